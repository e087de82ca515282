import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx, wofz

from derive.errors import InputError
from numerics.mittag_leffler import mittag_leffler


def series(alpha, beta, z):
    """The defining series, with enough digits to outlast its cancellation."""
    peak = abs(z) ** (1 / alpha)
    with mpmath.workdps(50 + int(peak)):
        a, b, z = mpmath.mpf(alpha), mpmath.mpf(beta), mpmath.mpmathify(z)
        return complex(
            mpmath.fsum(z**k * mpmath.rgamma(a * k + b) for k in range(int((4 * peak + 50) / alpha)))
        )


def close(value):
    return pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("alpha", "z", "value"),
    [
        (0.5, -27, 0.02088160799042094),
        (0.5, -28, 0.020136801964214277),
        (0.125, -1, 0.48195208153504835),
        (0.8, -10, 0.0249028197619765),
    ],
)
def test_hard_values(alpha, z, value):
    assert mittag_leffler(alpha, 1, z) == pytest.approx(value, rel=3e-15, abs=0)


def test_just_inside_the_unit_circle():
    assert mittag_leffler(0.125, 1, -1 + 1e-12) == close(series(0.125, 1, -1 + 1e-12))


@pytest.mark.parametrize("gap", [1e-2, 1e-6, 1e-10, 2.0**-53, 0])
@pytest.mark.parametrize("z", [-0.1, -30, -60])
def test_alpha_near_one_keeps_its_relative_accuracy(gap, z):
    alpha = 1 - gap
    assert mittag_leffler(alpha, 1, z) == close(series(alpha, 1, z))
    assert mittag_leffler(alpha, alpha, z) == close(series(alpha, alpha, z))


@settings(max_examples=60)
@given(st.floats(0.2, 3), st.floats(-3, 8), st.floats(1e-3, 30), st.floats(-1, 1))
def test_any_parameters_and_direction(alpha, beta, peak, turn):
    z = peak**alpha * np.exp(1j * np.pi * turn)
    assert mittag_leffler(alpha, beta, z) == close(series(alpha, beta, z))


def test_closed_forms_on_long_arrays():
    x = np.geomspace(1e-300, 1e300, 5000)
    np.testing.assert_allclose(mittag_leffler(0.5, 1, -x), erfcx(x), rtol=1e-13)
    z = np.add.outer(np.linspace(-4, 2, 13), 1j * np.linspace(-5, 5, 11))
    np.testing.assert_allclose(mittag_leffler(0.5, 1, z), wofz(-1j * z), rtol=1e-13)


def test_a_value_beside_a_zero_is_still_right():
    z = -((np.pi / 2) ** 2)
    assert mittag_leffler(2, 1, z) == close(series(2, 1, z))


def test_shapes_types_and_ends():
    assert mittag_leffler([[0.5], [1]], 1, [0, -1, -2]).shape == (2, 3)
    assert isinstance(mittag_leffler(0.5, 1, -1), float)
    assert mittag_leffler(0.5, 1, []).shape == (0,)
    ends = mittag_leffler(0.5, 1, [-np.inf, np.nan, 30, np.inf])
    np.testing.assert_equal(ends, [0, np.nan, np.inf, np.inf])


@pytest.mark.parametrize(("alpha", "beta"), [(0, 1), (-1, 1), (np.nan, 1), (0.5, 1j), (0.5, np.inf)])
def test_bad_parameters(alpha, beta):
    with pytest.raises(InputError, match=r"alpha|beta"):
        mittag_leffler(alpha, beta, -1)
