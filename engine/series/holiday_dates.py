"""Which periods the moving holidays fall in, in the Gregorian and the Solar Hijri calendar.

The dates come from the libraries `holidays` and `dateutil`. A country that goes by the sighting of the moon may be a
day or two off, which hardly changes a month's share of a holiday.
"""

import datetime
import functools
from typing import NamedTuple

import jdatetime
import numpy as np

from engine.numerics.arrays import Floats
from engine.series.periods import Calendar, Frequency

_YEARS = range(1926, 2077)  # for which the libraries have every date
_HIJRI_YEARS = range(1305, 1455)  # the whole ones among them

_AROUND_EASTER = ((0, 1), (-7, 8), (-7, 15), (-15, 15))
# By holiday, the spells in which it may move prices: each one's first day, counted from the holiday, and its length.
_SPELLS = {
    "Easter": _AROUND_EASTER,
    "Orthodox Easter": _AROUND_EASTER,
    "Ramadan": ((0, 30), (-15, 15), (0, 15), (15, 1)),
    "Eid al-Fitr": ((-10, 13),),
    "Eid al-Adha": ((-10, 13),),
    "the lunar new year": ((0, 1), (-10, 10), (-7, 15), (0, 15)),
}


class Pattern(NamedTuple):
    """Describes one way in which a holiday may move inflation."""

    holiday: str
    first_day: int
    days: int
    lasts: bool  # prices stay up afterwards; otherwise they fall back when the spell is over


PATTERNS = [
    Pattern(holiday, *spell, lasts)
    for holiday, spells in _SPELLS.items()
    for spell in spells
    for lasts in (False, True)
]


def patterns_over(span: range, frequency: Frequency, calendar: Calendar) -> Floats:
    """Return what each pattern adds to inflation (period, pattern), if it lifts prices by 1 throughout its spell.

    Each season's long-run mean is taken out, since the ordinary seasons have that. Periods without dates get 0.
    """
    first, whole = _all_patterns(frequency, calendar)
    rows = np.array(span) - first
    return np.where(((rows >= 0) & (rows < len(whole)))[:, None], whole[np.clip(rows, 0, len(whole) - 1)], 0)


@functools.cache
def _all_patterns(frequency: Frequency, calendar: Calendar) -> tuple[int, Floats]:
    """Return the first ordinal that has dates, and the patterns from then on."""
    years = _HIJRI_YEARS if calendar is Calendar.SOLAR_HIJRI else _YEARS
    months = range(years.start * 12, years.stop * 12 + 1, 12 // frequency.per_year)
    starts = np.array([_first_day(month // 12, month % 12 + 1, calendar) for month in months])
    dates, columns = _dates(), []
    for holiday, first_day, days, lasts in PATTERNS:
        covered = np.sort(np.add.outer(dates[holiday], first_day + np.arange(days)), axis=None)
        shares = np.diff(np.searchsorted(covered, starts)) / days
        columns.append(shares if lasts else np.diff(shares, prepend=0))
    by_year = np.column_stack(columns).reshape(len(years), frequency.per_year, -1)
    return years.start * frequency.per_year, (by_year - by_year.mean(axis=0)).reshape(-1, len(PATTERNS))


def _first_day(year: int, month: int, calendar: Calendar) -> int:
    if calendar is Calendar.SOLAR_HIJRI:
        return int(jdatetime.date(year, month, 1).togregorian().toordinal())
    return datetime.date(year, month, 1).toordinal()


@functools.cache
def _dates() -> dict[str, list[int]]:
    """List each holiday's days. The libraries are imported late, which spares the start of the window."""
    from dateutil.easter import EASTER_ORTHODOX, easter
    from holidays.calendars import _ChineseLunisolar, _IslamicLunar

    islamic, chinese = _IslamicLunar(), _ChineseLunisolar()
    dates = {
        "Easter": [easter(year) for year in _YEARS],
        "Orthodox Easter": [easter(year, EASTER_ORTHODOX) for year in _YEARS],
        "Ramadan": [day for year in _YEARS for day, _ in islamic.ramadan_beginning_dates(year)],
        "Eid al-Fitr": [day for year in _YEARS for day, _ in islamic.eid_al_fitr_dates(year)],
        "Eid al-Adha": [day for year in _YEARS for day, _ in islamic.eid_al_adha_dates(year)],
        "the lunar new year": [chinese.lunar_new_year_date(year)[0] for year in _YEARS],
    }
    return {holiday: sorted({day.toordinal() for day in days if day}) for holiday, days in dates.items()}
