"""Forecast densities and how they are scored."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its submodules load on first use, which spares the start of the window.

from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One forecast per period: Student t with `freedom` degrees of freedom, or normal where that is None."""

    mean: Floats
    scale: Floats
    freedom: Floats | None = None
    exact_log_score: Floats | None = None  # for a mixture, which the density above only approximates

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        level = (1 + coverage) / 2
        quantile = scipy.special.ndtri(level) if self.freedom is None else scipy.special.stdtrit(self.freedom, level)
        reach = self.scale * quantile
        return self.mean - reach, self.mean + reach

    def log_score(self, actual: Floats) -> Floats:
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
    """Two-sided p-value for equal accuracy, with the Harvey-Leybourne-Newbold (1997) correction.

    NaN when there are too few forecasts for the horizon.
    """
    n = len(loss_difference)
    if n < 2 * horizon + 1:
        return np.nan
    centred = loss_difference - loss_difference.mean()
    covariances = np.array([centred[lag:] @ centred[: n - lag] / n for lag in range(horizon)])
    long_run = 2 * covariances.sum() - covariances[0]
    if long_run <= 0:  # Bartlett's weights cannot give a negative variance.
        long_run = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    if long_run <= 0:
        return float(not loss_difference.any())
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = loss_difference.mean() * np.sqrt(correction * n / long_run)
    return float(2 * scipy.special.stdtr(n - 1, -abs(statistic)))
