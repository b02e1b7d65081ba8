"""Keeping a file's own permissions when a new file takes its place, so that a restricted forecast stays restricted."""

import contextlib
import ctypes
import errno
import os
import shutil
import sys
from pathlib import Path
from typing import Any

_ACCESS_LIST = "system.posix_acl_access"
# Windows' own numbers.
_DACL, _IGNORE_MERGE_ERRORS, _IGNORE_ACL_ERRORS = 4, 2, 4
_HELD_BY_ANOTHER = (32, 33, 1175)  # a sharing violation, a lock violation, and a file that cannot be removed


def windows_library(name: str) -> Any:  # noqa: ANN401 (A DLL has no types.)
    """Load a library of Windows. Returns None on other systems."""
    if sys.platform == "win32":
        return ctypes.WinDLL(name, use_last_error=True)
    return None


def windows_error() -> int:
    if sys.platform == "win32":
        return ctypes.get_last_error()
    return 0


def copy_permissions(source: Path, draft: Path) -> None:
    """Copy as much as the drive and the user's rights allow. Some shared drives have no permissions at all."""
    if library := windows_library("advapi32"):
        size = ctypes.c_ulong()
        library.GetFileSecurityW(str(source), _DACL, None, 0, ctypes.byref(size))
        descriptor = ctypes.create_string_buffer(size.value)
        if size.value and library.GetFileSecurityW(str(source), _DACL, descriptor, size, ctypes.byref(size)):
            library.SetFileSecurityW(str(draft), _DACL, descriptor)
    elif sys.platform == "linux":
        for owner in (-1, None):  # Anyone may give a file to a group of theirs, but only root to another user.
            with contextlib.suppress(OSError):
                os.chown(draft, owner or source.stat().st_uid, source.stat().st_gid)
        with contextlib.suppress(OSError):
            os.removexattr(draft, _ACCESS_LIST)  # the one that it has inherited from its folder
        with contextlib.suppress(OSError):
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))
    with contextlib.suppress(OSError):
        shutil.copymode(source, draft)


def put_in_place(draft: Path, target: Path) -> None:
    """Replace `target`. Windows' ReplaceFile keeps its permissions even where the user may not set any.

    Not every drive has that call, and a plain rename is the fallback.
    """
    if (library := windows_library("kernel32")) and os.path.lexists(target):
        # Without a name for the old file, a failure half way through would delete it.
        old, flags = draft.with_suffix(".old"), _IGNORE_MERGE_ERRORS | _IGNORE_ACL_ERRORS
        if library.ReplaceFileW(str(target), str(draft), str(old), flags, None, None):
            with contextlib.suppress(OSError):
                old.unlink()
            return
        error = windows_error()
        if not os.path.lexists(target) and os.path.lexists(old):
            old.rename(target)
        if error in _HELD_BY_ANOTHER:
            raise PermissionError(errno.EACCES, "The file is in use", str(target))
    draft.replace(target)
