"""Compiled kernels on disk.

numba's own cache notices a change to a kernel's file only, trusts whatever it reads, and fails when it cannot write.
Here a kernel's file is named after all that can affect it, and is checked before its machine code is run.
"""

import functools
import hashlib
import logging
import pickle
import re
import sys
from pathlib import Path
from types import FunctionType

import llvmlite
import numba
import numpy as np
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from engine.errors import InputError
from engine.files import cache_folder, write_atomically

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^[ \t]*(?:from (engine[\w.]*) import (\([^)]*\)|.*)|import (engine[\w.]*))", re.MULTILINE)
_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__
_CHECKSUM_BYTES = 32
_log = logging.getLogger("macrodrift")


@functools.cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source, modules = path.read_bytes(), []
    for package, names, module in _IMPORT.findall(source.decode()):
        modules += [package or module, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    places = [_ROOT.joinpath(*module.split(".")) for module in modules]
    files = [file for place in places for file in (place.with_suffix(".py"), place / "__init__.py") if file.is_file()]
    return source, files


@functools.cache
def source_digest(path: Path) -> str:
    """Hash a file and all that it imports from the engine, however indirectly: numba compiles in constants too."""
    files, digest = [path], hashlib.sha256()
    for file in files:  # The list grows as it is walked.
        source, imported = _source_and_imports(file)
        digest.update(source)
        files += [other for other in dict.fromkeys(imported) if other not in files]
    return digest.hexdigest()


class KernelCache(NullCache):
    """Keeps one compiled kernel on disk. Nothing that goes wrong here stops a run: it is then compiled again."""

    def __init__(self, function: FunctionType) -> None:
        self._name = function.__name__
        self._identity = function.__module__, function.__qualname__, source_digest(Path(function.__code__.co_filename))

    def _path(self, signature: object, context: BaseContext) -> Path:
        key = repr((self._identity, _TOOLS, str(signature), context.codegen().magic_tuple()))
        return cache_folder() / "kernels" / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        context.refresh()
        path = self._path(signature, context)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, payload):
            _log.info("The compiled kernel %s is damaged, and is made again.", path.name)
            return None
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: object, compiled: CompileResult) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        path, payload = self._path(signature, compiled.target_context), dumps(compiled._reduce())
        try:
            write_atomically(path, _checksum(path, payload) + payload)
        except InputError as error:
            _log.info("A compiled kernel could not be kept. %s", error)


def _checksum(path: Path, payload: bytes) -> bytes:
    """With the name, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(path.name.encode() + payload).digest()
