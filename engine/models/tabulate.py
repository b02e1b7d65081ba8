"""Helpers for building a result's tables and charts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.result import Column, Table
from engine.series.periods import Calendar, Frequency
from engine.series.series import Floats


def text(label: str) -> Column:
    return Column(label, style="text")


def share(label: str) -> Column:
    return Column(label, style="share")


def count(label: str, unit: str = "") -> Column:
    return Column(label, unit, "integer")


def period_column(calendar: Calendar, label: str = "Period") -> Column:
    return Column(label, "" if calendar is Calendar.GREGORIAN else calendar.words, "text")


def horizon_column(frequency: Frequency) -> Column:
    return count("Horizon", f"{frequency.noun}s")


def stack(title: str, columns: Mapping[str, Column], blocks: Iterable[Mapping[str, Any]], note: str = "") -> Table:
    """A table from blocks of rows. A block maps each column to its values, or to one value for all its rows."""
    parts: dict[str, list[Any]] = {name: [] for name in columns}
    for block in blocks:
        arrays = {
            name: np.asarray(block[name], dtype=object if columns[name].style == "text" else None) for name in columns
        }
        length = max((len(array) for array in arrays.values() if array.ndim), default=1)
        for name, array in arrays.items() if length else ():
            parts[name].append(array if array.ndim else np.full(length, array))
    frame = pd.DataFrame({name: np.concatenate(arrays) if arrays else [] for name, arrays in parts.items()})
    return Table(title, frame, dict(columns), note)


def readable_limits(lines: Floats, bands: Floats) -> tuple[float, float] | None:
    """Axis limits that cut off a band so wide that it would flatten the lines; None when all fits."""
    low, high = float(np.nanmin(lines)), float(np.nanmax(lines))
    room = max(high - low, float(np.nanmedian(np.abs(bands - (low + high) / 2))))
    if np.nanmin(bands) >= low - 3 * room and np.nanmax(bands) <= high + 3 * room:
        return None
    return low - room / 2, high + room / 2


def figure(value: float) -> str:
    """A number for a sentence: three significant digits or so, and never an exponent."""
    if value == 0 or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.{2 if abs(value) >= 0.1 else min(1 - int(np.floor(np.log10(abs(value)))), 9)}f}"


def with_unit(value: float, unit: str) -> str:
    return figure(value) + (unit if unit.startswith("%") else "")
