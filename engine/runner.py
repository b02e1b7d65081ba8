"""Running a study: file → dataset → prepared series → method → result."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.errors import InputError, list_some, suggest
from engine.models import METHODS
from engine.models.method import Method
from engine.progress import Progress
from engine.result import Result
from engine.series.diagnostics import suggest_transform
from engine.series.recipe import Recipe, prepare
from engine.series.seasonal import looks_seasonal
from engine.series.series import Series
from engine.study import MAIN, Source, Study, located
from engine.workbook.formats import Book, read_bytes
from engine.workbook.reader import Dataset, read_dataset
from engine.workbook.words import plain


@dataclass(frozen=True, eq=False)
class Data:
    """A source as it was when it was read."""

    source: Source
    content: bytes
    sha256: str
    dataset: Dataset


def open_book(source: Source, content: bytes | None = None) -> Book:
    if content is None:
        if not source.file and source.text is None:
            raise InputError("No data are named. Give 'file' under [data], or use --data.")
        content = read_bytes(Path(source.file)) if source.file else (source.text or "").encode()
    return Book(source.label, content, source.encoding)


def read_source(source: Source, progress: Progress | None = None, book: Book | None = None) -> Data:
    book = book or open_book(source)
    return Data(source, book.content, book.sha256, read_dataset(book, source.read_options, progress))


@dataclass(frozen=True, eq=False)
class Runner:
    """Makes a study's series and results on demand.

    `results` is keyed by fingerprint, so it may outlive edits to the study: a result is used again exactly when
    nothing that it depends on has changed.
    """

    study: Study
    data: Mapping[str, Data]
    results: dict[str, Result] = field(default_factory=dict)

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
        return self.study.series.get(name) or Recipe()

    def source_series(self, name: str, progress: Progress) -> Series:
        recipe = self.recipe(name)
        wanted = recipe.source or name
        if recipe.analysis:
            estimates = self.result(recipe.analysis, progress).series
            offered: Mapping[str, Series] = {key: one for key, one in estimates.items() if not one.forecast_from}
            place = f"The analysis '{recipe.analysis}'"
        else:
            data = self._data_for(name)
            offered, place = data.dataset.series, f"'{data.source.label}'"
        found = find_series(wanted, offered)
        if found != name and name not in self.study.series and (defined := find_series(name, self.study.series)):
            raise InputError(f"There is no series '{name}'. Did you mean '{defined}'?")
        if found is None and recipe.source in self.study.series:
            raise InputError(
                f"The 'source' of '{name}' must be in {place}, not a prepared series. Repeat the steps of '{wanted}'."
            )
        if found is None:
            known = [*offered] if name in self.study.series else [*self.study.series, *offered]
            raise InputError(f"{place} has no series '{wanted}'. {suggest(wanted, known)}")
        return offered[found]

    def series(self, name: str, progress: Progress | None = None) -> Series:
        progress = progress or Progress()
        self.series_fingerprint(name)  # refuses circles
        recipe = self.recipe(name)
        others = {other: self.series(other, progress) for other in recipe.series_names()}
        progress.update(0, "Preparing series")
        return prepare(name, self.source_series(name, progress), recipe, others)

    def inputs(self, analysis: str, progress: Progress) -> dict[str, Series]:
        names = self.study.analyses[analysis].settings.series_names()
        return {name: self.series(name, progress.part(0, 1000)) for name in names}

    def result(self, name: str, progress: Progress | None = None) -> Result:
        progress = progress or Progress()
        fingerprint = self.fingerprint(name)
        if fingerprint not in self.results:
            analysis, inputs = self.study.analyses[name], self.inputs(name, progress)
            method = METHODS[analysis.method]
            result = method.run(inputs, analysis.settings, progress)
            notes = dict.fromkeys(note for one in inputs.values() for note in one.notes)
            hindsight = tuple(step for one in inputs.values() for step in one.hindsight)
            seasonal = tuple(
                one.name
                for one in inputs.values()
                if not method.handles_seasons and looks_seasonal(one.values, one.frequency.per_year)
            )
            self.results[fingerprint] = replace(
                result,
                warnings=(*result.warnings, *_seasonal_warning(seasonal), *_index_warning(method, inputs)),
                notes=(*result.notes, *notes),
                seasonal=seasonal,
                series={
                    key: replace(one, hindsight=tuple(dict.fromkeys(one.hindsight + hindsight)))
                    for key, one in result.series.items()
                },
            )
        return self.results[fingerprint]

    def all_results(self, progress: Progress | None = None) -> dict[str, Result]:
        progress, results = progress or Progress(), {}
        for index, name in enumerate(self.study.analyses):
            with located(f"Analysis '{name}'"):
                results[name] = self.result(name, progress.part(index, len(self.study.analyses), name))
        return results

    def series_behind(self, analyses: Iterable[str]) -> list[str]:
        """Every series that these analyses use, directly or not."""
        names = [name for analysis in analyses for name in self.study.analyses[analysis].settings.series_names()]
        for name in names:
            recipe = self.recipe(name)
            earlier = self.study.analyses[recipe.analysis].settings.series_names() if recipe.analysis else []
            names += [other for other in recipe.series_names() + earlier if other not in names]
        return list(dict.fromkeys(names))

    def fingerprint(self, name: str, path: tuple[str, ...] = ()) -> str:
        if name not in self.study.analyses:
            raise InputError(f"There is no analysis '{name}'. {suggest(name, self.study.analyses)}")
        analysis = self.study.analyses[name]
        inputs = [self.series_fingerprint(one, path) for one in analysis.settings.series_names()]
        return _digest(analysis.method, analysis.settings.to_keys(), inputs)

    def series_fingerprint(self, name: str, path: tuple[str, ...] = ()) -> str:
        if name in path:
            circle = " → ".join(f"'{step}'" for step in (*path[path.index(name) :], name))
            raise InputError(f"A series cannot be made from itself: {circle}. Change one of them.")
        recipe, path = self.recipe(name), (*path, name)
        if recipe.analysis:
            origin = self.fingerprint(recipe.analysis, path)
        else:
            offered = self._data_for(name).dataset.series
            one = offered.get(find_series(recipe.source or name, offered) or "")
            origin = _digest(
                one and (one.frequency, one.calendar, one.first, one.unit, one.values.tobytes(), one.faults)
            )
        return _digest(
            name, recipe.to_keys(), origin, [self.series_fingerprint(one, path) for one in recipe.series_names()]
        )

    def _data_for(self, name: str) -> Data:
        table = self.recipe(name).data or MAIN
        if table not in self.data:
            missing = f"[more_data.{table}]" if table else "[data]"
            raise InputError(
                f"The series '{name}' needs the table {missing}, which is not there. "
                f"{suggest(table, filter(None, self.data))}"
            )
        return self.data[table]


def find_series(name: str, known: Collection[str]) -> str | None:
    """The name itself, or the only one that differs from it just in case, accents or spacing."""
    if name in known:
        return name
    alike = [other for other in known if plain(other).split() == plain(name).split()]
    return alike[0] if len(alike) == 1 else None


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _index_warning(method: Method, inputs: Mapping[str, Series]) -> list[str]:
    main = next(iter(inputs.values()))
    if method.wants_levels or main.transform != "level" or suggest_transform(main)[0] != "log_diff_annualised":
        return []
    return [
        f"'{main.name}' looks like an index or an amount, not a rate. For its growth, set its 'transform' to "
        "'log_diff_annualised'."
    ]


def _seasonal_warning(seasonal: tuple[str, ...]) -> list[str]:
    names = [f"'{name}'" for name in seasonal]
    if not names:
        return []
    return [
        f"{list_some(names)} look{'s' * (len(names) == 1)} seasonal, which this method may take for news. "
        "Turn on 'seasonal_adjustment' for the series."
    ]
