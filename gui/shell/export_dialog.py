"""Choosing what goes into the full report."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QTreeWidget, QTreeWidgetItem, QWidget

from engine.errors import InputError
from engine.phrases import counted
from engine.reports.trimming import is_bulk
from engine.results.presentation import CHARTS, Presentation
from engine.results.result import Result
from gui.widgets.controls import Label, configured
from gui.widgets.dialogs import FormDialog

_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, results: Mapping[str, Result | None], presentation: Presentation) -> None:
        super().__init__(parent, "Export all", "Export…")
        self.presentation = presentation
        self.items: dict[tuple[str, str], QTreeWidgetItem] = {}
        self.add(
            "", Label("Open an analysis to choose among its sheets. The choice is saved with the project.", "muted")
        )
        self.tree = self.add("", configured(QTreeWidget(), headerHidden=True, minimumHeight=320))
        self.tree.setAccessibleName("What to export")
        for name, result in results.items():
            top = self._item(self.tree.invisibleRootItem(), (name, ""), name)
            if result:
                self._list_sheets(top, name, result)
        self.bulk = self.add("", QCheckBox("Very large tables whole, and every variant's charts"))
        self.bulk.setChecked(presentation.bulk)

    def _list_sheets(self, top: QTreeWidgetItem, name: str, result: Result) -> None:
        self._item(top, (name, CHARTS), "Charts")
        for key, table in result.tables.items():
            if table.in_workbook and key != result.panels[0].table:
                size = f"{counted(len(table.frame), 'row')}{', very large' if is_bulk(table) else ''}"
                self._item(top, (name, key), f"{table.title} ({size})")

    def _item(self, parent: QTreeWidgetItem, key: tuple[str, str], words: str) -> QTreeWidgetItem:
        item = self.items[key] = QTreeWidgetItem(parent, [words])
        item.setCheckState(0, _UNTICKED if key in self.presentation.not_exported else _TICKED)
        return item

    def take(self) -> None:
        unticked = [key for key, item in self.items.items() if item.checkState(0) == _UNTICKED]
        if all(key in unticked for key in self.items if not key[1]):
            raise InputError("Tick at least one analysis.")
        unlisted = [key for key in self.presentation.not_exported if key not in self.items]
        self.presentation = replace(self.presentation, not_exported=(*unlisted, *unticked), bulk=self.bulk.isChecked())
