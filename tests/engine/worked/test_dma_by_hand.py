"""DMA's settings, rows, benchmarks, scores and placebos, against the manual and plain restatements."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import ndimage, signal, stats

from engine.averaging.design import Design
from engine.errors import InputError
from engine.methods.dma import benchmarks, placebos
from engine.methods.dma.comparison import Contest, Factors, run_contest
from engine.methods.dma.design import averager_for, build_design, screen
from engine.methods.dma.scoreboard import score_contests
from engine.methods.dma.settings import DMA, DmaSettings, _expected_seconds, describe_work
from engine.numerics.scores import Forecasts, diebold_mariano
from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.series.periods import Frequency
from tests.helpers import series


def settings_of(predictors=0, **keys):
    names = [f"x{number}" for number in range(1, predictors + 1)]
    return DmaSettings.from_keys({"target": "y", "predictors": names} | keys).suited_to(Frequency.QUARTERLY)


def prepared(columns, horizon=1, start="2000Q1", **keys):
    """The screened data, the design and the settings. The first column is the target."""
    settings = settings_of(len(columns) - 1, **keys)
    names = ["y", *settings.predictors]
    sample = common_sample([series(values, start, name) for values, name in zip(columns, names, strict=True)])
    data = screen(sample, settings)
    return data, build_design(data, settings, horizon), settings


def noise(count, periods, seed=0):
    return np.random.default_rng(seed).normal(size=(count, periods))


@pytest.mark.parametrize(
    ("key", "default", "low", "high"),
    [
        ("horizons", None, 1, 120),
        ("lambda", 0.99, 0.5, 1),
        ("alpha", 0.99, 0.01, 1),
        ("own_lags", 2, 0, 36),
        ("predictor_lags", 1, 1, 24),
        ("training", None, 2, 10_000),
        ("prior_variance", 0.1, 1e-8, 1e10),
        ("lambda_grid", (), 0.5, 1),
        ("kappa", None, 0.5, 1),
        ("window", None, 1, 10_000),
        ("initial_variance", None, 1e-30, 1e30),
        ("prior_inclusion", 0.5, 0.001, 0.999),
        ("max_size", None, 0, 250),
        ("occam_size", 20, 1, 1000),
        ("occam_threshold", 0.05, 0, 1),
        ("placebos", 499, 0, 9999),
        ("compare", False, None, None),
        ("sensitivity", True, None, None),
    ],
)
def test_each_setting_has_its_default_and_range(key, default, low, high):
    option = DmaSettings.option(key)
    assert (option.default, option.about.low, option.about.high) == (default, low, high)
    is_hidden_at_first = key in ("window", "occam_size", "occam_threshold", "sensitivity")
    assert option.about.applies(DmaSettings()) != is_hidden_at_first


@pytest.mark.parametrize(
    ("frequency", "defaults"),
    [
        (Frequency.ANNUAL, ((1, 2), 0.95, 10, 10)),
        (Frequency.QUARTERLY, ((1, 4, 8), 0.98, 20, 20)),
        (Frequency.MONTHLY, ((1, 6, 12), 0.97, 36, 24)),
    ],
)
def test_defaults_suit_the_frequency(frequency, defaults):
    settings = DmaSettings().suited_to(frequency)
    assert (settings.horizons, settings.kappa, settings.training, settings.window) == defaults


def test_presets_are_the_published_set_ups():
    quarterly, monthly = (settings_of(8, **preset.keys) for preset in DMA.presets.values())
    assert (quarterly.own_lags, quarterly.model_count, quarterly.horizons) == (1, 65_536, (1, 4, 8))
    assert (monthly.own_lags, monthly.model_count, monthly.horizons) == (2, 256, (1, 6, 12))
    assert (monthly.window, monthly.prior_variance) == (24, 100)
    assert (DMA.follow_up.keys, DMA.wants_period_rates, DMA.as_first_released["placebos"]) == (
        {"compare": True},
        True,
        0,
    )


@pytest.mark.parametrize(
    ("keys", "hidden"),
    [
        ({}, {"window", "occam_size", "occam_threshold", "sensitivity"}),
        ({"variance": "rolling", "search": "occam", "compare": True, "lambda_grid": [1]}, {"kappa", "lambda"}),
    ],
)
def test_the_form_hides_what_has_no_effect(keys, hidden):
    assert {option.key for option in DmaSettings.options() if not option.about.applies(settings_of(**keys))} == hidden


def test_each_lag_of_an_optional_predictor_is_a_choice():
    settings = settings_of(5, forced=["x1", "x2"], predictor_lags=2, own_lags=3, max_size=2)
    assert (settings.kept, settings.choices, settings.model_count) == (8, 6, 1 + 6 + 15)
    assert settings_of(2, max_size=5).largest_size == 2
    assert settings_of(1).tests_drivers and not settings_of(0).tests_drivers
    assert not settings_of(1, placebos=0).tests_drivers


@pytest.mark.parametrize(
    ("predictors", "search", "is_long", "is_too_many"),
    [
        (19, "all", 0, 0),
        (20, "all", 1, 0),
        (30, "all", 1, 0),
        (31, "all", 0, 1),
        (25, "occam", 0, 0),
        (31, "occam", 0, 0),
    ],
)
def test_a_run_is_long_from_twenty_predictors_and_refused_beyond_thirty(predictors, search, is_long, is_too_many):
    settings = settings_of(predictors, search=search)
    assert (settings.takes_long, settings.has_too_many_models) == (is_long, is_too_many)


@pytest.mark.parametrize(
    ("workable", "refused", "words"),
    [
        ({"placebos": 19}, {"placebos": 18}, "at least 19"),
        ({"placebos": 0}, {"placebos": 1}, "at least 19"),
        ({"max_size": 1}, {"max_size": 1, "own_lags": 3}, "make 251 regressors"),
        ({"max_size": 4}, {"max_size": 5}, "at most 4"),
    ],
)
def test_limits_on_settings_hold_at_their_edges(workable, refused, words):
    settings_of(247, **{"max_size": 1} | workable).check_workable()
    with pytest.raises(InputError, match=words):
        settings_of(247, **{"max_size": 1} | refused).check_workable()


def test_half_of_the_models_of_31_predictors_just_fit():
    with pytest.raises(InputError, match="at most 15"):
        settings_of(31).check_workable()


@pytest.mark.parametrize(
    ("keys", "nanoseconds_a_row"),
    [
        ({}, 1024 * (10 + 0.12 * 9.5**2) / 2),
        ({"variance": "conjugate", "lambda_grid": [0.9, 1]}, 2 * 1024 * 8 / 2),
        ({"variance": "conjugate", "compare": True}, 26 * 1024 * 8 / 2),
        ({"variance": "conjugate", "compare": True, "sensitivity": False}, 11 * 1024 * 8 / 2),
        ({"variance": "conjugate", "placebos": 100}, 1024 * 8 / 2 + 10 * 21_000),
        ({"max_size": 2}, 56 * (10 + 0.12 * 12**2) / 2),
        ({"search": "occam"}, 220 * 18 * (10 + 0.12 * 17**2) / 2),
        ({"search": "occam", "max_size": 1}, 11 * 18 * (10 + 0.12 * 10**2) / 2),
    ],
)
def test_the_expected_time_grows_with_models_runs_and_width(monkeypatch, keys, nanoseconds_a_row):
    monkeypatch.setenv("MACRODRIFT_THREADS", "2")
    seconds = _expected_seconds(settings_of(10, **{"placebos": 0} | keys), 36)
    assert seconds == pytest.approx(1e-9 * nanoseconds_a_row * 36 * 3)


def test_work_is_described_by_its_models():
    data = {"y": series(range(40))}
    assert describe_work(data, settings_of(3)) == "8 models, under a second"
    assert describe_work(data, settings_of(9, search="occam")).startswith("Up to 200 models a period")


def test_a_row_has_the_coming_mean_and_what_was_known_before_it():
    y = np.arange(10.0) ** 2
    keys = {"training": 2, "predictor_lags": 3, "forced": ["x2"]}
    _, design, _ = prepared([y, 100 + y, 200 + y], 2, **keys)
    assert design.z[0].tolist() == [1, 4, 1, 204, 201, 200, 104, 101, 100]
    assert (design.y[0], design.first_period, design.own, design.kept) == (12.5, 4 * 2001, 3, 6)
    assert [regressor.label for regressor in design.regressors[:4]] == ["Constant", "y, lag 0", "y, lag 1", "x2, lag 0"]
    _, design, _ = prepared([y], 2, training=2, own_lags=0, target_kind="period")
    assert_allclose(design.y, [*y[2:], np.nan, np.nan])


@pytest.mark.parametrize(("horizon", "skipped"), [(1, (28,)), (2, (27, 28)), (3, ())])
def test_a_row_is_skipped_if_half_of_its_outcome_is_an_outlier(horizon, skipped):
    y = noise(1, 40)[0]
    _, design, _ = prepared([y], horizon, exclude=["2007Q3"])
    assert design.skipped == skipped
    coming = [y[last - horizon + 1 : last + 1].mean() for last in range(20 + 2 * horizon, 40)]
    assert_allclose(design.outcomes[:-horizon], coming)


def test_a_sample_needs_its_lags_its_training_and_two_horizons():
    assert prepared(noise(1, 29), 4)[1].rows == 24
    with pytest.raises(InputError, match=r"at least 29\. Use a longer sample or a shorter horizon, or lower"):
        prepared(noise(1, 28), 4)


def test_half_of_the_training_rows_must_teach():
    assert prepared(noise(1, 30), training=8, exclude=["2001"])[1].teaches[:8].sum() == 4
    with pytest.raises(InputError, match="up to 2002Q2"):
        prepared(noise(1, 30), training=8, exclude=["2001", "2002Q1"])


def test_outliers_are_listed_if_untreated_and_only_found_ones_raise_the_alarm():
    y, x = noise(2, 40)
    y[[30, 39]], x[25] = 50, 50
    untreated = prepared([y, x], outliers="none", exclude=["2009Q4"])[0]
    assert untreated.untreated == [8025, 8030] and np.flatnonzero(untreated.outliers.flags).tolist() == [39]
    assert not untreated.alarm.sizes.any()
    treated = prepared([y, x])[0]
    assert not treated.untreated and np.flatnonzero(treated.alarm.sizes[1])[0] == 30 and not treated.is_in_a_crisis
    y[38:] = 150, 300
    assert prepared([y, x])[0].is_in_a_crisis


def test_a_carried_mean_has_its_past_squared_errors_for_a_variance():
    values = np.array([1.0, 3, 8, 4, 10])
    design = Design(1, 2, 0, np.append(values[1:], np.nan), np.ones((5, 1)), (), 1, 1, skipped=(2,))
    forecasts = benchmarks.carried_forward(design, values, 2)  # Its errors are 2, 6, a skipped one and 4.
    assert_allclose([forecasts.mean, forecasts.scale**2], [[5.5, 6, 7], [20, 20, 56 / 3]])
    late = benchmarks.carried_forward(replace(design, skipped=(0, 1)), values, 2)
    assert_allclose(late.scale**2, [1e-12 * 6.25, 1.5**2, (1.5**2 + 16) / 2])


@pytest.mark.parametrize("batch", [500_000, 40, 1])
def test_recursive_ols_waits_for_five_spare_rows_and_ignores_a_column_that_has_not_moved(monkeypatch, batch):
    monkeypatch.setattr(benchmarks, "_VALUES_PER_BATCH", batch)
    y, x = 3 + noise(2, 22)
    z = np.column_stack([np.ones(22), x, np.where(np.arange(22) < 14, 0.1, x**2), y])
    design = Design(2, 6, 0, y, z, (), 1, 1, skipped=(3, 11))
    found = benchmarks.recursive_ols(design, 3, Progress())
    assert np.isnan(found.mean).tolist() == [True] * 3 + [False] * 12
    for origin in range(8, 20):
        rows, columns = np.flatnonzero(design.teaches[: origin + 1]), 2 if origin < 14 else 3
        fit = sm.OLS(y[rows], z[rows, :columns]).fit()
        ahead = fit.get_prediction(z[origin + 2, :columns])
        ours = [values[origin - 5] for values in (found.mean, found.scale, found.freedom)]
        assert_allclose(ours, [ahead.predicted_mean[0], ahead.se_obs[0], fit.df_resid])


def test_each_entrant_of_the_comparison_has_the_factors_in_its_name():
    data, design, settings = prepared(noise(3, 40), compare=True, alpha=0.8)
    contest, averager = run_contest(data, design, settings, Progress()), averager_for(design, settings)
    for alpha, forgetting in [(0.99, 0.99), (0.95, 0.95), (0.99, 0.95), (0.95, 0.99)]:
        alone = averager.average(alpha, [forgetting], Progress())
        assert_allclose(contest.entrants[f"dms_{alpha}_{forgetting}"].mean, alone.dms.mean)
        assert_allclose(contest.sensitivity[Factors(alpha, forgetting)], alone.dma.mean)
    assert len(contest.entrants) == 21 and len(contest.sensitivity) == 25
    plain = run_contest(data, design, replace(settings, compare=False, benchmark="bma"), Progress())
    assert list(plain.entrants)[3:] == ["bma", "recursive_ar", "last_value", "random_walk", "mean_so_far"]
    assert (
        not plain.sensitivity
        and not run_contest(data, design, replace(settings, sensitivity=False), Progress()).sensitivity
    )


def scored(errors, late=(), **keys):
    """Sixteen forecasts from 2001Q1, with each entrant's errors, and the first few of `late` ones missing."""
    design = Design(1, 4, 8000, np.append(np.arange(20.0), np.nan), np.ones((21, 1)), (), 1, 1)
    entrants = {name: Forecasts(np.arange(4.0, 21) - np.resize(one, 17), np.ones(17)) for name, one in errors.items()}
    for name, count in dict(late).items():
        entrants[name].mean[:count] = np.nan
    contest = Contest(design, None, entrants, {Factors(1, 1): np.arange(4.0, 21) - 2})
    return score_contests(common_sample([series(range(20), "2000Q1")]), settings_of(**keys), [contest])


ERRORS = {"dma": [1, -2, 1.6, 1.7], "random_walk": 4, "last_value": [3, -3], "tvp": 1}


def test_scores_are_those_of_the_errors():
    standings, errors = scored(ERRORS).by_horizon[1], np.resize(ERRORS["dma"], 16)
    msfe = np.mean(errors**2)
    assert standings.scores["dma"] == pytest.approx(
        (
            *(msfe, msfe / 16, diebold_mariano(errors**2 - 16, 1), 1.575, stats.norm.logpdf(errors).mean(), 0.5, 16),
            *(msfe**0.5, msfe**0.5 / 3, diebold_mariano(errors**2 - 9, 1)),
        )
    )
    assert (standings.best_simple, standings.sensitivity) == ("last_value", {(1, 1): 0.25})
    assert standings.gains["tvp"].tolist() == list(range(15, 241, 15))


@pytest.mark.parametrize(
    ("late", "first", "left_out"),
    [({"tvp": 4}, 8008, []), ({"tvp": 5}, 8004, ["tvp"]), ({"random_walk": 15}, 8019, [])],
)
def test_a_slow_starter_may_cost_a_quarter_of_the_window_and_the_benchmark_more(late, first, left_out):
    board = scored(ERRORS, late)
    assert (board.window, board.left_out) == (range(first, 8020), left_out)


@pytest.mark.parametrize(
    ("errors", "keys", "words"),
    [
        ({}, {"late": {"random_walk": 16}}, "too many coefficients"),
        ({}, {"evaluation_start": "2005"}, "from 2001Q1 to 2004Q4"),
        ({"random_walk": 0}, {}, "The benchmark makes no error"),
        ({"last_value": 0}, {}, r"A simple benchmark \(Last value\) makes no error"),
    ],
)
def test_scoring_needs_forecasts_and_a_benchmark_that_errs(errors, keys, words):
    with pytest.raises(InputError, match=words):
        scored(ERRORS | errors, **keys)


def test_a_benchmark_may_be_right_some_of_the_time():
    assert scored(ERRORS | {"random_walk": [0, 2]}).by_horizon[1].best_simple == "random_walk"


@pytest.mark.parametrize(
    ("persistence", "count", "per_year", "order"),
    [(0.6, 80, 4, 4), (-0.8, 80, 1, 2), (0.6, 39, 12, 3), (0.6, 9, 4, 1), (1.08, 60, 1, 2)],
)
def test_a_placebo_is_a_corrected_autoregression_with_tossed_shocks(persistence, count, per_year, order):
    values, signs = 5 + signal.lfilter([1], [1, -persistence], noise(1, count)[0]), np.sign(noise(2, count, 1))
    centred = values - values.mean()
    slopes = sm.tsa.AutoReg(centred, order, "n").fit().params
    slopes[0] += (1 + 3 * max(sum(slopes), 0)) / count
    roots = np.roots([1, *-slopes])
    polynomial = np.poly(roots / max(1, *abs(roots)))
    shocks = np.convolve(centred, polynomial)[:count]
    assert_allclose(
        placebos.with_tossed_shocks(values, per_year, signs), signal.lfilter([1], polynomial, shocks * signs)
    )


def residuals_of(values, design, weights, rows):
    z, weighted = design.z[rows, : design.kept] * weights[rows, None], values[..., rows] * weights[rows]
    return weighted - (z @ np.linalg.lstsq(z, weighted.T)[0]).T


def plain_evidence(data, design, count):
    """By regressor: the strengths (version, stretch), those in each third, and the versions. Then the stretches."""
    n, teaches = design.rows, 1.0 * design.teaches
    squares = residuals_of(design.y, design, teaches, slice(n)) ** 2
    reach = 3 * max(data.sample.frequency.per_year, 2)
    local = ndimage.gaussian_filter1d(squares, reach) / ndimage.gaussian_filter1d(teaches, reach)
    weights = teaches / np.sqrt(local + 0.01 * squares.mean())
    shorter = [slice(a * n // 12, (a + size) * n // 12) for size in (3, 4, 6, 8) for a in range(13 - size)]
    stretches = [
        slice(n),
        *(rows for rows in shorter if sum(teaches[rows]) >= design.kept + max(8, 2 * design.horizon)),
    ]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (1 + count, len(data.sample.span)))
    signs[0] = 1

    def strength(versions, rows):
        x, y = (residuals_of(values, design, weights, rows) for values in (versions, design.y))
        r = x @ y / np.linalg.norm(x, axis=1) / np.linalg.norm(y)
        return np.sign(r) * np.sqrt(-np.log(1 - r**2))

    found = {}
    for regressor in design.regressors[design.kept :]:
        whole = placebos.with_tossed_shocks(data.cleaned[regressor.series], data.sample.frequency.per_year, signs)
        versions = np.roll(whole, regressor.lag, axis=1)[:, -len(design.y) :]
        raw = np.transpose([strength(versions, rows) for rows in stretches])
        thirds = np.transpose([strength(versions, slice(k * n // 3, (k + 1) * n // 3)) for k in range(3)])
        found[regressor] = raw / np.sqrt(np.mean(raw**2, axis=0)), thirds, versions
    return found, stretches


@pytest.mark.parametrize(
    ("seed", "periods", "horizon", "keys"),
    [
        (0, 90, 1, {"predictor_lags": 2, "exclude": ["2010Q1"]}),
        (1, 45, 1, {"start": "1950"}),
        (2, 60, 6, {"target_kind": "period"}),
        *((seed, 100, 1, {}) for seed in range(3, 11)),
    ],
)
def test_evidence_is_the_strongest_partial_correlation_against_the_best_of_each_set(seed, periods, horizon, keys):
    y, steady, early, idle = noise(4, periods, seed)
    y[horizon:] += (-0.7 * steady + 1.5 * early * (np.arange(periods) < periods / 2))[:-horizon]
    data, design, settings = prepared([y, steady, early, idle], horizon, placebos=39, **keys)
    plain, stretches = plain_evidence(data, design, 39)
    best_of_set = np.max([np.abs(strengths[1:]).max(axis=1) for strengths, _, _ in plain.values()], axis=0)
    for regressor, evidence in placebos.weigh_evidence(data, design, settings, Progress()).items():
        strengths, thirds, _ = plain[regressor]
        path, best = np.zeros(design.rows), np.abs(strengths[0]).argmax()
        for rows, strength in zip(stretches, strengths[0], strict=True):
            path[rows] = np.maximum(path[rows], abs(strength))
        assert_allclose(evidence.path, path, rtol=1e-7)
        assert evidence.p_value == (1 + np.sum(best_of_set >= path.max())) / 40
        assert evidence.threshold == pytest.approx(np.sort(best_of_set)[-2])
        assert list(evidence.strongest) == list(design.first_period + np.arange(design.rows)[stretches[best]])
        in_thirds = np.sign(strengths[0, best]) * thirds[0] > np.quantile(np.abs(thirds[1:]), 0.8, axis=0)
        assert evidence.steady == ((best == 0 or in_thirds.all()) and path.min() > evidence.threshold)


def test_the_range_of_noise_holds_nine_in_ten_of_the_first_126_placebos():
    data, design, settings = prepared(noise(2, 30), placebos=140)
    ((_, _, versions),) = plain_evidence(data, design, 140)[0].values()
    alone = [
        averager_for(replace(design, z=np.column_stack([design.z[:, :3], placebo])), settings).as_set(Progress())
        for placebo in versions[1:127]
    ]
    (evidence,) = placebos.weigh_evidence(data, design, settings, Progress()).values()
    assert_allclose(evidence.noise_range, np.quantile([one.inclusion[:, 3] for one in alone], [0.05, 0.95], axis=0))


def test_a_copy_of_a_kept_regressor_and_a_perfect_fit_have_no_strength():
    x, y = noise(2, 20)
    z = np.column_stack([np.ones(20), x, 2 * x, np.zeros(20)])
    fitted, loose = (
        placebos.Stretches(Stub(rows=20, kept=4, z=z, y=one), np.ones(20), [slice(20)]) for one in (3 * x, y)
    )
    assert fitted.strengths(y[None]).item() == 0
    assert_allclose(loose.strengths(np.array([5 - x, -y]))[:, 0], [0, -np.sqrt(np.log(1e12))], rtol=1e-5)
