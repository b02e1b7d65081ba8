"""The last two levels of the conjugate rule's tree, and the models at their ends.

A twig is a node that has two regressors left to decide, and so four leaves: with neither, the first, the second and
both. In one visit they are worked out, weighed, summed and moved on by a row.
"""

import math
from typing import NamedTuple

from engine.averaging.kernels import totals as at
from engine.averaging.kernels.problem import SMALLEST_NOISE, Problem
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline
from engine.numerics.simd import Lanes, Vectors, advance, broadcast, lane

LEVELS = 2
# A node's record for one regressor is its matrix row from the diagonal on, then these three.
MOMENT, Z_NEXT, Z_AHEAD, BORDER = range(4)
# A node holds z'θ and 1 + z'Pz for the next row and for the forecast row, and its models' weight and top log weight.
MEAN_NEXT, F_NEXT, MEAN_AHEAD, F_AHEAD, WEIGHT, _HIGHEST, NODE = range(7)
# A leaf holds n H, its log, ℓ, and the log of its weight × its forecast's density at the outcome.
_SQUARES, _LOG_SQUARES, _LOG_LIKELIHOOD, _EXPONENT, ROOM = range(5)
_TIE = 1e-10  # Leaves round differently, and a regressor that has taught nothing must not win by that.

Three = tuple[Lanes, Lanes, Lanes]
Four = tuple[Lanes, Lanes, Lanes, Lanes]


class Twigs(NamedTuple):
    nodes: Vectors
    first: Vectors  # records
    second: Vectors
    leaves: Vectors
    number: int
    first_floor: float  # for pivots
    second_floor: float
    prior: Lanes  # in logs, without the tree's predictors
    node_priors: Floats


class _Pivots(NamedTuple):
    """For the first regressor, the second, and the second after the first."""

    inverses: Three
    coefficients: Three
    multiplier: Lanes


class _Step(NamedTuple):
    """ℓ ← αℓ + constant + old × log(n H before) − new × log(n H after) − ½ log F."""

    outcome: float
    kappa: float
    constant: float
    old: float
    new: float
    teaches: bool


@inline
def begin(problem: Problem, twigs: Twigs) -> Lanes:
    """Set each model to its state before any data, and return the highest log weights, as `weigh` does."""
    highest = broadcast(at.NOTHING)
    for twig in range(twigs.number):
        log_weight = twigs.nodes[twig * NODE + _HIGHEST] = _largest(_priors(problem, twigs, twig))
        highest = simd.maximum(highest, log_weight)
        for index in range(4 * twig, 4 * twig + 4):
            leaf = advance(twigs.leaves, index * ROOM)
            leaf[_SQUARES] = broadcast(problem.initial_variance)
            leaf[_LOG_SQUARES] = broadcast(math.log(problem.initial_variance))
            leaf[_LOG_LIKELIHOOD] = broadcast(0.0)
    return highest


@inline
def _priors(problem: Problem, twigs: Twigs, twig: int) -> Four:
    neither = twigs.prior + twigs.node_priors[twig]
    one = neither + problem.log_prior_odds
    return neither, one, one, one + problem.log_prior_odds


@inline
def _largest(four: Four) -> Lanes:
    return simd.maximum(simd.maximum(four[0], four[1]), simd.maximum(four[2], four[3]))


@inline
def _records(twigs: Twigs, twig: int) -> tuple[Vectors, Vectors]:
    return advance(twigs.first, twig * (2 + BORDER)), advance(twigs.second, twig * (1 + BORDER))


@inline
def _pivots(twigs: Twigs, twig: int) -> _Pivots:
    first, second = _records(twigs, twig)
    a, b = 1.0 / simd.maximum(first[0], twigs.first_floor), 1.0 / simd.maximum(second[0], twigs.second_floor)
    multiplier = first[1] * a
    c = 1.0 / simd.maximum(second[0] - multiplier * first[1], twigs.second_floor)
    moment, other = first[2 + MOMENT], second[1 + MOMENT]
    return _Pivots((a, b, c), (moment * a, other * b, (other - multiplier * moment) * c), multiplier)


@inline
def _forecasts(twigs: Twigs, twig: int, pivots: _Pivots, ahead: bool) -> tuple[Four, Four]:
    """The leaves' z'θ and 1 + z'Pz."""
    (first, second), node = _records(twigs, twig), advance(twigs.nodes, twig * NODE)
    z, mean, f = (Z_AHEAD, node[MEAN_AHEAD], node[F_AHEAD]) if ahead else (Z_NEXT, node[MEAN_NEXT], node[F_NEXT])
    a, b, inverses, coefficients = first[2 + z], second[1 + z], pivots.inverses, pivots.coefficients
    c = b - pivots.multiplier * a
    first_mean, first_f = mean + a * coefficients[0], f + a * a * inverses[0]
    means = mean, first_mean, mean + b * coefficients[1], first_mean + c * coefficients[2]
    return means, (f, first_f, f + b * b * inverses[1], first_f + c * c * inverses[2])


@inline
def note_best(problem: Problem, seen: int, twigs: Twigs, highest: Lanes, head: Floats) -> tuple[int, int]:
    """Put the best model's figures into `head`, and return its tree's regressors as bits, and its lane."""
    at_lane, twig, best = simd.top_lane(highest), 0, 0
    top = lane(highest, at_lane)
    while twig < twigs.number - 1 and lane(twigs.nodes[twig * NODE + _HIGHEST], at_lane) != top:
        twig += 1
    leaves, priors, most = advance(twigs.leaves, 4 * twig * ROOM), _priors(problem, twigs, twig), -math.inf
    for index in range(4):
        log_weight = lane(
            problem.alpha**problem.horizon * leaves[index * ROOM + _LOG_LIKELIHOOD] + priors[index], at_lane
        )
        if log_weight > most + _TIE:
            best, most = index, log_weight
    means, fs = _forecasts(twigs, twig, _pivots(twigs, twig), True)
    noise = lane(leaves[best * ROOM + _SQUARES], at_lane) / problem.freedom[seen - 1]
    head[at.BEST_LOG_WEIGHT], head[at.BEST_MEAN], head[at.BEST_NOISE] = top, lane(means[best], at_lane), noise
    head[at.BEST_MEAN_VARIANCE] = noise * (lane(fs[best], at_lane) - 1) * problem.forgetting ** (1 - problem.horizon)
    return twig + best * twigs.number, at_lane


@inline
def weigh(problem: Problem, seen: int, twigs: Twigs, head: Floats) -> tuple[Lanes, float, float]:
    """Sum the forecasts into `head`, start the reverse pass, and take in the next outcome. Call `note_best` first.

    Returns the next row's highest log weights, and the weights of the models with the first and second regressor.
    """
    horizon, shift, step = problem.horizon, head[at.BEST_LOG_WEIGHT], _step_at(problem, seen)
    flatten, inflate = problem.alpha**horizon, problem.forgetting ** (1 - horizon)
    decay = problem.kappa**horizon
    ahead = problem.y[seen - 1 + horizon], decay, 0.5 * decay * problem.freedom[seen - 1]
    is_scored = seen - 1 + horizon < problem.rows
    weights = with_first = with_second = broadcast(0.0)
    sums, highest, top_exponent = (weights, weights, weights, weights), broadcast(at.NOTHING), broadcast(at.NOTHING)
    for twig in range(twigs.number):
        node, pivots, priors = advance(twigs.nodes, twig * NODE), _pivots(twigs, twig), _priors(problem, twigs, twig)
        means, fs = _forecasts(twigs, twig, pivots, True)
        a = advance(twigs.leaves, 4 * twig * ROOM)
        b, c, d = advance(a, ROOM), advance(a, 2 * ROOM), advance(a, 3 * ROOM)

        neither = simd.exp(flatten * a[_LOG_LIKELIHOOD] + priors[0] - shift)
        first = simd.exp(flatten * b[_LOG_LIKELIHOOD] + priors[1] - shift)
        second = simd.exp(flatten * c[_LOG_LIKELIHOOD] + priors[2] - shift)
        both = simd.exp(flatten * d[_LOG_LIKELIHOOD] + priors[3] - shift)
        sums = _added(_added(sums, neither, a, means[0], fs[0]), first, b, means[1], fs[1])
        sums = _added(_added(sums, second, c, means[2], fs[2]), both, d, means[3], fs[3])
        node[WEIGHT] = (neither + second) + (first + both)
        weights += node[WEIGHT]
        with_first += first + both
        with_second += second + both

        if horizon > 1:
            if is_scored:
                for index in range(4):
                    leaf = advance(a, index * ROOM)
                    density = _log_density_ahead(ahead, leaf, means[index], 1.0 + (fs[index] - 1.0) * inflate)
                    leaf[_EXPONENT] = flatten * leaf[_LOG_LIKELIHOOD] + priors[index] + density
            means, fs = _forecasts(twigs, twig, pivots, False)
        _back_substitute(twigs, twig, pivots, first, second, both)
        new = (
            _update(a, step, problem.alpha, means[0], fs[0]),
            _update(b, step, problem.alpha, means[1], fs[1]),
            _update(c, step, problem.alpha, means[2], fs[2]),
            _update(d, step, problem.alpha, means[3], fs[3]),
        )
        if horizon == 1:  # weight × density is then the next weight
            a[_EXPONENT], b[_EXPONENT], c[_EXPONENT], d[_EXPONENT] = _scaled(1.0, new, priors)
        node[_HIGHEST] = _largest(_scaled(flatten, new, priors))
        highest = simd.maximum(highest, node[_HIGHEST])
        top_exponent = simd.maximum(top_exponent, _largest((a[_EXPONENT], b[_EXPONENT], c[_EXPONENT], d[_EXPONENT])))

    per_freedom = 1 / problem.freedom[seen - 1]
    head[at.WEIGHT], head[at.MEAN], head[at.SQUARE] = simd.total(weights), simd.total(sums[0]), simd.total(sums[1])
    head[at.NOISE] = simd.total(sums[2]) * per_freedom
    head[at.MEAN_VARIANCE] = simd.total(sums[3]) * per_freedom * inflate
    head[at.SCORE], head[at.SCORE_SHIFT] = 0.0, at.NOTHING
    if is_scored and seen > problem.first_origin:
        _score(twigs, lane(simd.highest(top_exponent), 0), head)
    return highest, simd.total(with_first), simd.total(with_second)


@inline
def _scaled(factor: float, four: Four, plus: Four) -> Four:
    return (
        factor * four[0] + plus[0],
        factor * four[1] + plus[1],
        factor * four[2] + plus[2],
        factor * four[3] + plus[3],
    )


@inline
def _added(sums: Four, weight: Lanes, leaf: Vectors, mean: Lanes, f: Lanes) -> Four:
    """Of weight × (mean, mean², n H, n H z'Pz)."""
    weighted_mean, weighted_noise = weight * mean, weight * leaf[_SQUARES]
    return (
        sums[0] + weighted_mean,
        sums[1] + weighted_mean * mean,
        sums[2] + weighted_noise,
        sums[3] + weighted_noise * (f - 1.0),
    )


@inline
def _back_substitute(twigs: Twigs, twig: int, pivots: _Pivots, first: Lanes, second: Lanes, both: Lanes) -> None:
    """From three leaves' weights. Σ weight × coefficient takes the place of each record's spent pivot."""
    records, last = _records(twigs, twig), both * pivots.coefficients[2]
    records[0][0] = (first + both) * pivots.coefficients[0] - pivots.multiplier * last
    records[1][0] = second * pivots.coefficients[1] + last


@inline
def _step_at(problem: Problem, row: int) -> _Step:
    if row == problem.rows:
        return _Step(0.0, 1.0, 0.0, 0.0, 0.0, False)
    half = 0.5 * (problem.freedom[row] - 1)
    return _Step(problem.y[row], problem.kappa, half * math.log(problem.kappa), half, half + 0.5, problem.teaches[row])


@inline
def _update(leaf: Vectors, step: _Step, alpha: float, mean: Lanes, f: Lanes) -> Lanes:
    """Take the outcome into one leaf, and return its new ℓ."""
    log_likelihood = alpha * leaf[_LOG_LIKELIHOOD]
    if step.teaches:
        error = step.outcome - mean
        squares = simd.maximum(step.kappa * leaf[_SQUARES] + error * error / f, SMALLEST_NOISE)
        carried = (alpha * leaf[_LOG_LIKELIHOOD] + step.constant) + step.old * leaf[_LOG_SQUARES]
        leaf[_SQUARES], leaf[_LOG_SQUARES] = squares, simd.log(squares)
        log_likelihood = carried - 0.5 * simd.log(f) - step.new * leaf[_LOG_SQUARES]
    leaf[_LOG_LIKELIHOOD] = log_likelihood
    return log_likelihood


@inline
def _log_density_ahead(ahead: tuple[float, float, float], leaf: Vectors, mean: Lanes, f: Lanes) -> Lanes:
    """`ahead` has the outcome, what is left of n H by then, and half of what is left of n."""
    outcome, decay, half = ahead
    error, scale = outcome - mean, decay * leaf[_SQUARES] * f
    return half * simd.log(scale) - (half + 0.5) * simd.log(scale + error * error)


@inline
def _score(twigs: Twigs, shift: float, head: Floats) -> None:
    score = broadcast(0.0)
    for index in range(4 * twigs.number):
        score += simd.exp(twigs.leaves[index * ROOM + _EXPONENT] - shift)
    head[at.SCORE], head[at.SCORE_SHIFT] = simd.total(score), shift
