"""The one form in which any result says what it forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.names import without_form
from engine.numerics.arrays import Floats
from engine.results.breakdown import Breakdown
from engine.series.growth import YEAR_ON_YEAR, Rate, percent
from engine.series.series import Series


@dataclass(frozen=True)
class Horizon:
    """A headline figure: the forecast of the mean over the periods that it covers."""

    steps: int
    covers: range
    value: float


@dataclass(frozen=True, eq=False)
class Effect:
    """What an assumption or a scenario adds to a forecast, in each coming period.

    It is stated on the log of the price level, so that a forecast of any frequency or kind of rate can take it.
    """

    name: str
    levels: Floats
    below: Floats  # how far the 90% band of its effect on the year-on-year rate reaches, in logs; NaN if it has none
    above: Floats
    about: str = ""  # of a scenario, a sentence on it; of an assumption, the path that it is measured against
    cautions: tuple[str, ...] = ()
    per_gap: Floats | None = None  # how `levels` change if inflation is otherwise to be one higher each year, in logs
    delay: float = 0  # years from the first coming period until its path begins
    objection: str = ""  # why no other forecast should take it


@dataclass(frozen=True, eq=False)
class Pull:
    """How far the model's anchor has drawn a forecast. Rates are in ordinary percent a year."""

    levels: Floats  # what it adds to the log of the price level, in each coming period
    anchor: float
    recent: float  # the rate of the last three years, which the anchor starts from
    target: float | None  # that it steps towards, if it goes by the bank's
    is_held_down: bool  # since a high inflation has ended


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
    yearly_quantiles: Mapping[float, Floats] = field(default_factory=dict)  # of the headline, in each coming period
    assumed: tuple[Effect, ...] = ()  # of the projection's assumptions; `path` and `model_path` include them
    scenarios: tuple[Effect, ...] = ()  # `path` includes none of these
    taken_over: int = 0  # its first periods that are another forecast's, all of whose judgement it has
    pull: Pull | None = None  # `path` and `model_path` include it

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
        """Return the forecast without its judgement."""
        path = self.path if self.model_path is None else self.model_path
        return replace(self, path=path, model_path=None, breakdown=self.breakdown and self.breakdown.by_the_model())

    def in_logs(self, values: Floats) -> Floats:
        """Convert values of its own kind to changes in logs. Values that are no known kind of rate stay as they are."""
        return self.rate.log_change(values) if self.rate else values

    def levels_of(self, changes: Floats) -> Floats:
        """Cumulate differences between two paths, as `in_logs` gives them, to differences in the level of prices."""
        lag = self.history.frequency.per_year if self.rate and self.rate.yearly else 1
        apart = np.subtract.outer(np.arange(len(changes)), np.arange(len(changes)))
        return ((apart >= 0) & (apart % lag == 0)) @ changes

    def lifted(self, levels: Floats) -> Floats:
        """Return the path with the log of the price level raised by `levels` in the coming periods."""
        lag = self.history.frequency.per_year if self.rate and self.rate.yearly else 1
        moved = self.in_logs(self.path) + levels - np.pad(levels, (lag, 0))[: len(levels)]
        return self.rate.from_log_change(moved) if self.rate else moved

    def unanchored(self) -> "Forecast":
        """Take the anchor's pull out of a path that has no judgement on the total yet."""
        return replace(self, path=self.lifted(-self.pull.levels), pull=None) if self.pull else self

    def assuming(self, effects: Sequence[Effect]) -> "Forecast":
        """Add the effects of assumptions to a path that has no judgement yet."""
        if not effects:
            return self
        path = self.lifted(np.sum([one.levels for one in effects], axis=0))
        return replace(self, path=path, assumed=(*self.assumed, *effects))

    def of_component(self, name: str) -> "Forecast | None":
        """Return one component's forecast, or None if it is not in the basket now. No name means the total."""
        if not name:
            return self
        if not (basket := self.breakdown) or name not in basket.current:
            return None
        place = basket.names.index(name)
        past, level = np.nan_to_num(basket.changes[:, place]), float(basket.last_indices[place])
        history = replace(self.history, name=name, first=self.first_coming - len(past), values=past, unit="%")
        return Forecast(
            history, basket.paths[:, place], rate=Rate(True, 1, False), last_index=level if level > 0 else None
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
