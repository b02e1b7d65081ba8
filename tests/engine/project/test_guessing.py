import numpy as np
import pandas as pd
import pytest

from engine.project import editing
from engine.project.project import Project
from engine.series.behaviour import looks_year_on_year, unlike_output
from engine.series.transforms import transform
from engine.study.data import read_source
from engine.study.study import Source
from tests.helpers import REFERENCE, SHARED, needs_shared, series, shared_data

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")


def project_with(columns):
    """`columns` maps each name to the column of the US data that it holds."""
    frame = pd.DataFrame({name: RAW[column] for name, column in columns.items()})
    return editing.with_table(Project(), read_source(Source(text=frame.to_csv())))


def guess(project, method):
    project, name = editing.with_new_analysis(project, method)
    return next(iter(project.study.analyses[name].settings.series_names()), None)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"GDPCTPI": "cpi", "GDPC1": "realgdp"}, "GDPC1"),
        ({"GDP deflator": "cpi", "Nominal GDP": "m1", "Real GDP": "realgdp"}, "Real GDP"),
        ({"GDP": "cpi", "Unemployment": "unemp"}, None),
        ({"GDP, east": "realgdp", "GDP, west": "realcons"}, None),
        ({"CPI": "cpi"}, None),
        ({"Series 1": "realgdp"}, "Series 1"),
    ],
)
def test_output_is_guessed_only_when_sure(columns, expected):
    assert guess(project_with(columns), "output_gap") == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Core CPI", "Expected inflation", "CPI"], "CPI"),
        (["GDP deflator", "CPI, all items"], "CPI, all items"),
        (["CPI Norway", "CPI Sweden"], None),
        (["CPI food", "Money"], None),
        (["Real GDP"], None),
    ],
)
def test_prices_are_guessed_only_when_sure(names, expected):
    assert guess(project_with(dict(zip(names, ["cpi", "m1", "realgdp"], strict=False))), "forecast") == expected


def warnings_of(columns, method, **keys):
    project, name = editing.with_new_analysis(project_with(columns), method)
    return editing.with_settings(project, name, **keys).runner().result(name).warnings


def test_a_gap_warns_first_of_a_series_that_is_not_output():
    keys = {"series": "x", "filters": ["hp"], "real_time": False}
    assert "'x' does not behave like real output" in warnings_of({"x": "cpi"}, "output_gap", **keys)[0]
    assert not any("behave" in warning for warning in warnings_of({"x": "realgdp"}, "output_gap", **keys))


def test_a_year_on_year_rate_is_told_from_a_period_rate():
    prices = series(RAW.cpi, "1959Q1")
    assert looks_year_on_year(transform(prices, "pct_yoy")) and not looks_year_on_year(transform(prices, "pct"))


def test_simulated_output_is_seldom_doubted():
    growth = 0.006 + 0.008 * np.random.default_rng(0).standard_normal((200, 120))
    assert np.mean([bool(unlike_output(series(100 * np.exp(one.cumsum())))) for one in growth]) < 0.05


@needs_shared
def test_on_us_data_the_gap_picks_real_gdp_and_doubts_every_consumer_price_index():
    project = editing.with_table(Project(), read_source(Source(file=str(SHARED / "data/us_quarterly.csv"))))
    assert (guess(project, "output_gap"), guess(project, "forecast")) == ("GDPC1", "CPIAUCSL")
    data = shared_data("us_quarterly")
    assert all(unlike_output(series(data[name])) for name in ("GDPCTPI", "CPIAUCSL", "PCECTPI", "UNRATE"))
