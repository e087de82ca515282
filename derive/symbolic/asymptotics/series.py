"""Finite sums of scales with an explicit remainder, and their arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.asymptotics.scale import LOGARITHM, ONE, Scale, is_at_most, is_smaller, largest
from derive.symbolic.facts import Facts

MOST_TERMS = 40


class CannotExpand(Exception):
    """No expansion is known here, or the facts do not show that one is valid."""


class TooShallow(CannotExpand):
    """The remainder is too large for the question. More terms may settle it."""


class Term(NamedTuple):
    """coefficient · scale, where the coefficient is free of h."""

    coefficient: sp.Expr
    scale: Scale


@dataclass(frozen=True)
class Series:
    """Σ terms + O(Σ remainder) as h → 0+, with the other symbols fixed. Without a remainder it is exact."""

    terms: tuple[Term, ...]
    remainder: tuple[Scale, ...]
    facts: Facts

    @staticmethod
    def of(terms: Iterable[Term], remainder: Iterable[Scale], facts: Facts) -> Series:
        """The series with like terms joined, and without what the remainder covers."""
        errors = largest(remainder, facts)
        parts: dict[Scale, list[sp.Expr]] = {}
        for coefficient, scale in terms:
            parts.setdefault(scale, []).append(coefficient)
        kept = [
            Term(total, scale)
            for scale, coefficients in parts.items()
            if not any(is_at_most(scale, error, facts) for error in errors)
            and (total := coefficients[0] if len(coefficients) == 1 else _total(coefficients, facts)) != 0
        ]
        if len(kept) > MOST_TERMS:
            raise CannotExpand(f"the expansion has more than {MOST_TERMS} terms")
        return Series(tuple(kept), errors, facts)

    def at(self, h: sp.Expr) -> sp.Expr:
        """The sum of the terms, as an expression in h."""
        return sp.Add(*(coefficient * scale.at(h) for coefficient, scale in self.terms))

    def tidied(self) -> Series:
        """The series with normal coefficients, none provably zero, and no term before a larger one."""
        terms = [Term(normal(c, self.facts), scale) for c, scale in self.terms if not is_zero(c, self.facts)]
        ordered = sorted(terms, key=lambda t: sum(is_at_most(t.scale, u.scale, self.facts) for u in terms))
        return Series(tuple(ordered), self.remainder, self.facts)

    @cached_property
    def size(self) -> tuple[Scale, ...]:
        """Scales whose sum bounds the whole."""
        return largest((*(term.scale for term in self.terms), *self.remainder), self.facts)

    def __add__(self, other: Series) -> Series:
        return Series.of(self.terms + other.terms, self.remainder + other.remainder, self.facts)

    def __mul__(self, other: Series) -> Series:
        errors = [e * s for a, b in ((self, other), (other, self)) for e in a.remainder for s in b.size]
        terms = (Term(a * b, s * t) for a, s in self.terms for b, t in other.terms)
        return Series.of(terms, errors, self.facts)

    def times(self, coefficient: sp.Expr, scale: Scale = ONE) -> Series:
        """The series times one term."""
        terms = tuple(Term(coefficient * c, scale * s) for c, s in self.terms if coefficient != 0)
        return Series(terms, tuple(scale * error for error in self.remainder if coefficient != 0), self.facts)

    def like(self, terms: Iterable[Term] = (), remainder: Iterable[Scale] = ()) -> Series:
        """Another series under the same facts."""
        return Series.of(terms, remainder, self.facts)

    def error(self, power: int = 1) -> Series:
        """O(self^power)."""
        return self.like(remainder=(scale.power(sp.Integer(power), self.facts) for scale in self.size))

    def leading(self) -> Term:
        """The term that outweighs all else. Its coefficient is not provably zero."""
        terms = self.tidied().terms
        if not terms:
            raise (TooShallow if self.remainder else CannotExpand)("no term is left of the expansion")
        first, *others = terms
        if not all(is_smaller(term.scale, first.scale, self.facts) for term in others):
            raise CannotExpand("the assumptions do not say which term of the expansion is the largest")
        if not all(is_smaller(error, first.scale, self.facts) for error in self.remainder):
            raise TooShallow("the remainder may be as large as the first term")
        return first

    def lower_bounds(self) -> tuple[Scale, ...]:
        """Scales whose sum has the size of the series: those of its largest terms, if of one sign."""
        facts, terms = self.facts, self.tidied().terms
        large = [t for t in terms if not any(is_smaller(t.scale, other.scale, facts) for other in terms)]
        if self.remainder and not all(
            any(is_smaller(e, t.scale, facts) for t in large) for e in self.remainder
        ):
            raise TooShallow("the remainder may be as large as the first terms")
        coefficients = [term.coefficient for term in large]
        agree = facts.positive(*coefficients) or facts.positive(*(-c for c in coefficients))
        if not large or not (agree or (len(large) == 1 and facts.nonzero(*coefficients))):
            raise CannotExpand("the largest terms may cancel")
        return tuple(term.scale for term in large)

    def limit(self) -> sp.Expr:
        """The limit, which may be oo or -oo."""
        facts = self.facts
        terms = [
            t for t in self.terms if not is_smaller(t.scale, ONE, facts) and not is_zero(t.coefficient, facts)
        ]
        errors = [error for error in self.remainder if not is_smaller(error, ONE, facts)]
        if not errors and all(term.scale == ONE for term in terms):
            return normal(terms[0].coefficient, facts) if terms else sp.S.Zero
        for sign in (1, -1):
            agreeing = [t for t in terms if facts.positive(sign * normal(t.coefficient, facts))]
            large = [t.scale for t in agreeing if is_smaller(ONE, t.scale, facts)]
            others = [t.scale for t in terms if t not in agreeing] + errors
            if large and all(any(is_smaller(other, scale, facts) for scale in large) for other in others):
                return sign * sp.oo
        if errors and not any(all(is_smaller(e, t.scale, facts) for e in errors) for t in terms):
            raise TooShallow("the remainder is not shown to vanish")
        term = next(term for term in terms if term.scale != ONE)
        raise CannotExpand(
            f"the assumptions do not settle the limit of {term.coefficient * term.scale.at(_SHOWN)}"
        )

    def small_part(self) -> Series:
        """The series without its finite limit."""
        return self.like((t for t in self.terms if is_smaller(t.scale, ONE, self.facts)), self.remainder)

    def compose(self, coefficients: Sequence[sp.Expr]) -> Series:
        """Σ coefficients[k] u^k + O(u^len(coefficients)) for this series u, which tends to 0."""
        error = self.error(len(coefficients))
        power = self.like([Term(sp.S.One, ONE)])
        terms, remainder = [Term(coefficients[0], ONE)], list(error.remainder)
        for coefficient in coefficients[1:]:
            power = power * self + error
            part = power.times(coefficient)
            terms, remainder = [*terms, *part.terms], [*remainder, *part.remainder]
        return self.like(terms, remainder)

    def factored(self) -> tuple[Term, Series]:
        """(first, u) such that the series is first·(1 + u) with u → 0."""
        first = self.leading()
        rest = self.like((t for t in self.tidied().terms if t.scale != first.scale), self.remainder)
        if rest.size and not self.facts.nonzero(first.coefficient):
            raise CannotExpand(f"{first.coefficient} is not shown to differ from 0")
        return first, rest.times(1 / first.coefficient, ONE / first.scale)

    def power(self, exponent: sp.Expr, depth: int) -> Series:
        """The series to a real power. The caller sees to the branch, unless the first term is positive."""
        if not self.terms and self.facts.positive(exponent):
            return self.like(remainder=(scale.power(exponent, self.facts) for scale in self.remainder))
        (coefficient, scale), u = self.factored()
        binomials = [sp.Mul(*(exponent - j for j in range(k))) / sp.factorial(k) for k in range(depth)]
        return u.compose(binomials).times(coefficient**exponent, scale.power(exponent, self.facts))

    def log(self, depth: int) -> Series:
        """The logarithm, with the branch as for `power`."""
        (coefficient, scale), u = self.factored()
        if scale.logs != 0:
            raise CannotExpand("the logarithm of a logarithm is outside the scales")
        terms = [Term(sp.log(coefficient), ONE), Term(-scale.exponent, LOGARITHM)]
        terms += [Term(w, s) for s, w in sorted(scale.growth, key=lambda part: str(part[0].at(_SHOWN)))]
        return self.like(terms) + u.compose(
            [sp.S.Zero, *(sp.Rational(-((-1) ** k), k) for k in range(1, depth + 1))]
        )

    def exp(self, depth: int) -> Series:
        """The exponential: terms that outgrow log(1/h) go into the scale."""
        facts = self.facts
        if not all(is_smaller(error, ONE, facts) for error in self.remainder):
            raise TooShallow("an exponent is not known to within o(1)")
        large = {
            scale: weight
            for coefficient, scale in self.terms
            if not is_smaller(scale, ONE, facts) and (weight := expanded(coefficient, facts)) != 0
        }
        constant = large.pop(ONE, sp.S.Zero)
        if not facts.real(*large.values()):
            raise CannotExpand("an unbounded exponent is not shown to be real")
        exponent = -large.pop(LOGARITHM, sp.S.Zero)
        if not all(is_smaller(LOGARITHM, scale, facts) for scale in large):
            raise CannotExpand("the assumptions do not say whether an exponent is large or small")
        powers = self.small_part().compose([1 / sp.factorial(k) for k in range(depth)])
        return powers.times(sp.exp(constant), Scale(exponent, growth=frozenset(large.items())))


_SHOWN = sp.Symbol("h", positive=True)


def _total(coefficients: list[sp.Expr], facts: Facts) -> sp.Expr:
    total = sp.Add(*coefficients)
    return normal(total, facts) if total.is_Add else total
