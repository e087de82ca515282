"""Conditions, and whether a quantity is bounded or tends to 0."""

import subprocess
import sys
from fractions import Fraction

import pytest

from derive.language.parser import parse
from numerics.precise import decay, evaluate, holds, work_done

VANISHES, LEVELS, GROWS = (True, True), (True, False), (False, False)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("0 < x < 1/2", True),
        ("x = 1/3 and x^2 != 1/9", False),
        ("exp(1/10^100) > 1", True),
        ("x < oo", True),
        ("sum(1/k, k, 1, oo) < oo", False),
        ("sin(pi) = 0", None),
        ("sin(pi) = 0 and x > 1", False),
        ("1/(x - x) > 0", None),
    ],
)
def test_holds(condition, expected):
    assert holds(parse(condition), {"x": Fraction(1, 3)}) is expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("h^0.05*log(h)", VANISHES),
        ("h^0.001", VANISHES),
        ("1/log(h)", VANISHES),
        ("h*sin(1/h)", VANISHES),
        ("exp(-1/h)", VANISHES),
        ("(sin(h)^2 + cos(h)^2 - 1)/h^3", VANISHES),
        ("h*zstar(1, n, h) - 1", VANISHES),
        ("1 + h^0.05", LEVELS),
        ("1 + 1/log(h)", LEVELS),
        ("sin(1/h)", LEVELS),
        ("(exp(h) - 1 - h)/h^2", LEVELS),
        ("(polylog(3/2, exp(-h)) - zeta(3/2) + 2*sqrt(pi*h))/h", LEVELS),
        ("(1 - mittag_leffler(0.05, 1, -h^0.05))/h^0.05", LEVELS),
        ("(h*zstar(1, n, h) - 1)/h", LEVELS),
        ("h^(-0.05)", GROWS),
        ("log(h)", GROWS),
        ("sin(1/h)/h", GROWS),
        ("(polylog(3/2, exp(-h)) - zeta(3/2) + h*zeta(1/2))/h^2", GROWS),
    ],
)
def test_decay_towards_zero(text, expected):
    found = decay(parse(text), "h", {})
    assert (found.bounded, found.vanishes) == expected
    assert found.samples


@pytest.mark.parametrize("text", ["h*tan(1/h)", "h/sin(1/h)", "h/besselj(0, 1/h)", "h*log(cos(1/h)^2)"])
def test_poles_between_the_samples_are_not_called_bounded(text):
    found = decay(parse(text), "h", {})
    assert not found.bounded
    assert not found.vanishes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sin(pi*n)", VANISHES),
        ("1000^n/factorial(n)", VANISHES),
        ("product(1 - 0.3/k, k, 1, n)*n^0.3*gamma(0.7) - 1", VANISHES),
        ("(-1)^n", LEVELS),
        ("sum(1/k, k, 1, n) - log(n)", LEVELS),
        ("(1 + (-1)^n)*n", GROWS),
    ],
)
def test_decay_along_the_integers(text, expected):
    found = decay(parse(text), "n", {}, integer=True)
    assert (found.bounded, found.vanishes) == expected


@pytest.mark.parametrize("weak", ["1/20", "1/100", "1/1000", "1/100000"])
@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("(1 - h^a)/a", LEVELS),
        ("1/(1 + h^a/a)", LEVELS),
        ("h^a*log(h)", VANISHES),
        ("h^(-a)/log(h)", GROWS),
        ("sqrt(h) + a*h^a", VANISHES),
        ("1 + sqrt(h) + a*h^(-a)", GROWS),
        ("h^a*polylog(1 - a, exp(-h))", LEVELS),
        ("integral(u^(a - 1), u, h, 1)", LEVELS),
        ("integral(u^(-1/2) + a^2*u^(a - 1), u, 0, h)", VANISHES),
    ],
)
def test_a_slow_crossover_is_not_taken_for_a_trend(text, truth, weak):
    found = decay(parse(text), "h", {"a": Fraction(weak)})
    assert found.bounded in (truth[0], None)
    assert found.vanishes in (truth[1], None)


def test_the_same_evaluation_is_the_same_work():
    readings = [work_done()]
    for _ in range(2):
        evaluate(parse("sum(1/k^3, k, 1, oo)"), {})
        readings.append(work_done())
    assert readings[2] - readings[1] == readings[1] - readings[0] > 0


def test_sympy_is_never_imported():
    program = "import sys, numerics.precise; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
