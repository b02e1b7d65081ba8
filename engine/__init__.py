"""MacroDrift without its window.

The names in `__all__` are the public interface. Every submodule is internal, and may change between releases.
"""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from engine.errors import InputError
from engine.version import VERSION

if TYPE_CHECKING:
    from engine.reading.reader import Dataset
    from engine.results.result import Result

__all__ = ["InputError", "read_data", "run_analyses"]
__version__ = VERSION


def read_data(file: str | os.PathLike[str], **options: str | None) -> "Dataset":
    """Read a workbook or text file. `options` are the keys of an analysis file's [data] section.

    The answer has `to_frame()`, `frequency`, `calendar`, `notes` and `problems`.
    """
    from engine.study.data import read_file

    return read_file(file, options)


def run_analyses(
    file: str | os.PathLike[str],
    *,
    data: str | os.PathLike[str] | Mapping[str, str | os.PathLike[str]] | None = None,
    out: str | os.PathLike[str] | None = None,
    tables: str | os.PathLike[str] | None = None,
    excel_csv: bool = False,
    rerun: bool = False,
) -> "dict[str, Result]":
    """Do what `macrodrift run` does, and return each analysis's result by name.

    A result has `findings`, `warnings`, `notes`, and `tables[name].frame`, a pandas DataFrame. The key
    "Projection" gives the projection of any file that has a forecast. It is listed only if the file has [projection].
    """
    from engine.commands.batch import Batch, run_batch

    return run_batch(Batch(file, data, out, tables, excel_csv=excel_csv, rerun=rerun)).for_programs()
