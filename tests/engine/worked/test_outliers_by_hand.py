"""Real-time seasons and outliers, against the rules of docs/series.md written out with plain sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.numerics.outliers import find_outliers, find_outliers_in_target
from engine.numerics.seasons import seasonal_factors


def plain_seasons(values, per_year, largest):
    """By origin, each season's factor: weighted means of swings, shrunk by an analysis of variance."""
    keep, year = 0.5 ** (1 / 6), np.array([0.5, *np.ones(per_year - 1), 0.5]) / per_year
    factors, raw, held = np.zeros((len(values), per_year)), {}, {}

    def mean(by_date, power=1):
        weights = keep ** (-np.array(list(by_date)) / per_year)
        return np.average(np.abs(list(by_date.values())) ** 2 if power == 2 else list(by_date.values()), 0, weights)

    for t in range(per_year, len(values)):
        factors[t] = factors[t - 1]
        swing = values[t - per_year // 2] - year @ values[t - per_year : t + 1]
        if np.isnan(swing):
            continue
        if t < 2 * per_year or largest == np.inf:
            held[t] = swing
        elif raw:
            held[t] = np.clip(swing, -largest * mean(raw), largest * mean(raw))
        raw[t] = abs(swing)
        seasons = [{at: held[at] for at in held if (at - per_year // 2) % per_year == s} for s in range(per_year)]
        if (years := min(map(len, seasons))) >= 2:
            means, squares = np.array([(mean(one), mean(one, 2)) for one in seasons]).T
            weights = keep ** np.arange(years)
            ratio = (weights.sum() ** 2 / (weights @ weights) - 1) * means.var(ddof=1) / np.mean(squares - means**2)
            factors[t] = max(1 - 1.5 / ratio, 0) * (means - means.mean())
    return factors


@pytest.mark.parametrize(
    ("per_year", "size", "keys", "missing"),
    [
        (4, 2, {}, []),
        (4, 0.4, {}, [30]),
        (12, 2, {}, []),
        (4, 2, {}, range(9)),
        (4, 2, {"largest_swing": np.inf}, range(9)),
    ],
)
def test_a_seasons_factor_is_its_mean_swing_shrunk_by_the_evidence(per_year, size, keys, missing):
    random = np.random.default_rng(0)
    values = np.resize(size * random.normal(size=per_year), 70) + random.normal(size=70)
    values[[per_year + per_year // 2, 45, 58]] += [15, 60, -90]
    values[list(missing)] = np.nan
    by_season = plain_seasons(values, per_year, keys.get("largest_swing", 4))
    expected = [[by_season[t, (t + lead) % per_year] for lead in range(3)] for t in range(70)]
    assert by_season.any()
    assert_allclose(seasonal_factors(values, per_year, 2, **keys), expected, atol=1e-10)


def test_a_fixed_pattern_on_a_trend_is_known_exactly_after_three_years_and_years_have_none():
    factors = seasonal_factors(np.arange(16) + np.resize([3, -1, 0, -2], 16), 4, 0)[:, 0]
    assert_allclose(factors, [0] * 11 + [-2, 3, -1, 0, -2], atol=1e-9)
    assert not seasonal_factors(np.arange(16.0) ** 2, 1, 2).any()


def plain_scan(x, per_year, excluded, limit, is_target):
    n = len(x)
    flags, lasting, cleaned, sizes, misses = excluded.copy(), np.zeros(n, bool), x.copy(), np.zeros(n), np.zeros(n)
    level, recent, errors, pairs, moves, one_offs, runs = x[0], 0, [], np.zeros((0, 2)), [], [], []
    keep, streak = 0.5 ** (1 / (1.5 * per_year)), 0

    def lately(dates, t):
        return any(t - date <= per_year / 2 for date in dates)

    for t in range(1, n):
        usual = level + seasonal_factors(cleaned[:t], per_year, 1)[-1]  # for the last period and for this one
        squares, products = pairs[:, 0] @ pairs
        slope = np.clip(products / squares, 0, 1) if squares else 1
        forecast = usual[1] + slope * (cleaned[t - 1] - usual[0])
        if excluded[t]:
            cleaned[t] = forecast
            continue
        before, now = x[t - 1 : t + 1] - usual
        error = misses[t] = x[t] - forecast
        deviation = np.sqrt(max(np.mean(np.square(errors or [0])), recent))
        goes_on = is_target and t - 1 in one_offs + runs and error * np.sign(sizes[t - 1]) > 4 * deviation
        stays_out = lasting[t - 1] and now / before > 2 / 3 and lately(one_offs, t)
        lasting[t] = goes_on or stays_out
        if not lasting[t]:
            error = min(error, now - slope * before, key=abs)
        if len(errors) >= max(3 * per_year, 12) and np.mean(moves) > 0.5 and deviation:
            sizes[t] = error / deviation
        comes_back = lately(runs, t) and abs(now) < abs(forecast - usual[1])
        streak *= keep
        if lasting[t]:
            runs.append(t)
        elif not comes_back and abs(sizes[t]) > (4 if lately(one_offs + runs, t) else limit):
            one_offs.append(t)
            flags[t], cleaned[t], streak = True, forecast, streak + 1
            error = 3 * deviation if streak <= max(per_year / 3, 2) else error
        errors.append(error)
        moves.append(x[t] != x[t - 1])
        recent += (error**2 - recent) * max(1 - keep, 1 / len(errors))
        pairs = np.vstack([pairs, cleaned[t - 1 : t + 1] - usual])
        level += pairs[-1, 1] * max(1 - 0.5 ** (1 / (5 * per_year)), 1 / (t + 1))
    return flags, lasting, cleaned, sizes, misses


def troubled(seed, per_year):
    """Persistent and seasonal, with three crises of random shape. Some are small in size, and some start pegged."""
    random, count = np.random.default_rng(seed), 60 + 5 * per_year
    x = random.normal(size=count)
    for t in range(1, count):
        x[t] += (-0.4, 0.5, 0.95)[seed % 3] * x[t - 1]
    x += np.resize(random.normal(size=per_year), count)
    for start in np.linspace(max(3 * per_year, 12) + seed % 4, count - 12, 3).astype(int):
        length = random.integers(1, 11)
        shape = np.cumprod(random.choice([-1.5, 0.6, 0.8, 1, 1.3, 2, 2], length))
        x[start : start + length] += random.choice([-10, 6, 15]) * shape
    if seed % 5 == 4:
        x[:14] = x[0]
    return x * (0.01 if seed % 2 else 1), np.isin(np.arange(count), random.integers(1, count, seed % 3))


@pytest.mark.parametrize("is_target", [False, True])
@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_outliers_are_found_as_the_manual_says(per_year, is_target):
    found_in_all = lasting_in_all = 0
    for seed in range(20):
        x, excluded = troubled(seed, per_year)
        found = (find_outliers_in_target if is_target else find_outliers)(x, per_year, excluded, True)
        assert_allclose(
            [found.flags, found.lasting, found.expected, found.sizes, found.misses],
            plain_scan(x, per_year, excluded, 4.5 if is_target else 7, is_target),
            atol=1e-8,
        )
        found_in_all += np.sum(found.flags & ~excluded)
        lasting_in_all += found.lasting.sum()
    assert found_in_all > 10 and (lasting_in_all > 5) == is_target


def test_a_series_is_screened_unless_that_is_turned_off():
    x, none = np.append(np.random.default_rng(0).normal(size=40), [50, 100]), np.zeros(42, bool)
    assert np.flatnonzero(find_outliers(x, 4).flags).tolist() == [40, 41]
    for found in find_outliers(x, 4, none, False), find_outliers_in_target(x, 4, none, False):
        assert not found.flags.any() and not found.lasting.any() and found.expected.tolist() == x.tolist()
    assert not len(find_outliers(np.zeros(0), 4).flags)
