"""What has been declared so far in a file or in one of its sections."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.errors import InputError, Place, located, suggest
from derive.language.parser import parse, require_known
from derive.language.printer import show
from derive.language.tree import ZERO, Call, Function, Name, Tree, call, free_names, walk
from derive.language.vocabulary import ARITIES, CLAIM_FUNCTIONS, RELATIONS
from verify.checker.claim import Condition, Hypothesis, applications, conjuncts
from verify.checker.macros import Binding, Macros, read_binding, read_head
from verify.checker.references import Equation, resolve
from verify.checker.source import split_items

_KIND = re.compile(r"(integer|real|positive)s?\s+(.*)", re.I)


@dataclass(frozen=True)
class Result:
    """An earlier step as a later one may use it: taken for granted, or as a lemma with its own grounds."""

    equations: tuple[Hypothesis, ...] = ()
    lemmas: tuple[Hypothesis, ...] = ()


@dataclass
class Scope:
    title: str = ""
    #: What `@id` stands for. All the sections of a file share it.
    equations: dict[str, Equation] = field(default_factory=dict)
    assumptions: list[Condition] = field(default_factory=list)
    integers: set[str] = field(default_factory=set)
    #: Unknown functions with the variables of their signature, if they have one.
    functions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    lets: dict[str, Function] = field(default_factory=dict)
    dimensions: dict[str, Function] = field(default_factory=dict)
    examples: list[dict[str, Function]] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)
    #: The equations that apply to a step that cites none.
    standing: list[Hypothesis] = field(default_factory=list)

    def section(self, title: str) -> Scope:
        own = {name: value.copy() for name, value in vars(self).items() if name not in ("title", "equations")}
        return Scope(title, self.equations, **own)

    def bindings(self, text: str) -> list[Binding]:
        """A list such as `a = 1, f(x) = rhs(@id)`."""
        found = map(read_binding, split_items(text))
        return [(name, Function(f.parameters, resolve(f.body, self.equations))) for name, f in found]

    def assume(self, text: str, place: Place) -> None:
        kind = ""
        for item in split_items(text):
            if typed := _KIND.fullmatch(item):
                kind, item = typed[1].lower(), typed[2]
            tree = parse(item)
            names = free_names(tree)
            if not isinstance(tree, Name) or not kind:
                self.assumptions += [Condition(part, place) for part in read_conditions(tree)]
                kind = kind if typed else ""
            if kind and len(names) != 1:
                raise InputError(
                    f"'{kind} {item}' does not name one variable", "Write: assume integer n, n >= m"
                )
            if kind == "integer":
                self.integers |= names
            if kind == "positive":
                self.assumptions += [Condition(call(">", Name(name), ZERO), place) for name in names]

    def declare(self, text: str, place: Place) -> None:
        for item in split_items(text):
            name, parameters = read_head(parse(item))
            if name in ARITIES:
                raise InputError(f"'{name}' is built in", "Choose another name.")
            self.lets.pop(name, None)
            self.functions[name] = parameters

    def let(self, text: str, place: Place) -> None:
        for name, function in self.bindings(text):
            self.functions.pop(name, None)
            self.lets[name] = function
            head = call(name, *map(Name, function.parameters)) if function.parameters else Name(name)
            self._require_known(Macros(self.lets).expand(head, frozenset(function.parameters)))

    def example(self, text: str, place: Place) -> None:
        functions = {}
        for name, function in self.bindings(text):
            if name not in self.functions:
                raise InputError(f"'{name}' is not an unknown function", suggest(name, self.functions))
            body = self.expand(function.body, frozenset(function.parameters))
            self.expand(call(name, *(ZERO for _ in function.parameters)))
            functions[name] = Function(function.parameters, body)
        self.examples.append(functions)

    def dimension(self, text: str, place: Place) -> None:
        self.dimensions.update(self.bindings(text))

    def expand(self, tree: Tree, bound: frozenset[str] = frozenset()) -> Tree:
        """The tree without lets, in which every function is known and has its number of arguments."""
        tree = Macros(self.lets).expand(resolve(tree, self.equations), bound)
        self._require_known(tree)
        if bare := sorted(free_names(tree) & self.functions.keys() - bound):
            raise InputError(f"the function '{bare[0]}' has no arguments here", f"Write {bare[0]}(...).")
        counts = {name: len(parameters) for name, parameters in self.functions.items() if parameters}
        for node in applications(tree):
            if counts.setdefault(node.head, len(node.args)) != len(node.args):
                cause = f"'{node.head}' takes {counts[node.head]} argument(s), not {len(node.args)}"
                raise InputError(f"{cause}, in {show(node)}", "Mend the call.")
        return tree

    def _require_known(self, tree: Tree) -> None:
        try:
            require_known(tree, None, [*self.functions, *self.lets])
        except InputError as error:
            raise InputError(
                error.cause, f"{error.remedy} Declare an arbitrary one with 'function'."
            ) from None

    def conditions(self) -> Iterator[Condition]:
        """The assumptions. One on an unknown function holds at every value of that function's variables."""
        for assumption in self.assumptions:
            with located(assumption.place):
                relation = self.expand(assumption.relation)
            variables = {
                arg.name
                for node in applications(relation)
                for arg in node.args
                if isinstance(arg, Name)
                and (not self.functions[node.head] or arg.name in self.functions[node.head])
            }
            yield Condition(relation, assumption.place, tuple(sorted(variables)))

    def variables(self, tree: Tree) -> tuple[str, ...]:
        """The names over which an equation ranges: those in the signatures of the functions in it."""
        names = {name for node in applications(tree) for name in self.functions[node.head]}
        return tuple(sorted(names & free_names(tree)))


def read_conditions(tree: Tree) -> list[Tree]:
    """The separate conditions in a chain such as `0 < alpha < 1`."""
    for part in (parts := conjuncts(tree)):
        is_condition = isinstance(part, Call) and part.head in (RELATIONS | {"or"}) - {"~", "~="}
        if not is_condition or any(isinstance(n, Call) and n.head in CLAIM_FUNCTIONS for n in walk(part)):
            remedy = "Write each in full, as in: assume a > 0, b > 0, integer n"
            raise InputError(f"'{show(part)}' is not a condition", remedy)
    return parts
