import pickle
import warnings

import numpy as np
import pytest
from scipy.linalg import expm

from derive.errors import InputError
from numerics.lattice.checkerboard import warn_of_checkerboard
from numerics.lattice.discretise import discretise
from numerics.lattice.walk import count_steps
from numerics.stepping.run import step


@pytest.mark.parametrize(
    ("placement", "walls", "positions"),
    [
        ("cells", "reflecting", [1.25, 1.75, 2.25, 2.75]),
        ("nodes", "reflecting", [1, 5 / 3, 7 / 3, 3]),
        ("nodes", "periodic", [1, 1.5, 2, 2.5]),
    ],
)
def test_sites(walk_of, placement, walls, positions):
    walk = walk_of(alpha=0.5, x=[1, 3], sites=4, placement=placement, walls=walls, start="1")
    assert walk.grid.axes[0] == pytest.approx(positions)


def test_step_and_self_jumps_of_the_paper(walk_of):
    walk, tau, alpha = walk_of(sites=11, placement="nodes", t0=3), 0.005, np.linspace(0.8, 0.9, 11)
    assert walk.dt == pytest.approx(3 * tau ** (1 / 0.8), rel=1e-13)
    assert walk.leave == pytest.approx(tau ** (alpha / 0.8 - 1), rel=1e-13)
    assert walk.kappa == pytest.approx(3**-alpha, rel=1e-13)


def test_a_whole_number_of_steps_survives_rounding():
    assert [count_steps(time, 0.1) for time in (0, 0.3, 0.7, 0.3 - 1e-9, 0.39)] == [0, 3, 7, 2, 3]
    with pytest.raises(InputError, match="limit"):
        count_steps(1e100, 1e-250)


@pytest.mark.parametrize(
    ("walls", "start", "mass"),
    [
        ("reflecting", "delta(x - 0.4375)", [0, 0.75, 0.25, 0]),
        ("reflecting", "delta(x)", [1, 0, 0, 0]),
        ("periodic", "delta(x - 0.0625)", [0.75, 0, 0, 0.25]),
        ("absorbing", "delta(x - 0.9375)", [0, 0, 0, 0.5]),
        ("reflecting", "3*delta(x - 0.125) + 1", [13 / 16, 1 / 16, 1 / 16, 1 / 16]),
        ("reflecting", "x", [1 / 16, 3 / 16, 5 / 16, 7 / 16]),
        ("reflecting", "cases(1, x < 0.3, 0)", [5 / 6, 1 / 6, 0, 0]),
    ],
)
def test_start(walk_of, walls, start, mass):
    assert walk_of(sites=4, walls=walls, start=start).start == pytest.approx(mass, abs=1e-12)


def test_a_start_between_the_sites_is_refused(walk_of):
    with pytest.raises(InputError, match="mass 0"):
        walk_of(sites=4, start="exp(-1e6*(x - 0.5)^2)")


def test_every_walk_is_made_of_probabilities(case):
    walk = pickle.loads(pickle.dumps(discretise(case)))
    assert walk.probability.sum(axis=1) == pytest.approx(1)
    assert walk.probability.min() >= 0
    assert 0 <= walk.leave.min() <= walk.leave.max() <= 1
    assert np.allclose(walk.generator().sum(axis=0), 0) == walk.conserves_mass


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("placement", ["cells", "nodes"])
@pytest.mark.parametrize("reach", [1, 2])
def test_absorbing_walls_with_drift_are_second_order(model_of, placement, reach, discrete):
    """exp(vx/2) sin(πx) decays at the rate π² + v²/4."""
    offsets = [k for k in range(-reach, reach + 1) if k]
    jumps = [{"offset": k, "probability": f"1/{2 * reach}"} for k in offsets]
    errors = []
    for intervals in (40, 80):
        sites = intervals + (placement == "nodes")
        keys = {"alpha": 1, "drift": 2, "walls": "absorbing", "start": "exp(x)*sin(pi*x)", "jumps": jumps}
        walk = discretise(model_of(**keys, sites=sites, placement=placement), discrete=discrete)
        rates = walk.generator().toarray() * walk.leave / (walk.dt if discrete else walk.scale)
        exact = walk.start * np.exp(-0.1 * (np.pi**2 + 1))
        errors.append(np.abs(expm(0.1 * rates) @ walk.start - exact).sum())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)
    assert errors[1] < 1e-3


def test_drift_between_reflecting_walls_is_second_order(walk_of):
    """The steady density is in proportion to exp(vx/D)."""
    errors = []
    for sites in (20, 40):
        walk = walk_of(alpha=1, drift=3, sites=sites, times=[5], dt_fraction=0.5)
        exact = 3 * np.exp(3 * walk.grid.axes[0]) / np.expm1(3)
        errors.append(np.abs(step(walk, "fast").mass[0] * sites - exact).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)
    assert errors[1] < 2e-3


def test_a_drift_too_strong_is_refused(walk_of):
    assert walk_of(sites=10, drift=20).probability.min() == pytest.approx(0, abs=1e-12)
    with pytest.raises(InputError, match=r"drift is too strong.*-0\.025"):
        walk_of(sites=10, drift=21)


def test_a_leave_over_one_is_refused(walk_of):
    with pytest.raises(InputError, match="leave"):
        walk_of(leave="2")


@pytest.mark.parametrize(
    ("changes", "warned"),
    [({}, True), ({"dt_fraction": 0.5}, False), ({"alpha": 0.8}, False), ({"start": "1 + cos(pi*x)"}, False)],
)
def test_checkerboard_warning(walk_of, changes, warned):
    walk = walk_of(**{"alpha": 1, "sites": 21, "start": "delta(x - 0.5)", "times": [0.02]} | changes)
    mass = step(walk, "fast").mass
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_checkerboard(walk, mass)
    assert ["dt_fraction" in str(warning.message) for warning in caught] == [True] * warned
