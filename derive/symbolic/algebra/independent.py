"""Identities that make an expression harder to read but leave fewer relations between its kernels."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.algebra.fraction import kernels, map_kernels
from derive.symbolic.facts import Facts
from derive.symbolic.rule import cite, rule

HIGHEST_MULTIPLE = 6


@rule((sp.sin, sp.cos, sp.sinh, sp.cosh), "sin, cos, sinh and cosh by Euler's formulas", "always")
def exponential_form(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (x,) = call.args
    if isinstance(call, sp.sinh | sp.cosh):
        return (sp.exp(x) + (1 if isinstance(call, sp.cosh) else -1) * sp.exp(-x)) / 2
    phase = sp.Add(*(term for term in sp.Add.make_args(x) if (term / sp.pi).is_Rational))
    if phase == x:
        return None
    up, down = ((sp.cos(phase) + i * sp.sin(phase)) * sp.exp(i * (x - phase)) for i in (sp.I, -sp.I))
    return (up + down) / 2 if isinstance(call, sp.cos) else (up - down) / (2 * sp.I)


@rule(
    (sp.erfc, sp.lowergamma, sp.expint),
    "erfc = 1 - erf, γ(a, x) = Γ(a) - Γ(a, x), E_n(x) = x^(n - 1) Γ(1 - n, x)",
    "a > 0, x > 0 for E_n",
)
def complement(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    if isinstance(call, sp.erfc):
        return 1 - sp.erf(*call.args)
    a, x = call.args
    if isinstance(call, sp.expint):
        return x ** (a - 1) * sp.uppergamma(1 - a, x) if facts.positive(x) and not a.is_Integer else None
    return sp.gamma(a) - sp.uppergamma(a, x) if facts.positive(a) else None


@rule(
    (sp.asinh, sp.acosh, sp.atanh, sp.acos, sp.atan),
    "inverse hyperbolic functions as logarithms, acos = π/2 - asin, atan(1/x) = π/2 - atan(x)",
    "real values; x > 0 for atan",
)
def inverse_function(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (x,) = call.args
    match type(call):
        case sp.asinh if facts.real(x):
            return sp.log(x + sp.sqrt(x**2 + 1))
        case sp.acosh if facts.nonnegative(x - 1):
            return sp.log(x + sp.sqrt(x**2 - 1))
        case sp.atanh if facts.positive(1 - x, 1 + x):
            return (sp.log(1 + x) - sp.log(1 - x)) / 2
        case sp.acos:
            return sp.pi / 2 - sp.asin(x)
        case sp.atan if facts.positive(x) and next(sp.ordered([x, 1 / x])) != x:
            return sp.pi / 2 - sp.atan(1 / x)
    return None


@rule((sp.Min, sp.Max), "Max(a, b) = (a + b + |a - b|)/2, Min(a, b) = (a + b - |a - b|)/2", "a, b real")
def extremum_by_distance(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    if len(call.args) != 2:
        return None
    a, b = call.args
    return (a + b + (1 if isinstance(call, sp.Max) else -1) * sp.Abs(a - b)) / 2


SEPARATIONS = (exponential_form, complement, inverse_function, extremum_by_distance)


def separated(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with each of the SEPARATIONS applied to its kernels."""

    def change(kernel: sp.Expr) -> sp.Expr:
        return next((new for identity in SEPARATIONS if (new := identity(kernel, facts)) is not None), kernel)

    return map_kernels(expr, change)


def multiplied_out(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """Gauss's formula for each Γ(m x) that occurs beside a Γ(x + c). Its reciprocal form is entire."""
    slopes = {call: _slope(call.args[0]) for call in kernels(expr) if isinstance(call, sp.gamma)}

    def change(kernel: sp.Expr) -> sp.Expr:
        if kernel not in slopes or slopes[kernel] == 0:
            return kernel
        ratios = [
            r for other in slopes.values() if (r := sp.cancel(other / slopes[kernel])).is_Rational and r
        ]
        m = max(ratio.q for ratio in ratios)
        if not 1 < m <= HIGHEST_MULTIPLE:
            return kernel
        cite("multiplication: Γ(m x) = (2π)^((1 - m)/2) m^(m x - 1/2) Π Γ(x + j/m) [m = 2, 3, ...]")
        (x,) = kernel.args
        scale = (2 * sp.pi) ** sp.Rational(1 - m, 2) * m ** (x - sp.S.Half)
        return scale * sp.Mul(*(sp.gamma((x + j) / m) for j in range(m)))

    return map_kernels(expr, change)


def reflected(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """Γ(x) = π/(sin(πx) Γ(1 - x)) for one of each pair Γ(x), Γ(m - x) in the expression."""
    arguments = list(sp.ordered({call.args[0] for call in kernels(expr) if isinstance(call, sp.gamma)}))
    moves: dict[sp.Expr, sp.Expr] = {}
    for x in arguments:
        partners = [y for y in arguments if y != x and (x + y).is_Integer and sp.gamma(y) not in moves]
        if partners and facts.regular(1 - x):
            cite("reflection: Γ(x) Γ(1 - x) = π/sin(πx) [1 - x is no pole of Γ]")
            moves[sp.gamma(x)] = sp.pi / (sp.sin(sp.expand_mul(sp.pi * x)) * sp.gamma(1 - x))
    return map_kernels(expr, lambda kernel: moves.get(kernel, kernel))


def _slope(x: sp.Expr) -> sp.Expr:
    return x.as_coeff_Add()[1]
