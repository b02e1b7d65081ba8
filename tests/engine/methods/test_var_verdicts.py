"""The VAR's default: its start, unusual periods, bands and sentences."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from engine.errors import InputError
from engine.methods.var import responses, verdicts
from engine.methods.var.settings import TVP_VAR
from tests.benchmarks.verdicts import var as benchmark
from tests.helpers import REFERENCE, frame_of, needs_shared, run, shared_data, table, us_macro

DATA = us_macro()[["growth", "inflation", "rate"]]
PUBLISHED = dict(TVP_VAR.presets["published"].keys)
QUICK = {"draws": 100, "horizon": 4}


def var(frame=DATA, **keys):
    return run("tvp_var", frame, **{"variables": list(frame), **QUICK, **keys})


def cube(result):
    return result.panels[1].responses


def noise(seed=0, periods=160):
    return frame_of(np.random.default_rng(seed).normal(size=(periods, 3)), names=benchmark.NAMES)


def plain_responses(values, horizon=10):
    """The manual's equations for the default with two lags, by (date, horizon, response, shock)."""
    n, training = values.shape[1], values[:20]
    slopes = np.array([stats.linregress(one[:-1], one[1:]).slope for one in training.T])
    persistence = np.clip(slopes + (1 + 3 * slopes) / 19, 0, 1)
    residuals = training[1:] - persistence * training[:-1]
    scale = residuals.std(axis=0, ddof=1)
    y, q = (values - training.mean(axis=0)) / scale, (19 * np.corrcoef(residuals.T) + 2 * np.eye(n)) / 21
    beta = np.column_stack([np.zeros(n), np.diag(persistence), np.zeros((n, n))]).ravel()
    p, sizes, inflations, found = np.diag(([4] + [0.1] * n + [0.025] * n) * n), [0] * 4, [], []
    rare, streak = stats.chi2.ppf(0.9999, n), 0
    for t in range(2, len(y)):
        z, p = np.kron(np.eye(n), [1, *y[t - 1], *y[t - 2]]), p / 0.99
        error, inverse = y[t] - z @ beta, np.linalg.inv(q + z @ p @ z.T)
        limit = max(rare, sorted(sizes[-4:])[-2])
        sizes.append(error @ inverse @ error)
        inflations.append(max(1, sizes[-1] / limit) ** 2)
        streak = streak + 1 if (streak or sizes[-1] > rare) and error @ np.linalg.solve(q, error) > rare else 0
        residual, unseen = (error, 0) if streak >= 4 else (q @ inverse @ error, q - q @ inverse @ q)
        q = 0.96 * q + 0.04 * (np.outer(residual, residual) / inflations[-1] + unseen)
        gain = p @ z.T @ np.linalg.inv(max(inflations[-3:]) * q + z @ p @ z.T)
        beta, p = beta + gain @ error, p - gain @ z @ p
        p, q = (p + p.T) / 2, (q + q.T) / 2
        companion = np.vstack([beta.reshape(n, -1)[:, 1:], np.eye(n, 2 * n)])
        powers = np.array([np.linalg.matrix_power(companion, step)[:n, :n] for step in range(horizon + 1)])
        found.append(scale[:, None] * powers @ np.linalg.cholesky(q))
    return np.array(found[18:])


def test_the_default_follows_the_manual_s_equations():
    result = var(horizon=10, draws=0)
    assert "unusual_periods" in result.tables
    assert_allclose(cube(result).kinds["One standard deviation"], plain_responses(DATA.to_numpy()), atol=1e-8)


def test_the_default_s_reference_case_comes_from_those_equations():
    stored, plain = pd.read_csv(REFERENCE / "var_default" / "responses.csv"), plain_responses(DATA.to_numpy())
    cells = (
        DATA.index[20:].get_indexer(stored.period),
        stored.horizon,
        *(DATA.columns.get_indexer(stored[role]) for role in ("response", "shock")),
    )
    assert_allclose(stored.value, plain[cells], atol=1e-8)


def test_bands_on_impact_are_those_of_a_wishart_estimate():
    levels, estimates = [0.16, 0.5, 0.84], stats.wishart.rvs(30, np.eye(4) / 30, 20_000, random_state=0)
    wanted = np.quantile(np.linalg.inv(np.linalg.cholesky(estimates)), levels, axis=0)
    assert_allclose(np.quantile(responses.inverse_bartlett(4, 30, 4000, 0), levels, axis=2), wanted, atol=0.015)


def test_an_extreme_period_is_listed_shaded_and_teaches_little():
    clean, spoilt = noise(), noise()
    spoilt.loc["1995Q1", "activity"] += 40
    found, wanted, naive = var(spoilt), var(clean), var(spoilt, outliers="none")
    assert table(found, "unusual_periods").to_numpy().tolist() == [["1995Q1", "An extreme move in activity"]]
    assert "unusual_periods" not in wanted.tables | naive.tables
    assert list(table(found, "volatility").query("unusual == 1").period) == ["1995Q1"]
    shaded = {panel.table for panel in found.panels for chart in panel.charts if getattr(chart, "shade", None)}
    assert shaded == {"response_grid", "coefficients", "volatility", "forecasts"}
    last = [cube(result).kinds["One standard deviation"][-1] for result in (found, wanted, naive)]
    assert np.abs(last[0] - last[1]).max() < 0.1 < 3 < np.abs(last[2] - last[1]).max()
    assert "start from an unusual period" in var(spoilt, end="1995Q2").warnings[-1]


def test_an_extreme_training_period_does_not_set_the_first_volatility():
    spoilt = noise()
    spoilt.loc["1962Q1", "activity"] += 40
    assert table(var(spoilt), "volatility").activity[0] == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("period", ["1962Q1", "1990Q1"])
def test_an_excluded_period_teaches_nothing_as_outcome_or_regressor(period):
    spoilt = noise()
    spoilt.loc[period] += 40
    found, wanted = (table(var(frame, exclude=[period], outliers="none"), "responses") for frame in (spoilt, noise()))
    pd.testing.assert_frame_equal(found, wanted)


def test_excluding_the_training_is_refused():
    with pytest.raises(InputError, match="leaves too little"):
        var(noise(), exclude=[str(year) for year in range(1960, 1965)])


@pytest.mark.parametrize("seed", range(4))
def test_nothing_filtered_looks_ahead(seed):
    random, frame = np.random.default_rng(seed), noise(seed, 80)
    cut = int(random.integers(30, 70))
    frame.iloc[[cut - int(random.integers(3)), cut + 1], seed % 3] += 30
    whole, early = var(frame), var(frame[: cut + 1])
    assert table(early, "volatility").unusual.any()
    for name in ("responses", "volatility", "coefficients"):
        known = table(whole, name)[table(whole, name).period <= frame.index[cut]]
        pd.testing.assert_frame_equal(known.reset_index(drop=True), table(early, name))


@pytest.mark.parametrize(("start", "periods"), [("1960Q1", 8), ("1960-01", 12)])
@pytest.mark.parametrize("rise", [4, 20])
def test_a_lasting_rise_in_volatility_is_learnt(start, periods, rise):
    ratios = []
    for seed in range(5):
        values = np.random.default_rng(seed).normal(size=(80 + periods, 3))
        values[80:] *= rise
        both = (var(frame_of(values, start), draws=0, outliers=rule) for rule in ("auto", "none"))
        found, naive = (table(result, "volatility").iloc[-1, 1:4].to_numpy(float) for result in both)
        ratios.append(found / naive)
    assert np.median(ratios) > 0.6


def test_bands_cover_and_constant_coefficients_are_seldom_said_to_change():
    designs = benchmark.CONSTANT.values()
    claims, covered = zip(*(benchmark.outcomes(design, 12, 7, **QUICK) for design in designs), strict=True)
    assert np.all((np.mean(covered, axis=0) >= 0.58) & (np.mean(covered, axis=0) <= 0.8))
    assert pd.concat(claims)[["transmission", "size"]].sum().max() <= stats.binom.ppf(0.975, 36, 0.05)


def test_noise_is_seldom_a_source_of_variance():
    claims, _ = benchmark.outcomes(benchmark.UNRELATED["White noise"], 10, 7, **QUICK)
    assert claims.source.mean() <= 0.1


def test_changed_transmission_is_told_from_changed_shock_size():
    random = np.random.default_rng(7)
    broken = var(replace(benchmark.BREAK, later=benchmark.stronger(1.2)).sample(random))
    calmer = var(benchmark.CALMER.sample(random))
    assert "inflation to shocks to activity has changed" in broken.findings[0]
    assert "rise of 1 in activity" in broken.findings[0] and "hocks to activity explain" in broken.findings[2]
    assert "no clear evidence" in calmer.findings[0] and "size of shocks has changed" in calmer.findings[1]
    row = table(broken, "transmission_changes").iloc[0]
    assert 0 < row.lower < row.later - row.earlier < row.upper
    unit = cube(broken).kinds["One unit"][cube(broken).periods.index(row.later_period)]
    assert row.later == pytest.approx(unit[row.horizon, 1, 0])


@pytest.mark.parametrize("keys", [{"draws": 0}, PUBLISHED, {"end": "1967Q4"}, {"dates": ["1990Q1"]}])
def test_without_a_test_nothing_is_claimed(keys):
    result = var(**keys)
    assert "claimed" in result.findings[0] and "transmission_changes" not in result.tables


def test_headlines_and_default_dates_avoid_explosive_and_unusual_dates():
    values = noise().to_numpy().copy()
    values[90, 1] += 40
    for t in range(130, 160):
        values[t, 0] += 1.15 * values[t - 1, 0]
    result = var(frame_of(values))
    doubtful = set(table(result, "volatility").query("unstable == 1 or unusual == 1").period)
    assert {"1982Q3", "1999Q4"} <= doubtful
    shown = " ".join([*result.findings, *table(result, "effects").columns])
    assert not [period for period in doubtful if period in shown]


@pytest.mark.parametrize(("p_value", "close"), [(0.02, False), (0.032, True), (0.084, True), (0.2, False)])
def test_each_verdict_gives_its_p_value_and_says_if_it_is_borderline(monkeypatch, p_value, close):
    search = verdicts._search

    def with_that_p_value(observed, chance):
        strength, p_values, margins = search(observed, chance)
        return strength, np.full_like(p_values, p_value), margins

    monkeypatch.setattr(verdicts, "_search", with_that_p_value)
    result = var(noise())
    assert all(f"p = {p_value:.2f}{', borderline' * close})" in finding for finding in result.findings[:3])
    assert any("borderline" in warning for warning in result.warnings) == close


@pytest.mark.parametrize(
    ("name", "effect", "puzzle"),
    [("policy_rate", 0.8, True), ("policy_rate", -0.8, False), ("unemployment rate", 0.8, False)],
)
def test_inflation_that_follows_an_interest_rate_up_is_not_called_policy(name, effect, puzzle):
    frame = noise().rename(columns={"rate": name})
    frame["inflation"] += effect * frame[name].shift(fill_value=0)
    result = var(frame)
    own = table(result, "effects").share[1]
    assert f"itself explain {own:.0%}" in result.findings[2] and f"hocks to {name} explain" in result.findings[2]
    assert ("effect of policy" in result.findings[-1]) == puzzle


@pytest.mark.parametrize(("shock", "size"), [("deviation", "one standard deviation"), ("unit", "1")])
def test_the_summary_says_which_shock_it_shows(shock, size):
    result = var(shock=shock, draws=0)
    assert result.panels[0].charts[0].title == f"Rise of {size} in growth"
    assert result.tables["effects"].columns["shock"].label == f"Shock of {size} to"


def test_fixed_volatility_is_not_called_a_finding():
    result = var(kappa=1)
    assert "held fixed" in result.findings[1]
    assert np.isfinite(table(result, "size_changes").select_dtypes("number")).all(axis=None)


@pytest.mark.parametrize("preset", [{}, PUBLISHED])
@pytest.mark.parametrize(("root", "keys"), [(1.5, {}), (1.5, {"draws": 0}), (0, {"shrinkage": 1e8, "lags": 8})])
def test_a_horizon_over_which_the_var_explodes_is_refused_with_one_that_works(preset, root, keys):
    values = noise(periods=80).to_numpy().copy()
    for t in range(60, 80):
        values[t, 0] += root * values[t - 1, 0]
    with pytest.raises(InputError, match="explodes") as caught:
        var(frame_of(values), horizon=120, **preset, **keys)
    assert caught.value.setting.name == "horizon"
    longest = int(re.search(r"to (\d+) or less", str(caught.value))[1])
    for one in var(frame_of(values), horizon=longest, **preset, **keys).tables.values():
        assert not (one.frame.select_dtypes("number").abs() > 2e9 * np.ptp(values)).any(axis=None)


def test_an_empty_response_is_the_automatic_one():
    assert var(response="").settings.response == "inflation"


@needs_shared
@pytest.mark.parametrize(
    ("data", "prices", "growth"),
    [
        ("quarterly", "GDPCTPI", 0),
        ("quarterly", "CPIAUCSL", 0),
        ("quarterly", "GDPCTPI", 1),
        ("monthly", "CPIAUCSL", 0),
    ],
)
def test_2020_spoils_neither_forecasts_nor_responses(data, prices, growth):
    raw = shared_data(f"us_{data}")
    rates = (400 if data == "quarterly" else 1200) * np.log(raw[["GDPC1"] * growth + [prices]]).diff()
    frame = rates.join(raw[["UNRATE", "TB3MS"]]).dropna()
    result = var(frame, horizon=None, draws=0)
    ahead = table(result, "forecasts").query("variable == 'UNRATE' and actual.isna()")
    assert 1 < ahead.lower_90.min() < ahead.upper_90.max() < 8
    periods, values = pd.Index(cube(result).periods), cube(result).kinds["One standard deviation"][:, :5]
    before, after = values[periods < "2020"][-1], values[periods < "2021"][-1]
    sizeable = np.abs(before) > 0.25 * np.abs(before).max(axis=(0, 2), keepdims=True)
    assert np.all(np.sign(before[sizeable]) == np.sign(after[sizeable]))


@needs_shared
def test_volatilities_and_responses_are_near_those_of_bvarsv():
    ratios, both = benchmark.against_bvarsv(estimate="smoothed")
    assert 0.8 < np.median(ratios) < 1.25
    assert ratios[:20][["inf", "tbi"]].stack().between(2 / 3, 1.5).all()
    assert ratios[:20].une.max() < 3  # The filter still remembers the recessions of 1958 and 1960.
    assert both.value.between(both.unit_lo, both.unit_hi).mean() > 0.68
    assert both.value.corr(both.unit_med) > 0.9
