"""What each indicator adds to a forecast, from every origin, each cut to today's position.

The rules by which an indicator earns its weight are this project's own. docs/validation.md says how they were chosen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.forecasting.nowcast.indicators import Indicator, News, as_yearly_flash
from engine.forecasting.nowcast.terms import COEFFICIENT_YEARS, Baseline, Terms
from engine.numerics.arrays import Flags, Floats

_EVIDENCE = 4  # an F ratio up to this gives no weight
_SHRINKAGE = 0.5  # the rows that the belief in no effect is worth, for an indicator that is fully trusted


@dataclass(frozen=True, eq=False)
class Effect:
    """Holds what one indicator adds to the forecasts, in the target's units."""

    adds: Floats  # (origin, lead from 1)
    has_weight: Flags  # at each origin
    news: float = 0.0  # the latest, in standard deviations of the earlier ones


class Effects:
    """Works out the indicators' effects on one baseline.

    It keeps what it works out, since it is asked again for other days and other sets of indicators.
    """

    def __init__(self, baseline: Baseline) -> None:
        self.baseline = baseline
        self._ways: dict[tuple[str, int], list[Terms]] = {}
        self._coefficients: dict[tuple[Terms, ...], Floats] = {}
        self._terms: dict[tuple[Terms, int | None, int], Floats] = {}

    def of(self, indicators: Sequence[Indicator], leads: int) -> dict[str, Effect]:
        """Return each indicator's effect, by its name.

            adds(origin, lead) = Σ term(origin, lead, k) × coefficient(origin, k)    over the three `Terms`

        Every lead gets the coefficients of the first. A year-on-year target keeps the first lead's effect for a year.
        """
        trusted = {indicator: self._trusted_ways(indicator) for indicator in indicators}
        trust = {way: share for ways in trusted.values() for way, share in ways.items()}
        coefficients = dict(zip(trust, self._fitted(trust), strict=True))
        origins = len(self.baseline.span)
        effects = {}
        for indicator, ways in trusted.items():
            adds = np.zeros((origins, leads))
            has_weight = np.zeros(origins, bool)
            news = 0.0
            for way, share in ways.items():
                if (way, indicator.day, leads) not in self._terms:
                    self._terms[way, indicator.day, leads] = way.for_forecasting(indicator.day, leads)
                terms = self._terms[way, indicator.day, leads]
                adds += np.einsum("tlk,tk->tl", terms, coefficients[way])
                has_weight |= share > 0
                news = _in_deviations(terms[:, 0, 0]) if share[-1] else news
            if self.baseline.rate and self.baseline.rate.yearly:  # News stays in such a rate for a year.
                adds = adds[:, :1] * (np.arange(leads) < self.baseline.per_year)
            effects[indicator.name] = Effect(adds, has_weight, news)
        return effects

    def _trusted_ways(self, indicator: Indicator) -> dict[Terms, Floats]:
        """Say how far each way of reading an indicator is trusted at each origin.

        The way with the highest F ratio has the trust max(1 − 4/F, 0), and the others have none.
        """
        base = self.baseline
        key = indicator.name, indicator.last
        if key not in self._ways:
            subperiods = indicator.series.frequency.per_year // base.per_year
            reach = indicator.reach(base.span.stop, base.per_year)
            ways = [*indicator.ways, *self._as_flash(indicator, subperiods, reach)]
            self._ways[key] = [Terms(base, way, subperiods, reach) for way in ways]
        evidence = np.array([way.evidence for way in self._ways[key]])
        is_best = np.arange(len(evidence))[:, None] == evidence.argmax(axis=0)
        trust = np.where(is_best, 1 - _EVIDENCE / np.maximum(evidence, _EVIDENCE), 0)
        return {way: share for way, share in zip(self._ways[key], trust, strict=True) if share.any()}

    def _as_flash(self, indicator: Indicator, subperiods: int, reach: int) -> list[News]:
        """Read the indicator as a year-on-year flash estimate, if it could be one.

        It must be exactly one period ahead: a second figure would need an outcome that is not yet out.
        """
        base = self.baseline
        if not base.rate or base.rate.yearly or base.per_year == 1:
            return []
        if not indicator.is_as_read or indicator.day is not None or (subperiods, reach) != (1, 1):
            return []
        return [as_yearly_flash(indicator, base.span, base.rate.log_change(base.values))]

    def _fitted(self, trust: dict[Terms, Floats]) -> list[Floats]:
        """Regress the model's one-step errors on the terms of all trusted ways together.

        Each way's coefficients (origin, term) are shrunk by 0.5 / trust² rows, and so are zero without trust.
        """
        if not trust:
            return []
        if (key := tuple(trust)) not in self._coefficients:
            x = np.hstack([way.for_learning for way in trust])
            with np.errstate(divide="ignore"):
                shrinkage = _SHRINKAGE / np.column_stack(list(trust.values())) ** 2
            moments = self.baseline.moments(x, self.baseline.errors, COEFFICIENT_YEARS)
            self._coefficients[key] = moments.coefficients(np.repeat(shrinkage, x.shape[1] // len(trust), axis=1))
        return np.hsplit(self._coefficients[key], len(trust))


def _in_deviations(news: Floats) -> float:
    """Divide the latest news by the root mean square of the earlier news that is not zero."""
    earlier = news[:-1][news[:-1] != 0]
    return float(news[-1] / np.sqrt(np.mean(earlier**2))) if len(earlier) else 0.0
