"""Year-on-year inflation, as central banks publish it, from the path of period inflation.

Sums and bands are made in logs, and then turned into percent.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.methods.forecast.error_bands import Backtest, Fan, Paths, stacked_bands
from engine.methods.forecast.settings import ResolvedForecast
from engine.numerics.arrays import Floats
from engine.series.growth import Rate, percent
from engine.series.periods import Frequency
from engine.series.sample import Sample


@dataclass(frozen=True)
class Figure:
    """One forecast, in percent."""

    forecast: float
    bands: dict[str, float]
    inside_band: float | None  # the chance of being inside the target band


@dataclass(frozen=True)
class CalendarFigure:
    period: str
    measure: str
    figure: Figure


@dataclass(frozen=True, eq=False)
class Yearly:
    fan: Fan
    along_path: Floats  # the fan's forecast but for rounding, and equal to what the forecast record gives
    calendar: list[CalendarFigure]


def year_on_year(
    sample: Sample, settings: ResolvedForecast, rate: Rate, usual: Floats, combined: Floats, what_if: Floats | None
) -> Yearly:
    y, per_year = sample.values[settings.target], sample.frequency.per_year
    year = rate.year_weights(per_year)
    paths = Paths(rate.log_change(y), rate.log_change(usual), rate.log_change(combined), per_year)
    figures = [_in_percent(backtest, settings.band) for backtest in paths.by_lead(year)]

    def along(path: Floats) -> Floats:
        return rate.year_on_year(np.append(y, path), per_year)

    history, along_path = np.split(along(combined[-1]), [len(y)])
    fan = Fan(
        history=history,
        forecast=np.array([figure.forecast for figure in figures]),
        bands=stacked_bands([figure.bands for figure in figures]),
        what_if=None if what_if is None else along(what_if)[len(y) :],
        inside_band=np.array([figure.inside_band for figure in figures]) if settings.band else None,
    )
    calendar = [
        entry
        for frequency in (Frequency.QUARTERLY, Frequency.ANNUAL)
        if frequency.per_year <= per_year
        for entry in _calendar_figures(sample, frequency, paths, year, settings.band)
    ]
    return Yearly(fan, along_path, calendar)


def _in_percent(backtest: Backtest, band: tuple[float, float] | None) -> Figure:
    bands = backtest.latest_bands()
    forecast, *edges = percent(np.array([backtest.latest_mean, *bands.values()]))
    inside_band = backtest.chance_between(*np.log1p(np.array(band) / 100)) if band else None
    return Figure(forecast, dict(zip(bands, edges, strict=True)), inside_band)


def _calendar_figures(
    sample: Sample, frequency: Frequency, paths: Paths, year: Floats, band: tuple[float, float] | None
) -> Iterator[CalendarFigure]:
    """For every period of this frequency that ends within the forecast."""
    size, origin = sample.frequency.per_year // frequency.per_year, sample.span[-1]
    for lead in range(1, paths.leads + 1):
        if (origin + lead + 1) % size:
            continue
        for measure, weights in _measures(frequency, size, year).items():
            figure = _in_percent(paths.backtest(weights, lead), band)
            if not np.isnan(figure.forecast):
                yield CalendarFigure(frequency.label((origin + lead) // size), measure, figure)


def _measures(frequency: Frequency, size: int, year: Floats) -> dict[str, Floats]:
    """The weights on the latest log changes, for a period that holds `size` of the sample's."""
    if size == 1:
        return {f"whole {frequency.noun}": year}
    measures = {"average": np.convolve(year, np.full(size, 1 / size))}
    if frequency is Frequency.ANNUAL:
        measures["end of year"] = year
    return measures
