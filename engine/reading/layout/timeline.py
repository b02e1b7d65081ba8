"""A table's time axis: the periods of its rows, how orderly they are, and the columns that hold them."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from engine.errors import InputError
from engine.reading.layout.shares import most
from engine.reading.period_labels import Fiscal, Label
from engine.series.periods import Calendar, Frequency, Period

Labels = Mapping[int, Label]  # by row
Cite = Callable[[int], str]  # names a row's cell and its content, for a message

# What a table's cells count for, against those dated by bare years, when the two ways of turning a sheet are compared.
_STRONG_WEIGHT = 1.5
_RECURRING_WEIGHT = 0.4


@dataclass
class Timeline:
    """Holds the period of each dated row, and what was noticed in reading them."""

    periods: dict[int, Period]
    calendar: Calendar
    days: dict[int, int] = field(default_factory=dict)  # for daily or weekly data, each row's day of the month
    fiscal: Fiscal = Fiscal.NO  # of its whole years
    notes: list[str] = field(default_factory=list)
    deferred_error: InputError | None = None  # raised only if this timeline turns out to be the table's

    @property
    def distinct(self) -> int:
        """Count the different periods."""
        return len(set(self.periods.values()))

    @property
    def regularity(self) -> float:
        """Measure the share of changes from row to row that are one period."""
        last: dict[Frequency, int] = {}
        steps = []
        for period in self.periods.values():
            steps.append(abs(period.ordinal - last.get(period.frequency, period.ordinal)))
            last[period.frequency] = period.ordinal
        return steps.count(1) / max(len(steps) - steps.count(0), 1)

    @property
    def density(self) -> float:
        """Measure the share of periods between the first and the last that appear, in whatever order."""
        frequency = Counter(period.frequency for period in self.periods.values()).most_common(1)[0][0]
        ordinals = {period.ordinal for period in self.periods.values() if period.frequency == frequency}
        return len(ordinals) / (max(ordinals) - min(ordinals) + 1)


@dataclass(frozen=True, eq=False)
class Axis:
    """Holds the columns that date one table's rows."""

    columns: tuple[int, ...]  # one, or a year's and a month's; and any that repeat them in another form
    timeline: Timeline
    strong: bool  # written as periods, or headed as such; a column of bare numbers might be data
    skipped: frozenset[int] = frozenset()  # rows of half-years and the like
    stop: int = 0  # its table ends before this column

    @property
    def weight(self) -> float:
        """Say how far to trust it. Bare years that keep recurring are more often an attribute, such as a base year."""
        if self.strong:
            return _STRONG_WEIGHT
        return 1 if most(self.timeline.distinct, len(self.timeline.periods)) else _RECURRING_WEIGHT

    @property
    def label_columns(self) -> tuple[int, ...]:
        """Give the columns that say what a row is called: no more than a year's and a month's."""
        return self.columns[:2]

    @property
    def finest(self) -> int:
        """Give the periods a year of its highest frequency."""
        return max(period.frequency.per_year for period in self.timeline.periods.values())
