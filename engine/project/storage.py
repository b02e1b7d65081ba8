"""The project file: a zip of plain formats."""

import datetime
import hashlib
import io
import itertools
import json
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.files import cause_of, write_atomically
from engine.project.codec import Json, Unknown, decode, encode, require_known, unknown_if_refused
from engine.project.project import Outcome, Project, Round
from engine.project.upgrades import upgraded
from engine.reading.formats import open_archive
from engine.results.result import Result
from engine.study.analysis_file import parse_study, study_text
from engine.study.data import Data
from engine.study.runner import Runner
from engine.version import VERSION

FORMAT = 2
SUFFIX = ".macrodrift"
_MANIFEST, _STUDY = "macrodrift.json", "analysis.toml"
_MANIFEST_KEYS = {"format", "program", "data", "results", "rounds", "changes"}


class ChangedMeanwhile(InputError):
    """Saving would overwrite what another window, person or unattended run has saved."""


class Opened(NamedTuple):
    project: Project
    stamp: str


def is_project(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except Exception:  # zipfile has many ways to fail on what is no zip, or a damaged one.
        return False


def save_project(project: Project, path: Path, stamp: str | None = None) -> str:
    """Returns the file's new stamp. With `stamp`, raises ChangedMeanwhile unless the file still has it, or is gone."""

    def require_unchanged() -> None:
        if stamp is not None and os.path.lexists(path) and _stamp_of(path.read_bytes()) != stamp:
            when = datetime.datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
            raise ChangedMeanwhile(
                f"'{path.name}' was saved by someone or something else at {when}, after it was opened here."
            )

    content = _packed(project, path.parent)
    write_atomically(path, content, require_unchanged)
    return _stamp_of(content)


def _stamp_of(content: bytes) -> str:
    """By content, since the clocks of shared drives cannot be trusted."""
    return hashlib.sha256(content).hexdigest()


def free_name(path: Path, remark: str) -> Path:
    names = (
        f"{path.stem} ({remark}{f' {number}' if number > 1 else ''}){path.suffix}" for number in itertools.count(1)
    )
    return next(free for free in map(path.with_name, names) if not os.path.lexists(free))


def keep_if_it_has_rounds(path: Path) -> Path | None:
    """Before another project takes its name: rounds cannot be made again. Returns the copy's path."""
    try:
        with zipfile.ZipFile(path) as archive:
            has_rounds = json.loads(archive.read(_MANIFEST))["rounds"]
    except Exception:  # not there, or no project
        return None
    if not has_rounds:
        return None
    copy = free_name(path, "replaced")
    write_atomically(copy, path.read_bytes())
    return copy


def _packed(project: Project, folder: Path) -> bytes:
    parts: dict[str, bytes] = {}

    def storing(folder: str, suffix: str) -> Callable[[bytes], str]:
        def store(content: bytes) -> str:  # Named by content, so that what rounds share is kept once.
            name = f"{folder}/{hashlib.sha256(content).hexdigest()[:20]}{suffix}"
            parts[name] = content
            return name

        return store

    def put(value: object) -> str:
        return storing("objects", ".json")(
            json.dumps(encode(value, storing("arrays", ".npy")), ensure_ascii=False).encode()
        )

    manifest = {
        "format": FORMAT,
        "program": VERSION,
        "data": {
            name: {
                "copy": storing("data", Path(data.source.file or "pasted.txt").suffix)(data.content),
                "dataset": put(data.dataset),
            }
            for name, data in project.data.items()
        },
        "results": {
            name: {"current": project.is_current(name), "result": put(outcome.result)}
            for name, outcome in project.outcomes.items()
        },
        "rounds": [
            {"ended": one.ended, "results": {name: put(result) for name, result in one.results.items()}}
            for one in project.rounds
        ],
        "changes": project.changes and put(project.changes),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False))
        archive.writestr(_STUDY, study_text(project.study, folder))
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def load_project(path: Path) -> Project:
    return open_project(path).project


def open_project(path: Path) -> Opened:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {cause_of(error)}.") from error
    manifest: Json = {}
    try:
        archive = open_archive(path.name, content, most=2**34)
        manifest = json.loads(archive.read(_MANIFEST))
        return Opened(_read(archive, manifest, path.parent), _stamp_of(content))
    except Unknown as unknown:  # Every part has passed its checksum, so this is no damage.
        program = manifest.get("program", "version unknown")
        raise InputError(
            f"'{path.name}' is too new. It was saved by a newer MacroDrift ({program}), "
            f"and this one, {VERSION}, does not know {unknown}. Upgrade to open it."
        ) from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and json have many ways to fail on damaged bytes.
        raise InputError(
            f"'{path.name}' is damaged, or is not a MacroDrift project ({error}). Open a backup of it."
        ) from error


def _read(archive: zipfile.ZipFile, manifest: Json, folder: Path) -> Project:
    def get(part: str) -> Json:
        return decode(json.loads(archive.read(part)), archive.read)

    def result(part: str) -> Result:
        return upgraded(get(part))

    if manifest["format"] > FORMAT:
        raise Unknown(f"its format {manifest['format']}")
    require_known(manifest, _MANIFEST_KEYS)
    with unknown_if_refused():
        study = parse_study(archive.read(_STUDY).decode(), folder)
    data = {}
    for name, entry in manifest["data"].items():
        copy = archive.read(entry["copy"])
        data[name] = Data(study.sources[name], copy, hashlib.sha256(copy).hexdigest(), get(entry["dataset"]))
    # Fingerprints are made afresh, so that a later release is free to make them differently.
    runner = Runner(study, data)
    outcomes = {
        name: Outcome(runner.fingerprint(name) if entry["current"] else f"out of date: {name}", result(entry["result"]))
        for name, entry in manifest["results"].items()
    }
    rounds = tuple(
        Round(one["ended"], {name: result(part) for name, part in one["results"].items()}) for one in manifest["rounds"]
    )
    return Project(study, data, outcomes, rounds, manifest["changes"] and result(manifest["changes"]))
