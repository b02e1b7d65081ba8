"""What the output gap says and shows, for gaps that are made up so that each answer can be read off."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.framework.outliers import OutlierPeriods
from engine.methods.gap import als, als_tables, central, findings
from engine.methods.gap.fit import AlsFit, GapFit, Revisions
from engine.methods.gap.report import report
from engine.methods.gap.settings import GapSettings
from engine.numerics import residuals
from engine.series.alignment import common_sample
from engine.series.fourier import fourier_kpss
from tests.helpers import series, table

NAN = np.nan
STATIONARITY = fourier_kpss(np.random.default_rng(0).normal(size=30), False, 4)


def fit_of(gaps, output=100.0, margin=2.0, walk=0.01, seasonal=False, **keys):
    """Quarters from 2000Q1. Revisions are typically half the margin."""
    gaps = pd.DataFrame(gaps, dtype=float)
    sample = common_sample([series(np.broadcast_to(output, len(gaps)), "2000Q1", unit="bn")])
    settings = GapSettings(series="x", filters=list(gaps), **keys).suited_to(sample.frequency)
    members = central.members(settings)
    counted, revision = gaps[members], margin and central.RevisionSize(margin / 2, margin)
    middle = central.average(counted)
    summary = central.Central(members, middle, counted.min(axis=1), counted.max(axis=1), revision, walk, seasonal)
    potentials = {name: output - gap.to_numpy() for name, gap in gaps.assign(central=middle).items()}
    outliers, tests = OutlierPeriods(sample, settings, {}), dict.fromkeys(gaps, STATIONARITY)
    return GapFit(sample, settings, gaps, summary, outliers, potentials, pd.DataFrame(), {}, None, STATIONARITY, tests)


def said(gaps, **keys):
    return findings.findings(fit_of(gaps, **keys))


@pytest.mark.parametrize(
    ("gaps", "words"),
    [
        ({"hp": [1], "kalman": [-4]}, "the 2 methods put the gap between -4.0% and +1.0% of potential; the central"),
        ({"hp": [1], "kalman": [2], "linear": [9]}, "2 of the 3 methods put the gap between +1.0% and +2.0%"),
        ({"hp": [0.06], "kalman": [NAN]}, "the gap is about +0.1% of potential. That rests on one method"),
        ({"hp": [-0.04, NAN]}, "In 2000Q1 the gap is about 0.0% of"),
    ],
)
def test_the_first_finding_gives_the_range_of_the_methods_that_count(gaps, words):
    assert words in said(gaps)[0]


@pytest.mark.parametrize(
    ("gap", "words"), [(0.456, "+0.46"), (0.996, "+1.0"), (-9.87, "-9.9"), (10.2, "+10"), (1234, "+1,200"), (0, "0")]
)
def test_a_gap_without_a_percentage_is_given_to_two_digits(gap, words):
    assert f"about {words} in the series' own units" in said({"hp": [gap]}, output=-50.0, scale="level")[0]


def test_a_gap_in_levels_is_a_percentage_only_if_potential_is_always_positive():
    assert fit_of({"hp": [0, 0.5]}, output=1.0, scale="level").percent_gaps.hp.tolist() == [0, 100]
    assert fit_of({"hp": [0, 1]}, output=1.0, scale="level").percent_gaps is None


@pytest.mark.parametrize(
    ("gaps", "keys", "words"),
    [
        ([0.4, 0.6], {"margin": 0.4}, "probably above potential: such estimates are typically revised by about 0.2 p"),
        ([-2, -2.2], {"walk": 0.05}, "probably below potential: such estimates are typically revised by about 1.0 p"),
        ([4, 4], {"margin": 3.0}, "about 1.5 points, and seldom by more than 3 points."),
        ([20, 20], {"scale": "level"}, "about 1.2 points, and seldom by more than 2.5 points."),
        ([200, 200], {"scale": "level", "margin": 24.0}, "about 12, and seldom by more than 24."),
        ([3, 3], {"walk": 0.051}, "Output is above its trend by more than the usual revisions, but"),
        ([2, 2], {}, "above or below potential: such estimates are typically revised by about 1.0 points, and a rev"),
        ([0, 5], {}, "the methods disagree on the sign."),
        ([1, -6], {}, "the methods disagree on the sign."),
        ([3, 3], {"seasonal": True}, "looks seasonal"),
        ([3, 3], {"margin": None}, "the sample is too short"),
        ([3, 3], {"margin": None, "real_time": False}, "were not measured"),
        ([1, 1], {"walk": 0.06}, "2.0 points cannot be ruled out. Nor is there clear evidence of a cycle"),
    ],
)
def test_the_sign_is_given_only_beyond_the_margin_and_with_agreement(gaps, keys, words):
    sentence = said({"hp": gaps[:1], "kalman": gaps[1:]}, **keys)[1]
    assert words in sentence and ("random walk" in sentence) == (keys.get("walk", 0) > 0.05)


@pytest.mark.parametrize(
    ("others", "keys", "starts"),
    [
        ({"linear": [1], "als": [2]}, {"als_lags": 1}, []),
        ({"linear": [0.9]}, {}, ["A straight trend gives +0.9%"]),
        ({"als": [2.1], "als_smoothed": [5]}, {"als_lags": 1}, ["ALS gives +2.1%"]),
        ({"als": [9], "als_smoothed": [2]}, {}, []),
    ],
)
def test_a_method_that_is_left_out_is_named_if_it_lies_outside_the_range(others, keys, starts):
    sentences = said({"hp": [1], "kalman": [2]} | others, **keys)[2:-1]
    assert [sentence.split(". ")[0] for sentence in sentences] == starts


def test_the_history_names_the_trough_and_how_often_the_sign_was_revised():
    fit, trough = fit_of({"hp": [1, -3, 5]}), "The central estimate was lowest in 2000Q2, at -3.0%."
    revised, unrevised = (replace(fit, revisions={"central": Revisions(1, 1, size, 1, 0.25)}) for size in (0.1, 1e-6))
    assert findings.findings(fit)[-1] == findings.findings(unrevised)[-1] == trough
    assert findings.findings(revised)[-1].startswith("At 25% of past dates")
    assert "zero or less in 2000Q2" in said({"hp": [1, -5]}, output=np.array([9, 0.0]), scale="level")[-1]
    assert "lowest in 2000Q2, at -99.5%" in said({"hp": [1, -199]}, output=np.array([9, 1.0]), scale="level")[-1]


@pytest.mark.parametrize(
    ("rho", "lags", "starts"),
    [
        (0.5, 0, []),  # It remembers exactly two observations.
        (0.51, 0, ["ALS has an effective"]),
        (0, 1, ["With lags of output,"]),
        (990, 1, ["ALS has an effective"]),
        (991, 0, ["ALS has an effective", "ρ is at its upper li"]),
    ],
)
def test_als_is_warned_of_when_it_remembers_fewer_observations_than_it_has_coefficients(rho, lags, starts):
    fit = replace(fit_of({"als": [1]}), als=Stub(model=Stub(rho=rho, lags=lags, size=lags + 2)))
    assert [warning[:20] for warning in findings.warnings(fit, series([1]))] == starts


@pytest.mark.parametrize(("transform", "count"), [("level", 0), ("log", 0), ("log_diff", 1)])
def test_a_growth_rate_is_no_output(transform, count):
    assert len(findings.warnings(fit_of({"hp": [1]}), series([1], transform=transform))) == count


def test_a_note_gives_the_reason_for_each_method_that_is_not_counted():
    gaps = {"als": [1], "linear": [1], "hp": [1], "hp_one_sided": [1], "baxter_king": [NAN]}
    assert findings.notes(fit_of(gaps, als_lags=1))[1].endswith(
        "leave out “ALS, filtered” (it measures no cycle), “Linear trend” (it cannot bend), "
        "“HP, one-sided” (its two-sided form is preferred) and “Baxter-King” (no estimate yet)."
    )
    assert len(findings.notes(fit_of({"hp": [1]}))) == 1


GAPS = {"hp": [5, 1, -3, 2, 4], "baxter_king": [NAN, 3, 1, -4, NAN], "linear": [-9, 0.5, -1, 1, 6]}


def shown(gaps=GAPS, **keys):
    return report(fit_of(gaps, **keys), series([1]))


def test_methods_are_compared_where_all_have_a_gap():
    comparison = shown().tables["comparison"]
    assert comparison.frame.iloc[0].tolist() == ["HP (λ = 1,600)", 4, pytest.approx(7**0.5), -3, "2000Q3", 14]
    assert comparison.columns["latest"].label == "Gap in 2001Q1"
    assert "cover 2000Q2 to 2000Q4" in comparison.note and "Baxter-King gives none" in comparison.note
    assert "Baxter-King" not in shown({"hp": [1, 2]}).tables["comparison"].note


def test_the_gaps_have_the_range_of_all_methods_and_of_those_that_count():
    result = shown(exclude=["2000Q3"])
    row = table(result, "gaps").iloc[1]
    assert row.tolist() == ["2000Q2", 1, 3, 0.5, 1.5, 0.5, 3, 2, 1, 3, 0]
    assert list(row.index[4:-1]) == ["mean", "lowest", "highest", "central", "central_lowest", "central_highest"]
    assert table(result, "gaps").unusual.tolist() == [0, 0, 1, 0, 0] and "unusual" not in table(shown(), "gaps")
    assert table(result, "evidence").value.tolist() == [4, 1, 2, 0.01]
    assert result.tables["evidence"].note.startswith("Output is called above or below potential only if")
    assert result.tables["evidence"].title == "Above or below potential?"
    assert_allclose(table(result, "sign_agreement").hp, [1, 1 / 3, 0.8])
    assert result.tables["sign_agreement"].note.endswith("whether output is above potential.")


@pytest.mark.parametrize(
    ("names", "rule"),
    [
        (["hp", "linear"], "is “HP”."),
        (["hp", "kalman"], "is the average of “HP” and “Kalman trend-cycle”."),
        (["hp", "baxter_king"], "is the average of “HP” and “Baxter-King”."),
        (
            ["hp", "baxter_king", "hamilton"],
            "gives equal weight to “Hamilton” and the average of “HP” and “Baxter-King”.",
        ),
    ],
)
def test_the_note_on_the_gaps_states_the_weights(names, rule):
    assert f"The central estimate {rule}" in shown(dict.fromkeys(names, (1, 2))).tables["gaps"].note


def test_one_method_has_no_range_no_comparisons_and_one_chart_of_potential():
    one, two = shown({"hp": [1, 2]}), shown({"hp": [1, 2], "kalman": [2, 3]}, scale="level")
    assert list(one.pages) == ["summary", "gaps", "potential", "comparison", "evidence", "stationarity"]
    assert set(two.pages) - set(one.pages) == {"gaps_percent", "correlations", "sign_agreement"}
    assert [[len(panel.charts[0].bands) for panel in result.panels[:2]] for result in (one, two)] == [[0, 0], [1, 1]]
    assert [(chart.title, chart.unit) for chart in one.pages["potential"][0].charts] == [("HP (λ = 1,600)", "bn")]
    assert [(chart.lines[1].column, chart.unit) for chart in two.pages["potential"][0].charts] == [
        (name, "") for name in ("central", "hp", "kalman")
    ]
    assert [result.panels[0].charts[0].unit for result in (one, two)] == ["% of potential", "bn"]


@pytest.mark.parametrize(
    ("keys", "free_of_hindsight"),
    [
        ({}, ["als", "hp_one_sided", "mean", "central", "central_real_time"]),
        ({"als_lags": 0}, ["hp_one_sided", "central", "als_real_time", "central_real_time"]),
        ({"als_lags_by_aic": True, "als_rho": 1}, ["hp_one_sided", "central", "als_real_time", "central_real_time"]),
    ],
)
def test_a_saved_gap_says_whether_it_used_later_data(keys, free_of_hindsight):
    fit = fit_of({"als": [1, 2], "hp_one_sided": [2, 3]}, **keys)
    saved = report(replace(fit, real_time=fit.estimates), series([1])).series
    assert [name for name, one in saved.items() if not one.hindsight] == free_of_hindsight


def made_up_als(likeliest=0.3, **keys):
    y = np.random.default_rng(0).normal(size=60).cumsum()
    fit = fit_of({"als": y}, als_lags=1, exclude=["2005Q1"], **keys)
    model = als.fit_als(y, 1, keys.get("als_rho", 0.05))
    examined = AlsFit(model, likeliest, 0.1, 4, als.compare_lags(y, 2, 0.05))
    return report(replace(fit, als=examined), series([1])), examined


def test_coefficients_are_dated_from_the_first_that_is_known_and_have_95_percent_bands():
    result, fit = made_up_als()
    coefficients = table(result, "als_coefficients")
    assert coefficients.coefficient.unique().tolist() == ["Constant", "Trend", "Lag 1"]
    lag, path = coefficients.query("coefficient == 'Lag 1'"), fit.model.smoothed
    assert (lag.period.iloc[0], lag.period[lag.unusual == 1].tolist()) == ("2000Q4", ["2005Q1"])
    assert_allclose([lag.filtered, lag.smoothed], [fit.model.filtered[0][2:, 2], path.coefficients[2:, 2]])
    assert_allclose(
        [lag.upper - lag.smoothed, lag.smoothed - lag.lower], [1.96 * path.variances[2:, 2] ** 0.5] * 2, 1e-4
    )
    low, high = np.quantile(lag.lower, 0.02), np.quantile(lag.upper, 0.98)
    assert result.pages["als_coefficients"][0].charts[2].limits == pytest.approx(
        (1.3 * low - 0.3 * high, 1.3 * high - 0.3 * low)
    )


def test_the_fit_says_how_rho_was_found_and_what_it_remembers():
    (estimated, fit), (fixed, _) = made_up_als(), made_up_als(0, als_rho=0)
    one, other = (table(result, "fit").set_index("name") for result in (estimated, fixed))
    assert [rows.value.als_effective_sample for rows in (one, other)] == [5, 59]
    assert [rows.label.als_rho for rows in (one, other)] == ["ρ, by maximum likelihood", "ρ, fixed"]
    assert ["on its bound" in rows.label.als_rho_likeliest for rows in (one, other)] == [False, True]
    assert one.value.als_ljung_box == residuals.ljung_box(fit.model.scaled_errors, 10)[0]
    assert "at an LR above 2.3." in estimated.tables["fit"].note
    lags = table(estimated, "als_lags")
    assert lags.index[lags.best == "yes"].tolist() == [lags.aic.idxmin()]
    assert lags.last_lag_matters[:2].tolist() == ["no lag", "yes"]
    assert lags.last_lag_p_value.isna().tolist() == [True, False, False]


@pytest.mark.parametrize(("coefficient", "leaves"), [(5.8, False), (5.9, True), (-5.9, True)])
def test_the_last_lag_leaves_its_band_at_1_96_standard_errors_on_any_date(coefficient, leaves):
    path = als.Path(np.array([[99, 99, 0], [99, 99, coefficient]]), np.array([[1, 1, 9], [1, 1, 9]]))
    assert als_tables.leaves_its_band(Stub(smoothed=path)) is leaves


def test_first_and_final_gaps_cover_the_dates_with_any_first_estimate():
    fit = fit_of({"hp": [1, 2, 3], "kalman": [3, 4, 5]})
    first = pd.DataFrame({"hp": [NAN, 7, 8], "kalman": [NAN, NAN, 9], "central": [NAN, 7, 8.5]})
    result = report(
        replace(fit, real_time=first, revisions=dict.fromkeys(first, Revisions(1, 2, 3, 4, 0.5))), series([1])
    )
    assert table(result, "real_time").iloc[-2:].to_numpy().tolist() == [
        ["Central estimate", "2000Q2", 7, 3],
        ["Central estimate", "2000Q3", 8.5, 4],
    ]
    assert [chart.rows for chart in result.pages["real_time"][0].charts] == [range(4, 6), range(2), range(2, 4)]
    assert "needs a τ above the last column" in result.tables["stationarity"].note
