"""Whether a series behaves like what a method takes it for. Each answer completes "'name' …", or is None.

The rules are the project's own rules of thumb.
"""

import numpy as np

from engine.numerics.arrays import Floats, is_constant
from engine.series.diagnostics import longest_stretch
from engine.series.meanings import is_named_as
from engine.series.series import Series

_FEWEST_YEARS = 8
_FASTEST_REAL_GROWTH = 0.11  # a year, in logs, over a whole sample. China's best three decades came to 0.10.
_WILDEST_REAL_GROWTH = 0.15  # standard deviation of yearly growth
_SMOOTHEST_REAL_GROWTH = 0.75  # autocorrelation from one quarter to the next: 0.9 for the US deflator, 0.3 for output
# Real growth is all but unrelated to that of the year before. Inflation persists, and prices seldom fall.
_PERSISTENT_GROWTH = 0.4  # autocorrelation from one year to the next
_SELDOM = 0.1  # the share of periods that are below the year before
# The changes of a period rate that is noisy reverse at once. Those of a year-on-year rate reverse a year later.
_NO_REVERSAL = -0.1  # their autocorrelation at one period; -0.5 for white noise
_REVERSAL = -0.2  # and at a year; -0.5 for a year's sum of white noise


def _autocorrelation(values: Floats, lag: int) -> float:
    centred = values - values.mean()
    return float(centred[lag:] @ centred[:-lag] / max(centred @ centred, 1e-300))


def unlike_output(series: Series) -> str | None:
    """Say why a level, or its log, does not look like real output."""
    values, per_year = longest_stretch(series), series.frequency.per_year
    if is_named_as("prices", series.name):
        return "is named as a price index"
    if len(values) < _FEWEST_YEARS * per_year or is_constant(values):
        return None
    if series.transform != "log" and values.min() <= 0:
        return "is not always positive, like a growth rate or a balance"
    logs = values if series.transform == "log" else np.log(values)
    yearly = logs[per_year:] - logs[:-per_year]
    if yearly.mean() > _FASTEST_REAL_GROWTH:
        return f"grows by {np.expm1(yearly.mean()):.0%} a year, like prices or output in current money"
    if yearly.std() > _WILDEST_REAL_GROWTH:
        return "swings too widely, like a rate or a commodity price"
    quarterly = np.diff(logs[:: max(per_year // 4, 1)])
    rises_steadily = per_year > 1 and _autocorrelation(quarterly, 1) > _SMOOTHEST_REAL_GROWTH
    persists = np.mean(yearly < 0) < _SELDOM and _autocorrelation(yearly, per_year) > _PERSISTENT_GROWTH
    if rises_steadily or persists:
        return "rises as smoothly as a price index or output in current money"
    return None


def looks_year_on_year(series: Series) -> bool:
    """Tell whether a rate is one over a year, which changes when a shock enters, and back when it drops out.

    Of 96 countries' consumer prices, this knows four in five year-on-year rates, and mistakes no period rate for one.
    """
    values, per_year = longest_stretch(series), series.frequency.per_year
    if per_year == 1 or len(values) < _FEWEST_YEARS * per_year or is_constant(np.diff(values)):
        return False
    changes = np.diff(values)
    return _autocorrelation(changes, 1) > _NO_REVERSAL and _autocorrelation(changes, per_year) < _REVERSAL
