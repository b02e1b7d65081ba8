"""Starting points for maximum likelihood: many rough guesses, improved together by EM, of which the best go on."""

from collections.abc import Callable

import numpy as np

from engine.methods.regimes.forms import RAREST
from engine.methods.regimes.hamilton import Filter, Models
from engine.numerics.arrays import Floats

AT_FLOOR = 1.001
_SPIKE_SHARE = 0.2
_NARROW = 0.015  # a variance just above the usual floor, as a share of the one-state variance
_SETTLED = 1e-3
_ROUNDS = ((10, 0.5), (15, 0.25), (25, 0.25))  # EM steps, and the share of all starts that then go on


def _first_guesses(rows: Floats, series: int, states: int, count: int, random: np.random.Generator) -> np.ndarray:
    """A state for every period: by size of error, by level, in spells, by one break, or for a few periods only."""
    periods = len(rows)
    x, y = rows[:, :-series], rows[:, -series:]
    errors = y - x @ np.linalg.lstsq(x, y)[0]
    size = np.sum(errors**2, axis=1)
    blurred = [
        np.convolve(values, np.ones(width), "same") for values in (size, y[:, 0]) for width in (3, min(9, periods))
    ]
    features = np.array([size, y[:, 0], x[:, 1], errors[:, 0], errors[:, 0] * x[:, 1], *blurred])
    ranks = features.argsort(axis=1).argsort(axis=1) / periods
    cuts = random.beta(0.7, 0.7, (count, 1, states - 1)) * 0.94 + 0.03
    guesses = (ranks[np.arange(count) // 2 % len(ranks), :, None] > cuts).sum(axis=2)

    spells = np.cumsum(
        random.random((count, periods)) < np.exp(random.uniform(np.log(2 / periods), np.log(0.5), (count, 1))), axis=1
    )
    guesses[1::4] = ((spells + (states > 2) * (spells * 7 // 5)) % states)[1::4]
    # The likelihood also peaks where one state fits a few periods closely: neighbours, or those near some line.
    lines = iter(_crowded_lines(x, y, size, count, random))
    for index in range(3, count, 4):
        few = random.integers(x.shape[1] + 2, max(periods // 6, x.shape[1] + 5))
        distance = np.abs(np.arange(periods) - random.integers(periods)) if index % 8 == 3 else next(lines)
        guesses[index] = np.minimum(guesses[index - 1], states - 2)
        guesses[index, np.argsort(distance)[:few]] = states - 1
    for index, cut in zip(range(2, count, 8), _likeliest_breaks(rows, series), strict=False):
        guesses[index] = np.where(np.arange(periods) < cut, 0, np.maximum(guesses[index], 1))
    return guesses


def _crowded_lines(x: Floats, y: Floats, size: Floats, count: int, random: np.random.Generator) -> Floats:
    """Squared distances from lines through random periods. First come the lines that a narrow state gains most from."""
    through = random.integers(len(x), size=(count, x.shape[1]))
    slopes = np.linalg.solve(x[through] + 1e-6 * np.eye(x.shape[1]), y[through])
    distances = np.sum((y - x @ slopes) ** 2, axis=2)
    log_odds = 0.5 * (np.minimum(size, 8) - distances / _NARROW - y.shape[1] * np.log(_NARROW))
    gains = np.log1p(0.1 * np.exp(np.clip(log_odds, -20, 20), dtype=np.float32)).sum(axis=1)
    return distances[np.argsort(-gains)]


def _likeliest_breaks(rows: Floats, series: int) -> list[int]:
    """Where one lasting change of state would fit best, locally; the best first."""
    early = np.cumsum(rows[:, :, None] * rows[:, None], axis=0)
    cuts = np.arange(rows.shape[1] + 2, len(rows) - rows.shape[1] - 1)
    misfit = np.zeros(len(cuts))
    for moments in (early[cuts - 1], early[-1] - early[cuts - 1]):
        count, moments = moments[:, 0, 0], moments + 1e-8 * np.eye(rows.shape[1])
        log_errors = np.linalg.slogdet(moments)[1] - np.linalg.slogdet(moments[:, :-series, :-series])[1]
        misfit += count * (log_errors - series * np.log(count))
    padded = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    return cuts[dips[np.argsort(misfit[dips])]][:4].tolist()


def is_spike(models: Models, shares: Floats, floor: float) -> np.ndarray:
    """Whether a state only fits a few periods all but exactly. Such maxima exist in any sample, and mean nothing."""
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
    engine: Filter,
    count: int,
    floor: float,
    common_variance: bool,
    random: np.random.Generator,
    check: Callable[[], None],
) -> tuple[Models, Floats, Floats]:
    """Distinct models, best first and spikes last, with their log-likelihoods and their states' shares."""
    rows, states = engine.rows, engine.states
    products = rows[:, :, None] * rows[:, None, :]
    weights = np.eye(states)[_first_guesses(rows, engine.series, states, count, random)]
    moved, weights = weights[:, :-1].swapaxes(1, 2) @ weights[:, 1:] + 0.3, weights + 1e-4
    for steps, share in _ROUNDS:
        scores = np.full(len(weights), -np.inf)
        for _ in range(steps):
            check()
            models = _refit(products, engine.series, weights, moved, floor)
            if common_variance:
                models.covariances[:] = np.einsum("ms,msij->mij", weights.mean(axis=1), models.covariances)[:, None]
            found = engine.infer(models)
            # A move from the last period back to the first stands in for the ergodic start, which EM leaves out.
            weights, moved = found.smoothed, found.moved + found.smoothed[:, -1, :, None] * found.smoothed[:, 0, None]
            gain, scores = np.abs(found.log_likelihood - scores).max(), found.log_likelihood
            if gain < _SETTLED:
                break
        order = np.lexsort((-found.log_likelihood, is_spike(models, weights.mean(axis=1), floor)))
        distinct = order[np.append(True, np.abs(np.diff(found.log_likelihood[order])) > 2e-3)][
            : max(int(share * count), 1)
        ]
        models, scores, weights, moved = (
            models.pick(distinct),
            found.log_likelihood[distinct],
            weights[distinct],
            moved[distinct],
        )
    return models, scores, weights.mean(axis=1)
