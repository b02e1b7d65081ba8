"""The loops of Hamilton's filter and its smoother, for eight models at a time."""

import math

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import Lanes, Vectors, advance, broadcast, vectors


@inline
def _forward(rows: Floats, model: Vectors, states: int, series: int, filtered: Vectors, predicted: Vectors) -> Lanes:
    """`model` holds the moves, the start, each state's log scale, and matrices that turn a row into white errors.

    A row starts with 1. A row of zeros is a period without an observation, through which the chain moves on.
    """
    width = rows.shape[1]
    start = advance(model, states * states)
    log_scale = advance(model, states * (states + 1))
    whitening = advance(model, states * (states + 2))
    constant = -0.5 * math.log(2 * math.pi) * series
    total = broadcast(0.0)
    product = broadcast(1.0)
    for t in range(len(rows)):
        now, ahead = advance(filtered, t * states), advance(predicted, t * states)
        highest = broadcast(-1e300)
        for state in range(states):
            simd.short_loop()
            exponent = (log_scale[state] + constant) * rows[t, 0]
            for equation in range(series):
                simd.short_loop()
                weights = advance(whitening, (state * series + equation) * width)
                error = broadcast(0.0)
                for column in range(width - series + equation + 1):
                    simd.short_loop()
                    error += weights[column] * rows[t, column]
                exponent -= 0.5 * error * error
            now[state] = exponent
            highest = simd.maximum(highest, exponent)
        density = broadcast(0.0)
        for state in range(states):
            simd.short_loop()
            chance = _chance_of(state, advance(now, -states), model, states) if t else start[state]
            ahead[state] = chance
            now[state] = chance * simd.exp(now[state] - highest)
            density += now[state]
        inverse = 1.0 / density
        for state in range(states):
            simd.short_loop()
            now[state] *= inverse
        total += highest
        product *= density
        if t % 8 == 7:  # No move is less likely than 1e-16, so eight densities cannot underflow.
            total += simd.log(product)
            product = broadcast(1.0)
    return total + simd.log(product)


@inline
def _chance_of(state: int, before: Vectors, moves: Vectors, states: int) -> Lanes:
    chance = broadcast(0.0)
    for old in range(states):
        simd.short_loop()
        chance += before[old] * moves[old * states + state]
    return chance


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
def run_filter(
    rows: Floats, models: Floats, states: int, series: int, work: Floats, out: Floats, smoothed: Floats, moved: Floats
) -> None:
    """Filter each model, and put its log-likelihood in `out`. Smooth too if `smoothed` and `moved` have room."""
    size = len(rows) * states
    filtered = vectors(work)
    predicted = advance(filtered, size)
    for group in range(len(out)):
        model = advance(vectors(models), group * (len(models) // len(out)))
        vectors(out)[group] = _forward(rows, model, states, series, filtered, predicted)
        if len(moved):
            own_smoothed = advance(vectors(smoothed), group * size)
            own_moved = advance(vectors(moved), group * states * states)
            _backward(len(rows), model, states, filtered, predicted, own_smoothed, own_moved)
