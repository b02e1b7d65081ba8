"""A study is what an analysis file says: where the data are, how series are made, and which analyses to run."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import InputError, suggest
from engine.files import write_atomically
from engine.models import METHODS
from engine.models.method import MethodSettings
from engine.series.recipe import Recipe
from engine.settings import setting
from engine.workbook.formats import read_bytes
from engine.workbook.formats.encoding import decode
from engine.workbook.options import ReadOptions

FORMAT = 1
MAIN = ""  # the name of the table under [data]


@dataclass(frozen=True, kw_only=True)
class Source(ReadOptions):
    """A table of data, and how to read it. In memory `file` is absolute; in an analysis file it is relative."""

    file: str | None = setting(None, "File", "A workbook or text file.")
    text: str | None = setting(None, "Pasted cells", "Stands in for a file.")

    @property
    def label(self) -> str:
        return Path(self.file).name if self.file else "Pasted cells"

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{option.name: getattr(self, option.name) for option in fields(ReadOptions)})


@dataclass(frozen=True)
class Analysis:
    method: str
    settings: MethodSettings


@dataclass(frozen=True)
class Study:
    """Never changed in place, so an earlier state can be kept for undo, or run while the user edits."""

    sources: Mapping[str, Source] = field(default_factory=dict)
    series: Mapping[str, Recipe] = field(default_factory=dict)
    analyses: Mapping[str, Analysis] = field(default_factory=dict)

    def with_source(self, name: str, source: Source) -> "Study":
        return replace(self, sources={**self.sources, name: source})

    def with_series(self, name: str, recipe: Recipe) -> "Study":
        return replace(self, series={**self.series, name: recipe})

    def with_analysis(self, name: str, analysis: Analysis) -> "Study":
        return replace(self, analyses={**self.analyses, name: analysis})

    def with_series_renamed(self, old: str, new: str | None) -> "Study":
        """With None, the series is removed, and so is every mention of it."""
        series = {}
        for name, recipe in self.series.items():
            if name != old:
                series[name] = recipe.with_series_renamed(old, new)
            elif new:
                series[new] = replace(recipe, source=recipe.source or old)
        analyses = {
            name: replace(one, settings=one.settings.with_series_renamed(old, new))
            for name, one in self.analyses.items()
        }
        return Study(self.sources, series, analyses)

    def with_analysis_renamed(self, old: str, new: str | None) -> "Study":
        """With None, the analysis is removed, and so are the series saved from it."""
        study = self
        for name, recipe in self.series.items():
            if recipe.analysis == old:
                study = (
                    study.with_series(name, replace(recipe, analysis=new))
                    if new
                    else study.with_series_renamed(name, None)
                )
        analyses = {
            (new if name == old and new else name): one for name, one in study.analyses.items() if new or name != old
        }
        return replace(study, analyses=analyses)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Say where a fault lies, before what it is."""
    try:
        yield
    except InputError as error:
        error.args = (f"{where}: {error}",)
        raise


def load_study(path: str | os.PathLike[str]) -> Study:
    path = Path(path)
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"'{path.name}' holds data, not an analysis. Give an analysis file (.toml), and the data with --data."
        )
    with located(path.name):
        return parse_study(decode(path.name, content, None)[0], path.parent)


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    write_atomically(Path(path), study_text(study, Path(path).parent).encode())


def parse_study(text: str, folder: Path) -> Study:
    try:
        keys = tomllib.loads(re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff")))
    except tomllib.TOMLDecodeError as error:
        hint = " In a path, write / instead of \\." if re.search(r'(?m)^\s*file\s*=\s*".*\\', text) else ""
        raise InputError(f"This is not valid TOML: {error}. Text needs straight double quotes.{hint}") from None
    version = keys.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"'format' must be {FORMAT}, not {version!r}.")
    if version > FORMAT:
        raise InputError(
            f"It has format {version}, from a newer MacroDrift. This one reads format {FORMAT}. Upgrade to open it."
        )
    sections = ("format", "data", "more_data", "series", "analysis")
    for key in keys.keys() - sections:
        raise InputError(f"'{key}' is not a known key. {suggest(key, sections)}")

    sources = {}
    tables = {MAIN: keys["data"]} if "data" in keys else {}
    for name, table in (tables | _table(keys.get("more_data", {}), "more_data")).items():
        heading = f"more_data.{name}" if name else "data"
        with located(f"[{heading}]"):
            source = Source.from_keys(_table(table, heading))
            if source.file and source.text:
                raise InputError("Give 'file' or 'text', not both.")
            file = source.file and os.path.normpath(folder.absolute() / source.file.replace("\\", "/"))
            sources[name] = replace(source, file=file)
    series = {}
    for name, table in _table(keys.get("series", {}), "series").items():
        with located(f"[series.{name}]"):
            series[name] = Recipe.from_keys(_table(table, f"series.{name}"))
    return Study(sources, series, _analyses(keys.get("analysis", [])))


def _table(value: Any, heading: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"'{heading}' must be a section: a line [{heading}] with its keys below.")
    return value


def _analyses(tables: Any) -> dict[str, Analysis]:
    analyses: dict[str, Analysis] = {}
    for table in tables if isinstance(tables, list) else [tables]:
        keys = _table(table, "[analysis]")
        name = str(keys.get("name", keys.get("method", "analysis")))
        with located(f"analysis '{name}'"):
            if not name.strip() or name.casefold() in map(str.casefold, analyses):
                raise InputError("Each analysis needs a 'name' of its own.")
            analyses[name] = analysis_from_keys(keys)
    return analyses


def analysis_from_keys(keys: Mapping[str, Any]) -> Analysis:
    if "method" not in keys:
        misspelt = [f" Is '{key}' meant to be it?" for key in keys if "?" in suggest(key, ["method"])]
        raise InputError(f"'method' is missing.{''.join(misspelt)} {suggest('', METHODS)}")
    method = METHODS.get(str(keys["method"]))
    if method is None:
        raise InputError(f"'{keys['method']}' is not a method. {suggest(str(keys['method']), METHODS)}")
    if "preset" in keys:
        preset = method.presets.get(str(keys["preset"]))
        if preset is None:
            raise InputError(
                f"'{keys['preset']}' is not a preset of this method. {suggest(str(keys['preset']), method.presets)}"
            )
        keys = {**preset.keys, **keys}
    return Analysis(method.name, method.settings.from_keys(keys, ("name", "method", "preset")))


def study_text(study: Study, folder: Path) -> str:
    """Analyses are written with their defaults, so that a later change of default leaves a saved study as it was."""
    sources = {
        name: source.to_keys() | ({"file": _relative(source.file, folder)} if source.file else {})
        for name, source in study.sources.items()
    }
    sections = {
        "format": FORMAT,
        "data": sources.pop(MAIN, None),
        "more_data": sources,
        "series": {name: recipe.to_keys() for name, recipe in study.series.items()},
        "analysis": [
            {"name": name, "method": analysis.method}
            | {key: value for key, value in analysis.settings.to_keys(with_defaults=True).items() if value != {}}
            for name, analysis in study.analyses.items()
        ],
    }
    return tomli_w.dumps({key: value for key, value in sections.items() if value})


def _relative(file: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder.absolute())).as_posix()
    except ValueError:  # another drive
        return Path(file).as_posix()
