"""Native Excel charts that point at a table's cells."""

import itertools
import math
from typing import Any

from openpyxl.chart import AreaChart, BarChart, LineChart, SurfaceChart3D
from openpyxl.chart._3d import View3D
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from engine.names import left_to_right
from engine.reports.cells import NAVY, TableSheet, printable
from engine.results import palette
from engine.results.result import Chart, Surface
from engine.series.periods import parse_period

_POINT = 12_700  # drawing units


def title(text: str, size: int = 11, bold: bool = True) -> Title:
    style = CharacterProperties(sz=100 * size, b=bold, solidFill=NAVY if bold else "595959")
    paragraph = Paragraph(
        pPr=ParagraphProperties(defRPr=style), r=[RegularTextRun(style, printable(left_to_right(text)))]
    )
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


def small_text(level: bool = False) -> RichText:
    style = CharacterProperties(sz=900, solidFill="404040")
    # Turned by 1/60,000 of a degree: at exactly 0 LibreOffice prints every label, one over the other.
    body = RichTextProperties(rot=1, vert="horz") if level else None
    return RichText(body, p=[Paragraph(pPr=ParagraphProperties(defRPr=style), endParaRPr=style)])


def _tint(colour: str, strength: float) -> str:
    return "".join(f"{round(255 - (255 - int(colour[at : at + 2], 16)) * strength):02X}" for at in (1, 3, 5))


def _fill(colour: str | None) -> GraphicalProperties:
    return GraphicalProperties(solidFill=colour, noFill=None if colour else True, ln=LineProperties(noFill=True))


class _Builder:
    def __init__(self, chart: Chart, source: TableSheet, cached: bool = False) -> None:
        self.chart, self.source, self._cached = chart, source, cached
        self.count = 0
        self.unlisted: list[int] = []

    def add(self, plot: Any, column: int, label: str | None, look: GraphicalProperties | None) -> Any:
        chart, source = self.chart, self.source
        across = source.reference(source.column_of(chart.x), chart.rows)
        worded = source.table.columns[chart.x].style == "text"
        series = Series(
            idx=self.count,
            order=self.count,
            val=NumDataSource(NumRef(source.reference(column, chart.rows))),
            cat=AxDataSource(strRef=StrRef(across)) if worded else AxDataSource(numRef=NumRef(across)),
            tx=SeriesLabel(v=printable(label or " ")),
            spPr=look,
        )
        if self._cached:
            series.val.numRef.numCache = self._copy_of(column, NumData, NumVal)
            if worded:
                series.cat.strRef.strCache = self._copy_of(source.column_of(chart.x), StrData, StrVal)
        plot.series.append(series)
        self.unlisted += [self.count] * (label is None)
        self.count += 1
        return series

    def _copy_of(self, column: int, data: Any, point: Any) -> Any:
        cells = (self.source.sheet.cell(self.source.HEADER_ROW + 1 + row, column).value for row in self.chart.rows)
        return data(
            ptCount=len(self.chart.rows),
            pt=[point(idx=at, v=str(cell)) for at, cell in enumerate(cells) if cell is not None],
        )

    def bands(self) -> Any:
        """A hidden area up to the lowest edge, then one stacked strip between each pair of edges."""
        bands, source, plot = self.chart.bands, self.source, AreaChart(grouping="stacked")
        edges = [band.lower for band in bands] + [band.upper for band in reversed(bands)]
        self.add(plot, source.column_of(edges[0]), None, _fill(None))
        for index, (lower, upper) in enumerate(itertools.pairwise(edges)):
            depth, labels = min(index, len(edges) - 2 - index), source.table.columns
            heights = (source.table.frame[upper] - source.table.frame[lower]).to_numpy(float)
            column = source.helper(f"{labels[upper].label} less {labels[lower].label}", heights)
            self.add(
                plot,
                column,
                bands[index].label if index < len(bands) else None,
                _fill(_tint(palette.BAND, 0.16 * (depth + 1))),
            )
        return plot

    def shade(self, limits: tuple[float, float]) -> Any:
        """Bars from the foot of the axis to its top, hidden where they have no value."""
        plot, table, name = BarChart(gapWidth=0, overlap=100), self.source.table, self.chart.shade or ""
        flags = table.frame[name].where(table.frame[name] > 0).to_numpy(float)
        label = table.columns[name].label
        for index, edge in enumerate(
            edge for edge in reversed(limits) if edge * (limits[0] + limits[1]) > 0 or limits[0] * limits[1] < 0
        ):
            column = self.source.helper(f"{label} to {edge:g}", flags * edge)
            self.add(plot, column, None if index else label, _fill(_tint(palette.SHADE, 0.3))).invertIfNegative = False
        return plot

    def lines(self) -> Any:
        chart = self.chart
        plot = {"lines": LineChart(), "stacked": AreaChart(grouping="stacked"), "bars": BarChart(gapWidth=60)}[
            chart.kind
        ]
        for line, colour in zip(chart.lines, palette.line_colours(chart.lines, "#222222"), strict=True):
            width = {"solid": 1.75, "faint": 0.5}.get(line.style, 1.25)
            stroke = LineProperties(
                w=round(width * _POINT), solidFill=colour[1:], prstDash="sysDash" if line.style == "dashed" else None
            )
            look = GraphicalProperties(ln=stroke) if chart.kind == "lines" else _fill(_tint(colour, 0.8))
            label = chart.legend_entry(line, self.source.table)
            series = self.add(plot, self.source.column_of(line.column), label, look)
            series.smooth, series.invertIfNegative = False, False
            series.marker.symbol = "none"
        return plot


def excel_chart(chart: Chart, source: TableSheet, small: bool, cached: bool) -> Any:
    """A cached chart carries a copy of its numbers, for previews and Protected View, at a cost in time and size."""
    builder, table = _Builder(chart, source, cached), source.table
    limits = _round_limits(chart, source) if chart.limits or chart.shade else None
    # Excel lists areas, then bars, then lines, whatever their order in the file, and legend entries count that way.
    plots = [builder.bands()] if chart.bands else []
    plots += [builder.shade(limits)] if chart.shade and limits else []
    plots.append(builder.lines())
    drawn = plots[0]
    for plot in plots[1:]:
        drawn += plot

    drawn.title = title(chart.title, 10 if small else 12)
    drawn.roundedCorners, drawn.display_blanks = False, "gap"
    drawn.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill="D9D9D9"))
    if builder.count - len(builder.unlisted) > 1:
        drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, small_text()
        drawn.legend.legendEntry = [LegendEntry(idx=index, delete=True) for index in builder.unlisted]
    else:
        drawn.legend = None
    across, up = drawn.x_axis, drawn.y_axis
    for axis in (across, up):
        axis.delete, axis.txPr = False, small_text(level=axis is across and chart.kind != "bars")
        axis.majorTickMark = axis.minorTickMark = "none"
        axis.spPr = GraphicalProperties(ln=LineProperties(solidFill="A6A6A6"))
    across.tickLblPos = "low"
    across.tickLblSkip = across.tickMarkSkip = (
        1 if chart.kind == "bars" else _label_step(chart, source, 4 if small else 9)
    )
    if chart.kind != "bars" and (chart.x != "period" or table.columns[chart.x].unit):
        across.title = title(table.columns[chart.x].heading, 9, bold=False)
    up.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill="E7E7E7")))
    up.crossBetween = "between" if chart.kind == "bars" or chart.shade else "midCat"
    up.number_format = "0%" if table.columns[chart.lines[0].column].style == "share" else _axis_format(chart, source)
    up.numFmt.sourceLinked = False
    if chart.unit:
        up.title = title(chart.unit, 9, bold=False)
    if limits:
        up.scaling.min, up.scaling.max = limits
    return drawn


def excel_surface(surface: Surface, source: TableSheet) -> Any:
    chart = Chart(surface.title, surface.table, surface.rows, ())
    builder, drawn = _Builder(chart, source), SurfaceChart3D(wireframe=False)
    for name in surface.columns:
        builder.add(drawn, source.column_of(name), source.table.columns[name].label, None)
    drawn.title, drawn.roundedCorners, drawn.legend = title(surface.title, 12), False, None
    drawn.view3D = View3D(rotX=25, rotY=30, rAngAx=False, perspective=20)
    for axis in (drawn.x_axis, drawn.y_axis, drawn.z_axis):
        axis.delete, axis.txPr = False, small_text()
    drawn.x_axis.tickLblPos, drawn.x_axis.tickLblSkip = "low", _label_step(chart, source, 9)
    drawn.y_axis.title = title(surface.unit, 9, bold=False) if surface.unit else None
    return drawn


def _extent(chart: Chart, source: TableSheet) -> tuple[float, float]:
    if chart.limits:
        return chart.limits
    columns = [line.column for line in chart.lines] + [edge for one in chart.bands for edge in (one.lower, one.upper)]
    values = source.table.frame[columns].iloc[chart.rows.start : chart.rows.stop]
    return float(values.min().min()), float(values.max().max())


def _axis_format(chart: Chart, source: TableSheet) -> str:
    """Enough decimals to tell ticks apart. The General format would show a zero that is off by rounding as 1E-16."""
    low, high = _extent(chart, source)
    decimals = min(-math.floor(math.log10((high - low) / 10)), 9) if high > low else 2
    return "#,##0" + f".{'0' * decimals}" * (decimals > 0)


def _round_limits(chart: Chart, source: TableSheet) -> tuple[float, float]:
    low, high = _extent(chart, source)
    digits = -math.floor(math.log10((high - low) / 4 or 1))
    return math.floor(low * 10**digits) / 10**digits, math.ceil(high * 10**digits) / 10**digits


def _label_step(chart: Chart, source: TableSheet, labels: int) -> int:
    """Whole years between labels, where there is room for no more."""
    per_year = (
        parse_period(source.table.frame[chart.x].iloc[chart.rows.start]).frequency.per_year
        if chart.x == "period"
        else 1
    )
    steps = [
        1,
        *([3, 6] if per_year == 12 else [2]),
        *(per_year * years for years in (1, 2, 5, 10, 15, 20, 50, 100, 1000)),
    ]
    return next(step for step in steps if len(chart.rows) / step <= labels or step == steps[-1])
