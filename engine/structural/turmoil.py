"""After extreme errors the coming shocks are larger, and fade back to their usual size (Lenza and Primiceri 2022)."""

from dataclasses import replace

import numpy as np

from engine.framework.outliers import OutlierSettings
from engine.messages import Key, Message
from engine.numerics.arrays import Flags, Floats
from engine.phrases import list_names
from engine.series.sample import Sample
from engine.structural.system import Systems

_KEPT_EACH_MONTH = 0.8  # of the excess size; about what Lenza and Primiceri estimate for 2020
_EXTREME = 4.0  # standard deviations, which a normal error passes once in 16,000 periods
_YEARS_BACK = 3  # By then under a thousandth of the excess is left.
_NOTICEABLE = 1.05  # times the usual size; below that the bands stay exactly as they are
UNUSUAL_START = Message(
    "The forecasts start from an unusual period. Their central path carries it forward as in calm times, and so "
    "falls short if the turmoil goes on. If such moves are the new normal, compare the result with ",
    Key("outliers", "none"),
    ".",
)


def extra_deviations(
    estimate: Systems, sample: Sample, values: Floats, settings: OutlierSettings, horizon: int
) -> Floats:
    """Return the standard deviation (step, variable) of an error on top of each usual one. It is 0 in calm times.

    `values` (period, variable) are the sample's, and then any that only some variables have, with NaN for the rest.
    An extreme error of s standard deviations makes those j periods later 1 + (s - 1) ρ^j times their usual size.
    Lenza and Primiceri scale all variables alike. Here each has its own scale, so that a currency's collapse does not
    widen the band of oil.
    """
    usual = np.linalg.norm(estimate.factors[0], axis=1)
    per_year = sample.frequency.per_year
    if settings.outliers == "none":
        return np.zeros((horizon, len(usual)))
    excluded = settings.excluded(replace(sample, span=range(sample.span.start, sample.span.start + len(values))))
    recent = range(max(len(sample.span) - _YEARS_BACK * per_year, estimate.lags), len(values))
    # After an excluded period the series may return, or stay where it has gone. Neither is a surprise.
    errors = np.minimum(*(_sizes_of_errors(estimate, values, recent, one) for one in (excluded, excluded & False)))
    excess = np.where(errors > _EXTREME * usual, errors / usual - 1, 0)
    ages = np.subtract.outer(len(sample.span) + np.arange(horizon), recent)
    kept = np.where(ages >= 0, _KEPT_EACH_MONTH ** (np.abs(ages) * 12 / per_year), 0)
    scales = 1 + (kept[:, :, None] * excess).max(axis=1)
    return np.where(scales.max(axis=0) > _NOTICEABLE, usual * np.sqrt(scales**2 - 1), 0)


def _sizes_of_errors(estimate: Systems, values: Floats, periods: range, ignored: Flags) -> Floats:
    """Return the absolute one-step errors. A missing or ignored value is replaced by its forecast, and so has none."""
    filled, errors = values.copy(), np.zeros((len(periods), values.shape[1]))
    for row, t in enumerate(periods):
        forecast = estimate.coefficients[0] @ np.append(1, filled[t - estimate.lags : t][::-1])
        filled[t] = np.where(np.isnan(values[t]) | ignored[t], forecast, values[t])
        errors[row] = np.abs(filled[t] - forecast)
    return errors


def turmoil_notes(variables: tuple[str, ...], extra: Floats) -> list[str]:
    """Say which variables' bands are wider than usual, if any are."""
    widened = [name for name, deviations in zip(variables, extra.T, strict=True) if deviations.any()]
    if not widened:
        return []
    return [
        f"The bands are wider than usual after recent extreme moves in {list_names(widened)}. The coming shocks start "
        "large and fade. Periods that you set aside do not widen them."
    ]
