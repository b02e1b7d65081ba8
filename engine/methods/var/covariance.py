"""P, the covariance of the coefficients: as the filter updates it, and as it was at any row.

A small VAR keeps P at every row. A large one keeps it at a few, and works out the others from the gains.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.methods.var import kernels
from engine.methods.var.settings import VarSettings
from engine.numerics import in_place
from engine.numerics.arrays import Floats
from engine.numerics.threads import map_in_order

_LARGEST_PLAIN = 160  # coefficients; beyond that P leaves the processor's cache
_BLOCK = 18  # rows between two rewrites of a large P
_STRIP = 250  # coefficients for each thread that rewrites P
_MOST_KEPT = 1.5e7  # numbers: 120 MB


class Plain:
    """Holds P, and updates it in place at every row."""

    def __init__(self, prior: Floats, settings: VarSettings) -> None:
        self._p, self._settings = np.diag(prior), settings
        self._drift = np.zeros_like(self._p) if settings.drift == "ewma" else None

    def grow(self, change: Floats) -> None:
        """Let one period of drift pass: P ← P/λ, or R ← δR + (1 − δ)dd' and P ← P + R."""
        if self._drift is None:
            self._p *= 1 / self._settings.lambda_
            return
        self._drift *= self._settings.drift_decay
        self._drift += (1 - self._settings.drift_decay) * np.outer(change, change)
        self._p += self._drift

    def project(self, regressors: Floats, row: int, work: Floats) -> None:
        """Put Z P into `work`."""
        kernels.project(regressors[row], self._p, work)

    def shrink(self, work: Floats) -> None:
        """Learn from the observation: P ← P − GZP."""
        kernels.shrink(work, self._p)

    def matrix(self) -> Floats:
        return self._p


@dataclass(eq=False)
class Pending:
    """Holds the updates to P that have not been applied yet.

    P = carried × P₀ + drifted × R₀ + Σ weight × v v',    where P₀ and the drift R₀ are those of an earlier row
    """

    settings: VarSettings
    vectors: Floats  # room for them
    carried: float = 1.0
    drifted: float = 0.0
    left_of_drift: float = 1.0
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    in_drift: Floats = field(default_factory=lambda: np.zeros(0))  # each vector's weight in R

    @property
    def used(self) -> Floats:
        return self.vectors[: len(self.weights)]

    def _add(self, vectors: Floats, weight: float, in_drift: float) -> None:
        self.vectors[len(self.weights) :][: len(vectors)] = vectors
        self.weights = np.append(self.weights, np.full(len(vectors), weight))
        self.in_drift = np.append(self.in_drift, np.full(len(vectors), in_drift))

    def grow(self, change: Floats) -> None:
        if self.settings.drift == "forgetting":
            self.carried /= self.settings.lambda_
            self.weights = self.weights / self.settings.lambda_
            return
        decay = self.settings.drift_decay
        self.left_of_drift, self.in_drift = decay * self.left_of_drift, decay * self.in_drift
        self._add(change[None], 0, 1 - decay)
        self.drifted, self.weights = self.drifted + self.left_of_drift, self.weights + self.in_drift

    def shrink(self, by: Floats) -> None:
        self._add(by / math.sqrt(self.carried), -self.carried, 0)  # Under forgetting, all weights then stay the same.

    def applied(self, p: Floats, drift: Floats | None) -> Floats:
        """Apply the updates to the lower triangle of `p`, in place."""
        add_outer_products(p, self.carried, self.used, self.weights)
        if drift is not None:
            p += self.drifted * drift
        return p


def add_outer_products(matrix: Floats, keep: float, vectors: Floats, weights: Floats) -> None:
    """Update in place: matrix ← keep × matrix + Σ weight × v v'. Only the lower triangle is done, at half the work."""
    if len(set(weights.tolist())) == 1:
        by_weight = {weights[0]: vectors}
    else:
        chosen = {sign: sign * weights > 0 for sign in (-1, 1)}
        by_weight = {sign: vectors[at] * np.sqrt(sign * weights[at, None]) for sign, at in chosen.items() if at.any()}

    def update(rows: slice) -> None:
        for index, (weight, some) in enumerate(by_weight.items()):
            left, kept = slice(rows.start), 1 if index else keep
            in_place.add_product(matrix[rows, left], kept, weight, some[:, rows], some[:, left])
            in_place.add_square(matrix[rows, rows], kept, weight, some[:, rows])

    if by_weight:
        list(map_in_order(update, _strips(len(matrix))))
    else:
        matrix *= keep


def _strips(size: int) -> list[slice]:
    """Of rows, each with as much of the lower triangle. They do not depend on the threads, so nor does rounding."""
    count = 2 ** int(math.log2(max(size / _STRIP, 1)))
    return [slice(*ends) for ends in itertools.pairwise(round(size * math.sqrt(i / count)) for i in range(count + 1))]


class Blocked:
    """Holds a large P, and rewrites it every few rows by matrix products. Row by row it would wait on memory."""

    def __init__(self, prior: Floats, settings: VarSettings) -> None:
        self._p, self._settings, self._n = np.diag(prior), settings, len(settings.variables)
        self.drift = np.zeros_like(self._p) if settings.drift == "ewma" else None
        self._pending = Pending(settings, np.zeros((_BLOCK * (self._n + 1), len(prior))))
        self._ahead: list[Floats] = []  # P₀ and R₀ times the regressors of the block's rows
        self._along = np.zeros((_BLOCK, self._n, len(self._pending.vectors)))  # and likewise the pending vectors
        self._rows = self._known = 0

    def grow(self, change: Floats) -> None:
        if self._rows == _BLOCK:
            self.lower()
        self._pending.grow(change)

    def project(self, regressors: Floats, row: int, work: Floats) -> None:
        pending, n, size = self._pending, self._n, len(self._p)
        coming, fresh = regressors[row : row + _BLOCK - self._rows], slice(self._known, len(pending.weights))
        if not self._rows:
            self._ahead = [_times(coming, one) for one in (self._p, self.drift) if one is not None]
        along = (coming @ pending.vectors[fresh].reshape(-1, size // n).T).reshape(len(coming), -1, n)
        self._along[self._rows :][: len(coming), :, fresh], self._known = along.swapaxes(1, 2), fresh.stop
        np.matmul(self._along[self._rows, :, : fresh.stop] * pending.weights, pending.used, out=work[:, :-1])
        for weight, ahead in zip((pending.carried, pending.drifted), self._ahead, strict=False):
            work[:, :-1] += weight * ahead[:, self._rows]
        self._rows += 1

    def shrink(self, work: Floats) -> None:
        self._pending.shrink(work[:, :-1])

    def matrix(self) -> Floats:
        kernels.mirror(self.lower())
        return self._p

    def lower(self) -> Floats:
        """Return P, of which the upper triangle is out of date."""
        pending = self._pending
        pending.applied(self._p, self.drift)
        if self.drift is not None:
            add_outer_products(self.drift, pending.left_of_drift, pending.used, pending.in_drift)
        self._pending, self._rows, self._known = Pending(self._settings, pending.vectors), 0, 0
        return self._p


def _times(regressors: Floats, lower: Floats) -> Floats:
    """(equation, row, coefficient), from the lower triangle of a symmetric matrix."""
    k, size = regressors.shape[1], len(lower)
    product = np.empty((size // k, len(regressors), size))

    def fill(rows: slice) -> None:
        for equation in range(math.ceil(rows.start / k), math.ceil(rows.stop / k)):
            block, after = slice(equation * k, (equation + 1) * k), slice((equation + 1) * k, size)
            kernels.mirror(lower[block, block])
            product[equation, :, : block.stop] = regressors @ lower[block, : block.stop]
            product[equation, :, after] = regressors @ lower[after, block].T

    list(map_in_order(fill, _strips(size)))
    return product


def spacing(rows: int, size: int, settings: VarSettings) -> int:
    """Return how many rows lie between those at which P is kept. Smoothing under `ewma` needs them all."""
    if rows * size**2 <= _MOST_KEPT or (settings.drift == "ewma" and settings.estimate == "smoothed"):
        return 1
    copies = 2 if settings.drift == "ewma" or settings.estimate == "smoothed" else 1
    return _BLOCK * math.ceil(copies * rows * size**2 / 2 / _MOST_KEPT / _BLOCK)


def running(prior: Floats, settings: VarSettings, step: int) -> Plain | Blocked:
    """Return the first P, in the form that is quicker to update for its size."""
    return Plain(prior, settings) if len(prior) <= _LARGEST_PLAIN and step == 1 else Blocked(prior, settings)


class Replayed:
    """Rebuilds the lower triangle of P at any row, from those that were kept and the filter's updates since."""

    def __init__(self, settings: VarSettings, step: int, gains: Floats, factors: Floats, changes: Floats) -> None:
        self._settings, self.step, self._last = settings, step, len(gains) - 1
        self._gains, self._factors, self._changes = gains, factors, changes
        self._kept: dict[int, Floats] = {}
        self._drifts: dict[int, Floats] = {}
        self._smoothed: dict[int, Floats] = {}

    def keep(self, row: int, p: Blocked) -> None:
        """Store P if this row is one of those that are kept."""
        if row % self.step == 0 or row == self._last:
            self._kept[row] = _triangle(p.lower())
            if p.drift is not None:
                self._drifts[row] = _triangle(p.drift)

    def _states(self, start: int, stop: int) -> Iterator[Pending]:
        """One object, as it stands at each row from the kept one `start` until `stop`."""
        n, size = self._gains.shape[1:]
        pending = Pending(self._settings, np.empty(((stop - start) * (n + 1), size)))
        yield pending
        for row in range(start + 1, stop):
            pending.grow(self._changes[row - 1])
            pending.shrink(np.tril(self._factors[row]).T @ self._gains[row])
            yield pending

    def __getitem__(self, row: int) -> Floats:
        if row in self._kept:
            return _unfolded((self._smoothed or self._kept)[row])
        return self._smoothed_at(row) if self._smoothed else self.filtered(row)

    def filtered(self, row: int) -> Floats:
        """Rebuild the filtered P from the last kept row before this one."""
        start = row - row % self.step
        *_, pending = self._states(start, row + 1)
        return pending.applied(_unfolded(self._kept[start]), _unfolded(self._drifts[start]) if self._drifts else None)

    def smooth(self, check: Callable[[], None]) -> None:
        """Smooth P under forgetting: P(t) ← (1 − λ) P(t) + λ² P(t + 1)."""
        self._smoothed[self._last] = self._kept[self._last]
        for row in sorted(self._kept)[-2::-1]:
            check()
            self._smoothed[row] = _triangle(self._smoothed_at(row))

    def _smoothed_at(self, row: int) -> Floats:
        keep, start = self._settings.lambda_, row - row % self.step
        stop = min(start + self.step, self._last)
        of_start = 0.0
        weights = np.zeros((stop - start - 1) * self._gains.shape[1])
        for at, pending in enumerate(self._states(start, stop), start):
            share = (1 - keep) * keep ** (2 * (at - row)) if at >= row else 0
            of_start += share * pending.carried
            weights[: len(pending.weights)] += share * pending.weights
        kept = of_start * self._kept[start] + keep ** (2 * (stop - row)) * self._smoothed[stop]
        smoothed = _unfolded(kept)
        add_outer_products(smoothed, 1, pending.used, weights)
        return smoothed


def _triangle(matrix: Floats) -> Floats:
    return np.concatenate([row[: index + 1] for index, row in enumerate(matrix)])


def _unfolded(triangle: Floats) -> Floats:
    size = math.isqrt(2 * len(triangle))
    matrix = np.zeros((size, size))
    kernels.unfold(triangle, matrix)
    return matrix
