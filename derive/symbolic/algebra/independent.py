"""Identities that make an expression harder to read but leave fewer relations between its kernels."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.algebra.fraction import kernels, map_kernels
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler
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


@rule(
    (sp.polylog, MittagLeffler),
    "Li_s(-z) = 2^(1 - s) Li_s(z²) - Li_s(z), E_{a,b}(-z) = 2 E_{2a,b}(z²) - E_{a,b}(z)",
    "-1 < z < 1 for Li, a > 0 for E",
)
def even_part(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    *parameters, z = call.args
    if not z.could_extract_minus_sign() or z.is_Add:
        return None
    if isinstance(call, MittagLeffler):
        a, b = parameters
        return 2 * MittagLeffler(2 * a, b, z**2) - MittagLeffler(a, b, -z) if facts.positive(a) else None
    (s,) = parameters
    return 2 ** (1 - s) * sp.polylog(s, z**2) - sp.polylog(s, -z) if facts.positive(1 - z, 1 + z) else None


@rule(
    (sp.polygamma, sp.polylog),
    "ψ(1 - x) = ψ(x) + π cot(πx), Li_2(1 - x) = π²/6 - log(x) log(1 - x) - Li_2(x)",
    "x is no integer; 0 < x < 1 for Li",
)
def mirror_image(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    order, y = call.args
    if not (y.is_Add and y.as_coeff_Add()[1].could_extract_minus_sign()):
        return None
    x = 1 - y
    if isinstance(call, sp.polygamma):
        return sp.polygamma(0, x) + sp.pi * sp.cot(sp.pi * x) if order == 0 and facts.noninteger(x) else None
    valid = order == 2 and facts.positive(x, y)
    return sp.pi**2 / 6 - sp.log(x) * sp.log(y) - sp.polylog(2, x) if valid else None


@rule(
    sp.polylog,
    "Li_n(e^(-iθ)) = -(-1)^n (Li_n(e^(iθ)) + (2πi)^n B_n(θ/2π)/n!)",
    "n = 1, 2, ...; 0 <= θ <= 2π, without the ends for n = 1",
)
def bernoulli_wave(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    n, z = call.args
    base, exponent = z.as_base_exp()
    if not (n.is_Integer and 0 < n <= HIGHEST_MULTIPLE and base in (sp.E, -1)):
        return None
    turns = sp.expand_mul(sp.I * exponent * sp.log(base) / (2 * sp.pi))
    if not (facts.positive if n == 1 else facts.nonnegative)(turns, 1 - turns):
        return None
    polynomial = (2 * sp.pi * sp.I) ** n * sp.bernoulli(n, turns) / sp.factorial(n)
    return -((-1) ** n) * (sp.polylog(n, 1 / z) + polynomial)


@rule(
    (sp.hyper, MittagLeffler),
    "2F1(a, b; c; z) = (1 - z)^(c - a - b) 2F1(c - a, c - b; c; z) = (1 - z)^-a 2F1(a, c - b; c; z/(z - 1)), "
    "1F1(a; b; -z) = e^-z 1F1(b - a; b; z), 1F1(a; a + 1; -z) = a z^-a γ(a, z), "
    "E_{1,b}(z) = e^z z^(1 - b) γ(b - 1, z)/Γ(b - 1)",
    "z < 1 for 2F1; z > 0, a > 0 and b > 1 for γ",
)
def hypergeometric_transformation(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    z = call.args[2]
    if isinstance(call, MittagLeffler):
        a, b, _ = call.args
        valid = a == 1 and facts.positive(z, b - 1)
        return sp.exp(z) * z ** (1 - b) * sp.lowergamma(b - 1, z) / sp.gamma(b - 1) if valid else None
    match list(call.ap), list(call.bq):
        case [a, b], [c] if facts.positive(-z) and facts.regular(c):
            return (1 - z) ** -a * sp.hyper((a, c - b), (c,), z / (z - 1))
        case [a, b], [c] if (
            (c - a - b).could_extract_minus_sign() and facts.positive(1 - z) and facts.regular(c)
        ):
            return (1 - z) ** (c - a - b) * sp.hyper((c - a, c - b), (c,), z)
        case [a], [b] if b == a + 1 and facts.positive(a, -z):
            return a * (-z) ** -a * sp.lowergamma(a, -z)
        case [a], [b] if z.could_extract_minus_sign() and facts.regular(b):
            return sp.exp(z) * sp.hyper((b - a,), (b,), -z)
    return None


SEPARATIONS = (
    exponential_form,
    complement,
    inverse_function,
    extremum_by_distance,
    hypergeometric_transformation,
    even_part,
    mirror_image,
    bernoulli_wave,
)


def separated(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with each of the SEPARATIONS applied to its kernels."""

    def change(kernel: sp.Expr) -> sp.Expr:
        return next((new for identity in SEPARATIONS if (new := identity(kernel, facts)) is not None), kernel)

    return _with_radicals(map_kernels(expr, change))


def _with_radicals(expr: sp.Expr) -> sp.Expr:
    """(-1)^r = cos(πr) + i sin(πr), for the r at which those are square roots."""
    roots = (p for p in expr.atoms(sp.Pow) if p.base == -1 and p.exp.is_Rational and p.exp.q in (3, 4, 6))
    return expr.xreplace({p: sp.cos(sp.pi * p.exp) + sp.I * sp.sin(sp.pi * p.exp) for p in roots})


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
