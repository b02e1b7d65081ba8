"""Rereading the data, and rerunning everything."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from engine.errors import InputError
from engine.progress import Progress
from engine.project.differences import differences
from engine.project.project import Project
from engine.project.rebasing import on_new_bases, with_corrections_rescaled
from engine.project.repointing import repointed
from engine.project.review import projected, reviewed
from engine.project.rounds import before_refresh, with_older_results_kept
from engine.study.assumptions import first_to_assume
from engine.study.data import Data, open_book, read_source
from engine.study.projection_settings import Assumption
from engine.study.study import Source, Study


def refresh(
    project: Project,
    progress: Progress | None = None,
    files: Mapping[str, str] | None = None,
    note: Callable[[str], None] = lambda text: None,
) -> Project:
    """Reread every table, and rerun every analysis.

    `files` gives new places for some of the tables. Others of the same workbooks go with them. Until a round has been
    published, the state before new data is kept as one, to compare with.
    """
    progress, moved = progress or Progress(), repointed(files or {}, project.study.sources, project.data, note)
    fresh = project
    for name, data in project.data.items():
        source = moved.get(name, data.source)
        fresh = fresh.with_data(name, with_corrections_rescaled(data, _reread(data, source, progress.part(0, 20))))
    if not has_news(project, fresh):
        rerun = fresh.with_what_runs(progress.part(0, 2), rerun=True)[0]
        return reviewed(with_older_results_kept(project, rerun), progress.part(1, 2))

    before = project.with_what_runs(progress.part(0, 3, "With the old data"))[0]
    study = with_dated_assumptions(fresh.study, project)
    fresh = replace(fresh, study=on_new_bases(study, project.data, fresh.data), outcomes=before.outcomes)
    after, failures = fresh.with_what_runs(progress.part(1, 3, "With the new data"), rerun=True)
    for name, error in failures.items():
        if before.is_current(name):
            raise InputError(
                f"With the new data, the analysis '{name}' cannot run. ", error.message, " Nothing was changed."
            )
    if not project.published_rounds:
        after = replace(after, rounds=(*project.rounds, before_refresh(projected(before))), compare_with="")
    return reviewed(after, progress.part(2, 3))


def with_dated_assumptions(study: Study, old: Project) -> Study:
    """Give a typed path without a `start` the one that it has had, so that new data do not push it on."""

    def dated(assumption: Assumption) -> Assumption:
        if assumption.start or not (assumption.path and isinstance(assumption.path, tuple)):
            return assumption
        try:
            series = old.runner().series(assumption.series)
        except InputError:  # The run will say what is wrong.
            return assumption
        return replace(assumption, start=str(first_to_assume(series)))

    return study.with_projection(assumptions=tuple(map(dated, study.projection.assumptions)))


def has_news(before: Project, after: Project) -> bool:
    return bool(differences(before.data, after.data))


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
