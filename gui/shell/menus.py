"""The menus and the toolbar, and when each command is available."""

import functools
from collections.abc import Callable
from typing import Protocol

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

import resources
from engine.methods.catalogue import METHODS
from engine.study.study import MAIN
from gui.shell.activity import Activity
from gui.shell.analysis_commands import AnalysisCommands
from gui.shell.export_commands import ExportCommands
from gui.shell.file_commands import FileCommands
from gui.shell.round_commands import RoundCommands
from gui.widgets import theme
from gui.widgets.controls import configured
from gui.widgets.icons import icon
from gui.widgets.text import menu_text
from gui.work.document import Document

_THEMES = {"system": "Colours of the s&ystem", "light": "&Light", "dark": "&Dark"}


class ViewCommands(Protocol):
    """What the View and Help menus ask of the window."""

    @property
    def theme_choice(self) -> str: ...
    def use_theme(self, choice: str) -> None: ...
    def show_settings(self, visible: bool) -> None: ...
    def choose_house_style(self) -> None: ...
    def show_help(self) -> None: ...
    def show_about(self) -> None: ...


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        document: Document,
        activity: Activity,
        files: FileCommands,
        analyses: AnalysisCommands,
        rounds: RoundCommands,
        exports: ExportCommands,
        view: ViewCommands,
    ) -> None:
        self._document = document
        self._activity = activity
        self._files = files
        self._analyses = analyses
        self._rounds = rounds
        self._exports = exports
        self.actions: dict[str, QAction] = {}
        self._needs: dict[QAction, Callable[[], object]] = {}
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"), window.close)
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_data(bar.addMenu("&Data"))
        self._fill_analysis(bar.addMenu("&Analysis"))
        _fill_view(bar.addMenu("&View"), view)
        _fill_help(bar.addMenu("&Help"), view)
        self.toolbar = window.addToolBar("Commands")
        self._fill_toolbar()

    @property
    def analysis_actions(self) -> list[QAction]:
        """List the commands that suit an analysis's context menu."""
        return [self.actions[name] for name in ("duplicate", "rename", "delete")]

    def _has_data(self) -> bool:
        return bool(self._document.project.data)

    def _has_analyses(self) -> bool:
        return bool(self._document.project.study.analyses)

    def _in_analysis(self) -> bool:
        return self._analyses.in_view is not None

    def _can_run(self) -> bool:
        return self._in_analysis() and not self._activity.running

    def _can_run_all(self) -> bool:
        return self._has_analyses() and not self._activity.running

    def _fill_file(self, menu: QMenu, close: Callable[[], object]) -> None:
        files = self._files
        save_as = functools.partial(files.save, choose=True)
        self._add(menu, "open", "&Open…", files.pick, "Ctrl+O")
        examples = menu.addMenu("Open e&xample")
        for words, path in resources.EXAMPLES.items():
            self._add(examples, words, words, functools.partial(files.open_example, path))
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        self._add(menu, "save", "&Save project", files.save, "Ctrl+S", self._has_data)
        self._add(menu, "save_as", "Save project &as…", save_as, "Ctrl+Shift+S", self._has_data)
        self._add(menu, "save_analysis", "Save analysis &file…", files.save_analysis_file, needs=self._has_data)
        menu.addSeparator()
        tip = "The round in at most six printed pages"
        self._add(menu, "briefing", "&Briefing…", self._exports.briefing, "Ctrl+B", self._has_analyses, tip)
        self._add(menu, "export", "&Export to Excel…", self._export_in_view, "Ctrl+E", self._in_analysis)
        self._add(menu, "export_all", "Export a&ll…", self._exports.everything, "Ctrl+Shift+E", self._has_analyses)
        menu.addSeparator()
        menu.addAction("&Quit", QKeySequence("Ctrl+Q"), close)

    def _export_in_view(self) -> None:
        if name := self._analyses.in_view:
            self._exports.analysis(name)

    def _fill_edit(self, menu: QMenu) -> None:
        document = self._document
        self._add(menu, "undo", "&Undo", self._undo, "Ctrl+Z", lambda: document.can_undo)
        self._add(menu, "redo", "&Redo", self._redo, "Ctrl+Y", lambda: document.can_redo)
        self._add(menu, "paste", "&Paste cells from Excel", self._files.paste, "Ctrl+V")

    def _undo(self) -> None:
        self._analyses.finish_editing()
        edit = self._document.edit_to_undo
        self._document.undo()
        self._activity.say(f"Undid {edit}.")

    def _redo(self) -> None:
        self._analyses.finish_editing()
        if edit := self._document.edit_to_redo:
            self._document.redo()
            self._activity.say(f"Redid {edit}.")

    def _fill_data(self, menu: QMenu) -> None:
        files = self._files
        relink = functools.partial(files.refresh, relink=MAIN)
        self._add(menu, "add", "&Add data…", files.add_data, needs=self._has_data)
        self._reading = menu.addMenu("&Change how a table is read")
        self._relinking = menu.addMenu("Refresh a &table from another file")
        self._removal = menu.addMenu("Re&move a table")
        menu.aboutToShow.connect(self._list_tables)
        menu.addSeparator()
        tip = "Reread the linked files, rerun everything, and show what changed"
        self._add(menu, "refresh", "&Refresh", files.refresh, "Ctrl+R", self._has_data, tip)
        self._add(menu, "relink", "Refresh from another &file…", relink, needs=self._has_data)
        tip = "Freeze the data, settings, judgement and forecasts under a name"
        self._add(menu, "publish", "&Publish round…", self._rounds.publish, needs=self._has_analyses, tip=tip)

    def _fill_analysis(self, menu: QMenu) -> None:
        analyses = self._analyses
        self._methods = menu.addMenu("&New analysis")
        self._methods.setToolTipsVisible(True)
        for number, method in enumerate(METHODS.values(), start=1):
            new = functools.partial(analyses.new, method.name)
            self._add(
                self._methods,
                method.name,
                f"{method.question}  –  {method.title}",
                new,
                f"Ctrl+{number % 10}",
                self._has_data,
                method.summary,
            )
        self._add(menu, "run", "&Run", analyses.run_in_view, "F5", self._can_run)
        self._add(menu, "run_all", "Run &all", analyses.run_all, "Shift+F5", self._can_run_all)
        menu.addSeparator()
        self._add(menu, "duplicate", "&Duplicate", analyses.duplicate, "Ctrl+D", self._in_analysis)
        self._add(menu, "rename", "Rena&me…", analyses.rename, needs=self._in_analysis)
        self._add(menu, "delete", "De&lete", analyses.delete, needs=self._in_analysis)

    def _add(
        self,
        menu: QMenu,
        name: str,
        words: str,
        act: Callable[[], object],
        keys: str = "",
        needs: Callable[[], object] = lambda: True,
        tip: str = "",
    ) -> None:
        action = self.actions[name] = menu.addAction(words, QKeySequence(keys))
        action.triggered.connect(lambda: act())
        tip = tip or action.toolTip()
        action.setToolTip(f"{tip} ({keys})" if keys else tip)
        self._needs[action] = needs

    def _fill_toolbar(self) -> None:
        bar = self.toolbar
        bar.setMovable(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setIconSize(QSize(18, 18))
        bar.toggleViewAction().setVisible(False)
        bar.setStyleSheet("QToolButton { padding: 4px 9px; }")
        bar.addActions([self.actions["open"], self.actions["save"]])
        bar.addSeparator()
        self._new = configured(
            QToolButton(), text="New analysis ", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup
        )
        self._new.setMenu(self._methods)
        bar.addWidget(self._new)
        bar.addActions([self.actions["run_all"], self.actions["refresh"], self.actions["publish"]])
        bar.addSeparator()
        bar.addActions([self.actions["briefing"], self.actions["export"], self.actions["export_all"]])
        self._new.setToolButtonStyle(bar.toolButtonStyle())
        self.draw_icons()

    def draw_icons(self) -> None:
        ink = theme.current().ink
        self._new.setIcon(icon("new", ink))
        for name, action in self.actions.items():
            if action in self.toolbar.actions():
                action.setIcon(icon(name, ink))

    def update(self) -> None:
        blocked = self._activity.blocked
        for action, needs in self._needs.items():
            action.setEnabled(not blocked and bool(needs()))
        self.actions["undo"].setText(f"&Undo {menu_text(self._document.edit_to_undo)}".strip())
        self.actions["redo"].setText(f"&Redo {menu_text(self._document.edit_to_redo)}".strip())
        self._new.setEnabled(self.actions["add"].isEnabled())
        for menu in (self._recent, self._reading, self._relinking, self._removal):
            menu.setEnabled(not blocked)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._files.recent:
            self._recent.addAction(menu_text(str(path)), functools.partial(self._files.open, path))

    def _list_tables(self) -> None:
        self._reading.clear()
        self._relinking.clear()
        self._removal.clear()
        for name, data in self._document.project.data.items():
            words = menu_text(
                " – ".join(dict.fromkeys([data.source.label, data.dataset.sheet, data.dataset.frequency]))
            )
            self._reading.addAction(words, functools.partial(self._files.change_reading, name))
            if name != MAIN:
                self._relinking.addAction(words, functools.partial(self._files.refresh, name))
                self._removal.addAction(words, functools.partial(self._files.remove_table, name))
        for menu in (self._reading, self._relinking, self._removal):
            menu.setEnabled(not self._activity.blocked and not menu.isEmpty())


def _fill_view(menu: QMenu, view: ViewCommands) -> None:
    settings = menu.addAction("Show &settings", QKeySequence("F9"))
    settings.setCheckable(True)
    settings.setChecked(True)
    settings.toggled.connect(view.show_settings)
    menu.addSeparator()
    themes = QActionGroup(menu)
    for choice, words in _THEMES.items():
        action = themes.addAction(menu.addAction(words, functools.partial(view.use_theme, choice)))
        action.setCheckable(True)
        action.setChecked(choice == view.theme_choice)
    menu.addSeparator()
    menu.addAction("&House style…", view.choose_house_style)


def _fill_help(menu: QMenu, view: ViewCommands) -> None:
    menu.addAction("&Manual", QKeySequence("F1"), view.show_help)
    menu.addAction("&About MacroDrift", view.show_about)
