"""People see inflation as a statistical office publishes it, however high it is."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.project.project import Project
from engine.project.refresh import refresh
from engine.results.result import Chart
from engine.series.growth import growth_of_mean_index
from engine.series.transforms import transform
from engine.study.analysis_file import parse_study
from tests.helpers import frame_of, run, run_case, series, table

RANDOM = np.random.default_rng(0)
LOGS = 100 + 2 * RANDOM.standard_normal((120, 2))  # a year: inflation of about 172%
PRICES = frame_of(100 * np.exp(np.cumsum(LOGS, axis=0) / 400), "1995Q1", ["cpi", "wages"])
ANALYSES = {
    "forecast": 'target = "cpi"\npredictors = ["wages"]',
    "dma": 'target = "cpi"\nhorizons = [4]',
    "bvar": 'variables = ["wages", "cpi"]\ndraws = 0',
    "tvp_var": 'variables = ["wages", "cpi"]\ndraws = 0',
    "regimes": 'variables = ["cpi"]\nsimulations = 0\nstarts = 8',
    "uncertainty": 'series = "cpi"\nsimulations = 0\nstarts = 2',
    "basket": 'weights = {cpi = 1, wages = 1}\nseasonal_adjustment = "none"',
    "overlay": 'first = "forecast"\nsecond = "dma"',
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("high")
    text = 'data.file = "d.csv"\n' + "".join(f'series.{name}.transform = "log_diff_annualised"\n' for name in PRICES)
    text += "".join(f'[[analysis]]\nmethod = "{method}"\n{keys}\n' for method, keys in ANALYSES.items())
    PRICES[:-1].to_csv(folder / "d.csv")
    project = Project.reading(parse_study(text, folder))
    PRICES.to_csv(folder / "d.csv")
    return refresh(project).all_results()


@pytest.mark.parametrize("name", [*ANALYSES, "What changed"])
def test_no_chart_table_or_sentence_gives_the_rate_in_logs(results, name):
    def is_in_logs(values):
        return len(values := values[~np.isnan(values)]) and np.all(np.abs(np.median(values) - 100) < 5)

    result, seen = results[name], []
    for panel in (one for one in result.panels if one.table not in ("parameters", "coefficients")):
        shown = result.tables[panel.table].for_people().part(panel.rows)
        seen += [(key, shown.numbers(key)) for key, column in shown.columns.items() if column.style == "number"]
        for chart in (one for one in panel.charts if isinstance(one, Chart)):
            drawn = result.tables[chart.table].part(chart.rows)
            seen += [(key, drawn.numbers(key)) for key in (*(line.column for line in chart.lines), *chart.edges)]
            assert not chart.limits or not 90 < np.mean(chart.limits) < 110
    assert not [key for key, values in seen if is_in_logs(values)]
    assert any(np.any(np.abs(values - 172) < 10) for _, values in seen)
    assert not re.findall(r"(?<![\d.,])(?:9[6-9]|10[0-4])(?:\.\d+)?% a year", " ".join(result.findings))


def test_programs_keep_the_targets_own_units(results):
    past = table(results["forecast"], "forecasts")
    assert past.forecast.median() == pytest.approx(100, abs=1)
    assert_allclose(past.forecast_percent, 100 * np.expm1(past.forecast / 100))
    *parts, total = table(results["forecast"], "contributions").contribution_4_percent
    assert sum(parts) == pytest.approx(total) == table(results["forecast"], "outlook").year_on_year[1]
    assert "one percent on prices is 2.7 points" in " ".join(results["forecast"].notes)


def test_a_years_average_is_the_ratio_of_mean_indices():
    result = run_case("annual_average_high_inflation")["a"]
    calendar = table(result, "calendar").query("measure == 'average'").set_index("period")
    assert calendar.forecast["2022"] == pytest.approx(calendar.change["2022"]) and calendar.forecast["2022"] > 69.5
    index = result.forecast.index()
    index = pd.Series(index.values, pd.PeriodIndex(index.periods, freq="M"))
    for code, lag in [("Y", 1), ("Q", 4)]:
        official = 100 * index.groupby(index.index.asfreq(code)).mean().pct_change(lag).rename(str)
        own = calendar[calendar.index.isin(official.index)]
        assert len(own) >= 2
        assert_allclose(own.forecast, official[own.index])
    assert ((calendar.lower_68 < calendar.forecast) & (calendar.forecast < calendar.upper_68)).all()


def test_with_one_month_to_go_the_years_band_is_that_of_the_months_index():
    prices = 100 * np.exp(np.cumsum(0.06 + 0.01 * RANDOM.standard_normal(119)))  # to 2024-11
    result = run(
        "forecast", {"cpi": transform(series(prices, "2015-01", "cpi"), "log_diff")}, target="cpi", bands="past_errors"
    )
    year = table(result, "calendar").query("period == '2024' and measure == 'average'").iloc[0]
    december = table(result, "index").set_index("period").loc["2024-12"]
    for edge in ("lower_90", "forecast", "upper_90"):
        assert year[edge] == pytest.approx(
            100 * ((prices[-11:].sum() + december[edge]) / prices[-23:-11].sum() - 1), abs=0.005
        )


@pytest.mark.parametrize("are_yearly", [False, True])
def test_the_slopes_of_an_average_are_its_derivatives(are_yearly):
    changes = np.random.default_rng(1).uniform(0, 0.1, 40)
    value, slopes = growth_of_mean_index(changes[None], 12, 12, are_yearly)
    nudged = changes + 1e-7 * np.eye(40)[-slopes.shape[1] :]
    assert_allclose((growth_of_mean_index(nudged, 12, 12, are_yearly)[0] - value) / 1e-7, slopes[0], atol=1e-6)


def test_from_yearly_rates_alone_the_average_is_nearly_the_official_one():
    levels = np.cumsum(np.where(np.arange(48) < 36, 0.03, 0.06))
    official = np.log(np.exp(levels[-12:]).sum() / np.exp(levels[-24:-12]).sum())
    assert growth_of_mean_index((levels[12:] - levels[:-12])[None], 12, 12, True)[0][0] == pytest.approx(official)


@pytest.mark.parametrize("form", ["log_diff_yoy", "log_diff_annualised"])
@pytest.mark.parametrize("last_year", [3, 30])
def test_the_note_on_logs_quotes_the_last_years_rate_as_the_finding_does(tmp_path, form, last_year):
    logs = np.repeat([8, 80, last_year], [72, 4, 4]) + np.random.default_rng(1).standard_normal(80)
    prices = frame_of(100 * np.exp(np.cumsum(logs) / 400), "2000Q1", ["cpi"])
    prices.to_csv(tmp_path / "d.csv")
    text = f'data.file = "d.csv"\nseries.cpi.transform = "{form}"\n[[analysis]]\nmethod = "forecast"\ntarget = "cpi"'
    result = Project.reading(parse_study(text, tmp_path)).runner().result("forecast")
    rate, notes = f"{100 * prices.cpi.pct_change(4).iloc[-1]:.2f}%", " ".join(result.notes)
    assert f"was {rate} year on year in 2019Q4" in result.findings[0]
    assert f"At its rate in the year to 2019Q4, {rate}" in notes if last_year > 10 else "on prices" not in notes
