"""The width of adaptive bands, which follows recent errors and the level of inflation.

A long memory of errors keeps a fan wide for years after a surge, and a short one knows nothing of surges. So the width
starts from a rule that all countries share, and the series' own record corrects it. The rule is this project's own. Its
constants were chosen on 48 countries, and scored on 48 others (docs/validation.md).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from engine.forecasting.smoothing import moving_mean, trailing
from engine.numerics.arrays import Floats
from engine.series.growth import Rate

FREEDOM = 4  # of the Student t

_NOISE, _NOISE_YEARS = 0.8, 0.5  # times the mean absolute one-step error, and the half-life of that
# How far the trend may drift, in log percent a year: a floor, and shares of the last year's inflation and of its
# distance from the usual rate of three years.
_FLOOR, _OF_LEVEL, _OF_DISTANCE = 1.2, 0.15, 0.1
_DRIFT_YEARS = 2  # over which the correlation of two periods' drifts falls to 1/e

_RECORD_YEARS = 8  # a half-life
_LARGEST_MISS = 3  # scales, so that one surge does not widen the fan for long
_USUAL_MISS = 1.25  # scales: the root mean square of misses, so cut off, at which a 90% band holds what it should
_PRIOR_HORIZONS = 6  # the rule is worth this many errors that do not overlap, each of at least half a year


class Drift(NamedTuple):
    """Holds, for each origin, the scale of the error that a moving trend makes in a period."""

    sizes: Floats
    stays: int  # the periods for which one period's error stays in the series: a year's for a year-on-year rate


def drift_of(values: Floats, rate: Rate, per_year: int, units: Callable[[Floats], Floats]) -> Drift:
    """Size the drift for a rate's `values`, in the units that `units` converts them to."""
    annual, stays = rate.annual(values, per_year), per_year if rate.yearly else 1
    last_year = trailing(annual, per_year // stays).mean().to_numpy()
    distance = last_year - trailing(annual, 3 * per_year).median().to_numpy()
    sizes = _FLOOR + _OF_LEVEL * np.abs(last_year) + _OF_DISTANCE * np.abs(distance)
    now, higher = (units(rate.raised(np.zeros(len(values)), one, per_year)) for one in (last_year, last_year + sizes))
    return Drift((higher - now) / stays, stays)


class AdaptiveScale:
    """Gives the scale of any weighted sum of coming periods, from every origin."""

    def __init__(self, one_step_errors: Floats, drift: Drift, per_year: int) -> None:
        """Errors are dated by when they became known, here and below."""
        self._noise = _NOISE * np.nan_to_num(moving_mean(np.abs(one_step_errors), _NOISE_YEARS * per_year))
        self._drift = drift
        self._per_year = per_year

    def of(self, weights: Floats, last: int, errors: Floats) -> Floats:
        """Return the scale of the sum with these `weights` on the periods up to lead `last`, which made these `errors`.

        rule²  = noise² Σ w(l)² + drift² Σ Σ w(l) w(m) exp(−|l − m| / 2 years)
        record = the moving mean of (error / (1.25 × its rule))²,    over n errors
        scale² = rule² × (n × record + p) / (n + p),    where the rule is worth p errors
        """
        by_period = np.convolve(np.pad(weights, (last - len(weights), 0))[::-1], np.ones(self._drift.stays))[:last]
        apart = np.abs(np.subtract.outer(np.arange(last), np.arange(last)))
        together = by_period @ np.exp(-apart / (_DRIFT_YEARS * self._per_year)) @ by_period
        rule = np.sqrt(self._noise**2 * (by_period @ by_period) + self._drift.sizes**2 * together)
        then = np.append(np.full(last, np.nan), rule[:-last])
        misses = np.minimum(np.abs(errors) / np.maximum(then, 1e-300), _LARGEST_MISS) / _USUAL_MISS
        kept = 0.5 ** (1 / (_RECORD_YEARS * self._per_year))
        total, count = scipy.signal.lfilter([1], [1, -kept], [np.nan_to_num(misses**2), 1.0 * ~np.isnan(misses)])
        prior = _PRIOR_HORIZONS * max(last, self._per_year / 2)
        seen = np.cumsum(~np.isnan(misses))
        return rule * np.sqrt((seen * total / np.maximum(count, 1e-300) + prior) / (seen + prior))
