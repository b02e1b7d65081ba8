"""The refusal of a horizon over which an explosive VAR's figures lose all meaning."""

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.var.fit import VarFit
from engine.numerics.arrays import Flags, Floats, first_true
from engine.series.growth import Rate

_LIMIT = 1e9  # times a variable's range in the sample. Bands on US data reach 1e4 after 30 years.


def require_bounded(fit: VarFit, rate: Rate | None) -> None:
    """Refuse a fit whose responses, forecasts or bands explode. `rate` is that of the variable of interest."""
    beyond = _responses_beyond(fit)
    beyond[-1, 1:] |= _forecasts_beyond(fit, rate)
    step = first_true(beyond.sum(axis=0) > 0)
    if step is not None:
        period, after = fit.periods[int(beyond[:, step].argmax())], fit.sample.frequency.duration(step)
        remedy = ("Set ", Key("horizon"), f" to {step - 1} or less, or check") if step > 1 else ("Check",)
        raise InputError(
            f"The VAR of {period} explodes: after {after} its responses, forecasts or bands are over a billion times "
            "the range of the data. ",
            *remedy,
            " the transformations: a series that grows ever faster should enter as a growth rate.",
        )
    if not np.isfinite([source.band for source in fit.verdicts.sources]).all():
        raise InputError("The bands of this VAR explode. Lower ", Key("horizon"), " or ", Key("shrinkage"), ".")


def _responses_beyond(fit: VarFit) -> Flags:
    """(date, horizon)"""
    ranges = np.array([np.ptp(values) for values in fit.sample.values.values()])
    limits = _LIMIT * ranges[:, None] / (ranges if fit.settings.shock == "unit" else 1)
    return ~np.all([_within(layer, limits) for layer in (fit.responses, *fit.bands)], axis=0)


def _within(layer: Floats, limits: Floats) -> Flags:
    if max(layer.max(), -layer.min()) <= limits.min():  # as nearly always, and it takes no memory
        return np.ones(layer.shape[:2], bool)
    return np.asarray((np.abs(layer) <= limits).all(axis=(2, 3)))


def _forecasts_beyond(fit: VarFit, rate: Rate | None) -> Flags:
    """By step. Year-on-year rates count too, since compounding makes them explode far sooner."""
    values = np.column_stack(list(fit.sample.values.values()))
    layers = np.array([fit.forecast, *fit.forecast_bands.values()])
    beyond = ~(np.abs(layers - values[-1]) <= _LIMIT * np.ptp(values, axis=0)).all(axis=(0, 2))
    if rate:
        path = np.append(values[:, fit.focus], fit.forecast[:, fit.focus])
        past, coming = np.split(np.abs(rate.year_on_year(path, fit.sample.frequency.per_year)), [len(values)])
        beyond |= coming > _LIMIT * np.nanmax(past, initial=1)
    return beyond
