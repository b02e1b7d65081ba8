"""The shared numerical tools, against closed forms and scipy."""

import math
import threading

import numpy as np
import pytest
import scipy.linalg  # Its BLAS is among those that are held.
from numba.core.errors import NumbaError
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

from engine.errors import InputError
from engine.numerics import arrays, in_place, residuals, simd, threads
from engine.numerics.alarm import Alarm, alarm_of
from engine.numerics.blas import one_blas_thread
from engine.numerics.compiled import inline, kernel
from engine.numerics.likelihood import Likelihood
from engine.numerics.resampling import SimulatedTest, sequential_test
from engine.numerics.scores import Forecasts, diebold_mariano


def flags(text):
    return np.array([mark == "x" for mark in text])


def test_runs_and_the_first_flag_are_found_at_either_end():
    assert arrays.runs_of(flags("xx.x..x")) == [range(2), range(3, 4), range(6, 7)]
    assert arrays.runs_of(flags(".x.")) == [range(1, 2)] and arrays.runs_of(flags("..")) == []
    assert [arrays.first_true(flags(text)) for text in ("x.", "..xx", "..")] == [0, 2, None]


def test_a_column_is_constant_if_it_moves_by_a_ten_billionth_of_its_size():
    columns = np.array([[0, -1e6, -1e6, 0], [0, -1e6 + 9e-5, -1e6 + 11e-5, 1e-30]])
    assert arrays.is_constant(columns).tolist() == [True, True, False, False]


def test_a_trailing_mean_starts_with_what_there_is():
    assert_allclose(arrays.trailing_mean(np.array([3.0, 5, 10, 0]), 3), [3, 4, 6, 5])


def test_single_precision_rounds_only_what_it_can_hold():
    tiny = float(np.finfo(np.float32).tiny)
    rounded = arrays.to_single_precision(np.array([1 + 2.0**-30, 1e300, 1e-300, tiny * (1 + 2.0**-30)]))
    assert rounded.tolist() == [1, 1e300, 1e-300, tiny]


def test_quantiles_are_numpys_with_its_rule_for_nan():
    draws, levels = np.random.default_rng(0).normal(size=(11, 3, 4)), [0, 0.16, 0.5, 0.97, 1]
    draws[4, 1, 2] = np.nan
    assert_allclose(arrays.quantiles(draws, levels), np.quantile(draws, levels, axis=0))


@pytest.mark.parametrize(("miss", "sides"), [(10, [3, 6]), (0.5, [0.15, 0.3]), (-10, [6, 3])])
def test_a_one_off_widens_its_own_side_twice_as_much_and_halves_each_period(miss, sides):
    alarm = alarm_of(np.array([9, miss, 9, 9]), flags(".x.."), flags("...."), 4)
    assert_allclose(alarm.sizes, np.outer(sides, [0, 1, 0.5, 0.25]))
    assert not alarm.lasting.any()


def test_a_run_widens_both_sides_by_the_largest_miss_since_it_was_taken_to_last():
    alarm = alarm_of(np.array([0, 40, 30, 5, 0, 20.0]), flags(".xxx.x"), flags("..xx.."), 4)
    assert_allclose(alarm.sizes, [[0, 12, 18, 18, 9, 6], [0, 24, 18, 18, 9, 12]])
    assert_allclose(alarm.lasting, [0, 0, 18, 18, 9, 4.5])


def test_added_errors_halve_each_quarter_ahead_and_add_in_squares_to_each_side():
    alarm = Alarm(np.array([[99, 16, 0.0], [99, 48, 0]]), np.zeros(3), 4)
    widened = alarm.widened(Forecasts(np.zeros(2), np.full(2, 0.5), stretch=(6, 10)), np.ones(1), 3)
    assert_allclose(widened.scale, 0.5)
    assert_allclose(widened.stretch, [[10, 6], [26, 10]])  # 3-4-5 and 5-12-13, over the scale


def test_a_band_of_no_width_takes_its_scale_from_the_alarm():
    alarm = Alarm(np.array([[0, 0.1], [0, 0.4]]), np.zeros(2), 4)
    widened = alarm.widened(Forecasts(np.zeros(2), np.zeros(2)), np.ones(1), 1)
    assert_allclose([widened.scale, *widened.stretch], [[0, 0.4], [1, 0.25], [1, 1]])


@pytest.mark.parametrize("freedom", [None, np.array([3.0, 11])])
def test_bands_and_log_scores_are_scipys(freedom):
    mean, scale, actual = np.array([1.0, -2]), np.array([0.5, 3]), np.array([2.5, 5])
    law = stats.norm(mean, scale) if freedom is None else stats.t(freedom, mean, scale)
    assert_allclose(Forecasts(mean, scale, freedom).interval(0.8), law.interval(0.8))
    assert_allclose(Forecasts(mean, scale, freedom).log_score(actual), law.logpdf(actual))
    lower, upper = Forecasts(mean, scale, freedom, stretch=(2, 3)).interval(0.8)
    assert_allclose([(mean - lower) / 2, (upper - mean) / 3], [law.ppf(0.9) - mean] * 2)


def plain_diebold_mariano(losses, horizon):
    n, centred = len(losses), losses - losses.mean()
    rho = max(np.sum(centred[1:] * centred[:-1]) / np.sum(centred**2), 0)
    rho = min(rho + (1 + 3 * rho) / n, 0.97)
    waves = math.floor(min(0.4 * n ** (2 / 3), n / 2 / horizon, n / 2 * (1 - rho) / (1 + rho)))
    powers = []
    for angle in np.pi * np.arange(1, waves + 1) / n:
        wave = np.sqrt(2 / n) * np.cos(angle * (np.arange(n) + 0.5))
        powers.append((wave @ losses) ** 2 * abs(1 - rho * np.exp(1j * angle)) ** 2 / (1 - rho) ** 2)
    return 2 * stats.t.sf(abs(losses.mean()) / np.sqrt(np.mean(powers) / n), waves) if waves else np.nan


@pytest.mark.parametrize("horizon", [1, 2, 12])
@pytest.mark.parametrize("persistence", [-0.5, 0.3, 0.8, 1])
@pytest.mark.parametrize("count", [25, 300])
def test_diebold_mariano_uses_fewer_waves_for_persistent_or_overlapping_losses(count, persistence, horizon):
    losses = 0.2 + scipy.signal.lfilter([1], [1, -persistence], np.random.default_rng(0).normal(size=count))
    assert_allclose(diebold_mariano(losses, horizon), plain_diebold_mariano(losses, horizon), rtol=1e-8)


@pytest.mark.parametrize(("fewest", "horizon"), [(8, 1), (9, 4), (13, 6)])
def test_diebold_mariano_needs_eight_forecasts_and_more_than_two_horizons(fewest, horizon):
    losses = np.resize([1.0, -2, 3, -1], fewest)
    assert np.isnan(diebold_mariano(losses[1:], horizon)) and 0 < diebold_mariano(losses, horizon) < 1


def test_equal_losses_are_no_difference_and_a_constant_one_is_certain():
    assert (diebold_mariano(np.zeros(8), 1), diebold_mariano(np.ones(8), 1)) == (1, 0)


def test_a_sequential_test_stops_at_the_tenth_draw_that_is_as_large():
    assert sequential_test(1, [0, 1] * 50) == SimulatedTest(0.5, 20, 10)
    assert sequential_test(1, [2] * 9 + [0] * 30) == SimulatedTest(0.25, 39, 9)
    assert sequential_test(1, [0] * 19).rejects and not sequential_test(1, [0] * 18).rejects


@pytest.mark.parametrize(("count", "per_year", "lags"), [(200, 12, 24), (200, 4, 10), (49, 4, 9), (4, 1, 1)])
def test_ljung_box_takes_two_years_or_ten_lags_but_at_most_a_fifth(count, per_year, lags):
    assert residuals.portmanteau_lags(count, per_year) == lags


def test_a_tie_is_neither_a_turn_nor_a_rise():
    values = np.array([0, 0.5, 0.2, 0.2, 0.4, 0.7, 0.1, 0.3])  # three turns and four rises
    assert residuals.turning_points(values)[0] == pytest.approx((3 - 4) / (99 / 90) ** 0.5)
    assert residuals.difference_sign(values)[0] == pytest.approx((4 - 3.5) / (9 / 12) ** 0.5)


TOP, CURVATURE = np.array([1.0, -2, 0.5]), np.array([[4.0, 1, 0], [1, 2, 0.5], [0, 0.5, 9]])
ALL_FREE = np.ones(3, bool)


def hill(low=-5.0, high=5.0, curvature=CURVATURE):
    def score(batch):
        return 7 - np.einsum("bi,ij,bj->b", batch - TOP, curvature, batch - TOP) / 2

    return Likelihood(score, np.broadcast_to(low, 3), np.broadcast_to(high, 3))


def test_slopes_are_those_of_a_quadratic_and_one_sided_on_a_bound():
    points = np.array([[0, 0, 0], [5, 1, -5.0]])
    values, slopes = hill().slopes(points)
    assert_allclose(values, hill().score(points), rtol=1e-13)
    assert_allclose(slopes, (TOP - points) @ CURVATURE, atol=1e-4)


def test_a_climb_reaches_the_top():
    found = hill().climb(np.full(3, 99.0))
    assert_allclose([*found.parameters, found.log_likelihood], [*TOP, 7], atol=1e-4)
    assert found.converged and not found.on_bound.any()
    assert not hill().climb(np.full(3, 4.0), iterations=1).converged


def test_a_climb_that_presses_on_its_bounds_has_converged():
    found = hill([-5, -1.5, -5], [0.5, 5, 5], np.eye(3)).climb(np.zeros(3))
    assert_allclose(found.parameters, [0.5, -1.5, 0.5], atol=1e-4)
    assert found.converged and found.on_bound.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("level", "slope", "is_top"), [(0, 0.009, True), (0, 0.011, False), (-500, 0.099, True), (-500, 0.101, False)]
)
def test_the_top_is_flat_to_a_hundredth_or_to_a_five_thousandth_of_the_likelihood(monkeypatch, level, slope, is_top):
    stopped = scipy.optimize.OptimizeResult(x=TOP, fun=-level, jac=np.array([0, slope, 0]))
    monkeypatch.setattr(scipy.optimize, "minimize", lambda *_, **__: stopped)
    assert hill().climb(TOP).converged is is_top


def test_a_likelihood_that_is_not_finite_has_no_slope_and_no_top():
    broken = Likelihood(lambda batch: np.where(batch[:, 0] > 0, np.nan, 1), -np.ones(3), np.ones(3))
    values, slopes = broken.slopes(np.zeros((1, 3)))
    assert values.tolist() == [-1e30] and not slopes.any()
    assert not broken.climb(np.zeros(3)).converged


def test_standard_errors_follow_the_delta_method():
    errors = hill().standard_errors(TOP, ALL_FREE, lambda batch: np.column_stack([batch, batch[:, 0] * batch[:, 1]]))
    gradients = np.vstack([np.eye(3), [-2, 1, 0]])
    assert_allclose(errors, np.sqrt(np.diag(gradients @ np.linalg.inv(CURVATURE) @ gradients.T)), rtol=1e-4)


@pytest.mark.parametrize("bounds", [{"high": TOP + 4e-5}, {"low": TOP - 4e-5}])
def test_curvature_is_measured_inside_the_bounds(bounds):
    errors = hill(**bounds).standard_errors(TOP, ALL_FREE, lambda batch: batch)
    assert_allclose(errors, np.sqrt(np.diag(np.linalg.inv(CURVATURE))), rtol=1e-3)


def test_a_fixed_parameter_and_a_saddle_have_no_standard_errors():
    assert_allclose(hill().standard_errors(TOP, flags("x.x"), lambda batch: batch), [1 / 2, np.nan, 1 / 3], rtol=1e-4)
    assert np.isnan(hill().standard_errors(TOP, ~ALL_FREE, lambda batch: batch)).all()
    assert np.isnan(hill(curvature=np.diag([1, -1, 1])).standard_errors(TOP, ALL_FREE, lambda batch: batch)).all()


def test_many_parameters_are_scored_about_five_hundred_vectors_at_a_time():
    sizes = []

    def score(batch):
        sizes.append(len(batch))
        return -np.sum(batch**2, axis=1) / 2

    errors = Likelihood(score, -np.ones(20), np.ones(20)).standard_errors(np.zeros(20), np.ones(20, bool), np.copy)
    assert_allclose(errors, 1, rtol=1e-6)
    assert sizes == [10 * 41] * 4


def test_a_single_column_can_be_updated_in_place():
    matrix, left, right = np.ones((2, 1)), np.array([[1.0, 2], [3, 4]]), np.array([5.0, 6])[:, None]
    in_place.add_product(matrix, 2, 1, left, right)
    assert matrix.tolist() == [[25], [36]]


@pytest.mark.parametrize(("precision", "lanes"), [(np.float64, 8), (np.float32, 16)])
def test_vector_memory_is_zeroed_and_aligned_to_64_bytes(precision, lanes):
    assert simd.width(precision) == lanes
    for count in range(1, 30):
        memory = simd.allocate(count, precision)
        assert memory.shape == (count, lanes) and not memory.any() and memory.ctypes.data % 64 == 0


@pytest.mark.parametrize("items", [1, 8, 11, 16, 19])
def test_packing_puts_an_item_in_each_lane_and_repeats_the_last(items):
    batch = np.arange(2.0 * items).reshape(items, 2)
    padded = batch[np.minimum(np.arange(math.ceil(items / 8) * 8), items - 1)]
    assert_array_equal(simd.pack(batch), np.vstack([eight.T for eight in padded.reshape(-1, 8, 2)]))
    assert_array_equal(simd.unpack(simd.pack(batch), items, 2), batch)


@pytest.mark.parametrize("compiler", [kernel, inline])
def test_compiled_code_cannot_allocate(compiler):
    with pytest.raises(NumbaError, match="NRT"):
        compiler(lambda count: len([count])).compile("(int64,)")


def test_a_kernel_releases_the_interpreter_lock():
    assert kernel(lambda: 0).targetoptions["nogil"]


@pytest.mark.parametrize("given", ["0", "two", "-1", "1.5"])
def test_a_number_of_threads_must_be_whole_and_positive(monkeypatch, given):
    monkeypatch.setenv("MACRODRIFT_THREADS", given)
    with pytest.raises(InputError, match="from 1 up"):
        threads.thread_count()


@pytest.mark.parametrize(("cores", "count"), [(6, 6), (None, 1)])
def test_threads_default_to_the_cores_that_the_process_may_use(monkeypatch, cores, count):
    monkeypatch.delenv("MACRODRIFT_THREADS", raising=False)
    monkeypatch.setattr(threads.os, "cpu_count", lambda: cores)
    monkeypatch.setattr(threads.os, "sched_getaffinity", {0: {1, 4, 5}}.get, raising=False)
    assert threads.thread_count() == 3
    monkeypatch.delattr(threads.os, "sched_getaffinity")
    assert threads.thread_count() == count


@pytest.mark.parametrize(("count", "tasks", "on_this_thread"), [(1, 5, True), (2, 1, True), (2, 2, False)])
def test_a_pool_is_started_only_for_several_threads_and_tasks(monkeypatch, count, tasks, on_this_thread):
    monkeypatch.setenv("MACRODRIFT_THREADS", str(count))
    here = threading.get_ident()
    done = threads.map_in_order(lambda task: (task, threading.get_ident() == here), range(tasks))
    assert list(done) == [(task, on_this_thread) for task in range(tasks)]
    assert threads.both(lambda: "first", lambda: threading.get_ident() == here) == ("first", count == 1)


def test_three_tasks_a_thread_are_queued_behind_the_one_that_is_awaited(monkeypatch):
    monkeypatch.setenv("MACRODRIFT_THREADS", "2")
    tasks = iter(range(100))
    assert next(threads.map_in_order(str, tasks)) == "0" and next(tasks) == 7


def test_blas_keeps_to_one_thread_until_the_last_user_has_left():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        with one_blas_thread():
            with one_blas_thread():
                assert counts() == {1}
            assert counts() == {1}
        assert counts() == {2}
