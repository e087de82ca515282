"""The values that one name might take, the most telling first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from random import Random


def _listed(numbers: str) -> list[Fraction]:
    return [Fraction(number) for number in numbers.split()]


_REALS = _listed("0 1 -1 -0.43 2 0.5 -2.6")
_MORE_REALS = _listed("7.3 3 -2 -0.5 4.1 1.5 0.07 -7.9 0.93 1.07 13.7 -0.93 -1.07 -3 5.6")
_FAR_REALS = _listed("61.3 0.001 -47.7")
_FARTHEST_REALS = _listed(
    "-0.001 1013.1 -1013.1 123456.7 -123456.7 1e-9 -1e-9 1.3e30 -1.3e30 1e-60 1.7e300 1e-400"
)
_INTEGERS = _listed("0 1 2 -1 3 -2 4 5 6 -3 7")
_FAR_INTEGERS = [*_listed("8 9 10 11 12 -8 16 25 41 100 -33 1000 -1000 5000"), *map(Fraction, range(-12, 65))]

LARGEST_SMALL_INTEGER = 7

#: Values in order, each with whether it is extreme: one at which an evaluation may fairly fail.
Ladder = dict[Fraction, bool]


def ordinary(ends: Sequence[Fraction], integer: bool, random: Random) -> Ladder:
    """Values of no special kind, between the ends of ranges and beyond them."""
    if integer:
        steps = random.sample([2, 3, 4], 3)
        above, below = math.floor(max(ends, default=0)), math.ceil(min(ends, default=0))
        middles = [round((a + b) / 2) for a, b in pairwise(ends)]
        whole = [*(above + k for k in steps), *middles, *(below - k for k in steps)]
        return dict.fromkeys(map(Fraction, whole), False)

    def hundredths(low: int, high: int) -> Fraction:
        return Fraction(random.choice([k for k in range(low, high) if k % 5]), 100)

    between = [a + (b - a) * hundredths(31, 80) for a, b in pairwise(ends)]
    outside = [max(ends, default=0) + hundredths(41, 190), min(ends, default=0) - hundredths(41, 190)]
    return dict.fromkeys(random.sample(between, len(between)) + outside, False)


def special_integers(ends: Sequence[Fraction], landmarks: Sequence[Fraction]) -> Ladder:
    near, marked = ([Fraction(math.floor(x) + k) for k in (0, 1, -1) for x in xs] for xs in (ends, landmarks))
    ordered = [*near, *_INTEGERS[:4], *marked[: len(landmarks)], *_INTEGERS, *marked, *_FAR_INTEGERS]
    return {value: abs(value) > LARGEST_SMALL_INTEGER for value in ordered}


def special_reals(ends: Sequence[Fraction], landmarks: Sequence[Fraction]) -> Ladder:
    width = min([Fraction(1), *(b - a for a, b in pairwise(ends))])
    near, hugging, touching = (
        [end + side * width * gap for end in ends for side in (1, -1)] for gap in _listed("0.075 1e-3 1e-10")
    )
    beside = [mark + side * Fraction(1, 7) for mark in landmarks for side in (1, -1)]
    ordered = [*ends, *near, *_REALS, *hugging, *landmarks, *_FAR_REALS, *_MORE_REALS, *touching, *beside]
    ladder = {value: _is_far(value) for value in ordered + _FARTHEST_REALS}
    return ladder | dict.fromkeys(hugging + touching, True)


@lru_cache(maxsize=4096)
def _is_far(value: Fraction) -> bool:
    return abs(value) > 15 or 0 < 20 * abs(value) < 1
