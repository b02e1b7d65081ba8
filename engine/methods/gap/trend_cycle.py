"""A smooth trend plus an AR(2) cycle.

statsmodels smooths the model. Its likelihood is repeated as a kernel, because the real-time check estimates
the model some hundreds of times.
"""

import itertools
import math

import numpy as np

from engine.methods.gap.kernels import filter_trend_cycle
from engine.methods.gap.settings import usual_hp_lambda
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.likelihood import Likelihood

# The search starts from the best combination of these.
_START_LOG_RATIOS = np.array([-3, 0, 3])  # around HP's
_START_PERSISTENCE = np.array([0.5, 0.8, 0.97])  # shares of the first partial autocorrelation's bound
_START_SECOND_PARTIALS = np.array([-0.6, -0.2, 0.2])


class TrendCycle:
    """Parameters: the log of the slope's variance over the cycle's, and the cycle's two partial autocorrelations."""

    def __init__(self, y: Floats, per_year: int) -> None:
        self._y = y
        # Bounds keep the parts apart: a trend no rougher than HP's at a hundredth of its λ, and a cycle that fades.
        usual = -math.log(usual_hp_lambda(per_year))
        low = np.array([usual - 7, 0, -0.95])
        high = np.array([usual + 4.6, 0.98 ** (4 / per_year), 0.95])
        likelihood = Likelihood(self.log_likelihood, low, high)
        grid = itertools.product(usual + _START_LOG_RATIOS, high[1] * _START_PERSISTENCE, _START_SECOND_PARTIALS)
        starts = np.array(list(grid))
        self.maximum = likelihood.climb(starts[np.argmax(self.log_likelihood(starts))])

    def _sums(self, batch: Floats) -> Floats:
        packed = simd.pack(batch)
        out = simd.allocate(len(packed))
        filter_trend_cycle(self._y, packed, out)
        return simd.unpack(out, len(batch), 3).T

    def log_likelihood(self, batch: Floats) -> Floats:
        squares, logs, _ = self._sums(batch)
        count = len(self._y) - 2
        return -0.5 * (count * (np.log(2 * np.pi * np.maximum(squares, 1e-300) / count) + 1) + logs)

    def latest_cycle(self) -> float:
        return float(self._sums(self.maximum.parameters[None])[2, 0])

    def statsmodels_parameters(self) -> Floats:
        log_ratio, first, second = self.maximum.parameters
        noise = self._sums(self.maximum.parameters[None])[0, 0] / (len(self._y) - 2)
        return np.array([noise * math.exp(log_ratio), noise, first * (1 - second), second])

    def smoothed_cycle(self) -> Floats:
        from statsmodels.tsa.statespace.structural import UnobservedComponents

        parameters = self.statsmodels_parameters()
        unit = math.sqrt(parameters[1]) or 1.0
        parameters[:2] /= unit**2
        model = UnobservedComponents(
            (self._y - self._y[0]) / unit, "random trend", autoregressive=2, use_exact_diffuse=True
        )
        return unit * model.smooth(parameters, return_ssm=True).smoothed_state[2]
