"""The chance of being below some figure, read from a forecast's fan."""

import numpy as np
import scipy

from engine.numerics.arrays import Floats
from engine.results.forecast import Forecast

_FREEDOMS = np.geomspace(400, 1.5, 600)


def chances_below(forecast: Forecast, figure: float, chance_above: float) -> Floats:
    """Return that chance for the headline in each coming period.

    The fan is a Student t in logs with a scale of its own on each side. The ratio of its 90% band to its 68% band gives
    the degrees of freedom, and the 90% band then gives the scale.
    """

    def logs(values: Floats) -> Floats:
        return np.log1p(values / 100) if forecast.rate else values

    centre = logs(forecast.headline().over(forecast.coming))
    distance = logs(np.array(figure)) - centre
    chances = []
    for levels, side in [((0.05, 0.16), 1 - chance_above), ((0.95, 0.84), chance_above)]:
        outer, inner = (np.maximum(np.abs(logs(forecast.yearly_quantiles[one]) - centre), 1e-12) for one in levels)
        tails = np.array([0.05, 0.16]) / (2 * side)
        ratios = np.divide(*scipy.special.stdtrit(_FREEDOMS, tails[:, None]))
        freedom = np.interp(outer / inner, ratios, _FREEDOMS)
        scale = -outer / scipy.special.stdtrit(freedom, tails[0])
        chances.append(2 * side * scipy.special.stdtr(freedom, -np.abs(distance) / scale))
    return np.where(distance < 0, chances[0], 1 - chances[1])
