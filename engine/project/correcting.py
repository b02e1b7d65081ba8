"""Correcting a cell of data, and settling it when the file changes there."""

from dataclasses import replace
from typing import NamedTuple

from engine.project.project import Project
from engine.study.corrections import in_file, is_disputed
from engine.study.study import MAIN, Correction


class Origin(NamedTuple):
    table: str
    series: str


def origin_of(project: Project, name: str) -> Origin | None:
    """Say where a series' cells are, if they can be corrected: not if it is worked out, or made from days or weeks."""
    recipe = project.runner().recipe(name)
    data = project.data.get(recipe.data or MAIN)
    if recipe.formula or recipe.analysis or not data:
        return None
    found = data.as_read.find(recipe.source or name)
    return Origin(recipe.data or MAIN, found) if found and not data.as_read.series[found].readings else None


def corrections_of(project: Project, origin: Origin) -> dict[str, Correction]:
    """Return a series' corrections, by period."""
    data = project.data[origin.table]
    return {one.period: one for one in data.source.correction if data.as_read.find(one.series) == origin.series}


def with_correction(project: Project, origin: Origin, period: str, value: float | None) -> Project:
    """Correct a cell. The file's own value takes the correction away."""
    data, old = project.data[origin.table], corrections_of(project, origin).get(period)
    new = Correction(series=origin.series, period=period, value=value)
    new = replace(new, was=in_file(data.as_read, new))
    kept = [one for one in data.source.correction if one is not old]
    if new.value != new.was:
        kept.append(new)
    return project.with_data(origin.table, replace(data, source=replace(data.source, correction=tuple(kept))))


def without_correction(project: Project, origin: Origin, correction: Correction) -> Project:
    return with_correction(project, origin, correction.period, in_file(project.data[origin.table].as_read, correction))


def disputes(project: Project) -> list[tuple[Origin, Correction]]:
    return [
        (Origin(table, data.as_read.find(one.series) or one.series), one)
        for table, data in project.data.items()
        for one in data.source.correction
        if is_disputed(data.as_read, one)
    ]
