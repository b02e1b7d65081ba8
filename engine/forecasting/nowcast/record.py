"""The nowcast as it stands, how it came there week by week, and how well it has done at each point in the month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.forecasting.nowcast.effects import Effect
from engine.forecasting.nowcast.indicators import Indicator
from engine.forecasting.nowcast.nowcaster import Nowcaster
from engine.forecasting.nowcast.regression import led
from engine.numerics.arrays import Floats
from engine.numerics.scores import diebold_mariano
from engine.progress import Progress
from engine.series.readings import DAY_SLOTS, LAST_DAY

_WEEKS = (7, 14, 21, LAST_DAY)
_MOST_MONTHS = 4  # of weeks, in either table


class Step(NamedTuple):
    """Holds the nowcasts as they stood on one day."""

    month: int
    day: int
    forecasts: Floats  # of the first lead, from every origin, each cut to this position


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Holds the nowcast and its track record. Figures are for the first coming period, in the target's units."""

    indicators: Sequence[Indicator]
    own_months: Indicator | None
    effects: Mapping[str, Effect]
    outcomes: Floats  # at each origin
    without_any: Floats
    without_each: Mapping[str, Floats]
    steps: Sequence[Step]  # today's, and those of each week before and after it

    @property
    def adds(self) -> Floats:
        """Return what the indicators add together (origin, lead from 1)."""
        return np.sum([effect.adds for effect in self.effects.values()], axis=0)

    @property
    def forecasts(self) -> Floats:
        return self.without_any + self.adds[:, 0]

    @property
    def today(self) -> tuple[int, int] | None:
        """Return the month and day of the newest daily or weekly reading, if there is one."""
        return _today(self.indicators)

    @property
    def scored(self) -> slice:
        """Return the origins that have an outcome, from the first at which an indicator had weight."""
        in_use = np.any([effect.has_weight for effect in self.effects.values()], axis=0)
        return slice(int(in_use.argmax()) if in_use.any() else len(in_use), -1)

    def errors(self, forecasts: Floats) -> Floats:
        return (self.outcomes - forecasts)[self.scored]

    def rmse_ratio(self, forecasts: Floats, rival: Floats) -> float:
        """Return √(Σ errors² / Σ the rival's errors²), over the scored origins."""
        loss, rival_loss = (np.sum(self.errors(one) ** 2) for one in (forecasts, rival))
        return float(np.sqrt(loss / rival_loss)) if rival_loss > 0 else np.nan

    def p_value(self) -> float:
        """Test whether the indicators change the squared errors (Diebold-Mariano, as in Coroneo and Iacone 2020)."""
        return diebold_mariano(self.errors(self.forecasts) ** 2 - self.errors(self.without_any) ** 2, 1)


def make_nowcast(nowcaster: Nowcaster, indicators: Sequence[Indicator], progress: Progress) -> Nowcast:
    """Make the nowcast with all the indicators, without each in turn, and as of each week."""
    base = nowcaster.baseline

    def first_lead(these: Sequence[Indicator]) -> Floats:
        progress.update(0.5)
        return base.forecasts[:, 0] + sum(effect.adds[:, 0] for effect in nowcaster.effects(these, 1).values())

    return Nowcast(
        indicators=indicators,
        own_months=nowcaster.months.indicator if nowcaster.months else None,
        effects=nowcaster.effects(indicators, base.forecasts.shape[1]),
        outcomes=led(base.values, 1),
        without_any=base.forecasts[:, 0],
        without_each={one.name: first_lead([other for other in indicators if other is not one]) for one in indicators},
        steps=[
            Step(month, day, first_lead([_moved(one, month, day, indicators) for one in indicators]))
            for month, day in _positions(indicators, base.span.stop * 12 // base.per_year, 12 // base.per_year)
        ],
    )


def _today(indicators: Sequence[Indicator]) -> tuple[int, int] | None:
    """Return the month and day of the newest daily or weekly reading."""
    return max(((one.last, one.day) for one in indicators if one.day is not None), default=None)


def _moved(indicator: Indicator, month: int, day: int, indicators: Sequence[Indicator]) -> Indicator:
    """Move an indicator to the position that it has, or had, on this day.

    One that lags the others today has nothing newer to give. One that lags by over a month has stopped, and stays so.
    """
    today = _today(indicators)
    if indicator.day is None or today is None:
        return indicator
    position = indicator.last, indicator.day
    has_stopped = (today[0] - position[0]) * DAY_SLOTS + today[1] - position[1] > DAY_SLOTS
    return indicator.as_of(*(min(position, (month, day)) if (month, day) <= today or has_stopped else (month, day)))


def _positions(indicators: Sequence[Indicator], first_month: int, months: int) -> list[tuple[int, int]]:
    """List (month, day) for each week from the start of the coming period to its end, or to today if that is later."""
    today = _today(indicators)
    if today is None or today[0] < first_month - 1:
        return []
    last = max(today[0], min(first_month + months - 1, today[0] + 2))
    span = range(max(first_month, last + 1 - _MOST_MONTHS), last + 1)
    return sorted({(span.start, 0), today, *((month, day) for month in span for day in _WEEKS)})
