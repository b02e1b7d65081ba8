"""The Excel report: for each analysis a summary, charts and tables, then a record of how it was made."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from openpyxl.worksheet.worksheet import Worksheet

from engine.files import refuse_to_overwrite, write_atomically
from engine.progress import Progress
from engine.reports.cells import TITLE, put_link
from engine.reports.flow import Flow, new_page, new_sheet
from engine.reports.names import CONTENTS, RECORD, namings
from engine.reports.package import Package
from engine.reports.record import write_record
from engine.reports.section import Section, say_findings, table_titles
from engine.reports.trimming import trimmed
from engine.results.presentation import Presentation
from engine.results.result import Result
from engine.study.runner import Runner


def write_report(
    runner: Runner,
    results: Mapping[str, Result],
    path: str | Path,
    progress: Progress | None = None,
    round_title: str = "",
    presentation: Presentation | None = None,
    alone: str | None = None,
) -> None:
    """Write the Excel report of these results.

    `alone` is an analysis whose sheets need not say whose they are, as where the study has no other.
    """
    path = Path(path)
    progress = progress or Progress()
    presentation = presentation or Presentation()
    refuse_to_overwrite(runner.study.files, path)
    analyses = list(runner.study.analyses)
    titles = {name: table_titles(results[name]) if name in results else None for name in [*analyses, *results]}
    names = namings(titles, analyses[0] if len(analyses) == 1 else alone, presentation.deleted_analyses)
    results = _chosen(results, presentation, round_title)
    package = Package(presentation.style)
    contents = new_page(package.book, CONTENTS) if len(results) > 1 else None
    sections = {}
    for index, (name, result) in enumerate(results.items()):
        progress.update(index / len(results) / 2, "Writing the report")
        sections[name] = Section(package, result, names[name])
    record = new_sheet(package.book, RECORD)
    write_record(record, runner, results)
    if contents:
        _write_contents(contents, sections, record.title, round_title)
    write_atomically(path, package.content(progress.part(1, 2, "Writing the report")))


def _chosen(results: Mapping[str, Result], presentation: Presentation, round_title: str) -> dict[str, Result]:
    remarks = [f"These are the results of {round_title}."] if round_title else []
    chosen = {}
    for name, result in results.items():
        left_out = [part for analysis, part in presentation.not_exported if analysis == name]
        if "" not in left_out:
            shown = replace(presentation.shown(name, result), notes=(*remarks, *result.notes))
            chosen[name] = trimmed(shown, left_out, presentation.bulk)
    return chosen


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
