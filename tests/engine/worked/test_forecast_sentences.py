"""Each caution of the forecast, on both sides of its limit. A fit is stood in for by the few figures that are read."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest

from engine.forecasting import findings, nowcast_report, outside_report, steps_report
from engine.forecasting.entries import Entry
from engine.forecasting.nowcast.effects import Effect
from engine.forecasting.nowcast.indicators import indicator_of
from engine.forecasting.nowcast.record import Nowcast
from engine.forecasting.outside import Dated, Outside, Rival
from engine.forecasting.settings import ForecastSettings
from engine.forecasting.steps import Steps
from engine.series.alignment import common_sample
from engine.series.growth import Rate
from tests.helpers import series


def fit_of(values=range(20), rate=None, **parts):
    """Quarters from 2000Q1. Twenty end in 2004Q4."""
    target = series(values, "2000Q1")
    forecast = Stub(rate=rate, first_coming=target.span.stop)
    return Stub(sample=common_sample([target]), settings=Stub(target="x"), forecast=forecast, unit="", **parts)


def test_the_headline_horizon_is_the_nearest_to_a_year():
    assert findings.headline_horizon(fit_of(backtests=dict.fromkeys([1, 3, 6, 12]))) == 3


@pytest.mark.parametrize(("swing", "said"), [(2.0, []), (2.2, ["0.55 points"])])
def test_seasons_are_noted_from_half_a_deviation_of_the_last_ten_years(swing, said):
    learnable = Stub(target=np.array([99, *[4, -4] * 20]))
    notes = findings._notes_on_method(
        fit_of(rate=Rate(False, 4, False), predictors={}, learnable=learnable, seasonal_swing=swing)
    )
    assert [note.split(" lies ")[1].partition(" above the lowest")[0] for note in notes] == said


def accuracy_warnings(values=range(20), ratio=1, coverage=0.9):
    score = Stub(recent_rmse_ratio_to_best=ratio, best_benchmark="an AR(2)", coverage_90=coverage, forecasts=20)
    return " ".join(findings._warnings_of_accuracy(fit_of(values, track_record=Stub(scores={4: score}))))


def test_a_poor_record_is_warned_of_beyond_a_tenth():
    assert not accuracy_warnings(ratio=1.1)
    assert "In its short record its errors were 11% larger than those of an AR(2)" in accuracy_warnings(range(50), 1.11)
    assert accuracy_warnings(range(51), 1.11).startswith("In the last 10 years")


def test_narrow_bands_are_judged_by_the_share_that_is_printed():
    assert not accuracy_warnings(coverage=0.796)
    assert "inside was 79% at 4 quarters" in accuracy_warnings(coverage=0.794)


def test_a_target_has_stopped_after_two_years_without_a_move():
    assert not accuracy_warnings([1, 2, *[5] * 7])
    assert "it has been 5 since 2000Q3" in accuracy_warnings([1, 2, *[5] * 8])


@pytest.mark.parametrize(
    ("late", "lag", "early", "notes"),
    [
        (4, 0, 0, []),
        (5, 0, 0, ["'p' starts in 2001Q1, and has no say before then."]),
        (0, 2, 0, ["'p' is used 2 quarters after its date, in the track record too."]),
        (0, 0, 1, ["'p' ends in 2001Q3, 1 quarter early. Its last reading is carried forward."]),
        (0, 0, 2, ["'p' ends in 2001Q3, 2 quarters early. Its last reading is carried forward, fading."]),
    ],
)
def test_a_predictors_ragged_ends_are_noted(late, lag, early, notes):
    used = series([1, 2, 3], "2001Q1")
    predictor = Stub(used=used.span, late_start=late, early_end=early)
    assert findings._notes_on_predictor("p", predictor, lag, used.frequency) == notes


@pytest.mark.parametrize(("size", "side"), [(0.5, "low"), (-0.5, "high")])
def test_steps_that_were_no_one_offs_leave_the_forecast_on_the_other_side(size, side):
    fit = fit_of()
    last = fit.sample.span[-1]
    doubtful = Steps(np.zeros(20), None, 4, doubtful=(last - 4, last), points={last - 4: -9 * size, last: size})
    (said,) = steps_report.warnings_of_steps(doubtful, fit)
    assert "for 2004Q4 may not" in said and f"too {side}:" in said
    (said,) = steps_report.warnings_of_steps(Steps(np.full(20, size), None, 4), fit)
    assert f"keeps {4 * size:+.2f} points" in said and f"too {side}:" in said
    assert not steps_report.warnings_of_steps(Steps(np.append(np.full(19, size), 0), None, 4), fit)


@pytest.mark.parametrize(("moved", "is_warned"), [(1, True), (0.9, False), (-2, False)])
def test_a_step_may_count_twice_once_the_indicators_show_half_of_it(moved, is_warned):
    fit = fit_of(nowcast=Stub(without_any=[9, 3], forecasts=[0, 3 + moved]))
    entries = [Entry(period="2005Q1", add=2), Entry(period="2005Q1"), Entry(period="2005Q2", add=7)]
    said = steps_report.warning_of_a_step_in_the_nowcast(
        Stub(fit=fit, forecast=fit.forecast, settings=Stub(judgement=entries))
    )
    assert ("add +1.00 to 2005Q1, and the judgement +2.00 more" in "".join(said), bool(said)) == (is_warned, is_warned)


def test_the_fan_is_put_in_words():
    assert ForecastSettings().fan_in_words() == []
    assert ForecastSettings(fan_width=2, chance_above=0.6, anchor=2, anchor_pull=0.5).fan_in_words() == [
        "the fan is 2 times as wide as the model's",
        "the chance of being above the path is 60%",
        "the model's last figure is pulled 50% of the way to 2% a year",
    ]


def test_only_entries_with_a_figure_count_as_judgement_on_the_target():
    entries = Entry(period="2005Q1", add=2), Entry(period="2005Q2", set_=1), Entry(period="2005Q3", note="Watch")
    settings = ForecastSettings(target="x", judgement=entries)
    assert settings.judgement_on("x") == [entry.judged for entry in entries[:2]]
    assert settings.judgement_on("y") == []


def nowcast_fit(adds=(9, 1, 1, 1, 0.5), news=0, levels=range(1, 22)):
    """The model says 2 and outcomes are 4. The indicator has had weight from the second origin."""
    indicator = indicator_of(series(levels, "2000Q1", "fuel"), series(range(20), "2000Q1"), 0)
    effect = Effect(np.array(adds, float)[:, None], np.arange(5) > 0, news)
    model, outcomes = np.full(5, 2.0), np.array([4, 4, 4, 4, np.nan])
    return fit_of(nowcast=Nowcast([indicator], None, {"fuel": effect}, outcomes, model, {"fuel": model}, []))


def test_the_nowcast_is_told_as_the_model_plus_each_indicator():
    (said,) = nowcast_report.nowcast_findings(nowcast_fit())
    assert said.startswith(
        "The model's nowcast for 2005Q1 is 2.50: 2.00 without indicators, +0.50 from fuel (to 2005Q1). "
        "Since 2000Q3, errors at this position were 50% smaller than without them"
    )
    row = nowcast_report.nowcast_tables(nowcast_fit())["indicators"].frame.iloc[0]
    assert list(row) == ["fuel", "2005Q1", 21, "1 quarter ahead", "in use", 0.5, 0.5]


def test_odd_news_and_harmful_indicators_are_warned_of():
    assert not nowcast_report.nowcast_warnings(nowcast_fit([-0.05] * 5, news=6))
    odd, harmful = nowcast_report.nowcast_warnings(nowcast_fit([-0.07] * 5, news=-6.6))
    assert "is 7 standard deviations" in odd and "past nowcasts worse" in harmful


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (range(1, 22), []),
        (range(1, 21), ["ends in 2004Q4, and so is not ahead"]),
        (range(1, 17), ["is not ahead"]),
        (range(1, 16), ["is not ahead", "is too short to have weight: that needs over 12 quarters"]),
        ([*range(1, 19), 30, 30, 30], []),
        ([*range(1, 18), 30, 30, 30, 30], ["has stopped moving"]),
        ([1] * 10 + [2] * 11, []),
        ([1, np.nan, *range(3, 22)], ["has 1 gap, where it has no say: 2000Q2"]),
    ],
)
def test_an_indicators_shortcomings_are_noted(levels, words):
    notes = nowcast_report.nowcast_notes(nowcast_fit(levels=levels))
    assert all(word in note for word, note in zip(words, notes, strict=True))


def outside_fit(theirs, combined):
    """Outcomes are zero, and the model misses each by 1."""
    rival = Rival(Dated("Survey", np.array([*theirs, 3.0]), "2004Q4", ""), 0.25, True, False)
    outcomes, model = np.array([0, 0, np.nan]), np.array([1.0, -1, 2])
    return fit_of(outside=Outside([rival], np.zeros(0), outcomes, model, np.full(3, combined), 4))


def test_an_outside_forecast_is_compared_both_ways():
    (said,) = outside_report.outside_findings(outside_fit([0.4, -0.4], 0.5))
    assert "Survey says 3.00 (2004Q4), and the model 2.00. It has a weight of 25%. Over 2 origins" in said
    assert "50% smaller than the model's alone" in said and said.endswith("and 25% larger than Survey's.")
    row = outside_report.outside_tables(outside_fit([0.4, -0.4], 0.5))["outside_forecasts"].frame.iloc[0]
    assert list(row)[2:] == pytest.approx([3, 2, 0.25, 2, 0.4, 1, 0.5])


@pytest.mark.parametrize(
    ("theirs", "combined", "words"),
    [
        ([3, -3], 1.01, []),
        ([1, 1], 1, []),
        ([3.1, -3.1], 1, ["far off"]),
        ([-1.1, -1.1], 1, ["far off"]),
        ([1, -1], 1.03, ["were worse than without"]),
    ],
)
def test_an_outside_forecast_that_is_wild_biased_or_harmful_is_warned_of(theirs, combined, words):
    warnings = outside_report.outside_warnings(outside_fit(theirs, combined))
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))
