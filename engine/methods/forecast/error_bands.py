"""Bands from the forecast's own past errors, as they were known at each origin."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.methods.forecast.smoothing import moving_mean, recent_level
from engine.numerics.arrays import Floats
from engine.numerics.scores import Forecasts

FIRST_SCORED = 2  # origins before this one have seen next to nothing
FEWEST_ERRORS = 8
_WIDEST = 2  # recent standard deviations
_HALF_LIFE = 4  # years
_LESS_BELOW, _MORE_ABOVE = 0.12, 0.28  # from two years ahead


@dataclass(frozen=True, eq=False)
class Backtest:
    """One quantity's forecast from every origin, and its outcome where that is known."""

    forecasts: Forecasts
    actual: Floats
    first: int  # the first origin that has a band

    @property
    def latest_mean(self) -> float:
        return float(self.forecasts.mean[-1])


class Paths:
    """History and forecasts side by side, so that any average over past and coming periods has a track record."""

    def __init__(self, actual: Floats, usual: Floats, forecasts: Floats, per_year: int, is_skewed: bool) -> None:
        """`usual` is `actual` without its unusual periods. The bands learn from that."""
        self._per_year, self.leads = per_year, forecasts.shape[1]
        self._is_skewed = is_skewed
        self._behind = behind = 2 * per_year
        self._actual, self._usual = (
            sliding_window_view(np.pad(values, (behind - 1, self.leads), constant_values=np.nan), behind + self.leads)
            for values in (actual, usual)
        )
        self._spreads: dict[tuple[bytes, int], tuple[float, float]] = {}
        self._calm = recent_level(usual, per_year)[1]
        self._expected = np.hstack([self._actual[:, :behind], forecasts])

    def backtest(self, weights: Floats, last: int) -> Backtest:
        """For the weighted sum of the periods up to lead `last`. Lead 0 is the origin."""
        columns = slice(self._behind + last - len(weights), self._behind + last)
        mean, actual = self._expected[:, columns] @ weights, self._actual[:, columns] @ weights
        unknown = weights[max(len(weights) - last, 0) :]
        errors = (self._usual - self._expected)[:, columns.stop - len(unknown) : columns.stop] @ unknown
        errors[:FIRST_SCORED] = np.nan
        errors = np.append(np.full(last, np.nan), errors[:-last])  # now dated by when each became known
        # Errors from a high inflation that has ended would otherwise widen the bands for decades.
        widest = np.where(self._calm > 0, _WIDEST * self._calm * unknown.sum(), np.inf)
        half_life = max(_HALF_LIFE * self._per_year, 8)
        # Overlapping errors say less than as many separate ones, so the t has fewer degrees of freedom.
        known = np.minimum(np.cumsum(~np.isnan(errors)), 2.9 * half_life)
        freedom = 2 + known / np.sqrt(last)
        scale = np.minimum(np.sqrt(moving_mean(errors**2, half_life)), widest)
        forecasts = Forecasts(mean, scale, freedom, stretch=self.stretch(last))
        return Backtest(forecasts, actual, FIRST_SCORED + FEWEST_ERRORS - 1 + last)

    def stretch(self, last: int) -> tuple[float, float]:
        """A country's own past holds too few surges to learn their size from, so the skew is the same for all."""
        share = min(last / (2 * self._per_year), 1) ** 0.5 if self._is_skewed else 0
        return 1 - _LESS_BELOW * share, 1 + _MORE_ABOVE * share

    def latest_spread(self, weights: Floats, last: int) -> tuple[float, float]:
        """The scale and the degrees of freedom at the last origin. Remembered, since judgement asks again and again."""
        key = weights.tobytes(), last
        if key not in self._spreads:
            forecasts = self.backtest(weights, last).forecasts
            assert forecasts.freedom is not None
            self._spreads[key] = float(forecasts.scale[-1]), float(forecasts.freedom[-1])
        return self._spreads[key]


def weights_for(horizon: int, kind: str) -> Floats:
    return np.full(horizon, 1 / horizon) if kind == "average" else np.ones(1)


def at_horizon(by_lead: Floats, horizon: int, kind: str) -> Floats:
    """What is forecast at a horizon, from values whose last axis is the lead."""
    weights = weights_for(horizon, kind)
    return by_lead[..., horizon - len(weights) : horizon] @ weights
