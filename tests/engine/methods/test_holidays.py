"""Moving holidays: their dates, the test that finds them, the forecast, and seasonal adjustment."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.series.holiday_dates import PATTERNS, Pattern, patterns_over
from engine.series.moving_holidays import find_holidays
from engine.series.periods import Calendar, Frequency, parse_period
from engine.series.recipe import Recipe, prepare
from tests.helpers import frame_of, run, run_case, series, table

MONTHLY, GREGORIAN = Frequency.MONTHLY, Calendar.GREGORIAN
RAMADAN_2024, LUNAR_YEAR = datetime.date(2024, 3, 11), 354.367


def pattern_in(period, pattern, calendar=GREGORIAN):
    at = parse_period(period)
    return patterns_over(range(at.ordinal, at.ordinal + 1), at.frequency, calendar)[0, PATTERNS.index(pattern)]


def ramadan_shares(months, first_days=None):
    """Each month's share of a Ramadan that comes every lunar year. No library has a part in it."""
    first_days = first_days or [
        one.start_time.toordinal() for one in pd.period_range("1995-01", periods=months + 1, freq="M")
    ]
    starts = RAMADAN_2024.toordinal() + np.round(LUNAR_YEAR * np.arange(-40, 10))
    return np.histogram(np.add.outer(starts, np.arange(30)), np.array(first_days) - 0.5)[0] / 30


def with_ramadan(seed, shares):
    """Prices are 2% higher during Ramadan."""
    return 0.3 + 2 * np.diff(shares, prepend=0) + np.random.default_rng(seed).normal(0, 0.15, len(shares))


def found_in(values, start="1995-01"):
    one = series(values, start)
    return find_holidays(one.values, one.span, one.frequency, one.calendar, np.zeros(len(values), bool))


@pytest.mark.parametrize(
    ("pattern", "inside", "outside", "share"),
    [
        (Pattern("Easter", 0, 1, True), "2024-03", "2023-03", 1),  # 31 March
        (Pattern("Easter", -7, 15, True), "2024-03", "2019-03", 8 / 15),
        (Pattern("Easter", 0, 1, True), "2024Q1", "2023Q1", 1),
        (Pattern("Orthodox Easter", 0, 1, True), "2024-05", "2023-05", 1),  # 5 May
        (Pattern("Ramadan", 0, 30, True), "2024-03", "2015-03", 21 / 30),  # from 11 March
        (Pattern("Eid al-Fitr", -10, 13, True), "2024-03", "2015-03", 1 / 13),  # 10 April
        (Pattern("Eid al-Adha", -10, 13, True), "2024-06", "2015-06", 1),  # 16 June
        (Pattern("the lunar new year", 0, 1, True), "2023-01", "2024-01", 1),  # 22 January
        (Pattern("Easter", 0, 1, False), "2024-04", "2023-04", -2),
    ],
)
def test_a_holiday_falls_where_the_calendar_has_it(pattern, inside, outside, share):
    assert pattern_in(inside, pattern) - pattern_in(outside, pattern) == pytest.approx(share)


def test_solar_hijri_months_have_their_own_shares():
    """Ramadan began on 21 Esfand 1402, and that month had 29 days."""
    ramadan = Pattern("Ramadan", 0, 30, True)
    inside, outside = (pattern_in(month, ramadan, Calendar.SOLAR_HIJRI) for month in ("1402-12", "1393-12"))
    assert inside - outside == pytest.approx(9 / 30)


def test_patterns_leave_the_seasons_alone_and_are_zero_without_dates():
    whole = patterns_over(range(1926 * 12, 2077 * 12), MONTHLY, GREGORIAN)
    assert_allclose(whole.reshape(-1, 12, len(PATTERNS)).mean(axis=0), 0, atol=1e-12)
    for years in (range(1800 * 12, 1926 * 12), range(2077 * 12, 2080 * 12)):
        assert not patterns_over(years, MONTHLY, GREGORIAN).any()


def test_ramadan_is_found_at_its_size_and_nothing_else_is():
    shares = ramadan_shares(300)
    found = found_in(with_ramadan(0, shares))
    assert found.names == ["Ramadan"]
    assert found.sizes[-1].sum() == pytest.approx(2, abs=0.1)
    assert not found.sizes[:59].any()


@pytest.mark.parametrize("kind", ["white", "heavy tails", "persistent", "seasonal"])
def test_holidays_are_seldom_found_where_there_are_none(kind):
    found = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        noise = random.standard_t(3, 240) if kind == "heavy tails" else random.normal(size=240)
        noise += {"persistent": np.cumsum(noise) / 3, "seasonal": np.tile(random.normal(0, 3, 12), 20)}.get(kind, 0)
        holidays = found_in(noise)
        found += bool(holidays and holidays.names)
    assert found <= 1


def test_one_spike_in_a_month_of_easter_is_no_holiday():
    values = np.random.default_rng(1).normal(size=120)
    values[3 * 12 + 2] += 40  # March 2008
    assert found_in(values, "2005-01") is None


def test_short_annual_and_constant_series_have_none():
    assert found_in(with_ramadan(0, ramadan_shares(59))) is None
    assert found_in(np.arange(100.0) % 3, "1930") is None
    assert found_in(np.full(120, 0.3)) is None


def test_the_bands_hold_in_the_months_of_ramadan():
    shares = ramadan_shares(348)
    data, affected = frame_of(with_ramadan(1, shares), "1995-01"), np.abs(np.diff(shares, prepend=0)) > 0.3

    def record(**keys):
        result = run("forecast", data, target="y", rate="pct", horizons=[1], **keys)
        rows = table(result, "forecasts").set_index("period").loc[data.index[affected][25:]]
        return result, rows.actual.between(rows.lower_90, rows.upper_90).mean(), (rows.actual - rows.forecast).std()

    result, held, error = record()
    assert held > 0.85 and error < 0.2
    assert "A test found Ramadan in this series. The path follows the dates of each year." in result.notes
    assert "unusual_periods" not in result.tables
    assert record(holidays="none")[2] > 2 * error


def test_ramadan_is_found_in_the_solar_hijri_calendar():
    lengths = np.tile([31] * 6 + [30] * 5 + [29.2422], 25)
    first_days = (datetime.date(1996, 3, 20).toordinal() + np.round(np.append(0, np.cumsum(lengths)))).tolist()
    assert found_in(with_ramadan(2, ramadan_shares(300, first_days)), "1375-01").names == ["Ramadan"]


def test_an_easter_in_march_is_forecast_in_march():
    changes = table(run_case("moving_easter")["a"], "changes").set_index("period").forecast
    assert_allclose(changes[["2024-03", "2024-04"]], [0.8, -0.4], atol=0.07)


def test_later_data_change_no_earlier_forecast():
    data = frame_of(with_ramadan(3, ramadan_shares(200)), "1995-01")
    whole, part = (table(run("forecast", one, target="y", rate="pct"), "forecasts") for one in (data, data[:131]))
    both = part.merge(whole, on=["horizon", "origin"])
    assert len(both) == len(part)
    assert_allclose(both[["forecast_x", "upper_90_x"]], both[["forecast_y", "upper_90_y"]], rtol=1e-10)


@pytest.mark.parametrize("method", ["x13", "stl"])
def test_seasonal_adjustment_takes_the_holiday_out(method):
    shares = ramadan_shares(312)
    index = series(100 * np.exp(np.cumsum(with_ramadan(4, shares)) / 100), "1995-01")
    adjusted, without = (
        prepare("x", index, Recipe(seasonal_adjustment=method, transform="log_diff", holidays=choice), {})
        for choice in ("auto", "none")
    )
    assert np.nanstd(adjusted.values) < 0.17 < 0.25 < np.nanstd(without.values)
    assert "A test found Ramadan in 'x', and that was taken out too." in adjusted.notes
    assert np.mean(adjusted.index.values / index.values) == pytest.approx(1, abs=0.002)


def test_at_most_four_patterns_are_used_and_an_excluded_period_has_no_say():
    span = range(2000 * 12, 2020 * 12)
    values = patterns_over(span, MONTHLY, GREGORIAN)[:, ::4].sum(axis=1) + np.random.default_rng(0).normal(0, 0.01, 240)
    assert np.count_nonzero(found_in(values, "2000-01").sizes[-1]) == 4
    assert find_holidays(values, span, MONTHLY, GREGORIAN, np.ones(240, bool)) is None
