"""The simple forecasts to beat. They know the seasons and the unusual periods as the forecast does, so that neither
passes for skill.
"""

import numpy as np

from engine.evaluation.autoregression import direct_autoregression
from engine.evaluation.horizons import at_horizon
from engine.forecasting.components import Components
from engine.numerics.arrays import Floats, trailing_mean


def simple_forecasts(y: Floats, per_year: int, components: Components, horizon: int, kind: str) -> dict[str, Floats]:
    """From each origin, by the name that a sentence gives them."""
    adjusted, seasons = y - components.seasons[:, 0], at_horizon(components.seasons[:, 1:], horizon, kind)
    walk = trailing_mean(y, per_year)
    lags = max(per_year + 1, 2)  # A year-on-year rate needs the lag at which a shock drops out.
    return {
        "the random walk": at_horizon(components.forecasts["random_walk"], horizon, kind),
        "the last value": adjusted + seasons,
        "the mean so far": np.cumsum(adjusted) / np.arange(1, len(y) + 1) + seasons,
        "an AR(2)": at_horizon(components.forecasts["autoregression"], horizon, kind),
        f"a direct AR({lags})": direct_autoregression(adjusted, lags, horizon, kind, walk) + seasons,
    }
