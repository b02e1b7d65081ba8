"""The loops of Kim's filter and smoother. A branch is a pair of joint states, numbered 4 × old + new."""

import math

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import Lanes, Vectors, advance, broadcast, vectors

# Where each part of a model begins. All but the moves have one entry for each state.
SHIFT, _NOISE, _DRIFT, _ERGODIC, _MOVES, SYSTEM_SIZE = 0, 4, 8, 12, 16, 32
# The same for what is believed in one period: each state's probability, and the trend's mean and variance in it.
WEIGHT, TREND, _VARIANCE, BELIEF_SIZE = 0, 4, 8, 12
# And for the sixteen branches, whose densities are kept as a weight and an exponent.
_BRANCH_WEIGHT, _BRANCH_TREND, _BRANCH_VARIANCE, _BRANCH_EXPONENT, _BRANCHES_SIZE = 0, 16, 32, 48, 64
WORK_SIZE = BELIEF_SIZE + _BRANCHES_SIZE


@inline
def _start(observed: Lanes, model: Vectors, belief: Vectors) -> None:
    """With a diffuse start, the first observation only places the trend."""
    for state in range(4):
        belief[WEIGHT + state] = model[_ERGODIC + state]
        belief[TREND + state] = observed - model[SHIFT + state]
        belief[_VARIANCE + state] = model[_NOISE + state]


@inline
def _branch_out(observed: Lanes, model: Vectors, belief: Vectors, branches: Vectors) -> Lanes:
    """One Kalman step along each branch. Returns the highest exponent."""
    highest = broadcast(-1e300)
    for branch in range(16):
        old, new = branch >> 2, branch & 3
        predicted = belief[_VARIANCE + old] + model[_DRIFT + new]
        precision = 1.0 / (predicted + model[_NOISE + new])
        error = observed - model[SHIFT + new] - belief[TREND + old]
        branches[_BRANCH_TREND + branch] = belief[TREND + old] + predicted * precision * error
        branches[_BRANCH_VARIANCE + branch] = predicted * precision * model[_NOISE + new]
        branches[_BRANCH_WEIGHT + branch] = belief[WEIGHT + old] * model[_MOVES + branch] * simd.sqrt(precision)
        branches[_BRANCH_EXPONENT + branch] = -0.5 * error * error * precision
        highest = simd.maximum(highest, branches[_BRANCH_EXPONENT + branch])
    return highest


@inline
def _branch_out_unseen(model: Vectors, belief: Vectors, branches: Vectors) -> None:
    """Time passes, and nothing is learnt."""
    for branch in range(16):
        old, new = branch >> 2, branch & 3
        branches[_BRANCH_TREND + branch] = belief[TREND + old]
        branches[_BRANCH_VARIANCE + branch] = belief[_VARIANCE + old] + model[_DRIFT + new]
        branches[_BRANCH_WEIGHT + branch] = belief[WEIGHT + old] * model[_MOVES + branch]
        branches[_BRANCH_EXPONENT + branch] = broadcast(0.0)


@inline
def _collapse(branches: Vectors, highest: Lanes, belief: Vectors) -> Lanes:
    """Merge the four ways into each state to one normal. Returns the observation's density over e^highest."""
    density = broadcast(0.0)
    for new in range(4):
        mass = first = second = broadcast(0.0)
        for branch in range(new, 16, 4):
            share = branches[_BRANCH_WEIGHT + branch] * simd.exp(branches[_BRANCH_EXPONENT + branch] - highest)
            share = simd.maximum(share, 1e-280)
            offset = branches[_BRANCH_TREND + branch] - branches[_BRANCH_TREND + new]
            mass += share
            first += share * offset
            second += share * (branches[_BRANCH_VARIANCE + branch] + offset * offset)
        first /= mass
        belief[WEIGHT + new] = mass
        belief[TREND + new] = branches[_BRANCH_TREND + new] + first
        belief[_VARIANCE + new] = simd.maximum(second / mass - first * first, 0.0)
        density += mass
    for new in range(4):
        belief[WEIGHT + new] = simd.maximum(belief[WEIGHT + new] / density, 1e-60)
    return density


@kernel
def run_filter(series: Floats, periods: int, systems: Floats, work: Floats, scores: Floats, beliefs: Floats) -> None:
    """Run Kim's filter on eight models at a time, each with its own series.

    The groups of models take the groups of series in rotation.

    `scores` receives each period's log density, and `beliefs`, if it has room, each period's belief.
    A period that is NaN, as it must then be in all series, is not seen. The first period must be seen.
    """
    belief = vectors(work)
    branches = advance(belief, BELIEF_SIZE)
    for group in range(len(systems) // SYSTEM_SIZE):
        model = advance(vectors(systems), group * SYSTEM_SIZE)
        y = advance(vectors(series), group * periods % len(series))
        score = advance(vectors(scores), group * periods)
        for t in range(periods):
            if t == 0:
                _start(y[0], model, belief)
            elif math.isnan(simd.lane(y[t], 0)):
                _branch_out_unseen(model, belief, branches)
                _collapse(branches, broadcast(0.0), belief)
            else:
                highest = _branch_out(y[t], model, belief, branches)
                score[t] = highest + simd.log(_collapse(branches, highest, belief)) - 0.5 * math.log(2 * math.pi)
            if len(beliefs):
                for index in range(BELIEF_SIZE):
                    beliefs[t, index] = simd.lane(belief[index], 0)


@kernel
def smooth(system: Floats, filtered: Floats, smoothed: Floats) -> None:
    for t in range(len(filtered) - 2, -1, -1):
        now, later = filtered[t], smoothed[t + 1]
        for old in range(4):
            mass = trend = 0.0
            for new in range(4):
                predicted = 0.0
                for other in range(4):
                    predicted += now[WEIGHT + other] * system[_MOVES + 4 * other + new]
                share = later[WEIGHT + new] * now[WEIGHT + old] * system[_MOVES + 4 * old + new] / predicted + 1e-300
                gain = now[_VARIANCE + old] / (now[_VARIANCE + old] + system[_DRIFT + new] + 1e-300)
                mass += share
                trend += share * (now[TREND + old] + gain * (later[TREND + new] - now[TREND + old]))
            smoothed[t, WEIGHT + old] = mass
            smoothed[t, TREND + old] = trend / mass
