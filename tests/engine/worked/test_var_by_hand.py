"""The arithmetic of the time-varying VAR: its start, filter, draws and tests, against plain restatements."""

import itertools
from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from engine.errors import InputError
from engine.methods.var import (
    band_draws,
    bands,
    covariance,
    fit,
    kalman,
    kernels,
    responses,
    scores,
    start,
    structural,
    verdicts,
)
from engine.methods.var.settings import ResolvedVar, VarSettings
from engine.methods.var.simulation import simulate
from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.series.periods import Frequency
from engine.structural.system import Systems
from tests.helpers import series


def nothing():
    pass


def settings_of(count=3, **keys):
    return VarSettings(variables=tuple("abcdefg"[:count]), **{"horizon": 4} | keys).suited_to(Frequency.QUARTERLY)


def values_of(count=3, periods=70):
    """Each variable follows the one before it, in units of 1, 2, 3…"""
    values = np.random.default_rng(0).standard_normal((periods, count))
    values[1:, 1:] += 0.5 * values[:-1, :-1] + 0.4 * values[1:, :-1]
    return 5 + values * np.arange(1, count + 1)


def filtered(values=None, **keys):
    """From 2000Q1, so that the first date after the training is 2005Q1."""
    values = values_of() if values is None else values
    settings = settings_of(values.shape[1], **keys)
    sample = common_sample(
        [series(one, "2000Q1", name) for name, one in zip(settings.variables, values.T, strict=True)]
    )
    data = fit.observations(sample, settings)
    paths = kalman.run_filter(data, settings, nothing, keep_p=True)
    return Stub(sample=sample, settings=settings, data=data, paths=paths, scale=data.start.scale)


def plain_start(values, usual):
    pairs = [t for t in range(1, len(values)) if usual[t] and usual[t - 1]]
    now, before, m = values[pairs], values[np.subtract(pairs, 1)], len(pairs)
    slopes = np.array([np.polyfit(x, y, 1)[0] for x, y in zip(before.T, now.T, strict=True)])
    persistence = np.clip(slopes + (1 + 3 * slopes) / m, 0, 1)
    errors = np.cov((now - persistence * before).T)
    return values[usual].mean(axis=0), persistence, (m * errors + 2 * np.diag(np.diag(errors))) / (m + 2)


@pytest.mark.parametrize("outliers", ["auto", "none"])
def test_a_jump_in_the_training_sets_the_scale_but_not_the_first_covariance(outliers):
    values, excluded = values_of()[:20], np.arange(20) == 3
    values[:, 2] = np.cumsum(values[:, 2])
    values[10, 0] += 60
    found = start.from_training(values, excluded, settings_of(outliers=outliers))
    usual = ~np.isin(range(20), [3, 10, 11] if outliers == "auto" else [3])
    centre, persistence, errors = plain_start(values, usual)
    assert_allclose(found.scale**2, np.diag(plain_start(values, ~excluded)[2]))
    assert_allclose([found.centre, found.persistence], [centre, persistence])
    assert_allclose(found.covariance * np.outer(found.scale, found.scale), errors)


@pytest.mark.parametrize(("size", "jumps"), [(6.99, []), (7.01, [15])])
def test_a_jump_is_seven_robust_deviations_from_the_median_change(size, jumps):
    changes = 3 + np.array([*[-1, 0, 1] * 4, -1, 1, size / 1.2816])
    values = np.column_stack([np.cumsum([0, *changes]), np.eye(16)[4]])  # The second mostly stands still.
    assert np.flatnonzero(start._jumps(values)).tolist() == jumps


def test_the_start_of_an_exact_line_and_of_a_variable_that_moves_only_at_the_end():
    values = np.column_stack([np.arange(20.0), np.eye(20)[-1]])
    found = start.from_training(values, np.zeros(20, bool), settings_of(2))
    assert_allclose(found.persistence, [1, 1 / 19])
    assert found.scale[0] == pytest.approx(0.01 * np.arange(20).std())


def test_the_published_start_is_the_training_s_own_mean_and_covariance():
    found, training = start.from_training(values_of(), None, settings_of(prior="published")), values_of()[:20]
    assert_allclose(
        [found.centre, found.scale, found.persistence], [training.mean(0), training.std(0, ddof=1), [0] * 3]
    )
    assert_allclose(found.covariance, np.corrcoef(training.T))


def test_the_training_needs_two_pairs_of_neighbours():
    assert start.from_training(values_of(), np.arange(70) > 2, settings_of()).scale.all()
    with pytest.raises(InputError, match="too little of the training"):
        start.from_training(values_of(), np.arange(70) > 1, settings_of())


@pytest.mark.parametrize(("per_year", "patience", "memory"), [(1, 2, 4), (4, 2, 4), (12, 4, 12)])
def test_an_error_is_inflated_until_the_last_year_has_reached_its_size_several_times(per_year, patience, memory):
    large = 3 * stats.chi2.ppf(0.9999, 2)
    for calm, last in (memory - patience, 1), (memory - patience + 1, 9):
        inflater = kalman._Inflater(2, per_year)
        found = [inflater.inflation(size) for size in [large] * patience + [1] * calm + [large]]
        assert_allclose(found, [9] * patience + [1] * calm + [last])


@pytest.mark.parametrize(("per_year", "periods"), [(4, 4), (12, 6)])
def test_a_rise_has_lasted_after_four_quarters_or_six_months_from_an_outlier(per_year, periods):
    inflater, found = kalman._Inflater(1, per_year), []
    for size, error in [(1, 9), (99, 9), *[(1, 9)] * (periods - 1), (1, 1), *[(1, 9)] * periods]:
        inflater.inflation(size)
        found.append(inflater.has_lasted(np.array([error]), np.eye(1)))
    assert np.flatnonzero(found).tolist() == [periods]


@pytest.mark.parametrize("drift", ["forgetting", "ewma"])
def test_the_filter_keeps_each_row_s_gain_and_errors_and_skips_what_is_excluded(drift):
    values = values_of()
    values[[2, 50], 1] += 60, 600
    run = filtered(values, drift=drift, drift_decay=0.9, volatility_from="errors", exclude=["2010Q1"])
    paths, y, q = run.paths, run.data.y, run.data.start.covariance
    beta, p = paths.first_coefficients.ravel(), np.diag([4, 0.1, 0.1, 0.1, 0.025, 0.025, 0.025] * 3)
    change, moving = np.zeros(21), 0
    for t, x in enumerate(paths.regressors):
        moving = 0.9 * moving + 0.1 * np.outer(change, change)
        p, z, change = p / 0.99 if drift == "forgetting" else p + moving, np.kron(np.eye(3), x), np.zeros(21)
        error, total = y[t + 2] - z @ beta, q + z @ p @ z.T
        assert_allclose(paths.standard_errors[t], np.linalg.solve(np.linalg.cholesky(total), error), atol=1e-7)
        assert_allclose(paths.surprises[t], error / np.sqrt(np.diag(total)) * (paths.inflations[t] > 1), atol=1e-7)
        if t not in (38, 39, 40):
            q = 0.96 * q + 0.04 * np.outer(error, error) / paths.inflations[t]
            gain = p @ z.T @ np.linalg.inv(paths.inflations[: t + 1][-3:].max() * q + z @ p @ z.T)
            change = gain @ error
            beta, p = beta + change, p - gain @ z @ p
            assert_allclose(paths.gains[t], gain.T, atol=1e-7)
        assert_allclose(paths.coefficient_covariances[t], p, atol=1e-7)
    assert paths.found_outliers[48]
    assert replace(paths, inflations=np.array([2, 2.01])).found_outliers.tolist() == [False, True]


@pytest.mark.parametrize("large", [False, True])
def test_constant_coefficients_are_generalised_least_squares_with_the_prior(large, monkeypatch):
    monkeypatch.setattr(ResolvedVar, "is_large", lambda *_: large)
    values = values_of()
    values[50, 1] += 60
    run = filtered(values, lambda_=0.9 if large else 1, exclude=["2010Q1"])
    paths, precision = run.paths, np.diag(1 / np.array([4, 0.1, 0.1, 0.1, 0.025, 0.025, 0.025] * 3))
    pull = precision @ paths.first_coefficients.ravel()
    for t in np.flatnonzero(~paths.skipped):
        z = np.kron(np.eye(3), paths.regressors[t])
        weighted = z.T @ np.linalg.inv(paths.inflations[: t + 1][-3:].max() * paths.error_covariances[t])
        precision, pull = precision + weighted @ z, pull + weighted @ run.data.y[t + 2]
    found = kalman.constant_coefficients(run.data, paths, replace(run.settings, lambda_=0.9), nothing)
    assert_allclose(found.ravel(), np.linalg.solve(precision, pull), atol=1e-9)


def test_each_error_s_weight_in_q_fades_and_the_first_q_is_spread_over_the_training():
    paths, settings = Stub(skipped=np.array([0, 0, 1, 0, 0], bool)), Stub(kappa=0.5, training=3, variables="a")
    assert_allclose(kalman.covariance_weights(paths, 3, settings), [3 / 16, 5 / 16, 0, 1 / 2])
    assert responses.degrees_of_freedom(paths, 3, Stub(**vars(settings) | {"variables": "abcd"})) == 6
    assert responses.degrees_of_freedom(Stub(skipped=np.zeros(999, bool)), 998, settings_of()) == 49


@pytest.mark.parametrize("lags", [3, 25])
def test_the_largest_root_is_that_of_the_lag_polynomial(lags):
    slopes = np.random.default_rng(0).normal(0, 0.3, (20, 2, lags))
    coefficients = np.ones((20, 2, 1 + 2 * lags))
    coefficients[:, :, 1:] = np.einsum("dil,ij->dilj", slopes, np.eye(2)).reshape(20, 2, -1)
    coefficients[0] = 0
    expected = [max(np.abs(np.roots([1, *-one])).max() for one in date) for date in slopes[1:]]
    assert_allclose(kalman.largest_roots(coefficients, nothing), [0, *expected], rtol=3e-7)


def test_an_explosive_date_holds_the_last_stable_one_if_there_is_any():
    assert kalman.last_stable(np.array([1, 2, 0.9, 1, 1.1, 0.5])).tolist() == [0, 1, 2, 2, 2, 5]
    assert kalman.last_stable(np.array([0.5, 1])).tolist() == [0, 0]


def test_a_singular_covariance_has_a_root_too():
    singular = np.array([[1, 2, 0], [2, 4, 0], [0, 0, 0.25]])

    class Triangles:
        def __getitem__(self, row):
            return np.tril(singular)

    for kept in np.array([singular] * 2), Triangles():
        paths = replace(filtered().paths, coefficient_covariances=kept)
        for rows in [0], [0, 1]:
            roots = paths.roots(np.array(rows))
            assert_allclose(roots @ roots.swapaxes(1, 2), [singular] * len(rows), atol=1e-12)


@pytest.mark.parametrize("keys", [{}, {"estimate": "smoothed"}, {"drift": "ewma", "drift_decay": 0.9}], ids=str)
@pytest.mark.parametrize("most_kept", [500, 15_000])
def test_a_covariance_that_is_replayed_in_strips_is_the_plain_one_at_every_row(keys, most_kept, monkeypatch):
    plain = filtered(**keys, exclude=["2010Q1"])
    monkeypatch.setattr(covariance, "_MOST_KEPT", most_kept)
    monkeypatch.setattr(covariance, "_STRIP", 10)
    monkeypatch.setenv("MACRODRIFT_THREADS", "1")
    replayed = filtered(**keys, exclude=["2010Q1"])
    for run in (plain, replayed) if "estimate" in keys else ():
        kalman.smooth(run.paths, run.settings, nothing)
    assert isinstance(replayed.paths.coefficient_covariances, covariance.Replayed)
    found = [np.tril(replayed.paths.coefficient_covariances[row]) for row in range(68)]
    assert_allclose(found, np.tril(plain.paths.coefficient_covariances), atol=1e-10)


@pytest.mark.parametrize("weights", [[2, -3, 0], [0.25, 0.25, 0.25], [0.5, 0, 1], []])
def test_outer_products_are_added_to_the_lower_triangle(weights):
    vectors, matrix = np.random.default_rng(0).normal(size=(len(weights), 5)), np.ones((5, 5))
    covariance.add_outer_products(matrix, 0.5, vectors, np.array(weights, float))
    assert_allclose(np.tril(matrix), np.tril(0.5 + vectors.T * weights @ vectors))


def test_a_matrix_of_several_tiles_is_mirrored():
    matrix = np.random.default_rng(0).normal(size=(70, 70))
    expected = np.tril(matrix) + np.tril(matrix, -1).T
    kernels.mirror(matrix)
    assert_array_equal(matrix, expected)


@pytest.mark.parametrize(
    ("rows", "keys", "step"),
    [
        (15, {}, 1),
        (16, {}, 18),
        (540, {}, 18),
        (541, {}, 36),
        (541, {"drift": "ewma"}, 54),
        (1081, {"estimate": "smoothed"}, 90),
        (541, {"drift": "ewma", "estimate": "smoothed"}, 1),
    ],
)
def test_a_large_covariance_is_kept_every_few_blocks_of_18_rows_to_stay_within_120_megabytes(rows, keys, step):
    assert covariance.spacing(rows, 1000, settings_of(**keys)) == step


def test_a_covariance_is_blocked_beyond_160_coefficients_and_rewritten_in_strips_of_equal_area():
    kinds = [type(covariance.running(np.ones(size), settings_of(), 1)) for size in (160, 161)]
    assert kinds == [covariance.Plain, covariance.Blocked]
    ends = [[strip.stop for strip in covariance._strips(size)] for size in (100, 499, 500, 1000)]
    assert ends == [[100], [499], [354, 500], [500, 707, 866, 1000]]


def test_a_large_covariance_that_is_kept_at_every_row_is_the_plain_one(monkeypatch):
    plain = filtered().paths
    monkeypatch.setattr(covariance, "_LARGEST_PLAIN", 1)
    assert_allclose(filtered().paths.coefficient_covariances, plain.coefficient_covariances, atol=1e-10)


def moving_at(changes, volatility=(), periods=22):
    """Paths whose coefficients move by so much in these rows, and whose log variance does in those."""
    moves, steps = np.zeros((2, periods, 1))
    moves[list(changes), 0], steps[list(volatility), 0] = list(changes.values()), 1
    variances = np.exp(steps.cumsum(axis=0))[..., None]
    return Stub(coefficients=moves, changes=moves, error_covariances=variances, coefficient_covariances=None)


@pytest.mark.parametrize(
    ("paths", "step", "expected"),
    [
        (moving_at({5: 1, 13: 1}), 5, [0, 3, 4, 8, 11, 13, 18, 19]),
        (moving_at({9: 1, 13: 2}), 5, [0, 3, 4, 8, 10, 11, 13, 18, 19]),  # a jump, and the date before
        (moving_at({9: 30}, [17]), 5, [0, 3, 4, 7, 8, 13, 15, 18, 19]),
        (moving_at({9: 1}), 99, [0, 4, 19]),
        (moving_at({9: 1}), None, list(range(20))),
    ],
)
def test_bands_are_drawn_at_the_ends_the_compared_dates_regular_rows_and_where_estimates_move(paths, step, expected):
    assert bands.dates_to_draw(paths, 20, [4], settings_of(band_step=step)) == expected


@pytest.mark.parametrize(("work", "kept_every", "step"), [(2.4e10, None, 6), (2.4e10, 4, 8), (4e9, 9, 9)])
def test_a_large_var_draws_as_many_bands_as_its_work_allows_at_rows_that_are_kept(work, kept_every, step, monkeypatch):
    monkeypatch.setattr(bands, "_turbulent", lambda *_: [])
    paths = moving_at({}, periods=20)
    paths.coefficient_covariances = kept_every and covariance.Replayed(None, kept_every, [], None, None)
    settings = Stub(band_step=None, lags=2, is_large=lambda periods: periods == 22, work_on_a_band=work)
    assert bands.dates_to_draw(paths, 20, [], settings) == [*range(0, 19, step), 19]


@pytest.mark.parametrize(("unit", "precision"), [(1, np.float32), (1e-20, np.float64), (1e20, np.float64)])
def test_between_drawn_dates_a_band_s_distance_in_shock_sizes_moves_in_a_line(unit, precision):
    centres, sizes = unit * np.array([[10, 20, 30, 40], [1, 2, 4, 2]], float)
    drawn = unit * np.array([[9, 32], [13, 46]], float).reshape(2, 2, 1, 1, 1)
    found = bands.at_every_date(drawn, [0, 3], centres.reshape(4, 1, 1, 1), sizes.reshape(4, 1, 1))
    assert_allclose(found.reshape(2, 4) / unit, [[9, 16, 18, 32], [13, 26, 42, 46]])
    assert found.dtype == precision


@pytest.mark.parametrize(
    ("keys", "share"),
    [({"lambda_": 0.8}, 1 / 3 + 2 / 3 * (1 + 0.8**3) / 1.8), ({"drift": "ewma"}, 1), ({"bands": "coefficients"}, 1)],
)
def test_coefficients_are_drawn_in_pairs_with_the_sampling_error_and_a_third_of_the_drift(keys, share):
    run = filtered(draws=5, seed=3, **keys)
    root = np.linalg.cholesky(share * run.paths.coefficient_covariances[2])
    away = np.random.default_rng(3).standard_normal((3, 21)) @ root.T
    drawn = responses.Sampler(run.paths, run.settings).coefficients(2) - run.paths.coefficients[2]
    assert_allclose(drawn.reshape(6, 21), [*away, *-away], atol=1e-12)


@pytest.mark.parametrize("freedom", [5, 40])
def test_the_noise_in_a_factor_is_the_inverse_of_bartlett_s_triangle(freedom):
    quantiles = np.tile(stats.norm.ppf((np.arange(200) + 0.5) / 200), (3, 3, 1))
    triangles = np.tril(np.random.default_rng([7, 1]).permuted(quantiles, axis=2).transpose(2, 0, 1))
    for i in range(3):
        left = freedom - i
        cube_roots = 1 - 2 / 9 / left + np.sqrt(2 / 9 / left) * triangles[:, i, i]
        triangles[:, i, i] = np.sqrt(left * cube_roots.clip(0.1) ** 3)
    found = responses.inverse_bartlett(3, freedom, 200, 7).transpose(2, 0, 1)
    assert_allclose(found, np.sqrt(freedom) * np.linalg.inv(triangles), atol=1e-10)


@pytest.mark.parametrize(("count", "lags"), [(2, 1), (4, 3), (7, 2)])
def test_responses_are_the_iterated_impacts_for_any_number_of_variables(count, lags):
    random, scale = np.random.default_rng(0), np.arange(1.0, count + 1)
    coefficients, impact = random.normal(0, 0.3, (35, count, 1 + count * lags)), random.normal(size=(35, count, count))
    expected = Systems(coefficients, impact).impulses(6) * scale[:, None]
    assert_allclose(responses.responses(coefficients, impact, 6, scale), expected, atol=1e-12)
    assert_allclose(responses.responses_of(1, coefficients, impact, 6, scale), expected[:, :, 1], atol=1e-12)


@pytest.mark.parametrize(("count", "horizon", "digits"), [(2, 48, 1e-4), (2, 49, 1e-6), (5, 3, 1e-4)])
def test_bands_are_quantiles_of_the_draws_in_single_precision_up_to_48_steps(count, horizon, digits):
    run = filtered(values_of(count), draws=150, horizon=horizon, cumulate=True, coverage=0.9)
    found = band_draws.draw_bands(run.paths, np.arange(18, 68), list(range(30)), run.scale, run.settings, Progress())
    sampler = responses.Sampler(run.paths, run.settings)
    for date in 0, 23, 24, 29:
        drawn = Systems(sampler.coefficients(18 + date), sampler.factors(18 + date)).impulses(horizon)
        expected = np.quantile(drawn.cumsum(axis=1) * run.scale[:, None], [0.05, 0.95], axis=0)
        assert_allclose(found[:, date], expected, rtol=digits, atol=digits)
    drawer = band_draws._Drawer(run.paths, run.scale, run.settings)
    assert drawer._precision == (np.float32 if horizon <= 48 else np.float64)


@pytest.mark.parametrize(("covered", "large", "draws"), [("all", False, 4000), ("coefficients", True, 1000)])
def test_forecast_paths_have_drawn_coefficients_covariances_and_shocks(covered, large, draws, monkeypatch):
    monkeypatch.setattr(ResolvedVar, "is_large", lambda *_: large)
    monkeypatch.setattr("engine.methods.var.simulation.extra_deviations", lambda *_: np.full((4, 3), 0.5))
    run, random = filtered(bands=covered, kappa=0.99), np.random.default_rng(0)
    centre, paths = simulate(run.sample, run.data.y, run.paths, 60, run.settings)
    away, normals, more = (random.standard_normal(shape) for shape in [(draws, 21), (4, draws, 3), (4, draws, 3)])
    noise = responses.inverse_bartlett(3, responses.degrees_of_freedom(run.paths, 67, run.settings), draws, 0)
    factor = np.linalg.cholesky(run.paths.error_covariances[-1]) @ (noise[..., 1] if covered == "all" else np.eye(3))
    mean, values = run.paths.coefficients[60], list(run.data.y)
    drawn = mean + (np.linalg.cholesky(run.paths.coefficient_covariances[60]) @ away[1]).reshape(3, 7)
    for step in range(4):
        values.append(drawn @ [1, *values[-1], *values[-2]] + factor @ normals[step, 1] + 0.5 * more[step, 1])
    assert_allclose(paths[0], values[-4:])
    assert_allclose(centre, Systems(mean[None], None).forecasts(run.data.y[:-3:-1], 4)[0])
    assert len(paths) == draws - 1


@pytest.mark.parametrize(
    ("per_year", "horizon", "steps"), [(1, 9, [0, 1, 2]), (4, 9, [0, 1, 2, 4, 8]), (12, 20, [0, 1, 6, 12, 20])]
)
def test_the_horizons_tested_are_impact_one_period_half_a_year_a_year_and_two(per_year, horizon, steps):
    assert verdicts.tested_steps(Stub(horizon=horizon), per_year) == steps


def plain_search(observed, chance):
    """Strengths, p-values and margins. Cells that never vary are left out."""
    unit = np.quantile(np.abs(chance), 0.975, axis=0)
    unit[unit < 1e-12] = np.inf
    largest = np.sort([np.max(np.abs(draw) / unit) for draw in chance])
    strength = np.abs(observed) / unit
    return strength, (1 + np.sum(largest >= strength[..., None], axis=-1)) / 500, largest[-25] * unit


def test_a_cell_that_the_order_fixes_is_no_evidence_and_has_no_margin():
    chance = np.outer(np.arange(1, 500), [1, -0.001, 0])
    _, p_values, margins = verdicts._search(np.array([-490.5, 9, 9]), chance)
    assert_allclose([p_values, margins], [[10 / 500, 1 / 500, 1], [475, 0.475, 0]])


def test_another_shock_is_a_source_by_its_clearest_cumulated_effect():
    run, steps = filtered(values_of() * [-1, 1, 1], response="b", coverage=0.8, bands="coefficients"), [0, 1, 4]
    sampler = responses.Sampler(run.paths, replace(run.settings, draws=499, bands="all"))
    estimate = Systems(run.paths.coefficients[[60]], np.linalg.cholesky(run.paths.error_covariances[[60]]))
    effect, drawn = (
        one.impulses(4)[:, :, 1] for one in (estimate, Systems(sampler.coefficients(60), sampler.factors(60)))
    )
    observed, chance = (one.cumsum(axis=1)[:, steps][..., [0, 2]] for one in (effect, drawn - effect))
    unit = np.quantile(np.abs(chance), 0.975, axis=0) + 1e-300
    strengths, largest = np.max(np.abs(observed[0]) / unit, axis=0), np.max(np.abs(chance) / unit, axis=(1, 2))
    shares = np.sum(drawn**2, axis=1) / np.sum(drawn**2, axis=(1, 2))[:, None]
    found = verdicts.sources(run.paths, 60, run.scale, run.settings, steps)
    assert [source.shock for source in found] == [0, 2] and not found[0].raises
    for source, strength in zip(found, strengths, strict=True):
        assert source.p_value == pytest.approx((1 + np.sum(largest >= strength)) / 501)
        assert_allclose(source.band, np.quantile(shares[:, source.shock], [0.1, 0.9]))


@pytest.mark.parametrize("cumulate", [False, True])
def test_changes_are_tested_against_the_same_filter_run_on_resampled_errors(cumulate):
    run, dates, steps = filtered(response="b", cumulate=cumulate, seed=2), [3, 20, 45], [0, 1, 4]
    paths, rows, usual = run.paths, np.add(dates, 18), np.arange(68) > 9
    constant, factors = paths.coefficients[-1], np.linalg.cholesky(paths.error_covariances)
    pool = paths.standard_errors[usual] / np.sqrt(np.mean(paths.standard_errors[usual] ** 2, axis=0))
    errors = np.vstack([pool, -pool])[np.random.default_rng(2).integers(116, size=(64, 499))] @ factors[:64].mT
    beta, refiltered, noise = np.array([paths.first_coefficients] * 499), [], []
    for t in range(64):
        beta = beta + ((errors[t] + (constant - beta) @ paths.regressors[t]) @ paths.gains[t]).reshape(beta.shape)
        if t in rows:
            weights = kalman.covariance_weights(paths, t, run.settings)
            expected = np.average(paths.error_covariances[: t + 1], 0, weights)
            estimated = np.einsum("t,tdi,tdj->dij", weights, errors[: t + 1], errors[: t + 1])
            refiltered.append(beta)
            noise.append(np.linalg.solve(np.linalg.cholesky(expected), np.linalg.cholesky(estimated)))

    def sizes(factors):
        return np.diagonal(factors, axis1=-2, axis2=-1)[..., None, :] * run.scale

    def unit_responses(coefficients, factors):
        values = Systems(coefficients, factors / sizes(factors)).impulses(4)[:, :, 1] * run.scale[1]
        return (values.cumsum(axis=1) if cumulate else values)[:, steps]

    alike = np.mean(factors[rows] / sizes(factors[rows]), axis=0) * sizes(factors[rows])
    transmission = [unit_responses(refiltered[at], alike[at] @ noise[at]) for at in range(3)]
    plain = [
        (unit_responses(paths.coefficients[rows], factors[rows]), transmission, lambda value: value),
        (np.log(sizes(factors[rows])), np.log(sizes(np.array(noise))), np.exp),
    ]
    found = verdicts.Comparison(paths, constant, dates, run.scale, run.settings, steps).changes(usual, nothing)
    pairs = list(itertools.combinations(range(3), 2))
    for changes, (observed, chance, shown) in zip(found, plain, strict=True):
        differences, by_chance = (np.stack([one[b] - one[a] for a, b in pairs], axis=-3) for one in (observed, chance))
        strength, p_values, margins = plain_search(differences, by_chance)
        assert [change.shock for change in changes] == np.argsort(-strength.max(axis=(0, 1))).tolist()
        for change in changes:
            earlier, later = map(dates.index, change.dates)
            cell = pairs.index((earlier, later)), steps.index(change.horizon), change.shock
            assert (change.strength, change.p_value) == pytest.approx(
                (strength[..., change.shock].max(), p_values[cell])
            )
            assert_allclose(change.values, shown(observed[[earlier, later], *cell[1:]]))
            assert_allclose(change.band, shown(differences[cell] + np.array([-1, 1]) * margins[cell]), rtol=1e-6)


def test_every_pair_of_lambda_and_shrinkage_is_scored_on_the_usual_rows_in_the_data_s_units():
    values = values_of(2, 40)
    values[30, 0] += 60
    run, trial = filtered(values, lambda_=0.8), filtered(values, lambda_=0.97, shrinkage=0.005).paths
    found = scores.grid_scores(run.data, run.settings, nothing)
    shrinkages, usual = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5], scores.usual_rows(filtered(values).paths, run.settings)
    assert list(found) == list(itertools.product([0.95, 0.96, 0.97, 0.98, 0.99, 1], shrinkages))
    assert not usual[[17, 28, 29, 30]].any() and usual[[18, 27]].all()
    assert found[0.97, 0.005] == pytest.approx(np.sum(trial.log_densities[usual] - np.log(run.scale.prod())))
    assert scores.choices(settings_of(drift="ewma")) == [(0.99, one) for one in shrinkages]


def test_an_outlier_is_put_down_to_each_variable_with_at_least_half_the_largest_surprise():
    run, surprises = filtered(), np.tile([-8, 4, 3.9], (68, 1))
    outliers = fit._outlier_periods(
        run.sample, run.settings, Stub(surprises=surprises, found_outliers=np.arange(68) == 5)
    )
    assert {name: np.flatnonzero(flags).tolist() for name, flags in outliers.found.items()} == {
        "a": [7],
        "b": [7],
        "c": [],
    }


@pytest.mark.parametrize(
    ("keys", "calm", "dates"),
    [
        ({}, range(50), [8, 25, 49]),
        ({}, [2, 9, 23, 40], [9, 23, 40]),
        ({}, [], [8, 25, 49]),
        ({"avoid_explosive": False}, [2], [8, 25, 49]),
        ({"dates": ["2007", "2005Q2"]}, [2], [1, 11]),
    ],
)
def test_the_dates_to_compare_are_a_sixth_half_and_all_of_the_way(keys, calm, dates):
    assert fit._dates_to_compare(filtered().sample, settings_of(**keys), np.isin(range(50), calm)) == dates


@pytest.mark.parametrize(("periods", "dates", "tested"), [(39, 2, 0), (40, 1, 1), (40, 2, 3), (40, 12, 3), (40, 13, 1)])
def test_tests_need_twenty_usual_periods_and_changes_two_to_twelve_dates(periods, dates, tested):
    run = filtered(values_of(2, periods), draws=2)
    settings = replace(run.settings, dates=tuple(run.sample.periods[-dates:]))
    found = fit.fit_var(run.sample, settings, Progress()).verdicts
    assert sum(map(bool, [found.sources, found.transmission, found.sizes])) == tested


@pytest.mark.parametrize(("draws", "large", "count"), [(0, False, 1000), (2, False, 1000), (2, True, 250)])
def test_the_fit_is_given_in_the_data_s_units(draws, large, count, monkeypatch):
    monkeypatch.setattr(ResolvedVar, "is_large", lambda *_: large)
    run = filtered(draws=draws, dates=["2006Q1", "2008Q1"])
    found, centre, scale = fit.fit_var(run.sample, run.settings, Progress()), run.data.start.centre, run.scale
    errors = run.paths.error_covariances[18:] * np.outer(scale, scale)
    assert_allclose(found.factors, np.linalg.cholesky(errors))
    assert_allclose(found.volatility**2, np.diagonal(errors, axis1=1, axis2=2))
    squares = np.sum(Systems(found.coefficients, found.factors).impulses(4) ** 2, axis=1)
    assert_allclose(found.shares, squares / squares.sum(axis=2, keepdims=True))
    ahead, paths = simulate(run.sample, run.data.y, run.paths, 67, run.settings)
    assert_allclose([found.forecast, found.forecast_draws[0]], centre + scale * np.array([ahead, paths[0]]))
    assert list(found.systems) == [49, 12, 4] and len(found.systems[4]) == 1 + count
    assert_allclose(found.systems[4].coefficients.mean(axis=0), found.coefficients[4])
    assert_allclose(found.systems[4].factors[0], found.factors[4])
    assert (found.systems[4].factors[1:, 0, 0].std() > 1e-9) == bool(draws)
    if draws:
        sources = verdicts.sources(run.paths, 67, scale, run.settings, [0, 1, 2, 4])
        assert found.verdicts.sources == sources


@pytest.mark.parametrize(
    ("keys", "passes"), [({}, 2), ({"estimate": "smoothed"}, 3), ({"choose": True, "drift": "ewma"}, 9)]
)
def test_progress_counts_each_pass_through_the_data_and_two_more_for_the_bands(keys, passes):
    run, shares = filtered(draws=0, **keys), []
    fit.fit_var(run.sample, run.settings, Progress(lambda share, _: shares.append(share)))
    assert shares[:2] == pytest.approx([0, 1 / 70 / (passes + 2)]) and shares[-1] == pytest.approx(
        passes / (passes + 2)
    )


def test_a_triangle_unfolds_row_by_row():
    matrix = np.zeros((4, 4))
    kernels.unfold(np.arange(1.0, 11), matrix)
    assert matrix.tolist() == [[1, 0, 0, 0], [2, 3, 0, 0], [4, 5, 6, 0], [7, 8, 9, 10]]


def test_each_date_s_errors_are_split_by_the_mean_projection_of_forty_rotations(monkeypatch):
    def rotate(impulses, *_):
        assert impulses.shape == (80, 3, 2, 2)
        weights = np.append(np.tile([1, 3], 20), np.zeros(40))  # No rotation fits at the second date.
        return Stub(weights=weights, columns=np.tile(np.eye(2)[:, :, None], (40, 1, 1)))

    monkeypatch.setattr(structural, "rotate", rotate)
    factor = np.array([[2, 0], [1, 1.0]])
    systems = Systems(np.zeros((2, 2, 3)), np.array([factor] * 2))
    split = structural._split_by_date(systems, [Stub(periods=1), Stub(periods=3)], 0, Progress())
    assert_allclose(split[:, 0], [factor @ np.diag([0.25, 0.75]) @ np.linalg.inv(factor), np.zeros((2, 2))])
