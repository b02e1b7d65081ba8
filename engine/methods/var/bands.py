"""Bands around the impulse responses."""

import math

import numpy as np

from engine.methods.var.covariance import Replayed
from engine.methods.var.kalman import Paths
from engine.methods.var.responses import Sampler, by_shocks, impacts_from_factors
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Floats, Integers
from engine.numerics.threads import map_in_order
from engine.progress import Progress

_WORK_ON_BANDS = 8e10  # arithmetic operations in a large VAR: a few seconds
_SORTING = 50  # what ranking one draw of one response costs, in the same


def dates_to_draw(paths: Paths, count: int, compared: list[int], settings: ResolvedVar) -> list[int]:
    """Among the last `count` rows. Where not all, they include the ends, the dates to compare and crises."""
    first, size, n = len(paths.coefficients) - count, paths.changes.shape[1], len(settings.variables)
    step = settings.band_step
    if step is None and not settings.is_large(len(paths.coefficients) + settings.lags):
        step = 1
    if step is None:
        each_draw = size**2 + settings.horizon * n * n * (2 * n * settings.lags + _SORTING)
        step = math.ceil(count * (size**3 / 3 + settings.draws * each_draw) / _WORK_ON_BANDS)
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


def draw_bands(
    paths: Paths, sources: Integers, dates: list[int], scale: Floats, settings: ResolvedVar, progress: Progress
) -> Floats:
    """(lower and upper, date, horizon, response, shock). Each date's coefficients are those of its row in `sources`."""
    sampler, first, n = Sampler(paths, settings), len(paths.coefficients) - len(sources), len(scale)
    last = 2 * math.ceil(settings.draws / 2) - 1
    below, beyond = divmod(last * (1 - settings.coverage) / 2, 1)
    ranks = np.array([below, last - below, below + 1, last - below - 1], int)
    # Bands that allow for all error are kept to seven digits, and so may be ranked in them, which is twice as fast.
    precision = np.float32 if settings.bands == "all" else np.float64

    def at(date: int) -> Floats:
        impact = impacts_from_factors(sampler.factors(first + date), settings.shock, scale)
        slopes, ranked = sampler.coefficients(sources[date])[:, :, 1:], np.empty((settings.horizon + 1, n, n, 4))
        for shocks, drawn in by_shocks(slopes, impact, settings.horizon, settings.cumulate, precision):
            drawn.sort()
            ranked[:, :, shocks] = drawn[..., ranks]
        return np.moveaxis((1 - beyond) * ranked[..., :2] + beyond * ranked[..., 2:], 3, 0) * scale[:, None]

    found = np.empty((2, len(dates), settings.horizon + 1, n, n))
    for index, ends in enumerate(map_in_order(at, dates)):
        found[:, index] = ends
        progress.update((index + 1) / len(dates), "Drawing bands")
    return found


def at_every_date(bands: Floats, drawn: list[int], responses: Floats, sizes: Floats) -> Floats:
    """Between the dates `drawn`, a band's distance from the response moves in a line, in units of `sizes`."""
    distances = (bands - responses[drawn]) / sizes[drawn, None]
    whole = np.empty((2, *responses.shape), np.float32)
    for date, place in enumerate(np.interp(np.arange(len(responses)), drawn, np.arange(len(drawn)))):
        before, share = int(place), place % 1
        between = (1 - share) * distances[:, before] + share * distances[:, math.ceil(place)]
        whole[:, date] = responses[date] + between * sizes[date]
    return whole
