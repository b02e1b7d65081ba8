"""What to ask about before a round is published."""

from collections.abc import Iterator

from engine.messages import Message
from engine.methods.catalogue import METHODS
from engine.phrases import list_some
from engine.project.project import PROJECTION, Project, title_beside
from engine.project.repointing import left_behind
from engine.projection.sources import leading_forecasts, sources_of
from engine.results.result import Result
from engine.study.study import MAIN


def objections_to(project: Project) -> dict[str, list[str]]:
    """List, by analysis, what the program itself calls wrong in its result, and judgement that has no effect."""
    results = project.current_results()
    leads, sources = leading_forecasts(project.study, results), sources_of(project.study, results)
    leads += sources.siblings if sources else ()
    found = {
        name: [*result.objections, *_idle_judgement(project, name, result, leads), *_old_files(project, name)]
        for name, result in results.items()
    }
    if projection := project.projection:
        found[title_beside(PROJECTION, results)] = list(projection.objections)
    return {name: said for name, said in found.items() if said}


def in_lines(objections: dict[str, list[str]]) -> list[Message]:
    return [Message(f"{name}: ", one) for name, said in objections.items() for one in said]


def _idle_judgement(project: Project, name: str, result: Result, leads: list[str]) -> Iterator[str]:
    analysis = project.study.analyses[name]
    grid, forecast = METHODS[analysis.method].grid, result.forecast
    if not (grid and forecast and analysis.has_judgement):
        return
    if name not in leads:
        yield "Its judgement is not in the briefing's forecast, which is another analysis of the same series."
    entries = getattr(analysis.settings, grid.key)
    if blank := [one.period for one in entries if one.ordinal >= forecast.first_coming and not one.has_a_figure]:
        yield f"The judgement for {list_some(blank)} has no figure, and so no effect."
    earlier = [one.study.analyses[name] for one in project.rounds if one.study and name in one.study.analyses]
    seen = {entry.ordinal for one in earlier for entry in getattr(one.settings, grid.key, ())}
    late = [one.period for one in entries if one.ordinal < forecast.first_beyond_data and one.ordinal not in seen]
    if late and all(one.study for one in project.published_rounds):  # A damaged round may have had them.
        yield (
            f"The judgement for {list_some(late)} is new, but the data already have that period, so it cannot add to "
            "it. If the outcome shows such a step, that is taken for a one-off, which moves the forecast the other "
            "way. Otherwise the entry has no effect. Check the period."
        )
    yield from analysis.settings.idle_judgement()


def _old_files(project: Project, name: str) -> Iterator[str]:
    earlier = next((one.study for one in reversed(project.rounds) if one.study), None)
    runner = project.runner()
    used = {runner.recipe(one).data or MAIN for one in runner.behind([name])[0]} | {
        *runner.settings(name).table_names()
    }
    for table, source in left_behind(earlier.sources if earlier else {}, project.study.sources).items():
        if table in used:
            yield f"The table '{table}' is still read from '{source.label}', though the main data have left that file."
