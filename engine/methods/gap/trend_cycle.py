"""A smooth trend plus an AR(2) cycle.

statsmodels smooths the model. Its likelihood is repeated here as a kernel, because the real-time check estimates
the model some hundreds of times.
"""

import itertools
import math

import numpy as np

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.likelihood import Likelihood
from engine.numerics.simd import advance, broadcast, vectors

_DIFFUSE = 1e7


@kernel
def _filter(y: Floats, parameters: Floats, out: Floats) -> None:
    """The state is level, slope, cycle and last cycle (l, s, c, d), in units of the cycle's shock.

    `out` receives the sums of e²/F and of ln F from the third observation on, and the last cycle.
    """
    for group in range(len(parameters) // 3):
        own, sums = advance(vectors(parameters), 3 * group), advance(vectors(out), 3 * group)
        slope_noise, first, second = simd.exp(own[0]), own[1] * (1.0 - own[2]), own[2]
        level = broadcast(y[0])
        slope = cycle = before = squares = logs = last = broadcast(0.0)
        ll = ss = broadcast(_DIFFUSE)
        ls = lc = ld = sc = sd = broadcast(0.0)
        cc = dd = 1.0 / ((1.0 - own[1] * own[1]) * (1.0 - second * second))
        cd = own[1] * cc
        for t in range(len(y)):
            gl, gs, gc, gd = ll + lc, ls + sc, lc + cc, ld + cd
            variance, error = gl + gc, y[t] - level - cycle
            precision = 1.0 / variance
            step = error * precision
            if t >= 2:
                squares, logs = squares + error * step, logs + simd.log(variance)
            level, slope, last, before = level + gl * step, slope + gs * step, cycle + gc * step, before + gd * step
            kl, ks, kc = gl * precision, gs * precision, gc * precision
            ll, ls, lc, ld = ll - kl * gl, ls - kl * gs, lc - kl * gc, ld - kl * gd
            ss, sc, sd = ss - ks * gs, sc - ks * gc, sd - ks * gd
            cc, cd, dd = cc - kc * gc, cd - kc * gd, dd - gd * gd * precision

            level, cycle, before = level + slope, first * last + second * before, last
            ll, ls, ss = ll + 2.0 * ls + ss, ls + ss, ss + slope_noise
            lc, ld = first * (lc + sc) + second * (ld + sd), lc + sc
            sc, sd = first * sc + second * sd, sc
            cc, cd, dd = (
                first * (first * cc + 2.0 * second * cd) + second * second * dd + 1.0,
                first * cc + second * cd,
                cc,
            )
        sums[0], sums[1], sums[2] = squares, logs, last


class TrendCycle:
    """Parameters: the log of the slope's variance over the cycle's, and the cycle's two partial autocorrelations."""

    def __init__(self, y: Floats, per_year: int) -> None:
        self._y = y
        # Bounds keep the parts apart: a trend no rougher than HP's at a hundredth of its λ, and a cycle that fades.
        usual = -math.log(6.25 * per_year**4)
        low, high = np.array([usual - 7, 0, -0.95]), np.array([usual + 4.6, 0.98 ** (4 / per_year), 0.95])
        likelihood = Likelihood(self.log_likelihood, low, high)
        starts = np.array(
            list(
                itertools.product(usual + np.array([-3, 0, 3]), high[1] * np.array([0.5, 0.8, 0.97]), [-0.6, -0.2, 0.2])
            )
        )
        self.maximum = likelihood.climb(starts[np.argmax(self.log_likelihood(starts))])

    def _sums(self, batch: Floats) -> Floats:
        packed = simd.pack(batch)
        out = simd.allocate(len(packed))
        _filter(self._y, packed, out)
        return simd.unpack(out, len(batch), 3).T

    def log_likelihood(self, batch: Floats) -> Floats:
        (squares, logs, _), count = self._sums(batch), len(self._y) - 2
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
