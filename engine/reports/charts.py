"""Native Excel charts that point at a table's cells."""

import functools
import itertools
import math
import textwrap
from dataclasses import replace

import numpy as np
from openpyxl.chart import AreaChart, BarChart, LineChart, SurfaceChart3D
from openpyxl.chart._3d import View3D
from openpyxl.chart._chart import ChartBase
from openpyxl.chart.axis import ChartLines, DateAxis, NumericAxis, TextAxis
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Font, Paragraph, ParagraphProperties, RegularTextRun

from engine.names import left_to_right
from engine.numerics.arrays import Floats
from engine.reports.cells import fixed_format, printable
from engine.reports.dates import Dates
from engine.reports.table_sheet import TableSheet
from engine.results import palette
from engine.results.result import Chart, Surface
from engine.series.periods import Frequency, parse_period

_POINT = 12_700  # drawing units
_MOST_SERIES = 255  # Excel's limit
# By the number of charts that stand side by side.
_LABELS = {1: 15, 2: 8, 3: 5}
_PLOT_POINTS = {1: 540, 2: 250, 3: 150}
_LONGEST_TITLE = {1: 150, 2: 90, 3: 60}
_LONGEST_LABEL = 60
_WIDEST_OUTLINE = 1.2  # points; more would show in a bar's height


def excel_chart(chart: Chart | Surface, source: TableSheet, across: int) -> ChartBase:
    if isinstance(chart, Chart):
        return _Builder(chart, source, across).flat()
    plain = Chart(chart.title, chart.table, chart.rows, (), unit=chart.unit)
    return _Builder(plain, source, across, dated=False).surface(chart.columns)


def _cut(text: str, longest: int) -> str:
    short = textwrap.shorten(text, longest, placeholder="…") if len(text) > longest else text
    return printable(left_to_right(text[: longest - 1] + "…" if short == "…" else short))


def _tint(colour: str, strength: float) -> str:
    return "".join(f"{round(255 - (255 - int(colour[at : at + 2], 16)) * strength):02X}" for at in (1, 3, 5))


@functools.lru_cache(256)
def _fill(colour: str | None, outline: float = 0) -> GraphicalProperties:
    edge = LineProperties(w=round(outline * _POINT), solidFill=colour) if outline else LineProperties(noFill=True)
    return GraphicalProperties(solidFill=colour, noFill=None if colour else True, ln=edge)


@functools.lru_cache(256)
def _stroke(colour: str, width: float = 0.75, dashed: bool = False) -> GraphicalProperties:
    line = LineProperties(w=round(width * _POINT), solidFill=colour, prstDash="sysDash" if dashed else None)
    return GraphicalProperties(ln=line)


def _letters(size: int, colour: str, font: str) -> CharacterProperties:
    face = Font(typeface=font) if font else None
    return CharacterProperties(sz=100 * size, b=size > 9, solidFill=colour, latin=face, cs=face)


@functools.lru_cache(256)
def _title(text: str, size: int, colour: str, font: str) -> Title:
    style = _letters(size, colour, font)
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=style), r=[RegularTextRun(style, text)])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


@functools.lru_cache(8)
def _small_text(font: str) -> RichText:
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=_letters(9, "404040", font)))])


def _within_limit(chart: Chart) -> Chart:
    """Faint lines give way first, the earliest of them first."""
    excess = len(chart.lines) + 2 * len(chart.bands) + 2 - _MOST_SERIES
    if excess <= 0:
        return chart
    faint = [line for line in chart.lines if line.style == "faint"]
    dropped = [*faint, *(line for line in reversed(chart.lines) if line.style in ("solid", "dashed"))][:excess]
    lines = tuple(line for line in chart.lines if line not in dropped)
    return replace(chart, lines=lines, title=f"{_cut(chart.title, 40)} ({len(lines)} of {len(chart.lines)} series)")


class _Builder:
    def __init__(self, chart: Chart, source: TableSheet, across: int, dated: bool = True) -> None:
        self._chart, self._source, self._across = _within_limit(chart), source, across
        self._style = source.package.style
        self._count = 0
        self._unlisted: list[int] = []
        self._dates: Dates | None = None
        self._categories = source.column_of(chart.x)
        if dated and chart.is_over_time:
            dates = Dates(parse_period(source.table.frame[chart.x].iloc[chart.rows.start]), len(chart.rows))
            if dates.can_be_shown:
                label = "date" if dates.century is None else f"date, from {dates.century}00"
                self._dates = dates
                self._categories = source.helper(label, dates.serials, chart.rows, dates.number_format(True))

    def _title(self, text: str, main: bool = False) -> Title:
        if not main:
            return _title(_cut(text, _LONGEST_LABEL), 9, "595959", self._style.font)
        size, colour = 10 if self._across > 1 else 12, self._source.package.heading_colour
        return _title(_cut(text, _LONGEST_TITLE[self._across]), size, colour, self._style.font)

    def _values(self, name: str) -> Floats:
        return self._source.table.frame[name].to_numpy(float)[self._chart.rows.start : self._chart.rows.stop]

    def _add(self, plot: ChartBase, column: int, label: str | None, look: GraphicalProperties | None) -> Series:
        source, rows = self._source, self._chart.rows
        across, worded = source.for_chart(self._categories, rows), source.is_text(self._categories)
        series = Series(
            idx=self._count,
            order=self._count,
            val=NumDataSource(NumRef(source.for_chart(column, rows))),
            cat=AxDataSource(strRef=StrRef(across)) if worded else AxDataSource(numRef=NumRef(across)),
            tx=SeriesLabel(v=_cut(label or " ", _LONGEST_LABEL)),
            spPr=look,
        )
        plot.series.append(series)
        if label is None:
            self._unlisted.append(self._count)
        self._count += 1
        return series

    def _gap_between_bars(self) -> float:
        """In points. A date axis has no quarters, so a quarter's bar is a month wide, and an outline widens it."""
        if not self._dates or self._dates.first.frequency is not Frequency.QUARTERLY:
            return 0
        months = self._dates.axis_months(self._dates.months_between_labels(_LABELS[self._across]))
        return 2.2 * _PLOT_POINTS[self._across] / len(months)

    def _bands(self) -> AreaChart:
        """A hidden area up to the lowest edge, then one stacked strip between each pair of edges."""
        bands, source = self._chart.bands, self._source
        labels, plot = source.table.columns, AreaChart(grouping="stacked")
        edges = [band.lower for band in bands] + [band.upper for band in reversed(bands)]
        self._add(plot, source.column_of(edges[0]), None, _fill(None))
        for index, (lower, upper) in enumerate(itertools.pairwise(edges)):
            depth, heights = min(index, len(edges) - 2 - index), self._values(upper) - self._values(lower)
            column = source.helper(f"{labels[upper].label} less {labels[lower].label}", heights, self._chart.rows)
            colour = _tint(self._style.colours[0], 0.16 * (depth + 1))
            self._add(plot, column, bands[index].label if index < len(bands) else None, _fill(colour))
        return plot

    def _shade(self, name: str, limits: tuple[float, float]) -> BarChart:
        """Bars from the foot of the axis to its top, hidden where they have no value."""
        plot, label = BarChart(gapWidth=0, overlap=100), self._source.table.columns[name].label
        flags = np.where(self._values(name) > 0, 1, np.nan)
        low, high = limits
        # Bars grow from zero: both ways if the axis crosses it, and otherwise to the far end.
        edges = [edge for edge in (high, low) if low * high < 0 or edge * (low + high) > 0]
        for index, edge in enumerate(edges):
            column = self._source.helper(f"{label} to {edge:g}", flags * edge, self._chart.rows)
            look = _fill(_tint(palette.SHADE, 0.3), min(self._gap_between_bars(), 8))
            self._add(plot, column, None if index else label, look).invertIfNegative = False
        return plot

    def _lines(self) -> list[ChartBase]:
        chart, lines = self._chart, LineChart()
        main = {
            "lines": lambda: lines,
            "stacked": lambda: AreaChart(grouping="stacked"),
            "bars": lambda: BarChart(gapWidth=60),
            "parts": lambda: BarChart(grouping="stacked", overlap=100, gapWidth=0),
        }[chart.kind]()
        outline = min(self._gap_between_bars(), _WIDEST_OUTLINE) if chart.kind == "parts" else 0
        colours = palette.line_colours(chart.lines, "#222222", self._style.colours)
        # Series are numbered as Excel lists them: bars before lines.
        for line, colour in sorted(
            zip(chart.lines, colours, strict=True), key=lambda pair: self._on_top(pair[0].style)
        ):
            plot = lines if self._on_top(line.style) else main
            if plot is lines:
                width = {"solid": 1.75, "faint": 0.5}.get(line.style, 1.25)
                look = _stroke(colour[1:], width, line.style == "dashed")
            else:
                look = _fill(_tint(colour, 0.8), outline)
            label = chart.legend_entry(line, self._source.table)
            series = self._add(plot, self._source.column_of(line.column), label, look)
            series.smooth, series.invertIfNegative = False, False
            series.marker.symbol = "none"
        return [main, lines] if lines.series and main is not lines else [main]

    def _on_top(self, style: str) -> bool:
        return self._chart.kind == "parts" and style == "outcome"

    def flat(self) -> ChartBase:
        chart = self._chart
        low, high, step = _round_limits(*chart.extent(self._source.table), given=bool(chart.limits))
        is_far_from_zero = chart.bands and low > high - low  # An area's automatic axis would start from zero.
        limits = (low, high) if chart.limits or chart.shade or chart.kind == "parts" or is_far_from_zero else None
        # Excel lists areas, then bars, then lines, whatever their order in the file, and legend entries count that way.
        plots = [self._bands()] if chart.bands else []
        if chart.shade and limits:
            plots.append(self._shade(chart.shade, limits))
        plots += self._lines()
        drawn, x_axis = plots[0], self._x_axis()
        for plot in plots:
            plot.varyColors, plot.x_axis, plot.y_axis = False, x_axis, drawn.y_axis
        for plot in plots[1:]:
            drawn += plot
        drawn.title, drawn.roundedCorners, drawn.display_blanks = self._title(chart.title, main=True), False, "gap"
        drawn.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill="D9D9D9"))
        self._set_legend(drawn)
        self._set_y_axis(drawn.y_axis, limits)
        drawn.y_axis.majorUnit = step if limits else None
        return drawn

    def _set_legend(self, drawn: ChartBase) -> None:
        if self._count - len(self._unlisted) <= 1:
            drawn.legend = None
            return
        drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, _small_text(self._style.font)
        drawn.legend.legendEntry = [LegendEntry(idx=index, delete=True) for index in self._unlisted]

    def _show_axis(self, axis: TextAxis | NumericAxis) -> None:
        axis.delete, axis.txPr = False, _small_text(self._style.font)
        axis.majorTickMark = axis.minorTickMark = "none"
        axis.spPr = _stroke("A6A6A6")

    def _x_axis(self) -> TextAxis:
        chart, column = self._chart, self._source.table.columns[self._chart.x]
        axis = self._date_axis(self._dates) if self._dates else TextAxis(axPos="b")
        self._show_axis(axis)
        axis.tickLblPos = "low"
        if chart.kind == "bars":
            axis.tickLblSkip = 1
            return axis
        axis.majorTickMark = "out"
        if chart.kind == "lines" and not chart.shade:  # Bars grow from this axis, so for them it stays at zero.
            axis.crosses = "min"
        if not self._dates:
            axis.tickLblSkip = axis.tickMarkSkip = self._label_step()
        if chart.x != "period" or column.unit:
            axis.title = self._title(column.heading)
        return axis

    def _date_axis(self, dates: Dates) -> DateAxis:
        step = dates.months_between_labels(_LABELS[self._across])
        axis = DateAxis(axId=10, crossAx=100, axPos="b", auto=False)
        axis.baseTimeUnit = "years" if dates.first.frequency is Frequency.ANNUAL else "months"
        axis.majorUnit, axis.majorTimeUnit = (step, "months") if step < 12 else (step // 12, "years")
        axis.scaling.min, axis.scaling.max = dates.axis_limits(step)
        axis.numFmt = NumFmt(dates.number_format(with_months=step < 12), sourceLinked=False)
        return axis

    def _label_step(self) -> int:
        steps = (size * 10**power for power in itertools.count() for size in (1, 2, 4, 5))
        return next(step for step in steps if len(self._chart.rows) / step <= 0.7 * _LABELS[self._across])

    def _set_y_axis(self, axis: NumericAxis, limits: tuple[float, float] | None) -> None:
        chart, table = self._chart, self._source.table
        self._show_axis(axis)
        axis.majorGridlines = ChartLines(_stroke("E7E7E7"))
        axis.crossBetween = "between" if chart.kind in ("bars", "parts") or chart.shade else "midCat"
        shares = table.columns[chart.lines[0].column].style == "share"
        axis.numFmt = NumFmt("0%" if shares else _axis_format(*chart.extent(table)), sourceLinked=False)
        if chart.unit:
            axis.title = self._title(chart.unit)
        if limits:
            axis.scaling.min, axis.scaling.max = limits

    def surface(self, columns: tuple[str, ...]) -> SurfaceChart3D:
        source, drawn = self._source, SurfaceChart3D(wireframe=False)
        for name in columns[:_MOST_SERIES]:
            self._add(drawn, source.column_of(name), source.table.columns[name].label, None)
        drawn.title, drawn.roundedCorners, drawn.legend = self._title(self._chart.title, main=True), False, None
        drawn.view3D = View3D(rotX=25, rotY=30, rAngAx=False, perspective=20)
        for axis in (drawn.x_axis, drawn.y_axis, drawn.z_axis):
            axis.delete, axis.txPr = False, _small_text(self._style.font)
        drawn.x_axis.tickLblPos, drawn.x_axis.tickLblSkip = "low", self._label_step()
        drawn.y_axis.title = self._title(self._chart.unit) if self._chart.unit else None
        return drawn


def _axis_format(low: float, high: float) -> str:
    """Enough decimals to tell ticks apart. The General format would show a zero that is off by rounding as 1E-16."""
    return fixed_format(min(-math.floor(math.log10((high - low) / 10)), 9) if high > low else 2)


def _round_limits(low: float, high: float, given: bool) -> tuple[float, float, float | None]:
    """Outwards, with the step between gridlines. Limits that are `given` and round already, as typed ones are, stay."""
    rough = (high - low or 1) / 8
    digits = -math.floor(math.log10(rough))
    step = next(size / 10**digits for size in (1, 2, 5, 10) if size / 10**digits >= rough)
    keeps = [given and low < high and round(end, digits + 2) == end for end in (low, high)]
    low, high = low if keeps[0] else math.floor(low / step) * step, high if keeps[1] else math.ceil(high / step) * step
    return low, high if high > low else low + step, None if keeps[0] else step
