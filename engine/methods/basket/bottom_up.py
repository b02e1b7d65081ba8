"""Forecasting each component, and adding them up as a forecaster could have at each origin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError, located
from engine.methods.basket import arithmetic, prices
from engine.methods.basket.basket import Basket
from engine.methods.basket.entries import faults_by_component
from engine.methods.basket.settings import BasketSettings, ComponentInputs
from engine.methods.forecast.entries import Entry
from engine.methods.forecast.fit import Fit, fit_forecast, leads_for, point_forecasts
from engine.methods.forecast.inputs import given_for
from engine.methods.forecast.judgement import with_entries
from engine.methods.forecast.outlook import Outlook, make_outlook
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.results.forecast import Breakdown, Forecast
from engine.series.alignment import common_sample
from engine.series.growth import Rate, percent
from engine.series.series import Series

_YEARS_KEPT = 2  # of each component's history, in the forecast record
_FEWEST_OWN = 10  # periods, and at least a year, before a new component is forecast from its own past


@dataclass(frozen=True, eq=False)
class BottomUp:
    """Without judgement."""

    fit: Fit  # of the sum, with the components' paths in its forecast record
    direct: Floats  # (origin, lead): the total, forecast as one series
    summed: Floats
    expected: Floats  # each component's latest change, as forecast a period earlier
    warnings: list[str]


def forecast_bottom_up(
    basket: Basket, settings: BasketSettings, data: Mapping[str, Series], progress: Progress
) -> BottomUp:
    rate, total = Rate(False, basket.frequency.per_year, False), basket.total
    target = replace(total, values=rate.from_log_change(np.log1p(total.values / 100)), unit="% a year")
    sample, resolved = common_sample([target]), settings.as_a_forecast(total.name).suited_to(basket.frequency)
    resolved.check_workable()
    given, leads = given_for(sample, {total.name: target}, resolved, 0), leads_for(sample, resolved)
    direct = point_forecasts(sample, resolved, given, rate, leads, progress.part(0, len(basket.names) + 1))
    forecaster = _Forecaster(basket, settings, data, rate, target, direct.combined)
    next_shares = arithmetic.price_updated(basket.shares, basket.changes)
    levels, last_two = np.zeros(direct.combined.shape), []
    for place in range(len(basket.names)):
        logs = rate.log_change(forecaster.of(place, progress.part(place + 1, len(basket.names) + 1)))
        levels += next_shares[:, place, None] * np.exp(np.clip(np.cumsum(logs, axis=1), -300, 300))
        last_two.append(percent(logs[-2:]))
    summed = rate.from_log_change(np.diff(np.log(levels), axis=1, prepend=0))
    earlier, latest = np.transpose(last_two, (1, 2, 0))
    blank = Forecast(target, rate=rate, last_index=_last_index(basket), breakdown=_breakdown(basket, latest))
    fit = fit_forecast(sample, resolved, given, blank, replace(direct, combined=summed))
    return BottomUp(fit, direct.combined, summed, earlier[0], list(dict.fromkeys(forecaster.warnings)))


class _Forecaster:
    def __init__(
        self,
        basket: Basket,
        settings: BasketSettings,
        data: Mapping[str, Series],
        rate: Rate,
        total: Series,
        direct: Floats,
    ) -> None:
        self._basket, self._settings, self._data = basket, settings, data
        self._rate, self._total, self._direct = rate, total, direct
        self._inputs: dict[int, ComponentInputs] = {}
        for row in settings.component:
            if self._inputs.setdefault(basket.place_of(row.name, "component"), row) is not row:
                raise InputError(f"'{row.name}' is given its own inputs twice. Put them in one section.")
        self.warnings: list[str] = []

    def of(self, place: int, progress: Progress) -> Floats:
        """(origin, lead). A component with too short a past of its own follows the total."""
        basket, name = self._basket, self._basket.names[place]
        own, forecasts = self._rate.from_log_change(np.log1p(basket.changes[:, place] / 100)), self._direct.copy()
        known, young = np.flatnonzero(~np.isnan(own)), max(basket.frequency.per_year, _FEWEST_OWN)
        if not len(known) or known[-1] - known[0] < young:
            return forecasts
        rows = slice(known[0], known[-1] + 1)
        values = np.where(np.isnan(own), self._total.values, own)[rows]
        target = replace(self._total, name=name, first=basket.span.start + int(known[0]), values=values)
        row = self._inputs.get(place, ComponentInputs())
        with located(f"The component '{name}'"):
            settings = self._settings.as_a_forecast(name, predictors=row.predictors, indicators=row.indicators)
            settings.check_workable()
            sample, resolved = common_sample([target]), settings.suited_to(basket.frequency)
            left_out = max(basket.components[place].span.stop - sample.span.stop, 0)
            longer = replace(target, values=np.append(values, np.zeros(left_out)))  # Indicators keep their lead.
            given = given_for(sample, {**self._data, name: longer}, resolved, left_out)
            points = point_forecasts(sample, resolved, given, self._rate, self._direct.shape[1], progress)
        self.warnings += [*given.warnings, *(said for one in given.predictors.values() for said in one.warnings)]
        first = young if known[0] else 0
        forecasts[rows][first:] = points.combined[first:]
        return forecasts


def _last_index(basket: Basket) -> float | None:
    if not (basket.headline and basket.rebuilds_headline and prices.kind_of([basket.headline]) == "index"):
        return None
    level = basket.headline.at(basket.span[-1])
    return level if level > 0 else None


def _breakdown(basket: Basket, paths: Floats) -> Breakdown:
    kept = slice(-_YEARS_KEPT * basket.frequency.per_year, None)
    is_index = basket.kind == "index"
    levels = np.array([one.at(basket.span[-1]) if is_index else np.nan for one in basket.components])
    paths = np.where(basket.shares[-1] > 0, paths, np.nan)
    return Breakdown(tuple(basket.names), basket.changes[kept], basket.shares[kept], paths, levels)


def coming_shares(breakdown: Breakdown) -> Floats:
    """(lead, component)."""
    growth = 1 + np.nan_to_num(np.vstack([breakdown.changes[-1], breakdown.paths[:-1]])) / 100
    return arithmetic.normalised(breakdown.shares[-1] * np.cumprod(growth, axis=0))


def with_judgement(fit: Fit, settings: BasketSettings) -> Outlook:
    """First on the components, and then on their sum."""
    model, breakdown = fit.forecast, fit.forecast.breakdown
    assert breakdown and model.rate
    if faults := faults_by_component(settings.judgement, model):
        with located(f"Judgement, row {min(faults) + 1}"):
            raise faults[min(faults)]
    paths, moved = breakdown.paths.copy(), None
    live = [entry for entry in settings.judgement if entry.ordinal >= model.first_coming]
    for name in {entry.component for entry in live} - {""}:
        own = model.of_component(name)
        assert own
        paths[:, breakdown.names.index(name)] = with_entries(own, [one for one in live if one.component == name])
    if not np.array_equal(paths, breakdown.paths, equal_nan=True):
        breakdown = replace(breakdown, paths=paths)
        moved = model.rate.from_log_change(np.log1p(arithmetic.weighted_sum(paths, coming_shares(breakdown)) / 100))
    on_total = tuple(Entry.from_keys(entry.to_keys()) for entry in settings.judgement if not entry.component)
    resolved = settings.as_a_forecast(model.history.name, judgement=on_total).suited_to(model.history.frequency)
    outlook = make_outlook(fit, fit, resolved, moved)
    return replace(outlook, forecast=replace(outlook.forecast, breakdown=breakdown))
