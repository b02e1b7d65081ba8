"""What changed from one round to the next: in the data, and in each forecast."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine.errors import list_some
from engine.models import tabulate
from engine.result import Chart, Column, Line, Result, Table, decimals_for
from engine.runner import Data, find_series
from engine.series.periods import Calendar
from engine.series.series import Floats, Series
from engine.settings import Settings

_RECENT_YEARS = 3
_MOST_REVISIONS = 50_000
_PATHS = ("year_on_year_path", "path")  # series of a result that hold history and then the forecast
_ROUNDS = {"old": Column("Last round"), "new": Column("This round")}
_PARTS = {"change": Column("Change"), "revised_data": Column("From revised data"), "new_data": Column("From new data")}
_SPLIT = (
    "Revised data: the forecast rerun with revised values but nothing new, less the last round's. "
    "New data: the rest. The two add up to the change."
)


class Differences(NamedTuple):
    added: Table
    revised: Table
    warnings: list[str]

    def __bool__(self) -> bool:
        return bool(len(self.added.frame) or len(self.revised.frame) or self.warnings)


class Runs(NamedTuple):
    """One analysis on the old data, on the revised values without the new ones, and on the new data."""

    old: Result
    middle: Result
    new: Result


def differences(before: Mapping[str, Data], after: Mapping[str, Data]) -> Differences:
    added: list[dict[str, Any]] = []
    revised: list[dict[str, Any]] = []
    warnings = []
    for table, data in before.items():
        now = after[table].dataset.series
        matches = {name: find_series(name, now) for name in data.dataset.series}
        lacking: dict[str, list[str]] = {
            "It no longer has": [name for name, match in matches.items() if match is None],
            "It also has": [name for name in now if name not in matches.values()],
            "It has dropped early values, which counts as a revision, of": [],
            "It ends earlier than before, as an older file would, for": [],
            "It has new gaps in": [],
        }
        for name, old in data.dataset.series.items():
            if (new := now.get(matches[name] or "")) is None:
                continue
            span = range(min(old.span.start, new.span.start), max(old.span.stop, new.span.stop))
            was, value = old.over(span), new.over(span)
            periods = np.array(old.frequency.labels(span.start, len(span)))
            fresh, differs = np.isnan(was) & ~np.isnan(value), np.abs(value - was) > 1e-12 * np.abs(was)
            added.append({"series": name, "period": periods[fresh], "value": value[fresh]})
            amounts = {"period": periods, "old": was, "new": value, "change": value - was}
            revised.append({"series": name} | {key: column[differs] for key, column in amounts.items()})
            holes = np.any(np.isnan(new.over(new.span)) & ~np.isnan(old.over(new.span)))
            losses = new.span.start > old.span.start, new.span.stop < old.span.stop, holes
            for names, lost in zip(list(lacking.values())[2:], losses, strict=True):
                names += [name] * bool(lost)
        if said := [f"{words} {list_some(map(repr, names), 4)}." for words, names in lacking.items() if names]:
            warnings.append(f"'{after[table].source.label}' differs in more than its values. {' '.join(said)}")
    period = _period_column({data.dataset.calendar for data in before.values()})
    keys = {"series": tabulate.text("Series"), "period": period}
    sizes = {key: Column(label, style="mixed") for key, label in [("old", "Was"), ("new", "Is"), ("change", "Change")]}
    revisions = tabulate.stack("Revisions", keys | sizes, revised, "Values that differ from the last round's.")
    return Differences(
        tabulate.stack("New observations", keys | {"value": Column("Value", style="mixed")}, added, "As in the file."),
        replace(revisions, in_workbook=len(revisions.frame) <= _MOST_REVISIONS),
        warnings,
    )


def _period_column(calendars: set[Calendar]) -> Column:
    if len(calendars) == 1:
        return tabulate.period_column(*calendars)
    return Column("Period", "each series' own calendar", "text")


def is_forecast(result: Result) -> bool:
    return "outlook" in result.tables


def describe_changes(found: Differences, runs: Mapping[str, Runs], when: str, warnings: list[str]) -> Result:
    tables = {"new_observations": found.added, "revisions": found.revised}
    findings = [f"The data have {_counted(found.added, 'new observation')}; and {_counted(found.revised, 'revision')}."]
    paths = {
        f"{name}: {own.new.series[key].name}": [result.series[key] for result in own]
        for name, own in runs.items()
        for key in _PATHS
        if key in own.new.series
    }
    panels = []
    if paths:
        tables = _path_tables(paths) | tables
        for label, (_, _, new) in paths.items():
            lines, future = (Line("new"), Line("old", "dashed")), new.frequency.label(new.forecast_from)
            rows = tables["paths"].rows_where("forecast", label)
            chart = Chart(
                f"{new.name}: this round and the last", "paths", rows, lines, unit=new.unit, future_from=future
            )
            rows = tables["forecast_change"].rows_where("forecast", label)
            panels.append(tabulate.panel(tables, "forecast_change", chart, rows=rows, variant=label))
    for name in runs:
        for label in [label for label in paths if label.startswith(f"{name}: ")][:1]:
            (old, _, new), table = paths[label], tables["forecast_change"]
            # A year beyond the new data, if the last round looked that far.
            for at in table.rows_where("forecast", label)[
                : max(new.forecast_from - old.forecast_from, 0) + new.frequency.per_year
            ][-1:]:
                findings.append(
                    f"{name}: for {table.frame.period[at]} the figure {_moved(table.frame.iloc[at], new.unit)}"
                )
    if runs:
        tables["outlook_change"] = outlook = _outlook_table(runs)
        for name in (name for name, own in runs.items() if "path" not in own.new.series):
            row = outlook.frame[outlook.frame.analysis == name].iloc[0]
            findings.append(f"{name}: the forecast for the nearest horizon, now {row.covers}, {_moved(row, '')}")
    panels += [
        tabulate.panel(tables, key) for key in ("outlook_change", "new_observations", "revisions") if key in tables
    ]
    title = f"What changed at the refresh of {when}"
    return Result(title, Settings(), tables, tuple(panels), tuple(findings), (*found.warnings, *warnings))


def _counted(table: Table, noun: str) -> str:
    rows = len(table.frame)
    return (
        f"{rows:,} {noun}{'s' * (rows > 1)} in {list_some(table.frame.series.unique(), 4)}" if rows else f"no {noun}s"
    )


def _split(old: Floats, middle: Floats, new: Floats) -> dict[str, Floats]:
    return {"old": old, "new": new, "change": new - old, "revised_data": middle - old, "new_data": new - middle}


def _path_tables(paths: Mapping[str, list[Series]]) -> dict[str, Table]:
    splits, both = [], []
    for label, (old, middle, new) in paths.items():
        span = range(old.forecast_from, min(old.span.stop, middle.span.stop, new.span.stop))
        status = ["an outcome" if ordinal < new.forecast_from else "a forecast" for ordinal in span]
        keys = {"forecast": label, "period": new.frequency.labels(span.start, len(span)), "status": status}
        splits.append(keys | _split(old.over(span), middle.over(span), new.over(span)))
        span = range(min(old.forecast_from, new.forecast_from) - _RECENT_YEARS * old.frequency.per_year, new.span.stop)
        periods = new.frequency.labels(span.start, len(span))
        both.append({"forecast": label, "period": periods, "old": old.over(span), "new": new.over(span)})
    period = _period_column({new.calendar for _, _, new in paths.values()})
    columns = {"forecast": tabulate.text("Forecast"), "period": period, **_ROUNDS}
    return {
        "forecast_change": tabulate.stack(
            "Change in the forecast", columns | _PARTS | {"status": tabulate.text("This round's is")}, splits, _SPLIT
        ),
        "paths": tabulate.stack("Both rounds", columns, both, "History as each round saw it, then its forecast."),
    }


def _outlook_table(runs: Mapping[str, Runs]) -> Table:
    blocks = []
    for name, own in runs.items():
        old, middle, new = (result.tables["outlook"].frame for result in own)
        keys = {"analysis": name, "horizon": new.horizon, "covered": old.covers, "covers": new.covers}
        blocks.append(keys | _split(*(frame.iloc[:, 2].to_numpy() for frame in (old, middle, new))))
    columns = {"analysis": tabulate.text("Analysis"), "horizon": tabulate.count("Horizon")}
    columns |= {"covered": tabulate.text("Was for"), "covers": tabulate.text("Is for"), **_ROUNDS, **_PARTS}
    return tabulate.stack(
        "Change by horizon", columns, blocks, f"A horizon covers later periods as new data come. {_SPLIT}"
    )


def _moved(row: Any, unit: str) -> str:
    """Rounded so that the parts add up on the page too."""
    decimals = min(decimals_for(row.new), 4)
    old, middle, new = (round(value, decimals) for value in (row.old, row.old + row.revised_data, row.new))
    return (
        f"moved from {old:z,.{decimals}f} to {new:z,.{decimals}f}{unit * unit.startswith('%')}: "
        f"{middle - old:+z.{decimals}f} from revised data and {new - middle:+z.{decimals}f} from new data."
    )
