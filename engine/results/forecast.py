"""The one form in which any result says what it forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.numerics.arrays import Floats
from engine.series.growth import YEAR_ON_YEAR, Rate
from engine.series.series import Series


@dataclass(frozen=True)
class Horizon:
    """A headline figure: the forecast of the mean over the periods that it covers."""

    steps: int
    covers: range
    value: float


@dataclass(frozen=True, eq=False)
class Forecast:
    """In the units of `history`, which ends at the origin. `rate` converts them, if they are a known kind of rate."""

    history: Series
    path: Floats = field(default_factory=lambda: np.zeros(0))  # each coming period; empty if only horizons are forecast
    quantiles: Mapping[float, Floats] = field(default_factory=dict)  # of each period of the path, by level
    horizons: tuple[Horizon, ...] = ()
    rate: Rate | None = None

    @property
    def first_coming(self) -> int:
        """The ordinal of the first period that has no outcome yet."""
        return self.history.first + len(self.history.values)

    def by_period(self) -> Series:
        """The history, then the path."""
        return replace(self.history, values=np.append(self.history.values, self.path))

    def year_on_year(self) -> Series | None:
        """The same as ordinary percentages on a year before."""
        if self.rate is None:
            return None
        own = self.by_period()
        values = self.rate.year_on_year(own.values, own.frequency.per_year)
        return replace(own, name=f"{own.name}, year on year", values=values, unit=YEAR_ON_YEAR)


def periods_covered(first_coming: int, steps: int, kind: str) -> range:
    """`kind` is a `target_kind`: the average over the horizon, or its last period alone."""
    coming = range(first_coming, first_coming + steps)
    return coming if kind == "average" else coming[-1:]
