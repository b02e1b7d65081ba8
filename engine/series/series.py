"""One time series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.series.periods import Calendar, Frequency

Floats = NDArray[Any]  # float64; numpy's own annotations lose the width too often to insist on it


@dataclass(frozen=True, eq=False)
class Series:
    """Values for consecutive periods from ordinal `first`, NaN where there is none.

    `faults` says, by ordinal, why a value that should exist does not. A fault stops only an analysis that needs
    that period. `hindsight` names the steps that used later data to make earlier values.
    """

    name: str
    frequency: Frequency
    calendar: Calendar
    first: int
    values: Floats
    unit: str = ""
    faults: Mapping[int, str] = field(default_factory=dict)
    hindsight: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    transform: str = "level"  # the last one applied
    parts: int = 1  # each value is the mean or the last of this many shorter periods
    forecast_from: int = 0  # if the series ends in a forecast, the ordinal at which that starts

    @property
    def periods(self) -> list[str]:
        return self.frequency.labels(self.first, len(self.values))

    @property
    def span(self) -> range:
        """Ordinals from the first to the last period that has a value or a fault."""
        present = np.flatnonzero(~np.isnan(self.values))
        ends = [*(self.first + present[[0, -1]] if len(present) else ()), *self.faults]
        return range(int(min(ends)), int(max(ends)) + 1) if ends else range(self.first, self.first)

    def over(self, span: range) -> Floats:
        """The values at these ordinals, NaN outside the series."""
        values = np.full(len(span), np.nan)
        low, high = max(span.start, self.first), min(span.stop, self.first + len(self.values))
        if low < high:
            values[low - span.start : high - span.start] = self.values[low - self.first : high - self.first]
        return values

    def describe(self, span: range | None = None) -> str:
        span = self.span if span is None else span
        return self.frequency.describe(span) if span else "no values"


def runs_of(flags: NDArray[np.bool_]) -> list[range]:
    """The stretches in which `flags` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2)]
