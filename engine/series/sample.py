"""Several series on one span, with nothing missing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.messages import Key, Message
from engine.numerics.arrays import Floats, first_true, is_constant
from engine.phrases import list_some
from engine.series.periods import Calendar, Frequency
from engine.series.series import Series


@dataclass(frozen=True, eq=False)
class Sample:
    frequency: Frequency
    calendar: Calendar
    span: range
    values: Mapping[str, Floats]
    units: Mapping[str, str]
    description: str  # the span, and what limits it
    warnings: tuple[str, ...] = ()
    cut_by: tuple[Key, ...] = ()  # the settings that leave periods out
    in_logs: frozenset[str] = frozenset()  # the series that are changes in logs

    @property
    def periods(self) -> list[str]:
        return self.frequency.labels(self.span.start, len(self.span))

    @property
    def how_to_lengthen(self) -> str:
        if not self.cut_by:
            return "Use a longer sample."
        return Message("Use a longer sample: change or clear ", Message(" or ").join(map(Message, self.cut_by)), ".")

    def require(self, periods: int, purpose: str) -> None:
        if len(self.span) < periods:
            raise InputError(
                f"The sample of {list_some(map(repr, self.values), 3)} is too short for {purpose}, which needs "
                f"{self.frequency.duration(periods)} with these settings. {self.description} ",
                self.how_to_lengthen,
            )

    def as_shown(self, name: str, value: float) -> float:
        """Convert a value of one of its series from a change in logs to an ordinary percentage, if it is one."""
        return float(100 * np.expm1(min(value / 100, 600))) if name in self.in_logs else value

    def history(self, name: str) -> Series:
        """Return one of its own series."""
        return self.series(name, self.values[name], self.units[name], two_sided=False)

    def series(self, name: str, values: Floats, unit: str, two_sided: bool) -> Series:
        """Wrap up an estimate that ends where the sample ends, for other analyses to use."""
        hindsight = ("whole-sample estimation",) if two_sided else ()
        return Series(
            name, self.frequency, self.calendar, self.span.stop - len(values), values, unit, hindsight=hindsight
        )


def require_distinct_and_moving(sample: Sample) -> None:
    span = sample.frequency.describe(sample.span)
    names, values = list(sample.values), np.column_stack(list(sample.values.values()))
    if len(values) < 4:  # any two series agree on so few points; the method reports the short sample
        return
    if (still := first_true(is_constant(values))) is not None:
        raise InputError(
            f"'{names[still]}' is constant ({values[0, still]:g}) from {span}, so it carries no information. "
            "Leave it out, or check its transformation."
        )
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    for first, second in np.argwhere(np.triu(np.abs(standard.T @ standard) > (1 - 1e-9) * len(values), 1)):
        a, b = standard[:, first], standard[:, second]
        if min(np.abs(a - b).max(), np.abs(a + b).max()) < 1e-10:
            raise InputError(
                f"'{names[second]}' duplicates '{names[first]}' from {span}: apart from units they are the same "
                "series. Leave one of them out."
            )
