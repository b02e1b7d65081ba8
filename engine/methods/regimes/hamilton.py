"""Hamilton's filter and its smoother, for a batch of switching regressions at once, eight to a vector."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.methods.regimes.kernels.filtering import run_filter
from engine.numerics import simd
from engine.numerics.arrays import Floats


class Models(NamedTuple):
    """Holds a batch of models, or one model if the first axis is dropped."""

    coefficients: Floats  # (model, state, equation, regressor): the intercept, then each lag of each series
    covariances: Floats  # (model, state, series, series)
    moves: Floats  # (model, from, to)

    def pick(self, index: int | np.ndarray | None) -> "Models":
        return Models(*(part[index] for part in self))


def ergodic(moves: Floats) -> Floats:
    """Return the long-run shares of two or three states, from the weight of the trees of moves that lead into each."""
    if moves.shape[-1] == 2:
        weights = moves[..., [1, 0], [0, 1]]
    else:
        to, one, other = [0, 1, 2], [1, 2, 0], [2, 0, 1]
        weights = (
            moves[..., one, to] * (moves[..., other, to] + moves[..., other, one])
            + moves[..., one, other] * moves[..., other, to]
        )
    return weights / weights.sum(axis=-1, keepdims=True)


def rows_of(y: Floats, lags: int) -> Floats:
    """Lay out each observation after the first `lags` as (1, its lags, itself)."""
    lagged = [y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(len(y) - lags), *lagged, y[lags:]])


@dataclass(frozen=True, eq=False)
class Inference:
    """Holds what the filter and the smoother find for a batch of models."""

    log_likelihood: Floats
    smoothed: Floats  # (model, period, state)
    moved: Floats  # the expected number of each move
    filtered: Floats  # (period, state), of the last model only


class Filter:
    """Runs Hamilton's filter on one sample. A row of zeros says nothing about the state or the parameters."""

    def __init__(self, rows: Floats, series: int, states: int) -> None:
        self.rows, self.series, self.states = np.ascontiguousarray(rows), series, states
        self.used = self.rows[:, 0] > 0
        self._work = simd.allocate(2 * len(rows) * states)
        self._nothing = simd.allocate(0)

    def log_likelihood(self, models: Models) -> Floats:
        return self._filter(models, self._nothing, self._nothing)

    def infer(self, models: Models) -> Inference:
        count, periods, states = len(models.moves), len(self.rows), self.states
        groups = math.ceil(count / simd.WIDTH)
        smoothed = simd.allocate(groups * periods * states)
        moved = simd.allocate(groups * states * states)
        scores = self._filter(models, smoothed, moved)
        return Inference(
            log_likelihood=scores,
            smoothed=simd.unpack(smoothed, count, periods, states),
            moved=simd.unpack(moved, count, states, states),
            filtered=self._work[: periods * states, -1].reshape(periods, states).copy(),
        )

    def _filter(self, models: Models, smoothed: Floats, moved: Floats) -> Floats:
        count = len(models.moves)
        out = simd.allocate(math.ceil(count / simd.WIDTH))
        run_filter(self.rows, _packed(models), self.states, self.series, self._work, out, smoothed, moved)
        return out.ravel()[:count]


def infer_each(rows: Floats, models: Models) -> tuple[Floats, Floats, Floats]:
    """Return log-likelihoods, smoothed probabilities and expected moves, for samples that have their own models.

    The models run by sample, and each sample has the same number, a multiple of eight.
    """
    samples, periods, _ = rows.shape
    count, states, series, _ = models.coefficients.shape
    groups = count // simd.WIDTH
    work = simd.allocate(2 * periods * states)
    out, smoothed, moved = (simd.allocate(groups * size) for size in (1, periods * states, states * states))
    by_sample = (part.reshape(samples, -1, simd.WIDTH) for part in (_packed(models), out, smoothed, moved))
    for sample_rows, sample_models, *results in zip(rows, *by_sample, strict=True):
        run_filter(sample_rows, sample_models, states, series, work, *results)
    return out.ravel(), simd.unpack(smoothed, count, periods, states), simd.unpack(moved, count, states, states)


def _packed(models: Models) -> Floats:
    inverse_root: Floats
    if models.covariances.shape[-1] == 1:
        inverse_root = models.covariances**-0.5
    else:
        inverse_root = np.linalg.inv(np.linalg.cholesky(models.covariances))
    log_scale = np.log(np.diagonal(inverse_root, axis1=2, axis2=3)).sum(axis=2)
    whitening = np.concatenate([-inverse_root @ models.coefficients, inverse_root], axis=3)
    fields = (models.moves, ergodic(models.moves), log_scale, whitening)
    return simd.pack(np.hstack([part.reshape(len(part), -1) for part in fields]))
