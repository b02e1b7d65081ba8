"""Helpers for building a result's tables and charts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.models.scores import Forecasts
from engine.result import Band, Chart, Column, HeatMap, Line, Panel, Surface, Table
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


def figures(title: str, rows: Iterable[tuple[str, str, float]], note: str = "") -> Table:
    """Single figures, each with a key for programs and words for people. One that does not exist is left out."""
    blocks = [
        {"label": label, "value": float(value), "name": name} for name, label, value in rows if not np.isnan(value)
    ]
    return stack(
        title,
        {
            "label": text("Figure"),
            "value": Column("Value", style="mixed"),
            "name": Column("Key", style="text", for_programs=True),
        },
        blocks,
        note,
    )


def panel(
    tables: Mapping[str, Table],
    name: str,
    *charts: Chart | HeatMap | Surface,
    title: str = "",
    rows: range | None = None,
    variant: str = "",
) -> Panel:
    """A panel that takes its title and caption from its table."""
    return Panel(title or tables[name].title, tables[name].note, name, rows, charts, variant)


FAN_BANDS = (Band("lower_90", "upper_90", "90% band"), Band("lower_68", "upper_68", "68% band"))
BAND_LEVELS = {"lower_90": 0.05, "lower_68": 0.16, "upper_68": 0.84, "upper_90": 0.95}


def band_columns(unit: str) -> dict[str, Column]:
    return {name: Column(f"{name.replace('_', ' ').capitalize()}%", unit) for name in BAND_LEVELS}


def fan_columns(unit: str, centre: str = "Forecast") -> dict[str, Column]:
    return {"actual": Column("Outcome", unit), "forecast": Column(centre, unit), **band_columns(unit)}


def quantile_bands(draws: Floats) -> dict[str, Floats]:
    return dict(zip(BAND_LEVELS, np.quantile(draws, list(BAND_LEVELS.values()), axis=0), strict=True))


def history_then(history: Floats, future: Mapping[str, Floats]) -> dict[str, Floats]:
    """Columns for a fan chart. Each forecast column starts from the last outcome, so that the fan is joined to it."""
    lead_in = np.append(np.full(len(history) - 1, np.nan), history[-1])
    ahead = len(next(iter(future.values())))
    return {"actual": np.append(history, np.full(ahead, np.nan))} | {
        name: np.append(lead_in, values) for name, values in future.items()
    }


def fan_chart(
    title: str,
    tables: Mapping[str, Table],
    name: str,
    rows: range,
    unit: str,
    future_from: str,
    *more: Line,
    centre: str = "forecast",
) -> Chart:
    values = np.array([tables[name].frame[key].to_numpy()[rows] for key in ("actual", centre, "lower_90", "upper_90")])
    limits = readable_limits(values[:2], values[2:])
    return Chart(
        title,
        name,
        rows,
        (Line("actual", "outcome"), Line(centre), *more),
        FAN_BANDS,
        unit,
        limits,
        future_from=future_from,
    )


ESTIMATE_COLUMNS = {
    "label": text("Parameter"),
    "estimate": Column("Estimate", style="mixed"),
    "standard_error": Column("Standard error", style="mixed"),
    "remark": text("Remark"),
    "name": Column("Key", style="text", for_programs=True),
}


def search_warnings(converged: bool, on_bound: list[str], errors: Floats) -> list[str]:
    """What a user must know about how a maximum-likelihood search ended."""
    warnings = []
    if not converged:
        warnings.append(
            "The search did not converge. These are the best estimates that it found; try more 'starts' or "
            "another 'seed'."
        )
    if on_bound:
        warnings.append(f"On a bound, and so without a standard error: {'; '.join(on_bound)}.")
    if np.isnan(errors).all():
        warnings.append(
            "The likelihood is flat in some direction, so there are no standard errors. The data may not support this "
            "many states."
        )
    return warnings


def bands_of(forecasts: Forecasts) -> dict[str, Floats]:
    (lower_90, upper_90), (lower_68, upper_68) = forecasts.interval(0.9), forecasts.interval(0.68)
    return dict(zip(BAND_LEVELS, (lower_90, lower_68, upper_68, upper_90), strict=True))
