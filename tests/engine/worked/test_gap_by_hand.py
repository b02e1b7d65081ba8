"""The output gap's numbers, against their equations written out and against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

from engine.errors import InputError
from engine.methods.gap import als, central, checks, real_time, trend_cycle
from engine.methods.gap.filters import Filters
from engine.methods.gap.fit import _real_time_ends, fit_gaps
from engine.methods.gap.outliers import flag_outliers, with_outliers_bridged
from engine.methods.gap.settings import OUTPUT_GAP, GapSettings, effective_sample
from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.series.fourier import fourier_kpss
from engine.series.periods import Frequency
from tests.helpers import series, us_macro

Y = 100 * np.log(us_macro().gdp.to_numpy()[:80])


def resolved(**keys):
    return GapSettings(series="x", **keys).suited_to(Frequency.QUARTERLY)


def at(count, *places):
    return np.isin(np.arange(count), places)


def filters_of(y=Y, outliers=(), per_year=4, **keys):
    return Filters(y, at(len(y), *outliers), resolved(**keys), per_year, lambda: None)


def fit_of(y=Y, **keys):
    return fit_gaps(common_sample([series(y)]), resolved(scale="level", **keys), Progress())


@pytest.mark.parametrize(
    ("key", "default", "low", "high"),
    [
        ("scale", "log", None, None),
        ("real_time", True, None, None),
        ("als_lags_by_aic", False, None, None),
        ("als_lags", None, 0, 12),
        ("als_rho", None, 0, 1000),
        ("hp_lambda", None, 0.01, 1e9),
        ("shortest_cycle", 1.5, 0.2, 50),
        ("longest_cycle", 8, 2.5, 100),
    ],
)
def test_each_setting_has_its_default_and_range_and_is_shown_at_first(key, default, low, high):
    option = GapSettings.option(key)
    assert (option.default, option.about.low, option.about.high) == (default, low, high)
    assert option.about.applies(GapSettings())


@pytest.mark.parametrize(
    ("frequency", "smoothing"), [(Frequency.ANNUAL, 6.25), (Frequency.QUARTERLY, 1600), (Frequency.MONTHLY, 129_600)]
)
def test_by_default_hp_has_its_usual_lambda_and_als_remembers_five_years(frequency, smoothing):
    settings = GapSettings().suited_to(frequency)
    assert (settings.hp_lambda, settings.als_lags) == (smoothing, 0)
    assert effective_sample(settings.als_rho) == pytest.approx(5 * frequency.per_year)
    assert resolved(als_lags=0).als_rho is None and resolved(als_lags_by_aic=True).als_lags is None


def test_the_form_explains_rho_and_hides_the_lags_when_aic_chooses_them():
    explain, applies = GapSettings.option("als_rho").about.explain, GapSettings.option("als_lags").about.applies
    assert [explain(rho, "year") for rho in (None, 0, 0.5)] == ["", "never forgets", "remembers 2.0 years"]
    assert applies(GapSettings()) and not applies(GapSettings(als_lags_by_aic=True))


def test_the_preset_is_the_published_model():
    keys = OUTPUT_GAP.presets["published_als"].keys
    assert (keys["als_lags"], keys["als_lags_by_aic"], OUTPUT_GAP.wants_levels) == (3, False, True)
    assert effective_sample(keys["als_rho"]) == pytest.approx(1.348, abs=5e-4)


@pytest.mark.parametrize(
    ("per_year", "lags", "fewest"), [(12, None, 96), (4, None, 32), (1, 0, 24), (1, 6, 26), (4, 12, 44)]
)
def test_a_gap_needs_eight_years_24_periods_and_three_for_each_lag(per_year, lags, fewest):
    assert checks.fewest_periods(GapSettings(als_lags=lags), per_year) == fewest


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "Choose the output"),
        ({"series": "x", "filters": []}, "at least one method"),
        ({"series": "x", "shortest_cycle": 8}, "must be shorter"),
    ],
)
def test_incomplete_settings_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        checks.require_complete_settings(GapSettings(**keys))


@pytest.mark.parametrize(
    ("y", "keys", "words"),
    [
        (Y[:31], {}, "needs 32 quarters"),
        (Y[:33], {"exclude": ["1995Q1"]}, "leaves too little"),
        (Y, {"exclude": ["1990Q1"]}, "names 1990Q1, where"),
        (np.append(np.arange(32), Y), {"scale": "level"}, "first 32 quarters"),
        (np.append([0.5, 0], Y), {}, "is 0 in 1990Q2"),
    ],
)
def test_a_sample_is_refused_one_period_short_of_usable(y, keys, words):
    with pytest.raises(InputError, match=words):
        checks.require_usable_sample(common_sample([series(y)]), resolved(**keys))


@pytest.mark.parametrize(("count", "exclude"), [(32, []), (34, ["1990Q2"]), (34, ["1995Q1"])])
def test_the_shortest_usable_samples_give_a_gap(count, exclude):
    sample, settings = common_sample([series(Y[:count])]), resolved(exclude=exclude, filters=["hp"])
    checks.require_usable_sample(sample, settings)
    assert fit_gaps(sample, settings, Progress()).gaps.hp.notna().all()


def test_als_equals_its_recursion_in_w_and_z():
    y, rho = np.random.default_rng(0).normal(size=16), 0.07
    x = np.column_stack([np.ones(14), np.arange(3, 17), y[1:-1], y[:-2]])
    n, w, z, errors, scales, decays, b, inverses = 0, 0, 0, [], [], [], [], []
    for t, (row, value) in enumerate(zip(x, y[2:], strict=True)):
        d = 1 / (1 + rho * n)
        if b:
            scales.append(np.sqrt(1 + row @ inverses[-1] @ row / d))
            errors.append((value - row @ b[-1]) / scales[-1])
            decays.append(d)
        w, z, n = d * w + np.outer(row, row), d * z + row * value, d * n + 1
        if t >= 3:
            inverses.append(np.linalg.inv(w))
            b.append(inverses[-1] @ z)
    model, noise = als.fit_als(y, 2, rho), np.mean(np.square(errors))
    assert model.lags == 2 and np.isnan(model.gap()[:3]).all()
    assert_allclose(np.abs(model.scaled_errors), np.abs(errors))
    assert_allclose(np.array(model.filtered)[:, 3:], [b, noise * np.diagonal(inverses, 0, 1, 2)])
    assert_allclose(model.gap()[3:], y[5:] - np.sum(x[3:] * b, axis=1), atol=1e-9)
    assert_allclose(model.smoothed.coefficients[-2], (1 - decays[-1]) * b[-2] + decays[-1] * b[-1])
    for last in 10, 4:
        deviation = np.sqrt(np.mean(np.square(errors[-last:])))
        densities = stats.norm.logpdf(errors[-last:], 0, deviation) - np.log(scales[-last:])
        assert model.log_likelihood(last) == pytest.approx(densities.sum())


@pytest.mark.parametrize(("rho", "others"), [(0.1, 1), (None, 2)])
def test_aic_counts_the_variance_and_an_estimated_rho_on_common_observations(rho, others):
    candidates = als.compare_lags(Y[:30], 2, rho)
    expected = [2 * (lags + 2 + others) - 2 * als.fit_als(Y[:30], lags, rho).log_likelihood(24) for lags in range(3)]
    assert_allclose([one.aic for one in candidates], expected)


@pytest.mark.parametrize("drift", [0.02, 0.1, 0.5, 2, 5])
def test_no_rho_on_a_fine_grid_is_likelier_than_the_estimate(drift):
    random, ones = np.random.default_rng(3), np.ones((150, 1))
    y = np.cumsum(random.normal(0, drift, 150)) + random.normal(size=150)
    best = max(als.Als(ones, y, rho).log_likelihood() for rho in [0, *np.geomspace(1e-7, 999, 150)])
    assert als.Als(ones, y, als.likeliest_rho(ones, y)).log_likelihood() >= best - 1e-6


def test_rho_on_a_bound_has_no_standard_error():
    ones, zigzag, smooth = np.ones((40, 1)), (-1.0) ** np.arange(40), np.arange(40.0) ** 2
    assert als.likeliest_rho(ones, zigzag) == 0 and als.likeliest_rho(ones, smooth) == pytest.approx(1000, rel=1e-4)
    assert np.isnan([als.rho_standard_error(als.Als(ones, smooth, rho)) for rho in (0, 990)]).all()


def test_als_cannot_start_on_a_straight_line():
    y = np.append(np.zeros(9), Y)
    assert als.likeliest_rho(*als.regressors(y, 1)) == 0
    with pytest.raises(InputError, match="cannot start"):
        checks.require_started(als.fit_als(y, 1, 0.1), "x")


def test_the_last_lags_p_value_is_that_of_its_t_ratio():
    model = als.fit_als(np.random.default_rng(1).normal(size=20), 2, 0.3)
    assert als.last_lag_p_value(model) == pytest.approx(sm.OLS(model.y, model.x).fit().pvalues[-1])


@pytest.mark.parametrize("lags", [1, 4])
def test_real_time_baxter_king_continues_growth_by_an_autoregression(lags):
    def afresh(y):
        mean = np.diff(y).mean()
        coming = sm.tsa.AutoReg(np.diff(y) - mean, lags, "n").fit().forecast(12) + mean
        return bkfilter(np.append(y, y[-1] + np.cumsum(coming)), 6, 32, 12)[-1]

    ends = np.array([32, 33, 57, 80])
    assert_allclose(real_time.baxter_king(Y, ends, (6, 32), 12, lags), [afresh(Y[:end]) for end in ends], atol=1e-8)


def test_beyond_400_periods_parameters_are_estimated_at_two_percent_growth():
    assert sorted(set(real_time.last_refits(np.arange(399, 430)))) == [399, 400, 408, 417, 426]


@pytest.mark.parametrize(("per_year", "band"), [(4, (6, 32)), (1, (2, 8))])
def test_the_band_is_in_years_and_baxter_king_loses_three_at_each_end(per_year, band):
    filters, reach = filters_of(per_year=per_year), 3 * per_year
    assert_allclose(filters.final("baxter_king"), np.pad(bkfilter(Y, *band, reach), reach, constant_values=np.nan))
    assert_allclose(filters.final("christiano_fitzgerald"), cffilter(Y, *band)[0])
    assert filters.real_time("hamilton", range(80, 81))[0] == pytest.approx(filters.final("hamilton")[-1])


@pytest.mark.parametrize(
    "keys",
    [{}, {"als_lags": 1}, {"als_lags": 2, "als_rho": 0.01}, {"als_lags_by_aic": True, "als_rho": 0.01, "als_lags": 0}],
)
def test_real_time_als_chooses_its_rho_and_lags_anew_at_each_date(keys):
    def afresh(y):
        settings = resolved(**keys)
        if settings.als_lags_by_aic:
            return min(als.compare_lags(y, 4, 0.01), key=lambda one: one.aic).model.gap()[-1]
        return als.fit_als(y, settings.als_lags, settings.als_rho).gap()[-1]

    ends = range(32, 81, 12)
    assert_allclose(filters_of(**keys).real_time("als", ends), [afresh(Y[:end]) for end in ends], atol=1e-8)
    assert filters_of(**keys).final("als_smoothed")[-1] == pytest.approx(afresh(Y))


def test_the_trend_bridges_an_outlier_and_the_gap_keeps_it():
    y = Y - 9 * at(80, 5, 79)
    bridged, filters = with_outliers_bridged(y, at(80, 5, 79), 4), filters_of(y, [5, 79], hp_lambda=100)
    assert_allclose(filters.final("hp"), y - hpfilter(bridged, 100)[1], atol=1e-8)
    first = [
        y[end - 1] - hpfilter(with_outliers_bridged(y[:end], at(end, 5, 79), 4), 1600)[1][-1] for end in (78, 79, 80)
    ]
    revisions = filters.usual_hp_revisions(range(78, 81))
    assert_allclose(revisions, [*[np.nan] * 77, *((y - hpfilter(bridged, 1600)[1])[77:] - first)], atol=1e-8)


@pytest.mark.parametrize(("outlier", "first"), [(3, 4), (4, 3)])
def test_filtered_als_has_no_gap_before_a_spell_that_ends_as_it_starts(outlier, first):
    assert np.flatnonzero(~np.isnan(filters_of(Y, [outlier], als_lags=1, als_rho=0.1).final("als")))[0] == first


def test_a_spell_that_has_ended_is_bridged_by_a_straight_line():
    y = np.array([1.0, 99, 5, 6, 99, 99, 15, 20])
    assert_allclose(with_outliers_bridged(y, y == 99, 1), [1, 3, 5, 6, 9, 12, 15, 20])


@pytest.mark.parametrize(("last", "per_year", "back"), [(15, 1, 10), (6, 1, 6), (7, 4, 4), (3, 4, 3), (1, 4, 1)])
def test_an_open_spell_continues_the_growth_of_up_to_ten_whole_years(last, per_year, back):
    y = np.arange(last + 3.0) ** 2
    growth = (y[last] - y[last - back]) / back
    assert_allclose(
        with_outliers_bridged(y, np.arange(last + 3) > last, per_year)[last:], y[last] + growth * np.arange(3)
    )


@pytest.mark.parametrize("spell", [(21,), (21, 22, 23), (29, 30)])
def test_a_bridge_keeps_the_seasons(spell):
    y = 0.7 * np.arange(31) + np.resize([3, -1, 0, -2], 31)
    assert_allclose(with_outliers_bridged(y - 9 * at(31, *spell), at(31, *spell), 4), y, atol=1e-9)


@pytest.mark.parametrize(
    ("depths", "excluded", "count"),
    [
        ([20] * 12, [], 7),
        ([20] * 3, [], 3),
        ([20, 11, 11, 11], [], 4),
        ([20, 9, 9, 9], [], 2),
        ([20] * 3, [60], 1),
    ],
)
def test_a_slump_is_an_outlier_until_half_is_made_up_or_half_a_year_has_passed(depths, excluded, count):
    y = np.cumsum(np.random.default_rng(0).normal(0.2, 0.05, 60 + len(depths))) - np.append(np.zeros(60), depths)
    flags = flag_outliers(y, 12, at(len(y), *excluded), True)
    assert np.flatnonzero(flags).tolist() == list(range(60, 60 + count))


@pytest.mark.parametrize(("per_year", "smoothing", "most"), [(4, 1600, 0.98), (1, 6.25, 0.98**4)])
def test_the_trend_cycle_search_starts_around_hp_and_keeps_the_cycle_stationary(per_year, smoothing, most):
    low, high, starts = trend_cycle._bounds_and_starts(per_year)
    usual = np.array([-np.log(smoothing), 0, 0])
    assert_allclose([low - usual, high - usual], [[-7, 0, -0.95], [4.6, most, 0.95]])
    levels = [np.unique(column) for column in ((starts - usual) / [1, most, 1]).T]
    assert_allclose(levels, [[-3, 0, 3], [0.5, 0.8, 0.97], [-0.6, -0.2, 0.2]], atol=1e-12)


def test_the_trend_cycle_likelihood_is_statsmodels_at_any_parameters():
    fit = trend_cycle.TrendCycle(Y[:14], 4)
    points = np.random.default_rng(0).uniform([-3, 0.1, -0.8], [0, 0.9, 0.8], (9, 3))
    model = sm.tsa.UnobservedComponents(Y[:14], "random trend", autoregressive=2, use_exact_diffuse=True)
    for point, likelihood in zip(points, fit.log_likelihood(points), strict=True):
        fit.parameters = point
        same = model.smooth(fit.statsmodels_parameters())
        assert likelihood == pytest.approx(same.llf_obs[2:].sum())
        assert_allclose(fit.smoothed_cycle(), same.smoothed_state[2], atol=1e-7)


def test_a_cycle_between_refits_is_filtered_with_the_last_estimate():
    parameters = trend_cycle.TrendCycle(Y[:50], 4).statsmodels_parameters()
    model = sm.tsa.UnobservedComponents(Y, "random trend", autoregressive=2, use_exact_diffuse=True)
    cycles = trend_cycle.latest_cycles(Y, np.array([50, 60, 80]), np.array([50, 50, 80]), 4, lambda: None)
    assert_allclose(cycles[:2], model.filter(parameters).filtered_state[2, [49, 59]], atol=1e-6)
    assert cycles[2] == pytest.approx(trend_cycle.TrendCycle(Y, 4).smoothed_cycle()[-1])


BOWL = np.array([[4.0, 1, -0.5], [1, 3, 0.8], [-0.5, 0.8, 2]])


def newton_step(slope, curvature=BOWL, low=(-9, -9, -9), high=(9, 9, 9)):
    """From the origin of a quadratic hill."""
    points = trend_cycle._STEP * trend_cycle._AROUND
    heights = 0.01 + points @ slope - np.einsum("pi,ij,pj->p", points, curvature, points) / 2
    return trend_cycle._newton_steps(heights[None], np.zeros((1, 3)), np.array(low), np.array(high))[0]


def test_newtons_step_reaches_the_top_of_a_quadratic_but_moves_nothing_by_more_than_one():
    top = np.array([0.2, -0.4, 0.1])
    assert_allclose(newton_step(BOWL @ top), top, atol=1e-7)
    assert_allclose(newton_step(BOWL @ top * 10), top / 0.4, atol=1e-7)


def test_newtons_step_goes_uphill_in_a_valley_and_on_a_plain():
    assert_allclose(newton_step([1, 1, 1e-4], np.diag([2.0, -4, 0])), [0.5, 0.25, 0.1], atol=1e-7)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("first", [-0.5, 0.05])  # With 0.05 the slope leads off the bound, but the full step into it.
def test_newtons_step_runs_along_a_bound_that_it_presses_on(sign, first):
    slope = sign * np.array([first, 1, 0.2])
    near, far = ("low", "high")[::sign]
    step = newton_step(slope, **{near: -sign * np.array([0, 9, 9])})
    assert_allclose(step, [0, *np.linalg.solve(BOWL[1:, 1:], slope[1:])], atol=1e-7)
    assert_allclose(newton_step(BOWL @ (0.1 * np.full(3, -sign)), **{far: np.zeros(3)}), -0.1 * sign, atol=1e-7)


@pytest.mark.parametrize(
    ("keys", "members"),
    [
        ({}, ["als_smoothed", "hp", "hamilton", "baxter_king", "christiano_fitzgerald", "kalman"]),
        ({"filters": ["als", "hp_one_sided", "linear"]}, ["als", "hp_one_sided"]),
        ({"filters": ["als", "hp"], "als_rho": 0}, ["hp"]),
        ({"filters": ["als", "hp"], "als_lags": 0}, ["hp"]),
        ({"filters": ["als", "hp"], "als_lags": 1, "als_rho": 0.1}, ["hp"]),
        ({"filters": ["als", "hp"], "als_lags": 0, "als_rho": 0.1, "als_lags_by_aic": True}, ["hp"]),
        ({"filters": ["als", "als_smoothed", "linear"], "als_lags": 1}, ["als_smoothed", "linear"]),
    ],
)
def test_the_central_estimate_takes_the_methods_that_measure_a_cycle(keys, members):
    assert central.members(resolved(**keys)) == members


def test_first_estimates_leave_out_baxter_king_unless_it_is_alone():
    gaps = pd.DataFrame({"hp": [1.0], "baxter_king": [7.0], "kalman": [10.0]})
    assert central.average(gaps)[0] == 7 and central.first_estimates(gaps, list(gaps))[0] == 5.5
    assert central.first_estimates(gaps, ["baxter_king"])[0] == 7


@pytest.mark.parametrize(("settled", "freedom"), [(36, 3), (6, 1)])
def test_the_margin_has_a_degree_of_freedom_for_every_three_settled_years(settled, freedom):
    size = central.revision_size(pd.Series([np.nan, *np.resize([1, -7], settled), *[99] * 12]), 4)
    assert (size.typical, size.margin) == pytest.approx((5, 5 * stats.t.ppf(0.95, freedom)))


def test_a_random_walk_is_tested_on_growth_between_ordinary_periods():
    expected = sm.stats.acorr_ljungbox(np.delete(np.diff(Y), [29, 30]), [10]).lb_pvalue[10]
    assert central.random_walk_p_value(Y, at(80, 30), 4) == pytest.approx(expected)
    assert central.random_walk_p_value(np.arange(80.0), at(80), 4) == 1


@pytest.mark.parametrize(
    ("count", "outliers", "ends"),
    [
        (120, [], range(40, 121)),
        (70, [], range(35, 71)),
        (49, [], range(32, 50)),
        (48, [], []),
        (60, [3], range(33, 61)),
    ],
)
def test_real_time_starts_after_ten_years_or_half_the_sample_and_needs_four_more(count, outliers, ends):
    assert list(_real_time_ends(at(count, *outliers), resolved(), 4)) == list(ends)


def test_revisions_compare_first_with_final_gaps():
    fit = fit_of(filters=["hp", "hamilton"])
    first, final = np.array([hpfilter(Y[:end], 1600)[0][-1] for end in range(40, 81)]), hpfilter(Y, 1600)[0][39:]
    rms = np.sqrt(np.mean((final - first) ** 2))
    expected = np.abs(final - first).mean(), rms, rms / final.std(), stats.pearsonr(first, final)[0]
    assert_allclose(list(vars(fit.revisions["hp"]).values()), [*expected, np.mean((first > 0) != (final > 0))])
    assert_allclose([fit.central.lowest, fit.central.highest], [np.nanmin(fit.gaps, 1), np.nanmax(fit.gaps, 1)])
    assert fit.output_stationarity.statistic == fourier_kpss(Y, True, 4).statistic
    assert fit.gap_stationarity["hp"].statistic == pytest.approx(fourier_kpss(hpfilter(Y, 1600)[0], False, 4).statistic)


def test_the_margin_is_never_less_than_that_of_the_usual_hp():
    usual, never_revised, stiff = (
        fit_of(**keys).central.margin
        for keys in ({"filters": ["hp"]}, {"filters": ["hp_one_sided"]}, {"filters": ["linear"]})
    )
    assert never_revised == pytest.approx(usual) and stiff > usual


@pytest.mark.parametrize(
    ("keys", "most", "is_fixed"),
    [({}, 4, False), ({"als_lags": 5, "als_rho": 0.2}, 5, True), ({"als_lags": 0}, 4, False)],
)
def test_als_is_examined_at_its_likeliest_rho_and_at_each_lag(keys, most, is_fixed):
    fit = fit_of(filters=["als"], real_time=False, **keys).als
    likeliest, fixed = (als.fit_als(Y, fit.model.lags, rho) for rho in (None, 0))
    assert fit.likeliest_rho == likeliest.rho
    assert fit.likelihood_ratio == pytest.approx(2 * (likeliest.log_likelihood() - fixed.log_likelihood()))
    assert [one.model.lags for one in fit.candidates] == list(range(most + 1))
    assert fit.candidates[1].model.rho == (0.2 if is_fixed else als.fit_als(Y, 1, None).rho)
