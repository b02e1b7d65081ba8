"""The regressors that one way of reading an indicator gives, and what its record says of them."""

from dataclasses import dataclass

import numpy as np

from engine.forecasting.components import extrapolated
from engine.forecasting.nowcast.indicators import News
from engine.forecasting.nowcast.regression import Moments, led
from engine.forecasting.smoothing import moving_mean
from engine.numerics.arrays import Flags, Floats
from engine.series.growth import Rate

COEFFICIENT_YEARS, _RECORD_YEARS = 5, 10  # half-lives
_TAKEN_FOR_TREND = 0.75  # The combined forecast extrapolates about this share of what its fading trend does.


def fewest_periods(per_year: int) -> int:
    """Of history, before an indicator can have weight."""
    return max(3 * per_year, 12)


class Baseline:
    """A target, and the forecasts (origin, lead from 1) that were made of it without indicators."""

    def __init__(
        self, span: range, per_year: int, values: Floats, unusual: Flags, forecasts: Floats, rate: Rate | None
    ) -> None:
        self.span, self.per_year, self.values, self.unusual = span, per_year, values, unusual
        self.forecasts, self.rate = forecasts, rate
        self.outcomes = led(np.where(unusual, np.nan, values), 1)
        self.errors = self.outcomes - forecasts[:, 0]
        # A turbulent past would otherwise decide the coefficients for decades.
        variance = moving_mean(self.errors**2, 3 * per_year)
        self._weights = np.divide(1, variance, out=np.zeros(len(variance)), where=variance > 1e-200)

    def moments(self, x: Floats, y: Floats, years: float) -> Moments:
        return Moments.known(x, y, years * self.per_year, weights=self._weights)


@dataclass(frozen=True, eq=False)
class _Known:
    """In the target's periods, as known at each origin."""

    news: Floats  # (origin, lead from -1)
    expected: Floats  # for the first lead


class Terms:
    """Three for each origin and lead:

    - the indicator's news, less what the model has taken for a trend from its past news;
    - the same a period earlier;
    - the forecast that the indicator alone gives, less the model's.

    All that is learnt is learnt from whole months, so that it does not depend on the day.
    """

    def __init__(self, baseline: Baseline, way: News, parts: int, reach: int) -> None:
        """`parts` of the indicator's periods make one of the target's, and it runs `reach` of them ahead."""
        self._baseline, self._way, self._parts, self._reach = baseline, way, parts, reach
        whole, per_year = self._known(None, 2), baseline.per_year
        latest, coming = whole.news[:, 1], whole.news[:, 2]
        self._is_seasoned = np.cumsum(np.append(0, latest[:-1]) != 0) > fewest_periods(per_year)
        # Two periods on, since averaging alone ties a price's change to the next one.
        lasting = Moments.known(self._trend(latest, 2)[:, 1:], led(latest, 2), _RECORD_YEARS * per_year, delay=3)
        self._persistence = np.clip(lasting.coefficients(1), 0, 1)
        outcomes = np.where(coming == 0, np.nan, baseline.outcomes)
        self._alone = baseline.moments(self._with_constant(whole), outcomes, COEFFICIENT_YEARS).coefficients()
        self.for_learning = self._from(whole, 2)[:, 0]
        ratio = baseline.moments(self.for_learning[:, :2], baseline.errors, _RECORD_YEARS).f_ratio()
        self.evidence = np.where(self._is_seasoned, ratio, 0)

    def for_forecasting(self, day: int | None, leads: int) -> Floats:
        """(origin, lead from 1, term)"""
        return self._from(self._known(day, leads), leads)

    def _known(self, day: int | None, leads: int) -> _Known:
        parts, origins = self._parts, np.array(self._baseline.span)[:, None, None]
        # A change between two periods' means is a triangular sum of the changes in their parts.
        weights = np.convolve(np.ones(parts), np.ones(parts)) / parts
        ordinals = (origins + np.arange(leads + 2)[:, None]) * parts - 1 - np.arange(len(weights))
        last = (origins + 1) * parts + self._reach - 1
        news = self._way.surprises(ordinals, last, day) @ weights
        news[:, 1] = np.where(self._baseline.unusual, 0, news[:, 1])  # The model has not seen those periods.
        return _Known(news, (self._way.expected(ordinals[:, 2:3], last) @ weights)[:, 0])

    def _trend(self, history: Floats, leads: int) -> Floats:
        return _TAKEN_FOR_TREND * extrapolated(history, self._baseline.per_year, leads)

    @staticmethod
    def _with_constant(known: _Known) -> Floats:
        return np.column_stack([np.ones(len(known.news)), known.news[:, 2] + known.expected])

    def _from(self, known: _Known, leads: int) -> Floats:
        earlier, latest, coming = known.news[:, 0], known.news[:, 1], known.news[:, 2:]
        impulse = np.append(np.zeros(50 * self._baseline.per_year), 1)
        echo = np.append(0, extrapolated(impulse, self._baseline.per_year, leads)[-1, :-1])
        trend = self._trend(latest, leads)
        later = trend + (coming[:, :1] - trend[:, :1]) * echo
        # What is not known of a passing indicator, such as a fuel price, is no change; a lasting one goes on.
        path = np.where(coming != 0, coming, self._persistence * later * (np.arange(leads) > 0))
        alone = np.sum(self._alone * self._with_constant(known), axis=1) - self._baseline.forecasts[:, 0]
        alone = np.where((coming[:, 0] != 0) & self._is_seasoned, alone, 0)
        terms = [
            path - trend,
            np.column_stack([latest, path[:, :-1]]) - self._trend(earlier, leads),
            alone[:, None] * np.where(np.arange(leads) == 0, 1, self._persistence * echo),
        ]
        return np.stack(terms, axis=-1)
