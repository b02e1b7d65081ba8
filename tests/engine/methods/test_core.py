"""Core inflation where the components have seasons."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import frame_of, run, run_case, table

NAMES = [f"c{number}" for number in range(20)]
ADJUSTED = ["trimmed_mean_adjusted", "weighted_median_adjusted"]


def basket(changes, start="2010-01"):
    keys = {"components": NAMES, "weights": dict.fromkeys(NAMES, 5), "values": "percent_change"}
    return run("basket", frame_of(changes, start, NAMES), forecast=False, seasonal_adjustment="none", **keys)


def repriced_once_a_year(months=120):
    """Every price rises by 3% a year, in a month of its own."""
    return np.where(np.arange(months)[:, None] % 12 == np.arange(20) % 12, 3.0, 0.0)


def test_the_made_up_basket_has_core_inflation_of_two_percent():
    result = run_case("core_seasonal")["b"]
    last = table(result, "core").iloc[-1]
    assert last.trimmed_mean_year_on_year == pytest.approx(1.19, abs=0.005)
    assert_allclose(last[[f"{key}_year_on_year" for key in ADJUSTED]].astype(float), 2, atol=0.15)
    assert result.findings[-1].startswith(
        f"Core inflation was {last.trimmed_mean_adjusted_year_on_year:.2f}% by the sea"
    )
    chart = next(one for one in result.panels if one.title == "Core inflation").charts[0]
    assert [line.column for line in chart.lines][1:] == [f"{key}_year_on_year" for key in ADJUSTED]


def test_prices_that_rise_once_a_year_give_their_true_rate_once_adjusted():
    core = table(basket(repriced_once_a_year()), "core")
    assert core.weighted_median_year_on_year.iloc[-1] == 0
    assert core[ADJUSTED][:35].isna().all(axis=None)
    assert_allclose(core[ADJUSTED][35:], 100 * (1.03 ** (1 / 12) - 1))
    assert_allclose(core[[f"{key}_three_months" for key in ADJUSTED]].iloc[-1], 3)


def test_no_adjusted_figure_is_revised_by_later_data():
    changes = repriced_once_a_year() + np.random.default_rng(0).normal(0, 0.3, (120, 20))
    assert_allclose(table(basket(changes), "core")[ADJUSTED][:80], table(basket(changes[:80]), "core")[ADJUSTED])


def test_without_seasons_the_plain_measures_lead():
    for seed in range(5):
        result = basket(np.random.default_rng(seed).normal(0.2, 1, (120, 20)))
        assert "season" not in result.findings[-1].split(". ")[0]


def test_years_have_no_adjusted_measures_for_people():
    result = basket(np.random.default_rng(0).normal(2, 1, (30, 20)), "1990")
    assert not set(ADJUSTED) & set(result.tables["core"].for_people().columns)
    assert not table(result, "core_ranking").measure.str.contains("adjusted").any()
