"""The dates at which bands are drawn, and the bands between them."""

import math

import numpy as np

from engine.methods.var.covariance import Replayed
from engine.methods.var.kalman import Paths
from engine.methods.var.settings import WORK_ON_BANDS, ResolvedVar
from engine.numerics.arrays import Floats


def dates_to_draw(paths: Paths, count: int, compared: list[int], settings: ResolvedVar) -> list[int]:
    """Choose the dates, among the last `count` rows, at which bands are drawn.

    If those are not all, they include the ends, the dates to compare and crises.
    """
    first, step = len(paths.coefficients) - count, settings.band_step
    if step is None and not settings.is_large(len(paths.coefficients) + settings.lags):
        step = 1
    if step is None:
        step = math.ceil(count * settings.work_on_a_band / WORK_ON_BANDS)
        if isinstance(kept := paths.coefficient_covariances, Replayed):  # Those rows cost least.
            step = kept.step * max(round(step / kept.step), 1)
    regular = range(-first % step, count, step)
    return sorted({0, count - 1, *compared, *regular, *_turbulent(paths, first, len(regular) // 2 if step > 1 else 0)})


def _turbulent(paths: Paths, first: int, count: int) -> list[int]:
    """Dates at even steps of how far the estimates have moved. Squares make them crowd into crises."""
    deviations = np.log(np.diagonal(paths.error_covariances[first:], 0, 1, 2))
    moves = [np.sum(one**2, axis=1) for one in (np.diff(deviations, axis=0), paths.changes[first + 1 :])]
    travelled = np.cumsum(sum(move / (move.sum() or 1) for move in moves))
    if not count or not len(travelled):
        return []
    after = np.searchsorted(travelled, (np.arange(count) + 0.5) / count * travelled[-1]) + 1
    # A move that takes several steps is a jump, and needs the date before it too.
    return [*after.tolist(), *(after[1:][np.diff(after) == 0] - 1).tolist()]


def at_every_date(bands: Floats, drawn: list[int], responses: Floats, sizes: Floats) -> Floats:
    """Fill in the bands between the dates `drawn`. Their distance from the response, in `sizes`, moves in a line."""
    distances = (bands - responses[drawn]) / sizes[drawn, None]
    are_ordinary = sizes.min() > 1e-20 and sizes.max() < 1e20  # Single precision then halves their memory.
    whole = np.empty((2, *responses.shape), np.float32 if are_ordinary else np.float64)
    for date, place in enumerate(np.interp(np.arange(len(responses)), drawn, np.arange(len(drawn)))):
        before, share = int(place), place % 1
        between = (1 - share) * distances[:, before] + share * distances[:, math.ceil(place)]
        whole[:, date] = responses[date] + between * sizes[date]
    return whole
