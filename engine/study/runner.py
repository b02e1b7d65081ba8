"""Running a study: file → dataset → prepared series → method → result."""

import hashlib
import threading
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError, located
from engine.messages import Key
from engine.methods.catalogue import METHODS
from engine.methods.method import Holdings, Inputs, MethodSettings
from engine.names import find_name
from engine.phrases import suggest
from engine.progress import Progress
from engine.results.result import Result
from engine.series.formula import worked_out
from engine.series.recipe import Recipe, prepare
from engine.series.series import Series
from engine.settings import Role
from engine.study.data import Data, read_source
from engine.study.input_checks import with_input_remarks
from engine.study.study import MAIN, Source, Study
from engine.version import VERSION

Trail = tuple[tuple[Role, str], ...]  # the series and analyses that led here
_AS_IT_IS = Recipe()
Estimates = dict[str, dict[bytes, object]]  # by the fingerprint of an analysis without its judgement


@dataclass(frozen=True, eq=False)
class Runner:
    """Makes a study's series and results on demand.

    `results` is keyed by fingerprint, so it may outlive edits to the study: a result is used again exactly when
    nothing that it depends on has changed.
    """

    study: Study
    data: Mapping[str, Data]
    results: dict[str, Result] = field(default_factory=dict)
    estimates: Estimates = field(default_factory=dict)
    under_way: dict[str, AbstractContextManager[object]] = field(
        default_factory=dict
    )  # so that two threads never make one result

    @classmethod
    def reading(cls, study: Study, progress: Progress | None = None) -> "Runner":
        sources = study.sources or {MAIN: Source()}
        progress = progress or Progress()
        return cls(
            study,
            {
                name: read_source(source, progress.part(at, len(sources)))
                for at, (name, source) in enumerate(sources.items())
            },
        )

    def recipe(self, name: str) -> Recipe:
        """A name without a recipe stands for that series of the data, as it is."""
        return self.study.series.get(name) or _AS_IT_IS

    def settings(self, analysis: str) -> MethodSettings:
        """With every series that they use named."""
        return self.study.analyses[analysis].settings.completed(self.holdings)

    @property
    def holdings(self) -> Holdings:
        return Holdings({name: data.dataset.series for name, data in self.data.items()}, self.study.series)

    def source_series(self, name: str, progress: Progress) -> Series:
        recipe = self.recipe(name)
        if recipe.formula:
            self.series_fingerprint(name)  # refuses circles
            with located(f"The formula of '{name}'"):
                named = {one: self.series(one, progress) for one in recipe.names_under("formula")}
                return worked_out(name, recipe.formula, named, self._clock_for(name))
        wanted = recipe.source or name
        if recipe.analysis:
            offered, place = self.result(recipe.analysis, progress).series, f"The analysis '{recipe.analysis}'"
            found = find_name(wanted, offered)
        else:
            data = self._data_for(name)
            offered, place = data.dataset.series, f"'{data.source.label}'"
            found = data.dataset.find(wanted)
        if found != name and name not in self.study.series and (defined := find_name(name, self.study.series)):
            raise InputError(f"There is no series '{name}'. Did you mean '{defined}'?")
        if found is None and recipe.source in self.study.series:
            raise InputError(
                "The ",
                Key("source", of="series"),
                f" of '{name}' must be in {place}, not a prepared series. Repeat the steps of '{wanted}'.",
            )
        if found is None:
            known = [*offered] if name in self.study.series else [*self.study.series, *offered]
            raise InputError(f"{place} has no series '{wanted}'. {suggest(wanted, known)}")
        return offered[found]

    def series(self, name: str, progress: Progress | None = None) -> Series:
        progress = progress or Progress()
        self.series_fingerprint(name)  # refuses circles
        recipe = self.recipe(name)
        others = {other: self.series(other, progress) for other in (recipe.minus, recipe.divided_by) if other}
        progress.update(0, "Preparing series")
        return prepare(name, self.source_series(name, progress), recipe, others, progress)

    def inputs(self, analysis: str, progress: Progress) -> Inputs:
        settings, sliver = self.settings(analysis), progress.part(0, 1000)
        key = self.fingerprint_without_judgement(analysis)
        # Only a method that takes judgement has a use for earlier estimates.
        takes_judgement = any(option.about.judgement for option in settings.options())
        estimates = self.estimates.setdefault(key, {}) if takes_judgement else {}
        series, unused = {name: self.series(name, sliver) for name in settings.series_names()}, None
        if settings != self.study.analyses[analysis].settings and MAIN in self.data:
            used = {one.source for one in series.values()}
            unused = [name for name in self.data[MAIN].dataset.series if name not in used]
        return Inputs(
            series,
            {name: self.result(name, sliver) for name in settings.analysis_names()},
            estimates,
            {name: self._table(name) for name in settings.table_names()},
            unused,
        )

    def result(self, name: str, progress: Progress | None = None) -> Result:
        progress = progress or Progress()
        fingerprint = self.fingerprint(name)
        with self.under_way.setdefault(fingerprint, threading.Lock()):
            if fingerprint not in self.results:
                method, inputs = METHODS[self.study.analyses[name].method], self.inputs(name, progress)
                made = method.run(inputs, self.settings(name), progress)
                made = replace(made, version=VERSION, watched=method.watched)
                self.results[fingerprint] = with_input_remarks(made, method, list(inputs.series.values()))
        return self.results[fingerprint]

    def behind(self, analyses: Iterable[str]) -> tuple[list[str], list[str]]:
        """Every series that these analyses use, directly or not; and these analyses with all others that they use."""
        series: dict[str, None] = {}
        found = list(analyses)
        for analysis in found:  # Both lists grow as they are walked.
            settings = self.settings(analysis)
            names, used = settings.series_names(), settings.analysis_names()
            for name in names:
                recipe = self.recipe(name)
                names += [other for other in recipe.series_names() if other not in names]
                used += [recipe.analysis] if recipe.analysis else []
            series |= dict.fromkeys(names)
            found += [other for other in dict.fromkeys(used) if other not in found]
        return list(series), found

    def fingerprint(self, name: str, trail: Trail = ()) -> str:
        if name not in self.study.analyses:
            raise InputError(f"There is no analysis '{name}'. {suggest(name, self.study.analyses)}")
        analysis, trail = self.study.analyses[name], _followed(trail, "analysis", name)
        settings = self.settings(name)
        series = [self.series_fingerprint(one, trail) for one in settings.series_names()]
        for table in settings.table_names():
            series += [_digest(key, _values_digest(one)) for key, one in self._table(table).items()]
        results = [self.fingerprint(one, trail) for one in settings.analysis_names()]
        return _digest(analysis.method, settings.to_keys(), series, results)

    def fingerprint_without_judgement(self, name: str) -> str:
        analysis = self.study.analyses[name]
        bare = replace(analysis, settings=analysis.settings.without_judgement())
        return replace(self, study=self.study.with_analysis(name, bare)).fingerprint(name)

    def series_fingerprint(self, name: str, trail: Trail = ()) -> str:
        recipe, trail = self.recipe(name), _followed(trail, "series", name)
        if recipe.analysis:
            origin = self.fingerprint(recipe.analysis, trail)
        elif recipe.formula:
            clock = self._clock_for(name)
            origin = "" if recipe.series_names() else _digest(clock.frequency, clock.calendar, clock.span)
        else:
            dataset = self._data_for(name).dataset
            one = dataset.series.get(dataset.find(recipe.source or name) or "")
            origin = _values_digest(one) if one else ""
        return _digest(
            name, recipe.to_keys(), origin, [self.series_fingerprint(one, trail) for one in recipe.series_names()]
        )

    def _table(self, name: str) -> Mapping[str, Series]:
        if not name or name not in self.data:
            others = suggest(name, filter(None, self.data)) or "Add one under [more_data], or with Add data."
            raise InputError(f"There is no further table called '{name}'. {others}")
        return self.data[name].dataset.series

    def _clock_for(self, name: str) -> Series:
        """The periods of a series' table."""
        dataset = self._data_for(name).dataset
        return Series(name, dataset.frequency, dataset.calendar, dataset.span.start, np.zeros(len(dataset.span)))

    def _data_for(self, name: str) -> Data:
        table = self.recipe(name).data or MAIN
        if table not in self.data:
            missing = f"[more_data.{table}]" if table else "[data]"
            raise InputError(
                f"The series '{name}' needs the table {missing}, which is not there. "
                f"{suggest(table, filter(None, self.data))}"
            )
        return self.data[table]


def _followed(trail: Trail, role: Role, name: str) -> Trail:
    """The trail one step longer, unless that step closes a circle."""
    if (role, name) not in trail:
        return (*trail, (role, name))
    circle = trail[trail.index((role, name)) :]
    steps = " → ".join(f"'{step}'" for _, step in (*circle, circle[0]))
    what = "A series" if any(kind == "series" for kind, _ in circle) else "An analysis"
    raise InputError(f"{what} cannot be made from itself: {steps}. Change one of them.")


def _values_digest(series: Series) -> str:
    readings = series.readings and (series.readings.stamps.tobytes(), series.readings.values.tobytes())
    values = hashlib.sha256(series.values.tobytes()).digest()
    about = series.frequency, series.calendar, series.first, series.unit, series.faults, series.weight
    return _digest(about, values, readings)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
