"""Set up .venv if it is missing or out of date, then start MacroDrift or test it. Needs only Python 3.11 or later.

python dev.py start [ARGUMENTS]    the window on the example; with arguments, `macrodrift ARGUMENTS`
python dev.py test [ARGUMENTS]     pytest
python dev.py MODULE [ARGUMENTS]   any other module, such as ruff, mypy or tests.benchmarks.dma
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(with_tools: bool) -> None:
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["dev"] * with_tools
    record = VENV / "installed.txt"
    if record.exists() and set(wanted) <= set(record.read_text("utf-8").splitlines()):
        return
    print("Installing into .venv. This happens once.", flush=True)
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "-c", ROOT / "constraints.txt", *wanted], check=True)
    record.write_text("\n".join(wanted), "utf-8")


def main(command: str = "", *arguments: str) -> int:
    if not command or command.startswith("-") or sys.version_info[:2] < (3, 11):
        print(__doc__)
        return 2
    install(with_tools=command != "start")
    if command == "start":
        return subprocess.call([PYTHON, ROOT / "main.py", *(arguments or ["--example"])])
    return subprocess.call([PYTHON, "-m", "pytest" if command == "test" else command, *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
