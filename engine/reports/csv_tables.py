"""Results as CSV files, at full precision."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from engine.files import refuse_to_overwrite, write_atomically
from engine.names import as_excel_text, unique_names
from engine.reports.digits import as_python_writes
from engine.results.result import Result

_ROWS_AT_ONCE = 50_000
_NEEDS_QUOTES = re.compile('[,"\\r\\n]')


def file_name(name: str) -> str:
    """Change `name` only where Windows would refuse it, or it would lead out of its folder."""
    short = name[:100].encode(errors="replace")[:200].decode(errors="ignore")  # Linux counts bytes.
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
    """What pandas would write, in a fraction of the time."""
    columns, parts = [one.array for _, one in frame.items()], [_lines([[_field(name)] for name in frame])]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        parts.append(_lines([_fields(np.asarray(values[start : start + _ROWS_AT_ONCE])) for values in columns]))
    return "".join(parts)


def _lines(columns: list[list[str]]) -> str:
    lines = (line or '""' for line in map(",".join, zip(*columns, strict=True)))  # An empty line would be skipped.
    return "\n".join(lines) + "\n"


def _fields(values: np.ndarray) -> list[str]:
    if values.dtype.kind in "fiu":
        return as_python_writes(values)
    texts = list(map(str, np.where(pd.isna(values), "", values.astype(object)).tolist()))
    fields = {text: _field(text) for text in set(texts)}
    return [fields[text] for text in texts]


def _field(value: object) -> str:
    text = str(value)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def write_tables(
    results: Mapping[str, Result], folder: Path, for_excel: bool = False, inputs: Collection[str] = ()
) -> None:
    """Write each result's tables into a folder of its own. `inputs` are files that must not be overwritten."""
    named = zip(unique_names(map(file_name, results)), results.values(), strict=True)
    tables = {folder / name / f"{key}.csv": table for name, result in named for key, table in result.tables.items()}
    for path in tables:
        refuse_to_overwrite(inputs, path)
    for path, table in tables.items():
        write_atomically(path, csv_text(table.frame, for_excel).encode(errors="replace"))
