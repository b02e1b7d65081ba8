"""Placing the months and quarters of fiscal years in calendar years."""

from dataclasses import replace

from engine.reading.options import FISCAL_STARTS, Question, ReadOptions
from engine.reading.period_labels import Fiscal, Form, Label


def fiscal_question(cell: str) -> Question:
    """Ask which calendar year names a year whose months wrap round at this cell."""
    return Question(
        f"The calendar year turns in the middle of a listed year, at cell {cell}. Which is meant?", "fiscal_year"
    )


def fiscal_shift(options: ReadOptions, turned: bool) -> int:
    """Give what to add to a fiscal year's number, before and after the calendar year has turned."""
    before_turning = -1 if options.fiscal_year == "ends" else 0
    return before_turning + 1 if turned else before_turning


def knowing(fiscal: Fiscal, options: ReadOptions) -> ReadOptions:
    """Fill in what the label settles: a year written as 1990/91 says itself where it starts."""
    return replace(options, fiscal_year="starts") if fiscal is Fiscal.SPAN else options


def open_fiscal_question(fiscal: Fiscal, options: ReadOptions, example: str) -> Question | None:
    """Give what must still be asked before `in_calendar_year` can be trusted."""
    if not options.fiscal_start:
        return Question(f"{example} is part of a fiscal year. In which month does that year start?", "fiscal_start")
    if options.fiscal_start != "january" and not knowing(fiscal, options).fiscal_year:
        return Question(f"{example} is part of a fiscal year. Which calendar year gives it its name?", "fiscal_year")
    return None


def in_calendar_year(label: Label, options: ReadOptions) -> Label:
    """Convert a month or quarter of a fiscal year to the calendar's."""
    quarters_late = list(FISCAL_STARTS).index(options.fiscal_start or "january")
    if not quarters_late:
        return label._replace(fiscal=Fiscal.NO)
    part = label.part
    if label.form is Form.QUARTER and not label.by_months:
        turned = part + quarters_late > 4
        part = (part + quarters_late - 1) % 4 + 1
    else:
        turned = part <= quarters_late * (1 if label.form is Form.QUARTER else 3)
    year = (label.year or 0) + fiscal_shift(knowing(label.fiscal, options), turned)
    return label._replace(year=year, part=part, fiscal=Fiscal.NO)
