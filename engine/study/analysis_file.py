"""The analysis file: a study as TOML."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import tomli_w

from engine.errors import InputError, located
from engine.files import write_atomically
from engine.methods.catalogue import METHODS
from engine.phrases import nearest, suggest
from engine.reading.formats import read_bytes
from engine.reading.formats.encoding import decode
from engine.series.recipe import Recipe
from engine.settings import Value
from engine.study.projection_settings import ProjectionSettings
from engine.study.study import MAIN, Analysis, Source, Study

FORMAT = 1
_SECTIONS = ("format", "data", "more_data", "series", "analysis", "projection")


def load_study(path: str | os.PathLike[str], note: Callable[[str], None] = lambda text: None) -> Study:
    path = Path(path)
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"'{path.name}' holds data, not an analysis. Give an analysis file (.toml), and the data with --data."
        )
    with located(path.name):
        try:
            text, guessed = decode(path.name, content, None)
        except InputError:  # Its advice is of options that only data files have.
            raise InputError("Its text is in no encoding that can be told. Save it as UTF-8.") from None
        doubt = f"'{path.name}' is not UTF-8 text, so its encoding was guessed. "
        doubt += "If names or notes look garbled, save it as UTF-8."
        try:
            study = parse_study(text, path.parent)
        except InputError as error:
            raise InputError(error.message, f" {doubt}") if guessed else error from None
    if guessed:
        note(doubt)
    return study


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    try:
        content = study_text(study, Path(path).parent).encode()
    except UnicodeEncodeError:
        raise InputError(
            "An analysis file is UTF-8 text, and the path of a data file is not. Rename that file, or save a project."
        ) from None
    write_atomically(Path(path), content)


def parse_study(text: str, folder: Path) -> Study:
    keys = _parsed(text)
    _check_format(keys.get("format", FORMAT))
    for key in keys:
        if key not in _SECTIONS:
            raise InputError(f"'{key}' is not a known key. {suggest(key, _SECTIONS)}")
    tables = {MAIN: keys["data"]} if "data" in keys else {}
    tables |= _table(keys.get("more_data", {}), "more_data")
    sources = {name: _source(table, name, folder) for name, table in tables.items()}
    series = {}
    for name, table in _table(keys.get("series", {}), "series").items():
        with located(f"[series.{name}]"):
            series[name] = Recipe.from_keys(_table(table, f"series.{name}"))
    with located("[projection]"):
        projection = ProjectionSettings.from_keys(_table(keys.get("projection", {}), "projection"))
    return Study(sources, series, _analyses(keys.get("analysis", [])), projection)


def _parsed(text: str) -> dict[str, Value]:
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff")))
    except tomllib.TOMLDecodeError as error:
        hint = " In a path, write / instead of \\." if re.search(r'(?m)^\s*file\s*=\s*".*\\', text) else ""
        raise InputError(f"This is not valid TOML: {error}. Text needs straight double quotes.{hint}") from None
    except RecursionError:
        raise InputError("Its brackets are nested too deeply. No key needs more than a few levels.") from None
    except ValueError:  # Python refuses a whole number of thousands of digits.
        raise InputError("It holds a number that is too long to be read.") from None


def _check_format(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"'format' must be {FORMAT}, not {version!r}.")
    if version > FORMAT:
        raise InputError(
            f"It has format {version}, from a newer MacroDrift. This one reads format {FORMAT}. Upgrade to open it."
        )


def _source(table: object, name: str, folder: Path) -> Source:
    heading = f"more_data.{name}" if name else "data"
    with located(f"[{heading}]"):
        source = Source.from_keys(_table(table, heading))
        if source.file and source.text:
            raise InputError("Give 'file' or 'text', not both.")
        file = source.file and os.path.normpath(folder.absolute() / source.file.replace("\\", "/"))
        return replace(source, file=file)


def _table(value: object, heading: str) -> dict[str, Value]:
    if not isinstance(value, dict):
        raise InputError(f"'{heading}' must be a section: a line [{heading}] with its keys below.")
    return value


def _analyses(tables: object) -> dict[str, Analysis]:
    analyses: dict[str, Analysis] = {}
    sections = tables if isinstance(tables, list) else [tables]  # [analysis] is taken for [[analysis]]
    for table in sections:
        keys = _table(table, "[analysis]")
        name = str(keys.get("name", keys.get("method", "analysis")))
        with located(f"analysis '{name}'"):
            if not name.strip() or name.casefold() in map(str.casefold, analyses):
                raise InputError("Each analysis needs a 'name' of its own.")
            analyses[name] = analysis_from_keys(keys)
    return analyses


def analysis_from_keys(keys: Mapping[str, Value]) -> Analysis:
    if "method" not in keys:
        misspelt = [f" Is '{key}' meant to be it?" for key in keys if nearest(key, ["method"])]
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
    """Write a study as TOML. Defaults are written too, so that a later change of one leaves a saved study as it was."""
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
        "projection": study.projection.to_keys(),
    }
    return tomli_w.dumps({key: value for key, value in sections.items() if value})


def _relative(file: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder.absolute())).as_posix()
    except ValueError:  # another drive
        return Path(file).as_posix()
