"""A new round: reread the data, rerun everything, and say what changed and why."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.errors import InputError, list_some
from engine.models import tabulate
from engine.progress import Progress
from engine.project import Project, Round
from engine.result import Chart, Column, Line, Panel, Result, Table
from engine.runner import Data, Runner, find_series, open_book, read_source
from engine.series.periods import Calendar
from engine.series.series import Series
from engine.settings import Settings

_RECENT_YEARS = 3
_MOST_REVISIONS = 50_000
_PATHS = ("year_on_year_path", "path")  # series of a result that hold history and then the forecast


def refresh(project: Project, progress: Progress | None = None, files: Mapping[str, str] | None = None) -> Project:
    """`files` gives new places for some of the tables. Unchanged data start no new round."""
    progress, files = progress or Progress(), files or {}
    fresh = project
    for name, data in project.data.items():
        source = replace(data.source, file=files[name], text=None) if name in files else data.source
        fresh = fresh.with_data(name, _reread(data, replace(data, source=source), progress.part(0, 20)))
    new, revised, notes = _differences(project, fresh)
    if not (len(new.frame) or len(revised.frame) or notes):
        return _run_what_can(fresh, progress)

    before = _run_what_can(project, progress.part(0, 3, "The earlier round"))
    after = _run_what_can(replace(fresh, outcomes=before.outcomes), progress.part(1, 3, "The new round"), before)
    # Between the two: revised values, but nothing that was not there before.
    between = replace(
        after, data={name: _as_far_as(after.data[name], before.data[name]) for name in after.data}
    ).runner()
    between.results.update(before.runner().results)
    earlier = {name: outcome.result for name, outcome in before.outcomes.items() if before.is_current(name)}
    changes = _changes(earlier, between, after, new, revised, notes, progress.part(2, 3, "Splitting the change"))
    ended = datetime.datetime.now().strftime("%Y-%m-%d %H:%M")
    return replace(after, rounds=(*project.rounds, Round(ended, earlier)), changes=changes)


def _reread(old: Data, moved: Data, progress: Progress) -> Data:
    """From the same sheet and at the same frequency as before, even if the reader would now choose otherwise."""
    book = open_book(moved.source)
    sheet = moved.source.sheet or (old.dataset.sheet if old.dataset.sheet in book.sheet_names else None)
    data = read_source(replace(moved.source, sheet=sheet, frequency=old.dataset.frequency), progress, book)
    if data.dataset.calendar != old.dataset.calendar:
        raise InputError(
            f"'{book.name}' is in the {data.dataset.calendar.words} calendar, and the project's data in the "
            f"{old.dataset.calendar.words}. Choose the file that continues them."
        )
    return replace(data, source=moved.source)


def _run_what_can(project: Project, progress: Progress, worked_in: Project | None = None) -> Project:
    """An analysis that is still being set up may fail. One that worked in the earlier round must work again."""
    runner = project.runner()
    for index, name in enumerate(project.study.analyses):
        try:
            runner.result(name, progress.part(index, len(project.study.analyses)))
        except InputError as error:
            if worked_in and worked_in.is_current(name):
                raise InputError(
                    f"With the new data, the analysis '{name}' cannot run. {error} Nothing was changed."
                ) from error
    return project.with_results(runner.results)


def _as_far_as(new: Data, old: Data) -> Data:
    series = dict(old.dataset.series)
    for name, was in series.items():
        if match := find_series(name, new.dataset.series):
            values = new.dataset.series[match].over(range(was.first, was.first + len(was.values)))
            series[name] = replace(was, values=np.where(np.isnan(was.values) | np.isnan(values), was.values, values))
    return replace(old, dataset=replace(old.dataset, series=series))


def _differences(before: Project, after: Project) -> tuple[Table, Table, list[str]]:
    added: list[dict[str, Any]] = []
    revised: list[dict[str, Any]] = []
    notes, calendar = [], Calendar.GREGORIAN
    for table, data in before.data.items():
        now, calendar = after.data[table].dataset.series, data.dataset.calendar
        matches = {name: find_series(name, now) for name in data.dataset.series}
        for name, old in data.dataset.series.items():
            if (match := matches[name]) is None:
                continue
            span = range(min(old.span.start, now[match].span.start), max(old.span.stop, now[match].span.stop))
            was, value, periods = (
                old.over(span),
                now[match].over(span),
                np.array(old.frequency.labels(span.start, len(span))),
            )
            is_new = np.isnan(was) & ~np.isnan(value)
            differs = np.abs(value - was) > 1e-12 * np.abs(was)
            added.append({"series": name, "period": periods[is_new], "value": value[is_new]})
            revised.append(
                {
                    "series": name,
                    "period": periods[differs],
                    "old": was[differs],
                    "new": value[differs],
                    "change": (value - was)[differs],
                }
            )
            if len(gone := periods[~np.isnan(was) & np.isnan(value)]):
                notes.append(
                    f"'{name}' no longer has a value for {list_some(gone, 4)}. The effect of that is counted with "
                    "new data."
                )
        if lost := [f"'{name}'" for name, match in matches.items() if match is None]:
            notes.append(f"No longer in '{after.data[table].source.label}': {list_some(lost)}.")
        if gained := [f"'{name}'" for name in now if name not in matches.values()]:
            notes.append(f"New series in '{after.data[table].source.label}': {list_some(gained)}.")
    keys = {"series": tabulate.text("Series"), "period": tabulate.period_column(calendar)}
    amounts = {"old": Column("Was"), "new": Column("Is"), "change": Column("Change")}
    return (
        tabulate.stack("New observations", keys | {"value": Column("Value")}, added, "As they stand in the file."),
        tabulate.stack("Revisions", keys | amounts, revised, "Values that differ from the earlier round's."),
        notes,
    )


def _changes(
    earlier: Mapping[str, Result],
    between: Runner,
    after: Project,
    new: Table,
    revised: Table,
    notes: list[str],
    progress: Progress,
) -> Result:
    def counted(table: Table, noun: str) -> str:
        rows = len(table.frame)
        return (
            f"{rows:,} {noun}{'s' * (rows > 1)} in {list_some(table.frame.series.unique(), 4)}"
            if rows
            else f"no {noun}s"
        )

    findings = [f"The data have {counted(new, 'new observation')}; and {counted(revised, 'revision')}."]
    splits, captions, charts = [], [], []
    paths: list[dict[str, Any]] = []
    for name, result in earlier.items():
        for key in (key for key in _PATHS if key in result.series):
            old, middle, now = (
                one.series[key] for one in (result, between.result(name, progress), after.outcomes[name].result)
            )
            label = f"{name}: {now.name} ({now.unit})" if now.unit else f"{name}: {now.name}"
            split = _split(label, old, middle, now)
            splits.append(split)
            span = range(old.forecast_from - _RECENT_YEARS * old.frequency.per_year, now.span.stop)
            start = sum(len(path["period"]) for path in paths)
            paths.append(
                {
                    "forecast": label,
                    "period": now.frequency.labels(span.start, len(span)),
                    "old": old.over(span),
                    "new": now.over(span),
                }
            )
            future = now.frequency.label(now.forecast_from)
            lines = Line("new"), Line("old", "dashed")
            charts.append(
                Chart(
                    f"{now.name}: this round and the last",
                    "paths",
                    range(start, start + len(span)),
                    lines,
                    unit=now.unit,
                    future_from=future,
                )
            )
            captions.append(label)
            if len(split["period"]) and not any(finding.startswith(f"{name}: ") for finding in findings):
                findings.append(f"{name}: {_split_in_words(split, now)}")

    keys = {"forecast": tabulate.text("Forecast"), "period": new.columns["period"]}
    rounds = {"old": Column("Last round"), "new": Column("This round")}
    parts = {
        "change": Column("Change"),
        "revised_data": Column("From revised data"),
        "new_data": Column("From new data"),
        "status": tabulate.text("This round's is"),
    }
    note = (
        "Revised data: the forecast rerun with revised values but nothing new, less the last round's. "
        "New data: the rest. The two add up to the change."
    )
    tables = {"new_observations": new, "revisions": replace(revised, in_workbook=len(revised.frame) <= _MOST_REVISIONS)}
    panels = [Panel(table.title, table.note, name) for name, table in tables.items()]
    if splits:
        tables = {
            "forecast_change": tabulate.stack("Change in the forecast", keys | rounds | parts, splits, note),
            "paths": tabulate.stack(
                "Both rounds", keys | rounds, paths, "History as each round saw it, then its forecast."
            ),
            **tables,
        }
        change = tables["forecast_change"]
        panels[:0] = [
            Panel(change.title, note, "forecast_change", change.rows_where("forecast", label), (chart,), label)
            for label, chart in zip(captions, charts, strict=True)
        ]
    return Result("What changed since the last round", Settings(), tables, tuple(panels), tuple(findings), tuple(notes))


def _split(label: str, old: Series, middle: Series, now: Series) -> dict[str, Any]:
    span = range(old.forecast_from, min(old.span.stop, now.span.stop))
    was, revised, value = old.over(span), middle.over(span), now.over(span)
    return {
        "forecast": label,
        "period": now.frequency.labels(span.start, len(span)),
        "old": was,
        "new": value,
        "change": value - was,
        "revised_data": revised - was,
        "new_data": value - revised,
        "status": ["an outcome" if ordinal < now.forecast_from else "a forecast" for ordinal in span],
    }


def _split_in_words(split: Mapping[str, Any], series: Series) -> str:
    at = min(split["status"].count("an outcome") + series.frequency.per_year, len(split["period"])) - 1
    return (
        f"for {split['period'][at]} the figure moved from {tabulate.figure(split['old'][at])} to "
        f"{tabulate.with_unit(split['new'][at], series.unit)}: {split['revised_data'][at]:+.2f} from revised data and "
        f"{split['new_data'][at]:+.2f} from new data."
    )
