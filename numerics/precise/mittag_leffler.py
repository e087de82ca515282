"""Rigorous enclosures of the Mittag-Leffler function E_{a,b}(z) = Σ z^k / Γ(ak + b).

With X = |z|^(1/a), the power series loses about X/ln 2 bits to cancellation, and the expansion at
infinity can give about as many. So one of the two always keeps nearly half the working precision.
For small a both need some 1/a terms near |z| = 1, and Euler's transformation takes over.
"""

from functools import lru_cache
from math import ceil, exp, floor, lgamma, log, log2
from sys import float_info

from flint import acb, arb, arb_poly, ctx, fmpq

from numerics.precise.balls import Num, ball, is_zero, magnitude, narrowed, sign, size, widened
from numerics.precise.outcome import Imprecise, Inconclusive, Undefined

MAX_TERMS = 1 << 17
LN2 = log(2)
SMALL_ORDER = fmpq(1, 12)


def mittag_leffler(a: Num, b: Num, z: Num) -> Num:
    """E_{a,b}(z) for a > 0, real b and any complex z, or for a = 0 and |z| < 1."""
    if acb in (type(a), type(b)):
        raise Inconclusive("the Mittag-Leffler function is evaluated for real parameters only")
    if not ball(z).is_finite():
        raise Imprecise("the argument of the Mittag-Leffler function has no finite enclosure")
    if sign(a) <= 0:
        if is_zero(a) and abs(z) < 1:
            return ball(b).rgamma() / (1 - z)
        raise Undefined("the Mittag-Leffler series needs a positive first parameter")
    if is_zero(z):
        return narrowed(ball(b).rgamma())
    if a == 1:
        return ball(z).hypgeom_1f1(1, b, regularized=True)
    parameters, z = (_key(a), _key(b)), ball(z)
    log_z = magnitude(z) * LN2
    if a < SMALL_ORDER and abs(z) < 2 and 4 * abs(z) < 3 * abs(1 - z):
        return _by_differences(a, b, z, _differences(*parameters, ctx.prec))
    order = max(float(a), float_info.min)
    terms = _terms_at_infinity(order, float(b), log_z)
    if terms and not z.contains(0):
        return _at_infinity(a, b, z, terms, _coefficients(*parameters, -1, terms, ctx.prec))
    terms = _terms_at_zero(order, float(b), log_z)
    return _at_zero(a, b, z, terms, _coefficients(*parameters, 1, terms, ctx.prec))


def _key(x: Num) -> tuple[int, int, fmpq | None]:
    middle, spread = (x, None) if type(x) is fmpq else (x.mid().fmpq(), x.rad().fmpq())
    return int(middle.p), int(middle.q), spread


@lru_cache(maxsize=256)
def _coefficients(a_key: tuple, b_key: tuple, step: int, terms: int, precision: int) -> arb_poly:
    """The polynomial Σ x^k / Γ(b + step·a·k) over k < terms, without k = 0 if step is -1."""
    a, b = (fmpq(p, q) if spread is None else fmpq(p, q) + arb(0, spread) for p, q, spread in (a_key, b_key))
    with ctx.workprec(precision):
        return arb_poly([ball(b + step * k * a).rgamma() if k or step > 0 else 0 for k in range(terms)])


@lru_cache(maxsize=64)
def _differences(a_key: tuple, b_key: tuple, precision: int) -> arb_poly:
    """The polynomial whose n-th coefficient is the n-th forward difference of 1/Γ(ak + b) at k = 0."""
    gain = log2(a_key[1]) - log2(a_key[0]) - log2(0.75 * (3 + log(precision)))
    terms = 3 + ceil(precision / max(0.5, gain))
    with ctx.workprec(precision + terms):
        values = _coefficients(a_key, b_key, 1, terms, ctx.prec)
        scaled = arb_poly([values[k] / arb.fac_ui(k) for k in range(terms)])
        product = scaled * arb_poly([(-1) ** k / arb.fac_ui(k) for k in range(terms)])
        return arb_poly([product[n] * arb.fac_ui(n) for n in range(terms)])


def _by_differences(a: Num, b: Num, z: Num, series: arb_poly) -> Num:
    """Euler's transformation, a series in w = z/(1 - z), for a <= 1/3 and |w| < 1.

    It expands Hankel's integrand in powers of s^-a - 1, which is at most 1 and at most a·|log s| for
    |s| >= 1. So N >= 3 terms leave less than (aL|w|)^N (e + 2^(m+1) m!) / (1 - |w|), over |1 - z|.
    Here L = π - 1 + log N, and m is an integer that is at least 0 and at least -b.
    """
    w, terms, m = z / (1 - z), series.length(), max(0, 1 - floor(float(b)))
    ratio = a * (arb.pi() - 1 + arb(terms).log()) * size(w)
    return widened(series(w), ratio**terms * (3 + 2 ** (m + 1) * arb.fac_ui(m)) / (1 - size(w))) / (1 - z)


def _terms_at_zero(a: float, b: float, log_z: float) -> int:
    terms = 8
    while terms <= MAX_TERMS:
        x = a * terms + b
        falling = x > 1 and log_z + lgamma(x) - lgamma(x + a) < 0
        if falling and terms * log_z - lgamma(x) < -ctx.prec * LN2 - lgamma(max(b, 1)):
            return terms
        terms *= 2
    raise Inconclusive("the Mittag-Leffler series needs too many terms")


def _at_zero(a: Num, b: Num, z: Num, terms: int, series: arb_poly) -> Num:
    """Γ is log-convex, so the ratio of successive terms falls and a geometric series bounds the rest."""
    x = ball(a * terms + b)
    first = size(z) ** terms * x.rgamma()
    ratio = size(z) * (x + a).rgamma() / x.rgamma()
    if not ratio < 1:
        raise Imprecise("the rest of the Mittag-Leffler series has no bound")
    return widened(series(z), first / (1 - ratio))


def _terms_at_infinity(a: float, b: float, log_z: float) -> int:
    """The number of terms with the least remainder, or 0 if the power series does better."""
    whole, reach = ctx.prec * LN2, exp(min(log_z / a, 700))
    best, terms = 0, 4
    least = max(-whole / 2, reach - whole + 2 * log_z) if reach > whole / 2 else -whole / 2
    while log_z > 0 and terms <= MAX_TERMS and not (best and least < -whole):
        order = a * terms - b + 1
        if order > 0:
            remainder = lgamma(order) - (terms - 2) * log_z + lgamma(max(b, 1))
            if remainder < least:
                best, least = terms, remainder
            elif log(order) > log_z / a:
                break
        terms += ceil(terms / 3)
    return best


def _at_infinity(a: Num, b: Num, z: Num, terms: int, series: arb_poly) -> Num:
    """Hankel's integral of e^s s^(a-b) / (s^a - z), along the rays arg s = ±θ.

    It is the residues between the rays, minus Σ z^-k / Γ(b - ak) over 0 < k < N, plus a remainder of
    at most Γ(ν) / (π |z|^N |cos θ|^ν d). Here ν = aN - b + 1, and d|z| bounds |s^a - z| from below.
    """
    phase = acb(-z).arg() / arb.pi() + 1 if z.real < 0 else acb(z).arg() / arb.pi()
    for theta in (fmpq(1), fmpq(31, 32), fmpq(15, 16)):
        gaps = [(phase + side * a * theta) for side in (1, -1)]
        distance = min((1 if gap.cos_pi() < 0 else gap.sin_pi().abs_lower()) for gap in gaps)
        if distance > ball(a).min(arb(1)) / 4096:
            break
    order = ball(a * terms - b + 1)
    remainder = order.gamma() / (arb.pi() * z.abs_lower() ** terms * distance)
    remainder /= (-arb.cos_pi_fmpq(theta)) ** order
    value = _residues(a, b, abs(z), phase, theta) - series(1 / z)
    return widened(value if type(z) is acb else value.real, remainder)


def _residues(a: Num, b: Num, modulus: arb, phase: arb, theta: fmpq) -> Num:
    """Σ s^(1-b) e^s / a over the roots of s^a = z with |arg s| < θ. Angles are in units of π."""
    reach = int(float(a)) // 2 + 1
    if reach > MAX_TERMS:
        raise Inconclusive("the Mittag-Leffler function has too many exponential terms")
    total = arb(0)
    for turn in range(-reach - 1, reach + 1):
        angle = (phase + 2 * turn) / a
        if sign(abs(angle) - theta) < 0:
            log_s = acb(modulus.log() / a, angle * arb.pi())
            total += ((1 - b) * log_s + log_s.exp()).exp() / a
    return total
