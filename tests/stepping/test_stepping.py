import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from derive.errors import InputError
from derive.model.reader import load_model
from derive.stencil.modes import ACCURACY
from numerics.lattice.discretise import discretise
from numerics.renewal import renewal
from numerics.stepping import run
from numerics.stepping.memory import NoFastHistory, kernel, modes, trimmed
from numerics.stepping.run import cost, step


@pytest.mark.parametrize("figure", [1, 2, 3, 4])
def test_figures(root, figure):
    table = np.genfromtxt(root / "tests/data/figures.csv", delimiter=",", names=True)
    table = table[table["figure"] == figure].reshape(4, 11)
    walk = discretise(load_model(root / f"examples/figure{figure}.toml"))
    assert walk.steps == tuple(table["steps"][:, 0])
    fast = step(walk, "fast").mass
    assert np.abs(fast - table["dtrw"]).max() < 1e-11
    assert np.abs(fast.sum(axis=1) - 1).max() < 1e-12
    assert np.abs(step(replace(walk, times=walk.times[:2]), "direct").mass - table["dtrw"][:2]).max() < 1e-11


def test_both_methods_match_the_renewal_equations(case):
    walk = discretise(case)
    exact = renewal(walk, walk.steps)
    assert np.abs(exact[-1] - walk.start).max() > 1e-3
    for method in ["direct"] if case.title in ("own_pmf", "bounded_wait") else ["direct", "fast"]:
        result = step(walk, method)
        assert np.abs(result.mass - exact).max() <= result.error < 1e-10


def test_renewal_gives_the_first_steps_as_worked_by_hand(walk_of):
    """With α = 1/2 and no self-jumps a wait lasts 1 step with chance 1/2, and 2 steps with chance 1/8."""
    walk = walk_of(alpha=0.5, sites=5, start="delta(x - 0.5)", leave="1")
    exact = [[0, 0, 1, 0, 0], [0, 1 / 4, 1 / 2, 1 / 4, 0], [1 / 16, 3 / 16, 1 / 2, 3 / 16, 1 / 16]]
    assert np.abs(renewal(walk, [0, 1, 2]) - exact).max() < 1e-15
    assert np.abs(renewal(walk, [0, 1, 2], digits=40) - exact).max() < 1e-40


def test_renewal_keeps_its_digits(walk_of):
    """On two sites the difference of the masses has the generating function (1 - z)^(α - 1)."""
    walk = walk_of(alpha=0.25, sites=2, start="delta(x)", leave="1")
    mass = renewal(walk, [12], digits=40)[0]
    with mpmath.workdps(60):
        exact = mpmath.taylor(lambda z: (1 - z) ** -0.75, 0, 12)[-1]
        assert abs(mass[0] - mass[1] - exact) < 1e-40


def test_the_kernel_of_sibuya_waits_is_binomial(walk_of):
    walk = walk_of(sites=3, alpha="0.1 + x")
    lags = [2, 3, 10, 1000, 5000]
    for alpha, row in zip(walk.alpha, kernel(walk, 5000), strict=True):
        assert row[0] == pytest.approx(alpha, abs=1e-15)
        exact = [float((-1) ** n * mpmath.binomial(1 - alpha, n)) for n in lags]
        assert row[np.array(lags) - 1] == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("horizon", [1, 7, 300, 5000, 150424, 10**8, 10**13])
def test_sibuya_modes_hold_at_every_order(walk_of, horizon):
    alphas = np.array([1e-3, 0.1, 0.25, 0.4, 0.5, 0.7, 0.9, 0.999, 1 - 1e-12, 1])
    walk = walk_of(sites=alphas.size)
    history = modes(replace(walk, medium={**walk.medium, "alpha": alphas}), horizon)
    lags = np.unique(np.geomspace(1, horizon, 60).round())
    decay = np.maximum(-np.log1p(-history.rate), 1e-200)
    terms, sums = np.exp(-np.outer(lags - 1, decay)), np.expm1(-np.outer(lags, decay)) / np.expm1(-decay)
    with mpmath.workdps(40):
        for alpha, weight in zip(map(mpmath.mpf, alphas), history.weight, strict=True):
            u, total = (
                [float(mpmath.binomial(int(n) + a, int(n))) for n in lags] for a in (alpha - 1, alpha)
            )
            assert np.abs(terms @ weight - u).max() < ACCURACY
            assert np.abs((1 + sums @ weight) / total - 1).max() < ACCURACY


@pytest.mark.parametrize("law", ["pareto", "yule"])
def test_fitted_modes_hold_over_a_long_run(walk_of, law):
    walk = walk_of(wait=law, sites=3, alpha="0.2 + 0.9*x")
    walk = replace(walk, times=(20000 * walk.dt,))
    assert np.abs(step(walk, "fast").mass - step(walk, "direct").mass).max() < 1e-12


def test_a_kernel_that_oscillates_has_no_fast_history_but_is_short(walk_of):
    walk = walk_of(pmf="(kronecker(n, 1) + kronecker(n, 2))/2", times=[50])
    with pytest.raises(NoFastHistory, match="direct"):
        step(walk, "fast")
    short = trimmed(kernel(walk, 5000))[0]
    assert short.size < 60
    assert short == pytest.approx(
        [float(Fraction(1, 2) * Fraction(-1, 2) ** n * (-1 if n else 1)) for n in range(short.size)],
        abs=1e-14,
    )


@pytest.mark.parametrize("method", ["direct", "fast"])
def test_chunks_and_repeated_times_change_nothing(walk_of, monkeypatch, method):
    walk = walk_of(times=[0, 1e-9, 0.2, 0.2000001])
    whole = step(walk, method).mass
    monkeypatch.setattr(run, "_CHUNK", 1)
    assert (step(walk, method).mass == whole).all()
    assert (whole[:2] == walk.start).all()
    assert (whole[2] == whole[3]).all()


def test_too_many_steps_have_a_cost_and_are_refused(walk_of):
    walk = walk_of(alpha=0.1, sites=101)
    assert cost(walk, "direct").seconds > cost(walk, "fast").seconds > 1e20
    with pytest.raises(InputError, match="over the limit"):
        step(walk, "fast")


def test_a_kernel_that_ends_makes_a_long_direct_run_cheap(walk_of):
    walk = walk_of(pmf="(kronecker(n, 1) + kronecker(n, 2))/2", times=[1e5])
    assert walk.steps[0] > 1e7
    assert cost(walk, "direct").seconds < 60


def test_mass_is_kept_to_rounding_over_millions_of_steps(walk_of):
    """Without Kahan's sum, changes below half a unit in the last place are lost."""
    walk = walk_of(alpha="0.5 + 0.5*x", sites=5)
    assert abs(step(replace(walk, times=(5e6 * walk.dt,)), "fast").mass.sum() - 1) < 2e-14


def test_normal_diffusion_without_self_jumps_is_binomial(walk_of):
    walk = walk_of(alpha=1, sites=41, start="delta(x - 0.5)", times=[20 / (2 * 41**2)])
    exact = np.zeros(41)
    exact[::2] = [math.comb(20, k) / 2**20 for k in range(21)]
    mass = step(walk, "fast").mass[0]
    assert mass.min() >= 0
    assert mass == pytest.approx(exact, abs=1e-14)


def test_no_steps_leave_the_start(walk_of):
    walk = walk_of(times=[0])
    for mass in (renewal(walk, [0]), step(walk, "direct").mass, step(walk, "fast").mass):
        assert (mass == walk.start).all()
