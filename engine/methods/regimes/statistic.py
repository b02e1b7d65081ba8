"""The likelihood ratio of two states against one, by a quick search that treats every sample exactly alike.

It need not reach the maximum, since it is only ranked among its own values on simulated samples.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from engine.methods.regimes.hamilton import Models, infer_each, rows_of
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Flags, Floats

_STEPS = 15  # of EM
_PRIOR_PERIODS = 1.0  # of the one-state variance in each state, so that none gains by fitting a few periods exactly
_PRIOR_MOVES = 0.1  # added to the count of each move, so that none is ruled out
_RIDGE = 1e-6


def likelihood_ratios(samples: Floats, used: Flags, settings: RegimeSettings, check: Callable[[], None]) -> Floats:
    """Return each sample's likelihood ratio of two states against one.

    `samples` is (sample, period, series). `used` has a flag for each period after the first lags.
    """
    count, _, series = samples.shape
    rows = _standard_rows(samples, used, settings)
    width = rows.shape[-1]
    products = (rows[..., None] * rows[..., None, :]).reshape(count, 1, len(used), -1)
    guesses = _guesses(samples[:, settings.lags :, 0], rows[..., -series:]).reshape(-1, len(used))
    weights = np.stack([~guesses, guesses], axis=-1).astype(float)
    moved = weights[:, :-1].swapaxes(1, 2) @ weights[:, 1:]
    variances = np.ones((len(weights), 2))
    for _ in range(_STEPS):
        check()
        moments = (weights.reshape(count, -1, len(used), 2).swapaxes(2, 3) @ products).reshape(-1, 2, width, width)
        coefficients = _coefficients(moments, variances, series, settings)
        covariances = _covariances(moments, coefficients, settings)
        variances = np.einsum("msii->ms", covariances) / series
        moves = (moved + _PRIOR_MOVES) / (moved + _PRIOR_MOVES).sum(axis=2, keepdims=True)
        scores, weights, moved = infer_each(rows, Models(coefficients, covariances, moves))
    one_state = -used.sum() * series / 2 * (np.log(2 * np.pi) + 1)
    return 2 * (scores.reshape(count, -1).max(axis=1) - one_state)


def _standard_rows(samples: Floats, used: Flags, settings: RegimeSettings) -> Floats:
    """(1, the one-state forecasts, their errors), uncorrelated and of unit variance; zeros where not used.

    With one lag this is the model itself in other units. More lags switch together, which keeps the search quick.
    The constrained model keeps the one-state slopes, so it needs no forecasts.
    """
    series = samples.shape[-1]
    raw = np.array([rows_of(y - y.mean(axis=0), settings.lags)[used] for y in samples])
    basis, factor = np.linalg.qr(raw)
    blocks = [basis[..., -series:] * np.sign(np.einsum("nii->ni", factor))[:, None, -series:]]
    if not settings.constrained:
        blocks.insert(0, np.linalg.qr(basis[..., 1:-series] @ factor[:, 1:-series, -series:])[0])
    rows = np.zeros((len(samples), len(used), 1 + series * len(blocks)))
    rows[:, used, 0] = 1
    rows[:, used, 1:] = np.sqrt(used.sum()) * np.concatenate(blocks, axis=-1)
    return rows


def _guesses(level: Floats, errors: Floats) -> Flags:
    """Sixteen guesses at the periods of the second state, as (sample, guess, period)."""
    size, error = np.sum(errors**2, axis=-1), errors[..., 0]
    push = error * (level - level.mean(axis=1, keepdims=True))
    time = np.broadcast_to(np.arange(level.shape[1]), level.shape)

    def blurred(values: Floats, width: int) -> Floats:
        return ndimage.uniform_filter1d(values, width, axis=1)

    features_and_cuts = [
        (size, (0.85,)),
        (blurred(size, 3), (0.8,)),
        (blurred(size, 9), (0.25, 0.5, 0.8)),
        (blurred(size, 25), (0.5,)),
        (error, (0.15, 0.85)),
        (push, (0.8,)),
        (level, (0.85,)),
        (blurred(level, 5), (0.2, 0.5, 0.8)),
        (time, (0.25, 0.5, 0.75)),
    ]
    guesses = [values > cut[:, None] for values, cuts in features_and_cuts for cut in np.quantile(values, cuts, axis=1)]
    return np.stack(guesses, axis=1)


def _coefficients(moments: Floats, variances: Floats, series: int, settings: RegimeSettings) -> Floats:
    """Weighted least squares. A mean that may not switch is the sample's; such slopes are pooled over the states."""
    periods = moments[..., :1, :1] + _RIDGE
    means = moments[..., 1:, :1] / periods
    if "mean" not in settings.switching:
        means = np.zeros_like(means)
    centred = moments[..., 1:, 1:] - periods * means * means.swapaxes(2, 3)
    if "persistence" not in settings.switching:
        centred[:] = np.sum(centred / variances[..., None, None], axis=1, keepdims=True)
    k = centred.shape[-1] - series
    slopes = np.linalg.solve(centred[..., :k, :k] + _RIDGE * np.eye(k), centred[..., :k, k:]).swapaxes(2, 3)
    return np.concatenate([means[..., k:, :] - slopes @ means[..., :k, :], slopes], axis=-1)


def _covariances(moments: Floats, coefficients: Floats, settings: RegimeSettings) -> Floats:
    identity = np.eye(coefficients.shape[2])
    to_errors = np.concatenate([-coefficients, np.tile(identity, (len(moments), 2, 1, 1))], axis=-1)
    squares = to_errors @ moments @ to_errors.swapaxes(2, 3) + _PRIOR_PERIODS * identity
    periods = moments[..., :1, :1] + _PRIOR_PERIODS
    if settings.constrained:
        return np.einsum("msii->ms", squares)[..., None, None] / len(identity) / periods * identity
    if "variance" not in settings.switching:
        return np.repeat(squares.sum(axis=1, keepdims=True) / periods.sum(axis=1, keepdims=True), 2, axis=1)
    return squares / periods
