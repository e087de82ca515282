"""One goal at one point."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from derive.language.printer import show
from derive.language.tree import ONE, Function, Name, Tree, call, free_names, minus, substitute
from numerics.precise import Divergent, NoValue, Undefined, Value, decay, evaluate
from verify.checker.claim import Goal

#: How far a difference must stand above an estimated error to count.
MARGIN = 1000
_MOST_DIGITS = 3000


@dataclass(frozen=True)
class Agreement:
    digits: float
    rigorous: bool
    #: Both sides are zero, which says little.
    trivial: bool = False


@dataclass(frozen=True)
class Difference:
    why: str
    left: str
    right: str
    error: str
    rigorous: bool = False
    divergence: bool = False


@dataclass(frozen=True)
class Silence:
    why: str
    #: A side has no value here by its own meaning, so the claim says nothing of this point.
    undefined: bool = False
    #: The point may well be a counterexample.
    suspect: bool = False


Outcome = Agreement | Difference | Silence


@dataclass(frozen=True)
class Probe:
    point: Mapping[str, Fraction]
    functions: Mapping[str, Function]
    digits: int

    def value(self, tree: Tree) -> Value | NoValue:
        try:
            return evaluate(tree, self.point, self.functions, self.digits)
        except NoValue as failure:
            return failure


def compare(goal: Goal, probe: Probe) -> Outcome:
    """A difference that rests on estimates is believed only if it is there at a higher precision too."""
    if goal.approach:
        return _asymptotic(goal, probe)
    left, right = probe.value(goal.left), probe.value(goal.right)
    outcome = _compared(goal.relation, left, right)
    if isinstance(outcome, Difference) and not outcome.rigorous:
        finer = Probe(probe.point, probe.functions, probe.digits + 6)
        again = finer.value(goal.left), finer.value(goal.right)
        steady = all(map(_same, (left, right), again))
        if not steady or not isinstance(_compared(goal.relation, *again), Difference):
            return Silence(
                "the sides seem to differ, but their values change with the precision", suspect=True
            )
    return outcome


def _same(first: Value | NoValue, second: Value | NoValue) -> bool:
    if isinstance(first, Value) and isinstance(second, Value):
        return not _clear_of_zero(first.ball - second.ball, rigorous=False)
    return type(first) is type(second)


def _clear_of_zero(ball: acb, rigorous: bool) -> bool:
    return bool(ball.abs_lower() > (0 if rigorous else MARGIN * ball.rad()))


def _compared(relation: str, left: Value | NoValue, right: Value | NoValue) -> Outcome:
    for side in (left, right):
        if isinstance(side, NoValue) and not isinstance(side, Divergent):
            return Silence(str(side), undefined=isinstance(side, Undefined))
    if not (isinstance(left, Value) and isinstance(right, Value)):
        return _with_divergence(relation, left, right)
    rigorous = left.rigorous and right.rigorous
    sign = _sign(left, right, rigorous)
    if relation not in ("=", "!=") and not (left.ball.imag.contains(0) and right.ball.imag.contains(0)):
        return Silence("a side is not real", suspect=True)
    if sign is None and not left.ball.overlaps(right.ball):
        return Silence("the sides differ by little more than their error", suspect=True)
    if sign is None and relation in ("<", ">", "!="):
        return Silence("the sides cannot be told apart", suspect=True)
    if not _meets(relation, sign or 0):
        error = "0" if sign == 0 or None not in (left.exact, right.exact) else _error(left.ball, right.ball)
        why = "the sides differ" if relation == "=" else f"'{relation}' fails"
        shown = _shown(left.ball, right.ball)
        return Difference(why, shown[0], shown[1], error, rigorous)
    size = max(left.ball.abs_lower(), right.ball.abs_lower())
    error_size = left.ball.rad() + right.ball.rad()
    exact = sign is not None or error_size == 0
    trivial = not size > 0
    digits = math.inf if exact else float(((1 if trivial else size) / error_size).log()) / math.log(10)
    return Agreement(digits if exact else min(digits, _MOST_DIGITS), rigorous, trivial)


def _sign(left: Value, right: Value, rigorous: bool) -> int | None:
    """The sign of left - right, where it is certain. Sides that differ off the real axis give 1."""
    if left.exact is not None and right.exact is not None:
        return (left.exact > right.exact) - (left.exact < right.exact)
    difference = left.ball - right.ball
    if rigorous and difference.is_zero():
        return 0
    return (-1 if difference.real < 0 else 1) if _clear_of_zero(difference, rigorous) else None


def _meets(relation: str, sign: int) -> bool:
    return sign != 0 if relation == "!=" else "=><"[sign] in relation


def _with_divergence(relation: str, left: Value | NoValue, right: Value | NoValue) -> Outcome:
    signs = [side.sign if isinstance(side, Divergent) else None for side in (left, right)]
    if None not in signs and (0 in signs or signs[0] == signs[1]):
        agree = signs[0] == signs[1] != 0 and relation in ("=", "<=", ">=")
        return Agreement(math.inf, False) if agree else Silence("neither side converges", suspect=True)
    if 0 in signs and relation != "=":
        return Silence("a side does not converge, and may be infinite either way", suspect=True)
    if 0 not in signs and _meets(relation, 1 if (signs[0] or 0) > (signs[1] or 0) else -1):
        return Agreement(math.inf, False)
    which, side = ("left", left) if isinstance(left, Divergent) else ("right", right)
    texts = [
        _shown(s.ball)[0] if isinstance(s, Value) else ("no value", "oo", "-oo")[k or 0]
        for s, k in zip((left, right), signs, strict=True)
    ]
    why = f"the {which} side has no finite value ({side})"
    return Difference(why, texts[0], texts[1], "none: a divergence", divergence=True)


def _error(*balls: acb) -> str:
    return sum((ball.rad() for ball in balls), arb(0)).str(2, radius=False)


def _shown(*balls: acb) -> tuple[str, ...]:
    """The values, to enough digits to show how they differ."""
    size, gap = max(ball.abs_upper() for ball in balls), (balls[0] - balls[-1]).abs_lower()
    hidden = int(float((size / gap).log()) / math.log(10)) if gap > 0 else 0
    texts = []
    for ball in balls:
        sound = max(1, min(int(ball.rel_accuracy_bits() * 0.3), 10 + min(hidden, 200)))
        real, imaginary = (
            "0" if part.contains(0) else part.mid().str(sound, radius=False)
            for part in (ball.real, ball.imag)
        )
        texts.append(real if imaginary == "0" else f"{real} + {imaginary}i".replace("+ -", "- "))
    return tuple(texts)


def _asymptotic(goal: Goal, probe: Probe) -> Outcome:
    assert goal.approach is not None
    variable, point = goal.approach.variable, goal.approach.point
    # For a ~ b this gauge is as good as b, and it stays defined where b is 0.
    gauge = (
        call("+", call("Abs", goal.left), call("Abs", goal.right))
        if goal.gauge == goal.right and goal.relation == "o"
        else goal.gauge
    )
    excess = call("/", minus(goal.left, goal.right), gauge)
    for side in goal.approach.sides:
        path = _path(Name(variable), point, side, goal.approach.integer)
        trend = decay(
            substitute(excess, {variable: path}),
            variable,
            probe.point,
            probe.functions,
            integer=goal.approach.integer,
        )
        holds = trend.bounded if goal.relation == "O" else trend.vanishes
        if holds is None:
            return Silence(trend.reason)
        if not holds:
            fails = "is not bounded" if goal.relation == "O" else "does not tend to 0"
            measure = (
                "the relative difference" if gauge != goal.gauge else f"(left - right)/({show(gauge)[:60]})"
            )
            samples = ", ".join(
                f"{_shown(ball)[0]} at {_located(where, goal)}" for where, ball in trend.samples[-3:]
            )
            return _near_the_limit(goal, probe, path, f"{measure} {fails}: {samples}")
    return Agreement(math.inf, False)


def _located(distance: str, goal: Goal) -> str:
    """A sample's place, from how close to the limit it is."""
    assert goal.approach is not None
    variable, point = goal.approach.variable, show(goal.approach.point)
    if point.lstrip("-") == "oo":
        return f"|{variable}| = {distance.replace('^-', '^')}"
    return f"|{variable if point == '0' else f'{variable} - ({point})'}| = {distance}"


def _path(h: Name, point: Tree, side: int, integer: bool) -> Tree:
    """The variable in terms of one that falls to 0, or of an integer that grows."""
    if not free_names(point) and show(point).lstrip("-") == "oo":
        size = h if integer else call("/", ONE, h)
        return size if side < 0 else call("neg", size)
    return call("+", point, h if side > 0 else call("neg", h))


def _near_the_limit(goal: Goal, probe: Probe, path: Tree, why: str) -> Difference:
    assert goal.approach is not None
    variable = goal.approach.variable
    near = Probe(
        {**probe.point, variable: Fraction(1000) ** (1 if goal.approach.integer else -1)},
        probe.functions,
        probe.digits,
    )
    where, left, right = (
        near.value(substitute(tree, {variable: path})) for tree in (Name(variable), goal.left, goal.right)
    )
    if not (isinstance(where, Value) and isinstance(left, Value) and isinstance(right, Value)):
        return Difference(why, "see the reason", "see the reason", "none: a trend")
    texts = (f"{text} at {variable} = {float(where.ball.real):g}" for text in _shown(left.ball, right.ball))
    return Difference(why, next(texts), next(texts), _error(left.ball, right.ball))
