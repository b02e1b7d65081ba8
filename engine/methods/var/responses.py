"""Impulse responses as (item, horizon, response, shock) in the data's units, their bands, and forecasts."""

import numpy as np

from engine.methods.var.fit import Paths, lagged, square_root
from engine.methods.var.kernels import propagate
from engine.methods.var.settings import VarSettings
from engine.numerics.arrays import Floats
from engine.numerics.compiled import map_in_order
from engine.progress import Progress

_FORECAST_DRAWS = 4000


def impacts(covariances: Floats, shock: str, spread: Floats) -> Floats:
    """What each shock does within its own period, on the standardised scale."""
    if shock == "generalised":
        return covariances / np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, None]
    factors = np.linalg.cholesky(covariances)
    return factors / (np.diagonal(factors, axis1=1, axis2=2) * spread)[:, None] if shock == "unit" else factors


def responses(coefficients: Floats, impact: Floats, horizon: int, spread: Floats) -> Floats:
    items, n, _ = coefficients.shape
    slopes = np.ascontiguousarray(coefficients[:, :, 1:].reshape(items, n, -1, n).transpose(2, 1, 3, 0))
    out = np.zeros((horizon + 1, n, n, items))
    out[0] = impact.transpose(1, 2, 0)
    propagate(slopes, out)
    out *= spread[:, None, None]
    return out.transpose(3, 0, 1, 2)


def variance_shares(orthogonal: Floats) -> Floats:
    squares = np.cumsum(orthogonal**2, axis=1)
    return squares / squares.sum(axis=3, keepdims=True)


def bands(
    paths: Paths, sources: np.ndarray, impact: Floats, spread: Floats, settings: VarSettings, progress: Progress
) -> Floats:
    """Lower and upper quantiles over draws of β from the dates in `sources`. One set of normals serves every date."""
    size = paths.doubts.shape[1]
    half = np.random.default_rng(settings.seed).standard_normal((-(-settings.draws // 2), size))
    normals = np.vstack([half, -half])
    places = (len(normals) - 1) * (1 - settings.coverage) / 2
    below, beyond = int(places), places % 1

    def at(date: int) -> Floats:
        mean = paths.coefficients[sources[date]]
        drawn = mean + (normals @ square_root(paths.doubts[sources[date]]).T).reshape(-1, *mean.shape)
        values = responses(drawn, impact[date : date + 1], settings.horizon or 0, spread).transpose(1, 2, 3, 0)
        values = np.cumsum(values, axis=0) if settings.cumulate else values
        values.sort()
        return np.array(
            [(1 - beyond) * side[..., below] + beyond * side[..., below + 1] for side in (values, values[..., ::-1])]
        )

    found = []
    for pair in map_in_order(at, range(len(sources))):
        found.append(pair)
        progress.update(len(found) / len(sources), "Drawing bands")
    return np.array(found).swapaxes(0, 1)


def forecast(y: Floats, paths: Paths, source: int, settings: VarSettings) -> tuple[Floats, Floats]:
    """The iterated forecast (step, variable), and simulated paths with drawn coefficients and shocks (draw, step,
    variable).
    """
    random, mean, n = np.random.default_rng(settings.seed), paths.coefficients[source], y.shape[1]
    doubt = random.standard_normal((_FORECAST_DRAWS, mean.size)) @ square_root(paths.doubts[source]).T
    shocks = random.standard_normal((settings.horizon or 0, _FORECAST_DRAWS, n)) @ square_root(paths.covariances[-1]).T
    doubt[0] = shocks[:, 0] = 0  # Draw 0 is the forecast itself.
    coefficients, x = mean + doubt.reshape(-1, *mean.shape), np.tile(lagged(y, settings.lags)[-1], (_FORECAST_DRAWS, 1))
    steps = []
    for shock in shocks:
        steps.append(np.einsum("dik,dk->di", coefficients, x) + shock)
        x = np.column_stack([x[:, 0], steps[-1], x[:, 1:-n]])
    drawn = np.stack(steps, axis=1)
    return drawn[0], drawn[1:]
