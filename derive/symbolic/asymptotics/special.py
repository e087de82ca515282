"""Expansions of special functions at the points where Taylor's theorem does not reach.

An entry gives (main, error), meaning main + O(error), as expressions in the function's own arguments.
An argument that tends to oo does so along the positive axis, so each holds in the sector that it needs.
Formulas are those of the NIST Digital Library of Mathematical Functions.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Rational, bernoulli, exp, factorial, gamma, log, pi, sqrt

from derive.symbolic.nodes import MittagLeffler

if TYPE_CHECKING:
    from derive.symbolic.asymptotics.expander import Expander

Found = tuple[sp.Expr, sp.Expr] | None
Formula = Callable[["Expander", sp.Expr], Found]

EXACT = sp.S.Zero
HALF = sp.S.Half
HIGHEST_INDEX = 24


@dataclass(frozen=True)
class Expansion:
    """A formula for one function. It gives None unless the facts prove that it applies."""

    name: str
    function: type | tuple[type, ...]
    statement: str
    formula: Formula


def expansion(function: type | tuple[type, ...], statement: str) -> Callable[[Formula], Expansion]:
    return lambda formula: Expansion(formula.__name__.replace("_", " "), function, statement, formula)


def _sum(term: Callable[[int], sp.Expr], count: int, start: int = 0) -> sp.Expr:
    return sp.Add(*(term(k) for k in range(start, count)))


def _rising(x: sp.Expr, k: int) -> sp.Expr:
    return sp.Mul(*(x + j for j in range(k)))


def _limit_of_last(near: Expander, call: sp.Expr) -> sp.Expr | None:
    """The limit of the last argument, if the others are fixed and real."""
    *parameters, x = (part for arg in call.args for part in (arg if isinstance(arg, sp.Tuple) else [arg]))
    return near.limit(x) if near.is_fixed(*parameters) and near.facts.real(*parameters) else None


def _is_index(x: sp.Expr | None) -> bool:
    return x is not None and bool(x.is_Integer and 0 <= x <= HIGHEST_INDEX)


def _stirling(x: sp.Expr, depth: int) -> sp.Expr:
    corrections = _sum(lambda k: bernoulli(2 * k) / (2 * k * (2 * k - 1)) * x ** (1 - 2 * k), depth + 1, 1)
    return (x - HALF) * log(x) - x + log(2 * pi) / 2 + corrections


@expansion((gamma, sp.loggamma), "Stirling's series for Γ(x) as x → ∞")
def stirling(near: Expander, call: sp.Expr) -> Found:
    (x,) = call.args
    if near.limit(x) != sp.oo:
        return None
    count = near.depth // 2
    main, error = _stirling(x, count), x ** (-1 - 2 * count)
    return (exp(main), exp(main) * error) if isinstance(call, gamma) else (main, error)


@expansion((gamma, sp.polygamma), "Γ(x) = Γ(x + 1)/x, and its logarithmic derivatives, at a pole")
def gamma_pole(near: Expander, call: sp.Expr) -> Found:
    *order, x = call.args
    point = _limit_of_last(near, call)
    if point is None or not _is_index(-point) or not all(map(_is_index, order)):
        return None
    if not order:
        return gamma(x + 1) / x, EXACT
    (m,) = order
    return sp.polygamma(m, x + 1) - (-1) ** m * factorial(m) / x ** (m + 1), EXACT


@expansion(sp.polygamma, "ψ(x) = log x - 1/(2x) - Σ B_2k/(2k x^2k) as x → ∞")
def digamma_at_infinity(near: Expander, call: sp.Expr) -> Found:
    m, x = call.args
    if m != 0 or near.limit(x) != sp.oo:
        return None
    corrections = _sum(lambda k: bernoulli(2 * k) / (2 * k * x ** (2 * k)), near.depth, 1)
    return log(x) - 1 / (2 * x) - corrections, x ** (-2 * near.depth)


@expansion(
    sp.zeta, "the Euler–Maclaurin series for ζ(s, a) as a → ∞, and ζ(s, a) = a^-s + ζ(s, a + 1) as a → 0"
)
def hurwitz_zeta(near: Expander, call: sp.Expr) -> Found:
    s, a = (*call.args, sp.S.One)[:2]
    if near.is_fixed(a) or not near.facts.nonzero(s - 1):
        return None
    point, n = _limit_of_last(near, call), near.depth
    if point == 0 and near.is_positive(a):
        return a**-s + sp.zeta(s, a + 1), EXACT
    if point != sp.oo:
        return None
    tail = _sum(
        lambda k: bernoulli(2 * k) / factorial(2 * k) * _rising(s, 2 * k - 1) * a ** (1 - s - 2 * k), n, 1
    )
    return a ** (1 - s) / (s - 1) + a**-s / 2 + tail, a ** (1 - s - 2 * n)


@expansion(sp.zeta, "ζ(s, a) = 1/(s - 1) - ψ(a) + O(s - 1) [a > 0]")
def zeta_pole(near: Expander, call: sp.Expr) -> Found:
    s, a = (*call.args, sp.S.One)[:2]
    valid = near.is_fixed(a) and near.facts.positive(a) and near.limit(s) == 1
    return (1 / (s - 1) - sp.polygamma(0, a), s - 1) if valid else None


@expansion(
    (sp.polylog, sp.lerchphi),
    "Li_s(z) = z Φ(z, s, 1), Φ(e^-w, s, a) = e^(aw) (Γ(1 - s) w^(s - 1) + Σ ζ(s - k, a) (-w)^k/k!) "
    "as w → 0+, with a logarithm at s = 1, 2, ...; the defining series as z → 0; "
    "Φ(z, 1, a) = π (-z)^-a/sin(πa) + Σ z^-k/(k - a) as z → -∞ [a > 0]",
)
def lerch(near: Expander, call: sp.Expr) -> Found:
    is_polylog = isinstance(call, sp.polylog)
    z, s, a = (call.args[1], call.args[0], sp.S.One) if is_polylog else call.args
    if not (near.is_fixed(s, a) and near.facts.real(s) and near.facts.positive(a)):
        return None
    point, n, front = near.limit(z), near.depth, z if is_polylog else 1
    if point == 0:
        return front * _sum(lambda k: z**k / (k + a) ** s, n), front * z**n
    if point == -sp.oo and s == 1 and near.facts.noninteger(a):
        return pi / sp.sin(pi * a) * (-z) ** -a + _sum(lambda k: z**-k / (k - a), n + 1, 1), z ** (-n - 1)
    w = -log(z)
    if point != 1 or not near.is_off_the_cut(w):
        return None
    if _is_index(s - 1):
        singular = (-w) ** (s - 1) / factorial(s - 1) * (sp.polygamma(0, s) - sp.polygamma(0, a) - log(w))
    elif near.facts.regular(1 - s):
        singular = gamma(1 - s) * w ** (s - 1)
    else:
        return None
    zeta = sp.zeta if a == 1 else lambda order: sp.zeta(order, a)
    regular = _sum(lambda k: 0 if s - k == 1 else zeta(s - k) * (-w) ** k / factorial(k), n)
    return (1 if is_polylog else exp(a * w)) * (singular + regular), w**n


@expansion(MittagLeffler, "E_{a,b}(z) by its series as z → 0, and -Σ z^-k/Γ(b - ak) as z → -∞ [0 < a < 2]")
def mittag_leffler(near: Expander, call: sp.Expr) -> Found:
    a, b, z = call.args
    point, n = _limit_of_last(near, call), near.depth
    if point == 0 and near.facts.positive(a):
        return _sum(lambda k: z**k / gamma(a * k + b), n), z**n
    if point not in (sp.oo, -sp.oo) or not near.facts.positive(a, 2 - a):
        return None
    growing = z ** ((1 - b) / a) * exp(z ** (1 / a)) / a if point == sp.oo else 0
    return growing - _sum(lambda k: z**-k / gamma(b - a * k), n + 1, 1), z ** (-n - 1)


@expansion(
    (sp.lowergamma, sp.uppergamma),
    "γ(a, x) = Γ(a) - Γ(a, x) = Σ (-1)^k x^(a + k)/(k! (a + k)) as x → 0, "
    "Γ(a, x) = x^(a - 1) e^-x Σ (-1)^k (1 - a)_k x^-k as x → ∞",
)
def incomplete_gamma(near: Expander, call: sp.Expr) -> Found:
    a, x = call.args
    point, n = _limit_of_last(near, call), near.depth
    if point == 0 and near.facts.regular(a) and near.is_positive(x):
        main, error = _sum(lambda k: (-1) ** k * x ** (a + k) / (factorial(k) * (a + k)), n), x ** (a + n)
        return (main if isinstance(call, sp.lowergamma) else gamma(a) - main), error
    if point != sp.oo or (isinstance(call, sp.lowergamma) and not near.facts.regular(a)):
        return None
    front = x ** (a - 1) * exp(-x)
    main = front * _sum(lambda k: _rising(1 - a, k) * (-x) ** -k, n)
    return (main if isinstance(call, sp.uppergamma) else gamma(a) - main), front / x**n


@expansion(sp.expint, "E_p(x) = x^(p - 1) Γ(1 - p, x), with a logarithm as x → 0 at p = 1, 2, ...")
def exponential_integral(near: Expander, call: sp.Expr) -> Found:
    p, x = call.args
    point, n = _limit_of_last(near, call), near.depth
    if point == sp.oo:
        return exp(-x) / x * _sum(lambda k: _rising(p, k) * (-x) ** -k, n), exp(-x) / x ** (n + 1)
    if point != 0 or not near.is_positive(x):
        return None
    regular = _sum(lambda k: 0 if k == p - 1 else (-x) ** k / (factorial(k) * (p - 1 - k)), n)
    if _is_index(p - 1):
        return (-x) ** (p - 1) / factorial(p - 1) * (sp.polygamma(0, p) - log(x)) + regular, x**n
    return (gamma(1 - p) * x ** (p - 1) + regular, x**n) if near.facts.regular(1 - p) else None


@expansion((sp.erf, sp.erfc), "erfc(x) = exp(-x²)/(x √π) Σ (1/2)_k (-x²)^-k as x → ∞, and erf is odd")
def error_function(near: Expander, call: sp.Expr) -> Found:
    (x,) = call.args
    point, n = near.limit(x), near.depth
    if not point.is_infinite:
        return None
    front = exp(-(x**2)) / (x * sqrt(pi))
    tail = front * _sum(lambda k: _rising(HALF, k) * (-(x**2)) ** -k, n)
    return (sp.sign(point) - tail if isinstance(call, sp.erf) else 1 - sp.sign(point) + tail), front / x ** (
        2 * n
    )


@expansion(sp.hyper, "the series of pFq as z → 0 [p <= q + 1]")
def hypergeometric_series(near: Expander, call: sp.Expr) -> Found:
    tops, bottoms, z = call.args
    if _limit_of_last(near, call) != 0 or len(tops) > len(bottoms) + 1 or not near.facts.regular(*bottoms):
        return None

    def term(k: int) -> sp.Expr:
        return sp.Mul(*(_rising(a, k) for a in tops), *(1 / _rising(b, k) for b in (*bottoms, 1))) * z**k

    return _sum(term, near.depth), z**near.depth


@expansion(sp.hyper, "the connection formulas of 2F1 as z → 1- and as z → -∞")
def gauss_connection(near: Expander, call: sp.Expr) -> Found:
    if (len(call.ap), len(call.bq)) != (2, 1) or not near.facts.regular(*call.bq):
        return None
    (a, b), (c,), z = call.args
    point, m = _limit_of_last(near, call), c - a - b
    if point == -sp.oo and near.facts.noninteger(a - b):
        parts = (
            gamma(q - p)
            / (gamma(q) * gamma(c - p))
            * (-z) ** -p
            * sp.hyper((p, p - c + 1), (p - q + 1,), 1 / z)
            for p, q in ((a, b), (b, a))
        )
        return gamma(c) * sp.Add(*parts), EXACT
    if point != 1 or not near.is_positive(1 - z):
        return None
    if near.facts.noninteger(m):
        regular = gamma(m) / (gamma(c - a) * gamma(c - b)) * sp.hyper((a, b), (1 - m,), 1 - z)
        singular = (
            gamma(-m) / (gamma(a) * gamma(b)) * (1 - z) ** m * sp.hyper((c - a, c - b), (1 + m,), 1 - z)
        )
        return gamma(c) * (regular + singular), EXACT
    if m != 0 and _is_index(-m):
        return (1 - z) ** m * sp.hyper((c - a, c - b), (c,), z), EXACT
    return (
        _logarithmic_case(a, b, int(m), 1 - z, near.depth)
        if _is_index(m) and near.facts.regular(a, b)
        else None
    )


def _logarithmic_case(a: sp.Expr, b: sp.Expr, m: int, y: sp.Expr, depth: int) -> Found:
    """2F1(a, b; a + b + m; 1 - y)."""

    def finite(k: int) -> sp.Expr:
        return _rising(a, k) * _rising(b, k) * factorial(m - k - 1) / factorial(k) * (-y) ** k

    def logarithmic(k: int) -> sp.Expr:
        shift = sum(sp.digamma(x + k) * sign for x, sign in ((a + m, 1), (b + m, 1), (1, -1), (m + 1, -1)))
        return (
            _rising(a + m, k)
            * _rising(b + m, k)
            / (factorial(k) * factorial(k + m))
            * y**k
            * (log(y) + shift)
        )

    main = _sum(finite, m) / (gamma(a + m) * gamma(b + m))
    main -= (-y) ** m * _sum(logarithmic, depth) / (gamma(a) * gamma(b))
    return gamma(a + b + m) * main, y ** (m + depth) * log(y)


@expansion(sp.hyper, "1F1(a; b; z) as z → -∞, and by Kummer's transformation as z → ∞")
def kummer(near: Expander, call: sp.Expr) -> Found:
    if (len(call.ap), len(call.bq)) != (1, 1) or not near.facts.regular(*call.bq):
        return None
    (a,), (b,), z = call.args
    point, n = _limit_of_last(near, call), near.depth
    if point == sp.oo:
        return exp(z) * sp.hyper((b - a,), (b,), -z), EXACT
    if point != -sp.oo:
        return None
    series = _sum(lambda k: _rising(a, k) * _rising(a - b + 1, k) / factorial(k) * (-z) ** (-a - k), n)
    return gamma(b) / gamma(b - a) * series, (-z) ** (-a - n)


@expansion((sp.besseli, sp.besselj, sp.besselk), "Bessel functions by their series at 0 and by Hankel's at ∞")
def bessel(near: Expander, call: sp.Expr) -> Found:
    order, x = call.args
    point, n = _limit_of_last(near, call), near.depth
    sign = 1 if isinstance(call, sp.besseli) else -1
    if point == 0 and near.is_positive(x):
        if not isinstance(call, sp.besselk):
            series = _sum(
                lambda k: sign**k * (x / 2) ** (2 * k + order) / (factorial(k) * gamma(k + order + 1)), n
            )
            return series, x ** (2 * n + order)
        if near.facts.noninteger(order):
            return pi * (sp.besseli(-order, x) - sp.besseli(order, x)) / (2 * sp.sin(pi * order)), EXACT
    if point != sp.oo:
        return None
    if isinstance(call, sp.besselj):
        return (sp.S.Zero, 1 / sqrt(x)) if near.eventually.real(x) else None
    front = exp(sign * x) / sqrt(2 * x) * pi ** Rational(-sign, 2)
    series = _sum(
        lambda k: _rising(HALF - order, k) * _rising(HALF + order, k) / factorial(k) / (2 * sign * x) ** k, n
    )
    return front * series, front / x**n


@expansion(
    (sp.sin, sp.cos, sp.sinh, sp.cosh, sp.atan, sp.floor, sp.ceiling),
    "as x → ±∞, sin and cos are O(1), floor(x) = x + O(1), atan(x) = ±π/2 - atan(1/x), "
    "cosh and sinh are exponentials",
)
def elementary_at_infinity(near: Expander, call: sp.Expr) -> Found:
    (x,) = call.args
    if isinstance(call, sp.sin | sp.cos):
        return (sp.S.Zero, sp.S.One) if near.may_grow(x) and near.eventually.real(x) else None
    point = near.limit(x)
    if not point.is_infinite:
        return None
    if isinstance(call, sp.sinh | sp.cosh):
        return (exp(x) + (1 if isinstance(call, sp.cosh) else -1) * exp(-x)) / 2, EXACT
    if isinstance(call, sp.atan):
        return sp.sign(point) * pi / 2 - sp.atan(1 / x), EXACT
    return (x, sp.S.One) if near.eventually.real(x) else None


EXPANSIONS = (
    stirling,
    gamma_pole,
    digamma_at_infinity,
    hurwitz_zeta,
    zeta_pole,
    lerch,
    mittag_leffler,
    incomplete_gamma,
    exponential_integral,
    error_function,
    hypergeometric_series,
    gauss_connection,
    kummer,
    bessel,
    elementary_at_infinity,
)
