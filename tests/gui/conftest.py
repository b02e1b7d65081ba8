import gc

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from gui.shell.export_dialog import ExportDialog
from gui.shell.main_window import MainWindow
from gui.work.worker import Worker


class User:
    """Answers the dialogs that would otherwise wait for a person."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.files, self.answers, self.told = qtbot, [], [], []
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(self.files.pop(0)), ""))
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self._answer(box))
        self.windows = []

    def _answer(self, box):
        self.told.append(box.text())
        wanted = self.answers.pop(0) if len(box.buttons()) > 1 and not box.detailedText() else "OK"
        next(button for button in box.buttons() if button.text().replace("&", "") == wanted).click()

    def launch(self):
        self.windows.append(window := MainWindow())
        window.resize(1366, 728)
        window.show()
        return window

    def wait(self):
        for _ in range(2):  # What one job delivers may start another.
            self.qtbot.wait(30)
            self.qtbot.waitUntil(
                lambda: not any(one.job for window in self.windows for one in window.findChildren(Worker)),
                timeout=180_000,
            )

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.wait()

    def command(self, name, *files):
        self.files += files
        menus = self.windows[-1].menus
        assert menus.actions[name].isEnabled()
        if button := menus.toolbar.widgetForAction(menus.actions[name]):
            self.click(button)
        else:
            menus.actions[name].trigger()
            self.wait()
        if name == "export_all":
            self.dialog(ExportDialog).accept()
            self.wait()

    def dialog(self, kind):
        (found,) = (one for one in self.windows[-1].findChildren(kind) if one.isVisible())
        return found

    def paste(self, grid, cell, text):
        grid.setCurrentCell(*cell)
        QApplication.clipboard().setText(text)
        grid.paste()
        self.wait()

    def type(self, line, text):
        line.selectAll()
        self.qtbot.keyClicks(line, text)


@pytest.fixture
def user(qtbot, monkeypatch):
    gc.disable()  # as in the program: Qt objects are collected on the window's thread only
    acting = User(qtbot, monkeypatch)
    yield acting
    for window in acting.windows:
        window.document.unsaved = False
        acting.answers = ["Go on without it"]  # in case a refused entry is still there
        window.close()
        qtbot.wait(1)
        window.deleteLater()
    QApplication.clipboard().clear()
    qtbot.wait(10)
    gc.collect()
    gc.enable()


@pytest.fixture
def window(user):
    return user.launch()
