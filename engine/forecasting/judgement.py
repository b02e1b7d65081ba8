"""Laying judgement on the model's path. Nothing here estimates anything."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from engine.errors import InputError
from engine.forecasting.entries import Entry
from engine.forecasting.settings import FanSettings
from engine.numerics.arrays import Floats
from engine.results.forecast import Forecast
from engine.series.growth import percent


def known_figures(on_data: Forecast, entries: Sequence[Entry]) -> Floats:
    """Return the figures that are already out, in the target's units. They follow the data without a gap."""
    known = [entry for entry in entries if entry.known and entry.ordinal >= on_data.first_coming]
    return with_entries(on_data, known)[: len(known)]


def with_component_entries(model: Forecast, entries: Mapping[str, Sequence[Entry]]) -> Forecast:
    """Apply each component's entries to its path, and move the total by as much as their sum moves."""
    breakdown, rate = model.breakdown, model.rate
    assert breakdown and rate
    paths = breakdown.paths.copy()
    for name, of_component in entries.items():
        live = [entry for entry in of_component if entry.ordinal in model.coming]
        if live and (component := model.of_component(name)):
            paths[:, breakdown.names.index(name)] = with_entries(component, live)
    if np.array_equal(paths, breakdown.paths, equal_nan=True):
        return model
    judged = breakdown.judged(paths)
    added = np.log1p(judged.coming_total / 100) - np.log1p(breakdown.coming_total / 100)
    return replace(model, path=model.lifted(np.cumsum(added)), breakdown=judged)


def judged_path(model: Forecast, settings: FanSettings, entries: Sequence[Entry]) -> Floats:
    """Lay the anchor and the entries on the model's path.

    The anchor comes first, so that a one-off stays one, and a figure that is set stays as it is set.
    """
    live = [entry for entry in entries if entry.ordinal in model.coming]
    if settings.anchor is not None:
        model = replace(model, path=_anchored(model, settings.anchor, settings.anchor_pull))
    return with_entries(model, live)


def _anchored(model: Forecast, anchor: float, pull: float) -> Floats:
    """Move the last year-on-year figure the share `pull` of the way to the anchor, in logs.

    The pull on each period grows evenly until the last year starts. The seasons stay as they were.
    """
    leads = np.arange(1, len(model.path) + 1)
    rate = model.rate
    if rate is None:
        return model.path + pull * (anchor - model.path[-1]) * leads / leads[-1]
    year = len(rate.year_weights(model.history.frequency.per_year))
    shortfall = np.log1p(anchor / 100) - np.log1p(model.headline().values[-1] / 100)
    ramp = np.minimum(leads / max(leads[-1] - year + 1, 1), 1)
    return rate.from_log_change(rate.log_change(model.path) + pull * shortfall * ramp / ramp[-year:].sum())


def with_entries(model: Forecast, entries: Sequence[Entry]) -> Floats:
    """Return the path with the entries applied.

    They go in order of time, since a year-on-year rate or an index depends on the periods before it.
    """
    path = model.path.copy()
    for ordinal in sorted({entry.ordinal for entry in entries}):
        of_period = [entry for entry in entries if entry.ordinal == ordinal]
        lead = ordinal - model.first_coming
        if fixing := next((entry for entry in of_period if entry.fixed_by), None):
            path[lead] = _fixed(replace(model, path=path), fixing)
        elif points := sum(entry.add or 0 for entry in of_period):
            _add(path, lead, points, model)
    return path


def _fixed(so_far: Forecast, entry: Entry) -> float:
    rate = so_far.rate
    if rate is None:
        assert entry.set_ is not None
        return entry.set_
    change = rate.log_change(so_far.path)[entry.ordinal - so_far.first_coming]
    if entry.set_ is not None:
        change = np.log1p(entry.set_ / 100)
    elif entry.year_on_year is not None:
        change += np.log1p(entry.year_on_year / 100) - np.log1p(so_far.headline().at(entry.ordinal) / 100)
    elif entry.index is not None and (index := so_far.index()):
        change += np.log(entry.index / index.at(entry.ordinal))
    return float(rate.from_log_change(change))


def _add(path: Floats, lead: int, points: float, model: Forecast) -> None:
    rate, frequency = model.rate, model.history.frequency
    if rate is None:
        path[lead] += points
        return
    if rate.yearly:  # The period's own change is not modelled, so prices are lifted by that percentage, for a year.
        lifted = slice(lead, lead + frequency.per_year)
        before, change = rate.log_change(path[lifted]), points
    else:
        lifted = slice(lead, lead + 1)
        before, change = np.zeros(1), float(percent(rate.log_change(path[lifted]))[0]) + points
    if change <= -100:
        raise InputError(
            f"The judgement for {frequency.label(model.first_coming + lead)} takes prices to zero or below."
        )
    path[lifted] = rate.from_log_change(before + np.log1p(change / 100))


class Spread:
    """Describes the fan: a Student t around the central path, with a scale of its own on each side.

    With p the chance of being below the path, and s the model's scale times `fan_width`:

        below = 2 p s × the lower stretch;    above = 2 (1 − p) s × the upper stretch
    """

    def __init__(self, scale: float, freedom: float, stretch: tuple[float, float], settings: FanSettings) -> None:
        self._freedom, self._below = freedom, 1 - settings.chance_above
        shares = np.array([self._below, 1 - self._below])
        self._down, self._up = 2 * shares * stretch * scale * settings.fan_width

    def quantile(self, level: float) -> float:
        """Return a quantile, as a distance from the central path."""
        if level < self._below:
            return float(self._down * scipy.special.stdtrit(self._freedom, level / (2 * self._below)))
        return float(-self._up * scipy.special.stdtrit(self._freedom, (1 - level) / (2 * (1 - self._below))))

    def chance_below(self, distance: float) -> float:
        """Return the chance of an outcome below the central path plus `distance`."""
        if not self._up:
            return float(distance >= 0)
        if distance < 0:
            return float(2 * self._below * scipy.special.stdtr(self._freedom, distance / self._down))
        return float(1 - 2 * (1 - self._below) * scipy.special.stdtr(self._freedom, -distance / self._up))
