"""Names for arrays, and small questions about them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # float64; numpy's own annotations lose the width too often to insist on it
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


def runs_of(flags: Flags) -> list[range]:
    """List the stretches in which `flags` is true."""
    if not np.any(flags):
        return []
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2)]


def first_true(flags: Flags) -> int | None:
    return int(np.argmax(flags)) if np.any(flags) else None


def is_constant(values: Floats) -> Flags:
    """Say whether a vector, or each column of a matrix, moves by no more than rounding."""
    return np.ptp(values, axis=0) <= 1e-10 * np.abs(values).max(axis=0)


def trailing_mean(values: Floats, periods: int) -> Floats:
    """Return at each period the mean of the last `periods` values, or of as many as there are."""
    sums = np.convolve(values, np.ones(periods))[: len(values)]
    return sums / np.minimum(np.arange(1, len(values) + 1), periods)


def to_single_precision(values: Floats) -> Floats:
    """Round to what float32 can hold, but stay float64. A value beyond its range stays as it is."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return np.where(np.isinf(single) | (np.abs(single) < np.finfo(np.float32).tiny), values, single.astype(float))


def quantiles(draws: Floats, levels: Sequence[float]) -> Floats:
    """Return what `np.quantile` does over the first axis, but by a vectorised sort, which is several times as fast."""
    ordered = np.moveaxis(draws, 0, -1).copy()
    ordered.sort()
    below, beyond = np.divmod(np.array(levels) * (len(draws) - 1), 1)
    low, high = (ordered[..., np.minimum(below.astype(int) + step, len(draws) - 1)] for step in (0, 1))
    return np.moveaxis(np.where(np.isnan(ordered[..., -1:]), np.nan, low + beyond * (high - low)), -1, 0)
