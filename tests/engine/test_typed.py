import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.errors import InputError
from engine.numbers_as_text import typed_number
from engine.structural.settings import Cell, read_cell
from tests.helpers import WORK

READ = {
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1 234,5": 1234.5,
    "1,234,567": 1234567,
    "0,125": 0.125,
    "1.234": 1.234,
    "−0,5": -0.5,
    ".5": 0.5,
    "5.": 5,
    "+2e3": 2000,
    "۱۲٫۵": 12.5,
    "۱۲/۵": 12.5,
    "۴۲,۰۰۰": 42000,
    "۴۲٬۰۰۰": 42000,
    "٤٢٫٥": 42.5,
}


@pytest.mark.parametrize("text", READ)
def test_a_number_is_read_as_meant(text):
    assert typed_number(text) == READ[text]


@pytest.mark.parametrize("text", ["", "abc", "nan", "inf", "1e999", "1,2,3", "1.2.3", "5%", "5p", "1_000", "--1"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        typed_number(text)


def test_a_comma_before_three_digits_is_asked_about_unless_the_number_is_whole():
    with pytest.raises(InputError, match=r"may be -1234 or -1\.234"):
        typed_number("-1,234")
    assert typed_number("5,000", is_whole=True) == 5000 and typed_number("0.8 %", percent_sign=True) == 0.8
    with pytest.raises(InputError, match="may be 5000 or 5"):
        typed_number("5.000", is_whole=True)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_whatever_the_window_writes_is_read_back(value):
    assert typed_number(repr(value)) == value


def test_a_scenarios_cell_goes_through_the_same_parser():
    cells = {
        "base+5,000.5": Cell("points", 5000.5),
        "Base − 0,25": Cell("points", -0.25),
        "base+۴۲,۰۰۰": Cell("points", 42000),
        "baseline + 2,5 %": Cell("percent", 2.5),
        "42 000": Cell("value", 42000),
    }
    assert {text: read_cell(text) for text in cells} == cells
    with pytest.raises(InputError, match="may be 5000 or 5"):
        engine.run_analyses(WORK / "misc" / "thousands.toml")
