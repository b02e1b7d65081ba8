"""What Qt needs from the system. Without it Qt aborts, naming a plugin but not the cause.

dev.py uses this before anything is installed, so it imports the standard library only.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterable, Mapping

# Each library that Qt links to, with the Debian package that holds it.
ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}
FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb.so.1": "libxcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_WINDOWS_10_1809 = 17763
_WITHOUT_A_WINDOW = "The commands 'read' and 'run' work without a window."


def missing_libraries(with_x11: bool) -> dict[str, str]:
    if sys.platform != "linux":
        return {}
    wanted = ALWAYS | FOR_X11 if with_x11 else ALWAYS
    return {library: package for library, package in wanted.items() if not _loads(library)}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def uses_x11() -> bool:
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen.startswith("xcb")
    return not os.environ.get("WAYLAND_DISPLAY")


def apt_command(packages: Iterable[str]) -> str:
    sudo = "" if os.geteuid() == 0 else "sudo "
    return f"{sudo}apt-get update && {sudo}apt-get install -y {' '.join(sorted(set(packages)))}"


def how_to_install(missing: Mapping[str, str]) -> str:
    """Say how to install the missing libraries. `missing` is from `missing_libraries`."""
    lack = f"The window needs system libraries that this computer lacks: {', '.join(missing)}."
    by_library = " ".join(f"'{library}()(64bit)'" for library in missing)  # RPM finds a package by what it holds.
    commands = {
        "apt-get": apt_command(missing.values()),
        "dnf": f"sudo dnf install -y {by_library}",
        "zypper": f"sudo zypper install -y {by_library}",
    }
    for program, command in commands.items():
        if shutil.which(program):
            return f"{lack} Install them with:\n\n    {command}\n"
    return f"{lack} Install them with its package manager."


def obstacle() -> str | None:
    """Say why the window cannot open on this computer, if it cannot."""
    if sys.platform == "win32" and sys.getwindowsversion().build < _WINDOWS_10_1809:
        return (
            f"The window needs Windows 10 version 1809 (build {_WINDOWS_10_1809}) or later, and this is build "
            f"{sys.getwindowsversion().build}. {_WITHOUT_A_WINDOW}"
        )
    if sys.platform != "linux":
        return None
    if missing := missing_libraries(uses_x11()):
        return how_to_install(missing)
    if not uses_x11():
        return None
    if not (display := os.environ.get("DISPLAY")):
        return f"There is no display for the window. {_WITHOUT_A_WINDOW}"
    if not _display_answers():
        return f"The display '{display}' does not answer, or refuses this user. Check DISPLAY. {_WITHOUT_A_WINDOW}"
    return None


def _display_answers() -> bool:
    """The connection stays open: an X server may reset when its last client leaves, and turn Qt away meanwhile."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
