"""What each indicator adds to a forecast, from every origin, each cut to today's position."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.forecasting.nowcast.indicators import Indicator, News, as_yearly_flash
from engine.forecasting.nowcast.terms import COEFFICIENT_YEARS, Baseline, Terms
from engine.numerics.arrays import Flags, Floats

_EVIDENCE = 4  # an F ratio up to this gives no weight
_SHRINKAGE = 0.5  # rows


@dataclass(frozen=True, eq=False)
class Effect:
    adds: Floats  # (origin, lead from 1)
    has_weight: Flags  # at each origin
    news: float = 0.0  # the latest, in standard deviations of the earlier ones


class Effects:
    """Keeps what it works out, since it is asked again for other days and other sets of indicators."""

    def __init__(self, baseline: Baseline) -> None:
        self.baseline = baseline
        self._ways: dict[tuple[str, int], list[Terms]] = {}
        self._coefficients: dict[tuple[Terms, ...], Floats] = {}
        self._terms: dict[tuple[Terms, int | None, int], Floats] = {}

    def of(self, indicators: Sequence[Indicator], leads: int) -> dict[str, Effect]:
        trusted = {one: self._trusted_ways(one) for one in indicators}
        trust = {way: share for ways in trusted.values() for way, share in ways.items()}
        coefficients = dict(zip(trust, self._fitted(trust), strict=True))
        effects, origins = {}, len(self.baseline.span)
        for one, ways in trusted.items():
            adds, has_weight, news = np.zeros((origins, leads)), np.zeros(origins, bool), 0.0
            for way, share in ways.items():
                if (way, one.day, leads) not in self._terms:
                    self._terms[way, one.day, leads] = way.for_forecasting(one.day, leads)
                terms = self._terms[way, one.day, leads]
                adds += np.einsum("tlk,tk->tl", terms, coefficients[way])
                has_weight |= share > 0
                news = _in_deviations(terms[:, 0, 0]) if share[-1] else news
            if self.baseline.rate and self.baseline.rate.yearly:  # News stays in such a rate for a year.
                adds = adds[:, :1] * (np.arange(leads) < self.baseline.per_year)
            effects[one.name] = Effect(adds, has_weight, news)
        return effects

    def _trusted_ways(self, indicator: Indicator) -> dict[Terms, Floats]:
        """At each origin the way with the best record has a trust between 0 and 1, and the others none."""
        base, key = self.baseline, (indicator.name, indicator.last)
        if key not in self._ways:
            parts = indicator.series.frequency.per_year // base.per_year
            reach = indicator.reach(base.span.stop, base.per_year)
            ways = [*indicator.ways, *self._as_flash(indicator, parts, reach)]
            self._ways[key] = [Terms(base, way, parts, reach) for way in ways]
        evidence = np.array([way.evidence for way in self._ways[key]])
        is_best = np.arange(len(evidence))[:, None] == evidence.argmax(axis=0)
        trust = np.where(is_best, 1 - _EVIDENCE / np.maximum(evidence, _EVIDENCE), 0)
        return {way: share for way, share in zip(self._ways[key], trust, strict=True) if share.any()}

    def _as_flash(self, indicator: Indicator, parts: int, reach: int) -> list[News]:
        """Only one period ahead: a second figure would need an outcome that is not yet out."""
        base = self.baseline
        if not base.rate or base.rate.yearly or base.per_year == 1:
            return []
        if not indicator.is_as_read or indicator.day is not None or (parts, reach) != (1, 1):
            return []
        return [as_yearly_flash(indicator, base.span, base.rate.log_change(base.values))]

    def _fitted(self, trust: dict[Terms, Floats]) -> list[Floats]:
        """For each way, (origin, term): from one regression of the model's errors on them all."""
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
    earlier = news[:-1][news[:-1] != 0]
    return float(news[-1] / np.sqrt(np.mean(earlier**2))) if len(earlier) else 0.0
