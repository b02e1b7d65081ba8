import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

from engine import read_data
from engine.errors import InputError
from engine.methods.gap import als
from engine.methods.gap.trend_cycle import TrendCycle, _bounds_and_starts, latest_cycles
from engine.numerics import residuals
from engine.series.fourier import fourier_kpss
from engine.study.wording import in_words
from tests.helpers import REFERENCE, frame_of, run, series_from, table, us_macro

GDP = us_macro()[["gdp"]]
LOG_GDP = 100 * np.log(GDP.gdp.to_numpy())


@pytest.fixture(scope="module")
def us():
    return run("output_gap", GDP, series="gdp")


def local_level(seed=0, periods=150):
    random = np.random.default_rng(seed)
    return np.cumsum(random.normal(0, 0.5, periods)) + random.normal(size=periods)


def test_constant_only_als_is_the_local_level_model():
    y = local_level()
    ones = np.ones((len(y), 1))
    fit = als.Als(ones, y, als.likeliest_rho(ones, y))
    model = sm.tsa.UnobservedComponents(y, "local level", use_exact_diffuse=True)
    noise = np.mean(fit.scaled_errors**2)
    same = model.smooth([noise, fit.rho * noise])
    assert_allclose(fit.filtered[0][:, 0], same.filtered_state[0], atol=1e-9)
    assert_allclose(fit.smoothed[0][:, 0], same.smoothed_state[0], atol=1e-9)
    assert_allclose(fit.smoothed[1][:, 0], same.smoothed_state_cov[0, 0], atol=1e-9)
    assert fit.log_likelihood() == pytest.approx(same.llf_obs[1:].sum())
    best = model.fit(disp=False, cov_type="approx")
    (irregular, level), slope = best.params, np.array([-best.params[1] / best.params[0] ** 2, 1 / best.params[0]])
    assert fit.rho == pytest.approx(level / irregular, rel=1e-3)
    assert als.rho_standard_error(fit) == pytest.approx(np.sqrt(slope @ best.cov_params() @ slope), rel=0.01)


def test_rho_zero_is_least_squares():
    fit = als.fit_als(GDP.gdp.to_numpy(), 2, 0.0)
    ols = sm.OLS(fit.y, fit.x).fit()
    assert_allclose(fit.filtered[0][-1], ols.params, rtol=1e-8)
    assert_allclose(fit.filtered[1][-1] ** 0.5, ols.bse, rtol=1e-8)


def test_aic_finds_the_lags_of_a_simulated_autoregression():
    y = sm.tsa.ArmaProcess([1, -1.2, 0.5]).generate_sample(
        300, distrvs=np.random.default_rng(2).standard_normal
    ) + 0.5 * np.arange(300)
    result = run(
        "output_gap", frame_of(y), series="y", scale="level", filters=["als"], als_lags_by_aic=True, real_time=False
    )
    assert table(result, "fit").set_index("name").value["als_lags"] == 2
    assert table(result, "als_lags").last_lag_matters[2] == "yes"


def test_recessions_are_clearly_negative(us):
    gaps = table(us, "gaps").set_index("period").loc[["1975Q1", "1982Q4", "2009Q2"]]
    assert (gaps[["als", "als_smoothed", "hp", "hamilton", "kalman", "mean"]] < -2.5).all(axis=None)
    assert not us.warnings


def test_standard_filters_follow_their_definitions(us):
    gaps, n = table(us, "gaps"), len(LOG_GDP)
    second = np.diff(np.eye(n), 2, axis=0)
    assert_allclose(gaps.hp, LOG_GDP - np.linalg.solve(np.eye(n) + 1600 * second.T @ second, LOG_GDP), atol=1e-7)
    assert_allclose(gaps.linear, sm.OLS(LOG_GDP, sm.add_constant(np.arange(n))).fit().resid, atol=1e-9)
    lagged = sm.add_constant(np.column_stack([LOG_GDP[3 - lag : n - 8 - lag] for lag in range(4)]))
    assert_allclose(gaps.hamilton[11:], sm.OLS(LOG_GDP[11:], lagged).fit().resid, atol=1e-6)
    one_sided = sm.tsa.UnobservedComponents(LOG_GDP, "smooth trend", use_exact_diffuse=True).filter([1, 1 / 1600])
    assert_allclose(gaps.hp_one_sided[2:], (LOG_GDP - one_sided.filtered_state[0])[2:], atol=1e-6)
    assert_allclose(table(us, "potential").hp, GDP.gdp * np.exp(-gaps.hp.to_numpy() / 100))


def test_band_pass_filters_keep_a_cycle_and_drop_the_rest():
    time = np.arange(240)
    cycle = np.sin(2 * np.pi * time / 16)
    y = frame_of(100 + 0.5 * time + cycle + 0.5 * np.cos(np.pi * time))
    gaps = table(
        run(
            "output_gap",
            y,
            series="y",
            scale="level",
            filters=["baxter_king", "christiano_fitzgerald"],
            real_time=False,
        ),
        "gaps",
    )
    for name in ("baxter_king", "christiano_fitzgerald"):
        assert_allclose(gaps[name][40:200], cycle[40:200], atol=0.15)


def test_trend_cycle_likelihood_is_statsmodels_and_at_its_maximum():
    fit = TrendCycle(LOG_GDP, 4)
    model = sm.tsa.UnobservedComponents(LOG_GDP, "random trend", autoregressive=2, use_exact_diffuse=True)
    same = model.filter(fit.statsmodels_parameters())
    assert fit.log_likelihood(fit.parameters[None])[0] == pytest.approx(same.llf_obs[2:].sum(), abs=1e-4)
    ends = np.array([len(LOG_GDP)])
    assert latest_cycles(LOG_GDP, ends, ends, 4, lambda: None)[0] == pytest.approx(fit.smoothed_cycle()[-1], abs=1e-4)
    assert model.fit(fit.statsmodels_parameters(), disp=False).llf == pytest.approx(same.llf, abs=0.01)


@pytest.mark.parametrize("quarters", [40, 120, 160, 202])
def test_a_search_without_slopes_cannot_climb_beyond_the_trend_cycle_estimate(quarters):
    fit = TrendCycle(LOG_GDP[:quarters], 4)
    bounds = np.column_stack(_bounds_and_starts(4)[:2])
    found = optimize.minimize(
        lambda point: -fit.log_likelihood(point[None])[0],
        fit.parameters,
        method="Nelder-Mead",
        bounds=bounds,
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert -found.fun - fit.log_likelihood(fit.parameters[None])[0] < 1e-7


@pytest.mark.parametrize("end", ["1975Q1", "1999Q4"])
def test_a_real_time_gap_is_the_last_gap_of_a_shorter_sample(us, end):
    then = table(run("output_gap", GDP, series="gdp", end=end, real_time=False), "gaps").iloc[-1]
    *first, central = table(us, "real_time").query("period == @end").real_time
    assert central == pytest.approx(then.central, abs=1e-4)
    known = then.iloc[1:10].notna().to_numpy()
    assert known.sum() == 8
    assert_allclose(np.array(first)[known], then.iloc[1:10][known].astype(float), atol=1e-4)


def test_reliability_and_agreement_summarise_the_gaps(us):
    hp = table(us, "real_time").query("method == 'HP (λ = 1,600)'")
    row = table(us, "reliability").set_index("method").loc["HP (λ = 1,600)"]
    assert row.sign_changes == pytest.approx(np.mean(np.sign(hp.real_time) != np.sign(hp.final)))
    assert row.mean_absolute_revision == pytest.approx((hp.final - hp.real_time).abs().mean())
    gaps = table(us, "gaps")
    assert table(us, "sign_agreement").hp[2] == pytest.approx(np.mean(gaps.hp * gaps.linear > 0))


def test_only_one_sided_gaps_are_free_of_hindsight(us):
    clean = {key for key, series in us.series.items() if not series.hindsight and not key.endswith("real_time")}
    assert clean == {"als", "hp_one_sided"}


def test_the_published_model_draws_its_warning():
    data = read_data(REFERENCE / "iran_gdp.csv").series
    result = run("output_gap", data, series="real_gdp", scale="level", filters=["als"], als_lags=3, als_rho=2.129583)
    assert "effective sample of 1.35 observations for 5 coefficients" in result.warnings[0]
    assert "Leave “Lags of output” and" in in_words(result.warnings[0], result.settings)


def test_the_published_fourier_example():
    test = fourier_kpss(np.where((np.arange(1, 101) >= 33) & (np.arange(1, 101) <= 66), 0.8, 1.0), False, 4)
    assert (test.frequency, test.critical, test.f_critical) == (1, 0.1720, 4.929)
    assert_allclose([*test.coefficients, test.rss, test.rss_without], [0.932, -0.004, 0.112, 0.275, 0.898], atol=5e-4)


@pytest.mark.filterwarnings("ignore")
def test_fourier_kpss_is_kpss_of_the_residuals_and_has_its_size():
    noise, angle = np.random.default_rng(0).normal(size=(600, 500)), 2 * np.pi * np.arange(1, 501) / 500
    tests = [fourier_kpss(y + 2 * np.sin(angle), False, 4) for y in noise]
    assert np.mean([test.statistic > test.critical for test in tests]) == pytest.approx(0.05, abs=0.025)
    walk = (0.2 + noise[0]).cumsum()
    test = fourier_kpss(walk, False, 4)
    ols = sm.OLS(
        walk, np.column_stack([np.ones(500), np.sin(test.frequency * angle), np.cos(test.frequency * angle)])
    ).fit()
    assert (test.statistic, test.f_statistic) == pytest.approx((sm.tsa.kpss(ols.resid, nlags=6)[0], ols.fvalue))
    assert test.verdict == "not stationary"


def test_residual_tests():
    errors = np.random.default_rng(0).standard_t(6, 200)
    assert residuals.ljung_box(errors, 8) == pytest.approx(tuple(acorr_ljungbox(errors, [8]).iloc[0]))
    assert (*residuals.jarque_bera(errors), residuals.skewness(errors)) == pytest.approx(jarque_bera(errors)[:3])
    noise = np.random.default_rng(1).normal(size=(3000, 80))
    for test in (residuals.turning_points, residuals.difference_sign):
        scores = pd.Series([test(row)[0] for row in noise])
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.06)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.arange(1, 21.0) ** 2, "too short.*32 quarters"),
        (np.sin(np.arange(60)), "is 0 in 1960Q1.*level"),
        (np.exp(np.arange(60) / 99), "one fixed rate"),
    ],
)
def test_bad_input_is_named(values, words):
    with pytest.raises(InputError, match=words):
        run("output_gap", frame_of(values), series="y")


def test_output_that_is_in_logs_already_gives_the_same_gap(us):
    logged = run("output_gap", series_from(np.log(GDP), transform="log"), series="gdp", filters=["hp"], real_time=False)
    assert_allclose(table(logged, "gaps").hp, table(us, "gaps").hp, atol=1e-8)


def test_lags_that_cannot_start_are_left_out_of_the_choice():
    y = np.append(np.ones(9), np.random.default_rng(0).normal(size=50).cumsum())
    lags = table(
        run("output_gap", frame_of(y), series="y", scale="level", filters=["als"], real_time=False), "als_lags"
    )
    assert np.isfinite(lags.aic).all() and lags.lags[0] == 0
