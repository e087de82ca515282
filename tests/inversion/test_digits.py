"""Many digits, against exact fractions and closed forms."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from derive.errors import InputError
from numerics.solve import solve


def assert_digits(text, truth, digits):
    assert all(len(entry.partition(".")[2]) == digits for entry in text)
    with mpmath.workdps(digits + 20):
        assert (
            max(abs(mpmath.mpf(entry) - exact) for entry, exact in zip(text, truth, strict=True))
            < 10.0**-digits
        )


@pytest.mark.parametrize("steps", [5, 400])
@pytest.mark.filterwarnings("ignore:.*alternates")
def test_a_markov_chain_on_a_ring_in_fractions(model, steps):
    """With α = 1 the walker moves at every step of 1/32, and to the right with probability 1/2 + drift/16."""
    for drift in (0, 5):
        right, mass = Fraction(8 + drift, 16), np.array([Fraction(k == 1) for k in range(4)])
        for _ in range(steps):
            mass = right * np.roll(mass, 1) + (1 - right) * np.roll(mass, -1)
        ring = model(4, alpha=1, drift=drift, walls="periodic", placement="nodes", times=[steps / 32])
        with mpmath.workdps(50):
            truth = [mpmath.mpf(entry.numerator) / entry.denominator for entry in mass]
        assert_digits(solve(ring, digits=25)["mass_digits"].values[0], truth, 25)


def test_two_sites_relax_as_the_mittag_leffler_function(model):
    """The difference decays at the rate 2 κ/dx² = 0.8, and E_(1/2)(-z) = exp(z²) erfc(z)."""
    result = solve(model(2, alpha=0.5, D=0.1, times=[0.3]), of="ctrw", digits=60)
    with mpmath.workdps(80):
        z = mpmath.mpf("0.8") * mpmath.sqrt("0.3")
        difference = mpmath.exp(z**2) * mpmath.erfc(z)
        truth = [(1 + difference) / 2, (1 - difference) / 2]
    assert_digits(result["mass_digits"].values[0], truth, 60)


@pytest.mark.parametrize(
    ("of", "options"),
    [
        ("dtrw", {"sites": 3, "walls": "absorbing", "start": "x + delta(x - 0.1)", "times": [0, 0.2]}),
        ("ctrw", {"sites": 3, "walls": "absorbing", "alpha": {"x": [0, 1], "values": [0.3, 0.9]}}),
        ("dtrw", {"sites": 2, "dimension": 2, "drift": [1, 0], "times": [1e9]}),
        ("dtrw", {"sites": 2, "walk": {"wait": "pareto"}, "times": [2]}),
    ],
)
def test_more_digits_extend_fewer(model, of, options):
    few, many = (solve(model(**options), of=of, digits=digits) for digits in (18, 26))
    with mpmath.workdps(40):
        assert_digits(
            few["mass_digits"].values.ravel(), list(map(mpmath.mpf, many["mass_digits"].values.flat)), 18
        )
    np.testing.assert_allclose(few["mass"], solve(model(**options), of=of)["mass"], rtol=0, atol=1e-11)


def test_a_start_that_is_known_only_as_doubles_is_refused(model):
    with pytest.raises(InputError, match="double precision only"):
        solve(model(3, start="Heaviside(x - 0.4)"), digits=30)
