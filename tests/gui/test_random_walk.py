"""A seeded walk through the window: whatever is visible is clicked, typed in or pasted into.

For other walks: WALKS="2 3 4" python dev.py test tests/gui/test_random_walk.py
"""

import os
import random

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QListWidget,
    QMenu,
    QMessageBox,
    QPushButton,
    QTabBar,
    QToolButton,
    QTreeWidget,
)

from engine.methods.catalogue import METHODS
from engine.project.storage import load_project
from gui.data.formula_dialog import FormulaDialog
from gui.widgets.text_grid import TextGrid
from tests.helpers import REFERENCE

STEPS = 300
RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")[["cpi", "realgdp", "tbilrate", "unemp"]][-70:]
STUDY = """data.file = "data.csv"
series.inflation = {source = "cpi", transform = "log_diff_annualised"}
series.real.formula = "tbilrate - inflation"
[[analysis]]
method = "forecast"
target = "inflation"
[[analysis]]
method = "bvar"
variables = ["inflation", "tbilrate"]
published = "forecast"
draws = 50
scenario = [{name = "Up", paths.tbilrate = "base+1"}]
[[analysis]]
method = "basket"
weights = {cpi = 3, realgdp = 1}
"""
TEXTS = ["", "1", "2", "0.5", "-0,3", "5,000", "۴", "2008Q4", "2009Q4", "yes", "flat", "base+1", "=unemp", "+", "cpi"]
NAMES = ["Oil +10%", "R2 check", "تورم", "=1+1", "a'b", "real", "forecast", "x\x07y", "📈"]
FORMULAS = ["real * 2", "lag(cpi, 4)", "cpi / 0", "gone + 1", "("]
COMMANDS = ["run", "run", "run_all", "undo", "undo", "redo", "publish", "duplicate", "rename", "delete", "briefing"]
MOST_ANALYSES = 5


class Walker:
    def __init__(self, user, window, folder, seed, monkeypatch):
        self.user, self.window, self.folder, self.random = user, window, folder, random.Random(seed)
        self.quarters, self.reopened = len(RAW) - 6, 0
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self.random.choice(box.buttons()[:2]).click())
        monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (self.random.choice(NAMES), True))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(folder / "out"), ""))
        monkeypatch.setattr(FormulaDialog, "exec", lambda dialog: self.add_a_formula(dialog))
        monkeypatch.setattr(QMenu, "exec", lambda *_: None)
        RAW[: self.quarters].to_csv(folder / "data.csv")
        (folder / "a.toml").write_text(STUDY)
        window.files.open_example(folder / "a.toml", run=True)

    def any(self, kind, fits=lambda widget: True):
        found = self.window.centralWidget().findChildren(kind)
        usable = [one for one in found if one.isVisible() and one.isEnabled() and fits(one)]
        return self.random.choice(usable) if usable else None

    def add_a_formula(self, dialog):
        dialog.name.setText(self.random.choice(NAMES))
        dialog.formula.setText(self.random.choice(FORMULAS))
        dialog.add.click()
        self.user.wait()
        return dialog.result()

    def go_somewhere(self):
        navigator = self.window.navigator
        navigator.setCurrentItem(navigator.topLevelItem(self.random.randrange(navigator.topLevelItemCount())))

    def go_to_a_grid(self):
        navigator = self.window.navigator
        for title in self.random.sample(["Judgement", "Scenarios", "Shocks", "Groups"], 4):
            for item in navigator.findItems(title, Qt.MatchFlag.MatchEndsWith)[:1]:
                return navigator.setCurrentItem(item)

    def press_a_button(self):
        kind = self.random.choice([QPushButton, QPushButton, QPushButton, QCheckBox, QToolButton])
        if button := self.any(kind):
            menu = getattr(button, "menu", lambda: None)()
            self.random.choice(menu.actions()).trigger() if menu else button.click()

    def choose(self):
        if self.random.random() < 0.7 and (box := self.any(QComboBox, QComboBox.count)):
            box.setCurrentIndex(self.random.randrange(box.count()))
            box.activated.emit(box.currentIndex())
        elif self.random.random() < 0.5 and (items := self.any(QListWidget, QListWidget.count)):
            items.setCurrentRow(self.random.randrange(items.count()))
        elif tabs := self.any(QTabBar):
            tabs.setCurrentIndex(self.random.randrange(tabs.count()))

    def tick(self):
        if tree := self.any(QTreeWidget, lambda one: one is not self.window.navigator and one.topLevelItemCount()):
            item = tree.topLevelItem(self.random.randrange(tree.topLevelItemCount()))
            is_on = item.checkState(0) == Qt.CheckState.Checked
            item.setCheckState(0, Qt.CheckState.Unchecked if is_on else Qt.CheckState.Checked)

    def type_in_a_box(self):
        if line := self.any(QLineEdit):
            line.selectAll()
            line.insert(self.random.choice(TEXTS + NAMES[:3]))
            if self.random.random() < 0.8:
                self.user.qtbot.keyClick(line, Qt.Key.Key_Return)

    def paste(self):
        if grid := self.any(TextGrid, TextGrid.columnCount):
            grid.setCurrentCell(
                self.random.randrange(min(grid.rowCount(), 4)), self.random.randrange(grid.columnCount())
            )
            QApplication.clipboard().setText(self.random.choice(TEXTS))
            grid.paste()
        elif (cells := self.window.data_panel.cells) and self.window.data_panel.isVisible():
            cells.model().setData(cells.model().index(self.random.randrange(40), 1), self.random.choice(TEXTS))

    def give_a_command(self):
        name = self.random.choice([*COMMANDS, self.random.choice(list(METHODS))])
        is_crowded = len(self.window.document.project.study.analyses) >= MOST_ANALYSES
        self.window.menus.actions["delete" if is_crowded and name in (*METHODS, "duplicate") else name].trigger()

    def refresh(self):
        self.quarters = min(self.quarters + 1, len(RAW))
        (RAW[: self.quarters] * self.random.choice([1, 1, 0.8])).to_csv(self.folder / "data.csv")
        self.window.menus.actions["refresh"].trigger()

    def save_and_reopen(self):
        """Unless a refused entry holds up the saving."""
        document, path = self.window.document, self.folder / "out.macrodrift"
        document.path, document.stamp = None, ""
        path.unlink(missing_ok=True)
        self.window.menus.actions["save"].trigger()
        saved = document.project
        self.user.wait()
        if path.exists():
            assert state_of(load_project(path)) == state_of(saved)
            self.reopened += 1

    def step(self):
        actions = {
            self.go_somewhere: 20,
            self.go_to_a_grid: 6,
            self.press_a_button: 16,
            self.choose: 12,
            self.tick: 5,
            self.type_in_a_box: 6,
            self.paste: 14,
            self.give_a_command: 16,
            self.refresh: 2,
            self.save_and_reopen: 3,
        }
        (action,) = self.random.choices(list(actions), actions.values())
        print(action.__name__, self.window.navigator.place)
        action()
        self.user.wait()
        for dialog in [one for one in self.window.findChildren(QDialog) if one.isVisible()]:
            self.random.choice([dialog.accept, dialog.accept, dialog.reject])()
            self.user.wait()
            if dialog in self.window.findChildren(QDialog) and dialog.isVisible():
                dialog.reject()


def state_of(project):
    def of_results(results):
        return {
            name: (one.findings, one.warnings, {key: table.frame.to_csv() for key, table in one.tables.items()})
            for name, one in results.items()
        }

    rounds = [(one.name, one.published, one.presentation, of_results(one.results)) for one in project.rounds]
    data = {name: one.dataset.to_frame().to_csv() for name, one in project.data.items()}
    return project.study, project.presentation, project.compare_with, data, rounds, of_results(project.all_results())


@pytest.mark.parametrize("seed", [int(seed) for seed in os.environ.get("WALKS", "1").split()])
def test_a_random_walk_raises_nothing_and_reopens_as_it_was_saved(user, window, tmp_path, monkeypatch, seed):
    walker = Walker(user, window, tmp_path, seed, monkeypatch)
    user.wait()
    for _ in range(STEPS):
        walker.step()
    assert walker.reopened
    monkeypatch.setattr(window.analyses, "finish_editing", lambda: True)
    walker.save_and_reopen()
    assert (tmp_path / "out.macrodrift").exists()
