"""A setting's value as text that is typed, and back."""

import re

from engine.errors import InputError
from engine.numbers_as_text import typed_number
from engine.settings import Option, Shape, Value


def as_text(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def typed_value(option: Option, text: str) -> Value:
    """Read typed text as a value, without checking the option's limits. No text means the default."""
    if not text:
        return option.default
    if option.shape is Shape.LIST:
        # In a list of fractions, a comma between digits that has no point beside it is a decimal comma.
        separators = r"[;\s]+|,\s" if option.kind is float and "." not in text else r"[,;\s]+"
        items = filter(None, re.split(separators, text))
        return tuple(items if option.kind is str else map(typed_number, items))
    return text if option.kind is str else typed_number(text, is_whole=option.kind is int)


def number_or_text(text: str) -> float | str:
    """Read a cell of a path. What is no plain number is kept as it was typed, and read when the path is used."""
    try:
        return typed_number(text)
    except InputError:
        return text


def typed_band(text: str) -> tuple[float, ...]:
    """Read a point or a band: 2, 1 to 3, 1-3, or 2 ± 1."""
    text = re.sub("[%٪]", "", text).strip()
    if len(around := re.split(r"±|\+/?-", text)) == 2:
        centre, reach = (typed_number(one.strip()) for one in around)
        return centre - reach, centre + reach
    ends = filter(None, re.split(r"\s*(?:to|;|,\s|(?<=\d)\s*[-–](?=\s*\d))\s*|\s+", text))
    return tuple(dict.fromkeys(map(typed_number, ends)))
