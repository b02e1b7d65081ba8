"""Model averaging at one horizon: its scaling, its searches and its sums, against the recursion model by model."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from engine.averaging import search
from engine.averaging.averager import Averager
from engine.averaging.design import Design, Options, scale_of
from engine.averaging.kernels import totals as at
from engine.averaging.kernels import tree
from engine.averaging.kernels.lanes import filter_models
from engine.progress import Progress
from tests.engine.methods.plain_dma import one_model, plain_dma

TRAINING = 6
OPTIONS = Options(alpha=0.9, lambdas=(0.95,), kappa=0.9, prior_variance=2.0, largest_size=99)


def design_of(predictors, horizon=1, kept=1, rows=18, **details):
    random = np.random.default_rng(predictors)
    z = np.column_stack([np.ones(rows + horizon), random.normal(size=(rows + horizon, kept - 1 + predictors))])
    y = z @ random.normal(0, 0.6, z.shape[1]) + random.normal(size=len(z))
    y[rows:] = np.nan
    return Design(horizon, TRAINING, 100, y, z, (), kept, kept, **details)


def averaged(design, **options):
    return Averager(design, replace(OPTIONS, **options)).as_set(Progress())


def plain_model(design, columns, forgetting=0.95, rule="ewma", noise=None, window=1):
    """After each row: the log weight, the mean, H, q and the degrees of freedom."""
    noise = noise or design.y[:TRAINING].var(ddof=1)
    z = design.z[:, columns]
    return one_model(design.y, z, design.horizon, 0.9, forgetting, rule, 0.9, window, 2.0, noise)[:, :5]


def test_forecasts_start_a_horizon_after_the_last_training_row():
    design = design_of(1, horizon=3, skipped=(2, 9), outlier_effects=np.arange(21.0))
    assert (design.rows, design.forecast_span) == (18, range(108, 121))
    assert np.flatnonzero(~design.teaches).tolist() == [2, 9]
    assert_allclose(design.outcomes, design.y[8:] + np.arange(8, 21))


def test_scaling_uses_the_training_rows_or_else_a_dummys_first_move():
    z = np.array([[1, 1, 5, 0, -7, 0], [1, 3, 5, 0, -7, 0], [1, 5, 5, 0, -7, 0], [1, 99, 5 + 1e-12, 0, -7, 0.1]])
    z = np.vstack([z, [1, 0, 2, 0, -7, 4], [1, 0, 50, 0, -7, 4]])
    design = Design(1, 3, 0, np.array([2.0, 6, 10, 99, 99, np.nan]), z, (), 1, 1)
    scale = scale_of(design, "training")
    assert (scale.y_centre, scale.y_deviation) == (6, 4)
    assert_allclose([scale.z_centre, scale.z_deviation], [[0, 3, 5, 0, -7, 0], [1, 2, 3, 1, 7, 0.1]])
    none = scale_of(design, "none")
    assert (none.y_centre, none.y_deviation, set(none.z_centre), set(none.z_deviation)) == (0, 1, {0}, {1})


@pytest.mark.parametrize(
    ("rule", "predictors", "horizon", "kept"),
    [("conjugate", 5, 2, 1), ("conjugate", 7, 1, 2), ("conjugate", 4, 2, 1), ("ewma", 4, 2, 2), ("rolling", 3, 1, 1)],
)
def test_the_average_and_the_best_model_equal_the_plain_recursion(rule, predictors, horizon, kept):
    design = design_of(predictors, horizon, kept)
    found = averaged(design, variance=rule, prior_inclusion=0.3)
    plain = plain_dma(design.y, design.z, kept, horizon, TRAINING, 0.9, [0.95], rule, 0.9, 1, 2.0, 0.3)
    assert_allclose([found.dma.mean, found.dma.exact_log_score], [plain["dma"], plain["log_score"]], atol=1e-9)
    assert_allclose([found.inclusion, found.coefficients], [plain["inclusion"], plain["coefficients"]], atol=1e-9)
    assert_allclose(found.variance_split, plain["variance"], atol=1e-9)
    assert_allclose(found.best_probability, plain["best_probability"], atol=1e-9)
    best = np.array([plain_model(design, model, rule=rule)[row] for row, model in enumerate(found.best_model, 5)])
    assert_allclose([found.dms.mean, found.dms.mean], [plain["dms"], best[:, 1]], atol=1e-9)
    assert_allclose(found.dms.scale**2, best[:, 2] + best[:, 3])
    tails = best[:, 4] / (best[:, 4] - 2) if rule == "conjugate" else 1
    assert_allclose(found.dma.scale**2 * tails, plain["variance"].sum(axis=1))


@pytest.mark.parametrize(("predictors", "horizon"), [(5, 1), (8, 2), (12, 1), (15, 3)])
def test_the_tree_equals_the_filter_of_each_model_when_rows_are_skipped(predictors, horizon):
    design = design_of(predictors, horizon, rows=12, skipped=(3, 8))
    options = replace(OPTIONS, variance="conjugate", prior_inclusion=0.7)
    problem = Averager(design, options).problem
    members = np.ones((2**predictors, predictors + 1), np.uint8)
    members[:, 1:] = np.arange(2**predictors)[:, None] >> np.arange(predictors) & 1
    by_tree, by_lanes = search.sum_over_models(problem, options, Progress()), filter_models(problem, members).totals
    # The two leave out different constants of the log weights.
    comparable = np.delete(np.arange(by_tree.shape[1]), [at.SCORE, at.SCORE_SHIFT, at.BEST_LOG_WEIGHT])
    assert_allclose(by_tree[:, comparable], by_lanes[:, comparable], rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("rule", ["ewma", "conjugate"])
@pytest.mark.parametrize("dormant", [1, 4, 5, 6])
def test_forgetting_stops_at_a_million_times_the_prior_variance(rule, dormant):
    design = design_of(6, rows=120)
    design.z[:, dormant] = np.arange(121) == 120
    found = averaged(design, variance=rule, lambdas=(0.8,), prior_variance=50.0, kappa=1.0, prior_inclusion=0.999)
    noise, coefficients, _ = found.variance_split[-1]
    unit = noise if rule == "conjugate" else 1
    assert found.inclusion[-1, dormant] == pytest.approx(0.999)
    assert coefficients / unit == pytest.approx(0.999 * 50e6, rel=1e-4)


@pytest.mark.parametrize(("rule", "unit"), [("ewma", 16), ("conjugate", 1)])
def test_the_ceiling_rises_to_what_the_units_suggest(rule, unit):
    z = np.array([[1, 0.1, 10], [1, 0.3, 30], [1, 0.5, 50], [1, 9, 9]])
    design = Design(1, 3, 0, np.array([2.0, 6, 10, np.nan]), z, (), 1, 1)
    problem = Averager(design, replace(OPTIONS, variance=rule, prior_variance=0.5)).problem
    assert_allclose(problem.ceiling, 1e6 * np.array([unit, unit / 0.04, 0.5]))


@pytest.mark.parametrize("window", [1, 2, 5, 30])
def test_a_single_model_starts_from_the_given_variance(window):
    design = design_of(3, horizon=2)
    options = replace(OPTIONS, variance="rolling", window=window, initial_variance=0.3)
    found = Averager(design, options).single_model(3, 0.8)
    plain = plain_model(design, [0, 1, 2], 0.8, "rolling", 0.3, window)[5:]
    assert_allclose([found.mean, found.scale**2], [plain[:, 1], plain[:, 2] + plain[:, 3]])


def test_inclusion_alone_weighs_each_predictor_against_none_over_all_lambdas():
    design, lambdas = design_of(3, kept=2), (0.8, 1.0)

    def weight(columns):
        return sum(np.exp(plain_model(design, columns, forgetting)[5:, 0]) for forgetting in lambdas)

    odds = np.array([weight([0, 1, column]) for column in (2, 3, 4)]) / weight([0, 1]) / 3
    averager = Averager(design, replace(OPTIONS, lambdas=lambdas, prior_inclusion=0.25))
    assert_allclose(averager.inclusion_alone(), odds / (1 + odds))


def test_the_median_model_has_what_is_likelier_than_not_at_the_likeliest_lambda():
    design = design_of(2, rows=7)
    averager = Averager(design, replace(OPTIONS, lambdas=(0.7, 1.0)))
    weighed = replace(
        averager.as_set(Progress()),
        inclusion=np.array([[1, 0.51, 0.5], [1, 0.49, 0.9]]),
        lambda_weights=np.array([[0.4, 0.6], [0.6, 0.4]]),
    )
    plain = np.array([plain_model(design, [0, 1], 1.0)[5], plain_model(design, [0, 2], 0.7)[6]])
    median = averager.median_model(weighed)
    assert_allclose([median.mean, median.scale**2], [plain[:, 1], plain[:, 2] + plain[:, 3]])


@pytest.mark.parametrize(("size", "threshold", "largest"), [(1, 1, 5), (3, 0, 5), (9, 0.4, 5), (3, 0, 2), (2, 0, 1)])
def test_occams_window_tries_the_best_models_and_their_neighbours(size, threshold, largest):
    design, window, means = design_of(5), [frozenset()], []
    every = [frozenset(some) for count in range(largest + 1) for some in itertools.combinations(range(1, 6), count)]
    runs = {model: plain_model(design, [0, *model]) for model in every}
    for row in range(18):
        tried = [model for model in every if any(len(model ^ kept) <= 1 for kept in window)]
        weights = special.softmax([runs[model][row, 0] for model in tried])
        means.append(weights @ [runs[model][row, 1] for model in tried])
        window = [tried[place] for place in np.argsort(-weights)[:size] if weights[place] >= threshold * weights.max()]
    found = averaged(design, search="occam", occam_size=size, occam_threshold=threshold, largest_size=largest)
    assert_allclose(found.dma.mean, means[5:])


@pytest.mark.parametrize("searched", ["all", "occam"])
def test_a_size_of_zero_leaves_the_base_model(searched):
    design = design_of(3, kept=2)
    assert_allclose(averaged(design, largest_size=0, search=searched).dma.mean, plain_model(design, [0, 1])[5:, 1])


def test_an_outcome_that_the_models_did_not_see_is_scored_by_the_band():
    design = design_of(2, skipped=(8,), outlier_effects=0.5 * (np.arange(19) == 12))
    dma = averaged(design).dma
    by_band = np.isclose(dma.exact_log_score, stats.norm.logpdf(design.outcomes, dma.mean, dma.scale), 0, 1e-10)
    assert (TRAINING + np.flatnonzero(by_band)).tolist() == [8, 12]


def test_a_t_with_two_degrees_of_freedom_or_fewer_has_its_scale_for_a_variance():
    averager = Averager(design_of(1, rows=8), replace(OPTIONS, variance="conjugate"))
    averager.freedom = np.array([1.5, 2, 2.5])
    assert_allclose(averager.tail_factor, [1, 1, 5])


def sums_of(log_weight, value):
    sums = at.no_models(1, 1)
    sums[0] = value
    sums[0, [at.BEST_LOG_WEIGHT, at.SCORE_SHIFT]] = log_weight, -log_weight
    return sums


@pytest.mark.parametrize(("lead", "total", "best"), [(2, 7, 6), (0.5, 5, 2), (1, 8, 2)])
def test_sums_merge_relative_to_the_best_model_and_the_earlier_wins_a_tie(lead, total, best):
    sums = sums_of(0, 2)
    at.merge(sums, sums_of(np.log(lead), 6))
    assert_allclose(sums[0, [at.WEIGHT, at.MEAN_VARIANCE, at.BLOCKS, at.BLOCKS + 1]], total)
    assert_allclose(sums[0, [at.BEST_MEAN, at.BEST_MEAN_VARIANCE, at.BLOCKS + 2]], best)
    assert sums[0, at.SCORE] * np.exp(sums[0, at.SCORE_SHIFT]) == pytest.approx(2 + 6 / lead)


@pytest.mark.parametrize(("predictors", "depth"), [(5, 2), (11, 8), (14, 8), (15, 9), (30, 9)])
def test_a_tree_is_nine_deep_only_if_that_leaves_eight_blocks(predictors, depth):
    assert tree.depth_for(predictors) == depth


@pytest.mark.parametrize(
    ("models", "width", "size"), [(8, 4, 256), (2**14, 4, 1024), (2**30, 64, 4096), (2**30, 65, 2048), (99, 9999, 8)]
)
def test_a_task_is_a_sixteenth_of_the_models_unless_that_is_too_little_or_too_slow(models, width, size):
    problem = Averager(design_of(1, rows=16), OPTIONS).problem
    assert search._models_per_task(problem, models, width) == size


@pytest.mark.parametrize(
    ("predictors", "options", "tasks"),
    [(10, {}, 4), (10, {"largest_size": 5}, 3), (13, {"variance": "conjugate"}, 4)],
)
def test_progress_counts_the_tasks_up_to_one(predictors, options, tasks):
    reports = []
    averager = Averager(design_of(predictors), replace(OPTIONS, **options))
    averager.as_set(Progress(lambda done, _: reports.append(done)))
    assert_allclose(reports, np.arange(tasks + 1) / tasks)
