"""Text in a legacy code page is read right, or else is a question."""

import pytest

from engine.reading.formats.encoding import decode
from engine.reading.options import Question
from tests.engine.reading.legacy_texts import LANGUAGES, files, outcomes
from tests.engine.reading.sheets import values

# A few words in these can pass for another language's.
LESS_SURE = {"Central European", "Turkish", "Greek", "Hebrew", "Thai", "Russian in KOI8-R"}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_few_headings_are_enough(language):
    found = outcomes([file for count in (1, 2, 3) for file in files(language, count)])
    assert found["misread"] <= (0.1 * found.total() if language in LESS_SURE else 0)
    assert found["right"] >= (0.6 if language in LESS_SURE else 0.9) * found.total()
    assert not outcomes(files(language, 6))["misread"]


@pytest.mark.parametrize(
    "heading", ["©", "£m", "°C", "m³", "1º", "µg", "CPI¹", "––", "\xa0\xa0Food", "VARIAÇÃO", "Año"]
)
def test_western_signs_and_capitals_are_no_other_script(heading):
    text = f"date,{heading}\n2000,1"
    assert decode("a", text.encode("cp1252"), None)[0] == text


def test_a_close_call_shows_each_reading_and_its_answer_settles_it():
    content = "t,ЖКХ\n2000,1\n2001,2\n2002,4\n".encode("cp1251")
    with pytest.raises(Question, match="'ЖКХ'") as asked:
        values(content)
    assert "cp1251" in asked.value.answers and list(values(content, encoding="cp1251")) == ["ЖКХ"]


def test_words_that_come_only_after_megabytes_of_digits():
    text = "2000,1.5\n" * 300_000 + "Источник: Росстат"
    assert decode("a", text.encode("cp1251"), None)[0] == text
