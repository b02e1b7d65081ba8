"""The anchor, costs and adaptive bands: by hand, and on simulations whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.anchor import aim_for, anchor_of, over_the_year
from engine.forecasting.anchor_report import anchor_finding
from engine.forecasting.band_scale import AdaptiveScale, Drift, drift_of
from engine.forecasting.costs import cost_of, pushes_of
from engine.forecasting.settings import AS_IN_0_3
from engine.results.forecast import Forecast, Pull
from engine.series.growth import Rate
from engine.series.meanings import costs_among, is_named_as_a_cost
from engine.series.transforms import transform
from tests.helpers import frame_of, run, series, table

ANNUAL = Rate(compounded=False, periods=12, yearly=False)


def forecast(data, **keys):
    return run("forecast", data, **{"target": "y", "rate": "log_diff_annualised"} | keys)


def noise(count, seed=0, size=1.0):
    return np.random.default_rng(seed).normal(0, size, count)


def wandering(count=240, seed=0, mean=5):
    return mean + 2 * np.sin(np.arange(count) / 9) + noise(count, seed)


def economy(strength=1.0, seed=0, count=300):
    """Each 1% on the cost adds to inflation as the prior says, times `strength`."""
    changes = noise(count, seed + 100, 3)
    signal = pd.Series(changes).ewm(halflife=5).mean().to_numpy()
    inflation = 2.5 + 2 * strength * np.append(0, signal[:-1]) + noise(count, seed)
    return frame_of(np.column_stack([inflation, 100 * np.exp(np.cumsum(changes) / 100)]), "1995-01", ["y", "food"])


def anchored(values, goal=2.5, share=0.5, per_year=4, forecasts=20.0, are_yearly=False):
    values = np.array(values, float)
    ahead = np.full((len(values), 2 * per_year), forecasts)
    return anchor_of(values, np.zeros(len(values)), ahead, per_year, are_yearly, goal, share)


SWINGING = [4.0] * 8 + [12.0] * 8 + [6.0] * 12


def test_the_anchor_is_half_way_from_the_recent_rate_to_the_usual_one():
    anchor = anchored(SWINGING)
    assert (anchor.recent[-1], anchor.level[-1]) == (6, 4.25)
    shares = (1 - 0.5 ** (np.arange(8) * 3 / 5)) / (1 + (6 / 25) ** 2)
    assert_allclose(anchor.pull[-1], shares * (4.25 - 20))


def test_the_step_to_a_target_is_whole_but_limited():
    spread = pd.Series(SWINGING).rolling(4).mean()[-20:].std()
    assert anchored(SWINGING, 5, 1).level[-1] == 5
    assert anchored(SWINGING, -50, 1).level[-1] == pytest.approx(6 - spread)
    assert anchored(np.multiply(SWINGING, 2), 50, 1).level[-1] == 15
    assert anchored(SWINGING, None).level[-1] == 6
    assert aim_for(2) == (pytest.approx(100 * np.log(1.02)), 1) and aim_for(None) == (2.5, 0.5)


def test_a_rate_that_has_long_been_steady_is_left_where_it_is():
    assert anchored([10.0] * 40).level[-1] == 10
    assert anchored([0.0, 0, 0, 8] * 10).level[-1] == 2  # The median is 0, but prices rise once a year.


def test_a_high_inflation_that_has_ended_is_not_expected_back():
    ended, still_high, long_ago = (
        anchored([peak] * 8 + [now] * quarters, forecasts=30.0)
        for peak, now, quarters in [(60, 8, 8), (60, 30, 8), (60, 8, 44)]
    )
    assert_allclose(30 + ended.pull[-1], 8)
    assert not still_high.held_down[-1].any() and not long_ago.held_down[-1].any()
    assert 30 + anchored([60] * 8 + [1] * 8, forecasts=30.0).pull[-1, 0] == 3
    assert not anchored([33] * 8 + [1] * 8).held_down.any()


def test_a_yearly_rate_is_drawn_as_the_year_fills():
    assert_allclose(over_the_year(np.array([4.0, 8, 0, 0, 0, 0]), 4), [1, 3, 3, 3, 2, 0])
    shares = anchored([0.0] * 20, are_yearly=True).shares[-1]
    assert shares[1] == pytest.approx((1 - 0.5**0.6) / 4)


@pytest.mark.parametrize("rate", ["log_diff_annualised", "pct_annualised", "pct_yoy"])
def test_the_path_without_the_anchor_is_the_one_that_turning_it_off_gives(rate):
    data, judged = frame_of(wandering(), "2000-01"), [{"period": "2020-09", "year_on_year": 4}]
    on, off = (forecast(data, rate=rate, long_run=way, judgement=judged) for way in ("rule", "none"))
    assert_allclose(table(on, "year_on_year").without_anchor, table(off, "year_on_year").forecast)
    assert on.forecast.path[0] == pytest.approx(off.forecast.path[0])
    assert on.forecast.path[-1] < off.forecast.path[-1] - 0.3
    assert "without_anchor" in [line.column for line in on.panels[0].charts[0].lines]
    assert "without_anchor" not in table(off, "year_on_year")


def test_a_band_draws_the_path_to_its_middle_unless_the_rule_is_asked_for():
    data = frame_of(wandering(), "2000-01")
    targeted, by_rule = (forecast(data, band_low=4, band_high=6, long_run=way) for way in ("target", "rule"))
    assert targeted.forecast.pull.anchor == pytest.approx(5)
    assert_allclose(by_rule.forecast.path, forecast(data).forecast.path)
    assert any("today's target" in note for note in targeted.notes)


def test_what_is_no_monthly_or_quarterly_rate_keeps_the_earlier_recipe():
    for data, rate in [(frame_of(wandering(), "2000-01"), "none"), (frame_of(wandering(80), "1940"), "pct")]:
        now, then = (table(forecast(data, rate=rate, **keys), "forecasts") for keys in ({}, AS_IN_0_3))
        pd.testing.assert_frame_equal(now, then)


@pytest.mark.parametrize(
    ("pull", "unanchored", "said"),
    [
        (
            (2, 3, 2, False),
            5.5,
            "the target of 2%. That lowers the figure for 2000Q4 by 1.50 points, from 5.50%. So the",
        ),
        (
            (7, 10, 2, False),
            3,
            "7.0% a year, a limited step from the last three years' usual 10.0% towards the target of 2%. ",
        ),
        (
            (3, 3.5, None, False),
            3,
            "towards the 2.5% that is common worldwide. That raises the figure for 2000Q4 by 1.00",
        ),
        ((3, 3, None, False), 4, "3.0% a year, the usual rate of the last three years. That leaves the figure"),
        ((3, 3, None, True), 4, "and keeps it from rising again after the high inflation that has ended."),
    ],
)
def test_the_sentence_on_the_anchor(pull, unanchored, said):
    record = Forecast(series([4], "2000Q2"), np.full(2, 4.0), rate=Rate(True, 1, True), pull=Pull(np.zeros(2), *pull))
    (sentence,) = anchor_finding(record, unanchored)
    assert said in sentence
    assert ("further off" in sentence) == (pull[0] == 3 and unanchored == 3)
    assert ("no evidence" in sentence) == (pull[2] is not None)


def test_an_anchor_that_has_done_harm_is_warned_of():
    rising = frame_of(np.linspace(0, 15, 200) + noise(200, size=0.3), "2000-01")
    assert any("The anchor made past errors 12 months ahead" in one for one in forecast(rising).warnings)
    assert not any("anchor" in one for one in forecast(frame_of(2.5 + noise(200), "2000-01")).warnings)


def pushes_by(*changes, start="2000-01"):
    """Without any errors to learn from, so that the prior stands."""
    target = series(np.zeros(len(changes[0])), start)
    costs = [cost_of(series(100 * np.exp(np.cumsum(one) / 100), start), target) for one in changes]
    return pushes_of(costs, target.span, target.values, np.zeros((len(target.values), 24)), False)


def test_a_cost_pushes_by_its_recent_rise_beyond_its_drift():
    pushes = pushes_by([1.0] * 239 + [13])
    signal = (12 - 12 / 120) * (1 - 0.5 ** (1 / 5))
    assert_allclose(pushes.adds[-1], signal * 0.5 ** (np.arange(24) / 18))
    assert_allclose(pushes.adds[-2], 0, atol=1e-9)
    assert pushes_by([0.0] * 239 + [300]).signals[-1, 0] == pytest.approx(15 * (1 - 0.5 ** (1 / 5)))
    by_quarter = pushes_by([0.0] * 79 + [12], start="2000Q1")
    assert by_quarter.signals[-1, 0] == pytest.approx(4 * 39 / 40 * (1 - 0.5 ** (3 / 5)))


def test_a_volatile_cost_gets_less_of_the_prior_and_twins_share_theirs():
    calm, other = np.tile([2.0, -2], 120), np.tile([2.0, 2, -2, -2], 60)
    assert_allclose(pushes_by(calm, 5 * other).priors[-1], [1, 1 / 16], rtol=0.01)
    assert_allclose(pushes_by(calm, calm, -calm).priors[-1], [0.5, 0.5, 1])


def test_an_assumed_rise_pushes_as_a_past_one_would():
    pushes = pushes_by([0.0] * 240)
    path = series([100] * 241 + [110] * 2, "2000-01")
    changes = pushes.changes_along(0, path, range(2020 * 12, 2020 * 12 + 4))
    assert_allclose(changes, [0, 100 * np.log(1.1), 0, 0], atol=1e-9)
    assert_allclose(pushes.changes_along(0, path, range(2020 * 12 + 2, 2020 * 12 + 4)), [100 * np.log(1.1), 0])
    levels, reach = pushes.of_changes(0, changes)
    rates = np.log(1.1) * (1 - 0.5 ** (1 / 5)) * np.array([0, 1, 0.5 ** (1 / 18), 0.5 ** (2 / 18)])
    assert_allclose(levels, np.cumsum(rates) / 12, atol=1e-12)
    assert_allclose(reach, 1.645 * 0.5 * levels)


def test_a_true_cost_lowers_the_errors_and_the_record_weakens_a_false_one():
    true, false, backwards = (forecast(economy(one), costs=["food"], horizons=[3]) for one in (1.5, 0, -1.5))
    assert table(true, "accuracy").rmse[0] < 0.93 * table(forecast(economy(1.5), horizons=[3]), "accuracy").rmse[0]
    assert "smaller than without them" in " ".join(true.notes)
    strengths = [table(one, "costs").strength[0] for one in (true, false, backwards)]
    assert strengths[0] > 0.8 and strengths[1] < 0.25 and strengths[2] == 0
    assert not any("has not risen" in one for one in true.warnings)
    assert any("must be the price of foreign currency" in one for one in backwards.warnings)
    assert "Recent moves in costs add next to nothing to" in " ".join(backwards.findings)


@pytest.mark.parametrize(("factor", "verb"), [(1.3, "add"), (0.7, "take")])
@pytest.mark.parametrize("rate", ["log_diff_annualised", "pct_yoy"])
def test_the_finding_says_what_the_costs_add(factor, verb, rate):
    data = economy()
    data.iloc[-4:, 1] *= factor ** np.arange(1, 5)
    pushed, plain = (forecast(data, rate=rate, costs=costs) for costs in (["food"], []))
    apart = (table(pushed, "outlook").year_on_year - table(plain, "outlook").year_on_year).iloc[-1]
    assert table(pushed, "costs").added[0] == pytest.approx(apart, rel=0.01)
    assert f"Recent moves in costs {verb} {abs(table(pushed, 'costs').added[0]):.2f} points" in " ".join(
        pushed.findings
    )


def test_a_cost_that_is_listed_many_times_counts_once():
    data = economy(0.3)
    data = data.assign(**{f"copy {number}": 2 * data.food for number in range(5)})
    once, often = (forecast(data, costs=costs) for costs in (["food"], list(data)[1:]))
    assert_allclose(often.forecast.path, once.forecast.path)


def test_what_a_cost_is_taken_for_is_said():
    right, wrong, rate = (
        forecast(economy().rename(columns={"food": name}), costs=[name])
        for name in ("dollar", "usd_per_peso", "bank rate")
    )
    assert "A rise in 'dollar' counts as a weaker currency." in " ".join(right.findings)
    assert not any("dollar" in one for one in right.warnings)
    assert "'usd_per_peso' may rise when your currency does" in wrong.warnings[0]
    assert "is a rate" in rate.warnings[0]


def test_a_rebased_and_rounded_copy_of_the_targets_index_is_no_cost():
    prices = series(100 * np.exp(np.cumsum(economy().y) / 1200), "1995-01", "y")
    data = {"y": transform(prices, "log_diff"), "copy": series(np.round(0.7 * prices.values, 1), "1995-01", "copy")}
    with pytest.raises(InputError, match="'copy' is the index behind the target"):
        run("forecast", data, target="y", costs=["copy"])


def test_contributions_show_the_costs_apart_from_the_own_past():
    data = economy().assign(x=noise(300, 5))
    pushed, plain = (
        table(forecast(data, predictors=["x"], costs=costs), "contributions").set_index("predictor").contribution_12
        for costs in (["food"], [])
    )
    assert pushed["The series' own past"] == pytest.approx(plain["The series' own past"])
    assert pushed["Costs"] == pytest.approx(pushed["Forecast"] - plain["Forecast"])


@pytest.mark.parametrize("seed", range(3))
def test_later_data_change_no_earlier_forecast_or_band(seed):
    data, stop = economy(seed=seed, count=160), int(np.random.default_rng(seed).integers(70, 150))
    whole, part, ended = (
        table(forecast(one, costs=["food"], **keys), "forecasts").set_index(["horizon", "origin"])
        for one, keys in [(data, {}), (data[:stop], {}), (data, {"end": data.index[stop - 1]})]
    )
    for one in (whole.loc[part.index], ended):
        assert_allclose(one[["forecast", "lower_68", "upper_90"]], part[["forecast", "lower_68", "upper_90"]])


def test_ragged_costs_are_used_as_far_as_they_go_and_that_is_said():
    data = economy()
    gap, stopped, ahead = (data.copy() for _ in range(3))
    gap.iloc[100:102, 1], stopped.iloc[-60:, 1], ahead.iloc[-1, 0] = np.nan, np.nan, np.nan
    assert "The cost 'food' has no value for 2003-05 to 2003-06." in forecast(gap, costs=["food"]).warnings[0]
    result = forecast(stopped, costs=["food"])
    assert "stopped in 2014-12" in result.warnings[0] and abs(table(result, "costs").added[0]) < 0.005
    assert any("later than the last month" in one for one in forecast(ahead, costs=["food"]).notes)


@pytest.mark.parametrize(
    ("change", "keys", "said"),
    [
        (lambda data: data.assign(food=data.food - data.food.mean()), {}, "A cost must be a price or an index"),
        (lambda data: data, {"rate": "none"}, "need a monthly or quarterly rate of inflation"),
        (lambda data: data, {"costs": ["y"]}, "'y' is the target"),
        (lambda data: data.assign(food=data.food[:9], y=data.y[20:]), {}, "has no periods in common with 'y'"),
    ],
)
def test_what_cannot_be_a_cost_is_refused(change, keys, said):
    with pytest.raises(InputError, match=said):
        forecast(change(economy()), **{"costs": ["food"]} | keys)


def test_costs_are_suggested_by_their_names():
    assert all(map(is_named_as_a_cost, ["Brent", "usd_brl", "World food prices", "FAO index", "Exchange rate"]))
    assert not any(map(is_named_as_a_cost, ["Food", "CPI", "Toiletries", "NEER", "oil_production", "cpi_oil"]))
    assert costs_among({"Food": "", "Oil": "", "brent": "world", "food": "world", "gdp": "world"}) == [
        "Oil",
        "brent",
        "food",
    ]


def test_the_drift_grows_with_inflation_and_with_its_distance_from_the_usual_rate():
    values = np.array([2.0] * 36 + [10.0] * 12)
    drift = drift_of(values, ANNUAL, 12, np.asarray)
    assert_allclose(drift.sizes[[35, -1]], [1.2 + 0.15 * 2, 1.2 + 0.15 * 10 + 0.1 * 8])
    assert_allclose(drift_of(values, ANNUAL, 12, ANNUAL.log_change).sizes, drift.sizes / 1200)
    yearly = drift_of(values, Rate(False, 1, True), 12, np.asarray)
    assert (yearly.sizes[35], yearly.stays) == (pytest.approx(1.5 / 12), 12)


def test_the_adaptive_scale_by_hand():
    unknown, scale = np.full(9, np.nan), AdaptiveScale(np.full(9, -5.0), Drift(np.full(9, 2.0), 1), 4)
    rule = np.sqrt(4**2 * 2 + 2**2 * (2 + 2 * np.exp(-1 / 8)))
    assert_allclose(scale.of(np.ones(2), 2, unknown), rule)
    assert_allclose(scale.of(np.ones(1), 5, unknown), np.hypot(4, 2))
    for error, miss in [(-2 * rule, 2), (50 * rule, 3)]:
        corrected = scale.of(np.ones(2), 2, np.append(unknown[1:], error))[-1]
        assert corrected == pytest.approx(rule * np.sqrt(((miss / 1.25) ** 2 + 12) / 13))
    yearly = AdaptiveScale(np.full(9, 5.0), Drift(np.zeros(9), 4), 4)
    assert_allclose([yearly.of(np.ones(1), lead, unknown)[-1] for lead in (1, 3, 4, 8)], 4 * np.sqrt([1, 3, 4, 4]))


def test_bands_narrow_again_once_a_surge_has_passed():
    values = 2 + noise(300, size=1.5)
    values[240:264] += 8 * np.sin(np.linspace(0, np.pi, 24))
    adaptive, by_errors = (
        table(forecast(frame_of(values, "2000-01"), bands=way, horizons=[12]), "forecasts")
        .set_index("origin")
        .eval("upper_90 - lower_90")
        for way in ("adaptive", "past_errors")
    )
    assert adaptive["2021-06"] > 1.5 * adaptive["2019-12"]
    assert adaptive["2024-12"] < 0.7 * adaptive["2021-06"] and adaptive["2024-12"] < 0.8 * by_errors["2024-12"]


def test_the_bands_hold_where_the_trend_wanders():
    held = []
    for seed in range(6):
        values = 3 + np.cumsum(noise(300, seed, 0.25)) + noise(300, seed + 50, 2.5)
        held.append(table(forecast(frame_of(values, "2000-01"), horizons=[1, 12]), "accuracy").coverage_90)
    assert np.all((np.mean(held, axis=0) > 0.86) & (np.mean(held, axis=0) < 0.97))


def test_the_drift_of_a_yearly_rate_goes_by_its_last_value():
    yearly = drift_of(np.array([2.0] * 47 + [10]), Rate(False, 1, True), 12, np.asarray)
    assert yearly.sizes[-1] == pytest.approx((1.2 + 0.15 * 10 + 0.1 * 8) / 12)


def test_the_table_of_costs_says_what_a_rise_of_a_tenth_does():
    costs = table(forecast(economy(), costs=["food"]), "costs").iloc[0]
    first_month = np.log(1.1) * (1 - 0.5 ** (1 / 5)) / 12
    in_a_year = first_month * np.sum(0.5 ** (np.arange(12) / 18)) * costs.strength
    assert (costs.passed_on, costs.dated) == (pytest.approx(100 * np.expm1(in_a_year)), "2019-12")


@pytest.mark.parametrize(("early", "is_said"), [(12, False), (13, True)])
def test_a_cost_has_stopped_after_a_year(early, is_said):
    data = economy()
    data.iloc[-early:, 1] = np.nan
    assert any("stopped in" in one for one in forecast(data, costs=["food"]).warnings) == is_said
