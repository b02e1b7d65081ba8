"""Bringing results that an earlier release stored up to today's form."""

import itertools
import re
from dataclasses import replace

import numpy as np

from engine.methods.catalogue import METHODS
from engine.project.project import CHANGES, Project
from engine.results.fans import BAND_LEVELS
from engine.results.forecast import Effect, Forecast, Horizon
from engine.results.presentation import Spot
from engine.results.result import Panel, Result
from engine.results.tabulate import horizon_id
from engine.series.growth import Rate
from engine.series.periods import Calendar, parse_period
from engine.series.series import Series
from engine.settings import Settings
from engine.structural.settings import BASELINE

_STORED_PATHS = ("path", "year_on_year_path")
_OBJECTIONS_OF_0_3 = re.compile("results are wrong|judgement is not used|do not rebuild|Check the entry|not a rate")

# The panels and variants that are not known by their table or their name, as releases up to 0.3.0 worded them.
_IDS = {
    "Summary": "summary",
    "Model size and weight": "model_size",
    "Explore responses": "explorer",
    "All variables": "all_variables",
    "Levels": "levels",
    "Shocks": "shocks",
    "History": "history",
    "Scenarios": "scenarios",
}
_BASKET_VARIANTS = {
    "Year on year": "year_on_year",
    "Three months": "three_months",
    "Diffusion": "diffusion",
    **{f"On the {noun} before": "on_period_before" for noun in ("month", "quarter", "year")},
}


def upgraded(result: Result, format: int) -> Result:
    """Bring a result that a project of this format holds up to today's form."""
    if format >= 5:  # Whatever version made it, it was upgraded before it was saved.
        return result
    if result.version in ("", "0.1.0", "0.2.0", "0.3.0"):
        result = replace(result, panels=tuple(map(_with_ids, result.panels)))
    if result.version == "0.3.0":
        result = replace(result, objections=tuple(one for one in result.warnings if _OBJECTIONS_OF_0_3.search(one)))
    if not result.version:  # Only release 0.1.0 did not record it.
        result = replace(_with_forecast_record(result), settings=_as_they_applied(result.settings), version="0.1.0")
    # Format 4 was written under the version's own number, but before its forecasts could feed a projection.
    version = "0.4.0 preview" if result.version == "0.4.0" else result.version
    return replace(result, version=version, forecast=result.forecast and _for_a_projection(result.forecast, result))


def _for_a_projection(forecast: Forecast, result: Result) -> Forecast:
    """Add the year-on-year fan and the scenarios to the record. Formats up to 4 kept them in tables only."""
    leads = len(forecast.path)
    fan = result.tables.get("year_on_year" if forecast.rate else "path")
    if fan and leads and BAND_LEVELS.keys() <= fan.columns.keys():
        quantiles = {level: fan.numbers(column)[-leads:] for column, level in BAND_LEVELS.items()}
        forecast = replace(forecast, yearly_quantiles=quantiles)
    if not (forecast.rate and "scenarios" in result.tables and "baseline" in result.tables["scenarios"].columns):
        return forecast
    frame = result.tables["scenarios"].frame
    rows = frame[(frame.variable == forecast.history.name) & (frame.scenario != BASELINE)]
    no_band, effects = np.full(leads, np.nan), []
    for name, path in rows.groupby("scenario", sort=False):
        apart = forecast.in_logs(path.forecast.to_numpy()) - forecast.in_logs(path.baseline.to_numpy())
        effects += [Effect(str(name), forecast.levels_of(apart), no_band, no_band)] if len(apart) == leads else []
    return replace(forecast, scenarios=tuple(effects))


def _with_ids(panel: Panel) -> Panel:
    is_of_groups = panel.title == "Contributions" and panel.table != "contributions"
    id = "group_contributions" if is_of_groups else _IDS.get(panel.title, "")
    if ahead := re.fullmatch(r"(\d+) (month|quarter|year)s? ahead", panel.variant):
        return replace(panel, id=id, variant_id=horizon_id(int(ahead[1])))
    is_of_a_basket = is_of_groups or panel.table == "core"
    return replace(panel, id=id, variant_id=_BASKET_VARIANTS.get(panel.variant, "") if is_of_a_basket else "")


def with_spots_by_key(project: Project) -> Project:
    """Turn titles into keys.

    Formats up to 3 kept pins and edits by a panel's title. The stored results say which panel had that title.
    """
    stored = [*project.reviews.items(), *((name, one.result) for name, one in project.outcomes.items())]
    stored += [pair for one in reversed(project.rounds) for pair in one.all_results().items()]

    def by_key(spot: Spot) -> Spot:
        panels = (spot.panel_in(result) for name, result in stored if name == spot.analysis)
        panel = next(filter(None, panels), None)
        return replace(spot, panel=panel.key, variant=panel.variant_key) if panel else spot

    rounds = tuple(replace(one, presentation=one.presentation.with_spots(by_key)) for one in project.rounds)
    return replace(project, presentation=project.presentation.with_spots(by_key), rounds=rounds)


def with_stored_changes(project: Project, changes: Result) -> Project:
    """Format 1 kept the comparison from the last refresh, whatever was changed afterwards.

    It stays with that round. It is also shown as the project's own, if its figures are still the forecasts'.
    """
    last = replace(project.rounds[-1], reviews={f"{CHANGES} at that refresh": changes})
    project = replace(project, rounds=(*project.rounds[:-1], last))
    results = project.current_results()
    compared = (
        list(changes.tables["outlook_change"].frame.groupby("analysis")) if "outlook_change" in changes.tables else []
    )
    for name, rows in compared:
        forecast = results[name].forecast if name in results else None
        if not forecast or [horizon.value for horizon in forecast.horizons] != list(rows.new):
            return project
    return replace(project, reviews={CHANGES: changes}, reviewed_for=project.review_fingerprint())


def _as_they_applied(settings: Settings) -> Settings:
    """Keys that did not exist yet were read with today's defaults, which the stored result did not use."""
    for method in METHODS.values():
        if isinstance(settings, method.settings):
            return settings.from_keys(settings.to_keys() | dict(method.as_first_released))
    return settings


def _with_forecast_record(result: Result) -> Result:
    """Release 0.1.0 had no forecast record. It kept one in the table `outlook` and the series `_STORED_PATHS`."""
    if result.forecast or "outlook" not in result.tables:
        return result
    outlook = result.tables["outlook"].frame
    values = outlook["forecast" if "forecast" in outlook else "dma"]
    horizons = tuple(map(_horizon, outlook.horizon, outlook.covers, values))
    first_coming = horizons[0].covers.stop - horizons[0].steps
    path, yearly = map(result.series.get, _STORED_PATHS)
    if path:
        forecast = _with_path(result, path, first_coming, horizons)
    else:
        forecast = Forecast(_no_history(result, first_coming), horizons=horizons)
    if yearly:
        forecast = replace(forecast, rate=_rate_that_gives(yearly, forecast.by_period()))
    series = {key: one for key, one in result.series.items() if key not in _STORED_PATHS}
    return replace(result, forecast=forecast, series=series)


def _horizon(steps: int, covers: str, value: float) -> Horizon:
    ends = [parse_period(period).ordinal for period in covers.split(" to ")]
    return Horizon(int(steps), range(ends[0], ends[-1] + 1), float(value))


def _with_path(result: Result, path: Series, first_coming: int, horizons: tuple[Horizon, ...]) -> Forecast:
    coming = path.over(range(first_coming, path.span.stop))
    fan = result.tables["path"].frame.tail(len(coming))
    quantiles = {level: fan[column].to_numpy() for column, level in BAND_LEVELS.items()}
    return Forecast(path.within(range(path.first, first_coming)), coming, quantiles, horizons)


def _no_history(result: Result, first_coming: int) -> Series:
    """Model averaging stored no more of its target than the clock and the unit."""
    table = result.tables["forecasts"]
    frequency = parse_period(table.frame.period.iloc[0]).frequency
    calendar = Calendar.SOLAR_HIJRI if table.columns["period"].unit else Calendar.GREGORIAN
    name = result.settings.series_names()[0]
    return Series(name, frequency, calendar, first_coming, np.zeros(0), table.columns["dma"].unit)


def _rate_that_gives(yearly: Series, path: Series) -> Rate | None:
    per_year = path.frequency.per_year
    kinds = itertools.product((False, True), (1, per_year, 1 / 3, 1 / 4, 1 / 12), (False, True))
    for rate in itertools.starmap(Rate, kinds):
        if np.allclose(rate.year_on_year(path.values, per_year), yearly.values, 1e-12, 1e-12, equal_nan=True):
            return rate
    return None
