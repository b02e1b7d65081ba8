"""What inflation uncertainty claims, and what it holds back."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.methods.uncertainty.clustering import local_levels
from engine.methods.uncertainty.extremes import what_is_seen
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.quick_fit import quick_fits
from tests.benchmarks.verdicts.uncertainty import CONSTANT, claims, local_level, switching
from tests.helpers import frame_of, needs_shared, run, shared_data, table


def quickly(y, **keys):
    return run("uncertainty", frame_of(y), series="y", **{"starts": 6, "simulations": 39} | keys)


def figures(result):
    return table(result, "fit").set_index("name").value


def with_noisy_spells(*spells, periods=200):
    noise = np.ones(periods)
    for spell in spells:
        noise[spell] = 4
    return local_level(np.random.default_rng(0), periods, 0.2, noise)


def test_constant_variances_are_seldom_said_to_switch():
    random = np.random.default_rng(10)
    assert np.mean([claims(draw(random, 80)) for draw in CONSTANT.values() for _ in range(15)]) <= 0.1


def test_switching_is_found_and_seldom_given_to_the_wrong_kind():
    random = np.random.default_rng(11)
    assert sum(claims(switching(random, 260, kind)) for kind in KINDS * 4) >= 7
    assert sum(claims(switching(random, 160, kind), other) for kind, other in [KINDS, KINDS[::-1]] * 3) <= 1


def test_the_rough_fits_are_near_statsmodels_and_free_of_their_batch():
    random = np.random.default_rng(12)
    many = np.array([local_level(random, 300, 0.5) for _ in range(3)])
    same = sm.tsa.UnobservedComponents(many[0], "local level", use_exact_diffuse=True).fit(disp=False)
    assert_allclose(quick_fits(many, []).parameters[0, [2, 0]], np.sqrt(same.params), rtol=0.05)
    assert np.corrcoef(local_levels(many).errors[0], same.standardized_forecasts_error[0, 1:])[0, 1] > 0.99
    assert quick_fits(many, KINDS).heights[2] == pytest.approx(quick_fits(many[2:], KINDS).heights[0], abs=1e-6)


def test_without_evidence_that_comes_first_and_travels_with_the_series():
    result = quickly(np.random.default_rng(1).normal(size=120))
    assert figures(result).p_value > 0.05 and result.findings[0].startswith("There is no clear evidence")
    assert "spells" not in result.tables and not table(result, "trend").high_spell.any()
    assert not any("high" in finding for finding in result.findings)
    assert len(result.series) == 6 and all("no clear evidence" in one.notes[0] for one in result.series.values())


def test_with_the_test_off_nothing_is_claimed():
    result = quickly(with_noisy_spells(range(40, 80)), simulations=0)
    assert "is off" in result.findings[0] and "p_value" not in figures(result) and "spells" not in result.tables
    assert "not tested" in result.series["short_run"].notes[0]


def test_only_the_kind_that_switches_is_dated_and_its_latest_spell_is_named():
    result = quickly(with_noisy_spells(range(20, 50), range(90, 120), range(188, 200)))
    spells, sizes = table(result, "spells"), table(result, "parameters").set_index("name").estimate
    assert set(spells.kind) == {"Short-run"} and spells["last"][0] == "2009Q4"
    assert result.findings[0].startswith(f"Short-run uncertainty has been high since {spells['first'][0]}")
    assert f"{1 + sizes.h1 / sizes.h0:.1f} times as large" in result.findings[0]
    assert not any(finding.startswith("Long-run uncertainty") for finding in result.findings)
    assert result.series["long_run"].notes and not result.series["short_run"].notes
    assert [chart.shade for chart in result.panels[0].charts] == ["high_spell", "high_spell"]


def test_a_state_that_has_caught_the_mean_is_said_and_not_dated():
    y = with_noisy_spells(periods=160)
    y[np.arange(160) % 20 < 3] -= 6
    result = quickly(y, mean_shifts=True, outliers="none", starts=12)
    assert any("caught a shift in the mean" in warning and "lower" in warning for warning in result.warnings)
    assert "spells" not in result.tables


@pytest.mark.parametrize("outliers", ["auto", "none"])
def test_one_extreme_period_is_no_evidence_of_spells(outliers):
    y = with_noisy_spells(periods=120)
    y[90] -= 30
    result = quickly(y, outliers=outliers)
    assert figures(result).p_value > 0.05 and ("unusual_periods" in result.tables) == (outliers == "auto")


def test_an_extreme_period_shows_as_a_large_shock_but_does_not_set_their_size():
    y = with_noisy_spells(range(40, 80))
    plain = table(quickly(y, simulations=0), "parameters").estimate[3]
    y[170] -= 80
    result, raw = quickly(y, simulations=0), quickly(y, simulations=0, outliers="none")
    assert table(result, "parameters").estimate[3] == pytest.approx(plain, rel=0.2)
    assert table(raw, "parameters").estimate[3] > 2 * plain
    assert table(result, "probabilities").short_run[170] > 0.9 and table(result, "trend").inflation[170] == y[170]
    assert "2002Q3" in list(table(result, "unusual_periods").period)


def test_capping_does_not_look_ahead_and_an_extreme_last_period_is_said():
    y = with_noisy_spells(periods=120)
    y[90] += 30
    whole, early = (what_is_seen(y[:end], 4, np.zeros(end, bool), True).capped for end in (120, 91))
    assert whole[90] < y[90] - 20 and np.array_equal(whole[:91], early)
    assert "1982Q3 was extreme" in quickly(y[:91]).findings[-1]


def test_excluded_periods_teach_nothing():
    y = with_noisy_spells(range(40, 80), periods=120)
    other = y.copy()
    other[[0, 100, 119]] += 50
    one, two = (quickly(values, exclude=["1960Q1", "1985Q1", "1989Q4"]) for values in (y, other))
    assert table(one, "probabilities").equals(table(two, "probabilities")) and figures(one).equals(figures(two))
    assert figures(one).observations == 116 and "1989Q4 itself was set aside" in one.findings[-1]


@pytest.mark.parametrize(
    ("keys", "words"), [({"simulations": 10}, "at least 19"), ({"exclude": ["1961", "1962"]}, "leaves 36 quarters")]
)
def test_settings_that_leave_nothing_to_test_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        quickly(with_noisy_spells(periods=44), **keys)


@needs_shared
def test_us_prices_have_their_known_spells():
    inflation = (400 * np.log(shared_data("us_quarterly").CPIAUCSL).diff()).dropna().to_frame("y")
    result = run("uncertainty", inflation, series="y", simulations=39, starts=8)
    chances = table(result, "probabilities").set_index("period")
    assert (chances.long_run[["1974Q4", "1980Q1", "2022Q1"]] > 0.9).all() and chances.long_run["1996Q1"] < 0.1
    assert chances.short_run["2008Q4"] > 0.9 and set(table(result, "spells").kind) == {"Short-run", "Long-run"}
    assert not any("not stable" in warning for warning in result.warnings)


def test_spells_that_the_last_year_has_redated_draw_a_warning():
    """Against far larger shocks at the end, the earlier spell no longer counts as high."""
    y = with_noisy_spells(range(40, 70), periods=160)
    y[-4:] += [90, -110, 100, -80]
    result = quickly(y, outliers="none")
    assert figures(result).p_value <= 0.05
    assert any("not stable: without the last 4 quarters" in warning for warning in result.warnings)


@needs_shared
def test_a_present_spell_of_unclear_kind_leads():
    result = quickly(100 * np.diff(np.log(shared_data("iran_monthly").cpi_sci.dropna().to_numpy())), simulations=199)
    assert table(result, "spells").kind[0] == "Kind unclear"
    assert "are large now" in result.findings[0] and "probability" not in result.findings[1]
