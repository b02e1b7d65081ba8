"""Unusual periods in seasonal series, and crises."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.methods.gap.outliers import with_outliers_bridged
from engine.numerics.outliers import find_outliers, find_outliers_in_target
from engine.numerics.seasons import seasonal_factors
from tests.benchmarks.crises import outcomes_after_crises
from tests.helpers import frame_of, needs_shared, run, run_case, shared_data, table
from tests.simulated_basket import simulate

PATTERN = np.array([-0.9, 0.3, 1.0, 0.4, 0.1, 0.1, -0.6, 0.1, 0.2, 0.1, -0.4, -0.4])
NONE = np.zeros(240, bool)


def changes(seed=0):
    """Percent a month, from 2005-01 to 2024-12."""
    return 0.2 + np.resize(PATTERN, 240) + 0.15 * np.random.default_rng(seed).standard_normal(240)


def forecast(values, method="forecast", **keys):
    keys |= {"rate": "log_diff"} if method == "forecast" else {"horizons": [1], "placebos": 0}
    return run(method, frame_of(values, "2005-01"), target="y", **keys)


def next_month(result):
    return table(result, "changes").set_index("period").loc["2025-01"]


def test_seasons_are_the_shrunken_moving_means_of_the_swings():
    values = pd.Series(changes()[:120])
    swings = (values - values.rolling(12).mean().rolling(2).mean().shift(-6)).dropna()
    by_month = [swings[swings.index % 12 == month].ewm(halflife=6) for month in range(12)]
    means = np.array([one.mean().iloc[-1] for one in by_month])
    weights = 0.5 ** (np.arange(9) / 6)
    years = weights.sum() ** 2 / (weights @ weights)
    ratio = (years - 1) * means.var(ddof=1) / np.mean([one.var(bias=True).iloc[-1] for one in by_month])
    assert_allclose(seasonal_factors(values, 12, 12)[-1, 1:], (means - means.mean()) * (1 - 1.5 / ratio))


@pytest.mark.parametrize("month", range(12))
def test_in_any_month_a_step_is_found_and_filled_in_with_its_season(month):
    values = changes(month)
    assert not find_outliers_in_target(values, 12, NONE, True).flags.any()
    values[228 + month] += 1.5
    found = find_outliers_in_target(values, 12, NONE, True)
    assert list(np.flatnonzero(found.flags)) == [228 + month]
    assert found.expected[228 + month] == pytest.approx(0.2 + PATTERN[month], abs=0.15)


@given(at=st.integers(1, 239), size=st.floats(-50, 50))
def test_an_excluded_value_has_no_say_even_in_the_seasons(at, size):
    values, excluded = changes(), np.arange(240) == at
    moved = values + size * excluded
    assert_allclose(
        find_outliers(moved, 12, excluded, False).expected, find_outliers(values, 12, excluded, False).expected
    )


def test_excluding_an_ordinary_january_hardly_moves_the_forecast():
    plain, excluded = (table(one, "outlook").year_on_year.iloc[-1] for one in run_case("exclude_seasonal").values())
    assert excluded == pytest.approx(plain, abs=0.15)


def test_the_gaps_stand_ins_keep_the_seasons():
    y = 0.5 * np.arange(80) + np.resize([-6.0, 1, 3, 2], 80)
    for spell in ([60], [61, 62], [78, 79]):
        unusual = np.isin(np.arange(80), spell)
        assert_allclose(with_outliers_bridged(y - 10 * unusual, unusual, 4), y, atol=1e-9)


def test_after_three_months_of_ten_percent_the_band_reaches_seven():
    result = run_case("surge")["f"]
    assert next_month(result).upper_90 > 7 and next_month(result).forecast > 2
    assert "from 2024-10 to 2024-12, so the forecast no longer takes that for a one-off" in result.warnings[0]
    assert list(table(result, "unusual_periods").period) == ["2024-10"]


def test_dma_follows_a_crisis_too():
    values = changes()
    values[-3:] += 10
    assert table(forecast(values, "dma"), "outlook").upper_90[0] > 7


def test_a_rebound_is_no_second_extreme_in_a_row():
    values = changes()
    values[-2:] += [-5, 5]
    found = find_outliers_in_target(values, 12, NONE, True)
    assert found.flags[-2:].all() and not found.lasting.any()


@pytest.mark.parametrize("sign", [1, -1])
def test_one_extreme_widens_the_band_mostly_its_own_way_unless_it_is_named(sign):
    values = changes()
    values[-1] += 3 * sign
    found, named = next_month(forecast(values)), next_month(forecast(values, exclude=["2024-12"]))
    assert found.forecast == pytest.approx(named.forecast)
    wider = np.array([named.lower_90 - found.lower_90, found.upper_90 - named.upper_90])[::sign]
    assert 0.5 < wider[0] < wider[1] - 1
    assert named.upper_90 - named.lower_90 < 1


def test_a_one_off_in_a_baskets_total_is_one_in_every_component_and_is_listed():
    prices = simulate(first="2012-12", last="2024-12")[0].iloc[:, 1:]
    keys = {"components": list(prices), "weights": dict.fromkeys(prices, 1), "seasonal_adjustment": "none"}
    named = run("basket", prices, exclude=["2024-12"], **keys)
    prices.iloc[-1] *= 1.03
    found = run("basket", prices, **keys)
    assert_allclose(found.forecast.breakdown.paths, named.forecast.breakdown.paths, atol=1e-9)
    for result, why in [(found, "An extreme move"), (named, "Set aside in the settings")]:
        assert why in table(result, "unusual_periods").set_index("period").reason["2024-12"]
        assert result.panels[-1].title == "Unusual periods" and "Unusual periods: 2024-12" in result.notes[-1]
    assert "there is none" in run("basket", prices, exclude=["2024-12"], forecast=False, **keys).notes[-1]


@needs_shared
def test_in_the_worlds_crises_the_band_holds_most_outcomes():
    rows = pd.concat(outcomes_after_crises(shared_data("world_cpi_monthly"))).query("horizon == 1 and months > 1")
    assert len(rows) >= 20 and rows.inside.mean() >= 0.7
