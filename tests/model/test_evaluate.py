import math

import mpmath
import numpy as np
import pytest

from derive.errors import InputError
from derive.language.parser import parse
from derive.model.evaluate import evaluate
from derive.model.fields import breaks, medium_at
from derive.model.reader import load_model
from derive.model.start import density_at, sources

SIBUYA = parse("gamma(n + 1 - alpha)/(gamma(1 - alpha)*gamma(n + 1))")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^-x - -x/4", 0.5**0.3 + 0.075),
        ("cases(1, x < 0, 2, 0 <= x < 1, 3)", 2),
        ("(x > 0.2) + Heaviside(x - 0.3) + Min(x, 1, 0.1)", 1.6),
        ("log(8, 2) + sinc(x) + erf(x)", 3 + math.sin(0.3) / 0.3 + math.erf(0.3)),
        ("beta(x, 2)*rf(x, 2) + ff(5, 2)/3!", 1 + 20 / 6),
        ("1 - exp(-x/10^20)", 3e-21),
        ("product(1 - x/k, k, 1, 2) + sum(k, k, 3, 2)", 0.7 * 0.85),
        ("sum(k^(-1 - x), k, 1, oo)", float(mpmath.zeta(1.3))),
        ("sum((1 - x/100)^k, k, 0, oo)", 100 / 0.3),
        ("integral((1 + u)^(-1 - x), u, 2, oo)", 3**-0.3 / 0.3),
        ("200^300*exp(-200)/300!", float(mpmath.mpf(200) ** 300 * mpmath.exp(-200) / mpmath.factorial(300))),
        ("integral(u^(x - 1), u, 0, 2)", 2**0.3 / 0.3),
        ("polylog(x, 0.5)", float(mpmath.polylog(0.3, 0.5))),
    ],
)
def test_values(formula, expected):
    assert evaluate(parse(formula), {"x": 0.3}) == pytest.approx(expected, rel=5e-13, abs=0)


@pytest.mark.parametrize("n", [0, 1, 29, 31, 170, 10**4, 10**9, 10**30])
def test_a_ratio_of_gammas_keeps_its_precision(n):
    with mpmath.workdps(80):
        alpha = mpmath.mpf(0.3)
        expected = float(mpmath.gammaprod([n + 1 - alpha], [1 - alpha, n + 1]))
    assert evaluate(SIBUYA, {"n": n, "alpha": 0.3}) == pytest.approx(expected, rel=2e-14, abs=0)


def test_a_divergent_sum_has_no_value():
    assert np.isnan(evaluate(parse("sum(1/k, k, 1, oo)"), {}))


def test_poles_of_gamma_cancel():
    assert evaluate(SIBUYA, {"n": [0, 1, 2, 100], "alpha": 1}).tolist() == [1, 0, 0, 0]


def test_a_product_broadcasts_over_its_end_and_its_parameter():
    values = {"n": np.arange(50), "alpha": np.array([[0.2], [0.9]])}
    assert evaluate(parse("product(1 - alpha/k, k, 1, n)"), values) == pytest.approx(evaluate(SIBUYA, values))


def model_with(start="1", **medium):
    lattice = {"x": [0, 2], "sites": 5}
    return load_model(
        {"medium": {"alpha": 0.5} | medium, "lattice": lattice, "run": {"start": start, "times": 1}}
    )


def test_breaks_are_found_in_the_medium_and_the_start():
    model = model_with("Abs(x - 1/3)", alpha="cases(0.5, x^2 < 2, 0.7)", D="1 + floor(x)", t0="Max(x, 0.25)")
    assert breaks(model) == pytest.approx([0.25, 1 / 3, 1, math.sqrt(2)], rel=1e-14)
    assert breaks(model_with(alpha="0.5 + 0.1*sin(9*x)")) == ()


def test_a_value_out_of_range_between_the_sites_is_named():
    with pytest.raises(InputError, match="alpha is 0 at x = 0"):
        medium_at(model_with(alpha="x/2"), [[1, 0]])


def test_a_start_splits_into_sources():
    model = model_with("(delta(2*x - 1) + 3*x*delta(1.5 - x))/4 + x^2")
    found = {source.at.get("x"): density_at(model, source, [2.0]) for source in sources(model)}
    assert found == pytest.approx({None: 4, 0.5: 1 / 8, 1.5: 4.5 / 4})
