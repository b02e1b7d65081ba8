"""A grid of text that is typed in and pasted into as a sheet in Excel is."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QBrush, QColor, QGuiApplication, QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from engine.names import plain
from engine.phrases import counted
from gui.widgets import theme
from gui.widgets.cells import Index, join_cells, selected_cells, split_cells
from gui.widgets.text import tooltip

Address = tuple[int, int]  # row, column
_MOST_ROWS_IN_VIEW = 10
_NARROWEST_COLUMN = 48
_WIDEST_COLUMN = 180
_HINT = Qt.ItemDataRole.UserRole


class _Hints(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if not option.text and (hint := index.data(_HINT)):
            option.text = hint
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDisplay
            option.font.setItalic(True)
            colours = theme.current()
            option.palette.setColor(QPalette.ColorRole.Text, QColor(theme.blended(colours.muted, colours.paper, 0.75)))


class TextGrid(QTableWidget):
    """It always ends in an empty row."""

    edited = Signal()
    paste_refused = Signal(str)

    def __init__(self, headings: Sequence[str], fills_its_place: bool = False, fits_columns: bool = False) -> None:
        super().__init__(1, len(headings))
        self._fills_its_place, self._fewest_rows = fills_its_place, 0
        self.setItemDelegate(_Hints(self))
        self._headings = headings
        self.setHorizontalHeaderLabels(list(headings))
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)  # Tab goes to the next cell only while typing, so that it can leave the grid.
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setMaximumSectionSize(_WIDEST_COLUMN)
        self.horizontalHeader().setMinimumSectionSize(_NARROWEST_COLUMN)
        self.horizontalHeader().setStretchLastSection(not fits_columns)
        # Queued, since a height that is set while the form is being laid out goes unnoticed.
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height, Qt.ConnectionType.QueuedConnection)
        self.itemChanged.connect(self._report_edit)
        self._commands = {
            QKeySequence.StandardKey.Cut: self.cut,
            QKeySequence.StandardKey.Copy: self.copy,
            QKeySequence.StandardKey.Paste: self.paste,
            QKeySequence.StandardKey.Delete: self.clear_selected,
        }
        for keys, command in self._commands.items():
            action = QAction(f"{keys.name}\t{QKeySequence(keys).toString()}", self)
            action.triggered.connect(command)
            self.addAction(action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._fit_height()

    def texts(self) -> list[list[str]]:
        return [[self._text(row, column) for column in range(self.columnCount())] for row in range(self.rowCount())]

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        """Replace all that is there. This is not reported as an edit."""
        self._fewest_rows = len(rows)
        self.setRowCount(len(rows))
        self._write({(row, column): text for row, texts in enumerate(rows) for column, text in enumerate(texts)})
        self._keep_spare_row()

    def label_rows(self, labels: Sequence[str]) -> None:
        self.setVerticalHeaderLabels([*labels, *[""] * (self.rowCount() - len(labels))])

    def type_in(self, cells: Mapping[Address, str]) -> None:
        self._write(cells)
        self._report_edit()

    def mark(self, faults: Mapping[Address, str]) -> None:
        """Colour these cells, and no others. Each tells its fault to the pointer."""
        colours = theme.current()
        with self._in_one_go():
            for address in self._addresses():
                item, fault = self._item(*address), faults.get(address)
                item.setToolTip(tooltip(fault) if fault else "")
                item.setBackground(QColor(colours.caution_paper) if fault else QBrush())
                item.setForeground(QColor(colours.caution) if fault else QBrush())

    def hint(self, hints: Mapping[Address, str]) -> None:
        """Shown in grey while a cell is empty."""
        with self._in_one_go():
            for address in self._addresses():
                self._item(*address).setData(_HINT, hints.get(address, ""))

    def _addresses(self) -> Iterator[Address]:
        return itertools.product(range(self.rowCount()), range(self.columnCount()))

    @contextlib.contextmanager
    def _in_one_go(self) -> Iterator[None]:
        """No edit is reported, and the columns are measured once. Qt would measure all cells for each that changes."""
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        try:
            with QSignalBlocker(self):
                yield
        finally:
            self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def open_cell(self) -> QLineEdit | None:
        """Return the box over the cell that is being typed in."""
        box = self.indexWidget(self.currentIndex())
        return box if isinstance(box, QLineEdit) else None

    def finish_typing(self) -> None:
        if box := self.open_cell():
            self.commitData(box)
            self.closeEditor(box, QAbstractItemDelegate.EndEditHint.NoHint)

    def cut(self) -> None:
        self.copy()
        self.clear_selected()

    def copy(self) -> None:
        rows, columns = selected_cells(self)
        QGuiApplication.clipboard().setText(join_cells([self._text(row, one) for one in columns] for row in rows))

    def clear_selected(self) -> None:
        self.type_in({(index.row(), index.column()): "" for index in self.selectedIndexes()})

    def paste(self) -> None:
        """Paste from the selection's first cell, without a row that repeats the headings.

        One cell fills the selection.
        """
        rows, columns = selected_cells(self)
        top, left = (rows[0], columns[0]) if rows else (max(self.currentRow(), 0), max(self.currentColumn(), 0))
        block = self._without_headings(split_cells(QGuiApplication.clipboard().text()), left)
        cells = {(row, column): text for row, line in enumerate(block, top) for column, text in enumerate(line, left)}
        if any(text for (_, column), text in cells.items() if column >= self.columnCount()):
            room = counted(self.columnCount() - left, "column")
            self.paste_refused.emit(f"Nothing was pasted: from this cell there is room for only {room}.")
            return
        if len(cells) == 1:
            cells |= {(index.row(), index.column()): block[0][0] for index in self.selectedIndexes()}
        self.setRowCount(max(self.rowCount(), top + len(block)))
        self._write({address: text for address, text in cells.items() if address[1] < self.columnCount()})
        self._report_edit()

    def _without_headings(self, block: list[list[str]], left: int) -> list[list[str]]:
        headings = [plain(heading) for heading in self._headings[left:]]
        if len(block) > 1 and [plain(text) for text in block[0]] == headings[: len(block[0])]:
            return block[1:]
        return block

    def event(self, event: QEvent) -> bool:
        """Claim its keys, which the window would otherwise take for its own Paste."""
        is_offer = event.type() == QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and any(map(event.matches, self._commands)):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        for keys, command in self._commands.items():
            if event.matches(keys):
                command()
                return
        super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        by_enter = hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache
        if by_enter and self.currentRow() + 1 < self.rowCount():
            self.setCurrentCell(self.currentRow() + 1, self.currentColumn())

    def _text(self, row: int, column: int) -> str:
        item = self.item(row, column)
        return item.text().strip() if item else ""

    def _item(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        if item is None:
            item = QTableWidgetItem()
            self.setItem(row, column, item)
        return item

    def _write(self, cells: Mapping[Address, str]) -> None:
        with self._in_one_go():
            for address, text in cells.items():
                self._item(*address).setText(text)

    def _report_edit(self) -> None:
        self._keep_spare_row()
        self.edited.emit()

    def _keep_spare_row(self) -> None:
        used = max((number for number, texts in enumerate(self.texts(), start=1) if any(texts)), default=0)
        self.setRowCount(max(used + 1, self.currentRow() + 1, self._fewest_rows))
        self._fit_height()

    def _fit_height(self) -> None:
        if self._fills_its_place:
            return
        rows = min(self.rowCount(), _MOST_ROWS_IN_VIEW) * self.verticalHeader().defaultSectionSize()
        bar = self.horizontalScrollBar()
        below = bar.sizeHint().height() if bar.maximum() else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + below + 2 * self.frameWidth())
