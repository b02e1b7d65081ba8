"""What is said about a series: its statistics, its tests, its seasons and what it behaves like."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa import stattools
from statsmodels.tsa.seasonal import STL

from engine.errors import InputError
from engine.progress import Progress
from engine.series import seasonal, x13
from engine.series.behaviour import looks_year_on_year, unlike_output
from engine.series.diagnostics import Fact, longest_stretch, stationarity_tests, suggest_transform, summary
from engine.series.fourier import fourier_kpss, kpss_verdict, persistent_kpss_critical
from engine.series.seasonal import adjust, looks_seasonal
from tests.helpers import series


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def kpss(values, lags):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns where its p-value lies outside its table.
        return stattools.kpss(values, nlags=lags)


def test_the_summary_of_three_values():
    assert summary(series([1, np.nan, 5, 3])) == [
        Fact("Span", "1990Q1 to 1990Q4", "quarterly, Gregorian"),
        Fact("Values", "3", "1 missing inside"),
        Fact("Latest", "3"),
        Fact("Mean", "3"),
        Fact("Standard deviation", "2"),
        Fact("Range", "1 to 5"),
    ]
    assert [len(summary(series(values))) for values in ([1], [1, 2])] == [2, 6]
    assert longest_stretch(series([1, np.nan, 5, 3])).tolist() == [5, 3] and not len(longest_stretch(series([np.nan])))


def test_a_kpss_statistic_between_its_two_critical_values_decides_nothing():
    verdicts = [kpss_verdict(statistic, 1, 2).split(":")[0] for statistic in (1, 1.1, 2, 2.1)]
    assert verdicts == ["stationarity is not rejected", "cannot tell", "cannot tell", "not stationary"]


def regression(values, trend, frequency):
    time = np.arange(1, len(values) + 1)
    angle = 2 * np.pi * frequency * time / len(values)
    columns = [time**0, *([time] if trend else []), *([np.sin(angle), np.cos(angle)] if frequency else [])]
    return sm.OLS(values, np.column_stack(columns)).fit()


@pytest.mark.parametrize(
    ("count", "trend", "frequency", "lags", "critical"),
    [(100, False, 1, 4, 0.1720), (100, True, 5, 4, 0.1484), (500, False, 2, 6, 0.4075), (60, True, 2, 4, 0.1321)],
)
def test_the_fourier_test_is_a_regression_and_the_kpss_of_its_residuals(count, trend, frequency, lags, critical):
    values = 3 * np.sin(2 * np.pi * frequency * np.arange(count) / count) + noise(count)
    found, fit, plain = (
        fourier_kpss(values, trend, 4),
        regression(values, trend, frequency),
        regression(values, trend, 0),
    )
    assert (found.frequency, found.critical) == (frequency, critical)
    assert_allclose(found.coefficients, fit.params)
    assert_allclose(
        [found.rss, found.rss_without, found.f_statistic], [fit.ssr, plain.ssr, fit.compare_f_test(plain)[0]]
    )
    assert found.statistic == pytest.approx(kpss(fit.resid, lags)[0])


def test_the_fourier_frequency_stops_at_five_and_critical_values_are_interpolated_in_one_over_t():
    angle = 2 * np.pi * np.arange(200) / 200
    found = fourier_kpss(9 * np.sin(6 * angle) + np.sin(angle), False, 4)
    assert found.frequency == 1 and found.critical == pytest.approx(0.1720 + 5 / 8 * (0.1696 - 0.1720))


def test_the_persistent_critical_value_is_that_of_an_ar_1_whose_shocks_halve_in_three_years():
    rho, paths = 0.5 ** (1 / 12), np.random.default_rng(0).standard_normal((500, 24))
    paths[:, 0] /= np.sqrt(1 - rho**2)
    for t in range(1, 24):
        paths[:, t] += rho * paths[:, t - 1]
    assert persistent_kpss_critical(24, 2, 4) == pytest.approx(np.quantile([kpss(one, 2)[0] for one in paths], 0.95))
    statistics = [fourier_kpss(one, True, 4).statistic for one in paths]
    assert fourier_kpss(paths[0], True, 4).persistent_critical == pytest.approx(np.quantile(statistics, 0.95))


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
def test_the_panel_s_tests_are_statsmodels_s_and_need_24_values():
    values = noise(24).cumsum()
    adf, level, fourier, trend = stationarity_tests(series(values))
    statistic, chance = stattools.adfuller(values)[:2]
    assert adf.value == f"{statistic:.2f}, p = {chance:.3f}"
    assert level.value.startswith(f"{kpss(values, 'auto')[0]:.3f}, 5% value 0.463")
    for fact, has_trend in (fourier, False), (trend, True):
        assert fact.value.startswith(f"{fourier_kpss(values, has_trend, 4).statistic:.3f}, ")
    for short in values[1:], np.arange(30):
        assert stationarity_tests(series(short))[0].value == "not run"


@pytest.mark.parametrize(
    ("chance", "shown", "rejected"),
    [(0.0009, "p < 0.001", True), (0.001, "p = 0.001", True), (0.049, "p = 0.049", True), (0.05, "p = 0.050", False)],
)
def test_a_unit_root_is_rejected_below_five_percent(chance, shown, rejected, monkeypatch):
    monkeypatch.setattr(stattools, "adfuller", lambda values: (-3, chance))
    fact = stationarity_tests(series(noise(24)))[0]
    assert fact.value == f"-3.00, {shown}" and (fact.remark == "a unit root is rejected") == rejected


def test_the_persistent_critical_value_is_shown_only_where_the_published_one_rejects():
    assert "if persistent" in stationarity_tests(series(np.arange(60) + noise(60)))[1].value
    assert "if persistent" not in stationarity_tests(series(noise(60)))[1].value


def with_drift(drift, count=200):
    """A smooth series from 0 to 1, whose correlation with time is `drift`."""
    line = np.linspace(-1, 1, count)
    values = drift * stats.zscore(line) + np.sqrt(1 - drift**2) * stats.zscore(line**2)
    return (values - values.min()) / np.ptp(values)


def reason(values, name="x"):
    transformation, why = suggest_transform(series(values, name=name))
    kinds = {
        "short": "level",
        "name": "log_diff_annualised",
        "quickly": "level",
        "a rate": "level",
        "not always": "diff",
    }
    kinds |= {"no clear": "level", "range": "level", "wanders": "log_diff_annualised"}
    (kind,) = (kind for kind in kinds if kind in why)
    assert transformation == kinds[kind]
    return kind


def test_a_name_suggests_growth_for_a_positive_amount_that_trends_or_an_exchange_rate():
    assert [reason(values, "gdp") for values in (np.arange(1, 8), np.ones(9), np.arange(1, 9))] == ["short"] * 2 + [
        "name"
    ]
    assert [reason(0.5 + with_drift(drift), "gdp") for drift in (0.59, 0.61, -0.61)] == ["a rate", "name", "name"]
    assert reason(with_drift(0.61), "gdp") == "a rate" and reason(1 + with_drift(0), "usd/eur") == "name"
    assert [reason(middle + np.arange(-4, 5), "price rate") for middle in (49.9, 50)] == ["a rate", "name"]


def test_a_series_returns_quickly_if_its_changes_have_over_15_percent_of_its_variance():
    # For a wave of ω radians a period, that share is 2(1 − cos ω).
    waves = [500 + np.sin(np.arccos(1 - share / 2) * np.arange(2000)) for share in (0.155, 0.145)]
    assert list(map(reason, waves)) == ["quickly", "wanders"]


def test_an_unnamed_rate_stays_under_30_and_rises_in_under_70_percent_of_periods():
    assert [reason(top - 1 + with_drift(0)) for top in (29.9, 30, 99.9, 100)] == ["a rate", "range", "range", "wanders"]
    steps = [[0.01] * rises + [0] * (100 - rises) for rises in (69, 70)]
    assert [reason(np.cumsum([1, *one])) for one in steps] == ["a rate", "wanders"]


def test_a_wandering_series_is_judged_by_its_trend():
    assert [reason(50 * with_drift(drift)) for drift in (0.79, 0.81)] == ["no clear", "not always"]
    assert [reason(0.5 + 50 * with_drift(drift)) for drift in (0.59, 0.61)] == ["range", "wanders"]


def wave(autocorrelation, count=400):
    """With that autocorrelation from one period to the next, and a standard deviation of 1."""
    return np.sqrt(2) * np.sin(np.arccos(autocorrelation) * np.arange(count))


def unlike(growth, start="1500", **details):
    return unlike_output(series(0.5 * np.exp(np.cumsum(growth)), start, **details)) or ""


def test_output_grows_by_up_to_11_percent_in_logs_and_swings_by_up_to_15():
    assert unlike(0.109 + 0.01 * wave(0)) == unlike(0.149 * wave(0)) == ""
    assert unlike(0.111 + 0.01 * wave(0)).startswith("grows by 12% a year")
    assert unlike(0.151 * wave(0)).startswith("swings too widely")
    assert unlike([0.2] * 7) == unlike([0.05] * 31, "1990Q1") == "" and unlike([0.05] * 32, "1990Q1")


def test_output_is_positive_unless_it_is_a_log_and_is_not_named_as_prices():
    values = np.cumsum(0.02 + 0.01 * wave(0))
    assert unlike_output(series(values - values[0], "1500")).startswith("is not always positive")
    assert unlike_output(series(values - 1, "1500", transform="log")) is unlike_output(series([0] * 40)) is None
    assert unlike_output(series([1], name="CPI")) == "is named as a price index"


def test_growth_that_persists_and_seldom_falls_is_that_of_prices():
    assert unlike(0.05 + 0.01 * wave(0.39)) == "" and unlike(0.05 + 0.01 * wave(0.41)).startswith("rises as smoothly")
    # A wave of height 1 around m is below zero for a share arccos(m) / π of the time.
    seldom, often = (0.01 * (np.cos(np.pi * share) + wave(0.9) / np.sqrt(2)) for share in (0.08, 0.12))
    assert unlike(seldom) and not unlike(often)


def test_smooth_quarterly_growth_is_that_of_prices_and_months_are_judged_by_quarter():
    for autocorrelation, is_smooth in (0.74, False), (0.76, True):
        growth = 0.01 * wave(autocorrelation)
        assert bool(unlike(growth, "1900Q1")) == is_smooth
        assert bool(unlike(np.column_stack([growth, 0 * growth, 0 * growth]).ravel(), "1900-01")) == is_smooth


def test_a_year_on_year_rate_reverses_after_a_year_and_not_at_once():
    def looks(at_once, after_a_year):
        """Changes of 1, a and b at lags 0, 1 and 4 have autocorrelations a and b, over 1 + a² + b²."""
        changes = np.zeros(4000)
        changes[[10, 11, 14]] = 1, at_once, after_a_year
        return looks_year_on_year(series(changes.cumsum()))

    assert looks(0, -0.22) and not looks(0, -0.2) and looks(-0.12, -0.5) and not looks(-0.13, -0.5)
    shock = np.isin(np.arange(32), range(10, 14))
    assert looks_year_on_year(series(shock)) and not looks_year_on_year(series(shock[1:]))
    assert not looks_year_on_year(series(shock, "1990")) and not looks_year_on_year(series(np.arange(40)))


@pytest.mark.parametrize(("per_year", "years"), [(4, 6), (4, 15), (12, 4), (12, 15)])
def test_seasonality_is_kruskal_wallis_at_one_in_a_thousand_with_a_quarter_of_the_variance(per_year, years):
    count, answers = per_year * years, set()
    for size in np.geomspace(0.2, 4, 60):
        changes = (noise(count) + size * np.resize([1, -1], count)).round(1)
        values = np.cumsum([0, *changes])
        statistic, chance = stats.kruskal(*np.diff(values).reshape(-1, per_year).T)
        answers.add(expected := chance < 0.001 and statistic / (count - 1) > 0.25)
        assert looks_seasonal(values, per_year) == expected
    assert answers == {True, False}


def test_seasonality_needs_three_years_of_changes_and_looks_at_fifteen():
    values = np.resize(np.arange(12.0) ** 2, 37)
    assert looks_seasonal(values, 12) and not looks_seasonal(values[1:], 12) and not looks_seasonal(values, 1)
    assert not looks_seasonal(np.arange(40.0), 4)
    assert not looks_seasonal(np.append(np.resize([0.0, 5], 400), np.arange(61)), 4)


SEASONAL = np.resize([1.0, 3, 2, 6], 24) + 0.1 * noise(24)


def test_stl_works_in_logs_only_if_every_value_is_positive():
    def by_stl(values):
        return values - STL(values, period=4, seasonal=13, robust=True).fit().seasonal

    assert_allclose(adjust(series(SEASONAL / 2), "stl").values, np.exp(by_stl(np.log(SEASONAL / 2))))
    assert_allclose(adjust(series(SEASONAL - SEASONAL.min()), "stl").values, by_stl(SEASONAL - SEASONAL.min()))


def test_adjustment_needs_three_unbroken_years_with_seasons():
    assert adjust(series(SEASONAL[:12]), "stl").hindsight == ("seasonal adjustment",)
    assert adjust(series(np.arange(12)), "stl").hindsight == ()
    for bad, message in [
        (series(SEASONAL[:11]), "has 11 quarters, and seasonal adjustment needs 3 years"),
        (series(SEASONAL, "1990"), "is annual"),
        (series([1, np.nan, *SEASONAL]), "no value for 1990Q2"),
        (series([1, np.nan, *SEASONAL], faults={4 * 1990 + 1: "A bad cell."}), "A bad cell"),
    ]:
        with pytest.raises(InputError, match=message):
            adjust(bad, "stl")


def test_a_series_that_is_never_negative_is_held_at_zero(monkeypatch):
    monkeypatch.setattr(seasonal, "_remembered", {})
    monkeypatch.setattr(seasonal, "adjusted_by_x13", lambda values, per_year, first_season, _: values - first_season)
    found = adjust(series([0, 1.5, 2, 7] * 3, "1990Q3"), "x13")
    assert found.values.tolist() == [0, 0, 0, 5] * 3 and "below zero in 6 quarters" in found.notes[1]
    assert adjust(series([-1, 1.5, 2, 7] * 3, "1990Q3"), "x13").values.min() == -3


@pytest.fixture
def specifications(monkeypatch):
    """What X-13 is asked, by a run that finds no model."""
    asked = []
    monkeypatch.setattr(x13, "_program", lambda: "x13")
    monkeypatch.setattr(x13, "_run", lambda _, specification, progress: asked.append(specification) or np.zeros(0))
    return asked


def failure(values, per_year=12, first_season=0):
    with pytest.raises(x13.X13Failed) as failed:
        x13.adjusted_by_x13(np.array(values, float), per_year, first_season, Progress())
    return str(failed.value)


def test_x13_takes_780_values_and_84_years_and_searches_for_a_model_up_to_300(specifications):
    assert [failure([1] * count) for count in (300, 301, 780)] == ["found no model for it"] * 3
    assert ["automdl" in one for one in specifications] == [True, False, False, False]
    assert failure([1] * 781) == "takes at most 780 values"
    assert [failure([1] * 336, 4, season) for season in (0, 1)] == ["found no model for it", "takes at most 84 years"]


def test_x13_gets_values_in_the_hundreds_and_may_take_logs_only_of_positive_ones(specifications):
    failure([0.005, 5], 4, 2), failure([0, -5000]), failure([0, 5000]), failure([0])
    positive, negative, from_zero, zeros = specifications[::2]
    assert positive.startswith("series{start=1950.3 period=4 data=(\n0.500000000000\n500.000000000000)}")
    assert "function=auto" in positive and "-500.0" in negative and "mode=add" in from_zero and "\n0.0" in zeros
