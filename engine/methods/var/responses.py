"""Impulse responses as (item, horizon, response, shock) in the data's units, and their bands.

`scale` is the standard deviation by which each variable was divided.
"""

import math

import numpy as np

from engine.methods.var.kalman import Paths, square_root
from engine.methods.var.kernels import propagate
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Floats
from engine.numerics.compiled import map_in_order
from engine.progress import Progress


def impacts(covariances: Floats, shock: str, scale: Floats) -> Floats:
    """What each shock does within its own period, on the standardised scale."""
    if shock == "generalised":
        return covariances / np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, None]
    factors = np.linalg.cholesky(covariances)
    if shock == "unit":
        return factors / (np.diagonal(factors, axis1=1, axis2=2) * scale)[:, None]
    return factors


def responses(coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    items, n, _ = coefficients.shape
    slopes = np.ascontiguousarray(coefficients[:, :, 1:].reshape(items, n, -1, n).transpose(2, 1, 3, 0))
    out = np.zeros((horizon + 1, n, n, items))
    out[0] = impact.transpose(1, 2, 0)
    propagate(slopes, out)
    out *= scale[:, None, None]
    return out.transpose(3, 0, 1, 2)


def variance_shares(orthogonal: Floats) -> Floats:
    squares = np.cumsum(orthogonal**2, axis=1)
    return squares / squares.sum(axis=3, keepdims=True)


def bands(
    paths: Paths, sources: np.ndarray, impact: Floats, scale: Floats, settings: ResolvedVar, progress: Progress
) -> Floats:
    """Lower and upper quantiles over draws of β from the dates in `sources`. One set of normals serves every date."""
    size = paths.coefficient_covariances.shape[1]
    half = np.random.default_rng(settings.seed).standard_normal((math.ceil(settings.draws / 2), size))
    normals = np.vstack([half, -half])

    def at(date: int) -> Floats:
        mean = paths.coefficients[sources[date]]
        root = square_root(paths.coefficient_covariances[sources[date]])
        drawn = mean + (normals @ root.T).reshape(-1, *mean.shape)
        values = responses(drawn, impact[date : date + 1], settings.horizon, scale).transpose(1, 2, 3, 0)
        if settings.cumulate:
            values = np.cumsum(values, axis=0)
        return _central_interval(values, settings.coverage)

    found = []
    for pair in map_in_order(at, range(len(sources))):
        found.append(pair)
        progress.update(len(found) / len(sources), "Drawing bands")
    return np.array(found).swapaxes(0, 1)


def _central_interval(draws: Floats, coverage: float) -> Floats:
    """Its two ends, over the last axis, which is sorted in place."""
    place = (draws.shape[-1] - 1) * (1 - coverage) / 2
    below, beyond = int(place), place % 1
    draws.sort()
    rising_and_falling = (draws, draws[..., ::-1])
    return np.array([(1 - beyond) * side[..., below] + beyond * side[..., below + 1] for side in rising_and_falling])
