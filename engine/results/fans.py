"""The columns and the chart of a fan."""

from collections.abc import Mapping

import numpy as np

from engine.numerics.arrays import Floats, quantiles
from engine.numerics.scores import Forecasts
from engine.results.result import Band, Chart, Column, Line, Table

FAN_BANDS = (Band("lower_90", "upper_90", "90% band"), Band("lower_68", "upper_68", "68% band"))
BAND_LEVELS = {"lower_90": 0.05, "lower_68": 0.16, "upper_68": 0.84, "upper_90": 0.95}
NORMAL_95 = 1.645  # standard deviations from the centre of a normal distribution to an edge of its 90% band


def band_columns(unit: str) -> dict[str, Column]:
    return {name: Column(f"{name.replace('_', ' ').capitalize()}%", unit) for name in BAND_LEVELS}


def fan_columns(unit: str, centre: str = "Forecast") -> dict[str, Column]:
    return {"actual": Column("Outcome", unit), "forecast": Column(centre, unit), **band_columns(unit)}


def quantile_bands(draws: Floats) -> dict[str, Floats]:
    return dict(zip(BAND_LEVELS, quantiles(draws, list(BAND_LEVELS.values())), strict=True))


def history_then(history: Floats, future: Mapping[str, Floats]) -> dict[str, Floats]:
    """Make the columns for a fan chart.

    Each forecast column starts from the last outcome, so that the fan is joined to it.
    """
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
        shade="unusual" if "unusual" in tables[name].for_people().columns else None,
        future_from=future_from,
    )


def readable_limits(lines: Floats, bands: Floats) -> tuple[float, float] | None:
    """Choose axis limits that cut off a band so wide that it would flatten the lines. None means that all fits."""
    low, high = float(np.nanmin(lines)), float(np.nanmax(lines))
    room = max(high - low, float(np.nanmedian(np.abs(bands - (low + high) / 2))))
    if np.nanmin(bands) >= low - 3 * room and np.nanmax(bands) <= high + 3 * room:
        return None
    return low - room / 2, high + room / 2


def bands_of(forecasts: Forecasts) -> dict[str, Floats]:
    (lower_90, upper_90), (lower_68, upper_68) = forecasts.interval(0.9), forecasts.interval(0.68)
    return dict(zip(BAND_LEVELS, (lower_90, lower_68, upper_68, upper_90), strict=True))


def by_level(bands: Mapping[str, Floats]) -> dict[float, Floats]:
    """Band columns as the quantiles of a forecast record."""
    return {level: bands[name] for name, level in BAND_LEVELS.items()}
