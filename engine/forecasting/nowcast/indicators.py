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
_DRIFT_YEARS = 10  # a half-life


def _relative(now: Floats, before: Floats) -> Floats:
    """Next to the change in the log, but defined for any values."""
    size = np.abs(now) + np.abs(before)
    return 200 * (now - before) / np.where(size == 0, 1, size)


def _itself(now: Floats, before: Floats) -> Floats:
    return now


class News:
    """One way of reading an indicator, by its own periods from the ordinal `first`."""

    def __init__(self, first: int, levels: Floats, per_year: int, change: Change, readings: Readings | None) -> None:
        self._first, self._change, self._readings = first, change, readings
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
        """Zero for what is not known by the period `last`. With a `day`, that is known only so far."""
        values = np.where(ordinals <= last, self._at(self._surprises, ordinals), 0)
        if day is not None and self._readings:
            for step, partial in enumerate(self._unfinished(self._readings, day)):
                values = np.where(ordinals == last + step, self._at(partial, last), values)
        return np.nan_to_num(values)

    def expected(self, ordinals: Integers, last: Integers) -> Floats:
        return np.nan_to_num(np.where(ordinals <= last, self._at(self._expected, ordinals), 0))

    def _unfinished(self, readings: Readings, day: int) -> tuple[Floats, Floats]:
        """The surprise in each month and in the next, if the last reading by this day were to stand."""
        means, last, gone = readings.so_far(self._first + np.arange(len(self._before)), day)
        completed = np.where(gone > 0, gone * means + (1 - gone) * last, last)
        if self._change is _itself:
            return completed - self._expected, np.zeros(len(last))
        # A change between two monthly means accrues over both months, so only a part of the expected one has yet.
        now = self._change(completed, self._before) - self._expected * (1 - (1 - gone) ** 2 / 2)
        return now, self._change(last, completed) - self._expected_next * gone**2 / 2


@dataclass(frozen=True, eq=False)
class Indicator:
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
        """How many of its own periods it runs past a target that ends before the ordinal `stop`."""
        return self.last + 1 - stop * self.series.frequency.per_year // per_year

    def as_of(self, month: int, day: int) -> "Indicator":
        """Only daily and weekly data say when they were known."""
        return self if self.day is None else replace(self, last=month, day=day)

    def latest(self) -> tuple[str, float]:
        """The date and value of its last reading by its position."""
        if (readings := self.series.readings) and self.day is not None:
            at = readings.latest(np.array([self.last]), self.day)[0]
            if at >= 0:
                return date_label(readings.months[at], readings.days[at]), readings.values[at]
        return self.series.frequency.label(self.last), self.series.at(self.last)

    def position(self, stop: int, per_year: int) -> str:
        reach, frequency = self.reach(stop, per_year), self.series.frequency
        whole = reach - 1 if self.day is not None and reach > 0 else reach
        days = f"{self.day} day{'' if self.day == 1 else 's'}" if whole != reach else ""
        length = " and ".join(filter(None, [frequency.duration(abs(whole)) if whole else "", days]))
        return f"{length} {'ahead' if reach > 0 else 'behind'}" if length else "level with the target"


def _positive(series: Series) -> tuple[Series, list[str]]:
    """Without the values that have no growth rate, and a remark on the last of those."""
    readings, bad = (
        series.readings,
        [series.frequency.label(series.first + at) for at in np.flatnonzero(series.values <= 0).tolist()],
    )
    if readings and (kept := readings.values > 0).any():
        bad = readings.dates(np.flatnonzero(~kept))
        readings = Readings(readings.months[kept], readings.days[kept], readings.values[kept])
    remarks = [f"'{series.name}' is zero or less in {date}, which counts as a gap." for date in bad[-1:]]
    return replace(series, values=np.where(series.values > 0, series.values, np.nan), readings=readings), remarks


def indicator_of(prepared: Series, target: Series, periods_back: int) -> Indicator:
    """`periods_back` of the target's periods are left out at its end, and so as many of the indicator's.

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
    day, cut_from, parts = (
        int(readings.days[-1]) if readings else None,
        "",
        frequency.per_year // target.frequency.per_year,
    )
    if last >= (target.span.stop + 1) * parts + max(frequency.per_year // 6, 1):
        cut_from, last, day = frequency.label(last), (target.span.stop + 1) * parts - 1, day and LAST_DAY
    return Indicator(
        prepared.name,
        series,
        tuple(ways),
        operation == "level",
        (*(prepared.as_read.faults.values() if prepared.as_read else ()), *not_positive),
        Series(prepared.name, frequency, series.calendar, first, levels),
        cut_from,
        last - periods_back * parts,
        day,
    )


def as_yearly_flash(indicator: Indicator, span: range, log_changes: Floats) -> News:
    """Reads it as an early figure for year-on-year inflation, from which one period's change follows."""
    per_year = indicator.series.frequency.per_year
    others = np.append(np.nan, pd.Series(log_changes).rolling(per_year - 1).sum())
    flash = indicator.series.over(range(span.start, span.stop + 1))
    return News(span.start, 100 * (np.log1p(np.maximum(flash, -99) / 100) - others), per_year, _itself, None)
