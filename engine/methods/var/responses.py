"""Impulse responses as (item, horizon, response, shock) in the data's units, and their bands.

`scale` is the standard deviation by which each variable was divided.
"""

import functools
import math

import numpy as np
from scipy import special

from engine.methods.var.kalman import Paths, squared_covariance_weights
from engine.methods.var.response_kernels import Shape, respond
from engine.methods.var.settings import ResolvedVar
from engine.numerics import simd
from engine.numerics.arrays import Floats

_AT_ONCE = 32  # items, whose responses stay in the cache


def impacts(covariances: Floats, shock: str, scale: Floats) -> Floats:
    """Return what each shock does within its own period, on the standardised scale."""
    return impacts_from_factors(np.linalg.cholesky(covariances), shock, scale)


def impacts_from_factors(factors: Floats, shock: str, scale: Floats) -> Floats:
    """Turn Cholesky factors L of Q into impacts: L itself, L over its diagonal for `unit`, or Q over its deviations."""
    if shock == "generalised":
        covariances = factors @ factors.swapaxes(-2, -1)
        return covariances / np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))[..., None, :]
    if shock == "unit":
        return factors / (np.diagonal(factors, axis1=-2, axis2=-1) * scale)[..., None, :]
    return factors


def shape_of(coefficients: Floats, shocks: int, horizon: int) -> Shape:
    """Return the sizes that the kernels work with."""
    n, regressors = coefficients.shape[-2:]
    return Shape(n, regressors // n, 3 * math.ceil(shocks / 3), horizon + 1)


def _iterated(slopes: Floats, impact: Floats, horizon: int) -> Floats:
    """`slopes` is (item, equation, lag and variable)."""
    (items, n, _), shocks = slopes.shape, impact.shape[2]
    shape, groups = shape_of(slopes, shocks, horizon), math.ceil(items / simd.WIDTH)
    out = simd.allocate(groups * shape.steps * n * shape.shocks)
    steps = out.reshape(groups, shape.steps, n, shape.shocks, simd.WIDTH)[:, :, :, :shocks]
    steps[:, 0] = simd.pack(np.broadcast_to(impact, (items, n, shocks))).reshape(groups, n, shocks, -1)
    respond(simd.pack(slopes), shape, out)
    return np.moveaxis(steps, -1, 1).reshape(-1, shape.steps, n, shocks)[:items]


def responses(coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    """Iterate each item's impact through its coefficients: Θ(h) = A₁ Θ(h−1) + … + Aₚ Θ(h−p)."""
    out = np.empty((len(coefficients), horizon + 1, len(scale), len(scale)))
    for first in range(0, len(out), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        np.multiply(_iterated(coefficients[some, :, 1:], impact[some], horizon), scale[:, None], out=out[some])
    return out


def responses_of(variable: int, coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    """Return one variable's responses (item, horizon, shock).

    Its responses to all errors are those of the transposed VAR to one.
    """
    items, n, _ = coefficients.shape
    transposed = coefficients[:, :, 1:].reshape(items, n, -1, n).transpose(0, 3, 2, 1).reshape(items, n, -1)
    to_errors = _iterated(transposed, np.eye(n)[None, :, [variable]], horizon)
    return np.ascontiguousarray(to_errors[..., 0]) @ impact * scale[variable]


class Sampler:
    """Draws β, and the Cholesky factor of Q, at any row of the filter. One set of numbers serves every row."""

    def __init__(self, paths: Paths, settings: ResolvedVar) -> None:
        self._paths, self._settings = paths, settings
        shape = math.ceil(settings.draws / 2), paths.changes.shape[1]
        self.normals = np.random.default_rng(settings.seed).standard_normal(shape)  # Each is used with both signs.

    def coefficients(self, row: int) -> Floats:
        """Draw β around the estimate, in pairs of opposite sign."""
        mean = self._paths.coefficients[row]
        away = (self.normals @ self._paths.root(row).T).reshape(-1, *mean.shape) * self.narrowing(row)
        return np.concatenate([mean + away, mean - away])

    def narrowing(self, row: int) -> float:
        """Return what the root of P is multiplied by."""
        return math.sqrt(_share_of_p(row, self._settings)) if self._settings.bands == "all" else 1.0

    def factors(self, row: int) -> Floats:
        """Return a Cholesky factor of Q for each draw, or the estimate alone if bands cover the coefficients only."""
        factor = np.linalg.cholesky(self._paths.error_covariances[row])
        noise = self.noise_in_factor(degrees_of_freedom(self._paths, row, self._settings))
        return (factor @ noise.reshape(len(factor), -1)).reshape(noise.shape).transpose(2, 0, 1)

    def noise_in_factor(self, freedom: int) -> Floats:
        """Draw what Q's factor is multiplied by, along the last axis."""
        n = len(self._settings.variables)
        if self._settings.bands == "coefficients":
            return np.eye(n)[:, :, None]
        return inverse_bartlett(n, freedom, 2 * len(self.normals), self._settings.seed)


def _share_of_p(row: int, settings: ResolvedVar) -> float:
    """Under forgetting P is sampling error, about half of it in the end, plus drift as fast as λ allows for.

    Bands take the first whole and a third of the second, so that they serve both constant and drifting coefficients.
    """
    if settings.drift != "forgetting":
        return 1.0
    sampling = (1 + settings.lambda_ ** (row + 1)) / (1 + settings.lambda_)
    return sampling + (1 - sampling) / 3


def degrees_of_freedom(paths: Paths, row: int, settings: ResolvedVar) -> int:
    """Return how many equally weighted errors Q is worth, 1/Σ weight². It tends to (1 + κ)/(1 − κ)."""
    return max(round(1 / squared_covariance_weights(paths, row, settings)), len(settings.variables) + 2)


def inverse_bartlett(n: int, freedom: int, draws: int, seed: int) -> Floats:
    """Draw N along the last axis, such that the true Cholesky factor is that of a Wishart estimate times N.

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
