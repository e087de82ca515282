"""Walkers against exact laws: the reference figures, transform inversion and the renewal equations."""

from dataclasses import replace
from math import gamma

import numpy as np
import pytest

from derive.model.reader import load_model
from numerics.lattice.discretise import discretise
from numerics.montecarlo.effort import expected_jumps
from numerics.montecarlo.run import count
from numerics.montecarlo.simulate import simulate
from numerics.montecarlo.statistics import chi_squared
from numerics.solve import solve

SIGNIFICANCE = 1e-4

SQUARE = {"y": [0, 2], "sites": [5, 4], "start": "delta(x - 0.3)*delta(y - 1)"}
CUBE = {"y": [0, 1], "z": [0, 1], "sites": 3, "start": "delta(x - 0.2)*y*(1 + z)", "alpha": "0.6 + 0.3*x*z"}
LATTICES = {
    "reflecting": {},
    "absorbing cells": {"walls": "absorbing"},
    "absorbing nodes": {"walls": "absorbing", "placement": "nodes", "start": "1 + x"},
    "periodic with drift": {"walls": "periodic", "drift": 6},
    "D and t0 vary": {"D": "1 + x", "t0": "2 - x"},
    "alpha jumps to one": {"alpha": "0.5 + 0.5*Heaviside(x - 0.4)"},
    "small alpha": {"alpha": "0.05 + 0.05*x"},
    "two dimensions": {**SQUARE, "walls": "periodic"},
    "three dimensions": CUBE,
    "long jumps": {"jumps": [{"offset": -1, "probability": "2/3"}, {"offset": 2, "probability": "1/3"}]},
}
LAWS = {
    "pareto": ("dtrw", {"wait": "pareto"}),
    "yule": ("dtrw", {"wait": "yule"}),
    "geometric": ("dtrw", {"wait": "geometric", "omega": "0.2 + 0.5*x"}),
    "own survival": ("dtrw", {"survival": "(2/(n + 2))^alpha"}),
    "own pmf": ("dtrw", {"pmf": "4/(n*(n + 1)*(n + 2))"}),
    "exponential": ("ctrw", {"wait": "exponential", "D": "1 + x"}),
    "plain Mittag-Leffler": ("ctrw", {"wait": "mittag_leffler"}),
    "lomax": ("ctrw", {"wait": "lomax"}),
    "own density": ("ctrw", {"density": "t*exp(-t)"}),
}


def least_p_value(result, law):
    pairs = zip(result["count"].values, law, strict=True)
    return min(
        chi_squared(counts.ravel(), mass.ravel(), result.attrs["walkers"]).p_value for counts, mass in pairs
    )


def assert_follows_its_law(model, of):
    result = simulate(model, of=of, walkers=100_000, seed=1)
    assert least_p_value(result, solve(model, of=of)["mass"].values) > SIGNIFICANCE


@pytest.mark.parametrize("figure", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("of", "times", "walkers"), [("ctrw", 4, 1500), ("ctrw", 2, 200_000), ("dtrw", 2, 100_000)]
)
def test_figures(root, reference, figure, of, times, walkers):
    model = load_model(root / f"examples/figure{figure}.toml")
    model = replace(model, run=replace(model.run, times=model.run.times[:times]))
    result = simulate(model, of=of, walkers=walkers, seed=figure)
    assert least_p_value(result, reference(figure, of)[:times]) > SIGNIFICANCE


@pytest.mark.parametrize("of", ["ctrw", "dtrw"])
@pytest.mark.parametrize("keys", LATTICES.values(), ids=LATTICES)
def test_every_kind_of_lattice(model, keys, of):
    assert_follows_its_law(model(**keys), of)


@pytest.mark.filterwarnings("ignore:.*the mass alternates")
@pytest.mark.parametrize(("of", "keys"), LAWS.values(), ids=LAWS)
def test_every_kind_of_law(model, of, keys):
    assert_follows_its_law(model(**keys), of)


def test_a_jump_at_the_last_step_counts_and_time_zero_is_the_start(model):
    walk = discretise(model(alpha=1, start="delta(x - 0.5)"))
    tally = count(replace(walk, times=(0, 0.9 * walk.dt, walk.dt)), walkers=100, seed=1)
    assert tally.counts[:, 3].tolist() == [100, 100, 0]


def test_a_two_percent_error_in_the_waits_is_seen(model):
    medium = model(alpha=0.9)
    walk, law = discretise(medium, discrete=False), solve(medium, of="ctrw")["mass"].values
    tally = count(replace(walk, scale=1.02 * walk.scale), walkers=10**6, seed=1)
    assert chi_squared(tally.counts[0], law[0], 10**6).p_value < SIGNIFICANCE


@pytest.mark.parametrize(("keys", "dimension"), [({}, 1), (SQUARE, 2)])
def test_mean_square_displacement_is_unwrapped_on_a_ring(model, keys, dimension):
    result = simulate(
        model(**keys, alpha=0.7, D=2, walls="periodic", times=[0.01, 3]), walkers=20_000, seed=2
    )
    exact = 2 * dimension * 2 * result["t"] ** 0.7 / gamma(1.7)
    assert (abs(result["msd"] - exact) < 4 * result["msd_stderr"]).all()
    assert (result["msd_stderr"] < 0.02 * exact).all()


def test_standard_errors_are_the_scatter_between_seeds(model):
    walk = discretise(model(times=[0.05]), discrete=False)
    tallies = [count(walk, walkers=500, seed=seed, threads=1) for seed in range(200)]
    for value, error in (("mass", "stderr"), ("msd", "msd_stderr")):
        scatter = np.std([getattr(tally, value) for tally in tallies], axis=0)
        np.testing.assert_allclose(scatter, np.mean([getattr(t, error) for t in tallies], axis=0), rtol=0.2)


def test_nothing_is_left_after_all_are_absorbed(model):
    result = simulate(model(alpha=1, walls="absorbing", times=[1e9]), walkers=100, seed=1, trajectories=2)
    assert result["count"].sum() == 0
    assert result["msd"].isnull().all()
    assert result["trajectory"].isel(instant=-1).isnull().all()


@pytest.mark.parametrize("of", ["ctrw", "dtrw"])
def test_trajectories_are_those_of_the_counted_walkers(model, of):
    result = simulate(model(), of=of, walkers=300, trajectories=300, seed=3)
    paths = result["trajectory"].sel(axis="x")
    places = paths.sel(instant=result["t"])
    np.testing.assert_array_equal((places == result["x"]).sum("walker").transpose("t", "x"), result["count"])
    np.testing.assert_allclose(((places - paths.isel(instant=0)) ** 2).mean("walker"), result["msd"])


def test_the_estimate_of_the_work_is_near_the_renewal_function(model):
    walk = discretise(model(alpha=0.7, times=[50]), discrete=False)
    assert expected_jumps(walk) == pytest.approx(2 * 7**2 * 50**0.7 / gamma(1.7), rel=0.2)
