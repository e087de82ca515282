import mpmath
import numpy as np
import pytest
from scipy.stats import binomtest, kstest

from derive.errors import InputError
from numerics.mittag_leffler import mittag_leffler
from numerics.montecarlo.samplers import sample_mittag_leffler, sample_sibuya

DRAWS = 200_000


def agrees(events, probability):
    return binomtest(int(events.sum()), events.size, probability).pvalue > 1e-4


@pytest.mark.parametrize("alpha", [0.01, 0.3, 0.8, 0.999, 1])
def test_mittag_leffler_draws_have_their_law_in_log_space(alpha):
    logs = sample_mittag_leffler(alpha, 3.0, 20_000, log=True, rng=1)
    assert (
        kstest(logs, lambda y: 1 - mittag_leffler(alpha, 1, -np.exp(alpha * (y - np.log(3))))).pvalue > 1e-4
    )


def test_mittag_leffler_draws_are_never_zero_or_infinite():
    waits, logs = (sample_mittag_leffler(0.01, size=DRAWS, log=log, rng=2) for log in (False, True))
    assert ((waits > 0) & (waits < np.inf)).all()
    inside = abs(logs) < 700
    assert not inside.all()
    np.testing.assert_allclose(np.log(waits[inside]), logs[inside], atol=1e-12)


@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.5, 0.8, 0.99])
def test_sibuya_draws_have_their_law(alpha):
    steps = sample_sibuya(alpha, DRAWS, rng=3)
    assert np.isfinite(steps).all()
    assert (steps == np.floor(steps)).all()
    assert agrees(steps == 1, alpha)
    with mpmath.workdps(150):
        for n in (2, 3, 50, 10**4, 2**63, 10**100):
            assert agrees(steps > n, float(mpmath.binomial(n - mpmath.mpf(alpha), n)))


def test_sibuya_draws_are_censored_at_the_horizon():
    free, censored = sample_sibuya(0.1, 1000, rng=4), sample_sibuya(0.1, 1000, horizon=500, rng=4)
    np.testing.assert_array_equal(censored, np.minimum(free, 500))


def test_sibuya_with_alpha_one_never_waits():
    assert (sample_sibuya(1, 1000, rng=5) == 1).all()


@pytest.mark.parametrize("sample", [sample_mittag_leffler, sample_sibuya])
def test_rng_and_size_behave_as_in_numpy(sample):
    generator = np.random.default_rng(6)
    first, second = sample(0.3, size=9, rng=generator), sample(0.3, size=9, rng=generator)
    np.testing.assert_array_equal(first, sample(0.3, size=9, rng=6))
    assert (first != second).any()
    assert isinstance(sample(0.3), float)
    assert sample([0.3, 0.6]).shape == (2,)
    assert sample([0.3, 0.6], size=(5, 2)).shape == (5, 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sample_sibuya([0.5, 1.5]), "alpha is 1.5"),
        (lambda: sample_sibuya(0.5, horizon=0), "horizon is 0"),
        (lambda: sample_mittag_leffler(np.nan), "alpha is nan"),
        (lambda: sample_mittag_leffler(0.5, -1), "scale is -1"),
        (lambda: sample_mittag_leffler([0.5, 0.6], size=3), "do not fit"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
