"""Trees become closures over an environment, which is a tuple with one frame per bound variable.

A frame holds its variable's value, and the values of the subtrees that depend on no later variable.
So whatever does not change in a loop is computed once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import chain, count
from math import inf
from operator import itemgetter
from typing import Any

from flint import arb, ctx, fmpq

from derive.language.tree import Call, Function, Name, Number, Tree, free_names, walk
from derive.language.vocabulary import BINDERS, DERIVATIVES
from numerics.precise.balls import Num, direction, is_finite, size
from numerics.precise.functions import FUNCTIONS
from numerics.precise.outcome import Divergent, Inconclusive
from numerics.precise.work import Work

Env = tuple[dict[Any, Any], ...]
Code = Callable[[Env], Num]
Operator = Callable[["Scope", Call], Code]

VALUE = 0
#: Powers as weak as this are expected whatever the parameters are.
WEAKEST_POWER = 0.05
#: A power this weak, or weaker, cannot be told from a constant.
INVISIBLE_POWER = 1e-30
_tokens = count(1 << 32, 1 << 32)

_ARITHMETIC = {"+", "neg", "*", "/"}
#: Arb takes far longer over these at high precision than over exp or sin.
_SPECIAL = {
    *("gamma", "1/gamma", "factorial", "factorial2", "loggamma", "digamma", "binomial", "beta", "rf", "ff"),
    *("catalan", "harmonic", "erf", "erfc", "erfi", "erfinv", "Ei", "Si", "Ci", "Shi", "Chi", "li", "expint"),
    *("lowergamma", "uppergamma", "besselj", "bessely", "besseli", "besselk", "airyai", "airybi", "product"),
}
_EXPONENTIAL = {"exp", "^", "erfc", "cosh", "sinh", "sech", "uppergamma", "besselk", "besseli"}
_SLOW = {
    "polylog",
    "lerchphi",
    "zeta",
    "dirichlet_eta",
    "polygamma",
    "trigamma",
    "hyper",
    "mittag_leffler",
    "diff",
}


class Cost(IntEnum):
    """What one value of an expression takes."""

    ELEMENTARY = 0
    SPECIAL = 1
    SLOW = 2
    NESTED = 3


@dataclass(frozen=True)
class Body:
    """An expression as a function of one variable."""

    at: Callable[[Num], Num]
    cost: Cost
    work: Work
    #: False inside a loop, where the costlier safeguards are thinned out.
    outermost: bool
    #: No power of the variable, and no gap between two powers, is expected to be smaller than this.
    weakest: float
    #: The least |a| in anything like exp(-k^a), which in the end outdoes every power however small a is.
    stretch: float

    def may_turn_after(self, depth: int) -> bool:
        """Whether a weak power in an exponent may still be dormant at 2^±depth."""
        return self.stretch * depth < 16

    def require_no_late_turn(self, depth: int) -> None:
        if self.stretch < WEAKEST_POWER and self.may_turn_after(depth):
            raise Inconclusive("a weak power in an exponent decides the matter too far out to follow")

    def after(self, change: Callable[[Num], Num]) -> Body:
        return replace(self, at=lambda x: self.at(change(x)))


@dataclass(frozen=True)
class Scope:
    """What the compiler knows at one place in a tree."""

    constants: Mapping[str, fmpq]
    recursive: Mapping[str, Function]
    operators: Mapping[str, Operator]
    work: Work
    weakest: float
    variables: tuple[str, ...] = ()
    shared: dict[Any, Any] = field(default_factory=dict)

    def bind(self, *names: str) -> Scope:
        return replace(self, variables=(*self.variables, *names))

    def level(self, names: frozenset[str]) -> int:
        """The last frame that holds one of `names`. Frame 0 holds no variable."""
        return max((i for i, name in enumerate(self.variables, 1) if name in names), default=0)

    def compile(self, tree: Tree, within: Tree | None = None) -> Code:
        """The code for `tree`, which is part of the tree `within`.

        Equal calls share their code and their value. Arithmetic keeps its value if it changes less
        often than what it is part of.
        """
        if isinstance(tree, Number):
            value = fmpq(tree.value.numerator, tree.value.denominator)
            return lambda _: value
        if isinstance(tree, Name):
            return self._name(tree.name)
        level = self.level(free_names(tree))
        if tree.head in _ARITHMETIC or tree.head == "^":
            code = _call(self, tree)
            outer = len(self.variables) if within is None else self.level(free_names(within))
            return kept(code, level) if level < outer else code
        place = (self.variables, tree)
        if (known := self.shared.get(place)) is None:
            known = self.shared[place] = kept(self.operators.get(tree.head, _call)(self, tree), level)
        return known

    def body(self, tree: Tree, name: str) -> Callable[[Env], Body]:
        """`tree` as a function of the new variable `name`. Each call is charged to the budget."""
        code, cost, work = self.bind(name).compile(tree), self.cost(tree, name), self.work
        units, word = 4 + _units(tree, name), 512 if cost is Cost.ELEMENTARY else 192

        stretches = [self.compile(power) for power in _stretches(tree, name)]

        def close(env: Env) -> Body:
            def at(x: Num) -> Num:
                work.spend(units if ctx.prec < word else int(units * (ctx.prec / word) ** 1.5))
                return code((*env, {VALUE: x}))

            stretch = min((float(x) for power in stretches if (x := size(power(env))) > 0), default=inf)
            return Body(at, cost, work, len(env) == 1, self.weakest, stretch)

        return close

    def cost(self, tree: Tree, name: str) -> Cost:
        found = {node.head for node in walk(tree) if isinstance(node, Call) and name in free_names(node)}
        if found & (
            BINDERS.keys() - {"subs", "product"} | DERIVATIVES.keys() - {"diff"} | set(self.recursive)
        ):
            return Cost.NESTED
        return Cost.SLOW if found & _SLOW else Cost.SPECIAL if found & _SPECIAL else Cost.ELEMENTARY

    def _name(self, name: str) -> Code:
        if level := self.level(frozenset({name})):
            return lambda env: env[level][VALUE]
        if name in self.constants:
            value = self.constants[name]
            return lambda _: value
        if name == "pi":
            return lambda _: arb.pi()
        if name == "oo":
            return _infinity
        raise Inconclusive(f"{name} has no value")


def kept(code: Code, level: int) -> Code:
    """Run `code` once for each precision and each value of the variable in frame `level`."""
    token = next(_tokens)

    def lookup(env: Env) -> Num:
        frame, key = env[level], token + ctx.prec
        value = frame.get(key)
        if value is None:
            value = frame[key] = code(env)
        return value

    return lookup


def _units(tree: Tree, name: str) -> int:
    nodes = [node.head for node in walk(tree) if isinstance(node, Call) and name in free_names(node)]
    return sum(1 if h in _ARITHMETIC else 60 if h in _SLOW else 12 if h in _SPECIAL else 3 for h in nodes)


def _stretches(tree: Tree, name: str) -> Iterator[Tree]:
    """The constant powers of `name` that stand in an exponent."""
    exponents = (node.args[-1] for node in walk(tree) if isinstance(node, Call) and node.head in _EXPONENTIAL)
    for node in chain.from_iterable(map(walk, exponents)):
        match node:
            case Call("^", (_, Number(power))) if power >= 1:
                continue
            case Call("^", (base, exponent)) if name in free_names(base):
                if free_names(exponent) <= free_names(tree) - {name}:
                    yield exponent


def _infinity(_env: Env) -> Num:
    raise Divergent("the expression holds oo", 1)


def _call(scope: Scope, tree: Call) -> Code:
    if tree.head not in FUNCTIONS and tree.head not in _ARITHMETIC:
        raise Inconclusive(f"{tree.head} has no numeric value")
    args = [scope.compile(arg, tree) for arg in tree.args]
    if _may_diverge(tree):
        return _through_infinities(tree.head, args)
    return _apply(tree.head, args)


def _may_diverge(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.head in BINDERS or tree.head in DERIVATIVES or any(map(_may_diverge, tree.args))
    return type(tree) is Name and tree.name == "oo"


def _apply(head: str, args: list[Code]) -> Code:
    first, last = args[0], args[-1]
    if head == "neg":
        return lambda env: -first(env)
    if head in ("+", "*"):
        if len(args) == 1:
            return first
        left, right = _apply(head, args[: len(args) // 2]), _apply(head, args[len(args) // 2 :])
        return (lambda env: left(env) + right(env)) if head == "+" else (lambda env: left(env) * right(env))
    function = FUNCTIONS[head]
    if len(args) == 1:
        return lambda env: function(first(env))
    if len(args) == 2:
        return lambda env: function(first(env), last(env))
    return lambda env: function(*[arg(env) for arg in args])


def _through_infinities(head: str, args: list[Code]) -> Code:
    """Keep the sign of a divergence right as it passes through arithmetic."""
    combine = _apply(head, [itemgetter(i) for i in range(len(args))])

    def code(env: Env) -> Num:
        values = []
        for arg in args:
            try:
                values.append(arg(env))
            except Divergent as divergence:
                values.append(divergence)
        for value in values:
            if isinstance(value, Divergent):
                raise _combined(head, values, value)
        return combine(tuple(values))

    return code


def _combined(head: str, values: list[Any], first: Divergent) -> Exception:
    infinite = [value.sign for value in values if isinstance(value, Divergent)]
    if head == "+":
        return Divergent(str(first), first.sign if len(set(infinite)) == 1 else 0)
    if head in ("neg", "*") or (head == "/" and not isinstance(values[1], Divergent)):
        sign = -1 if head == "neg" else 1
        for value in values:
            sign *= value.sign if isinstance(value, Divergent) else is_finite(value) and direction(value)
        return Divergent(str(first), sign)
    if all(infinite):
        return Inconclusive(f"an argument of {head} is infinite: {first}")
    return Divergent(str(first))
