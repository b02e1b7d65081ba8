"""Bands from the forecast's own past errors, as they were known at each origin."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.evaluation.comparison import Gain, PastForecasts
from engine.forecasting.band_scale import FREEDOM, AdaptiveScale, Drift
from engine.forecasting.smoothing import moving_mean, recent_level
from engine.numerics.alarm import Alarm
from engine.numerics.arrays import Floats
from engine.numerics.scores import Forecasts

FIRST_SCORED = 2  # origins before this one have seen next to nothing
FEWEST_ERRORS = 8
_WIDEST = 2  # recent standard deviations
_HALF_LIFE = 4  # years
_SHORTEST_HALF_LIFE = 8  # periods
_ERRORS_PER_HALF_LIFE = 2.9  # Exponential weights are worth (Σw)²/Σw² equal ones, which is 2/ln 2 half-lives' worth.
# How much less a band reaches below the path, and how much more above it, from two years ahead. Adaptive bands forget a
# surge sooner, and so need more room for the next.
_SKEW, _ADAPTIVE_SKEW = (0.12, 0.28), (0.06, 0.5)


@dataclass(frozen=True, eq=False)
class Backtest:
    """Holds one quantity's forecast from every origin, and its outcome where that is known."""

    forecasts: Forecasts
    actual: Floats
    first: int  # the first origin that has a band
    horizon: int

    @property
    def latest_mean(self) -> float:
        return float(self.forecasts.mean[-1])

    def scored(self, by_origin: Floats) -> Floats:
        """Keep the origins that have both a band and an outcome."""
        return by_origin[self.first : -self.horizon]

    def past(self, forecasts: Floats | None = None) -> PastForecasts:
        """Return the record of its own forecasts, or of another's from the same origins."""
        chosen = self.forecasts.mean if forecasts is None else forecasts
        return PastForecasts(self.horizon, self.scored(self.actual), self.scored(chosen))

    def gain_over(self, rival: Floats) -> Gain:
        return self.past().gain_over(self.scored(rival))

    def coverage(self, nominal: float) -> float:
        """Return the share of the outcomes inside the band that should hold this share."""
        return self.past().coverage(*map(self.scored, self.forecasts.interval(nominal)))


class Outcomes(NamedTuple):
    """Holds a series and the forecasts that were made of it."""

    values: Floats
    forecasts: Floats  # of those values: (origin, lead from 1)


class Spreads(NamedTuple):
    """Describes one quantity's Student t at the last origin."""

    scale: float
    freedom: float
    stretch: tuple[float, float]  # below and above the centre


class Paths:
    """Sets history and forecasts side by side, so that any average over past and coming periods has a track record."""

    def __init__(
        self, actual: Outcomes, usual: Outcomes, alarm: Alarm, is_skewed: bool, drift: Drift | None = None
    ) -> None:
        """The bands learn from `usual`, which is `actual` without its unusual periods and its judged steps.

        With a `drift` they are adaptive, and otherwise go by past errors alone.
        """
        self._per_year = alarm.per_year
        self.leads = actual.forecasts.shape[1]
        self._alarm = alarm
        self._is_skewed = is_skewed
        self._behind = behind = 2 * self._per_year
        self._actual, usual_windows = (
            sliding_window_view(np.pad(values, (behind - 1, self.leads), constant_values=np.nan), behind + self.leads)
            for values in (actual.values, usual.values)
        )
        self._errors = usual_windows[:, behind:] - usual.forecasts
        self._adaptive = drift and AdaptiveScale(self._known_errors(np.ones(1), 1), drift, self._per_year)
        self._spreads: dict[tuple[bytes, int], Spreads] = {}
        self._calm = recent_level(usual.values, self._per_year)[1]
        self._expected = np.hstack([self._actual[:, :behind], actual.forecasts])

    def backtest(self, weights: Floats, last: int) -> Backtest:
        """Forecast a weighted sum of the periods up to lead `last` from every origin, with a Student t around it.

        Lead 0 is the origin.
        """
        columns = slice(self._behind + last - len(weights), self._behind + last)
        mean, actual = self._expected[:, columns] @ weights, self._actual[:, columns] @ weights
        unknown = weights[max(len(weights) - last, 0) :]
        errors = self._known_errors(unknown, last)
        if self._adaptive:
            scale, freedom = self._adaptive.of(unknown, last, errors), np.full(len(mean), float(FREEDOM))
        else:
            scale, freedom = self._from_past_errors(unknown, last, errors)
        forecasts = self._alarm.widened(Forecasts(mean, scale, freedom, stretch=self._skew(last)), unknown, last)
        return Backtest(forecasts, actual, FIRST_SCORED + FEWEST_ERRORS - 1 + last, last)

    def _known_errors(self, weights: Floats, last: int) -> Floats:
        """Return the errors of a weighted sum of the leads up to `last`, dated by when each became known."""
        errors = self._errors[:, last - len(weights) : last] @ weights
        errors[:FIRST_SCORED] = np.nan
        return np.append(np.full(last, np.nan), errors[:-last])

    def _from_past_errors(self, weights: Floats, last: int, errors: Floats) -> tuple[Floats, Floats]:
        """Return the t's scale and freedom by a rule of this project's own, from the n errors known at each origin.

        scale   = min(√(moving mean of error²), 2 × the recent standard deviation × Σ coming periods' weights)
        freedom = 2 + min(n, 2.9 × the half-life) / √last
        """
        # Errors from a high inflation that has ended would otherwise widen the bands for decades.
        widest = np.where(self._calm > 0, _WIDEST * self._calm * weights.sum(), np.inf)
        half_life = max(_HALF_LIFE * self._per_year, _SHORTEST_HALF_LIFE)
        # Overlapping errors say less than as many separate ones, so the t has fewer degrees of freedom.
        known = np.minimum(np.cumsum(~np.isnan(errors)), _ERRORS_PER_HALF_LIFE * half_life)
        return np.minimum(np.sqrt(moving_mean(errors**2, half_life)), widest), 2 + known / np.sqrt(last)

    def _skew(self, last: int) -> tuple[float, float]:
        """Return the factors on the lower and the upper half of a band, which grow with √lead for two years.

        A country's own past holds too few surges to learn their size from, so the skew is the same for all.
        """
        share = min(last / (2 * self._per_year), 1) ** 0.5 if self._is_skewed else 0
        less_below, more_above = _ADAPTIVE_SKEW if self._adaptive else _SKEW
        return 1 - less_below * share, 1 + more_above * share

    def latest_spread(self, weights: Floats, last: int) -> Spreads:
        """Return the spread at the last origin. It is remembered, since judgement asks again and again."""
        key = weights.tobytes(), last
        if key not in self._spreads:
            forecasts = self.backtest(weights, last).forecasts
            assert forecasts.freedom is not None
            below, above = (float(np.ravel(side)[-1]) for side in forecasts.stretch)
            self._spreads[key] = Spreads(float(forecasts.scale[-1]), float(forecasts.freedom[-1]), (below, above))
        return self._spreads[key]
