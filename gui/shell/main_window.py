"""The one window: data and analyses on the left, and beside them whatever is chosen."""

import functools
import re
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QMessageBox, QSplitter, QStackedWidget, QWidget

import resources
from engine.files import state_folder
from engine.methods.catalogue import METHODS
from engine.project.briefing import with_pinned
from engine.results.presentation import HouseStyle, Spot
from engine.version import VERSION
from gui.analysis.page import AnalysisPage
from gui.charts.style_dialog import StyleDialog
from gui.data.panel import DataPanel
from gui.rounds.briefing_page import BriefingPage
from gui.rounds.projection_page import ProjectionPage
from gui.rounds.review_page import ReviewPage
from gui.rounds.rounds_page import RoundsPage
from gui.shell.activity import Activity
from gui.shell.analysis_commands import AnalysisCommands
from gui.shell.export_commands import ExportCommands
from gui.shell.file_commands import FileCommands
from gui.shell.file_picker import FilePicker
from gui.shell.help_window import HelpWindow
from gui.shell.menus import Menus
from gui.shell.navigator import Navigator, Place
from gui.shell.round_commands import RoundCommands
from gui.shell.welcome import Welcome
from gui.widgets import theme
from gui.widgets.controls import button
from gui.widgets.layout import column, holding, order_tabs_as_seen
from gui.work.autosave import Autosave
from gui.work.document import Document
from gui.work.worker import Worker


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)
        theme.apply(self.theme_choice)
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self.setAcceptDrops(True)
        self.help: HelpWindow | None = None
        self._may_close = False

        self.document = Document(self)
        self.autosave = Autosave(self.document, self)
        self.activity = Activity(self.statusBar())
        self.navigator = Navigator()
        self.data_panel = DataPanel(self.document)
        self.analysis_page = AnalysisPage(self.document)
        self.projection_page = ProjectionPage(self.document)
        self.review_page = ReviewPage(self.document)
        self.briefing_page = BriefingPage(self.document)
        self.rounds_page = RoundsPage()
        self.analyses = AnalysisCommands(
            self.document, self.navigator, self.analysis_page, self.activity, self._finish_other_pages
        )
        picker = FilePicker(self, self.preferences)
        self.files = files = FileCommands(
            self,
            self.document,
            self.navigator,
            self.activity,
            self.analyses,
            self.autosave,
            picker,
            self._own_house_style,
        )
        self.rounds = RoundCommands(self, self.document, self.activity, self.analyses, files)
        self.exports = ExportCommands(
            self, self.document, self.activity, self.analyses.finish_editing, files.ask_for_report
        )
        self.menus = Menus(self, self.document, self.activity, files, self.analyses, self.rounds, self.exports, self)
        self.navigator.addActions(self.menus.analysis_actions)
        self.navigator.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        self.welcome = Welcome(files.pick, files.paste, files.open_example, files.open, files.recent)
        self._workspace = self._make_workspace()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(self._workspace)
        self.setCentralWidget(self._stack)
        self._connect_parts()
        self._restore_size()
        self._show()

    def _make_workspace(self) -> QWidget:
        self._pages = QStackedWidget()
        for page in (
            self.data_panel,
            self.projection_page,
            self.analysis_page,
            self.review_page,
            self.briefing_page,
            self.rounds_page,
        ):
            self._pages.addWidget(page)
        start = functools.partial(self.analyses.new, next(iter(METHODS)))
        self.start_button = button("Start a forecast", start, "primary", "Other questions are under New analysis.")
        workspace = QSplitter(childrenCollapsible=False)
        workspace.addWidget(holding(column(self.navigator, self.start_button, margin=4)))
        workspace.addWidget(self._pages)
        workspace.setStretchFactor(1, 1)
        workspace.setSizes([190, 1170])
        return workspace

    def _connect_parts(self) -> None:
        self.document.changed.connect(self._show)
        self.navigator.moved.connect(lambda: QTimer.singleShot(0, self, self._show))
        self.analysis_page.run_asked.connect(lambda name, panel: self.analyses.run(name, then_panel=panel))
        self.analysis_page.said.connect(self.activity.say)
        self.rounds_page.chosen.connect(self._show)
        self.rounds_page.export_asked.connect(self.exports.round)
        self.rounds_page.briefing_asked.connect(self.exports.round_briefing)
        self.briefing_page.write_asked.connect(self.exports.briefing)
        self.data_panel.rerun_asked.connect(lambda names: self.analyses.run(*names))
        for page in (self.analysis_page, self.projection_page, self.review_page):
            page.view.pinned.connect(self._pin)
        self.rounds_page.reopen_asked.connect(self.rounds.reopen)
        self.rounds_page.delete_asked.connect(self.rounds.delete)
        self.autosave.failed.connect(self.activity.say)
        self.activity.changed.connect(self._follow_activity)

    def _restore_size(self) -> None:
        frame = QSize(16, 48)  # The title bar and borders must fit on a small screen too.
        self.resize((self.screen().availableSize() - frame).boundedTo(QSize(1500, 900)))
        if isinstance(geometry := self.preferences.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    def _show(self) -> None:
        project = self.document.project
        theme.use_house_style(project.presentation.style)
        self.setWindowTitle(f"{self.files.stem}[*] – MacroDrift" if project.data else "MacroDrift[*]")
        self.setWindowModified(self.document.unsaved)
        self._stack.setCurrentWidget(self._workspace if project.data else self.welcome)
        of_a_round = self.rounds_page.result_in_view(project)
        self.navigator.show_project(project, of_a_round)
        self.start_button.setVisible(not project.study.analyses)
        kind, name, panel = self.navigator.place
        if kind == "analysis":
            self._pages.setCurrentWidget(self.analysis_page)
            self.analysis_page.show_analysis(name, panel)
        elif kind == "data":
            self._pages.setCurrentWidget(self.data_panel)
            self.data_panel.show_project()
        elif kind == "projection":
            self._pages.setCurrentWidget(self.projection_page)
            self.projection_page.show_projection(panel)
        elif kind == "review":
            self._pages.setCurrentWidget(self.review_page)
            self.review_page.show_review(name, panel)
        elif kind == "briefing":
            self._pages.setCurrentWidget(self.briefing_page)
            self.briefing_page.show_briefing()
        else:
            self._pages.setCurrentWidget(self.rounds_page)
            self.rounds_page.show_result(of_a_round, panel)
        if kind != "projection":
            self.projection_page.leave()
        if kind != "review":
            self.review_page.updater.leave()
        if kind != "briefing":
            self.briefing_page.updater.leave()
        self.menus.update()

    def _finish_other_pages(self) -> bool:
        self.briefing_page.finish_editing()
        if self.navigator.place.kind == "projection":
            return self.projection_page.finish_editing()
        return self.navigator.place.kind != "data" or self.data_panel.finish_editing()

    def _pin(self, spot: Spot) -> None:
        self.document.edit(with_pinned(self.document.project, spot))
        self.activity.say("It is in the briefing.")

    def _follow_activity(self) -> None:
        self.analysis_page.run_button.setEnabled(not self.activity.running)
        self._stack.setEnabled(not self.activity.blocked)
        self.menus.update()

    def focusNextPrevChild(self, forwards: bool) -> bool:
        order_tabs_as_seen(self)
        return super().focusNextPrevChild(forwards)

    def go_to(self, place: Place) -> None:
        self.navigator.place = place
        self._show()

    def show_settings(self, visible: bool) -> None:
        self.analysis_page.show_settings(visible)

    @property
    def theme_choice(self) -> str:
        return str(self.preferences.value("theme", "system"))

    def use_theme(self, choice: str) -> None:
        self.preferences.setValue("theme", choice)
        theme.apply(choice)
        self.menus.draw_icons()
        self._show()

    def _own_house_style(self) -> HouseStyle:
        colours = tuple(re.findall("#[0-9A-F]{6}", str(self.preferences.value("house_colours"))))
        usable = len(colours) == len(HouseStyle().colours)
        return HouseStyle(colours if usable else HouseStyle().colours, str(self.preferences.value("house_font", "")))

    def choose_house_style(self) -> None:
        project = self.document.project
        dialog = StyleDialog(self, project.presentation.style if project.data else self._own_house_style())

        def chosen() -> None:
            style, project = dialog.house_style, self.document.project
            if dialog.for_new.isChecked():
                self.preferences.setValue("house_colours", " ".join(style.colours))
                self.preferences.setValue("house_font", style.font)
            if project.data:
                self.document.edit(replace(project, presentation=replace(project.presentation, style=style)))

        dialog.accepted.connect(chosen)
        dialog.open()

    def show_help(self) -> None:
        self.help = self.help or HelpWindow(self)
        self.help.turn_to(self._help_page())
        self.help.show()
        self.help.activateWindow()

    def _help_page(self) -> str:
        place, project = self.navigator.place, self.document.project
        if place.kind == "analysis":
            method = METHODS[project.study.analyses[place.name].method]
            return method.grid.key if method.grid and method.grid.panel == place.panel else method.name
        if place.kind == "data":
            return "series" if project.data else "tour"
        return place.kind if place.kind in ("briefing", "projection") else "rounds"

    def show_about(self) -> None:
        QMessageBox.about(
            self,
            "About MacroDrift",
            f"MacroDrift {VERSION}\n\n"
            "It never opens a network connection.\n"
            "It uses Qt and PySide6 under the GNU LGPL, version 3. "
            "An installed copy lists all licences in its folder 'licences'.\n\n"
            f"Log and autosaved work: {state_folder()}",
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(not self.activity.blocked and any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        QTimer.singleShot(0, self, lambda: self.files.open(path))  # after the drop, so Explorer is not kept waiting

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.activity.must_finish:
            event.ignore()
        elif not self._may_close and ((refused := not self.analyses.finish_editing()) or self.document.unsaved):
            event.ignore()
            QTimer.singleShot(0, self, lambda: self.files.after_saving_or_discarding(self._close_for_good, refused))
        else:
            for worker in self.findChildren(Worker):
                worker.cancel()
            self.autosave.discard()
            self.preferences.setValue("geometry", self.saveGeometry())
            self.preferences.sync()

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()
