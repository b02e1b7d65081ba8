"""The Excel report: for each analysis a summary, charts and tables, then a record of how it was made."""

import datetime
import io
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.utils.units import cm_to_EMU
from openpyxl.worksheet.pagebreak import Break

from engine.errors import InputError
from engine.files import write_atomically
from engine.names import unique_names
from engine.progress import Progress
from engine.reports.cells import (
    HEADING,
    NOTE,
    TITLE,
    WARNING,
    TableSheet,
    printable,
    put,
    put_heading,
    put_link,
    put_paragraph,
    put_table,
    set_up_page,
)
from engine.reports.charts import excel_chart, excel_surface
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table
from engine.settings import Settings
from engine.study.runner import Runner
from engine.study.wording import in_words
from engine.version import VERSION

_COLUMNS, _COLUMN_WIDTH = 6, 19  # the page of the summary and of the charts
_PAGE_WIDTH = _COLUMNS * _COLUMN_WIDTH
_PAGE_CM, _ROW_CM, _PAGE_POINTS = 22.2, 0.529, 930
_MOST_SMALL_CHARTS = 12


def refuse_to_overwrite_data(runner: Runner, path: Path) -> None:
    for data in runner.data.values():
        if data.source.file and path.exists() and Path(data.source.file).exists() and path.samefile(data.source.file):
            raise InputError(
                f"'{path.name}' holds the data, and writing there would destroy them. Choose another name."
            )


def write_report(
    runner: Runner, results: Mapping[str, Result], path: str | Path, progress: Progress | None = None
) -> None:
    path, progress = Path(path), progress or Progress()
    refuse_to_overwrite_data(runner, path)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = f"MacroDrift {VERSION}"
    contents = _page(book, "Contents") if len(results) > 1 else None
    sections = [
        _Section(
            book,
            result,
            f"{index + 1} " if contents else "",
            progress.part(index, len(results) + 1, "Writing the report"),
        )
        for index, result in enumerate(results.values())
    ]
    record = _new_sheet(book, "Record")
    _write_record(record, runner, results)
    if contents:
        _write_contents(contents, dict(zip(results, sections, strict=True)), record.title)
    content = io.BytesIO()
    book.save(content)
    progress.update(1)
    write_atomically(path, content.getvalue())


def _new_sheet(book: Any, title: str) -> Any:
    title = re.sub(r"[\[\]:*?/\\']", " ", printable(title)).strip()
    sheet = book.create_sheet(unique_names([title], book.sheetnames, longest=31)[0])
    sheet.sheet_view.showGridLines = False
    return sheet


def _page(book: Any, title: str) -> Any:
    sheet = _new_sheet(book, title)
    for column in range(1, _COLUMNS + 1):
        sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTH
    set_up_page(sheet, landscape=False)
    return sheet


class _Flow:
    """Fills a page from the top, and breaks printed pages between blocks rather than through a chart."""

    def __init__(self, sheet: Any) -> None:
        self.sheet, self.row, self._page_top = sheet, 1, 1

    def say(self, text: str, font: Any = None) -> None:
        put_paragraph(
            self.sheet, self.row, text, self.sheet.max_column if self.sheet.max_column > _COLUMNS else _COLUMNS, font
        )
        self.row += 1

    def make_room(self, rows: int) -> None:
        used = sum(self.sheet.row_dimensions[row].height or 15 for row in range(self._page_top, self.row))
        if used + 15 * rows > _PAGE_POINTS and self.row > self._page_top:
            self.sheet.row_breaks.append(Break(self.row - 1))
            self._page_top = self.row

    def heading(self, text: str, rows_below: int = 3) -> None:
        self.row += 1
        self.make_room(rows_below + 2)
        self.say(text, HEADING)

    def draw(self, charts: list[Any], rows: int) -> None:
        """Side by side."""
        self.make_room(rows)
        for index, chart in enumerate(charts):
            chart.height = rows * _ROW_CM - 0.2
            size = XDRPositiveSize2D(cm_to_EMU(chart.width), cm_to_EMU(chart.height))
            self.sheet.add_chart(chart, OneCellAnchor(self._corner(index * (chart.width + 0.1)), size))
        for row in range(self.row, self.row + rows):
            self.sheet.row_dimensions[row].height = 15
        self.row += rows

    def _corner(self, cm: float) -> AnchorMarker:
        """The point of this row that is `cm` from the left, however wide the columns are."""
        for column in itertools.count():
            width = self.sheet.column_dimensions[get_column_letter(column + 1)].width * _PAGE_CM / _PAGE_WIDTH
            if cm < width - 0.01:
                break
            cm -= width
        return AnchorMarker(col=column, colOff=cm_to_EMU(max(cm, 0)), row=self.row - 1)

    def finish(self) -> None:
        self.sheet.print_area = f"A1:{get_column_letter(max(self.sheet.max_column, _COLUMNS))}{self.row}"


class _Section:
    """The sheets of one analysis."""

    def __init__(self, book: Any, result: Result, prefix: str, progress: Progress) -> None:
        self.result = result
        self.summary = _page(book, prefix + "Summary")
        headline = [panel for panel in result.panels if panel.title == result.panels[0].title]
        others = [panel for panel in result.panels if panel not in headline and _drawable(panel)]
        self._charts = _page(book, prefix + "Charts") if others else None
        # The headline table stands on the summary. It needs a sheet only if that shows a part, or a chart points into
        # it.
        needed = {chart.table for panel in result.panels for chart in panel.charts} | {
            panel.table for panel in headline if panel.rows
        }
        names = [
            name
            for name, table in result.tables.items()
            if table.in_workbook and (name != headline[0].table or name in needed)
        ]
        self._tables: dict[str, TableSheet] = {}
        for index, name in enumerate(names):
            progress.update(index / len(names))
            self._tables[name] = TableSheet(
                _new_sheet(book, prefix + result.tables[name].title), result.tables[name].for_people()
            )
            self._tables[name].write()
        for chart in (chart for panel in result.panels for chart in panel.charts):
            if isinstance(chart, HeatMap) and chart.table in self._tables:
                self._tables[chart.table].colour(chart)
        self._write_summary(headline)
        if self._charts:
            self._write_charts(others)

    def _write_summary(self, headline: list[Panel]) -> None:
        result, flow = self.result, _Flow(self.summary)
        table = result.tables[headline[0].table].for_people()
        for column, width in enumerate(_shares_of_page(table), start=1):
            self.summary.column_dimensions[get_column_letter(column)].width = width
            self.summary.cell(1, column)
        flow.say(result.title, TITLE)
        for finding in result.findings:
            flow.say(finding)
        _caution(flow, result)
        flow.heading(table.title)
        flow.row = put_table(self.summary, flow.row, table, headline[0].rows) + 1
        flow.say(table.note, NOTE)
        flow.row += 1
        for panel in headline:
            self._draw(flow, panel, 17)
        flow.heading("Notes")
        for note in result.notes:
            flow.say(in_words(note, result.settings), NOTE)
        flow.heading("Sheets")
        for sheet in filter(None, [self._charts, *(one.sheet for one in self._tables.values())]):
            put_link(self.summary, flow.row, 1, sheet.title)
            flow.row += 1
        flow.finish()

    def _write_charts(self, panels: list[Panel]) -> None:
        flow = _Flow(self._charts)
        flow.say(self.result.title, TITLE)
        for title in dict.fromkeys(panel.title for panel in panels):
            for index, panel in enumerate(panel for panel in panels if panel.title == title):
                flow.heading(", ".join(filter(None, [title, panel.variant])), 20)
                if not index:
                    flow.say(panel.caption, NOTE)
                self._draw(flow, panel, 17)
        flow.finish()

    def _draw(self, flow: _Flow, panel: Panel, height: int) -> None:
        charts = _drawable(panel)
        across = (
            1
            if len(charts) <= 2
            else 2
            if any(not isinstance(one, Chart) or len(one.lines) > 1 for one in charts) or len(charts) == 4
            else 3
        )
        drawn = [
            excel_chart(chart, self._tables[chart.table], across > 1, cached=flow.sheet is self.summary)
            if isinstance(chart, Chart)
            else excel_surface(chart, self._tables[chart.table])
            for chart in charts[:_MOST_SMALL_CHARTS]
        ]
        for chart in drawn:
            chart.width = _PAGE_CM / across - 0.1
        for start in range(0, len(drawn), across):
            flow.draw(drawn[start : start + across], height if len(charts) == 1 else 11 if across == 3 else 13)
        if len(charts) > len(drawn):
            flow.say(f"These are the first {len(drawn)} of {len(charts)}. The table has all of them.", NOTE)


def _shares_of_page(table: Table) -> list[float]:
    """Column widths that fill the page, with more room for long text."""
    needs = [
        min(max(table.frame[name].astype(str).str.len().max() + 3, 12), 32) if column.style == "text" else 12
        for name, column in table.columns.items()
    ]
    needs += [12] * (_COLUMNS - len(needs))
    return [need * _PAGE_WIDTH / sum(needs) for need in needs]


def _caution(flow: _Flow, result: Result) -> None:
    for warning in result.warnings:
        flow.say(f"Caution: {in_words(warning, result.settings)}", WARNING)


def _drawable(panel: Panel) -> list[Chart | Surface]:
    return [chart for chart in panel.charts if not isinstance(chart, HeatMap)]


def _write_contents(sheet: Any, sections: Mapping[str, _Section], record: str) -> None:
    flow = _Flow(sheet)
    flow.say("Contents and findings", TITLE)
    for name, section in sections.items():
        flow.heading(name, len(section.result.findings) + 3)
        put_link(sheet, flow.row, 1, section.summary.title)
        flow.row += 1
        for finding in section.result.findings:
            flow.say(finding)
        _caution(flow, section.result)
    flow.heading("Data, settings and program version")
    put_link(sheet, flow.row, 1, record)
    flow.finish()


def _write_record(sheet: Any, runner: Runner, results: Mapping[str, Result]) -> None:
    for letter, width in zip("ABC", (42, 70, 22), strict=True):
        sheet.column_dimensions[letter].width = width
    set_up_page(sheet, landscape=False)
    put(sheet, 1, 1, "How this report was made", TITLE)
    rows = itertools.count(2)

    def block(heading: str, lines: list[tuple[str, Any, str]]) -> None:
        next(rows)
        row = next(rows)
        for column, text in enumerate([heading, "Value", "Key"], start=1):
            put_heading(sheet, row, column, text, left=True)
        for line in lines:
            row = next(rows)
            for column, value in enumerate(line, start=1):
                put(sheet, row, column, value).alignment = Alignment(
                    "left", "top", wrap_text=True, indent=1, readingOrder=1
                )

    def described(settings: Settings, everything: bool) -> list[tuple[str, Any, str]]:
        values = [(option, getattr(settings, option.attribute)) for option in settings.options()]
        return [
            (option.about.label, option.in_words(value), option.key)
            for option, value in values
            if option.about.applies(settings) and (everything or value != option.default)
        ]

    now = datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")
    block("Program", [("Version", f"MacroDrift {VERSION}", ""), ("Written", now, "")])
    for name, data in runner.data.items():
        dataset = data.dataset
        lines = [
            ("File", data.source.label, "file"),
            ("SHA-256", data.sha256, ""),
            ("Sheet read", dataset.sheet, ""),
            (
                "Periods",
                f"{dataset.frequency.describe(dataset.span)}, {dataset.frequency}, {dataset.calendar.words}",
                "",
            ),
        ]
        notes = [("Note", note, "") for note in (*dataset.notes, *dataset.problems)]
        block(f"Data: {name}" if name else "Data", [*lines, *described(data.source.read_options, False), *notes])
    series, analyses = runner.behind(name for name in results if name in runner.study.analyses)
    for name in series:
        block(f"Series: {name}", described(runner.recipe(name), False) or [("Made from", name, "source")])
    for name in analyses:
        analysis = runner.study.analyses[name]
        settings = results[name].settings if name in results else analysis.settings
        block(f"Analysis: {name}", [("Method", analysis.method, "method"), *described(settings, True)])
