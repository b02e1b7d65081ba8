"""The future under a fitted model: exact moments, and simulated paths."""

from collections.abc import Callable

import numpy as np

from engine.methods.regimes.hamilton import Models
from engine.methods.regimes.kernels.simulation import fill_paths
from engine.numerics.arrays import Floats

_PATHS_PER_BATCH = 2000


def _companions(model: Models) -> Floats:
    """For each state, the matrix that takes (1, lags) one period on."""
    states, series, size = model.coefficients.shape
    companions = np.tile(np.eye(size, k=-series), (states, 1, 1))
    companions[:, :, 0] = 0
    companions[:, 0, 0] = 1
    companions[:, 1 : 1 + series] = model.coefficients
    return companions


def latest_lags(y: Floats, lags: int) -> Floats:
    """Return the regressors of the first coming period: 1, and then the last values, newest first."""
    return np.append(1.0, y[: -lags - 1 : -1])


def exact_moments(model: Models, chances: Floats, start: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """Return for each step the states' probabilities, and each series' mean and standard deviation.

    The recursion is on E[x x' 1(state)] for x = (1, lags), whose first row holds the probability and the means.
    """
    companions = _companions(model)
    newest = slice(1, 1 + model.coefficients.shape[1])
    moments = chances[:, None, None] * np.outer(start, start)
    probabilities, means, variances = [], [], []
    for _ in range(steps):
        moments = companions @ np.tensordot(model.moves.T, moments, 1) @ companions.swapaxes(1, 2)
        moments[:, newest, newest] += moments[:, :1, :1] * model.covariances
        total = moments.sum(axis=0)
        probabilities.append(moments[:, 0, 0])
        means.append(total[0, newest])
        variances.append(np.diag(total)[newest] - total[0, newest] ** 2)
    return np.array(probabilities), np.array(means), np.sqrt(np.maximum(variances, 0))


def is_stable(model: Models) -> bool:
    """Say whether the variance stays bounded in the long run."""
    slopes = _companions(model)[:, 1:, 1:]
    moments = np.tile(np.eye(slopes.shape[1]), (len(slopes), 1, 1))
    growth = []
    for _ in range(1000):
        moments = slopes @ np.tensordot(model.moves.T, moments, 1) @ slopes.swapaxes(1, 2)
        size = np.abs(moments).sum() + 1e-300
        moments /= size
        growth.append(np.log(size))
    return bool(np.mean(growth[500:]) < 0)


def simulate(
    model: Models, chances: Floats, start: Floats, steps: int, count: int, seed: int, check: Callable[[], None]
) -> Floats:
    """Draw paths (step, series, path) from the model."""
    random = np.random.default_rng(seed)
    series = model.coefficients.shape[1]
    coefficients = np.ascontiguousarray(model.coefficients)
    roots = np.linalg.cholesky(model.covariances)
    reached = np.cumsum(np.vstack([model.moves, chances @ model.moves]), axis=1)
    paths = np.empty((steps, series, count))
    for first in range(0, count, _PATHS_PER_BATCH):
        check()
        batch = random.standard_normal((steps, series, min(_PATHS_PER_BATCH, count - first)))
        uniform = random.random((steps + 1, batch.shape[2]))
        fill_paths(coefficients, roots, reached, start, uniform, batch)
        paths[:, :, first : first + batch.shape[2]] = batch
    return paths
