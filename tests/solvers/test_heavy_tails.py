"""With one `leave`, laws with the same exponent but other tail constants have other limits."""

import math

import numpy as np
import pytest

from numerics.solve import solve

ALPHA = 0.5


@pytest.mark.parametrize(
    ("law", "kappa"),
    [("pareto", 1 / math.gamma(1 - ALPHA)), ("yule", math.sin(math.pi * ALPHA) / (math.pi * ALPHA))],
)
def test_the_numbers_converge_to_the_derived_kappa_and_not_to_sibuyas(model, law, kappa):
    """A cosine mode decays as E_½(-z) = exp(z²) erfc(z), with z = κπ²√t. Sibuya's κ is 1."""
    time, walk = 0.02, {"wait": law, "leave": "dt^alpha/(t0^alpha*tau)"}

    def error(sites, kappa):
        result = solve(model(ALPHA, lattice={"sites": sites}, walk=walk, start="1 + cos(pi*x)", times=[time]))
        z = kappa * math.pi**2 * math.sqrt(time)
        exact = 1 + math.exp(z**2) * math.erfc(z) * np.cos(np.pi * result.x.values)
        return np.abs(result.density.values - exact).max()

    derived, sibuya = ([error(sites, value) for sites in (16, 64, 256)] for value in (kappa, 1))
    assert derived[0] > 10 * derived[1] > 100 * derived[2]
    assert derived[2] < 2 * (math.pi / 256) ** 2 / 12, "(kΔx)²/12 in space, and as much again in time"
    assert min(sibuya) > 0.1
