"""The menus and the toolbar, and when each command is available."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

import resources
from engine.methods.catalogue import METHODS
from engine.study.study import MAIN
from gui.widgets.basic import configured, menu_text

if TYPE_CHECKING:
    from gui.shell.main_window import MainWindow


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window, files, document = window, window.files, window.document
        self.actions: dict[str, QAction] = {}
        self._needs: dict[QAction, Callable[[], object]] = {}
        file, edit, data, analysis, view, help_ = map(
            window.menuBar().addMenu, ("&File", "&Edit", "&Data", "&Analysis", "&View", "&Help")
        )

        def has_data() -> bool:
            return bool(document.project.data)

        def has_analyses() -> bool:
            return bool(document.project.study.analyses)

        def in_analysis() -> bool:
            return window.navigator.place.kind == "analysis"

        self._add(file, "open", "&Open…", files.pick, "Ctrl+O")
        examples = file.addMenu("Open e&xample")
        for words, path in resources.EXAMPLES.items():
            self._add(examples, words, words, functools.partial(files.open_example, path))
        self._recent = file.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        file.addSeparator()
        self._add(file, "save", "&Save project", files.save, "Ctrl+S", has_data)
        self._add(file, "save_as", "Save project &as…", lambda: files.save(choose=True), "Ctrl+Shift+S", has_data)
        self._add(file, "save_analysis", "Save analysis &file…", files.save_analysis_file, "", has_data)
        file.addSeparator()
        self._add(
            file,
            "export",
            "&Export to Excel…",
            lambda: files.export(window.navigator.place.name),
            "Ctrl+E",
            in_analysis,
        )
        self._add(file, "export_all", "Export a&ll…", files.export, "Ctrl+Shift+E", has_analyses)
        file.addSeparator()
        file.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)

        self._add(edit, "undo", "&Undo", document.undo, "Ctrl+Z", lambda: document.can_undo)
        self._add(edit, "redo", "&Redo", document.redo, "Ctrl+Y", lambda: document.can_redo)
        self._add(edit, "paste", "&Paste cells from Excel", files.paste, "Ctrl+V")

        self._add(data, "add", "&Add data…", files.add_data, "", has_data)
        self._reading, self._removal = data.addMenu("&Change how a table is read"), data.addMenu("Re&move a table")
        data.aboutToShow.connect(self._list_tables)
        data.addSeparator()
        self._add(
            data,
            "refresh",
            "&Refresh",
            files.refresh,
            "Ctrl+R",
            has_data,
            "Reread the linked files, rerun everything, and show what changed",
        )
        self._add(data, "relink", "Refresh from another &file…", lambda: files.refresh(relink=True), "", has_data)

        new = analysis.addMenu("&New analysis")
        new.setToolTipsVisible(True)
        for index, method in enumerate(METHODS.values(), start=1):
            self._add(
                new,
                method.name,
                method.title,
                functools.partial(window.new_analysis, method.name),
                f"Ctrl+{index}",
                has_data,
                method.summary,
            )
        self._add(
            analysis, "run", "&Run", window.analysis_page.run, "F5", lambda: in_analysis() and not window.worker.job
        )
        self._add(
            analysis,
            "run_all",
            "Run &all",
            window.run_all,
            "Shift+F5",
            lambda: has_analyses() and not window.worker.job,
        )
        analysis.addSeparator()
        self._add(analysis, "duplicate", "&Duplicate", window.duplicate_analysis, "Ctrl+D", in_analysis)
        self._add(analysis, "rename", "Rena&me…", window.rename_analysis, "", in_analysis)
        self._add(analysis, "delete", "De&lete", window.delete_analysis, "", in_analysis)
        window.navigator.addActions([self.actions[name] for name in ("duplicate", "rename", "delete")])
        window.navigator.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        settings = view.addAction("Show &settings", QKeySequence("F9"))
        settings.setCheckable(True)
        settings.setChecked(True)
        settings.toggled.connect(window.analysis_page.settings_pane.setVisible)
        view.addSeparator()
        themes = QActionGroup(view)
        for choice, words in [("system", "Colours of the s&ystem"), ("light", "&Light"), ("dark", "&Dark")]:
            action = themes.addAction(view.addAction(words, functools.partial(window.use_theme, choice)))
            action.setCheckable(True)
            action.setChecked(choice == window.preferences.value("theme", "system"))
        help_.addAction("&Manual", QKeySequence("F1"), window.show_help)
        help_.addAction("&About MacroDrift", window.show_about)
        self._build_toolbar(new)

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
        action.setToolTip((tip or action.toolTip()) + f" ({keys})" * bool(keys))
        self._needs[action] = needs

    def _build_toolbar(self, new: QMenu) -> None:
        self.toolbar = bar = self._window.addToolBar("Commands")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        bar.setStyleSheet("QToolButton { padding: 4px 9px; }")
        bar.addActions([self.actions["open"], self.actions["save"]])
        bar.addSeparator()
        self._new = configured(
            QToolButton(), text="New analysis ", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup
        )
        self._new.setMenu(new)
        bar.addWidget(self._new)
        bar.addActions([self.actions["run_all"], self.actions["refresh"]])
        bar.addSeparator()
        bar.addActions([self.actions["export"], self.actions["export_all"]])

    def update(self, blocked: bool) -> None:
        for action, needs in self._needs.items():
            action.setEnabled(not blocked and bool(needs()))
        self._new.setEnabled(self.actions["add"].isEnabled())
        for menu in (self._recent, self._reading, self._removal):
            menu.setEnabled(not blocked)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.files.recent:
            self._recent.addAction(menu_text(str(path)), functools.partial(self._window.files.open, path))

    def _list_tables(self) -> None:
        self._reading.clear()
        self._removal.clear()
        for name, data in self._window.document.project.data.items():
            words = menu_text(
                " – ".join(dict.fromkeys([data.source.label, data.dataset.sheet, data.dataset.frequency]))
            )
            self._reading.addAction(words, functools.partial(self._window.files.change_reading, name))
            if name != MAIN:
                self._removal.addAction(words, functools.partial(self._window.remove_table, name))
        for menu in (self._reading, self._removal):
            menu.setEnabled(menu.isEnabled() and not menu.isEmpty())
