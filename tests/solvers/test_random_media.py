"""What holds in every medium: mass, positivity, mirror symmetry and the rescaling of t0."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.model.reader import load_model
from numerics.lattice.discretise import discretise
from numerics.solve import solve

pytestmark = pytest.mark.filterwarnings("ignore:.*alternates from site to site")

KNOTS = [0, 0.25, 0.5, 0.75, 1]
STEPS = np.array([1, 2, 7, 150])
few = settings(max_examples=12)


def profile(low, high):
    return st.lists(st.floats(low, high), min_size=len(KNOTS), max_size=len(KNOTS))


def media(walls=("reflecting", "periodic", "absorbing")):
    return st.fixed_dictionaries(
        {
            "alpha": profile(0.1, 1),
            "D": profile(0.3, 10),
            "t0": profile(0.01, 100),
            "drift": profile(-2, 2),
            "start": st.floats(0.1, 0.9),
            "sites": st.integers(5, 16),
            "placement": st.sampled_from(["cells", "nodes"]),
            "walls": st.sampled_from(walls),
        }
    )


def build(medium, times):
    fields = {name: {"x": KNOTS, "values": medium[name]} for name in ("alpha", "D", "t0", "drift")}
    lattice = {"x": [0, 1]} | {key: medium[key] for key in ("sites", "placement", "walls")}
    run = {"start": f"delta(x - {medium['start']})", "times": [float(time) for time in times]}
    return load_model({"medium": fields, "lattice": lattice, "run": run})


def times_of(medium):
    return (STEPS + 0.5) * discretise(build(medium, [1])).dt


def masses(medium, times):
    return solve(build(medium, times), method="direct").mass.values


@few
@given(media(walls=("reflecting", "periodic")))
def test_mass_is_kept(medium):
    assert masses(medium, times_of(medium)).sum(axis=1) == pytest.approx(1, abs=1e-13)


@few
@given(media())
def test_no_mass_is_negative_and_none_is_made(medium):
    found = masses(medium, times_of(medium))
    assert found.min() >= -1e-15
    assert np.diff(found.sum(axis=1), prepend=1).max() <= 1e-14


@few
@given(media(walls=("reflecting", "absorbing")))
def test_a_mirrored_medium_gives_the_mirrored_solution(medium):
    mirrored = medium | {name: medium[name][::-1] for name in ("alpha", "D", "t0")}
    mirrored |= {"drift": [-value for value in medium["drift"][::-1]], "start": 1 - medium["start"]}
    times = times_of(medium)
    assert masses(mirrored, times)[:, ::-1] == pytest.approx(masses(medium, times), abs=1e-11)


@few
@given(media(), st.floats(-6, 6))
def test_t0_only_rescales_time(medium, decades):
    factor, times = 10**decades, times_of(medium)
    slower = medium | {"t0": [factor * value for value in medium["t0"]]}
    assert masses(slower, factor * times) == pytest.approx(masses(medium, times), abs=1e-11)
