"""A new round: reread the data and rerun everything."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.errors import InputError, list_some
from engine.progress import Progress
from engine.project import Project, Round
from engine.project.changes import Runs, describe_changes, differences, is_forecast
from engine.runner import Data, find_series, open_book, read_source
from engine.study import Source


def refresh(project: Project, progress: Progress | None = None, files: Mapping[str, str] | None = None) -> Project:
    """`files` gives new places for some of the tables. Unchanged data start no new round."""
    progress, files = progress or Progress(), files or {}
    fresh = project
    for name, data in project.data.items():
        source = replace(data.source, file=files[name], text=None) if name in files else data.source
        fresh = fresh.with_data(name, _reread(data, source, progress.part(0, 20)))
    if not (found := differences(project.data, fresh.data)):
        return fresh.with_what_runs(progress)[0]

    before = project.with_what_runs(progress.part(0, 3, "The earlier round"))[0]
    earlier = {name: outcome.result for name, outcome in before.outcomes.items() if before.is_current(name)}
    after, failures = replace(fresh, outcomes=before.outcomes).with_what_runs(progress.part(1, 3, "The new round"))
    for name in failures.keys() & earlier.keys():
        raise InputError(f"With the new data, the analysis '{name}' cannot run. {failures[name]} Nothing was changed.")
    warnings = [
        *blind_spots(after),
        *(f"The analysis '{name}' was not run. {error}" for name, error in failures.items()),
    ]

    between = replace(
        before, data={name: _as_far_as(after.data[name], data) for name, data in before.data.items()}
    ).runner()
    runs = {}
    for name, old in earlier.items():
        try:
            if is_forecast(old):
                runs[name] = Runs(
                    old, between.result(name, progress.part(2, 3, "Splitting the change")), after.outcomes[name].result
                )
        except InputError as error:
            warnings.append(
                f"The change in '{name}' cannot be split, since it does not run without the new values. {error}"
            )
        if supposed := [f"'{series}'" for series, _ in getattr(old.settings, "what_if", ())]:
            warnings.append(
                f"The what-if of '{name}' now stands for the new latest value of {list_some(supposed)}. Check it."
            )
    when = datetime.datetime.now().strftime("%Y-%m-%d %H:%M")
    return replace(
        after, rounds=(*project.rounds, Round(when, earlier)), changes=describe_changes(found, runs, when, warnings)
    )


def blind_spots(project: Project) -> list[str]:
    """Choices that keep new data out of a round."""
    sources = [data.source for data in project.data.values()]
    return [
        *(
            f"Only the range {one.range} of '{one.label}' is read, so anything added outside it is not seen."
            for one in sources
            if one.range
        ),
        *("Pasted cells have no file to reread." for one in sources if not one.file),
        *(
            f"The analysis '{name}' is set to end in {one.settings.end}."
            for name, one in project.study.analyses.items()
            if one.settings.end
        ),
    ]


def _reread(old: Data, source: Source, progress: Progress) -> Data:
    """From the same sheet and at the same frequency as before, even if the reader would now choose otherwise."""
    book, was = open_book(source), old.dataset
    sheet = source.sheet or (was.sheet if was.sheet in book.sheet_names else None)
    try:
        data = read_source(replace(source, sheet=sheet, frequency=was.frequency), progress, book)
    except InputError:
        data = read_source(replace(source, sheet=sheet, frequency=None), progress, book)
        if data.dataset.frequency == was.frequency:
            raise
    if (data.dataset.calendar, data.dataset.frequency) != (was.calendar, was.frequency):
        raise InputError(
            f"'{book.name}' has {data.dataset.frequency} {data.dataset.calendar.words} periods, and the project's data "
            f"{was.frequency} {was.calendar.words} ones. Choose the file that continues them."
        )
    return replace(data, source=source)


def _as_far_as(new: Data, old: Data) -> Data:
    """The revised values, but nothing that was not there before.

    Early values that the new file has dropped go too: after a rebasing they would not join up with the rest.
    """
    series = dict(old.dataset.series)
    for name, was in series.items():
        if now := new.dataset.series.get(find_series(name, new.dataset.series) or ""):
            ordinals = range(was.first, was.first + len(was.values))
            keep = np.isnan(was.values) | (np.array(ordinals) >= now.span.stop)
            series[name] = replace(was, values=np.where(keep, was.values, now.over(ordinals)))
    return replace(old, dataset=replace(old.dataset, series=series))
