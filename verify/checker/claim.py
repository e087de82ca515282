"""A step of a derivation, reduced to what the prover and the witness need."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from derive.errors import Place
from derive.language.tree import ONE, Call, Function, Tree, call, free_names, minus, substitute, walk
from derive.language.vocabulary import ARITIES, OPERATORS


@dataclass(frozen=True)
class Condition:
    """An assumption. It holds at every value of its `variables`, and at the step's point otherwise."""

    relation: Tree
    place: Place
    variables: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hypothesis:
    """An equation that holds at every value of its `variables` that meets the `domain`."""

    id: str
    left: Tree
    right: Tree
    variables: tuple[str, ...]
    domain: tuple[Tree, ...]

    @property
    def residual(self) -> Tree:
        return minus(self.left, self.right)

    @property
    def parameters(self) -> frozenset[str]:
        """The names that keep the one value they have in the step."""
        return free_names(call("tuple", self.left, self.right, *self.domain)) - set(self.variables)


@dataclass(frozen=True)
class Formula:
    """A hypothesis solved for an unknown function: its value wherever the `guard` holds."""

    hypothesis: Hypothesis
    name: str
    function: Function
    guard: tuple[Tree, ...]
    #: The variables of the hypothesis, in terms of the function's arguments.
    variables: tuple[tuple[str, Tree], ...] = ()


@dataclass(frozen=True)
class Approach:
    """`variable -> point`, from above (+1), from below (-1), or both."""

    variable: str
    point: Tree
    sides: tuple[int, ...] = (1, -1)
    integer: bool = False


@dataclass(frozen=True)
class Goal:
    """One relation between two sides.

    Beside the comparisons there are "O" and "o": (left - right)/gauge stays bounded, or tends to 0.
    """

    relation: str
    left: Tree
    right: Tree
    gauge: Tree = ONE
    approach: Approach | None = None

    @property
    def trees(self) -> tuple[Tree, ...]:
        return self.left, self.right, self.gauge, *([self.approach.point] if self.approach else [])

    @property
    def excess(self) -> Tree:
        return call("/", minus(self.left, self.right), self.gauge)

    def map(self, change: Callable[[Tree], Tree]) -> Goal:
        approach = self.approach and replace(self.approach, point=change(self.approach.point))
        return Goal(self.relation, change(self.left), change(self.right), change(self.gauge), approach)


@dataclass(frozen=True)
class Problem:
    """Goals, with all that may be taken for granted in them."""

    goals: tuple[Goal, ...]
    conditions: tuple[Condition, ...] = ()
    integers: frozenset[str] = frozenset()
    hypotheses: tuple[Hypothesis, ...] = ()
    #: Earlier results, for the prover alone. The witness rests on the hypotheses behind them.
    lemmas: tuple[Hypothesis, ...] = ()
    #: What must be proved before the goals say anything about the step, each with its meaning.
    provisos: tuple[tuple[Goal, str], ...] = ()
    examples: tuple[Mapping[str, Function], ...] = ()
    #: Whether the goal compares an operation on earlier equations with this one.
    derived: bool = False
    #: The hypotheses that could be solved, for a function or for a name. `prepare` finds them.
    formulas: tuple[Formula, ...] = ()
    values: tuple[tuple[str, Tree], ...] = ()

    @property
    def trees(self) -> list[Tree]:
        return [tree for goal in self.goals for tree in goal.trees]

    def at(self, name: str, value: Tree) -> Problem:
        """The problem with a value for one of its names."""

        def put(tree: Tree, variables: tuple[str, ...] = ()) -> Tree:
            return tree if name in variables else substitute(tree, {name: value})

        def restated(h: Hypothesis) -> Hypothesis:
            left, right, *domain = (put(tree, h.variables) for tree in (h.left, h.right, *h.domain))
            return replace(h, left=left, right=right, domain=tuple(domain))

        return replace(
            self,
            goals=tuple(goal.map(put) for goal in self.goals),
            provisos=tuple((goal.map(put), meaning) for goal, meaning in self.provisos),
            conditions=tuple(replace(c, relation=put(c.relation, c.variables)) for c in self.conditions),
            hypotheses=tuple(map(restated, self.hypotheses)),
            lemmas=tuple(map(restated, self.lemmas)),
            values=(*((other, put(tree)) for other, tree in self.values), (name, value)),
        )

    def has_arbitrary(self, *trees: Tree) -> bool:
        """Whether the trees hold a function that no formula gives outright."""
        for name in {node.head for node in applications(*trees)}:
            formulas = [formula for formula in self.formulas if formula.name == name]
            if not formulas or any(map(self.is_recursive, formulas)):
                return True
            if self.has_arbitrary(*(formula.function.body for formula in formulas)):
                return True
        return False

    def is_recursive(self, formula: Formula) -> bool:
        """Whether the function's value leads back to the function."""
        reached: set[str] = set()
        bodies = [formula.function.body]
        while fresh := {node.head for node in applications(*bodies)} - reached:
            reached |= fresh
            bodies = [other.function.body for other in self.formulas if other.name in fresh]
        return formula.name in reached


@dataclass(frozen=True)
class Claim:
    """A `given`, `define`, `check` or `refute` statement."""

    id: str
    keyword: str
    place: Place
    section: str
    #: The relation as it was written, and with every `let` carried out.
    written: Tree
    expanded: Tree
    clauses: Mapping[str, str] = field(repr=False)
    lets: Mapping[str, Function] = field(repr=False)
    problem: Problem = field(repr=False)
    cites: tuple[str, ...] = ()
    #: The claim with only those standing equations that define its names, in case it needs no others.
    alone: Claim | None = field(default=None, repr=False)
    note: str = ""


def applications(*trees: Tree) -> Iterator[Call]:
    """Every call of a function that is not built in."""
    for tree in trees:
        for node in walk(tree):
            if isinstance(node, Call) and node.head not in OPERATORS and node.head not in ARITIES:
                yield node


def conjuncts(tree: Tree) -> list[Tree]:
    if isinstance(tree, Call) and tree.head == "and":
        return [part for arg in tree.args for part in conjuncts(arg)]
    return [tree]


def all_of(*conditions: Tree) -> Tree:
    return (
        call("and", *conditions) if conditions[1:] else conditions[0] if conditions else call("=", ONE, ONE)
    )
