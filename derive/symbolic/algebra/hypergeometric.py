"""The hypergeometric functions that are simpler functions in disguise."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler

HALF = sp.S.Half


def known_value(tops: list[sp.Expr], bottoms: list[sp.Expr], z: sp.Expr, facts: Facts) -> sp.Expr | None:
    """pFq(tops; bottoms; z) in simpler functions, for regular bottoms and a regular z off its cut."""
    root = sp.I * sp.sqrt(-z) if facts.nonnegative(-z) else sp.sqrt(z)
    match tops, bottoms:
        case [], []:
            return sp.exp(z)
        case [a], []:
            return _binomial_series(-a, z, facts)
        case [], [b] if b == HALF:
            return sp.cosh(2 * root)
        case [], [b] if b == 3 * HALF:
            return MittagLeffler(2, 2, 4 * z)
        case [], [b] if b == 1 or facts.positive(z) or facts.positive(-z):
            size, bessel = (sp.sqrt(-z), sp.besselj) if facts.nonnegative(-z) else (root, sp.besseli)
            return sp.gamma(b) * size ** (1 - b) * bessel(b - 1, 2 * size)
        case [1], [b]:
            return sp.gamma(b) * MittagLeffler(1, b, z)
        case [a, b], [c]:
            return next(
                (v for p, q in ((a, b), (b, a)) if (v := _gauss(p, q, c, z, facts)) is not None), None
            )
    return None


def _binomial_series(p: sp.Expr, z: sp.Expr, facts: Facts) -> sp.Expr:
    """(1 - z)^p. On the unit circle, 1 - e^(iθ) = 2 sin(θ/2) e^(i(θ - π)/2) for 0 < θ < 2π."""
    for i in (sp.I, -sp.I) if isinstance(z, sp.exp) and z.has(sp.I) and not p.is_integer else ():
        theta = sp.expand_mul(z.exp / i)
        if facts.positive(theta, 1 - theta / (2 * sp.pi)):
            return (2 * sp.sin(theta / 2)) ** p * sp.exp(sp.expand_mul(i * p * (theta - sp.pi) / 2))
    return (1 - z) ** p


def _gauss(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The values of 2F1(a, b; c; z) by Gauss and Kummer, and its algebraic and logarithmic cases."""
    if z == 1:
        return sp.gamma(c) * sp.gamma(c - a - b) / (sp.gamma(c - a) * sp.gamma(c - b))
    if (a, b, c) == (1, 1, 2) and facts.nonzero(z):
        return -sp.log(1 - z) / z
    if (a, b, c) == (1, HALF, 3 * HALF) and facts.nonzero(z):
        return sp.atan(sp.sqrt(-z)) / sp.sqrt(-z) if facts.positive(-z) else sp.atanh(sp.sqrt(z)) / sp.sqrt(z)
    if (a, b, c) == (HALF, HALF, 3 * HALF) and facts.positive(z):
        return sp.asin(sp.sqrt(z)) / sp.sqrt(z)
    if a == 1 and c == b + 1 and facts.positive(b):
        return b * sp.lerchphi(z, 1, b)
    if z == -1 and c == 1 + a - b and facts.regular(1 + a):
        return sp.gamma(c) * sp.gamma(1 + a / 2) / (sp.gamma(1 + a) * sp.gamma(1 + a / 2 - b))
    if b - a == HALF and c - 2 * a in (0, 1):
        mean = (1 + sp.sqrt(1 - z)) / 2
        return mean ** (-2 * a) if c != 2 * a else mean ** (1 - 2 * a) / sp.sqrt(1 - z)
    return None
