"""The Excel report: for each analysis a summary, charts and tables, then a record of how it was made."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from engine.files import refuse_to_overwrite, write_atomically
from engine.progress import Progress
from engine.reports.cells import (
    TITLE,
    put_link,
)
from engine.reports.flow import Flow, new_page, new_sheet
from engine.reports.record import write_record
from engine.reports.section import Section, say_findings
from engine.results.result import Result
from engine.study.runner import Runner
from engine.version import VERSION


class _InMemoryWriter(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, and fails noisily where that disk is full."""

    def write_worksheet(self, sheet: Worksheet) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts = sheet._charts
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


def write_report(
    runner: Runner,
    results: Mapping[str, Result],
    path: str | Path,
    progress: Progress | None = None,
    round_title: str = "",
) -> None:
    if round_title:
        remark = f"These are the results of {round_title}."
        results = {name: replace(result, notes=(remark, *result.notes)) for name, result in results.items()}
    path, progress = Path(path), progress or Progress()
    refuse_to_overwrite(runner.study.files, path)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = f"MacroDrift {VERSION}"
    contents = new_page(book, "Contents") if len(results) > 1 else None
    sections = [
        Section(
            book,
            result,
            f"{index + 1} " if contents else "",
            progress.part(index, len(results) + 1, "Writing the report"),
        )
        for index, result in enumerate(results.values())
    ]
    record = new_sheet(book, "Record")
    write_record(record, runner, results)
    if contents:
        _write_contents(contents, dict(zip(results, sections, strict=True)), record.title, round_title)
    content = io.BytesIO()
    _InMemoryWriter(book, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED)).save()
    progress.update(1)
    write_atomically(path, content.getvalue())


def _write_contents(sheet: Worksheet, sections: Mapping[str, Section], record: str, round_title: str) -> None:
    flow = Flow(sheet)
    flow.say("Contents and findings", TITLE)
    if round_title:
        flow.say(f"These are the results of {round_title}.")
    for name, section in sections.items():
        flow.heading(name, len(section.result.findings) + 3)
        flow.link(section.summary.title)
        say_findings(flow, section.result)
    flow.heading("Data, settings and program version")
    put_link(sheet, flow.row, 1, record)
    flow.finish()
