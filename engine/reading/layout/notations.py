"""What a column means by notations that one cell leaves open: 03/90, 1990.1, 2000-01, 01/02/2020, 19903."""

import datetime
import itertools
from collections import Counter

import numpy as np

from engine.reading.layout.shares import most, nearly_all
from engine.reading.layout.timeline import Labels
from engine.reading.options import ReadOptions
from engine.reading.period_labels import Fiscal, Form, Label

DATE_ORDERS = ("dmy", "mdy", "ymd")
_FEWEST_STEPS = 5  # fewer may follow one another by chance
_CODED_QUARTERS = range(12_001, 22_000)  # 19903: a year that can be read, and then its quarter

# The decimals of a year, in ten-thousandths.
_HUNDREDTHS = frozenset(range(100, 1300, 100))  # .01 to .12
_TENTHS = frozenset(range(1000, 10_000, 1000))  # .1 to .9
_ELEVEN_AND_TWELVE = frozenset({1100, 1200})
_POINT_ONE, _HALF_YEAR, _HALF_QUARTER = 1000, 5000, 1250
_ROUNDING_IN_HALF_PERIODS = 0.13  # A month written with two decimals is up to 0.12 half-months off.
_ROUNDING_IN_PERIODS = 0.1  # 1990.08 is February, although that begins at 1990.083.


def possible_readings(labels: Labels, options: ReadOptions, day_zero: datetime.date) -> list[Labels]:
    """List the ways to read a column's labels: one, unless the order of day, month and year is open."""
    labels = _settle_pairs(_settle_decimals(_settle_loose_pairs(labels)), options)
    forms = Counter(label.form for label in labels.values())
    labels = _with_excel_undone(labels, options)
    if forms[Form.LOOSE_DATE]:
        orders = [options.date_order] if options.date_order in DATE_ORDERS else DATE_ORDERS
        return [{row: _in_order(label, order) for row, label in labels.items()} for order in orders]
    if forms[Form.FIVE_DIGITS] and (forms[Form.DATE] or most(forms[Form.FIVE_DIGITS], len(labels))):
        return [_settle_five_digits(labels, day_zero)]
    return [labels]


def _run_on(ordinals: list[int]) -> bool:
    """Whether nearly every one follows the last, forwards or backwards."""
    steps = np.diff(ordinals)
    return len(steps) >= _FEWEST_STEPS and nearly_all(max(np.mean(steps == 1), np.mean(steps == -1)))


def _settle_loose_pairs(labels: Labels) -> Labels:
    """03/90 might be many things, so it is a period only in a column that counts through months or quarters."""
    pairs = {row: (label.year or 0, label.part) for row, label in labels.items() if label.form is Form.LOOSE_PAIR}
    if not most(len(pairs), len(labels)):
        return labels
    # By itself, 10-12 was taken for October to December.
    pairs |= {row: (3 * one.part - 2, 3 * one.part) for row, one in labels.items() if one.by_months and not one.year}
    for place, (form, per_year) in itertools.product((0, 1), [(Form.QUARTER, 4), (Form.MONTH, 12)]):
        dated = {row: Label(form, pair[place], pair[1 - place]) for row, pair in sorted(pairs.items())}
        ordinals = [(one.year or 0) * per_year + one.part for one in dated.values()]
        if all(1 <= one.part <= per_year for one in dated.values()) and _run_on(ordinals):
            return dict(sorted({**labels, **dated}.items()))
    return labels


def _settle_decimals(labels: Labels) -> Labels:
    """1990.01 to 1990.12, 1990.1 to 1990.4, 1990.1 to 1990.12, or fractions of a year."""
    decimals = {row: label.part for row, label in labels.items() if label.form is Form.DECIMAL}
    if not decimals:
        return labels
    distinct = set(decimals.values())
    if _nearly_all_in(_HUNDREDTHS, decimals) and distinct != {_POINT_ONE}:
        parts = {row: decimal // 100 for row, decimal in decimals.items() if decimal in _HUNDREDTHS}
    elif _nearly_all_in(_TENTHS | _ELEVEN_AND_TWELVE, decimals) and distinct != {_HALF_YEAR}:
        parts = _unpadded_parts(decimals)
    else:
        return _as_fractions_of_years(labels, distinct)
    pairs = {row: labels[row]._replace(form=Form.PAIR, part=part) for row, part in parts.items() if part <= 12}
    return {**labels, **pairs}


def _nearly_all_in(allowed: frozenset[int], decimals: dict[int, int]) -> bool:
    return nearly_all(sum(decimal in allowed for decimal in decimals.values()), len(decimals))


def _unpadded_parts(decimals: dict[int, int]) -> dict[int, int]:
    """Here .1 is January, or October when it stands beside .9 or .11."""
    parts = {row: decimal // (1000 if decimal in _TENTHS else 100) for row, decimal in decimals.items()}
    rows = list(parts)
    for index, row in enumerate(rows):
        if parts[row] == 1 and any(parts[near] in (9, 11) for near in rows[max(index - 1, 0) : index + 2]):
            parts[row] = 10
    return parts


def _as_fractions_of_years(labels: Labels, decimals: set[int]) -> Labels:
    """A period is dated by its start or its middle."""
    quarterly = all(decimal % _HALF_QUARTER == 0 for decimal in decimals)
    form, per_year = (Form.QUARTER, 4) if quarterly else (Form.MONTH, 12)
    settled = dict(labels)
    for row, label in labels.items():
        halves = label.part / _HALF_YEAR * per_year
        if label.form in (Form.DECIMAL, Form.YEAR) and abs(halves - round(halves)) < _ROUNDING_IN_HALF_PERIODS:
            passed = int(label.part / 10_000 * per_year + _ROUNDING_IN_PERIODS)
            settled[row] = label._replace(form=form, part=min(passed + 1, per_year))
    return settled


def settle_years(labels: Labels) -> Labels:
    """Turn into years those pairs of numbers that are years with a footnote, 2015(1), or fiscal ones, 2000-01."""
    return _settle_fiscal_years(_settle_footnotes(labels))


def _settle_footnotes(labels: Labels) -> Labels:
    """2015(1) is a quarter only where some year has several such, or stands beside its own."""
    pairs = {row: label for row, label in labels.items() if label.form is Form.PAIR and label.footnoted}
    parts = {(label.year, label.part) for label in pairs.values()}
    years = {year for year, _ in parts}
    if len(years) < len(parts) or any(one.form is Form.YEAR and one.year in years for one in labels.values()):
        return {**labels, **{row: label._replace(footnoted=False) for row, label in pairs.items()}}
    return {**labels, **{row: Label(Form.YEAR, label.year, footnoted=True) for row, label in pairs.items()}}


def _settle_fiscal_years(labels: Labels) -> Labels:
    """2000-01 is a year where 2001-02 follows. A pair that does not fit in among such years is mistyped."""
    pairs = {row: label for row, label in labels.items() if label.form is Form.PAIR}
    spans = {row: label for row, label in pairs.items() if label.part == ((label.year or 0) + 1) % 100}
    years = {label.year for row, label in labels.items() if row in spans or label.fiscal is Fiscal.SPAN}
    if len(years) < 2 or not most(len(spans), len(pairs)):
        return labels
    return {
        row: Label(Form.YEAR, label.year, fiscal=Fiscal.SPAN) if row in spans else label
        for row, label in labels.items()
        if row in spans or row not in pairs
    }


def _settle_pairs(labels: Labels, options: ReadOptions) -> Labels:
    labels = settle_years(labels)
    pairs = {row: label for row, label in labels.items() if label.form is Form.PAIR}
    if not pairs:
        return labels
    parts, years = {label.part for label in pairs.values()}, {label.year for label in pairs.values()}
    few_beyond_four = nearly_all(sum(label.part <= 4 for label in pairs.values()), len(pairs))
    quarters = few_beyond_four and (
        options.frequency == "quarterly" or (options.frequency != "monthly" and len(years) > 1 and len(parts) > 1)
    )
    form = Form.QUARTER if quarters else Form.MONTH
    settled = {row: label._replace(form=form) for row, label in pairs.items() if not quarters or label.part <= 4}
    return {**labels, **settled}


def _with_excel_undone(labels: Labels, options: ReadOptions) -> Labels:
    """Mend the dates that Excel misread, in the way that the user has named."""
    if options.date_order == "swapped":
        mended = {
            row: label._replace(part=label.day, day=label.part)
            for row, label in labels.items()
            if label.form is Form.DATE and label.day <= 12
        }
    elif options.date_order == "day_is_year":
        mended = {row: Label(Form.MONTH, 2000 + one.day, one.part) for row, one in _in_busiest_year(labels).items()}
    else:
        return labels
    return {**labels, **mended}


def _in_busiest_year(labels: Labels) -> Labels:
    years = Counter(label.year for label in labels.values() if label.form is Form.DATE)
    busiest = max(years, key=years.__getitem__, default=None)
    return {row: label for row, label in labels.items() if label.form is Form.DATE and label.year == busiest}


def days_are_years(dated: Labels) -> bool:
    """Tell whether the days of these dates count like years.

    Excel turns Jan-19, Feb-19 and so on into the 19th of each month of the current year.
    """
    dates = _in_busiest_year(dated).values()
    return len({one.day for one in dates}) > 1 and any(
        _run_on([(12 * one.day + one.part - 1) // months for one in dates]) for months in (1, 3)
    )


def _in_order(label: Label, order: str) -> Label:
    if label.form is not Form.LOOSE_DATE:
        return label
    year, month, day = (label[1 + order.index(letter)] for letter in "ymd")
    assert isinstance(year, int) and isinstance(month, int) and isinstance(day, int)
    return Label(Form.DATE, year, month, day) if 1 <= month <= 12 and 1 <= day <= 31 else label


def _settle_five_digits(labels: Labels, day_zero: datetime.date) -> Labels:
    """Quarters written as 19903, or else Excel's numbers for dates."""
    numbers = {row: label.part for row, label in labels.items() if label.form is Form.FIVE_DIGITS}
    if all(1 <= number % 10 <= 4 and number in _CODED_QUARTERS for number in numbers.values()):
        return {row: Label(Form.QUARTER, number // 10, number % 10) for row, number in numbers.items()}
    dates = {row: day_zero + datetime.timedelta(days=number) for row, number in numbers.items()}
    return {**labels, **{row: Label(Form.DATE, date.year, date.month, date.day) for row, date in dates.items()}}
