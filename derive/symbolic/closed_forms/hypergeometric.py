"""Sums of hypergeometric terms: recognised as pFq, then evaluated where a formula is known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from derive.symbolic.algebra import expanded, normal
from derive.symbolic.algebra.hypergeometric import known_value
from derive.symbolic.closed_forms.guards import is_finite, is_inside_unit_circle
from derive.symbolic.closed_forms.terms import Term, line
from derive.symbolic.facts import Facts

HIGHEST_MULTIPLE = 6
HIGHEST_DEGREE = 8
ONE = sp.S.One


@dataclass
class Summand:
    """first · polynomial(j) · z^j · Π (a)_j / Π (b)_j over `tops` and `bottoms`, for j = 0, 1, 2, ..."""

    j: sp.Symbol
    z: sp.Expr
    first: sp.Expr = ONE
    polynomial: sp.Expr = ONE
    tops: list[sp.Expr] = field(default_factory=list)
    bottoms: list[sp.Expr] = field(default_factory=list)

    def rise(self, b: sp.Expr, m: int, power: int) -> None:
        """Multiply by (b)_{mj}^power, where (b)_{-n} = (-1)^n/(1 - b)_n."""
        if m < 0:
            self.z *= sp.S.NegativeOne ** (m * power)
            b, m, power = 1 - b, -m, -power
        self.z *= sp.Integer(m) ** (m * power)
        (self.tops if power > 0 else self.bottoms).extend([(b + i) / m for i in range(m)] * abs(power))


def recognise(term: Term, facts: Facts) -> Summand | None:
    """The term, whose variable counts from 0, as a Summand. The caller checks that no bottom vanishes."""
    if term.ratio is None:
        return None
    summand = Summand(term.x, term.ratio)
    for base, power in (*term.factors.items(), (term.x, term.power)):
        if not (
            power.is_Integer and abs(power) <= HIGHEST_DEGREE and _absorb(summand, base, int(power), facts)
        ):
            return None
    return summand


def _absorb(summand: Summand, base: sp.Expr, power: int, facts: Facts) -> bool:
    j = summand.j
    if power >= 0 and base.is_polynomial(j):
        summand.polynomial *= base**power
        return True
    if isinstance(base, sp.binomial | sp.RisingFactorial):
        return power > 0 and _absorb_pochhammer(summand, base, power, facts)
    found = line(base.args[0] if isinstance(base, sp.gamma) else base, j)
    if found is None:
        return False
    b, m = found
    if not isinstance(base, sp.gamma):
        if not facts.nonzero(b, m):
            return False
        summand.first *= b**power
        summand.rise(expanded(b / m, facts) + 1, 1, power)
        summand.rise(expanded(b / m, facts), 1, -power)
        return True
    if not (m.is_Integer and abs(m) <= HIGHEST_MULTIPLE and (facts.regular(b) or (power < 0 and m < 0))):
        return False
    summand.first *= sp.gamma(b) ** power
    summand.rise(b, int(m), power)
    return True


def _absorb_pochhammer(summand: Summand, call: sp.Expr, power: int, facts: Facts) -> bool:
    """rf(a, j + d) = rf(a, d) (a + d)_j and C(a, j + d) = C(a, d) (-1)^j (d - a)_j/(d + 1)_j."""
    a, index = call.args
    d = index - summand.j
    if a.has(summand.j) or d.has(summand.j) or not (d.is_integer and facts.nonnegative(d)):
        return False
    summand.first *= call.func(a, d) ** power
    if isinstance(call, sp.binomial):
        summand.rise(a - d + 1, -1, -power)
        summand.rise(d + 1, 1, -power)
    else:
        summand.rise(a + d, 1, power)
    return True


def total(summand: Summand, last: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The sum over 0 <= j <= last, which is oo or an index beyond which the terms vanish."""
    stops = [-a for a in summand.tops if a.is_integer and facts.nonnegative(-a)]
    if last != sp.oo:
        stops = [stop for stop in stops if facts.nonnegative(last - stop)]
        if not stops:
            return None
    below = facts.given(summand.j >= 0, *([summand.j < last] if last != sp.oo else []))
    if not all(facts.regular(b) or below.nonzero(b + summand.j) for b in summand.bottoms):
        return None
    tops, bottoms, polynomial = _cancelled(summand, stops[:1], facts)
    z, value = normal(summand.z, facts), sp.S.Zero
    for r, weight in _in_falling_factorials(polynomial, summand.j):
        raised = [a + r for a in tops], [b + r for b in bottoms]
        series = _value(*raised, z, stops[0] - r if stops else None, facts)
        if series is None or not facts.nonzero(*(b + i for b in bottoms for i in range(r))):
            return None
        # Where the series is used beyond its last term its weight is 0, which must not meet a pole.
        if stops and not facts.nonnegative(stops[0] - r) and not is_finite(series, facts):
            return None
        value += (
            weight * z**r * sp.Mul(*(sp.rf(a, r) for a in tops), *(1 / sp.rf(b, r) for b in bottoms)) * series
        )
    return summand.first * value


def _cancelled(
    summand: Summand, stops: list[sp.Expr], facts: Facts
) -> tuple[list[sp.Expr], list[sp.Expr], sp.Expr]:
    """The parameters of pFq, where each (b + d)_j/(b)_j has become a polynomial."""
    tops, bottoms, polynomial = [*summand.tops, ONE], list(summand.bottoms), summand.polynomial
    kept = [tops.pop(tops.index(-stop)) for stop in stops]
    for d in range(HIGHEST_DEGREE + 1):
        for b in list(bottoms):
            if b + d in tops and facts.nonzero(*(b + i for i in range(d))):
                tops.remove(b + d)
                bottoms.remove(b)
                polynomial *= sp.rf(b + summand.j, d) / sp.rf(b, d)
    return kept + tops, bottoms, polynomial


def _in_falling_factorials(polynomial: sp.Expr, j: sp.Symbol) -> Iterator[tuple[int, sp.Expr]]:
    """Newton's series: pairs (r, c) with polynomial = Σ c j (j - 1) ... (j - r + 1)."""
    values = [polynomial.xreplace({j: sp.Integer(i)}) for i in range(sp.degree(polynomial, j) + 1)]
    for r in range(len(values)):
        weight = sp.expand_mul(
            sp.Add(*((-1) ** (r - i) * sp.binomial(r, i) * values[i] for i in range(r + 1)))
        )
        if weight != 0:
            yield r, weight / sp.factorial(r)


def _converges(tops: list[sp.Expr], bottoms: list[sp.Expr], z: sp.Expr, facts: Facts) -> bool:
    if len(tops) != len(bottoms) + 1:
        return len(tops) <= len(bottoms)
    excess = sp.Add(*bottoms) - sp.Add(*tops)
    if is_inside_unit_circle(z, facts):
        return True
    on_the_rim = facts.positive(excess) or (facts.positive(excess + 1) and facts.nonzero(1 - z))
    return on_the_rim and is_inside_unit_circle(z, facts, closed=True)


def _value(
    tops: list[sp.Expr], bottoms: list[sp.Expr], z: sp.Expr, n: sp.Expr | None, facts: Facts
) -> sp.Expr | None:
    """pFq(tops; bottoms; z). If n is given the first top is -n, and the value is only used for n >= 0."""
    if n is not None:
        return _terminating(n, tops[1:], bottoms, z, facts)
    if not _converges(tops, bottoms, z, facts):
        return None
    known = known_value(tops, bottoms, z, facts)
    if known is None:
        known = _with_more_terms(tops, bottoms, z, facts)
    return sp.hyper(tops, bottoms, z) if known is None else known


def _terminating(
    n: sp.Expr, tops: list[sp.Expr], bottoms: list[sp.Expr], z: sp.Expr, facts: Facts
) -> sp.Expr | None:
    """The binomial theorem, its integral, and the Chu–Vandermonde sum."""
    match tops, bottoms, z:
        case [], [], _:
            return (1 - z) ** n
        case [b], [c], 1:
            return sp.rf(c - b, n) / sp.rf(c, n)
        case [1], [2], _ if facts.nonzero(z):
            return (1 - (1 - z) ** (n + 1)) / ((n + 1) * z)
    return None


def _with_more_terms(tops: list[sp.Expr], bottoms: list[sp.Expr], z: sp.Expr, facts: Facts) -> sp.Expr | None:
    """A series with (1)_j/(d + 1)_j is the tail, from the d-th term, of one with fewer parameters."""
    for whole in (b for b in bottoms if 1 in tops and b.is_Integer and 1 < b <= HIGHEST_DEGREE):
        d = int(whole) - 1
        lower_tops, lower_bottoms = [a - d for a in tops], [b - d for b in bottoms]
        lower_tops.remove(1 - d)
        lower_bottoms.remove(1)
        if not facts.regular(*lower_bottoms) or not facts.nonzero(
            z, *(a + i for a in lower_tops for i in range(d))
        ):
            continue
        if (longer := known_value(lower_tops, lower_bottoms, z, facts)) is not None:
            terms = [
                sp.Mul(
                    z**i, *(sp.rf(a, i) for a in lower_tops), *(1 / sp.rf(b, i) for b in (*lower_bottoms, 1))
                )
                for i in range(d + 1)
            ]
            return (longer - sp.Add(*terms[:-1])) / terms[-1]
    return None
