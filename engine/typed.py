"""The one parser of numbers that a user types, whether in the window or as text in an analysis file."""

import re

from engine.errors import InputError
from engine.numbers_as_text import read_number


def typed_number(text: str, is_whole: bool = False, percent_sign: bool = False) -> float:
    """Read a number with either decimal mark, any way of grouping thousands, and Persian or Arabic digits.

    A point before three digits is a decimal point, as everywhere in the window. A comma there may be either, so it is
    refused, unless the number `is_whole`. With `percent_sign`, 0.8% is read as 0.8, which is how Excel copies points.
    """
    number = read_number(text)
    if number is None or number.flag or (number.percent and not percent_sign):
        raise InputError(f"'{text}' is not a number.")
    if number.point is None or number.comma is None or number.point == number.comma:
        return next(value for value in (number.point, number.comma) if value is not None)
    has_comma = abs(number.point) > abs(number.comma)
    # Persian has a decimal mark of its own.
    if (has_comma and (is_whole or re.search("[۰-۹]", text))) or not (has_comma or is_whole):
        return number.point
    low, high = sorted([number.point, number.comma], key=abs)
    raise InputError(f"'{text}' may be {high:.15g} or {low:.15g}. Type one of those.")
