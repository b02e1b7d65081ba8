"""Input that is absurd or damaged is refused at once and by name, and the rest is kept."""

import io
import json
import os
import shutil
import sys
import zipfile

import pytest

from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.rounds import publish
from engine.project.storage import load_project, open_project, save_project
from engine.series import formula
from engine.study import runner
from engine.study.analysis_file import load_study, parse_study, save_study
from tests.helpers import REFERENCE, WORK

DATA = 'data.file = "us_macro.csv"\n'
GAP = '[[analysis]]\nname = "a"\nmethod = "output_gap"\nseries = "%s"\nfilters = ["linear"]\nreal_time = false\n'
VAR = '[[analysis]]\nmethod = "bvar"\nvariables = ["unemp", "tbilrate"]\n'


def project_of(text):
    return Project.reading(parse_study(DATA + text, REFERENCE))


def chain(length):
    steps = "".join(f'series.s{number}.formula = "s{number - 1} * 1"\n' for number in range(1, length))
    return project_of(f'series.s0.source = "realgdp"\n{steps}{GAP % f"s{length - 1}"}')


def test_formulas_that_share_their_inputs_are_each_worked_out_once(monkeypatch):
    made = []
    monkeypatch.setattr(runner, "worked_out", lambda name, *rest: made.append(name) or formula.worked_out(name, *rest))
    study = load_study(WORK / "misc" / "diamond.toml")
    series = Project.reading(study).runner().series("a12")
    assert sorted(made) == sorted(name for name, recipe in study.series.items() if recipe.formula)
    assert len(series.notes) <= len(made)


def test_a_chain_of_formulas_has_a_limit_in_whatever_order_it_is_walked():
    assert chain(99).brought_up_to_date().is_current("a")
    with pytest.raises(InputError, match="more than 100 series"):
        chain(600).brought_up_to_date()
    own = chain(600).runner()
    with pytest.raises(InputError, match="'s100' ends a chain"):
        for number in range(600):
            own.series(f"s{number}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"x = {'[' * 5000}{']' * 5000}", "nested too deeply"),
        (f"x = {'{a = ' * 5000}1{'}' * 5000}", "nested too deeply"),
        (f"{VAR}draws = {'[' * 200}{']' * 200}", "must be a whole number"),
        (f"{VAR}draws = {10**400}", "far too large"),
        (f"{VAR}tightness = {10**400}", "far too large"),
        (f"{VAR}draws = 1{'0' * 5000}", "too long to be read"),
        (f'{VAR}scenario = [{{name = "s", paths.unemp = [{10**400}]}}]', "must hold numbers"),
        (VAR + "".join(f'[[analysis.scenario]]\nname = "s{number}"\n' for number in range(2000)), "limit is 200"),
    ],
    ids=range(8),
)
def test_an_absurd_analysis_file_gets_a_short_message(text, said):
    with pytest.raises(InputError, match=said) as refusal:
        project_of(text).brought_up_to_date()
    assert len(str(refusal.value)) < 300


def test_a_project_that_unpacks_to_far_too_much_is_refused(tmp_path):
    save_project(project_of(""), path := tmp_path / "a.macrodrift")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("x", "w") as part:
        for _ in range(260):
            part.write(bytes(2**20))
    with pytest.raises(InputError, match="limit for a project of its size is 256 MB"):
        load_project(path)


def test_the_made_up_project_that_lacks_a_part_is_saved_with_the_rest(command, tmp_path):
    path = shutil.copy(WORK / "misc" / "part_missing.macrodrift", tmp_path / "a.macrodrift")
    rounds = [one.name for one in load_project(path).rounds]
    status, _, said = command("run", path, "--save", path)
    assert status == 0 and any(f"The round '{name}' is damaged" in said for name in rounds)
    assert [one.name for one in load_project(path).rounds] == rounds and not open_project(path).damage


def test_whichever_part_an_old_round_lacks_the_project_opens_and_says_so(tmp_path):
    shutil.copy(REFERENCE / "us_macro.csv", tmp_path)
    project = publish(Project.reading(parse_study(DATA + GAP % "realgdp", tmp_path)), "March")
    data = tmp_path / "us_macro.csv"
    data.write_text("\n".join(data.read_text().splitlines()[:-1]))
    save_project(refresh(project), path := tmp_path / "a.macrodrift")
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as whole:
        old = json.loads(whole.read("macrodrift.json"))["rounds"][0]
        result = old["results"]["a"]
        array = next(
            name for name in whole.namelist() if name.startswith("arrays/") and name.encode() in whole.read(result)
        )
        for lacking in (old["study"], old["data"][""]["copy"], old["data"][""]["dataset"], result, array):
            with zipfile.ZipFile(path, "w") as damaged:
                for name in set(whole.namelist()) - {lacking}:
                    damaged.writestr(name, whole.read(name))
            opened = open_project(path)
            assert len(opened.damage) == 1 and "The round 'March' is damaged" in opened.damage[0]
            assert bool(opened.project.rounds[0].results) == (lacking not in (result, array))
            save_project(refresh(opened.project), tmp_path / "b.macrodrift")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_a_file_whose_name_is_no_utf8_is_read_saved_and_refreshed(command, tmp_path):
    odd = shutil.copy(REFERENCE / "us_macro.csv", tmp_path / os.fsdecode(b"pre\xe7os.csv"))
    (tmp_path / "a.toml").write_text(GAP % "realgdp")
    outputs = "--save", tmp_path / "a.macrodrift", "--tables", tmp_path / "t", "--out", tmp_path / "r.xlsx"
    assert command("run", tmp_path / "a.toml", "--data", odd, "--publish", "One", *outputs)[0] == 0
    project = refresh(load_project(tmp_path / "a.macrodrift"))
    assert project.study.sources[""].file == str(odd) and project.study.sources[""].label == "pre?os.csv"
    with pytest.raises(InputError, match="Rename that file"):
        save_study(project.study, tmp_path / "b.toml")


def test_a_formula_that_has_lost_a_series_can_be_chosen_and_says_what_it_lacks():
    project = project_of('series.a.source = "cpi"\nseries.b.formula = "a * 2"\n[[analysis]]\nmethod = "forecast"')
    project = editing.with_settings(editing.without_recipe(project, "a"), "forecast", target="b")
    with pytest.raises(InputError, match=r"The formula of 'b'.*no series 'a'"):
        project.brought_up_to_date()
