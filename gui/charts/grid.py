"""A panel's charts side by side."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.results.result import Chart, HeatMap, Table
from gui.charts.frame import FOR_PRINT, ChartFrame, picture_of
from gui.charts.heat_map import draw_field, field_of
from gui.charts.lines import draw_chart
from gui.widgets.theme import Theme

PER_PAGE = 12


def _charts_to_a_row(count: int) -> int:
    if count <= 2:
        return 1
    return 2 if count <= 4 else 3


class ChartGrid(QWidget):
    """Charts are made a few at a time, so the window keeps answering."""

    def __init__(self, charts: Sequence[Chart | HeatMap], tables: Mapping[str, Table], theme: Theme) -> None:
        super().__init__()
        self._charts, self._tables, self._theme = charts, tables, theme
        self.frames: list[ChartFrame] = []
        self._legend: QLabel | None = None
        self._across = _charts_to_a_row(len(charts))
        self._down = math.ceil(len(charts) / self._across)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(5)
        for column in range(self._across):
            self._grid.setColumnStretch(column, 1)
        for row in range(self._down):
            self._grid.setRowStretch(row, 1)
        self._add(4)

    def _add(self, count: int = 2) -> None:
        for chart in self._charts[len(self.frames) :][:count]:
            frame = self._draw(chart)
            self._grid.addWidget(frame, *divmod(len(self.frames), self._across))
            self.frames.append(frame)
            if frame.legend and len(self._charts) > 2:
                self._share_legend(frame.legend)
        if len(self.frames) < len(self._charts):
            QTimer.singleShot(0, self, self._add)

    def _draw(self, chart: Chart | HeatMap) -> ChartFrame:
        table = self._tables[chart.table]
        if isinstance(chart, HeatMap):
            return draw_field(field_of(chart, table), self._theme)
        return draw_chart(chart, table, self._theme, small=self._across > 2)

    def _share_legend(self, legend: QLabel) -> None:
        """The first moves below all the charts, and stands for any that are like it."""
        if not self._legend:
            self._legend = legend
            legend.setStyleSheet(f"color: {self._theme.ink}")
            self._grid.addWidget(legend, self._down, 0, 1, self._across)
        elif legend.text() == self._legend.text():
            legend.hide()

    def picture(self) -> QImage:
        whole = ChartGrid(self._charts, self._tables, FOR_PRINT)
        whole._add(len(self._charts))
        return picture_of(whole, 860 if self._across < 3 else 1000, max(480, 240 * self._down))
