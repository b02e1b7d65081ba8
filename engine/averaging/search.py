"""Which models are tried, and how the work is cut into tasks.

Tasks depend on the problem alone and merge in order, so results do not depend on the number of threads.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from engine.averaging.design import Options
from engine.averaging.kernels import totals as at
from engine.averaging.kernels import tree
from engine.averaging.kernels.lanes import Members, filter_models
from engine.averaging.kernels.problem import CONJUGATE, Problem
from engine.numerics.arrays import Floats
from engine.numerics.threads import map_in_order
from engine.progress import Progress

Task = TypeVar("Task")

_TASKS = 16  # at least this many, if the models allow it, so that all cores have work
_WORK_PER_TASK = 2**28  # models × rows × regressors²: some tens of milliseconds, so that Cancel is prompt


def sum_over_models(problem: Problem, options: Options, progress: Progress) -> Floats:
    """Filter the models that the options admit, and return their sums in the layout of `kernels.totals`."""
    choices, largest = problem.z.shape[1] - problem.kept, options.largest_size
    if options.search == "occam" and largest > 0:
        return _occams_window(problem, options, progress)
    if largest < choices:
        return _sum_small_models(problem, choices, largest, progress)
    if problem.rule == CONJUGATE and choices >= tree.FEWEST_PREDICTORS:
        return _sum_by_tree(problem, choices, progress)
    return _sum_by_lanes(problem, choices, progress)


def _sum_small_models(problem: Problem, choices: int, largest: int, progress: Progress) -> Floats:
    count = sum(math.comb(choices, size) for size in range(largest + 1))
    step = _models_per_task(problem, count, problem.kept + largest + 7)
    tasks = _small_models(problem, largest, step)
    return _merged(problem, lambda some: filter_models(problem, some).totals, tasks, math.ceil(count / step), progress)


def _sum_by_tree(problem: Problem, choices: int, progress: Progress) -> Floats:
    count, matrices = 2**choices, tree.bordered_matrices(problem)
    per_block = 2 ** (tree.LANE_PREDICTORS + tree.depth_for(choices))
    step = max(_models_per_task(problem, count, 6) // per_block, 1)
    blocks = range(count // per_block)
    tasks = (blocks[start : start + step] for start in blocks[::step])
    return _merged(problem, lambda some: tree.sum_blocks(problem, matrices, some), tasks, len(blocks[::step]), progress)


def _sum_by_lanes(problem: Problem, choices: int, progress: Progress) -> Floats:
    """Filter every model, eight at a time. The bits of a model's number say which predictors it has."""
    count = 2**choices
    step = min(_models_per_task(problem, count, problem.z.shape[1]), count)

    def from_number(start: int) -> Floats:
        members = np.ones((step, problem.z.shape[1]), np.uint8)
        numbers = np.arange(start, start + step, dtype="<u4").view(np.uint8).reshape(step, 4)
        members[:, problem.kept :] = np.unpackbits(numbers, axis=1, count=choices, bitorder="little")
        return filter_models(problem, members).totals

    return _merged(problem, from_number, range(0, count, step), count // step, progress)


def _models_per_task(problem: Problem, models: int, width: int) -> int:
    """Size a task. It is a power of two, so that eight neighbours differ in three predictors only."""
    most = min(max(models // _TASKS, 256), max(_WORK_PER_TASK // (problem.rows * width**2), 8))
    return 1 << (most.bit_length() - 1)


def _merged(
    problem: Problem, work: Callable[[Task], Floats], tasks: Iterable[Task], count: int, progress: Progress
) -> Floats:
    totals = at.no_models(problem.rows - problem.first_origin, problem.z.shape[1])
    progress.update(0)
    for done, sums in enumerate(map_in_order(work, tasks), start=1):
        at.merge(totals, sums)
        progress.update(done / count)
    return totals


def _small_models(problem: Problem, largest: int, step: int) -> Iterator[Members]:
    regressors = problem.z.shape[1]
    optional = range(problem.kept, regressors)
    # Padding with column 0, the constant, gives every model the same length.
    models = (
        model + (0,) * (largest - size)
        for size in range(largest + 1)
        for model in itertools.combinations(optional, size)
    )
    while some := list(itertools.islice(models, step)):
        members = np.zeros((len(some), regressors), np.uint8)
        members[:, : problem.kept] = 1
        np.put_along_axis(members, np.array(some, np.intp), 1, axis=1)
        yield members


def _occams_window(problem: Problem, options: Options, progress: Progress) -> Floats:
    """Try in each period the last one's best models, and all one step away (after Onorante and Raftery 2016).

    A model that enters is filtered from the first row, so its weight is what it would be in the full search.
    """
    regressors = problem.z.shape[1]
    totals = at.no_models(problem.rows - problem.first_origin, regressors)
    steps = np.vstack([np.zeros(regressors, np.uint8), np.eye(regressors, dtype=np.uint8)[problem.kept :]])
    window = (np.arange(regressors) < problem.kept).astype(np.uint8)[None]
    for row in range(problem.rows):
        members = (window[:, None] ^ steps).reshape(-1, regressors)
        members = members[members.sum(axis=1) <= problem.kept + options.largest_size]
        packed = np.packbits(members, axis=1)
        members = members[np.sort(np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1])]
        so_far = problem._replace(rows=row + 1, first_origin=row)
        step = _models_per_task(so_far, len(members), int(window.sum(axis=1).max()) + 8)
        log_weights = []
        tasks = np.split(members, range(step, len(members), step))
        for filtered in map_in_order(functools.partial(filter_models, so_far), tasks):
            log_weights.append(filtered.log_weights)
            if row >= problem.first_origin:
                at.merge(totals[row - problem.first_origin][None], filtered.totals)
            progress.update((row / problem.rows) ** 2)
        weights = np.concatenate(log_weights)
        best = np.argsort(-weights, kind="stable")[: options.occam_size]
        window = members[best[np.exp(weights[best] - weights[best[0]]) >= options.occam_threshold]]
    return totals
