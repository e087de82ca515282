"""Integrals of x^(s - 1) (1 - x)^(ν - 1) g(x) over (0, 1), continued analytically in s and ν."""

from __future__ import annotations

import sympy as sp
from sympy import gamma

from derive.symbolic.algebra import is_zero
from derive.symbolic.closed_forms.pairs import pair, slope_of
from derive.symbolic.closed_forms.terms import Term, line
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler


def _beta_weight(term: Term, facts: Facts) -> tuple[sp.Expr, sp.Expr, Term]:
    """(c, ν, rest) such that the term is c (1 - x)^(ν - 1) times the rest."""
    for base, power in term.factors.items():
        found = line(base, term.x)
        if found and (facts.positive(found[0]) or power.is_integer) and is_zero(sum(found), facts):
            return found[0] ** power, power + 1, term.without(base)
    return sp.S.One, sp.S.One, term


@pair("∫_0^1 x^(s-1) (1 - x)^(ν-1) = B(s, ν), times 1F1 with e^(zx), and times 2F1 with (1 - zx)^-a [z < 1]")
def euler_integral(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    c, nu, rest = _beta_weight(term, facts)
    if not facts.regular(nu):
        return None
    beta, p = c * gamma(s) * gamma(nu) / gamma(s + nu), term.rate
    if not rest.factors and p is not None:
        if p == 0:
            return beta if nu != 1 else c / s
        if s == 1:
            return c * gamma(nu) * MittagLeffler(1, nu + 1, -p)
        return beta * sp.hyper((s,), (s + nu,), -p) if facts.regular(s + nu) else None
    single = rest.only(sp.Add)
    found = line(single[0], term.x) if single and not term.exponentials else None
    if (
        single is None
        or found is None
        or not facts.positive(found[0], sum(found))
        or not facts.regular(s + nu)
    ):
        return None
    (b, d), a = found, -single[1]
    if is_zero(s + nu - a, facts):
        return beta * b**-nu * (b + d) ** -s
    return beta * b**-a * sp.hyper((a, s), (s + nu,), -d / b)


@pair("∫_0^1 x^(b-1) (1 - x)^(ν-1) E_{a,b}(c x^a) = Γ(ν) E_{a,b+ν}(c) [a, b, ν > 0]")
def mittag_leffler_integral(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    front, nu, rest = _beta_weight(term, facts)
    call = None if term.exponentials else rest.call(MittagLeffler)
    if call is None:
        return None
    a, b, _ = call.args
    c = slope_of(call, term.x, a)
    valid = c is not None and facts.positive(a, b, nu) and is_zero(s - b, facts)
    return front * gamma(nu) * MittagLeffler(a, b + nu, c) if valid else None


UNIT_INTERVAL = (euler_integral, mittag_leffler_integral)
