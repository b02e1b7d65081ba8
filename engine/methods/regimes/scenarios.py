"""The future under a fitted model: exact moments, and simulated paths."""

from collections.abc import Callable

import numpy as np

from engine.methods.regimes.hamilton import Models
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel

_PATHS_PER_BATCH = 2000


def _companions(model: Models) -> Floats:
    """For each state, the matrix that takes (1, lags) one period on."""
    states, series, size = model.coefficients.shape
    companions = np.tile(np.eye(size, k=-series), (states, 1, 1))
    companions[:, :, 0] = 0
    companions[:, 0, 0], companions[:, 1 : 1 + series] = 1, model.coefficients
    return companions


def latest_lags(y: Floats, lags: int) -> Floats:
    return np.append(1.0, y[: -lags - 1 : -1])


def exact_moments(model: Models, chances: Floats, start: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """By step: the states' probabilities, and each series' mean and standard deviation.

    The recursion is on E[x x' 1(state)] for x = (1, lags), whose first row holds the probability and the means.
    """
    companions, own = _companions(model), slice(1, 1 + model.coefficients.shape[1])
    moments, found = chances[:, None, None] * np.outer(start, start), []
    for _ in range(steps):
        moments = companions @ np.tensordot(model.moves.T, moments, 1) @ companions.swapaxes(1, 2)
        moments[:, own, own] += moments[:, :1, :1] * model.covariances
        total = moments.sum(axis=0)
        found.append(
            (moments[:, 0, 0], total[0, own], np.sqrt(np.maximum(np.diag(total)[own] - total[0, own] ** 2, 0)))
        )
    probabilities, means, deviations = map(np.array, zip(*found, strict=True))
    return probabilities, means, deviations


def is_stable(model: Models) -> bool:
    """Whether the variance stays bounded in the long run."""
    slopes = _companions(model)[:, 1:, 1:]
    moments = np.tile(np.eye(slopes.shape[1]), (len(slopes), 1, 1))
    growth = []
    for _ in range(1000):
        moments = slopes @ np.tensordot(model.moves.T, moments, 1) @ slopes.swapaxes(1, 2)
        size = np.abs(moments).sum() + 1e-300
        moments /= size
        growth.append(np.log(size))
    return bool(np.mean(growth[500:]) < 0)


@kernel
def _simulate(
    coefficients: Floats, roots: Floats, reached: Floats, start: Floats, uniform: Floats, paths: Floats
) -> None:
    """`paths` (step, series, path) comes in as normal draws. `reached` holds cumulated moves; its last row is the first
    step's.
    """
    states, series, size = coefficients.shape
    for path in range(paths.shape[2]):
        uniform[-1, path] = states
    for step in range(len(paths)):
        for path in range(paths.shape[2]):
            before, state = int(uniform[-1, path]), 0
            while state < states - 1 and uniform[step, path] > reached[before, state]:
                state += 1
            uniform[-1, path] = state
            for i in range(series - 1, -1, -1):  # Backwards, since series i needs the draws of those before it.
                value = coefficients[state, i, 0]
                for j in range(i + 1):
                    value += roots[state, i, j] * paths[step, j, path]
                for lag in range((size - 1) // series):
                    for j in range(series):
                        past = paths[step - 1 - lag, j, path] if lag < step else start[1 + (lag - step) * series + j]
                        value += coefficients[state, i, 1 + lag * series + j] * past
                paths[step, i, path] = value


def simulate(
    model: Models, chances: Floats, start: Floats, steps: int, count: int, seed: int, check: Callable[[], None]
) -> Floats:
    """Paths as (step, series, path)."""
    random, series = np.random.default_rng(seed), model.coefficients.shape[1]
    reached = np.cumsum(np.vstack([model.moves, chances @ model.moves]), axis=1)
    paths = np.empty((steps, series, count))
    for first in range(0, count, _PATHS_PER_BATCH):
        check()
        batch = random.standard_normal((steps, series, min(_PATHS_PER_BATCH, count - first)))
        uniform = random.random((steps + 1, batch.shape[2]))
        _simulate(
            np.ascontiguousarray(model.coefficients),
            np.linalg.cholesky(model.covariances),
            reached,
            start,
            uniform,
            batch,
        )
        paths[:, :, first : first + batch.shape[2]] = batch
    return paths
