"""Each variable's past as a no-shock baseline plus what each shock added."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.numerics.arrays import Floats
from engine.series.growth import Rate, percent
from engine.structural.system import regressors

RECENT_YEARS = 5  # whose peak is explained


@dataclass(frozen=True, eq=False)
class History:
    """Holds each variable's past, split into parts that add up to it."""

    span: range
    shocks: Sequence[str]
    parts: Floats  # (period, variable, the baseline, then each shock, and last what is unidentified)
    errors: Floats

    def year_on_year(self, variable: int, rate: Rate, per_year: int) -> Floats:
        """Split the year-on-year rate, in percent, into (period from the end of the first year, part).

        The shocks share its distance from the baseline, in proportion to their parts.
        """
        year = len(rate.year_weights(per_year))
        parts = self.parts[:, variable]
        logs = _rescaled(parts, rate.log_change(parts.sum(axis=1)), rate.log_change(parts[:, 0]))
        sums = sliding_window_view(logs, year, axis=0).sum(axis=2)
        return _rescaled(sums, percent(sums.sum(axis=1)), percent(sums[:, 0]))


def _rescaled(parts: Floats, whole: Floats, baseline: Floats) -> Floats:
    """Convert the parts to new units, in which the whole and the baseline are given."""
    distance = parts[:, 1:].sum(axis=1)
    factor = np.divide(whole - baseline, distance, out=np.zeros(len(whole)), where=distance != 0)
    return np.column_stack([baseline, parts[:, 1:] * factor[:, None]])


def splitters(factors: Floats, impacts: Floats) -> Floats:
    """Return matrices (system, shock, variable, error) that take the errors to the part that one shock made.

    With b a shock's impact and Σ the errors' covariance, the shock is b'Σ⁻¹e. So its matrix is b b'Σ⁻¹.
    """
    readers = np.linalg.solve(factors.swapaxes(1, 2), np.linalg.solve(factors, impacts))
    return np.einsum("dik,djk->dkij", impacts, readers)


def decompose(values: Floats, stop: int, coefficients: Floats, split: Floats, shocks: Sequence[str]) -> History:
    """Split the last periods of `values`, as many as there are `coefficients`, by what caused them.

        part(t) = A₁ part(t−1) + … + Aₚ part(t−p) + push(t)

    The baseline starts from the data, and its push is the constant. A shock's push is `split` × the errors, and the
    rest of the errors is unidentified. `split` may differ by period.
    """
    count, n, width = coefficients.shape
    lags = (width - 1) // n
    x = regressors(values, lags)[-count:]
    errors = values[-count:] - np.einsum("tik,tk->ti", coefficients, x)
    by_shock = (split @ errors[:, None, :, None])[..., 0].swapaxes(1, 2)
    pushes = np.concatenate([coefficients[:, :, :1], by_shock, (errors - by_shock.sum(axis=2))[..., None]], axis=2)
    state = np.zeros((lags * n, pushes.shape[2]))
    state[:, 0] = x[0, 1:]
    parts = np.empty(pushes.shape)
    for t in range(count):
        parts[t] = coefficients[t, :, 1:] @ state + pushes[t]
        state = np.vstack([parts[t], state[:-n]])
    return History(range(stop - count, stop), shocks, parts, errors)
