"""Set up what is missing, then start MacroDrift or test it. Needs only Python 3.11 to 3.14.

python dev.py start [ARGUMENTS]    the window on the example; with arguments, `macrodrift ARGUMENTS`
python dev.py test [ARGUMENTS]     pytest; without arguments, on every core
python dev.py MODULE [ARGUMENTS]   any other module, such as ruff, mypy or tests.benchmarks.dma
"""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_WITHOUT_A_WINDOW = ("read", "run", "rounds", "prepare", "self-test", "-h", "--help", "--version")


def apt_install(packages: Collection[str]) -> bool:
    """Whether they were installed. That is tried only as root, or where sudo asks for no password."""
    if not packages or not shutil.which("apt-get"):
        return False
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if as_root and (not shutil.which("sudo") or subprocess.run([*as_root, "true"], capture_output=True).returncode):
        return False
    names = sorted(set(packages))
    print(f"Installing the system packages {', '.join(names)}.", flush=True)
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"])  # One broken source does not stop the others from serving.
    return not subprocess.call([*apt, "install", "-y", "--no-install-recommends", *names], stdout=subprocess.DEVNULL)


def install_python_packages(with_tools: bool) -> None:
    import tomllib

    from gui.system_libraries import apt_command

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = project["dependencies"]
    if with_tools:
        wanted += project["optional-dependencies"]["dev"]
    record = VENV / "installed.txt"
    if record.exists() and set(wanted) <= set(record.read_text("utf-8").splitlines()):
        return
    venv_package = [f"python3.{sys.version_info.minor}-venv"]  # Debian keeps this part of Python apart.
    if not importlib.util.find_spec("ensurepip") and not apt_install(venv_package):
        command = apt_command(venv_package)
        sys.exit(f"This Python cannot make a virtual environment. Install that part with:\n\n    {command}\n")
    print("Installing into .venv. This happens once.", flush=True)
    pip: list[str | Path] = [PYTHON, "-m", "pip", "install", "--quiet", "-c", ROOT / "constraints.txt", *wanted]
    if os.environ.get("CI"):  # Compiling every module takes a minute, and few are ever imported.
        pip.append("--no-compile")
    if subprocess.call([sys.executable, "-m", "venv", VENV]) or subprocess.call(pip):
        sys.exit("The packages could not be installed. The lines above say why.")
    record.write_text("\n".join(wanted), "utf-8")


def start(arguments: tuple[str, ...]) -> int:
    from gui.system_libraries import missing_libraries, uses_x11

    if not any(argument in _WITHOUT_A_WINDOW for argument in arguments):
        apt_install(missing_libraries(uses_x11()).values())  # Failing that, the program itself says what to run.
    return subprocess.call([PYTHON, ROOT / "main.py", *(arguments or ["--example"])])


def test(arguments: tuple[str, ...]) -> int:
    from gui.system_libraries import apt_command, how_to_install, missing_libraries

    missing = missing_libraries(with_x11=True)
    packages = [*missing.values()] if shutil.which("Xvfb") else [*missing.values(), "xvfb"]
    if sys.platform == "linux" and packages and not apt_install(packages):
        if missing_libraries(with_x11=False):
            sys.exit(how_to_install(missing))
        advice = f"Run:\n\n    {apt_command(packages)}\n" if shutil.which("apt-get") else "Install Xvfb."
        print(f"The test of the window on a real display will be skipped. {advice}", flush=True)
    if not arguments:  # Otherwise each worker would compile the same kernels. A failure shows again in the tests.
        subprocess.call([PYTHON, ROOT / "main.py", "prepare"])
    return subprocess.call([PYTHON, "-m", "pytest", *(arguments or ["-n", "auto", "--dist", "worksteal"])], cwd=ROOT)


def main(command: str = "", *arguments: str) -> int:
    if not command or command.startswith("-"):
        print(__doc__)
        return 2
    if not (3, 11) <= sys.version_info[:2] <= (3, 14):
        this = ".".join(map(str, sys.version_info[:2]))
        print(f"MacroDrift's pinned packages install on Python 3.11 to 3.14, and this is {this}.", file=sys.stderr)
        return 2
    install_python_packages(with_tools=command != "start")
    if command == "start":
        return start(arguments)
    if command == "test":
        return test(arguments)
    return subprocess.call([PYTHON, "-m", command, *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
