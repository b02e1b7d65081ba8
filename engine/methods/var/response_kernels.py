"""The loops of impulse responses, with one item or draw in each vector lane.

A vector's worth of them is a group. Its slopes lie by (equation, lag, variable), and one step's responses by
(variable, shock), with the shocks made up to a multiple of three.
"""

from typing import NamedTuple

from engine.numerics import ranks, simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import Vectors, advance, lane, vectors


class Shape(NamedTuple):
    variables: int
    lags: int
    shocks: int  # with the spare ones
    steps: int


class Draws(NamedTuple):
    """Holds the draws at several dates.

    The first half of the groups adds `away` to the coefficients, and the second takes it off.
    """

    coefficients: Floats  # (date, equation, regressor)
    away: Floats  # (date, equation, regressor, draw of one half)
    impacts: Floats  # (date, response, shock, draw), NaN in the spare lanes
    groups: int
    cumulate: bool
    lower_rank: int  # of the draw just above the band's lower end
    upper_rank: int
    spacing: float  # of neighbouring draws at a band's end, as a share of its width


class Room(NamedTuple):
    slopes: Floats
    recent: Floats  # for each group, the responses of the last steps, and then their sums
    searches: ranks.Searches


@kernel
def respond(slopes: Floats, shape: Shape, out: Floats) -> None:
    """Fill in each group's steps in `out`, of which the first is given."""
    n, lags, shocks, steps = shape
    for group in range(len(slopes) // (n * n * lags)):
        own, found = advance(vectors(slopes), group * n * n * lags), advance(vectors(out), group * steps * n * shocks)
        for step in range(1, steps):
            _take_step(own, found, steps, step, shape)


@inline
def _take_step(slopes: Vectors, recent: Vectors, slots: int, step: int, shape: Shape) -> None:
    """Step h has slot h modulo `slots`. Two equations go with three shocks, since one sum would wait for itself."""
    n, lags, shocks, _ = shape
    slot = step % slots
    for first in range(0, shocks, 3):
        for i in range(0, n, 2):
            other = min(i + 1, n - 1)
            upper, lower = advance(slopes, i * n * lags), advance(slopes, other * n * lags)
            a = b = c = d = e = f = simd.zeros(slopes)
            earlier = slot
            for _ in range(min(lags, step)):
                earlier = earlier - 1 if earlier else slots - 1
                past = advance(recent, earlier * n * shocks + first)
                for j in range(n):
                    simd.short_loop()
                    x, y, z, past = past[0], past[1], past[2], advance(past, shocks)
                    a, b, c = a + upper[j] * x, b + upper[j] * y, c + upper[j] * z
                    d, e, f = d + lower[j] * x, e + lower[j] * y, f + lower[j] * z
                upper, lower = advance(upper, n), advance(lower, n)
            now = advance(recent, slot * n * shocks + first)
            top, bottom = advance(now, i * shocks), advance(now, other * shocks)
            top[0], top[1], top[2], bottom[0], bottom[1], bottom[2] = a, b, c, d, e, f


@kernel
def rank_responses(draws: Draws, shape: Shape, room: Room, out: Floats) -> None:
    """Put the draws next to each end of the band, in rising order, into `out` (date, step, response, shock, 4).

    All draws take each step together, so that only the last few steps need room in the cache.
    """
    n, lags, shocks, steps = shape
    cells, apart = n * shocks, len(room.recent) // draws.groups
    sums = advance(vectors(room.recent), (lags + 1) * cells)
    for date in range(len(out)):
        _lay_out(draws, date, shape, room)
        for step in range(steps):
            now = advance(vectors(room.recent), step % (lags + 1) * cells)
            for group in range(draws.groups):
                if step:
                    slopes = advance(vectors(room.slopes), group * n * n * lags)
                    _take_step(slopes, advance(vectors(room.recent), group * apart), lags + 1, step, shape)
                if draws.cumulate:
                    for cell in range(group * apart, group * apart + cells):
                        sums[cell] = sums[cell] + now[cell] if step else now[cell]
            for i in range(n):
                rows = advance(sums if draws.cumulate else now, i * shocks), apart, draws.groups
                _rank(rows, draws, room.searches, out[date, step, i], out[date - 1, step, i], date > 0)


@inline
def _lay_out(draws: Draws, date: int, shape: Shape, room: Room) -> None:
    n, lags, shocks, _ = shape
    half, size, apart = draws.groups // 2, n * n * lags, len(room.recent) // draws.groups
    slopes, recent = vectors(room.slopes), vectors(room.recent)
    for i in range(n):
        for j in range(n * lags):
            mean, away = draws.coefficients[date, i, j + 1], vectors(draws.away[date, i, j + 1])
            for group in range(half):
                slopes[group * size + i * n * lags + j] = mean + away[group]
                slopes[(half + group) * size + i * n * lags + j] = mean - away[group]
        for shock in range(n):
            impacts = vectors(draws.impacts[date, i, shock])
            for group in range(draws.groups):
                recent[group * apart + i * shocks + shock] = impacts[group]


@inline
def _rank(
    rows: ranks.Row, draws: Draws, searches: ranks.Searches, out: Floats, before: Floats, has_before: bool
) -> None:
    """One variable's responses. Searches start from the band of the date before, or from a few draws' extremes."""
    for shock in range(len(out)):
        if has_before:
            low, high = before[shock, 1], before[shock, 2]
        else:
            least, most = lane(simd.lowest(rows[0][shock]), 0), lane(simd.highest(rows[0][shock]), 0)
            low, high = 0.75 * least + 0.25 * most, 0.25 * least + 0.75 * most
        ranks.begin(searches, 2 * shock, draws.lower_rank, low, (high - low) * draws.spacing)
        ranks.begin(searches, 2 * shock + 1, draws.upper_rank, high, (high - low) * draws.spacing)
    ranks.narrow(searches, rows)
    for shock in range(len(out)):
        out[shock, 0], out[shock, 1] = ranks.finish(searches, rows, 2 * shock)
        out[shock, 2], out[shock, 3] = ranks.finish(searches, rows, 2 * shock + 1)
