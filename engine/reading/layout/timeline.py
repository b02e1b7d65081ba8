"""From a column's labels to periods. Frequency, day and month order and century come from all labels together."""

import datetime
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import jdatetime
import numpy as np

from engine.errors import InputError
from engine.reading.layout.fiscal import fiscal_doubt, in_calendar_year
from engine.reading.options import Question, ReadOptions
from engine.reading.period_labels import Fiscal, Form, Label
from engine.series.periods import Calendar, Frequency, Period

Labels = Mapping[int, Label]  # by row
HIJRI_YEARS = range(1250, 1500)
_YEARS_AHEAD = 15  # how far into the future a two-digit year may lie


@dataclass
class Timeline:
    periods: dict[int, Period]
    calendar: Calendar
    days: dict[int, int] = field(default_factory=dict)  # for daily or weekly data, each row's day of the month
    fiscal: Fiscal = Fiscal.NO  # of its whole years
    notes: list[str] = field(default_factory=list)
    doubt: InputError | None = None  # raised only if this timeline turns out to be the table's

    @property
    def regularity(self) -> float:
        """The share of changes from row to row that are one period."""
        last: dict[Frequency, int] = {}
        steps = []
        for period in self.periods.values():
            steps.append(abs(period.ordinal - last.get(period.frequency, period.ordinal)))
            last[period.frequency] = period.ordinal
        return steps.count(1) / max(len(steps) - steps.count(0), 1)

    @property
    def density(self) -> float:
        """The share of periods between the first and the last that appear, in whatever order."""
        frequency = Counter(period.frequency for period in self.periods.values()).most_common(1)[0][0]
        ordinals = {period.ordinal for period in self.periods.values() if period.frequency == frequency}
        return len(ordinals) / (max(ordinals) - min(ordinals) + 1)


def read_timeline(
    labels: Labels, options: ReadOptions, day_zero: datetime.date, cite: Callable[[int], str]
) -> Timeline | None:
    """The most regular way to read these labels. `cite(row)` names a cell and its content."""
    paired = _settle_pairs(_settle_decimals(_settle_loose_pairs(labels)), options)
    readings = [
        timeline
        for settled in _readings(paired, options, day_zero)
        if (timeline := _to_periods(settled, options, cite))
    ]
    if not readings:
        return None

    def merit(timeline: Timeline) -> tuple[int, bool, float]:
        return (
            len(timeline.periods),
            not timeline.days or timeline.density > 0.9,
            round(timeline.regularity, 1) - 0.01 * bool(timeline.days),
        )

    best = max(readings, key=merit)
    for other in readings:
        differing = [row for row, period in other.periods.items() if best.periods.get(row) != period]
        if differing and merit(other) == merit(best) and labels[differing[0]].form is Form.LOOSE_DATE:
            row = differing[0]
            question = f"Is {cite(row)} in {best.periods.get(row)} or in {other.periods[row]}?"
            best.doubt = Question(question, "date_order", "dmy", "mdy", "ymd")
    return best


def _run_on(ordinals: list[int]) -> bool:
    """Whether nearly every one follows the last, forwards or backwards."""
    steps = np.diff(ordinals)
    return len(steps) >= 5 and max(np.mean(steps == 1), np.mean(steps == -1)) >= 0.9


def _settle_loose_pairs(labels: Labels) -> Labels:
    """03/90 might be many things, so it is a period only in a column that counts through months or quarters."""
    pairs = {row: (label.year or 0, label.part) for row, label in labels.items() if label.form is Form.LOOSE_PAIR}
    if len(pairs) <= len(labels) / 2:
        return labels
    # By itself, 10-12 was taken for October to December.
    pairs |= {row: (3 * one.part - 2, 3 * one.part) for row, one in labels.items() if one.by_months and not one.year}
    for place, (form, per_year) in itertools.product((0, 1), [(Form.QUARTER, 4), (Form.MONTH, 12)]):
        dated = {row: Label(form, pair[place], pair[1 - place]) for row, pair in sorted(pairs.items())}
        if all(1 <= one.part <= per_year for one in dated.values()) and _run_on(
            [(one.year or 0) * per_year + one.part for one in dated.values()]
        ):
            return dict(sorted({**labels, **dated}.items()))
    return labels


def _in_busiest_year(labels: Labels) -> Labels:
    years = Counter(label.year for label in labels.values() if label.form is Form.DATE)
    busiest = max(years, key=years.__getitem__, default=None)
    return {row: label for row, label in labels.items() if label.form is Form.DATE and label.year == busiest}


def _days_are_years(dated: Labels) -> bool:
    """Excel turns Jan-19, Feb-19 and so on into the 19th of each month of the current year."""
    own = _in_busiest_year(dated).values()
    return len({one.day for one in own}) > 1 and any(
        _run_on([(12 * one.day + one.part - 1) // months for one in own]) for months in (1, 3)
    )


def _settle_decimals(labels: Labels) -> Labels:
    """1990.01 to 1990.12, 1990.1 to 1990.4, 1990.1 to 1990.12, or fractions of a year."""
    decimals = {row: label for row, label in labels.items() if label.form is Form.DECIMAL}
    if not decimals:
        return labels
    parts = {label.part for label in decimals.values()}
    settled = dict(labels)
    rows = list(decimals)

    def mostly(allowed: set[int]) -> bool:
        return sum(label.part in allowed for label in decimals.values()) >= 0.9 * len(decimals)

    hundredths, tenths = set(range(100, 1300, 100)), set(range(1000, 10_000, 1000))
    if mostly(hundredths) and parts != {1000}:
        numbers = {row: label.part // 100 for row, label in decimals.items() if label.part in hundredths}
    elif mostly(tenths | {1100, 1200}) and parts != {5000}:
        numbers = {row: label.part // (1000 if label.part in tenths else 100) for row, label in decimals.items()}
        for index, row in enumerate(rows):  # Here .1 is January, or October when it stands beside .9 or .11.
            if numbers[row] == 1 and any(numbers[near] in (9, 11) for near in rows[max(index - 1, 0) : index + 2]):
                numbers[row] = 10
    else:
        per_year = 4 if all(part % 1250 == 0 for part in parts) else 12
        for row, label in labels.items():
            halves = label.part / 5000 * per_year  # A period is dated by its start or its middle.
            if label.form in (Form.DECIMAL, Form.YEAR) and abs(halves - round(halves)) < 0.13:
                part = min(int(label.part / 10_000 * per_year + 0.1), per_year - 1) + 1
                settled[row] = label._replace(form=Form.QUARTER if per_year == 4 else Form.MONTH, part=part)
        return settled
    return settled | {row: decimals[row]._replace(form=Form.PAIR, part=n) for row, n in numbers.items() if n <= 12}


def settle_fiscal_years(labels: Labels) -> Labels:
    """2000-01 is a year where 2001-02 follows. A pair that does not fit in among such years is mistyped."""
    pairs = {row: label for row, label in labels.items() if label.form is Form.PAIR}
    spans = {row: label for row, label in pairs.items() if label.part == ((label.year or 0) + 1) % 100}
    years = {label.year for row, label in labels.items() if row in spans or label.fiscal is Fiscal.SPAN}
    if len(years) < 2 or len(spans) < 0.7 * len(pairs):
        return labels
    return {
        row: Label(Form.YEAR, label.year, fiscal=Fiscal.SPAN) if row in spans else label
        for row, label in labels.items()
        if row in spans or row not in pairs
    }


def _settle_pairs(labels: Labels, options: ReadOptions) -> Labels:
    labels = settle_fiscal_years(labels)
    pairs = {row: label for row, label in labels.items() if label.form is Form.PAIR}
    if not pairs:
        return labels
    parts, years = {label.part for label in pairs.values()}, {label.year for label in pairs.values()}
    few_beyond_four = sum(label.part > 4 for label in pairs.values()) <= len(pairs) // 20
    quarters = few_beyond_four and (
        options.frequency == "quarterly" or (options.frequency != "monthly" and len(years) > 1 and len(parts) > 1)
    )
    form = Form.QUARTER if quarters else Form.MONTH
    return {
        **labels,
        **{row: label._replace(form=form) for row, label in pairs.items() if not quarters or label.part <= 4},
    }


def _readings(labels: Labels, options: ReadOptions, day_zero: datetime.date) -> Iterator[Labels]:
    forms = Counter(label.form for label in labels.values())
    if options.date_order == "swapped":
        labels = {
            row: label._replace(part=label.day, day=label.part)
            if label.form is Form.DATE and label.day <= 12
            else label
            for row, label in labels.items()
        }
    if options.date_order == "day_is_year":
        mended = {row: Label(Form.MONTH, 2000 + one.day, one.part) for row, one in _in_busiest_year(labels).items()}
        labels = {**labels, **mended}
    if forms[Form.LOOSE_DATE]:
        orders = [options.date_order] if options.date_order in ("dmy", "mdy", "ymd") else ["dmy", "mdy", "ymd"]
        for order in orders:
            yield {row: _in_order(label, order) for row, label in labels.items()}
    elif forms[Form.FIVE_DIGITS] and (forms[Form.DATE] or forms[Form.FIVE_DIGITS] > len(labels) / 2):
        serials = {row: label.part for row, label in labels.items() if label.form is Form.FIVE_DIGITS}
        if all(1 <= number % 10 <= 4 and 12_000 < number < 22_000 for number in serials.values()):
            yield {row: Label(Form.QUARTER, number // 10, number % 10) for row, number in serials.items()}
        else:
            dates = {row: day_zero + datetime.timedelta(days=number) for row, number in serials.items()}
            yield {**labels, **{row: Label(Form.DATE, date.year, date.month, date.day) for row, date in dates.items()}}
    else:
        yield labels


def _in_order(label: Label, order: str) -> Label:
    if label.form is not Form.LOOSE_DATE:
        return label
    year, month, day = (label[1 + order.index(letter)] for letter in "ymd")
    assert isinstance(year, int) and isinstance(month, int) and isinstance(day, int)
    return Label(Form.DATE, year, month, day) if 1 <= month <= 12 and 1 <= day <= 31 else label


def _with_centuries(labels: Labels, hijri: bool, notes: list[str]) -> Labels:
    """Two-digit years end at their widest gap, and no later than a few years from now."""
    short = sorted({label.year for label in labels.values() if label.year is not None and label.year < 100})
    if not short:
        return labels
    last = short[int(np.argmax(np.diff(short, append=short[0] + 100)))]
    latest = (jdatetime.date if hijri else datetime.date).today().year + _YEARS_AHEAD
    latest -= (latest - last) % 100
    full = {year: latest - (last - year) % 100 for year in short}
    notes.append(f"Two-digit years were read as {min(full.values())} to {latest}.")
    return {row: label._replace(year=full.get(label.year or 0, label.year)) for row, label in labels.items()}


def _to_periods(labels: Labels, options: ReadOptions, cite: Callable[[int], str]) -> Timeline | None:
    known = (Form.YEAR, Form.QUARTER, Form.MONTH, Form.DATE)
    labels = {row: label for row, label in labels.items() if label.form in known and label.year is not None}
    if not labels:
        return None
    timeline = Timeline({}, Calendar.GREGORIAN)
    named_hijri = any(label.hijri for label in labels.values())
    labels = _with_centuries(labels, named_hijri or options.calendar == Calendar.SOLAR_HIJRI, timeline.notes)
    labels = _settle_calendar(labels, options, timeline, cite)
    if timeline.calendar is Calendar.GREGORIAN:
        labels = _settle_fiscal_parts(labels, options, timeline, cite)

    dated = {row: label for row, label in labels.items() if label.form in (Form.MONTH, Form.DATE)}
    frequency = _frequency_of(dated, options, timeline, cite) if dated else Frequency.MONTHLY
    for row, label in labels.items():
        year = label.year or 0
        if label.form is Form.YEAR:
            timeline.periods[row] = Period(Frequency.ANNUAL, year)
        elif label.form is Form.QUARTER:
            timeline.periods[row] = Period(Frequency.QUARTERLY, 4 * year + label.part - 1)
        else:
            timeline.periods[row] = Period(frequency, (12 * year + label.part - 1) * frequency.per_year // 12)
    timeline.fiscal = max(label.fiscal for label in labels.values())
    if timeline.fiscal is Fiscal.SPAN:
        timeline.notes.append("A year such as 1990/91 is dated by the year in which it starts.")
    return timeline


def _settle_fiscal_parts(
    labels: Labels, options: ReadOptions, timeline: Timeline, cite: Callable[[int], str]
) -> Labels:
    parts = [row for row, label in labels.items() if label.form in (Form.MONTH, Form.QUARTER)]
    fiscal = [row for row in parts if labels[row].fiscal]
    if len(fiscal) <= len(parts) / 2:
        return labels
    timeline.doubt = timeline.doubt or fiscal_doubt(labels[fiscal[0]].fiscal, options, cite(fiscal[0]))
    return {**labels, **{row: in_calendar_year(labels[row], options) for row in fiscal}}


def _settle_calendar(labels: Labels, options: ReadOptions, timeline: Timeline, cite: Callable[[int], str]) -> Labels:
    early = [row for row, label in labels.items() if label.year in HIJRI_YEARS]
    late = [row for row, label in labels.items() if label.year not in HIJRI_YEARS]
    if options.calendar == Calendar.GREGORIAN and not any(label.hijri for label in labels.values()):
        return labels
    if early and late and not any(1500 <= (labels[row].year or 0) < 1600 for row in late):
        timeline.doubt = InputError(
            f"{cite(early[0])} looks Solar Hijri and {cite(late[0])} Gregorian. Correct the odd one, or set a 'range'."
        )
    if len(early) > len(late) and not any(1500 <= (labels[row].year or 0) < 1600 for row in late):
        timeline.calendar = Calendar.SOLAR_HIJRI
        if options.calendar == Calendar.GREGORIAN:
            timeline.doubt = InputError(f"{cite(early[0])} is a Solar Hijri period. Leave 'calendar' unset.")
        return labels
    if any(label.hijri for label in labels.values()):
        timeline.doubt = InputError(
            f"{cite(late[0])} joins a Persian month or season to a Gregorian year. Correct the year."
        )
    wanted = options.calendar == Calendar.SOLAR_HIJRI
    if not all(label.form is Form.DATE for label in labels.values()):
        if wanted:
            timeline.doubt = InputError(
                f"{cite(late[0])} is a Gregorian period, which overlaps two Solar Hijri ones and cannot be converted. "
                "Leave 'calendar' unset."
            )
        return labels
    if not wanted and not all(18 <= label.day <= 23 for label in labels.values()):
        return labels
    try:
        days = {
            row: jdatetime.date.fromgregorian(year=one.year, month=one.part, day=one.day) for row, one in labels.items()
        }
    except ValueError:
        return labels
    if wanted:
        timeline.calendar = Calendar.SOLAR_HIJRI
        return {row: Label(Form.DATE, day.year, day.month, day.day) for row, day in days.items()}
    if {day.day for day in days.values()} == {1} or {(day + datetime.timedelta(1)).day for day in days.values()} == {1}:
        timeline.doubt = Question(
            f"Every date, such as {cite(late[0])}, begins or ends a Solar Hijri month. Which calendar are the "
            "periods in?",
            "calendar",
        )
    return labels


def _is_finer_than_monthly(days: set[tuple[int, int]]) -> bool:
    """Whether these (month, day) are daily, weekly or fortnightly, be it only in their later years."""
    months = len({month for month, _ in days})
    # The first and the last day of a month are two ways to date it, and no fortnight.
    crowded = {
        month
        for (month, day), (next_month, next_day) in itertools.pairwise(sorted(days))
        if month == next_month and day and next_day - day <= 20
    }
    return len(days) > 2 * months or len(crowded) >= max(months / 5, 3)


def _frequency_of(dated: Labels, options: ReadOptions, timeline: Timeline, cite: Callable[[int], str]) -> Frequency:
    days = {(12 * (label.year or 0) + label.part - 1, label.day) for label in dated.values()}
    months = sorted({month for month, _ in days})
    example = cite(next(iter(dated)))
    if _is_finer_than_monthly(days):
        timeline.days = {row: label.day for row, label in dated.items()}
        if len(months) > 1 and all(month % 12 == 0 and day <= 12 for month, day in days):
            question = f"All dates from {example} on lie between 1 and 12 January, as when Excel swaps day and month."
            timeline.doubt = Question(question, "date_order", "swapped")
        elif _days_are_years(dated):
            question = f"The days from {example} on count like years, as when Excel takes Jan-19 for 19 January."
            timeline.doubt = Question(question, "date_order", "day_is_year")
        elif not options.daily:
            timeline.doubt = Question(
                f"The dates from {example} on are daily or weekly. How should months be made?", "daily"
            )
        return Frequency.MONTHLY
    steps = Counter(np.diff(months).tolist())
    # The finest step that is no accident decides, so that a missing period or one mistyped date does not.
    for step, frequency in [(1, Frequency.MONTHLY), (3, Frequency.QUARTERLY), (12, Frequency.ANNUAL)]:
        if steps[step] >= min(3, max(steps.total() / 3, 1)):
            return frequency
    if options.frequency:
        return Frequency(options.frequency)
    if steps:
        usual = steps.most_common(1)[0][0]
        timeline.doubt = Question(
            f"The periods from {example} on are mostly {usual} months apart. Which frequency are they?", "frequency"
        )
    return Frequency.MONTHLY
