"""A new round: reread the data and rerun everything."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.messages import Message
from engine.phrases import list_names
from engine.progress import Progress
from engine.project.changes import Runs, describe_changes
from engine.project.differences import differences, paired
from engine.project.project import Project, Round
from engine.results.result import Result
from engine.study.data import Data, open_book, read_source
from engine.study.study import Source


def refresh(project: Project, progress: Progress | None = None, files: Mapping[str, str] | None = None) -> Project:
    """`files` gives new places for some of the tables. Unchanged data start no new round."""
    progress, files = progress or Progress(), files or {}
    fresh = project
    for name, data in project.data.items():
        source = replace(data.source, file=files[name], text=None) if name in files else data.source
        fresh = fresh.with_data(name, _reread(data, source, progress.part(0, 20)))
    if not (found := differences(project.data, fresh.data)):
        return fresh.with_what_runs(progress, rerun=True)[0]

    before = project.with_what_runs(progress.part(0, 3, "The earlier round"))[0]
    earlier = {name: outcome.result for name, outcome in before.outcomes.items() if before.is_current(name)}
    after, failures = replace(fresh, outcomes=before.outcomes).with_what_runs(
        progress.part(1, 3, "The new round"), rerun=True
    )
    for name, error in failures.items():
        if name in earlier:
            raise InputError(
                f"With the new data, the analysis '{name}' cannot run. ", error.message, " Nothing was changed."
            )
    runs, unsplit = _runs(earlier, before, after, progress.part(2, 3, "Splitting the change"))
    warnings = [
        *blind_spots(after),
        *(Message(f"The analysis '{name}' was not run. ", error.message) for name, error in failures.items()),
        *unsplit,
        *_shifted_suppositions(earlier),
    ]
    when = datetime.datetime.now().strftime("%Y-%m-%d %H:%M")
    return replace(
        after, rounds=(*project.rounds, Round(when, earlier)), changes=describe_changes(found, runs, when, warnings)
    )


def _runs(
    earlier: Mapping[str, Result], before: Project, after: Project, progress: Progress
) -> tuple[dict[str, Runs], list[str]]:
    """For each analysis that has headline forecasts; and warnings about those whose change cannot be split."""
    between = replace(before, data={name: _as_far_as(after.data[name], data) for name, data in before.data.items()})
    runner, runs, warnings = between.runner(), {}, list[str]()
    for name, result in earlier.items():
        old, new = result.forecast, after.outcomes[name].result.forecast
        if not (old and new and new.horizons):
            continue
        try:
            middle = runner.result(name, progress).forecast
            restated = before.runner().result(name, progress).forecast
        except InputError as error:
            reason = f"The change in '{name}' cannot be split, since it does not run without the new values. "
            warnings.append(reason + error.message)
        else:
            assert middle and restated
            runs[name] = Runs(old, restated, middle, new)
    return runs, warnings


def _shifted_suppositions(earlier: Mapping[str, Result]) -> list[str]:
    return [
        f"The what-if of '{name}' now stands for the new latest value of "
        f"{list_names(option.names_in(value))}. Check it."
        for name, result in earlier.items()
        for option, value in result.settings.values()
        if option.about.replaces_latest and value
    ]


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
    for name, (was, now) in paired(old, new).items():
        ordinals = range(was.first, was.first + len(was.values))
        keep = np.isnan(was.values) | (np.array(ordinals) >= now.span.stop)
        series[name] = replace(was, values=np.where(keep, was.values, now.over(ordinals)))
    return replace(old, dataset=replace(old.dataset, series=series))
