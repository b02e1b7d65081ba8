"""Judgement on the combined forecast, checked against a price index that is built up by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from engine.errors import InputError
from engine.forecasting.judgement import Spread
from engine.forecasting.settings import ForecastSettings
from engine.series.transforms import transform
from tests.helpers import run, series, table

RANDOM = np.random.default_rng(0)
PRICES = 80 * np.exp(np.cumsum(0.03 + 0.004 * RANDOM.standard_normal(123) + np.resize([0.01, 0, -0.01], 123)))
BANDS = ["lower_90", "lower_68", "upper_68", "upper_90"]


def forecast(*entries, kind="log_diff_annualised", prices=PRICES[:120], **keys):
    """With data to 2024-12, at an inflation so high that logs and percentages differ plainly."""
    target = transform(series(prices, "2015-01", "cpi"), kind)
    return run("forecast", {"cpi": target}, target="cpi", judgement=list(entries), **keys)


def rows(result, name):
    return table(result, name).set_index("period").loc["2025-01":]


@pytest.fixture(scope="module")
def model():
    return forecast()


@pytest.mark.parametrize("kind", ["log_diff_annualised", "log_diff", "pct", "pct_annualised"])
def test_a_one_off_adds_its_points_and_lifts_the_yearly_rate_for_exactly_a_year(kind):
    base, judged = forecast(kind=kind), forecast({"period": "2025-04", "add": 0.8, "note": "VAT rise"}, kind=kind)
    added = rows(judged, "changes").forecast - rows(base, "changes").forecast
    assert_allclose(added, np.where(added.index == "2025-04", 0.8, 0), atol=1e-10)
    lift = rows(judged, "year_on_year").forecast - rows(base, "year_on_year").forecast
    assert list(lift.index[lift.abs() > 1e-9]) == list(lift.index[3:15]) and lift.iloc[3] > 0.8
    for name in ("path", "year_on_year", "changes", "index"):
        assert_allclose(rows(judged, name).model, rows(base, name).forecast)
    for name in ("forecasts", "accuracy", "calibration", "components"):
        pd.testing.assert_frame_equal(table(judged, name), table(base, name))
    assert "VAT rise in 2025-04" in judged.findings[1]


@settings(max_examples=10)
@given(
    leads=st.lists(st.integers(0, 11), min_size=4, max_size=4, unique=True),
    add=st.floats(-3, 3),
    change=st.floats(-5, 9),
    yearly=st.floats(0, 80),
    level=st.floats(2000, 6000),
)
def test_every_table_agrees_with_an_index_built_from_the_entries(leads, add, change, yearly, level):
    periods = [f"2025-{lead + 1:02}" for lead in leads]
    given_as = [{"add": add}, {"set": change}, {"year_on_year": yearly}, {"index": level}]
    result = forecast(*({"period": period, **entry} for period, entry in zip(periods, given_as, strict=True)))
    changes, figures = rows(result, "changes"), rows(result, "figures")
    index = pd.Series(np.append(PRICES[:120], PRICES[119] * np.cumprod(1 + changes.forecast / 100)))
    assert_allclose(figures["index"], index[120:])
    assert_allclose(figures.year_on_year, 100 * index.pct_change(12)[120:], atol=1e-8)
    assert_allclose(rows(result, "year_on_year").forecast, figures.year_on_year, atol=1e-8)
    assert_allclose(rows(result, "path").forecast, 1200 * np.log(index).diff()[120:], atol=1e-8)
    found = [(changes.forecast - changes.model), changes.forecast, figures.year_on_year, figures["index"]]
    assert_allclose(
        [one[period] for one, period in zip(found, periods, strict=True)], [add, change, yearly, level], atol=1e-8
    )
    year = table(result, "calendar").query("period == '2025' and measure == 'average'").iloc[0]
    assert (year["index"], year.change) == pytest.approx(
        (index[120:132].mean(), 100 * (index[120:132].mean() / index[108:120].mean() - 1))
    )
    assert table(result, "outlook").forecast.iloc[-1] == pytest.approx(100 * np.log(index[131] / index[119]))


def test_the_base_effect_is_last_year_s_month_dropping_out(model):
    figures = table(model, "figures").set_index("period")
    without_new_month = 100 * (PRICES[119] / PRICES[108] - 1)
    assert figures.base_effect["2025-01"] == pytest.approx(without_new_month - figures.year_on_year["2024-12"])
    assert_allclose((figures.base_effect + figures.own_effect)[1:], figures.year_on_year.diff()[1:])


def test_the_front_page_gives_one_figure_in_its_sentence_and_its_table(model):
    shown = model.tables["outlook"].for_people()
    row = shown.frame.iloc[-1]
    assert "forecast" not in shown.columns and row.year_on_year > row.forecast + 5
    assert all(f"{row[name]:.2f}" in model.findings[0] for name in ("year_on_year", "year_on_year_upper_90"))


@pytest.mark.parametrize("key", ["set", "year_on_year", "index"])
def test_a_known_figure_counts_as_data_and_has_no_band(key, model):
    values = {
        "set": 100 * (PRICES[120] / PRICES[119] - 1),
        "year_on_year": 100 * (PRICES[120] / PRICES[108] - 1),
        "index": PRICES[120],
    }
    known, published = forecast({"period": "2025-01", key: values[key], "known": True}), forecast(prices=PRICES[:121])
    for name in ("path", "year_on_year", "index"):
        assert_allclose(rows(known, name)[["forecast", *BANDS]], rows(published, name)[["forecast", *BANDS]])
        first = rows(known, name).iloc[0]
        assert first.lower_90 == first.upper_90 == first.actual and first.known == 1
        assert first.model == pytest.approx(rows(model, name).forecast.iloc[0])
    pd.testing.assert_frame_equal(table(known, "accuracy"), table(model, "accuracy"))


def test_an_entry_whose_period_is_data_is_retired_beside_its_outcome():
    entries = [{"period": "2025-01", "add": 5.0}, {"period": "2025-02", "index": 1.0, "known": True}]
    result = forecast(*entries, prices=PRICES[:122])
    assert_allclose(result.forecast.path, forecast(prices=PRICES[:122]).forecast.path)
    judgement = table(result, "judgement")
    assert list(judgement.status) == ["retired"] * 2
    assert_allclose(judgement.outcome, 100 * (PRICES[120:122] / PRICES[119:121] - 1))
    assert judgement.outcome_as_entered[1] == pytest.approx(PRICES[121])
    foreseen = rows(forecast(), "changes").forecast.iloc[0]
    assert judgement.outcome_as_entered[0] == pytest.approx(judgement.outcome[0] - foreseen)


def test_a_slip_of_the_hand_is_refused_or_warned_of():
    with pytest.raises(InputError, match="right column"):
        forecast({"period": "2025-03", "index": 3.1})
    assert "Check the entry" in forecast({"period": "2025-03", "set": 60}).warnings[0]
    assert "Check the entry" not in " ".join(forecast({"period": "2025-03", "add": 0.8}).warnings)


@pytest.mark.parametrize("kind", ["log_diff_annualised", "pct_yoy"])
def test_an_anchor_pulls_the_far_end_and_leaves_the_near_one(kind):
    base, whole, half = (
        rows(forecast(kind=kind, **keys), "year_on_year").forecast
        for keys in ({}, {"anchor": 10}, {"anchor": 10, "anchor_pull": 0.5})
    )
    assert whole.iloc[-1] == pytest.approx(10) and abs(whole.iloc[0] - base.iloc[0]) < 2
    assert 100 + half.iloc[-1] == pytest.approx(np.sqrt(110 * (100 + base.iloc[-1])))


def test_the_fan_is_widened_and_skewed_around_an_unmoved_path(model):
    base = rows(model, "path")
    wide, skewed = rows(forecast(fan_width=1.5), "path"), rows(forecast(chance_above=0.7), "path")
    assert_allclose(wide[BANDS].sub(base.forecast, axis=0), 1.5 * base[BANDS].sub(base.forecast, axis=0))
    assert_allclose(skewed.forecast, base.forecast)
    assert (skewed[BANDS] > base[BANDS]).all().all()


def test_the_two_piece_distribution_is_that_of_its_definition():
    spread, random = Spread(2.0, 7.0, (1, 1), ForecastSettings(chance_above=0.7)), np.random.default_rng(0)
    sizes = 2.0 * np.abs(stats.t.rvs(7, size=400_000, random_state=random))
    draws = np.where(random.random(len(sizes)) < 0.7, 1.4 * sizes, -0.6 * sizes)
    for level in (0.05, 0.16, 0.3, 0.84, 0.95):
        assert spread.quantile(level) == pytest.approx(np.quantile(draws, level), abs=0.04)
        assert spread.chance_below(spread.quantile(level)) == pytest.approx(level)


def test_a_one_off_lasts_a_year_on_a_year_on_year_target_too():
    lift = rows(forecast({"period": "2025-04", "add": 1}, kind="pct_yoy"), "year_on_year").eval(
        "(100 + forecast) / (100 + model)"
    )
    assert_allclose(lift, [1] * 3 + [1.01] * 12 + [1] * 9)


def test_additions_to_one_period_add_up():
    result = forecast({"period": "2025-02", "add": 0.5}, {"period": "2025-02", "add": 0.25})
    assert rows(result, "changes").eval("forecast - model")["2025-02"] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([{"period": "2025-02", "add": "much"}], "must be a number"),
        ([{"add": 1}], "needs a 'period'"),
        ([{"period": "2025Q1", "add": 1}], "must be a month"),
        ([{"period": "2027-01", "add": 1}], "forecast ends in 2026-12"),
        ([{"period": "2025-02", "add": 1, "set": 1}], "'set' .* conflicts with 'add'"),
        ([{"period": "2025-02", "set": 1}, {"period": "2025-02", "add": 1}], "row 2: 'add' .* conflicts"),
        ([{"period": "2025-01", "add": 1, "known": True}], "needs its value"),
        ([{"period": "2025-02", "set": 1, "known": True}], "while 2025-01 is not"),
        ([{"period": "2025-02", "add": -99}, {"period": "2025-02", "add": -9}], "prices to zero"),
    ],
)
def test_a_bad_entry_is_explained(entries, words):
    with pytest.raises(InputError, match=words):
        forecast(*entries)


def monthly_rate(name, **keys):
    rate = series(100 * (PRICES[1:120] / PRICES[:119] - 1), "2015-02", name)
    return run("forecast", {name: rate}, target=name, band_low=30, band_high=50, **keys)


def test_a_rate_in_the_file_gets_one_question_and_keeps_its_target_band():
    assert "Is 'ipca' a percentage on the month before" in monthly_rate("ipca").warnings[0]
    assert "target band" in monthly_rate("ipca").warnings[0]
    answered, named = monthly_rate("ipca", rate="pct"), monthly_rate("ipca_mom")
    assert "target band, 30% to 50%" in answered.findings[1] and "By its name" in named.warnings[0]
    pd.testing.assert_frame_equal(table(answered, "year_on_year"), table(named, "year_on_year"))
    assert table(answered, "index").set_index("period").actual["2024-12"] == 100
    with pytest.raises(InputError, match="without its index"):
        monthly_rate("ipca_mom", judgement=[{"period": "2025-01", "index": 101}])
