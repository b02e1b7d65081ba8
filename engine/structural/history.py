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
    span: range
    shocks: Sequence[str]
    parts: Floats  # (period, variable, the baseline, then each shock, and last what is unidentified)
    errors: Floats

    def year_on_year(self, variable: int, rate: Rate, per_year: int) -> Floats:
        """(period from the end of the first year, part) in percent. Shocks share the distance from the baseline."""
        year, parts = len(rate.year_weights(per_year)), self.parts[:, variable]
        logs = _rescaled(parts, rate.log_change(parts.sum(axis=1)), rate.log_change(parts[:, 0]))
        sums = sliding_window_view(logs, year, axis=0).sum(axis=2)
        return _rescaled(sums, percent(sums.sum(axis=1)), percent(sums[:, 0]))


def _rescaled(parts: Floats, whole: Floats, baseline: Floats) -> Floats:
    """In new units, in which the whole and the baseline are given."""
    distance = parts[:, 1:].sum(axis=1)
    factor = np.divide(whole - baseline, distance, out=np.zeros(len(whole)), where=distance != 0)
    return np.column_stack([baseline, parts[:, 1:] * factor[:, None]])


def splitters(factors: Floats, impacts: Floats) -> Floats:
    """(system, shock, variable, error): each takes the errors to the part of them that one shock made."""
    readers = np.linalg.solve(factors.swapaxes(1, 2), np.linalg.solve(factors, impacts))
    return np.einsum("dik,djk->dkij", impacts, readers)


def decompose(values: Floats, stop: int, coefficients: Floats, split: Floats, shocks: Sequence[str]) -> History:
    """For the last periods of `values`, as many as there are `coefficients`. `split` may differ by period."""
    count, n, width = coefficients.shape
    lags = (width - 1) // n
    x = regressors(values, lags)[-count:]
    errors = values[-count:] - np.einsum("tik,tk->ti", coefficients, x)
    own = (split @ errors[:, None, :, None])[..., 0].swapaxes(1, 2)
    impulses = np.concatenate([coefficients[:, :, :1], own, (errors - own.sum(axis=2))[..., None]], axis=2)
    state = np.zeros((lags * n, impulses.shape[2]))
    state[:, 0] = x[0, 1:]
    parts = np.empty(impulses.shape)
    for t in range(count):
        parts[t] = coefficients[t, :, 1:] @ state + impulses[t]
        state = np.vstack([parts[t], state[:-n]])
    return History(range(stop - count, stop), shocks, parts, errors)
