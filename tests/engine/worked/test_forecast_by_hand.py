"""The combined forecast's components, bands and scores, each against a plain restatement."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.evaluation.benchmarks import direct_autoregression
from engine.forecasting import components, smoothing
from engine.forecasting.entries import Entry
from engine.forecasting.error_bands import Backtest, Outcomes, Paths
from engine.forecasting.inputs import signals_of
from engine.forecasting.outside import _shape, _shares
from engine.forecasting.steps import Steps, steps_in
from engine.forecasting.track_record import _benchmarks, _score
from engine.numerics.alarm import Alarm
from engine.numerics.scores import Forecasts
from engine.numerics.seasons import seasonal_factors
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.series.alignment import common_sample
from engine.series.growth import Rate, growth_of_mean_index
from tests.helpers import series

NAN = np.nan
Y = 3 + np.cumsum(np.random.default_rng(0).normal(0, 0.5, 60)) + np.random.default_rng(1).normal(size=60)


def faded_mean(values, half_life):
    return np.array(
        [np.average(values[: t + 1], weights=0.5 ** (np.arange(t, -1, -1) / half_life)) for t in range(len(values))]
    )


def test_a_gap_ages_the_earlier_values_of_a_moving_mean():
    assert_allclose(smoothing.moving_mean(np.array([NAN, 3, 6, NAN, 16]), 1), [NAN, 3, 5, 5, 13])


def test_a_value_without_a_scale_is_zero_and_a_large_one_is_cut():
    values, scale = np.array([1, 9, -9, 5, NAN]), np.array([0.5, 1, 1, 0, 0])
    assert_allclose(smoothing.in_units_of(values, scale, 3), [2, 3, -3, 0, NAN])


@pytest.mark.parametrize(("per_year", "length"), [(1, 8), (4, 12), (12, 36)])
def test_a_long_run_level_stays_within_one_deviation_of_the_recent_mean(per_year, length):
    low, high = (smoothing.within_reach(np.full(60, level), Y, per_year)[-1] for level in (-99, 99))
    assert_allclose([(high + low) / 2, (high - low) / 2], [Y[-length:].mean(), Y[-length:].std()])


@pytest.mark.parametrize("side", [1, -1])
def test_an_outlier_is_held_to_two_and_a_half_deviations(side):
    """After 0 and 2 the level is 1.5 and the variance 4. The first year is taken as it is."""
    assert_allclose(smoothing.without_outliers(np.array([0, 2, 100.0]) * side, 1), np.array([0, 2, 6.5]) * side)
    assert_allclose(smoothing.without_outliers(np.array([0, 2, 100.0]) * side, 2), np.array([0, 2, 100]) * side)


def test_each_trend_fades_into_the_next_slower_one():
    fast, slow, anchor = (faded_mean(Y, quarters)[-1] for quarters in (1, 8, 40))
    by_hand = [
        anchor + (slow - anchor) * 0.5 ** (h / 8) + 0.9 * (fast - slow) * 0.5 ** (h / 4) + (Y[-1] - fast) * 0.3**h
        for h in (1, 2, 3)
    ]
    assert_allclose(components.extrapolated(Y, 4, 3)[-1], by_hand)


def test_a_signal_is_the_recent_distance_from_trend_in_its_own_deviations():
    recent = faded_mean(Y - seasonal_factors(Y, 4, 0)[:, 0], 0.5)
    distance = recent - faded_mean(recent, 20)
    by_hand = np.clip(distance[1:] / np.sqrt(faded_mean(distance**2, 40))[1:], -3, 3)
    assert_allclose(components.signal_of(np.append([NAN, NAN], Y), 4), [0, 0, 0, *by_hand])


@pytest.mark.parametrize("values", [Y, Y[:9], 1.2 ** np.arange(30) + Y[:30] / 9], ids=["usual", "first", "explosive"])
def test_the_autoregression_is_least_squares_iterated_towards_the_mean(values):
    x = np.column_stack([values[1:-1], values[:-2], np.ones(len(values) - 2)])
    first, second, _ = np.linalg.lstsq(x, values[2:])[0]
    shrink = min(0.99 / np.abs(np.roots([1, -first, -second])).max(), 1)
    recent = values[-12:]
    mean = np.clip(values.mean(), recent.mean() - recent.std(), recent.mean() + recent.std())
    path = list(values[-2:] - mean)
    for _ in range(3):
        path.append(first * shrink * path[-1] + second * shrink**2 * path[-2])
    assert_allclose(components._autoregression(values, 4, 3)[-1], mean + np.array(path[2:]))


@pytest.mark.parametrize(
    ("name", "forgetting", "kappa", "prior", "constant"),
    [("dma_steady", 0.99, 0.95, 0.02, []), ("dma_quick", 0.97, 0.94, 0.1, [np.ones(60)])],
)
def test_without_predictors_each_dma_is_one_kalman_filter_on_the_gaps(name, forgetting, kappa, prior, constant):
    gaps, lead = components._gaps(Y, 4, 2), 2
    z = np.column_stack([*constant, *gaps.regressors])
    theta, spread, noise = np.zeros(z.shape[1]), prior * np.eye(z.shape[1]), 1
    for row in range(60 - lead):
        spread = spread / forgetting
        error, gain = gaps.targets[row, lead - 1] - z[row] @ theta, spread @ z[row] / (noise + z[row] @ spread @ z[row])
        theta, spread = theta + gain * error, spread - np.outer(gain, z[row] @ spread)
        noise = kappa * noise + (1 - kappa) * error**2
    found, _ = components._dma(gaps, np.zeros((60, 0)), 4, components._DMAS[name], Progress())
    assert found[-1, lead - 1] == pytest.approx(gaps.slow[-1] + z[-1] @ theta * gaps.size[-1])


def test_more_predictors_mean_smaller_models():
    assert [components.largest_model(count) for count in (12, 13, 30, 31, 90, 91)] == [12, 3, 3, 2, 2, 1]


def test_the_direct_autoregression_starts_with_three_rows_for_each_coefficient():
    found = direct_autoregression(Y, 2, 3, "average", np.full(60, NAN))
    assert np.isnan(found).sum() == 12
    assert direct_autoregression(Y[:13], 2, 3, "average", np.full(13, NAN))[-1] == pytest.approx(found[12])
    for origin in (12, 59):
        x = [[1, Y[t], Y[t - 1]] for t in range(1, origin - 2)]
        coefficients = np.linalg.lstsq(x, [Y[t + 1 : t + 4].mean() for t in range(1, origin - 2)])[0]
        assert found[origin] == pytest.approx(coefficients @ [1, Y[origin], Y[origin - 1]])


def test_the_simple_benchmarks_swap_this_periods_season_for_the_coming_ones():
    forecasts = dict.fromkeys(["random_walk", "autoregression"], np.zeros((2, 2)))
    known = components.Components(forecasts, np.zeros(0), np.array([[1.0, 2, 4], [2, 4, 6]]))
    found = _benchmarks(np.array([11.0, 22]), 4, known, 2, "average")
    assert_allclose([found["the last value"], found["the mean so far"]], [[13, 25], [13, 20]])
    assert "a direct AR(5)" in found


def test_scores_count_from_the_first_band_to_the_last_outcome():
    actual = np.array([99, 1, -1, 5, NAN])
    backtest = Backtest(Forecasts(np.zeros(5), np.ones(5), np.full(5, 99.0)), actual, 1, 1)
    score = _score(backtest, actual - 6, {"far": actual + 12, "near": actual + 2}, 2)
    assert score.best_benchmark == "near"
    assert_allclose([score.rmse, score.mean_error, score.coverage_90], [3, 5 / 3, 2 / 3])
    assert_allclose([score.rmse_ratio, score.rmse_ratio_to_best], [3 / 6, 3 / 2])
    assert_allclose([score.recent_rmse_ratio, score.recent_rmse_ratio_to_best], np.sqrt(13) / np.array([6, 2]))


@pytest.mark.parametrize("are_yearly", [False, True])
def test_a_years_average_inflation_is_that_of_the_mean_index(are_yearly):
    def plainly(changes):
        index = np.exp(np.cumsum(changes))
        then = np.exp(changes[-5] / 4 * np.arange(4)) if are_yearly else index[-8:-4]
        return np.log((then * np.exp(changes[-4:]) if are_yearly else index[-4:]).mean() / then.mean())

    changes = Y[:10] / 20
    (growth,), (slopes,) = growth_of_mean_index(changes[None], 4, 4, are_yearly)
    assert growth == pytest.approx(plainly(changes))
    nudged = [(plainly(changes + nudge) - growth) / 1e-7 for nudge in 1e-7 * np.eye(10)]
    assert_allclose(slopes, nudged[-4:] if are_yearly else nudged[-7:], rtol=1e-5)


def test_the_level_that_outliers_are_held_to_starts_as_a_mean_and_then_forgets():
    values, level, variance = np.append(np.tile([1.0, -1], 15), 50), 1, 0
    for t in range(1, 30):
        surprise = values[t] - level
        level += surprise * max(1 / (t + 1), 1 - 0.5 ** (1 / 2))
        variance += (surprise**2 - variance) * max(1 / t, 1 - 0.5 ** (1 / 8))
    assert_allclose(smoothing.without_outliers(values, 4), [*values[:-1], level + 2.5 * np.sqrt(variance)])


def test_gaps_are_taken_from_the_slow_trend_in_units_of_its_past_misses():
    fast, slow, anchor = components._trends(Y, 4)
    size = min(np.sqrt(faded_mean((Y[1:] - slow[:-1]) ** 2, 20)[-3]), 3 * Y[-14:-2].std())
    gaps = components._gaps(Y, 4, 2)
    assert_allclose(gaps.targets[-3], (Y[-2:] - slow[-3]) / size)
    assert_allclose(np.array(gaps.regressors)[:, -3], np.array([Y - fast, fast - slow, anchor - slow])[:, -3] / size)


@pytest.mark.parametrize(("per_year", "half_life", "skew"), [(1, 8, 1), (4, 16, 0.5), (16, 64, 0.25)])
def test_a_band_is_a_student_t_on_the_errors_known_so_far(per_year, half_life, skew):
    """Of the mean of the next two periods, by a forecast that is the last value."""
    outcomes = Outcomes(Y, np.column_stack([Y, Y]))
    paths = Paths(outcomes, outcomes, Alarm(np.zeros((2, 60)), np.zeros(60), per_year), is_skewed=True)
    scale, freedom, stretch = paths.latest_spread(np.full(2, 0.5), 2)
    errors = np.array([Y[t + 1 : t + 3].mean() - Y[t] for t in range(2, 58)])
    assert scale == pytest.approx(np.sqrt(faded_mean(errors**2, half_life)[-1]))
    assert freedom == pytest.approx(2 + min(56, 2.9 * half_life) / np.sqrt(2))
    assert_allclose(stretch, [1 - 0.12 * skew, 1 + 0.28 * skew])
    assert paths.backtest(np.full(2, 0.5), 2).first == 11  # when the eighth error is known


def test_a_band_is_no_wider_than_twice_the_recent_deviation():
    outcomes = Outcomes(Y, np.full((60, 1), 99))
    paths = Paths(outcomes, outcomes, Alarm(np.zeros((2, 60)), np.zeros(60), 4), is_skewed=False)
    assert paths.latest_spread(np.ones(1), 1).scale == pytest.approx(2 * Y[-12:].std())


def test_a_step_stays_in_a_year_on_year_rate_for_a_year():
    steps = Steps(np.array([0, 0.02, 0, 0, 0, 0]), Rate(False, 1, True), 4)
    assert_allclose(steps.taken_from(np.full(6, 5.0)), [5, 3, 3, 3, 3, 5])
    assert_allclose(
        steps.put_back(np.zeros((6, 3))), [[0, 0, 0], [2, 2, 2], [2, 2, 0], [2, 0, 0], [0, 0, 0], [0, 0, 0]]
    )


def test_a_figure_that_was_set_is_a_step_from_the_whole_models_forecast():
    """By its own past the target stays at 2, and the whole model says 3."""
    past = Forecast(series([2] * 11 + [9], "2000Q1"))
    entries = [Entry(period="2002Q3", add=1), Entry(period="2002Q4", set_=7)]
    steps = steps_in(past, entries, lambda _: np.full(12, 2.0), lambda _: np.full(12, 3.0))
    assert_allclose(steps.sizes, [0] * 11 + [4])
    assert steps.missed == (entries[0].ordinal,)


@pytest.mark.parametrize(
    ("is_yearly", "has_nowcast", "year"),
    [
        (False, False, [1, 1, 1, 1]),
        (False, True, [0, 1, 1, 1]),
        (True, False, [1 / 4, 2 / 4, 3 / 4, 1]),
        (True, True, [0, 1 / 3, 2 / 3, 1]),
    ],
)
def test_an_outside_forecast_spares_the_nowcast_and_halves_in_the_second_year(is_yearly, has_nowcast, year):
    assert_allclose(_shape(8, 4, is_yearly, has_nowcast), [*year, *0.5 ** (np.arange(1, 5) / 4)])


@pytest.mark.parametrize(("slope", "share"), [(0.3, 0.3), (2, 1), (-1, 0)])
def test_an_outside_forecast_with_an_exact_record_gets_its_slope_as_its_weight(slope, share):
    shares, has_record = _shares(Y[:, None], slope * Y, 4)
    assert list(has_record[:, 0]) == [False] * 7 + [True] * 53
    assert_allclose(shares[[6, -1], 0], [0, share], atol=1e-3)


def test_after_a_monthly_nowcast_an_outside_forecast_comes_in_over_a_quarter():
    assert_allclose(_shape(5, 12, False, True), [0, 1 / 3, 2 / 3, 1, 1])


def test_a_late_predictors_signal_stands_for_a_period_and_then_halves_each_half_year():
    signals = signals_of(common_sample([series(Y)]), {"p": Stub(early_end=3)}, Stub(predictors={"p": Y}), {})
    assert_allclose(signals[-4:, 0], components.signal_of(Y[:-3], 4)[-1] * np.array([1, 1, 0.5**0.5, 0.5]))
