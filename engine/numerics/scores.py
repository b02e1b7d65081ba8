"""Forecast densities and how they are scored."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its submodules load on first use, which spares the start of the window.

from engine.numerics.arrays import Floats

_FEWEST_FORECASTS = 8  # for a test of accuracy
_MOST_PERSISTENCE = 0.97  # of the loss differences, so that their memory stays finite


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Holds a forecast for each period: Student t with `freedom` degrees of freedom, or normal if that is None."""

    mean: Floats
    scale: Floats
    freedom: Floats | None = None
    exact_log_score: Floats | None = None  # for a mixture, which the density above only approximates
    stretch: tuple[Floats | float, Floats | float] = (1, 1)  # of an interval, below and above the centre

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """Return the lower and upper ends of the central band that has this coverage."""
        level = (1 + coverage) / 2
        quantile = scipy.special.ndtri(level) if self.freedom is None else scipy.special.stdtrit(self.freedom, level)
        reach = self.scale * quantile
        return self.mean - self.stretch[0] * reach, self.mean + self.stretch[1] * reach

    def log_score(self, actual: Floats) -> Floats:
        """Return the log of each forecast's density at its outcome."""
        if self.exact_log_score is not None:
            return self.exact_log_score
        squared = ((actual - self.mean) / self.scale) ** 2
        if self.freedom is None:
            return log_density_constant(None) - np.log(self.scale) - squared / 2
        n = self.freedom
        return log_density_constant(n) - np.log(self.scale * np.sqrt(n)) - (n + 1) / 2 * np.log1p(squared / n)


def log_density_constant(freedom: Floats | None) -> Floats:
    if freedom is None:
        return np.array(-0.5 * np.log(2 * np.pi))
    return scipy.special.gammaln((freedom + 1) / 2) - scipy.special.gammaln(freedom / 2) - 0.5 * np.log(np.pi)


def diebold_mariano(loss_difference: Floats, horizon: int) -> float:
    """Test for equal accuracy, and return the two-sided p-value, with fixed smoothing (Coroneo and Iacone 2020).

        statistic = the mean loss difference / √(long-run variance / n)

    The long-run variance is the mean square of the slowest few cosine waves, and the statistic is then Student's t with
    that many degrees of freedom. Overlapping or persistent losses leave fewer waves. NaN with too few forecasts.
    """
    n = len(loss_difference)
    if n < max(2 * horizon + 1, _FEWEST_FORECASTS):
        return np.nan
    centred = loss_difference - loss_difference.mean()
    if not centred.any():
        return float(not loss_difference.any())
    persistence = max(centred[1:] @ centred[:-1] / (centred @ centred), 0)
    # Its estimate is too low in a short sample.
    persistence = min(persistence + (1 + 3 * persistence) / n, _MOST_PERSISTENCE)
    memory = max((1 + persistence) / (1 - persistence), horizon)
    waves = int(min(0.4 * n ** (2 / 3), n / (2 * memory)))
    if not waves:
        return np.nan
    # Even the slowest waves are weaker than the mean is uncertain. An AR(1)'s spectrum says by how much.
    frequencies = np.pi * np.arange(1, waves + 1) / n
    shortfall = (1 + persistence**2 - 2 * persistence * np.cos(frequencies)) / (1 - persistence) ** 2
    long_run = np.mean(scipy.fft.dct(centred, norm="ortho")[1 : waves + 1] ** 2 * shortfall)
    statistic = loss_difference.mean() * np.sqrt(n / max(long_run, 1e-300))
    return float(2 * scipy.special.stdtr(waves, -abs(statistic)))
