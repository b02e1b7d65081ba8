"""The one window: data and analyses on the left, and beside them whatever is chosen."""

import functools
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSettings, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence
from PySide6.QtWidgets import QInputDialog, QMainWindow, QMessageBox, QProgressBar, QSplitter, QStackedWidget

import resources
from engine.errors import InputError
from engine.files import state_folder
from engine.methods.catalogue import METHODS
from engine.names import unique_names
from engine.phrases import duration_in_words
from engine.progress import Progress
from engine.project import editing
from engine.results.result import Result
from engine.study.wording import in_words
from engine.version import VERSION
from gui.analysis.page import AnalysisPage
from gui.data.panel import DataPanel
from gui.results.view import ResultView
from gui.shell.file_commands import FileCommands
from gui.shell.help_window import HelpWindow
from gui.shell.menus import Menus
from gui.shell.navigator import Navigator, Place
from gui.shell.welcome import Welcome
from gui.widgets import theme
from gui.widgets.basic import Label, ask, button, column, configured, holding, order_tabs_as_seen, row
from gui.work.autosave import Autosave
from gui.work.document import Document
from gui.work.worker import Worker


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)
        theme.apply(str(self.preferences.value("theme", "system")))
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self.setAcceptDrops(True)
        self.document = Document(self)
        # An analysis runs while the user works on. Opening, saving and the like block the window until they end.
        self.worker, self.blocker = Worker(self), Worker(self)
        self.autosave, self.files = Autosave(self.document, self), FileCommands(self)
        self.help: HelpWindow | None = None
        self._may_close, self._cancellable, self._next_panel = False, True, ""

        self.navigator, self.data_panel, self.analysis_page = (
            Navigator(),
            DataPanel(self.document),
            AnalysisPage(self.document),
        )
        self.record_view, self._pages = ResultView(), QStackedWidget()
        self._record_page = holding(column(self.record_view, margin=8))
        self.start_button = button(
            "Start a forecast",
            lambda: self.new_analysis(next(iter(METHODS))),
            "primary",
            "Other methods are under New analysis.",
        )
        self._workspace = QSplitter(childrenCollapsible=False)
        self._workspace.addWidget(holding(column(self.navigator, self.start_button, margin=4)))
        self._workspace.addWidget(self._pages)
        self._workspace.setStretchFactor(1, 1)
        self._workspace.setSizes([190, 1170])
        for page in (self.data_panel, self.analysis_page, self._record_page):
            self._pages.addWidget(page)
        self.welcome = Welcome(
            self.files.pick, self.files.paste, self.files.open_example, self.files.open, self.files.recent
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(self._workspace)
        self.setCentralWidget(self._stack)

        self.progress_bar, self.progress_words = (
            configured(QProgressBar(), maximum=1000, maximumWidth=200, textVisible=False),
            Label("Working", wrap=False),
        )
        self.cancel_button = button("Cancel", self.cancel, tip="Stop (Esc)")
        self.cancel_button.setShortcut(QKeySequence("Esc"))
        self._progress = holding(row(self.progress_words, self.progress_bar, self.cancel_button))
        self.statusBar().addPermanentWidget(self._progress)
        self.statusBar().setMinimumHeight(self.cancel_button.sizeHint().height() + 6)
        self.menus = Menus(self)

        self.document.changed.connect(self._show)
        self.navigator.moved.connect(lambda: QTimer.singleShot(0, self, self._show))
        self.analysis_page.run_asked.connect(self.run)
        self.autosave.failed.connect(self.say)
        self.analysis_page.said.connect(self.say)
        self.analysis_page.turn_asked.connect(functools.partial(setattr, self, "_next_panel"))
        for worker in (self.worker, self.blocker):
            worker.changed.connect(self._show_progress)
        frame = QSize(16, 48)  # The title bar and borders must fit on a small screen too.
        self.resize((self.screen().availableSize() - frame).boundedTo(QSize(1500, 900)))
        if isinstance(geometry := self.preferences.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self._show()
        self._show_progress()

    def _show(self) -> None:
        project = self.document.project
        self.setWindowTitle(f"{self.files.stem}[*] – MacroDrift" if project.data else "MacroDrift[*]")
        self.setWindowModified(self.document.unsaved)
        self._stack.setCurrentWidget(self._workspace if project.data else self.welcome)
        self.navigator.show_project(project)
        self.start_button.setVisible(not project.study.analyses)
        kind, name, panel = self.navigator.place
        if kind == "analysis":
            self._pages.setCurrentWidget(self.analysis_page)
            self.analysis_page.show_analysis(name, panel)
        elif kind == "data":
            self._pages.setCurrentWidget(self.data_panel)
            self.data_panel.show_project()
        else:
            self._pages.setCurrentWidget(self._record_page)
            self.record_view.show_panel(
                project.changes if kind == "changes" and project.changes else project.rounds[-1].results[name], panel
            )
        self.menus.update(bool(self.blocker.job))

    def focusNextPrevChild(self, forwards: bool) -> bool:
        order_tabs_as_seen(self)
        return super().focusNextPrevChild(forwards)

    def go_to(self, place: Place) -> None:
        self.navigator.place = place
        self._show()

    def say(self, message: str) -> None:
        self.statusBar().showMessage(message, 15_000)

    def _show_progress(self) -> None:
        job, blocked = self.blocker.job or self.worker.job, bool(self.blocker.job)
        self._progress.setVisible(bool(job))
        self.analysis_page.run_button.setEnabled(not self.worker.job)
        self._stack.setEnabled(not blocked)
        self.menus.update(blocked)
        if job:
            left, starting = (
                job.seconds_left,
                not job.moving_since and time.monotonic() - job.started > 2 and not blocked,
            )
            remark = (
                f", {duration_in_words(left)} left"
                if left
                else ". A method's first run on a computer takes a little longer" * starting
            )
            self.progress_words.say(job.message + remark)
            self.progress_bar.setMaximum(1000 * bool(job.share))
            self.progress_bar.setValue(round(1000 * job.share))
            self.cancel_button.setEnabled(self._cancellable or not blocked)

    def cancel(self) -> None:
        (self.blocker if self.blocker.job else self.worker).cancel()
        self.say("Cancelled.")

    def block(
        self, message: str, work: Callable[[Progress], Any], done: Callable[[Any], object], cancellable: bool = True
    ) -> None:
        self._cancellable = cancellable
        self.statusBar().clearMessage()
        self.blocker.start(message, work, done, lambda error: ask(self, in_words(str(error))))

    def finish_editing(self) -> bool:
        form = self.analysis_page.form
        return self.navigator.place.kind != "analysis" or not form or form.finish_editing()

    def run(self, *names: str) -> None:
        if self.worker.job:
            self.say("Another run is under way. Wait for it, or cancel it.")
            return
        runner, panel, self._next_panel = self.document.runner(), self._next_panel, ""
        running = [names[0]]

        def work(progress: Progress) -> dict[str, Result]:
            for index, name in enumerate(names):
                running[0] = name
                runner.result(name, progress.part(index, len(names), name))
            return runner.results

        def done(results: dict[str, Result]) -> None:
            if panel and self.navigator.place[:2] == ("analysis", names[0]):
                self.navigator.place = Place("analysis", names[0], panel)
            self.document.take(results)
            self.say("Finished.")

        def failed(error: InputError) -> None:
            self.document.take(runner.results)
            self.go_to(Place("analysis", running[0]))
            self.analysis_page.fault.say(in_words(str(error), runner.study.analyses[running[0]].settings))

        self.statusBar().clearMessage()
        self.worker.start("Starting", work, done, failed)

    def run_all(self) -> None:
        if self.finish_editing():
            self.run(*self.document.project.study.analyses)

    def new_analysis(self, method: str) -> None:
        project, name = editing.with_new_analysis(self.document.project, method)
        self.navigator.place = Place("analysis", name)
        self.document.edit(project)

    def duplicate_analysis(self) -> None:
        project, original = self.document.project, self.navigator.place.name
        name = unique_names([original], project.study.analyses)[0]
        self.navigator.place = Place("analysis", name)
        self.document.edit(replace(project, study=project.study.with_analysis(name, project.study.analyses[original])))

    def rename_analysis(self) -> None:
        old = self.navigator.place.name
        name, accepted = QInputDialog.getText(self, "Rename analysis", "New name", text=old)
        try:
            if accepted and (name := name.strip()):
                project = editing.with_analysis_renamed(self.document.project, old, name)
                self.navigator.place = Place("analysis", name)
                self.document.edit(project)
        except InputError as error:
            ask(self, str(error))

    def delete_analysis(self) -> None:
        name = self.navigator.place.name
        self.document.edit(editing.with_analysis_renamed(self.document.project, name, None))
        self.navigator.setFocus()  # A text box would take Ctrl+Z for itself.
        self.say(f"Deleted '{name}' and any series saved from it. Ctrl+Z brings it back.")

    def remove_table(self, name: str) -> None:
        self.document.edit(editing.without_table(self.document.project, name))

    def use_theme(self, choice: str) -> None:
        self.preferences.setValue("theme", choice)
        theme.apply(choice)
        self.analysis_page.view.redraw()
        self.record_view.redraw()
        self.data_panel.show_project(redraw=True)

    def show_help(self) -> None:
        kind, name, _ = self.navigator.place
        project = self.document.project
        self.help = self.help or HelpWindow(self)
        page = (
            project.study.analyses[name].method
            if kind == "analysis"
            else "projects"
            if kind != "data"
            else "series"
            if project.data
            else "tour"
        )
        self.help.turn_to(page)
        self.help.show()
        self.help.activateWindow()

    def show_about(self) -> None:
        QMessageBox.about(
            self,
            "About MacroDrift",
            f"MacroDrift {VERSION}\n\nIt never opens a network connection.\nIt uses Qt and PySide6 under the GNU "
            "LGPL, version 3. "
            "An installed copy lists all licences in its folder 'licences'.\n\nLog and autosaved work: "
            f"{state_folder()}",
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(not self.blocker.job and any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        QTimer.singleShot(0, self, lambda: self.files.open(path))  # after the drop, so Explorer is not kept waiting

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.blocker.job and not self._cancellable:
            event.ignore()  # A save is under way.
        elif self.document.unsaved and not self._may_close:
            event.ignore()
            QTimer.singleShot(0, self, lambda: self.files.after_saving_or_discarding(self._close_for_good))
        else:
            for worker in self.findChildren(Worker):
                worker.cancel()
            self.autosave.discard()
            self.preferences.setValue("geometry", self.saveGeometry())
            self.preferences.sync()

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()
