"""The Excel report: for each analysis a summary, charts and tables, then a record of how it was made."""

import io
from collections.abc import Mapping
from pathlib import Path

from openpyxl import Workbook
from openpyxl.worksheet.worksheet import Worksheet

from engine.errors import InputError
from engine.files import write_atomically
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
        _write_contents(contents, dict(zip(results, sections, strict=True)), record.title)
    content = io.BytesIO()
    book.save(content)
    progress.update(1)
    write_atomically(path, content.getvalue())


def _write_contents(sheet: Worksheet, sections: Mapping[str, Section], record: str) -> None:
    flow = Flow(sheet)
    flow.say("Contents and findings", TITLE)
    for name, section in sections.items():
        flow.heading(name, len(section.result.findings) + 3)
        flow.link(section.summary.title)
        say_findings(flow, section.result)
    flow.heading("Data, settings and program version")
    put_link(sheet, flow.row, 1, record)
    flow.finish()
