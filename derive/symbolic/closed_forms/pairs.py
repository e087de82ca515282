"""Mellin transforms: the integral of x^(s - 1) g(x) over (0, ∞), continued analytically in s.

A pair gives the formula in s for the g of one term, and checks the conditions on all but s. Whether the
integral converges is the caller's concern. A pair with a formula for just some s gives it for those.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy import exp, gamma, pi, sqrt

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.closed_forms.terms import Term, binomial, line, monomial, monomials, split
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import MittagLeffler

Formula = Callable[[Term, sp.Expr, Facts], "sp.Expr | None"]

HIGHEST_MOMENT = 6


@dataclass(frozen=True)
class Pair:
    """A row of the table."""

    name: str
    statement: str
    formula: Formula


def pair(statement: str) -> Callable[[Formula], Pair]:
    return lambda formula: Pair(formula.__name__.replace("_", " "), statement, formula)


def _moment(transform: Callable[[sp.Expr], sp.Expr], p: sp.Expr, count: sp.Expr) -> sp.Expr | None:
    """The Laplace transform at p of x^count f(x), given that of f."""
    if not (count.is_Integer and 0 <= count <= HIGHEST_MOMENT):
        return None
    rate = sp.Dummy(real=True)
    return (-1) ** count * transform(rate).diff(rate, count).xreplace({rate: p})


def slope_of(call: sp.Expr | None, x: sp.Symbol, power: sp.Expr | int = 1) -> sp.Expr | None:
    """The c for which the last argument of the call is c x^power."""
    found = None if call is None or sp.Tuple(*call.args[:-1]).has(x) else monomial(call.args[-1], x)
    return found[0] if found and found[1] == power else None


@pair("∫ x^(s-1) e^(-px) = Γ(s)/p^s, and a power alone has the finite part 0 [p > 0]")
def gamma_integral(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    p = term.rate
    if term.factors or p is None:
        return None
    if p == 0:
        return sp.S.Zero if facts.nonzero(s) else None
    return gamma(s) / p**s if facts.positive(p - sp.I * p.coeff(sp.I)) and facts.real(p.coeff(sp.I)) else None


@pair(
    "∫ x^(s-1) e^(-px) cos(bx + φ) = Γ(s) cos(s atan(b/p) + φ)/(p² + b²)^(s/2) [p > 0, or p = 0 and b != 0]"
)
def damped_wave(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    wave, p = term.call((sp.sin, sp.cos)), term.rate
    found = line(wave.args[0], term.x) if wave is not None else None
    if wave is None or found is None or p is None or not facts.real(*found):
        return None
    shift, b = found
    if p == 0:
        return _undamped_wave(wave.func, shift, b, s, facts)
    if not facts.positive(p):
        return None
    if s.is_Integer and s > 0:
        return _moment(
            lambda r: (r * wave.func(shift) + b * wave.func(shift + pi / 2)) / (r**2 + b**2), p, s - 1
        )
    return gamma(s) * wave.func(s * sp.atan(b / p) + shift) / (p**2 + b**2) ** (s / 2)


def _undamped_wave(wave: type, shift: sp.Expr, b: sp.Expr, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    """For s < 1 the reflection formula takes away the poles of Γ(s) that the sine or cosine cancels."""
    if not (facts.nonzero(b) or facts.positive(-s)):
        return None
    even, odd = (gamma(s) * part(pi * s / 2) for part in (sp.cos, sp.sin))
    if facts.positive(1 - s):
        even, odd = (pi / (2 * gamma(1 - s) * part(pi * s / 2)) for part in (sp.sin, sp.cos))
    parts = ((wave(shift), even), (sp.sign(b) * wave(shift + pi / 2), odd))
    return sp.Add(*(weight * value for weight, value in parts if weight != 0)) / abs(b) ** s


@pair(
    "∫ x^(s-1) (b + cx)^-ν = b^(s-ν) c^-s B(s, ν - s), "
    "and ∫ e^(-px) (b + cx)^-ν by Γ(1 - ν, pb/c) [b, c, p > 0]"
)
def shifted_power(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    single, p = term.only(sp.Add), term.rate
    found = line(single[0], term.x) if single else None
    if single is None or found is None or p is None or not facts.positive(*found):
        return None
    (b, c), nu = found, -single[1]
    if p == 0:
        return b ** (s - nu) / c**s * gamma(s) * gamma(nu - s) / gamma(nu)
    if not (facts.positive(p) and s.is_Integer and 0 < s <= HIGHEST_MOMENT):
        return None
    tails = (
        sp.binomial(s - 1, j)
        * (-b / c) ** (s - 1 - j)
        * p ** (nu - j - 1)
        * sp.uppergamma(j + 1 - nu, p * b / c)
        for j in range(s)
    )
    return exp(p * b / c) / c**nu * sp.Add(*tails)


@pair("∫ x^(b-1) e^(-px) E_{a,b}(c x^a) = p^(a-b)/(p^a - c) [a, b, p > 0; p^a > |c|, or c <= 0 and a <= 2]")
def mittag_leffler_laplace(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    call, p = term.call(MittagLeffler), term.rate
    if call is None or p is None or (c := slope_of(call, term.x, call.args[0])) is None:
        return None
    a, b, _ = call.args
    decays = (facts.nonnegative(2 - a) or facts.positive(p**a + c)) and facts.positive(p**a - c)
    if not (facts.positive(a, b, p) and decays):
        return None
    return _moment(lambda r: r ** (a - b) / (r**a - c), p, expanded(s - b, facts))


@pair("∫ x^(s-1) E_{a,b}(-cx) = Γ(s) Γ(1 - s)/(c^s Γ(b - as)) [c > 0, 0 < a < 2]")
def mittag_leffler_mellin(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    call = term.call(MittagLeffler)
    if call is None or term.exponentials or (c := slope_of(call, term.x)) is None:
        return None
    a, b, _ = call.args
    return gamma(s) * gamma(1 - s) / ((-c) ** s * gamma(b - a * s)) if facts.positive(-c, a, 2 - a) else None


@pair("∫ x^(s-1) e^(-px - r/x) = 2 (r/p)^(s/2) K_s(2√(pr)) [p, r > 0]")
def bessel_integral(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    parts = monomials(-term.phase, term.x) or {}
    if term.factors or set(parts) != {1, -1} or not facts.positive(*parts.values()):
        return None
    p, r = parts[1], parts[-1]
    return 2 * (r / p) ** (s / 2) * sp.besselk(s, 2 * sqrt(p * r))


@pair(
    "∫ e^(-px² - bx) = √(π/(4p)) e^(b²/(4p)) erfc(b/(2√p)), "
    "∫ e^(-px²) cos(bx) = √(π/(4p)) e^(-b²/(4p)) [p > 0]"
)
def gaussian(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    parts = monomials(-term.phase, term.x) or {}
    if not (2 in parts and set(parts) <= {1, 2} and facts.positive(p := parts[2])):
        return None
    if 1 in parts and not term.factors:
        return _moment(
            lambda b: sqrt(pi / p) / 2 * exp(b**2 / (4 * p)) * sp.erfc(b / (2 * sqrt(p))), parts[1], s - 1
        )
    b = slope_of(term.call(sp.cos), term.x)
    return sqrt(pi / p) / 2 * exp(-(b**2) / (4 * p)) if b is not None and s == 1 and 1 not in parts else None


@pair("∫ x^(s-1) e^(-px)/(1 - z e^(-cx)) = Γ(s) Φ(z, s, p/c)/c^s [p, c > 0, z < 1 or z = 1]")
def bose_integral(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    single, p, x = term.only(sp.Add), term.rate, term.x
    if single is None or single[1] != -1 or p is None:
        return None
    b, moving = split(single[0], x)
    weight, wave = moving.as_independent(x, as_Add=False)
    c = slope_of(wave, x) if isinstance(wave, exp) else None
    if c is None or not facts.positive(p, -c) or not facts.nonzero(b):
        return None
    z, a = -weight / b, expanded(-p / c, facts)
    if z == 1:
        return gamma(s) * sp.zeta(s, a) / (b * (-c) ** s)
    series = sp.polylog(s, z) / z if a == 1 else sp.lerchphi(z, s, a)
    return gamma(s) * series / (b * (-c) ** s) if facts.positive(1 - z) else None


@pair("the Mellin transforms of log(1 + x), atan(x), erfc(x), Γ(a, x) and K_ν(x) [a positive scale]")
def single_function(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    call, x = term.call((sp.log, sp.atan, sp.erfc, sp.uppergamma, sp.besselk)), term.x
    if call is None or term.exponentials or sp.Tuple(*call.args[:-1]).has(x):
        return None
    found = line(call.args[-1], x)
    if found is None or found[0] != int(isinstance(call, sp.log)) or not facts.positive(found[1]):
        return None
    a = call.args[0]
    transforms = {
        sp.log: lambda: gamma(s) * gamma(1 - s) / s,
        sp.atan: lambda: -gamma((1 + s) / 2) * gamma((1 - s) / 2) / (2 * s),
        sp.erfc: lambda: gamma((s + 1) / 2) / (s * sqrt(pi)),
        sp.uppergamma: lambda: gamma(s + a) / s,
        sp.besselk: lambda: 2 ** (s - 2) * gamma((s + a) / 2) * gamma((s - a) / 2),
    }
    return transforms[type(call)]() / found[1] ** s


@pair(
    "the Laplace transforms of erf(c√x), erfc(c√x), erfc(c/√x), γ(a, cx), Γ(a, cx), I_0(cx), J_0(cx) "
    "[they converge]"
)
def laplace_of_function(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    call, p, x = term.call(sp.Function), term.rate, term.x
    found = None if call is None or sp.Tuple(*call.args[:-1]).has(x) else monomial(call.args[-1], x)
    if call is None or found is None or p is None:
        return None
    (c, q), a = found, call.args[0]
    match type(call), 2 * q:
        case sp.erfc, 1 if facts.positive(c, p + c**2):
            return _moment(lambda r: 1 / (sqrt(r + c**2) * (sqrt(r + c**2) + c)), p, s - 1)
        case sp.erfc, -1 if facts.positive(c, p):
            return _moment(lambda r: exp(-2 * c * sqrt(r)) / r, p, s - 1)
        case sp.erf, 1 if facts.positive(c, p):
            return _moment(lambda r: c / (r * sqrt(r + c**2)), p, s - 1)
        case sp.lowergamma, 2 if facts.positive(a, c, p):
            return _moment(lambda r: gamma(a) * (1 + r / c) ** -a / r, p, s - 1)
        case sp.uppergamma, 2 if facts.positive(a + 1, c, p):
            return _moment(lambda r: gamma(a) * (1 - (1 + r / c) ** -a) / r, p, s - 1)
        case sp.besseli, 2 if a == 0 and facts.positive(p - c, p + c):
            return _moment(lambda r: 1 / sqrt(r**2 - c**2), p, s - 1)
        case sp.besselj, 2 if a == 0 and facts.positive(p) and facts.real(c):
            return _moment(lambda r: 1 / sqrt(r**2 + c**2), p, s - 1)
    return None


@dataclass(frozen=True)
class Quadratic:
    """size · (y² + 2y cos(angle) + 1) at y = x^q/root, with root > 0 and 0 < angle < π."""

    size: sp.Expr
    root: sp.Expr
    q: sp.Expr
    angle: sp.Expr


def _quadratic(term: Term, facts: Facts) -> Quadratic | None:
    """The denominator of a term that has no other factor."""
    single = term.only(sp.Add)
    parts = monomials(single[0], term.x) if single and single[1] == -1 else None
    q = next((q for q in parts or () if q != 0 and set(parts or ()) == {0, q, 2 * q}), None)
    if parts is None or q is None:
        return None
    a, b, c = (normal(_without_squared_cosines(parts[key]), facts) for key in (2 * q, q, 0))
    if not facts.positive(a * c) or not facts.positive(q):
        return None
    root = normal(sqrt(c / a), facts)
    cosine = normal(b / (2 * a * root), facts)
    angle = (
        cosine.args[0]
        if isinstance(cosine, sp.cos)
        else pi - (-cosine).args[0]
        if isinstance(-cosine, sp.cos)
        else None
    )
    if angle is not None and facts.positive(turns := sp.expand_mul(angle / pi), 1 - turns):
        return Quadratic(c, root, q, angle)
    return Quadratic(c, root, q, sp.acos(cosine)) if facts.positive(1 - cosine, 1 + cosine) else None


def _without_squared_cosines(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({call**2: 1 - sp.sin(*call.args) ** 2 for call in expr.atoms(sp.cos)})


@pair("∫ x^(s-1)/(x² + 2x cos θ + 1) = π sin((1 - s)θ)/(sin θ sin πs) [0 < θ < π]")
def quadratic_denominator(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    found = None if term.exponentials else _quadratic(term, facts)
    if found is None:
        return None
    s, angle = expanded(s / found.q, facts), found.angle
    value = angle if s == 1 else pi * sp.sin((1 - s) * angle) / sp.sin(pi * s)
    return found.root**s * value / (found.size * found.q * sp.sin(angle))


@pair(
    "∫ e^(-tx) x^(a-1)/(x^2a + 2x^a cos πa + 1) = π E_a(-t^a)/sin πa, and its derivatives in t "
    "[0 < a < 1, t > 0]"
)
def mittag_leffler_spectrum(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    p = term.rate
    found = _quadratic(term, facts) if p is not None and facts.nonnegative(p) else None
    if p is None or found is None or not is_zero(found.angle - pi * found.q, facts):
        return None
    a, root = found.q, found.root
    scale = pi * root / (found.size * sp.sin(pi * a))
    return _moment(lambda t: scale * MittagLeffler(a, 1, -root * t**a), p, expanded(s - a, facts))


@pair("∫ cos(bx)/(x² + c²) = π e^(-|b|c)/(2c) [c > 0]")
def lorentzian(term: Term, s: sp.Expr, facts: Facts) -> sp.Expr | None:
    wave = next(
        (base for base, power in term.factors.items() if isinstance(base, sp.cos) and power == 1), None
    )
    single = None if wave is None or term.exponentials or s != 1 else term.without(wave).only(sp.Add)
    found = binomial(single[0], term.x) if single and single[1] == -1 else None
    b = slope_of(wave, term.x)
    if found is None or b is None or found[2] != 2 or not (facts.positive(*found) and facts.real(b)):
        return None
    return pi * exp(-abs(b) * sqrt(found[0] / found[1])) / (2 * sqrt(found[0] * found[1]))


HALF_LINE = (
    gamma_integral,
    damped_wave,
    shifted_power,
    mittag_leffler_laplace,
    mittag_leffler_mellin,
    bessel_integral,
    gaussian,
    bose_integral,
    single_function,
    laplace_of_function,
    quadratic_denominator,
    mittag_leffler_spectrum,
    lorentzian,
)
