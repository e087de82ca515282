"""The limit equation, against closed forms and against the lattice walks that tend to it."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx

from derive.errors import InputError
from numerics.solve import solve

TIMES = [1e-4, 0.05, 3, 1e6]


def density(model, **options):
    result = solve(model, of="pde", **options)
    return result["density"].values, result["t"].values[:, None], result["x"].values


def half_order_decay(rate, t):
    """E_(1/2)(-rate √t)."""
    return erfcx(rate * np.sqrt(t))


@pytest.mark.parametrize(
    ("walls", "mean", "mode", "wave"),
    [
        ("reflecting", 1, "cos", np.pi),
        ("periodic", 1, "sin", 2 * np.pi),
        ("absorbing", 0, "sin", np.pi),
        (["absorbing", "reflecting"], 0, "sin", np.pi / 2),
    ],
)
def test_a_mode_decays_as_the_mittag_leffler_function(model, walls, mean, mode, wave):
    start = f"{mean} + {mode}({wave / np.pi}*pi*x)"
    p, t, x = density(model(alpha=0.5, D=3, t0=4, walls=walls, placement="nodes", start=start, times=TIMES))
    total = mean or (1 - np.cos(wave)) / wave
    truth = (mean + getattr(np, mode)(wave * x) * half_order_decay(1.5 * wave**2, t)) / total
    np.testing.assert_allclose(p, truth, rtol=0, atol=1e-11)


@pytest.mark.parametrize("drift", [0, 150])
def test_a_point_on_a_ring_spreads_as_a_moving_gaussian(model, drift):
    p, t, x = density(model(40, alpha=1, drift=drift, walls="periodic", times=[1e-4, 0.02, 0.2]))
    images = [np.exp(-((x + k - 0.25 - drift * t) ** 2) / (4 * t)) for k in range(-10, 45)]
    np.testing.assert_allclose(p, sum(images) / np.sqrt(4 * np.pi * t), rtol=0, atol=1e-9)


def test_strong_drift_piles_up_at_a_wall(model):
    p, _, x = density(model(41, alpha=1, drift=80, placement="nodes", times=[5]))
    np.testing.assert_allclose(p[0], 80 * np.exp(80 * (x - 1)), rtol=0, atol=1e-9)


@pytest.mark.parametrize("alpha", ["cases(0.4, x < 0.3, 0.9)", "0.4 + Heaviside(x^2 - 0.09)/2"])
def test_two_media_side_by_side(model, alpha):
    """From the join, φ is a hyperbolic cosine on each side, and its slope falls by 1 there."""

    def transform(s, x):
        left, right = s**0.2, s**0.45
        join = 1 / (left * mpmath.tanh(0.3 * left) + right * mpmath.tanh(0.7 * right))
        root, near, width = (left, x, 0.3) if x < 0.3 else (right, 1 - x, 0.7)
        return root**2 / s * join * mpmath.cosh(root * near) / mpmath.cosh(root * width)

    p, times, sites = density(model(4, alpha=alpha, start="delta(x - 0.3)", times=TIMES))
    truth = [
        [float(mpmath.invertlaplace(lambda s, x=x: transform(s, x), t)) for x in sites] for t in times.flat
    ]
    np.testing.assert_allclose(p, truth, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "medium",
    [
        {"alpha": "0.8 + 0.1*x", "D": "1 + x^2", "t0": "2 + x", "drift": "3*cos(4*x)"},
        {"alpha": {"x": [0, 0.2, 0.6, 1], "values": [0.5, 0.9, 0.3, 1]}},
        {"alpha": "0.7 - 0.4*exp(-((x - 0.4321)/0.001)^2)"},
    ],
)
def test_fine_lattices_extrapolate_to_it(model, medium):
    p, _, _ = density(model(5, **medium, start="6*x*(1 - x)"))
    coarse, fine = (
        solve(model(5 * k, **medium, start="6*x*(1 - x)"), of="ctrw")["density"].values[:, k // 2 :: k]
        for k in (1001, 3003)
    )
    np.testing.assert_allclose(p, fine + (fine - coarse) / 8, rtol=0, atol=1e-9)


def test_the_units_of_length_do_not_matter():
    def in_a_box(length):
        return {
            "medium": {"alpha": f"0.5 + 0.3*x/{length}", "D": length**2, "drift": length},
            "lattice": {"x": [0, length], "sites": 7, "walls": "periodic"},
            "run": {"start": f"delta(x - {length / 3})", "times": [0, 0.1]},
        }

    np.testing.assert_allclose(*(solve(in_a_box(size), of="pde")["mass"] for size in (1e6, 1e-6)), rtol=1e-10)


@pytest.mark.parametrize(("dimension", "ceiling"), [(2, 1e-5), (3, 1e-3)])
def test_a_box_comes_with_an_error_that_holds(model, dimension, ceiling):
    start = "1 + cos(pi*x)*cos(2*pi*y)"
    result = solve(model(5, dimension, alpha=0.5, start=start, times=[0.01]), of="pde", tolerance=ceiling)
    truth = 1 + np.cos(np.pi * result["x"]) * np.cos(2 * np.pi * result["y"]) * half_order_decay(
        5 * np.pi**2, 0.01
    )
    assert abs(result["density"] - truth).max() <= result["error"].item() <= 2 * ceiling


def test_a_jump_just_off_a_cell_face_shows_in_the_error(model):
    options = {"alpha": "cases(0.4, x < 0.501, 0.9)", "start": "delta(x - 0.3)"}
    line = solve(model(4, **options), of="pde")["density"]
    box = solve(model([4, 2], 2, **options), of="pde", tolerance=1e-3)
    assert 1e-5 < abs(box["density"] - line).max() <= box["error"].item() < 0.05


def test_a_walk_with_no_limit_has_no_limit_equation(model):
    with pytest.raises(InputError, match="no limit equation"):
        solve(model(walk={"wait": "sibuya", "leave": "1"}), of="pde")
