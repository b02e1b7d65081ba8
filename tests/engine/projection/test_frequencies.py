"""A quarterly series in a monthly model, and the months of an unfinished quarter in a quarterly one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.series.alignment import as_known_beside
from tests.engine.projection.economy import FORECAST, HEAD, VAR, frames
from tests.helpers import series
from tests.rounds import Desk

QUARTERS = pd.period_range("2008Q1", "2024Q2", freq="Q").astype(str)
GDP = pd.DataFrame(
    {"gdp": 100 * np.exp(np.cumsum(np.random.default_rng(5).normal(0.005, 0.01, len(QUARTERS))))}, QUARTERS
)
WITH_GDP = (
    HEAD + 'more_data.q.file = "gdp.csv"\nseries.growth = { source = "gdp", data = "q", transform = "log_diff" }\n'
)


@pytest.mark.parametrize(("months", "first"), [(None, "2024-05"), (0, "2024-03"), (4, "2024-07")])
def test_a_quarters_figure_counts_from_when_it_is_out_until_the_next(months, first):
    held = as_known_beside(series([1, 2], "2024Q1"), series([0], "2024-01"), months)
    assert (held.periods[0], held.values.tolist()) == (first, [1, 1, 1, 2, 2, 2])


def test_a_year_in_a_quarterly_series_waits_half_a_year():
    assert as_known_beside(series([1], "2020"), series([0], "2020Q1")).periods == [
        "2021Q2",
        "2021Q3",
        "2021Q4",
        "2022Q1",
    ]


@pytest.mark.parametrize(
    ("analysis", "name"),
    [(FORECAST + 'predictors = ["growth"]\n', "Direct"), (VAR.replace('"oil"', '"growth"'), "VAR")],
)
def test_no_forecast_knows_a_quarter_before_it_is_out(tmp_path, analysis, name):
    def past_forecasts(gdp):
        gdp.rename_axis("period").to_csv(tmp_path / "gdp.csv")
        desk = Desk(tmp_path, frames(), WITH_GDP + analysis, "2024-08")
        assert any(
            "counts from 2 months after its quarter ends" in one for one in desk.project.outcomes[name].result.notes
        )
        return desk.table("forecasts", name).query("horizon == 1").set_index("origin").forecast

    other = GDP.copy()
    other.loc["2023Q4":] *= 1.02
    ours, theirs = past_forecasts(GDP), past_forecasts(other)
    assert_array_equal(ours[:"2024-01"], theirs[:"2024-01"])
    assert ours["2024-02"] != theirs["2024-02"]


def test_the_gap_is_a_predictor_and_a_row_of_the_table(tmp_path):
    GDP.rename_axis("period").to_csv(tmp_path / "gdp.csv")
    more = (
        'series.output = { source = "gdp", data = "q" }\nseries.gap = { source = "hp_real_time", analysis = "Gap" }\n'
    )
    gap = '[[analysis]]\nname = "Gap"\nmethod = "output_gap"\nseries = "output"\n'
    desk = Desk(tmp_path, frames(), WITH_GDP + more + gap + FORECAST + 'predictors = ["gap"]\n', "2024-08")
    central, row = desk.project.outcomes["Gap"].result.series["central"], desk.table("table").iloc[-1]
    assert (row.variable, row["2024Q2"], row["2024Q3"]) == ("Output gap", f"{central.values[-1]:z.1f}", "")
    assert row["2023"] == f"{central.values[-6:-2].mean():z.1f}"


def test_known_months_move_a_quarterly_var_and_narrow_its_first_band(tmp_path):
    text = """
        data.file = "prices.csv"
        more_data.world.file = "world.csv"
        series.inflation = { source = "CPI", frequency = "quarterly", transform = "log_diff" }
        series.oil = { source = "Oil", data = "world", frequency = "quarterly", transform = "log_diff" }
    """
    prices, world = frames()["prices"][:"2024-06"], frames()["world"].copy()
    world.loc["2024-07":] = 1.3 * world["2024-04":"2024-06"].mean().item()

    def first_quarter(period, scenario=""):
        desk = Desk(tmp_path, {"prices": prices, "world": world}, text + VAR + scenario, period)
        return desk.table("scenarios", "VAR").query("period == '2024Q3'").set_index(["scenario", "variable"])

    before, after = (first_quarter(period).loc["baseline"] for period in ("2024-06", "2024-08"))
    assert after.forecast["oil"] == pytest.approx(100 * np.log(1.3), rel=0.15)
    assert after.forecast["inflation"] - before.forecast["inflation"] == pytest.approx(1.3, rel=0.35)
    widths = [(one.upper_90 - one.lower_90)["oil"] for one in (before, after)]
    assert 0.1 < widths[1] / widths[0] < 0.5
    higher = first_quarter("2024-08", 'scenario = [{ name = "s", paths.oil = ["base+10%"] }]')
    assert_allclose(higher.difference["s", "oil"], 100 * np.log(1.1))
