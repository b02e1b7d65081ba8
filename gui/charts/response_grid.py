"""Every response to every shock at one date. Painted in one piece, so that 49 small charts follow a slider."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from engine.numerics.arrays import Floats
from engine.results.responses import Responses
from gui.charts.frame import ChartFrame
from gui.widgets.theme import Theme, blended, visible

# Room, in pixels, for the rows' names, the rows' scales, the columns' names and the horizons.
_LEFT = 96
_SCALE = 42
_TOP = 36
_BOTTOM = 16


class ResponseGrid(QWidget):
    picked = Signal(int, int)  # response, shock

    def __init__(self, responses: Responses, kind: str, date: int, theme: Theme) -> None:
        super().__init__()
        self._names, self._theme = responses.variables, theme
        self._layers = [responses.kinds[kind][date]]
        if kind == next(iter(responses.kinds)):
            self._layers += [band[date] for band in responses.bands]
        self.setMinimumSize(300, 240)
        self.setToolTip("Click a response to explore it.")

    def _cell(self, response: int, shock: int) -> QRectF:
        count = len(self._names)
        width, height = (self.width() - _LEFT - _SCALE) / count, (self.height() - _TOP - _BOTTOM) / count
        return QRectF(_LEFT + _SCALE + shock * width, _TOP + response * height, width - 5, height - 6)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for response, shock in np.ndindex(len(self._names), len(self._names)):
            if event.button() == Qt.MouseButton.LeftButton and self._cell(response, shock).contains(event.position()):
                self.picked.emit(response, shock)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.88)
            painter.setFont(font)
            for response in range(len(self._names)):
                row = np.array([layer[:, response] for layer in self._layers])
                low, high = min(row.min(), 0), max(row.max(), 1e-12)  # One scale to a row, since it is one variable.
                self._write_name(painter, response)
                self._write_scales(painter, response, low, high)
                heights, zero = (row - low) / (high - low), -low / (high - low)
                for shock in range(len(self._names)):
                    self._paint_cell(painter, self._cell(response, shock), heights[:, :, shock], zero)

    def _write_name(self, painter: QPainter, variable: int) -> None:
        """Beside its row and above its column."""
        align, wrap = Qt.AlignmentFlag, int(Qt.TextFlag.TextWordWrap)
        row, column = self._cell(variable, 0), self._cell(0, variable)
        beside = QRectF(0, row.top(), _LEFT, row.height())
        above = QRectF(column.left(), 0, column.width(), _TOP - 2)
        painter.setPen(QColor(self._theme.ink))
        painter.drawText(beside, int(align.AlignVCenter) | wrap, self._names[variable])
        painter.drawText(above, int(align.AlignHCenter | align.AlignBottom) | wrap, self._names[variable])

    def _write_scales(self, painter: QPainter, variable: int, low: float, high: float) -> None:
        """The values beside its row, and the horizons below its column."""
        align = Qt.AlignmentFlag
        row, column = self._cell(variable, 0), self._cell(0, variable)
        beside = QRectF(_LEFT - 20, row.top(), _SCALE + 17, row.height())
        below = QRectF(column.left(), self.height() - _BOTTOM - 4, column.width(), _BOTTOM)
        painter.setPen(QColor(self._theme.muted))
        painter.drawText(beside, int(align.AlignRight | align.AlignTop), f"{high:z.2g}")
        painter.drawText(beside, int(align.AlignRight | align.AlignBottom), f"{low:z.2g}")
        painter.drawText(below, int(align.AlignLeft), "0")
        painter.drawText(below, int(align.AlignRight), str(len(self._layers[0]) - 1))

    def _paint_cell(self, painter: QPainter, cell: QRectF, layers: Floats, zero: float) -> None:
        def points(heights: Floats) -> list[QPointF]:
            places = np.linspace(cell.left(), cell.right(), len(heights))
            return [
                QPointF(x, cell.bottom() - height * cell.height()) for x, height in zip(places, heights, strict=True)
            ]

        if len(layers) > 1:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(blended(self._theme.house.colours[0], self._theme.paper, 0.25)))
            painter.drawPolygon(QPolygonF(points(layers[1]) + points(layers[2])[::-1]))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QColor(self._theme.rule))
        painter.drawRect(cell)
        painter.setPen(QPen(QColor(self._theme.muted), 0.6))
        painter.drawPolyline(QPolygonF(points(np.full(2, zero))))
        painter.setPen(QPen(QColor(visible(self._theme.house.colours[0], self._theme)), 1.6))
        painter.drawPolyline(QPolygonF(points(layers[0])))


def draw_response_grid(responses: Responses, kind: str, date: int, theme: Theme) -> ChartFrame:
    title = f"Responses (rows) to shocks (columns) in {responses.periods[date]}, by periods after the shock"
    return ChartFrame(
        title,
        ResponseGrid(responses, kind, date, theme),
        theme,
        lambda other: draw_response_grid(responses, kind, date, other),
    )
