import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.components import forecast_components
from engine.forecasting.settings import AS_IN_0_3
from engine.progress import Progress
from engine.series.recipe import Recipe, prepare
from tests.benchmarks import accuracy
from tests.helpers import REFERENCE, SHARED, frame_of, needs_shared, run, series, series_from, table, us_macro

US = us_macro()[["inflation", "growth", "unemployment", "rate"]]


def forecast(frame=US, **keys):
    keys = {"target": frame.columns[0], "predictors": list(frame)[1:], "rate": "log_diff_annualised", **keys}
    return run("forecast", series_from(frame), **keys)


def future(result, name):
    return table(result, name).query("actual.isna()").set_index("period")


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999),
    origin=st.integers(30, 66),
    monthly=st.booleans(),
    kind=st.sampled_from(["average", "period"]),
)
def test_later_data_change_no_forecast_and_no_band(seed, origin, monthly, kind):
    random = np.random.default_rng(seed)
    values = random.normal(size=(70, 3)).cumsum(axis=0) * 0.3 + 2 * np.sin(np.arange(70) * np.pi / 2)[:, None]
    values[: seed % 25, 1] = np.nan
    frame = frame_of(values, "1990-01" if monthly else "1990Q1")
    changed = frame.copy()
    changed.iloc[origin + 1 :] = random.normal(9, 9, (69 - origin, 3))
    changed.iloc[-2:, 2] = np.nan
    whole, *others = (
        table(forecast(data, horizons=[1, 6], target_kind=kind), "forecasts")
        .query(f"origin <= '{frame.index[origin]}'")
        .drop(columns=["actual", "actual_percent", "unusual"])  # These describe the outcome.
        for data in (frame, changed, frame.iloc[: origin + 1])
    )
    for other in others:
        pd.testing.assert_frame_equal(whole.reset_index(drop=True), other.reset_index(drop=True), rtol=1e-9, atol=1e-10)


@needs_shared
def test_accuracy_and_coverage_on_the_fifteen_cases():
    _, ratios, covered = np.array(
        [row for case in accuracy.cases(SHARED / "data")[0].values() for row in accuracy.score(*case)]
    ).T
    assert len(ratios) == 15 and np.exp(np.log(ratios).mean()) <= 0.89 and ratios.max() <= 1
    assert 0.86 <= covered.mean() <= 0.94


@pytest.mark.parametrize("keys", [AS_IN_0_3, {"skewed_bands": False}])  # The process has no skew.
def test_bands_cover_a_simulated_process(keys):
    y = sm.tsa.ArmaProcess([1, -0.8]).generate_sample(1500, distrvs=np.random.default_rng(0).standard_normal)
    assert_allclose(table(forecast(frame_of(y, "1600Q1"), **keys), "accuracy").coverage_90, 0.9, atol=0.035)


def test_the_autoregression_has_the_coefficients_of_statsmodels():
    y = np.random.default_rng(0).normal(size=90).cumsum() * 0.1 + np.random.default_rng(1).normal(size=90)
    first, second = sm.tsa.AutoReg(y, 2).fit().params[1:]
    found = forecast_components(y, np.zeros((90, 0)), 1, 1, Progress()).forecasts["autoregression"][-1, 0]
    assert found == pytest.approx(y.mean() + first * (y[-1] - y.mean()) + second * (y[-2] - y.mean()))


def test_year_on_year_is_the_rise_in_the_price_index():
    result = forecast(band_low=1, band_high=3)
    cpi = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period").cpi
    cpi = pd.concat([cpi, cpi.iloc[-1] * np.exp(future(result, "path").forecast.cumsum() / 400)])
    rise, yearly = 100 * cpi.pct_change(4), table(result, "year_on_year").set_index("period")
    assert_allclose(yearly.actual.fillna(yearly.forecast), rise[yearly.index])
    calendar = table(result, "calendar").set_index(["period", "measure"]).forecast
    assert calendar["2010", "end of year"] == pytest.approx(rise["2010Q4"])
    assert calendar["2010", "average"] == pytest.approx(
        100 * (cpi["2010Q1":"2010Q4"].mean() / cpi["2009Q1":"2009Q4"].mean() - 1), abs=0.01
    )


def test_the_chance_of_the_target_band_agrees_with_the_fan():
    row = future(forecast(), "year_on_year").iloc[3]
    assert future(
        forecast(band_low=row.lower_68, band_high=row.upper_90, long_run="rule"), "year_on_year"
    ).inside_band.iloc[3] == pytest.approx(0.79)


def test_path_components_and_contributions_add_up():
    result = forecast()
    total = table(result, "outlook").forecast[1]
    assert future(result, "path").forecast[:4].mean() == pytest.approx(total)
    components = table(result, "components")
    assert components.weight[:5] @ components.forecast_4[:5] == pytest.approx(components.forecast_4[5])
    assert (components.component[6], components.forecast_4[6]) == ("With the anchor", pytest.approx(total))
    assert table(result, "contributions").contribution_4[:-1].sum() == pytest.approx(total)


def test_a_leading_predictor_helps_and_gets_the_credit():
    values = np.random.default_rng(0).normal(size=(240, 3))
    values[-1, 1] = 2
    values[1:, 0] += 2 * values[:-1, 1]
    with_it, without = forecast(frame_of(values)), forecast(frame_of(values), predictors=[])
    assert table(with_it, "accuracy").rmse[0] < 0.85 * table(without, "accuracy").rmse[0]
    useful, useless = table(with_it, "contributions").contribution_1[:2]
    assert useful > 10 * abs(useless)


def test_what_if_equals_a_run_on_the_changed_data():
    changed = US.copy()
    changed.loc["2009Q3", "unemployment"] = 7.0
    result = forecast(what_if={"unemployment": 7.0})
    assert_allclose(future(result, "year_on_year").what_if, future(forecast(changed), "year_on_year").forecast)
    assert_allclose(future(result, "path").forecast, future(forecast(), "path").forecast)
    assert any("predictive, not causal" in finding for finding in result.findings)


def test_a_late_predictor_does_not_cost_the_newest_figure():
    result = forecast(US.assign(growth=US.growth[:-1]))
    assert table(result, "forecasts").origin.max() == "2009Q3"
    assert any("'growth' ends in 2009Q2, 1 quarter early" in note for note in result.notes)


def test_a_publication_lag_is_respected_in_the_track_record():
    late, shifted = forecast(publication_lags={"growth": 1}), forecast(US.assign(growth=US.growth.shift()))
    pd.testing.assert_frame_equal(table(late, "forecasts"), table(shifted, "forecasts"))


def test_an_unadjusted_series_gets_its_seasons():
    pattern = np.array([9, 2, 0, -3, -4, -1, 0, 3, 1, -2, -3, -2.0])
    y = 3 + np.tile(pattern, 15) + np.random.default_rng(0).normal(size=180)
    result = forecast(frame_of(y, "2000-01"))
    assert_allclose(future(result, "path").forecast[:12], 3 + pattern, atol=1)
    assert_allclose(future(result, "year_on_year").forecast, 3, atol=0.7)
    assert table(result, "accuracy").rmse_ratio[0] < 0.6


def test_units_do_not_matter():
    assert_allclose(
        table(forecast(US * [0.25, 1e3, 1e-3, 7], rate="log_diff"), "forecasts").upper_90,
        table(forecast(), "forecasts").upper_90 / 4,
        rtol=1e-8,
    )


def test_without_a_known_rate_there_is_no_year_on_year_guess():
    result = run("forecast", US, target="inflation")
    assert "year_on_year" not in result.tables and "'rate'" in result.warnings[0]


@pytest.mark.parametrize(
    ("frame", "keys", "words"),
    [
        (US[:20], {}, "too short"),
        (US, {"band_low": 3}, "both ends"),
        (US, {"what_if": {"unemployed": 3}}, "Did you mean 'unemployment'"),
        (US.assign(rate=US.rate.mask(US.index == "1980Q1")), {}, "'rate' has no value for 1980Q1"),
        (US.assign(rate=1.0), {}, "'rate' is constant"),
    ],
)
def test_bad_input_is_named(frame, keys, words):
    with pytest.raises(InputError, match=words):
        forecast(frame, **keys)


def test_a_high_inflation_that_has_ended_is_not_expected_back():
    noise = np.random.default_rng(0).normal(size=120)
    y = np.concatenate([200 + 40 * noise[:60], np.linspace(200, 5, 8), 5 + noise[60:100]])
    outlook = table(forecast(frame_of(y)), "outlook")
    assert_allclose(outlook.forecast, 5, atol=1.5)
    assert (outlook.upper_90 < 11).all()


@pytest.mark.parametrize("rule", ["mean", "sum", "last"])
def test_a_monthly_rate_keeps_its_meaning_when_listed_by_quarter(rule):
    monthly = series(0.5 + 1e-4 * np.random.default_rng(0).normal(size=120), "2000-01", "y")
    quarterly = prepare("y", monthly, Recipe(frequency="quarterly", aggregate=rule), {})
    yearly = table(run("forecast", {"y": quarterly}, target="y", rate="pct"), "year_on_year")
    assert_allclose(yearly.actual.dropna(), 100 * (1.005**12 - 1), atol=0.05)


def test_a_stated_rate_cannot_overrule_the_transformation():
    data = series_from(US, transform="log_diff_annualised")
    assert (
        run("forecast", data, target="inflation", rate="pct").findings
        == run("forecast", data, target="inflation").findings
    )
