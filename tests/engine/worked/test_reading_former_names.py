"""The rules by which releases 0.1 and 0.2 named series, and how those names reach today's."""

from engine.reading.former.keys import former_key_texts, former_keys
from engine.reading.layout.headings import headings_of
from tests.engine.worked.small_sheets import blocks, grid, read, years


def keys(rows, worded=()):
    """The key columns, among all but the first."""
    cells = grid(*rows)
    (block,) = blocks(cells)
    values = [column for column in block.columns if column not in worded]
    return list(former_keys(cells, block, headings_of(cells, block, values), values, list(worded)))


def coded(first, second, values=1, start=2000):
    """Two series under numeric codes, with these numbers of years."""
    numbers = ",1.5" * values
    return ["Year,k", *years(first, f"50{numbers}"), *years(second, f"60{numbers}", start)]


def test_a_number_was_a_key_if_it_had_three_rows_to_each_code():
    assert keys(coded(3, 3)) == [1] and keys(coded(3, 2)) == []
    assert keys([row.replace("50", "50.5") for row in coded(3, 3)]) == []


def test_and_if_a_third_of_the_rows_repeated_a_period_and_none_clashed():
    assert keys(coded(4, 2)) == [1] and keys(coded(5, 2)) == keys(coded(3, 3, start=2003)) == []
    assert keys([*coded(3, 3), "2002,60,1.5"]) == []


def test_and_if_it_was_not_the_last_of_fewer_than_thirty_columns():
    assert keys(coded(3, 3, values=28)) == [1] and keys(coded(3, 3, values=29)) == []
    assert keys(["Year,m,k", *years(3, "1.5,50"), *years(3, "1.5,60")]) == []


def test_words_were_keys_without_repeats_only_under_the_name_of_one_beside_a_single_value():
    def rows(heading, numbers="1.5"):
        return [heading, *years(2, f"a,{numbers}"), *years(2, f"b,{numbers}", 2002)]

    assert keys(rows("Year,Series,m"), [1]) == [1]
    assert keys(rows("Year,k,m"), [1]) == keys(rows("Year,Series,m,n", "1.5,1.5"), [1]) == []


def test_one_small_letter_made_a_column_words():
    rows = [row for key in ("AA,Ge", "BB,FR", "CC,IT") for row in years(3, f"{key},1.5")]
    assert keys(["Year,j,k,m", *rows], [1, 2]) == [2]


def test_a_sparse_key_was_filled_down_from_each_of_its_lines():
    def texts(*entries):
        cells = grid("Year,k,m", *(f"{2000 + at},{entry},1.5" for at, entry in enumerate(entries)))
        return former_key_texts(cells, blocks(cells)[0], 1)

    assert texts("a", "b", "", "") == ["a", "b", "b", "b"]
    assert texts("a", "b", "") == ["a", "b", ""] and texts("", "b", "") == ["", "b", ""]


def former(*rows):
    return {name: series.former_names for name, series in read(*rows).series.items()}


def test_a_name_that_has_not_changed_is_no_former_one():
    assert former("Year,a,b", *years(3, "1.5,1.5")) == {"a": (), "b": ()}


def test_namesakes_were_numbered_or_took_the_last_line_without_numbers():
    assert former("Year,a,a", "Code,50,60", *years(3, "1.5,1.5")) == {"50 | a": ("a",), "60 | a": ("a (2)",)}
    lines = ["North", "Towns", "a,1.5,1.5,1.5", "b,1.5,1.5,1.5", "South", "Towns", "a,1.5,1.5,1.5"]
    assert former(",2000,2001,2002", *lines) == {"North | a": ("Towns | a",), "b": (), "South | a": ("Towns | a (2)",)}


def test_a_gap_above_codes_ended_the_headings():
    assert former(",a,b", "", ",X1,X2", *years(3, "1.5,1.5")) == {"a X1": ("X1",), "b X2": ("X2",)}


def test_a_series_that_was_cut_at_its_name_s_second_line_inherits_both_names():
    rows = "Year,k,m", "2000,a,1.5", "2001,more,1.5", *years(3, ",1.5", 2002), "2000,b,2.5", "2001,,2.5"
    assert former(*rows) == {"a": ("more",), "b": ()}
