"""Telling when components overlap, so that some prices would count twice."""

import numpy as np

from engine.numerics.arrays import Floats

_SAME_WEIGHT = 0.02  # between a total and the sum of its parts, which are rounded
_UNEXPLAINED = 0.02  # of a total's variance
_FEWEST_PERIODS = 12


def totals_among(changes: Floats, shares: Floats) -> dict[int, list[int]]:
    """Each component that others add up to, both in weight and period by period; and those others."""
    own = np.nan_to_num(changes) * shares
    own = own - own.mean(axis=0)
    if len(own) < _FEWEST_PERIODS:
        return {}
    products, weights = own.T @ own, shares.mean(axis=0)
    found = {total: _parts_of(total, products, weights) for total in np.argsort(-weights).tolist()}
    return {total: parts for total, parts in found.items() if parts}


def _parts_of(total: int, products: Floats, weights: Floats) -> list[int]:
    """Takes away, one at a time, whichever component leaves least of the total's movements."""
    left, room, parts = products[total, total], weights[total], []
    with_rest, is_free = products[total].copy(), (np.arange(len(weights)) != total) & (weights > 0)
    slack = _SAME_WEIGHT * weights[total]
    while room > slack and (fits := is_free & (weights <= room + slack)).any():
        gains = np.where(fits, 2 * with_rest - products.diagonal(), -np.inf)
        part = int(np.argmax(gains))
        if gains[part] < 0 and left > _UNEXPLAINED * products[total, total]:
            return []
        left, room, is_free[part] = left - gains[part], room - weights[part], False
        with_rest -= products[part]
        parts.append(part)
    return sorted(parts) if room <= slack and left < _UNEXPLAINED * products[total, total] else []
