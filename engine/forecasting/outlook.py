"""The forecast as it is published: with its judgement, and in each of the units that people use.

Sums and bands are made in logs, and then turned into ordinary percentages.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.evaluation.horizons import weights_for
from engine.forecasting.error_bands import Paths
from engine.forecasting.fit import Fit
from engine.forecasting.judgement import Spread, judged_path
from engine.forecasting.settings import ResolvedForecast
from engine.numerics.arrays import Floats
from engine.results import fans
from engine.results.forecast import Forecast, Horizon, periods_covered
from engine.series.growth import growth_of_mean_index, percent
from engine.series.periods import Frequency
from engine.series.series import Series

View = Callable[[Forecast], Series | None]


@dataclass(frozen=True)
class Figure:
    """Holds one quantity's forecast and its bands."""

    forecast: float
    model: float
    what_if: float
    without_anchor: float
    bands: dict[str, float]
    inside_band: float  # the chance of being inside the target band; NaN if there is none


@dataclass(frozen=True, eq=False)
class Fan:
    """Holds one measure of inflation for each coming period."""

    series: Series  # the history, any known figures, and the forecast
    before_known: Floats  # the model's forecasts of the figures that are now known
    figures: list[Figure]

    @property
    def quantiles(self) -> dict[float, Floats]:
        return fans.by_level({name: np.array([one.bands[name] for one in self.figures]) for name in fans.BAND_LEVELS})


@dataclass(frozen=True)
class CalendarFigure:
    """Holds the year-on-year inflation of one calendar quarter or year."""

    period: str
    measure: str
    figure: Figure
    change: float  # on the quarter or year before, of the index's mean
    index: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """Holds the forecast as it is published, with a fan for each measure that the target allows."""

    fit: Fit  # with any known figures counted as data
    on_data: Fit  # without them; the track record is this one's
    settings: ResolvedForecast
    forecast: Forecast
    by_horizon: dict[int, Figure]
    path: Fan  # in the target's own units
    year_on_year: Fan | None
    on_period_before: Fan | None
    index: Fan | None
    calendar: list[CalendarFigure]

    @property
    def headline(self) -> Fan:
        return self.year_on_year or self.path

    @property
    def is_judged(self) -> bool:
        return self.forecast.model_path is not None


@dataclass(frozen=True, eq=False)
class _Scale:
    """Holds the values of a `Figure`'s four paths with the past errors, in the target's units or in logs."""

    values: Floats  # (4, history and path)
    paths: Paths
    settings: ResolvedForecast

    def figure(
        self, weights: Floats, lead: int, shown: Callable[[Floats], Floats], band: tuple[float, float] | None = None
    ) -> Figure:
        """Forecast the weighted sum of the periods up to `lead`. `band` is in the units of that sum."""
        stop = self.values.shape[1] - self.paths.leads + lead
        centres = self.values[:, stop - len(weights) : stop] @ weights if stop >= len(weights) else np.full(4, np.nan)
        return self.around(centres, weights, lead, shown, band)

    def around(
        self,
        centres: Floats,
        weights: Floats,
        lead: int,
        shown: Callable[[Floats], Floats],
        band: tuple[float, float] | None,
    ) -> Figure:
        """Put bands around a quantity that has these `centres`, and moves as the weighted sum of periods to `lead`."""
        spread = Spread(*self.paths.latest_spread(weights, lead), self.settings)
        edges = [centres[0] + spread.quantile(level) for level in fans.BAND_LEVELS.values()]
        forecast, model, what_if, without_anchor, *bands = map(float, shown(np.array([*centres, *edges])))
        chances = [spread.chance_below(edge - centres[0]) for edge in band or (np.nan, np.nan)]
        inside = chances[1] - chances[0] if band else np.nan
        return Figure(forecast, model, what_if, without_anchor, dict(zip(fans.BAND_LEVELS, bands, strict=True)), inside)


def make_outlook(fit: Fit, on_data: Fit, settings: ResolvedForecast, moved: Floats | None = None) -> Outlook:
    """Lay the judgement on the model's path, and state the result in each measure, with its bands.

    `moved` is the path after a basket's judgement on its components.
    """
    model = fit.forecast
    start = model if moved is None else replace(model, path=moved)
    path, unanchored = (judged_path(one, settings, settings.judgement) for one in (start, start.unanchored()))
    what_if = (
        path if fit.what_if is None else judged_path(replace(model, path=fit.what_if), settings, settings.judgement)
    )
    forecast = model if np.array_equal(path, model.path) else replace(model, path=path, model_path=model.path)
    values = np.array([np.append(model.history.values, one) for one in (path, model.path, what_if, unanchored)])
    unconverted = _Scale(values, fit.paths, settings)
    leads = range(1, len(path) + 1)
    kind = settings.target_kind

    def fan(view: View, figure: Callable[[int], Figure]) -> Fan | None:
        series, earlier = view(forecast), view(on_data.forecast)
        if series is None or earlier is None:
            return None
        return Fan(series, earlier.over(range(model.first_beyond_data, model.first_coming)), list(map(figure, leads)))

    by_horizon = {steps: unconverted.figure(weights_for(steps, kind), steps, np.asarray) for steps in fit.backtests}
    each_period = fan(Forecast.by_period, lambda lead: unconverted.figure(np.ones(1), lead, np.asarray))
    assert each_period
    outlook = Outlook(
        fit,
        on_data,
        settings,
        _completed(forecast, each_period, by_horizon, kind),
        by_horizon,
        each_period,
        None,
        None,
        None,
        [],
    )
    if not (model.rate and fit.log_paths):
        return outlook

    logs = _Scale(model.rate.log_change(values), fit.log_paths, settings)
    year = model.rate.year_weights(model.history.frequency.per_year)
    band = (np.log1p(settings.band[0] / 100), np.log1p(settings.band[1] / 100)) if settings.band else None
    level = index.at(model.first_coming - 1) if (index := forecast.index()) else np.nan
    yearly = fan(Forecast.year_on_year, lambda lead: logs.figure(year, lead, percent, band))
    assert yearly
    return replace(
        outlook,
        forecast=replace(outlook.forecast, yearly_quantiles=yearly.quantiles),
        year_on_year=yearly,
        on_period_before=fan(Forecast.on_period_before, lambda lead: logs.figure(np.ones(1), lead, percent)),
        index=fan(
            Forecast.index,
            lambda lead: logs.figure(np.ones(lead), lead, lambda sums: level * (1 + percent(sums) / 100)),
        ),
        calendar=list(_calendar(forecast, logs, band)),
    )


def _completed(forecast: Forecast, path: Fan, by_horizon: dict[int, Figure], kind: str) -> Forecast:
    horizons = [
        Horizon(steps, periods_covered(forecast.first_coming, steps, kind), figure.forecast)
        for steps, figure in by_horizon.items()
    ]
    return replace(forecast, quantiles=path.quantiles, yearly_quantiles=path.quantiles, horizons=tuple(horizons))


def _calendar(forecast: Forecast, logs: _Scale, band: tuple[float, float] | None) -> Iterator[CalendarFigure]:
    """Yield the figures of every quarter and year that ends within the forecast."""
    assert forecast.rate
    per_year, index = forecast.history.frequency.per_year, forecast.index()
    for frequency in (Frequency.QUARTERLY, Frequency.ANNUAL):
        size = per_year // frequency.per_year
        for last in (ordinal for ordinal in forecast.coming if size and (ordinal + 1) % size == 0):
            for measure, periods in _measures(frequency, size).items():
                changes = logs.values[:, : last + 1 - forecast.history.first]
                centres, slopes = growth_of_mean_index(changes, periods, per_year, forecast.rate.yearly)
                if np.isnan(centres[0]):
                    continue
                # The model's slopes, which no judgement changes, so that its past errors are looked up only once.
                figure = logs.around(centres, slopes[1], last - forecast.first_coming + 1, percent, band)
                now, before = (
                    index.over(range(end + 1 - periods, end + 1)).mean() if index else np.nan
                    for end in (last, last - size)
                )
                yield CalendarFigure(frequency.label(last // size), measure, figure, 100 * (now / before - 1), now)


def _measures(frequency: Frequency, size: int) -> dict[str, int]:
    """Say how many periods each measure is the mean of, in a quarter or year that holds `size` of them."""
    if size == 1:
        return {f"whole {frequency.noun}": 1}
    return {"average": size, "end of year": 1} if frequency is Frequency.ANNUAL else {"average": size}
