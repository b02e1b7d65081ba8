"""The names that each release gave to the series of sample files.

    python dev.py tests.engine.reading.releases [COMMIT]

adds the release at COMMIT to released_names.json, and runs every release over any sample file that is new.
"""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[3]
RECORD = Path(__file__).with_name("released_names.json")
_SAMPLE_FOLDERS = ["tests/engine/reading/faults", "tests/engine/reading/renamed", "resources/examples"]


def tables_in(*folders):
    found = (path for folder in folders for path in Path(folder).rglob("*"))
    return sorted(path for path in found if path.suffix in (".csv", ".tsv", ".txt", ".xls", ".xlsx"))


def samples():
    return {path.relative_to(ROOT).as_posix(): path for path in tables_in(*(ROOT / one for one in _SAMPLE_FOLDERS))}


def has_commit(commit):
    try:
        return not subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, capture_output=True).returncode
    except FileNotFoundError:
        return False


def read_by(commit, paths):
    """The version at a commit, and for each file its readings: [options, {name: {period: value}}]."""
    archive = subprocess.run(["git", "archive", "--format=zip", commit, "engine"], cwd=ROOT, stdout=subprocess.PIPE)
    archive.check_returncode()
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        script = Path(folder, "as_released.py")  # There, it imports that release's engine.
        script.write_bytes(Path(__file__).with_name(script.name).read_bytes())
        listed = json.dumps([str(path) for path in paths]).encode()
        return json.loads(
            subprocess.run([sys.executable, script], input=listed, stdout=subprocess.PIPE, check=True).stdout
        )


def recorded():
    return json.loads(RECORD.read_text("utf-8"))


def record(new_commits):
    """Nothing is ever taken out. Each entry is [file, options, name, values], under the first release that gave it."""
    releases, files = recorded() if RECORD.exists() else [], samples()
    known = [release["commit"] for release in releases]
    for commit in new_commits:
        found = subprocess.run(["git", "rev-parse", commit], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
        if found.stdout.strip() not in known:
            releases.append({"commit": found.stdout.strip(), "files": [], "names": []})
    seen = {json.dumps(entry) for release in releases for entry in release["names"]}
    for release in releases:
        if not (new := [name for name in files if name not in release["files"]]):
            continue
        release["version"], readings = read_by(release["commit"], [files[name] for name in new])
        release["files"] += new
        for file, own in zip(new, readings, strict=True):
            entries = [[file, options, *named] for options, series in own for named in series.items()]
            release["names"] += [entry for entry in entries if json.dumps(entry) not in seen]
            seen.update(map(json.dumps, entries))
    RECORD.write_text("[\n" + ",\n".join(map(_as_lines, releases)) + "\n]\n", "utf-8", newline="\n")


def _as_lines(release):
    def listed(key):
        return ",".join("\n  " + json.dumps(one, ensure_ascii=False) for one in release[key])

    head = f'"version": "{release["version"]}", "commit": "{release["commit"]}"'
    return f'{{{head},\n "files": [{listed("files")}],\n "names": [{listed("names")}]}}'


if __name__ == "__main__":
    record(sys.argv[1:])
