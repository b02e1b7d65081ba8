"""Naming an edit by what it changed, so that Undo can say what it will undo."""

from collections.abc import Mapping

from engine.project.project import Project
from engine.study.study import Analysis


def renamed_analysis(before: Project, after: Project) -> tuple[str, str] | None:
    """Return an analysis's old name and its new one, if the edit renamed it."""
    return _renamed(before.study.analyses, after.study.analyses)


def _renamed(old: Mapping[str, object], new: Mapping[str, object]) -> tuple[str, str] | None:
    gone, come = ([name for name in one if name not in other] for one, other in [(old, new), (new, old)])
    return (gone[0], come[0]) if len(gone) == len(come) == 1 else None


def name_of_edit(before: Project, after: Project) -> str:
    """Name an edit, in a phrase that follows "Undo"."""
    kept = {one.name for one in after.rounds}
    if deleted := [one.name for one in before.rounds if one.name not in kept]:
        return f"deleting the round '{deleted[0]}'"
    if before.data != after.data:
        return _of_data(before, after)
    old, new = before.study, after.study
    if old.analyses.keys() != new.analyses.keys():
        return _of_names("the analysis", old.analyses, new.analyses)
    if old.series.keys() - new.series.keys() or before.presentation.renamed_series != after.presentation.renamed_series:
        return "renaming or removing a series"
    for name, analysis in new.analyses.items():
        if analysis != old.analyses[name]:
            return _of_settings(name, old.analyses[name], analysis)
    if old.projection != new.projection:
        same = old.projection.assumptions == new.projection.assumptions
        return "the change to the projection" if same else "the change to the assumptions"
    for name, recipe in new.series.items():
        if recipe != old.series.get(name):
            return f"the change to the series '{name}'"
    if before.presentation.charts != after.presentation.charts:
        return "the change to a chart"
    if before.presentation.style != after.presentation.style:
        return "the change of house style"
    if before.presentation != after.presentation:
        return "the change to the briefing or the report"
    return "the refresh" if before.rounds != after.rounds else "the choice of a round to compare with"


def _of_names(kind: str, old: Mapping[str, object], new: Mapping[str, object]) -> str:
    if renamed := _renamed(old, new):
        return f"renaming {kind} '{renamed[0]}'"
    verb, name = next(
        (verb, name)
        for verb, one, other in [("deleting", old, new), ("adding", new, old)]
        for name in one
        if name not in other
    )
    return f"{verb} {kind} '{name}'"


def _of_data(before: Project, after: Project) -> str:
    if before.data.keys() != after.data.keys():
        return _of_names("the table", before.data, after.data)
    pairs = [(before.data[name], data) for name, data in after.data.items()]
    if all(old.as_read is new.as_read for old, new in pairs):
        return "the correction of a cell"
    is_read_anew = any(old.source.read_options != new.source.read_options for old, new in pairs)
    return "the change in how a table is read" if is_read_anew else "the refresh"


def _of_settings(name: str, old: Analysis, new: Analysis) -> str:
    changed = [
        option for option, value in new.settings.values() if value != getattr(old.settings, option.attribute, None)
    ]
    return f"the change to “{changed[0].about.label if changed else 'Judgement'}” in '{name}'"
