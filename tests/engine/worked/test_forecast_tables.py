"""The forecast's tables, worked out again from one another."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.entries import Entry
from engine.forecasting.outside import dated
from engine.forecasting.settings import _MOST, ForecastSettings
from engine.numerics.scores import diebold_mariano
from engine.series.alignment import common_sample
from engine.series.new_bases import Judged
from engine.series.periods import parse_period
from tests.helpers import run, series, table

Y = 0.5 + np.random.default_rng(0).normal(0, 0.3, 40)  # percent on the quarter before, 2000Q1 to 2009Q4


def forecast(others=(), **keys):
    data = {one.name: one for one in (series(Y, "2000Q1", "cpi"), *others)}
    return run("forecast", data, target="cpi", rate="pct", horizons=[1, 4], **keys)


def shown(result, name):
    return set(result.tables[name].for_people().columns)


@pytest.mark.parametrize(("kind", "heading", "count"), [("average", "Average over", 4), ("period", "Period", 1)])
def test_a_horizon_is_the_average_up_to_it_or_its_last_period(kind, heading, count):
    result = forecast(target_kind=kind)
    assert result.tables["outlook"].columns["covers"].label == heading
    assert table(result, "outlook").forecast[1] == pytest.approx(result.forecast.path[4 - count : 4].mean())
    assert ("are averages over the horizon" in result.tables["forecasts"].note) == (kind == "average")


def test_the_outlook_has_the_figures_of_each_horizons_last_period():
    result = forecast(judgement=[{"period": "2010Q2", "add": 1}])
    outlook = table(result, "outlook")
    assert list(outlook.period) == ["2010Q1", "2010Q4"]
    for column, name, own in [
        *((f"year_on_year_{own}", "year_on_year", own) for own in ("lower_90", "upper_90", "model")),
        ("year_on_year", "year_on_year", "forecast"),
        ("change", "changes", "forecast"),
        ("index", "index", "forecast"),
    ]:
        assert_allclose(outlook[column], table(result, name).set_index("period")[own][outlook.period])
    assert f"The model alone gives {outlook.year_on_year_model[1]:.2f}%. Judgement: add 1 in 2010Q2." in result.findings


def test_people_see_the_model_alone_only_beside_judgement():
    plain, judged = forecast(), forecast(judgement=[{"period": "2010Q2", "add": 1}])
    for name, column in [("outlook", "year_on_year_model"), ("year_on_year", "model"), ("calendar", "model")]:
        assert shown(judged, name) - shown(plain, name) == {column}
    assert not shown(plain, "year_on_year") & {"known", "unusual"}


def test_a_fan_has_six_years_of_outcomes_and_starts_from_the_last_of_the_data():
    fan = table(forecast(judgement=[{"period": "2010Q1", "set": 0.7, "known": True}]), "changes")
    assert (fan.period.iloc[0], fan.period.iloc[-1]) == ("2004Q2", "2012Q1")
    assert_allclose(fan.actual.dropna(), [*Y[-23:], 0.7])
    assert_allclose(fan.lower_90[21:24], [np.nan, Y[-1], 0.7])
    assert list(fan.period[fan.known == 1]) == ["2010Q1"]


def test_the_base_effect_is_the_quarter_that_drops_out():
    judgement = [{"period": "2010Q1", "set": 0.7, "known": True}, {"period": "2010Q3", "add": 1}]
    figures = table(forecast(judgement=judgement), "figures")
    assert list(figures.status[:8]) == ["outcome"] * 4 + ["known", "forecast", "judged", "forecast"]
    three, row = 100 * np.prod(1 + Y[-3:] / 100), figures.iloc[4]
    assert_allclose([row.base_effect, row.own_effect], [-three * Y[-4] / 100, three * 0.007])


def test_the_accuracy_is_that_of_the_track_record():
    result = forecast(target_kind="average")
    past, score = table(result, "forecasts").query("horizon == 4").dropna(), table(result, "accuracy").iloc[1]
    assert (past.origin.iloc[0], past.period.iloc[0], past.period.iloc[-1]) == ("2003Q2", "2004Q2", "2009Q4")
    assert_allclose(past[["actual", "random_walk"]].iloc[-1], [Y[-4:].mean(), Y[-8:-4].mean()])
    own, walk = (((past.actual - past[name]) ** 2).to_numpy() for name in ("forecast", "random_walk"))
    assert_allclose([score.rmse, score.rmse_ratio], np.sqrt([own.mean(), own.sum() / walk.sum()]))
    assert score.dm_p_value == pytest.approx(diebold_mariano(own - walk, 4))
    assert "2004Q2" in score.scored and result.findings[-1].startswith("Since 2004Q2, the model's errors 4 quarters")


def test_the_models_and_the_contributions_add_up_to_the_forecast():
    other = series(np.append(Y[1:], 1), "2000Q1", "oil")
    result = forecast([other], predictors=["oil"], judgement=[{"period": "2010Q1", "add": 1}])
    parts, models = table(result, "contributions").contribution_1, table(result, "components")
    assert_allclose([parts[:3].sum(), parts[2], parts[3]], [result.forecast.path[0], 1, result.forecast.path[0]])
    assert_allclose(models.weight, np.array([2, 2, 2, 2, 1, 9, np.nan]) / 9)
    assert models.weight[:5] @ models.forecast_1[:5] == pytest.approx(parts[:2].sum())


@pytest.mark.parametrize(("early", "has_stopped"), [(4, False), (5, True)])
def test_a_predictor_has_stopped_once_it_is_over_a_year_late(early, has_stopped):
    result = forecast([series(Y[::-1][:-early], "2000Q1", "oil")], predictors=["oil"])
    assert any("'oil' stopped in 2008Q3" in warning for warning in result.warnings) == has_stopped
    assert any("is always this late" in note for note in result.notes) != has_stopped


def test_an_outside_forecast_stands_for_under_a_year():
    target = series(np.arange(20), "2000-01")
    found = dated(series([7], "2000-03"), target, common_sample([target]), 0)
    assert_allclose(found.values, [np.nan] * 2 + [7] * 12 + [np.nan] * 6)


@pytest.mark.parametrize(("count", "used", "cut_from"), [(24, 23, ""), (25, 20, "2002-01")])
def test_an_outside_forecast_may_run_four_months_ahead(count, used, cut_from):
    target = series(np.arange(20), "2000-01")
    found = dated(series(np.arange(count), "2000-01"), target, common_sample([target]), 0)
    assert (found.values[-1], found.cut_from) == (used, cut_from)


def test_only_a_known_figure_may_say_how_much_of_it_is_a_one_off():
    assert Entry(period="2010Q1", set_=2, add=1, known=True).in_words() == "set to 2, with a one-off of 1"
    with pytest.raises(InputError, match="conflicts"):
        Entry(period="2010Q1", set_=2, add=1)


@pytest.mark.parametrize("key", _MOST)
def test_as_many_inputs_as_the_limit_are_taken(key):
    names = tuple(f"x{number}" for number in range(_MOST[key] + 1))
    ForecastSettings(target="y", **{key: names[1:]}).check_workable()
    with pytest.raises(InputError, match=f"the limit is {_MOST[key]}"):
        ForecastSettings(target="y", **{key: names}).check_workable()


def test_the_outlook_says_how_far_the_data_and_the_known_figures_run():
    result = forecast(judgement=[{"period": "2010Q1", "set": 0.7, "known": True}])
    assert result.tables["outlook"].note.endswith("with data to 2009Q4 and known figures to 2010Q1.")


def test_a_what_if_is_told_with_its_distance_from_the_forecast():
    result = forecast([series(np.append(Y[1:], 1), "2000Q1", "oil")], predictors=["oil"], what_if={"oil": 0})
    row = table(result, "outlook").iloc[1]
    supposed = row.year_on_year_what_if
    assert f"for 2010Q4 would be {supposed:.2f} ({supposed - row.year_on_year:+.2f})" in " ".join(result.findings)


@pytest.mark.parametrize(("keys", "is_noted"), [({}, True), ({"end": "2008Q4"}, False)])
def test_a_predictors_newer_values_are_noted_unless_the_user_ended_the_sample(keys, is_noted):
    result = forecast([series(np.append(Y[::-1], 1), "2000Q1", "oil")], predictors=["oil"], **keys)
    assert any("The newest values of 'oil'" in note for note in result.notes) == is_noted


@pytest.mark.parametrize(("widths", "is_warned"), [(3.9, False), (4.1, True)])
def test_judgement_beyond_four_widths_of_the_band_may_be_a_slip(widths, is_warned):
    fan = table(forecast(), "changes")[-8:]
    result = forecast(judgement=[{"period": "2010Q1", "add": widths * (fan.upper_90 - fan.lower_90).min()}])
    assert any("The judgement makes 2010Q1" in warning for warning in result.warnings) == is_warned


def test_a_new_base_is_told_what_an_entry_adds():
    assert Entry(period="2010Q1", add=2).judged == Judged(parse_period("2010Q1"), 2, None, None, None)
