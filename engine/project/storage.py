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
from engine.files import cause_of, one_writer_at_a_time, write_atomically
from engine.project.codec import Json, Unknown
from engine.project.parts import ANY_TEXT, Reader, Writer
from engine.project.project import Project
from engine.version import VERSION

FORMAT = 5
SUFFIX = ".macrodrift"
_MANIFEST = "macrodrift.json"
# A real project unpacks to a few times its size, and one with 40 rounds to about 100 MB.
_ALWAYS_UNPACKED, _MOST_TIMES_UNPACKED, _MOST_UNPACKED = 2**28, 40, 2**33


class ChangedMeanwhile(InputError):
    """Saving would overwrite what another window, person or unattended run has saved."""


class Opened(NamedTuple):
    project: Project
    stamp: str
    damage: tuple[str, ...] = ()  # what is missing from its earlier rounds


def is_project(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except Exception:  # zipfile has many ways to fail on what is no zip, or a damaged one.
        return False


def save_project(
    project: Project, path: Path, stamp: str | None = None, note: Callable[[str], None] | None = None
) -> str:
    """Save a project, and return the file's new stamp.

    With `stamp`, it raises ChangedMeanwhile unless the file still has that one, or is gone. Without one, what the file
    holds has not been seen, and `note` is told what became of it.
    """
    unseen = [note] if note and stamp is None else []

    def last_check() -> None:
        if unseen:  # once, though a locked file is tried again
            _before_replacing(path, project, unseen.pop())
        if stamp is not None and os.path.lexists(path) and _stamp_of(path.read_bytes()) != stamp:
            when = datetime.datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
            raise ChangedMeanwhile(
                f"'{path.name}' was saved by someone or something else at {when}, after it was opened here."
            )

    content = _packed(project, path.parent)
    with one_writer_at_a_time(path):
        write_atomically(path, content, last_check)
    return _stamp_of(content)


def save_beside(project: Project, path: Path, remark: str) -> Path:
    """Save under a name that is free, such as "bank (unattended run)", and return that."""
    content = _packed(project, path.parent)
    with one_writer_at_a_time(path):  # or two that have lost the same race would choose the same name
        copy = _free_name(path, remark)
        write_atomically(copy, content, like=path)
    return copy


def _stamp_of(content: bytes) -> str:
    """By content, since the clocks of shared drives cannot be trusted."""
    return hashlib.sha256(content).hexdigest()


def _free_name(path: Path, remark: str) -> Path:
    names = (
        f"{path.stem} ({remark}{f' {number}' if number > 1 else ''}){path.suffix}" for number in itertools.count(1)
    )
    return next(free for free in map(path.with_name, names) if not os.path.lexists(free))


def _before_replacing(path: Path, project: Project, note: Callable[[str], None]) -> None:
    """Rounds and judgement cannot be made again, so another project that has any is kept."""
    try:
        old = load_project(path)
    except InputError:  # not there, no project, or too new to tell
        if not path.is_file() or not zipfile.is_zipfile(path):
            return
    else:
        if not old.rounds and old.study.analyses == project.study.analyses:
            return
        if not old.rounds and not any(one.has_judgement for one in old.study.analyses.values()):
            note(f"'{path.name}' held a project with other analyses, which this one has replaced.")
            return
    copy = _free_name(path, "replaced")
    write_atomically(copy, path.read_bytes(), like=path)
    note(f"'{path.name}' held another project, with rounds or judgement. That is now '{copy.name}'.")


def _packed(project: Project, folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        manifest = {"format": FORMAT, "program": VERSION, **Writer(archive, folder).project(project)}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False).encode(errors=ANY_TEXT))
    return content.getvalue()


def load_project(path: Path) -> Project:
    return open_project(path).project


def _unpackable(path: Path, content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(part.file_size for part in archive.infolist())
    if size > (most := min(max(_ALWAYS_UNPACKED, _MOST_TIMES_UNPACKED * len(content)), _MOST_UNPACKED)):
        raise InputError(
            f"'{path.name}' unpacks to {size // 2**20:,} MB, and the limit for a project of its size is "
            f"{most // 2**20:,} MB. It is damaged, or was not saved by MacroDrift. Open a backup of it."
        )
    return archive


def open_project(path: Path) -> Opened:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {cause_of(error)}.") from error
    manifest: Json = {}
    try:
        archive = _unpackable(path, content)
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format"] > FORMAT:
            raise Unknown(f"its format {manifest['format']}")
        reader = Reader(archive, path.parent)
        return Opened(reader.project(manifest), _stamp_of(content), tuple(reader.damage))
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
