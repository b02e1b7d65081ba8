"""The forecast's rules for models, entries, steps and outside forecasts, on both sides of each edge."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting import components
from engine.forecasting.entries import Entry, faults_of, figures_by_column
from engine.forecasting.error_bands import Outcomes, Paths
from engine.forecasting.judgement import Spread, judged_path, known_figures
from engine.forecasting.outside import Dated, Outside, Rival, combine, dated
from engine.forecasting.outside_report import outside_warnings
from engine.forecasting.settings import ForecastSettings
from engine.forecasting.smoothing import without_outliers
from engine.forecasting.steps import Steps, retired_among, steps_in
from engine.forecasting.steps_report import warnings_of_links
from engine.numerics.alarm import Alarm
from engine.numerics.seasons import seasonal_factors
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.series.alignment import common_sample
from engine.series.growth import Rate, growth_of_mean_index
from engine.series.readings import Readings
from engine.series.series import NewBase
from tests.helpers import series

NAN = np.nan
NOISE = np.random.default_rng(0).normal(size=(4, 80))
PERCENT, YEARLY = Rate(True, 1, False), Rate(True, 1, True)


def faded_mean(values, half_life):
    return pd.Series(values).ewm(halflife=half_life).mean().to_numpy()


def near_recent(level, values, per_year):
    recent = pd.Series(values).rolling(max(3 * per_year, 8), min_periods=1)
    mean, deviation = recent.mean().to_numpy(), recent.std(ddof=0).to_numpy()
    return np.clip(level, mean - deviation, mean + deviation), deviation


def trends(values, per_year):
    slow, anchor = (near_recent(faded_mean(values, years * per_year), values, per_year)[0] for years in (2, 10))
    return faded_mean(values, per_year / 4), slow, anchor


def models(y, per_year, leads, signals=None):
    signals = np.zeros((len(y), 0)) if signals is None else signals
    return components.forecast_components(y, signals, per_year, leads, Progress())


@pytest.mark.parametrize(("per_year", "quarters"), [(1, 2), (4, 1), (12, 1 / 3)])
def test_the_steady_dma_from_every_origin_of_a_series_that_calms_down_and_then_jumps(per_year, quarters):
    y = 5 + NOISE[0] * np.where(np.arange(80) < 15, 20, 1) + 60 * (np.arange(80) == 70)
    seasons = seasonal_factors(y, per_year, 2)
    values = y - seasons[:, 0]
    fast, slow, anchor = trends(values, per_year)
    size = np.sqrt(faded_mean((values[1:] - slow[:-1]) ** 2, 5 * per_year))
    size = np.minimum(size, 3 * near_recent(slow, values, per_year)[1][1:])
    size = np.append(size[0], size)
    z = np.clip(np.column_stack([values - fast, fast - slow, anchor - slow]) / size[:, None], -10, 10)
    forgetting, kappa, found = 0.99**quarters, 0.95**quarters, models(y, per_year, 2).forecasts["dma_steady"]
    for lead in (1, 2):
        theta, spread, noise, distances = np.zeros(3), 0.02 * np.eye(3), 1, np.zeros(80)
        for row in range(80 - lead):
            spread = spread / forgetting
            error = np.clip((values[row + lead] - slow[row]) / size[row], -5, 5) - z[row] @ theta
            gain = spread @ z[row] / (noise + z[row] @ spread @ z[row])
            theta, spread = theta + gain * error, spread - np.outer(gain, z[row] @ spread)
            noise = kappa * noise + (1 - kappa) * error**2
            distances[row + lead] = z[row + lead] @ theta if row >= 3 else 0  # It first learns from four rows.
        assert_allclose(found[:, lead - 1], slow + distances * size + seasons[:, lead], atol=1e-6)


def test_with_predictors_both_dmas_forget_models_by_5_percent_a_quarter(monkeypatch):
    seen, averager = [], components.Averager
    monkeypatch.setattr(
        components, "Averager", lambda design, options: seen.append(options) or averager(design, options)
    )
    models(NOISE[0], 12, 1, NOISE[1, :, None])
    assert_allclose([one.alpha**3 for one in seen], [0.95, 0.95])


def test_a_signal_that_never_moves_leaves_the_dmas_as_they_are_without_it():
    alone, beside = models(NOISE[0], 4, 3), models(NOISE[0], 4, 3, np.zeros((80, 1)))
    assert_allclose(beside.combined, alone.combined, atol=1e-9)
    assert not beside.effects.any()


def test_the_other_three_models_are_made_without_the_seasons_and_get_them_back():
    y = 5 + NOISE[0] + np.tile([3, 0, -3, 0], 20) + 30 * (np.arange(80) == 78)
    seasons, found = seasonal_factors(y, 4, 1), models(y, 4, 1).forecasts
    values = y - seasons[:, 0]
    held = without_outliers(values, 4)
    fast, slow, anchor = trends(held, 4)
    fading = anchor + 0.5 ** (1 / 8) * (slow - anchor) + 0.9 * 0.5**0.25 * (fast - slow) + 0.3 * (held - fast)
    assert_allclose(found["fading_trend"][:, 0], fading + seasons[:, 1], atol=1e-6)
    assert found["random_walk"][-1, 0] == pytest.approx(y[-4:].mean() + seasons[-1, 1])
    assert_allclose(found["autoregression"][:8, 0], np.cumsum(values[:8]) / np.arange(1, 9) + seasons[:8, 1])


def test_a_signal_is_at_most_three_deviations_and_none_without_values():
    assert components.signal_of(np.append(NOISE[0], -999), 4)[-1] == -3
    assert not components.signal_of(np.full(5, NAN), 4).any()


def test_a_band_for_a_sum_that_is_partly_past_has_the_errors_of_its_coming_periods_only():
    """The forecast is always 99. A series that has stood still has no recent deviation to cap its band."""
    for y, scale in [(NOISE[0], 2 * 3 * NOISE[0, -12:].std()), (np.zeros(80), 3 * 99)]:
        outcomes = Outcomes(y, np.full((80, 12), 99))
        paths = Paths(outcomes, outcomes, Alarm(np.zeros((2, 80)), np.zeros(80), 4), is_skewed=True)
        backtest = paths.backtest(np.ones(4), 3)
        assert_allclose([backtest.latest_mean, backtest.forecasts.scale[-1]], [y[-1] + 3 * 99, scale])
    assert_allclose(paths.latest_spread(np.ones(1), 12).stretch, [0.88, 1.28])


def test_each_side_of_the_fan_is_a_student_t_with_its_own_scale():
    spread = Spread(2, 5, (0.5, 3), ForecastSettings(chance_above=0.75, fan_width=1.5))
    below, above = 2 * 0.25 * 0.5 * 3, 2 * 0.75 * 3 * 3
    quartile = scipy.stats.t.ppf(0.75, 5)
    assert_allclose(
        [spread.quantile(level) for level in (0.125, 0.25, 0.625)], [-below * quartile, 0, above * quartile], atol=1e-12
    )
    assert_allclose(
        [spread.chance_below(distance) for distance in (-0.3, 0.3)],
        [0.5 * scipy.stats.t.cdf(-0.3 / below, 5), 1 - 1.5 * scipy.stats.t.sf(0.3 / above, 5)],
    )


def test_a_fan_without_width_is_certain():
    spread = Spread(0, 5, (1, 1), ForecastSettings())
    assert [spread.chance_below(distance) for distance in (-0.5, 0, 0.5)] == [0, 1, 1]


def forecast(rate=PERCENT, path=(1, 1, 1), **details):
    """Its history is 1 in each quarter of 2020."""
    return Forecast(series([1, 1, 1, 1], "2020Q1"), np.array(path, float), rate=rate, **details)


def test_an_anchor_on_a_path_of_under_a_year_pulls_each_period_alike():
    path = judged_path(forecast(path=[1, 1]), ForecastSettings(anchor=100 * 1.01**2 * 1.03**2 - 100), [])
    assert_allclose(path, [3, 3])


def test_known_figures_are_those_beyond_the_data():
    entries = [
        Entry(period=period, set_=value, known=value < 7)
        for period, value in [("2020Q4", 4), ("2021Q1", 5), ("2021Q2", 7)]
    ]
    assert_allclose(known_figures(forecast(), entries), [5])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"period": ""}, "needs a 'period'"),
        ({"set_": 1, "index": 2}, r"'index' \(Index\) conflicts with 'set'"),
        ({"set_": 1, "index": 2, "known": True}, r"'index' \(Index\) conflicts with 'set'"),
        ({"add": 1, "known": True}, "needs its value"),
    ],
)
def test_an_entry_that_cannot_be_meant_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Entry(**{"period": "2021Q1"} | keys)


def test_an_entry_is_put_in_words():
    entries = [Entry(period="2021Q1", **keys) for keys in ({}, {"add": 0}, {"year_on_year": 0}, {"index": 101.5})]
    assert [one.in_words() for one in entries] == ["a note only", "add 0", "year on year 0", "index 101.5"]
    assert [(one.has_a_figure, one.judged.add) for one in entries] == [(False, 0), (False, 0), (True, 0), (True, 0)]


@pytest.mark.parametrize(
    ("rate", "last_index", "figure", "words"),
    [
        (None, None, {"set_": 1}, ""),
        (None, None, {"year_on_year": 1}, "not known to be a rate"),
        (YEARLY, None, {"year_on_year": 1}, ""),
        (YEARLY, None, {"set_": 1}, "is a year-on-year rate"),
        (PERCENT, None, {"index": 100}, "without its index"),
        (PERCENT, 100, {"index": 50}, ""),
        (PERCENT, 100, {"index": 49.9}, "less than half the last index, 100"),
    ],
)
def test_a_figure_must_be_of_a_kind_that_the_target_can_take_unless_it_is_retired(rate, last_index, figure, words):
    entries = [Entry(period=period, **figure) for period in ("2020Q4", "2021Q1")]
    faults = faults_of(entries, forecast(rate, last_index=last_index))
    assert {place: words in str(fault) for place, fault in faults.items()} == ({1: True} if words else {})


SET, KNOWN, ADD = {"set_": 1}, {"set_": 1, "known": True}, {"add": 1}


@pytest.mark.parametrize(
    ("rows", "faults"),
    [
        ([ADD, ADD], []),
        ([SET, {"note": "Why"}], []),
        ([SET, ADD, ADD], [1, 2]),
        ([ADD, SET, ADD], [1]),
        ([KNOWN, ADD], []),
        ([KNOWN, SET], [1]),
        ([SET, KNOWN], [1]),
    ],
)
def test_a_fixed_figure_admits_no_other_entry_but_a_known_one_admits_additions(rows, faults):
    assert list(faults_of([Entry(period="2021Q1", **row) for row in rows], forecast())) == faults


@pytest.mark.parametrize(
    ("known", "last", "beyond"), [(0, "2021Q3", "2021Q4"), (1, "2021Q4", "2022Q1"), (3, "2022Q2", "2022Q3")]
)
def test_each_known_figure_takes_the_forecast_a_period_further(known, last, beyond):
    entries = [Entry(period=f"2021Q{quarter + 1}", **KNOWN) for quarter in range(known)]
    faults = faults_of([Entry(period=last, **ADD), Entry(period=beyond, **ADD), *entries], forecast())
    assert {place: str(fault).endswith(f"ends in {last}.") for place, fault in faults.items()} == {1: True}


def test_no_more_figures_can_be_known_than_the_forecast_has_periods():
    assert list(faults_of([Entry(period=f"2021Q{quarter}", **KNOWN) for quarter in (1, 2, 3, 4)], forecast())) == [3]


def test_the_grid_hints_at_each_figure_that_the_target_has():
    first = forecast().first_coming
    assert figures_by_column(forecast(last_index=200), first) == {
        "set": "1.00",
        "year_on_year": "4.06",
        "index": "202.00",
    }
    assert figures_by_column(forecast(YEARLY), first) == {"year_on_year": "1.00"}
    assert figures_by_column(forecast(None, [0.05]), first) == {"set": "0.0500"}
    assert (list(figures_by_column(forecast(), first)), figures_by_column(forecast(), first + 3)) == (
        ["set", "year_on_year"],
        {},
    )


@pytest.mark.parametrize(("are_yearly", "needed"), [(True, 2), (False, 5)])
def test_an_average_needs_its_periods_and_for_period_rates_those_of_the_year_before(are_yearly, needed):
    enough, short = (
        growth_of_mean_index(np.full((1, count), 0.01), 2, 4, are_yearly)[0] for count in (needed, needed - 1)
    )
    assert_allclose([enough, short], [[0.01 if are_yearly else 0.04], [NAN]])


def test_with_under_a_year_of_yearly_rates_the_index_grew_at_the_first_of_them():
    (growth,), _ = growth_of_mean_index(np.log([[16.0, 2]]), 2, 4, True)
    assert growth == pytest.approx(np.log((1 * 16 + 2 * 2) / (1 + 2)))


@pytest.mark.parametrize(
    ("rate", "end", "size"), [(None, 12, 2), (PERCENT, 12, np.log(1.12 / 1.1)), (YEARLY, 12.2, np.log(1.02))]
)
def test_a_step_is_told_in_the_points_that_an_entry_would_add(rate, end, size):
    steps = Steps.none(3, rate, 4).with_step(1, 77, np.array([10.0]), np.array([end]))
    assert_allclose([*steps.sizes, steps.points[77]], [0, size, 0, 2])
    assert_allclose(steps.taken_from(np.array([5, end, end])), [5, 10, 10 if rate is YEARLY else end])


def test_what_is_left_of_a_step_is_put_back_at_each_lead_that_there_is():
    steps = Steps(np.array([0.02]), Rate(False, 1, True), 4)
    assert_allclose([*steps.put_back(np.zeros((1, 2)))[0], *steps.put_back(np.zeros((1, 5)))[0]], [2, 2, 2, 2, 2, 0, 0])


def test_an_entry_is_retired_from_the_ninth_period_to_the_last_of_the_history():
    past = Forecast(series(np.ones(12), "2000Q1"), rate=PERCENT)
    early, first, last, coming = (Entry(period=period, **ADD) for period in ("2001Q4", "2002Q1", "2002Q4", "2003Q1"))
    fixed, known = Entry(period="2002Q2", **SET), Entry(period="2002Q3", **KNOWN)
    entries = [early, first, last, coming, fixed, known, Entry(period="2002Q3", note="Why")]
    assert retired_among(entries, past) == [first, last, fixed]
    assert retired_among(entries, replace(past, rate=YEARLY)) == [first, last]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("entry", "came", "taken", "verdict"),
    [
        (10, 20, 10, ""),
        (10, 7.51, 10, ""),
        (10, 7.49, 7.49, "partial"),
        (10, 5.1, 5.1, "partial"),
        (10, 4.9, 0, "missed"),
        (3, 0.51, 3, "doubtful"),
        (3, 0.49, 0, "missed"),
    ],
)
def test_an_entry_has_plainly_failed_two_and_a_half_usual_errors_short(side, entry, came, taken, verdict):
    """Sizes are in usual errors: the median of the last five years', as a normal deviation."""
    usual = 50 + NOISE[0, :40] * np.linspace(3, 1, 40)
    ahead = models(usual, 4, 1).combined[:, 0]
    unit = side * np.median(np.abs(usual[1:] - ahead[:-1])[-21:-1]) / 0.6745
    past = Forecast(series([*usual[:-1], ahead[-2] + came * unit], "2000Q1"))
    steps = steps_in(past, [Entry(period="2009Q4", add=entry * unit)], lambda _: usual, None)
    assert steps.sizes[-1] == pytest.approx(taken * unit)
    assert "".join(name for name in ("partial", "missed", "doubtful") if getattr(steps, name)) == verdict


def test_a_retired_index_is_a_step_from_the_index_before_unless_there_is_none():
    """The model says 1%, and the index went from 100 to 106."""
    past = Forecast(series([1] * 11 + [6], "2000Q1"), rate=PERCENT, last_index=106)
    for last_index, points in [(106, [3]), (None, [])]:
        steps = steps_in(
            replace(past, last_index=last_index), [Entry(period="2002Q4", index=104)], *[lambda _: np.ones(12)] * 2
        )
        assert_allclose(list(steps.points.values()), points)


@pytest.mark.parametrize(
    ("period", "is_judged", "later", "words"),
    [
        ("2001Q1", False, ADD, "linked series is used."),
        ("2001Q1", False, {"index": 9}, "on the new one."),
        ("2000Q4", False, ADD, ""),
        ("2001Q1", True, ADD, ""),
    ],
)
def test_judgement_that_a_link_of_the_last_year_has_lost_is_warned_of(period, is_judged, later, words):
    entry, one = Entry(period=period, **ADD), series(np.ones(8), "2000Q1")
    linked = replace(one, new_bases=(NewBase("x", "x", one.frequency, entry.ordinal, 2, 1, 0.5, False, is_judged),))
    said = warnings_of_links([entry, Entry(period="2001Q4", index=9), Entry(period="2002Q1", **later)], linked)
    assert [warning.endswith(words) for warning in said] == [True] * bool(words)


@pytest.mark.parametrize(
    ("target", "survey", "used", "latest"),
    [
        (("2000Q1", 4), "2000-01", [5, 8, 11, 14], "2001-03"),
        (("2000", 2), "2000-01", [14, 26], "2002-03"),
        (("2000-01", 3), "2000Q1", [0, 0, 1], "2000Q2"),
    ],
)
def test_a_survey_that_runs_far_ahead_is_cut_to_its_next_period_or_the_targets_and_at_most_a_quarter(
    target, survey, used, latest
):
    target = series(np.arange(target[1]), target[0])
    found = dated(series(np.arange(60), survey), target, common_sample([target]), 0)
    assert (list(found.values), found.latest) == (used, latest)


@pytest.mark.parametrize(
    ("count", "last", "latest"), [(25, 18, "2001-07"), (22, 15, "2001-04"), (13, 6, "2000-07"), (11, 10, "2000-11")]
)
def test_an_end_keeps_a_surveys_lead_or_lag_unless_it_stopped_over_a_year_ago(count, last, latest):
    target = series(np.arange(24), "2000-01")
    found = dated(series(np.arange(count), "2000-01"), target, common_sample([target], None, "2001-06"), 6)
    assert (found.values[-1], found.latest) == (last, latest)


def test_a_weekly_survey_is_cut_at_todays_day_in_each_month():
    target = series([1, 2, 3], "2000-01")
    readings = Readings(target.first + np.array([2, 2, 3]), np.array([10, 11, 10]), np.array([5.0, 6, 7]))
    survey = replace(series([0], "2000-03"), as_read=series([0], "2000-03", readings=readings))
    found = dated(survey, target, common_sample([target]), 0)
    assert_allclose(found.values, [NAN, 5, 7])
    assert found.latest == "2000-04-10"
    with pytest.raises(InputError, match="has no values"):
        dated(series([NAN], "2000-01"), target, common_sample([target]), 0)


def rivals(*values):
    return [Dated(str(place), one, "", "") for place, one in enumerate(values)]


@pytest.mark.parametrize("rate", [None, Rate(False, 4, False)])
def test_outside_forecasts_are_weighted_by_a_regression_that_is_drawn_towards_equal_weights(rate):
    """With a rate in logs, the mean of four quarters is the year's change in logs too."""
    y, model = NOISE[0], np.tile(NOISE[1, :, None] / 5, 8)
    errors = np.array([y[t + 1 : t + 5].mean() for t in range(76)]) - model[:76, 0]
    gaps = np.append(errors, np.ones(4))[:, None] / 2 + NOISE[2:].T
    shown = (lambda values: 100 * np.expm1(values / 100)) if rate else np.asarray
    found = combine(y, model, rivals(*shown(model[:, :1] + gaps).T), 4, rate, False)
    fading = 0.5 ** (np.arange(76)[::-1] / 40)
    xx, xy = (gaps[:76].T * fading) @ gaps[:76], (gaps[:76].T * fading) @ errors
    pull = 4 * (fading @ errors**2 - xy @ np.linalg.solve(xx, xy)) / (fading.sum() - 2) / 0.25**2
    weights = np.linalg.solve(xx + pull * np.eye(2), xy + pull / 3)
    assert_allclose([one.weight for one in found.rivals], weights, rtol=1e-5)
    shift = weights @ gaps[-1]
    assert_allclose(found.adds[-1, [0, 3, 7]], [shift, shift, shift / 2], rtol=1e-5)
    assert_allclose([found.before[-1], found.combined[-1]], shown(model[-1, 0] + np.array([0, shift])), rtol=1e-5)
    assert_allclose(found.outcomes[:76], shown(errors + model[:76, 0]))


def test_on_a_year_on_year_target_the_coming_year_is_its_fourth_quarter():
    y = NOISE[0]
    found = combine(y, np.tile(np.arange(4.0), (80, 1)), rivals(np.append(y[4:], [0, 0, 0, 7])), 4, YEARLY, False)
    assert_allclose([found.before[-1], found.outcomes[0], found.combined[-1]], [3, y[4], 7], rtol=1e-4)
    assert found.adds[-1, 0] == pytest.approx(100 * (1.07 / 1.03) ** 0.25 - 100, rel=1e-4)


@pytest.mark.parametrize(
    ("count", "gap", "is_odd"), [(13, 16.1, True), (13, -16.1, True), (13, 15.9, False), (12, 99, False)]
)
def test_after_twelve_forecasts_one_that_is_eight_usual_gaps_away_is_a_slip(count, gap, is_odd):
    theirs = np.array([NAN] * (20 - count) + [2] * (count - 1) + [gap])
    found = combine(np.ones(20), np.zeros((20, 4)), rivals(theirs), 4, None, False)
    assert (found.rivals[0].is_odd, found.adds[-1].any()) == (is_odd, not is_odd)


@pytest.mark.parametrize(("per_year", "needed"), [(1, 4), (12, 12)])
def test_a_rival_has_a_record_after_a_years_outcomes_and_at_least_four(per_year, needed):
    old, new = (np.where(np.arange(40) >= 40 - per_year - scored, 2.0, NAN) for scored in (needed, needed - 1))
    found = combine(np.ones(40), np.zeros((40, per_year)), rivals(old, new), per_year, None, per_year == 1)
    assert [(one.has_record, one.weight > 0) for one in found.rivals] == [(True, True), (False, False)]
    assert found.combined[-1] == pytest.approx(found.adds[-1].mean())


@pytest.mark.parametrize(
    ("model", "theirs", "combined", "words"),
    [
        (2, 5.9, 2.03, ""),
        (2, 6.1, 2, "far off"),
        (2, 1, 2.05, "were worse"),
        (0.1, 2.9, 0.1, ""),
        (0.1, 3.1, 0.1, "far off"),
    ],
)
def test_a_rival_is_far_off_beyond_three_times_the_models_error_or_half_the_outcomes_deviation(
    model, theirs, combined, words
):
    """The outcomes have a deviation of 2, and each forecast misses them by the amount given."""
    outcomes, sides = np.array([2.0, -2]), np.array([1, -1])
    rival = Rival(Dated("Survey", outcomes + theirs * sides, "", ""), 0.5, True, False)
    outside = Outside([rival], None, outcomes, outcomes + model * sides, outcomes + combined * sides, 4)
    said = outside_warnings(Stub(outside=outside, forecast=forecast()))
    assert [words in one for one in said] == [True] * bool(words)
