"""Pointing tables at new files. A workbook often holds several, and they move together."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from engine.errors import InputError
from engine.files import same_name
from engine.names import find_name
from engine.phrases import suggest
from engine.study.data import open_book
from engine.study.study import MAIN, Source


def with_their_workbooks(
    files: Mapping[str, str], sources: Mapping[str, Source], note: Callable[[str], None] = lambda text: None
) -> dict[str, str]:
    """Add to `files`, which gives new places for some tables, the other tables that came from the same workbooks."""
    moved = {}
    for given, file in files.items():
        if given != MAIN and given not in sources:
            raise InputError(f"There is no further table called '{given}'. {suggest(given, filter(None, sources))}")
        old = sources.get(given, Source()).file
        for name, source in sources.items():
            if name in files or not (old and source.file and same_name(old, source.file)):
                continue
            new = replace(source, file=file)
            if not source.sheet or find_name(source.sheet, open_book(new).sheet_names):
                moved[name] = file
            else:
                note(f"'{new.label}' has no sheet '{source.sheet}', so that is still read from '{source.label}'.")
    return {**moved, **files}
