from math import gamma

import numpy as np
import pytest

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import free_names
from derive.model.evaluate import evaluate
from derive.model.laws import LAWS
from derive.model.reader import load_model
from derive.walks.api import derivation, derive_walk

LEAVE = "dt^alpha/(t0^alpha*tau)"
SITE = {"alpha": 0.6, "omega": 0.25, "D": 1.7, "t0": 2.3, "tau": 1e-3, "dx": 0.02, "dy": 0.05, "dz": 0.03}
SITE |= {"vx": 3.0, "vy": -2.0, "vz": 1.0}
KAPPA = 1.7 * 2.3**-0.6


def walk_of(discrete=None, **sections):
    return derive_walk(load_model(sections), discrete)


def at_its_step(walk, tree):
    return evaluate(tree, SITE | {"dt": evaluate(walk.time_step, SITE)})


def table(*jumps):
    return [{"offset": offset, "probability": probability} for offset, probability in jumps]


@pytest.mark.parametrize("wait", LAWS)
def test_the_solved_self_jump_gives_kappa_without_a_constant(wait):
    walk = walk_of(walk={"wait": wait})
    order = 1 if wait in ("geometric", "exponential") else 0.6
    assert evaluate(walk.kappa, SITE) == pytest.approx(1.7 * 2.3**-order)
    assert at_its_step(walk, walk.leave) == pytest.approx(1)


def test_the_largest_step_is_that_of_the_sibuya_scheme():
    walk = walk_of(walk={"wait": "sibuya", "dt_fraction": 0.25})
    assert evaluate(walk.time_step, SITE) == pytest.approx(0.25 * 2.3 * 1e-3 ** (1 / 0.6))
    assert at_its_step(walk, walk.leave) == pytest.approx(0.25**0.6)
    assert evaluate(walk.kappa, SITE) == pytest.approx(KAPPA)


@pytest.mark.parametrize(
    ("rules", "medium", "words"),
    [
        ({"leave": "1"}, {}, "alpha varies in space"),
        ({"leave": "1", "wait": "mittag_leffler"}, {"alpha": "0.5 + 0.1*x"}, "alpha varies in space"),
        ({"leave": "dt^alpha"}, {"alpha": 0.5}, "tends to 0"),
        ({"leave": "dt^alpha/tau^2"}, {"alpha": 0.5}, "diverges"),
        ({"leave": LEAVE, "wait": "geometric"}, {"alpha": 0.5}, "diverges"),
        ({"density": "alpha/tau*(1 + t/tau)^(-1 - alpha)"}, {}, "would not be a probability"),
        ({"jumps": table((1, 0.75), (-1, 0.25))}, {}, "mean offset of a jump is (1/2)"),
    ],
    ids=str,
)
def test_no_global_limit_is_a_result_with_a_reason(rules, medium, words):
    result = derivation({"walk": rules, "medium": medium})
    assert (result.global_limit, result.kappa) == (False, None)
    assert words in result.reason


def test_alpha_varies_though_a_coarse_lattice_does_not_see_it():
    lattice = {"x": [0, 1], "sites": 3, "placement": "nodes"}
    assert (
        walk_of(medium={"alpha": "0.7 + 0.1*sin(2*pi*x)"}, lattice=lattice, walk={"leave": 1}).kappa is None
    )


@pytest.mark.parametrize("medium", [{}, {"D": "1 + x"}])
def test_a_constant_alpha_needs_no_self_jump(medium):
    walk = walk_of(medium={"alpha": 0.6} | medium, walk={"leave": "1", "dt_fraction": 0.5})
    dt = evaluate(walk.time_step, SITE)
    assert at_its_step(walk, walk.kappa) == pytest.approx(1.7 * 1e-3 / dt**0.6)


def test_the_rescaled_density_has_a_global_limit_with_no_self_jump():
    density = "t^(alpha - 1)/(tau*t0^alpha)*mittag_leffler(alpha, alpha, -(t/t0)^alpha/tau)"
    for rules in ({"density": density}, {"wait": "rescaled_mittag_leffler"}):
        walk = walk_of(walk=rules | {"leave": "1"})
        assert evaluate(walk.kappa, SITE) == pytest.approx(KAPPA)
        assert evaluate(walk.law.scale, SITE) == pytest.approx(2.3 * 1e-3 ** (1 / 0.6))


@pytest.mark.parametrize(
    ("leave", "words"),
    [("2", "leave is 2"), ("0", "leave is 0"), ("3*alpha", "leave is 1.5"), ("1 - exp(-dt)", "not a power")],
)
def test_a_leave_that_cannot_be_used_is_refused(leave, words):
    with pytest.raises(InputError, match=words):
        walk_of(walk={"leave": leave})


@pytest.mark.parametrize(
    ("wait", "discrete", "name", "order", "kappa"),
    [
        ("pareto", False, "mittag_leffler", 0.6, KAPPA / gamma(0.4)),
        ("lomax", True, "sibuya", 0.6, KAPPA / gamma(0.4)),
    ],
)
def test_the_walk_in_the_other_kind_of_time_has_the_same_limit(wait, discrete, name, order, kappa):
    walk = walk_of(discrete, walk={"wait": wait, "leave": LEAVE})
    assert (walk.law.name, evaluate(walk.law.order, SITE)) == (name, order)
    assert at_its_step(walk, parse("D*tau/dt^alpha")) * at_its_step(walk, walk.leave) == pytest.approx(kappa)
    assert evaluate(walk.kappa, SITE) == pytest.approx(kappa)


def test_the_counterpart_of_a_finite_mean_does_not_depend_on_alpha():
    law = walk_of(True, walk={"wait": "exponential"}).law
    assert free_names(law.survival) == {"n"}
    assert evaluate(law.survival, {"n": [0, 1, 2]}).tolist() == [1, 0, 0]


def moments(walk, spacings):
    """The mean and the second moment of a jump, over the D τ of this lattice."""
    steps = np.array([move.offset for move in walk.moves]) * spacings
    chances = np.array([evaluate(move.probability, SITE) for move in walk.moves])
    assert chances.sum() == pytest.approx(1)
    unit = 1 / (2 * np.sum(np.array(spacings) ** -2.0))
    return chances @ steps / unit, steps.T * chances @ steps / (2 * unit)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_nearest_neighbours_are_isotropic_on_unequal_spacings_and_carry_the_drift(dimension):
    lattice = dict(zip("xyz"[:dimension], ([0, 0.2], [0, 0.5], [0, 0.3]), strict=False)) | {"sites": 10}
    walk = walk_of(lattice=lattice, medium={"drift": [1] * dimension})
    mean, second = moments(walk, [0.02, 0.05, 0.03][:dimension])
    assert mean == pytest.approx(np.array([3, -2, 1][:dimension]) / 1.7)
    assert second == pytest.approx(np.eye(dimension))
    assert evaluate(walk.kappa, SITE) == pytest.approx(KAPPA)


def test_equal_probabilities_on_unequal_spacings_give_one_kappa_for_each_axis():
    jumps = table(([1, 0], 0.25), ([-1, 0], 0.25), ([0, 1], 0.25), ([0, -1], 0.25))
    walk = walk_of(lattice={"x": [0, 0.2], "y": [0, 0.5], "sites": 10}, walk={"jumps": jumps, "leave": LEAVE})
    tau = 1 / (2 * 1.7 * (0.02**-2 + 0.05**-2))
    found = [evaluate(walk.kappa, SITE) * evaluate(walk.shape[a][a], SITE) for a in (0, 1)]
    assert found == pytest.approx([h**2 / (4 * 2.3**0.6 * tau) for h in (0.02, 0.05)])


def test_a_skewed_table_with_a_drift():
    jumps = table(([1, 1], "1/3"), ([-1, 0], "1/3"), ([0, -1], "1/3"))
    walk = walk_of(medium={"drift": [1, 1]}, walk={"jumps": jumps, "leave": LEAVE})
    factor = evaluate(walk.kappa, SITE) / KAPPA
    mean, second = moments(walk, [0.02, 0.02])
    assert mean == pytest.approx(factor * np.array([3, -2]) / 1.7)
    shape = [[evaluate(entry, SITE) for entry in row] for row in walk.shape]
    assert second == pytest.approx(factor * np.array(shape), rel=0.05)
    assert (factor, walk.space_order) == (pytest.approx(4 / 3), 1)
