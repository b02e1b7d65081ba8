from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import engine
from engine.errors import InputError
from engine.forecasting.nowcast.regression import Moments
from engine.project import editing
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.storage import load_project, save_project
from engine.study.analysis_file import parse_study
from tests.benchmarks import nowcast
from tests.helpers import SHARED, needs_shared, run, series, table
from tests.simulated_economy import FUEL_SHARE, as_known_on, simulate

MONTHLY, DAILY = simulate(2, "2008-01", "2024-12")
STUDY = """
data.file = "monthly.csv"
more_data.daily = {file = "daily.csv", daily = "mean"}
series.inflation = {source = "cpi", transform = "log_diff"}
series.quarterly = {source = "cpi", frequency = "quarterly", transform = "pct_annualised"}
series.fuel = {data = "daily", transform = "log_diff"}
series.fuel_level = {data = "daily", source = "fuel"}
series.exchange_rate = {data = "daily", transform = "log_diff"}
analysis = [{name = "a", method = "forecast", target = "inflation", horizons = [1]}]
"""


def write(folder, monthly, daily):
    monthly.to_csv(folder / "monthly.csv")
    daily.to_csv(folder / "daily.csv")


def project_on(folder, monthly, daily, **keys):
    write(folder, monthly, daily)
    project = Project.reading(parse_study(STUDY, folder))
    study, analysis = project.study, project.study.analyses["a"]
    analysis = replace(analysis, settings=analysis.settings.from_keys(analysis.settings.to_keys() | keys))
    return Project(study.with_analysis("a", analysis), project.data).brought_up_to_date()


@pytest.fixture(scope="module")
def on(tmp_path_factory):
    def result(date="2024-10-15", monthly=MONTHLY, daily=DAILY, **keys):
        known = as_known_on(date, monthly, daily)
        return project_on(tmp_path_factory.mktemp("data"), *known, **keys).outcomes["a"].result

    return result


def made_in(result, origin, horizon=1):
    return table(result, "forecasts").set_index(["horizon", "origin"]).loc[horizon, origin]


def test_the_regression_is_discounted_least_squares_on_what_was_known():
    random = np.random.default_rng(0)
    x, y = random.standard_normal((60, 3)), random.standard_normal(60)
    roots = 0.5 ** (np.arange(58)[::-1] / 10 / 2)
    expected = np.linalg.lstsq(x[:58] * roots[:, None], y[:58] * roots)[0]
    assert_allclose(Moments.known(x, y, 10, delay=2).coefficients(1e-9)[-1], expected)


@settings(max_examples=8)
@given(
    month=st.integers(1, 12),
    day=st.integers(1, 28),
    target=st.sampled_from(["inflation", "quarterly"]),
    indicators=st.sampled_from([["fuel"], ["fuel_level", "exchange_rate"], ["fuel", "flash"]]),
)
def test_a_run_on_cut_files_gives_what_a_later_run_shows_for_that_day(on, month, day, target, indicators):
    every_day = DAILY.asfreq("D").ffill()
    keys = {"target": target, "indicators": indicators, "outside_forecasts": ["survey"], "horizons": [1, 4]}
    then, now = (on(f"{year}-{month:02d}-{day:02d}", daily=every_day, **keys) for year in (2019, 2024))
    assert table(then, "indicators").adds.any()
    origin, columns = table(then, "forecasts").origin.iloc[-1], ["forecast", "lower_90", "upper_90"]
    for horizon in (1, 4):
        assert_allclose(*(made_in(one, origin, horizon)[columns].astype(float) for one in (then, now)), atol=1e-9)


def test_that_holds_for_weekly_data_whose_last_readings_fall_on_other_days(on):
    weekly = DAILY[DAILY.index.day_of_week == 0]
    then, now = (on(f"{year}-10-14", daily=weekly, indicators=["fuel"]) for year in (2021, 2024))
    assert [table(one, "indicators").dated[0] for one in (then, now)] == ["2021-10-11", "2024-10-14"]
    assert made_in(then, "2021-09").forecast == pytest.approx(made_in(now, "2021-09").forecast, abs=1e-10)


def test_it_finds_the_true_share_does_not_extrapolate_fuel_and_gives_noise_no_weight(on):
    dearer = DAILY.copy()
    dearer.loc["2024-10-01":, "fuel"] *= 1.1
    base, shocked = (on(daily=daily, indicators=["fuel", "exchange_rate"]) for daily in (DAILY, dearer))
    moved = shocked.forecast.path - base.forecast.path
    assert moved[0] == pytest.approx(FUEL_SHARE * 100 * np.log(1.1), rel=0.2) and abs(moved[1:12].sum()) < moved[0] / 2
    indicators = table(base, "indicators")
    assert list(indicators.status) == ["in use", "without weight"] and indicators.adds[1] == 0
    with_fuel, alone = (one.forecast.on_period_before().values[-24] for one in (base, on()))
    assert with_fuel - alone == pytest.approx(indicators.adds.sum())
    assert table(base, "nowcast_weeks").nowcast.iloc[-1] == pytest.approx(with_fuel)


def test_the_band_narrows_as_the_month_fills(on):
    results = [on("2024-10-10"), *(on(f"2024-10-{day}", indicators=["fuel"]) for day in (10, 30))]
    widths = [made_in(one, "2024-09").upper_90 - made_in(one, "2024-09").lower_90 for one in results]
    assert widths[0] > widths[1] > widths[2]
    errors = table(results[1], "nowcast_accuracy").rmse
    assert errors.iloc[0] > errors.iloc[2] > errors.iloc[-1]


@pytest.mark.parametrize("yearly", [False, True])
def test_a_flash_estimate_is_followed_whether_it_is_on_the_month_or_on_the_year(on, yearly):
    flash = 100 * (MONTHLY.cpi.shift() * (1 + MONTHLY.flash / 100) / MONTHLY.cpi.shift(12) - 1)
    result = on(monthly=MONTHLY.assign(flash=flash) if yearly else MONTHLY, indicators=["flash"])
    recent = table(result, "forecasts").dropna()[-100:]
    assert np.sqrt(np.mean((recent.actual - recent.forecast) ** 2)) < 0.07  # The flash's own error is 0.05.


def test_a_quarter_is_added_up_from_its_months(on):
    quarterly, monthly = (
        on("2024-09-15", long_run="none", **keys) for keys in ({"target": "quarterly", "indicators": ["quarterly"]}, {})
    )
    index = monthly.forecast.index()
    months = pd.Series(index.values, pd.PeriodIndex(index.periods, freq="M"))
    means = months.groupby(months.index.asfreq("Q")).mean()
    assert_allclose(
        quarterly.forecast.path[:4], (100 * ((means / means.shift()) ** 4 - 1))["2024Q3":"2025Q2"], atol=0.02
    )
    assert table(quarterly, "indicators").position[0] == "2 months ahead"
    listed = on("2024-09-15", target="quarterly", indicators=["inflation"], long_run="none")
    assert_allclose(listed.forecast.path, quarterly.forecast.path)
    assert "under 'indicators'" in " ".join(on("2024-09-15", target="quarterly").notes)


def test_an_end_keeps_the_indicators_lead_and_sees_nothing_later(on):
    keys = {"indicators": ["fuel"], "outside_forecasts": ["survey"]}
    assert_allclose(on(end="2019-09", **keys).forecast.path, on("2019-10-15", **keys).forecast.path, atol=1e-10)


def test_a_known_figure_moves_the_nowcast_on_to_the_next_month(on):
    entry = {"period": "2024-10", "index": float(MONTHLY.cpi["2024-10"]), "known": True}
    known, out = on("2024-11-08", indicators=["fuel"], judgement=[entry]), on("2024-11-10", indicators=["fuel"])
    assert_allclose(known.forecast.path, out.forecast.path, atol=1e-9)


def test_gaps_and_a_stale_indicator_get_a_note(on):
    daily = DAILY.drop(DAILY["2015-03":"2015-05"].index)
    daily.loc["2022":, "exchange_rate"] = np.nan
    result = on(daily=daily, indicators=["fuel", "exchange_rate"])
    notes = " ".join(result.notes)
    assert (
        "'fuel' has 1 gap" in notes and "2015-03 to 2015-05" in notes and "'exchange_rate' ends in 2021-12-31" in notes
    )
    assert list(table(result, "indicators").status) == ["in use", "without weight"] and not result.warnings


def test_a_typo_in_the_latest_reading_is_warned_of(on):
    daily = DAILY.copy()
    daily.loc["2024-10-15", "fuel"] *= 10
    assert "The latest news in 'fuel'" in on(daily=daily, indicators=["fuel"]).warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"indicators": ["inflation"]}, "no shorter periods"),
        ({"outside_forecasts": ["inflation"]}, "is the target"),
        ({"costs": ["inflation"]}, "is the target"),
    ],
)
def test_what_cannot_work_is_refused(on, keys, words):
    with pytest.raises(InputError, match=words):
        on(**keys)


def test_outside_forecasts_are_weighted_by_their_record_and_stand_as_rivals(on):
    truth = 100 * (MONTHLY.cpi.shift(-11) / MONTHLY.cpi.shift() - 1)
    noise = np.random.default_rng(0).standard_normal((2, len(MONTHLY)))
    monthly = MONTHLY.assign(seer=truth.ffill() + 0.1 * noise[0], junk=50 + 10 * noise[1])
    result = on(monthly=monthly, outside_forecasts=["seer", "junk"])
    rivals, accuracy = table(result, "outside_forecasts"), table(result, "accuracy").set_index("horizon")
    assert rivals.weight[0] > 0.9 and rivals.weight[1] < 0.01 and "'junk' has been far off" in result.warnings[0]
    assert accuracy.rmse_ratio_to_junk[12] < 0.1 < 1 < accuracy.rmse_ratio_to_seer[12]
    logs = np.log1p(np.array([*rivals.forecast, rivals.model[0]]) / 100)
    expected = 100 * np.expm1(logs @ [*rivals.weight, 1 - rivals.weight.sum()])
    assert result.forecast.year_on_year().values[-13] == pytest.approx(expected)


def test_bands_are_skewed_upwards_more_so_far_ahead_unless_that_is_off(on):
    skewed, plain = (table(on(skewed_bands=value), "path")[-24:] for value in (True, False))
    assert_allclose(plain.upper_90 - plain.forecast, plain.forecast - plain.lower_90)
    ratio = (skewed.upper_90 - skewed.forecast) / (skewed.forecast - skewed.lower_90)
    assert ratio.is_monotonic_increasing and ratio.iloc[0] > 1 and skewed.forecast.equals(plain.forecast)


def test_refresh_of_a_saved_project_says_which_reading_moved_the_nowcast(tmp_path):
    old = project_on(tmp_path, *as_known_on("2024-10-14", MONTHLY, DAILY), indicators=["fuel", "exchange_rate"])
    save_project(old, tmp_path / "a.macrodrift")
    write(tmp_path, *as_known_on("2024-10-15", MONTHLY, DAILY))
    new = refresh(load_project(tmp_path / "a.macrodrift"))
    before, after = (one.outcomes["a"].result.forecast.year_on_year().values[-24] for one in (old, new))
    assert_allclose(table(new.changes, "nowcast_news").effect, [after - before, 0], atol=1e-10)
    assert f"from fuel ({DAILY.fuel['2024-10-15']:g} for 2024-10-15)" in new.changes.findings[2]
    assert list(table(new.changes, "new_observations").period) == ["2024-10-15"] * 2 and after != before
    assert not table(new.changes, "forecast_change").revised_data.any()


def test_reading_a_daily_file_still_leaves_the_unfinished_month_out(tmp_path):
    write(tmp_path, *as_known_on("2024-10-15", MONTHLY, DAILY))
    assert engine.read_data(tmp_path / "daily.csv", daily="mean").to_frame().index[-1] == "2024-09"


def test_a_faster_series_is_converted_when_it_is_ticked(tmp_path):
    project = project_on(tmp_path, *as_known_on("2024-10-15", MONTHLY, DAILY), target="quarterly", indicators=["fuel"])
    project, name = editing.with_new_analysis(project, "dma")
    project = editing.with_settings(project, name, target="quarterly", predictors=["fuel", "survey"], placebos=0)
    assert project.brought_up_to_date().outcomes[name].result.settings.predictors == ("fuel, quarterly", "survey")
    assert project.is_current("a") and project.study.series["survey"].frequency == "quarterly"


@needs_shared
def test_with_petrol_prices_it_beats_the_survey_in_the_current_quarter(tmp_path):
    theirs = nowcast.write_us_files(SHARED / "data", tmp_path)
    (own, other), (year, their_year) = nowcast.us_errors(tmp_path, theirs, target="inflation", indicators=["petrol"])
    assert own / other < 0.85 and year / their_year < 1.04


def test_the_change_across_a_recent_gap_and_a_zero_price_are_no_news(on):
    daily = DAILY.drop(DAILY["2024-07":"2024-09"].index)
    dearer = daily.assign(fuel=daily.fuel * np.where(daily.index >= "2024-10", 2, 1))
    results = [on(daily=one, indicators=["fuel"]) for one in (daily, dearer)]
    assert_allclose(*(one.forecast.path for one in results), atol=1e-9)
    assert "2024-07 to 2024-09" in " ".join(results[0].notes)
    zero = on(daily=DAILY.assign(fuel=DAILY.fuel.mask(DAILY.index == "2024-10-15", 0)), indicators=["fuel"])
    assert "zero or less in 2024-10-15" in zero.warnings[0]
    assert_allclose(zero.forecast.path, on("2024-10-14", indicators=["fuel"]).forecast.path)


def test_what_runs_years_ahead_of_a_stale_target_is_cut(on):
    stale, keys = MONTHLY.assign(cpi=MONTHLY.cpi[:"2019-09"]), {"indicators": ["fuel"], "outside_forecasts": ["survey"]}
    result = on(monthly=stale, **keys)
    assert_allclose(result.forecast.path, on("2019-10-31", **keys).forecast.path, atol=1e-10)
    assert ["runs to 2024-10" in warning for warning in result.warnings] == [True, True]


def test_a_slip_in_the_latest_outside_forecast_is_not_used(on):
    slipped = MONTHLY.assign(survey=MONTHLY.survey.mask(MONTHLY.index == "2024-10", 280))
    result = on(monthly=slipped, outside_forecasts=["survey"])
    assert "so far off that it is not used" in result.warnings[0]
    assert_allclose(result.forecast.path, on().forecast.path)


def test_a_slower_indicator_is_refused():
    data = {"y": series(np.sin(np.arange(96.0)), "2000-01", "y"), "gdp": series(np.arange(32.0), "2000Q1", "gdp")}
    with pytest.raises(InputError, match="'gdp' is quarterly, so it cannot run ahead of 'y'"):
        run("forecast", data, target="y", indicators=["gdp"])
