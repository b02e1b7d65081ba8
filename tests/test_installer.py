"""What can be checked without Wine. installer/check_windows.sh tries the installer and the launcher themselves."""

import importlib.util
import marshal
import py_compile
import re
import shutil
import sys
import tomllib
import zipfile

import pytest
from packaging.specifiers import SpecifierSet

import dev
import main
from engine.commands import shared_kernels
from gui import system_libraries
from installer import bundle, windows

THIS_PYTHON = f"python3{sys.version_info.minor}"
TAG, MAGIC = sys.implementation.cache_tag, importlib.util.MAGIC_NUMBER


def text(name):
    return (bundle.ROOT / name).read_text("utf-8")


def bundle_with(folder, name=THIS_PYTHON, magic=MAGIC):
    python, site = folder / "python", folder / "packages"
    python.mkdir()
    (python / f"{name}._pth").touch()
    with zipfile.ZipFile(python / f"{name}.zip", "w") as library:
        library.writestr("os.pyc", magic + bytes(12))
    (site / "part").mkdir(parents=True)
    (site / "part/one.py").write_text("ONE = 1\n")
    return python, site


def test_bytecode_depends_on_neither_place_nor_time(tmp_path):
    python, site = bundle_with(tmp_path)
    windows.write_bytecode(python, site)
    content = (site / f"part/__pycache__/one.{TAG}.pyc").read_bytes()
    assert content[:16] == MAGIC + b"\3\0\0\0" + importlib.util.source_hash((site / "part/one.py").read_bytes())
    assert str(tmp_path) not in marshal.loads(content[16:]).co_filename


def test_another_pythons_bundle_is_refused_without_wine(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(SystemExit, match=r"Build with Python 3\.99, or install"):
        windows.write_bytecode(*bundle_with(tmp_path, "python399", b"\xff\xff\r\n"))
    assert not list(tmp_path.rglob("*.pyc"))


def test_a_build_stops_if_wine_makes_no_bytecode(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(windows, "_run_under_wine", lambda *arguments: None)
    with pytest.raises(SystemExit, match=r"one\.cpython-399\.pyc"):
        windows.write_bytecode(*bundle_with(tmp_path, "python399", b"\xff\xff\r\n"))


def test_each_kind_of_wrong_bytecode_is_found(tmp_path):
    python, site = bundle_with(tmp_path)
    windows.write_bytecode(python, site)
    one = f"part/__pycache__/one.{TAG}.pyc"
    assert windows.wrong_bytecode(site, TAG, b"\xff\xff\r\n") == [one]
    stray = shutil.copy(site / one, site / "part/__pycache__/one.cpython-39.pyc")
    assert windows.wrong_bytecode(site, TAG, MAGIC) == ["part/__pycache__/one.cpython-39.pyc"]
    stray.unlink()
    py_compile.compile(site / "part/one.py", site / one, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    assert windows.wrong_bytecode(site, TAG, MAGIC) == [one]


def test_the_scripts_agree_with_the_program(monkeypatch):
    assert f"!define TOLD_THE_USER {main.TOLD_THE_USER} " in text("installer/launcher.nsi")
    assert f"${{AtLeastBuild}} {system_libraries._WINDOWS_10_1809}\n" in text("installer/setup.nsi")
    assert f'"$INSTDIR\\python\\{shared_kernels.FOLDER.name}"' in text("installer/setup.nsi")
    commands = []
    monkeypatch.setattr(windows.subprocess, "run", lambda command, check: commands.append(command))
    windows._makensis("setup.nsi")
    assert f"-DAPPLICATION_ID={windows.APPLICATION_ID}" in commands[0]


def test_parts_arrive_in_the_reverse_of_the_order_they_leave():
    parts = re.findall(r'\$\{ACTION\} "(.*)"', text("installer/parts.nsh"))
    assert parts[0] == "python"
    assert parts == parts[::-1]


def test_the_python_versions_agree(monkeypatch, capsys):
    required = SpecifierSet(tomllib.loads(text("pyproject.toml"))["project"]["requires-python"])
    minors = [minor for minor in range(8, 30) if f"3.{minor}" in required]
    words = f"Python 3.{minors[0]} to 3.{minors[-1]}"
    assert words in dev.__doc__
    assert words in text("docs/installing.md")
    monkeypatch.setattr(dev, "install_python_packages", lambda with_tools: None)
    monkeypatch.setattr(dev, "start", lambda arguments: 0)
    for minor in range(8, 30):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "version_info", (3, minor, 0))
            status = dev.main("start")
        assert (status, words in capsys.readouterr().err) == ((0, False) if minor in minors else (2, True))
