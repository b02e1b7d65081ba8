"""All 2^m models under the conjugate rule, at a cost per model that does not grow with m.

Under this rule P⁻¹ ← λP⁻¹ + zz' whatever the model, so every model's P⁻¹ is a submatrix of one matrix. Border it
with P⁻¹θ and z. Eliminating a regressor, as in Gaussian elimination, adds its share to z'θ and z'Pz; leaving it out
costs nothing. A binary tree of those two choices has every model at a leaf. Averaged coefficients are the gradient
of the averaged forecast in z, which one reverse pass gives.

A block of models fits the processor's cache. Its regressors are, in order: those that every model keeps; three that
tell the eight lanes apart; those that the block's number switches on; and the last `depth`, which form its tree.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.methods.dma.kernels import totals as at
from engine.methods.dma.kernels.problem import SMALLEST_NOISE, Problem
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import WIDTH, Lanes, Vectors, advance, broadcast, lane, vectors

LANE_PREDICTORS = 3
_DEEPEST = 8
_RIDGE = 1e-13  # on the diagonal, in proportion: outweighs rounding, so collinear columns keep positive pivots

# A node's record for one regressor is its matrix row from the diagonal on, then these three.
_MOMENT, _Z_NEXT, _Z_AHEAD, _BORDER = range(4)
# A leaf holds z'θ and 1 + z'Pz for the next row and for the forecast row, then n H, its log, and ℓ.
_MEAN_NEXT, _F_NEXT, _MEAN_AHEAD, _F_AHEAD, _SQUARES, _LOG_SQUARES, _LOG_LIKELIHOOD = range(7)
_WEIGHT, _EXPONENT, _LEAF = 7, 8, 9
_Step = tuple[float, float, float, float, float, bool]


class _Memory(NamedTuple):
    columns: NDArray[np.int64]
    starts: NDArray[np.int64]  # where each column's records begin
    present: Floats
    records: Floats
    leaves: Floats
    leaf_prior: Floats
    head: Floats  # one row of totals


def depth_for(predictors: int) -> int:
    return min(predictors - LANE_PREDICTORS, _DEEPEST)


def bordered_matrices(problem: Problem) -> Floats:
    """After 0, 1, … rows: λP⁻¹ of the full model, bordered by λP⁻¹θ, the next row's z and the forecast row's z."""
    regressors = problem.z.shape[1]
    matrices = np.zeros((problem.rows + 1, regressors, regressors + _BORDER))
    _accumulate(problem, matrices)
    return matrices


@kernel
def _accumulate(problem: Problem, matrices: Floats) -> None:
    size, z, keep = matrices.shape[1], problem.z, problem.forgetting
    for i in range(size):
        matrices[0, i, i] = keep / problem.prior_variance
    for seen in range(problem.rows + 1):
        now, before = matrices[seen], matrices[seen - 1]
        for i in range(size):
            now[i, size + _Z_NEXT], now[i, size + _Z_AHEAD] = z[seen, i], z[seen + problem.horizon - 1, i]
            if seen > 0:
                taught = z[seen - 1, i] if problem.teaches[seen - 1] else 0.0
                for j in range(i, size):
                    now[i, j] = keep * (before[i, j] + taught * z[seen - 1, j])
                now[i, i] += keep * _RIDGE * taught**2
                now[i, size + _MOMENT] = keep * (before[i, size + _MOMENT] + taught * problem.y[seen - 1])


def sum_blocks(problem: Problem, matrices: Floats, blocks: range) -> Floats:
    regressors = problem.z.shape[1]
    depth = depth_for(regressors - problem.kept)
    totals = at.no_models(problem.rows - problem.first_origin, regressors)
    memory = _Memory(
        np.zeros(regressors, np.int64),
        np.zeros(regressors, np.int64),
        simd.allocate(regressors),
        simd.allocate(regressors * (regressors + _BORDER) + (2 + _BORDER) * 2**depth),
        simd.allocate(_LEAF * 2**depth),
        problem.log_prior_odds * np.bitwise_count(np.arange(2**depth)).astype(float),
        np.zeros(totals.shape[1]),
    )
    sum_all(problem, matrices, blocks.start, blocks.stop, depth, memory, totals)
    return totals


@kernel
def sum_all(
    problem: Problem, matrices: Floats, first: int, stop: int, depth: int, memory: _Memory, totals: Floats
) -> None:
    leaves = vectors(memory.leaves)
    for block in range(first, stop):
        size, prior = _lay_out(problem, block, depth, memory)
        for index in range(1 << depth):
            leaf = advance(leaves, index * _LEAF)
            leaf[_SQUARES] = broadcast(problem.initial_variance)
            leaf[_LOG_SQUARES] = broadcast(math.log(problem.initial_variance))
            leaf[_LOG_LIKELIHOOD] = broadcast(0.0)
        for seen in range(problem.rows + 1):
            _grow(problem, matrices[seen], size, depth, memory)
            if seen > problem.first_origin:
                _weigh(problem, seen, size, depth, prior, memory)
                _gather(size, depth, memory)
                at.merge_row(totals[seen - 1 - problem.first_origin], memory.head)
            else:
                for index in range(1 << depth):
                    _update(advance(leaves, index * _LEAF), _step_at(problem, seen))


@inline
def _lay_out(problem: Problem, block: int, depth: int, memory: _Memory) -> tuple[int, Lanes]:
    """Choose the block's columns. Returns how many, and each lane's log prior without the tree's predictors."""
    regressors, present = len(memory.columns), vectors(memory.present)
    size, prior = 0, broadcast(0.0)
    for column in range(regressors):
        place = column - problem.kept
        in_tree = column >= regressors - depth
        if place < LANE_PREDICTORS or in_tree or block >> (place - LANE_PREDICTORS) & 1:
            memory.columns[size] = column
            for index in range(WIDTH):
                memory.present[size, index] = index >> place & 1 if 0 <= place < LANE_PREDICTORS else 1
            if place >= 0 and not in_tree:
                prior += present[size] * problem.log_prior_odds
            size += 1
    start = 0
    for i in range(size):
        memory.starts[i] = start
        start += (size - i + _BORDER) << max(i - (size - depth), 0)
    return size, prior


@inline
def _record(memory: _Memory, size: int, column: int, node: int) -> Vectors:
    return advance(vectors(memory.records), memory.starts[column] + node * (size - column + _BORDER))


@inline
def _grow(problem: Problem, matrix: Floats, size: int, depth: int, memory: _Memory) -> None:
    """Fill the leaves. Node n's children are n itself, without the level's regressor, and n + 2^level, with it."""
    columns, leaves, trunk = memory.columns, vectors(memory.leaves), size - depth
    for i in range(size):
        record, source = _record(memory, size, i, 0), matrix[columns[i]]
        for j in range(i, size):
            simd.short_loop()
            record[j - i] = broadcast(source[columns[j]])
        for j in range(_BORDER):
            record[size - i + j] = broadcast(source[len(columns) + j])
    leaves[_MEAN_NEXT] = leaves[_MEAN_AHEAD] = broadcast(0.0)
    leaves[_F_NEXT] = leaves[_F_AHEAD] = broadcast(1.0)
    for column in range(trunk):
        floor = 1 / problem.ceiling[columns[column]]
        _eliminate(memory, size, column, 0, 0, vectors(memory.present)[column], floor)
    for level in range(depth):
        floor = 1 / problem.ceiling[columns[trunk + level]]
        for node in range(1 << level):
            _eliminate(memory, size, trunk + level, node, node + (1 << level), broadcast(1.0), floor)


@inline
def _eliminate(memory: _Memory, size: int, column: int, node: int, child: int, present: Lanes, floor: float) -> None:
    """Write `child`: `node` with this regressor. The pivot's record is left divided by the pivot, for `_gather`."""
    pivot, width = _record(memory, size, column, node), size - column
    inverse = present / simd.maximum(pivot[0], floor)
    moment, z_next, z_ahead = pivot[width + _MOMENT], pivot[width + _Z_NEXT], pivot[width + _Z_AHEAD]
    coefficient = pivot[width + _MOMENT] = moment * inverse
    old, new = advance(vectors(memory.leaves), node * _LEAF), advance(vectors(memory.leaves), child * _LEAF)
    new[_MEAN_NEXT] = old[_MEAN_NEXT] + z_next * coefficient
    new[_F_NEXT] = old[_F_NEXT] + z_next * z_next * inverse
    new[_MEAN_AHEAD] = old[_MEAN_AHEAD] + z_ahead * coefficient
    new[_F_AHEAD] = old[_F_AHEAD] + z_ahead * z_ahead * inverse
    for offset in range(1, width):
        simd.short_loop()
        old, new = _record(memory, size, column + offset, node), _record(memory, size, column + offset, child)
        rest, multiplier = width - offset, pivot[offset] * inverse
        new[0] = old[0] - multiplier * pivot[offset]
        for j in range(1, rest):
            simd.short_loop()
            new[j] = old[j] - multiplier * pivot[offset + j]
        new[rest + _MOMENT] = old[rest + _MOMENT] - multiplier * moment
        new[rest + _Z_NEXT] = old[rest + _Z_NEXT] - multiplier * z_next
        new[rest + _Z_AHEAD] = old[rest + _Z_AHEAD] - multiplier * z_ahead
        pivot[offset] = multiplier


@inline
def _step_at(problem: Problem, row: int) -> _Step:
    half_freedom = 0.5 * (problem.freedom[row] - 1)
    constant = half_freedom * math.log(problem.kappa)
    return problem.y[row], half_freedom, constant, problem.kappa, problem.alpha, problem.teaches[row]


@inline
def _update(leaf: Vectors, step: _Step) -> Lanes:
    """Take in the next row's outcome. Returns the new ℓ."""
    outcome, half_freedom, constant, kappa, alpha, teaches = step
    if not teaches:
        leaf[_LOG_LIKELIHOOD] = alpha * leaf[_LOG_LIKELIHOOD]
        return leaf[_LOG_LIKELIHOOD]
    error = outcome - leaf[_MEAN_NEXT]
    squares = simd.maximum(kappa * leaf[_SQUARES] + error * error / leaf[_F_NEXT], SMALLEST_NOISE)
    log_squares = simd.log(squares)
    carried = alpha * leaf[_LOG_LIKELIHOOD] + constant + half_freedom * leaf[_LOG_SQUARES]
    log_likelihood = carried - (half_freedom + 0.5) * log_squares - 0.5 * simd.log(leaf[_F_NEXT])
    leaf[_SQUARES], leaf[_LOG_SQUARES], leaf[_LOG_LIKELIHOOD] = squares, log_squares, log_likelihood
    return log_likelihood


@inline
def _weigh(problem: Problem, seen: int, size: int, depth: int, prior: Lanes, memory: _Memory) -> None:
    """Sum the leaves' forecasts into `head`, leave each leaf its weight, and move them on by one row."""
    leaves, head, horizon, count = vectors(memory.leaves), memory.head, problem.horizon, 1 << depth
    flatten, inflate = problem.alpha**horizon, problem.forgetting ** (1 - horizon)
    per_freedom = 1 / problem.freedom[seen - 1]

    highest = broadcast(at.NOTHING)
    for index in range(count):
        leaf = advance(leaves, index * _LEAF)
        leaf[_WEIGHT] = flatten * leaf[_LOG_LIKELIHOOD] + (prior + memory.leaf_prior[index])
        highest = simd.maximum(highest, leaf[_WEIGHT])
    best_lane, best = simd.top_lane(highest), 0
    shift = lane(highest, best_lane)
    while best < count - 1 and memory.leaves[best * _LEAF + _WEIGHT, best_lane] != shift:
        best += 1
    _note_best(size, depth, memory, best, best_lane, shift, per_freedom, inflate)

    scored = seen - 1 + horizon < problem.rows
    highest = broadcast(at.NOTHING)
    if scored and horizon > 1:
        highest = _score_ahead(problem, problem.y[seen - 1 + horizon], leaves, count, per_freedom, inflate)
    _sum_leaves(leaves, count, shift, per_freedom, inflate, head)

    if seen < problem.rows:
        step = _step_at(problem, seen)
        for index in range(count):
            leaf = advance(leaves, index * _LEAF)
            log_likelihood = _update(leaf, step)
            if horizon == 1:  # weight × density is then the next weight
                leaf[_EXPONENT] = log_likelihood + (prior + memory.leaf_prior[index])
                highest = simd.maximum(highest, leaf[_EXPONENT])

    shift, score = lane(highest, simd.top_lane(highest)), broadcast(0.0)
    if scored:
        for index in range(count):
            score += simd.exp(leaves[index * _LEAF + _EXPONENT] - shift)
    head[at.SCORE], head[at.SCORE_SHIFT] = simd.total(score), shift


@inline
def _score_ahead(
    problem: Problem, outcome: float, leaves: Vectors, count: int, per_freedom: float, inflate: float
) -> Lanes:
    """Leave each leaf the log of its weight × its forecast's density at the outcome. Returns the highest."""
    decay = problem.kappa**problem.horizon
    half_freedom = 0.5 * decay / per_freedom
    highest = broadcast(at.NOTHING)
    for index in range(count):
        leaf = advance(leaves, index * _LEAF)
        error = outcome - leaf[_MEAN_AHEAD]
        scale = decay * leaf[_SQUARES] * (1.0 + (leaf[_F_AHEAD] - 1.0) * inflate)
        leaf[_EXPONENT] = (
            leaf[_WEIGHT] + half_freedom * simd.log(scale) - (half_freedom + 0.5) * simd.log(scale + error * error)
        )
        highest = simd.maximum(highest, leaf[_EXPONENT])
    return highest


@inline
def _sum_leaves(leaves: Vectors, count: int, shift: float, per_freedom: float, inflate: float, head: Floats) -> None:
    """Turn each leaf's log weight into a weight relative to exp(`shift`), and sum the forecasts into `head`."""
    weights = means = squares = noises = mean_variances = broadcast(0.0)
    for index in range(count):
        leaf = advance(leaves, index * _LEAF)
        weight = leaf[_WEIGHT] = simd.exp(leaf[_WEIGHT] - shift)
        weighted_mean, weighted_noise = weight * leaf[_MEAN_AHEAD], weight * leaf[_SQUARES]
        weights += weight
        means += weighted_mean
        squares += weighted_mean * leaf[_MEAN_AHEAD]
        noises += weighted_noise
        mean_variances += weighted_noise * (leaf[_F_AHEAD] - 1.0)
    head[at.WEIGHT], head[at.MEAN], head[at.SQUARE] = simd.total(weights), simd.total(means), simd.total(squares)
    head[at.NOISE] = simd.total(noises) * per_freedom
    head[at.MEAN_VARIANCE] = simd.total(mean_variances) * per_freedom * inflate


@inline
def _note_best(
    size: int,
    depth: int,
    memory: _Memory,
    best: int,
    best_lane: int,
    log_weight: float,
    per_freedom: float,
    inflate: float,
) -> None:
    head, leaf = memory.head, advance(vectors(memory.leaves), best * _LEAF)
    head[at.BEST_LOG_WEIGHT], head[at.BEST_MEAN] = log_weight, lane(leaf[_MEAN_AHEAD], best_lane)
    head[at.BEST_NOISE] = lane(leaf[_SQUARES], best_lane) * per_freedom
    head[at.BEST_MEAN_VARIANCE] = head[at.BEST_NOISE] * (lane(leaf[_F_AHEAD], best_lane) - 1) * inflate
    for index in range(at.BLOCKS, len(head)):
        head[index] = 0.0
    for i in range(size):
        level = i - (size - depth)
        has = memory.present[i, best_lane] if level < 0 else best >> level & 1
        head[at.BLOCKS + 2 * len(memory.columns) + memory.columns[i]] = has


@inline
def _gather(size: int, depth: int, memory: _Memory) -> None:
    """The reverse pass: weights flow to the root, and with them the weighted coefficients."""
    leaves, head, trunk, regressors = vectors(memory.leaves), memory.head, size - depth, len(memory.columns)
    for level in range(depth - 1, -1, -1):
        included = broadcast(0.0)
        for node in range(1 << level):
            child = node + (1 << level)
            weight = leaves[child * _LEAF + _WEIGHT]
            included += weight
            leaves[node * _LEAF + _WEIGHT] += weight
            _back_substitute(memory, size, trunk + level, node, child, weight)
        head[at.BLOCKS + memory.columns[trunk + level]] = simd.total(included)
    for column in range(trunk - 1, -1, -1):
        _back_substitute(memory, size, column, 0, 0, leaves[_WEIGHT])
        head[at.BLOCKS + memory.columns[column]] = simd.total(leaves[_WEIGHT] * vectors(memory.present)[column])
    for column in range(size):
        head[at.BLOCKS + regressors + memory.columns[column]] = simd.total(_record(memory, size, column, 0)[0])


@inline
def _back_substitute(memory: _Memory, size: int, column: int, node: int, child: int, weight: Lanes) -> None:
    """Σ weight × coefficient over the models below a node takes the place of each record's spent pivot."""
    pivot, width = _record(memory, size, column, node), size - column
    coefficient = weight * pivot[width + _MOMENT]
    for offset in range(1, width):
        simd.short_loop()
        later = _record(memory, size, column + offset, child)[0]
        coefficient -= pivot[offset] * later
        if child != node:
            _record(memory, size, column + offset, node)[0] += later
    pivot[0] = coefficient
