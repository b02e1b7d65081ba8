"""A chart's periods as Excel's dates. Only a date axis can put its labels at round years."""

import datetime
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats
from engine.series.periods import Frequency, Period

_DAY_ZERO = datetime.date(1899, 12, 30)
_FIRST_YEAR = 1950  # Excel has no date before 1900, and an axis may start some decades before its data.
_STORED_CENTURY = 20  # Earlier years are stored as from 2000 on.
_YEARS_BETWEEN_LABELS = (1, 2, 5, 10, 20, 25, 50, 100)


@dataclass(frozen=True)
class Dates:
    """Turns `count` periods from `first` into Excel's dates.

    Earlier years, such as Solar Hijri ones, are moved by whole centuries, and the number format moves them back.
    """

    first: Period
    count: int

    @property
    def _months(self) -> range:
        step = 12 // self.first.frequency.per_year
        return range(self.first.ordinal * step, (self.first.ordinal + self.count) * step, step)

    @property
    def century(self) -> int | None:
        """Give the hundreds of the first year, if the years are moved."""
        year = self._months[0] // 12
        return year // 100 if year < _FIRST_YEAR else None

    @property
    def can_be_shown(self) -> bool:
        """Tell whether the periods lie within three centuries, which is all that a number format tells apart."""
        return self.century is None or self._months[-1] // 1200 <= self.century + 2

    def _serials(self, months: range) -> Floats:
        shift = 0 if self.century is None else 1200 * (_STORED_CENTURY - self.century)
        since_1970 = np.arange(months.start, months.stop, months.step) + shift - 12 * 1970
        days = since_1970.astype("datetime64[M]").astype("datetime64[D]")
        return (days - np.datetime64(_DAY_ZERO)).astype(float)

    @property
    def serials(self) -> Floats:
        """Give Excel's number for the first day of each period."""
        return self._serials(self._months)

    def number_format(self, with_months: bool) -> str:
        """Write the format that shows each date with its true year."""
        tail = "\\-mm" if with_months else ""
        if self.century is None:
            return f"yyyy{tail}"
        ends = [(datetime.date(100 * (_STORED_CENTURY + one), 1, 1) - _DAY_ZERO).days for one in (1, 2)]
        conditions = [*(f"[<{end}]" for end in ends), ""]
        return ";".join(f'{condition}"{self.century + at}"yy{tail}' for at, condition in enumerate(conditions))

    def months_between_labels(self, most: int) -> int:
        """Choose the shortest round step at which there is room for the labels, given room for `most` years."""
        months = self._months
        within_a_year = [1, 3, 6] if self.first.frequency is Frequency.MONTHLY else []
        steps = within_a_year + [12 * years for years in _YEARS_BETWEEN_LABELS]
        # A label with its month is twice as wide.
        fitting = (step for step in steps if (months[-1] // step - months[0] // step + 1) * (1 + (step < 12)) <= most)
        return next(fitting, steps[-1])

    def axis_months(self, step: int) -> range:
        """Give the axis's months, from the label at or before the first period."""
        return range(self._months[0] // step * step, self._months[-1] + 1)

    def axis_limits(self, step: int) -> tuple[float, float]:
        """Give Excel's numbers for both ends of the axis."""
        serials = self._serials(self.axis_months(step))
        return float(serials[0]), float(serials[-1])
