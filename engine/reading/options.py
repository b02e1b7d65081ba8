"""Choices that override what the reader would infer."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.errors import InputError
from engine.messages import Key, Message
from engine.series.alignment import AGGREGATES
from engine.series.periods import FREQUENCIES, Calendar
from engine.settings import Settings, setting

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Persian and Arabic",
    "cp874": "Thai",
    "shift_jis": "Japanese",
    "gbk": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
}
FISCAL_STARTS = {month.lower(): month for month in ("January", "April", "July", "October")}
_MORE = "More"


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Settings):
    """Holds the keys of an analysis file's [data] section. What is None is inferred, or asked."""

    sheet: str | None = setting(None, "Sheet", "By default, the first that holds a table of series.")
    range: str | None = setting(
        None, "Range", "Read only these cells, headings included, as in B5:H200.", unset="whole sheet"
    )
    orientation: str | None = setting(
        None, "Periods run", "Down a column or across a row.", choices={"down": "Down", "across": "Across"}
    )
    frequency: str | None = setting(None, "Frequency", "Which to read, where a sheet has several.", choices=FREQUENCIES)
    calendar: str | None = setting(
        None,
        "Calendar",
        "Solar Hijri also converts Excel dates, day by day.",
        choices={calendar.value: calendar.words for calendar in Calendar},
    )
    decimal: str | None = setting(
        None,
        "Decimal mark",
        "For numbers stored as text.",
        choices={"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
        group=_MORE,
    )
    date_order: str | None = setting(
        None,
        "Date order",
        "For dates such as 01/02/2020.",
        choices={
            "dmy": "Day first",
            "mdy": "Month first",
            "ymd": "Year first",
            "swapped": "Excel swapped day and month",
            "day_is_year": "Excel took Jan-19 for 19 January",
        },
        group=_MORE,
    )
    encoding: str | None = setting(
        None, "Text encoding", "For CSV files whose names look garbled.", choices=ENCODINGS, group=_MORE
    )
    duplicates: str | None = setting(
        None,
        "Repeated periods",
        "Which value counts when a period has two.",
        choices={"first": "Keep the first", "last": "Keep the last"},
        group=_MORE,
        unset="ask",
    )
    daily: str | None = setting(
        None, "Daily or weekly data", "How to make months of them.", choices=AGGREGATES, group=_MORE, unset="ask"
    )
    fiscal_year: str | None = setting(
        None,
        "Fiscal years",
        "Where a year's months do not start in January.",
        choices={"starts": "Named for the year they start in", "ends": "Named for the year they end in"},
        group=_MORE,
        unset="ask",
    )
    fiscal_start: str | None = setting(
        None,
        "Fiscal years start in",
        "For periods such as 2019-20 Q1. January keeps them as they are written.",
        choices=FISCAL_STARTS,
        group=_MORE,
        unset="ask",
    )
    unreadable: str | None = setting(
        None,
        "Text among numbers",
        "What an error cell or stray text counts as.",
        choices={"missing": "A missing value"},
        group=_MORE,
        unset="stops analyses that need it",
    )


def reading_key(name: str, value: str = "") -> Key:
    """Mention one of these options in a message."""
    return Key(name, value, of="data")


class Question(InputError):
    """Says that the file can be read in more than one way. One of `answers`, as the option `key`, settles it."""

    def __init__(self, question: str, key: str, *answers: str) -> None:
        choices = next(option.about.choices for option in ReadOptions.options() if option.key == key) or {}
        self.question, self.key, self.sheet = question, key, ""
        self.answers: Mapping[str, str] = {answer: choices[answer] for answer in answers or choices}
        ways = Message(" or ").join(Message(reading_key(key, answer)) for answer in self.answers)
        super().__init__(f"{question} Settle it with ", ways, ".")
