"""Drawing a Chart: lines and bands, stacked shares, or bars."""

import textwrap
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from engine.numerics.arrays import Floats, runs_of
from engine.results import palette
from engine.results.result import Chart, Table
from gui.charts.frame import ChartFrame, LabelAxis, NumberAxis, Plot, axis_title
from gui.results.table_view import shown
from gui.widgets.theme import Theme, blended

_MARKS = {"solid": "━━", "outcome": "━━", "dashed": "╍╍", "faint": "──"}


def draw_chart(chart: Chart, table: Table, theme: Theme, small: bool = False) -> ChartFrame:
    """A small chart is one of many, and leaves out the title of its time axis."""
    frame = table.frame.iloc[chart.rows.start : chart.rows.stop]
    labels, bars = [str(label) for label in frame[chart.x]], chart.kind == "bars"
    edges = [name for band in chart.bands for name in (band.lower, band.upper)]
    values = {name: frame[name].to_numpy(float) for name in (*(line.column for line in chart.lines), *edges)}
    decimals = table.decimals(chart.lines[0].column)

    def describe(x: int, y: int) -> str:
        at = y if bars else x
        if not 0 <= at < len(labels):
            return ""
        texts = {name: shown(column[at], table.columns[name].style, decimals) for name, column in values.items()}
        said = [
            f"{table.columns[one.column].label}: {texts[one.column]}"
            for one in chart.lines
            if texts[one.column] and one.style != "faint"
        ]
        said += [
            f"{band.label}: {texts[band.lower]} to {texts[band.upper]}" for band in chart.bands if texts[band.lower]
        ]
        return "\n".join([labels[at], *said])

    numbers = NumberAxis("bottom" if bars else "left", table.columns[chart.lines[0].column].style == "share")
    names = LabelAxis(
        "left" if bars else "bottom",
        [textwrap.shorten(label, 34, placeholder="…") for label in labels] if bars else labels,
        chart.x == "period",
    )
    plot = Plot(theme, numbers, names, describe) if bars else Plot(theme, names, numbers, describe)
    plot.showGrid(x=bars, y=not bars, alpha=0.18)
    axis_title(numbers, chart.unit, theme)
    if not bars and (chart.x != "period" or (table.columns[chart.x].unit and not small)):
        axis_title(names, table.columns[chart.x].heading, theme)

    colours = [
        blended(colour, "white", 0.5) if theme.dark and colour == palette.BAND else colour
        for colour in palette.line_colours(chart.lines, theme.ink)
    ]
    faint = [line for line in chart.lines if line.style == "faint"]
    legend = [
        (_MARKS[line.style] if chart.kind == "lines" else "■", colour, entry)
        for line, colour in zip(chart.lines, colours, strict=True)
        if (entry := chart.legend_entry(line, table))
    ]
    if chart.shade:
        shade = blended(palette.SHADE, theme.paper, 0.3)
        for run in runs_of(frame[chart.shade].to_numpy() > 0):
            _shade(plot, run.start - 0.5, run.stop - 0.5, shade)
        legend.append(("■", shade, table.columns[chart.shade].label))
    if chart.future_from in labels:
        _shade(plot, labels.index(chart.future_from) - 1, len(labels), blended(theme.muted, theme.paper, 0.08))
    for depth, band in enumerate(chart.bands):
        colour = blended(
            palette.LINES[5] if theme.dark else palette.BAND, theme.paper, (0.25 if theme.dark else 0.17) + 0.17 * depth
        )
        _fill(plot, values[band.lower], values[band.upper], colour)
        legend.append(("■", colour, band.label))
    {"lines": _lines, "stacked": _stack, "bars": _bars}[chart.kind](plot, chart, values, colours)

    scaled = np.concatenate(
        [column for name, column in values.items() if name not in [line.column for line in faint]]
        + [np.zeros(int(bars))]
    )
    scaled = scaled[np.isfinite(scaled)]
    low, high = chart.limits or ((scaled.min(), scaled.max()) if len(scaled) else (0, 1))
    margin = 0.04 * (high - low or abs(high) or 1) * (chart.kind != "stacked")
    ranges = (-0.6, len(labels) - 0.4) if bars else (0, max(len(labels) - 1, 1)), (low - margin, high + margin)
    plot.setRange(xRange=ranges[bars], yRange=ranges[not bars], padding=0)
    plot.invertY(bars)
    if low < 0 < high:
        zero = pg.InfiniteLine(0, 90 * bars, pg.mkPen(theme.muted))
        zero.setZValue(-5)
        plot.addItem(zero)
    return ChartFrame(chart.title, plot, theme, lambda other: draw_chart(chart, table, other), legend)


def _shade(plot: Plot, start: float, stop: float, colour: str) -> None:
    region = pg.LinearRegionItem((start, stop), brush=colour, pen=pg.mkPen(None), movable=False)
    region.setZValue(-20)
    plot.addItem(region, ignoreBounds=True)


def _fill(plot: Plot, lower: Floats, upper: Floats, colour: str) -> None:
    known = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper)).tolist()
    area = QGraphicsPolygonItem(
        QPolygonF([*(QPointF(at, upper[at]) for at in known), *(QPointF(at, lower[at]) for at in known[::-1])])
    )
    area.setBrush(QColor(colour))
    area.setPen(Qt.PenStyle.NoPen)
    area.setZValue(-10)
    plot.addItem(area, ignoreBounds=True)


def _lines(plot: Plot, chart: Chart, values: dict[str, Floats], colours: list[str]) -> None:
    for line, colour in zip(chart.lines, colours, strict=True):
        column = values[line.column]
        width = {"solid": 2 if len(column) < 400 else 1.4, "faint": 0.8}.get(line.style, 1.4)
        pen = pg.mkPen(
            colour,
            width=width * plot.pixel_ratio,
            style=Qt.PenStyle.DashLine if line.style == "dashed" else Qt.PenStyle.SolidLine,
        )
        curve = pg.PlotCurveItem(np.arange(len(column)), column, pen=pen, connect="finite", antialias=True)
        curve.setZValue({"faint": 1, "outcome": 3}.get(line.style, 2))
        plot.addItem(curve, ignoreBounds=True)
        if alone := [run.start for run in runs_of(np.isfinite(column)) if len(run) == 1]:
            plot.addItem(pg.ScatterPlotItem(alone, column[alone], size=5, brush=colour, pen=None), ignoreBounds=True)


def _stack(plot: Plot, chart: Chart, values: dict[str, Floats], colours: list[str]) -> None:
    below: Any = np.zeros(len(chart.rows))
    for line, colour in zip(chart.lines, colours, strict=True):
        _fill(plot, below, below + values[line.column], colour)
        below = below + values[line.column]


def _bars(plot: Plot, chart: Chart, values: dict[str, Floats], colours: list[str]) -> None:
    thickness = 0.75 / len(chart.lines)
    for index, (line, colour) in enumerate(zip(chart.lines, colours, strict=True)):
        tops = np.arange(len(chart.rows)) - 0.375 + index * thickness
        plot.addItem(
            pg.BarGraphItem(
                x0=0, width=values[line.column], y0=tops, height=thickness, brush=colour, pen=pg.mkPen(None)
            )
        )
