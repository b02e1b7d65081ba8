"""Why a forecast moved since a round: it is run again after each kind of change, in turn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.messages import Message
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.project.differences import paired
from engine.project.project import Project, Round
from engine.project.rebasing import on_new_bases
from engine.results.forecast import Forecast
from engine.study.data import Data
from engine.study.runner import Runner
from engine.study.study import Study

# In the order in which they are taken. The last has what is left where a step could not be run.
PARTS = {
    "program_version": "the new version of MacroDrift",
    "revised_data": "revised data",
    "new_data": "new data",
    "settings": "changed settings",
    "judgement": "judgement",
    "not_split": "causes that cannot be told apart",
}


@dataclass(frozen=True, eq=False)
class Steps:
    """One analysis's forecast in the round, and after each part of the change. None where that could not be run."""

    old: Forecast
    between: tuple[Forecast | None, ...]
    new: Forecast
    warnings: tuple[str, ...]

    def split(self, measure: Callable[[Forecast], Floats | None]) -> dict[str, Floats]:
        """Return the old and new values of `measure`, their difference, and its causes, which add up to it."""
        old, new = measure(self.old), measure(self.new)
        assert old is not None and new is not None
        values = [old, *(measure(one) if one else None for one in self.between), new]
        chain = np.array([np.full(len(old), np.nan) if one is None else one for one in values])
        moves = np.diff(chain, axis=0)
        parts = np.nan_to_num(moves)
        rest = np.where(np.isnan(moves).any(axis=0), new - old - parts.sum(axis=0), 0)
        return {"old": old, "new": new, "change": new - old, **dict(zip(PARTS, [*parts, rest], strict=True))}


def steps_since(earlier: Round, project: Project, progress: Progress) -> dict[str, Steps]:
    """Rerun, step by step, each analysis that has headline forecasts both then and now."""
    found, results = {}, project.current_results()
    names = [name for name in results if name in earlier.results]
    for index, name in enumerate(names):
        old, new = earlier.results[name].forecast, results[name].forecast
        if old and new and old.horizons and new.horizons and _same_clock(old, new):
            between, warnings = _between(
                name, earlier, project, progress.part(index, len(names), "Splitting the change")
            )
            found[name] = Steps(old, between, new, warnings)
    return found


def _same_clock(old: Forecast, new: Forecast) -> bool:
    return (old.history.frequency, old.history.calendar) == (new.history.frequency, new.history.calendar)


def _between(
    name: str, earlier: Round, project: Project, progress: Progress
) -> tuple[tuple[Forecast | None, ...], tuple[str, ...]]:
    if earlier.study is None:
        return (None,) * 4, (f"The change in '{name}' cannot be split, since that round did not keep its data.",)
    then, now = earlier.study.analyses[name], project.study.analyses[name]
    if then.method != now.method:
        return (None,) * 4, (f"The change in '{name}' cannot be split, since it now uses another method.",)
    revised, (with_known, today) = revised_data(earlier, project), with_new_data(name, earlier, project)
    judged_then = with_known.analyses[name].settings
    unjudged = replace(now, settings=now.settings.with_judgement(judged_then, known_from=now.settings))
    stages: list[tuple[Study, Mapping[str, Data]]] = [
        (earlier.study, earlier.data),
        (on_new_bases(earlier.study, earlier.data, revised), revised),
        (with_known, today),
        (project.study.with_analysis(name, unjudged), project.data),
    ]
    runner, forecasts, warnings = project.runner(), list[Forecast | None](), list[str]()
    if not earlier.results[name].from_another_version:
        runner.results[earlier.runner().fingerprint(name)] = earlier.results[name]
    for study, data in stages:
        try:
            forecast = Runner(study, data, runner.results, runner.estimates).result(name, progress).forecast
        except InputError as error:
            forecast, reason = None, f"The change in '{name}' cannot be split in full: a step does not run. "
            warnings.append(Message(reason, error.message))
        forecasts.append(forecast)
    return tuple(forecasts), tuple(warnings[:1])


def revised_data(earlier: Round, project: Project) -> dict[str, Data]:
    return {table: _as_far_as(project.data.get(table, data), data) for table, data in earlier.data.items()}


def with_new_data(name: str, earlier: Round, project: Project) -> tuple[Study, dict[str, Data]]:
    """Return that round's settings and judgement, with today's data and known figures."""
    assert earlier.study
    today = {**earlier.data, **project.data}
    study = on_new_bases(earlier.study, earlier.data, today)
    then, now = study.analyses[name], project.study.analyses[name]
    with_known = replace(then, settings=then.settings.with_judgement(then.settings, known_from=now.settings))
    return study.with_analysis(name, with_known), today


def _as_far_as(new: Data, old: Data) -> Data:
    """The revised values, but nothing that was not there before.

    Early values that the new file has dropped go too: after a rebasing they would not join up with the rest.
    """
    series = dict(old.dataset.series)
    for name, (was, now) in paired(old, new).items():
        ordinals = range(was.first, was.first + len(was.values))
        keep = np.isnan(was.values) | (np.array(ordinals) >= now.span.stop)
        readings = was.readings.as_revised_in(now.readings) if was.readings and now.readings else was.readings
        series[name] = replace(was, values=np.where(keep, was.values, now.over(ordinals)), readings=readings)
    return old.holding(series)
