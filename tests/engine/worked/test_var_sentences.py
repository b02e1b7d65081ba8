"""What the time-varying VAR says and shows of made-up verdicts. Its forty dates run from 2005Q1 to 2014Q4."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.methods.var import findings, tables
from engine.methods.var.fit import fit_var
from engine.methods.var.panels import all_panels
from engine.methods.var.settings import VarSettings
from engine.methods.var.tables import all_tables
from engine.methods.var.verdicts import Change, Source, Verdicts
from engine.progress import Progress
from engine.results.responses import Kinds
from engine.series.alignment import common_sample
from engine.structural.turmoil import UNUSUAL_START
from tests.helpers import frame_of, run, series_from, table

NAMES = ("output", "inflation", "rate")
FRAME = frame_of(np.random.default_rng(0).normal(size=(60, 3)), "2000Q1", list(NAMES))


def change(shock=0, p_value=0.5, values=(1.0, 2.0), horizon=0):
    return Change(shock, (6, 39), horizon, values, (0.5, 1.5), p_value, 1)


def source(shock=0, p_value=0.5, band=(0.1, 0.3), raises=True):
    return Source(shock, band, p_value, raises)


@functools.cache
def real_fit():
    sample = common_sample(list(series_from(FRAME).values()))
    return fit_var(sample, VarSettings(variables=NAMES, draws=20, horizon=6).suited_to(sample.frequency), Progress())


def fit_of(transmission=None, sizes=None, sources=None, explosive=(), outliers=(), fields=None, **keys):
    """Inflation's variance is 20% output's, 50% its own and 30% the rate's."""
    base = real_fit()
    given = transmission, sizes, sources
    verdicts = Verdicts(
        *([usual] if one is None else one for one, usual in zip(given, (change(), change(), source()), strict=True))
    )
    return replace(
        base,
        settings=replace(base.settings, **keys),
        verdicts=verdicts,
        shares=np.tile([0.2, 0.5, 0.3], (40, 3, 1)),
        roots=np.where(np.isin(range(40), explosive), 1, 0.99),
        calm=~np.isin(range(40), [*explosive, *outliers]),
        outliers=replace(base.outliers, found={"rate": np.isin(range(-20, 40), outliers)}),
        **fields or {},
    )


@pytest.mark.parametrize(
    ("p_value", "words"),
    [
        (0.0099, "p < 0.01"),
        (0.01, "p = 0.01"),
        (0.025, "p = 0.03"),
        (0.044, "p = 0.04, borderline"),
        (0.05, "p = 0.050, borderline"),
        (0.054, "p = 0.054, borderline"),
        (0.1, "p = 0.10, borderline"),
        (0.11, "p = 0.11"),
    ],
)
def test_each_finding_is_claimed_up_to_five_percent_and_gives_its_p_value(p_value, words):
    fit = fit_of([change(0, p_value)], [change(0, p_value)], [source(0, p_value), source(2, 0.9)])
    for finding in findings.findings(fit):
        assert f"{words})" in finding and ("no clear" in finding or "too uncertain" in finding) == (p_value > 0.05)
    assert ["and on which shocks move" in one for one in findings.warnings(fit)] == [True] * ("borderline" in words)


@pytest.mark.parametrize(
    ("values", "horizon", "cumulate", "words"),
    [
        ((0.5, 2), 0, False, "raised inflation by 0.50 at once in the years to 2006Q3, and by 2.00"),
        ((-1, 2), 4, False, "lowered inflation by 1.00 after 4 quarters in the years to 2006Q3, but raised it by 2.00"),
        (
            (1, -2),
            1,
            True,
            "raised inflation by 1.00 in total over 1 quarter in the years to 2006Q3, but lowered it by 2.00",
        ),
    ],
)
def test_a_change_in_transmission_is_told_with_its_signs(values, horizon, cumulate, words):
    fit = fit_of([change(2, 0.002, values, horizon), change(1, 0.02), change(0)], cumulate=cumulate)
    assert findings.findings(fit)[0].endswith(
        f"rise of 1 in rate {words} in the years to 2014Q4. Its response to its own shocks (p = 0.02) changed too."
    )
    assert fit.most_changed_shock() == 2


def test_a_change_in_size_and_the_sources_of_variance():
    sources = [source(0, 0.02, (0.204, 0.4)), source(2, 0.002, (0.306, 0.4), raises=False)]
    _, sizes, shares = findings.findings(fit_of(None, [change(2, 0.02), change(0, 0.02)], sources, outliers=[39]))
    assert sizes.endswith(
        "was 1.00 in the years to 2006Q3, and 2.00 in the years to 2014Q4. "
        "Shocks to output (p = 0.02) changed size too."
    )
    assert shares == (
        "In 2014Q3, the latest date that is neither explosive nor unusual, shocks to inflation itself explain 50% of "
        "its forecast uncertainty 6 quarters ahead. Shocks to rate explain 31% to 40% (68% band; p < 0.01) and shocks "
        "to output explain 20% (68% band 20% to 40%; p = 0.02)."
    )
    one = findings.findings(fit_of(sources=[source(0, 0.02, (0.1, 0.196)), source(2)]))[2]
    assert one.startswith("In 2014Q4, shocks") and one.endswith(
        "20% (68% band 10% to 20%; p = 0.02). No other shock has a clear effect."
    )


def test_only_calm_dates_are_said_to_be_compared():
    assert "differs between 2006Q3 and 2014Q4 (p" in findings.findings(fit_of(explosive=[20]))[0]


@pytest.mark.parametrize(("name", "puzzle"), [("inflation", True), ("wheat", False), ("inflation uncertainty", False)])
def test_the_price_puzzle_is_about_prices_and_interest_rates(name, puzzle):
    fit = fit_of([], [], [source(0, 0.01), source(2, 0.01)], variables=("output", name, "rate"), response=name)
    said = findings.findings(fit)
    assert "the test needs from 2 to 12" in said[0]
    assert said[-1].startswith("An unexpected rise in rate is followed by higher inflation, not lower.") == puzzle


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"prior": "published"}, "under the published start"),
        ({"draws": 0}, "since 'draws' is 0"),
        ({"explosive": range(40)}, "every date is explosive"),
        ({"explosive": [3]}, "too few usual periods"),
    ],
)
def test_the_reason_for_no_test_is_given(keys, words):
    assert words in findings.findings(fit_of([], [], [], **keys))[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"explosive": [0, 1, 4, 8, 38]},
            "in 2005Q1 to 2005Q2, 2006Q1, 2007Q1 and 2014Q3. Responses there do not die out.",
        ),
        ({"explosive": [0, 1, 4, 8, 12, 39]}, "at 15% of its dates, most recently in 2007Q1, 2008Q1 and 2014Q4."),
        ({"explosive": [39]}, "the forecasts may run away"),
        ({"explosive": [39], "stability": "hold"}, "last stable coefficients stand in"),
        ({"outliers": [38]}, UNUSUAL_START),
        ({"outliers": [37], "bands": "coefficients"}, "too narrow at short horizons"),
    ],
)
def test_each_warning(keys, words):
    (warning,) = findings.warnings(fit_of(**keys))
    assert words in warning


def test_interpolation_and_hindsight_are_noted():
    assert [len(findings.notes(fit_of(fields={"dates_drawn": drawn}))) for drawn in (0, 1, 39, 40)] == [3, 4, 4, 3]
    chosen = {"scores": {(0.95, 0.5): -9, (1, 0.1): -2}}
    assert "choose λ = 0.99 and shrinkage = 0.1," in findings.notes(fit_of(fields=chosen))[-1]
    assert "choose shrinkage = 0.1," in findings.notes(fit_of(fields=chosen, drift="ewma"))[-1]
    assert all_tables(fit_of(fields=chosen))["choice"].frame.to_numpy().tolist() == [[1, 0.1, -2], [0.95, 0.5, -9]]


@pytest.mark.parametrize(("dates", "shock"), [([5, 9], 0), ([5], 2)])
def test_without_a_clear_change_the_other_shock_whose_effect_moves_most_is_shown_first(dates, shock):
    effects = np.zeros((40, 7, 3, 3))
    effects[:, 1, 1, 2], effects[9, 2, 1], effects[39, 3, 1] = 5, [-0.3, 9, 0.2], [0, 9, 0.1]
    fit = fit_of(fields={"dates": dates, "kinds": Kinds(effects, "deviation", False)})
    assert fit.most_changed_shock() == shock
    assert fit.peaks(0).tolist() == [0, -0.3][: len(dates)]


def test_the_tables_hold_the_fit():
    fit = fit_of([change(2, 0.01, horizon=4), change()], explosive=[3], outliers=[5, 39])
    found = all_tables(fit)
    rows = found["transmission_changes"].frame.to_numpy().tolist()
    assert rows[0] == ["rate", 4, "2006Q3", "2014Q4", 1, 2, 0.5, 1.5, "Yes", 0.01] and rows[1][8] == "No clear evidence"
    assert found["size_changes"].columns["lower"].label == "Ratio, lower 95%"
    assert found["effects"].columns["share"].label == "Share of variance in 2014Q3"
    assert all_tables(fit_of(outliers=[39], avoid_explosive=False))["effects"].columns["share"].label.endswith("2014Q4")
    chosen = found["chosen_dates"].frame.query("shock == 'rate'")
    assert_array_equal(
        chosen[["2010Q1", "lower_2010Q1", "upper_2010Q1"]].T, [one[20, :, 1, 2] for one in (fit.responses, *fit.bands)]
    )
    assert_array_equal(found["coefficients"].frame.query("equation == 'rate'").output_lag2, fit.coefficients[:, 2, 4])
    assert_array_equal(found["volatility"].frame.rate, fit.volatility[:, 2])
    grid = found["response_grid"].frame[:40]
    assert [np.flatnonzero(grid[key]).tolist() for key in ("unstable", "unusual", "doubtful")] == [
        [3],
        [5, 39],
        [3, 5, 39],
    ]
    forecasts = found["forecasts"].frame.query("variable == 'output'")
    assert forecasts.period[[0, 37]].tolist() == ["2007Q1", "2016Q2"] and np.flatnonzero(
        forecasts.unusual
    ).tolist() == [31]
    assert (
        "coefficients and covariances" in found["forecasts"].note and "from unusual periods" in found["forecasts"].note
    )
    assert "coefficients of 2014Q4" in found["forecasts"].note and not found["responses"].in_workbook


def test_a_huge_table_of_responses_holds_the_same_keys_in_less_room(monkeypatch):
    plain = all_tables(fit_of())["responses"].frame
    monkeypatch.setattr(tables, "_HUGE", len(plain) - 1)
    small = all_tables(fit_of())["responses"].frame
    assert small.to_numpy().tolist() == plain.to_numpy().tolist()
    assert (small.horizon.dtype, small.shock.dtype, plain.horizon.dtype) == (np.int8, "category", int)


@pytest.mark.parametrize(("horizon", "shown"), [(17, 34), (40, 60)])
def test_a_forecast_follows_twice_as_much_history_if_there_is_that_much(horizon, shown):
    result = run("tvp_var", FRAME, variables=NAMES, draws=0, horizon=horizon, lags=5)
    assert table(result, "forecasts").actual.notna().sum() == 3 * shown
    assert [line.label for line in result.pages["coefficients"][0].charts[0].lines] == [
        f"Lag {lag}" for lag in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize(
    ("explosive", "outliers", "shades"),
    [
        ([], [], [None, None, None, None]),
        ([3], [], ["unstable", None, "unstable", None]),
        ([], [30], ["unusual", "unusual", None, "unusual"]),
        ([3], [5], ["doubtful", "unusual", "unstable", None]),
    ],
)
def test_explosive_dates_and_outliers_are_shaded(explosive, outliers, shades):
    fit = fit_of(explosive=explosive, outliers=outliers)
    charts = {panel.key: panel.charts for panel in all_panels(fit, all_tables(fit))}
    assert [charts[key][-1].shade for key in ("response_grid", "coefficients", "volatility", "forecasts")] == shades


def test_the_panels_lead_with_the_variable_of_interest_and_the_latest_date():
    summary, explorer, through_time, shares, *_ = all_panels(fit_of(), all_tables(fit_of()))
    assert [line.column for line in summary.charts[0].lines] == ["2014Q4", "2010Q1", "2006Q3"]
    assert summary.charts[0].bands[0].label == "68% band, 2014Q4"
    assert explorer.charts[1].columns == tuple(f"h{step}" for step in range(7))
    assert [line.column for line in through_time.charts[0].lines] == ["h1", "h4", "h6"]
    assert (through_time.rows, through_time.charts[2].rows) == (range(120), range(80, 120))
    assert (shares.variant, shares.charts[0].limits) == ("inflation", (0, 1))


def test_interpolated_bands_of_a_unit_shock_follow_the_ratio_of_the_volatilities():
    sample = common_sample(list(series_from(FRAME).values()))
    settings = VarSettings(variables=NAMES, draws=20, band_step=99, shock="unit", dates=["2014Q4"])
    fit = fit_var(sample, settings.suited_to(sample.frequency), Progress())
    distances = (fit.bands[1] - fit.responses)[:, 1, 1, 0] * fit.volatility[:, 0] / fit.volatility[:, 1]
    assert_allclose(distances, np.linspace(distances[0], distances[-1], 40), rtol=1e-5)
