"""Seasonal adjustment by the Census Bureau's X-13ARIMA-SEATS, or by STL, and a test for seasonality."""

from dataclasses import replace

import numpy as np
import scipy  # Its submodules load on first use, which spares the start of the window.

from engine.errors import InputError
from engine.messages import Key
from engine.numerics.arrays import Floats, first_true, is_constant
from engine.phrases import counted, list_some
from engine.progress import Progress
from engine.series.alignment import gap_message
from engine.series.moving_holidays import find_holidays
from engine.series.series import Series
from engine.series.x13 import X13Failed, adjusted_by_x13

FEWEST_YEARS = 3
_MOST_REMEMBERED = 256
_STL_YEARS = 13  # over which STL smooths each season
_YEARS_TESTED = 15  # Older seasons say little about today's.
_SMALLEST_SHARE = 0.25  # of the ranks' variance. In a long series even a season too faint to matter is significant.
_SIGNIFICANCE = 0.001  # Every input of every analysis is tested, so false alarms must be rare.

_remembered: dict[tuple[bytes, int, int, str], tuple[Floats, str]] = {}


def adjust(series: Series, method: str, progress: Progress | None = None, with_holidays: bool = False) -> Series:
    """Remove the seasons by `method`, "x13" or "stl". Where X-13 fails, STL is used, and a note says so.

    `with_holidays` first takes out the moving holidays that a test finds, as X-13 does with prior adjustments.
    """
    span, per_year = series.span, series.frequency.per_year
    values = series.over(span)
    if per_year == 1:
        raise InputError(f"'{series.name}' is annual, so it has no seasons. Turn its seasonal adjustment off.")
    if (gap := first_true(np.isnan(values))) is not None:
        fault = series.faults.get(span[gap]) or gap_message(series.name, series.frequency.label(span[gap]))
        raise InputError(
            "Seasonal adjustment needs the whole series, whatever ", Key("start"), " and ", Key("end"), " say. ", fault
        )
    if len(values) < FEWEST_YEARS * per_year:
        raise InputError(
            f"'{series.name}' has {series.frequency.duration(len(values))}, and seasonal adjustment needs "
            f"{FEWEST_YEARS} years. Turn it off, or use a longer series."
        )
    if is_constant(np.diff(values)):  # It has no seasons, and adjusting would give it rounding errors for a cycle.
        return series
    without, holidays = _without_holidays(series) if with_holidays else (values, [])
    adjusted, used = _adjusted(without, per_year, span.start % per_year, method, progress or Progress())
    notes = [f"'{series.name}' was seasonally adjusted by {used}."]
    if holidays:
        notes.append(f"A test found {list_some(holidays, 6)} in '{series.name}', and that was taken out too.")
    if values.min() >= 0 and (below := int(np.sum(adjusted < 0))):
        adjusted = np.maximum(adjusted, 0)
        notes.append(
            f"That took '{series.name}', which is never negative, below zero in "
            f"{counted(below, series.frequency.noun)}. It is held at zero there."
        )
    hindsight = (*series.hindsight, "seasonal adjustment")
    return replace(series, first=span.start, values=adjusted, hindsight=hindsight, notes=(*series.notes, *notes))


def _without_holidays(series: Series) -> tuple[Floats, list[str]]:
    """Return the values less their moving holidays, and the names of those. A positive series is taken in logs."""
    span, values = series.span, series.over(series.span)
    in_logs = values.min() > 0
    changes = np.diff(np.log(values) if in_logs else values)
    nothing = np.zeros(len(changes), bool)
    found = find_holidays(changes, span[1:], series.frequency, series.calendar, nothing, in_real_time=False)
    if not found:
        return values, []
    added = np.append(0, np.cumsum(found.as_seen_from(-1)))
    added -= added.mean()
    return values * np.exp(-added) if in_logs else values - added, found.names


def _adjusted(values: Floats, per_year: int, first_season: int, method: str, progress: Progress) -> tuple[Floats, str]:
    """And the name of what adjusted it. The window prepares a series again and again, so answers are remembered."""
    key = values.tobytes(), per_year, first_season, method
    if known := _remembered.get(key):
        return known
    try:
        if method == "stl":
            found = _stl(values, per_year), "STL"
        else:
            found = adjusted_by_x13(values, per_year, first_season, progress), "X-13ARIMA-SEATS"
    except X13Failed as failure:
        found = _stl(values, per_year), f"STL, because X-13 {failure}"
    if len(_remembered) >= _MOST_REMEMBERED:
        _remembered.clear()
    _remembered[key] = found
    return found


def _stl(values: Floats, per_year: int) -> Floats:
    from statsmodels.tsa.seasonal import STL

    multiplicative = values.min() > 0
    base = np.log(values) if multiplicative else values
    adjusted = base - STL(base, period=per_year, seasonal=_STL_YEARS, robust=True).fit().seasonal
    return np.exp(adjusted) if multiplicative else adjusted


def looks_seasonal(values: Floats, per_year: int) -> bool:
    """Tell whether recent changes differ by season, clearly and by enough to matter.

    The test is Kruskal-Wallis: H = (n − 1) × the share of the ranks' variance that lies between seasons, which without
    seasons is χ² with one degree of freedom fewer than there are seasons.
    """
    values = values[~np.isnan(values)][-_YEARS_TESTED * per_year - 1 :]
    if per_year == 1 or len(values) <= FEWEST_YEARS * per_year or is_constant(np.diff(values)):
        return False
    changes = np.diff(values)
    ordered = np.sort(changes)
    ranks = np.searchsorted(ordered, changes, "left") + np.searchsorted(ordered, changes, "right")
    centred = ranks - ranks.mean()
    explained = sum(len(season) * season.mean() ** 2 for season in (centred[at::per_year] for at in range(per_year)))
    share = explained / (centred @ centred)
    chance = scipy.special.chdtrc(per_year - 1, (len(changes) - 1) * share)
    return bool(share > _SMALLEST_SHARE and chance < _SIGNIFICANCE)
