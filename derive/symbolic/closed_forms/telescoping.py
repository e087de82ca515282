"""Guesses for a T with T(k + 1) - T(k) equal to a summand. The caller checks them."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.symbolic.algebra import is_zero, normal
from derive.symbolic.algebra.fraction import kernels
from derive.symbolic.algebra.normalise import prepared
from derive.symbolic.closed_forms.terms import depends, line, summands
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import put

LONGEST_SHIFT = 6
HIGHEST_DEGREE = 12
MOST_TERMS_PAIRED = 8


def antidifferences(body: sp.Expr, k: sp.Symbol, facts: Facts) -> Iterator[sp.Expr]:
    for guess in (_by_pairs, _by_gosper):
        if (found := guess(body, k, facts)) is not None:
            yield found


def _by_pairs(body: sp.Expr, k: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """For a sum of differences f(k + d) - f(k)."""
    terms, found = summands(prepared(body, facts), k), sp.S.Zero
    while 1 < len(terms) <= MOST_TERMS_PAIRED:
        pairs = ((f, g, d) for d in (1, 2) for f in terms for g in terms if f != g)
        pair = next(((f, g, d) for f, g, d in pairs if is_zero(put(f, {k: k + d}) + g, facts)), None)
        if pair is None:
            return None
        found -= sp.Add(*(put(pair[0], {k: k + i}) for i in range(pair[2])))
        terms = [term for term in terms if term not in pair[:2]]
    return None if terms else found


def _by_gosper(body: sp.Expr, k: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """With t(k+1)/t(k) = a(k) c(k+1)/(b(k) c(k)), find a polynomial x: a(k) x(k+1) - b(k-1) x(k) = c(k)."""
    ratio = normal(put(_with_gammas(body), {k: k + 1}) / _with_gammas(body), facts)
    if any(depends(kernel, k) and kernel != k for kernel in kernels(ratio)) or ratio.has(sp.nan, sp.zoo):
        return None
    constants = {kernel: sp.Dummy() for kernel in sp.ordered(set(kernels(ratio))) if not kernel.is_Symbol}
    a, b, c = _gosper_form(ratio.xreplace(constants), k)
    b = b.xreplace({k: k - 1})
    degree = sp.degree(c, k) + 1
    if degree > HIGHEST_DEGREE:
        return None
    unknowns = [sp.Dummy() for _ in range(degree + 1)]
    x = sp.Add(*(unknown * k**i for i, unknown in enumerate(unknowns)))
    equations = sp.Poly(a * x.xreplace({k: k + 1}) - b * x - c, k).coeffs()
    solutions = list(sp.linsolve(equations, unknowns))
    if not solutions:
        return None
    x = x.xreplace(dict(zip(unknowns, solutions[0], strict=True))).xreplace(
        dict.fromkeys(unknowns, sp.S.Zero)
    )
    return normal(
        (b * x / c).xreplace({symbol: kernel for kernel, symbol in constants.items()}) * body, facts
    )


def _with_gammas(body: sp.Expr) -> sp.Expr:
    """A form with the same ratio of successive terms, poles aside."""
    body = body.replace(sp.binomial, lambda a, k: sp.gamma(a + 1) / (sp.gamma(k + 1) * sp.gamma(a - k + 1)))
    return body.replace(sp.RisingFactorial, lambda a, k: sp.gamma(a + k) / sp.gamma(a))


def _gosper_form(ratio: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    tops, bottoms = (
        [
            base
            for factor in sp.Mul.make_args(side)
            for base, count in [factor.as_base_exp()]
            for _ in range(count)
        ]
        for side in sp.fraction(ratio)
    )
    roots = {p: sp.expand_mul(found[0] / found[1]) for p in tops + bottoms if (found := line(p, k))}
    c = scale = sp.S.One
    for shift in range(1, LONGEST_SHIFT + 1):
        for p in [p for p in tops if p in roots]:
            q = next((q for q in bottoms if q in roots and roots[p] - roots[q] == shift), None)
            if q is not None:
                tops.remove(p)
                bottoms.remove(q)
                c *= sp.Mul(*(q.xreplace({k: k + i}) for i in range(shift)))
                scale *= p.diff(k) / q.diff(k)
    return scale * sp.Mul(*tops), sp.Mul(*bottoms), c
