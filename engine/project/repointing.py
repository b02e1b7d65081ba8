"""Pointing tables at new files. A workbook often holds several, and they move together."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace

from engine.errors import InputError
from engine.files import same_name
from engine.names import find_name, name_key
from engine.phrases import suggest
from engine.study.data import Data, open_book, read_source
from engine.study.study import MAIN, Source

Note = Callable[[str], None]


def repointed(
    files: Mapping[str, str], sources: Mapping[str, Source], held: Mapping[str, Data], note: Note
) -> dict[str, Source]:
    """Return the new sources of the tables in `files`, and of the other tables that came from the same workbooks.

    `held` has the tables that were read already.
    """
    for given in files:
        if given != MAIN and given not in sources:
            raise InputError(f"There is no further table called '{given}'. {suggest(given, filter(None, sources))}")
    moved = {
        name: _on_its_sheet(replace(sources.get(name, Source()), file=file, text=None), note)
        for name, file in files.items()
    }
    for name, source in sources.items():
        if name in files or not source.file:
            continue
        fellows = [given for given in files if _is_on(sources.get(given), source.file)]
        leader = MAIN if MAIN in fellows or not fellows else fellows[0]
        if leader not in files or same_name(files[leader], source.file):
            continue
        new, sheet = replace(source, file=files[leader]), _sheet_of(source, held.get(name))
        has_its_sheet = bool(sheet and find_name(sheet, open_book(new).sheet_names))
        if not fellows:
            if has_its_sheet and source.sheet:
                note(f"'{new.label}' has a sheet '{sheet}' too, but that is still read from '{source.label}'.")
        # With its old file gone, a table that names no sheet can only follow the main one.
        elif has_its_sheet or sheet == "" or (sheet is None and leader == MAIN):
            moved[name] = new
        else:
            lacking = f"'{new.label}' has no sheet '{sheet}'" if sheet else "The table names no sheet"
            note(f"{lacking}, so that is still read from '{source.label}'.")
    return moved


def _is_on(source: Source | None, file: str | None) -> bool:
    return bool(source and source.file and file and same_name(source.file, file))


def _sheet_of(source: Source, held: Data | None) -> str | None:
    """The sheet that a table is read from. Empty for a text file, and None if there is no telling."""
    with contextlib.suppress(InputError):
        sheet = source.sheet or (held or read_source(source)).dataset.sheet
        return "" if sheet == source.label else sheet  # A text file's one sheet has its name.
    return None


def _on_its_sheet(source: Source, note: Note) -> Source:
    """The user has named this file for the table, so a sheet that was renamed is looked for."""
    sheets = open_book(source).sheet_names if source.sheet else []
    if not source.sheet or find_name(source.sheet, sheets):
        return source
    alike = [one for one in sheets if name_key(source.sheet) in name_key(one)] if len(sheets) > 1 else sheets
    if len(sheets) > 1 and len(alike) != 1:
        return source  # Reading it lists the sheets.
    instead = next((one for one in alike if one != source.label), None)  # A text file's one sheet has its name.
    note(
        f"'{source.label}' has no sheet '{source.sheet}', so {f'{instead!r} is' if instead else 'its cells are'} read."
    )
    return replace(source, sheet=instead)


def left_behind(before: Mapping[str, Source], now: Mapping[str, Source]) -> dict[str, Source]:
    """Find the tables that are still on the workbook which the main one has left."""
    old = before.get(MAIN, Source()).file
    return {} if _is_on(now.get(MAIN), old) else {name: one for name, one in now.items() if _is_on(one, old)}
