"""The tables, charts and sentences on how forecasts have moved since a round."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.numerics.arrays import Floats
from engine.phrases import list_some
from engine.project.attribution import CAUSES, Steps
from engine.results import tabulate
from engine.results.comparing import Section, period_column
from engine.results.forecast import Forecast
from engine.results.percentages import with_percentages, with_twins
from engine.results.result import Chart, Column, Line, Panel, Result, Table, decimals_for
from engine.series.growth import from_logs
from engine.series.series import Series

View = Callable[[Forecast], Series | None]
_RECENT_YEARS = 3
_ROUNDS = {"old": Column("Last round"), "new": Column("This round")}
_ALWAYS_NAMED = ("revised_data", "new_data")
_CAUSE_LABELS = {
    "revised_data": "From revised data",
    "new_data": "From new data",
    "settings": "From settings",
    "assumptions": "From assumptions",
    "judgement": "From judgement",
    "program_version": "From the program's version",
    "not_split": "Not split",
}
_CHANGE = _ROUNDS | {"change": Column("Change")} | {part: Column(label) for part, label in _CAUSE_LABELS.items()}
_SPLIT = (
    "The forecast is run again after each change in turn: the program's version, revised values, new values and known "
    "figures, settings, assumptions, judgement. The parts add up. For a period that is now past, new data include the "
    "surprise."
)


@dataclass(frozen=True, eq=False)
class _Paths:
    """One analysis's forecasts, in one of their units."""

    label: str
    steps: Steps
    view: View
    old: Series
    new: Series

    @property
    def span(self) -> range:
        """What that round forecast or knew beyond its data, as far as both go."""
        return range(self.steps.old.first_beyond_data, min(self.old.span.stop, self.new.span.stop))

    @property
    def in_logs(self) -> bool:
        return self.view is Forecast.by_period and self.steps.new.is_in_logs

    def as_shown(self, forecast: Forecast) -> Floats | None:
        values = self.values(forecast)
        return from_logs(values) if values is not None and self.in_logs and forecast.is_in_logs else values

    def values(self, forecast: Forecast) -> Floats | None:
        series = self.view(forecast)
        alike = series and (series.unit, series.frequency) == (self.new.unit, self.new.frequency)
        return series.over(self.span) if series and alike else None


def forecast_changes(steps: Mapping[str, Steps]) -> Section:
    by_analysis = {name: own for name, one in steps.items() if (own := _paths_of(name, one))}
    paths = [one for own in by_analysis.values() for one in own]
    by_horizon = {name: one for name, one in steps.items() if _shared_horizons(one)}
    section = Section()
    if paths:
        section.tables.update(forecast_change=_change_table(paths), paths=_both_rounds(paths))
        change = section.tables["forecast_change"]
        for name, own in by_analysis.items():
            section.findings.append(_path_finding(name, own[0], change))
            panels = [_path_panel(one, section.tables) for one in own]
            section.panels.extend(tabulate.bearing_out(section.findings[-1:], panels))
    if by_horizon:
        _add_horizons(section, by_horizon, [name for name in by_horizon if name not in by_analysis])
    section.findings.extend(
        f"{name}: the forecasts then and now have no period or unit in common."
        for name in steps
        if name not in by_analysis and name not in by_horizon
    )
    return section


def _add_horizons(section: Section, by_horizon: Mapping[str, Steps], without_path: list[str]) -> None:
    # People see it only for the forecasts that have no path.
    table = section.tables["outlook_change"] = replace(_outlook_table(by_horizon), in_workbook=bool(without_path))
    shown = _outlook_table(by_horizon, as_shown=True)
    section.findings.extend(_horizon_finding(name, shown) for name in without_path)
    section.panels.extend(
        tabulate.panel(section.tables, "outlook_change", rows=table.rows_where("analysis", name), variant=name)
        for name in without_path
    )


def in_ordinary_percent(result: Result, steps: Mapping[str, Steps]) -> Result:
    """Split the changes again as people are shown them, where a forecast's own units are changes in logs."""
    paths = [one for name, own in steps.items() for one in _paths_of(name, own)]
    if in_logs := [one.label for one in paths if one.in_logs]:
        result = with_percentages(result, "paths", _ROUNDS, np.isin(result.tables["paths"].array("forecast"), in_logs))
        splits = [one.steps.split(one.as_shown) for one in paths]
        twins = {key: np.concatenate([split[key] for split in splits]) for key in _CHANGE}
        result = with_twins(result, "forecast_change", twins)
    by_horizon = {name: one for name, one in steps.items() if _shared_horizons(one)}
    if any(one.new.is_in_logs for one in by_horizon.values()):
        shown = _outlook_table(by_horizon, as_shown=True)
        result = with_twins(result, "outlook_change", {key: shown.numbers(key) for key in _CHANGE})
    return result


def _paths_of(analysis: str, steps: Steps) -> list[_Paths]:
    """Year on year first, where the forecast has that."""
    paths = []
    for view in (Forecast.year_on_year, Forecast.on_period_before, Forecast.by_period):
        old, new = view(steps.old), view(steps.new)
        if old and new and old.unit == new.unit and len(steps.old.path) and len(steps.new.path):
            paths.append(_Paths(f"{analysis}: {new.name}", steps, view, old, new))
    return [one for one in paths if one.span]


def _path_panel(paths: _Paths, tables: Mapping[str, Table]) -> Panel:
    new, change = paths.new, tables["forecast_change"]
    both = Chart(
        f"{new.name}: this round and the last",
        "paths",
        tables["paths"].rows_where("forecast", paths.label),
        (Line("new"), Line("old", "dashed")),
        unit=new.unit,
        future_from=new.frequency.label(paths.steps.new.first_coming),
    )
    rows = change.rows_where("forecast", paths.label)
    causes = tuple(Line(part) for part in _CAUSE_LABELS if change.frame[part].to_numpy()[rows].any())
    lines = (*causes, Line("change", "outcome"))
    why = [Chart("Why it moved", "forecast_change", rows, lines, unit="points", kind="parts")] if causes else []
    return tabulate.panel(tables, "forecast_change", both, *why, rows=rows, variant=paths.label)


def _path_finding(analysis: str, paths: _Paths, table: Table) -> str:
    """For a year ahead, as in the forecast's own first sentence, if that round looked so far."""
    ahead = paths.steps.new.first_coming + paths.new.frequency.per_year - 1
    place = min(max(ahead - paths.span.start, 0), len(paths.span) - 1)
    row = table.frame.iloc[table.rows_where("forecast", paths.label)[place]]
    return f"{analysis}: for {row.period} the figure {_moved(row, paths.new.unit)}"


def _horizon_finding(analysis: str, table: Table) -> str:
    row = table.frame.iloc[table.rows_where("analysis", analysis)[0]]
    return f"{analysis}: the forecast for the nearest horizon, now {row.covers}, {_moved(row, '')}"


def _with_causes(title: str, columns: Mapping[str, Column], blocks: list[tabulate.Block], note: str) -> Table:
    """People are not shown the rare parts unless they play one."""
    table = tabulate.stack(title, columns, blocks, note)
    idle = [part for part in ("program_version", "assumptions", "not_split") if not table.frame[part].any()]
    return replace(table, columns={**columns, **{part: replace(columns[part], for_programs=True) for part in idle}})


def _keys(paths: list[_Paths]) -> dict[str, Column]:
    return {"forecast": tabulate.text("Forecast"), "period": period_column(one.new.calendar for one in paths)}


def _change_table(paths: list[_Paths]) -> Table:
    blocks: list[tabulate.Block] = [
        {
            "forecast": one.label,
            "period": one.new.frequency.labels(one.span.start, len(one.span)),
            "status": ["an outcome" if ordinal < one.steps.new.first_coming else "a forecast" for ordinal in one.span],
            **one.steps.split(one.values),
        }
        for one in paths
    ]
    columns = _keys(paths) | _CHANGE | {"status": tabulate.text("This round's is")}
    return _with_causes("Change in the forecast", columns, blocks, _SPLIT)


def _both_rounds(paths: list[_Paths]) -> Table:
    blocks = []
    for one in paths:
        first = min(one.steps.old.first_coming, one.steps.new.first_coming) - _RECENT_YEARS * one.new.frequency.per_year
        span = range(first, one.new.span.stop)
        periods = one.new.frequency.labels(first, len(span))
        blocks.append({"forecast": one.label, "period": periods, "old": one.old.over(span), "new": one.new.over(span)})
    note = "History as each round saw it, then its forecast."
    return tabulate.stack("Both rounds", _keys(paths) | _ROUNDS, blocks, note)


def _shared_horizons(steps: Steps) -> list[int]:
    if steps.old.history.unit != steps.new.history.unit:
        return []
    earlier = {horizon.steps for horizon in steps.old.horizons}
    return [horizon.steps for horizon in steps.new.horizons if horizon.steps in earlier]


def _at_horizons(shared: list[int], unit: str, as_shown: bool, forecast: Forecast) -> Floats | None:
    values = {horizon.steps: horizon.value for horizon in forecast.horizons}
    if forecast.history.unit != unit:
        return None
    own = np.array([values.get(steps, np.nan) for steps in shared])
    return from_logs(own) if as_shown and forecast.is_in_logs else own


def _outlook_table(by_analysis: Mapping[str, Steps], as_shown: bool = False) -> Table:
    blocks: list[tabulate.Block] = []
    for name, steps in by_analysis.items():
        shared = _shared_horizons(steps)
        covered, covers = (
            [forecast.history.describe(horizon.covers) for horizon in forecast.horizons if horizon.steps in shared]
            for forecast in (steps.old, steps.new)
        )
        split = steps.split(functools.partial(_at_horizons, shared, steps.new.history.unit, as_shown))
        blocks.append({"analysis": name, "horizon": shared, "covered": covered, "covers": covers, **split})
    columns = {"analysis": tabulate.text("Analysis"), "horizon": tabulate.count("Horizon")}
    columns |= {"covered": tabulate.text("Was for"), "covers": tabulate.text("Is for")}
    note = f"In the units of each model's target. A horizon covers later periods as new data come. {_SPLIT}"
    return _with_causes("Change by horizon", columns | _CHANGE, blocks, note)


def _moved(row: pd.Series, unit: str) -> str:
    """Each figure is rounded as the table rounds it."""
    decimals, after = min(decimals_for(max(abs(row.old), abs(row.new))), 4), tabulate.unit_after_number(unit)
    old, new = round(row.old, decimals), round(row.new, decimals)
    sizes = np.round(row[list(CAUSES)].to_numpy(float), decimals)
    if old == new and not sizes.any():
        return f"stays at {new:z,.{decimals}f}{after}."
    causes = [
        f"{size:+z.{decimals}f} from {words}"
        for (part, words), size in zip(CAUSES.items(), sizes, strict=True)
        if round(size, decimals) or (part in _ALWAYS_NAMED and not row.not_split)
    ]
    rounding = ", apart from rounding" if round(new - old - sizes.sum(), decimals) else ""
    return f"moved from {old:z,.{decimals}f} to {new:z,.{decimals}f}{after}: {list_some(causes)}{rounding}."
