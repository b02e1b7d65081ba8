"""Undo, publishing, quitting and recovering, where work could be lost."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from PySide6.QtCore import QSysInfo, Qt

from engine.project import editing
from engine.project.own_record import own_record
from engine.project.storage import load_project
from gui.shell.navigator import Place
from gui.work import autosave
from tests.gui.test_rounds import NAME, RAW, Desk
from tests.helpers import WORK


@pytest.fixture
def desk(user, window, tmp_path):
    desk = Desk(user, window, tmp_path / "data.xlsx")
    desk.start(RAW[-60:])
    return desk


def rounds(window):
    return [one.name for one in window.document.project.rounds]


def test_undo_names_its_edit_and_leaves_a_published_round(desk, user, window):
    desk.type("2010Q1", "add", "0.5")
    window.document.edit(editing.with_analysis_renamed(window.document.project, NAME, "Ours"))
    desk.publish("March")
    assert window.menus.actions["undo"].text() == f"&Undo renaming the analysis '{NAME}'"
    user.command("undo")
    assert list(window.document.project.rounds[0].results) == [NAME]
    user.command("undo")
    assert window.statusBar().currentMessage() == f"Undid the change to “Judgement” in '{NAME}'."
    assert window.document.project.rounds[0].study.analyses[NAME].settings.judgement
    while window.document.can_undo:
        user.command("undo")
        assert rounds(window) == ["March"]
    while window.document.can_redo:
        user.command("redo")
    assert window.document.project.round_in_hand.name == "March"


def test_a_deleted_round_comes_back_and_redo_does_not_delete_it(desk, user, window):
    desk.publish("March")
    user.answers.append("Delete")
    window.rounds.delete("March")
    assert "deleting the round 'March'" in window.menus.actions["undo"].text()
    user.command("undo")
    assert rounds(window) == ["March"] and not window.document.can_redo


@pytest.mark.parametrize(("answer", "published"), [("Cancel", []), ("Publish anyway", ["March"])])
def test_publishing_asks_about_judgement_without_effect(desk, user, window, answer, published):
    desk.type("2010Q1", "note", "VAT")
    user.answers.append(answer)
    desk.publish("March")
    assert "2010Q1 has no figure" in user.told[0] and rounds(window) == published


def type_without_enter(user, view, text):
    user.qtbot.keyClick(view, text[0])
    user.qtbot.keyClicks(view.indexWidget(view.currentIndex()), text[1:])


@pytest.mark.parametrize("command", ["forecast", "bvar", "duplicate", "delete"])
def test_an_entry_being_typed_stays_with_its_analysis(desk, user, window, command):
    desk.select("2010Q1", "add")
    type_without_enter(user, desk.editor.grid, "0.7")
    user.command(command)
    if command == "delete":
        user.command("undo")
    analyses = window.document.project.study.analyses
    assert [entry.add for entry in analyses[NAME].settings.judgement] == [0.7]
    assert sum(one.has_judgement for one in analyses.values()) == (2 if command == "duplicate" else 1)


def test_a_round_that_has_lost_its_study_is_still_scored(desk):
    desk.publish("March")
    project = desk.project
    damaged = replace(project, rounds=(replace(project.rounds[0], study=None),))
    assert own_record(damaged).tables["errors"].frame.equals(own_record(project).tables["errors"].frame)


@pytest.mark.parametrize("where", ["judgement", "data"])
def test_quitting_while_typing_in_a_grid_offers_to_save_the_entry(desk, user, window, tmp_path, where):
    if where == "judgement":
        desk.select("2010Q1", "add")
        view = desk.editor.grid
    else:
        desk.go_to("data")
        window.data_panel.tabs.setCurrentIndex(1)
        view = window.data_panel.cells
        view.setCurrentIndex(view.model().index(3, 1))
    user.command("save", path := tmp_path / "a.macrodrift")
    type_without_enter(user, view if where == "judgement" else window.data_panel.cells, "1.25")
    user.answers.append("Save")
    window.close()
    user.wait()
    study = load_project(path).study
    typed = (
        study.analyses[NAME].settings.judgement[0].add
        if where == "judgement"
        else study.sources[""].correction[0].value
    )
    assert typed == 1.25 and not window.isVisible()


def test_quitting_with_an_entry_that_is_refused_asks_first(desk, user, window, tmp_path):
    user.command("save", tmp_path / "a.macrodrift")
    field = window.analysis_page.form.fields["horizons"]
    user.type(field.editor.line, "four")
    user.answers.append("Cancel")
    window.close()
    user.wait()
    assert window.isVisible() and "cannot be used" in user.told[0]
    user.answers.append("Go on without it")
    window.close()
    user.wait()
    assert not window.isVisible()


def test_work_that_another_computer_left_in_the_profile_is_offered(desk, user, window):
    window.autosave.save_now()
    user.wait()
    left = window.autosave.copy.path.with_name("autosave-moved.macrodrift")
    shutil.copy(window.autosave.copy.path, left)
    lock = window.autosave.copy.path.with_suffix(".lock").read_text().splitlines()
    assert lock[2] == QSysInfo.machineHostName()
    left.with_suffix(".lock").write_text("\n".join([*lock[:2], "DESK-7", "another machine's id", ""]))
    later = user.launch()
    user.answers += ["Cancel", "Recover"]
    assert not later.files.offer_recovery() and "DESK-7" in left.with_suffix(".lock").read_text()
    assert later.files.offer_recovery() and "on the computer DESK-7" in user.told[-1]
    user.wait()
    assert NAME in later.document.project.study.analyses and not autosave.abandoned_copies()


def test_running_an_earlier_versions_forecast_again_keeps_it_as_a_round(user, window):
    window.files.open(WORK / "old_refresh" / "v010.macrodrift")
    user.wait()
    for _ in range(2):
        user.command("run_all")
        (kept,) = window.document.project.rounds
    assert kept.results["forecast"].from_another_version


def test_a_moved_workbook_is_asked_for_once_and_any_table_can_be_repointed(user, window, tmp_path):
    def files():
        return [source.label for source in window.document.project.study.sources.values()]

    folder = shutil.copytree(WORK / "second_sheet", tmp_path / "bank")
    window.files.open(folder / "a.toml")
    user.wait()
    (folder / "march.xlsx").unlink()
    user.answers.append("Find it…")
    user.command("refresh", folder / "june.xlsx")
    assert files() == ["june.xlsx", "june.xlsx"] and len(user.told) == 1
    pd.read_excel(folder / "june.xlsx", "Oil", engine="calamine").to_excel(
        folder / "oil.xlsx", sheet_name="Oil", index=False
    )
    user.files.append(folder / "oil.xlsx")
    window.files.refresh("oil")
    user.wait()
    assert files() == ["june.xlsx", "oil.xlsx"]


def test_removing_a_series_names_the_formulas_that_use_it(desk, user, window):
    project = editing.with_formula(window.document.project, "twice", "2 * unemp")
    window.document.edit(editing.with_formula(project, "more", "twice + 1"))
    window.go_to(Place("data"))
    window.data_panel.show_project("twice")
    user.answers.append("Remove")
    user.click(window.data_panel.remove_button)
    assert "used to make 'more'" in user.told[0]
    desk.go_to("analysis", NAME)
    window.analysis_page.form.fields["predictors"].editor.items()["more"].setCheckState(0, Qt.CheckState.Checked)
    user.wait()
    user.click(window.analysis_page.run_button)
    assert "has no series 'twice'" in window.analysis_page.fault.text()
