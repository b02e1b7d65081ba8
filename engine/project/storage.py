"""The project file: a zip of plain formats."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from engine.errors import InputError, located
from engine.files import write_atomically
from engine.project.codec import Json, decode, encode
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


def is_project(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile, ValueError):
        return False


def save_project(project: Project, path: Path) -> None:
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
        archive.writestr(_STUDY, study_text(project.study, path.parent))
        for name, part in parts.items():
            archive.writestr(name, part)
    write_atomically(path, content.getvalue())


def load_project(path: Path) -> Project:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {(error.strerror or '').lower()}.") from error
    try:
        archive = open_archive(path.name, content, most=2**34)
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format"] > FORMAT:
            raise InputError(
                f"'{path.name}' was saved by a newer MacroDrift ({manifest.get('program', 'unknown version')}, format "
                f"{manifest['format']}). This is {VERSION}, which reads format {FORMAT}. Upgrade to open it."
            )
        with located(path.name):
            return _read(archive, manifest, path.parent)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, AttributeError) as error:
        raise InputError(
            f"'{path.name}' is damaged, or is not a MacroDrift project ({error}). Open a backup of it."
        ) from error


def _read(archive: zipfile.ZipFile, manifest: Json, folder: Path) -> Project:
    def get(part: str) -> Json:
        return decode(json.loads(archive.read(part)), archive.read)

    def result(part: str) -> Result:
        return upgraded(get(part))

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
