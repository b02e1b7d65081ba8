"""Coming paths of many VARs, given conditions (Waggoner and Zha 1999). System 0 is the estimate; the rest are draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.structural.conditions import Condition
from engine.structural.kernels import add_effects, add_reach

_CHUNK = 4_000_000  # numbers in the largest array


@dataclass(frozen=True, eq=False)
class Futures:
    """Holds two coming paths for each system: the expected one, and one with drawn shocks."""

    paths: Floats  # (system, the expected path and one with drawn shocks, step, variable)
    shocks: Floats  # (system, step, shock): those that the expected path needs

    @property
    def expected(self) -> Floats:
        return self.paths[:, 0]

    @property
    def drawn(self) -> Floats:
        return self.paths[1:, 1]


def unconditional(forecasts: Floats, impulses: Floats, seed: int) -> Futures:
    """Pair each system's forecast with a path that also has standard normal shocks."""
    shocks = np.random.default_rng([seed, 3]).standard_normal(forecasts.shape)
    drawn = forecasts[:, None].copy()
    add_effects(shocks[:, None], np.ascontiguousarray(impulses), drawn)
    return Futures(np.concatenate([forecasts[:, None], drawn], axis=1), np.zeros(forecasts.shape))


def with_more_shocks(start: Futures, impulses: Floats, scales: Floats, seed: int) -> Futures:
    """Add further shocks to the drawn paths, with the standard deviations `scales` (step, shock)."""
    shocks = scales * np.random.default_rng([seed, 5]).standard_normal((len(impulses), 1, *scales.shape))
    drawn = start.paths[:, 1:].copy()
    add_effects(shocks, np.ascontiguousarray(impulses), drawn)
    return Futures(np.concatenate([start.paths[:, :1], drawn], axis=1), start.shocks)


def conditioned(
    start: Futures,
    impulses: Floats,
    conditions: Sequence[Condition],
    baseline: Floats,
    progress: Progress,
    first_step: int = 0,
    scales: Floats | None = None,
) -> Futures:
    """Add to `start` the smallest shocks, from `first_step` on, that meet the conditions.

    The future is linear in the shocks u, so the conditions are R u = r, where r is what a path misses them by:

        u = R'(RR')⁻¹ r    (Waggoner and Zha 1999)

    Correcting a drawn path in this way gives a draw from the conditional distribution. `baseline` is by system.
    `scales` (step, shock) are the shocks' standard deviations, where those are not 1.
    """
    count, _, steps, _ = start.paths.shape
    rows = sum(len(one.values) for one in conditions)
    if not rows:
        return start
    kinds = impulses.shape[3]
    paths = start.paths.copy()
    needed = np.zeros((count, steps, kinds))
    impulses = np.ascontiguousarray(impulses)
    weights = np.vstack([one.weights for one in conditions])
    variables = np.repeat([one.variable for one in conditions], [len(one.values) for one in conditions])
    size = max(_CHUNK // (rows * steps * kinds), 1)
    for first in range(0, count, size):
        progress.update(first / count, "Working out the scenarios")
        chunk = slice(first, first + size)
        misses = []
        for one in conditions:
            wanted = one.values + np.where(one.is_relative, baseline[chunk, :, one.variable] @ one.weights.T, 0)
            misses.append(wanted[:, None] - np.tensordot(paths[chunk, :, :, one.variable], one.weights.T, 1))
            if one.deviation:
                random = np.random.default_rng([one.variable, first])
                misses[-1][:, 1] += random.normal(0, one.deviation, misses[-1][:, 1].shape)
        reach = np.zeros((len(misses[0]), rows, steps, kinds))
        add_reach(weights, variables, impulses[chunk], first_step, reach)
        if scales is not None:
            reach *= scales
        shocks = _smallest(reach.reshape(len(reach), rows, -1), np.concatenate(misses, axis=2))
        shocks = np.ascontiguousarray(shocks).reshape(-1, 2, steps, kinds)
        add_effects(shocks if scales is None else shocks * scales, impulses[chunk], paths[chunk])
        needed[chunk] = shocks[:, 0]
    return Futures(paths, needed)


def _smallest(reach: Floats, misses: Floats) -> Floats:
    """Return the shortest shocks (system, path, shock) that `reach` takes to `misses`, as nearly as can be."""
    sizes = np.maximum(np.sqrt(np.einsum("drk,drk->dr", reach, reach)), 1e-150)
    reach = reach / sizes[:, :, None]
    gram = reach @ reach.swapaxes(1, 2) + 1e-13 * np.eye(reach.shape[1])
    return np.linalg.solve(gram, (misses / sizes[:, None]).swapaxes(1, 2)).swapaxes(1, 2) @ reach


def is_met(futures: Futures, conditions: Sequence[Condition], baseline: Floats) -> bool:
    """Say whether the estimate's expected path meets each condition, to a thousandth of the move that it asks for."""
    for one in conditions:
        path, base = futures.expected[0, :, one.variable], baseline[0, :, one.variable]
        wanted = one.values + np.where(one.is_relative, one.weights @ base, 0)
        if not np.all(np.abs(one.weights @ path - wanted) <= 1e-3 * np.abs(wanted - one.weights @ base).max() + 1e-9):
            return False
    return True
