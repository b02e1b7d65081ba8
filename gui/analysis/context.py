"""What an analysis's form must know of the project, worked out from what its settings declare."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.series.growth import is_rate
from engine.series.series import Series
from engine.settings import Settings, Shape
from engine.study.runner import Runner
from gui.forms.editors import Context


@dataclass(frozen=True)
class Preview:
    """What can be said only once the series are prepared."""

    workload: str = ""
    latest: Mapping[str, str] = field(default_factory=dict)  # series → its latest value


def preview(runner: Runner, analysis: str, progress: Progress) -> Preview:
    """Work out what the form says of the prepared series.

    May be slow, since preparing a series may run X-13 or another analysis.
    """
    chosen = runner.study.analyses[analysis]
    settings, describe_work = chosen.settings, METHODS[chosen.method].describe_work
    if not describe_work and not any(option.about.replaces_latest for option in settings.options()):
        return Preview()
    series = {name: runner.series(name, progress) for name in settings.series_names()}
    workload = describe_work(series, settings) if describe_work else ""
    return Preview(workload, {name: _latest_value(one) for name, one in series.items()})


def _latest_value(series: Series) -> str:
    known = series.values[~np.isnan(series.values)]
    return f"{known[-1]:.4g}" if len(known) else ""


def form_context(project: Project, analysis: str, latest: Mapping[str, str]) -> Context:
    settings = project.study.analyses[analysis].settings
    runner = project.runner()
    recipes = {name: runner.recipe(name) for name in editing.series_names(project)}
    barred = {name for name, one in recipes.items() if one.analysis == analysis or one.data in settings.table_names()}
    transforms = {name: recipe.transform for name, recipe in recipes.items() if name not in barred}
    frequency = editing.frequency_of(project, next(iter(settings.series_names()), None))
    automatic = runner.settings(analysis)
    with contextlib.suppress(InputError):
        automatic = automatic.suited_to(frequency)
    return Context(
        series=transforms,
        analyses=[name for name in project.study.analyses if name != analysis],
        tables=[name for name in project.data if name],
        period=frequency.noun,
        automatic=automatic,
        offered={
            option.key: settings.series_on_offer(option, transforms)
            for option in settings.options()
            if option.about.role == "series" or option.shape is Shape.BY_SERIES
        }
        | {option.key: list(option.about.offers(automatic)) for option in settings.options() if option.about.offers},
        suggested={
            option.key: option.about.suggests({name: recipes[name].data or "" for name in transforms})
            for option in settings.options()
            if option.about.suggests
        },
        latest=latest,
        transformable=True,
        hidden=_needless_rates(automatic, transforms),
    )


def _needless_rates(settings: Settings, transforms: Mapping[str, str]) -> frozenset[str]:
    """The settings that ask what kind of rate some series are, where their transformations already tell."""
    return frozenset(
        option.key
        for option in settings.options()
        if option.about.rate_of
        and all(is_rate(transforms.get(name, "")) for name in settings.names_under(option.about.rate_of))
    )
