import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine import formulas
from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.study.analysis_file import parse_study, study_text
from engine.study.study import Source, Study

nan = np.nan
DATA = "period,a,b c,1101\n2020Q1,1,,4\n2020Q2,2,,0\n2020Q3,4,10,4\n2020Q4,5,20,4\n2021Q1,,30,4\n"
PROJECT = Project.reading(Study({"": Source(text=DATA)}))


def made(formula):
    return editing.with_formula(PROJECT, "x", formula).runner().series("x")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=0.5*a + 2 × 'b c'", [nan, nan, 22, 42.5, nan]),
        ("-a^2 - 8/2/2 + [1101]", [1, -6, -14, -23, nan]),
        ("a - lag(a)", [nan, 1, 2, 1, nan]),
        ("LAG(a; 2)", [nan, nan, 1, 2, 4]),
        ("average(a, 2)", [nan, 1.5, 3, 4.5, nan]),
        ("rebase(a, 2020)", np.array([1, 2, 4, 5, nan]) * 100 / 3),
        ('splice(a, "b c")', [2.5, 5, 10, 20, 30]),
        ("dummy(2020Q2, 2020Q3) + 2 * step(2020-10)", [0, 1, 1, 2, 2]),
        ("index(a)", [100, 102, 106.08, 111.384, nan]),
        ("exp(log(a)) + lag(a, 1)^0", [nan, 3, 5, 6, nan]),
    ],
)
def test_formulas(formula, expected):
    assert_allclose(made(formula).over(range(8080, 8085)), expected)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("__import__('os')", "is not a function"),
        ("a.real", "where a sign such as"),
        ("b c", "in 'quotes'"),
        ("a(-1)", r"write lag\(a, 1\)"),
        ("lag(a, -1)", "a number of periods from 1"),
        ("a +", "ends where a series or a number"),
        ("aa + 1", "Did you mean 'a'"),
        ("x + 1", "cannot be made from itself"),
        ("rebase(a, 2021)", "for all of 2021Q1 to 2021Q4"),
        ("splice('b c', a)", "must start before"),
        ("dummy(1990)", "zero in every period"),
        ("(" * 50 + "a", "nested too deeply"),
    ],
)
def test_faults_are_named(formula, said):
    with pytest.raises(InputError, match=said):
        made(formula)


def test_a_division_by_zero_spoils_only_its_period():
    series = made("a / '1101'")
    assert list(series.faults) == [8081] and "2020Q2" in series.faults[8081] and series.at(8082) == 1


def test_a_formula_follows_a_new_name_and_is_saved(tmp_path):
    project = editing.with_series_renamed(editing.with_formula(PROJECT, "x", "a + lag(a)"), "a", "it's a")
    study = parse_study(study_text(editing.with_series_renamed(project, "x", "y").study, tmp_path), tmp_path)
    assert study.series["y"].formula == "'it''s a' + lag('it''s a')"
    assert Project.reading(study).runner().series("y").at(8081) == 3


@given(st.lists(st.sampled_from([*"a+-*/^(),.'\" 09e", "lag(", "dummy(", "2020", "index(", "1e999", "²"]), max_size=9))
def test_any_text_is_worked_out_or_refused(parts):
    try:
        assert not np.isinf(made("".join(parts) or "a").values).any()
    except InputError as error:
        assert str(error).endswith((".", "?"))


@given(st.text("a1 '\"[]+é_ش\n", min_size=1))
def test_any_name_can_be_written(name):
    assert formulas.series_in(f"1 + {formulas.written(name)}") == [name]
