"""Intervals of real numbers with exact ends, each open or closed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, inf

import sympy as sp

End = Fraction | int | float  # a float only for ±inf

#: The relative width given to an irrational constant, far above the error of its 30 digits.
MARGIN = Fraction(1, 10**18)
#: Ends beyond this size or below its reciprocal are widened, so that exp(10^9) is never written out.
LARGEST = 10**300


@dataclass(frozen=True)
class Span:
    """The reals between `low` and `high`."""

    low: End = -inf
    high: End = inf
    low_open: bool = True
    high_open: bool = True

    @staticmethod
    def closed(low: End, high: End) -> Span:
        return Span(low, high, low == -inf, high == inf)

    def above(self, value: End, *, strictly: bool = True) -> bool:
        return self.low > value or (self.low == value and (self.low_open or not strictly))

    def below(self, value: End, *, strictly: bool = True) -> bool:
        return (-self).above(-value, strictly=strictly)

    def __contains__(self, value: End) -> bool:
        return not (self.above(value) or self.below(value))

    @property
    def is_empty(self) -> bool:
        return self.low > self.high or (self.low == self.high and (self.low_open or self.high_open))

    def __and__(self, other: Span) -> Span:
        low, low_open = max((self.low, self.low_open), (other.low, other.low_open))
        high, high_closed = min((self.high, not self.high_open), (other.high, not other.high_open))
        return Span(low, high, low_open, not high_closed)

    def __or__(self, other: Span) -> Span:
        return _hull(self._ends + other._ends)

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low, self.high_open, self.low_open)

    def __abs__(self) -> Span:
        return (self | -self) & NONNEGATIVE if 0 in self else self if self.above(0) else -self

    def __mul__(self, other: Span) -> Span:
        return _hull([_times(a, b) for a in self._ends for b in other._ends])

    @property
    def _ends(self) -> list[tuple[End, bool]]:
        return [(self.low, self.low_open), (self.high, self.high_open)]

    def reciprocal(self) -> Span:
        """1/x over the members other than 0."""
        if self.low >= 0:
            low = 0 if self.high in (0, inf) else 1 / Fraction(self.high)
            high = inf if self.low == 0 else 1 / Fraction(self.low)
            return Span(low, high, self.high_open, self.low_open or self.low == 0)
        return -(-self).reciprocal() if self.high <= 0 else REAL

    def integers(self) -> Span:
        """The least span with the same integers."""
        low = self.low if self.low == -inf else floor(self.low) + 1 if self.low_open else ceil(self.low)
        high = self.high if self.high == inf else ceil(self.high) - 1 if self.high_open else floor(self.high)
        return Span.closed(low, high)

    def image(self, increasing: Callable[[sp.Expr], sp.Expr]) -> Span:
        """The values of a strictly increasing function, which must give its limits at open ends."""
        low, high = (_value_at(increasing, end) for end in (self.low, self.high))
        return Span(low.low, high.high, self.low_open or low.low_open, self.high_open or high.high_open)


REAL = Span()
POSITIVE = Span(0, inf)
NONNEGATIVE = Span.closed(0, inf)
UNIT = Span.closed(-1, 1)


def rational(end: End) -> sp.Expr:
    """An end as a SymPy number."""
    return sp.oo if end == inf else -sp.oo if end == -inf else sp.Rational(end.numerator, end.denominator)  # type: ignore[union-attr]


@lru_cache(maxsize=4096)
def enclose(number: sp.Expr) -> Span | None:
    """A span around a real constant, if evaluations to 30 and to 60 digits agree."""
    if number.is_Rational:
        return Span.closed(Fraction(number.p, number.q), Fraction(number.p, number.q))
    try:
        rough, fine = number.evalf(30, strict=True), number.evalf(60, strict=True)
    except (ArithmeticError, ValueError, TypeError):
        return None
    if not (rough.is_Float and fine.is_Float and fine != 0 and abs(rough / fine - 1) < 1e-25):
        return None
    if not 1e-300 < abs(fine) < 1e300:
        size = Span(LARGEST // 10, inf) if abs(fine) > 1 else Span(0, Fraction(10, LARGEST))
        return size if fine > 0 else -size
    value = Fraction(str(rough))
    return Span(value - abs(value) * MARGIN, value + abs(value) * MARGIN)


def _value_at(function: Callable[[sp.Expr], sp.Expr], end: End) -> Span:
    value = function(rational(end))
    return (enclose(value) if value.is_finite else None) or REAL


def _times(a: tuple[End, bool], b: tuple[End, bool]) -> tuple[End, bool]:
    if (0, False) in (a, b):
        return 0, False
    if a[0] == 0 or b[0] == 0:
        return 0, True
    if inf in (abs(a[0]), abs(b[0])):
        return (inf if (a[0] > 0) == (b[0] > 0) else -inf), True
    return a[0] * b[0], a[1] or b[1]


def _hull(ends: list[tuple[End, bool]]) -> Span:
    low, low_open = min(ends)
    high, high_closed = max((value, not is_open) for value, is_open in ends)
    return Span(low, high, low_open, not high_closed)
