"""Impulse responses as (item, horizon, response, shock) in the data's units, and their bands.

`scale` is the standard deviation by which each variable was divided.
"""

import functools
import math

import numpy as np
from scipy import special

from engine.methods.var.kalman import Paths, covariance_weights, square_root
from engine.methods.var.kernels import propagate
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Floats
from engine.numerics.compiled import map_in_order
from engine.progress import Progress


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


def responses(coefficients: Floats, impact: Floats, horizon: int, scale: Floats) -> Floats:
    items, n, _ = coefficients.shape
    slopes = np.ascontiguousarray(coefficients[:, :, 1:].reshape(items, n, -1, n).transpose(2, 1, 3, 0))
    out = np.zeros((horizon + 1, n, n, items))
    out[0] = impact.transpose(1, 2, 0)
    propagate(slopes, out)
    out *= scale[:, None, None]
    return out.transpose(3, 0, 1, 2)


class Sampler:
    """Draws of β, and of the Cholesky factor of Q, at any row of the filter. One set of numbers serves every row."""

    def __init__(self, paths: Paths, settings: ResolvedVar) -> None:
        self._paths, self._settings = paths, settings
        size = paths.coefficient_covariances.shape[1]
        half = np.random.default_rng(settings.seed).standard_normal((math.ceil(settings.draws / 2), size))
        self._normals = np.vstack([half, -half])
        self._noise = functools.lru_cache(maxsize=8)(self._noise_in_factor)

    def coefficients(self, row: int) -> Floats:
        mean = self._paths.coefficients[row]
        root = square_root(self._paths.coefficient_covariances[row])
        if self._settings.bands == "all":
            root = root * math.sqrt(_share_of_p(row, self._settings))
        return mean + (self._normals @ root.T).reshape(-1, *mean.shape)

    def factors(self, row: int) -> Floats:
        """One for each draw, or the estimate alone if bands cover the coefficients only."""
        factor = np.linalg.cholesky(self._paths.error_covariances[row])
        if self._settings.bands == "coefficients":
            return factor[None]
        noise = self._noise(degrees_of_freedom(self._paths, row, self._settings))
        return (factor @ noise.reshape(len(factor), -1)).reshape(noise.shape).transpose(2, 0, 1)

    def _noise_in_factor(self, freedom: int) -> Floats:
        return inverse_bartlett(len(self._settings.variables), freedom, len(self._normals), self._settings.seed)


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


def bands(paths: Paths, sources: np.ndarray, scale: Floats, settings: ResolvedVar, progress: Progress) -> Floats:
    """Lower and upper quantiles at the filter's last rows, whose coefficients are those of the rows in `sources`."""
    sampler, first = Sampler(paths, settings), len(paths.coefficients) - len(sources)

    def at(date: int) -> Floats:
        impact = impacts_from_factors(sampler.factors(first + date), settings.shock, scale)
        values = responses(sampler.coefficients(sources[date]), impact, settings.horizon, scale).transpose(1, 2, 3, 0)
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
