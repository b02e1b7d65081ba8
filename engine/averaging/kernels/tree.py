"""All 2^m models under the conjugate rule, at a cost per model that does not grow with m.

Under this rule P⁻¹ ← λP⁻¹ + zz' whatever the model, so every model's P⁻¹ is a submatrix of one matrix. Border it
with P⁻¹θ and z. Eliminating a regressor, as in Gaussian elimination, adds its share to z'θ and z'Pz; leaving it out
costs nothing. A binary tree of those two choices has every model at a leaf. Averaged coefficients are the gradient
of the averaged forecast in z, which one reverse pass gives.

A block of models fits the processor's cache. Its regressors are, in order: those that every model keeps; three that
tell the eight lanes apart; those that the block's number switches on; and the last `depth`, which form its tree.
Three nodes in four are in the tree's last two levels, which `leaves` works through without storing them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.averaging.kernels import leaves
from engine.averaging.kernels import totals as at
from engine.averaging.kernels.leaves import BORDER, MOMENT, NODE, Z_AHEAD, Z_NEXT
from engine.averaging.kernels.problem import Problem
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import WIDTH, Lanes, Vectors, advance, broadcast, vectors

LANE_PREDICTORS = 3
FEWEST_PREDICTORS = LANE_PREDICTORS + leaves.LEVELS
_DEEPEST = 9
_FEWEST_BLOCK_PREDICTORS = 3  # in a tree of the greatest depth, so that eight cores have work
_RIDGE = 1e-13  # on the diagonal, in proportion: outweighs rounding, so collinear columns keep positive pivots


class _Memory(NamedTuple):
    columns: NDArray[np.int64]
    starts: NDArray[np.int64]  # where each column's records begin
    present: Floats
    records: Floats
    nodes: Floats
    leaves: Floats
    node_priors: Floats
    head: Floats  # one row of totals


def depth_for(predictors: int) -> int:
    """Choose how many of the predictors form each block's tree."""
    spare = predictors - LANE_PREDICTORS
    return _DEEPEST if spare >= _DEEPEST + _FEWEST_BLOCK_PREDICTORS else min(spare, _DEEPEST - 1)


def bordered_matrices(problem: Problem) -> Floats:
    """Return the full model's λP⁻¹ after 0, 1, … rows, bordered by λP⁻¹θ and the next and the forecast row's z."""
    regressors = problem.z.shape[1]
    matrices = np.zeros((problem.rows + 1, regressors, regressors + BORDER))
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
            now[i, size + Z_NEXT], now[i, size + Z_AHEAD] = z[seen, i], z[seen + problem.horizon - 1, i]
            if seen > 0:
                taught = z[seen - 1, i] if problem.teaches[seen - 1] else 0.0
                for j in range(i, size):
                    now[i, j] = keep * (before[i, j] + taught * z[seen - 1, j])
                now[i, i] += keep * _RIDGE * taught**2
                now[i, size + MOMENT] = keep * (before[i, size + MOMENT] + taught * problem.y[seen - 1])


def sum_blocks(problem: Problem, matrices: Floats, blocks: range) -> Floats:
    """Sum the weighted forecasts of every model in these blocks, in the layout of `totals`."""
    regressors = problem.z.shape[1]
    depth = depth_for(regressors - problem.kept)
    totals = at.no_models(problem.rows - problem.first_origin, regressors)
    nodes = 2 ** (depth - leaves.LEVELS)
    memory = _Memory(
        np.zeros(regressors, np.int64),
        np.zeros(regressors, np.int64),
        simd.allocate(regressors),
        simd.allocate(regressors * (regressors + BORDER) + (4 + 4 * BORDER) * nodes),
        simd.allocate(NODE * nodes),
        simd.allocate(leaves.ROOM * 2**depth),
        problem.log_prior_odds * np.bitwise_count(np.arange(nodes)).astype(float),
        np.zeros(totals.shape[1]),
    )
    sum_all(problem, matrices, blocks.start, blocks.stop, depth, memory, totals)
    return totals


@kernel
def sum_all(
    problem: Problem, matrices: Floats, first: int, stop: int, depth: int, memory: _Memory, totals: Floats
) -> None:
    levels = depth - leaves.LEVELS
    for block in range(first, stop):
        size, prior = _lay_out(problem, block, depth, memory)
        trunk, columns = size - depth, memory.columns
        twigs = leaves.Twigs(
            vectors(memory.nodes),
            _record(memory, size, size - 2, 0),
            _record(memory, size, size - 1, 0),
            vectors(memory.leaves),
            1 << levels,
            1 / problem.ceiling[columns[size - 2]],
            1 / problem.ceiling[columns[size - 1]],
            prior,
            memory.node_priors,
        )
        highest = leaves.begin(problem, twigs)
        for seen in range(problem.rows + 1):
            _grow(problem, matrices[seen], size, trunk, levels, memory)
            best, best_lane = leaves.note_best(problem, seen, twigs, highest, memory.head)
            highest, with_first, with_second = leaves.weigh(problem, seen, twigs, memory.head)
            if seen > problem.first_origin:
                _note_columns(size, trunk, best, best_lane, memory)
                memory.head[at.BLOCKS + columns[size - 2]] = with_first
                memory.head[at.BLOCKS + columns[size - 1]] = with_second
                _gather(size, trunk, levels, memory)
                at.merge_row(totals[seen - 1 - problem.first_origin], memory.head)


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
        start += (size - i + BORDER) << min(max(i - (size - depth), 0), depth - leaves.LEVELS)
    return size, prior


@inline
def _record(memory: _Memory, size: int, column: int, node: int) -> Vectors:
    return advance(vectors(memory.records), memory.starts[column] + node * (size - column + BORDER))


@inline
def _grow(problem: Problem, matrix: Floats, size: int, trunk: int, levels: int, memory: _Memory) -> None:
    """Fill the nodes. Node n's children are n itself, without the level's regressor, and n + 2^level, with it."""
    columns, root = memory.columns, vectors(memory.nodes)
    for i in range(size):
        record, source = _record(memory, size, i, 0), matrix[columns[i]]
        for j in range(i, size):
            simd.short_loop()
            record[j - i] = broadcast(source[columns[j]])
        for j in range(BORDER):
            record[size - i + j] = broadcast(source[len(columns) + j])
    root[leaves.MEAN_NEXT] = root[leaves.MEAN_AHEAD] = broadcast(0.0)
    root[leaves.F_NEXT] = root[leaves.F_AHEAD] = broadcast(1.0)
    for column in range(trunk):
        floor = 1 / problem.ceiling[columns[column]]
        _eliminate(memory, size, column, 1, 0, vectors(memory.present)[column], floor)
    for level in range(levels):
        floor = 1 / problem.ceiling[columns[trunk + level]]
        _eliminate(memory, size, trunk + level, 1 << level, 1 << level, broadcast(1.0), floor)


@inline
def _eliminate(memory: _Memory, size: int, column: int, count: int, later: int, present: Lanes, floor: float) -> None:
    """For the first `count` nodes, write the node with this regressor so many places `later`.

    The pivots' records are left divided by the pivot, for `_gather`.
    """
    pivot, width, old = _record(memory, size, column, 0), size - column, vectors(memory.nodes)
    for _ in range(count):
        simd.short_loop()
        inverse = pivot[0] = present / simd.maximum(pivot[0], floor)
        z_next, z_ahead, new = pivot[width + Z_NEXT], pivot[width + Z_AHEAD], advance(old, later * NODE)
        coefficient = pivot[width + MOMENT] = pivot[width + MOMENT] * inverse
        new[leaves.MEAN_NEXT] = old[leaves.MEAN_NEXT] + z_next * coefficient
        new[leaves.F_NEXT] = old[leaves.F_NEXT] + z_next * z_next * inverse
        new[leaves.MEAN_AHEAD] = old[leaves.MEAN_AHEAD] + z_ahead * coefficient
        new[leaves.F_AHEAD] = old[leaves.F_AHEAD] + z_ahead * z_ahead * inverse
        pivot, old = advance(pivot, width + BORDER), advance(old, NODE)
    for offset in range(1, width):
        pivot, old, rest = _record(memory, size, column, 0), _record(memory, size, column + offset, 0), width - offset
        for _ in range(count):
            simd.short_loop()
            entry, new = pivot[offset], advance(old, later * (rest + BORDER))
            multiplier = pivot[offset] = entry * pivot[0]
            new[0] = old[0] - multiplier * entry
            for j in range(1, rest):
                simd.short_loop()
                new[j] = old[j] - multiplier * pivot[offset + j]
            new[rest + MOMENT] = old[rest + MOMENT] - entry * pivot[width + MOMENT]
            new[rest + Z_NEXT] = old[rest + Z_NEXT] - multiplier * pivot[width + Z_NEXT]
            new[rest + Z_AHEAD] = old[rest + Z_AHEAD] - multiplier * pivot[width + Z_AHEAD]
            pivot, old = advance(pivot, width + BORDER), advance(old, rest + BORDER)


@inline
def _note_columns(size: int, trunk: int, best: int, best_lane: int, memory: _Memory) -> None:
    head = memory.head
    for index in range(at.BLOCKS, len(head)):
        head[index] = 0.0
    for i in range(size):
        has = memory.present[i, best_lane] if i < trunk else best >> (i - trunk) & 1
        head[at.BLOCKS + 2 * len(memory.columns) + memory.columns[i]] = has


@inline
def _gather(size: int, trunk: int, levels: int, memory: _Memory) -> None:
    """The reverse pass: weights flow to the root, and with them the weighted coefficients."""
    nodes, head, regressors = vectors(memory.nodes), memory.head, len(memory.columns)
    for level in range(levels - 1, -1, -1):
        included = broadcast(0.0)
        for node in range(1 << level):
            child = node + (1 << level)
            weight = nodes[child * NODE + leaves.WEIGHT]
            included += weight
            nodes[node * NODE + leaves.WEIGHT] += weight
            _back_substitute(memory, size, trunk + level, node, child, weight)
        head[at.BLOCKS + memory.columns[trunk + level]] = simd.total(included)
    for column in range(trunk - 1, -1, -1):
        _back_substitute(memory, size, column, 0, 0, nodes[leaves.WEIGHT])
        head[at.BLOCKS + memory.columns[column]] = simd.total(nodes[leaves.WEIGHT] * vectors(memory.present)[column])
    for column in range(size):
        head[at.BLOCKS + regressors + memory.columns[column]] = simd.total(_record(memory, size, column, 0)[0])


@inline
def _back_substitute(memory: _Memory, size: int, column: int, node: int, child: int, weight: Lanes) -> None:
    """Σ weight × coefficient over the models below a node takes the place of each record's spent pivot."""
    pivot, width = _record(memory, size, column, node), size - column
    coefficient = weight * pivot[width + MOMENT]
    for offset in range(1, width):
        simd.short_loop()
        later = _record(memory, size, column + offset, child)[0]
        coefficient -= pivot[offset] * later
        if child != node:
            _record(memory, size, column + offset, node)[0] += later
    pivot[0] = coefficient
