import random

import mpmath as mp
import pytest
import sympy as sp

from derive.symbolic.algebra import expanded, is_zero, normal
from derive.symbolic.algebra.identities import IDENTITIES
from derive.symbolic.algebra.independent import SEPARATIONS, multiplied_out, reflected
from derive.symbolic.algebra.recurrences import RECURRENCES
from derive.symbolic.rule import recording

RULES = {rule.name: rule for rule in (*IDENTITIES, *SEPARATIONS)}

#: For each rule: calls that it rewrites, and calls outside its side conditions.
CASES = {
    "factorial": (["factorial(m)", "factorial(a)"], []),
    "double factorial": (["factorial2(2*m)", "factorial2(2*n - 1)"], ["factorial2(n)"]),
    "binomial": (
        ["binomial(x, 3)", "binomial(a, i)", "binomial(1 - b, i)", "binomial(-n, m)", "binomial(m, x)"],
        ["binomial(x, m)", "binomial(-n, i)"],
    ),
    "pochhammer": (
        ["rf(a, i)", "rf(-m, n)", "rf(1 - b, m)", "ff(x, m)", "ff(t, a)"],
        ["rf(x, m)", "ff(x, a)"],
    ),
    "beta": (["beta(a, n)", "catalan(m)"], ["beta(x, a)", "catalan(i)"]),
    "log gamma": (["loggamma(t)"], ["loggamma(-a)"]),
    "harmonic number": (["harmonic(m)", "harmonic(n, a)"], ["harmonic(n, b)", "harmonic(x)"]),
    "polygamma": (["polygamma(2, t)"], ["polygamma(1, x)", "polygamma(0, t)"]),
    "zeta values": (["zeta(1 + t, 1/2)", "dirichlet_eta(a)"], ["dirichlet_eta(b)", "zeta(a, 1/3)"]),
    "elementary polylog": (["polylog(1, w)", "polylog(-2, -t)"], ["polylog(2, w)"]),
    "lerch values": (["lerchphi(w, 2, 1)", "lerchphi(1, 2, t)"], ["lerchphi(r, a, 1)", "lerchphi(1, a, t)"]),
    "hypergeometric values": (
        [
            "hyper((a, w), (2 + t,), 1)",
            "hyper((1, 1), (2,), -t)",
            "hyper((x, t), (t,), r)",
            "hyper((1/2, 1/2), (3/2,), w)",
            "hyper((1, t), (t + 1,), w/2)",
        ],
        ["hyper((a, w), (t,), 1)", "hyper((1, 1), (2,), t)"],
    ),
    "elementary mittag leffler": (
        [f"mittag_leffler({args})" for args in ("1, 1, x", "1, 3, t", "1, -1, x", "1/2, 1, x", "1/2, 1/2, x")]
        + [f"mittag_leffler({args})" for args in ("2, 1, x", "2, 1, -t", "2, 2, -t", "2, 4, t", "a, 0, x")],
        ["mittag_leffler(1, 2, x)", "mittag_leffler(a, 1, x)", "mittag_leffler(1, a, x)"],
    ),
    "elementary bessel": (["besselk(1/2, t)", "besselk(5/2, t)"], ["besselk(1/2, x)", "besselk(a, t)"]),
    "absolute value": (["Abs(a - 1)", "Abs(r*x)"], ["Abs(x - 1)"]),
    "step function": (["sign(a - n)", "Heaviside(1 - a)", "Heaviside(m, 1)"], ["sign(r)", "Heaviside(m)"]),
    "delta": (["kronecker(n, 0)", "delta(n - a)"], ["kronecker(m, 0)", "delta(r)"]),
    "rounding": (["floor(r)", "ceiling(b)"], ["floor(b)", "ceiling(r)"]),
    "extremum": (["Max(a, n, x)", "Min(r, 1)"], ["Max(a, w)"]),
    "cases": (["cases(x, n = 0, y, m >= 0, t)"], ["cases(x, m = 0, y)"]),
    "real part": (["re(gamma(1 - a))", "im(gamma(1 - a))"], ["re(polylog(2, x))"]),
    "arctangent": (
        ["atan(cos(pi*a)/sin(pi*a))", "atan(sin(pi*a/2)/cos(pi*a/2))", "acot(t)"],
        ["atan(sin(x)/cos(x))"],
    ),
    "even function": (["cos(t*Abs(x))"], ["cos(1 + Abs(x))"]),
    "trigonometric quotient": (
        [f"{name}(t)" for name in ("tan", "cot", "sec", "csc", "tanh", "coth", "sech", "csch", "sinc")],
        ["sinc(x)"],
    ),
    "exponential form": (["sin(x + pi/3)", "cos(x)", "sinh(x)", "cosh(x)"], ["sin(pi/7)"]),
    "complement": (["erfc(x)", "lowergamma(a, t)", "expint(a, t)"], ["lowergamma(x, t)"]),
    "inverse function": (
        ["asinh(x)", "acosh(n)", "atanh(r)", "acos(r)", "atan(1/t)"],
        ["atanh(x)", "atan(1/x)"],
    ),
    "even part": (["polylog(a, -w)", "mittag_leffler(a, t, -x)"], ["polylog(a, -t)"]),
    "mirror image": (["digamma(1 - a)", "polylog(2, 1 - w)"], ["digamma(2 - b)", "polylog(2, 1 - t)"]),
    "bernoulli wave": (
        ["polylog(2, exp(-sqrt(-1)*r))", "polylog(3, (-1)^(-w))"],
        ["polylog(2, exp(-sqrt(-1)*t))"],
    ),
    "hypergeometric transformation": (
        [
            "hyper((1, t + 1), (t,), -t)",
            "hyper((a,), (t,), -x)",
            "mittag_leffler(1, 1 + a, t)",
            "hyper((a, w), (c,), -t)",
            "hyper((a,), (a + 1,), -t)",
        ],
        ["hyper((1, 2), (a,), t)", "mittag_leffler(1, 1 + a, x)"],
    ),
    "extremum by distance": (["Max(x, y)", "Min(x, y)"], ["Max(x, y, t)"]),
}

EQUAL = [
    "(-1)^(1/4) + (-1)^(-1/4) = sqrt(2)",
    "(((1 - r)*h^2/(2*c))^(1/a))^a = (1 - r)*h^2/(2*c)",
    "(-1)^(n - m) = (-1)^(n + m)",
    "(1 - exp(-s))^(1 - a)*(exp(s) - 1)^a = (1 - exp(-s))*exp(a*s)",
    "t^(a/(1 + a))*t^(1/(1 + a)) = t",
    "t^(pi/(1 + a))*t^(pi*a/(1 + a)) = t^pi",
    "n^(-1/n)*2^(2^n/(n + 1)) = (2^(2^n*n/(n + 1))/n)^(1/n)",
    "t^(1/(m + 1))*t^(m/(m + 1)) = t",
    "1/(sqrt(t + 1) + 1) = (sqrt(t + 1) - 1)/t",
    "log(6*t^a/s) = a*log(t) + log(2) + log(3) - log(s)",
    "binomial(x, m) + binomial(x, m - 1) = binomial(x + 1, m)",
    "(-1)^m*binomial(1 - b, m) = rf(b - 1, m)/factorial(m)",
    "binomial(2*n, n) = (-4)^n*binomial(-1/2, n)",
    "gamma(a)*gamma(1 - a) = pi/sin(pi*a)",
    "a/gamma(1 - a) = gamma(1 + a)*sin(pi*a)/pi",
    "gamma(2*x) = 2^(2*x - 1)*gamma(x)*gamma(x + 1/2)/sqrt(pi)",
    "gamma(1/3)*gamma(2/3) = 2*pi/sqrt(3)",
    "sin(x + pi/3) = sin(x)/2 + sqrt(3)*cos(x)/2",
    "mittag_leffler(1/2, 1, -28) = exp(784)*erfc(28)",
    "mittag_leffler(2, 1, -x^2) = cos(x)",
    "(t/s)^f(x)*s^f(x) = t^f(x)",
    "f((x + 1)^2) = f(x^2 + 2*x + 1)",
    "sum(f(k), k, 0, n) = sum(f(j), j, 0, n)",
]
UNEQUAL = [
    "sqrt(y^2) = y",
    "sqrt(x*y) = sqrt(x)*sqrt(y)",
    "log(x^2) = 2*log(x)",
    "(x^2)^a = x^(2*a)",
    "(x^3)^(1/3) = x",
    "((-1)^n)^(1/2) = (-1)^(n/2)",
    "(-1)^(2*x) = 1",
    "1/2^99 = 1/2^98",
    "r^m = 0",
    "1/gamma(n) = 0",
    "binomial(i, m) = binomial(i, i - m)",
    "binomial(x, x + 1) = 1",
    "sin(pi*x)*floor(x)*gamma(x) = sin(pi*x)*ceiling(x)*gamma(x)",
    "binomial(x, m)*kronecker(x, 1) = 0",
    "sum(f(k), k, 0, n) = integral(f(k), k, 0, n)",
]
FAMILIES = {
    "gamma": "(gamma(a + 3) + gamma(a - 2))*(1/gamma(i) + 1/gamma(i + 2))",
    "MittagLeffler": "mittag_leffler(a, t, x) + mittag_leffler(a, t + 2*a, x)",
    "polygamma": "digamma(t) + digamma(t + 2)",
    "zeta": "zeta(a) + zeta(a, 3) + zeta(a, t) + zeta(a, t + 1)",
    "lerchphi": "lerchphi(1/3, 2, t) + lerchphi(1/3, 2, t + 1)",
    "uppergamma": "uppergamma(-a, t) + uppergamma(2 - a, t)",
    "lowergamma": "lowergamma(a, t) + lowergamma(a + 1, t)",
}


def difference(read, equation):
    left, right = equation.split(" = ")
    return read(left) - read(right)


def test_each_rule_and_recurrence_has_cases():
    assert set(CASES) == set(RULES)
    assert set(FAMILIES) == {function.__name__ for function in RECURRENCES}


@pytest.mark.parametrize(
    ("name", "call"), [(name, call) for name, (calls, _) in CASES.items() for call in calls]
)
def test_rule_keeps_the_value(name, call, read, facts, agree):
    result = RULES[name](read(call), facts)
    assert result is not None
    agree(read(call), result, call, count=5)


@pytest.mark.parametrize(
    ("name", "call"), [(name, call) for name, (_, calls) in CASES.items() for call in calls]
)
def test_rule_declines_outside_its_conditions(name, call, read, facts):
    assert isinstance(read(call), RULES[name].node)
    assert RULES[name](read(call), facts) is None


@pytest.mark.parametrize("family", FAMILIES)
def test_recurrence_keeps_the_value_and_joins_a_family(family, read, facts, agree):
    expr = read(FAMILIES[family])
    result = normal(expr, facts)
    function = next(function for function in RECURRENCES if function.__name__ == family)
    assert len(result.atoms(function)) <= len(expr.atoms(function)) / 2
    agree(expr, result, family)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (multiplied_out, "gamma(3*t + 1/2)/gamma(t)"),
        (multiplied_out, "gamma(m + 1/2)/gamma(2*m - 1)"),
        (reflected, "gamma(a - m)*gamma(m + 2 - a)"),
        (reflected, "gamma(n + b)/gamma(1 - b - n)"),
    ],
)
def test_gamma_formulas_keep_the_value(change, text, read, facts, agree):
    assert change(read(text), facts) != read(text)
    agree(read(text), change(read(text), facts), text, count=5)


def test_reflection_does_not_lead_to_a_pole(read, facts):
    assert reflected(read("gamma(i)/gamma(1 - i)"), facts) == read("gamma(i)/gamma(1 - i)")


@pytest.mark.parametrize("equation", EQUAL)
def test_proves(equation, read, facts):
    assert is_zero(difference(read, equation), facts)


@pytest.mark.parametrize("equation", UNEQUAL)
def test_does_not_prove_what_fails_somewhere(equation, read, facts):
    assert not is_zero(difference(read, equation), facts)


def test_equalities_among_the_facts_are_used(read, facts):
    assert is_zero(read("f(n) - f(1)"), facts.given(read("n < 2")))
    assert is_zero(read("h^(1 - f(x)) - 1"), facts.given(read("f(x) = 1")))


def test_an_argument_is_cited_each_time(read, facts):
    for _ in range(2):
        with recording() as used:
            is_zero(read("gamma(w)*gamma(1 - w) - pi/sin(pi*w)"), facts)
        assert any(line.startswith("reflection") for line in used)


def test_what_is_too_large_or_infinite_is_left_alone(read, facts):
    for expr in (read("(x + y + t + s + c + 1)^150"), read("x") + sp.oo):
        assert normal(expr, facts) == expr
        assert not is_zero(expr, facts)


LEAVES = [*"abwrstxynmi", "1", "2", "1/2", "-1", "1 - b", "-a"]
PATTERNS = [
    *(
        "{} + {}",
        "{} - {}",
        "{} * {}",
        "{} * {}",
        "{} / {}",
        "{}^2",
        "{}^a",
        "{}^(1 - b)",
        "{}^i",
        "{}^x",
        "sqrt({})",
    ),
    *("exp({})", "log({})", "Abs({})", "gamma({})", "1/gamma({})", "binomial({}, m)", "rf({}, m)", "(-1)^{}"),
]


@pytest.mark.parametrize("seed", range(10))
def test_normal_forms_keep_the_value_wherever_both_are_defined(seed, read, facts, points, value, random_text):
    rng, compared = random.Random(seed), 0
    for _ in range(20):
        text = random_text(rng, 3, LEAVES, PATTERNS)
        expr = read(text)
        for form in (normal(expr, facts), expanded(expr, facts)):
            for point in points(text):
                before, after = value(expr, point), value(form, point)
                if not (mp.isnan(before) or mp.isnan(after)):
                    assert abs(before - after) <= 1e-12 * (1 + abs(before)), (text, form, point)
                    compared += 1
    assert compared > 40
