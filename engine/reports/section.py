"""The sheets of one analysis: its summary, its charts and its tables."""

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from engine.progress import Progress
from engine.reports.cells import (
    NOTE,
    TITLE,
    WARNING,
    TableSheet,
    put_table,
)
from engine.reports.charts import excel_chart, excel_surface
from engine.reports.flow import CHART_GAP_CM, PAGE_CM, PAGE_COLUMNS, PAGE_WIDTH, Flow, new_page, new_sheet
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table
from engine.study.wording import in_words

_MOST_SMALL_CHARTS = 12
# The heights of charts, in rows.
_LONE_CHART_ROWS = 17
_ROWS_BY_CHARTS_ACROSS = {1: 13, 2: 13, 3: 11}
_PANEL_ROWS = 20  # a chart and its caption, which stay on the page of their heading
_NUMBER_WIDTH, _WIDEST_TEXT = 12, 32  # the summary's columns, in characters, before they are stretched to the page


class Section:
    def __init__(self, book: Workbook, result: Result, prefix: str, progress: Progress) -> None:
        self.result = result
        self.summary = new_page(book, prefix + "Summary")
        headline = [panel for panel in result.panels if panel.title == result.panels[0].title]
        others = [panel for panel in result.panels if panel not in headline and _drawable(panel)]
        self._charts = new_page(book, prefix + "Charts") if others else None
        self._tables: dict[str, TableSheet] = {}
        self._write_tables(book, prefix, _tables_with_sheets(result, headline), progress)
        self._write_summary(headline)
        if self._charts:
            self._write_charts(others)

    def _write_tables(self, book: Workbook, prefix: str, names: list[str], progress: Progress) -> None:
        for index, name in enumerate(names):
            progress.update(index / len(names))
            table = self.result.tables[name]
            self._tables[name] = TableSheet(new_sheet(book, prefix + table.title), table.for_people())
            self._tables[name].write()
        for panel in self.result.panels:
            for chart in panel.charts:
                if isinstance(chart, HeatMap) and chart.table in self._tables:
                    self._tables[chart.table].colour(chart)

    def _write_summary(self, headline: list[Panel]) -> None:
        result, flow = self.result, Flow(self.summary)
        table = result.tables[headline[0].table].for_people()
        for column, width in enumerate(_shares_of_page(table), start=1):
            self.summary.column_dimensions[get_column_letter(column)].width = width
            self.summary.cell(1, column)
        flow.say(result.title, TITLE)
        say_findings(flow, result)
        flow.heading(table.title)
        flow.row = put_table(self.summary, flow.row, table, headline[0].rows) + 1
        flow.say(in_words(table.note, result.settings), NOTE)
        flow.row += 1
        for panel in headline:
            self._draw(flow, panel)
        flow.heading("Notes")
        for note in result.notes:
            if note != result.version_note:  # That stands above.
                flow.say(in_words(note, result.settings), NOTE)
        flow.heading("Sheets")
        for sheet in filter(None, [self._charts, *(one.sheet for one in self._tables.values())]):
            flow.link(sheet.title)
        flow.finish()

    def _write_charts(self, panels: list[Panel]) -> None:
        flow = Flow(self._charts)
        flow.say(self.result.title, TITLE)
        for title in dict.fromkeys(panel.title for panel in panels):
            for index, panel in enumerate(panel for panel in panels if panel.title == title):
                flow.heading(", ".join(filter(None, [title, panel.variant])), _PANEL_ROWS)
                if not index:
                    flow.say(in_words(panel.caption, self.result.settings), NOTE)
                self._draw(flow, panel)
        flow.finish()

    def _draw(self, flow: Flow, panel: Panel) -> None:
        charts = _drawable(panel)
        across = _charts_across(charts)
        rows = _LONE_CHART_ROWS if len(charts) == 1 else _ROWS_BY_CHARTS_ACROSS[across]
        drawn = [
            excel_chart(chart, self._tables[chart.table], across > 1, cached=flow.sheet is self.summary)
            if isinstance(chart, Chart)
            else excel_surface(chart, self._tables[chart.table])
            for chart in charts[:_MOST_SMALL_CHARTS]
        ]
        for chart in drawn:
            chart.width = PAGE_CM / across - CHART_GAP_CM
        for start in range(0, len(drawn), across):
            flow.draw(drawn[start : start + across], rows)
        if len(charts) > len(drawn):
            flow.say(f"These are the first {len(drawn)} of {len(charts)}. The table has all of them.", NOTE)


def _tables_with_sheets(result: Result, headline: list[Panel]) -> list[str]:
    """The headline table stands on the summary. It needs a sheet only if that shows a part, or a chart uses it."""
    charted = {chart.table for panel in result.panels for chart in panel.charts}
    shown_in_part = {panel.table for panel in headline if panel.rows}
    return [
        name
        for name, table in result.tables.items()
        if table.in_workbook and (name != headline[0].table or name in charted | shown_in_part)
    ]


def _charts_across(charts: list[Chart | Surface]) -> int:
    """Three only of charts that need no legend, and not if one of four would be left over."""
    if len(charts) <= 2:
        return 1
    simple = all(isinstance(chart, Chart) and len(chart.lines) <= 1 for chart in charts)
    return 3 if simple and len(charts) != 4 else 2


def _shares_of_page(table: Table) -> list[float]:
    """Column widths that fill the page, with more room for long text."""
    needs = [_width_needed(table, name) for name in table.columns]
    needs += [_NUMBER_WIDTH] * (PAGE_COLUMNS - len(needs))
    return [need * PAGE_WIDTH / sum(needs) for need in needs]


def _width_needed(table: Table, name: str) -> float:
    if table.columns[name].style != "text":
        return _NUMBER_WIDTH
    longest = max(map(len, map(str, table.frame[name])), default=0)
    return min(max(longest + 3, _NUMBER_WIDTH), _WIDEST_TEXT)


def say_findings(flow: Flow, result: Result) -> None:
    if result.from_another_version:
        flow.say(result.version_note, WARNING)
    for finding in result.findings:
        flow.say(in_words(finding, result.settings))
    for warning in result.warnings:
        flow.say(f"Caution: {in_words(warning, result.settings)}", WARNING)


def _drawable(panel: Panel) -> list[Chart | Surface]:
    return [chart for chart in panel.charts if not isinstance(chart, HeatMap)]
