import subprocess
import sys

from setuptools import find_packages

from tests.helpers import ROOT


def test_nothing_low_imports_from_above_and_there_is_no_circle():
    """The layers are listed in pyproject.toml."""
    script = "from importlinter.cli import lint_imports_command; lint_imports_command(['--no-cache'])"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and " 0 broken" in done.stdout, done.stdout + done.stderr


def test_setuptools_finds_every_folder_of_code():
    folders = {path.parent for top in ("engine", "gui", "resources") for path in (ROOT / top).rglob("*.py")}
    assert {".".join(folder.relative_to(ROOT).parts) for folder in folders} <= set(find_packages(ROOT))
