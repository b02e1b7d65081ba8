"""The briefing as a workbook: one sheet of a few printed pages, and hidden ones that its charts draw on."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from engine.errors import InputError
from engine.files import refuse_to_overwrite, write_atomically
from engine.phrases import list_names
from engine.progress import Progress
from engine.reports import cells
from engine.reports.excel_text import cell_text, one_line
from engine.reports.flow import PAGE_POINTS, PAGE_WIDTH, Flow, new_page, new_sheet
from engine.reports.package import Package
from engine.reports.section import chart_layout, draw_charts, drawable, shares_of_page
from engine.reports.table_sheet import TableSheet, colour_scale
from engine.reports.trimming import only_drawn
from engine.results.briefing import MOST_PAGES, Briefing, Part
from engine.results.result import Chart, HeatMap, Result, Surface, Table
from engine.study.wording import in_words

_COLUMNS = 57  # narrow ones, so that each table can have widths of its own
_COLUMN_WIDTH = PAGE_WIDTH / _COLUMNS
_PERIODS_ACROSS = 7  # on a page, each with the last round's figure beside it
_MOST_CHARTS, _MOST_ROWS, _MOST_COLUMNS = 6, 24, 10  # of one part
_CHART_ROWS = 18
_NAME_COLUMNS = 15  # of a heat map
_STALE = "Check this text: it was edited when the figures were different."

Paragraph = tuple[str, Font | None]


def page_numbers(briefing: Briefing) -> list[int]:
    """Number the page of each part. None is split, so one that does not fit starts a page."""
    page, used, numbers = 1, _height(_opening(briefing)), list[int]()
    for part in briefing.parts:
        height = _height_of(part)
        if used + height > PAGE_POINTS and numbers:
            page, used = page + 1, 0
        numbers.append(page)
        used += height
        page += max(math.ceil(used / PAGE_POINTS) - 1, 0)  # A very long text runs over.
        used = PAGE_POINTS if used > PAGE_POINTS else used
    return numbers


def remarks_on(briefing: Briefing) -> list[str]:
    """Say what whoever sends the briefing out should know."""
    beyond = [
        part.heading for part, page in zip(briefing.parts, page_numbers(briefing), strict=True) if page > MOST_PAGES
    ]
    found = {
        "The figures have moved since this text was edited": [part.heading for part in briefing.parts if part.is_stale],
        f"Left out, to keep within {MOST_PAGES} pages": beyond,
        "Left out, since there is no such result now": [spot.in_words for spot in briefing.missing],
    }
    remarks = [f"{reason}: {list_names(names)}." for reason, names in found.items() if names]
    return remarks + [doubt for part in briefing.parts for doubt in part.doubts]


def write_briefing(briefing: Briefing, path: Path, inputs: Collection[str], progress: Progress | None = None) -> None:
    refuse_to_overwrite(inputs, path)
    if not briefing.parts:
        raise InputError("The briefing is empty. Pin a chart or a table to it.")
    package = Package(briefing.style)
    flow = Flow(new_page(package.book, "Briefing", _COLUMNS))
    flow.sheet.oddFooter.left.text = cell_text(one_line(briefing.title)[:80]).replace("&", "&&")
    for text, font in _opening(briefing):
        flow.say(text, font)
    pages = page_numbers(briefing)
    for part, page, before in zip(briefing.parts, pages, [1, *pages], strict=False):
        if page > MOST_PAGES:
            break
        if page > before:
            flow.turn_page()
        _write_part(package, flow, part)
    flow.finish()
    write_atomically(path, package.content(progress or Progress()))


def _opening(briefing: Briefing) -> list[Paragraph]:
    return [(briefing.title, cells.TITLE), (briefing.subtitle, cells.NOTE)]


def _above(part: Part) -> list[Paragraph]:
    said: list[Paragraph] = [("", cells.NOTE), (part.heading, cells.HEADING)]
    if part.is_stale:
        said.append((_STALE, cells.WARNING))
    said += [(line, None) for line in part.text.splitlines() if line.strip()]
    return said + [(f"Caution: {caution}", cells.WARNING) for caution in part.printed_cautions]


def _below(part: Part) -> list[Paragraph]:
    notes = []
    if len(part.charts) > _MOST_CHARTS:
        notes.append(f"These are the first {_MOST_CHARTS} of {len(part.charts)}.")
    if part.table:
        short = _shortened(part.table, part.result)
        notes.append(in_words(part.table.note, part.result.settings))
        if len(short.frame) < len(part.table.frame):
            notes.append(f"It shows {len(short.frame)} of {len(part.table.frame):,} rows.")
        if (shown := len({name for one in _blocks(part) for name in one.columns})) < len(_filled(part.table)):
            notes.append(f"It shows {shown} of {len(_filled(part.table))} columns.")
    notes += [
        f"It shows the first {_MOST_ROWS} of {len(heat.columns)} rows."
        for heat in _heat_maps(part)
        if len(heat.columns) > _MOST_ROWS
    ]
    return [(" ".join(notes), cells.NOTE)] if any(notes) else []


def _filled(table: Table) -> list[str]:
    return [name for name in table.columns if (table.frame[name].notna() & (table.frame[name] != "")).any()]


def _shortened(table: Table, result: Result) -> Table:
    """Of a table over time, the latest rows; and if each period has several, the latest of the data.

    A long table of forecasts or scenarios is about its coming periods, and shows those instead.
    """
    frame = table.frame
    if len(coming := _coming_rows(table, result)):
        table = replace(table, frame=_thinned(coming))
        return table.with_only(_filled(table)[:_MOST_COLUMNS])
    if len(frame) > _MOST_ROWS and "period" in table.columns and result.forecast and frame.period.duplicated().any():
        past = frame[frame.period < result.forecast.history.frequency.label(result.forecast.first_coming)]
        frame = past if len(past) else frame
    frame = frame.tail(_MOST_ROWS) if "period" in table.columns else frame.head(_MOST_ROWS)
    return replace(table, frame=frame).with_only(_filled(table)[:_MOST_COLUMNS])


def _blocks(part: Part) -> list[Table]:
    """Return a part's table as it is printed. One with periods across is cut into blocks, each with the rows' names."""
    if not part.table:
        return []
    short, (names, *others) = _shortened(part.table, part.result), part.table.columns
    if not part.table.has_periods_across:
        return [short]
    size = math.ceil(len(others) / math.ceil(len(others) / _PERIODS_ACROSS)) if others else 1
    whole = replace(part.table, frame=short.frame)
    return [whole.with_only([names, *others[start : start + size]]) for start in range(0, len(others), size)]


def _coming_rows(table: Table, result: Result) -> pd.DataFrame:
    """Empty unless the table's last rows would leave out some of its forecasts."""
    frame, forecast = table.frame, result.forecast
    if not forecast or "period" not in table.columns or not {"forecast", "published"} & set(frame):
        return frame[:0]
    is_coming = frame.period >= forecast.history.frequency.label(forecast.first_coming)
    are_several = len(frame) > _MOST_ROWS and frame.period.duplicated().any()
    return frame[is_coming] if are_several or is_coming.sum() > _MOST_ROWS else frame[:0]


def _thinned(frame: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced periods, back from the last, so that every variable is seen over the whole horizon."""
    periods = sorted(set(frame.period))
    room = max(_MOST_ROWS // int(frame.period.value_counts().max()), 1)
    return frame[frame.period.isin(periods[:: -math.ceil(len(periods) / room)])].head(_MOST_ROWS)


def _spans(table: Table) -> list[range]:
    edges = [round(edge / _COLUMN_WIDTH) + 1 for edge in itertools.accumulate(shares_of_page(table), initial=0)]
    return list(itertools.starmap(range, itertools.pairwise(edges)))


def _charts(part: Part) -> list[Chart | Surface]:
    return drawable(part.charts)[:_MOST_CHARTS]


def _heat_maps(part: Part) -> list[HeatMap]:
    return [chart for chart in part.charts if isinstance(chart, HeatMap)][:1]


def _layout(charts: Sequence[Chart | Surface]) -> tuple[int, int]:
    return (len(charts), _CHART_ROWS) if len(charts) in (1, 2) else chart_layout(charts)


def _height(paragraphs: list[Paragraph]) -> float:
    return sum(cells.paragraph_height(text, PAGE_WIDTH, font) for text, font in paragraphs)


def _height_of(part: Part) -> float:
    across, rows = _layout(_charts(part))
    rows *= math.ceil(len(_charts(part)) / across)
    rows += sum(min(len(heat.columns), _MOST_ROWS) + 2 for heat in _heat_maps(part))
    height = _height(_above(part) + _below(part)) + rows * cells.ROW_POINTS
    for table in _blocks(part):
        height += sum(cells.row_heights(table, [len(span) * _COLUMN_WIDTH for span in _spans(table)]))
    return height


def _write_part(package: Package, flow: Flow, part: Part) -> None:
    for text, font in _above(part):
        flow.say(text, font)
    charts, sheets = _charts(part), {}
    for key in dict.fromkeys(chart.table for chart in charts):
        own = [chart for chart in charts if chart.table == key]
        table, moved = only_drawn(part.result.tables[key], own)
        sheets[key] = TableSheet(package, new_sheet(package.book, "Chart data"), replace(table, note=""))
        sheets[key].sheet.sheet_state = "hidden"  # so that printing the whole workbook prints the briefing alone
        sheets[key].sheet.print_area = None
        charts = [moved[own.index(chart)] if chart in own else chart for chart in charts]
    draw_charts(flow, charts, sheets, _layout(charts))
    for heat in _heat_maps(part):
        _write_heat_map(flow, heat, part.result.tables[heat.table])
    for table in _blocks(part):
        flow.row = cells.put_table(flow.sheet, flow.row, table, _spans(table)) + 1
    for text, font in _below(part):
        flow.say(text, font)


def _write_heat_map(flow: Flow, heat: HeatMap, table: Table) -> None:
    """Its latest columns, as coloured cells."""
    sheet, top, frame = flow.sheet, flow.row + 1, table.part(heat.rows[_NAME_COLUMNS - _COLUMNS :]).frame
    (low, high), (first, last) = heat.limits, ("blue", "orange") if heat.diverging else ("yellow", "blue")
    cells.put(sheet, flow.row, 1, f"{heat.title}: from {first} at {low:z.3g} to {last} at {high:z.3g}.", cells.NOTE)
    for at in range(0, len(frame) - 3, 6):
        cells.put(sheet, top, _NAME_COLUMNS + 1 + at, str(frame[heat.across].iloc[at]), cells.NOTE)
    names = heat.columns[:_MOST_ROWS]
    for row, name in enumerate(names, start=top + 1):
        cells.put(sheet, row, 1, table.columns[name].label).alignment = cells.LEFT
        for column, value in enumerate(frame[name].tolist(), start=_NAME_COLUMNS + 1):
            cells.put(sheet, row, column, value).number_format = ";;;"
    first, last = get_column_letter(_NAME_COLUMNS + 1), get_column_letter(_COLUMNS)
    sheet.conditional_formatting.add(f"{first}{top + 1}:{last}{top + len(names)}", colour_scale(heat))
    flow.row = top + len(names) + 1
