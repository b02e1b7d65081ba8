"""Drawing values as colours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from engine.numerics.arrays import Floats
from engine.results import palette
from engine.results.result import HeatMap, Table
from gui.charts.axes import LabelAxis, NumberAxis, Plot, axis_title, shortened
from gui.charts.frame import ChartFrame
from gui.widgets.cells import shown
from gui.widgets.theme import Theme

_MOST_NUMBERED_CELLS = 60


@dataclass(frozen=True, eq=False)
class Field:
    """Values by (across, down), with their labels."""

    title: str
    values: Floats
    across: Sequence[str]
    down: Sequence[str]
    limits: tuple[float, float]
    diverging: bool
    shares: bool = False
    periods: bool = True
    across_title: str = ""
    down_title: str = ""

    @property
    def colours(self) -> pg.ColorMap:
        return pg.ColorMap([0, 0.5, 1], list(palette.DIVERGING if self.diverging else palette.SEQUENTIAL))


def field_of(heat: HeatMap, table: Table) -> Field:
    frame, across = table.part(heat.rows).frame, table.columns[heat.across]
    return Field(
        title=heat.title,
        values=frame[list(heat.columns)].to_numpy(float),
        across=[label if isinstance(label, str) else f"{label:g}" for label in frame[heat.across]],
        down=[table.columns[name].label for name in heat.columns],
        limits=heat.limits,
        diverging=heat.diverging,
        shares=table.columns[heat.columns[0]].style == "share",
        periods=heat.across == "period",
        across_title=across.heading if heat.across != "period" or across.unit else "",
    )


def draw_field(field: Field, theme: Theme) -> ChartFrame:
    values = field.values
    style = "share" if field.shares else "mixed"

    def describe(x: int, y: int) -> str:
        inside = 0 <= x < values.shape[0] and 0 <= y < values.shape[1]
        return f"{field.across[x]}, {field.down[y]}: {shown(values[x, y], style, 2)}" if inside else ""

    across = LabelAxis("bottom", field.across, field.periods)
    down = LabelAxis("left", shortened(field.down), periods=False)
    plot = Plot(theme, across, down, describe)
    axis_title(across, field.across_title, theme)
    axis_title(down, field.down_title, theme)
    image = pg.ImageItem(np.ascontiguousarray(values), axisOrder="col-major")
    image.setRect(QRectF(-0.5, -0.5, *values.shape))
    plot.addItem(image)
    _add_scale(plot, image, field, theme)
    if values.size <= _MOST_NUMBERED_CELLS and not field.periods:
        _write_values(plot, values)
    plot.setRange(xRange=(-0.5, len(field.across) - 0.5), yRange=(-0.5, len(field.down) - 0.5), padding=0)
    plot.invertY(not field.down_title)  # Names read from the top; a numbered axis rises.
    return ChartFrame(field.title, plot, theme, lambda other: draw_field(field, other))


def _add_scale(plot: Plot, image: pg.ImageItem, field: Field, theme: Theme) -> None:
    scale = pg.ColorBarItem(
        field.limits, width=12, colorMap=field.colours, interactive=False, colorMapMenu=False, pen=theme.muted
    )
    scale.setImageItem(image, insert_in=plot.plotItem)
    ticks = NumberAxis("right", field.shares)
    spacing, places = ticks.tickValues(*field.limits, 200)[0]
    scale.axis.setTicks([list(zip(places, ticks.tickStrings(places, 1, spacing), strict=True))])
    scale.axis.setTextPen(theme.muted)


def _write_values(plot: Plot, values: Floats) -> None:
    for (x, y), value in np.ndenumerate(values):
        number = pg.TextItem(f"{value:.3f}", "black", anchor=(0.5, 0.5))
        number.setPos(x, y)
        plot.addItem(number)
