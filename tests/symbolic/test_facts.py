import random

import mpmath as mp
import pytest
import sympy as sp

from derive.symbolic.facts import Facts
from derive.symbolic.facts.values import TABLE

PROVED = [
    "0 < 1 - exp(-s*h) < 1",
    "1 - a/n > 0",
    "w^a < 1",
    "w^r <= 1",
    "sin(pi*a) > 0",
    "gamma(-a) < 0",
    "gamma(a - n) != 0",
    "t^2 + 2*t*cos(pi*a) + 1 > 0",
    "(n + 1)^(-a) < n^(-a)",
    "log(1 + h) < h",
    "exp(-s) < 1/(1 + s)",
    "0 < (1 - exp(-s))^a < 1",
    "x > 1 or x < 2",
    "2*i != 1",
    "0 < mittag_leffler(b, 1, -t) < 1",
    "product(1 - a/k, k, 1, n - 1) > 0",
    "355/113 > pi",
]
NOT_PROVED = [
    "x^2 > 0",
    "sqrt(x) >= 0",
    "1/x^2 > 0",
    "w^r < 1",
    "sin(pi*b) > 0",
    "1/gamma(1 - b) > 0",
    "t^2 + 2*t*cos(pi*b) + 1 > 0",
    "t^a <= t",
    "n >= 2",
    "r^m > 0",
    "sum(1/k, k, 1, m) > 0",
    "sqrt(x) > 1 or sqrt(x) < 2",
]


@pytest.mark.parametrize("claim", PROVED)
def test_proves(claim, read, facts):
    assert facts.holds(read(claim))


@pytest.mark.parametrize("claim", NOT_PROVED)
def test_does_not_prove_what_fails_somewhere(claim, read, facts):
    relation = read(claim)
    assert relation is sp.true or not facts.holds(relation)
    assert relation is not sp.true or facts.sign(read(claim.split(" >")[0])) is None


@pytest.mark.parametrize(
    ("given", "claim"),
    [
        ("0 < i < n", "n >= 2"),
        ("m != 0", "m >= 1"),
        ("h <= t^(1/a)", "h^a/t <= 1"),
        ("h^a/t <= 1", "0 <= 1 - h^a/t < 1"),
        ("x > 1 or x < -1", "x^2 > 1"),
        ("x = 2*y and y > 1", "x > 2"),
    ],
)
def test_uses_what_is_given(given, claim, read, facts):
    assert facts.given(read(given)).holds(read(claim))
    assert not facts.holds(read(claim))


def test_a_range_holds_at_every_argument(read):
    facts = Facts([read("y > 0 and w < 1")], [((read("x"),), read("y <= alpha(x) <= 1"))])
    assert facts.holds(read("0 < alpha(x + h) <= 1"))
    assert facts.holds(read("w^(alpha(x - h) - y) <= 1"))
    assert not facts.holds(read("alpha(x) < 1"))
    assert facts.given(read("alpha(2) > 1")).contradictory()


def test_a_range_keeps_to_the_flags_of_its_variable(read):
    facts = Facts(ranges=[((read("i"),), read("f(i) > 0")), ((read("t"),), read("g(t) > 0"))])
    assert facts.positive(read("f(n + 1)"), read("g(2*s)"))
    assert not facts.positive(read("f(1/2)"))
    assert not facts.positive(read("g(x)"))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0 < i < 1", True),
        ("x < y and y < a and x > 1", True),
        ("exp(x) < x", True),
        ("m <= 0 and m != 0", True),
        ("n < 0 or a > 2", True),
        ("0 < x < 1", False),
        ("n < 0 or a > 1/2", False),
    ],
)
def test_contradictions(given, expected, read, facts):
    assert facts.given(read(given)).contradictory() is expected


def test_equal_facts_are_one_key(read):
    assert len({Facts([read("x > 0")]), Facts().given(read("x > 0"), True)}) == 1


LEAVES = [*"abwrstxynmi", "1", "2", "1/2", "-1", "pi", "1 - b", "-a"]
ARITHMETIC = [
    "{} + {}",
    "{} - {}",
    "{} * {}",
    "{} / {}",
    "{}^2",
    "{}^a",
    "{}^r",
    "{}^i",
    "sqrt({})",
    "1 - {}",
]
CALLS = {
    **{
        name: f"{name}({{}})"
        for name in ("exp", "log", "sinh", "asinh", "tanh", "atan", "erf", "asin", "atanh")
    },
    **{
        name: f"{name}({{}})"
        for name in ("cosh", "erfc", "gamma", "factorial", "loggamma", "zeta", "Abs", "sign")
    },
    **{name: f"{name}({{}})" for name in ("floor", "ceiling", "Heaviside")},
    **{name: f"{name}(pi*{{}})" for name in ("sin", "cos", "tan", "cot")},
    **{
        name: f"{name}({{}}, {{}})" for name in ("binomial", "beta", "lowergamma", "uppergamma", "Max", "Min")
    },
    "polygamma": "polygamma(1, {})",
    "polylog": "polylog(-1, {})",
    "RisingFactorial": "rf({}, {})",
    "KroneckerDelta": "kronecker({}, {})",
    "Piecewise": "cases({}, x > 0, {})",
    "MittagLeffler": "mittag_leffler(b, {}, Min({}, 2))",
    "Sum": "sum({} + k, k, 1, m)",
    "Product": "product({}/k, k, 1, m)",
    "Mul": "{} * {}",
    "Pow": "{}^{}",
}


def test_each_function_with_known_values_is_tried():
    assert set(CALLS) == {function.__name__ for function in TABLE}


@pytest.mark.parametrize("function", CALLS)
def test_spans_hold_the_values(function, read, facts, points, value, random_text):
    rng, compared = random.Random(function), 0
    for _ in range(25):
        call = random_text(rng, 1, LEAVES, ARITHMETIC), random_text(rng, 0, LEAVES, ARITHMETIC)
        text = rng.choice(["{}", "{} - 1", "{} - ({})"]).format(
            CALLS[function].format(*(f"({c})" for c in call)), call[0]
        )
        try:
            expr = read(text)
        except (ValueError, TypeError, ZeroDivisionError):
            continue
        span = facts.span(expr)
        for point in points(text, 4) if span else ():
            found = value(expr, point, 40)
            assert abs(mp.im(found)) < 1e-30, (text, point)
            for end, is_open, side in ((span.low, span.low_open, 1), (span.high, span.high_open, -1)):
                gap = side * (mp.re(found) - float(end))
                assert gap > -1e-14 * (1 + abs(found)), (text, point)
                assert not (is_open and found == end and expr.xreplace(point).is_Rational), (text, point)
            compared += 1
    assert compared
