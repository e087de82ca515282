"""Where a quantity is heading, from its values at 2^j or 2^-j as j doubles.

The model is log |g| = c + p·j + m·log j + o(1): a power times a power of the logarithm. The rise of
log |g| over one doubling is then p·j + m·log 2, which doubles if p ≠ 0 and settles otherwise.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise
from math import log

from flint import arb, fmpq

from numerics.precise.balls import (
    Num,
    accuracy,
    ball,
    brief,
    direction,
    may_be_zero,
    size,
    two_to,
    widened,
)
from numerics.precise.compiler import INVISIBLE_POWER, Body, Cost
from numerics.precise.outcome import Exhausted, NoValue
from numerics.precise.work import aiming_at, goal, refined, work_done

#: A power needs no exact fit once log |g| rises over one doubling by this, less log(weakest).
STEEP = -1.5
SETTLING = 0.62
#: The goal on the way to a logarithmic trend, and the work below which that way is followed further.
LOGARITHM_BITS, CHEAP_LADDER = 30, 200_000
#: The largest j, by what a value costs.
DEPTH = {Cost.ELEMENTARY: 1024, Cost.SPECIAL: 512, Cost.SLOW: 128, Cost.NESTED: 32}
#: Factors with no simple relation to 2 or to each other, so that no period hides between the samples.
OFFSETS = (fmpq(1009, 1013), fmpq(1531, 1021), fmpq(1249, 1031), fmpq(1777, 1033))


class Trend(IntEnum):
    VANISHES = 0
    LEVELS = 1
    GROWS = 2


@dataclass(frozen=True)
class Approach:
    """A way to an end: `place(j, i)` is the i-th of four points that are about 2^-j from it."""

    place: Callable[[int, int], Num]
    #: From a point to one that is closer by a fixed factor.
    onward: Callable[[Num], Num]
    label: str


def _integer_near(j: int, i: int) -> fmpq:
    """2^j, its successor, a multiple of all small numbers, and an odd number like any other."""
    if i < 2:
        return two_to(j) + i
    period = 2 if i == 3 or j < 8 else 12 if j < 32 else 720720
    return period * fmpq((OFFSETS[i] * two_to(j) / period).floor()) + i - 2


TO_ZERO = Approach(lambda j, i: OFFSETS[i] * two_to(-j), lambda x: x / OFFSETS[1], "2^-{}")
TO_INFINITY = Approach(lambda j, i: OFFSETS[i] * two_to(j), lambda x: x * OFFSETS[1], "2^{}")
ALONG_INTEGERS = Approach(_integer_near, lambda n: 3 * n + 1, "2^{}")


@dataclass(frozen=True)
class Heading:
    """What the samples show. `sign` is ±1 if they keep that sign and all follow one trend."""

    bounded: bool | None = None
    vanishes: bool | None = None
    sign: int = 0
    samples: tuple[tuple[str, Num], ...] = ()

    @property
    def evidence(self) -> str:
        return ", ".join(f"{brief(value)} near {where}" for where, value in self.samples[-3:])


def heading(f: Body, approach: Approach, depth: int | None = None) -> Heading:
    """Follow |f| along several interleaved sequences of points, up to j = depth."""
    depth = depth or DEPTH[f.cost]
    if f.may_turn_after(depth):
        return Heading()
    steps = [depth >> shift for shift in range(4, -1, -1)]
    ladders = []
    try:
        for i in (0, 3) if f.cost is Cost.NESTED else range(4):
            ladders.append([_sample(f, approach.place(j, i), j) for j in steps])
    except Exhausted:
        raise
    except NoValue:
        return Heading()
    samples = tuple((approach.label.format(j), value) for j, value in zip(steps, ladders[0], strict=True))
    trends = [
        Trend.VANISHES if _is_lost(ladder[-1], depth) else trend(ladder, depth, f.weakest)
        for ladder in ladders
    ]
    known = [found for found in trends if found is not None]
    if len(known) == len(trends):
        signs = {direction(value) for ladder in ladders for value in ladder[-3:]}
        sign = signs.pop() if len(signs) == len(set(known)) == 1 else 0
        return Heading(max(known) < Trend.GROWS, max(known) == Trend.VANISHES, sign, samples)
    if f.cost is Cost.NESTED:
        return Heading(samples=samples)
    return _by_envelope(
        f, [approach.place(j, 0) for j in steps], [ladder[-1] for ladder in ladders], depth, samples
    )


def logarithmic_heading(f: Body, approach: Approach) -> Heading | None:
    """A logarithm shows its trend only far beyond where a costly expression is usually followed.

    One sequence of points is all that is affordable there. A point off it must have nearly the same value.
    """
    depth, start = 4 * DEPTH[f.cost], work_done()
    found = _along_one_ladder(f, approach, depth)
    return found or (
        _along_one_ladder(f, approach, 4 * depth) if work_done() - start < CHEAP_LADDER else None
    )


def _along_one_ladder(f: Body, approach: Approach, depth: int) -> Heading | None:
    steps = [depth >> shift for shift in range(4, -1, -1)]
    if f.may_turn_after(depth):
        return None
    with suppress(NoValue), f.work.at_most(3 * f.work.left // 4), aiming_at(LOGARITHM_BITS):
        ladder = [_sample(f, approach.place(j, 0), j) for j in steps]
        found, beside = trend(ladder, depth, f.weakest), _sample(f, approach.place(steps[-2], 3), steps[-2])
        if found is not None and 8 * abs(ball(beside - ladder[-2])) < abs(ball(beside)):
            samples = tuple(zip(map(approach.label.format, steps), ladder, strict=True))
            return Heading(found < Trend.GROWS, found is Trend.VANISHES, 0, samples)
    return None


def weight(f: Body, approach: Approach) -> Heading:
    """The heading of x·f(x), or of x·log(x)·f(x) if that one is in doubt.

    If it keeps its sign and does not vanish, the sum or integral of f diverges at that end.
    """
    plain = heading(replace(f, at=lambda x: f.at(x) * x), approach)
    if (
        plain.vanishes is False
        or not plain.samples
        or size(plain.samples[-1][1]) * 2**16 < size(plain.samples[0][1])
    ):
        return plain
    return heading(replace(f, at=lambda x: f.at(x) * x * abs(ball(x).log())), approach)


def _sample(f: Body, x: Num, j: int) -> Num:
    bits = goal()
    most = 4 * bits + (4 if f.cost > Cost.ELEMENTARY else 16) * j
    return refined(
        lambda: f.at(x), lambda value: accuracy(value) >= bits - 8 or _is_lost(value, j + bits), most
    )


def _is_lost(value: Num, depth: int) -> bool:
    """Whether the value is 0 to far more digits than the distance to the end has."""
    return bool(may_be_zero(value) and size(value) < two_to(-depth - 32))


def _by_envelope(f: Body, places: list[Num], deepest: list[Num], depth: int, samples: tuple) -> Heading:
    """At a blurred point a fast oscillation fills its range, and the enclosure is its envelope."""
    try:
        with aiming_at(48):
            blurred = [f.at(x * arb(1, two_to(-40))) for x in places]
    except Exhausted:
        raise
    except NoValue:
        return Heading(samples=samples)
    bounds = [size(value) for value in blurred]
    found = trend([widened(bound, bound / 2**24) for bound in bounds], depth, f.weakest)
    if found is None or accuracy(blurred[-1]) > 8:
        return Heading(samples=samples)
    if found is Trend.VANISHES:
        return Heading(True, True, 0, samples)
    if any(8 * abs(ball(value)) > bounds[-1] for value in deepest):
        return Heading(found is Trend.LEVELS, False, 0, samples)
    return Heading(True if found is Trend.LEVELS else None, None, 0, samples)


def trend(values: Sequence[Num], depth: int, weakest: float) -> Trend | None:
    """The trend of five values up to j = depth, or None if they fit no clear one.

    Powers as weak as 2^(±weakest·j) may be present. Before they have run their course they can pass
    for a constant, a logarithm or a lasting power, so each of those must fit better than they could.
    """
    if any(accuracy(value) < 16 or may_be_zero(value) for value in values):
        return None
    rises = [abs(ball(b) / a).log() for a, b in pairwise(values)]
    bends = [b - a for a, b in pairwise(rises)]
    faint = min(weakest * depth / 64, 0.05) if weakest > INVISIBLE_POWER else 0
    if _dies(rises) and abs(rises[-1]) < faint and _ends_at_zero(rises[-1], *bends[-2:]):
        return Trend.LEVELS
    if _dies(bends):
        return _by_sign(rises[-1]) if abs(rises[-1]) > 4 * abs(bends[-1]) and abs(bends[-1]) < faint else None
    growth = [b / a for a, b in pairwise(rises)]
    if all(factor > 2.6 for factor in growth[-2:]):
        return _by_sign(rises[-1]) if abs(rises[-1]) > 64 and _lasts(growth) else None
    steep = abs(rises[-1]) > STEEP - log(weakest) and 1.8 < growth[-1] < 2.6 and growth[-2] > 1.6
    misfits = [b - 2 * a for a, b in pairwise(bends)]
    if steep or (_dies(misfits) and 1024 * abs(misfits[-1]) < bends[-1] * bends[-1]):
        return _by_sign(bends[-1])
    return None


def _lasts(growth: list[arb]) -> bool:
    """Whether log |g| is itself a clean power. That of z^k/Γ(ak) is not, long before it turns round."""
    first, second, third = (factor.log() if factor > 0 else arb.nan() for factor in growth)
    early, late = second - 2 * first, third - 2 * second
    like_factorial = all(abs(misfit + log(2)) < 0.2 for misfit in (early, late))
    return bool(late > early - 1e-6 or like_factorial)


def _dies(changes: Sequence[arb]) -> bool:
    return all(b.contains(0) or abs(b) < SETTLING * a.abs_upper() for a, b in pairwise(changes))


def _ends_at_zero(rise: arb, bend_before: arb, bend: arb) -> bool:
    """Whether the rises die out, and do not settle on a small constant as those of a weak logarithm do."""
    if rise.contains(0) or abs(rise) < abs(bend) / 16:
        return True
    return bool(abs(rise - bend * bend / (bend - bend_before)) < abs(rise) / 4)


def _by_sign(rise: arb) -> Trend:
    return Trend.GROWS if rise > 0 else Trend.VANISHES
