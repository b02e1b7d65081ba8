"""The forecast's results on made-up data: each figure and sentence against the data or another table."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.components import forecast_components
from engine.forecasting.nowcast.effects import Effects
from engine.forecasting.nowcast.indicators import News, as_yearly_flash, indicator_of
from engine.forecasting.nowcast.nowcaster import Nowcaster
from engine.forecasting.nowcast.own_months import own_months_in
from engine.forecasting.nowcast.record import make_nowcast
from engine.forecasting.nowcast.regression import Moments
from engine.forecasting.nowcast.terms import Baseline, Terms
from engine.numerics.scores import diebold_mariano
from engine.progress import Progress
from engine.series.growth import Rate
from engine.series.readings import Readings
from engine.series.recipe import Recipe, prepare
from tests.helpers import run, series, table

NAN = np.nan
NOISE = np.random.default_rng(0).normal(size=(4, 130))
Y = 0.5 + 0.3 * NOISE[0, :40]  # percent on the quarter before, 2000Q1 to 2009Q4
INDEX = 200 * np.cumprod(np.append(1, 1 + Y / 100))


def forecast(*others, y=Y, name="cpi", start="2000Q1", **keys):
    data = {one.name: one for one in (series(y, start, name), *others)}
    return run("forecast", data, **{"target": name, "rate": "pct", "horizons": [1, 4]} | keys)


def from_index(*others, transform="pct", index=INDEX, **keys):
    target = prepare("cpi", series(index, "1999Q4", "cpi"), Recipe(transform=transform, find_new_bases=False), {})
    return run("forecast", {one.name: one for one in (target, *others)}, target="cpi", horizons=[1, 4], **keys)


def oil(values=None):
    """By default it foretells the target."""
    return series(np.append(Y[1:], 1) if values is None else values, "2000Q1", "oil")


def said(result):
    return " ".join([*result.findings, *result.warnings, *result.notes])


def shown(result, name):
    return set(result.tables[name].for_people().columns)


@pytest.mark.parametrize(("count", "horizon", "leads"), [(40, 1, 8), (15, 1, 5), (40, 9, 9)])
def test_the_path_has_two_years_if_the_sample_allows_and_at_least_the_longest_horizon(count, horizon, leads):
    assert len(forecast(y=Y[:count], horizons=[horizon]).forecast.path) == leads


@pytest.mark.parametrize(("name", "called"), [("cpi", "cpi inflation"), ("inflation", "inflation"), ("food", "food")])
def test_the_first_sentence_has_the_last_year_and_the_next(name, called):
    result = forecast(name=name, band_low=1, band_high=3)
    fan = table(result, "year_on_year").set_index("period")
    ahead, last = fan.loc["2010Q4"], fan.loc["2011Q4"]
    assert result.findings[0] == (
        f"{called} was {100 * np.prod(1 + Y[-4:] / 100) - 100:.2f}% year on year in 2009Q4. The forecast for 2010Q4 is "
        f"{ahead.forecast:.2f}% (90% band {ahead.lower_90:.2f} to {ahead.upper_90:.2f})."
    )
    assert f"1% to 3%, is {ahead.inside_band:.0%} in 2010Q4 and {last.inside_band:.0%} in 2011Q4." in said(result)


@pytest.mark.parametrize(("rate", "words"), [(99.5, "99.50%"), (100.4, "100%"), (0.0123, "0.01%")])
def test_a_forecast_of_a_hundred_percent_or_more_has_no_decimals(rate, words):
    assert f"for 2010Q4 is {words} (" in forecast(judgement=[{"period": "2010Q4", "year_on_year": rate}]).findings[0]


def test_the_chance_of_a_band_is_that_between_the_fans_own_edges():
    ahead = table(forecast(), "year_on_year").set_index("period").loc["2010Q4"]
    result = forecast(band_low=ahead.lower_68, band_high=ahead.upper_90, long_run="rule")
    calendar = table(result, "calendar").set_index(["period", "measure"])
    assert calendar.inside_band["2010", "end of year"] == pytest.approx(0.95 - 0.16)
    assert "inside_band" in shown(result, "year_on_year") - shown(result, "changes")
    assert table(result, "year_on_year").inside_band.count() == 8


def test_three_reasons_are_given_and_the_model_is_credited_where_they_change_nothing():
    entries = [{"period": f"2011Q{quarter}", "add": 1, "note": "VAT" * (quarter == 1)} for quarter in (4, 3, 2, 1)]
    assert forecast(judgement=entries).findings[1] == (
        "That figure is the model's own. Judgement: VAT in 2011Q1 (add 1), add 1 in 2011Q2, add 1 in 2011Q3 and 1 more."
    )
    widened = forecast(fan_width=2, fan_note="War")
    assert widened.findings[1].endswith("Judgement: the fan is 2 times as wide as the model's.")
    assert list(table(widened, "judgement")[["period", "note"]].iloc[0]) == ["all", "War"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, ""),
        ({"rate": "none"}, ""),
        ({"rate": None}, "The year-on-year figures wait"),
        ({"rate": "none", "band_low": 1, "band_high": 3}, "and the target band wait"),
        ({"rate": None, "name": "cpi qoq"}, "By its name, 'cpi qoq' is taken to be % on the month or quarter before"),
        ({"rate": "pct_yoy"}, "hides base effects"),
    ],
)
def test_the_kind_of_rate_is_asked_for_unless_it_is_stated(keys, words):
    about_rate = [one for one in forecast(**keys).warnings if "'rate'" in one or "base effects" in one]
    assert [words in one for one in about_rate] == [True] * bool(words)


@pytest.mark.parametrize(
    ("keys", "ratio"),
    [({}, 1.5 / 0.94), ({"bands": "past_errors"}, 1.28 / 0.88), ({"skewed_bands": False}, 1), ({"rate": "none"}, 1)],
)
def test_only_the_bands_of_inflation_are_skewed(keys, ratio):
    last = table(forecast(**keys), "path").iloc[-1]
    assert (last.upper_90 - last.forecast) / (last.forecast - last.lower_90) == pytest.approx(ratio)


def test_without_a_rate_people_see_the_targets_own_units_and_the_model_beside_judgement():
    plain, judged = (forecast(rate="none", judgement=rows) for rows in ([], [{"period": "2010Q1", "add": 1}]))
    assert shown(judged, "outlook") - shown(plain, "outlook") == {"model"}
    assert "forecast" in shown(plain, "outlook") - shown(forecast(), "outlook")
    assert (plain.tables["judgement"].in_workbook, judged.tables["judgement"].in_workbook) == (False, True)
    assert [chart.table for chart in judged.pages["judgement"][0].charts] == ["path"]
    assert plain.findings[0].startswith(f"cpi was {Y[-1]:.2f} in 2009Q4.")


def test_each_fan_has_a_page_and_a_title_that_says_its_units():
    result = forecast(name="cpi, growth", band_low=1, band_high=3)
    titles = {
        "year_on_year": "cpi, year on year",
        "changes": "cpi, on the quarter before",
        "index": "cpi, index",
        "path": "cpi, growth, each quarter",
    }
    assert {key: [panel.charts[0].title for panel in result.pages[key]] for key in titles} == {
        key: [title] for key, title in titles.items()
    }
    assert {"band_low", "band_high"} <= {line.column for line in result.panels[0].charts[0].lines}
    assert [bool(panel.findings) for panel in result.pages["forecasts"]] == [False, True]
    assert result.pages["calibration"][0].charts[0].limits == (0, 1)


@pytest.mark.parametrize(("start", "count", "first"), [("1970", 40, "1995"), ("2000Q1", 20, "2000Q4")])
def test_a_fan_has_at_least_fifteen_outcomes_but_none_before_a_year_has_passed(start, count, first):
    assert table(forecast(y=Y[:count], start=start), "path").period[0] == first


def test_calendar_years_and_quarters_are_means_of_the_index():
    result = from_index(judgement=[{"period": "2010Q2", "add": 1}])
    index = np.append(INDEX[-4:], INDEX[-1] * np.cumprod(1 + result.forecast.path / 100))
    assert_allclose(table(result, "index").forecast[-8:], index[4:])
    years, calendar = index.reshape(3, 4).mean(axis=1), table(result, "calendar").set_index(["period", "measure"])
    expected = {
        ("2010Q2", "whole quarter"): [index[5] / index[1], index[5] / index[4], index[5]],
        ("2010", "average"): [years[1] / years[0], years[1] / years[0], years[1]],
        ("2011", "end of year"): [index[11] / index[7], index[11] / index[7], index[11]],
    }
    found = calendar.loc[list(expected), ["forecast", "change", "index"]]
    assert_allclose(found / [100, 100, 1] + [1, 1, 0], list(expected.values()))
    assert len(calendar) == 8 + 2 * 2
    assert_allclose(calendar.lower_90[:8], table(result, "year_on_year").lower_90[-8:])
    assert_allclose(
        table(result, "index").upper_90.iloc[-8], INDEX[-1] * (1 + table(result, "changes").upper_90.iloc[-8] / 100)
    )
    assert "is approximate" in forecast(rate="pct_yoy").tables["calendar"].note


def test_each_entry_stands_beside_the_model_and_once_retired_beside_its_outcome():
    rows = [
        {"period": "2009Q2", "index": INDEX[-3]},
        {"period": "2009Q3", "year_on_year": 2},
        {"period": "2009Q4", "add": 0.1},
        {"period": "2010Q1", "set": 0.7, "known": True},
        {"period": "2010Q2", "set": 0.9},
    ]
    result = from_index(judgement=rows[::-1])
    found, changes = table(result, "judgement"), table(result, "changes").set_index("period")
    assert list(found.status) == ["retired"] * 3 + ["known", "in force"]
    one_step = table(result, "forecasts").query("horizon == 1").set_index("period").forecast
    assert_allclose(found.model, [*one_step["2009Q2":"2010Q1"], changes.model["2010Q2"]])
    assert_allclose(changes.model["2009Q4":"2010Q1"], [Y[-1], one_step["2010Q1"]])
    assert_allclose([found.outcome, found.forecast], [[*Y[-3:], NAN, NAN], [NAN, NAN, NAN, 0.7, 0.9]])
    assert_allclose(
        found.outcome_as_entered[:3], [INDEX[-3], 100 * INDEX[-2] / INDEX[-6] - 100, Y[-1] - one_step["2009Q4"]]
    )
    assert "its forecast a period earlier" in result.tables["judgement"].note
    assert "a period earlier" not in from_index(judgement=rows[3:]).tables["judgement"].note
    assert {"known", "model"} <= shown(from_index(judgement=rows[3:4]), "changes")


def test_the_latest_four_retired_steps_are_named_with_their_sizes():
    periods = "2008Q4", "2009Q1", "2009Q2", "2009Q3", "2009Q4"
    rows, y = [{"period": period, "add": 2} for period in periods], Y + 3 * (np.arange(40) >= 35)
    four = "2009Q1 (+2.00), 2009Q2 (+2.00), 2009Q3 (+2.00) and 2009Q4 (+2.00) is retired"
    assert f"for 1 earlier period, {four}" in said(forecast(y=y, judgement=rows))
    assert f"for {four}" in said(forecast(y=y, judgement=rows[1:]))


def test_only_the_first_slip_is_warned_of_whatever_the_fans_width_and_with_a_word_on_bases_for_an_index():
    slips = [{"period": "2010Q1", "index": 1.1 * INDEX[-1], "known": True}, {"period": "2010Q3", "add": 50}]
    (warning,) = (one for one in from_index(judgement=slips, fan_width=5).warnings if "judgement makes" in one)
    assert warning.startswith("The judgement makes 2010Q1 10.00%") and "has a new base" in warning
    assert "has a new base" not in said(from_index(judgement=[{"period": "2009Q4", "index": INDEX[-1]}, slips[1]]))


@pytest.mark.parametrize(
    ("jumps", "keys", "words"),
    [
        ([0, 9], {}, "2009Q4 is extreme for 'cpi'"),
        ([9, 9], {}, "extreme in every period from 2009Q3 to 2009Q4"),
        ([9, 0], {}, ""),
        ([0, 9], {"exclude": ["2009Q4"]}, ""),
        ([0, 9], {"outliers": "none"}, ""),
    ],
)
def test_an_extreme_last_period_is_a_one_off_and_a_second_is_not(jumps, keys, words):
    warnings = [one for one in forecast(y=Y + np.append(np.zeros(38), jumps), **keys).warnings if "extreme" in one]
    assert [words in one for one in warnings] == [True] * bool(words)


def test_an_excluded_period_is_shaded_where_it_is_the_outcome():
    result = forecast(exclude=["2005Q1"])
    for name, count in [("path", 1), ("forecasts", 2)]:
        assert list(table(result, name).query("unusual == 1").period) == ["2005Q1"] * count
        assert "unusual" in shown(result, name)
    assert "unusual" not in shown(forecast(exclude=["2001Q2"]), "path")


def test_calibration_counts_the_outcomes_inside_each_band():
    result = forecast()
    past, calibration = table(result, "forecasts").query("horizon == 1").dropna(), table(result, "calibration")
    assert_allclose(calibration.ideal, np.arange(1, 10) / 10)
    inside = past.actual.between(past.lower_90, past.upper_90).mean()
    assert calibration.covered_1.iloc[-1] == table(result, "accuracy").coverage_90[0] == inside
    assert "above it, too wide" in result.tables["calibration"].note
    assert all(words in result.tables["accuracy"].note for words in ("ratio below 1 beats", "p-value above 0.05"))
    assert "Indicators and outside forecasts" not in result.tables["forecasts"].note


def test_the_recent_record_is_that_of_the_last_ten_years():
    result = forecast(y=NOISE[0, :70], horizons=[1])
    past = table(result, "forecasts").dropna()[-40:]
    own, walk = (((past.actual - past[name]) ** 2).sum() for name in ("forecast", "random_walk"))
    assert table(result, "accuracy").recent_rmse_ratio[0] == pytest.approx(np.sqrt(own / walk))


@pytest.mark.parametrize(("still", "has_stopped"), [(3, False), (4, True)])
def test_an_annual_target_has_stopped_after_four_years(still, has_stopped):
    assert ("has stopped moving" in said(forecast(y=[*Y[:25], *[1] * still], start="1980"))) == has_stopped


def test_the_gain_from_predictors_is_against_the_forecast_without_them():
    results = forecast(oil(), predictors=["oil"], horizons=[1]), forecast(horizons=[1])
    own, alone = (table(result, "accuracy").rmse[0] for result in results)
    assert f"errors 1 quarter ahead were {1 - own / alone:.0%} smaller than without them" in said(results[0])
    assert not any(words in said(results[0]) for words in ("always this late", "after its date", "at most"))


def test_a_predictors_latest_value_is_its_last_before_it_ends():
    result = forecast(oil(np.arange(38.0) % 7), predictors=["oil"], what_if={"oil": 3})
    assert list(table(result, "contributions").loc[0, ["dated", "latest"]]) == ["2009Q2", 2]
    assert "with oil at 3 (as prepared) in place of 2.00" in said(result) and "is clipped" not in said(result)
    assert "always this late" in said(forecast(oil(Y[:0:-1]), predictors=["oil"]))
    assert "is clipped" in said(forecast(oil(), predictors=["oil"], what_if={"oil": -999}))


def test_a_predictor_may_not_be_slower_than_the_target():
    with pytest.raises(InputError, match="annual"):
        forecast(series(Y, "1980", "oil"), predictors=["oil"])


def test_contributions_in_logs_are_shown_as_shares_of_the_distance_in_percent():
    found = table(
        from_index(
            oil(), transform="log_diff_annualised", predictors=["oil"], judgement=[{"period": "2010Q1", "add": 5}]
        ),
        "contributions",
    )
    of_oil, past, judged, total = found.contribution_1
    ends = 100 * np.expm1(np.array([past, total]) / 100)
    factor = (ends[1] - ends[0]) / (total - past)
    assert_allclose(found.contribution_1_percent, [of_oil * factor, ends[0], judged * factor, ends[1]])


def test_what_runs_ahead_has_a_row_of_its_own_among_contributions_and_models():
    survey = series(4 * np.convolve(np.append(Y[1:], [1] * 4), np.ones(4) / 4, "valid"), "2000Q1", "survey")
    result, without = (
        forecast(oil(), survey, predictors=["oil"], outside_forecasts=["survey"]),
        forecast(oil(), predictors=["oil"]),
    )
    moved = result.forecast.path[0] - without.forecast.path[0]
    of_oil, past, total = table(without, "contributions").contribution_1
    assert_allclose(table(result, "contributions").contribution_1, [of_oil, past, moved, total + moved])
    assert_allclose(table(result, "components").forecast_1[-2:], [total, total + moved])
    actual, both, oil_alone, neither = (
        table(one, "forecasts").query("horizon == 4").dropna()[column]
        for one, column in [(result, "actual"), (result, "forecast"), (without, "forecast"), (forecast(), "forecast")]
    )
    ratio = np.linalg.norm(actual - both) / np.linalg.norm(actual - (neither + both - oil_alone))
    assert f"With the predictors, past errors 4 quarters ahead were {abs(1 - ratio):.0%} " in said(result)
    assert list(table(result, "accuracy").rmse_ratio_to_survey.notna()) == [False, True]
    assert "Indicators and outside forecasts" in result.tables["forecasts"].note


def test_a_survey_without_a_recent_forecast_or_a_record_has_no_weight():
    old, new = series([2, 3], "2001Q1", "old"), series([2, 3], "2009Q3", "new")
    result = forecast(old, new, outside_forecasts=["old", "new"])
    assert "old has no weight, since it has no forecast from the last year" in said(result)
    assert "It has no weight until more of its forecasts have an outcome" in said(result)
    assert_allclose(result.forecast.path, forecast().forecast.path)


def baseline(values, start="2000-01", rate=None, outliers=()):
    """The model forecasts zero."""
    target, count = series(values, start), len(values)
    return Baseline(
        target.span,
        target.frequency.per_year,
        target.values,
        np.isin(range(count), outliers),
        np.zeros((count, 4)),
        rate,
    )


def test_news_is_a_change_less_its_drift_and_neither_is_known_beyond_the_last_period():
    """Years have no seasons. The changes are 1, 3 and 10, and their drift has a half-life of ten years."""
    news, years, fading = News(5, np.array([0.0, 1, 4, 14]), 1, np.subtract, None), np.arange(4, 10), 0.5**0.1
    drift = (3 + fading) / (1 + fading)
    assert_allclose(news.expected(years, 9), [0, 0, 0, 1, drift, 0])
    assert_allclose(news.surprises(years, 9, None), [0, 0, 0, 2, 10 - drift, 0])
    assert_allclose([news.expected(years, 7), news.surprises(years, 7, None)], [[0, 0, 0, 1, 0, 0], [0, 0, 0, 2, 0, 0]])


def test_a_months_news_counts_in_its_quarter_and_the_next_by_a_triangle():
    """The level rises by 3 in the second month of the coming quarter, and so its mean by 2 and the next one's by 1."""
    base = baseline(NOISE[0, :20], "2000Q1")
    way = News(3 * base.span.start, np.append(np.zeros(61), 3), 12, np.subtract, None)
    terms = Terms(base, way, 3, 2).for_forecasting(None, 2)[-1]
    assert_allclose(terms, [[2, 0, 0], [1, 2, 0]])
    assert not Terms(base, way, 3, 1).for_forecasting(None, 2).any()


def test_an_indicator_that_is_not_ahead_has_no_forecast_of_its_own():
    base = baseline(3 + NOISE[0, :40], "2000Q1")
    way = News(base.span.start, NOISE[1, :41], 4, np.subtract, None)
    assert [Terms(base, way, 1, reach).for_learning[:, 2].any() for reach in (0, 1)] == [False, True]


def test_an_indicator_has_weight_once_it_has_had_news_in_over_twelve_quarters():
    changes = NOISE[1, :31]
    base = baseline(changes[:-1], "2000Q1")
    indicator = indicator_of(
        prepare("x", series(np.cumsum(changes), "2000Q1"), Recipe(transform="diff"), {}),
        series(base.values, "2000Q1"),
        0,
    )
    (effect,) = Effects(base).of([indicator], 1).values()
    assert list(effect.has_weight) == [False] * 15 + [True] * 15  # Its first news is in its third quarter.
    assert not effect.adds[:15].any()


def test_an_outlier_in_the_target_is_no_outcome_to_learn_from():
    assert_allclose(baseline([1, 2, 3, 4], outliers=[2]).errors, [2, NAN, 4, NAN])


def test_a_regression_with_fewer_rows_than_regressors_has_one_degree_of_freedom():
    moments = Moments.known(np.zeros((3, 2)), np.array([3.0, 4, 0]), np.inf)
    assert_allclose(moments.residual_variance()[1:], [9, 25])


def test_a_year_on_year_flash_gives_the_change_that_the_years_other_periods_leave():
    changes = np.full(12, 0.01)
    flash = series([*[100 * np.expm1(0.04)] * 12, 100 * np.expm1(0.07)], "2000Q1")
    target = series(changes, "2000Q1")
    news, last = as_yearly_flash(indicator_of(flash, target, 0), target.span, changes), np.array([target.span.stop])
    assert_allclose([news.expected(last, last), news.surprises(last, last, None)], [[1], [3]])


@pytest.mark.parametrize(
    ("rate", "ahead", "is_exact"),
    [(Rate(False, 1, False), 1, True), (Rate(False, 1, False), 2, False), (None, 1, False)],
)
def test_a_flash_is_read_as_such_only_one_period_ahead_of_a_rate(rate, ahead, is_exact):
    changes = NOISE[1, : 100 + ahead]
    flash = series(100 * np.expm1(np.convolve(changes, np.ones(4))[: len(changes)] / 100), "2000Q1")
    base = baseline(changes[:100], "2000Q1", rate)
    (effect,) = Effects(base).of([indicator_of(flash, series(base.values, "2000Q1"), 0)], 1).values()
    assert (np.std((base.errors - effect.adds[:, 0])[50:-1]) < 0.1) == is_exact


@pytest.mark.parametrize(
    ("target", "start", "count", "last", "cut_from"),
    [
        ("2000-01", "2000-01", 7, "2000-07", ""),
        ("2000-01", "2000-01", 8, "2000-05", "2000-08"),
        ("2000Q1", "2000-01", 17, "2001-05", ""),
        ("2000Q1", "2000-01", 18, "2001-03", "2001-06"),
        ("2000Q1", "2000Q1", 6, "2001Q2", ""),
        ("2000Q1", "2000Q1", 7, "2001Q1", "2001Q3"),
    ],
)
def test_an_indicator_may_run_two_months_or_a_period_beyond_the_coming_one(target, start, count, last, cut_from):
    found = indicator_of(series(np.arange(count), start), series(np.ones(4), target), 0)
    assert (found.latest()[0], found.cut_from) == (last, cut_from)


def test_an_end_moves_an_indicator_back_by_as_many_of_the_targets_periods():
    assert indicator_of(series(np.arange(13), "2000-01"), series(np.ones(4), "2000Q1"), 2).latest() == ("2000-07", 6)


def weekly(values, days=(5, 12, 19, 26)):
    """From January 2000."""
    places = np.arange(len(values))
    readings = Readings(12 * 2000 + places // len(days), np.resize(days, len(values)), np.array(values, float))
    means = [np.mean(values[first : first + len(days)]) for first in range(0, len(values) - len(days) + 1, len(days))]
    return series(means, "2000-01", "fuel", readings=readings)


def test_a_reading_of_zero_is_left_out_of_its_month_where_a_growth_rate_is_wanted():
    fuel, target = weekly([2, 0, 0.5, 5, 7]), series([1], "2000-01")
    as_growth = indicator_of(replace(fuel, as_read=fuel, transform="pct"), target, 0)
    assert (list(as_growth.levels.values), as_growth.latest()) == ([2.5, 7], ("2000-02-05", 7))
    assert as_growth.bad_cells == ("'fuel' is zero or less in 2000-01-12, which counts as a gap.",)
    as_it_is = indicator_of(fuel, target, 0)
    assert (list(as_it_is.levels.values), as_it_is.bad_cells) == ([1.875, 7], ())
    assert as_it_is.as_of(12 * 2000, 6).latest() == ("2000-01-05", 2)


def test_the_nowcast_is_retraced_week_by_week_and_scored_at_each():
    fuel = weekly(100 * np.exp(np.cumsum(np.random.default_rng(1).normal(size=4 * 72 + 2)) / 100))
    y = np.append(0, 20 * np.diff(np.log(fuel.values))) + NOISE[0, :72] / 50
    result = forecast(fuel, y=y, start="2000-01", indicators=["fuel"], horizons=[1])
    weeks, accuracy, row = (
        table(result, "nowcast_weeks"),
        table(result, "nowcast_accuracy"),
        table(result, "indicators").iloc[0],
    )
    assert list(weeks.date) == ["start of 2006-01", "2006-01-07", "2006-01-12"]
    assert_allclose(weeks.nowcast.iloc[0] + weeks.change.sum(), result.forecast.path[0])
    assert list(accuracy.position[2:]) == ["2006-01-12 (today)", "2006-01-14", "2006-01-21", "end of 2006-01"]
    without = forecast(y=y, start="2000-01", horizons=[1])
    assert row.adds == pytest.approx(result.forecast.path[0] - without.forecast.path[0])
    first = result.tables["nowcast_accuracy"].note.split(" since ")[1][:7]
    for own, column in [(result, "rmse"), (without, "rmse_without")]:
        past = table(own, "forecasts").dropna().set_index("period")[first:]
        assert accuracy[column][2] == pytest.approx(np.sqrt(((past.actual - past.forecast) ** 2).mean()))
    assert row.rmse_ratio == pytest.approx(accuracy.rmse[2] / accuracy.rmse_without[2])
    assert f"{row.adds:+.2f} from fuel (to 2006-01-12)" in said(result)
    assert "The unfinished month of 'fuel' counts here" in said(result)
    assert {"indicators", "nowcast_weeks", "nowcast_accuracy"} <= set(result.pages)


def test_an_indicator_that_never_had_weight_has_no_record():
    result = forecast(weekly(100 + NOISE[1, :40]), y=Y[:14], start="2000-01", indicators=["fuel"], horizons=[1])
    assert "No indicator has weight" in said(result) and "unfinished month" not in said(result)
    assert (table(result, "indicators").status[0], "nowcast_accuracy" in result.tables) == ("without weight", False)


def test_each_indicator_is_left_out_in_turn_and_the_gain_is_tested_one_step_ahead():
    base, target = baseline(NOISE[1, :100] + NOISE[2, :100]), series(np.ones(100), "2000-01")
    both = [indicator_of(series(NOISE[row, :101], "2000-01", name), target, 0) for row, name in [(1, "a"), (2, "b")]]
    nowcast, only_b = (
        make_nowcast(Nowcaster(base, base.forecasts, None), used, Progress()) for used in (both, both[1:])
    )
    assert_allclose(nowcast.without_each["a"], only_b.forecasts)
    first = min(int(effect.has_weight.argmax()) for effect in nowcast.effects.values())
    outcomes = base.values[first + 1 :]
    assert nowcast.p_value() == pytest.approx(
        diebold_mariano((outcomes - nowcast.forecasts[first:-1]) ** 2 - outcomes**2, 1)
    )


MONTHS = 100 * np.exp(np.cumsum(0.2 + NOISE[1] / 5) / 100)  # from January 2000
QUARTERS = MONTHS[:120].reshape(40, 3)


def own_months(target, months=MONTHS[:121], start="2000Q1", rate=None, excluded=(), steps=0):
    base = baseline(target - steps, start, rate)
    indicator = indicator_of(series(months, "2000-01"), series(target, start), 0)
    return own_months_in(indicator, base, target, np.isin(range(len(target)), excluded), False, Progress())


@pytest.mark.parametrize("add_up", [np.mean, np.sum, lambda months, axis: months[..., -1]], ids=["mean", "sum", "last"])
def test_a_quarter_is_made_of_its_month_that_is_out_and_the_forecasts_of_the_others(add_up):
    months = own_months(add_up(QUARTERS, axis=1))
    coming = np.append(MONTHS[120], [1, 2, 3, 4, 5]).reshape(2, 3)
    assert_allclose(months.added_up(np.tile([1.0, 2, 3, 4, 5, 6], (120, 1)))[-1], add_up(coming, axis=1))
    assert_allclose(
        months.baseline.forecasts, forecast_components(MONTHS[1:121], np.zeros((120, 0)), 12, 24, Progress()).combined
    )
    assert list(np.flatnonzero(months.at_target_origins(np.arange(120) % 2 == 0))) == list(range(12, 40, 2))


def test_a_quarters_growth_is_that_of_its_months_mean_index_and_a_step_falls_on_its_first_month():
    means, rate = QUARTERS.mean(axis=1), Rate(False, 4, False)
    growth, steps = 400 * np.diff(np.log(means)), 8.0 * (np.arange(39) == 30)
    months = own_months(growth, start="2000Q2", rate=rate, excluded=[1], steps=steps)
    assert_allclose(
        months.baseline.values, 100 * np.diff(np.log(MONTHS[:121])) - 2 * (np.arange(1, 121) == 93), atol=1e-12
    )
    assert list(np.flatnonzero(months.baseline.outliers) + 1) == [6, 7, 8]
    assert months.baseline.rate == Rate(False, 1, False)
    coming = MONTHS[120] * np.exp([0, 0.01, 0.02]).mean()
    assert months.added_up(np.ones((120, 3)))[-1, 0] == pytest.approx(400 * np.log(coming / means[-1]))
    assert own_months(growth, start="2000Q2") is own_months(growth, start="2000Q2", rate=Rate(False, 4, True)) is None


@pytest.mark.parametrize(
    ("apart", "count", "is_own"), [(0.049, 39, True), (0.051, 39, False), (1, 9, True), (1, 11, False)]
)
def test_months_are_the_targets_own_if_three_quarters_in_four_agree_to_a_twentieth_of_a_deviation(apart, count, is_own):
    sums = QUARTERS.sum(axis=1)
    assert bool(own_months(sums + apart * sums.std() * (np.arange(40) >= 40 - count))) == is_own


@pytest.mark.parametrize(("gap", "count", "is_own"), [(68, 120, True), (69, 120, False), (0, 119, False)])
def test_own_months_must_be_unbroken_for_over_four_years_up_to_the_targets_end(gap, count, is_own):
    months = np.where(np.arange(130) == gap, NAN, MONTHS)[:count]
    assert bool(own_months(QUARTERS.mean(axis=1), months)) == is_own


def from_months(*others, count=121, transform="pct", **keys):
    target = prepare(
        "cpi", series(MONTHS[:count], "2000-01", "cpi"), Recipe(frequency="quarterly", transform=transform), {}
    )
    return run("forecast", {one.name: one for one in (target, *others)}, target="cpi", horizons=[1], **keys)


@pytest.mark.parametrize(
    ("transform", "listed", "rows"),
    [
        ("pct", ["noise"], {"cpi": True, "noise": False}),
        ("pct", ["flash"], {"flash": True}),
        ("diff", ["noise"], {"noise": False}),
        ("diff", ["noise", "cpi"], {"cpi": False, "noise": False}),
    ],
)
def test_the_months_that_reach_furthest_are_the_targets_own_whether_listed_or_not(transform, listed, rows):
    others = series(NOISE[2, :121], "2000-01", "noise"), series(MONTHS[:122], "2000-01", "flash")
    found = table(from_months(*others, transform=transform, indicators=listed), "indicators")
    assert list(zip(found.indicator, found.status == "the target's own months", strict=True)) == list(rows.items())


def test_months_of_an_unfinished_quarter_are_pointed_out_unless_they_are_used():
    results = from_months(), from_months(count=120), from_months(indicators=["cpi"])
    assert ["The newest values of 'cpi'" in said(result) for result in results] == [True, False, False]
    assert table(results[2], "indicators").adds[0] == pytest.approx(
        results[2].forecast.path[0] - results[0].forecast.path[0]
    )


def test_a_quarterly_indicator_works_on_the_errors_that_the_targets_own_months_leave():
    growth = 100 * np.diff(np.log(MONTHS[:123].reshape(41, 3).mean(axis=1)))
    target, flash = series(growth[:-1], "2000Q2"), series(growth, "2000Q2", "flash")
    base = baseline(target.values, "2000Q2", Rate(False, 1, False))
    months = own_months(target.values, MONTHS[:120], "2000Q2", base.rate)
    slower = indicator_of(flash, target, 0)
    effects = Nowcaster(base, base.forecasts + 0.01, months).effects([slower, months.indicator], 4)
    added_up = months.added_up(months.baseline.forecasts)[:, :4]
    assert_allclose(effects["x"].adds, np.where(months.is_in_use[:, None], added_up - 0.01, 0))
    rest = Baseline(base.span, 4, base.values, base.outliers, effects["x"].adds, base.rate)
    assert_allclose(effects["flash"].adds, Effects(rest).of([slower], 4)["flash"].adds)
    assert effects["flash"].adds.any()


def test_an_indicators_last_bad_value_and_its_cut_are_warned_of():
    fuel = series(np.append([0, 5, -1], 100 + NOISE[1, :42]), "2000Q1", "fuel")
    warnings = forecast(
        prepare("fuel", fuel, Recipe(transform="pct", find_new_bases=False), {}), indicators=["fuel"]
    ).warnings
    assert [one for one in warnings if "'fuel'" in one] == [
        "'fuel' runs to 2011Q1, so the target seems out of date. It is used to 2010Q1 only.",
        "'fuel' is zero or less in 2000Q3, which counts as a gap.",
    ]
