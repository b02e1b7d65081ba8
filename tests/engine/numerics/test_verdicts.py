import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

from engine.numerics.outliers import find_outliers
from engine.numerics.resampling import sequential_test
from engine.numerics.scores import diebold_mariano
from tests.benchmarks.verdicts.accuracy_test import ERRORS, rejections
from tests.benchmarks.verdicts.rates import autoregression
from tests.helpers import needs_shared, shared_data


@pytest.mark.parametrize("forecasts", [12, 30, 120])
def test_diebold_mariano_keeps_its_size_in_short_and_autocorrelated_samples(forecasts):
    assert max(np.mean(rejections(forecasts, *errors, runs=600)) for errors in ERRORS) <= 0.08


def test_diebold_mariano_keeps_its_size_when_the_losses_themselves_persist():
    losses = autoregression(np.random.default_rng(0), 0.8, 1500, 60)
    assert np.mean([diebold_mariano(one, 1) < 0.05 for one in losses]) <= 0.08


def test_diebold_mariano_finds_a_real_gain():
    assert np.mean(rejections(100, 1, 0.0, runs=300, rmse_ratio=0.7)) > 0.75


def test_diebold_mariano_is_a_t_test_on_cosine_waves():
    """Losses that alternate have no persistence to correct for, so the formula can be written out."""
    n, waves = 64, 6
    losses = 0.3 + np.random.default_rng(1).standard_normal(n) + 3 * (-1) ** np.arange(n)
    cosines = np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(1, waves + 1), np.arange(n) + 0.5) / n)
    statistic = np.sqrt(n) * losses.mean() / np.sqrt(np.mean((cosines @ losses) ** 2))
    assert diebold_mariano(losses, 1) == pytest.approx(2 * stats.t.sf(abs(statistic), waves), rel=5e-3)


def test_a_sequential_test_is_exact_and_stops_early():
    random = np.random.default_rng(0)
    tests = [sequential_test(random.random(), random.random(99)) for _ in range(4000)]
    for level in (0.05, 0.2):
        assert np.mean([test.p_value <= level for test in tests]) == pytest.approx(level, abs=0.015)
    assert np.mean([test.draws for test in tests]) < 40


@given(seed=st.integers(0, 999), cut=st.integers(1, 99))
def test_extremes_use_no_later_data(seed, cut):
    values = np.random.default_rng(seed).standard_t(1, 100)
    whole, part = find_outliers(values, 4), find_outliers(values[:cut], 4)
    assert_array_equal(whole.flags[:cut], part.flags)
    assert_array_equal(whole.expected[:cut], part.expected)


def test_a_spike_is_flagged_but_not_the_return_from_it():
    values = autoregression(np.random.default_rng(0), 0.9, 200)
    values[150] += 30
    found = find_outliers(values, 4)
    assert list(np.flatnonzero(found.flags)) == [150] and abs(found.expected[150] - values[149]) < 2
    assert not find_outliers(values, 4, automatic=False).flags.any()


@pytest.mark.parametrize("change", [lambda later: later + 40, lambda later: later * 20])
def test_a_lasting_change_of_level_or_volatility_is_soon_accepted(change):
    for seed in range(20):
        values = np.random.default_rng(seed).standard_normal(200)
        values[120:] = change(values[120:])
        assert find_outliers(values, 4).flags.sum() <= 6


def test_a_dummy_is_never_extreme_and_an_excluded_period_always_is():
    dummy = np.append(np.zeros(80), np.ones(20))
    assert list(np.flatnonzero(find_outliers(dummy, 4, np.arange(100) == 7).flags)) == [7]


@needs_shared
def test_in_us_output_and_unemployment_only_2020_is_extreme():
    data = shared_data("us_quarterly")
    for one in (np.log(data.GDPC1).diff().dropna(), data.UNRATE.dropna()):
        flagged = set(one.index[find_outliers(one.to_numpy(), 4).flags])
        assert {"2020Q2", "2020Q3"} <= flagged <= {"2020Q2", "2020Q3", "2020Q4"}
