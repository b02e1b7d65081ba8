"""Which calendar, and which century, a column's years are in."""

import datetime

import jdatetime
import numpy as np

from engine.errors import InputError
from engine.reading.layout.timeline import Cite, Labels, Timeline
from engine.reading.options import Question, ReadOptions, reading_key
from engine.reading.period_labels import Form, Label
from engine.series.periods import Calendar

HIJRI_YEARS = range(1250, 1500)
_BRIDGING_YEARS = range(1500, 1600)  # A column that has these is a long Gregorian history, however early it starts.
_HIJRI_MONTH_EDGES = range(18, 24)  # the days of a Gregorian month on which a Solar Hijri one can begin or end
_YEARS_AHEAD = 15  # how far into the future a two-digit year may lie


def with_centuries(labels: Labels, hijri: bool, notes: list[str]) -> Labels:
    """Give two-digit years their centuries, and say so in `notes`.

    Two-digit years end at their widest gap, or where the rows count through a whole century, at the rows' end.
    """
    short = sorted({label.year for label in labels.values() if label.year is not None and label.year < 100})
    if not short:
        return labels
    rows = sorted(row for row, label in labels.items() if label.year is not None and label.year < 100)
    years = np.array([labels[row].year for row in rows])
    passed = np.append(0, np.cumsum((np.diff(years) + 50) % 100 - 50))
    if np.ptp(passed) == abs(np.diff(passed)).sum() and np.ptp(passed) >= 99:
        last, before = years[np.argmax(passed)], passed.max() - passed
    else:
        last = short[int(np.argmax(np.diff(short, append=short[0] + 100)))]
        before = (last - years) % 100
    full = (latest_year_ending_in(last, hijri) - before).tolist()
    notes.append(f"Two-digit years were read as {min(full)} to {max(full)}.")
    return {**labels, **{row: labels[row]._replace(year=year) for row, year in zip(rows, full, strict=True)}}


def latest_year_ending_in(digits: int, hijri: bool) -> int:
    """Find the latest year that ends in these two digits, and is not too far in the future."""
    latest = (jdatetime.date if hijri else datetime.date).today().year + _YEARS_AHEAD
    return int(latest - (latest - digits) % 100)


def settle_calendar(labels: Labels, options: ReadOptions, timeline: Timeline, cite: Cite) -> Labels:
    """Set the timeline's calendar, and give the labels in it."""
    named_hijri = any(label.hijri for label in labels.values())
    if options.calendar == Calendar.GREGORIAN and not named_hijri:
        return labels
    if _settle_hijri_years(labels, options, timeline, cite):
        return labels
    gregorian = next(row for row, label in labels.items() if label.year not in HIJRI_YEARS)
    if named_hijri:
        timeline.deferred_error = InputError(
            f"{cite(gregorian)} joins a Persian month or season to a Gregorian year. Correct the year."
        )
    if options.calendar == Calendar.SOLAR_HIJRI:
        return _converted(labels, timeline, cite(gregorian))
    if _mark_hijri_months(labels):
        timeline.deferred_error = Question(
            f"Every date, such as {cite(gregorian)}, begins or ends a Solar Hijri month. "
            "Which calendar are the periods in?",
            "calendar",
        )
    return labels


def _settle_hijri_years(labels: Labels, options: ReadOptions, timeline: Timeline, cite: Cite) -> bool:
    """Whether most years are Solar Hijri ones as they stand, which then is the timeline's calendar."""
    if any(label.year in _BRIDGING_YEARS for label in labels.values()):
        return False
    hijri = [row for row, label in labels.items() if label.year in HIJRI_YEARS]
    gregorian = [row for row, label in labels.items() if label.year not in HIJRI_YEARS]
    if hijri and gregorian:
        timeline.deferred_error = InputError(
            f"{cite(hijri[0])} looks Solar Hijri and {cite(gregorian[0])} Gregorian. Correct the odd one, or set a ",
            reading_key("range"),
            ".",
        )
    if len(hijri) <= len(gregorian):
        return False
    timeline.calendar = Calendar.SOLAR_HIJRI
    if options.calendar == Calendar.GREGORIAN:
        timeline.deferred_error = InputError(
            f"{cite(hijri[0])} is a Solar Hijri period. Leave ", reading_key("calendar"), " unset."
        )
    return True


def _converted(labels: Labels, timeline: Timeline, example: str) -> Labels:
    """From Gregorian to Solar Hijri, which only single days can be."""
    if not all(label.form is Form.DATE for label in labels.values()):
        timeline.deferred_error = InputError(
            f"{example} is a Gregorian period, which overlaps two Solar Hijri ones and cannot be converted. Leave ",
            reading_key("calendar"),
            " unset.",
        )
        return labels
    days = _hijri_days(labels)
    if not days:
        return labels
    timeline.calendar = Calendar.SOLAR_HIJRI
    return {row: Label(Form.DATE, day.year, day.month, day.day) for row, day in days.items()}


def _mark_hijri_months(labels: Labels) -> bool:
    """Whether these Gregorian dates all begin Solar Hijri months, or all end them."""
    if not all(label.form is Form.DATE and label.day in _HIJRI_MONTH_EDGES for label in labels.values()):
        return False
    days = _hijri_days(labels).values()
    return {day.day for day in days} == {1} or {(day + datetime.timedelta(1)).day for day in days} == {1}


def _hijri_days(dates: Labels) -> dict[int, jdatetime.date]:
    """Empty if any of the dates does not exist."""
    try:
        return {
            row: jdatetime.date.fromgregorian(year=one.year, month=one.part, day=one.day) for row, one in dates.items()
        }
    except ValueError:
        return {}
