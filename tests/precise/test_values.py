"""Sums, integrals, derivatives and limits against closed forms: the truth must lie inside the ball."""

import re
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from flint import acb, arb, ctx

from derive.language.parser import parse
from derive.language.tree import Function
from numerics.precise import Divergent, Inconclusive, Undefined, evaluate

POINT = {
    "alpha": Fraction("0.3"),
    "s": Fraction("0.7"),
    "t": Fraction("1.3"),
    "x": Fraction("0.4"),
    "dt": Fraction("0.1"),
}
FUNCTIONS = {
    "sibuya": Function(("n",), parse("alpha/n*product(1 - alpha/k, k, 1, n - 1)")),
    "p": Function(("x", "t"), parse("(1 + t/3)*exp(-x^2/8 - t/2)")),
    "a": Function(("x",), parse("1/2 + x/4")),
}
LINES = (Path(__file__).parent / "cases.txt").read_text(encoding="utf-8").splitlines()
CASES = dict(line.split(" | ") for line in LINES if line and not line.startswith("#"))
SIGNS = {"+oo": 1, "-oo": -1, "diverges": 0}


def closed_form(formula, point):
    exact = re.sub(r"(?<![\w.])(\d+\.\d+|\d+(?=[\^/]))", r'mpf("\1")', formula).replace("^", "**")
    with mpmath.workdps(50):
        names = {name: mpmath.mpf(x.numerator) / x.denominator for name, x in point.items()}
        value = mpmath.mpc(eval(exact, vars(mpmath) | names))
        return acb(str(value.real), str(value.imag)) * arb(1, 1e-28)


def assert_encloses(value, formula, point, digits):
    with ctx.workprec(200):
        expected = closed_form(formula, point)
        assert value.ball.overlaps(expected)
        assert digits is None or value.ball.rad() < 10.0**-digits * (1 if formula == "0" else abs(expected))


@pytest.mark.parametrize("text", CASES)
def test_known_value_or_divergence(text):
    hard, truth = CASES[text].startswith("?"), CASES[text].removeprefix("? ")
    try:
        value = evaluate(parse(text), POINT, FUNCTIONS, digits=10)
    except Divergent as divergence:
        assert truth in SIGNS
        assert divergence.sign == SIGNS[truth] or (hard and not divergence.sign)
    except Undefined:
        assert truth == "undefined"
    except Inconclusive:
        assert hard
    else:
        assert truth not in (*SIGNS, "undefined")
        assert_encloses(value, truth, POINT, None if hard else 6)


@pytest.mark.parametrize("alpha", ["0.001", "0.05", "0.999"])
@pytest.mark.parametrize(
    "text",
    [
        "sum(sibuya(j), j, 1, oo)",
        "rl_derivative(1, t, 1 - alpha)",
        "laplace(t^(alpha - 1)*mittag_leffler(alpha, alpha, -t^alpha), t, s)",
        "limit_above(h^(1 - alpha)*polylog(alpha, exp(-h)), h, 0)",
        "sequence_limit(sibuya(n)*n^(1 + alpha), n)",
    ],
)
def test_ends_of_the_range_of_alpha(text, alpha):
    point = POINT | {"alpha": Fraction(alpha)}
    assert_encloses(evaluate(parse(text), point, FUNCTIONS, digits=10), CASES[text], point, 6)


@pytest.mark.parametrize(
    "text", ["sum(1/k^1.001, k, 1, oo)", "integral(u^(-0.95), u, 0, 1)", "diff(zeta(x), x)"]
)
def test_more_digits_on_request(text):
    assert_encloses(evaluate(parse(text), POINT, digits=30), CASES[text], POINT, 26)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1/2^99 - 1/2^98", Fraction(-1, 2**99)),
        ("sum(binomial(2, k)*k^2, k, 0, 1)", 2),
        ("sum((kronecker(j, 4) + kronecker(j, 2))*j/2, j, -oo, oo)", 3),
        ("sum(sum(kronecker(j, 2)*m, m, 0, j), j, -oo, oo)", 3),
        ("sibuya(3)", Fraction(3, 10) * Fraction(7, 10) * Fraction(17, 20) / 3),
        ("diff(x^3/(1 + x), x, 2)", 2 - 2 / Fraction(7, 5) ** 3),
        ("floor(sqrt(4/9)*3)", 2),
    ],
)
def test_rational_arithmetic_stays_exact(text, exact):
    value = evaluate(parse(text), POINT, FUNCTIONS)
    assert (value.exact, value.rigorous) == (exact, True)


@pytest.mark.parametrize(
    ("text", "rigorous"),
    [
        ("integral(exp(-u^2), u, 0, 1)", True),
        ("integral(sqrt(u), u, 1, 4)", True),
        ("diff(sin(x)*exp(x), x, 3)", True),
        ("sum(sin(k), k, 1, 1000)", True),
        ("integral(log(u), u, 0, 1)", False),
        ("sum(1/k^2, k, 1, oo)", False),
        ("diff(zeta(x), x)", False),
        ("0*limit(h, h, 0)", False),
    ],
)
def test_rigorous_only_without_estimates(text, rigorous):
    assert evaluate(parse(text), POINT).rigorous is rigorous


def test_precision_rises_through_cancellation_and_is_put_back():
    before = ctx.prec
    value = evaluate(parse("exp(1/10^60) - 1"), {})
    assert ctx.prec == before
    assert_encloses(value, "1/10^60", {}, 19)


def test_a_bound_variable_does_not_capture_a_function_s_parameter():
    scaled = {"f": Function(("y",), parse("s*y"))}
    assert evaluate(parse("sum(f(s), s, 1, 3)"), POINT, scaled).exact == 6 * POINT["s"]


STEP = "(kronecker(j, i + 1) + kronecker(j, i - 1))/2"
WALK = f"cases(kronecker(i, 0), n <= 0, sum({STEP}*P(j, n - 1), j, -oo, oo))"


def test_a_master_equation_solved_by_recursion():
    walk = {"P": Function(("i", "n"), parse(WALK))}
    assert evaluate(parse("P(0, 20)"), {}, walk).exact == Fraction(184756, 2**20)
    assert_encloses(evaluate(parse("sum(i^2*P(i, 6), i, -oo, oo)"), {}, walk), "6", {}, 15)


def test_recursion_may_be_deep_but_not_endless():
    halving = {"f": Function(("n",), parse("cases(1, n <= 0, f(n - 1)/2)"))}
    assert evaluate(parse("f(3000)"), {}, halving).exact == Fraction(1, 2**3000)
    with pytest.raises(Inconclusive):
        evaluate(parse("f(0)"), {}, {"f": Function(("n",), parse("f(n + 1)"))})


def test_a_derivative_does_not_overlook_a_variable_inside_a_recursion():
    powers = {"f": Function(("n",), parse("cases(1, n <= 0, x*f(n - 1))"))}
    assert evaluate(parse("f(2)"), POINT, powers).exact == POINT["x"] ** 2
    with pytest.raises(Inconclusive):
        evaluate(parse("diff(f(2), x)"), POINT, powers)
