"""Impulse responses through time: four linked views of one shock and response, or all of them at one date."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QGridLayout, QSlider, QSpinBox, QStackedWidget, QWidget

from engine.numerics.arrays import Floats
from engine.results.responses import Responses
from engine.results.result import Band, Chart, Column, Line, Table, limits_without_spikes
from engine.series.periods import parse_period
from gui.charts.axes import Plot
from gui.charts.frame import ChartFrame
from gui.charts.heat_map import Field, draw_field
from gui.charts.lines import draw_chart
from gui.charts.response_grid import ResponseGrid, draw_response_grid
from gui.charts.surface import SurfaceView, draw_surface
from gui.widgets import theme
from gui.widgets.controls import Choice, Label, button, configured
from gui.widgets.layout import Slot, column, holding, row


class Explorer(QWidget):
    def __init__(self, responses: Responses) -> None:
        super().__init__()
        self._responses = responses
        self._theme = theme.current()
        self._frequency = parse_period(responses.periods[0]).frequency
        self._after = f"{self._frequency.noun.title()}s after"
        self._pinned: list[int] = []
        self._surface: SurfaceView | None = None
        self._markers: list[pg.InfiniteLine] = []
        steps = next(iter(responses.kinds.values())).shape[1]

        self.shock, self.response = (Choice(name, enumerate(responses.variables)) for name in ("Shock", "Response"))
        self.kind = Choice("Kind of response", ((kind, kind) for kind in responses.kinds), 14)
        self.response.choose(responses.focus[0])
        self.shock.choose(responses.focus[1])
        self.everything = QCheckBox("All responses")
        self.date = configured(
            QSlider(Qt.Orientation.Horizontal), maximum=len(responses.periods) - 1, value=len(responses.periods) - 1
        )
        self.date.setAccessibleName("Date")
        self.step = QSpinBox(maximum=steps - 1, value=min(4, steps - 1))
        self.step.setAccessibleName(self._after)
        self._date_label = Label("date", bold=True, wrap=False)
        self._date_label.setMinimumWidth(self.fontMetrics().horizontalAdvance("0000-00, explosive") + 14)
        self._pin = button(
            "Pin date", self._toggle_pin, tip="Keeps this date's response on the chart, to compare with others."
        )

        self.slots = {name: Slot() for name in ("surface", "heat", "dates", "step", "all")}
        self._pages = QStackedWidget()
        self._pages.addWidget(self._four_views())
        self._pages.addWidget(self.slots["all"])
        dates = row(self._date_label, self.date, self._pin, Label(self._after, wrap=False), self.step, grow=self.date)
        self.setLayout(column(self._row_of_choices(), dates, self._pages, grow=self._pages))

        self._soon = QTimer(self, singleShot=True, interval=15)  # A drag asks for more dates than can be drawn.
        self._soon.timeout.connect(self._draw_date)
        self.date.valueChanged.connect(lambda: self._soon.isActive() or self._soon.start())
        self.step.valueChanged.connect(self._draw_pair)
        self.everything.toggled.connect(self._draw_date)
        self._draw_pair()

    def _four_views(self) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for index, name in enumerate(("surface", "heat", "dates", "step")):
            grid.addWidget(self.slots[name], *divmod(index, 2))
        grid.setRowStretch(0, 6)
        grid.setRowStretch(1, 5)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        return holding(grid)

    def _row_of_choices(self) -> QBoxLayout:
        choices = row(
            Label("Shock to", wrap=False),
            self.shock,
            Label("Response of", wrap=False),
            self.response,
            self.kind,
            self.everything,
        )
        for choice in (self.shock, self.response, self.kind):
            choices.setStretchFactor(choice, 1)
            choice.activated.connect(self._draw_pair)
        return choices

    def _toggle_pin(self) -> None:
        self._pinned = sorted(set(self._pinned) ^ {self.date.value()})
        self._draw_date()

    def _show_pair(self, response: int, shock: int) -> None:
        self.response.choose(response)
        self.shock.choose(shock)
        self.everything.setChecked(False)
        self._draw_pair()

    def _layers(self) -> dict[str, Floats]:
        """The chosen pair by date and horizon, with its band if this kind has one."""
        cubes = {"value": self._responses.kinds[self.kind.value]}
        if self._responses.bands and self.kind.currentIndex() == 0:
            cubes["lower"], cubes["upper"] = self._responses.bands
        return {name: cube[:, :, self.response.value, self.shock.value] for name, cube in cubes.items()}

    @property
    def _pair(self) -> str:
        return f"Response of {self.response.currentText()} to {self.shock.currentText()}"

    @property
    def _shares(self) -> bool:
        return self.kind.currentIndex() == self.kind.count() - 1

    def _chart(
        self,
        title: str,
        x: str,
        labels: Sequence[str | int],
        values: Mapping[str, Floats],
        line_names: Mapping[str, str],
        limits: tuple[float, float] | None,
    ) -> ChartFrame:
        """Besides the lines, of which the first is solid, `values` may hold "lower", "upper" and "unstable"."""
        names = {**line_names, "unstable": "Explosive"}
        columns = {name: Column(names.get(name, name), style="share" if self._shares else "number") for name in values}
        table = Table(title, pd.DataFrame({x: labels, **values}), columns | {x: Column(self._after, style="text")})
        first, *others = line_names
        chart = Chart(
            title,
            table="",
            rows=range(len(labels)),
            lines=(Line(first), *(Line(name, "dashed") for name in others)),
            bands=(Band("lower", "upper", self._responses.band_label),) if "lower" in values else (),
            unit="" if self._shares else self._responses.units[self.response.value],
            limits=limits,
            x=x,
            shade="unstable" if "unstable" in values else None,
        )
        return draw_chart(chart, table, self._theme)

    def _field(self) -> Field:
        values = self._layers()["value"]
        reach = float(np.quantile(np.abs(values), 0.99)) or 1.0
        return Field(
            self._pair,
            values,
            across=self._responses.periods,
            down=[str(step) for step in range(values.shape[1])],
            limits=(0 if self._shares else -reach, reach),
            diverging=not self._shares,
            shares=self._shares,
            down_title=self._after,
        )

    def _chart_through_time(self) -> ChartFrame:
        responses, step = self._responses, self.step.value()
        values = {name: layer[:, step] for name, layer in self._layers().items()}
        limits = limits_without_spikes(np.array(list(values.values())))
        if responses.unstable.any():
            values["unstable"] = responses.unstable
        when = f"after {self._frequency.duration(step)}" if step else "on impact"
        return self._chart(f"{self._pair}, {when}", "period", responses.periods, values, {"value": "Response"}, limits)

    def _chart_at(self, date: int) -> ChartFrame:
        """With the pinned dates beside it."""
        periods, layers = self._responses.periods, self._layers()
        pinned = {periods[at]: layers["value"][at] for at in self._pinned if at != date}
        values = {name: layer[date] for name, layer in layers.items()} | pinned
        # The axis keeps still while the slider moves, unless a date lies beyond the usual range.
        low, high = np.quantile(np.array(list(layers.values())), [0.005, 0.995])
        limits = min(low, 0, *map(np.min, values.values())), max(high, 0, *map(np.max, values.values()))
        names = {"value": periods[date]} | {period: period for period in pinned}
        horizons = range(len(values["value"]))
        return self._chart(f"{self._pair}, in {periods[date]}", "horizon", horizons, values, names, limits)

    def _draw_pair(self) -> None:
        field = self._field()
        surface = draw_surface(field, self._theme, self._surface)
        assert isinstance(surface.body, SurfaceView)
        self._surface = surface.body
        heat = draw_field(field, self._theme)
        through_time = self._chart_through_time()
        self._markers = [_add_marker(heat, "#222222"), _add_marker(through_time, self._theme.ink)]
        self.slots["surface"].put(surface)
        self.slots["heat"].put(heat)
        self.slots["step"].put(through_time)
        self._draw_date()

    def _draw_date(self) -> None:
        date = self.date.value()
        period = self._responses.periods[date]
        self._date_label.say(f"{period}, explosive" if self._responses.unstable[date] else period)
        self._pin.setText("Unpin date" if date in self._pinned else "Pin date")
        self._pages.setCurrentIndex(self.everything.isChecked())
        if self.everything.isChecked():
            self._draw_all_pairs(date)
            return
        assert self._surface
        self._surface.marked = date
        self._surface.update()
        for marker in self._markers:
            marker.setPos(date)
        self.slots["dates"].put(self._chart_at(date))

    def _draw_all_pairs(self, date: int) -> None:
        grid = draw_response_grid(self._responses, self.kind.value, date, self._theme)
        assert isinstance(grid.body, ResponseGrid)
        grid.body.picked.connect(self._show_pair, Qt.ConnectionType.QueuedConnection)
        self.slots["all"].put(grid)


def _add_marker(frame: ChartFrame, colour: str) -> pg.InfiniteLine:
    """An upright line that follows the date."""
    assert isinstance(frame.body, Plot)
    marker = pg.InfiniteLine(pen=pg.mkPen(colour, width=1.5))
    marker.setZValue(40)
    frame.body.addItem(marker, ignoreBounds=True)
    return marker
