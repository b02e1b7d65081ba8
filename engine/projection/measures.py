"""Reading a forecast's record: year-on-year figures for any month, quarter or year, and what each component adds."""

from dataclasses import replace

import numpy as np

from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.results.breakdown import ON_TOTAL
from engine.results.forecast import Forecast
from engine.series import baskets
from engine.series.growth import Rate, growth_of_mean_index, percent
from engine.series.periods import Frequency, Period
from engine.series.series import Series

HEADLINE, REMAINDER = "headline", "Remainder"
_NOISE = 1e-9  # points


def yearly_figures(forecast: Forecast, frequency: Frequency) -> Series:
    """Return year-on-year inflation by periods of `frequency`, through the history and the forecast.

    A quarter's or a year's is the index's mean over that of a year earlier, as statistical offices publish it. A
    slower forecast's figure is repeated for each shorter period.
    """
    headline, per_year = forecast.headline(), forecast.history.frequency.per_year
    if frequency.per_year >= per_year:
        times = frequency.per_year // per_year
        values = np.repeat(headline.values, times)
        return replace(headline, frequency=frequency, first=headline.first * times, values=values)
    size, logs = per_year // frequency.per_year, forecast.in_logs(forecast.by_period().values)
    ordinals = range(
        max(headline.first, forecast.first_coming - 8 * per_year) // size + 1, forecast.coming.stop // size
    )

    def figure(stop: int) -> float:
        if not forecast.rate or np.isnan(headline.over(range(stop - size, stop))).any():
            return float(headline.over(range(stop - size, stop)).mean())
        changes = logs[None, : stop - headline.first]
        return float(percent(growth_of_mean_index(changes, size, per_year, forecast.rate.yearly)[0])[0])

    values = np.array([figure((ordinal + 1) * size) for ordinal in ordinals])
    return replace(headline, frequency=frequency, first=ordinals.start, values=values)


def variables_of(forecast: Forecast) -> dict[str, Forecast]:
    """Return the headline, each core measure and each group as a forecast of its own, whose history has its label."""
    found = {HEADLINE: replace(forecast, history=replace(forecast.history, name="Headline"))}
    if not (basket := forecast.breakdown):
        return found
    past = len(basket.changes)

    def as_a_forecast(label: str, changes: Floats) -> Forecast:
        history = replace(forecast.history, name=label, first=forecast.first_coming - past, values=changes[:past])
        return Forecast(history, changes[past:], rate=Rate(True, 1, False), known=forecast.known)

    found |= {core.key: as_a_forecast(core.label, basket.changes_in(core)) for core in basket.cores}
    for key, (name, places) in zip(unique_names(basket.groups, found), basket.groups.items(), strict=True):
        found[key] = as_a_forecast(name, basket.changes_of(places))
    return found


def contributions_to(forecast: Forecast) -> dict[str, Series]:
    """Split the year-on-year rate among the components, any judgement on the total, and a remainder.

    They add up exactly. A forecast without components is its own one contribution.
    """
    headline, basket, rate = forecast.headline(), forecast.breakdown, forecast.rate
    if not (basket and rate):
        return {HEADLINE: headline}
    changes, shares = basket.whole()
    names, by_period = list(basket.names), shares * np.nan_to_num(changes)
    on_total = _judged_on_total(forecast)
    if np.abs(on_total).max() > _NOISE:
        names += unique_names([ON_TOTAL], names)
        by_period = np.column_stack([by_period, np.pad(on_total, (len(basket.changes), 0))])
    yearly = baskets.yearly_contributions(by_period, headline.frequency.per_year)
    span = range(forecast.coming.stop - len(yearly), forecast.coming.stop)
    remainder = headline.over(span) - yearly.sum(axis=1)
    columns = dict(zip(names, yearly.T, strict=True))
    if (np.abs(remainder) > _NOISE).any():
        columns[unique_names([REMAINDER], names)[0]] = remainder
    return {name: replace(headline, name=name, first=span.start, values=values) for name, values in columns.items()}


def _judged_on_total(forecast: Forecast) -> Floats:
    """Return what each coming period's change has beyond the model's and the components' judgement."""
    basket, model = forecast.breakdown, forecast.by_the_model()
    assert basket and model.breakdown
    before = np.log1p(basket.coming_total / 100)
    if basket.error_variances is not None:  # Earlier releases did not keep the components without their judgement.
        before += model.in_logs(model.path) - np.log1p(model.breakdown.coming_total / 100)
    return percent(forecast.in_logs(forecast.path)) - percent(before)


def status_of(period: Period, forecast: Forecast) -> str:
    """Say whether a period's figure is an outcome, or rests on a forecast at least in part."""
    last = period.within(forecast.history.frequency)[-1]
    if last >= forecast.first_coming:
        return "forecast"
    return "outcome" if last < forecast.first_beyond_data else "known"
