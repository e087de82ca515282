"""The polynomial functions, against mpmath over their whole range."""

import mpmath
import numpy as np
import pytest

from numerics.montecarlo import elementary

RNG = np.random.default_rng(0)
ULP = 2.0**-52


def around(points):
    points = np.asarray(points, dtype=float)
    return np.concatenate([np.nextafter(points, -np.inf), points, np.nextafter(points, np.inf)])


LOG_POINTS = [
    2.0 ** RNG.uniform(-1021, 1023, 2000),
    RNG.uniform(0.5, 2, 2000),
    around(np.sqrt(2) * 2.0 ** np.arange(-1021, 1023, 17)),
    around(2.0 ** np.arange(-1021, 1023, 17)),
    1 - 2.0 ** -np.arange(1, 54),
    1 + 2.0 ** -np.arange(1, 53),
    [np.finfo(float).tiny, np.finfo(float).max],
]
EXP_POINTS = [
    RNG.uniform(-700, 700, 2000),
    RNG.uniform(-1, 1, 2000),
    around(np.log(2) * (np.arange(-1009, 1009, 7) + 0.5)),
    [-700, 0, 1e-300, 700],
]
SIN_POINTS = [
    RNG.uniform(0, 1, 4000),
    2.0 ** RNG.uniform(-1000, 0, 500),
    1 - 2.0 ** -np.arange(1, 54),
    around([0.5]),
]


@pytest.mark.parametrize(
    ("name", "exact", "points"),
    [("log", mpmath.log, LOG_POINTS), ("exp", mpmath.exp, EXP_POINTS), ("sin_pi", mpmath.sinpi, SIN_POINTS)],
    ids=["log", "exp", "sin_pi"],
)
def test_relative_error_is_a_few_units_in_the_last_place(name, exact, points):
    function = getattr(elementary, name)
    with mpmath.workdps(30):
        worst = max(abs(function(x) / exact(x) - 1) for x in np.concatenate(points).tolist())
    assert worst < 3 * ULP


def test_exact_values():
    assert (elementary.log(1.0), elementary.exp(0.0)) == (0, 1)
    assert elementary.sin_pi(0.0) == elementary.sin_pi(1.0) == 0


def test_exp_levels_off_instead_of_overflowing():
    assert elementary.exp(np.inf) == elementary.exp(1e5) == pytest.approx(np.exp(700))
    assert elementary.exp(-np.inf) == elementary.exp(-1e5) == pytest.approx(np.exp(-700), abs=0)


def test_uniform_reaches_neither_end():
    assert elementary.uniform(np.uint64(0)) == 2.0**-53
    assert elementary.uniform(np.uint64(2**64 - 1)) == 1 - 2.0**-53


def test_bits_are_those_of_splitmix64():
    words = [elementary.mix(np.uint64(k * int(elementary.GOLDEN) % 2**64)) for k in (1, 2, 3)]
    assert words == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
