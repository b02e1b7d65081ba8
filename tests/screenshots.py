"""Remake the pictures of the tour: python dev.py tests.screenshots (under xvfb-run where there is no display)"""

import os
import tempfile

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

import resources
from gui.app import collect_garbage_on_this_thread
from gui.shell.main_window import MainWindow
from gui.shell.navigator import Place
from gui.work.worker import Worker


def settle(window):
    quiet = 0
    while quiet < 3:
        loop = QEventLoop()
        QTimer.singleShot(100, loop.quit)
        loop.exec()
        quiet = 0 if any(worker.job for worker in window.findChildren(Worker)) else quiet + 1


def main():
    app = QApplication([])
    collect_garbage_on_this_thread(app)
    window, examples = MainWindow(), resources.FOLDER / "examples"
    window.use_theme("light")
    window.resize(1280, 700)
    window.show()

    def picture(name, widget=window):
        settle(window)
        window.statusBar().clearMessage()
        widget.grab().save(str(resources.MANUAL / "images" / f"{name}.png"))

    window.files.open(examples / "us_macro.xlsx")
    picture("preview", window.files.dialog)
    window.files.dialog.reject()
    window.files.open_example(examples / "us_inflation.toml", run=True)
    picture("forecast")
    window.go_to(Place("data"))
    picture("data")
    window.files.open_example(examples / "us_round.toml", run=True)
    settle(window)
    window.go_to(Place("analysis", next(iter(window.document.project.study.analyses)), "Judgement"))
    picture("judgement")
    window.files.open_example(examples / "us_var.toml", run=True)
    settle(window)
    window.go_to(Place("analysis", "Shocks to inflation", "Explore responses"))
    picture("responses")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        os.environ["MACRODRIFT_STATE"] = state
        main()
