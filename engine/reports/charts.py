"""Native Excel charts that point at a table's cells."""

import itertools
import math

from openpyxl.chart import AreaChart, BarChart, LineChart, SurfaceChart3D
from openpyxl.chart._3d import View3D
from openpyxl.chart._chart import ChartBase
from openpyxl.chart.axis import ChartLines, NumericAxis, TextAxis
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
from engine.reports.cells import NAVY, TableSheet, fixed_format, printable
from engine.results import palette
from engine.results.result import Chart, Surface
from engine.series.periods import parse_period

_POINT = 12_700  # drawing units
_LABELS, _LABELS_IF_SMALL = 9, 4  # as many periods as fit side by side under a chart
_YEARS_BETWEEN_LABELS = (1, 2, 5, 10, 15, 20, 50, 100, 1000)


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

    def add(self, plot: ChartBase, column: int, label: str | None, look: GraphicalProperties | None) -> Series:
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
        if label is None:
            self.unlisted.append(self.count)
        self.count += 1
        return series

    def _copy_of(self, column: int, data: type[NumData | StrData], point: type[NumVal | StrVal]) -> NumData | StrData:
        cells = (self.source.sheet.cell(self.source.HEADER_ROW + 1 + row, column).value for row in self.chart.rows)
        return data(
            ptCount=len(self.chart.rows),
            pt=[point(idx=at, v=str(cell)) for at, cell in enumerate(cells) if cell is not None],
        )

    def bands(self) -> AreaChart:
        """A hidden area up to the lowest edge, then one stacked strip between each pair of edges."""
        bands, source = self.chart.bands, self.source
        labels = source.table.columns
        plot = AreaChart(grouping="stacked")
        edges = [band.lower for band in bands] + [band.upper for band in reversed(bands)]
        self.add(plot, source.column_of(edges[0]), None, _fill(None))
        for index, (lower, upper) in enumerate(itertools.pairwise(edges)):
            depth = min(index, len(edges) - 2 - index)
            heights = (source.table.frame[upper] - source.table.frame[lower]).to_numpy(float)
            column = source.helper(f"{labels[upper].label} less {labels[lower].label}", heights)
            self.add(
                plot,
                column,
                bands[index].label if index < len(bands) else None,
                _fill(_tint(palette.BAND, 0.16 * (depth + 1))),
            )
        return plot

    def shade(self, limits: tuple[float, float]) -> BarChart:
        """Bars from the foot of the axis to its top, hidden where they have no value."""
        plot = BarChart(gapWidth=0, overlap=100)
        table, name = self.source.table, self.chart.shade or ""
        flags = table.frame[name].where(table.frame[name] > 0).to_numpy(float)
        label = table.columns[name].label
        low, high = limits
        # Bars grow from zero: both ways if the axis crosses it, and otherwise to the far end.
        edges = [edge for edge in (high, low) if low * high < 0 or edge * (low + high) > 0]
        for index, edge in enumerate(edges):
            column = self.source.helper(f"{label} to {edge:g}", flags * edge)
            self.add(plot, column, None if index else label, _fill(_tint(palette.SHADE, 0.3))).invertIfNegative = False
        return plot

    def lines(self) -> list[ChartBase]:
        chart, lines = self.chart, LineChart()
        kinds = {
            "lines": lines,
            "stacked": AreaChart(grouping="stacked"),
            "bars": BarChart(gapWidth=60),
            "parts": BarChart(grouping="stacked", overlap=100, gapWidth=0),
        }
        for line, colour in zip(chart.lines, palette.line_colours(chart.lines, "#222222"), strict=True):
            plot = lines if chart.kind == "parts" and line.style == "outcome" else kinds[chart.kind]
            width = {"solid": 1.75, "faint": 0.5}.get(line.style, 1.25)
            stroke = LineProperties(
                w=round(width * _POINT), solidFill=colour[1:], prstDash="sysDash" if line.style == "dashed" else None
            )
            look = GraphicalProperties(ln=stroke) if plot is lines else _fill(_tint(colour, 0.8))
            label = chart.legend_entry(line, self.source.table)
            series = self.add(plot, self.source.column_of(line.column), label, look)
            series.smooth, series.invertIfNegative = False, False
            series.marker.symbol = "none"
        return [kinds[chart.kind], lines] if chart.kind == "parts" else [kinds[chart.kind]]


def excel_chart(chart: Chart, source: TableSheet, small: bool, cached: bool) -> ChartBase:
    """A cached chart carries a copy of its numbers, for previews and Protected View, at a cost in time and size."""
    builder = _Builder(chart, source, cached)
    limits = _round_limits(chart, source) if chart.limits or chart.shade else None
    # Excel lists areas, then bars, then lines, whatever their order in the file, and legend entries count that way.
    plots = []
    if chart.bands:
        plots.append(builder.bands())
    if chart.shade and limits:
        plots.append(builder.shade(limits))
    plots += builder.lines()
    drawn = plots[0]
    for plot in plots[1:]:
        drawn += plot

    drawn.title = title(chart.title, 10 if small else 12)
    drawn.roundedCorners = False
    drawn.display_blanks = "gap"
    drawn.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill="D9D9D9"))
    _set_legend(drawn, builder)
    _set_x_axis(drawn.x_axis, chart, source, _LABELS_IF_SMALL if small else _LABELS)
    _set_y_axis(drawn.y_axis, chart, source, limits)
    return drawn


def _set_legend(drawn: ChartBase, builder: _Builder) -> None:
    if builder.count - len(builder.unlisted) <= 1:
        drawn.legend = None
        return
    drawn.legend.position = "b"
    drawn.legend.overlay = False
    drawn.legend.txPr = small_text()
    drawn.legend.legendEntry = [LegendEntry(idx=index, delete=True) for index in builder.unlisted]


def _show_axis(axis: TextAxis | NumericAxis, text: RichText) -> None:
    axis.delete = False
    axis.txPr = text
    axis.majorTickMark = axis.minorTickMark = "none"
    axis.spPr = GraphicalProperties(ln=LineProperties(solidFill="A6A6A6"))


def _set_x_axis(axis: TextAxis, chart: Chart, source: TableSheet, labels: int) -> None:
    bars, column = chart.kind == "bars", source.table.columns[chart.x]
    _show_axis(axis, small_text(level=not bars))
    axis.tickLblPos = "low"
    axis.tickLblSkip = axis.tickMarkSkip = 1 if bars else _label_step(chart, source, labels)
    if not bars and (chart.x != "period" or column.unit):
        axis.title = title(column.heading, 9, bold=False)


def _set_y_axis(axis: NumericAxis, chart: Chart, source: TableSheet, limits: tuple[float, float] | None) -> None:
    _show_axis(axis, small_text())
    axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill="E7E7E7")))
    axis.crossBetween = "between" if chart.kind in ("bars", "parts") or chart.shade else "midCat"
    shares = source.table.columns[chart.lines[0].column].style == "share"
    axis.number_format = "0%" if shares else _axis_format(chart, source)
    axis.numFmt.sourceLinked = False
    if chart.unit:
        axis.title = title(chart.unit, 9, bold=False)
    if limits:
        axis.scaling.min, axis.scaling.max = limits


def excel_surface(surface: Surface, source: TableSheet) -> SurfaceChart3D:
    chart = Chart(surface.title, surface.table, surface.rows, ())
    builder, drawn = _Builder(chart, source), SurfaceChart3D(wireframe=False)
    for name in surface.columns:
        builder.add(drawn, source.column_of(name), source.table.columns[name].label, None)
    drawn.title = title(surface.title, 12)
    drawn.roundedCorners = False
    drawn.legend = None
    drawn.view3D = View3D(rotX=25, rotY=30, rAngAx=False, perspective=20)
    for axis in (drawn.x_axis, drawn.y_axis, drawn.z_axis):
        axis.delete, axis.txPr = False, small_text()
    drawn.x_axis.tickLblPos = "low"
    drawn.x_axis.tickLblSkip = _label_step(chart, source, _LABELS)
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
    return fixed_format(decimals)


def _round_limits(chart: Chart, source: TableSheet) -> tuple[float, float]:
    low, high = _extent(chart, source)
    digits = -math.floor(math.log10((high - low) / 4 or 1))
    return math.floor(low * 10**digits) / 10**digits, math.ceil(high * 10**digits) / 10**digits


def _label_step(chart: Chart, source: TableSheet, labels: int) -> int:
    """Whole years between labels, where there is room for no more."""
    per_year = 1
    if chart.x == "period":
        per_year = parse_period(source.table.frame[chart.x].iloc[chart.rows.start]).frequency.per_year
    within_a_year = [1, 3, 6] if per_year == 12 else [1, 2]
    steps = within_a_year + [per_year * years for years in _YEARS_BETWEEN_LABELS]
    return next(step for step in steps if len(chart.rows) / step <= labels or step == steps[-1])
