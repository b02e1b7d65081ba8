"""Adding up a basket. Arrays are (period, component), and changes are percentages on the period before."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.numerics.arrays import Flags, Floats


def normalised(amounts: Floats) -> Floats:
    """Shares of each row's total; all zero where there is none."""
    totals = amounts.sum(axis=-1, keepdims=True)
    return np.divide(amounts, totals, out=np.zeros_like(amounts), where=totals > 0)


def shares_of(
    link: str, changes: Floats, levels_before: Floats, weights: Floats, is_weighted: Flags, years: Floats
) -> Floats:
    """`levels_before` has each component's index in the period before, and `years` each period's year.

    In a period for which the table has no weights at all, the shares move with prices.
    """
    amounts = np.where(np.isnan(changes), 0, np.nan_to_num(weights))
    if link == "fixed":
        amounts = amounts * np.nan_to_num(levels_before)
    elif link == "december":
        for year in np.unique(years):
            levels = levels_before[years == year]
            # The last period of the year before, or the first that a component which starts later has.
            base = levels[np.argmax(~np.isnan(levels), axis=0), np.arange(levels.shape[1])]
            amounts[years == year] *= np.nan_to_num(levels / base)
    carried = amounts[0]
    for row in range(1, len(amounts)):
        if is_weighted[row]:
            carried = amounts[row]
        else:
            carried = price_updated(carried, changes[row - 1])
            amounts[row] = np.where(np.isnan(changes[row]), 0, carried)
    return normalised(amounts)


def price_updated(shares: Floats, changes: Floats) -> Floats:
    """The next period's shares, if nothing but prices moves."""
    return normalised(shares * (1 + np.nan_to_num(changes) / 100))


def weighted_sum(changes: Floats, shares: Floats) -> Floats:
    """NaN where no component has a share."""
    return np.where(shares.any(axis=1), np.sum(shares * np.nan_to_num(changes), axis=1), np.nan)


def over_periods(changes: Floats, count: int) -> Floats:
    """The changes of the last `count` periods, compounded."""
    padded = np.concatenate([np.full((count - 1, *changes.shape[1:]), np.nan), np.log1p(changes / 100)])
    return 100 * np.expm1(sliding_window_view(padded, count, axis=0).sum(axis=-1))


def yearly_contributions(own: Floats, per_year: int) -> Floats:
    """From contributions to each period's change. They add up to the year-on-year rate, whatever the weights did."""
    logs_before = np.append(0, np.cumsum(np.log1p(own.sum(axis=1) / 100)))[:-1]
    yearly, count = np.full(own.shape, np.nan), max(len(own) - per_year + 1, 0)
    yearly[per_year - 1 :] = sum(
        own[lag : lag + count] * np.exp(logs_before[lag : lag + count] - logs_before[:count])[:, None]
        for lag in range(per_year)
    )
    return yearly


def _ranked(changes: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """The changes from low to high, and the shares that have passed before and after each."""
    changes = np.nan_to_num(changes)
    order = np.argsort(changes, axis=1)
    ordered = np.take_along_axis(shares, order, axis=1)
    after = np.cumsum(ordered, axis=1)
    return np.take_along_axis(changes, order, axis=1), after - ordered, after


def trimmed_mean(changes: Floats, shares: Floats, trim: float) -> Floats:
    """A component at a cut counts with the part of its weight that is inside."""
    ordered, before, after = _ranked(changes, shares)
    return weighted_sum(ordered, normalised(np.clip(after, trim, 1 - trim) - np.clip(before, trim, 1 - trim)))


def weighted_median(changes: Floats, shares: Floats) -> Floats:
    """Halfway between two components where the middle falls exactly between them."""
    ordered, _, after = _ranked(changes, shares)
    rows = np.arange(len(ordered))
    low, high = (ordered[rows, np.argmax(after > 0.5 + side, axis=1)] for side in (-1e-12, 1e-12))
    return (low + high) / 2
