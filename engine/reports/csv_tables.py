"""Results as CSV files, at full precision."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from engine.files import refuse_to_overwrite, write_atomically
from engine.names import as_excel_text, unique_names
from engine.results.result import Result


def file_name(name: str) -> str:
    """`name`, changed only where Windows would refuse it or it would lead out of its folder."""
    short = name[:100].encode()[:200].decode(errors="ignore")  # Linux counts bytes.
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", short)
    return f"_{safe}" if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE) else safe


def csv_text(frame: pd.DataFrame, for_excel: bool) -> str:
    """Excel needs a byte-order mark to read Unicode, and would run a name that starts like a formula."""
    if not for_excel:
        return str(frame.to_csv(index=False, lineterminator="\n"))
    guarded = frame.rename(columns=as_excel_text)
    for place, kind in enumerate(guarded.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            guarded.isetitem(place, guarded.iloc[:, place].map(as_excel_text, na_action="ignore"))
    return "\ufeff" + str(guarded.to_csv(index=False, lineterminator="\n"))


def write_tables(
    results: Mapping[str, Result], folder: Path, for_excel: bool = False, inputs: Collection[str] = ()
) -> None:
    """`inputs` are files that must not be overwritten."""
    named = zip(unique_names(map(file_name, results)), results.values(), strict=True)
    tables = {folder / name / f"{key}.csv": table for name, result in named for key, table in result.tables.items()}
    for path in tables:
        refuse_to_overwrite(inputs, path)
    for path, table in tables.items():
        write_atomically(path, csv_text(table.frame, for_excel).encode())
