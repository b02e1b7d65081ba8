"""Hamilton's filter and its smoother, for a batch of switching regressions at once, eight to a vector."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import Lanes, Vectors, advance, broadcast, vectors


class Models(NamedTuple):
    """A batch of models, or one model if the first axis is dropped."""

    coefficients: Floats  # (model, state, equation, regressor): the intercept, then each lag of each series
    covariances: Floats  # (model, state, series, series)
    moves: Floats  # (model, from, to)

    def pick(self, index: int | np.ndarray | None) -> "Models":
        return Models(*(part[index] for part in self))


def ergodic(moves: Floats) -> Floats:
    """Long-run shares of two or three states: the weight of the trees of moves that lead into each."""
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
    """Each observation after the first `lags`, as (1, its lags, itself)."""
    return np.column_stack(
        [np.ones(len(y) - lags), *(y[lags - lag : len(y) - lag] for lag in (*range(1, lags + 1), 0))]
    )


@inline
def _forward(rows: Floats, model: Vectors, states: int, series: int, filtered: Vectors, predicted: Vectors) -> Lanes:
    """`model` holds the moves, the start, each state's log scale, and matrices that turn a row into white errors."""
    width = rows.shape[1]
    start, log_scale, whitening = (
        advance(model, states * states),
        advance(model, states * (states + 1)),
        advance(model, states * (states + 2)),
    )
    total, product = broadcast(-0.5 * math.log(2 * math.pi) * series * len(rows)), broadcast(1.0)
    for t in range(len(rows)):
        now, ahead, highest = advance(filtered, t * states), advance(predicted, t * states), broadcast(-1e300)
        for state in range(states):
            simd.short_loop()
            exponent = log_scale[state]
            for equation in range(series):
                simd.short_loop()
                error, weights = broadcast(0.0), advance(whitening, (state * series + equation) * width)
                for column in range(width - series + equation + 1):
                    simd.short_loop()
                    error += weights[column] * rows[t, column]
                exponent -= 0.5 * error * error
            now[state], highest = exponent, simd.maximum(highest, exponent)
        density = broadcast(0.0)
        for state in range(states):
            simd.short_loop()
            chance = start[state] if t == 0 else broadcast(0.0)
            for old in range(states if t else 0):
                simd.short_loop()
                chance += now[old - states] * model[old * states + state]
            ahead[state], now[state] = chance, chance * simd.exp(now[state] - highest)
            density += now[state]
        inverse = 1.0 / density
        for state in range(states):
            simd.short_loop()
            now[state] *= inverse
        total, product = total + highest, product * density
        if t % 8 == 7:  # No move is less likely than 1e-16, so eight densities cannot underflow.
            total, product = total + simd.log(product), broadcast(1.0)
    return total + simd.log(product)


@inline
def _backward(
    count: int, moves: Vectors, states: int, filtered: Vectors, predicted: Vectors, smoothed: Vectors, moved: Vectors
) -> None:
    for index in range(count * states):
        smoothed[index] = filtered[index]
    for t in range(count - 2, -1, -1):
        surprise = advance(predicted, (t + 1) * states)
        for new in range(states):
            simd.short_loop()
            surprise[new] = smoothed[(t + 1) * states + new] / surprise[new]
        for old in range(states):
            simd.short_loop()
            mass = broadcast(0.0)
            for new in range(states):
                simd.short_loop()
                share = filtered[t * states + old] * moves[old * states + new] * surprise[new]
                moved[old * states + new] += share
                mass += share
            smoothed[t * states + old] = mass


@kernel
def _run(
    rows: Floats, models: Floats, states: int, series: int, work: Floats, out: Floats, smoothed: Floats, moved: Floats
) -> None:
    size, filtered = len(rows) * states, vectors(work)
    for group in range(len(out)):
        model, predicted = advance(vectors(models), group * (len(models) // len(out))), advance(filtered, size)
        vectors(out)[group] = _forward(rows, model, states, series, filtered, predicted)
        if len(moved):
            _backward(
                len(rows),
                model,
                states,
                filtered,
                predicted,
                advance(vectors(smoothed), group * size),
                advance(vectors(moved), group * states * states),
            )


@dataclass(frozen=True, eq=False)
class Inference:
    log_likelihood: Floats
    smoothed: Floats  # (model, period, state)
    moved: Floats  # the expected number of each move
    filtered: Floats  # (period, state), of the last model only


class Filter:
    def __init__(self, rows: Floats, series: int, states: int) -> None:
        self.rows, self.series, self.states = np.ascontiguousarray(rows), series, states
        self._work, self._nothing = simd.allocate(2 * len(rows) * states), simd.allocate(0)

    def log_likelihood(self, models: Models) -> Floats:
        return self._filter(models, self._nothing, self._nothing)

    def infer(self, models: Models) -> Inference:
        count, shape = len(models.moves), (len(self.rows), self.states)
        groups = -(-count // simd.WIDTH)
        smoothed, moved = simd.allocate(groups * shape[0] * shape[1]), simd.allocate(groups * self.states**2)
        scores = self._filter(models, smoothed, moved)
        filtered = self._work[: shape[0] * shape[1], -1].reshape(shape).copy()
        return Inference(
            scores, simd.unpack(smoothed, count, *shape), simd.unpack(moved, count, self.states, self.states), filtered
        )

    def _filter(self, models: Models, smoothed: Floats, moved: Floats) -> Floats:
        count = len(models.moves)
        inverse = (
            models.covariances**-0.5 if self.series == 1 else np.linalg.inv(np.linalg.cholesky(models.covariances))
        )
        log_scale = np.log(np.diagonal(inverse, axis1=2, axis2=3)).sum(axis=2)
        whitening = np.concatenate([-inverse @ models.coefficients, inverse], axis=3)
        packed = simd.pack(
            np.hstack([part.reshape(count, -1) for part in (models.moves, ergodic(models.moves), log_scale, whitening)])
        )
        out = simd.allocate(-(-count // simd.WIDTH))
        _run(self.rows, packed, self.states, self.series, self._work, out, smoothed, moved)
        return out.ravel()[:count]
