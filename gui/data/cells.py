"""A series' table, in which the file's cells can be corrected."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QCoreApplication, QEvent, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView

from engine.results.result import Table
from engine.study.corrections import cell_in_words
from engine.study.study import Correction
from gui.results.table_view import TableModel, TableView
from gui.widgets import theme
from gui.widgets.cells import Index
from gui.widgets.controls import shortcut

_AS_READ = 1  # the column after the periods
_ROLE = Qt.ItemDataRole


class _Model(TableModel):
    typed = Signal(str, str)  # period, text

    def __init__(self, table: Table, corrections: Mapping[str, Correction]) -> None:
        super().__init__(table, None)
        self._corrections = corrections

    def correction_at(self, index: Index) -> Correction | None:
        return self._corrections.get(self.text(index.row(), 0)) if index.column() == _AS_READ else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        usual = super().flags(index)
        return usual | Qt.ItemFlag.ItemIsEditable if index.column() == _AS_READ else usual

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> object:
        if role == _ROLE.EditRole and index.column() == _AS_READ:
            value = self.values[_AS_READ][index.row()]
            return "" if math.isnan(value) else cell_in_words(value)
        if correction := self.correction_at(index):
            marks: dict[int, object] = {
                _ROLE.DisplayRole: f"* {self.text(index.row(), _AS_READ)}",
                _ROLE.BackgroundRole: QColor(theme.current().caution_paper),
                _ROLE.ForegroundRole: QColor(theme.current().caution),
                _ROLE.ToolTipRole: f"Corrected. In the file it was {cell_in_words(correction.was)}.",
            }
            if role in marks:
                return marks[role]
        return super().data(index, role)

    def setData(self, index: Index, value: object, role: int = _ROLE.EditRole) -> bool:
        if (text := str(value).strip()) != self.data(index, _ROLE.EditRole):
            self.typed.emit(self.text(index.row(), 0), text)
        return True


class CellsView(TableView):
    typed = Signal(str, str)
    restored = Signal(object)  # a correction that is to go

    def __init__(self, table: Table, corrections: Mapping[str, Correction]) -> None:
        self._model = _Model(table, corrections)
        super().__init__(table, model=self._model)
        self._model.typed.connect(self.typed, Qt.ConnectionType.QueuedConnection)  # once the editor has closed
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.AnyKeyPressed)
        self.setColumnWidth(_AS_READ, self.columnWidth(_AS_READ) + 30)
        shortcut(self, "Use the file's value", "Del", self._restore)

    def finish_typing(self) -> None:
        if box := self.indexWidget(self.currentIndex()):
            self.commitData(box)
            self.closeEditor(box, QAbstractItemDelegate.EndEditHint.NoHint)
            QCoreApplication.sendPostedEvents(self, QEvent.Type.MetaCall)  # the queued `typed`

    def _restore(self) -> None:
        if correction := self._model.correction_at(self.currentIndex()):
            self.restored.emit(correction)

    def continue_from(self, old: TableView) -> None:
        self.setCurrentIndex(self._model.index(old.currentIndex().row(), old.currentIndex().column()))
        self.updateGeometries()
        self.verticalScrollBar().setValue(old.verticalScrollBar().value())
