"""The daily or weekly values behind a monthly series."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats, Integers
from engine.series.periods import Frequency

LAST_DAY = 31
DAY_SLOTS = 32  # more than a month has days, so that a month and a day make one number
_DAYS_IN_A_MONTH = 30.44


@dataclass(frozen=True, eq=False)
class Readings:
    """Holds dated values in order of time. An unfinished month is here, though the monthly series leaves it out."""

    months: Integers  # as ordinals
    days: Integers
    values: Floats

    @property
    def stamps(self) -> Integers:
        """Give each reading one number for its month and day, which rises with time."""
        return self.months * DAY_SLOTS + self.days

    def dates(self, which: Integers) -> list[str]:
        """Write the dates of the readings at these places."""
        return [date_label(self.months[at], self.days[at]) for at in which]

    def latest(self, months: Integers, day: int) -> Integers:
        """Find the place of the last reading up to this day of each month; -1 if there is none."""
        return np.searchsorted(self.stamps, months * DAY_SLOTS + day, "right") - 1

    def so_far(self, months: Integers, day: int) -> tuple[Floats, Floats, Floats]:
        """Give for each month, as of this day, the mean of its readings, the last reading, and the share then gone.

        The mean is NaN for a month that has no reading yet.
        """
        last, first = self.latest(months, day), np.searchsorted(self.months, months)
        counts = last + 1 - first
        kept = self.days <= day
        sums = np.bincount(self.months[kept] - months[0], self.values[kept], len(months))
        means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
        gone = np.where(counts > 0, np.minimum(self.days[last] / _DAYS_IN_A_MONTH, 1), 0)
        return means, np.where(last >= 0, self.values[last], np.nan), gone

    def at(self, stamps: Integers) -> Floats:
        """Look up the values at these stamps, with NaN where there is no reading."""
        places = np.minimum(np.searchsorted(self.stamps, stamps), len(self.values) - 1)
        return np.where(self.stamps[places] == stamps, self.values[places], np.nan)

    def as_revised_in(self, later: "Readings") -> "Readings":
        """Keep the same dates, with the values that a later file has for them."""
        revised = later.at(self.stamps)
        return Readings(self.months, self.days, np.where(np.isnan(revised), self.values, revised))


def date_label(month: int, day: int) -> str:
    """Write a month's ordinal and a day as 1990-01-31."""
    return f"{Frequency.MONTHLY.label(month)}-{day:02d}"
