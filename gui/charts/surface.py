"""A rotatable surface drawn with QPainter, since remote desktops often lack OpenGL."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from engine.numerics.arrays import Floats
from engine.results.result import limits_without_spikes
from gui.charts.axes import LabelAxis, round_steps
from gui.charts.frame import ChartFrame
from gui.charts.heat_map import Field
from gui.widgets.theme import Theme

_MOST_FACETS = 90, 25  # along dates and horizons; more would only slow the dragging
_BOX = np.array([1.5, 1.0, 0.62])  # half its length, depth and height
_TURN_KEYS = {Qt.Key.Key_Left: (-6, 0), Qt.Key.Key_Right: (6, 0), Qt.Key.Key_Up: (0, 4), Qt.Key.Key_Down: (0, -4)}


class SurfaceView(QWidget):
    def __init__(self, field: Field, theme: Theme) -> None:
        super().__init__()
        self.field, self._theme = field, theme
        self.turn, self.tilt = 205.0, 26.0  # degrees
        self.marked = len(field.across) - 1  # the date whose response is drawn as a line
        self._grabbed = QPointF()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setMinimumSize(220, 160)
        self.setAccessibleName("Surface. Drag it, or use the arrow keys, to turn it.")
        self.setToolTip(self.accessibleName())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grabbed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._grabbed = event.position() - self._grabbed, event.position()
        self._rotate(moved.x() / 2, moved.y() / 2)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if move := _TURN_KEYS.get(Qt.Key(event.key())):
            self._rotate(*move)
        else:
            super().keyPressEvent(event)

    def _rotate(self, turn: float, tilt: float) -> None:
        self.turn, self.tilt = (self.turn + turn) % 360, min(max(self.tilt + tilt, 5), 80)
        self.update()

    def _project(self, x: Floats | float, y: Floats | float, z: Floats | float) -> Floats:
        """From the box, -1 to 1 each way, to (screen x, screen y, distance)."""
        turn, tilt = math.radians(self.turn), math.radians(self.tilt)
        right = np.array([-math.cos(turn), math.sin(turn), 0])
        away = np.array([math.sin(turn), math.cos(turn), 0])
        up = away * math.sin(tilt) + np.array([0, 0, math.cos(tilt)])
        scales = (self.width() / 2 - 62) / (np.abs(right) @ _BOX), (self.height() / 2 - 26) / (np.abs(up) @ _BOX)
        points = np.stack(np.broadcast_arrays(x, y, z), axis=-1) * _BOX
        return np.stack(
            [
                self.width() / 2 + scales[0] * points @ right,
                self.height() / 2 - 14 - scales[1] * points @ up,
                points @ away,
            ],
            axis=-1,
        )

    def _at(self, x: float, y: float, z: float) -> QPointF:
        return QPointF(*self._project(x, y, z)[:2])

    def paintEvent(self, event: QPaintEvent) -> None:
        values = self.field.values
        if limits := limits_without_spikes(values.T[np.abs(values).max(axis=0).argmax()]):  # as at explosive dates
            values = np.clip(values, min(limits[0], self.field.limits[0]), max(limits[1], self.field.limits[1]))
        low, high = min(values.min(), 0), max(values.max(), 1e-12)
        heights = 2 * (values - low) / (high - low) - 1
        xs, ys = (np.linspace(-1, 1, count) for count in values.shape)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_box(painter, xs, ys, low, high)
            dates, horizons = np.ix_(*map(_evenly_picked, values.shape, _MOST_FACETS))
            points = self._project(xs[dates], ys[horizons], heights[dates, horizons])
            self._paint_facets(painter, points, values[dates, horizons])
            painter.setPen(QPen(QColor("#FFD24A" if self._theme.dark else "#222222"), 2.2))
            painter.drawPolyline(_polygon(self._project(xs[self.marked], ys, heights[self.marked])))

    def _paint_facets(self, painter: QPainter, points: Floats, values: Floats) -> None:
        corners = np.stack(_corners(points), axis=2).reshape(-1, 4, 3)
        levels = np.ravel(sum(_corners(values))) / 4
        colours = self.field.colours.map(np.interp(levels, self.field.limits, (0, 1)), "byte")
        for facet in np.argsort(-corners[:, :, 2].mean(axis=1)).tolist():  # The nearest are painted last.
            colour = QColor(*colours[facet].tolist())
            painter.setBrush(colour)
            painter.setPen(QPen(colour.darker(135), 0.5))
            painter.drawPolygon(_polygon(corners[facet]))

    def _paint_box(self, painter: QPainter, xs: Floats, ys: Floats, low: float, high: float) -> None:
        """The floor and the two far walls, labelled along the near edges."""
        field, rule, muted = self.field, QColor(self._theme.rule), QColor(self._theme.muted)
        far_x, far_y = (1 if self._project(*step, 0)[2] > 0 else -1 for step in ((1, 0), (0, 1)))

        def line(*points: QPointF) -> None:
            painter.setPen(rule)
            painter.drawPolyline(QPolygonF(points))

        def write(text: str, point: QPointF, outward: QPointF, distance: float) -> None:
            direction = outward / (math.hypot(outward.x(), outward.y()) or 1)
            width = painter.fontMetrics().horizontalAdvance(text)
            centre = point + QPointF(direction.x() * (distance + width / 2), direction.y() * (distance + 7))
            centre.setX(min(max(centre.x(), width / 2), self.width() - width / 2))
            painter.setPen(muted)
            painter.drawText(QRectF(centre.x() - 150, centre.y() - 10, 300, 20), Qt.AlignmentFlag.AlignCenter, text)

        def ticks(labels: list[str], periods: bool, edge: QPointF) -> list[tuple[int, str]]:
            axis = LabelAxis("bottom", labels, periods)
            spacing, places = axis.tickValues(0, len(labels) - 1, max(abs(edge.x()), 2 * abs(edge.y())))[0]
            return list(zip(map(int, places), axis.tickStrings(places, 1, spacing), strict=True))

        along_x = self._at(far_x, 0, 0) - self._at(-far_x, 0, 0)
        along_y = self._at(0, far_y, 0) - self._at(0, -far_y, 0)
        for at, text in ticks(list(field.across), True, along_x):
            line(self._at(xs[at], -far_y, -1), self._at(xs[at], far_y, -1), self._at(xs[at], far_y, 1))
            write(text, self._at(xs[at], -far_y, -1), -along_y, 3)
        for at, text in ticks(list(field.down), False, along_y):
            line(self._at(-far_x, ys[at], -1), self._at(far_x, ys[at], -1), self._at(far_x, ys[at], 1))
            write(text, self._at(-far_x, ys[at], -1), -along_x, 3)
        write(field.down_title, self._at(-far_x, 0, -1) + QPointF(0, 24), -along_x, 0)
        line(*(self._at(x, y, -1) for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]))
        for value in round_steps(low, high, 4)[1]:
            z = 2 * (value - low) / (high - low) - 1
            ends = self._at(-far_x, far_y, z), self._at(far_x, -far_y, z)
            line(ends[0], self._at(far_x, far_y, z), ends[1])
            write(f"{value:.0%}" if field.shares else f"{value:z.6g}", min(ends, key=QPointF.x), QPointF(-1, 0), 4)


def _evenly_picked(count: int, most_gaps: int) -> Floats:
    return np.unique(np.linspace(0, count - 1, most_gaps + 1).round().astype(int))


def _corners(mesh: Floats) -> list[Floats]:
    """Of every facet, going round it."""
    return [mesh[:-1, :-1], mesh[1:, :-1], mesh[1:, 1:], mesh[:-1, 1:]]


def _polygon(projected: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y, _ in projected.tolist()])


def draw_surface(field: Field, theme: Theme, like: SurfaceView | None = None) -> ChartFrame:
    view = SurfaceView(field, theme)
    if like:
        view.turn, view.tilt, view.marked = like.turn, like.tilt, min(like.marked, len(field.across) - 1)
    return ChartFrame(field.title, view, theme, lambda other: draw_surface(field, other, view))
