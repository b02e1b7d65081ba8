"""What inflation uncertainty claims, and what it holds back."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.methods.uncertainty.clustering import local_level_errors
from engine.methods.uncertainty.outliers import what_is_seen
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.persistence import persistence_of, persistence_of_any
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.methods.uncertainty.shocks import Shuffler, draw_trend
from tests.benchmarks.verdicts.uncertainty import CONSTANT, HEAVY_TAILED, claims, filtered, local_level, switching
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


def test_heavy_tails_are_seldom_taken_for_spells():
    random = np.random.default_rng(13)
    designs = [HEAVY_TAILED["both shocks"], HEAVY_TAILED["an AR(0.5)"]] * 25
    assert np.mean([claims(draw(random, 260, 4), simulations=19) for draw in designs]) <= 0.1


def test_heavy_tails_are_seldom_taken_for_spells_of_the_other_kind():
    random = np.random.default_rng(14)
    assert sum(claims(switching(random, 260, "long_run", 4), "short_run", simulations=19) for _ in range(20)) <= 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_kind_that_switches_is_named_despite_heavy_tails(kind):
    random = np.random.default_rng(15)
    assert sum(claims(switching(random, 260, kind, 5), kind, simulations=19) for _ in range(6)) >= 4


def test_persistence_rises_with_large_shocks_that_come_together_and_not_with_scattered_ones():
    random = np.random.default_rng(16)
    together = np.where(np.arange(300) // 30 == 4, 4.0, 1.0)
    series = np.array([local_level(random, 300, 0.2, noise) for noise in (together, random.permutation(together))])
    for spell, scattered in (persistence_of_any(series), persistence_of("short_run", series)):
        assert spell > 10 and scattered < 3
    assert persistence_of("long_run", series).max() < 3


def test_the_trend_is_drawn_from_its_distribution_given_the_data():
    random = np.random.default_rng(17)
    y, noise, drift = random.normal(size=6), random.uniform(0.3, 2, 6), random.uniform(0.3, 2, 5)
    passing, lasting = np.eye(6) - 0.6 * np.eye(6, k=-1) + 0.3 * np.eye(6, k=-2), np.diff(np.eye(6), axis=0)
    from_data = passing.T @ np.diag(1 / noise) @ passing
    covariance = np.linalg.inv(from_data + lasting.T @ np.diag(1 / drift) @ lasting)
    draws = np.array([draw_trend(y, np.array([1, -0.6, 0.3]), noise, drift, random) for _ in range(5000)])
    assert_allclose(draws.mean(axis=0), covariance @ from_data @ y, atol=0.05)
    assert_allclose(np.cov(draws.T), covariance, atol=0.07)


@pytest.mark.parametrize("lasts", [False, True])
def test_a_shuffled_shock_moves_in_time_and_keeps_its_kind(lasts):
    y = with_noisy_spells(periods=120)
    y[60 : None if lasts else 61] += 40
    y[20:23] = np.nan
    series = Shuffler(y, 0).series(30, np.random.default_rng(0))
    assert (np.isnan(series) == np.isnan(y)).all()
    changes = np.diff(series[:, ~np.isnan(y)])
    assert np.median((np.abs(changes) > 30).sum(axis=1)) == (1 if lasts else 2)
    assert len(set(changes.argmax(axis=1))) > 20


def test_shuffled_series_keep_a_cycle():
    y = filtered(np.random.default_rng(18), 400, [1, -1.3, 0.5])
    series = np.vstack([y, Shuffler(y, 0).series(20, np.random.default_rng(0))])
    own, *shuffled = (np.corrcoef(changes[1:], changes[:-1])[0, 1] for changes in np.diff(series))
    assert own > 0.3 and np.mean(shuffled) == pytest.approx(own, abs=0.08)


def test_a_straight_line_with_one_spike_has_no_spells():
    y = np.append(np.arange(79.0), 200)
    assert figures(quickly(y, outliers="none")).p_value > 0.05


def test_one_large_shock_at_the_end_is_not_yet_given_a_kind():
    y = with_noisy_spells(range(20, 50), range(90, 120))
    y[-1] += 9
    result = quickly(y)
    assert table(result, "spells").kind.tolist()[:2] == ["Kind unclear", "Short-run"]
    assert "large now (in 2009Q4); it is too early to say" in result.findings[0]


def test_the_rough_fits_are_near_statsmodels_and_free_of_their_batch():
    random = np.random.default_rng(12)
    many = np.array([local_level(random, 300, 0.5) for _ in range(3)])
    same = sm.tsa.UnobservedComponents(many[0], "local level", use_exact_diffuse=True).fit(disp=False)
    assert_allclose(quick_fits(many, []).parameters[0, [2, 0]], np.sqrt(same.params), rtol=0.05)
    assert np.corrcoef(local_level_errors(many)[0], same.standardized_forecasts_error[0, 1:])[0, 1] > 0.99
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
    # The large passing shocks came a quarter or two at a time, as heavy tails would bring them.
    spells = table(result, "spells").kind
    assert chances.short_run["2008Q4"] > 0.9 and set(spells) == {"Kind unclear", "Long-run"}
    assert table(result, "trend").set_index("period").high_spell["2008Q4"] and figures(result).p_value <= 0.05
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
