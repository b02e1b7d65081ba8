"""Forecasts of the time-varying VAR, on the standardised scale."""

import numpy as np

from engine.methods.var.kalman import Paths, lagged, square_root
from engine.methods.var.responses import degrees_of_freedom, inverse_bartlett
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Floats
from engine.series.sample import Sample
from engine.structural.system import Systems
from engine.structural.turmoil import extra_deviations

_DRAWS = 4000


def simulate(sample: Sample, y: Floats, paths: Paths, source: int, settings: ResolvedVar) -> tuple[Floats, Floats]:
    """Return the iterated forecast (step, variable) from the coefficients of date `source`, and paths around it.

    The paths (draw, step, variable) have drawn coefficients and shocks, and a drawn Q if the bands allow for it.
    After extreme errors their shocks are larger.
    """
    draws = _DRAWS // 4 if settings.is_large(len(y)) else _DRAWS
    random = np.random.default_rng(settings.seed)
    mean, n = paths.coefficients[source], y.shape[1]
    departures = random.standard_normal((draws, mean.size)) @ paths.root(source).T
    normals = random.standard_normal((settings.horizon, draws, n))
    if settings.bands == "all":
        freedom = degrees_of_freedom(paths, len(paths.coefficients) - 1, settings)
        normals = np.einsum("ijd,hdj->hdi", inverse_bartlett(n, freedom, draws, settings.seed), normals)
    factor = square_root(paths.error_covariances[-1])
    extra = extra_deviations(Systems(mean[None], factor[None]), sample, y, settings, settings.horizon)
    shocks = normals @ factor.T + extra[:, None] * random.standard_normal(normals.shape)
    departures[0] = shocks[:, 0] = 0  # Draw 0 is the forecast itself.
    coefficients = mean + departures.reshape(-1, *mean.shape)
    x = np.tile(lagged(y, settings.lags)[-1], (draws, 1))
    steps = []
    for shock in shocks:
        steps.append(np.matvec(coefficients, x) + shock)
        x = np.column_stack([x[:, 0], steps[-1], x[:, 1:-n]])
    drawn = np.stack(steps, axis=1)
    return drawn[0], drawn[1:]
