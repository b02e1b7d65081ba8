"""Years, quarters and months in the Gregorian and Solar Hijri calendars."""

import functools
import re
from dataclasses import dataclass
from enum import StrEnum

from engine.errors import InputError
from engine.phrases import counted


class Frequency(StrEnum):
    """Counts periods as ordinals: year × periods a year + periods since the year began."""

    ANNUAL = "annual"
    QUARTERLY = "quarterly"
    MONTHLY = "monthly"

    @property
    def per_year(self) -> int:
        return {"annual": 1, "quarterly": 4, "monthly": 12}[self]

    @property
    def noun(self) -> str:
        return {"annual": "year", "quarterly": "quarter", "monthly": "month"}[self]

    def duration(self, periods: int) -> str:
        """Put a number of periods into words: '1 quarter', '4 quarters'."""
        return counted(periods, self.noun)

    def label(self, ordinal: int) -> str:
        """Write an ordinal as 1990, 1990Q1 or 1990-01."""
        year, part = divmod(ordinal, self.per_year)
        if self is Frequency.ANNUAL:
            return str(year)
        return f"{year}Q{part + 1}" if self is Frequency.QUARTERLY else f"{year}-{part + 1:02}"

    def describe(self, span: range) -> str:
        """Write a span as '1990Q1 to 1995Q4', or as its one period."""
        return f"{self.label(span[0])} to {self.label(span[-1])}" if len(span) > 1 else self.label(span[0])

    def labels(self, first: int, count: int) -> list[str]:
        return list(_labels(self, first, count))


FREQUENCIES = {frequency.value: frequency.title() for frequency in Frequency}


@functools.lru_cache(maxsize=32)
def _labels(frequency: Frequency, first: int, count: int) -> tuple[str, ...]:
    return tuple(map(frequency.label, range(first, first + count)))


class Calendar(StrEnum):
    GREGORIAN = "gregorian"
    SOLAR_HIJRI = "solar_hijri"

    @property
    def words(self) -> str:
        return self.replace("_", " ").title()


@dataclass(frozen=True)
class Period:
    frequency: Frequency
    ordinal: int  # year × periods a year + periods since the year began

    def __str__(self) -> str:
        return self.frequency.label(self.ordinal)

    def within(self, frequency: Frequency) -> range:
        """Give the ordinals, at another frequency, of the periods that overlap this one."""
        months, wanted = 12 // self.frequency.per_year, 12 // frequency.per_year
        return range(self.ordinal * months // wanted, ((self.ordinal + 1) * months - 1) // wanted + 1)


def parse_period(text: str) -> Period:
    """Read a period as the program prints it: 1990, 1990Q1 or 1990-01."""
    match = re.fullmatch(r"(\d{4})(?:[ :-]?Q([1-4])|[-M](0?[1-9]|1[0-2]))?", text.strip().upper())
    if not match:
        raise InputError(f"'{text}' is not a period. Write it as 1990, 1990Q1 or 1990-01.")
    year, quarter, month = match.groups()
    if quarter:
        return Period(Frequency.QUARTERLY, 4 * int(year) + int(quarter) - 1)
    if month:
        return Period(Frequency.MONTHLY, 12 * int(year) + int(month) - 1)
    return Period(Frequency.ANNUAL, int(year))
