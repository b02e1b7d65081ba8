"""The arithmetic of the regime model: its search, its tests and its scenarios, against plain restatements."""

import itertools
from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, ndimage, signal, stats

from engine.errors import InputError
from engine.methods.regimes import checks, evidence, fit, forms, guesses, outliers, scenarios, search, statistic
from engine.methods.regimes.hamilton import Filter, Models, ergodic, rows_of
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.settings import REGIMES, SWITCHES, RegimeSettings
from engine.numerics.likelihood import Likelihood, Maximum
from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.series.periods import Frequency
from tests.helpers import series


def nothing():
    pass


def data(count=1, periods=70, seed=0):
    """Autoregressions around 3, with a spell of higher and larger shocks."""
    errors = np.random.default_rng(seed).standard_normal((periods, count)) @ np.triu(np.ones((count, count)))
    errors[25:40] = 1 + 3 * errors[25:40]
    return 3 + signal.lfilter([1], [1, -0.5], errors, axis=0)


def flags_at(periods, found=(), excluded=()):
    return OutlierFlags(np.isin(range(periods), [*found, *excluded]), np.isin(range(periods), excluded))


def model_of(states, count, lags, seed=0):
    random = np.random.default_rng(seed)
    roots = random.normal(size=(states, count, count))
    return Models(
        random.normal(0, 0.25, (states, count, 1 + count * lags)),
        np.eye(count) + roots @ roots.swapaxes(1, 2),
        random.dirichlet(np.ones(states), states),
    )


@pytest.mark.parametrize(("states", "count"), [(2, 1), (3, 2)])
def test_the_filter_and_smoother_equal_a_sum_over_every_path_of_states(states, count):
    model, rows = model_of(states, count, 2), rows_of(data(count)[:7], 2)
    densities = np.transpose([
        stats.multivariate_normal.pdf(rows[:, -count:] - rows[:, :-count] @ slopes.T, cov=covariance)
        for slopes, covariance in zip(model.coefficients, model.covariances, strict=True)
    ])  # fmt: skip
    start = np.linalg.matrix_power(model.moves, 500)[0]
    total, smoothed, moved = 0, np.zeros((5, states)), np.zeros((states, states))
    for path in itertools.product(range(states), repeat=5):
        chance = start[path[0]] * model.moves[path[:-1], path[1:]].prod() * densities[range(5), path].prod()
        total += chance
        smoothed[range(5), path] += chance
        np.add.at(moved, (path[:-1], path[1:]), chance)
    found = Filter(rows, count, states).infer(model.pick(None))
    assert_allclose(ergodic(model.moves), start)
    assert found.log_likelihood[0] == pytest.approx(np.log(total))
    assert_allclose(found.smoothed[0], smoothed / total)
    assert_allclose(found.moved[0], moved / total)


def test_paths_follow_the_drawn_states_and_shocks_two_thousand_at_a_time():
    model, y, chances = model_of(3, 2, 3), data(2), np.array([0.2, 0.5, 0.3])
    paths = scenarios.simulate(model, chances, scenarios.latest_lags(y, 3), 5, 2010, 4, nothing)
    random = np.random.default_rng(4)
    for first, size in (0, 2000), (2000, 10):
        normals, uniforms = random.standard_normal((5, 2, size)), random.random((6, size))
        for path in range(10):
            values, ahead = list(y[-3:]), chances @ model.moves
            for step in range(5):
                state = np.searchsorted(ahead.cumsum(), uniforms[step, path])
                shock = np.linalg.cholesky(model.covariances[state]) @ normals[step, :, path]
                values.append(model.coefficients[state] @ [1, *values[-1], *values[-2], *values[-3]] + shock)
                ahead = model.moves[state]
            assert_allclose(paths[:, :, first + path], values[3:])


def test_the_moments_of_an_autoregression_with_two_lags():
    model = Models(np.array([[[1, 0.5, 0.25]]]), np.array([[[0.04]]]), np.ones((1, 1)))
    chances, means, deviations = scenarios.exact_moments(model, np.ones(1), np.array([1, 2, 4.0]), 3)
    assert_allclose(np.hstack([chances, means, deviations**2]), [[1, 3, 0.04], [1, 3, 0.05], [1, 3.25, 0.06]])


@pytest.mark.parametrize(("mean_square", "stable"), [(0.999, True), (1.001, False)])
def test_states_drawn_afresh_are_stable_while_the_mean_squared_slope_is_under_one(mean_square, stable):
    coefficients = np.array([[[5, 0.0]], [[5, np.sqrt(4 * mean_square)]]])
    assert scenarios.is_stable(Models(coefficients, np.ones((2, 1, 1)), np.array([[0.75, 0.25]] * 2))) is stable


@pytest.mark.parametrize("states", [2, 3])
def test_a_model_comes_back_from_its_parameters_just_above_the_floor(states):
    model, form = model_of(states, 2, 2), forms.FreeForm(2, 2, states, tuple(SWITCHES), 0.5)
    back = form.models(form.vector(model, np.ones(states) / states)[None]).pick(0)
    assert_allclose(back.coefficients, model.coefficients)
    assert_allclose(back.covariances, model.covariances + 0.01 * np.eye(2))
    assert_allclose(back.moves, model.moves)
    cuts = states * (states - 1)
    assert_allclose(form.low, [-1e4] * (13 * states) + [4e-8] * cuts)
    assert_allclose(form.high, [1e4] * (13 * states) + [4 - 4e-8] * cuts, rtol=1e-12)


def test_what_may_not_switch_starts_from_the_states_average():
    model, form, shares = model_of(2, 2, 2), forms.FreeForm(2, 2, 2, (), 0.5), np.array([0.25, 0.75])
    vector = form.vector(model, shares)
    assert len(vector) == 2 + 8 + 3 + 2 and not vector[:2].any()
    vector[:2] = 3, 4
    back = form.models(vector[None]).pick(0)
    assert_allclose(forms.means_of(back.coefficients), [[3, 4]] * 2)
    assert_allclose(back.coefficients[1, :, 1:], np.average(model.coefficients, 0, shares)[:, 1:])
    assert_allclose(back.covariances[1], np.average(model.covariances, 0, shares) + 0.01 * np.eye(2))


def test_the_constrained_model_frees_only_the_shock_state_s_means_and_multiple():
    form = forms.ConstrainedForm(np.diag([0.5, 0.75]), 2 * np.eye(2), np.full((2, 2), 0.5), np.diag([1, 10]))
    model = form.models(np.array([[4, 2, 3.0]])).pick(0)
    assert_allclose(model.coefficients[..., 0], [[0, 0], [2, 5]])
    assert_allclose(model.covariances, [2 * np.eye(2), 18 * np.eye(2)])
    assert form.low.tolist() == [0, 0, 1] and form.high.tolist() == [1e4] * 3


def plain_breaks(rows, count):
    def misfit(some):
        errors = some[:, -count:] - some[:, :-count] @ np.linalg.lstsq(some[:, :-count], some[:, -count:])[0]
        return len(some) * np.linalg.slogdet(errors.T @ errors / len(some))[1]

    fewest = rows.shape[1] + 2
    by_cut = {cut: misfit(rows[:cut]) + misfit(rows[cut:]) for cut in range(fewest, len(rows) - fewest + 1)}
    dips = [cut for cut, one in by_cut.items() if one <= min(by_cut.get(cut - 1, one), by_cut.get(cut + 1, one))]
    return sorted(dips, key=by_cut.get)[:4]


@pytest.mark.parametrize("count", [1, 2])
def test_the_four_likeliest_breaks_are_local_minima_of_two_regressions_misfit(count):
    for seed in range(6):
        rows = rows_of(data(count, seed=seed)[:40], 1)
        assert guesses._likeliest_breaks(rows, count) == plain_breaks(rows, count)


@pytest.mark.parametrize(("states", "count", "periods"), [(2, 1, 70), (3, 2, 41)])
def test_first_guesses_go_by_rank_spell_break_and_few_periods_in_turn(states, count, periods):
    rows, random, many = rows_of(data(count, periods), 1), np.random.default_rng(1), 48
    x, y, n, k = rows[:, :-count], rows[:, -count:], len(rows), 1 + count
    errors = y - x @ np.linalg.lstsq(x, y)[0]
    size, level = np.sum(errors**2, axis=1), y[:, 0]
    sums = [[one[max(t - half, 0) : t + half + 1].sum() for t in range(n)] for one in (size, level) for half in (1, 4)]
    ranks = (stats.rankdata([size, level, x[:, 1], errors[:, 0], errors[:, 0] * x[:, 1], *sums], axis=1) - 1) / n
    cuts = 0.03 + 0.94 * random.beta(0.7, 0.7, (many, states - 1))
    draws, rates = random.random((many, n)), np.exp(random.uniform(np.log(2 / n), np.log(0.5), many))
    lines = [
        np.sum((y - x @ np.linalg.solve(x[at] + 1e-6 * np.eye(k), y[at])) ** 2, 1)
        for at in random.integers(n, size=(many, k))
    ]

    def gain(distances):
        narrow = stats.norm.logpdf(np.sqrt(distances / 0.015)) - count * np.log(0.015) / 2
        return np.log1p(0.1 * np.exp(narrow - stats.norm.logpdf(np.sqrt(np.minimum(size, 8))))).sum()

    lines.sort(key=gain, reverse=True)
    expected = []
    for index in range(many):
        guess = sum(ranks[index // 2 % 9] > cut for cut in cuts[index])
        if index % 4 == 1:
            spell = np.cumsum(draws[index] < rates[index])
            guess = (spell if states == 2 else 12 * spell // 5) % states
        if index % 4 == 3:
            few = random.integers(k + 2, max(n // 6, k + 5))
            distances = np.abs(np.arange(n) - random.integers(n)) if index % 8 == 3 else lines.pop(0)
            guess = np.minimum(expected[-1], states - 2)
            guess[np.argsort(distances)[:few]] = states - 1
        expected.append(guess)
    for guess, cut in zip(expected[2::8], plain_breaks(rows, count), strict=False):
        guess[:cut], guess[cut:] = 0, np.maximum(guess[cut:], 1)
    assert_array_equal(guesses.first_guesses(rows, count, states, many, np.random.default_rng(1)), expected)


def plain_em_step(hamilton, weights, moved, floor, common):
    x, y = np.hsplit(hamilton.rows, [-hamilton.series])
    slopes, covariances = [], []
    for weight in weights.T * hamilton.used:
        slopes.append(np.linalg.solve(x.T * weight @ x + 1e-8 * np.eye(x.shape[1]), x.T * weight @ y).T)
        errors = y - x @ slopes[-1].T
        values, directions = np.linalg.eigh(errors.T * weight @ errors / weight.sum())
        covariances.append(directions @ np.diag(values.clip(floor)) @ directions.T)
    if common:
        covariances = [np.average(covariances, 0, weights.mean(axis=0))] * 2
    moves = (moved / moved.sum(axis=1, keepdims=True)).clip(1e-5)
    model = Models(np.array(slopes), np.array(covariances), moves / moves.sum(axis=1, keepdims=True))
    found = hamilton.infer(model.pick(None))
    weights, shares = found.smoothed[0], found.smoothed[0].mean(axis=0)
    spike = any((np.linalg.eigvalsh(model.covariances)[:, 0] < 1.001 * floor) & (shares < 0.2))
    moved = found.moved[0] + np.outer(weights[-1], weights[0])
    return Stub(score=found.log_likelihood[0], weights=weights, moved=moved, spike=spike, shares=shares)


@pytest.mark.parametrize(("count", "common", "starts"), [(1, False, 16), (2, False, 12), (1, True, 12), (1, False, 1)])
def test_the_search_is_three_rounds_of_em_that_keep_the_best_distinct_starts(count, common, starts):
    rows = rows_of(data(count, seed=2), 1)
    rows[[0, 50]] = 0
    hamilton, runs = Filter(rows, count, 2), []
    for guess in guesses.first_guesses(rows[rows[:, 0] > 0], count, 2, starts, np.random.default_rng(0)):
        weights = np.eye(2)[np.insert(guess, [0, 49], guess[[0, 48]])]
        runs.append(Stub(weights=weights + 1e-4, moved=weights[:-1].T @ weights[1:] + 0.3))
    for steps, most in (10, starts // 2), (15, starts // 4), (25, starts // 4):
        for step in range(steps):
            before, runs = runs, [plain_em_step(hamilton, one.weights, one.moved, 0.3, common) for one in runs]
            if step and all(abs(new.score - old.score) < 0.001 for new, old in zip(runs, before, strict=True)):
                break
        runs.sort(key=lambda one: (one.spike, -one.score))
        runs = [runs[0], *(b for a, b in itertools.pairwise(runs) if abs(a.score - b.score) > 0.002)][: most or 1]
    _, scores, shares = search.candidates(hamilton, starts, 0.3, common, np.random.default_rng(0), nothing)
    assert_allclose(scores, [one.score for one in runs], rtol=0, atol=1e-6)
    assert_allclose(shares, [one.shares for one in runs], atol=1e-6)


def test_a_spike_is_a_state_on_the_floor_with_under_a_fifth_of_the_sample():
    covariances = np.array([[np.diag([9, low]), np.eye(2)] for low in (0.10009, 0.10011, 0.1)])
    shares = np.array([[0.199, 0.801], [0.199, 0.801], [0.2, 0.8]])
    assert search.is_spike(Stub(covariances=covariances), shares, 0.1).tolist() == [True, False, False]
    scores = np.array([9, 1, 1.0019, 1.004, 0])
    assert search._best_distinct(scores, scores == 9, 9).tolist() == [3, 2, 4, 0]


def test_the_finalists_are_the_best_four_and_eight_that_differ_within_one_of_the_top():
    shares = np.array([[share, 1 - share] for share in [0.48, 0.52, 0.48, 0.49, 0.47, *np.arange(11) / 25]])
    assert fit._finalists(-np.arange(16) / 100, shares) == [0, 1, 2, 3, *range(5, 12)]
    assert fit._finalists(np.array([5, 4.01, 4]), shares[:3]) == [0, 1]


@pytest.mark.parametrize(
    ("coefficients", "variances", "shares", "order"),
    [
        ([[0, 0], [9, 0]], [2, 1], [0.6, 0.4], [1, 0]),
        ([[0, 0], [9, 0]], [2, 1], [0.61, 0.39], [0, 1]),
        ([[1, 0.9], [5, 0]], [1, 1], [0.5, 0.5], [1, 0]),  # by the means, 10 and 5
        ([[1, 0.5], [2, 0]], [1, 1], [0.5, 0.5], [1, 0]),  # by persistence
        ([[0, 0]] * 3, [3, 1, 2], [0.39, 0.3, 0.31], [1, 2, 0]),
        ([[0, 0]] * 3, [3, 1, 2], [0.41, 0.3, 0.29], [1, 0, 2]),
    ],
)
def test_states_go_by_variance_mean_and_persistence_unless_the_last_is_common(coefficients, variances, shares, order):
    model = Models(np.array(coefficients, float)[:, None], np.array(variances, float)[:, None, None], None)
    assert fit.order_of_states(model, np.array([shares]), "rare") == order


def test_one_state_is_the_var_of_statsmodels():
    y = data(2)
    found, same = fit.fit_one_state(y, 2), sm.tsa.VAR(y).fit(2)
    assert_allclose(found.model.coefficients[0], same.params.T)
    assert_allclose(found.model.covariances[0], same.sigma_u_mle)
    assert (found.log_likelihood, found.parameter_count, found.observations) == (pytest.approx(same.llf), 13, 68)
    assert found.converged and not found.at_floor and not len(found.errors) and not len(found.on_bound)
    assert found.smoothed.shape == (68, 1) and found.model.moves.tolist() == [[1]]
    aicc = [replace(found, log_likelihood=5, observations=n).aicc for n in (14, 15)]
    assert np.isnan(aicc[0]) and aicc[1] == -10 + 2 * 15 * 13


def test_figures_list_means_slopes_deviations_correlations_and_moves():
    model = Models(np.array([[[1, 0.5, 0], [3, 0, 0.25]]]), np.array([[[4, -3], [-3, 9.0]]]), np.ones((1, 1)))
    assert_allclose(fit.figures(model), [2, 4, 0.5, 0, 0, 0.25, 2, 3, -0.5, 1])


def test_the_constrained_model_takes_the_ordinary_var_and_twelve_starts(monkeypatch):
    y, starts, moves = data(2), [], np.array([[0.9, 0.1], [0.3, 0.7]])

    def climb(self, start, check):
        starts.append(start)
        return Maximum(np.array([1, 2, 3.0]), 0, True, np.zeros(3, bool))

    monkeypatch.setattr(Likelihood, "climb", climb)
    monkeypatch.setattr(fit, "_average_moves", lambda *_: moves)
    found, random = fit.fit_regimes(y, RegimeSettings(model="constrained"), with_errors=False), np.random.default_rng(0)
    assert_allclose(starts, [[*np.abs(random.normal(0, 2, 2)), random.uniform(1.2, 3)] for _ in range(12)])
    same, deviations = (
        sm.tsa.VAR(y - y.mean(axis=0)).fit(1, trend="n"),
        np.diag(sm.tsa.VAR(y).fit(1).sigma_u_mle) ** 0.5,
    )
    assert_allclose(found.model.coefficients[1, :, 1:], same.params.T)
    assert_allclose(found.model.covariances, [same.sigma_u_mle, 9 * same.sigma_u_mle])
    assert_allclose(forms.means_of(found.model.coefficients), y.mean(axis=0) + [[0, 0], [1, 2]] * deviations)
    assert found.parameter_count == 3 + 2 + 9 and not len(found.errors) and not found.at_floor


def plain_guesses(level, errors):
    size, first = np.sum(errors**2, axis=1), errors[:, 0]
    features = [
        (size, 1, [0.85]),
        (size, 3, [0.8]),
        (size, 9, [0.25, 0.5, 0.8]),
        (size, 25, [0.5]),
        (first, 1, [0.15, 0.85]),
        (first * (level - level.mean()), 1, [0.8]),
        (level, 1, [0.85]),
        (level, 5, [0.2, 0.5, 0.8]),
        (np.arange(len(level)), 1, [0.25, 0.5, 0.75]),
    ]
    blurred = [(ndimage.uniform_filter1d(one, width) if width > 1 else one, cuts) for one, width, cuts in features]
    return [values > np.quantile(values, cut) for values, cuts in blurred for cut in cuts]


def test_the_quick_search_starts_from_sixteen_guesses():
    level, errors = data(1, 101)[:, 0], data(2, 101, seed=1) - 3
    assert_array_equal(statistic._guesses(level[None], errors[None])[0], plain_guesses(level, errors))


def plain_ratio(y, used, settings):
    """Fifteen steps of EM on the one-state model's whitened forecasts and errors, from each guess."""
    count, n = y.shape[1], used.sum()
    x, now = np.hsplit(rows_of(y, settings.lags)[used], [-count])
    fitted = x @ np.linalg.lstsq(x, now)[0]
    blocks = [now - fitted] if settings.constrained else [fitted - fitted.mean(axis=0), now - fitted]
    z = np.hstack([one @ np.linalg.inv(linalg.cholesky(one.T @ one / n)) for one in blocks])
    rows, k, scores = np.zeros((len(used), 1 + z.shape[1])), z.shape[1] - count, []
    rows[used] = np.column_stack([np.ones(n), z])
    hamilton = Filter(rows, count, 2)
    for guess in plain_guesses(y[settings.lags :, 0], rows[:, -count:]):
        weights, variances = np.eye(2)[guess * 1], np.ones(2)
        moved = weights[:-1].T @ weights[1:]
        for _ in range(15):
            by_state = weights[used].T
            means = by_state @ z / by_state.sum(axis=1, keepdims=True) * ("mean" in settings.switching)
            moments = [(z - mean).T * weight @ (z - mean) for mean, weight in zip(means, by_state, strict=True)]
            if "persistence" not in settings.switching:
                moments = [moments[0] / variances[0] + moments[1] / variances[1]] * 2
            coefficients, squares, periods = [], [], by_state.sum(axis=1)[:, None, None] + 1
            for mean, moment, weight in zip(means, moments, by_state, strict=True):
                slopes = np.linalg.solve(moment[:k, :k], moment[:k, k:]).T
                coefficients.append(np.column_stack([mean[k:] - slopes @ mean[:k], slopes]))
                errors = z[:, k:] - rows[used, :-count] @ coefficients[-1].T
                squares.append(errors.T * weight @ errors + np.eye(count))
            covariances = (
                squares / periods if "variance" in settings.switching else np.array([sum(squares) / (n + 2)] * 2)
            )
            variances = np.trace(covariances, axis1=1, axis2=2) / count
            if settings.constrained:
                covariances = variances[:, None, None] * np.eye(count)
            moves = (moved + 0.1) / (moved.sum(axis=1, keepdims=True) + 0.2)
            found = hamilton.infer(Models(np.array(coefficients), covariances, moves).pick(None))
            weights, moved = found.smoothed[0], found.moved[0]
        scores.append(found.log_likelihood[0])
    return 2 * (max(scores) - stats.norm.logpdf(z[:, k:]).sum())


@pytest.mark.parametrize(
    "keys", [{"lags": 2}, {"switching": ["mean"]}, {"switching": ["variance"]}, {"model": "constrained"}], ids=str
)
def test_the_likelihood_ratio_is_the_best_of_sixteen_short_runs_of_em(keys):
    y, settings = data(2, seed=3), RegimeSettings(**keys)
    used = flags_at(70, [50]).used(settings.lags)
    found = statistic.likelihood_ratios(y[None], used, settings, nothing)[0]
    assert found == pytest.approx(plain_ratio(y, used, settings), abs=1e-5)


def test_the_robust_fit_reweights_twenty_times_as_for_student_t_errors_with_eight_degrees():
    y, flags = data(2), flags_at(70, [50])
    x, now = np.hsplit(rows_of(y, 2)[flags.used(2)], [-2])
    weights = np.ones(len(x))
    for _ in range(20):
        coefficients = np.linalg.solve(x.T * weights @ x, x.T * weights @ now)
        errors = now - x @ coefficients
        weights = 10 / (8 + np.diag(errors @ np.linalg.inv(errors.T * weights @ errors / len(x)) @ errors.T))
    assert_allclose(evidence._robust_coefficients(y, 2, flags), coefficients.T, rtol=1e-10)


@pytest.mark.parametrize(
    ("count", "periods", "longest"), [(1, 55, 5), (1, 54, 4), (2, 84, 4), (2, 83, 3), (1, 300, 12)]
)
def test_the_memory_is_chosen_by_aic_with_ten_periods_for_each_slope(count, periods, longest):
    for seed, lag in enumerate([1, 2, 2, 3, 3, longest, longest + 1]):
        errors = np.random.default_rng(seed).standard_normal((periods, count))
        y = 5 + signal.lfilter([1], [1, *[0] * (lag - 1), -0.25 if lag < longest else -0.8], errors, axis=0)
        x, now = np.hsplit(rows_of(y, longest), [-count])

        def aic(order, x=x, now=now):
            errors = now - x[:, : 1 + order * count] @ np.linalg.pinv(x[:, : 1 + order * count]) @ now
            return np.log(np.linalg.det(errors.T @ errors)) + 2 * order * count**2 / len(x)

        assert evidence._memory(y, flags_at(periods), 1) == min(range(1, longest + 1), key=aic)
    assert evidence._memory(y, flags_at(periods), 13) == 13


def test_an_exact_pattern_is_not_taken_as_the_memory():
    assert evidence._memory(np.sin(np.arange(80.0))[:, None], flags_at(80), 1) == 1


@pytest.mark.parametrize(("shape", "lags", "size"), [((100, 1), 1, 20), ((1000, 3), 4, 7), ((900, 9), 9, 1)])
def test_a_batch_of_simulations_holds_up_to_two_million_products(shape, lags, size):
    assert evidence._batch_size(np.zeros(shape), lags) == size


@pytest.mark.parametrize(("without_last", "hangs"), [(5, False), (-5, True)])
def test_the_tests_simulate_one_state_with_normal_and_then_with_shuffled_errors(without_last, hangs, monkeypatch):
    y, flags, batches = data(), flags_at(70, [0]), []

    def ratios(samples, used, *_):
        batches.append(samples)
        assert len(used) == samples.shape[1] - 1
        return (
            [np.array([5]), np.array([without_last])][len(batches) - 1] if len(batches) < 3 else np.zeros(len(samples))
        )

    monkeypatch.setattr(evidence, "likelihood_ratios", ratios)
    monkeypatch.setattr(evidence, "_memory", lambda *_: 1)
    found = evidence.weigh_evidence(y, flags, RegimeSettings(simulations=24), Progress())
    assert (found.normal.p_value, found.shuffled.p_value, found.hangs_on_last) == (0.04, 0.04, hangs)
    assert [len(batch) for batch in batches] == [1, 1, 20, 4, 20, 4]
    assert_array_equal(batches[1][0], y[:-1])
    ols, robust = sm.OLS(y[2:], sm.add_constant(y[1:-1])).fit(), evidence._robust_coefficients(y, 1, flags)[0]

    def errors_of(values, coefficients):
        return values[1:, 0] - coefficients[0] - coefficients[1] * values[:-1, 0]

    normals = np.random.default_rng(0).standard_normal(69)
    assert_allclose(errors_of(batches[2][0], ols.params), normals * np.sqrt(ols.ssr / 68))
    assert_allclose(np.sort(errors_of(batches[4][0], robust)[1:]), np.sort(errors_of(y, robust)[1:]))
    assert batches[2][0, 0, 0] == np.median(y)


@pytest.mark.parametrize(("last", "was_shock", "turns"), [(30, True, False), (30, False, True), (0, True, True)])
def test_the_latest_state_turns_if_an_ordinary_next_value_would_date_it_otherwise(last, was_shock, turns, monkeypatch):
    model = Models(np.array([[[0, 0.0]], [[0, 1]]]), np.array([[[1.0]], [[400]]]), np.full((2, 2), 0.5))
    y, regimes = np.array([[1.0], [0], [last]]), Stub(model=model, in_shock=[not was_shock, was_shock])
    monkeypatch.setattr(
        evidence, "fit_regimes", lambda y, *given, with_errors: Stub(in_shock=(len(y), len(given[2].flags)))
    )
    found = evidence.probe_latest(fit.Fits(y, 1, regimes, None, flags_at(3)), RegimeSettings(), nothing)
    assert (found.in_shock_before, found.turns_on_next) == ((2, 2), turns)


def test_an_outlier_teaches_nothing_as_outcome_or_lag_and_only_an_excluded_one_says_nothing_of_the_state():
    flags = flags_at(12, found=[3], excluded=[8])
    assert np.flatnonzero(~flags.used(2)).tolist() == [1, 2, 3, 6, 7, 8]
    assert np.flatnonzero(~flags.judged(2)).tolist() == [6, 7, 8]


@pytest.mark.parametrize(
    ("places", "times", "left_out"),
    [([50], 1.01, 1), ([50], 0.99, 0), ([20, 50, 54], 9, 3), ([20, 50, 55], 9, 0), ([20, 50], 9, 2)],
)
def test_a_move_is_an_outlier_if_it_dwarfs_the_largest_others_in_under_three_bouts(places, times, left_out):
    values, candidates = data(1, 103)[:, 0], np.isin(range(103), places)
    usual = ~(candidates[1:] | candidates[:-1])
    ols = sm.OLS(values[1:][usual], sm.add_constant(values[:-1][usual])).fit()
    limit = 2 * np.sqrt(np.mean(np.sort(ols.resid**2)[-5:]))
    for at in places:
        values[at] = ols.params @ [1, values[at - 1]] - times * limit
    assert outliers._without_peer(values, candidates, np.zeros(103, bool), 4).sum() == left_out


def sample_of(periods, count=1):
    values = np.random.default_rng(0).standard_normal((count, periods))
    return common_sample([series(one, name=f"x{at}") for at, one in enumerate(values)])


def settings_of(count=1, **keys):
    return RegimeSettings(variables=tuple(f"x{at}" for at in range(count)), **keys)


@pytest.mark.parametrize(
    ("count", "keys", "needed"),
    [
        (1, {}, 20),
        (2, {"lags": 3}, 36),
        (2, {"lags": 3, "states": 3}, 54),
        (3, {"lags": 3, "model": "constrained"}, 26),
    ],
)
def test_the_sample_needs_twenty_periods_and_two_for_each_parameter_of_an_equation(count, keys, needed):
    settings = settings_of(count, **keys)
    periods = needed + settings.lags
    checks.require_estimable(sample_of(periods, count), settings)
    checks.require_enough_left(sample_of(periods, count), settings, flags_at(periods))
    with pytest.raises(InputError, match="too short"):
        checks.require_estimable(sample_of(periods - 1, count), settings)
    with pytest.raises(InputError, match=f"leaves {needed - 1} quarters, and this model needs {needed}"):
        checks.require_enough_left(sample_of(periods, count), settings, flags_at(periods, [0]))


def test_only_the_constrained_model_may_have_over_400_parameters():
    checks.require_estimable(sample_of(400, 4), settings_of(4, lags=11))  # 392
    checks.require_estimable(sample_of(400, 12), settings_of(12, lags=12, model="constrained"))
    with pytest.raises(InputError, match="too many parameters"):
        checks.require_estimable(sample_of(400, 4), settings_of(4, lags=12))


@pytest.mark.parametrize(
    ("count", "keys", "key", "most"),
    [
        (2, {"years": 25}, "paths", 500_000),
        (2, {"years": 25, "paths": 99_999}, "export_paths", 12_500),
        (2, {"years": 1, "paths": 999_999}, "export_paths", 262_000),
        (1, {"years": 1, "paths": 300}, "export_paths", 300),
    ],
)
def test_paths_are_limited_by_memory_and_by_a_workbook(count, keys, key, most):
    checks.require_room_for_paths(sample_of(30), settings_of(count, **keys, **{key: most}))
    with pytest.raises(InputError) as refusal:
        checks.require_room_for_paths(sample_of(30), settings_of(count, **keys, **{key: most + 1}))
    assert refusal.value.setting.name == key


@pytest.mark.parametrize(
    "keys",
    [{"simulations": 1}, {"simulations": 18}, {"switching": []}, {"model": "constrained", "switching": ["mean"]}],
)
def test_settings_that_describe_no_model_are_refused(keys):
    checks.require_a_model(settings_of(simulations=19, model="constrained"))
    with pytest.raises(InputError):
        checks.require_a_model(settings_of(**keys))


def test_the_defaults_and_ranges_of_the_settings():
    numbers = {
        one.key: (one.default, one.about.low, one.about.high) for one in RegimeSettings.options() if one.about.high
    }
    assert numbers == {
        "states": (2, 2, 3),
        "lags": (1, 1, 12),
        "simulations": (199, 0, 9999),
        "years": (None, 1, 100),
        "paths": (10_000, 100, 1_000_000),
        "export_paths": (0, 0, 1_000_000),
        "starts": (512, 1, 10_000),
        "seed": (0, 0, 2**31),
        "variance_floor": (0.01, 1e-6, 0.5),
    }
    assert {one.per_year: RegimeSettings().suited_to(one).years for one in Frequency} == {1: 30, 4: 10, 12: 5}
    assert REGIMES.wants_period_rates and REGIMES.as_first_released["simulations"] == 0


@pytest.mark.parametrize(
    ("settings", "hidden"),
    [(settings_of(), ["model"]), (settings_of(2), []), (settings_of(model="constrained"), ["states", "switching"])],
)
def test_the_form_hides_settings_that_do_not_apply(settings, hidden):
    keys = "model", "states", "switching"
    assert [key for key in keys if not settings.option(key).about.applies(settings)] == hidden


@pytest.mark.parametrize(("switching", "climbs"), [(tuple(SWITCHES), 2), (("mean", "variance"), 12)])
def test_the_full_model_climbs_from_its_finalists_and_a_restricted_one_from_twelve(switching, climbs, monkeypatch):
    models, asked = model_of(2, 1, 1).pick(None).pick(np.zeros(20, int)), []
    found = models, -0.6 * np.arange(20), np.full((20, 2), 0.5)
    monkeypatch.setattr(search, "candidates", lambda *given: asked.append(given[1:4]) or found)
    _, starts = fit._free_problem(Stub(series=1), RegimeSettings(switching=switching), nothing)
    assert len(starts) == climbs and asked == [(512, 0.01, False)]


@pytest.mark.parametrize(("spikes", "best"), [([False, True, False], 2), ([True] * 3, 3)])
def test_the_highest_maximum_wins_unless_it_is_a_spike_and_another_is_not(spikes, best, monkeypatch):
    monkeypatch.setattr(search, "is_spike", lambda *_: spikes)
    form, hamilton = forms.FreeForm(1, 1, 2, tuple(SWITCHES), 0.01), Filter(rows_of(data(), 1), 1, 2)
    maxima = [Maximum(np.ones(8), score, True, None) for score in (1, 3, 2)]
    assert fit._best(maxima, form, hamilton, 0.01).log_likelihood == best
