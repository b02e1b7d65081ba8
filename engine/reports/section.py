"""The sheets of one analysis: its summary, its charts and its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName

from engine.reports.cells import HEADING, NOTE, TITLE, WARNING, put_table
from engine.reports.charts import excel_chart
from engine.reports.flow import PAGE_COLUMNS, PAGE_WIDTH, Flow, new_page, new_sheet
from engine.reports.names import CHARTS, SUMMARY, Naming
from engine.reports.package import Package
from engine.reports.table_sheet import TableSheet
from engine.reports.trimming import MOST_CHARTS
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table
from engine.study.wording import in_words

# The heights of charts, in rows.
_LONE_CHART_ROWS = 17
_ROWS_BY_CHARTS_ACROSS = {1: 13, 2: 13, 3: 11}
_PANEL_ROWS = 20  # a chart and its caption, which stay on the page of their heading
_NUMBER_WIDTH, _WIDEST_TEXT = 12, 32  # the summary's columns, in characters, before they are stretched to the page


class Section:
    """Adds one analysis's sheets to a workbook, as it is made."""

    def __init__(self, package: Package, result: Result, naming: Naming) -> None:
        self.result, self._package, self._naming = result, package, naming
        self.summary = new_page(package.book, naming.sheets[SUMMARY])
        headline = _headline(result)
        others = [panel for panel in result.panels if panel not in headline and drawable(panel.charts)]
        self._charts = new_page(package.book, naming.sheets[CHARTS]) if others else None
        self._tables: dict[str, TableSheet] = {}
        self._write_tables(_tables_with_sheets(result))
        self._write_summary(headline)
        if self._charts:
            self._write_charts(others)

    def _name_range(self, key: str, cells: str) -> None:
        for index, name in enumerate(self._naming.table_ranges(key)):
            self._package.book.defined_names[name] = DefinedName(name, attr_text=cells, hidden=index > 0 or None)

    def _write_tables(self, keys: list[str]) -> None:
        for key in keys:
            table = self.result.tables[key].for_people()
            sheet = new_sheet(self._package.book, self._naming.sheets[key])
            self._tables[key] = TableSheet(
                self._package, sheet, replace(table, note=in_words(table.note, self.result.settings))
            )
            self._name_range(key, self._tables[key].whole)
        for panel in self.result.panels:
            for chart in panel.charts:
                if isinstance(chart, HeatMap) and chart.table in self._tables:
                    self._tables[chart.table].colour(chart)

    def _write_summary(self, headline: list[Panel]) -> None:
        result, first = self.result, headline[0]
        table = result.tables[first.table].for_people().part(first.rows)
        for column, width in enumerate(shares_of_page(table, PAGE_COLUMNS), start=1):
            self.summary.column_dimensions[get_column_letter(column)].width = width
        flow = Flow(self.summary)
        flow.say(result.title, TITLE)
        say_findings(flow, result)
        flow.heading(table.title)
        top, flow.row = flow.row, put_table(self.summary, flow.row, table) + 1
        if first.table not in self._tables:
            corner = f"${get_column_letter(len(table.columns))}${flow.row - 1}"
            self._name_range(first.table, f"{quote_sheetname(self.summary.title)}!$A${top}:{corner}")
        flow.say(in_words(table.note, result.settings), NOTE)
        flow.row += 1
        for panel in headline:
            self._draw(flow, panel)
        flow.heading("Notes")
        for note in result.notes:
            if note != result.version_note:  # That stands above.
                flow.say(in_words(note, result.settings), NOTE)
        flow.finish()  # Links are of no use on paper.
        flow.row += 1
        flow.say("Sheets", HEADING)
        for sheet in filter(None, [self._charts, *(one.sheet for one in self._tables.values())]):
            flow.link(sheet.title)

    def _write_charts(self, panels: list[Panel]) -> None:
        flow = Flow(self._charts)
        flow.say(self.result.title, TITLE)
        for variants in replace(self.result, panels=tuple(panels)).pages.values():
            for index, panel in enumerate(variants):
                flow.heading(", ".join(filter(None, [panel.title, panel.variant])), _PANEL_ROWS)
                if not index:
                    flow.say(in_words(panel.caption, self.result.settings), NOTE)
                self._draw(flow, panel)
        flow.finish()

    def _draw(self, flow: Flow, panel: Panel) -> None:
        charts = drawable(panel.charts)
        draw_charts(flow, charts[:MOST_CHARTS], self._tables, chart_layout(charts))
        if len(charts) > MOST_CHARTS:
            flow.say(f"These are the first {MOST_CHARTS} of {len(charts)}.", NOTE)


def draw_charts(
    flow: Flow, charts: Sequence[Chart | Surface], tables: Mapping[str, TableSheet], layout: tuple[int, int]
) -> None:
    """Draw charts in rows, none of which is split between pages. `layout` is as `chart_layout` gives it."""
    across, rows = layout
    for start in range(0, len(charts), across):
        flow.make_room(rows)
        flow.draw([excel_chart(one, tables[one.table], across) for one in charts[start : start + across]], across, rows)


def chart_layout(charts: Sequence[Chart | Surface]) -> tuple[int, int]:
    """Choose how many charts stand side by side, and their height in rows."""
    across = _charts_across(charts)
    return across, _LONE_CHART_ROWS if len(charts) == 1 else _ROWS_BY_CHARTS_ACROSS[across]


def table_titles(result: Result) -> dict[str, str]:
    """Give the titles of all its tables. Those that have sheets come first, so that they get the better names."""
    return {key: result.tables[key].for_people().title for key in [*_tables_with_sheets(result), *result.tables]}


def _headline(result: Result) -> list[Panel]:
    return result.pages[result.panels[0].key]


def _tables_with_sheets(result: Result) -> list[str]:
    """The headline table stands on the summary. It needs a sheet only if that shows a part, or a chart uses it."""
    headline = _headline(result)
    charted = {chart.table for panel in result.panels for chart in panel.charts}
    shown_in_part = {panel.table for panel in headline if panel.rows}
    return [
        name
        for name, table in result.tables.items()
        if table.in_workbook and (name != headline[0].table or name in charted | shown_in_part)
    ]


def _charts_across(charts: Sequence[Chart | Surface]) -> int:
    """Three only of charts that need no legend, and not if one of four would be left over."""
    if len(charts) <= 2:
        return 1
    simple = all(isinstance(chart, Chart) and len(chart.lines) <= 1 for chart in charts)
    return 3 if simple and len(charts) != 4 else 2


def shares_of_page(table: Table, fewest: int = 0) -> list[float]:
    """Choose column widths that fill the page, with more room for long text. Empty columns make up the `fewest`."""
    needs = [_width_needed(table, name) for name in table.columns]
    needs += [_NUMBER_WIDTH] * (fewest - len(needs))
    return [need * PAGE_WIDTH / sum(needs) for need in needs]


def _width_needed(table: Table, name: str) -> float:
    if table.columns[name].style != "text":
        return _NUMBER_WIDTH
    longest = max(map(len, map(str, table.frame[name])), default=0)
    return min(max(longest + 3, _NUMBER_WIDTH), _WIDEST_TEXT)


def say_findings(flow: Flow, result: Result) -> None:
    """Write a result's findings, and then its warnings."""
    if result.from_another_version:
        flow.say(result.version_note, WARNING)
    for finding in result.findings:
        flow.say(in_words(finding, result.settings))
    for warning in result.warnings:
        flow.say(f"Caution: {in_words(warning, result.settings)}", WARNING)


def drawable(charts: Sequence[Chart | HeatMap | Surface]) -> list[Chart | Surface]:
    """Keep the charts that Excel draws: those that have rows, and no heat map, which is coloured cells instead."""
    return [chart for chart in charts if not isinstance(chart, HeatMap) and len(chart.rows)]
