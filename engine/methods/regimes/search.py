"""Starting points for maximum likelihood: many rough guesses, improved together by EM, of which the best go on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.methods.regimes.forms import RAREST
from engine.methods.regimes.guesses import first_guesses
from engine.methods.regimes.hamilton import Filter, Models
from engine.numerics.arrays import Flags, Floats

AT_FLOOR = 1.001  # times the floor, up to which a variance counts as on it
_SPIKE_SHARE = 0.2  # of the sample; a state at the floor that takes more is repeated values, and real
_SETTLED = 1e-3  # a round ends once no log-likelihood moves by this much
_SAME_SCORE = 2e-3  # starts whose log-likelihoods are this close are on the same hill


class _Round(NamedTuple):
    steps: int  # of EM
    share: float  # of all starts that then go on


_ROUNDS = (_Round(steps=10, share=0.5), _Round(steps=15, share=0.25), _Round(steps=25, share=0.25))


def is_spike(models: Models, shares: Floats, floor: float) -> Flags:
    """Say whether a state only fits a few periods all but exactly. Any sample has such maxima, which mean nothing."""
    at_floor = np.linalg.eigvalsh(models.covariances)[..., 0] < AT_FLOOR * floor
    return np.any(at_floor & (shares < _SPIKE_SHARE), axis=1)


def _refit(products: Floats, series: int, weights: Floats, moved: Floats, floor: float) -> Models:
    """EM's maximisation: weighted least squares in each state."""
    width = products.shape[1]
    # One small product per start: a single large one wakes BLAS threads, which then slow everything after it.
    moments = (weights.swapaxes(1, 2) @ products.reshape(len(products), -1)).reshape(len(weights), -1, width, width)
    k = width - series
    coefficients = np.linalg.solve(moments[..., :k, :k] + 1e-8 * np.eye(k), moments[..., :k, k:]).swapaxes(2, 3)
    covariances = (moments[..., k:, k:] - coefficients @ moments[..., :k, k:]) / (moments[..., :1, :1] + 1e-8)
    if series == 1:
        covariances = np.maximum(covariances, floor)
    else:
        values, directions = np.linalg.eigh(covariances)
        covariances = directions * np.maximum(values, floor)[..., None, :] @ directions.swapaxes(2, 3)
    moves = np.maximum(moved / (moved.sum(axis=2, keepdims=True) + 1e-300), 1e3 * RAREST)
    return Models(coefficients, covariances, moves / moves.sum(axis=2, keepdims=True))


def candidates(
    hamilton: Filter,
    count: int,
    floor: float,
    common_variance: bool,
    random: np.random.Generator,
    check: Callable[[], None],
) -> tuple[Models, Floats, Floats]:
    """Return distinct models, best first and spikes last, with their log-likelihoods and their states' shares."""
    rows, states = hamilton.rows, hamilton.states
    products = rows[:, :, None] * rows[:, None, :]
    guesses = first_guesses(rows[hamilton.used], hamilton.series, states, count, random)
    latest_used = np.maximum(np.cumsum(hamilton.used) - 1, 0)
    weights = np.eye(states)[guesses[:, latest_used]]
    # Every move and every state starts with a little weight, so that none is ruled out.
    moved = weights[:, :-1].swapaxes(1, 2) @ weights[:, 1:] + 0.3
    weights = weights + 1e-4
    for steps, share in _ROUNDS:
        scores = np.full(len(weights), -np.inf)
        for _ in range(steps):
            check()
            models = _refit(products, hamilton.series, weights, moved, floor)
            if common_variance:
                models.covariances[:] = np.einsum("ms,msij->mij", weights.mean(axis=1), models.covariances)[:, None]
            found = hamilton.infer(models)
            weights = found.smoothed
            # A move from the last period back to the first stands in for the ergodic start, which EM leaves out.
            moved = found.moved + weights[:, -1, :, None] * weights[:, 0, None]
            gain = np.abs(found.log_likelihood - scores).max()
            scores = found.log_likelihood
            if gain < _SETTLED:
                break
        spikes = is_spike(models, weights.mean(axis=1), floor)
        kept = _best_distinct(scores, spikes, most=max(int(share * count), 1))
        models = models.pick(kept)
        scores, weights, moved = scores[kept], weights[kept], moved[kept]
    return models, scores, weights.mean(axis=1)


def _best_distinct(scores: Floats, spikes: Flags, most: int) -> np.ndarray:
    order = np.lexsort((-scores, spikes))
    differs = np.append(True, np.abs(np.diff(scores[order])) > _SAME_SCORE)
    return order[differs][:most]
