"""The steps of the nowcast, each against a plain restatement."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.forecasting.components import extrapolated
from engine.forecasting.nowcast.effects import Effects, _in_deviations
from engine.forecasting.nowcast.indicators import News, _itself, _positive, _relative, indicator_of
from engine.forecasting.nowcast.own_months import OwnMonths, _Adding, _less_steps
from engine.forecasting.nowcast.record import _moved, _positions
from engine.forecasting.nowcast.regression import Moments, led
from engine.forecasting.nowcast.terms import Baseline, Terms, fewest_periods
from engine.series.growth import Rate
from engine.series.readings import Readings
from tests.helpers import series

GONE = 10 / 30.44  # of a month, on its tenth day


def unfinished_month(change, levels):
    """Three whole months, and one whose readings are 20 on the 5th and 30 on the 10th."""
    readings = Readings(np.array([0, 1, 2, 3, 3]), np.array([28, 28, 28, 5, 10]), np.array([*levels, 20.0, 30.0]))
    return News(0, np.array([*levels, 25.0]), 12, change, readings).surprises(np.array([3, 4, 5]), np.array([3]), 10)


def test_the_days_gone_count_at_their_mean_and_the_rest_at_the_last_reading():
    assert_allclose(unfinished_month(_itself, [7, 7, 7]), [GONE * 25 + (1 - GONE) * 30 - 7, 0, 0])


def test_a_change_in_an_unfinished_month_spills_into_the_next_less_the_drift_so_far():
    month, drift = GONE * 25 + (1 - GONE) * 30, 2
    by_hand = [month - 14 - drift * (1 - (1 - GONE) ** 2 / 2), 30 - month - drift * GONE**2 / 2, 0]
    assert_allclose(unfinished_month(np.subtract, [10, 12, 14]), by_hand)


def test_a_relative_change_is_taken_on_the_mean_of_both_sizes():
    assert_allclose(_relative(np.array([110.0, 0, 1, -3]), np.array([90.0, 0, -1, -1])), [20, 0, 200, -100])


@pytest.mark.parametrize(
    ("keys", "xy"), [({}, [0, 10, 45, 112.5]), ({"delay": 2}, [0, 0, 10, 45]), ({"delay": 3}, [0, 0, 0, 10])]
)
def test_a_row_enters_the_regression_after_its_delay_and_halves_in_each_half_life(keys, xy):
    moments = Moments.known(np.array([[1.0], [2], [3], [4]]), np.array([10.0, 20, 30, 40]), 1, **keys)
    assert_allclose(moments.xy[:, 0], xy)
    assert_allclose(moments.xx[:, 0, 0], np.array(xy) / 10)
    assert_allclose(moments.yy, np.array(xy) * 10)


def test_the_regression_is_least_squares_with_its_f_ratio():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(41, 2)), random.normal(size=41)
    y[5] = np.nan
    rows = np.delete(np.arange(40), 5)
    coefficients, (residual,), *_ = np.linalg.lstsq(x[rows], y[rows])
    moments = Moments.known(x, y, np.inf)
    assert_allclose(moments.coefficients(0)[-1], coefficients)
    assert moments.f_ratio()[-1] == pytest.approx((y[rows] @ y[rows] - residual) / 2 / (residual / 37), rel=1e-4)


def test_shrinkage_counts_as_so_many_rows_of_zeros():
    moments = Moments.known(np.full((4, 1), 2.0), np.full(4, 6.0), np.inf)
    assert_allclose(moments.coefficients(1)[:, 0], [0, 3 / 2, 3 * 2 / 3, 3 * 3 / 4])
    assert not moments.coefficients(np.inf).any()


def test_a_led_series_ends_in_gaps():
    assert_allclose(led(np.array([1.0, 2, 3]), 2), [3, np.nan, np.nan])
    assert_allclose(led(np.array([1.0, 2]), 5), [np.nan, np.nan])


def test_the_latest_news_is_measured_against_the_earlier_news_that_there_was():
    assert _in_deviations(np.array([0.0, 1, 0, -7, -10])) == -2
    assert _in_deviations(np.array([0.0, 3])) == 0


def test_an_indicator_needs_three_years_and_twelve_periods():
    assert [fewest_periods(per_year) for per_year in (1, 4, 12)] == [12, 12, 36]


def pass_through(rate=None, months=96):
    """A target that moves by half of an indicator's change, which is out a month sooner. The model forecasts zero."""
    random = np.random.default_rng(0)
    changes = random.normal(size=months + 1)
    target = series(changes[:-1] / 2 + random.normal(0, 0.3, months), "2000-01")
    baseline = Baseline(target.span, 12, target.values, np.zeros(months, bool), np.zeros((months, 24)), rate)
    return baseline, indicator_of(series(100 * np.exp(np.cumsum(changes) / 100), "2000-01", "fuel"), target, 0)


def test_news_stays_in_a_year_on_year_rate_for_twelve_months():
    baseline, indicator = pass_through(Rate(True, 1, True))
    adds = Effects(baseline).of([indicator], 15)["fuel"].adds[-1]
    assert abs(adds[0]) > 0.01
    assert_allclose(adds, [adds[0]] * 12 + [0] * 3)


def discounted(x, y, origin, half_life, weights=1, delay=1):
    """The sums of squares and the count of the rows that are known at the origin."""
    rows = np.flatnonzero(~np.isnan(y[: origin - delay + 1]))
    fading = 0.5 ** ((origin - delay - rows) / half_life)
    weighted = x[rows].T * fading * np.broadcast_to(weights, len(y))[rows]
    return weighted @ x[rows], weighted @ y[rows], fading.sum()


def ridge(xx, xy, count, shrinkage):
    return np.linalg.solve(xx + np.diag(np.diag(xx)) * shrinkage / count, xy)


def error_weights(errors):
    """One over the mean squared error so far, with a half-life of three years."""
    fading = 0.5 ** (np.arange(len(errors))[::-1] / 36)
    return np.cumsum(fading) / np.cumsum(fading * np.nan_to_num(errors) ** 2)


def test_an_indicator_is_trusted_by_its_f_ratio_and_shrunk_by_its_trust():
    baseline, indicator = pass_through()
    effects = Effects(baseline)
    ((way, trust),) = ((way, trust) for way, trust in effects._trusted_ways(indicator).items() if trust[-1])
    assert trust[-1] == pytest.approx(1 - 4 / way.evidence[-1])
    weights = error_weights(baseline.errors)
    xx, xy, count = discounted(way.for_learning[:, :2], baseline.errors, 95, 120, weights)
    total = discounted(baseline.errors[:, None], baseline.errors, 95, 120, weights)[1][0]
    explained = ridge(xx, xy, count, 0.001) @ xy
    assert way.evidence[-1] == pytest.approx(explained / 2 / ((total - explained) / (count - 2)))
    coefficients = ridge(*discounted(way.for_learning, baseline.errors, 95, 60, weights), 0.5 / trust[-1] ** 2)
    assert_allclose(effects._fitted({way: trust})[0][-1], coefficients)


def test_the_three_terms_are_the_news_the_news_before_and_the_indicators_own_forecast():
    baseline, _ = pass_through()
    baseline = Baseline(baseline.span, 12, baseline.values, baseline.outliers, baseline.forecasts + 0.2, None)
    levels = np.sin(np.arange(97) / 9) + np.random.default_rng(1).normal(0, 1.2, 97)  # Its news lasts.
    way, months = News(baseline.span.start, levels, 12, _itself, None), baseline.span.start + np.arange(97)
    news, expected = way.surprises(months, months, None), way.expected(months, months)
    trend, trend_before = (0.75 * extrapolated(one, 12, 3) for one in (news[:-1], np.append(0, news[:-2])))
    lasting = ridge(*discounted(trend[:, 1:2], led(news[:-1], 2), 95, 120, delay=3), 1).clip(0, 1)[0]
    echo = extrapolated(np.append(np.zeros(600), 1), 12, 3)[-1, :2]
    path = np.append(news[96], lasting * (trend[-1, 1:] + (news[96] - trend[-1, 0]) * echo))
    x = np.column_stack([np.ones(96), (news + expected)[1:]])
    own = x[-1] @ ridge(*discounted(x, baseline.outcomes, 95, 60, error_weights(baseline.errors)), 0.001) - 0.2
    by_hand = [path - trend[-1], np.append(news[95], path[:2]) - trend_before[-1], own * np.append(1, lasting * echo)]
    assert 0.1 < lasting < 0.99
    assert_allclose(Terms(baseline, way, 1, 1).for_forecasting(None, 3)[-1].T, by_hand)


def dated(month, day):
    """An indicator whose newest reading is of this day."""
    return replace(pass_through()[1], last=month, day=day)


@pytest.mark.parametrize(
    ("month", "day", "words"),
    [
        (10, 1, "1 day ahead"),
        (11, 9, "1 month and 9 days ahead"),
        (11, None, "2 months ahead"),
        (9, 31, "level with the target"),
        (8, 31, "1 month behind"),
    ],
)
def test_an_indicators_position_is_told_from_the_targets_last_month(month, day, words):
    assert dated(month, day).position(10, 12) == words


def test_the_weeks_run_from_the_start_of_the_coming_period_to_its_end():
    weeks = [(10, 0), (10, 7), (10, 9), (10, 14), (10, 21), (10, 31)]
    assert _positions([dated(10, 9), dated(10, 2), dated(11, None)], 10, 1) == weeks
    assert _positions([dated(10, 9)], 10, 3)[-1] == _positions([dated(10, 9)], 10, 12)[-1] == (12, 31)
    assert _positions([dated(15, 9)], 10, 12)[0] == (14, 0)
    assert _positions([dated(9, 9)], 10, 1)[0] == (9, 9)
    assert _positions([dated(8, 9)], 10, 1) == []


@pytest.mark.parametrize(
    ("own", "to", "moved"),
    [
        ((10, 2), (10, 9), (10, 2)),
        ((10, 2), (10, 1), (10, 1)),
        ((9, 9), (10, 14), (10, 14)),
        ((9, 8), (10, 14), (9, 8)),
    ],
)
def test_a_late_indicator_catches_up_after_today_unless_it_is_over_a_month_late(own, to, moved):
    found = _moved(dated(*own), *to, [dated(10, 9), dated(*own)])
    assert (found.last, found.day) == moved


def test_values_without_a_growth_rate_become_gaps_and_the_last_is_named():
    kept, remarks = _positive(series([-1, 0.5, -2, 0, 3], "2000-01"))
    assert_allclose(kept.values, [np.nan, 0.5, np.nan, np.nan, 3])
    assert remarks == ["'x' is zero or less in 2000-04, which counts as a gap."]


def blank(span, per_year):
    count = len(span)
    return Baseline(span, per_year, np.zeros(count), np.zeros(count, bool), np.zeros((count, 1)), None)


@pytest.mark.parametrize(("rule", "months"), [("mean", [-6, 0, 0]), ("sum", [-2, 0, 0]), ("last", [0, 0, -2])])
def test_a_quarters_step_comes_out_of_one_month_and_adds_up_again(rule, months):
    adding = _Adding(3, rule, None)
    less = _less_steps(np.zeros(6), range(30, 36), adding, blank(range(10, 12), 4), np.array([0, 2.0]))
    assert_allclose(less, [0, 0, 0, *months])
    assert_allclose(adding.of(less), [-2])


def test_a_targets_own_months_are_used_after_three_years():
    months = OwnMonths(None, blank(range(40), 12), range(13), _Adding(3, "mean", None))
    assert list(months.is_in_use) == [False] * 11 + [True] * 2
