"""Order statistics by counting. From a fair guess that takes half the time of sorting, and is as exact.

A search looks for a limit with just so many values below it. Several take turns, since each count of one search
must wait for the last.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline
from engine.numerics.simd import Vectors, advance, lane

Row = tuple[Vectors, int, int]  # the first vector, how far apart they lie, and how many: a multiple of four
_LIMIT, _GAP, _RANK, _COUNT, _LOW, _LOW_COUNT, _HIGH, _HIGH_COUNT, _FIELDS = range(9)
_ROUNDS = 12  # After so many, ties are likely.


class Searches(NamedTuple):
    states: Floats  # in the values' own precision
    open: NDArray[np.uint64]


def searches_for(rows: int, precision: type) -> Searches:
    """Make room for two searches a row. Searches 2r and 2r + 1 look at the vectors r places after the first row's."""
    return Searches(np.zeros((2 * rows, _FIELDS), precision), np.zeros(2 * rows, np.uint64))


@inline
def begin(searches: Searches, index: int, rank: int, guess: float, gap: float) -> None:
    """Start a search for `rank` at `guess`.

    `gap` is the distance expected between neighbours. Neither it nor `guess` changes the answer.
    """
    state = searches.states[index]
    state[_LIMIT], state[_GAP], state[_RANK], state[_LOW], state[_HIGH] = guess, gap, rank, -math.inf, math.inf
    searches.open[index] = index


@inline
def narrow(searches: Searches, rows: Row) -> None:
    """Move each search's limit towards its rank, in turns, for a fixed number of rounds."""
    left = len(searches.open)
    for _ in range(_ROUNDS):
        for index in searches.open[:left]:
            state = searches.states[index]
            state[_COUNT] = _count_below(_row(rows, index), state[_LIMIT])
        still = np.uint64(0)
        for index in searches.open[:left]:
            state = searches.states[index]
            searches.open[still] = index
            still += np.uint64(state[_COUNT] != state[_RANK])
        left = int(still)
        for index in searches.open[:left]:
            state = searches.states[index]
            _move(state, state[_LIMIT], state[_LIMIT])


@inline
def finish(searches: Searches, rows: Row, index: int) -> tuple[float, float]:
    """Return the values that sorting would put at the rank less one and at the rank. NaN counts as infinite."""
    state, row = searches.states[index], _row(rows, index)
    while state[_COUNT] != state[_RANK]:  # Each turn takes a value out of the bracket.
        if not state[_LOW] < state[_HIGH]:
            return state[_LOW], state[_LOW]
        if not state[_LOW] < state[_LIMIT] <= state[_HIGH]:
            state[_LIMIT] = state[_HIGH]
        state[_COUNT] = _count_below(row, state[_LIMIT])
        if state[_COUNT] != state[_RANK]:
            below, above = _neighbours(row, state[_LIMIT])
            _move(state, below, above)
    return _neighbours(row, state[_LIMIT])


@inline
def _row(rows: Row, search: int) -> Row:
    return advance(rows[0], np.int64(search) >> 1), rows[1], rows[2]


@inline
def _move(state: Floats, below: float, above: float) -> None:
    """After a count that missed. Both answers stay between low and high."""
    short = state[_RANK] - state[_COUNT]
    side, end = (_LOW, above) if short > 0 else (_HIGH, below)
    if not math.isnan(end):
        state[side], state[side + 1] = end, state[_COUNT]
    width = state[_HIGH] - state[_LOW]
    between = state[_LOW] + width * (state[_RANK] - state[_LOW_COUNT]) / (state[_HIGH_COUNT] - state[_LOW_COUNT])
    state[_LIMIT] = between if width < math.inf else end + short * state[_GAP]
    state[_GAP] *= 1.5


@inline
def _count_below(row: Row, limit: float) -> float:
    values, step, size = row
    a = b = c = d = simd.zeros(values)
    for _ in range(size // 4):
        simd.short_loop()
        a = simd.if_below(values[0], limit, a + 1.0, a)
        b = simd.if_below(values[step], limit, b + 1.0, b)
        c = simd.if_below(values[2 * step], limit, c + 1.0, c)
        d = simd.if_below(values[3 * step], limit, d + 1.0, d)
        values = advance(values, 4 * step)
    return simd.total((a + b) + (c + d))


@inline
def _neighbours(row: Row, limit: float) -> tuple[float, float]:
    """The largest value below `limit`, and the smallest of the others."""
    values, step, size = row
    below, above = simd.zeros(values) - math.inf, simd.zeros(values) + math.inf
    for _ in range(size // 2):
        simd.short_loop()
        a, b, values = values[0], values[step], advance(values, 2 * step)
        below = simd.maximum(simd.if_below(a, limit, a, -math.inf), below)
        below = simd.maximum(simd.if_below(b, limit, b, -math.inf), below)
        above = simd.minimum(simd.if_below(a, limit, math.inf, a), above)
        above = simd.minimum(simd.if_below(b, limit, math.inf, b), above)
    return lane(simd.highest(below), 0), lane(simd.lowest(above), 0)
