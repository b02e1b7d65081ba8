"""What one cell may say about time. The whole column decides what it means."""

import datetime
import functools
import re
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

from engine.reading import words
from engine.reading.numbers import unwrapped

FIRST_YEAR, LAST_YEAR = 1200, 2200


class Form(Enum):
    YEAR = auto()
    QUARTER = auto()  # year may be None: the name of a quarter alone
    MONTH = auto()  # likewise
    DATE = auto()
    LOOSE_DATE = auto()  # year, part and day hold three numbers as written, in an unknown order
    PAIR = auto()  # 1990-3: a month, a quarter or a fiscal year
    LOOSE_PAIR = auto()  # 03/90 or 90:3; year and part hold the two numbers as written
    DECIMAL = auto()  # 1990.1; `part` holds ten-thousandths
    FIVE_DIGITS = auto()  # 19903, or Excel's number for a date; in `part`
    SMALL = auto()  # 1 to 12, or in Roman numerals
    HALF = auto()  # half-years and the like: periods, but of no frequency that is read


class Fiscal(IntEnum):
    NO = 0
    NAMED = 1  # FY1991, which may start or end in 1991
    SPAN = 2  # 1990/91; the label holds the first year


class Label(NamedTuple):
    form: Form
    year: int | None = None  # below 100 if written with two digits
    part: int = 0
    day: int = 0
    hijri: bool = False
    numeric: bool = False  # a bare number, which might as well be data
    coded: bool = False  # M1 or Q1, which might as well name a series
    fiscal: Fiscal = Fiscal.NO
    by_months: bool = False  # a quarter written as Jan-Mar, which is the same in any fiscal year


def read_label(cell: Any) -> Label | None:
    if isinstance(cell, str):
        return _from_text(cell) if len(cell) < 48 else None
    if isinstance(cell, datetime.date):
        return Label(Form.DATE, cell.year, cell.month, cell.day)
    return _from_number(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None


def _is_year(number: float) -> bool:
    return FIRST_YEAR <= number < LAST_YEAR


def _from_number(number: float) -> Label | None:
    if not 1 <= number < 1e8:
        return None
    whole = int(number)
    if number != whole:
        return Label(Form.DECIMAL, whole, round((number - whole) * 10_000), numeric=True) if _is_year(whole) else None
    if whole <= 12:
        return Label(Form.SMALL, None, whole, numeric=True)
    if _is_year(whole):
        return Label(Form.YEAR, whole, numeric=True)
    if 3000 <= whole < 80_000:
        return Label(Form.FIVE_DIGITS, None, whole, numeric=True)
    if _is_year(whole // 100) and 1 <= whole % 100 <= 12:
        return Label(Form.PAIR, whole // 100, whole % 100, numeric=True)
    if _is_year(whole // 10_000) and 1 <= whole // 100 % 100 <= 12 and 1 <= whole % 100 <= 31:
        return Label(Form.DATE, whole // 10_000, whole // 100 % 100, whole % 100, numeric=True)
    return None


_TIME = re.compile(r"[t ]+(\d{1,2}):(\d\d)(?::[\d.]+)? ?(?:[ap]m)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?$")
_NOTE = re.compile(
    r"(?<=\S)(?: ?[*†#]+| ?[(\[]\w{1,12}\.?[)\]]| \d[/)]| /[a-z]\d?| [a-z]\d?/|(?<=\d{4})\d\)|(?<=[^\W\d])\d\)"
    r"| ?\[yr\d+\])+$"
)
_TWO_YEARS = re.compile(r"(?<![\d/-])(\d{4}) ?[-/] ?(\d{4}|\d\d)(?!\d|[-/]\d)")
_MONTH_NUMBERS = re.compile(r"(?:(\d{4}) ?[/.年 ] ?)?(1|4|7|10) ?- ?(3|6|9|12)[.月]?期?")  # 1990/ 4- 6
_IDEOGRAPHS = [
    (re.compile(r"^(\d{4})年 ?(\d+)月 ?(\d+)日$"), r"\1-\2-\3"),
    (re.compile(r"第?([1-4])(?:季度?|四半期)$"), r" quarter \1"),
    (re.compile(r"(\d+)月份?$"), r" month \1"),
    (re.compile("年"), " "),
]


@functools.lru_cache(maxsize=65536)
def _from_text(text: str) -> Label | None:
    text = unwrapped(text)
    if not re.search(r"\((?:q\d|[iv]+|[1-4])\)$", text) or not re.match(r"\d{4} ?\(", text):
        text = _NOTE.sub("", text)
    if re.fullmatch(r"\d+(?:[.,]\d+)?", text, re.ASCII) and not re.fullmatch(r"\d\d?\.(1[2-9]|2[01])\d\d", text):
        return _from_number(float(text.replace(",", ".")))
    midnight_elsewhere = False
    if (clock := _TIME.search(text)) and len(re.findall(r"\d+|[a-z]+", text[: clock.start()])) >= 3:
        text = text[: clock.start()]
        midnight_elsewhere = clock[3] in ("z", "utc", "+00:00") and int(clock[1]) > 12 and clock[2] in ("00", "30")
    if re.search(r"[%=<>+$]|^-", text):
        return None
    label = _from_month_numbers(text) or _part_of_two_years(text) or _from_words(text)
    if label and label.form is Form.DATE and midnight_elsewhere and label.year:  # local midnight, written in UTC
        try:
            return read_label(datetime.date(label.year, label.part, label.day) + datetime.timedelta(days=1))
        except ValueError:
            return None
    return label


def _from_month_numbers(text: str) -> Label | None:
    match = _MONTH_NUMBERS.fullmatch(text)
    if not match or int(match[3]) != int(match[2]) + 2:
        return None
    return Label(Form.QUARTER, _year(match[1] or ""), int(match[3]) // 3, by_months=True)


def _part_of_two_years(text: str) -> Label | None:
    """2019-20 Q1, or Jan 2019/20."""
    match = _TWO_YEARS.search(text)
    if not match or not _is_year(year := int(match[1])) or int(match[2]) not in (year + 1, (year + 1) % 100):
        return None
    part = _from_words(f"{text[: match.start()]} {text[match.end() :]}")
    if not part or part.year is not None or part.form not in (Form.MONTH, Form.QUARTER):
        return None
    return part._replace(year=year, fiscal=Fiscal.SPAN)


def _from_words(text: str) -> Label | None:
    if not text.isascii():
        text = text.replace("3 ماهه", "ماهه")
        for pattern, western in _IDEOGRAPHS:
            text = pattern.sub(western, text)
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", text.replace("qfy", "q fy"))
    label = _from_tokens(tokens)
    return label._replace(fiscal=Fiscal.NAMED) if label and "fy" in tokens and not label.fiscal else label


def _from_tokens(tokens: list[str]) -> Label | None:
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in numbers and token not in words.FILLERS]
    names = [name.removesuffix("ماه") for name in names]
    if not names:
        return _from_numbers(numbers)
    months = [words.MONTHS.get(name) or words.HIJRI_MONTHS.get(name, 0) for name in names]
    hijri = any(name in words.HIJRI_MONTHS or name in words.HIJRI_SEASONS for name in names)
    if all(months):
        return _from_month_names(months, numbers, hijri)

    units = [name for name in names if name in words.QUARTER_WORDS | words.MONTH_WORDS | words.HALF_WORDS]
    parts = [
        words.ORDINALS.get(name) or words.HIJRI_SEASONS.get(name) or words.ROMAN.get(name.removesuffix("t"), 0)
        for name in names
        if name not in units
    ]
    if len(units) > 1 or not all(parts) or len(parts) > 1:
        return None
    if not parts:
        if not numbers:
            return None
        # The year is the longer number; between equals, the one that is not right after the Q or M.
        after = tokens[tokens.index(units[0]) + 1 :][:1] if units[0] in tokens else []
        digits = min(numbers, key=lambda number: (len(number), [number] != after))
        numbers.remove(digits)
        if len(digits) in (3, 5, 6) and not numbers:  # Q11990, M011990
            cut = 2 if len(digits) == 6 else 1
            digits, numbers = digits[:cut], [digits[cut:]]
        parts = [int(digits)]
    year = _year(numbers[0]) if numbers else None
    if len(numbers) > 1 or (numbers and year is None):
        return None
    part, unit = parts[0], units[0] if units else ""
    coded = len(unit) == 1
    if unit in words.HALF_WORDS or (unit in words.MONTH_WORDS and part == 13):
        return Label(Form.HALF, year, part) if part in (1, 2, 13) else None
    if unit in words.MONTH_WORDS:
        return Label(Form.MONTH, year, part, coded=coded) if 1 <= part <= 12 else None
    if unit or hijri:
        return Label(Form.QUARTER, year, part, hijri=hijri, coded=coded) if 1 <= part <= 4 else None
    return Label(Form.SMALL, None, part) if year is None else Label(Form.PAIR, year, part) if year > 99 else None


def _year(digits: str) -> int | None:
    return int(digits) if len(digits) == 2 or (len(digits) == 4 and _is_year(int(digits))) else None


def _from_month_names(months: list[int], numbers: list[str], hijri: bool) -> Label | None:
    if len(numbers) == 2 and len(months) == 1:
        day, year = sorted(numbers, key=len)
        if _year(year) is None or not 1 <= int(day) <= 31:
            return None
        return Label(Form.DATE, _year(year), months[0], int(day), hijri)
    if len(numbers) > 1 or (numbers and _year(numbers[0]) is None):
        return None
    known = _year(numbers[0]) if numbers else None
    if len(set(months)) == 1:  # perhaps in two languages
        return Label(Form.MONTH, known, months[0], hijri=hijri)
    if months[-1] % 3 == 0 and months[0] == months[-1] - 2:  # Jan-Mar
        return Label(Form.QUARTER, known, months[-1] // 3, hijri=hijri, by_months=True)
    return Label(Form.HALF, known)


def _from_numbers(numbers: list[str]) -> Label | None:
    values, lengths = [int(number) for number in numbers], [len(number) for number in numbers]
    long = [value for value, length in zip(values, lengths, strict=True) if length > 2]
    if not all(map(_is_year, long)):
        return None
    if len(numbers) == 1:
        return (
            Label(Form.YEAR, long[0]) if long else Label(Form.SMALL, None, values[0]) if 1 <= values[0] <= 12 else None
        )
    if len(numbers) == 2 and long:
        other = values[1] if lengths[0] > 2 else values[0]
        if 1 <= other <= 12:
            return Label(Form.PAIR, long[0], other)
        if lengths[0] > 2 and other in (long[0] + 1, (long[0] + 1) % 100):
            return Label(Form.YEAR, long[0], fiscal=Fiscal.SPAN)
    if len(numbers) == 2 and max(lengths) == 2 and min(values) <= 12:
        return Label(Form.LOOSE_PAIR, values[0], values[1], numeric=True)
    if len(numbers) == 3 and len(long) <= 1 and lengths[1] <= 2:
        if lengths[0] <= 2:
            return Label(Form.LOOSE_DATE, values[0], values[1], values[2]) if min(values[:2]) <= 12 else None
        return (
            Label(Form.DATE, values[0], values[1], values[2]) if 1 <= values[1] <= 12 and 1 <= values[2] <= 31 else None
        )
    return None
