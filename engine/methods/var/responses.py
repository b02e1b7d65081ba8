"""Impulse responses as (item, horizon, response, shock) in the data's units, and their bands.

`scale` is the standard deviation by which each variable was divided.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from engine.methods.var.kalman import Paths, covariance_weights
from engine.methods.var.kernels import SHOCKS_AT_ONCE, respond
from engine.methods.var.settings import ResolvedVar
from engine.numerics import simd
from engine.numerics.arrays import Floats


def impacts(covariances: Floats, shock: str, scale: Floats) -> Floats:
    """What each shock does within its own period, on the standardised scale."""
    return impacts_from_factors(np.linalg.cholesky(covariances), shock, scale)


def impacts_from_factors(factors: Floats, shock: str, scale: Floats) -> Floats:
    if shock == "generalised":
        covariances = factors @ factors.swapaxes(1, 2)
        return covariances / np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, None]
    if shock == "unit":
        return factors / (np.diagonal(factors, axis1=1, axis2=2) * scale)[:, None]
    return factors


def by_shocks(
    slopes: Floats, impact: Floats, horizon: int, cumulate: bool = False, precision: type = np.float64
) -> Iterator[tuple[slice, Floats]]:
    """A few shocks at a time, so that they stay in the cache: which, and (horizon, response, shock, item).

    `slopes` is (item, equation, lag and variable). Each answer overwrites the last.
    """
    (items, n, _), shocks = slopes.shape, impact.shape[2]
    packed, padded = simd.pack(slopes), -(-items // simd.WIDTH) * simd.WIDTH
    impacts, work = np.zeros((n, SHOCKS_AT_ONCE, padded)), simd.allocate((horizon + 2) * n * SHOCKS_AT_ONCE)
    out = np.empty((horizon + 1, *impacts.shape), precision)
    for first in range(0, shocks, SHOCKS_AT_ONCE):
        count = min(SHOCKS_AT_ONCE, shocks - first)
        impacts[:, :count, :items] = impact[:, :, first : first + count].transpose(1, 2, 0)
        respond(packed, impacts, cumulate, work, out)
        yield slice(first, first + count), out[:, :, :count, :items]


def responses(coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    out = np.empty((len(coefficients), horizon + 1, len(scale), len(scale)))
    for shocks, some in by_shocks(coefficients[:, :, 1:], impact, horizon):
        out[..., shocks] = some.transpose(3, 0, 1, 2) * scale[:, None]
    return out


def responses_of(variable: int, coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    """(item, horizon, shock). One variable's responses to all errors are those of the transposed VAR to one."""
    items, n, _ = coefficients.shape
    transposed = coefficients[:, :, 1:].reshape(items, n, -1, n).transpose(0, 3, 2, 1).reshape(items, n, -1)
    _, to_errors = next(by_shocks(transposed, np.eye(n)[None, :, [variable]], horizon))
    return np.ascontiguousarray(to_errors[:, :, 0].transpose(2, 0, 1)) @ impact * scale[variable]


class Sampler:
    """Draws of β, and of the Cholesky factor of Q, at any row of the filter. One set of numbers serves every row."""

    def __init__(self, paths: Paths, settings: ResolvedVar) -> None:
        self._paths, self._settings = paths, settings
        shape = math.ceil(settings.draws / 2), paths.changes.shape[1]
        self._normals = np.random.default_rng(settings.seed).standard_normal(shape)  # Each is used with both signs.
        self._noise = functools.lru_cache(maxsize=8)(self._noise_in_factor)

    def coefficients(self, row: int) -> Floats:
        mean = self._paths.coefficients[row]
        away, count = self._paths.root(row) @ self._normals.T, len(self._normals)
        if self._settings.bands == "all":
            away *= math.sqrt(_share_of_p(row, self._settings))
        drawn = np.empty((mean.size, 2 * count))  # The draws lie side by side, as `simd.pack` wants them.
        np.add(mean.reshape(-1, 1), away, out=drawn[:, :count])
        np.subtract(mean.reshape(-1, 1), away, out=drawn[:, count:])
        return drawn.T.reshape(-1, *mean.shape)

    def factors(self, row: int) -> Floats:
        """One for each draw, or the estimate alone if bands cover the coefficients only."""
        factor = np.linalg.cholesky(self._paths.error_covariances[row])
        if self._settings.bands == "coefficients":
            return factor[None]
        noise = self._noise(degrees_of_freedom(self._paths, row, self._settings))
        return (factor @ noise.reshape(len(factor), -1)).reshape(noise.shape).transpose(2, 0, 1)

    def _noise_in_factor(self, freedom: int) -> Floats:
        return inverse_bartlett(len(self._settings.variables), freedom, 2 * len(self._normals), self._settings.seed)


def _share_of_p(row: int, settings: ResolvedVar) -> float:
    """Under forgetting P is sampling error, about half of it in the end, plus drift as fast as λ allows for.

    Bands take the first whole and a third of the second, so that they serve both constant and drifting coefficients.
    """
    if settings.drift != "forgetting":
        return 1.0
    sampling = (1 + settings.lambda_ ** (row + 1)) / (1 + settings.lambda_)
    return sampling + (1 - sampling) / 3


def degrees_of_freedom(paths: Paths, row: int, settings: ResolvedVar) -> int:
    """How many equally weighted errors Q is worth. It tends to (1 + κ)/(1 − κ)."""
    weights = covariance_weights(paths, row, settings)
    return max(round(1 / float(weights @ weights)), len(settings.variables) + 2)


def inverse_bartlett(n: int, freedom: int, draws: int, seed: int) -> Floats:
    """Draws of N along the last axis, such that the true Cholesky factor is that of a Wishart estimate times N.

    This is the inverse Wishart in the form whose bands are exact for every column, wherever it stands in the order.
    """
    normals, noise = _stratified_normals(n, draws, seed), np.zeros((n, n, draws))
    for i in range(n):
        ninth = 2 / (9 * (freedom - i))  # Wilson and Hilferty's chi-square
        chi_square = (freedom - i) * np.maximum(1 - ninth + math.sqrt(ninth) * normals[i, i], 0.1) ** 3
        noise[i, :i] = -np.einsum("jd,jkd->kd", normals[i, :i], noise[:i, :i])
        noise[i, i] = math.sqrt(freedom)
        noise[i] /= np.sqrt(chi_square)
    return noise


@functools.lru_cache(maxsize=2)
def _stratified_normals(n: int, draws: int, seed: int) -> Floats:
    """Evenly spaced quantiles in random order, with which few draws give accurate bands on impact."""
    quantiles = special.ndtri((np.arange(draws) + 0.5) / draws)
    return np.random.default_rng([seed, 1]).permuted(np.tile(quantiles, (n, n, 1)), axis=2)
