"""Tables with years one way and months or quarters the other."""

import itertools

import numpy as np

from engine.errors import InputError
from engine.phrases import list_some
from engine.reading.layout.axes import is_part
from engine.reading.layout.blocks import Block
from engine.reading.layout.fiscal import fiscal_doubt, fiscal_question, fiscal_shift, in_calendar_year, knowing
from engine.reading.layout.grid import Grid
from engine.reading.layout.headings import Heading
from engine.reading.layout.table import Integers, Piece, Table, column_pieces
from engine.reading.layout.years import turns_the_year
from engine.reading.options import ReadOptions
from engine.reading.period_labels import Form, Label, read_label
from engine.reading.words import names_a
from engine.series.periods import Calendar, Frequency


def row_of_months(
    grid: Grid, block: Block, headings: list[Heading], options: ReadOptions
) -> tuple[Heading, dict[int, Label]] | None:
    """The heading that names months or quarters over a column of years, and its labels by column."""
    if block.axis.finest > 1:
        return None
    for heading in reversed(headings):
        labels = {
            column: label for column, text in heading.texts.items() if (label := read_label(text)) and is_part(label)
        }
        labels = _with_numbers_as_parts(labels, headings, options)
        parts: dict[int, Label] = {}
        for form in (Form.MONTH, Form.QUARTER):
            parts |= _calendar_run({column: one for column, one in labels.items() if one.form is form}, heading)
        if parts:
            return heading, dict(sorted(parts.items()))
    return None


def _with_numbers_as_parts(labels: dict[int, Label], headings: list[Heading], options: ReadOptions) -> dict[int, Label]:
    """1 to 12 are months and I to IV quarters, unless they only number columns that have names."""
    small = {column: label for column, label in labels.items() if label.form is Form.SMALL}
    if any(
        not one.numeric and _names_groups(one, small) and one.variety(list(small)) > len(small) / 4 for one in headings
    ):
        return labels
    said_quarters = (
        not any(label.numeric for label in labels.values())
        or options.frequency == "quarterly"
        or names_a("quarter", " ".join(" ".join([one.stub, *one.texts.values()]) for one in headings))
    )
    numbers = {label.part for label in small.values()}
    if numbers != set(range(1, 13)) and not (numbers == {1, 2, 3, 4} and said_quarters):
        return labels
    form = Form.MONTH if len(numbers) == 12 else Form.QUARTER
    return labels | {column: label._replace(form=form) for column, label in small.items()}


def _calendar_run(labels: dict[int, Label], heading: Heading) -> dict[int, Label]:
    """These months, or these quarters, if they are a calendar and not names that look like one."""
    parts = sorted({label.part for label in labels.values()})
    if len(parts) < 3:
        return {}
    months = next(iter(labels.values())).form is Form.MONTH
    if any(label.coded for label in labels.values()):  # M1 to M3 are money, and Q1 to Q5 quintiles.
        fifth = heading.texts[min(labels)][0] + "5"
        whole_year = len(parts) == 12 if months else len(parts) == 4 and fifth not in heading.texts.values()
        return labels if whole_year else {}
    gaps = np.diff(parts, append=parts[0] + 12)
    if months and set(gaps) == {3}:  # March, June, September and December stand for their quarters.
        return {
            column: label._replace(form=Form.QUARTER, part=(label.part + 2) // 3, by_months=True)
            for column, label in labels.items()
        }
    return labels if not months or len(parts) >= 6 or (gaps > 1).sum() == 1 else {}  # MAR and AGO are countries.


def grid_pieces(
    grid: Grid,
    table: Table,
    headings: list[Heading],
    months: Heading,
    parts: dict[int, Label],
    values: list[int],
    options: ReadOptions,
) -> list[Piece]:
    block, rows = table.block, table.block.rows
    first = next(iter(parts))
    mixed = any(label.hijri for label in parts.values()) != (block.axis.timeline.calendar is Calendar.SOLAR_HIJRI)
    if mixed and (
        parts[first].hijri or (parts[first].form is Form.MONTH and not parts[first].coded and not months.numeric)
    ):
        table.doubt = InputError(
            f"The month in cell {grid.address(months.row, first)} and the year in cell "
            f"{grid.address(block.top, block.axis.columns[0])} belong to different calendars. Correct one of them."
        )
    # A run of columns is one series: it ends where a month comes round again.
    groups = [one for one in headings if not one.numeric and _names_groups(one, parts)]
    runs: list[tuple[str, list[int]]] = []
    name = ""
    for column, label in parts.items():
        name = " | ".join(filter(None, (one.texts.get(column) for one in groups))) or name
        fitting = [run for known, run in runs if known == name and parts[run[0]].form is label.form]
        if fitting and label.part not in [parts[other].part for other in fitting[-1]]:
            fitting[-1].append(column)
        else:
            runs.append((name, [column]))

    pieces = []
    whole_runs = [(name, run) for name, run in runs if len(run) > 1]
    several = len({parts[run[0]].form for _, run in whole_runs}) < len(whole_runs)
    for name, run in whole_runs:
        if several and not name:
            name = next((text for at, text in reversed(months.texts.items()) if at < run[0] and at not in parts), "")
        frequency = Frequency.MONTHLY if parts[run[0]].form is Form.MONTH else Frequency.QUARTERLY
        ordinals = _grid_ordinals(grid, table, months.row, {column: parts[column] for column in run}, options)
        pieces.append(Piece(name, "", frequency, np.repeat(rows, len(run)), np.tile(run, len(rows)), ordinals.ravel()))
    others = [column for column in values if not any(column in run for _, run in whole_runs)]
    totals = [column for column in others if names_a("total", months.texts.get(column, ""))]
    pieces += column_pieces(block, [months.texts[column] for column in totals], [""] * len(totals), totals)
    if unread := [
        f"{grid.column_name(column)} ('{months.texts.get(column, '')}')" for column in others if column not in totals
    ]:
        table.notes.append(f"Not part of the grid of months, and not read: {list_some(unread)}.")
    return pieces


def _names_groups(heading: Heading, parts: dict[int, Label]) -> bool:
    """Whether a row tells runs of months apart, and is not the months again in another language."""
    texts = set(heading.over(list(parts))) - {""}
    return len(texts) > 1 and sum(bool((label := read_label(text)) and is_part(label)) for text in texts) < 3


def _grid_ordinals(grid: Grid, table: Table, row: int, run: dict[int, Label], options: ReadOptions) -> Integers:
    """The period of each cell, by year and column, under one run of months or quarters."""
    fiscal = table.block.axis.timeline.fiscal
    options, (first_column, first) = knowing(fiscal, options), next(iter(run.items()))
    labels = [label._replace(year=0) for label in run.values()]
    if turn := next((b for a, b in itertools.pairwise(run) if turns_the_year(run[a], run[b])), None):
        labels = [label._replace(year=fiscal_shift(options, column >= turn)) for column, label in run.items()]
        if not options.fiscal_year:
            table.doubt = fiscal_question(grid.address(row, turn))
    elif fiscal and table.block.axis.timeline.calendar is Calendar.GREGORIAN:
        labels = [in_calendar_year(label._replace(fiscal=fiscal), options) for label in labels]
        example = f"'{grid.text(row, first_column)}' (cell {grid.address(row, first_column)})"
        table.doubt = table.doubt or fiscal_doubt(fiscal, options, example)
    per_year = 12 if first.form is Form.MONTH else 4
    years = np.array([period.ordinal for period in table.block.periods.values()], np.int64)
    return years[:, None] * per_year + np.array([(label.year or 0) * per_year + label.part - 1 for label in labels])
