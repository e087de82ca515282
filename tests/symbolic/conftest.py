"""One set of symbols and assumptions for these tests, points that satisfy them, and values by mpmath."""

import random
from fractions import Fraction
from functools import cache

import mpmath as mp
import pytest
import sympy as sp

from derive.language.parser import parse
from derive.symbolic import nodes
from derive.symbolic.bridge import to_sympy
from derive.symbolic.facts import Facts

SYMBOLS = {
    **{name: sp.Symbol(name, positive=True) for name in "abwcsth"},
    **{name: sp.Symbol(name, real=True) for name in "rxy"},
    **{name: sp.Symbol(name, integer=True) for name in "nmi"},
}
QUADRATURE_DIGITS = 50
ASSUMED = "a < 1 and w < 1 and b <= 1 and 0 <= r < 1 and n >= 1 and m >= 0"
#: For each symbol: the values at which identities tend to break, and the range of the others.
DRAWS = {
    "a": ([Fraction(1, 2)], 0.3, 0.7),
    "w": ([Fraction(1, 2)], 0.2, 0.7),
    "b": ([1], 0.3, 1),
    "r": ([0], 0, 0.9),
    **dict.fromkeys("cst", ([1, 2], 0.5, 2)),
    **dict.fromkeys("xy", ([0, -1, 1, -2], -2.5, 2.5)),
    "n": ([1, 1, 2, 3, 6], None, None),
    "m": ([0, 0, 1, 2, 5], None, None),
    "i": ([-3, -1, 0, 1, 2], None, None),
}


def _read(text):
    return to_sympy(parse(text), SYMBOLS)


def _points(seed, count=3):
    """Seeded points within the assumptions. The first has each symbol at its most special value."""
    rng = random.Random(seed)

    def draw(special, low, high, index):
        if index == 0:
            return special[0]
        if low is None or rng.random() < 0.25:
            return rng.choice(special)
        return Fraction(round(rng.uniform(low, high) * 1024), 1024)

    return [{SYMBOLS[name]: sp.Rational(draw(*how, k)) for name, how in DRAWS.items()} for k in range(count)]


@cache
def _reciprocal_gamma(a, b, k):
    with mp.workdps(130):
        return mp.rgamma(a * k + b)


def _mittag_leffler(a, b, z):
    """By its series, with digits to spare. Far out on the negative axis, for quadratures, by its tail."""
    size = abs(z) ** (1 / a)
    if z < 0 and size > (110 if mp.mp.dps > QUADRATURE_DIGITS else 30):
        return -mp.fsum(z**-k * _reciprocal_gamma(a, b, -k) for k in range(1, 25))
    with mp.extradps(int(min(size, 110) / 2)):
        total, power, k = mp.mpf(0), mp.mpf(1), 0
        while abs(term := power * _reciprocal_gamma(a, b, k)) > mp.eps or a * k < min(size, 300) + 2 - b:
            total, power, k = total + term, power * z, k + 1
    return +total


def _lerch(z, s, a):
    """mpmath's own takes seconds."""
    if z == 1:
        return mp.zeta(s, a)
    if mp.isint(a) and z:
        return (_polylog(s, z) - mp.fsum(z**k / k**s for k in mp.arange(1, a))) / z**a
    return mp.fsum(z**k / (k + a) ** s for k in range(150)) if abs(z) < 0.6 else mp.lerchphi(z, s, a)


def _polylog(s, z):
    return -mp.altzeta(s) if z == -1 else mp.polylog(s, z)


FUNCTIONS = {
    sp.lerchphi: _lerch,
    sp.polylog: _polylog,
    sp.factorial2: mp.fac2,
    nodes.MittagLeffler: _mittag_leffler,
    sp.uppergamma: mp.gammainc,
    sp.lowergamma: lambda a, x: mp.gammainc(a, 0, x),
    sp.polygamma: lambda m, x: mp.psi(int(m), x),
    sp.harmonic: lambda n, s=1: mp.fsum(mp.mpf(k) ** -s for k in range(1, int(n) + 1)),
    sp.catalan: lambda n: mp.binomial(2 * n, n) / (n + 1),
    sp.binomial: lambda a, k: mp.ff(a, k) / mp.factorial(k) if k >= 0 and mp.isint(k) else mp.binomial(a, k),
    sp.KroneckerDelta: lambda i, j: mp.mpf(i == j),
    sp.Heaviside: lambda x, middle: middle if x == 0 else mp.mpf(x > 0),
    sp.DiracDelta: lambda x: mp.mpf(0) if x else mp.nan,
    sp.Add: lambda *terms: mp.fsum(terms),
    sp.Mul: lambda *factors: mp.fprod(factors),
    sp.Tuple: lambda *parts: parts,
    sp.Pow: mp.power,
    sp.Abs: abs,
    sp.Max: max,
    sp.Min: min,
    sp.ceiling: mp.ceil,
    sp.conjugate: mp.conj,
    sp.RisingFactorial: mp.rf,
    sp.FallingFactorial: mp.ff,
    sp.dirichlet_eta: mp.altzeta,
    sp.Ei: mp.ei,
    sp.LambertW: mp.lambertw,
}


def _evaluate(expr, values):
    if expr in values:
        return values[expr]
    if expr.is_Rational:
        return mp.mpf(expr.p) / expr.q
    if expr.is_Atom:
        return {
            sp.pi: +mp.pi,
            sp.E: +mp.e,
            sp.I: mp.j,
            sp.EulerGamma: +mp.euler,
            sp.oo: mp.inf,
            -sp.oo: -mp.inf,
        }.get(expr, mp.nan)
    if isinstance(expr, sp.Piecewise):
        exact = {x: sp.Float(value, mp.mp.dps) for x, value in values.items()}
        return next(_evaluate(value, values) for value, test in expr.args if test.subs(exact))
    if isinstance(expr, nodes.Binder):
        ends = [_evaluate(arg, values) for arg in expr.args[2:]]
        return OPERATORS[type(expr)](lambda u: _evaluate(expr.body, values | {expr.variable: u}), *ends)
    if expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp.is_Integer and expr.exp < 0:
        return mp.rgamma(_evaluate(expr.base.args[0], values)) ** -int(expr.exp)
    function = sp.Tuple if isinstance(expr, sp.Tuple) else type(expr)
    return (FUNCTIONS.get(function) or getattr(mp, function.__name__))(
        *(_evaluate(a, values) for a in expr.args)
    )


def _sum(term, low, high):
    """Levin's transformation copes with tails like k^(-1 - a), on which the default of nsum is wrong."""
    if high != mp.inf:
        return mp.fsum(term(k) for k in mp.arange(low, high + 1))
    head = mp.fsum(term(low + k) for k in range(10))
    if abs(term(low + 150)) + abs(term(low + 151)) < 1e-18:
        return head + mp.fsum(term(low + k) for k in range(10, 150))
    levin = mp.levin(method="levin", variant="u")
    return head + levin.update([term(low + k) for k in range(10, 40)])[0]


def _product(factor, low, high):
    if high == mp.inf:
        return mp.exp(_sum(lambda k: mp.log(factor(k)), low, high))
    return mp.fprod(factor(k) for k in mp.arange(low, high + 1))


def _integral(body, low, high):
    """The trapezoidal rule after a double-exponential map, with digits to spare for singular ends."""
    if (low, high) == (-mp.inf, mp.inf):
        return _integral(lambda u: body(u) + body(-u), 0, high)
    total = 0
    for step in range(-160, 161):
        v = mp.exp(mp.sinh(step / mp.mpf(32)))
        u, slope = (
            (low + v, v)
            if high == mp.inf
            else (low + (high - low) * v / (1 + v), (high - low) * v / (1 + v) ** 2)
        )
        total += body(u) * slope * mp.cosh(step / mp.mpf(32)) / 32
    return total


def _riemann_liouville(body, order, time, rank):
    """From the definition, for an order below 1, with a central difference in time."""
    step = mp.mpf(10) ** -8

    def integral(t):
        return _integral(lambda u: body(u) * (t - u) ** -order, 0, t) * mp.rgamma(1 - order)

    return (integral(time + step) - integral(time - step)) / (2 * step)


OPERATORS = {nodes.Sum: _sum, nodes.Product: _product, nodes.Integral: _integral}
OPERATORS[nodes.RiemannLiouville] = _riemann_liouville


def _value(expr, point, digits=QUADRATURE_DIGITS):
    """The value by mpmath, or nan at a pole."""
    with mp.workdps(digits):
        try:
            value = _evaluate(expr, {x: _evaluate(v, {}) for x, v in point.items()})
        except (ZeroDivisionError, ValueError):
            return mp.nan
    return value if mp.isfinite(value) else mp.nan


def _agree(left, right, seed, *, count=3, tolerance=1e-25):
    """Assert that `right` is defined and equal to `left` wherever that is defined, which is somewhere."""
    compared = 0
    for point in _points(seed, count):
        expected = _value(left, point)
        if not mp.isnan(expected):
            found = _value(right, point)
            with mp.workdps(80):
                assert abs(found - expected) <= tolerance * (1 + abs(expected)), (
                    right,
                    point,
                    found,
                    expected,
                )
            compared += 1
    assert compared


@pytest.fixture(scope="session")
def read():
    return _read


@pytest.fixture(scope="session")
def facts():
    return Facts([_read(ASSUMED)])


@pytest.fixture(scope="session")
def points():
    return _points


@pytest.fixture(scope="session")
def value():
    return _value


@pytest.fixture(scope="session")
def agree():
    return _agree


@pytest.fixture(scope="session")
def random_text():
    """A seeded random expression in the given leaves and function patterns."""

    def build(rng, depth, leaves, patterns):
        if depth == 0 or rng.random() < 0.15:
            return rng.choice(leaves)
        pattern = rng.choice(patterns)
        return pattern.format(
            *(f"({build(rng, depth - 1, leaves, patterns)})" for _ in range(pattern.count("{}")))
        )

    return build
