"""What has changed since a round: in the data, the settings, each forecast and the other estimates."""

from collections.abc import Mapping

from engine.names import name_key
from engine.phrases import counted, list_names, list_some
from engine.progress import Progress
from engine.project.attribution import Stages, Steps, projection_steps, stages_since, steps_since
from engine.project.differences import Differences, differences
from engine.project.estimate_changes import estimate_changes
from engine.project.forecast_changes import forecast_changes, in_ordinary_percent
from engine.project.news import nowcast_news
from engine.project.project import PROJECTION, Project, Round, title_beside
from engine.project.surprises import surprises
from engine.project.targets import Target, projection_in, projection_now
from engine.results import tabulate
from engine.results.comparing import Section, differing_settings
from engine.results.result import Result, Table
from engine.settings import Settings
from engine.study.study import MAIN
from engine.version import VERSION


def describe_changes(earlier: Round, project: Project, progress: Progress) -> Result:
    """Compare a project with an earlier round: its data, its settings, and each forecast by cause."""
    results, stages = project.current_results(), stages_since(earlier, project)
    of_analyses = steps_since(earlier, project, stages, progress)
    steps = _of_the_projection(earlier, project, stages, progress) | of_analyses
    recipes = [
        project.runner().recipe(one.linked).for_any_name(one.linked)
        for one in project.study.projection.assumptions
        if one.linked
    ]
    found = differences(earlier.data, project.data, {(one.data or MAIN, name_key(one.source or "")) for one in recipes})
    sections = [
        forecast_changes(steps),
        surprises(steps),
        nowcast_news(stages, of_analyses, progress),
        estimate_changes(earlier.results, results),
        _setting_changes(earlier, project),
        _data_changes(found, earlier),
    ]
    data_finding = sections[-1].findings
    warnings = [*found.warnings, *(warning for own in steps.values() for warning in own.warnings)]
    warnings += _changed_targets(earlier, project, of_analyses)
    if found:
        warnings += blind_spots(project)
    if len(found.added.frame):
        warnings += _shifted_suppositions(earlier.results, results)
    result = Result(
        title=f"What changed since {earlier.title}",
        settings=Settings(),
        tables={name: table for section in sections for name, table in section.tables.items()},
        panels=tuple(panel for section in sections for panel in section.panels),
        findings=(
            *data_finding,
            *(finding for section in (sections[1], sections[0], *sections[2:-1]) for finding in section.findings),
        ),
        warnings=(*warnings, *_left_out(earlier, project, set(steps))),
        version=VERSION,
    )
    return in_ordinary_percent(result, steps)


def _of_the_projection(earlier: Round, project: Project, stages: Stages | None, progress: Progress) -> dict[str, Steps]:
    """Explain the projection by itself, unless it is in both rounds just what one analysis has."""
    old, new = projection_in(earlier, project), projection_now(project)
    if not (old and new and old.is_of_same_series_as(new)) or (
        old.lead == new.lead and old.is_as_its_lead and new.is_as_its_lead
    ):
        return {}
    return {title_beside(PROJECTION, project.study.analyses): projection_steps(old, new, stages, progress)}


def _changed_targets(earlier: Round, project: Project, steps: Mapping[str, Steps]) -> list[str]:
    return [
        f"'{name}' now forecasts another series than in that round, so its old and new figures are not of the same "
        f"thing: '{own.new.history.name}' has another history than '{own.old.history.name}' had."
        for name, own in steps.items()
        if earlier.study and own.old.headline().unit == own.new.headline().unit
        if not Target.of(own.old, name, earlier.runner()).is_same_as(Target.of(own.new, name, project.runner()))
    ]


def _data_changes(found: Differences, earlier: Round) -> Section:
    tables = {"new_observations": found.added, "revisions": found.revised}
    finding = f"The data have {_counted(found.added, 'new observation')}; and {_counted(found.revised, 'revision')}."
    if earlier.study is None:
        finding = "That round did not keep its data, so they cannot be compared."
    return Section(tables, [tabulate.panel(tables, name) for name in tables], [finding])


def _counted(table: Table, noun: str) -> str:
    if not len(table.frame):
        return f"no {noun}s"
    return f"{counted(len(table.frame), noun)} in {list_some(table.frame.series.unique(), 4)}"


def _setting_changes(earlier: Round, project: Project) -> Section:
    if earlier.study is None:
        return Section()
    then, now = earlier.runner(), project.runner()
    pairs: dict[str, tuple[Settings, Settings]] = {
        name: (earlier.study.analyses[name].settings, analysis.settings)
        for name, analysis in project.study.analyses.items()
        if name in earlier.study.analyses
    }
    pairs["The projection"] = earlier.study.projection, project.study.projection
    used = set(then.behind(earlier.results)[0]) & set(now.behind(project.current_results())[0])
    pairs |= {f"Series {name}": (then.recipe(name), now.recipe(name)) for name in sorted(used)}
    rows = [{"of": name, **row} for name, pair in pairs.items() for row in differing_settings(*pair)]
    if not rows:
        return Section()
    labels = {"of": "Of", "setting": "Setting", "first": "Was", "second": "Is"}
    columns = {name: tabulate.text(label) for name, label in labels.items()}
    tables = {"setting_changes": tabulate.stack("Settings and judgement", columns, rows, "Those that differ.")}
    return Section(tables, [tabulate.panel(tables, "setting_changes")])


def _left_out(earlier: Round, project: Project, compared: set[str]) -> list[str]:
    results = project.current_results()
    forecasts = [name for name, result in results.items() if result.forecast and result.forecast.horizons]
    reasons = {
        "Not compared, since it has no result that is up to date": [
            name for name in project.study.analyses if name not in results
        ],
        "Not compared, since that round has no such forecast": [name for name in forecasts if name not in compared],
    }
    return [f"{reason}: {list_names(names)}." for reason, names in reasons.items() if names]


def _shifted_suppositions(earlier: Mapping[str, Result], results: Mapping[str, Result]) -> list[str]:
    return [
        f"The what-if of '{name}' now stands for the new latest value of "
        f"{list_names(option.names_in(value))}. Check it."
        for name, result in results.items()
        for option, value in result.settings.values()
        if option.about.replaces_latest and value and name in earlier
        if value == getattr(earlier[name].settings, option.attribute, None)
    ]


def blind_spots(project: Project) -> list[str]:
    """Describe the choices that keep new data out of a round."""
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
