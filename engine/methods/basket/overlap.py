"""Telling when components overlap, so that some prices would count twice."""

import numpy as np

from engine.numerics.arrays import Floats

_SAME_WEIGHT = 0.02  # between a total and the sum of its parts, which are rounded
_UNEXPLAINED = 0.02  # of a total's variance
_FEWEST_PERIODS = 12


def totals_among(changes: Floats, shares: Floats) -> dict[int, list[int]]:
    """Find each component that others add up to, both in weight and period by period, and list those others."""
    contributions = np.nan_to_num(changes) * shares
    contributions = contributions - contributions.mean(axis=0)
    if len(contributions) < _FEWEST_PERIODS:
        return {}
    products = contributions.T @ contributions
    weights = shares.mean(axis=0)
    found = {total: _members_of(total, products, weights) for total in np.argsort(-weights).tolist()}
    return {total: members for total, members in found.items() if members}


def _members_of(total: int, products: Floats, weights: Floats) -> list[int]:
    """Take away, one at a time, whichever component leaves least of the total's movements.

    Taking the contributions c from the rest R lowers R'R by 2 R'c − c'c. The search, which is this project's own,
    succeeds if the weights match and next to nothing is left. `products` has every c'c and cross product.
    """
    left = products[total, total]
    room = weights[total]
    members = []
    with_rest = products[total].copy()
    is_free = (np.arange(len(weights)) != total) & (weights > 0)
    slack = _SAME_WEIGHT * weights[total]
    while room > slack and (fits := is_free & (weights <= room + slack)).any():
        gains = np.where(fits, 2 * with_rest - products.diagonal(), -np.inf)
        member = int(np.argmax(gains))
        if gains[member] < 0 and left > _UNEXPLAINED * products[total, total]:
            return []
        left = left - gains[member]
        room = room - weights[member]
        is_free[member] = False
        with_rest -= products[member]
        members.append(member)
    return sorted(members) if room <= slack and left < _UNEXPLAINED * products[total, total] else []
