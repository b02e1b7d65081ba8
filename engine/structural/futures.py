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
    paths: Floats  # (system, the expected path and one with drawn shocks, step, variable)
    shocks: Floats  # (system, step, shock): those that the expected path needs

    @property
    def expected(self) -> Floats:
        return self.paths[:, 0]

    @property
    def drawn(self) -> Floats:
        return self.paths[1:, 1]


def unconditional(forecasts: Floats, impulses: Floats, seed: int) -> Futures:
    shocks = np.random.default_rng([seed, 3]).standard_normal(forecasts.shape)
    drawn = forecasts[:, None].copy()
    add_effects(shocks[:, None], np.ascontiguousarray(impulses), drawn)
    return Futures(np.concatenate([forecasts[:, None], drawn], axis=1), np.zeros(forecasts.shape))


def with_more_shocks(start: Futures, impulses: Floats, scales: Floats, seed: int) -> Futures:
    """The drawn paths get further shocks, whose standard deviations are `scales` (step, shock)."""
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
    """`start` plus the smallest shocks, from `first_step` on, that meet the conditions. `baseline` is by system.

    `scales` (step, shock) are the shocks' standard deviations, where those are not 1.
    """
    count, _, steps, _ = start.paths.shape
    rows = sum(len(one.values) for one in conditions)
    if not rows:
        return start
    kinds = impulses.shape[3]
    paths, needed = start.paths.copy(), np.zeros((count, steps, kinds))
    impulses, weights = np.ascontiguousarray(impulses), np.vstack([one.weights for one in conditions])
    variables = np.repeat([one.variable for one in conditions], [len(one.values) for one in conditions])
    size = max(_CHUNK // (rows * steps * kinds), 1)
    for first in range(0, count, size):
        progress.update(first / count, "Working out the scenarios")
        part, misses = slice(first, first + size), []
        for one in conditions:
            wanted = one.values + np.where(one.is_relative, baseline[part, :, one.variable] @ one.weights.T, 0)
            misses.append(wanted[:, None] - np.tensordot(paths[part, :, :, one.variable], one.weights.T, 1))
        reach = np.zeros((len(misses[0]), rows, steps, kinds))
        add_reach(weights, variables, impulses[part], first_step, reach)
        if scales is not None:
            reach *= scales
        shocks = _smallest(reach.reshape(len(reach), rows, -1), np.concatenate(misses, axis=2))
        shocks = np.ascontiguousarray(shocks).reshape(-1, 2, steps, kinds)
        add_effects(shocks if scales is None else shocks * scales, impulses[part], paths[part])
        needed[part] = shocks[:, 0]
    return Futures(paths, needed)


def _smallest(reach: Floats, misses: Floats) -> Floats:
    """(system, path, shock) with `reach` times it equal to `misses`, as nearly as can be."""
    sizes = np.maximum(np.sqrt(np.einsum("drk,drk->dr", reach, reach)), 1e-150)
    reach = reach / sizes[:, :, None]
    gram = reach @ reach.swapaxes(1, 2) + 1e-13 * np.eye(reach.shape[1])
    return np.linalg.solve(gram, (misses / sizes[:, None]).swapaxes(1, 2)).swapaxes(1, 2) @ reach


def is_met(futures: Futures, conditions: Sequence[Condition], baseline: Floats) -> bool:
    for one in conditions:
        path, base = futures.expected[0, :, one.variable], baseline[0, :, one.variable]
        wanted = one.values + np.where(one.is_relative, one.weights @ base, 0)
        if not np.all(np.abs(one.weights @ path - wanted) <= 1e-3 * np.abs(wanted - one.weights @ base).max() + 1e-9):
            return False
    return True
