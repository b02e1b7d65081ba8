"""Showing a forecast that was made in logs as ordinary percentages."""

import numpy as np

from engine.forecasting.fit import Fit
from engine.numerics.arrays import Floats
from engine.results.percentages import FAN, with_percentages, with_twins
from engine.results.result import Result
from engine.series.growth import from_logs


def in_ordinary_percent(result: Result, fit: Fit) -> Result:
    """Add ordinary percentages to the tables that are in the target's own units, if those are logs."""
    if not fit.forecast.is_in_logs:
        return result
    result = with_percentages(result, "path", (*FAN, "what_if", "model", "without_anchor"))
    result = with_percentages(result, "forecasts", (*FAN, "random_walk", "direct", "average"))
    result = with_percentages(result, "components", (f"forecast_{horizon}" for horizon in fit.backtests))
    if not fit.predictors:
        return result
    table = result.tables["contributions"]
    keys = [f"contribution_{horizon}" for horizon in fit.backtests]
    return with_twins(result, "contributions", {key: _shown_in_percent(table.numbers(key), fit) for key in keys})


def _shown_in_percent(contributions: Floats, fit: Fit) -> Floats:
    """Convert a column of contributions from logs to ordinary percentages.

    The series' own past and the total are rates. The other rows share the difference between them, as before.
    """
    past_row = len(fit.predictors)
    ends = contributions[[past_row, -1]]
    apart = float(np.diff(ends)[0])
    shown = contributions * (np.diff(from_logs(ends))[0] / apart if abs(apart) > 1e-9 else np.exp(ends[0] / 100))
    shown[[past_row, -1]] = from_logs(ends)
    return shown
