"""A result's table on screen, and on the clipboard for Excel."""

import html
import math
import textwrap
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLocale, QMimeData, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QHeaderView, QTableView

from engine.results.result import Table, decimals_for
from gui.widgets.basic import selected_cells, shortcut, tooltip

Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignAbsolute
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST = 460


def shown(value: Any, style: str, decimals: int) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return ""
    if style == "mixed":
        decimals = decimals_for(value) * (not float(value).is_integer())
    if style == "share":
        return f"{value:.1%}"
    return f"{value:.3e}" if abs(value) >= 1e15 else f"{value:z,.{decimals}f}"


class TableModel(QAbstractTableModel):
    def __init__(self, table: Table, rows: range | None) -> None:
        super().__init__()
        frame = table.frame if rows is None else table.frame.iloc[rows.start : rows.stop]
        self.columns = list(table.columns.values())
        self.values = [frame[name].to_numpy() for name in table.columns]
        self._decimals = [table.decimals(name) for name in table.columns]

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.values[0])

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def text(self, row: int, column: int) -> str:
        return shown(self.values[column][row], self.columns[column].style, self._decimals[column])

    def indent(self, column: int) -> str:
        """Keeps text clear of the numbers to its left."""
        return "\u2003" * (column > 0 and self.columns[column].style == "text")

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.indent(index.column()) + self.text(index.row(), index.column())
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _LEFT if self.columns[index.column()].style == "text" else _RIGHT
        if role == Qt.ItemDataRole.ToolTipRole and len(text := self.text(index.row(), index.column())) > 40:
            return tooltip(text)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        column = self.columns[section]
        if role == Qt.ItemDataRole.DisplayRole:
            lines = f"{column.label}\n({column.unit})" if column.unit else _on_two_lines(column.label)
            return textwrap.indent(lines, self.indent(section))
        return (_LEFT if column.style == "text" else _RIGHT) if role == Qt.ItemDataRole.TextAlignmentRole else None


def _on_two_lines(label: str) -> str:
    spaces = [at for at, letter in enumerate(label) if letter == " "]
    if len(label) < 14 or not spaces:
        return label
    cut = min(spaces, key=lambda at: abs(at - len(label) / 2))
    return f"{label[:cut]}\n{label[cut + 1 :]}"


class TableView(QTableView):
    def __init__(self, table: Table, rows: range | None = None) -> None:
        super().__init__()
        self.table_model = model = TableModel(table, rows)
        model.setParent(self)
        self.setModel(model)
        self.setAccessibleName(table.title)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        count, width = model.rowCount(), self.fontMetrics().horizontalAdvance
        samples = [*range(0, count, max(count // 30, 1)), *range(count)[-1:]]
        for column in range(len(model.columns)):
            texts = [
                *model.headerData(column, Qt.Orientation.Horizontal).split("\n"),
                *(model.text(row, column) for row in samples),
            ]
            self.setColumnWidth(
                column, min(round(1.06 * max(map(width, texts))) + 16 + 10 * bool(model.indent(column)), _WIDEST)
            )
        if model.columns[-1].style == "text" and self.columnWidth(len(model.columns) - 1) > _WIDEST / 2:
            self.horizontalHeader().setStretchLastSection(True)
            self.setColumnWidth(len(model.columns) - 1, _WIDEST // 3)
            self.setWordWrap(True)
            if count <= 300:
                self.verticalHeader().setMinimumSectionSize(self.verticalHeader().defaultSectionSize())
                self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        shortcut(self, "Copy", "Ctrl+C", self.copy)

    @property
    def full_height(self) -> int:
        rows = self.table_model.rowCount() * self.verticalHeader().defaultSectionSize()
        return self.horizontalHeader().sizeHint().height() + rows + 2 * self.frameWidth()

    def copy(self) -> None:
        """The selection or, with one cell or none selected, the whole table; with headings, and at full precision."""
        model, (rows, columns) = self.table_model, selected_cells(self)
        if len(rows) * len(columns) <= 1:
            rows, columns = list(range(model.rowCount())), list(range(model.columnCount()))
        lines = [
            [model.columns[column].heading for column in columns],
            *([model.values[column][row] for column in columns] for row in rows),
        ]
        QGuiApplication.clipboard().setMimeData(for_excel(lines))


def for_excel(lines: list[list[Any]]) -> QMimeData:
    """Excel prefers the HTML, which can mark a cell as text, so 1990-01 stays a period and =x stays a name."""

    def number(value: float) -> str:
        return "" if math.isnan(value) else f"{value:.15g}".replace(".", QLocale.system().decimalPoint())

    def plain(value: Any) -> str:
        if not isinstance(value, str):
            return number(value)
        return "'" * value.lstrip().startswith(("=", "+", "-", "@", '"')) + " ".join(value.split())

    def marked(value: Any) -> str:
        return (
            f"<td style=\"mso-number-format:'\\@'\">{html.escape(value)}</td>"
            if isinstance(value, str)
            else f"<td>{number(value)}</td>"
        )

    data = QMimeData()
    data.setText("".join("\t".join(map(plain, line)) + "\n" for line in lines))
    data.setHtml(
        "<meta "
        f"charset='utf-8'><table>{''.join('<tr>' + ''.join(map(marked, line)) + '</tr>' for line in lines)}</table>"
    )
    return data
