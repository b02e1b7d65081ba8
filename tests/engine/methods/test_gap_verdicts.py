"""The output gap's central estimate, its unusual periods, and what it claims."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from engine import read_data
from engine.errors import InputError
from engine.methods.gap import als
from engine.methods.gap.settings import FILTERS, OUTPUT_GAP
from engine.series.diagnostics import stationarity_tests
from tests.benchmarks.verdicts import gap as benchmark
from tests.benchmarks.verdicts.gap import QUICK, economy, gap_of, side
from tests.benchmarks.verdicts.rates import autoregression
from tests.helpers import REFERENCE, frame_of, needs_shared, run, series, shared_data, table

CALM = economy(np.random.default_rng(0), 100)[0]
COLLAPSE = CALM - 15 * (np.arange(100) == 80)  # in 1980Q1


def gaps_of(y, **keys):
    return table(gap_of(y, real_time=False, **keys), "gaps")


def test_the_central_estimate_counts_each_kind_of_method_once():
    gaps = gaps_of(CALM)
    frequency = gaps[["hp", "baxter_king", "christiano_fitzgerald"]].mean(axis=1)
    assert_allclose(gaps.central[11:], ((gaps.als_smoothed + gaps.hamilton + gaps.kalman + frequency) / 4)[11:])
    assert_allclose(gaps["mean"], gaps[list(FILTERS)].mean(axis=1))
    assert_allclose(gaps.lowest, gaps[list(FILTERS)].min(axis=1))


@pytest.mark.parametrize(
    ("keys", "counted"),
    [
        ({"filters": ["linear"]}, "linear"),
        ({"filters": ["linear", "baxter_king"]}, "baxter_king"),
        ({"filters": ["hp_one_sided"]}, "hp_one_sided"),
        ({"filters": ["als", "hamilton"], "als_lags": 2, "als_rho": 0.1}, "hamilton"),
    ],
)
def test_any_choice_of_methods_has_a_central_estimate_and_a_margin(keys, counted):
    result = gap_of(CALM, **keys)
    assert_allclose(result.series["central"].values, result.series[counted].values)
    assert table(result, "evidence").set_index("name").value.revision_margin > 1
    assert "one method" in result.findings[0] and not result.series["central_real_time"].hindsight


@needs_shared
def test_the_central_estimate_follows_the_cbo():
    correlation, signs = benchmark.against_the_cbo()["central"]
    assert correlation >= 0.86 and signs >= 13


def test_a_slowdown_misleads_the_central_estimate_less_than_the_mean():
    errors = benchmark.errors_in_a_slowdown(4)
    assert errors["central"][1] < 0.8 * errors["mean"][1]


def test_a_collapse_stays_a_gap_and_leaves_the_trends_alone():
    calm, found, plain = gaps_of(CALM), gaps_of(COLLAPSE), gaps_of(COLLAPSE, outliers="none")
    names, ordinary = list(FILTERS), found.unusual == 0
    assert list(found.period[~ordinary]) == ["1980Q1", "1980Q2"]
    assert_allclose((found[names] - calm[names]).loc[80], -15, atol=1.5)
    bent, bent_if_plain = ((one.central - calm.central)[ordinary].abs().max() for one in (found, plain))
    assert bent < 0.4 and bent < bent_if_plain / 4


@pytest.mark.parametrize("keys", [{}, {"outliers": "none", "exclude": ["1980"]}])
def test_unusual_periods_bring_no_look_ahead(keys):
    filters = ["als", "hp_one_sided", "christiano_fitzgerald"]
    whole = gap_of(COLLAPSE, filters=filters, **keys).series
    for end in (81, 82, 83, 86):
        then = gaps_of(COLLAPSE[:end], filters=filters, **keys)
        for name in ("als", "hp_one_sided"):
            assert_allclose(whole[name].values[:end][3:], then[name][3:], atol=1e-8)
        assert whole["central_real_time"].values[end - 1] == pytest.approx(then.central.iloc[-1])


def test_a_lasting_fall_is_learnt():
    gaps = gaps_of(CALM - 15 * (np.arange(100) >= 60))
    assert list(np.flatnonzero(gaps.unusual)) == [60, 61, 62]
    assert abs(gaps.central - gaps_of(CALM).central)[-8:].max() < 2


def test_the_bottom_of_a_monthly_slump_is_unusual_too():
    y = np.cumsum(np.random.default_rng(0).normal(0.2, 0.5, 150))
    y[120:123] -= [18, 18, 9]
    result = run("output_gap", frame_of(np.exp(y / 100), "2010-01"), series="y", filters=["hp"], real_time=False)
    assert list(table(result, "unusual_periods").period) == ["2020-01", "2020-02", "2020-03", "2020-04"]
    assert all(chart.shade for panel in result.panels for chart in panel.charts)


@needs_shared
def test_2020_is_a_deep_gap_that_does_not_echo():
    result = run("output_gap", shared_data("us_quarterly"), series="GDPC1", real_time=False)
    gaps = table(result, "gaps").set_index("period")
    assert list(table(result, "unusual_periods").period) == ["2020Q2", "2020Q3"]
    assert gaps.highest["2020Q2"] < -8 and gaps.hamilton["2022Q2"] < 3


@pytest.mark.parametrize(
    ("exclude", "words"), [(["1960"], "later 'start'"), ([str(year) for year in range(1962, 1982)], "too little")]
)
def test_too_much_cannot_be_excluded(exclude, words):
    with pytest.raises(InputError, match=words):
        gap_of(CALM, exclude=exclude)


def test_real_time_waits_for_eight_ordinary_years():
    exclude = ["1960Q2", "1960Q3", "1960Q4", *map(str, range(1961, 1971))]
    assert table(gap_of(CALM, filters=["hamilton"], exclude=exclude), "real_time").period[0] == "1978Q3"


def test_a_random_walk_is_neither_above_nor_below_potential():
    results = benchmark.sides_on_random_walks(20, 80, filters=["hp"])
    assert not any(map(side, results))
    assert sum("random walk" in result.findings[1] for result in results) >= 17


def test_only_a_gap_beyond_the_revisions_is_given_a_side():
    time = np.arange(160)
    y = 0.6 * time + np.sin(time / 2) + np.random.default_rng(0).normal(0, 0.1, 160)
    slump = y - np.maximum(time - 155, 0)
    assert (side(gap_of(slump, filters=QUICK)), side(gap_of(-slump, filters=QUICK))) == (-1, 1)
    assert "does not show" in gap_of(y[:158], filters=QUICK).findings[1]
    assert "'real_time' is off" in gap_of(slump, filters=QUICK, real_time=False).findings[1]


def test_the_published_set_up_has_a_kalman_gap_and_percentages():
    data = read_data(REFERENCE / "iran_gdp.csv").series
    result = run("output_gap", data, series="real_gdp", real_time=False, **OUTPUT_GAP.presets["published_als"].keys)
    gaps, percent, names = table(result, "gaps"), table(result, "gaps_percent"), ["als", "linear", "hp", "kalman"]
    for name in names:
        assert_allclose(percent[name], 100 * gaps[name] / (data["real_gdp"].values - gaps[name]))
    assert percent.als[16:].abs().max() < 0.07 and gaps.als.abs().max() > 1
    assert "looks seasonal" in result.findings[1]


def test_persistence_is_seldom_called_not_stationary():
    rows = autoregression(np.random.default_rng(0), 0.9, 40, 160)
    remarks = np.array([[fact.remark for fact in stationarity_tests(series(row))[1:]] for row in rows])
    assert (np.mean(remarks == "not stationary", axis=0) <= 0.05).all()
    assert np.mean(remarks[:, 1] != "stationarity is not rejected") > 0.4


def test_the_last_lag_has_the_p_value_of_least_squares():
    fit = als.fit_als(benchmark.fixed_trends(1)[0], 2, 0.1)
    assert als.last_lag_p_value(fit) == pytest.approx(sm.OLS(fit.y, fit.x).fit().pvalues[-1])


def test_nominal_output_is_named_once():
    for y, own_warnings in (
        (np.cumsum(np.random.default_rng(0).normal(0.6, 1, 100)), 1),
        (CALM + 4 * np.arange(100), 0),
    ):
        frame = frame_of(np.exp(y / 100), names=["nominal"])
        assert len(run("output_gap", frame, series="nominal", filters=["hp"], real_time=False).warnings) == own_warnings


def test_findings_count_the_methods_and_give_percentages_of_a_gap_in_levels():
    growth = np.random.default_rng(0).normal(0.005, 0.01, (100, 1))
    growth[-12:] = 0.007  # A calm end leaves the sign in doubt, so the revisions are quoted.
    frame = frame_of(5e4 * np.exp(np.cumsum(growth, axis=0)), names=["gdp"])
    result = run("output_gap", frame, series="gdp", scale="level", filters=["linear", "hp", "hamilton", "baxter_king"])
    last = table(result, "gaps_percent").iloc[-1]
    quoted = [float(number) for number in re.findall(r"([-+.\d]+)%", result.findings[0])]
    assert quoted == pytest.approx([*sorted([last.hp, last.hamilton]), last.central], abs=0.05)
    assert "2 of the 4 methods" in result.findings[0]
    typical = table(result, "evidence").set_index("name").value.typical_revision
    assert f"about {100 * typical / table(result, 'potential').central.iloc[-1]:.1f} points" in result.findings[1]
    assert "it cannot bend" in result.notes[1] and "no estimate yet" in result.notes[1]
