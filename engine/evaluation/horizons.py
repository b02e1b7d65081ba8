"""What is forecast at a horizon: the mean of the coming periods, or the last of them alone."""

import numpy as np

from engine.numerics.arrays import Floats


def weights_for(horizon: int, kind: str) -> Floats:
    """Give the weights of the periods up to the horizon in what is forecast there."""
    return np.full(horizon, 1 / horizon) if kind == "average" else np.ones(1)


def at_horizon(by_lead: Floats, horizon: int, kind: str) -> Floats:
    """Work out what is forecast at a horizon, from values whose last axis is the lead."""
    weights = weights_for(horizon, kind)
    return by_lead[..., horizon - len(weights) : horizon] @ weights
