"""What the months that are already out say about a quarter that has not ended."""

from dataclasses import dataclass, replace

import numpy as np

from engine.series.alignment import AGGREGATES, converted
from engine.series.series import Series
from engine.series.transforms import transform

_FEWEST_PERIODS = 12
_YEARS_LEARNT_FROM = 20


@dataclass(frozen=True)
class Unfinished:
    """Holds the expected figure of a variable's first period without data, as it is prepared for the VAR."""

    value: float
    deviation: float  # of such an estimate's past errors
    so_far: str  # the shorter periods that it rests on, in words


def unfinished_period(series: Series) -> Unfinished | None:
    """Estimate the period that has begun, by a bridge regression on the same position in each earlier period.

        y(t) = a + b z(t) + c y(t − 1) + error

    z is the figure that the period would have if its last known month were repeated until its end.
    """
    months = series.as_read
    if not months or months.frequency == series.frequency or not series.span:
        return None
    size = months.frequency.per_year // series.frequency.per_year
    known = months.span.stop - series.span.stop * size
    if not 0 < known < size:
        return None
    periods = range(series.span.start, series.span.stop + 1)[-_YEARS_LEARNT_FROM * series.frequency.per_year :]
    levels = series.index or series
    rule = next((rule for rule in AGGREGATES if _gives(converted(months, series.frequency, rule), levels)), None)
    if rule is None:
        return None

    def so_far(ordinal: int) -> float:
        out = months.over(range(ordinal * size, ordinal * size + known))
        whole = replace(months, first=ordinal * size, values=np.pad(out, (0, size - known), mode="edge"), faults={})
        earlier = range(ordinal - series.frequency.per_year, ordinal)
        values = np.append(levels.over(earlier), converted(whole, series.frequency, rule).at(ordinal))
        recent = replace(levels, first=earlier.start, values=values, faults={})
        return (transform(recent, series.transform) if series.index else recent).at(ordinal)

    before = series.over(range(periods.start - 1, periods.stop - 1))
    x, y = np.column_stack([np.ones(len(periods)), list(map(so_far, periods)), before]), series.over(periods)
    rows = np.isfinite(x).all(axis=1) & np.isfinite(y)
    if rows.sum() < _FEWEST_PERIODS or not np.isfinite(x[-1]).all():
        return None
    coefficients = np.linalg.lstsq(x[rows], y[rows])[0]
    deviation = np.sqrt(np.sum((y[rows] - x[rows] @ coefficients) ** 2) / (rows.sum() - x.shape[1]))
    return Unfinished(float(x[-1] @ coefficients), float(deviation), months.describe(months.span[-known:]))


def _gives(converted_levels: Series, levels: Series) -> bool:
    return bool(np.allclose(converted_levels.over(levels.span), levels.over(levels.span), equal_nan=True))
