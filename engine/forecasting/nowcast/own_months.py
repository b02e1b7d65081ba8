"""A quarterly or annual target's own months. Where the data have them, the months are forecast and then added up."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.forecasting.components import forecast_components
from engine.forecasting.nowcast.indicators import Indicator
from engine.forecasting.nowcast.terms import Baseline
from engine.numerics.arrays import Flags, Floats, Integers, runs_of
from engine.numerics.outliers import find_outliers_in_target
from engine.progress import Progress
from engine.series.growth import Rate
from engine.series.moving_holidays import find_holidays

_RULES = ("mean", "last", "sum")
_SAME = 0.05  # of the target's standard deviation, in three periods of four; vintages differ in recent years
_FEWEST_YEARS = 3
_YEARS_AHEAD = 2
_LOG_PERCENT = Rate(compounded=False, periods=1, yearly=False)


@dataclass(frozen=True)
class _Adding:
    """Says how the months make the target: as their mean, their last or their sum, or as the growth of that."""

    parts: int  # the months in one of the target's periods
    rule: str
    rate: Rate | None  # If there is one, the months are 100 × the change in the log of an index.

    def of(self, months: Floats) -> Floats:
        """Add up months to the target's periods, along the last axis.

        That axis holds whole periods, and the first only serves as a base. With a `rate`:

            index = exp(Σ months / 100);    the target's log change = Δ ln(the rule applied to each period's index)
        """
        values = np.exp(np.clip(np.cumsum(months, axis=-1) / 100, -300, 300)) if self.rate else months
        values = values.reshape(*months.shape[:-1], -1, self.parts)
        whole = {"mean": values.mean(axis=-1), "last": values[..., -1], "sum": values.sum(axis=-1)}[self.rule]
        return self.rate.from_log_change(np.diff(np.log(whole), axis=-1)) if self.rate else whole[..., 1:]


@dataclass(frozen=True, eq=False)
class OwnMonths:
    """Holds the months that make the target, with their forecasts."""

    indicator: Indicator
    baseline: Baseline  # of the months
    target_span: range
    adding: _Adding

    @property
    def _origins(self) -> Integers:
        """Return each of the target's origins as a place among the months."""
        return len(self.baseline.span) - 1 - self.adding.parts * np.arange(len(self.target_span))[::-1]

    @property
    def is_in_use(self) -> Flags:
        """Say at which of the target's origins there are enough months to forecast from."""
        return self._origins >= _FEWEST_YEARS * self.baseline.per_year

    def at_target_origins(self, flags: Flags) -> Flags:
        """Turn flags by month into flags by the target's origin. They are false where the months are not in use."""
        return flags[np.maximum(self._origins, 0)] & self.is_in_use

    def added_up(self, forecasts: Floats) -> Floats:
        """Turn the months' forecasts into the target's (origin, lead from 1), for as many leads as they fill."""
        subperiods = self.adding.parts
        origins = np.maximum(self._origins, 0)
        behind = self.baseline.span.stop - (self.target_span.stop - 1) * subperiods
        history = sliding_window_view(np.append(np.zeros(behind - 1), self.baseline.values), behind)
        months = np.hstack([history[origins], forecasts[origins]])
        return self.adding.of(months[:, : months.shape[1] // subperiods * subperiods])


def own_months_in(
    indicator: Indicator,
    target: Baseline,
    stepped: Floats,
    excluded: Flags,
    finds_outliers: bool,
    progress: Progress,
    with_holidays: bool = False,
) -> OwnMonths | None:
    """Forecast an indicator as the target's own months, if it adds up to the target and reaches at least as far.

    Each way of adding up is tried, and the one that fits best is kept. `stepped` is the target with the judged steps
    that its baseline is without.
    """
    per_year = indicator.series.frequency.per_year
    subperiods = per_year // target.per_year
    if subperiods == 1 or indicator.day is not None or indicator.reach(target.span.stop, target.per_year) < 0:
        return None
    start = (target.span.start - 1) * subperiods
    levels = indicator.series.over(range(start, indicator.last + 1))
    unbroken = runs_of(~np.isnan(levels))[-1:]
    if not unbroken or unbroken[0].stop < len(levels):
        return None
    levels = levels[unbroken[0].start :]
    span = range(start + unbroken[0].start, indicator.last + 1)
    candidates = [(levels, _Adding(subperiods, rule, None)) for rule in _RULES]
    if target.rate and not target.rate.yearly and levels.min() > 0:
        growth = np.append(0, 100 * np.diff(np.log(levels)))
        candidates += [(growth, _Adding(subperiods, rule, target.rate)) for rule in _RULES[:2]]
    misfit, values, adding = min(
        ((_misfit(values, span, adding, target, stepped), values, adding) for values, adding in candidates),
        key=lambda candidate: candidate[0],
    )
    if not misfit < _SAME:
        return None
    values, span = _less_steps(values, span, adding, target, stepped)[1:], span[1:]
    named = np.isin(np.array(span) // subperiods, np.array(target.span)[excluded])
    clock = indicator.series.frequency, indicator.series.calendar
    holidays = find_holidays(values, span, *clock, named) if with_holidays else None
    feasts = holidays.effects()[:, 0] if holidays else 0
    outliers = find_outliers_in_target(values - feasts, per_year, named, finds_outliers)
    months = forecast_components(
        outliers.expected + feasts, np.zeros((len(span), 0)), per_year, _YEARS_AHEAD * per_year, progress, holidays
    )
    baseline = Baseline(span, per_year, values, outliers.flags, months.combined, _LOG_PERCENT if adding.rate else None)
    return OwnMonths(indicator, baseline, target.span, adding)


def _less_steps(values: Floats, span: range, adding: _Adding, target: Baseline, stepped: Floats) -> Floats:
    """Take each of the target's judged steps out of one of its months: the first, in which taxes mostly change."""
    if adding.rate:
        sizes = 100 * (adding.rate.log_change(stepped) - adding.rate.log_change(target.values))
        month = 0
    else:
        sizes = (stepped - target.values) * (adding.parts if adding.rule == "mean" else 1)
        month = adding.parts - 1 if adding.rule == "last" else 0
    places = np.array(target.span) * adding.parts + month - span.start
    less = values.copy()
    less[places[places >= 0]] -= sizes[places >= 0]
    return less


def _misfit(values: Floats, span: range, adding: _Adding, target: Baseline, stepped: Floats) -> float:
    """Return the upper quartile of |added-up months − target|, in standard deviations of the target."""
    whole = range(-(-span.start // adding.parts), target.span.stop)
    if len(whole) <= (_FEWEST_YEARS + 1) * target.per_year:
        return np.inf
    made = adding.of(values[whole.start * adding.parts - span.start : whole.stop * adding.parts - span.start])
    return float(np.quantile(np.abs(made - stepped[-len(made) :]), 0.75) / stepped.std())
