"""Impulse responses through time: four linked views of one shock and response, or all of them at one date."""

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSlider, QSpinBox, QStackedWidget, QWidget

from engine.results.result import Band, Chart, Column, Line, Responses, Table, limits_without_spikes
from engine.series.periods import parse_period
from gui.charts.frame import ChartFrame
from gui.charts.heat_map import Field, draw_field
from gui.charts.lines import draw_chart
from gui.charts.response_grid import ResponseGrid, draw_response_grid
from gui.charts.surface import SurfaceView, draw_surface
from gui.widgets import theme
from gui.widgets.basic import Choice, Label, Slot, button, column, configured, holding, row


class Explorer(QWidget):
    def __init__(self, responses: Responses) -> None:
        super().__init__()
        self._responses, self._theme = responses, theme.current()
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
        four = QGridLayout()
        four.setContentsMargins(0, 0, 0, 0)
        for index, slot in enumerate(list(self.slots.values())[:4]):
            four.addWidget(slot, *divmod(index, 2))
            four.setRowStretch(index // 2, 6 - index // 2)
            four.setColumnStretch(index % 2, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(holding(four))
        self._pages.addWidget(self.slots["all"])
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
        dates = row(self._date_label, self.date, self._pin, Label(self._after, wrap=False), self.step, grow=self.date)
        self.setLayout(column(choices, dates, self._pages, grow=self._pages))

        self._soon = QTimer(self, singleShot=True, interval=15)  # A drag asks for more dates than can be drawn.
        self._soon.timeout.connect(self._draw_date)
        self.date.valueChanged.connect(lambda: self._soon.isActive() or self._soon.start())
        self.step.valueChanged.connect(self._draw_pair)
        self.everything.toggled.connect(self._draw_date)
        self._draw_pair()

    def _toggle_pin(self) -> None:
        self._pinned = sorted(set(self._pinned) ^ {self.date.value()})
        self._draw_date()

    def _show_pair(self, response: int, shock: int) -> None:
        self.response.choose(response)
        self.shock.choose(shock)
        self.everything.setChecked(False)
        self._draw_pair()

    def _layers(self) -> dict[str, np.ndarray]:
        """The chosen pair by date and horizon, with its band if this kind has one."""
        responses = self._responses
        cubes = (responses.kinds[self.kind.value], *(responses.bands if self.kind.currentIndex() == 0 else ()))
        return {
            name: cube[:, :, self.response.value, self.shock.value]
            for name, cube in zip(("value", "lower", "upper"), cubes, strict=False)
        }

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
        labels: list,
        values: dict,
        names: dict[str, str],
        limits: tuple[float, float] | None = None,
    ) -> ChartFrame:
        columns = {name: Column(names.get(name, name), style="share" if self._shares else "number") for name in values}
        table = Table(title, pd.DataFrame({x: labels, **values}), columns | {x: Column(self._after, style="text")})
        lines = tuple(
            Line(name, "dashed" if index else "solid")
            for index, name in enumerate(name for name in names if name != "unstable")
        )
        bands = (Band("lower", "upper", self._responses.band_label),) * ("lower" in values)
        unit = "" if self._shares else self._responses.units[self.response.value]
        chart = Chart(
            title,
            "",
            range(len(labels)),
            lines,
            bands,
            unit,
            limits,
            x=x,
            shade="unstable" if "unstable" in values else None,
        )
        return draw_chart(chart, table, self._theme)

    def _draw_pair(self) -> None:
        responses, layers, step = self._responses, self._layers(), self.step.value()
        values, pair = layers["value"], self._pair
        reach = float(np.quantile(np.abs(values), 0.99)) or 1.0
        steps = [str(step) for step in range(values.shape[1])]
        field = Field(
            pair,
            values,
            responses.periods,
            steps,
            (0 if self._shares else -reach, reach),
            not self._shares,
            self._shares,
            down_title=self._after,
        )
        surface, heat = draw_surface(field, self._theme, self._surface), draw_field(field, self._theme)
        assert isinstance(surface.body, SurfaceView)
        self._surface = surface.body
        unstable = {"unstable": responses.unstable} if responses.unstable.any() else {}
        at_step = {name: layer[:, step] for name, layer in layers.items()} | unstable
        title = f"{pair}, after {self._frequency.duration(step)}" if step else f"{pair}, on impact"
        through_time = self._chart(
            title,
            "period",
            list(responses.periods),
            at_step,
            {"value": "Response", "unstable": "Explosive"},
            limits_without_spikes(np.array([layer[:, step] for layer in layers.values()])),
        )
        self._markers = [pg.InfiniteLine(pen=pg.mkPen(colour, width=1.5)) for colour in ("#222222", self._theme.ink)]
        for frame, marker in zip((heat, through_time), self._markers, strict=True):
            marker.setZValue(40)
            frame.body.addItem(marker, ignoreBounds=True)  # type: ignore[attr-defined]
        for name, frame in [("surface", surface), ("heat", heat), ("step", through_time)]:
            self.slots[name].put(frame)
        self._draw_date()

    def _draw_date(self) -> None:
        responses, date = self._responses, self.date.value()
        self._date_label.say(responses.periods[date] + ", explosive" * bool(responses.unstable[date]))
        self._pin.setText("Unpin date" if date in self._pinned else "Pin date")
        self._pages.setCurrentIndex(self.everything.isChecked())
        if self.everything.isChecked():
            grid = draw_response_grid(responses, self.kind.value, date, self._theme)
            assert isinstance(grid.body, ResponseGrid)
            grid.body.picked.connect(self._show_pair, Qt.ConnectionType.QueuedConnection)
            self.slots["all"].put(grid)
            return
        assert self._surface
        self._surface.marked = date
        self._surface.update()
        for marker in self._markers:
            marker.setPos(date)
        layers, others = self._layers(), {responses.periods[at]: at for at in self._pinned if at != date}
        values = {name: layer[date] for name, layer in layers.items()} | {
            period: layers["value"][at] for period, at in others.items()
        }
        # The axis keeps still while the slider moves, unless a date lies beyond the usual range.
        usual = np.quantile(np.array(list(layers.values())), [0.005, 0.995])
        limits = min(usual[0], 0, *map(np.min, values.values())), max(usual[1], 0, *map(np.max, values.values()))
        names = {"value": responses.periods[date]} | {period: period for period in others}
        title = f"{self._pair}, in {responses.periods[date]}"
        self.slots["dates"].put(self._chart(title, "horizon", list(range(len(values["value"]))), values, names, limits))
