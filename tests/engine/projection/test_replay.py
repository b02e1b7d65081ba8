"""What must hold in every round, on seeded economies. tests/benchmarks/replay.py checks the same on real data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.forecasting.moving_seasons import airline_forecasts
from engine.project import editing
from engine.project.project import CHANGES, OWN_RECORD
from tests import rounds
from tests.engine.projection.economy import BASKET, DEARER, FORECAST, HEAD, VAR, WITH_OIL, desk_with, frames, judging
from tests.helpers import needs_shared, run, series, shared_data


@pytest.mark.parametrize("seed", range(4))
def test_a_round_holds_together(tmp_path_factory, seed):
    random, here, elsewhere = (
        np.random.default_rng(seed),
        tmp_path_factory.mktemp("here"),
        tmp_path_factory.mktemp("else"),
    )
    first, second = (str(pd.Period("2023-01") + int(months)) for months in np.cumsum(random.integers(1, [12, 4])))
    soon = str(pd.Period(second) + 2)
    desk = desk_with(
        here,
        FORECAST + judging(f'period = "{soon}", add = {random.normal(0, 0.5)}, note = "a"'),
        BASKET + WITH_OIL,
        VAR + DEARER,
        projection=f'forecast = "{["Direct", "Basket"][seed % 2]}", assumptions.oil = "flat"',
        period=first,
        seed=seed,
    )
    desk.publish()
    desk.go_on_to(second)
    desk.change("Basket", judgement=[{"period": desk.coming[4], "component": "Rents", "add": random.normal()}])
    desk.change_projection(assumptions={"oil": f"base{random.normal(0, 10):+.1f}%"})
    assert rounds.largest_inconsistency(desk) < 1e-9
    assert rounds.largest_unexplained_change(desk) < 1e-9
    assert rounds.moved_by_other_units(desk, elsewhere, {"Clothing": "Apparel"}, seed) < 1e-7
    desk.change_projection(assumptions=[])
    band = desk.table("outlook").eval("upper_90 - lower_90")[1]
    assert rounds.moved_by_an_outcome_as_forecast(desk, elsewhere, "CPI") < band / 10


def test_the_surprise_covers_every_new_month_and_names_what_fell(tmp_path):
    prices = frames()["prices"].copy()
    prices.loc["2024-09":, "Motor fuel"] *= 0.7
    prices.loc["2024-11":, "Rents"] *= 1.01
    prices["CPI"] = 100 * (1 + prices.iloc[:, 1:].pct_change().fillna(0) @ np.array([0.2, 0.15, 0.1, 0.55])).cumprod()
    desk = rounds.Desk(tmp_path, frames() | {"prices": prices}, HEAD + BASKET, "2024-08")
    desk.publish()
    desk.go_on_to("2024-11")
    surprises = desk.table("surprises")
    assert surprises.component[0] == "Motor fuel" and surprises.year_on_year[0] < -3
    assert_allclose(desk.table("surprises", CHANGES).effect, surprises.year_on_year)
    assert "below the last round's" in desk.said
    assert "Over the 3 months since, the largest surprises in points were Motor fuel (-" in desk.said
    assert "and the other way Rents (+0." in desk.said and "the projection is lower than in the last round" in desk.said
    assert (
        desk.table("table")["2025"][0]
        == f"{desk.figures()['2025']:z.1f} ({desk.figures(column='previous')['2025']:z.1f})"
    )


def test_renaming_a_judged_component_between_rounds_changes_no_cause_and_no_surprise(tmp_path):
    desk = desk_with(tmp_path, BASKET + judging('period = "2025-01", component = "Rents", add = 1'))
    desk.publish()
    desk.go_on_to("2024-09")
    before = desk.table("surprises"), desk.table("forecast_change", CHANGES)[rounds.CAUSES]
    desk.take(editing.with_series_renamed(desk.project, "Rents", "Housing"))
    pd.testing.assert_frame_equal(desk.table("surprises"), before[0].replace("Rents", "Housing"))
    assert_allclose(desk.table("forecast_change", CHANGES)[rounds.CAUSES], before[1], atol=1e-12)


def test_the_published_record_scores_the_projection_where_that_is_not_one_analysis(tmp_path):
    entry = judging('period = "2024-09", component = "Rents", add = 1')
    desk = desk_with(tmp_path, FORECAST, BASKET + entry, projection='forecast = "Direct"')
    published = desk.figures()["2024-09"]
    desk.publish()
    desk.go_on_to("2024-09")
    first = desk.table("errors", OWN_RECORD).iloc[0]
    assert (first.analysis, first.published) == ("Projection", published) and first.published - first.model > 0.5


def moved_by_its_own_forecast(values, start, months):
    def forecast(of):
        return run("forecast", {"x": series(of, start, transform="log_diff_annualised")}, target="x").forecast

    before = forecast(values)
    after = forecast(np.append(values, before.path[:months]))
    return np.abs(after.headline().over(before.coming) - before.headline().over(before.coming)).max()


@pytest.mark.parametrize("months", [1, 3])
def test_sales_that_deepen_each_year_are_not_taken_for_news(months):
    sales = np.tile([-12, 1, 11, 2, 0, -1, -12, 0, 11, 1, 0, -1], 20) * np.repeat(np.linspace(0.3, 1.3, 20), 12)
    values = 12 * (sales + np.diff(np.random.default_rng(0).normal(0, 0.2, 241))) + 1
    assert moved_by_its_own_forecast(values, "2000-01", months) < 1e-9


@needs_shared
@pytest.mark.parametrize("months", [1, 2, 3])
def test_nor_are_those_of_the_euro_areas_clothing(months):
    values = 1200 * np.log(shared_data("euro_hicp").CP03).diff().dropna()
    assert moved_by_its_own_forecast(values.to_numpy(), values.index[0], months) < 0.05


def test_the_airline_model_forecasts_as_statsmodels_does():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = np.random.default_rng(0).normal(size=120) + np.tile([3, -1, 0, -2], 30)
    theirs = SARIMAX(y, order=(0, 0, 1), seasonal_order=(0, 1, 1, 4)).filter([-0.6, -0.3, 1]).forecast(9)
    assert_allclose(airline_forecasts(y, 4, 9)[-1], theirs, atol=1e-6)
