"""The one form in which any result says what it forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.names import without_form
from engine.numerics.arrays import Floats
from engine.series.growth import YEAR_ON_YEAR, Rate, percent
from engine.series.series import Series


@dataclass(frozen=True)
class Horizon:
    """A headline figure: the forecast of the mean over the periods that it covers."""

    steps: int
    covers: range
    value: float


@dataclass(frozen=True, eq=False)
class Breakdown:
    """A basket's components, as percentage changes on the period before. Arrays are (period, component)."""

    names: tuple[str, ...]
    changes: Floats  # of the last periods of the history
    shares: Floats
    paths: Floats  # of each coming period; NaN for a component that has left the basket
    last_indices: Floats  # NaN if the data hold changes

    @property
    def current(self) -> list[str]:
        return [name for name, share in zip(self.names, self.shares[-1], strict=True) if share]


@dataclass(frozen=True, eq=False)
class Forecast:
    """In the units of `history`, which ends at the origin. `rate` converts them, if they are a known kind of rate."""

    history: Series
    path: Floats = field(default_factory=lambda: np.zeros(0))  # each coming period; empty if only horizons are forecast
    quantiles: Mapping[float, Floats] = field(default_factory=dict)  # of each period of the path, by level
    horizons: tuple[Horizon, ...] = ()
    rate: Rate | None = None
    model_path: Floats | None = None  # `path` without its judgement, if it has any
    known: int = 0  # the history ends in this many figures that are out, but not yet in the data
    last_index: float | None = None  # the price index in the last period of the data, if they have one
    indicators: tuple[str, ...] = ()  # the series whose newest readings make its nowcast
    breakdown: Breakdown | None = None  # if it is added up from components
    estimated: tuple[int, ...] = ()  # the ordinals at which a new base starts, whose changes are no outcomes

    @property
    def first_coming(self) -> int:
        """Return the ordinal of the first period that has no outcome yet."""
        return self.history.first + len(self.history.values)

    @property
    def first_beyond_data(self) -> int:
        return self.first_coming - self.known

    @property
    def coming(self) -> range:
        return range(self.first_coming, self.first_coming + len(self.path))

    @property
    def is_in_logs(self) -> bool:
        """Say whether its own units are changes in logs, which people are not shown."""
        return bool(self.rate and not self.rate.compounded)

    def by_the_model(self) -> "Forecast":
        return self if self.model_path is None else replace(self, path=self.model_path, model_path=None)

    def of_component(self, name: str) -> "Forecast | None":
        """Return one component's forecast, or None if it is not in the basket now. No name means the total."""
        if not name:
            return self
        if not (parts := self.breakdown) or name not in parts.current:
            return None
        place = parts.names.index(name)
        past, level = np.nan_to_num(parts.changes[:, place]), float(parts.last_indices[place])
        history = replace(self.history, name=name, first=self.first_coming - len(past), values=past, unit="%")
        return Forecast(
            history, parts.paths[:, place], rate=Rate(True, 1, False), last_index=level if level > 0 else None
        )

    def by_period(self) -> Series:
        """Join the history and the path. So do the views below, each of which is None if the units do not allow it."""
        return replace(self.history, values=np.append(self.history.values, self.path))

    def year_on_year(self) -> Series | None:
        if self.rate is None:
            return None
        own = self.by_period()
        values = self.rate.year_on_year(own.values, own.frequency.per_year)
        return replace(own, name=f"{without_form(own.name)}, year on year", values=values, unit=YEAR_ON_YEAR)

    def on_period_before(self) -> Series | None:
        if self.rate is None or self.rate.yearly:
            return None
        own = self.by_period()
        words = f"on the {own.frequency.noun} before"
        values = percent(self.rate.log_change(own.values))
        return replace(own, name=f"{without_form(own.name)}, {words}", values=values, unit=f"% {words}")

    def index(self) -> Series | None:
        if self.rate is None or self.rate.yearly:
            return None
        own, last = self.by_period(), self.first_beyond_data - 1
        logs = np.cumsum(self.rate.log_change(own.values))
        values = (self.last_index or 100) * np.exp(np.clip(logs - logs[last - own.first], -600, 600))
        unit = "" if self.last_index else f"{own.frequency.label(last)} = 100"
        return replace(own, name=f"{own.name}, index", values=values, unit=unit)

    def headline(self) -> Series:
        """Return the series as people are told it: year on year, where that can be had."""
        return self.year_on_year() or self.by_period()


def periods_covered(first_coming: int, steps: int, kind: str) -> range:
    """Return the periods that a headline figure covers.

    `kind` is a `target_kind`: the average over the horizon, or its last period alone.
    """
    coming = range(first_coming, first_coming + steps)
    return coming if kind == "average" else coming[-1:]
