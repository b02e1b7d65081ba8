"""The regressors that one way of reading an indicator gives, and what its record says of them.

Fuel prices and flash estimates come out before inflation does, and say much of its next figure (Faust and Wright 2013;
Knotek and Zaman 2017). The regressors themselves are this project's own design. See docs/nowcast.md.
"""

from dataclasses import dataclass

import numpy as np

from engine.forecasting.components import extrapolated
from engine.forecasting.nowcast.indicators import News
from engine.forecasting.nowcast.regression import Moments, led
from engine.forecasting.smoothing import moving_mean
from engine.numerics.arrays import Flags, Floats
from engine.series.growth import Rate

COEFFICIENT_YEARS = 5  # the half-life of a row's weight in the coefficients
_RECORD_YEARS = 10  # the same in the F ratio and in the persistence
_VARIANCE_YEARS = 3  # the same in the variance of the model's errors
_IMPULSE_YEARS = 50  # of zeros before a unit of news, so that the moving means give it their long-run weight
_TAKEN_FOR_TREND = 0.75  # The combined forecast extrapolates about this share of what its fading trend does.


def fewest_periods(per_year: int) -> int:
    """Return how many periods of history an indicator needs before it can have weight."""
    return max(3 * per_year, 12)


class Baseline:
    """Holds a target, and the forecasts (origin, lead from 1) that were made of it without indicators."""

    def __init__(
        self, span: range, per_year: int, values: Floats, outliers: Flags, forecasts: Floats, rate: Rate | None
    ) -> None:
        self.span = span
        self.per_year = per_year
        self.values = values
        self.outliers = outliers
        self.forecasts = forecasts
        self.rate = rate
        self.outcomes = led(np.where(outliers, np.nan, values), 1)
        self.errors = self.outcomes - forecasts[:, 0]
        # A turbulent past would otherwise decide the coefficients for decades.
        variance = moving_mean(self.errors**2, _VARIANCE_YEARS * per_year)
        self._weights = np.divide(1, variance, out=np.zeros(len(variance)), where=variance > 1e-200)

    def moments(self, x: Floats, y: Floats, years: float) -> Moments:
        """Set up a regression of `y` on `x` with a half-life of `years`.

        Each row has the weight 1 / (the moving mean of the model's squared one-step errors).
        """
        return Moments.known(x, y, years * self.per_year, weights=self._weights)


@dataclass(frozen=True, eq=False)
class _Known:
    """Holds an indicator's changes in the target's periods, as they were known at each origin."""

    news: Floats  # (origin, lead from -1)
    expected: Floats  # the change that season and drift alone give for the first lead


class Terms:
    """Builds the three regressors on which the model's errors are regressed, for each origin and lead l.

        news(l)    − T(n(0), l)     the news, less what the model has taken for a trend from past news
        news(l−1)  − T(n(−1), l)    the same a period earlier
        alone − model               the first lead's forecast from the indicator alone, less the model's

    n(l) is the news of lead l as far as it is known, and lead 0 is the origin. T(n(0), l) is what the model
    extrapolates to lead l from the news up to n(0). Without it, a fuel spike would be counted twice. `_regressors` says
    how news that is not yet known is filled in.

    All that is learnt is learnt from whole months, so that it does not depend on the day.
    """

    def __init__(self, baseline: Baseline, way: News, subperiods: int, reach: int) -> None:
        """Learn from the indicator's past, at each origin.

        `subperiods` of the indicator's periods make one of the target's, and it runs `reach` of them ahead. There are
        three regressions, in which t is the origin and n is dated by its period:

            n(t+2)       on  T(n(t), 2)                      gives the persistence ρ, held between 0 and 1
            target(t+1)  on  1 and n(t+1) + expected(t+1)    gives the forecast from the indicator alone
            error(t+1)   on  the first two regressors        gives `evidence`, which is its F ratio
        """
        self._baseline = baseline
        self._way = way
        self._subperiods = subperiods
        self._reach = reach
        per_year = baseline.per_year
        whole_months = self._known(None, 2)
        latest, coming = whole_months.news[:, 1], whole_months.news[:, 2]
        self._has_history = np.cumsum(np.append(0, latest[:-1]) != 0) > fewest_periods(per_year)
        # Two periods on, since averaging alone ties a price's change to the next one.
        lasting = Moments.known(self._trend(latest, 2)[:, 1:], led(latest, 2), _RECORD_YEARS * per_year, delay=3)
        self._persistence = np.clip(lasting.coefficients(1), 0, 1)
        outcomes = np.where(coming == 0, np.nan, baseline.outcomes)
        alone = baseline.moments(self._with_constant(whole_months), outcomes, COEFFICIENT_YEARS)
        self._coefficients_alone = alone.coefficients()
        self.for_learning = self._regressors(whole_months, 2)[:, 0]
        ratio = baseline.moments(self.for_learning[:, :2], baseline.errors, _RECORD_YEARS).f_ratio()
        self.evidence = np.where(self._has_history, ratio, 0)

    def for_forecasting(self, day: int | None, leads: int) -> Floats:
        """Return the regressors (origin, lead from 1, term), with each origin's last month known up to `day`."""
        return self._regressors(self._known(day, leads), leads)

    def _known(self, day: int | None, leads: int) -> _Known:
        """Add up the indicator's news to the target's periods.

        A change between two periods' means is a triangular sum of the changes in their subperiods. For a quarter whose
        last month is m:

            n = (s(m) + 2 s(m−1) + 3 s(m−2) + 2 s(m−3) + s(m−4)) / 3,    where s is a month's news
        """
        subperiods = self._subperiods
        origins = np.array(self._baseline.span)[:, None, None]
        weights = np.convolve(np.ones(subperiods), np.ones(subperiods)) / subperiods
        ordinals = (origins + np.arange(leads + 2)[:, None]) * subperiods - 1 - np.arange(len(weights))
        last = (origins + 1) * subperiods + self._reach - 1
        news = self._way.surprises(ordinals, last, day) @ weights
        news[:, 1] = np.where(self._baseline.outliers, 0, news[:, 1])  # The model has not seen those periods.
        return _Known(news, (self._way.expected(ordinals[:, 2:3], last) @ weights)[:, 0])

    def _trend(self, history: Floats, leads: int) -> Floats:
        """Return T (origin, lead from 1): what the model extrapolates from this history of news."""
        return _TAKEN_FOR_TREND * extrapolated(history, self._baseline.per_year, leads)

    @staticmethod
    def _with_constant(known: _Known) -> Floats:
        return np.column_stack([np.ones(len(known.news)), known.news[:, 2] + known.expected])

    def _regressors(self, known: _Known, leads: int) -> Floats:
        """Fill in the news that is not yet known, and stack the three regressors.

            later(l) = T(n(0), l) + (n(1) − T(n(0), 1)) × echo(l)
            news(l)  = n(l) where that is known; otherwise 0 at lead 1, and ρ × later(l) beyond it

        echo(l) is what the fading trend carries to lead l from one unit of news at lead 1, and echo(1) = 0. Beyond lead
        1, the third regressor is multiplied by ρ × echo(l).
        """
        earlier, latest, coming = known.news[:, 0], known.news[:, 1], known.news[:, 2:]
        impulse = np.append(np.zeros(_IMPULSE_YEARS * self._baseline.per_year), 1)
        echo = np.append(0, extrapolated(impulse, self._baseline.per_year, leads)[-1, :-1])
        trend = self._trend(latest, leads)
        later = trend + (coming[:, :1] - trend[:, :1]) * echo
        # What is not known of a passing indicator, such as a fuel price, is no change; a lasting one goes on.
        path = np.where(coming != 0, coming, self._persistence * later * (np.arange(leads) > 0))
        alone = np.sum(self._coefficients_alone * self._with_constant(known), axis=1) - self._baseline.forecasts[:, 0]
        alone = np.where((coming[:, 0] != 0) & self._has_history, alone, 0)
        terms = [
            path - trend,
            np.column_stack([latest, path[:, :-1]]) - self._trend(earlier, leads),
            alone[:, None] * np.where(np.arange(leads) == 0, 1, self._persistence * echo),
        ]
        return np.stack(terms, axis=-1)
