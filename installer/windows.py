"""Build the Windows installer and portable zip on Debian: python dev.py installer.windows EMBEDDABLE_PYTHON.zip"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pefile
from PySide6.QtGui import QImage

from engine.version import VERSION
from gui.app import APPLICATION_ID
from installer import bundle, licences

# Part of Windows 10 and later. Every other library that a file needs must be in the bundle.
_WINDOWS = frozenset(
    """advapi32 authz bcrypt bcryptprimitives cfgmgr32 comctl32 comdlg32 crypt32 d2d1 d3d11 d3d12 d3d9 d3dcompiler_47
    dbghelp dwmapi
    dwrite dxgi gdi32 icu icuuc imagehlp imm32 iphlpapi kernel32 mpr mscms msvcrt netapi32 ntdll ole32 oleaut32 opengl32
    propsys psapi rpcrt4 runtimeobject setupapi shell32 shlwapi ucrtbase uiautomationcore user32 userenv uxtheme
    version winmm ws2_32 wtsapi32""".split()  # noqa: SIM905
)


def missing_libraries(folder: Path) -> dict[str, str]:
    """Each library that is neither part of Windows nor where the loader will look, with a file that needs it."""
    binaries = [path for path in folder.rglob("*") if path.suffix.lower() in (".dll", ".pyd", ".exe")]
    everywhere = {path.name.lower() for path in binaries}
    beside_python = {path.name.lower() for path in (folder / "python").iterdir()}
    missing = {}
    for path in binaries:
        with pefile.PE(path, fast_load=True) as binary:
            binary.parse_data_directories(
                [pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True
            )
            names = [entry.dll.decode().lower() for entry in getattr(binary, "DIRECTORY_ENTRY_IMPORT", [])]
        for name in names:
            is_runtime = name.startswith(("vcruntime", "msvcp", "vcomp", "concrt")) and "-" not in name
            found = name in beside_python or (path.parent / name).exists() if is_runtime else name in everywhere
            if not found and name.removesuffix(".dll") not in _WINDOWS and not name.startswith("api-ms-win-"):
                missing[name] = path.name
    return missing


def write_bytecode(python: Path, site: Path) -> None:
    """For the Python in the folder `python`. Bytecode differs between versions, but not between systems."""
    library = next(python.glob("python3*._pth")).with_suffix(".zip")
    with zipfile.ZipFile(library) as archive:
        magic = archive.read("os.pyc")[:4]
    version = library.stem.removeprefix("python3")
    # Checked by hash, since a zip or a copy changes the files' times. The sources stay, for the kernel cache.
    compile_all = ["-I", "-m", "compileall", "-q", "-f", "--invalidation-mode", "checked-hash", site.name]
    if magic == importlib.util.MAGIC_NUMBER:
        subprocess.run([sys.executable, *compile_all], cwd=site.parent, check=False)
    elif shutil.which("wine"):
        _run_under_wine([python / "python.exe", *compile_all], site.parent)
    else:
        raise SystemExit(
            f"Bytecode for the bundled Python 3.{version} cannot be made by this Python. Build with Python "
            f"3.{version}, or install Debian's packages wine and wine64, so that the bundled one can make it."
        )
    if wrong := wrong_bytecode(site, f"cpython-3{version}", magic):
        raise SystemExit(f"The bytecode for Python 3.{version} is missing or wrong in {len(wrong)} files: {wrong[:5]}")


def wrong_bytecode(site: Path, tag: str, magic: bytes) -> list[str]:
    """The files that are missing, are for another Python, depend on a file's time, or have no source."""
    wanted = {path.parent / "__pycache__" / f"{path.stem}.{tag}.pyc" for path in site.rglob("*.py")}
    header = magic + (0b11).to_bytes(4, "little")  # has a hash of the source, and checks it
    right = {path for path in wanted if path.is_file() and path.read_bytes().startswith(header)}
    return sorted(path.relative_to(site).as_posix() for path in {*wanted, *site.rglob("*.pyc")} - right)


def _run_under_wine(command: list[Path | str], folder: Path) -> None:
    with tempfile.TemporaryDirectory() as prefix:
        settings = {
            "WINEPREFIX": prefix,
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
        }
        environment = os.environ | settings | {"DISPLAY": ""}
        # Through pipes, since Python under Wine may fail to start on a redirected file.
        done = subprocess.run(["wine", *command], cwd=folder, env=environment, input=b"", capture_output=True)
        subprocess.run(["wineserver", "--wait"], env=environment, check=False)
    if done.returncode:
        print((done.stdout + done.stderr).decode(errors="replace"), file=sys.stderr)


def _makensis(script: str, **values: Path | str) -> None:
    values = {"VERSION": VERSION, "APPLICATION_ID": APPLICATION_ID, **values}
    defines = (f"-D{name}={value}" for name, value in values.items())
    subprocess.run(["makensis", "-V2", *defines, bundle.ROOT / "installer" / script], check=True)


def assemble(embeddable: Path) -> Path:
    """The folder that the zip and the installer hold."""
    folder = bundle.empty_folder("windows") / "MacroDrift"
    python, site = folder / "python", folder / "packages"
    with zipfile.ZipFile(embeddable) as archive:
        archive.extractall(python)
    paths = next(python.glob("python3*._pth"), None)
    if not paths or pefile.PE(python / "python.exe", fast_load=True).FILE_HEADER.Machine != 0x8664:
        raise SystemExit(f"{embeddable} is not the Windows embeddable package of Python for x64.")
    paths.write_text(
        f"{paths.stem}.zip\n.\n..\\packages\n", "ascii"
    )  # With this file, Python ignores PYTHONPATH and the registry.
    # Optional for Python's `platform` module, whose WMI query can stall start-up.
    (python / "_wmi.pyd").unlink(missing_ok=True)
    version = f"3.{paths.stem.removeprefix('python3')}"
    bundle.install_packages(site, "--platform", "win_amd64", "--python-version", version)
    # The C++ runtime, which a bare Windows lacks. Python brings only the C part, and an older one than Qt's.
    for library in [*site.glob("PySide6/msvcp140*.dll"), *site.glob("PySide6/vcruntime140*.dll")]:
        shutil.copy(library, python)
    if missing := missing_libraries(folder):
        raise SystemExit(f"These libraries are needed but not bundled: {missing}")
    write_bytecode(python, site)

    icon = folder / "MacroDrift.ico"
    (scratch := folder.parent / "icon.svg").write_text(
        (bundle.ROOT / "resources/icon.svg").read_text("utf-8").replace("<svg ", '<svg width="256" height="256" '),
        "utf-8",
    )
    QImage(str(scratch)).save(str(icon))
    _makensis("launcher.nsi", OUT=folder / "MacroDrift.exe", ICON=icon, PYTHON=paths.stem)
    (folder / "bin").mkdir()
    (folder / "bin/macrodrift.cmd").write_bytes(b'@"%~dp0..\\python\\python.exe" -m main %*\r\n')
    details = pefile.PE(python / "python.exe").FileInfo[0]
    full_version = (
        next(part for part in details if hasattr(part, "StringTable"))
        .StringTable[0]
        .entries[b"ProductVersion"]
        .decode()
    )
    licences.write_licences(folder, site, full_version, python / "LICENSE.txt")
    bundle.write_checksums(folder)
    return folder


def build(embeddable: Path) -> None:
    name, folder = f"MacroDrift-{VERSION}-windows-x64", assemble(embeddable)
    bundle.publish(Path(shutil.make_archive(str(bundle.DIST / name), "zip", folder.parent, folder.name)))
    _makensis("setup.nsi", OUT=bundle.DIST / f"{name}-setup.exe", ICON=folder / "MacroDrift.ico", FOLDER=folder)
    bundle.publish(bundle.DIST / f"{name}-setup.exe")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("embeddable", type=Path, help="python.org's Windows embeddable package (64-bit)")
    if not shutil.which("makensis"):
        parser.error("makensis is missing. Install Debian's package nsis.")
    build(parser.parse_args().embeddable)
