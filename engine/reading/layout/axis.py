"""The columns that date one table's rows."""

from dataclasses import dataclass

from engine.reading.layout.shares import most
from engine.reading.layout.timeline import Timeline

# What a table's cells count for, against those dated by bare years, when the two ways of turning a sheet are compared.
_STRONG_WEIGHT, _RECURRING_WEIGHT = 1.5, 0.4


@dataclass(frozen=True, eq=False)
class Axis:
    columns: tuple[int, ...]  # one, or a year's and a month's; and any that repeat them in another form
    timeline: Timeline
    strong: bool  # written as periods, or headed as such; a column of bare numbers might be data
    skipped: frozenset[int] = frozenset()  # rows of half-years and the like
    stop: int = 0  # its table ends before this column

    @property
    def weight(self) -> float:
        """How far to trust it. Bare years that keep recurring are more often an attribute, such as a base year."""
        if self.strong:
            return _STRONG_WEIGHT
        return 1 if most(self.timeline.distinct, len(self.timeline.periods)) else _RECURRING_WEIGHT

    @property
    def label_columns(self) -> tuple[int, ...]:
        """Those that say what a row is called: no more than a year's and a month's."""
        return self.columns[:2]

    @property
    def finest(self) -> int:
        return max(period.frequency.per_year for period in self.timeline.periods.values())
