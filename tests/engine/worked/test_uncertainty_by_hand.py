"""The arithmetic of inflation uncertainty, each step against a plain restatement for one series."""

import itertools
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from engine.errors import InputError
from engine.methods.uncertainty import clustering, evidence, fit, kim, persistence, shocks, stability
from engine.methods.uncertainty.outliers import what_is_seen
from engine.methods.uncertainty.parameters import KINDS, PARAMETERS
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.methods.uncertainty.settings import UNCERTAINTY, UncertaintySettings
from engine.numerics.likelihood import Likelihood, Maximum
from engine.numerics.outliers import find_outliers
from engine.numerics.resampling import SimulatedTest
from engine.progress import Progress
from tests.helpers import frame_of, run

GIVEN = np.array([0.3, 0.9, 0.5, 2.0, 1.0, -0.7, 0.4, 0.9, 0.8, 0.85, 0.6])


def local_level(seed, drift=0.4, periods=60, gaps=(7, 8, 30)):
    """With a spell of passing shocks four times as large."""
    lasting, passing = np.random.default_rng(seed).standard_normal((2, periods))
    passing[20:28] *= 4
    y = 5 + np.cumsum(drift * lasting) + passing
    y[list(gaps)] = np.nan
    return y


def plain_kim(y):
    """Each period's weights, means and variances by joint state, and the smoothed weights and means."""
    q0, q1, h0, h1, mu2, mu3, mu4 = GIVEN[:7]
    long, short = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    shift, noise, drift = mu2 * long + mu3 * short + mu4 * long * short, (h0 + h1 * short) ** 2, (q0 + q1 * long) ** 2
    moves = np.kron([[0.9, 0.1], [0.2, 0.8]], [[0.85, 0.15], [0.4, 0.6]])
    filtered = [(np.kron([2 / 3, 1 / 3], [8 / 11, 3 / 11]), y[0] - shift, noise)]
    for value in y[1:]:
        weight, mean, variance = (one[:, None] for one in filtered[-1])
        joint, variance = weight * moves, variance + drift
        if not np.isnan(value):
            error, gain = value - shift - mean, variance / (variance + noise)
            joint = joint * stats.norm.pdf(error, scale=np.sqrt(variance + noise))
            mean, variance = mean + gain * error, gain * noise
        within = joint / joint.sum(axis=0)
        merged = np.sum(within * mean, axis=0)
        filtered.append((joint.sum(0) / joint.sum(), merged, np.sum(within * (variance + (mean - merged) ** 2), 0)))
    smoothed = [filtered[-1][:2]]
    for weight, mean, variance in filtered[-2::-1]:
        joint = weight[:, None] * moves * smoothed[0][0] / (weight @ moves)
        means = mean[:, None] + variance[:, None] / (variance[:, None] + drift) * (smoothed[0][1] - mean[:, None])
        smoothed.insert(0, (joint.sum(axis=1), np.sum(joint * means, axis=1) / joint.sum(axis=1)))
    return np.array(filtered), np.array(smoothed), shift


def test_kim_s_filter_and_smoother_pass_through_gaps():
    y = local_level(0)
    *plain, shift = plain_kim(y)
    for found, beliefs in zip(kim.states(y, GIVEN), plain, strict=True):
        weights, means = beliefs[:, 0], beliefs[:, 1]
        assert_allclose(found.long_run, weights[:, 2] + weights[:, 3], atol=1e-9)
        assert_allclose(found.short_run, weights[:, 1] + weights[:, 3], atol=1e-9)
        assert_allclose(found.trend, np.sum(weights * means, axis=1), atol=1e-9)
        assert_allclose(found.shift, weights @ shift, atol=1e-9)


def test_the_trend_s_band_leaves_a_twentieth_of_the_mixture_on_each_side():
    weights, means, variances = plain_kim(local_level(0))[0][-1]
    below = [weights @ stats.norm.cdf(end, means, np.sqrt(variances)) for end in kim.latest_band(local_level(0), GIVEN)]
    assert below == pytest.approx([0.05, 0.95])


def test_a_period_that_is_not_scored_has_no_density():
    densities = kim.log_densities(local_level(0)[None], GIVEN[None, None])[0, 0]
    assert np.flatnonzero(densities == 0).tolist() == [0, 7, 8, 30]


@pytest.mark.parametrize(("height", "is_spike"), [(4.0, False), (4.01, True), (-4.01, True)])
def test_a_spike_is_over_four_usual_changes_beyond_both_neighbours(height, is_spike):
    y = np.arange(41.0) % 2
    y[21] = height  # between two zeros
    y[3] = np.nan
    assert np.isnan(clustering.without_spikes(y)).sum() == 1 + is_spike


def test_a_series_that_mostly_stands_still_has_no_spikes():
    y = np.eye(30)[12]
    assert_array_equal(clustering.without_spikes(y), y)


def plain_errors(y):
    best = np.inf, None
    for drift in [0, *special.expit(np.arange(-7, 4, 0.75)), 1]:
        trend, doubt, errors, totals = y[0], 1 - drift, [], []
        for value in y[1:]:
            doubt += drift
            if not np.isnan(value):
                totals.append(doubt + 1 - drift)
                errors.append((value - trend) / totals[-1] ** 0.5)
                trend, doubt = trend + doubt / totals[-1] * (value - trend), doubt * (1 - doubt / totals[-1])
        misfit = len(errors) * np.log(np.sum(np.square(errors))) + np.log(totals).sum()
        best = min(best, (misfit, errors))
    return np.array(best[1])


def plain_clustering(y):
    errors = plain_errors(y)
    limit = 6 * np.quantile(np.abs(errors), 0.8)
    errors = errors.clip(-limit, limit)
    x = np.column_stack([np.ones(len(errors) - 2), errors[1:-1], errors[:-2]])
    sizes = np.abs(errors[2:] - x @ np.linalg.lstsq(x, errors[2:])[0])
    sizes = np.minimum(sizes, 2.5 * np.sqrt(np.mean(sizes**2)))
    sizes /= np.sqrt(np.mean(sizes**2))
    ratios = []
    for ratio, (low, high) in itertools.product((1.6, 2.5), [(0.97, 0.9), (0.99, 0.95), (0.98, 0.98), (0.95, 0.99)]):
        chances, product = np.array([1 - high, 1 - low]) / (2 - low - high), 1
        deviations = np.array([1, ratio]) / np.sqrt(chances @ [1, ratio**2])
        for densities in stats.norm.pdf(sizes[:, None], scale=deviations) / stats.norm.pdf(sizes[:, None]):
            product *= chances @ densities
            chances = chances * densities / (chances @ densities) @ [[low, 1 - low], [1 - high, high]]
        ratios.append(product)
    return np.log(np.mean(ratios))


def test_the_errors_are_those_of_the_likeliest_local_level_model_from_pure_noise_to_a_pure_walk():
    many = np.array([local_level(seed, drift) for seed, drift in enumerate([0, 0, 0.05, 0.1, 0.4, 1, 5, 20, 50, 50])])
    assert_allclose(clustering.local_level_errors(many), [plain_errors(y) for y in many], atol=1e-10)


def test_clustering_is_the_mean_likelihood_ratio_of_eight_switching_variances():
    many = np.array([local_level(0), local_level(1, 3), local_level(2)])
    many[2, 45:] += 60  # an error that is tamed
    assert_allclose(clustering.clustering(many), [plain_clustering(y) for y in many])


def drawn_afresh(parameters, *places):
    parameters = np.array(parameters)
    for at in places:
        low, high = parameters[at : at + 2]
        parameters[at : at + 2] = np.array([1 - high, 1 - low]) / (2 - low - high)
    return parameters


@pytest.mark.parametrize("drift", [0, 1])
def test_persistence_of_any_kind_is_averaged_over_nine_alternatives_with_the_same_mean_variances(drift):
    y = local_level(3, drift, periods=200)
    q, _, h = quick_fits(y[None], []).parameters[0, :3]
    assert (q < 0.1 * h) == (drift == 0)
    lasting = []
    for (passing, trend), (low, high) in itertools.product(
        [(2.5, 1), (1, 3.5), (2, 2)], [(0.97, 0.9), (0.99, 0.95), (0.98, 0.98)]
    ):
        shares = np.array([1 - high, 1 - low]) / (2 - low - high)
        q0, h0 = max(q, 0.1 * h) / np.sqrt(shares @ [1, trend**2]), h / np.sqrt(shares @ [1, passing**2])
        lasting.append([q0, q0 * (trend - 1), h0, h0 * (passing - 1), 0, 0, 0, low, high, low, high])
    afresh = [drawn_afresh(one, 7, 9) for one in lasting]
    with_spells, without = (special.logsumexp(kim.log_likelihood(y, np.array(one))) for one in (lasting, afresh))
    assert persistence.persistence_of_any(y[None])[0] == pytest.approx(with_spells - without)


@pytest.mark.parametrize(("kind", "place"), [("long_run", 7), ("short_run", 9)])
def test_persistence_of_one_kind_is_what_is_lost_if_its_states_are_drawn_afresh(kind, place):
    y = local_level(3)
    fitted = quick_fits(y[None], KINDS).parameters[0]
    lasting, afresh = kim.log_likelihood(y, np.array([fitted, drawn_afresh(fitted, place)]))
    assert persistence.persistence_of(kind, y[None])[0] == pytest.approx(lasting - afresh)


def plain_quick_fit(y, free):
    unit = np.diff(y[~np.isnan(y)]).std()
    centre, spread = np.array([*np.log([0.25, 0.5, 0.45, 0.7]), 3, 2, 3, 2]), np.array([2, 1, 2, 1, 1, 1, 1, 1.0])

    def parameters(point):
        sizes = [np.exp(point[at]) * (at in free) + 0.05 * (at == 2) for at in range(4)]
        return np.array([*sizes, 0, 0, 0, *special.expit(point[4:])])

    def survey(point):
        batch = np.array([parameters(point + nudge) for nudge in [0, *1e-5 * np.eye(8)[free]]])
        here, *nudged = kim.log_densities(y[None] / unit, batch[:, None])[0]
        scores, step = (np.array(nudged) - here) / 1e-5, np.zeros(8)
        slope = scores.sum(axis=1) - ((point - centre) / spread**2)[free]
        step[free] = np.linalg.solve(len(y) * np.cov(scores, ddof=0) + np.diag(1 / spread[free] ** 2), slope)
        height = here.sum() - np.sum(((point - centre) / spread) ** 2) / 2
        return point, height, step / max(np.abs(step).max(), 1), step[free] @ slope / 2

    point, height, step, promise = survey(centre)
    for _ in range(12):
        if promise > 0.05:
            tried = survey(point + step)
            point, height, step, promise = tried if tried[1] > height else (point, height, step / 3, promise / 2)
    return height, parameters(point) * np.where(np.arange(11) < 4, unit, 1)


@pytest.mark.parametrize(
    ("switching", "free"),
    [([], [0, 2]), (["long_run"], [0, 1, 2, 4, 5]), (["short_run"], [0, 2, 3, 6, 7]), (KINDS, list(range(8)))],
)
def test_the_rough_fit_takes_up_to_twelve_penalised_steps_and_shortens_one_that_fails(switching, free):
    many = np.array([local_level(seed, drift) for seed in range(4) for drift in (0, 1, 9)])
    many[::2, 40:] += 200
    found = quick_fits(many, switching)
    heights, parameters = zip(*(plain_quick_fit(y, free) for y in many), strict=True)
    assert_allclose(found.heights, heights, atol=1e-3)
    assert_allclose(found.parameters, parameters, rtol=1e-3)


def plain_start(y):
    q, _, h = quick_fits(y[None], []).parameters[0, :3] ** 2
    doubt = q
    for _ in range(5000):  # to the filter's steady state
        doubt = doubt * h / (doubt + h) + q
    phi = np.linalg.lstsq(np.column_stack([y[1:-1], y[:-2]]), y[2:])[0]
    shrink = min(0.9 / np.abs(np.roots([1, *-phi])).max(), 1)
    phi = phi * [shrink, shrink**2]
    cycle = np.mean((y[2:] - phi[0] * y[1:-1] - phi[1] * y[:-2]) ** 2)
    return (phi, [max(cycle, 1e-4), 1e-4]) if cycle < doubt + h else (np.zeros(2), [h, max(q, 1e-4)])


def plain_gibbs(y, steps, random):
    """Yield φ and both kinds of shock, draw after draw, with dense matrices."""
    n, freedoms = len(y), np.array([3, 4, 6, 10, 30])
    (phi, scales), steps = plain_start(y), [np.ones(n), steps]
    variances, differences = [scales[0] * steps[0], scales[1] * steps[1]], np.diff(np.eye(n), axis=0)

    def whitening():
        return np.eye(n) - phi[0] * np.eye(n, k=-1) - phi[1] * np.eye(n, k=-2)

    while True:
        rows = np.vstack([whitening() / np.sqrt(variances[0][:, None]), differences / np.sqrt(variances[1][:, None])])
        targets = np.append(rows[:n] @ y + random.standard_normal(n), random.standard_normal(n)[1:])
        trend = np.linalg.solve(rows.T @ rows, rows.T @ targets)
        u, deviations = y - trend, np.sqrt(variances[0][2:])
        lags = np.column_stack([u[1:-1], u[:-2]]) / deviations[:, None]
        drawn = np.linalg.lstsq(lags, u[2:] / deviations + random.standard_normal(n - 2))[0]
        phi = drawn if np.abs(np.roots([1, *-drawn])).max() <= 0.9 else phi
        both = whitening() @ u, np.diff(trend)
        for kind, values in enumerate(both):
            squares = (values**2 + 1e-4) / steps[kind]
            odds = stats.t.logpdf(np.sqrt(squares / scales[kind])[:, None], freedoms).sum(axis=0)
            freedom = freedoms[np.argmax(odds + random.gumbel(size=5))]
            weights = random.chisquare(freedom + 1, len(values)) / (freedom + squares / scales[kind])
            scales[kind] = weights @ squares / random.chisquare(len(values))
            variances[kind] = scales[kind] * steps[kind] / weights
        yield phi, *both


WAVE = 9 * np.sin(np.arange(60) / 1.5)


@pytest.mark.parametrize(
    "y", [local_level(4, 1), local_level(5, 0) / 4 + WAVE, local_level(6) + 3 * (-1) ** np.arange(60)]
)
def test_shuffled_series_are_built_from_a_gibbs_sampler_s_shocks_after_150_draws(y):
    seen = np.flatnonzero(~np.isnan(y))
    unit, spans, random = np.diff(y[seen]).std(), np.diff(seen), np.random.default_rng(1)
    sampler = plain_gibbs((y[seen] - y[seen].mean()) / unit, spans, np.random.default_rng(7))
    found = shocks.Shuffler(y, 7).series(2, np.random.default_rng(1))
    for series, (phi, passing, lasting) in zip(found, itertools.islice(sampler, 150, None), strict=False):
        u = [0, 0]
        for shock in random.permutation(passing):
            u.append(phi[0] * u[-1] + phi[1] * u[-2] + shock)
        trend = np.cumsum([0, *spans**0.5 * random.permutation(lasting / spans**0.5)])
        assert_allclose(series[seen], unit * (trend + u[2:]), atol=1e-4)


def test_the_sampler_starts_from_a_cycle_only_if_that_forecasts_better():
    many = [
        local_level(seed, drift, gaps=()) + size * WAVE
        for seed in range(3)
        for drift in (0, 0.5, 3)
        for size in (0, 0.2)
    ]
    cycles = 0
    for y in ((y - y.mean()) / np.diff(y).std() for y in many):
        (polynomial, scales), (phi, expected) = shocks._start(y), plain_start(y)
        assert_allclose([*polynomial, scales["short_run"], scales["long_run"]], [1, *-phi, *expected])
        cycles += phi.any()
    assert 0 < cycles < len(many)


def test_series_under_the_null_follow_both_chains_and_have_the_data_s_gaps():
    y, (for_states, for_shocks) = local_level(0), np.random.default_rng(2).spawn(2)
    chances, normals = for_states.random((60, 40, 2)), for_shocks.standard_normal((60, 40, 2))
    high, trend, expected = chances[0] < [1 / 3, 3 / 11], 0, []
    for t in range(60):
        high = chances[t] < np.where(high, [0.8, 0.6], [0.1, 0.15]) if t else high
        trend = trend + (0.3 + 0.9 * high[:, 0]) * normals[t, :, 0]
        expected.append(trend + (0.5 + 2 * high[:, 1]) * normals[t, :, 1] + 0 * y[t])
    assert_allclose(evidence._drawn(y, GIVEN, 40, np.random.default_rng(2)), np.transpose(expected))


def test_the_bootstrap_draws_forty_series_at_a_time_each_batch_from_its_own_seed():
    asked = []

    def simulate(count, random):
        asked.append((count, random.random()))
        return np.zeros((count, 1))

    test = evidence._bootstrap(np.ones(1), lambda series: series[:, 0], simulate, 99, 5, Progress())
    assert asked == [
        (count, np.random.default_rng([5, done]).random()) for count, done in [(40, 0), (40, 40), (19, 80)]
    ]
    assert test == SimulatedTest(0.01, 99, 0)


def test_the_overall_statistic_adds_both_ratios_and_a_kind_is_tested_against_the_other(monkeypatch):
    monkeypatch.setattr(evidence, "_bootstrap", lambda y, statistic, simulate, *_: (statistic(y[None]), simulate))
    y = local_level(1, 2)
    observed, _ = evidence.against_constant(y, 19, 0, Progress())
    assert observed == pytest.approx(plain_clustering(y) + persistence.persistence_of_any(y[None]))
    _, simulate = evidence.against_other_kind(y, "long_run", 19, 0, Progress())
    assert_array_equal(simulate.args[1], quick_fits(y[None], ["short_run"]).parameters[0])


def test_a_line_with_one_spike_is_not_even_simulated():
    assert evidence.against_constant(np.arange(50.0) + 99 * np.eye(50)[-1], 19, 0, Progress()) == SimulatedTest(1, 0, 0)


def test_an_outlier_is_cut_to_four_deviations_for_the_model_and_hidden_from_the_tests():
    y = np.random.default_rng(0).standard_normal(60)
    y[[0, 40]] = 900, -50
    seen, scan = what_is_seen(y, 4, np.arange(60) == 0, True), find_outliers(y[1:], 4)
    assert np.flatnonzero(seen.found).tolist() == [40] and np.flatnonzero(np.isnan(seen.ordinary)).tolist() == [0, 40]
    assert seen.capped[40] == pytest.approx(scan.expected[39] - 4 * scan.misses[39] / scan.sizes[39])
    assert_array_equal(seen.capped[1:40], y[1:40])


def test_every_start_climbs_25_steps_and_the_best_six_go_on_within_the_bounds(monkeypatch):
    y, climbs = local_level(0), []
    scores = iter([1, 8, 2, 7, 3, 6, 4, 5, 0, 0, 9.985, 10, 9.995, 0])

    def climb(self, start, iterations=None, check=None):
        climbs.append((self, start, iterations))
        return Maximum(start, next(scores), True, np.arange(11) == 1)

    monkeypatch.setattr(Likelihood, "climb", climb)
    found = fit.fit_uncertainty(y, UncertaintySettings(starts=8, seed=3, mean_shifts=True), Progress())
    units = np.array([0.3, 0.7, 0.3, 1, 2, 2, 2, 0.1, 0.3, 0.1, 0.3])
    low, high = [0.01, 0.1, 0.1, 0.2, -1, -1, -1, *[0.85, 0.5] * 2], [0.3, 1.2, 0.6, 1.5, 1, 1, 1, *[0.99, 0.98] * 2]
    starts = np.random.default_rng(3).uniform(low, high, (8, 11))
    starts[::2, 4:7] = 0
    assert_allclose([start * units for _, start, _ in climbs], starts[[*range(8), 1, 3, 5, 7, 6, 4]])
    assert [steps for *_, steps in climbs] == [25] * 8 + [None] * 6
    assert_allclose(climbs[0][0].low * units, [0, 0.001, 0.05, 0.001, -20, -20, -20, *[0.01] * 4])
    assert_allclose(climbs[0][0].high * units, [20] * 7 + [0.999] * 4)
    unit = np.diff(y[~np.isnan(y)]).std()
    assert_allclose(found.parameters, starts[7] * np.where(np.arange(len(PARAMETERS)) < 7, unit, 1))
    assert (found.agreeing, found.finalists, found.starts, found.scored) == (2, 6, 8, 56)
    assert found.log_likelihood == pytest.approx(10 - 56 * np.log(unit))


def test_an_earlier_fit_is_one_more_start_and_its_likelihood_is_in_the_data_s_units(monkeypatch):
    y = local_level(0)

    def stay(self, start, iterations=None, check=None):
        return Maximum(start, self.score(start[None])[0], True, np.ones(8, bool))

    best = fit.fit_uncertainty(y, UncertaintySettings(starts=2), Progress())
    assert best.log_likelihood == pytest.approx(kim.log_likelihood(y, best.parameters[None])[0])
    monkeypatch.setattr(Likelihood, "climb", stay)
    again = fit.fit_uncertainty(y, UncertaintySettings(starts=1), Progress(), near=best)
    assert_allclose(again.parameters, best.parameters)
    assert again.starts == 2 and not again.parameters[4:7].any()


def test_a_period_is_redated_if_it_crosses_a_half_by_a_real_change():
    before, after = np.array([[0.5, 0.2], [0.2, 0.5], [0.4, 0.59], [0.4, 0.61], [0.6, 1], [0, 0.49]]).T
    assert stability.redated(before, np.append(after, 1)).tolist() == [True, True, False, True, False, False]


@pytest.mark.parametrize(
    ("per_year", "moved", "expected"),
    [
        (4, (3, 3), None),
        (4, (4, 3), (1, 4)),
        (4, (4, 5), (4, 5)),
        (12, (11, 0), None),
        (12, (0, 12), (12, 12)),
        (1, (3,), None),
    ],
)
def test_the_larger_revision_is_reported_from_a_year_and_four_periods(per_year, moved, expected, monkeypatch):
    def with_high(count, periods):
        return Stub(smoothed=Stub(chance_of_high=lambda kind: 1.0 * (np.arange(periods) < count)))

    def refit(values, settings, progress, near):
        assert settings.starts == 5
        return with_high(moved[len(values) < 59], len(values))

    monkeypatch.setattr(stability, "fit_uncertainty", refit)
    verdict = Stub(dated=["short_run"], fit=with_high(0, 60))
    found = stability.largest_revision(local_level(0), per_year, UncertaintySettings(), verdict, Progress())
    assert (found and (found.left_out, found.redated.sum())) == expected


def test_a_sample_that_moves_only_in_its_last_period_is_not_refitted():
    assert not stability.largest_revision(np.eye(50)[-1], 4, UncertaintySettings(), Stub(dated=KINDS), Progress())


def test_the_defaults_and_ranges_of_the_settings():
    found = {one.key: (one.default, one.about.low, one.about.high) for one in UncertaintySettings.options()}
    assert found["simulations"] == (199, 0, 9999) and found["starts"] == (32, 1, 1000)
    assert found["seed"] == (0, 0, 2**31) and found["mean_shifts"][0] is False
    assert UNCERTAINTY.wants_period_rates and UNCERTAINTY.as_first_released["simulations"] == 0
    assert UncertaintySettings(simulations=19).simulations == 19
    for too_few in (1, 18):
        with pytest.raises(InputError, match="must be 0, or at least 19"):
            UncertaintySettings(simulations=too_few)


def test_forty_periods_are_enough_and_thirty_nine_are_not():
    frame = frame_of(local_level(0, gaps=())[:40])
    assert run("uncertainty", frame, series="y", simulations=0, starts=1).findings
    for keys, words in [({"end": "1969Q3"}, "needs 40 quarters"), ({"exclude": ["1961Q1"]}, "leaves 39 quarters")]:
        with pytest.raises(InputError, match=words):
            run("uncertainty", frame, series="y", **keys)


def test_no_kind_of_shock_starts_below_a_hundredth_of_the_changes(monkeypatch):
    cycle = 0.8 ** np.arange(40) * np.sin(np.arange(40))
    assert shocks._start(cycle)[1] == pytest.approx({"short_run": 1e-4, "long_run": 1e-4})
    monkeypatch.setattr(shocks, "quick_fits", lambda *_: Stub(parameters=np.array([[0, 0, 0.1]])))
    assert shocks._start(local_level(0, gaps=()))[1] == pytest.approx({"short_run": 0.01, "long_run": 1e-4})
