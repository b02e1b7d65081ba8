"""Forecasts of the time-varying VAR, on the standardised scale."""

import numpy as np

from engine.methods.var.kalman import Paths, lagged, square_root
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Floats

_DRAWS = 4000


def simulate(y: Floats, paths: Paths, source: int, settings: ResolvedVar) -> tuple[Floats, Floats]:
    """The iterated forecast (step, variable) from the coefficients of date `source`, and paths around it.

    The paths (draw, step, variable) have drawn coefficients and shocks.
    """
    random = np.random.default_rng(settings.seed)
    mean, n = paths.coefficients[source], y.shape[1]
    departures = random.standard_normal((_DRAWS, mean.size)) @ square_root(paths.coefficient_covariances[source]).T
    shocks = random.standard_normal((settings.horizon, _DRAWS, n)) @ square_root(paths.error_covariances[-1]).T
    departures[0] = shocks[:, 0] = 0  # Draw 0 is the forecast itself.
    coefficients = mean + departures.reshape(-1, *mean.shape)
    x = np.tile(lagged(y, settings.lags)[-1], (_DRAWS, 1))
    steps = []
    for shock in shocks:
        steps.append(np.einsum("dik,dk->di", coefficients, x) + shock)
        x = np.column_stack([x[:, 0], steps[-1], x[:, 1:-n]])
    drawn = np.stack(steps, axis=1)
    return drawn[0], drawn[1:]
