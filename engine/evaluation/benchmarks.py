"""The simple forecasts that a model has to beat. Each uses only what was known at its origin."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.evaluation.horizons import at_horizon
from engine.numerics.arrays import Floats, trailing_mean

_ROWS_PER_COEFFICIENT = 3  # before the autoregression starts; until then it is the random walk


def simple_benchmarks(
    y: Floats, per_year: int, horizon: int, kind: str, walk: Floats | None = None
) -> dict[str, Floats]:
    """Forecast from every origin in four simple ways, each under the name that a sentence gives it.

    The random walk is the mean of the last year (Atkeson and Ohanian 2001), unless the caller has its own.
    """
    walk = trailing_mean(y, per_year) if walk is None else walk
    lags = max(per_year + 1, 2)  # A year-on-year rate needs the lag at which a shock drops out.
    return {
        "the random walk": walk,
        "the last value": y,
        "the mean so far": np.cumsum(y) / np.arange(1, len(y) + 1),
        f"a direct AR({lags})": direct_autoregression(y, lags, horizon, kind, walk),
    }


def direct_autoregression(y: Floats, lags: int, horizon: int, kind: str, fallback: Floats) -> Floats:
    """Regress what is forecast on the latest values, over all the outcomes known at each origin."""
    forecasts, first_row = fallback.copy(), _ROWS_PER_COEFFICIENT * (lags + 1) - 1
    if len(y) - horizon - lags < first_row:
        return forecasts
    centred = y - y[0]
    x = np.column_stack([np.ones(len(y) - lags + 1), sliding_window_view(centred, lags)])
    outcomes = at_horizon(sliding_window_view(centred[lags:], horizon), horizon, kind)
    known = x[: len(outcomes)]
    moments = np.cumsum(known[:, :, None] * known[:, None], axis=0)[first_row:]
    products = np.cumsum(known * outcomes[:, None], axis=0)[first_row:]
    sizes = np.sqrt(np.maximum(np.diagonal(moments, axis1=1, axis2=2), 1e-300))
    scaled = moments / sizes[:, :, None] / sizes[:, None] + 1e-10 * np.eye(lags + 1)
    coefficients = np.linalg.solve(scaled, (products / sizes)[:, :, None])[:, :, 0] / sizes
    forecasts[-len(coefficients) :] = y[0] + np.sum(x[-len(coefficients) :] * coefficients, axis=1)
    return forecasts
