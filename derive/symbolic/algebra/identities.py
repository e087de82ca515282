"""Identities that write one function in terms of simpler ones, or settle it by the facts."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.algebra.hypergeometric import known_value
from derive.symbolic.facts import Facts
from derive.symbolic.facts.span import rational
from derive.symbolic.nodes import MittagLeffler
from derive.symbolic.rule import rule

#: The largest whole index that is written out term by term.
MOST_TERMS = 24
MINUS_ONE = sp.S.NegativeOne


def is_small_integer(x: sp.Expr) -> bool:
    """Whether `x` is an explicit integer, small enough to count up to."""
    return bool(x.is_Integer and abs(x) <= MOST_TERMS)


@rule(sp.factorial, "n! = Γ(n + 1)", "always")
def factorial(call: sp.Expr, facts: Facts) -> sp.Expr:
    return sp.gamma(call.args[0] + 1)


@rule(sp.factorial2, "(2n)!! = 2^n n!, (2n - 1)!! = 2^n Γ(n + 1/2)/√π", "n an integer")
def double_factorial(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (n,) = call.args
    if n.is_even:
        return 2 ** (n / 2) * sp.gamma(n / 2 + 1)
    return 2 ** ((n + 1) / 2) * sp.gamma(n / 2 + 1) / sp.sqrt(sp.pi) if n.is_odd else None


@rule(
    sp.binomial,
    "binomial(a, k) = Γ(a + 1)/(k! Γ(a - k + 1)) = (-1)^k Γ(k - a)/(k! Γ(-a))",
    "a + 1, or else -a with k an integer, is no pole of Γ",
)
def binomial(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    a, k = call.args
    if is_small_integer(k) and k >= 0:
        return sp.Mul(*(a - j for j in range(k))) / sp.factorial(k)
    can_reflect = k.is_integer and (facts.noninteger(a) or (facts.positive(-a) and facts.nonnegative(k)))
    if can_reflect and not facts.positive(a + 1, a - k + 1):
        return MINUS_ONE**k * sp.gamma(k - a) / (sp.gamma(-a) * sp.gamma(k + 1))
    if facts.regular(a + 1):
        return sp.gamma(a + 1) / (sp.gamma(k + 1) * sp.gamma(a - k + 1))
    return None


@rule(
    (sp.RisingFactorial, sp.FallingFactorial),
    "rf(x, k) = ff(x + k - 1, k) = Γ(x + k)/Γ(x) = (-1)^k Γ(1 - x)/Γ(1 - x - k)",
    "x, or else 1 - x with k an integer, is no pole of Γ",
)
def pochhammer(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    x, k = call.args
    if isinstance(call, sp.FallingFactorial):
        if k.is_integer:
            return MINUS_ONE**k * sp.rf(-x, k)
        return sp.gamma(x + 1) / sp.gamma(x - k + 1) if facts.regular(x + 1) else None
    if facts.regular(x):
        return sp.gamma(x + k) / sp.gamma(x)
    if k.is_integer and facts.regular(1 - x):
        return MINUS_ONE**k * sp.gamma(1 - x) / sp.gamma(1 - x - k)
    return None


@rule((sp.beta, sp.catalan), "B(a, b) = Γ(a) Γ(b)/Γ(a + b), C(n) = binomial(2n, n)/(n + 1)", "no poles")
def beta(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    if isinstance(call, sp.catalan):
        (n,) = call.args
        return sp.binomial(2 * n, n) / (n + 1) if facts.nonnegative(n) else None
    a, b = call.args
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b) if facts.regular(a, b) else None


@rule(sp.loggamma, "loggamma(x) = log(Γ(x))", "x > 0")
def log_gamma(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    return sp.log(sp.gamma(*call.args)) if facts.positive(*call.args) else None


@rule(sp.harmonic, "H(n) = ψ(n + 1) + γ, H(n, s) = ζ(s) - ζ(s, n + 1)", "n > -1, s != 1")
def harmonic_number(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    n, s = (*call.args, sp.S.One)[:2]
    if not facts.positive(n + 1):
        return None
    if s == 1:
        return sp.polygamma(0, n + 1) + sp.EulerGamma
    return sp.zeta(s) - sp.zeta(s, n + 1) if facts.nonzero(s - 1) else None


@rule(sp.polygamma, "polygamma(m, x) = (-1)^(m + 1) m! ζ(m + 1, x)", "m = 1, 2, ...; x > 0")
def polygamma(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    m, x = call.args
    valid = m.is_Integer and m > 0 and facts.positive(x)
    return MINUS_ONE ** (m + 1) * sp.factorial(m) * sp.zeta(m + 1, x) if valid else None


@rule((sp.zeta, sp.dirichlet_eta), "ζ(s, 1/2) = (2^s - 1) ζ(s), η(s) = (1 - 2^(1 - s)) ζ(s)", "s != 1")
def zeta_values(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    s, *shift = call.args
    if isinstance(call, sp.dirichlet_eta):
        return (1 - 2 ** (1 - s)) * sp.zeta(s) if not shift and facts.nonzero(s - 1) else None
    return (2**s - 1) * sp.zeta(s) if shift == [sp.S.Half] else None


@rule(sp.polylog, "Li_1(z) = -log(1 - z), Li_(s - 1)(z) = z d/dz Li_s(z)", "s = 1, 0, -1, ...")
def elementary_polylog(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    s, z = call.args
    if not (is_small_integer(s) and s <= 1) or (s == 1 and z.has(sp.I)):
        return None
    w = sp.Dummy()
    value = -sp.log(1 - w)
    for _ in range(1 - s):
        value = sp.cancel(w * value.diff(w))
    return value.xreplace({w: z})


@rule(sp.lerchphi, "Φ(z, s, 1) = Li_s(z)/z, Φ(1, s, a) = ζ(s, a)", "z != 0; s > 1 and a > 0 at z = 1")
def lerch_values(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    z, s, a = call.args
    if z == 1:
        return sp.zeta(s, a) if facts.positive(s - 1, a) else None
    return sp.polylog(s, z) / z if a == 1 and facts.nonzero(z) else None


@rule(
    sp.hyper, "pFq has a simpler form, as by Gauss's sum", "for p = q + 1: z < 1, or z = 1 and it converges"
)
def hypergeometric_values(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    tops, bottoms, z = list(call.ap), list(call.bq), call.argument
    converges = z == 1 and facts.positive(sp.Add(*bottoms) - sp.Add(*tops))
    is_finite = len(tops) <= len(bottoms) or facts.positive(1 - z) or converges
    return known_value(tops, bottoms, z, facts) if is_finite and facts.regular(*bottoms) else None


@rule(
    MittagLeffler,
    "E_{1,1}(z) = exp(z), E_{1/2,1}(z) = exp(z²) erfc(-z), E_{2,1}(z) = cosh(√z), E_{2,2}(z) = sinh(√z)/√z, "
    "E_{a,b}(z) = 1/Γ(b) + z E_{a,a+b}(z)",
    "z != 0 where it divides",
)
def elementary_mittag_leffler(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    a, b, z = call.args
    if b == 0 and facts.positive(a):
        return z * MittagLeffler(a, a, z)
    root = sp.I * sp.sqrt(-z) if a == 2 and facts.nonnegative(-z) else sp.sqrt(z)
    known = (
        {(1, 1): sp.exp(z), (sp.S.Half, 1): sp.exp(z**2) * sp.erfc(-z), (2, 1): sp.cosh(root)}
        if a.is_Rational
        else {}
    )
    if a == 2 and facts.nonzero(z):
        known[2, 2] = sp.sinh(root) / root
    for (order, start), value in known.items():
        if order == a and is_small_integer(steps := (b - start) / a):
            if steps == 0:
                return value
            if steps < 0:
                return 1 / sp.gamma(b) + z * MittagLeffler(a, a + b, z)
            return (MittagLeffler(a, b - a, z) - 1 / sp.gamma(b - a)) / z if facts.nonzero(z) else None
    return None


@rule(sp.besselk, "K_{n+1/2}(x) = √(π/(2x)) e^-x Σ (n + k)!/(k! (n - k)! (2x)^k)", "n = 0, 1, 2, ...; x > 0")
def elementary_bessel(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    order, x = call.args
    n = abs(order) - sp.S.Half
    if not (is_small_integer(n) and facts.positive(x)):
        return None
    terms = (sp.binomial(n, k) * sp.rf(n + 1, k) / (2 * x) ** k for k in range(n + 1))
    return sp.sqrt(sp.pi / (2 * x)) * sp.exp(-x) * sp.Add(*terms)


@rule(sp.Abs, "|x| = x or -x", "x >= 0 or x <= 0")
def absolute_value(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (x,) = call.args
    for sign in (1, -1):
        if facts.nonnegative(sign * x):
            return sign * x
    factors = sp.Mul.make_args(sp.factor(x) if x.has(sp.gamma) else x)
    signs = {f: 1 if facts.nonnegative(f) else -1 if facts.nonnegative(-f) else 0 for f in factors}
    settled = [signs[f] * f for f in factors if signs[f]]
    rest = sp.Mul(*(f for f in factors if not signs[f]))
    return sp.Mul(*settled) * sp.Abs(rest) if set(settled) - {sp.S.One} else None


@rule((sp.sign, sp.Heaviside), "a step function takes its value", "the sign of its argument is known")
def step_function(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    sign = facts.sign(call.args[0])
    if sign is None and call.args[1:] == (1,) and facts.nonnegative(call.args[0]):
        return sp.S.One
    return None if sign is None else call.func(sign, *call.args[1:])


@rule((sp.KroneckerDelta, sp.DiracDelta), "a delta is 0 off its point, and kronecker(i, i) = 1", "as stated")
def delta(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    if isinstance(call, sp.DiracDelta):
        return sp.S.Zero if facts.nonzero(call.args[0]) else None
    gap = call.args[0] - call.args[1]
    return sp.S.Zero if facts.nonzero(gap) else sp.S.One if facts.sign(gap) == 0 else None


@rule((sp.floor, sp.ceiling), "floor(x) = m, ceiling(x) = m", "the facts leave one integer m")
def rounding(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    span = facts.span(call)
    return rational(whole.low) if span and (whole := span.integers()).low == whole.high else None


@rule((sp.Min, sp.Max), "Max(a, b) = a, Min(a, b) = b", "a >= b")
def extremum(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    side = 1 if isinstance(call, sp.Max) else -1
    for loser in sp.ordered(call.args):
        others = [arg for arg in call.args if arg != loser]
        if any(facts.nonnegative(side * (other - loser)) for other in others):
            return call.func(*others)
    return None


@rule(sp.Piecewise, "cases(...) takes its first case that holds", "the facts settle a condition")
def cases(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    kept = []
    for value, condition in call.args:
        if facts.holds(condition):
            kept.append((value, sp.true))
            break
        if not facts.holds(opposite := sp.Not(condition).to_nnf()):
            kept.append((value, condition))
            facts = facts.given(opposite)
    return sp.Piecewise(*kept) if kept and (len(kept) < len(call.args) or kept[-1] != call.args[-1]) else None


@rule((sp.re, sp.im, sp.conjugate), "re(x) = conjugate(x) = x, im(x) = 0", "x real")
def real_part(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    if not facts.real(*call.args):
        return None
    return sp.S.Zero if isinstance(call, sp.im) else call.args[0]


@rule((sp.atan, sp.acot), "atan(tan(x)) = x, atan(cot(x)) = π/2 - x, acot(y) = atan(1/y)", "principal values")
def arctangent(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (y,) = call.args
    if isinstance(call, sp.acot):
        return sp.atan(1 / y) if facts.real(1 / y) else None
    for sine in sp.ordered(y.atoms(sp.sin)):
        x = sine.args[0]
        for ratio, angle in ((sine / sp.cos(x), x), (sp.cos(x) / sine, sp.pi / 2 - x)):
            turns = sp.expand_mul(angle / sp.pi)
            if y == ratio and facts.positive(sp.S.Half - turns, sp.S.Half + turns):
                return angle
    return None


@rule((sp.cos, sp.cosh), "cos(c|x|) = cos(cx), cosh(c|x|) = cosh(cx)", "x real")
def even_function(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    factors = sp.Mul.make_args(call.args[0])
    plain = tuple(f.args[0] if isinstance(f, sp.Abs) and facts.real(*f.args) else f for f in factors)
    return call.func(sp.Mul(*plain)) if plain != factors else None


_QUOTIENTS = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
}


@rule((*_QUOTIENTS, sp.sinc), "tan = sin/cos, and so on; sinc(x) = sin(x)/x", "x != 0 for sinc")
def trigonometric_quotient(call: sp.Expr, facts: Facts) -> sp.Expr | None:
    (x,) = call.args
    if isinstance(call, sp.sinc):
        return sp.sin(x) / x if facts.nonzero(x) else None
    return _QUOTIENTS[type(call)](x)


IDENTITIES = (
    factorial,
    double_factorial,
    binomial,
    pochhammer,
    beta,
    log_gamma,
    harmonic_number,
    polygamma,
    zeta_values,
    elementary_polylog,
    lerch_values,
    hypergeometric_values,
    elementary_mittag_leffler,
    elementary_bessel,
    absolute_value,
    step_function,
    delta,
    rounding,
    extremum,
    cases,
    real_part,
    arctangent,
    even_function,
    trigonometric_quotient,
)
