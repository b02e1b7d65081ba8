"""The periods of a column's rows, and how orderly they are."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from engine.errors import InputError
from engine.reading.period_labels import Fiscal, Label
from engine.series.periods import Calendar, Frequency, Period

Labels = Mapping[int, Label]  # by row
Cite = Callable[[int], str]  # names a row's cell and its content, for a message


@dataclass
class Timeline:
    periods: dict[int, Period]
    calendar: Calendar
    days: dict[int, int] = field(default_factory=dict)  # for daily or weekly data, each row's day of the month
    fiscal: Fiscal = Fiscal.NO  # of its whole years
    notes: list[str] = field(default_factory=list)
    deferred_error: InputError | None = None  # raised only if this timeline turns out to be the table's

    @property
    def distinct(self) -> int:
        return len(set(self.periods.values()))

    @property
    def regularity(self) -> float:
        """The share of changes from row to row that are one period."""
        last: dict[Frequency, int] = {}
        steps = []
        for period in self.periods.values():
            steps.append(abs(period.ordinal - last.get(period.frequency, period.ordinal)))
            last[period.frequency] = period.ordinal
        return steps.count(1) / max(len(steps) - steps.count(0), 1)

    @property
    def density(self) -> float:
        """The share of periods between the first and the last that appear, in whatever order."""
        frequency = Counter(period.frequency for period in self.periods.values()).most_common(1)[0][0]
        ordinals = {period.ordinal for period in self.periods.values() if period.frequency == frequency}
        return len(ordinals) / (max(ordinals) - min(ordinals) + 1)
