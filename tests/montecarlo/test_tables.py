"""The tables that the lanes draw from, and the test that judges their counts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma, poch
from scipy.stats import chisquare

from derive.errors import InputError
from numerics.montecarlo.moves import alias_table
from numerics.montecarlo.statistics import chi_squared
from numerics.montecarlo.waits import TOLERANCE, tabulate


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12).filter(lambda weights: sum(weights) > 0.01))
def test_alias_table_gives_back_its_probabilities(weights):
    probability = np.array(weights) / sum(weights)
    [keep], [alias] = alias_table(probability[None])
    chances = keep + np.bincount(alias, 1 - keep, len(weights))
    np.testing.assert_allclose(chances / len(weights), probability, atol=1e-14)
    assert ((keep > -1e-14) & (keep < 1 + 1e-14)).all()


@pytest.mark.parametrize(
    ("survival", "discrete"),
    [
        pytest.param(lambda n: poch(np.floor(n) + 1, -0.3) / gamma(0.7), True, id="sibuya"),
        pytest.param(lambda n: 0.999 ** np.floor(n), True, id="geometric"),
        pytest.param(lambda n: 1 / (np.floor(n / 2) + 1) ** 3, True, id="even steps only"),
        pytest.param(lambda t: (1 + t) ** -0.6, False, id="lomax"),
        pytest.param(lambda t: np.minimum(1, t**-0.6), False, id="with a kink"),
        pytest.param(lambda t: np.maximum(1 - t / 3, 0), False, id="bounded"),
        pytest.param(lambda t: (1 - np.exp(-t)) / t, False, id="noisy near zero"),
    ],
)
def test_tabulated_survival_is_right_between_its_knots(survival, discrete):
    def hazard_at(ages):
        return -np.log(np.clip(survival(ages), 1e-17, 1))[None]

    first = np.append(0.5, 2.0 ** np.arange(40)) if discrete else np.geomspace(1e-20, 1e12, 300)
    knots, [hazard] = tabulate(hazard_at, first, discrete)
    ages = np.geomspace(1, 1e11, 20_000).round() if discrete else np.geomspace(1e-6, 1e11, 20_000)
    tabulated = np.exp(-np.interp(np.log(ages), np.log(knots), hazard))
    np.testing.assert_allclose(tabulated, survival(ages), rtol=2 * TOLERANCE, atol=1e-13)


def test_a_survival_function_without_a_value_is_refused():
    with pytest.raises(InputError, match="no value"):
        tabulate(lambda t: np.where(t < 100, np.log1p(t), np.nan)[None], np.geomspace(1, 1e4, 9), False)


def test_chi_squared_is_pearsons():
    test, expected = chi_squared([480, 310, 210], [0.5, 0.3, 0.2], 1000), [500, 300, 200]
    assert (test.statistic, test.p_value) == pytest.approx(tuple(chisquare([480, 310, 210], expected)))


def test_chi_squared_counts_the_absorbed_and_pools_rare_cells():
    test = chi_squared([480, 12, 18], [0.5, 0.01, 0.015], 1000)
    assert test.freedom == 2
    assert test.statistic == pytest.approx(20**2 / 500 + 5**2 / 25 + 15**2 / 475)
