"""An indicator's news: how far each change lies from its season and drift, as far as that is known at a position."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.forecasting.smoothing import moving_mean
from engine.numerics.arrays import Floats, Integers
from engine.numerics.seasons import seasonal_factors
from engine.series.alignment import LARGEST_VALUE, require_same_calendar
from engine.series.readings import LAST_DAY, Readings, date_label
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS

Change = Callable[[Floats, Floats], Floats]  # (now, before)
_DRIFT_YEARS = 10  # the half-life of the moving mean that is an indicator's drift


def _relative(now: Floats, before: Floats) -> Floats:
    """Return 200 (now − before) / (|now| + |before|). It is near 100 × the change in the log, but always defined."""
    size = np.abs(now) + np.abs(before)
    return 200 * (now - before) / np.where(size == 0, 1, size)


def _itself(now: Floats, before: Floats) -> Floats:
    return now


class News:
    """Holds the news in one way of reading an indicator, by the indicator's periods from the ordinal `first`.

        news(t) = change(t) − drift(t−1) − season(t)

    The drift is the moving mean of the changes less their seasons. Both are as they were known in period t − 1.
    """

    def __init__(self, first: int, levels: Floats, per_year: int, change: Change, readings: Readings | None) -> None:
        self._first = first
        self._change = change
        self._readings = readings
        self._before = np.append(np.nan, levels[:-1])
        changes = change(levels, self._before)
        seasons = seasonal_factors(changes, per_year, 2)
        ahead = moving_mean(changes - seasons[:, 0], _DRIFT_YEARS * per_year)[:, None] + seasons[:, 1:]
        # For each period and the next, both as they were expected in the one before.
        self._expected, self._expected_next = np.vstack([[np.nan, np.nan], ahead[:-1]]).T
        self._surprises = changes - self._expected

    def _at(self, values: Floats, ordinals: Integers) -> Floats:
        places = ordinals - self._first
        inside = (places >= 0) & (places < len(values))
        return np.where(inside, values[np.clip(places, 0, len(values) - 1)], np.nan)

    def surprises(self, ordinals: Integers, last: Integers, day: int | None) -> Floats:
        """Return the news of these periods, as it was known in the period `last`.

        What is not known by then is zero. With a `day`, `last` itself is known only up to that day.
        """
        values = np.where(ordinals <= last, self._at(self._surprises, ordinals), 0)
        if day is not None and self._readings:
            for step, partial in enumerate(self._unfinished(self._readings, day)):
                values = np.where(ordinals == last + step, self._at(partial, last), values)
        return np.nan_to_num(values)

    def expected(self, ordinals: Integers, last: Integers) -> Floats:
        """Return the drift plus the season of these periods, and zero for those after `last`."""
        return np.nan_to_num(np.where(ordinals <= last, self._at(self._expected, ordinals), 0))

    def _unfinished(self, readings: Readings, day: int) -> tuple[Floats, Floats]:
        """Return the news of each month and of the next, if the last reading by this day were to stand.

        With g the share of the month that has gone:

            completed   = g × the mean so far + (1 − g) × the last reading
            this month  = change(completed, last month's mean) − expected × (1 − (1 − g)²/2)
            next month  = change(last reading, completed) − next month's expected × g²/2

        A change between two monthly means accrues over both months, with triangular weights. The two factors are the
        shares of each triangle that have passed. A series that is a rate already has completed − expected, and no news
        of the next month.
        """
        means, last, gone = readings.so_far(self._first + np.arange(len(self._before)), day)
        completed = np.where(gone > 0, gone * means + (1 - gone) * last, last)
        if self._change is _itself:
            return completed - self._expected, np.zeros(len(last))
        now = self._change(completed, self._before) - self._expected * (1 - (1 - gone) ** 2 / 2)
        return now, self._change(last, completed) - self._expected_next * gone**2 / 2


@dataclass(frozen=True, eq=False)
class Indicator:
    """Holds a series that runs ahead of the target, with the ways of reading it and its position."""

    name: str
    series: Series  # at its finest, and untransformed where that can be had
    ways: tuple[News, ...]  # Its record picks one.
    is_as_read: bool
    bad_cells: tuple[str, ...]  # which count as gaps
    levels: Series  # by period, with an unfinished month's mean so far
    cut_from: str  # its last period, if that is so far ahead that only a part is used
    last: int  # Its position: the last of its periods that has a value,
    day: int | None  # and for daily or weekly data the last day of that month

    def reach(self, stop: int, per_year: int) -> int:
        """Count the indicator's periods beyond a target that ends before the ordinal `stop`."""
        return self.last + 1 - stop * self.series.frequency.per_year // per_year

    def as_of(self, month: int, day: int) -> "Indicator":
        """Move the position to this day. Only daily and weekly data say when they were known, so others stay."""
        return self if self.day is None else replace(self, last=month, day=day)

    def latest(self) -> tuple[str, float]:
        """Return the date and value of the last reading up to the position."""
        if (readings := self.series.readings) and self.day is not None:
            at = readings.latest(np.array([self.last]), self.day)[0]
            if at >= 0:
                return date_label(readings.months[at], readings.days[at]), readings.values[at]
        return self.series.frequency.label(self.last), self.series.at(self.last)

    def position(self, stop: int, per_year: int) -> str:
        """Put the position into words, such as "1 month and 12 days ahead"."""
        reach = self.reach(stop, per_year)
        frequency = self.series.frequency
        whole = reach - 1 if self.day is not None and reach > 0 else reach
        days = f"{self.day} day{'' if self.day == 1 else 's'}" if whole != reach else ""
        length = " and ".join(filter(None, [frequency.duration(abs(whole)) if whole else "", days]))
        return f"{length} {'ahead' if reach > 0 else 'behind'}" if length else "level with the target"


def _positive(series: Series) -> tuple[Series, list[str]]:
    """Turn values of zero or less, which have no growth rate, into gaps. Also return a remark on the last of them."""
    readings = series.readings
    bad = [series.frequency.label(series.first + at) for at in np.flatnonzero(series.values <= 0).tolist()]
    if readings and (kept := readings.values > 0).any():
        bad = readings.dates(np.flatnonzero(~kept))
        readings = Readings(readings.months[kept], readings.days[kept], readings.values[kept])
    remarks = [f"'{series.name}' is zero or less in {date}, which counts as a gap." for date in bad[-1:]]
    return replace(series, values=np.where(series.values > 0, series.values, np.nan), readings=readings), remarks


def indicator_of(prepared: Series, target: Series, periods_back: int) -> Indicator:
    """Make an indicator of a series: choose the ways of reading it, and find its position.

    `periods_back` of the target's periods are left out at its end, and so as many of the indicator's.
    One that runs much more than a period ahead says only that the target is out of date. It is cut to that period.
    """
    require_same_calendar(target, prepared)
    series = prepared.as_read or prepared.index or prepared
    operation = "level" if series is prepared else TRANSFORMS[prepared.transform].operation
    series, not_positive = (series, []) if operation in ("level", "diff") else _positive(series)
    frequency, readings = series.frequency, series.readings
    if frequency.per_year < target.frequency.per_year:
        raise InputError(
            f"The indicator '{prepared.name}' is {frequency}, so it cannot run ahead of '{target.name}', which is "
            f"{target.frequency}. Leave it out."
        )
    first, levels = series.first, series.values
    if readings:
        first = int(readings.months[0])
        levels = readings.so_far(np.arange(first, readings.months[-1] + 1), LAST_DAY)[0]
    levels = np.where(np.abs(levels) < LARGEST_VALUE, levels, np.nan)
    if np.isnan(levels).all():
        raise InputError(f"The indicator '{prepared.name}' has no values. Leave it out.")
    changes: dict[str, list[Change]] = {"level": [_relative, _itself], "diff": [np.subtract]}
    ways = [News(first, levels, frequency.per_year, one, readings) for one in changes.get(operation, [_relative])]
    last = first + int(np.flatnonzero(~np.isnan(levels))[-1])
    day = int(readings.days[-1]) if readings else None
    subperiods = frequency.per_year // target.frequency.per_year
    after_coming = (target.span.stop + 1) * subperiods
    two_months = max(frequency.per_year // 6, 1)
    cut_from = ""
    if last >= after_coming + two_months:
        cut_from = frequency.label(last)
        last, day = after_coming - 1, day and LAST_DAY
    return Indicator(
        prepared.name,
        series,
        tuple(ways),
        operation == "level",
        (*(prepared.as_read.faults.values() if prepared.as_read else ()), *not_positive),
        Series(prepared.name, frequency, series.calendar, first, levels),
        cut_from,
        last - periods_back * subperiods,
        day,
    )


def as_yearly_flash(indicator: Indicator, span: range, log_changes: Floats) -> News:
    """Read an indicator as an early figure for year-on-year inflation, from which one period's change follows.

    change(t) = 100 (ln(1 + flash(t)/100) − the target's log changes in the other periods of the year to t)
    """
    per_year = indicator.series.frequency.per_year
    others = np.append(np.nan, pd.Series(log_changes).rolling(per_year - 1).sum())
    flash = indicator.series.over(range(span.start, span.stop + 1))
    return News(span.start, 100 * (np.log1p(np.maximum(flash, -99) / 100) - others), per_year, _itself, None)
