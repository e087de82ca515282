"""Limits, from values ever closer to the point.

A closed form is followed so far in that even an error of h^0.05 is gone. Where that is too costly or
not enough, values at geometric steps are extrapolated. Points off those steps must agree.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from flint import arb

from derive.language.tree import INFINITY, Call, Tree
from numerics.precise.balls import (
    ZERO,
    Num,
    accuracy,
    ball,
    brief,
    centre,
    is_finite,
    magnitude,
    may_be_zero,
    radius,
    size,
    two_to,
    widened,
)
from numerics.precise.branches import extended
from numerics.precise.compiler import Body, Code, Cost, Env, Scope
from numerics.precise.extrapolation import Best, extrapolated, settled
from numerics.precise.landmarks import Landmarks, envelope
from numerics.precise.outcome import Divergent, Exhausted, Imprecise, Inconclusive, NoValue
from numerics.precise.rewriting import heads, name_of
from numerics.precise.trend import ALONG_INTEGERS, DEPTH, TO_INFINITY, TO_ZERO, Approach, heading
from numerics.precise.waves import UNSEEN_SPIKES, compile_returns
from numerics.precise.work import aiming_at, goal, tolerance, work_done

#: A closed form is followed to 2^-j for j up to this multiple of the depth of a survey.
REACH = {Cost.ELEMENTARY: 8, Cost.SPECIAL: 2, Cost.SLOW: 2}
#: For a costly expression, j runs through this range, and no result counts before the middle value.
FIRST_STEP, LEAST_STEP, LAST_STEP = 3, 12, 40
#: Values have this many bits more than the goal, for extrapolation to use up.
SPARE_BITS = 8
#: The climb ends after this many steps that bring no better estimate, or at once if it
#: has one and has cost this much.
PATIENCE, PATIENT_UNITS = 10, 600_000

_SIDES = {"limit": (1, -1), "limit_above": (1,), "limit_below": (-1,)}


def compile_limit(scope: Scope, tree: Call) -> Code:
    if isinstance(tree.args[1], Call):
        raise Inconclusive("a joint limit needs a path")
    close, landmarks = compile_course(scope, tree.args[0], name_of(tree.args[1]))
    target = extended(scope, tree.args[2] if len(tree.args) > 2 else INFINITY)
    returns = compile_returns(scope, tree.args[0], name_of(tree.args[1]))

    def code(env: Env) -> Num:
        point = target(env)
        value = from_samples(env, point)
        if any(returns(env, partial(_towards, point, side)) for side in _SIDES.get(tree.head, (1,))):
            raise Inconclusive(UNSEEN_SPIKES)
        return value

    def from_samples(env: Env, point: Num) -> Num:
        f, shape = close(env), shape_near(landmarks, env, point)
        if tree.head == "sequence_limit":
            return limit(f, ALONG_INTEGERS, shape)
        if type(point) is float:
            return limit(f if point > 0 else f.after(lambda x: -x), TO_INFINITY, shape)
        sides = [f.after(partial(_beside, partial(target, env), side)) for side in _SIDES[tree.head]]
        return _from_sides(sides, shape)

    return code


def compile_course(scope: Scope, tree: Tree, name: str) -> tuple[Callable[[Env], Body], Landmarks]:
    """The expression to follow. Samples would miss a kronecker that is rarely 1, so that gets a bound."""
    landmarks = Landmarks(scope, tree, name)
    sparse = not landmarks.complete and "kronecker" in heads(tree)
    return scope.body(envelope(tree, name) if sparse else tree, name), landmarks


@dataclass(frozen=True)
class Shape:
    """What the formula tells about the way to the limit."""

    #: No landmark is closer to the point than 2^-clear.
    clear: int
    #: False if switches may go on for ever, as those of floor(t/h) do. Extrapolation is then wrong.
    smooth: bool


def shape_near(landmarks: Landmarks, env: Env, point: Num) -> Shape:
    places = [mark.place for mark in landmarks.solved(env)]
    if type(point) is float:
        depths = [magnitude(place) for place in places]
    else:
        depths = [-magnitude(place - point) for place in places if not may_be_zero(place - point)]
    return Shape(int(max([0, *depths])), landmarks.complete)


def _towards(point: Num, side: int, j: int) -> Num:
    if type(point) is float:
        return two_to(j) if point > 0 else -two_to(j)
    return centre(point).fmpq() + side * two_to(-j) if type(point) is arb else point + side * two_to(-j)


def _beside(point: Callable[[], Num], side: int, h: Num) -> Num:
    return point() + side * h


def _from_sides(sides: list[Body], shape: Shape) -> Num:
    values, divergences = [], []
    for f in sides:
        try:
            values.append(ball(limit(f, TO_ZERO, shape)))
        except Divergent as divergence:
            divergences.append(divergence)
    if divergences:
        agree = not values and divergences[0].sign == divergences[-1].sign
        raise Divergent(str(divergences[0]), divergences[0].sign if agree else 0)
    above, below = values[0], values[-1]
    if may_be_zero(above - below):
        return above + (below - above) * arb(0, 1) if len(values) > 1 else above
    if abs(above - below) > 1024 * radius(above - below):
        raise Divergent(f"the limit is {brief(above)} from above and {brief(below)} from below")
    raise Inconclusive("cannot tell whether the limits from the two sides agree")


def limit(f: Body, approach: Approach, shape: Shape) -> Num:
    f.work.estimated = True
    value = converged(f, approach, shape)
    if value is not None:
        return value
    if 2 * shape.clear > DEPTH[f.cost]:
        raise Inconclusive("the formula changes too close to the limit")
    course = heading(f, approach)
    if course.vanishes:
        return ZERO + arb(0, size(course.samples[-1][1]))
    if course.bounded is False:
        raise Divergent(f"the values grow without bound: {course.evidence}", course.sign)
    swing = heading(replace(f, at=lambda x: f.at(approach.onward(x)) - f.at(x)), approach)
    if swing.vanishes is False:
        raise Divergent(f"values further on differ by {swing.evidence}", swing.sign)
    raise Inconclusive("the values neither settle nor clearly diverge")


def converged(f: Body, approach: Approach, shape: Shape) -> Num | None:
    """The limit, if the values settle on one."""
    f.require_no_late_turn(DEPTH[f.cost] * REACH.get(f.cost, 1))
    if f.cost is Cost.NESTED:
        return _Ladder(f, approach, shape).climb(range(FIRST_STEP, LAST_STEP), LEAST_STEP)
    depth = DEPTH[f.cost] * REACH[f.cost]
    doubling = _Ladder(f, approach, shape).climb(
        [1 << i for i in range(2, depth.bit_length())], DEPTH[f.cost] // 2
    )
    if doubling is not None and accuracy(doubling) >= goal() - SPARE_BITS:
        return doubling
    if doubling is not None and may_be_zero(doubling) and size(doubling) < tolerance():
        return doubling
    even = _Ladder(f, approach, shape).climb(range(depth // 32, depth + 1, depth // 32), depth // 4)
    if doubling is None or even is None:
        return even if doubling is None else doubling
    return min(doubling, even, key=radius) if may_be_zero(doubling - even) else None


class _Ladder:
    """Values of f on the way to the limit, each at the precision that the one before it needed."""

    def __init__(self, f: Body, approach: Approach, shape: Shape) -> None:
        self._f, self._approach, self._shape = f, approach, shape
        self._wanted = self._bits = goal() + SPARE_BITS

    def climb(self, steps: Iterable[int], least: int) -> Num | None:
        values: list[Num] = []
        best, reached, start = Best(), 0, work_done()
        with self._f.work.at_most(3 * self._f.work.left // 4):
            for j, value in self._values(steps):
                values.append(value)
                stride, reached = j - reached, j
                if j >= max(least, self._shape.clear + 8):
                    best.offer(value, *self._estimates(values, stride))
                if best.value is None and j >= least and self._f.cost is Cost.NESTED and _runs_away(values):
                    break
                patience = PATIENCE if work_done() - start < PATIENT_UNITS else 0
                if best.value is not None and best.is_final(_allowed(best.value, values), patience):
                    break
        if values and self._shape.clear + 2 < reached < least:
            best.offer(values[-1], *self._estimates(values, 1, extrapolate=False))
        return None if best.value is None else self._confirmed(best.value, values, reached)

    def _estimates(self, values: list[Num], stride: int, extrapolate: bool = True) -> list[Num]:
        """A weak power moves little in one stride, so it may be far larger than any step shows."""
        found = [settled(values), settled(values[::-4][::-1])]
        if extrapolate and self._shape.smooth:
            found.append(extrapolated(values))
        hidden = 1 / (2 * self._f.weakest * stride)
        return [widened(value, radius(value) * hidden) for value in found if value is not None]

    def _values(self, steps: Iterable[int]) -> Iterator[tuple[int, Num]]:
        """Skips points with no value while still far out, and ends at the first one after that."""
        started = 0
        for i, j in enumerate(steps):
            value = self._value(j, 0)
            if value is not None:
                started += 1
                yield j, value
            elif started or i > 6:
                return

    def _value(self, j: int, variant: int) -> Num | None:
        x, nested = self._approach.place(j, variant), self._f.cost is Cost.NESTED
        most = 2 * self._wanted + (4 if self._f.cost > Cost.ELEMENTARY else 8) * j
        while True:
            try:
                with aiming_at(self._bits):
                    value = ball(self._f.at(x))
            except Imprecise:
                value = arb.nan()
            except Exhausted:
                raise
            except NoValue:
                return None
            missing = self._wanted - SPARE_BITS * nested - accuracy(value)
            if is_finite(value) and (missing <= 0 or (size(value) < tolerance() ** 2 and may_be_zero(value))):
                return value
            if self._bits >= most:
                return value if accuracy(value) > 16 or size(value) < tolerance() else None
            growth = int(missing) + 12 if nested and missing < self._wanted - 16 else self._bits
            self._bits = min(most, self._bits + growth)

    def _confirmed(self, best: Num, values: list[Num], reached: int) -> Num | None:
        """`best`, if points off the ladder, and one further on, are as close to it as they should be."""
        gaps = [size(value - best) for value in values]
        nested = self._f.cost is Cost.NESTED
        allowed = 4 * max(gaps[-3 if nested else -2 :])
        if gaps[-1] > 4 * max(gaps[-5:-1]) + 4 * radius(values[-1]):
            return None
        for variant in (2, 3) if nested else (1, 2, 3):
            value = self._value(reached - nested, variant)
            if value is None or abs(value - best) > allowed:
                return None
            if not self._shape.smooth:
                best = widened(best, 4 * size(centre(value - best)))
        with self._f.work.at_most(self._f.work.left // 4):
            further = self._value(reached + 8, 0) if nested and reached < 2 * LEAST_STEP else None
            if further is not None and abs(further - best) > max(gaps[-2:]):
                return None
        return best


def _runs_away(values: list[Num]) -> bool:
    steps = [abs(b - a) for a, b in pairwise(values[-8:])]
    return len(steps) == 7 and all(b > a for a, b in pairwise(steps))


def _allowed(value: Num, values: list[Num]) -> arb:
    return 256 * size(values[0] if may_be_zero(value) else value) * tolerance()
