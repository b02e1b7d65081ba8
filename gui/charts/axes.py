"""Axes of periods, names and numbers, and the plot that they frame."""

import html
import math
import textwrap
from collections.abc import Callable, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QGuiApplication, QMouseEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip

from engine.names import left_to_right
from engine.series.periods import parse_period
from gui.widgets.text import tooltip
from gui.widgets.theme import Theme

_SHORTEST_DRAG = 10  # pixels


class _Axis(pg.AxisItem):
    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a label that reaches beyond this, as those at the ends do."""
        across, up = (40, 0) if self.orientation == "bottom" else (0, 10)
        return super().boundingRect().adjusted(-across, -up, across, up)


class LabelAxis(_Axis):
    """Position n shows label n. Periods are marked at round years where there is no room for more."""

    def __init__(self, side: str, labels: Sequence[str], periods: bool) -> None:
        super().__init__(side)
        self._labels = [left_to_right(label) for label in labels]
        self._first = parse_period(labels[0]) if periods else None
        metrics = QFontMetrics(QGuiApplication.font())
        self._widest = max(map(metrics.horizontalAdvance, labels))
        self._year_width = metrics.horizontalAdvance("2000")
        # Room for a last label that has a month or a quarter.
        self.overhang = max(self._widest // 2 - 14, 0) if periods and len(labels) < 60 else 0
        if side == "left":
            self.setStyle(autoExpandTextSpace=False, tickTextWidth=self._widest + 4)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))  # An inverted axis gives them the other way round.
        per_year, offset = (self._first.frequency.per_year, self._first.ordinal) if self._first else (1, 0)
        steps = [step for step in (1, 3, 6) if per_year % step == 0 and step < per_year]
        for step in [*steps, *(per_year * years for years in (1, 2, 5, 10, 20, 25, 50, 100, 1000))]:
            width = self._year_width if self._first and step >= per_year else self._widest
            if size * step / max(high - low, 1) > (width + 20 if self.orientation == "bottom" else 14):
                break
        inside = range(max(math.ceil(low), 0), min(math.floor(high) + 1, len(self._labels)))
        return [(step, [at for at in inside if (at + offset) % step == 0])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        labels = [self._labels[round(value)] for value in values]
        years_only = self._first and spacing >= self._first.frequency.per_year
        return [label[:4] for label in labels] if years_only else labels


class NumberAxis(_Axis):
    def __init__(self, side: str, shares: bool = False) -> None:
        super().__init__(side)
        self._shares = shares
        self.enableAutoSIPrefix(False)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        tries = (round_steps(low, high, min(max(size / 34, 2.6), 8) * finer) for finer in (1, 1.5, 2.5))
        return [next((ticks for ticks in tries if len(ticks[1]) > 1), (high - low, []))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{100 * value:z.6g}%" if self._shares else f"{value:z,.10g}" for value in values]


def round_steps(low: float, high: float, about: float) -> tuple[float, list[float]]:
    rough = max(high - low, 1e-12 * abs(high), 1e-300) / about
    magnitude = 10.0 ** math.floor(math.log10(rough))
    step = next(size * magnitude for size in (1, 2, 2.5, 5, 10) if size * magnitude >= 0.8 * rough)
    return step, [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


class Plot(pg.PlotWidget):
    """A plot that tells what is under the pointer through `describe(x, y)`."""

    def __init__(
        self, theme: Theme, bottom: pg.AxisItem, left: pg.AxisItem, describe: Callable[[int, int], str]
    ) -> None:
        super().__init__(background=theme.paper, axisItems={"bottom": bottom, "left": left}, enableMenu=False)
        self.describe, self.pixel_ratio = describe, theme.pixel_ratio
        self._zoom: Callable[[range | None], None] | None = None
        self._dragged: pg.LinearRegionItem | None = None
        self._pressed = QPoint()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(120, 80)
        self.setAntialiasing(True)
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # The cache would be a bitmap in an SVG or PDF file.
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 8, 16 + getattr(bottom, "overhang", 0), 0)
        for axis in (bottom, left):
            axis.setPen(theme.muted)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=0, hideOverlappingLabels=False)
            if theme.house.font:
                font = QGuiApplication.font()
                font.setFamily(theme.house.font)
                axis.setTickFont(font)
                axis.label.setFont(font)
        self.pointer_line = pg.InfiniteLine(pen=pg.mkPen(theme.muted, style=Qt.PenStyle.DotLine))
        self.pointer_line.setZValue(50)
        self.pointer_line.hide()
        self.addItem(self.pointer_line, ignoreBounds=True)

    def place_of(self, position: QPoint) -> QPointF:
        return self.plotItem.vb.mapSceneToView(self.mapToScene(position))

    def allow_zoom(self, zoom: Callable[[range | None], None]) -> None:
        """Let the user zoom by dragging. `zoom` gets the places that are dragged across, and None at a double click."""
        self._zoom = zoom

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._zoom or event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        self._pressed = event.position().toPoint()
        self._dragged = pg.LinearRegionItem((self.place_of(self._pressed).x(),) * 2, movable=False)
        self.addItem(self._dragged, ignoreBounds=True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragged and self._zoom:
            self.removeItem(self._dragged)
            self._dragged, released = None, event.position().toPoint()
            low, high = sorted(round(self.place_of(end).x()) for end in (self._pressed, released))
            if abs(released.x() - self._pressed.x()) > _SHORTEST_DRAG:
                self._zoom(range(low, high + 1))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._zoom:
            self._zoom(None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.place_of(event.position().toPoint())
        if self._dragged:
            self._dragged.setRegion((self.place_of(self._pressed).x(), point.x()))
        words = self.describe(round(point.x()), round(point.y()))
        self.pointer_line.setPos(round(point.x()))
        self.pointer_line.setVisible(bool(words))
        QToolTip.showText(event.globalPosition().toPoint(), words and tooltip(words), self)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer_line.hide()

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()


def axis_title(axis: pg.AxisItem, text: str, theme: Theme) -> None:
    if text:
        axis.setLabel(html.escape(text), color=theme.muted)


def shortened(labels: Sequence[str]) -> list[str]:
    """Shorten names so that they leave room for the plot beside them."""
    return [textwrap.shorten(label, 34, placeholder="…") for label in labels]
