"""What changed in each forecast from one round to the next, and why."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.numerics.arrays import Floats
from engine.phrases import counted, list_some
from engine.project.differences import Differences, period_column
from engine.results import tabulate
from engine.results.forecast import Forecast
from engine.results.result import Chart, Column, Line, Panel, Result, Table, decimals_for
from engine.series.alignment import overlap
from engine.series.series import Series
from engine.settings import Settings
from engine.version import VERSION

_RECENT_YEARS = 3
_ROUNDS = {"old": Column("Last round"), "new": Column("This round")}
_PARTS = {"change": Column("Change"), "revised_data": Column("From revised data"), "new_data": Column("From new data")}
_SPLIT = (
    "Revised data: what revised values do to the last round's forecast, with nothing new. "
    "New data: the rest. The parts add up to the change."
)


class Runs(NamedTuple):
    """One analysis as it was; by this version on the same data; on revised values without new ones; on the new data."""

    old: Forecast
    restated: Forecast
    middle: Forecast
    new: Forecast


class _Paths(NamedTuple):
    """The same four as history and then forecast, in one of the forecast's units."""

    label: str
    runs: Runs
    old: Series
    restated: Series
    middle: Series
    new: Series


def describe_changes(found: Differences, runs: Mapping[str, Runs], when: str, warnings: list[str]) -> Result:
    tables = {"new_observations": found.added, "revisions": found.revised}
    findings = [f"The data have {_counted(found.added, 'new observation')}; and {_counted(found.revised, 'revision')}."]
    by_analysis = {name: _paths_of(name, own) for name, own in runs.items() if len(own.new.path)}
    paths = [one for own in by_analysis.values() for one in own]
    if paths:
        tables = {"forecast_change": _change_table(paths), "paths": _both_rounds(paths)} | tables
        findings += [_path_finding(name, own[0], tables["forecast_change"]) for name, own in by_analysis.items()]
    if runs:
        tables["outlook_change"] = _outlook_table(runs)
        findings += [_horizon_finding(name, tables["outlook_change"]) for name in runs if name not in by_analysis]
    panels = [_path_panel(one, tables) for one in paths]
    panels += [
        tabulate.panel(tables, key) for key in ("outlook_change", "new_observations", "revisions") if key in tables
    ]
    title = f"What changed at the refresh of {when}"
    return Result(
        title, Settings(), tables, tuple(panels), tuple(findings), (*found.warnings, *warnings), version=VERSION
    )


def _paths_of(analysis: str, runs: Runs) -> list[_Paths]:
    """Year on year first, where the forecast has that."""
    paths = []
    for view in (Forecast.year_on_year, Forecast.by_period):
        old, restated, middle, new = map(view, runs)
        if old and restated and middle and new:
            paths.append(_Paths(f"{analysis}: {new.name}", runs, old, restated, middle, new))
    return paths


def _path_panel(paths: _Paths, tables: Mapping[str, Table]) -> Panel:
    new = paths.new
    chart = Chart(
        f"{new.name}: this round and the last",
        "paths",
        tables["paths"].rows_where("forecast", paths.label),
        (Line("new"), Line("old", "dashed")),
        unit=new.unit,
        future_from=new.frequency.label(paths.runs.new.first_coming),
    )
    rows = tables["forecast_change"].rows_where("forecast", paths.label)
    return tabulate.panel(tables, "forecast_change", chart, rows=rows, variant=paths.label)


def _path_finding(analysis: str, paths: _Paths, table: Table) -> str:
    """About a year beyond the new data, if the last round looked that far."""
    newly_known = max(paths.runs.new.first_coming - paths.runs.old.first_coming, 0)
    rows = table.rows_where("forecast", paths.label)[: newly_known + paths.new.frequency.per_year]
    if not rows:
        return f"{analysis}: the two rounds' forecasts have no period in common."
    row = table.frame.iloc[rows[-1]]
    return f"{analysis}: for {row.period} the figure {_moved(row, paths.new.unit)}"


def _horizon_finding(analysis: str, table: Table) -> str:
    row = table.frame.iloc[table.rows_where("analysis", analysis)[0]]
    return f"{analysis}: the forecast for the nearest horizon, now {row.covers}, {_moved(row, '')}"


def _counted(table: Table, noun: str) -> str:
    if not len(table.frame):
        return f"no {noun}s"
    return f"{counted(len(table.frame), noun)} in {list_some(table.frame.series.unique(), 4)}"


def _split(old: Floats, restated: Floats, middle: Floats, new: Floats) -> dict[str, Floats]:
    parts = {"revised_data": middle - restated, "new_data": new - middle, "program_version": restated - old}
    return {"old": old, "new": new, "change": new - old, **parts}


def _part_columns(runs: Iterable[Runs]) -> dict[str, Column]:
    if all(one.old is one.restated for one in runs):
        return _PARTS
    return _PARTS | {"program_version": Column("From the new version")}


def _path_columns(paths: list[_Paths]) -> dict[str, Column]:
    period = period_column({one.new.calendar for one in paths})
    return {"forecast": tabulate.text("Forecast"), "period": period, **_ROUNDS}


def _change_table(paths: list[_Paths]) -> Table:
    blocks = []
    for label, runs, old, restated, middle, new in paths:
        span = range(runs.old.first_coming, overlap(old.span, middle.span, new.span).stop)
        status = ["an outcome" if ordinal < runs.new.first_coming else "a forecast" for ordinal in span]
        keys = {"forecast": label, "period": new.frequency.labels(span.start, len(span)), "status": status}
        blocks.append(keys | _split(*(one.over(span) for one in (old, restated, middle, new))))
    columns = (
        _path_columns(paths) | _part_columns(one.runs for one in paths) | {"status": tabulate.text("This round's is")}
    )
    return tabulate.stack("Change in the forecast", columns, blocks, _SPLIT)


def _both_rounds(paths: list[_Paths]) -> Table:
    blocks = []
    for label, runs, old, _, _, new in paths:
        first = min(runs.old.first_coming, runs.new.first_coming) - _RECENT_YEARS * old.frequency.per_year
        span = range(first, new.span.stop)
        periods = new.frequency.labels(first, len(span))
        blocks.append({"forecast": label, "period": periods, "old": old.over(span), "new": new.over(span)})
    note = "History as each round saw it, then its forecast."
    return tabulate.stack("Both rounds", _path_columns(paths), blocks, note)


def _outlook_table(runs: Mapping[str, Runs]) -> Table:
    def covers(forecast: Forecast) -> list[str]:
        return [forecast.history.describe(horizon.covers) for horizon in forecast.horizons]

    blocks = []
    for name, own in runs.items():
        steps = [horizon.steps for horizon in own.new.horizons]
        values = (np.array([horizon.value for horizon in forecast.horizons]) for forecast in own)
        keys = {"analysis": name, "horizon": steps, "covered": covers(own.old), "covers": covers(own.new)}
        blocks.append(keys | _split(*values))
    columns = {"analysis": tabulate.text("Analysis"), "horizon": tabulate.count("Horizon")}
    columns |= {"covered": tabulate.text("Was for"), "covers": tabulate.text("Is for"), **_ROUNDS}
    columns |= _part_columns(runs.values())
    return tabulate.stack(
        "Change by horizon", columns, blocks, f"A horizon covers later periods as new data come. {_SPLIT}"
    )


def _moved(row: pd.Series, unit: str) -> str:
    """Rounded so that the parts add up on the page too."""
    decimals = min(decimals_for(row.new), 4)
    restated = row.old + row.get("program_version", 0)
    steps = (row.old, restated, restated + row.revised_data, row.new)
    old, restated, middle, new = (round(value, decimals) for value in steps)
    parts = {"revised data": middle - restated, "new data": new - middle}
    if restated != old:
        parts["the new version of MacroDrift"] = restated - old
    causes = list_some(f"{size:+z.{decimals}f} from {cause}" for cause, size in parts.items())
    return f"moved from {old:z,.{decimals}f} to {new:z,.{decimals}f}{tabulate.unit_after_number(unit)}: {causes}."
