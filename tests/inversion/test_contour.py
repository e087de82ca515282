"""The inversion of lattice walks, against references that never form a transform."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from numerics.inversion import talbot
from numerics.inversion.contour import invert
from numerics.inversion.lattice import Inversion
from numerics.inversion.moves import Moves
from numerics.lattice.discretise import discretise
from numerics.renewal import renewal
from numerics.solve import solve

STEPS = (0, 1, 2, 7, 40, 65, 66, 101, 300)


def ring_generator(sites, drift):
    """Central differences for p'' - drift p' on the unit ring."""
    shift = np.roll(np.eye(sites), 1, axis=0)
    return sites**2 * (shift + shift.T - 2 * np.eye(sites)) + drift * sites / 2 * (shift - shift.T)


def assert_vouched(found, truth):
    actual = np.abs(found.values - truth).max(axis=1)
    assert found.error.max() <= 1e-10
    assert (actual <= found.error + 1e-13).all()


@pytest.mark.parametrize("of", ["dtrw", "ctrw"])
@pytest.mark.parametrize("figure", "1234")
def test_the_figures_match_the_reference(root, figure, of):
    with open(root / "tests/data/figures.csv") as file:
        expected = [float(row[of]) for row in csv.DictReader(file) if row["figure"] == figure]
    result = solve(root / f"examples/figure{figure}.toml", of=of, method="contour")
    np.testing.assert_allclose(result["mass"].values.ravel(), expected, rtol=0, atol=1e-11)


@settings(max_examples=40)
@given(
    alpha=st.sampled_from(["1", "0.9999", "0.99", "0.9 + 0.1*x", "cases(1, x < 0.5, 0.3)", "0.1"]),
    sites=st.sampled_from([2, 3, 4, 8, 11, 24]),
    peclet=st.sampled_from([0, 0.3, 1.9, 2]),
    profile=st.sampled_from(["1", "cos(3*x)", "(2*x - 1)"]),
    walls=st.sampled_from(["periodic", "reflecting", "absorbing"]),
    placement=st.sampled_from(["cells", "nodes"]),
)
def test_hard_cases_match_the_renewal_equations(
    model, after, alpha, sites, peclet, profile, walls, placement
):
    drift = f"{peclet * (sites - 1)}*{profile}"
    walk = after(model(sites, alpha=alpha, drift=drift, walls=walls, placement=placement), STEPS)
    assert_vouched(Inversion(walk).run(1e-10), renewal(walk, STEPS))


@pytest.mark.parametrize(
    "options",
    [
        {"sites": [6, 4], "dimension": 2, "alpha": "1", "walls": "periodic"},
        {"sites": 5, "dimension": 2, "drift": ["8*(y - 0.5)", "8*(0.5 - x)"], "alpha": "0.98"},
        {"sites": 5, "dimension": 2, "drift": [4, -3], "walls": "absorbing", "placement": "nodes"},
        {
            "sites": 3,
            "dimension": 3,
            "alpha": "0.6 + 0.4*z",
            "walls": ["periodic", "absorbing", "reflecting"],
        },
    ],
)
def test_boxes_match_the_renewal_equations(model, after, options):
    walk = after(model(**options), STEPS)
    assert_vouched(Inversion(walk).run(1e-10), renewal(walk, STEPS))


def test_a_checkerboard_outlasts_a_hundred_thousand_steps(model, after):
    walk = after(model(8, alpha=1, walls="periodic", placement="nodes"), [10**5, 10**5 + 1])
    even = np.tile([0.25, 0], 4)
    assert_vouched(Inversion(walk).run(1e-10), [even, even[::-1]])


def test_a_vanishing_step_gives_the_continuous_time_walk(model):
    tiny = model(12, alpha="0.7 + 0.3*x", walk={"dt_fraction": 1e-240})
    np.testing.assert_allclose(solve(tiny)["mass"], solve(tiny, of="ctrw")["mass"], rtol=0, atol=1e-12)


def test_a_site_that_is_never_left_is_a_trap(model, after):
    walk = after(model(5), STEPS)
    walk = replace(walk, leave=walk.leave * [1, 1, 1, 0, 1])
    assert_vouched(Inversion(walk).run(1e-10), renewal(walk, STEPS))


def test_a_pulse_going_round_a_ring_is_not_lost(model):
    """Talbot's rules agree with each other here, and are wrong: the poles lie outside all of them."""
    times = (1e-3, 0.05, 0.2, 30)
    ring = model(100, alpha=1, drift=190, walls="periodic", times=times)
    walk = discretise(ring, discrete=False)
    truth = np.array([expm(ring_generator(100, 190) * t) @ walk.start for t in times])
    inversion = Inversion(walk)
    assert_vouched(inversion.run(1e-10), truth)

    naive, claimed = talbot.invert_at(inversion.problem, 0.2, 1e-10)
    assert claimed < 1e-10 < 1e-6 < np.abs(naive - truth[2]).max()


def test_many_times_share_one_contour(model):
    times = np.geomspace(1e-4, 10, 60)
    result = solve(model(12, alpha=1, walls="periodic", placement="nodes", times=times.tolist()), of="ctrw")
    truth = [expm(ring_generator(12, 0) * t)[:, 3] for t in times]
    np.testing.assert_allclose(result["mass"], truth, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"sites": 10_001},
        {"sites": 101, "alpha": "0.1 + 0.2*x"},
        {"sites": 12, "dimension": 2, "drift": [20, 0]},
        {"sites": 64, "dimension": 2},
        {"sites": 12, "dimension": 3},
    ],
)
def test_mass_is_kept_for_any_number_of_steps(model, options):
    mass = solve(model(**options, times=[0.5, 1e8]), method="contour")["mass"].values
    np.testing.assert_allclose(mass.reshape(2, -1).sum(axis=1), 1, rtol=0, atol=1e-12)


@pytest.mark.parametrize("sites", [[5, 7], [70, 60]])
def test_ordinary_diffusion_in_a_box_is_a_product(model, sites):
    """The small box is solved by elimination and the large one by iteration."""
    options = {"alpha": 1, "times": [0.02, 1e9]}
    x = solve(model(sites[0], drift=3, walls=["reflecting"], **options), of="ctrw")["mass"]
    y = solve(model(sites[1], walls=["periodic"], **options), of="ctrw")["mass"]
    box = solve(model(sites, 2, drift=[3, 0], walls=["reflecting", "periodic"], **options), of="ctrw")
    np.testing.assert_allclose(box["mass"], x * y.rename(x="y"), rtol=1e-9, atol=1e-14)


def test_sublattices_that_never_meet_each_keep_their_mass(model):
    walk = discretise(
        model(8, walls="periodic", alpha=0.9, start="delta(x - 0.1)", times=[1e20]), discrete=False
    )
    targets = np.column_stack([np.roll(np.arange(8), step) for step in (2, -2)])
    found = Inversion(replace(walk, offsets=2 * walk.offsets, target=targets)).run(1e-10)
    assert_vouched(found, [np.tile(walk.start[:2] / 4, 4)])


@pytest.mark.parametrize(
    ("options", "balanced"),
    [
        ({"drift": 3}, True),
        ({"drift": 3, "walls": "periodic"}, False),
        ({"drift": "sin(2*pi*x)", "walls": "periodic"}, True),
        ({"dimension": 2, "drift": ["x", "-y"], "walls": "absorbing", "placement": "nodes"}, True),
        ({"dimension": 2, "drift": ["y", "0"]}, False),
    ],
)
def test_detailed_balance_is_recognised(model, options, balanced):
    walk = discretise(model(6, **options))
    assert Moves(walk.grid, walk.offsets, walk.probability, walk.target).balanced is balanced


def test_a_plain_transform_is_inverted():
    found = invert(lambda s: np.array([1 / (s + 1), s**-0.5]), 2.0)
    np.testing.assert_allclose(found, [np.exp(-2), 1 / np.sqrt(2 * np.pi)], rtol=1e-12)
