"""The sizes exp(growth)·h^exponent·log(1/h)^logs as h → 0+, which the facts order only in part."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derive.symbolic.algebra import expanded
from derive.symbolic.facts import Facts


@dataclass(frozen=True)
class Scale:
    """A positive function of h. `growth` is a sum of real multiples of scales that outgrow log(1/h)."""

    exponent: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero
    growth: frozenset[tuple[Scale, sp.Expr]] = frozenset()

    def __mul__(self, other: Scale) -> Scale:
        growth = dict(self.growth)
        for scale, weight in other.growth:
            growth[scale] = growth.get(scale, 0) + weight
        kept = frozenset((scale, weight) for scale, weight in growth.items() if weight != 0)
        return Scale(self.exponent + other.exponent, self.logs + other.logs, kept)

    def __truediv__(self, other: Scale) -> Scale:
        return self * Scale(-other.exponent, -other.logs, frozenset((s, -w) for s, w in other.growth))

    def power(self, exponent: sp.Expr, facts: Facts) -> Scale:
        """The scale to a real power."""

        def times(value: sp.Expr) -> sp.Expr:
            return value * exponent if exponent.is_Rational else expanded(value * exponent, facts)

        growth = frozenset((scale, times(weight)) for scale, weight in self.growth if exponent != 0)
        return Scale(times(self.exponent), times(self.logs), growth)

    def at(self, h: sp.Expr) -> sp.Expr:
        """The scale as an expression in h."""
        growth = sp.Add(*(weight * scale.at(h) for scale, weight in self.growth))
        return sp.exp(growth) * h**self.exponent * (-sp.log(h)) ** self.logs


ONE = Scale()
LOGARITHM = Scale(logs=sp.S.One)


@lru_cache(maxsize=1 << 16)
def is_smaller(a: Scale, b: Scale, facts: Facts) -> bool:
    """Whether a = o(b) is proved."""
    ratio = a / b
    if ratio.growth and _growth_sign(ratio, facts, strictly=True):
        return True
    if ratio.growth and not _growth_sign(ratio, facts, strictly=False):
        return False
    return facts.positive(ratio.exponent) or (
        facts.nonnegative(ratio.exponent) and facts.positive(-ratio.logs)
    )


@lru_cache(maxsize=1 << 16)
def is_at_most(a: Scale, b: Scale, facts: Facts) -> bool:
    """Whether a = O(b) is proved."""
    ratio = a / b
    if ratio == ONE or is_smaller(a, b, facts):
        return True
    return _growth_sign(ratio, facts, strictly=False) and facts.nonnegative(ratio.exponent, -ratio.logs)


def is_flat(scale: Scale, facts: Facts) -> bool:
    """Whether the scale is proved smaller than every power of h."""
    return _growth_sign(scale, facts, strictly=True)


def largest(scales: Iterable[Scale], facts: Facts) -> tuple[Scale, ...]:
    """Some of the scales, such that each of the others is O of one of them."""
    kept: list[Scale] = []
    for scale in dict.fromkeys(scales):
        if not any(is_at_most(scale, other, facts) for other in kept):
            kept = [other for other in kept if not is_at_most(other, scale, facts)] + [scale]
    return tuple(kept)


def _growth_sign(scale: Scale, facts: Facts, *, strictly: bool) -> bool:
    """Whether the growth tends to -oo or, if not `strictly`, is at least eventually at most 0."""
    falling = [part for part, weight in scale.growth if facts.positive(-weight)]
    return (bool(falling) or not strictly) and all(
        facts.nonnegative(-weight) or any(is_smaller(part, other, facts) for other in falling)
        for part, weight in scale.growth
    )
