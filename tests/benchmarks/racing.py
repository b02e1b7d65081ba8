"""Pairs of unattended runs that publish into one project at once: python dev.py tests.benchmarks.racing [PAIRS]"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from engine import files
from engine.commands.batch import Batch, run_batch
from engine.errors import InputError
from engine.project import storage
from engine.project.project import Project
from engine.study.analysis_file import parse_study
from tests.helpers import ROOT

DATA = "period,gdp\n" + "".join(f"{1990 + year},{100 + year + year % 3}\n" for year in range(30))
STUDY = (
    'data.file = "d.csv"\n[[analysis]]\nmethod = "output_gap"\nseries = "gdp"\nfilters = ["linear"]\nreal_time = false'
)


def write(name):
    """Publishes into each project that it is told of. It waits just before saving, so that the two saves collide."""
    save = storage.save_project

    def in_step(*arguments):
        print("ready", flush=True)
        input()
        return save(*arguments)

    def slowly(draft, target, rename=files.put_in_place):
        time.sleep(0.01)  # as on a network drive, between the last check and the rename
        rename(draft, target)

    storage.save_project, files.put_in_place = in_step, slowly
    for line in iter(sys.stdin.readline, ""):
        try:
            run_batch(Batch(line.strip(), publish=name, save=line.strip()))
            print("saved", flush=True)
        except InputError:
            print("told", flush=True)


def race(folder, pairs):
    """How many rounds are in no file, and how many writers were told that theirs is in a copy."""
    (folder / "d.csv").write_text(DATA)
    storage.save_project(Project.reading(parse_study(STUDY, folder)).brought_up_to_date(), start := folder / "start")
    command = [sys.executable, "-m", "tests.benchmarks.racing", "write"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}

    def tell(line):
        for writer in (first, second):
            print(line, file=writer.stdin, flush=True)
        return [writer.stdout.readline().strip() for writer in (first, second)]

    lost = conflicts = 0
    with subprocess.Popen([*command, "A"], **pipes) as first, subprocess.Popen([*command, "B"], **pipes) as second:
        for pair in range(pairs):
            path = shutil.copy(start, folder / f"{pair}.macrodrift")
            assert tell(path) == ["ready", "ready"]
            for name, said in zip("AB", tell(""), strict=True):
                kept = path if said == "saved" else path.with_stem(f"{pair} (unattended run)")
                lost += name not in [one.name for one in storage.load_project(kept).rounds]
                conflicts += said == "told"
    return lost, conflicts


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write(sys.argv[2])
    else:
        with tempfile.TemporaryDirectory() as temporary:
            print("{} rounds lost, {} saved as a copy".format(*race(Path(temporary), int((sys.argv[1:] or [200])[0]))))
