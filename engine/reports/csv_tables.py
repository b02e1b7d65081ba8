"""Results as CSV files, at full precision."""

import re
from collections.abc import Mapping
from pathlib import Path

from engine.files import write_atomically
from engine.names import unique_names
from engine.results.result import Result


def file_name(name: str) -> str:
    """`name`, changed only where Windows would refuse it or it would lead out of its folder."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", name[:100])
    return f"_{safe}" if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE) else safe


def write_tables(results: Mapping[str, Result], folder: str | Path) -> None:
    for name, result in zip(unique_names(map(file_name, results)), results.values(), strict=True):
        for key, table in result.tables.items():
            write_atomically(
                Path(folder, name, f"{key}.csv"), table.frame.to_csv(index=False, lineterminator="\n").encode()
            )
