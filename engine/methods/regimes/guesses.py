"""Rough first guesses at the state of every period, of many kinds, from which the search starts."""

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats

Guesses = NDArray[np.int64]  # (guess, period)

_NARROW = 0.015  # a variance just above the usual floor, as a share of the one-state variance
_NARROW_ODDS = 0.1  # that a period is in the narrow state, before its error is seen
_LARGEST_SIZE = 8  # of a squared error; or a line would gain most by passing through one wild period
_BREAKS_TRIED = 4


def first_guesses(rows: Floats, series: int, states: int, count: int, random: np.random.Generator) -> Guesses:
    """Guess each period's state: by size of error, by level, in spells, by one break, or for a few periods only."""
    periods = len(rows)
    x, y = rows[:, :-series], rows[:, -series:]
    errors = y - x @ np.linalg.lstsq(x, y)[0]
    size = np.sum(errors**2, axis=1)
    guesses = _by_rank(_features(x, y, errors, size), states, count, random)
    guesses[1::4] = _in_spells(periods, states, count, random)[1::4]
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


def _features(x: Floats, y: Floats, errors: Floats, size: Floats) -> Floats:
    """What might tell the states apart, a row each."""
    level, before, error = y[:, 0], x[:, 1], errors[:, 0]
    widths = (3, min(9, len(y)))
    blurred = [np.convolve(values, np.ones(width), "same") for values in (size, level) for width in widths]
    return np.array([size, level, before, error, error * before, *blurred])


def _by_rank(features: Floats, states: int, count: int, random: np.random.Generator) -> Guesses:
    """Periods sorted by one feature, and cut at random places."""
    ranks = features.argsort(axis=1).argsort(axis=1) / features.shape[1]
    cuts = random.beta(0.7, 0.7, (count, 1, states - 1)) * 0.94 + 0.03
    return (ranks[np.arange(count) // 2 % len(ranks), :, None] > cuts).sum(axis=2)


def _in_spells(periods: int, states: int, count: int, random: np.random.Generator) -> Guesses:
    draws = random.random((count, periods))
    chance_of_change = np.exp(random.uniform(np.log(2 / periods), np.log(0.5), (count, 1)))
    spells = np.cumsum(draws < chance_of_change, axis=1)
    if states > 2:  # Uneven steps, so that the states do not always follow in one order.
        spells += spells * 7 // 5
    return spells % states


def _crowded_lines(x: Floats, y: Floats, size: Floats, count: int, random: np.random.Generator) -> Floats:
    """Squared distances from lines through random periods. First come the lines that a narrow state gains most from."""
    through = random.integers(len(x), size=(count, x.shape[1]))
    slopes = np.linalg.solve(x[through] + 1e-6 * np.eye(x.shape[1]), y[through])
    distances = np.sum((y - x @ slopes) ** 2, axis=2)
    log_odds = 0.5 * (np.minimum(size, _LARGEST_SIZE) - distances / _NARROW - y.shape[1] * np.log(_NARROW))
    gains = np.log1p(_NARROW_ODDS * np.exp(np.clip(log_odds, -20, 20), dtype=np.float32)).sum(axis=1)
    return distances[np.argsort(-gains)]


def _likeliest_breaks(rows: Floats, series: int) -> list[int]:
    """Where one lasting change of state would fit best, locally; the best first."""
    early = np.cumsum(rows[:, :, None] * rows[:, None], axis=0)
    cuts = np.arange(rows.shape[1] + 2, len(rows) - rows.shape[1] - 1)
    misfit = np.zeros(len(cuts))
    for moments in (early[cuts - 1], early[-1] - early[cuts - 1]):
        count = moments[:, 0, 0]
        moments = moments + 1e-8 * np.eye(rows.shape[1])
        log_errors = np.linalg.slogdet(moments)[1] - np.linalg.slogdet(moments[:, :-series, :-series])[1]
        misfit += count * (log_errors - series * np.log(count))
    padded = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    return cuts[dips[np.argsort(misfit[dips])]][:_BREAKS_TRIED].tolist()
