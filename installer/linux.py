"""Build the Linux archive on Debian, around a copy of the running Python: python dev.py installer.linux"""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from pathlib import Path

from engine.version import VERSION
from installer import bundle, licences

_UNUSED = (
    "site-packages",
    "dist-packages",
    "test",
    "idlelib",
    "tkinter",
    "turtledemo",
    "ensurepip",
    "lib2to3",
    "__pycache__",
    "config-*",
    "sitecustomize.py",
)
_UNUSED_MODULES = r"readline|_tkinter|_curses|_g?dbm|_ssl|nis|_crypt|_test|xx"
_GLIBC = r"ld-linux|lib(c|m|mvec|dl|rt|pthread|util|resolv)\.so"
_LAUNCHER = """#!/bin/sh
here=$(dirname "$(readlink -f "$0")")
# The computer's own libraries come before the bundled ones, which only fill in what it lacks.
export LD_LIBRARY_PATH="$here/python/lib:/usr/lib/x86_64-linux-gnu:/usr/lib64:$here/lib"
export PYTHONHOME="$here/python" PYTHONPATH="$here/packages"
exec "$here/python/bin/python3" -s -P -B -X utf8 -m main "$@"
"""


def _copy_python(target: Path) -> None:
    library = Path(sysconfig.get_path("stdlib"))
    shutil.copytree(library, target / "lib" / library.name, ignore=shutil.ignore_patterns(*_UNUSED))
    bundle.remove(*(path for path in target.glob("lib/*/lib-dynload/*") if re.match(_UNUSED_MODULES, path.name)))
    (target / "bin").mkdir()
    shutil.copy(Path(sys.executable).resolve(), target / "bin/python3")


def _copy_system_libraries(folder: Path) -> None:
    (folder / "lib").mkdir()
    (folder / "licences/system").mkdir()
    binaries = [
        folder / "python/bin/python3",
        *(path for path in folder.rglob("*.so*") if ".libs" not in path.parent.name),
    ]
    listing = subprocess.run(["ldd", *binaries], capture_output=True, text=True, check=False).stdout
    own = {path.name for path in folder.rglob("*.so*")}
    if absent := set(re.findall(r"(\S+) => not found", listing)) - own:
        raise SystemExit(f"Install the Debian packages that provide {sorted(absent)}, so that they can be bundled.")
    for name, found in dict(re.findall(r"(\S+) => (/.*?) \(0x", listing)).items():
        if name.startswith("libpython"):
            shutil.copy(found, folder / "python/lib")
        elif name not in own and not re.match(_GLIBC, name):
            shutil.copy(found, folder / "lib" / name)
            owner = subprocess.run(
                ["dpkg", "-S", f"*/{Path(found).resolve().name}"], capture_output=True, text=True, check=True
            )
            package = owner.stdout.split(":")[0]
            shutil.copy(f"/usr/share/doc/{package}/copyright", folder / "licences/system" / f"{package}.txt")
    shutil.copytree("/usr/share/common-licenses", folder / "licences/system/common-licenses")


def build() -> None:
    folder = bundle.empty_folder("linux") / "MacroDrift"
    _copy_python(folder / "python")
    bundle.install_packages(folder / "packages")
    licences.write_licences(
        folder, folder / "packages", platform.python_version(), next(folder.glob("python/lib/*/LICENSE.txt"))
    )
    _copy_system_libraries(folder)
    (folder / "macrodrift").write_text(_LAUNCHER, "ascii")
    (folder / "macrodrift").chmod(0o755)
    # Byte code is made here, since the folder may be read-only where it runs. The sources stay, for numba's cache.
    compile_all = [
        "-m",
        "compileall",
        "-qq",
        "-j0",
        "--invalidation-mode",
        "checked-hash",
        "-s",
        str(folder),
        str(folder),
    ]
    subprocess.run([sys.executable, *compile_all], check=False)
    bundle.write_checksums(folder)
    path = bundle.DIST / f"MacroDrift-{VERSION}-linux-x64.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(
            folder, folder.name, filter=lambda entry: entry.replace(uid=0, gid=0, uname="", gname="", deep=False)
        )
    bundle.publish(path)


if __name__ == "__main__":
    build()
