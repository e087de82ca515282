import random
from dataclasses import replace

import mpmath as mp
import pytest
import sympy as sp

from derive.symbolic import asymptotics, nodes
from derive.symbolic.algebra import is_zero
from derive.symbolic.asymptotics import CannotExpand
from derive.symbolic.asymptotics.expander import Expander, H
from derive.symbolic.asymptotics.special import EXPANSIONS
from derive.symbolic.asymptotics.taylor import ANALYTIC
from derive.symbolic.rule import recording

ENTRIES = {entry.name: entry for entry in EXPANSIONS}

#: For each entry: expressions in h that need it, and expressions outside its conditions.
CASES = {
    "stirling": (["gamma(1/h + x)/gamma(1/h)", "loggamma(t/h)", "gamma(1/h)"], ["gamma(-1/h)"]),
    "gamma pole": (
        ["gamma(h - 2)", "polygamma(0, h)", "polygamma(1, -h - 1)"],
        ["gamma(h - m)", "gamma(r + h)"],
    ),
    "digamma at infinity": (["polygamma(0, 1/h + t)"], ["polygamma(0, -1/h)"]),
    "hurwitz zeta": (["zeta(1 + a, 1/sqrt(h) + w)", "zeta(-a, 1/sqrt(h))", "zeta(a, h)"], ["zeta(b, 1/h)"]),
    "zeta pole": (["zeta(1 + h)", "zeta(1 - h, t)"], ["zeta(b + h)"]),
    "lerch": (
        [
            "polylog(a, exp(-h))",
            "polylog(2, 1 - h)",
            "polylog(1 + a, exp(sqrt(-1)*h))",
            "polylog(x, h)",
            "lerchphi(exp(-h), 2, 2)",
            "lerchphi(1 - h, a, 3)",
        ],
        ["polylog(b, exp(-h))", "polylog(a, exp(h))"],
    ),
    "mittag leffler": (
        [
            "mittag_leffler(a, t, -h^a)",
            "mittag_leffler(3/4, t, -h^(-1/4))",
            "mittag_leffler(3/2, t, h^(-1/2))",
        ],
        ["mittag_leffler(2 + a, 1, -1/h)", "mittag_leffler(2*b, 1, -1/h)"],
    ),
    "incomplete gamma": (
        ["lowergamma(a, h)", "uppergamma(-a, h)", "uppergamma(a, 1/h)", "lowergamma(a, 1/sqrt(h))"],
        ["uppergamma(r, h)", "uppergamma(a, -1/h)"],
    ),
    "exponential integral": (
        ["expint(1, h)", "expint(3, h)", "expint(a, h)", "expint(a, 1/h)"],
        ["expint(b, h)"],
    ),
    "error function": (["erfc(1/h)", "erf(-1/h^(1/4))", "erfc(-1/h^(1/4))"], ["erfc(x/h)"]),
    "hypergeometric series": (
        ["hyper((x, a), (t,), h)"],
        ["hyper((a, w), (x,), h)", "hyper((a, w, s), (t,), h)"],
    ),
    "gauss connection": (
        [f"hyper({args}, 1 - h)" for args in ("(1, 1), (1 + a,)", "(a, w), (a + w,)", "(a, 1), (a + 3,)")]
        + ["hyper((a, 2), (a + 1,), 1 - h)", "hyper((a, 1), (t,), -1/h)"],
        ["hyper((a, w), (t,), 1 - h)", "hyper((1, 1), (1 + a,), 1 + h)"],
    ),
    "kummer": (["hyper((a,), (t + 1,), -1/h)", "hyper((a,), (t + 1,), 1/h)"], ["hyper((a,), (x,), 1/h)"]),
    "bessel": (
        [f"bessel{kind}(a, {x})" for kind in "ijk" for x in ("h", "1/h")],
        ["besselk(b, h)", "besseli(a, x/h)"],
    ),
    "elementary at infinity": (
        ["sin(x/h)", "atan(-1/h)", "floor(t/h)", "sinh(1/sqrt(h))", "cosh(-1/sqrt(h))"],
        ["atan(x/h)"],
    ),
}
SMOOTH_AT = {
    "gamma": "gamma(h - a)",
    "loggamma": "loggamma(t + h)",
    "polygamma": "polygamma(1, t + h)",
    "zeta": "zeta(a + h, t + h)",
    "polylog": "polylog(2, h - w)",
    "lerchphi": "lerchphi(1/3 + h, 2, 2)",
    "lowergamma": "lowergamma(a, t + h)",
    "uppergamma": "uppergamma(a, t + h)",
    "expint": "expint(a, t + h)",
    "Ei": "Ei(t + h)",
    "besseli": "besseli(a, t + h)",
    "besselj": "besselj(a, t + h)",
    "besselk": "besselk(a, t + h)",
    "atan": "atan(x + h^a)",
    "asinh": "asinh(x + h)",
    "atanh": "atanh(r - h)",
    "asin": "asin(r - h)",
    "LambertW": "LambertW(t + h)",
    "MittagLeffler": "mittag_leffler(a, t, h - s)",
}


@pytest.fixture
def check_remainder(read, facts, points, value):
    """Assert that error/remainder does not grow from h = 2^-10 to 2^-20, as it would with one wrong term."""

    def check(text, series, count=2):
        h, expr = read("h"), read(text)
        bound = sp.Add(*(scale.at(h) for scale in series.remainder))
        for point in points(text, count):
            ratios = []
            for small in (sp.Rational(1, 2**10), sp.Rational(1, 2**20)):
                exact, main, size = (
                    value(part, point | {h: small}, 60) for part in (expr, series.at(h), bound)
                )
                with mp.workdps(60):
                    ratios.append(abs(exact - main) / (size + abs(exact) * 1e-45 + mp.mpf(10) ** -(10**12)))
            assert mp.isnan(exact) or ratios[1] <= 3 * ratios[0] + 3, (text, point, ratios)

    return check


def expansion(expr, read, facts, depth):
    return Expander(facts, depth)(nodes.put(expr, {read("h"): H}))


def test_each_entry_has_cases():
    assert set(CASES) == set(ENTRIES)
    assert set(SMOOTH_AT) == {function.__name__ for function in ANALYTIC}


@pytest.mark.parametrize(
    ("name", "text"), [(name, text) for name, (texts, _) in CASES.items() for text in texts]
)
def test_entry_is_within_its_remainder(name, text, read, facts, check_remainder):
    with recording() as used:
        series = expansion(read(text), read, facts, 3)
    assert f"expansion: {ENTRIES[name].statement}" in used
    check_remainder(text, series)


@pytest.mark.parametrize("text", [text for _, texts in CASES.values() for text in texts])
def test_entry_declines_outside_its_conditions(text, read, facts):
    with pytest.raises(CannotExpand):
        expansion(read(text), read, facts, 3)


@pytest.mark.parametrize("text", SMOOTH_AT.values())
def test_taylor_polynomial_is_within_its_remainder(text, read, facts, check_remainder):
    check_remainder(text, expansion(read(text), read, facts, 3))


def test_the_check_of_a_remainder_sees_a_missing_term(read, facts, check_remainder):
    series = expansion(read("polylog(a, exp(-h))"), read, facts, 3).tidied()
    with pytest.raises(AssertionError):
        check_remainder("polylog(a, exp(-h))", replace(series, terms=series.terms[:-1]))


@pytest.mark.parametrize("seed", range(5))
def test_compositions_are_within_their_remainders(seed, read, facts, check_remainder, random_text):
    leaves = ["h", "h", "1 + h", "1/h", "2", "1 - exp(-h)", "h^(3/2)", "1 - h"]
    patterns = [
        "{} + {}",
        "{} - {}",
        "{} * {}",
        "{} / {}",
        "{}^a",
        "{}^h",
        "log({})",
        "exp(-h*{})",
        "atan({})",
        "Abs({})",
    ]
    rng, expanded = random.Random(seed), 0
    for _ in range(15):
        text = random_text(rng, 2, leaves, patterns)
        try:
            series = expansion(read(text), read, facts, 3)
        except CannotExpand:
            continue
        check_remainder(text, series)
        expanded += 1
    assert expanded > 7


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("limit_above(((1 - exp(-s*u))^(1 - a) - (1 - exp(-s*u)))/u^(1 - a), u, 0)", "s^(1 - a)"),
        ("limit_above(u^(1 - a)*polylog(a, exp(-u)), u, 0)", "gamma(1 - a)"),
        ("limit_above(u^(1 - b), u, 0)", None),
        ("limit_above(u^(a - 1) - 1/u, u, 0)", "-oo"),
        ("limit_above(u^(-a) - u^(-w), u, 0)", None),
        ("limit_above(u^(-a) + u^(-w), u, 0)", "oo"),
        ("limit_above(x/u, u, 0)", None),
        ("limit_above(u^u, u, 0)", "1"),
        ("limit_above(Min(u, t)/u, u, 0)", "1"),
        ("limit(Abs(u)/u, u, 0)", None),
        ("limit((tan(u) - sin(u))/u^3, u, 0)", "1/2"),
        ("limit(1/(x + u), u, 0)", None),
        ("limit(sin(u)/u, u, oo)", "0"),
        ("limit(sin(u), u, oo)", None),
        ("sequence_limit((1 + x/k)^k, k)", "exp(x)"),
        ("sequence_limit((-1)^k, k)", None),
        ("sequence_limit(binomial(k + a, k)/k^a, k)", "1/gamma(1 + a)"),
        ("sequence_limit((-w)^k, k)", "0"),
        ("sequence_limit((-1)^k*binomial(a, k)*k^(1 + a), k)", "1/gamma(-a)"),
        ("sequence_limit(binomial(2*k, k)*sqrt(k)/4^k, k)", "1/sqrt(pi)"),
        ("sequence_limit(factorial(k)^(1/k)/k, k)", "exp(-1)"),
    ],
)
def test_limits(text, expected, read, facts):
    if expected is None:
        with pytest.raises(CannotExpand):
            asymptotics.limit(*read(text).args, facts)
    else:
        found = asymptotics.limit(*read(text).args, facts)
        assert found == read(expected) or is_zero(found - read(expected), facts)


def test_a_lattice_laplacian_of_a_fractional_derivative_of_varying_order(read, facts):
    x, h = read("x"), read("h")
    flux = read("s^(-alpha(x))*rl_derivative(p(x, t), t, 1 - alpha(x))")
    quotient = (nodes.put(flux, {x: x + h}) - 2 * flux + nodes.put(flux, {x: x - h})) / h**2
    assert asymptotics.is_bounded((quotient - flux.diff(x, 2)) / h**2, h, facts)
    assert any(
        node.rank == 2 for node in asymptotics.limit(quotient, h, 0, 0, facts).atoms(nodes.RiemannLiouville)
    )


@pytest.mark.parametrize(
    "text", ["integral(exp(-h*u), u, 0, oo)", "rl_derivative(exp(-h/t), t, a)", "sum(h/k, k, 1, oo)"]
)
def test_no_limit_passes_into_an_operator_without_cause(text, read, facts):
    with pytest.raises(CannotExpand):
        asymptotics.vanishes(read(text), read("h"), facts)


@pytest.mark.parametrize(
    ("question", "text", "expected"),
    [
        (asymptotics.is_bounded, "(f(y + h) - 2*f(y) + f(y - h))/h^2", True),
        (asymptotics.is_bounded, "h^(1 - b)", True),
        (asymptotics.is_bounded, "log(h)", False),
        (asymptotics.vanishes, "h^a*log(h)^5", True),
        (asymptotics.vanishes, "sin(h)/h", False),
        (asymptotics.is_flat, "(1 - w)^(1/h) + exp(-h^(-a)) + 1/factorial(1/h)", True),
        (asymptotics.is_flat, "h^99", False),
        (asymptotics.is_integrable, "h^(a - 1)", True),
        (asymptotics.is_integrable, "1/h", False),
    ],
)
def test_sizes(question, text, expected, read, facts):
    assert question(read(text), read("h"), facts) is expected


def test_exponents_need_no_order_among_themselves(read, facts):
    h, expr = read("h"), read("h^a*exp(h) + h^w")
    assert asymptotics.expand(expr, h, 1, facts).at(h) == read("h^a + h^w")
    with pytest.raises(CannotExpand):
        asymptotics.leading(expr, h, facts)


def test_a_gauge_may_be_a_sum_of_unordered_terms(read, facts):
    h, expr = read("h"), read("sin(h^a) - 3*h^w")
    assert asymptotics.is_within(expr, read("h^a + h^w"), h, facts)
    assert not asymptotics.is_within(read("1 + h"), read("h^a + h^w"), h, facts)
    for gauge in ("h^a", "h^a - h^w"):
        with pytest.raises(CannotExpand):
            asymptotics.is_within(expr, read(gauge), h, facts)


def test_first_terms_and_leading(read, facts):
    h = read("h")
    assert asymptotics.leading(read("polylog(2, exp(-h)) - pi^2/6"), h, facts) == (-1, 1, 1)
    assert len(asymptotics.first_terms(read("1/(1 + h^a)"), h, 3, facts).terms) == 3
