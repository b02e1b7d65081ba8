"""What the regime model claims, and what it calls a shock."""

import threading

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from engine.errors import Cancelled
from engine.messages import Key
from engine.methods.regimes.evidence import Verdict, one_state_samples, weigh_evidence
from engine.methods.regimes.fit import fit_one_state, fit_regimes, order_of_states
from engine.methods.regimes.hamilton import Filter, Models, ergodic, rows_of
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.settings import REGIMES, RegimeSettings
from engine.methods.regimes.statistic import likelihood_ratios
from engine.numerics.outliers import find_outliers
from engine.progress import Progress
from tests.benchmarks.verdicts.rates import autoregression
from tests.benchmarks.verdicts.regimes import evidence_of, verdicts
from tests.helpers import frame_of, needs_shared, run, series_from, shared_data, table, us_macro

NOISE = np.random.default_rng(5).standard_normal(160)
QUICK = {"simulations": 39, "starts": 64, "paths": 200}
TWO_STATES = Models(
    np.array([[[0, 0.5]], [[1, 0.2]]]), np.array([[[1.0]], [[4.0]]]), np.array([[0.9, 0.1], [0.3, 0.7]])
)


def run_on(values, **keys):
    return run("regimes", frame_of(values), variables=["y"], **QUICK | keys)


def figures_of(result, name="fit", column="value"):
    return table(result, name).set_index("name")[column]


def scaled(*stretches):
    values = NOISE.copy()
    for start, stop, factor in stretches:
        values[start:stop] *= factor
    return values


def shock_years(*columns, **keys):
    rates = 100 * np.log(shared_data("cpi_annual")[list(columns)]).diff()["1949":"1993"]
    result = run("regimes", rates, variables=list(columns), paths=200, **keys)
    return result, {int(year) for year in table(result, "probabilities").query("shock_period == 1").period}


def test_plain_autoregressions_are_seldom_given_regimes():
    random = np.random.default_rng(1)
    found = verdicts([*autoregression(random, 0.0, 20, 45), *autoregression(random, 0.95, 20, 45)])
    assert np.mean(found != Verdict.ONE_STATE) <= 0.1


def test_true_spells_are_found_and_fat_tails_are_not_called_regimes():
    assert evidence_of(scaled((40, 55, 3), (110, 125, 3))).verdict is Verdict.REGIMES
    found = verdicts(np.random.default_rng(2).standard_t(3, (5, 100)))
    assert Verdict.LARGE_MOVES in found and Verdict.REGIMES not in found


def test_a_longer_memory_is_not_called_regimes():
    errors = np.random.default_rng(4).standard_normal((3, 320))
    found = verdicts(signal.lfilter([1, -0.6], [1, -0.95], errors)[:, 200:])
    assert Verdict.LARGE_MOVES in found and Verdict.REGIMES not in found


def test_the_quick_search_comes_close_to_statsmodels_and_is_alike_for_every_sample():
    y = us_macro().inflation.to_numpy()
    two = sm.tsa.MarkovRegression(y[1:], 2, exog=y[:-1], switching_variance=True).fit().llf
    one = sm.OLS(y[1:], sm.add_constant(y[:-1])).fit().llf
    samples, used = np.array([y, y[::-1], 7 + y / 100])[..., None], np.ones(len(y) - 1, bool)
    together = likelihood_ratios(samples, used, RegimeSettings(), lambda: None)
    assert 2 * (two - one) - 0.5 < together[0] <= 2 * (two - one)
    assert together[2] == pytest.approx(together[0])
    assert likelihood_ratios(samples[1:2], used, RegimeSettings(), lambda: None)[0] == pytest.approx(together[1])


def test_simulating_with_the_fitted_errors_gives_the_data_back():
    y = us_macro()[["inflation", "money"]].to_numpy()
    coefficients = fit_one_state(y, 3).model.coefficients[0]
    assert_allclose(one_state_samples(coefficients, y[:3], sm.tsa.VAR(y).fit(3).resid[None])[0], y, atol=1e-8)


def test_the_test_can_be_cancelled():
    cancel, y = threading.Event(), us_macro()[["inflation"]].to_numpy()
    progress = Progress(lambda done, _: cancel.set() if done > 0 else None, cancel)
    with pytest.raises(Cancelled):
        weigh_evidence(y, OutlierFlags.nothing(len(y)), RegimeSettings(), progress)


def test_without_evidence_nothing_is_dated_and_one_state_leads():
    result = run("regimes", frame_of(NOISE), variables=["y"])
    assert figures_of(result)["p_value"] == evidence_of(NOISE).normal.p_value > 0.05
    assert result.findings[0].startswith("There is no evidence") and "shock" not in " ".join(result.findings)
    assert table(result, "episodes").empty and not table(result, "probabilities").shock_period.any()
    assert all(chart.shade is None for panel in result.panels for chart in panel.charts)
    assert "one-state model expects" in result.findings[1] and not result.warnings
    assert next(panel for panel in result.panels if panel.table == "scenarios").charts[0].title == "Wilkie model"
    assert_array_equal(result.forecast.path, table(result, "scenarios").query("case == 'Wilkie model'").forecast[-40:])


def test_the_first_release_s_settings_claim_nothing_and_call_the_volatile_state_a_shock():
    result = run_on(scaled((40, 75, 0.15)), **REGIMES.as_first_released)
    assert Key("simulations") in result.findings[0].parts and "p_value" not in figures_of(result)
    assert table(result, "probabilities").shock_period.mean() > 0.7


def test_a_rare_calm_state_is_called_calm():
    result = run_on(scaled((40, 60, 0.15), (110, 125, 0.15)))
    assert 0.15 < table(result, "probabilities").shock_period.mean() < 0.3
    assert result.findings[1].startswith("In the calm state") and "calmer" in result.tables["episodes"].note
    assert "shock" not in " ".join([*result.findings[2:], result.panels[0].charts[0].title])


@pytest.mark.parametrize(("volatile_share", "order"), [(0.2, [0, 1]), (0.55, [0, 1]), (0.7, [1, 0])])
def test_rarity_decides_unless_the_shares_are_close(volatile_share, order):
    assert order_of_states(TWO_STATES, np.array([[1 - volatile_share, volatile_share]]), "rare") == order


def test_the_latest_spell_is_named_and_a_third_state_is_not_claimed():
    result = run("regimes", us_macro(), variables=["inflation"], states=3, **QUICK)
    assert "third state is needed was not tested" in result.findings[0]
    assert f"latest shock episode is {table(result, 'episodes').start.iloc[-1]}" in result.findings[2]


def test_a_state_is_described_by_its_own_periods():
    values = scaled((40, 55, 3), (110, 125, 3))
    values[40:55] -= 5
    values[110:125] -= 5
    result = run_on(values)
    in_shock = table(result, "probabilities").query("shock_period == 1")
    assert "y was low and volatile" in result.findings[1]
    assert table(result, "states").average.iloc[-1] == pytest.approx(in_shock.y.mean())


def test_a_reading_that_one_observation_changes_is_said_to_be_unsettled():
    values = scaled((40, 60, 4), (110, 125, 4))
    assert not any("not settled" in finding for finding in run_on(values).findings)
    values[-2:] = 2.2, -9
    assert any("adding 1999Q4 changed the state of" in finding for finding in run_on(values).findings)


def test_a_row_of_zeros_is_a_missing_observation():
    rows = rows_of(NOISE[:21, None], 1)
    chances, expected = ergodic(TWO_STATES.moves), 0
    for t, (*x, y) in enumerate(rows):
        if t not in (0, 7, 8):
            joint = chances * stats.norm.pdf(y, TWO_STATES.coefficients[:, 0] @ x, [1, 2])
            chances, expected = joint / joint.sum(), expected + np.log(joint.sum())
        chances = chances @ TWO_STATES.moves
    rows[[0, 7, 8]] = 0
    assert Filter(rows, 1, 2).log_likelihood(TWO_STATES.pick(None))[0] == pytest.approx(expected)


def test_one_extreme_period_is_listed_and_does_not_make_regimes():
    values = NOISE.copy()
    values[100] = 15
    result = run_on(values)
    assert list(table(result, "unusual_periods").period) == ["1985Q1"]
    assert figures_of(result)["p_value"] > 0.05 and "leaves out 1985Q1" in result.findings[0]
    assert result.panels[0].charts[0].shade == "unusual" and "unusual_periods" in [one.table for one in result.panels]
    kept = run_on(values, outliers="none")
    assert "no evidence of lasting regimes" in kept.findings[0] and any("rests on" in one for one in kept.warnings)


def test_an_extreme_period_is_a_shock_that_teaches_nothing_and_an_excluded_one_is_neither():
    values = scaled((40, 60, 3), (140, 150, 3))
    values[110] = 40
    found, named = run_on(values), run_on(np.where(values == 40, -900, values), exclude=["1987Q3"])
    assert_allclose(*(figures_of(one, "parameters", "estimate") for one in (found, named)), atol=1e-4)
    assert figures_of(found)["observations"] == 157
    assert [table(one, "probabilities").shock_period[109] for one in (found, named)] == [1, 0]


def test_extremes_that_recur_stay_in():
    values = NOISE.copy()
    values[[40, 90, 140]] = 20
    result = run_on(values)
    assert "unusual_periods" not in result.tables and any("others like them" in note for note in result.notes)


def test_the_first_move_of_a_spell_of_shocks_stays_in():
    values = scaled((100, 130, 4))
    values[100] = 9
    assert find_outliers(values, 4).flags[100]
    assert "unusual_periods" not in run_on(values, simulations=0).tables


def test_the_constrained_shock_state_has_no_lower_mean():
    errors = np.random.default_rng(3).standard_normal((200, 2))
    errors[90:110] = 2 * errors[90:110] + [3, -3]
    y = signal.lfilter([1], [1, -0.3], errors, axis=0)
    model = fit_regimes(y, RegimeSettings(model="constrained", starts=16)).model
    normal, shock = (np.linalg.solve(np.eye(2) - own[:, 1:], own[:, 0]) for own in model.coefficients)
    assert shock[0] > normal[0] + 0.5 and shock[1] == pytest.approx(normal[1])


def test_each_series_panels_show_its_own_rows_only():
    data = series_from(us_macro(), transform="log_diff_annualised")
    result = run("regimes", data, variables=["inflation", "money"], **QUICK | {"simulations": 0})
    panels = [panel for panel in result.panels if panel.variant]
    assert len(panels) == 6
    for panel in panels:
        cases = set(table(result, panel.table).case.iloc[panel.rows])
        assert cases == {f"{panel.variant}, regime model", f"{panel.variant}, wilkie model"}


@needs_shared
def test_the_article_s_shocks():
    result, uk = shock_years("rpi_ons_GBR")
    assert 1975 in uk and len(uk) < 11 and "high, volatile and rising" in result.findings[1]
    _, us = shock_years("cpi_bls_USA")
    assert us >= {1950, 1951, 1974, 1979, 1980} and len(us) <= 11
    result, both = shock_years("cpi_bls_USA", "rpi_ons_GBR", model="constrained")
    assert both >= {1974, 1975} and len(both) < 11
    estimates = figures_of(result, "parameters", "estimate")
    assert all(estimates[f"shock_mean_{at}"] > estimates[f"normal_mean_{at}"] for at in (1, 2))


def test_a_state_with_episodes_on_both_sides_is_not_called_high():
    values = scaled((20, 50, 3), (80, 92, 3), (120, 132, 3))
    values[20:50] += 8
    values[np.r_[80:92, 120:132]] -= 2
    result = run_on(values)
    assert "volatile: high in some episodes, low in others" in result.findings[1]
    assert f"({table(result, 'episodes').length.sum()} of 159 quarters)" in result.findings[1]


def test_without_lasting_regimes_only_the_periods_that_stand_out_are_given():
    values = NOISE.copy()
    values[100] = 15
    _, standing_out, outlook = run_on(values, outliers="none").findings
    assert "1985Q1" in standing_out and "shock" not in standing_out + outlook and "regime" not in outlook


def after_a_peak(tail):
    """A rate in logs: quiet, then high and volatile up to a peak, from which it fades as in the quiet state."""
    quiet = 8 + signal.lfilter([1], [1, -0.8], 2 * NOISE[:130])
    values = np.concatenate([quiet, 70 + 25 * NOISE[130:], [260], 8 + 252 * 0.8 ** np.arange(1, tail + 1)])
    return run(
        "regimes",
        series_from(frame_of(values), transform="log_diff_annualised", unit="% a year"),
        variables=["y"],
        outliers="none",
        **QUICK | {"simulations": 0},
    )


def test_a_state_is_not_called_low_or_calm_while_its_latest_value_is_far_above_usual():
    result = after_a_peak(3)
    assert table(result, "states").character[0] == "Mixed, and now far above its average"
    latest = 100 * np.expm1((8 + 252 * 0.8**3) / 100)
    assert "outside the shock state" in result.findings[2]
    assert f"But y was {latest:.0f}% a year, far above its state's average" in result.findings[2]
    assert "not whether its level is usual" in result.findings[2]
    settled = after_a_peak(30)
    assert table(settled, "states").character[0] == "Low and calm" and "But" not in settled.findings[2]


def test_a_typical_move_is_in_points_of_the_percentage_beside_it():
    result = after_a_peak(30)
    normal, shock = table(result, "states").itertuples()
    assert shock.typical_move_percent == pytest.approx(shock.typical_move * (1 + shock.average_percent / 100))
    assert (
        f"typically moved by {shock.typical_move_percent:.0f} points from one quarter to the next (otherwise "
        f"{normal.typical_move_percent:.2f})" in result.findings[1]
    )
    shown = result.tables["states"].for_people().columns
    assert shown["typical_move_percent"].unit == "points" and "typical_move" not in shown
