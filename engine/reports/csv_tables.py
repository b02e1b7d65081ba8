"""Results as CSV files, at full precision."""

import csv
import io
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from engine.files import refuse_to_overwrite, write_atomically
from engine.names import as_excel_text, unique_names
from engine.results.result import Result

_ROWS_AT_ONCE = 50_000


def file_name(name: str) -> str:
    """`name`, changed only where Windows would refuse it or it would lead out of its folder."""
    short = name[:100].encode()[:200].decode(errors="ignore")  # Linux counts bytes.
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", short)
    return f"_{safe}" if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE) else safe


def csv_text(frame: pd.DataFrame, for_excel: bool) -> str:
    """Excel needs a byte-order mark to read Unicode, and would run a name that starts like a formula."""
    if not for_excel:
        return _as_text(frame)
    guarded = frame.rename(columns=as_excel_text)
    for place, kind in enumerate(guarded.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            guarded.isetitem(place, guarded.iloc[:, place].map(as_excel_text, na_action="ignore"))
    return "\ufeff" + _as_text(guarded)


def _as_text(frame: pd.DataFrame) -> str:
    """What pandas would write, in half the time."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        writer.writerows(
            zip(*(_cells(one) for _, one in frame.iloc[start : start + _ROWS_AT_ONCE].items()), strict=True)
        )
    return text.getvalue()


def _cells(column: pd.Series) -> list[object]:
    values = column.to_numpy()
    cells = (values.astype(str) if values.dtype == np.float32 else values).astype(object)
    cells[pd.isna(values)] = None
    return list(cells)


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
