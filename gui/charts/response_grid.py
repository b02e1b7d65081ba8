"""Every response to every shock at one date. Painted in one piece, so that 49 small charts follow a slider."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from engine.numerics.arrays import Floats
from engine.results import palette
from engine.results.result import Responses
from gui.charts.frame import ChartFrame
from gui.widgets.theme import Theme, blended

_LEFT, _TOP, _SCALE, _BOTTOM = 96, 36, 42, 16


class ResponseGrid(QWidget):
    picked = Signal(int, int)  # response, shock

    def __init__(self, responses: Responses, kind: str, date: int, theme: Theme) -> None:
        super().__init__()
        self._names, self._theme = responses.variables, theme
        self._layers = [
            responses.kinds[kind][date],
            *(band[date] for band in responses.bands if kind == next(iter(responses.kinds))),
        ]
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
        theme, align, wrap = self._theme, Qt.AlignmentFlag, int(Qt.TextFlag.TextWordWrap)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.88)
            painter.setFont(font)
            for response, name in enumerate(self._names):
                row = np.array([layer[:, response] for layer in self._layers])
                low, high = min(row.min(), 0), max(row.max(), 1e-12)  # One scale to a row, since it is one variable.
                first, column = self._cell(response, 0), self._cell(0, response)
                painter.setPen(QColor(theme.ink))
                painter.drawText(QRectF(0, first.top(), _LEFT, first.height()), int(align.AlignVCenter) | wrap, name)
                painter.drawText(
                    QRectF(column.left(), 0, column.width(), _TOP - 2),
                    int(align.AlignHCenter | align.AlignBottom) | wrap,
                    name,
                )
                painter.setPen(QColor(theme.muted))
                for value, side in [(high, align.AlignTop), (low, align.AlignBottom)]:
                    painter.drawText(
                        QRectF(_LEFT - 20, first.top(), _SCALE + 17, first.height()),
                        int(align.AlignRight | side),
                        f"{value:z.2g}",
                    )
                foot = QRectF(column.left(), self.height() - _BOTTOM - 4, column.width(), _BOTTOM)
                painter.drawText(foot, int(align.AlignLeft), "0")
                painter.drawText(foot, int(align.AlignRight), str(row.shape[1] - 1))
                for shock in range(len(self._names)):
                    self._paint_cell(
                        painter,
                        self._cell(response, shock),
                        (row[:, :, shock] - low) / (high - low),
                        -low / (high - low),
                    )

    def _paint_cell(self, painter: QPainter, cell: QRectF, layers: Floats, zero: float) -> None:
        def points(heights: Floats) -> list[QPointF]:
            places = np.linspace(cell.left(), cell.right(), len(heights))
            return [
                QPointF(x, cell.bottom() - height * cell.height()) for x, height in zip(places, heights, strict=True)
            ]

        if len(layers) > 1:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(blended(palette.BAND, self._theme.paper, 0.25)))
            painter.drawPolygon(QPolygonF(points(layers[1]) + points(layers[2])[::-1]))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QColor(self._theme.rule))
        painter.drawRect(cell)
        painter.setPen(QPen(QColor(self._theme.muted), 0.6))
        painter.drawPolyline(QPolygonF(points(np.full(2, zero))))
        painter.setPen(QPen(QColor(palette.LINES[5 if self._theme.dark else 0]), 1.6))
        painter.drawPolyline(QPolygonF(points(layers[0])))


def draw_response_grid(responses: Responses, kind: str, date: int, theme: Theme) -> ChartFrame:
    title = f"Responses (rows) to shocks (columns) in {responses.periods[date]}, by periods after the shock"
    return ChartFrame(
        title,
        ResponseGrid(responses, kind, date, theme),
        theme,
        lambda other: draw_response_grid(responses, kind, date, other),
    )
