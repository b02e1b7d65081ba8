"""Edits to a project that involve more than one setting."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.names import unique_names
from engine.progress import Progress
from engine.project.guessing import guess_main_series
from engine.project.project import CHANGES, OWN_RECORD, Project, Round
from engine.reading.short_names import short_names
from engine.series.diagnostics import suggest_transform
from engine.series.periods import Frequency
from engine.series.recipe import Recipe
from engine.series.transforms import TRANSFORMS
from engine.settings import Value
from engine.study.data import Data
from engine.study.study import MAIN, Analysis

_REVIEWS = CHANGES, OWN_RECORD


def series_names(project: Project) -> list[str]:
    """List the series that the user has named, then the tables' own, each in its table's order."""
    raw = project.data[MAIN].dataset.series if MAIN in project.data else {}
    named = {name: recipe for name, recipe in project.study.series.items() if name not in raw and not recipe.data}
    # A series of the file that was renamed or shortened is listed by its new name, unless its own is still in use.
    users = [
        *(one.settings for one in project.study.analyses.values()),
        *project.study.series.values(),
        project.study.projection,
    ]
    in_use = {name for user in users for name in user.series_names()} | project.study.series.keys()
    unlisted = (raw.keys() & {*project.presentation.renamed_series, *short_names(list(raw))}) - in_use
    renamed = {
        recipe.source: name
        for name, recipe in reversed(named.items())
        if recipe.source in unlisted and not recipe.analysis
    }
    own = [renamed.get(name, name) for name in raw]
    return list(dict.fromkeys([*(name for name in named if name not in own), *own, *project.study.series]))


def assumable_series(project: Project) -> list[str]:
    """List what an assumption could be about: the models' series, but for the inflation that they forecast."""
    runner, all_settings = project.runner(), [one.settings for one in project.study.analyses.values()]
    forecast = {runner.origin_of(one.main_series()) for one in all_settings if one.takes_judgement}
    named = [name for one in all_settings for option, name in one.mentions("series") if option.about.assumable]
    by_origin = {runner.origin_of(name): name for name in reversed(named)}
    return sorted((name for origin, name in by_origin.items() if origin not in forecast), key=named.index)


def descriptions(project: Project) -> dict[str, str]:
    """Describe each series by its full name in its file, its unit and its frequency."""
    runner = project.runner()
    return {name: _description(project, name, runner.recipe(name)) for name in series_names(project)}


def _description(project: Project, name: str, recipe: Recipe) -> str:
    if recipe.formula or recipe.analysis:
        return recipe.formula or f"From '{recipe.analysis}'"
    data = project.data.get(recipe.data or MAIN)
    if not data or not (found := data.dataset.find(recipe.source or name)):
        return name
    series = data.dataset.series[found]
    return f"{found}{f' ({series.unit})' if series.unit else ''}: {series.frequency}, in {data.source.label}"


def _fresh_name(project: Project, name: str) -> str:
    return unique_names([name], [*series_names(project), *project.runner().holdings.tables.get(MAIN, {})])[0]


def with_table(project: Project, data: Data, name: str | None = None) -> Project:
    """Add a table of data, or read the one called `name` anew.

    A further table's series each get a recipe, and so do those whose names are too long for a chart.
    """
    if name is None:
        stem = data.source.label.rsplit(".", 1)[0]
        name = unique_names([stem], project.data)[0] if MAIN in project.data else MAIN
    project = project.with_data(name, data)
    used = {recipe.source or known for known, recipe in project.study.series.items() if (recipe.data or MAIN) == name}
    used |= {
        one for analysis in project.study.analyses.values() for one in analysis.settings.series_names() if not name
    }
    short = short_names(list(data.dataset.series))
    new = [source for source in data.dataset.series if source not in used and (name or source in short)]
    taken = {known.casefold() for known in series_names(project)}
    tag = data.dataset.frequency if name and data.dataset.frequency != frequency_of(project, None) else name
    wanted = [short.get(source, source) for source in new]
    wanted = [f"{one} ({tag})" if tag and one.casefold() in taken else one for one in wanted]
    recipes = {
        unique: Recipe(source=source, data=name or None)
        for unique, source in zip(unique_names(wanted, taken), new, strict=True)
    }
    return replace(project, study=replace(project.study, series={**project.study.series, **recipes}))


def without_table(project: Project, name: str) -> Project:
    study = project.study
    for series in [series for series, recipe in study.series.items() if recipe.data == name]:
        study = study.with_series_renamed(series, None)
    sources = {key: source for key, source in study.sources.items() if key != name}
    return replace(project, study=replace(study, sources=sources), data={key: project.data[key] for key in sources})


def with_recipe(project: Project, name: str, recipe: Recipe) -> Project:
    return replace(project, study=project.study.with_series(name, recipe))


def with_steps_taken_as_real(project: Project, names: Iterable[str]) -> Project:
    """Stop linking these series across what seemed to be a new base."""
    for name in names:
        project = with_recipe(project, name, replace(project.runner().recipe(name), find_new_bases=False))
    return project


def with_formula(project: Project, name: str, formula: str) -> Project:
    _require_free(project, name)
    return with_recipe(project, name, Recipe(formula=formula))


def _require_free(project: Project, name: str, old: str = "") -> None:
    is_taken = name in series_names(project) or any(
        name in data.dataset.series for key, data in project.data.items() if not key
    )
    if is_taken and not (old and project.runner().recipe(old).source == name and name not in series_names(project)):
        raise InputError(f"There is already a series called '{name}'. Choose another name.")


def with_copy_of_series(
    project: Project, name: str, called: str | None = None, **changes: Value
) -> tuple[Project, str]:
    copy = _fresh_name(project, called or name)
    project = with_recipe(project, name, project.runner().recipe(name))  # so that it does not count as renamed
    return with_recipe(project, copy, replace(_explicit_recipe(project, name), **changes)), copy


def with_series_renamed(project: Project, old: str, new: str | None) -> Project:
    if new and new != old:
        _require_free(project, new, old)
    study = project.study.with_series(old, project.runner().recipe(old))
    presentation = project.presentation.with_series_renamed(old, new) if new else project.presentation
    return replace(project, study=study.with_series_renamed(old, new), presentation=presentation)


def without_recipe(project: Project, name: str) -> Project:
    """Undo a series' recipe.

    A series of the main table goes back to how it was read. Any other is removed, from analyses too.
    """
    if name in project.data[MAIN].dataset.series:
        recipes = {known: recipe for known, recipe in project.study.series.items() if known != name}
        return replace(project, study=replace(project.study, series=recipes))
    return with_series_renamed(project, name, None)


def with_analysis_renamed(project: Project, old: str, new: str | None) -> Project:
    if new and new.casefold() in [name.casefold() for name in project.study.analyses if name != old]:
        raise InputError(f"There is already an analysis called '{new}'. Choose another name.")
    outcomes = {name: outcome for name, outcome in project.outcomes.items() if name != old}
    if new and old in project.outcomes:
        outcomes[new] = project.outcomes[old]
    rounds = tuple(with_analysis_renamed_in(one, old, new) for one in project.rounds) if new else project.rounds
    deleted = replace(project.presentation, deleted_analyses=(*project.presentation.deleted_analyses, old))
    presentation = project.presentation.with_renamed(old, new, _REVIEWS) if new else deleted
    study = project.study.with_analysis_renamed(old, new)
    return replace(project, study=study, outcomes=outcomes, rounds=rounds, presentation=presentation)


def with_analysis_renamed_in(frozen: Round, old: str, new: str) -> Round:
    """Rename an analysis in a round, so that it is still compared with what it published."""
    if new in frozen.results or (frozen.study and new in frozen.study.analyses):
        return frozen
    results = {new if name == old else name: result for name, result in frozen.results.items()}
    study = frozen.study and frozen.study.with_analysis_renamed(old, new)
    return replace(
        frozen, results=results, study=study, presentation=frozen.presentation.with_renamed(old, new, _REVIEWS)
    )


def with_grid(project: Project, analysis: str, refused: tuple[tuple[str, ...], ...], **rows: Value) -> Project:
    """Store the rows of a grid that can be used, under their setting's attribute, and the text of those that cannot."""
    old = project.study.analyses[analysis]
    changed = replace(old, settings=replace(old.settings, **rows), refused=refused)
    return replace(project, study=project.study.with_analysis(analysis, changed))


def with_result_as_series(project: Project, analysis: str, key: str) -> tuple[Project, str]:
    recipe = Recipe(source=key, analysis=analysis)
    for name, known in project.study.series.items():
        if known == recipe:
            return project, name
    name = _fresh_name(project, project.outcomes[analysis].result.series[key].name)
    return with_recipe(project, name, recipe), name


def with_transform(project: Project, analysis: str, series: str, transform: str) -> Project:
    words = "level" if transform == "level" else TRANSFORMS[transform].words.split(",")[0].lower()
    return _with_steps(project, analysis, series, words, transform=transform)


def _with_steps(project: Project, analysis: str, series: str, words: str, **steps: Value) -> Project:
    """Prepare a series for one analysis. If others use it too, this one gets a copy, and they are not disturbed."""
    study, recipe = project.study, project.runner().recipe(series)
    if replace(recipe, **steps) == recipe:
        return project
    users = [one.settings for name, one in study.analyses.items() if name != analysis] + list(study.series.values())
    if not any(series in user.series_names() for user in users):
        return with_recipe(project, series, replace(recipe, **steps))
    own = study.analyses[analysis]
    wanted = replace(_explicit_recipe(project, series), **steps)
    free = (name for name in series_names(project) if name not in own.settings.series_names())
    twin = next((name for name in free if _explicit_recipe(project, name) == wanted), None)
    if twin is None:
        project, twin = with_copy_of_series(project, series, f"{wanted.source or series}, {words}", **steps)
    changed = replace(own, settings=own.settings.with_renamed("series", series, twin))
    return replace(project, study=project.study.with_analysis(analysis, changed))


def _explicit_recipe(project: Project, name: str) -> Recipe:
    return project.runner().recipe(name).for_any_name(name)


def with_settings(project: Project, analysis: str, **changes: Value) -> Project:
    """Change settings. A series that is used for the first time gets the transformation that suits it."""
    old = project.study.analyses[analysis]
    settings = replace(old.settings, **changes).without_leftovers(old.settings)
    in_use = {name for one in project.study.analyses.values() for name in one.settings.series_names()}
    project = replace(project, study=project.study.with_analysis(analysis, replace(old, settings=settings)))
    for name in dict.fromkeys(name for option, name in settings.mentions("series") if not option.about.untransformed):
        recipe = project.runner().recipe(name)
        untouched = (
            recipe == Recipe(source=recipe.source, data=recipe.data, formula=recipe.formula) and name not in in_use
        )
        if name in old.settings.series_names():
            continue
        if METHODS[old.method].wants_levels:
            project = with_transform(project, analysis, name, "level")
        elif untouched and (name not in project.study.series or recipe != Recipe()):
            with contextlib.suppress(InputError):  # A formula may have lost a series. The run will say so.
                suggested = suggest_transform(project.runner().source_series(name, Progress()))[0]
                project = with_transform(project, analysis, name, suggested)
    return _on_one_clock(project, analysis) if settings.series_names() != old.settings.series_names() else project


def _on_one_clock(project: Project, analysis: str) -> Project:
    """Series that are faster than the analysis's main one are converted to its frequency."""
    mentions = project.study.analyses[analysis].settings.mentions("series")
    main, *others = [name for option, name in mentions if not option.about.any_frequency] or [""]
    frequency = frequency_of(project, main)
    for name in dict.fromkeys(others):
        if frequency_of(project, name).per_year > frequency.per_year and not project.runner().recipe(name).analysis:
            project = _with_steps(project, analysis, name, frequency, frequency=frequency.value)
    return project


def with_new_analysis(project: Project, method_name: str) -> tuple[Project, str]:
    """Add an analysis whose main series is prices, or output, if it is clear which series that is."""
    method = METHODS[method_name]
    name = unique_names([method.title], project.study.analyses)[0]
    project = replace(project, study=project.study.with_analysis(name, Analysis(method_name, method.settings())))
    guess = guess_main_series(project, series_names(project), wants_output=method.wants_levels)
    main = next((option for option in method.settings.options() if option.about.role == "series"), None)
    if guess and main:
        project = with_settings(project, name, **{main.attribute: guess})
    return with_settings(project, name, **method.first_settings(project.runner().holdings)), name


def frequency_of(project: Project, series: str | None) -> Frequency:
    """Tell a series' frequency from its recipe and its table, without computing it."""
    recipe = project.runner().recipe(series or "")
    if recipe.frequency:
        return Frequency(recipe.frequency)
    if recipe.formula and (
        named := [name for name in recipe.series_names() if not project.runner().recipe(name).formula]
    ):
        return frequency_of(project, named[0])
    data = project.data.get(recipe.data or MAIN)
    return data.dataset.frequency if data else Frequency.QUARTERLY
