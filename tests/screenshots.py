"""Remake the pictures of the tour: python dev.py tests.screenshots (under xvfb-run where there is no display)"""

import os
import tempfile
from dataclasses import replace

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

import resources
from engine.project.editing import with_settings
from engine.project.project import CHANGES, Project
from engine.project.rounds import publish
from engine.study.analysis_file import load_study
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

    picture("start")
    window.files.open(examples / "us_macro.xlsx")
    picture("preview", window.files.dialog)
    window.files.dialog.reject()

    project = Project.reading(load_study(examples / "us_round.toml"))
    name, data = next(iter(project.study.analyses)), project.data[""]
    window.files.start_with(project.brought_up_to_date())
    picture("forecast")
    for place, called in [
        (("data",), "data"),
        (("analysis", name, "judgement"), "judgement"),
        (("projection",), "projection"),
        (("briefing",), "briefing"),
    ]:
        window.go_to(Place(*place))
        picture(called)
    earlier = {key: one.within(one.span[:-1]) for key, one in data.dataset.series.items()}
    before = with_settings(project.with_data("", data.holding(earlier)), name, judgement=())
    window.files.start_with(replace(project, rounds=publish(before, "July 2009", "2009-07-30").rounds))
    window.go_to(Place("review", CHANGES))
    picture("changes")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        os.environ["MACRODRIFT_STATE"] = state
        main()
