"""Laws whose transform is found numerically."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

from derive.language.parser import parse
from numerics.inversion.auto import solve_walk
from numerics.inversion.lattice import Inversion
from numerics.inversion.survival import from_survival
from numerics.inversion.waits import transformed_waits
from numerics.lattice.discretise import discretise
from numerics.renewal import renewal
from numerics.solve import solve

STEPS = (1, 30, 500)


def with_law(walk, survival, mass):
    return replace(
        walk, law=replace(walk.law, name="custom", survival=parse(survival), mass=parse(mass), transform=None)
    )


@pytest.mark.parametrize("wait", ["geometric", "pareto", "yule"])
def test_named_laws_match_the_renewal_equations(model, after, wait):
    walk = after(model(7, walk={"wait": wait}, drift=2), STEPS)
    np.testing.assert_allclose(Inversion(walk).run(1e-10).values, renewal(walk, STEPS), rtol=0, atol=1e-12)


def test_a_law_known_only_by_its_pmf(model, after):
    pmf = "n^(-1 - alpha)/zeta(1 + alpha)"
    walk = with_law(after(model(5), STEPS), f"1 - sum({pmf.replace('n^', 'k^')}, k, 1, n)", pmf)
    found = Inversion(walk).run(1e-10)
    assert found.error.max() < 1e-10
    np.testing.assert_allclose(found.values, renewal(walk, STEPS), rtol=0, atol=1e-12)


@pytest.mark.parametrize("s", [1e-30 + 0j, 1e-12 + 1e-9j, 1e-3 + 3j])
def test_the_pareto_transform_keeps_its_precision_near_zero(model, after, s):
    walk = after(model(2, alpha=0.3, walk={"wait": "pareto"}), [1e30])
    with mpmath.workdps(60):
        waiting = mpmath.expm1(s) * mpmath.polylog(0.3, mpmath.exp(-s))
        odds = complex(waiting / (1 - waiting))
    np.testing.assert_allclose(
        transformed_waits(walk).holding(np.array([s]))[0] * walk.leave, odds, rtol=1e-11
    )


@pytest.mark.parametrize("survival", ["(1 + floor(n/2))^(-alpha)", "(1 + n + sin(pi*n/2)^2/2)^(-alpha)"])
def test_a_law_that_is_not_smooth_is_stepped(model, after, survival):
    walk = with_law(after(model(5), [200]), survival, "0")
    assert Inversion(walk).run(1e-10).error[0] > 1e-10
    found, method = solve_walk(walk, "auto", 1e-10, force=False, progress=False)
    assert method in ("fast", "direct")
    np.testing.assert_allclose(found.values, renewal(walk, [200]), rtol=0, atol=1e-10)


def test_a_kink_far_out_in_a_law_is_noticed(model, after):
    walk = with_law(after(model(5), [10_000]), "Max(1 - n/6000, 0)", "0")
    assert Inversion(walk).run(1e-10).error[0] == np.inf


@pytest.mark.parametrize("closed", [True, False])
def test_nearly_regular_waits_match_a_chain_of_exponential_ones(model, closed):
    """A gamma law of shape 12 is twelve exponential phases, and rings for many waits."""
    phases, density = 12, "t^11*exp(-t)/gamma(12)"
    survival = "uppergamma(12, t)/gamma(12)" if closed else f"integral({density.replace('t', 'u')}, u, t, oo)"
    walk = discretise(model(4, alpha=1, walls="periodic", placement="nodes"), discrete=False)
    walk = replace(with_law(walk, survival, density), scale=np.ones(4), leave=np.ones(4), times=(5, 100, 400))
    hop = np.roll(np.eye(4), 1, axis=0)
    generator = np.kron(np.eye(phases, k=-1), np.eye(4)) + np.kron(
        np.eye(phases, k=phases - 1), (hop + hop.T) / 2
    )
    truth = [
        expm((generator - np.eye(4 * phases)) * t)[:, 1].reshape(phases, 4).sum(axis=0) for t in walk.times
    ]
    found = Inversion(walk).run(1e-10)
    assert found.error.max() < 1e-10
    np.testing.assert_allclose(found.values, truth, rtol=0, atol=1e-11)


def test_uniform_waits_before_the_first_kink(model):
    """With waits uniform on (0, 1), the chance of n jumps by t < 1 is t^n/n! - t^(n+1)/(n+1)!."""
    walk = discretise(model(2, alpha=1), discrete=False)
    walk = with_law(walk, "Max(1 - t, 0)", "cases(1, t < 1, 0)")
    found = Inversion(replace(walk, scale=np.ones(2), leave=np.ones(2), times=(0.3, 0.4))).run(1e-10)
    # After any jump, which may be reflected, both sites are equally likely.
    assert found.error.max() < 1e-10
    np.testing.assert_allclose(found.values[:, 1], [0.15, 0.2], rtol=0, atol=1e-11)


def test_a_kink_close_to_the_edge_of_a_panel_is_found():
    width, s = 1.9985, np.array([0.1 + 2j])
    waiting = from_survival(lambda t: np.maximum(1 - t / width, 0)[:, None], first=1.0, horizon=10.0)
    np.testing.assert_allclose(waiting.at(s)[:, 0], 1 + np.expm1(-s * width) / (s * width), rtol=1e-12)


def test_lomax_waits_on_two_sites(model):
    """A walker is on the far site with probability 1/2 once it has left for the first time."""
    two = model(2, alpha=0.6, walk={"wait": "lomax"}, times=[0.01, 3, 1e9])
    walk = discretise(two, discrete=False)

    def far(s):
        w = s * walk.scale[0]
        ended = 1 - w * mpmath.exp(w) * mpmath.expint(0.6, w)
        return walk.leave[0] * ended / (1 - (1 - walk.leave[0]) * ended) / (2 * s)

    with mpmath.workdps(25):
        truth = [float(mpmath.invertlaplace(far, t, method="cohen")) for t in walk.times]
    np.testing.assert_allclose(solve(two, of="ctrw")["mass"][:, 1], truth, rtol=0, atol=1e-11)
