"""Bands around the impulse responses, from draws at given dates."""

import functools
import itertools
import math
import threading

import numpy as np
from scipy import special

from engine.methods.var.kalman import Paths
from engine.methods.var.response_kernels import Draws, Room, rank_responses
from engine.methods.var.responses import Sampler, degrees_of_freedom, impacts_from_factors, shape_of
from engine.methods.var.settings import ResolvedVar
from engine.numerics import ranks, simd
from engine.numerics.arrays import Floats, Integers, to_single_precision
from engine.numerics.threads import map_in_order
from engine.progress import Progress

_DATES_AT_ONCE, _NUMBERS_AT_ONCE = 24, 1_500_000  # in one task
_MOST_STEPS = 48  # in single precision; later, responses may have died away to less than it can hold


def draw_bands(
    paths: Paths, sources: Integers, dates: list[int], scale: Floats, settings: ResolvedVar, progress: Progress
) -> Floats:
    """Draw the bands (lower and upper, date, horizon, response, shock).

    Each date's coefficients are those of its row in `sources`.
    """
    drawer = _Drawer(paths, scale, settings)
    first = len(paths.coefficients) - len(sources)
    n = len(scale)
    found = np.empty((2, len(dates), settings.horizon + 1, n, n))
    at_once = max(min(_NUMBERS_AT_ONCE // (settings.draws * paths.changes.shape[1]), _DATES_AT_ONCE), 1)

    def draw(start: int) -> int:
        some = np.array(dates[start : start + at_once])
        found[:, start : start + at_once] = drawer.ends(sources[some], first + some)
        return start + len(some)

    for done in map_in_order(draw, range(0, len(dates), at_once)):
        progress.update(done / len(dates), "Drawing bands")
    return found


class _Drawer:
    def __init__(self, paths: Paths, scale: Floats, settings: ResolvedVar) -> None:
        self._paths, self._settings = paths, settings
        self._sampler = Sampler(paths, settings)
        # With error in everything, 500 draws give two good digits. Single precision keeps five, and is twice as fast.
        self._precision = np.float32 if settings.bands == "all" and settings.horizon <= _MOST_STEPS else np.float64
        self._half, lanes = len(self._sampler.normals), simd.width(self._precision)
        self._groups = 4 * math.ceil(self._half / lanes / 2)
        spare = self._groups // 2 * lanes - self._half
        self._normals = np.pad(self._sampler.normals.T, ((0, 0), (0, spare))).astype(self._precision)
        self._shape = shape_of(paths.coefficients, len(scale), settings.horizon)
        self._units = scale[:, None] / (scale if settings.shock == "unit" else 1)
        self._noise = functools.lru_cache(4)(functools.partial(_noise_by_lane, self._sampler, self._normals))
        self._rooms = threading.local()

    def ends(self, sources: Integers, rows: Integers) -> Floats:
        """(lower and upper, date, horizon, response, shock), with β from the `sources` and Q from the `rows`."""
        settings, n, count = self._settings, self._shape.variables, 2 * self._half
        below, beyond = divmod((count - 1) * (1 - settings.coverage) / 2, 1)
        reach = -float(special.ndtri((1 - settings.coverage) / 2))
        draws = Draws(
            coefficients=self._paths.coefficients[sources],
            away=self._away(sources),
            impacts=self._impacts(rows),
            groups=self._groups,
            cumulate=settings.cumulate,
            lower_rank=int(below) + 1,
            upper_rank=count - 1 - int(below),
            spacing=math.sqrt(math.pi / 2) * math.exp(reach**2 / 2) / (count * reach),  # as if they were normal
        )
        ranked = np.empty((len(rows), settings.horizon + 1, n, n, 4))
        rank_responses(draws, self._shape, self._room(), ranked)
        lower = (1 - beyond) * ranked[..., 0] + beyond * ranked[..., 1]
        upper = (1 - beyond) * ranked[..., 3] + beyond * ranked[..., 2]
        ends = np.array([lower, upper]) * self._units
        return to_single_precision(ends) if settings.bands == "all" else ends  # which halves their room on disk

    def _away(self, sources: Integers) -> Floats:
        narrowing = np.array([self._sampler.narrowing(row) for row in sources], self._precision)
        roots: Floats = self._paths.roots(sources).astype(self._precision)
        roots *= narrowing[:, None, None]
        away = simd.allocate(roots[:, 0].size * self._groups // 2, self._precision).reshape(*roots.shape[:2], -1)
        np.matmul(roots, self._normals, out=away)
        return away.reshape(len(roots), self._shape.variables, -1, away.shape[-1])

    def _impacts(self, rows: Integers) -> Floats:
        n, paths = self._shape.variables, self._paths
        factors = np.linalg.cholesky(paths.error_covariances[rows]).astype(self._precision)
        impacts = simd.allocate(len(rows) * n * n * self._groups, self._precision).reshape(len(rows), n, n, -1)
        freedom = np.array([degrees_of_freedom(paths, row, self._settings) for row in rows.tolist()])
        for start, stop in itertools.pairwise([0, *np.flatnonzero(np.diff(freedom)) + 1, len(rows)]):
            noise = self._noise(int(freedom[start])).reshape(n, -1)
            np.matmul(factors[start:stop], noise, out=impacts[start:stop].reshape(stop - start, n, -1))
        if self._settings.shock != "deviation":
            drawn = np.moveaxis(impacts, 3, 1)
            drawn[:] = impacts_from_factors(drawn, self._settings.shock, np.ones(n))
        return impacts

    def _room(self) -> Room:
        """Each thread keeps its own, since fresh memory is slow."""
        if not hasattr(self._rooms, "room"):
            n, lags, shocks, _ = self._shape
            apart = (lags + 2) * n * shocks | 1  # An odd distance spreads a response's draws over the whole cache.
            sizes = self._groups * n * n * lags, self._groups * apart
            slopes, recent = (simd.allocate(size, self._precision) for size in sizes)
            self._rooms.room = Room(slopes, recent, ranks.searches_for(n, self._precision))
        room: Room = self._rooms.room
        return room


def _noise_by_lane(sampler: Sampler, like: Floats, freedom: int) -> Floats:
    """In two halves, each with the lanes and the precision of `like`."""
    drawn, half = sampler.noise_in_factor(freedom), len(sampler.normals)
    noise = np.full((*drawn.shape[:2], 2, like.shape[1]), np.nan, like.dtype)
    noise[..., :half] = np.broadcast_to(drawn, (*drawn.shape[:2], 2 * half)).reshape(*drawn.shape[:2], 2, half)
    return noise
