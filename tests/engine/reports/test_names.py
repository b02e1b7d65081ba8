"""Names of sheets and ranges: Excel takes them, released ones stay, and none passes to another analysis."""

import itertools
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from engine.project import editing
from engine.project.project import Project
from engine.reports.names import CHARTS, SUMMARY, namings
from engine.reports.workbook import write_report
from engine.results import tabulate
from engine.results.presentation import Presentation
from engine.results.result import Chart, Column, Line, Panel, Result
from engine.settings import Settings
from engine.study.analysis_file import parse_study
from engine.study.runner import Runner
from engine.study.study import Study
from tests.engine.reports import excel_rules

PIECES = [
    *(
        "Oil",
        "oil",
        "Inflation",
        "Inflation forecast",
        "of the",
        "Gap",
        "Gaps",
        "Charts",
        "Record",
        "History",
        "Contents",
    ),
    *("R2", "C1", "rc", "RC3", "R1C1", "r", "XFD1", "Q1", "2025", "TRUE", "_x000A_", "x0041", "10", "2", "(2)", "(3)"),
    *(
        "+10%",
        "-10%",
        "-",
        "'",
        "/",
        ":",
        "[",
        "!",
        ",",
        ".",
        "_",
        "\n",
        "\r",
        "\t",
        "\x00",
        "\x85",
        "\u2028",
        "\udcff",
    ),
    *("📈", "📉" * 9, "𝐀", "نرخ تورم", "۱۴۰۳", "Инфляция", "ı", "I", "ß", "ss", "²", "long " * 30),
    *excel_rules.REFUSED_ANYWHERE,
    *excel_rules.REFUSED_FIRST,
]
KINDS = [
    {"gaps": "Gaps", "paths": "Paths", "year_on_year": "Year on year"},
    {"paths": "Paths", "states": "States of 2024", "history": "History"},
    {"probabilities_of_inclusion_short": "A long title " * 3, "probabilities_of_inclusion_long": "A long title " * 4},
]


def random_studies(count):
    """Names are built on one another, so that many are rivals."""
    chance = random.Random(27)
    for _ in range(count):
        pieces, names = chance.sample(PIECES, 5), {}
        while len(names) < 5:
            start = chance.choice(["", "", *names.values()])
            name = chance.choice(["", " "]).join([start, *chance.choices(pieces, k=chance.randint(1, 2))]).strip(" ")
            names[name.casefold()] = name
        yield {name: chance.choice(KINDS) for name in names.values() if name.strip()} or {"Oil": KINDS[0]}


def all_names(study):
    """Each with its analysis."""
    found = namings(study, None)
    sheets = [(sheet, name) for name, one in found.items() for sheet in one.sheets.values()]
    return sheets, [
        (cells, name) for name, one in found.items() for key in study[name] for cells in one.table_ranges(key)
    ]


def owners(study):
    return {(kind, text.upper()): name for kind, pairs in enumerate(all_names(study)) for text, name in pairs}


def test_excel_takes_every_name():
    for study in random_studies(600):
        sheets, ranges = ([text for text, _ in pairs] for pairs in all_names(study))
        assert excel_rules.faults([*sheets, "Contents", "Record"], ranges) == [], study


@pytest.mark.parametrize("name", ["R2_check.a", "c1_basket.a", "R1D.a", "Oil_10_2 (2).a", "2025.a", "XFD1", "a\u0620"])
def test_the_rules_refuse_what_excel_refuses(name):
    assert excel_rules.defined_name_faults(name)


def test_no_name_passes_to_another_analysis():
    for study in random_studies(120):
        names, seen = list(study), owners(study)
        fewer = [
            {name: study[name] for name in kept} for size in (1, 2, 4) for kept in itertools.combinations(names, size)
        ]
        for changed in [*fewer, dict(reversed(study.items())), *({**study, name: None} for name in names)]:
            now = owners(changed)
            assert {key: name for key, name in now.items() if seen.get(key, name) != name} == {}, study
            ranges = {key: name for key, name in seen.items() if key[0] == 1 and changed.get(name)}
            assert ranges.items() <= now.items()  # Links to the ranges of those that stay still work.


def test_an_analysis_that_cannot_run_keeps_its_names_from_others():
    study = {"Inflation forecast": None, "Inflation forecast, high oil": KINDS[0]}
    assert not any(re.match(r"Inflation( \(2\))? - Paths$", sheet) for sheet, _ in all_names(study)[0])


# As release 0.3.0 wrote them.
@pytest.mark.parametrize(
    ("name", "summary", "sheet", "cells"),
    [
        ("The output gap", "The output gap", "Output gap - Paths", "The_output_gap.paths"),
        ("Inflation forecast", "Inflation forecast", "Inflation - Paths", "Inflation_forecast.paths"),
        ("Oil -10%", "Oil -10%", "Oil -10% - Paths", "Oil_10.paths"),
        ("2025 round", "2025 round", "2025 round - Paths", "x_2025_round.paths"),
        ("%", "%", "% - Paths", "x.paths"),
        ("a " * 60, "a " * 15 + "a", "A a a a a a  - Paths", "a_" * 49 + "a.paths"),
        ("Q1", "Q1", "Q1 - Paths", "x_Q1.paths"),
        ("Q1 round", "Q1 round", "Q1 round - Paths", "Q1_round.paths"),
        ("C20250 x", "C20250 x", "C20250 x - Paths", "C20250_x.paths"),
        ("Record", "Record (2)", "Record - Paths", "Record.paths"),
        ("Bank's m/m 📈", "Bank s m m 📈", "Bank s m m 📈 - Paths", "Bank_s_m_m.paths"),
        ("نرخ تورم", "نرخ تورم", "نرخ تورم - Paths", "نرخ_تورم.paths"),
    ],
)
def test_released_names_stay(name, summary, sheet, cells):
    naming = namings({"Basket": KINDS[0], name: KINDS[0]}, None)[name]
    assert (naming.sheets[SUMMARY], naming.sheets["paths"], naming.table_ranges("paths")[0]) == (summary, sheet, cells)


def test_analyses_that_start_alike_give_up_only_the_sheets_that_both_have():
    forecast, regimes = namings({"Inflation forecast": KINDS[0], "Inflation regimes": KINDS[1]}, None).values()
    assert (forecast.sheets["gaps"], regimes.sheets["states"]) == ("Inflation - Gaps", "Inflation (2) - States")
    assert (forecast.sheets[CHARTS], regimes.sheets["paths"]) == (
        "Inflation forecast - Charts",
        "Inflation regimes - Paths",
    )


def test_a_number_that_an_earlier_release_gave_to_a_rival_finds_no_other_analysis():
    ranges = dict(all_names(dict.fromkeys(["Oil +10%", "Oil -10%", "Oil +10% (2)"], KINDS[0]))[1])
    assert len(ranges) == 9 and not {"Oil_10.paths", "Oil_10_2.paths"} & ranges.keys()


def test_a_deleted_analysis_does_not_hand_its_name_to_a_rival():
    def ranges(deleted):
        return namings({"Oil -10%": KINDS[0]}, None, deleted)["Oil -10%"].table_ranges("paths")

    both = parse_study("".join(f'[[analysis]]\nname = "Oil {sign}10%"\nmethod = "bvar"\n' for sign in "+-"), Path())
    left = editing.with_analysis_renamed(Project(both), "Oil +10%", None)
    assert "Oil_10.paths" not in ranges(left.presentation.deleted_analyses)
    assert "Oil_10.paths" in ranges(["oil -10%"])


def test_tags_are_the_same_in_every_release():
    naming = namings(dict.fromkeys(["Oil +10%", "Oil -10%"], KINDS[0]), None)["Oil +10%"]
    assert naming.table_ranges("paths") == ["Oil_10.818e12.paths"]


def result_of(value):
    columns = {"period": tabulate.text("Period"), "x": Column("X")}
    table = tabulate.stack("Paths", columns, [{"period": ["2020Q1", "2020Q2"], "x": np.full(2, value)}])
    panel = Panel("P", "", "paths", charts=(Chart("X", "paths", range(2), (Line("x"),)),))
    return Result("R", Settings(), {"paths": table}, (panel, replace(panel, title="Q")), ())


def test_a_link_into_a_report_finds_its_own_figures_or_none(tmp_path):
    names = ["R2 check", "C1 basket", "Oil +10%", "Oil -10%", "Oil +10% (2)", "📈" * 20, "📈" * 21, "Two\nlines"]
    results, path = {name: result_of(number) for number, name in enumerate(names)}, tmp_path / "r.xlsx"

    def links(results, **choices):
        write_report(Runner(Study(), {}), results, path, presentation=Presentation(**choices))
        assert excel_rules.workbook_faults(path) == []
        book = openpyxl.load_workbook(path)
        found = {name: next(one.destinations) for name, one in book.defined_names.items()}
        figures = {name: book[sheet][cells][1][1].value for name, (sheet, cells) in found.items()}
        return figures, {sheet: book[sheet]["B4"].value for sheet, _ in found.values()}

    ranges, sheets = links(results)
    assert (ranges["x_R2_check.paths"], ranges["x_C1_basket.paths"], len(sheets)) == (0, 1, len(names))
    for gone in ("Oil +10%", "📈" * 20):
        kept = {name: number for name, number in ranges.items() if number != names.index(gone)}
        assert links(results, not_exported=((gone, ""),))[0] == kept
        ranges_now, sheets_now = links({name: result for name, result in results.items() if name != gone})
        assert {name: ranges_now[name] for name in ranges if name in ranges_now} == kept
        assert all(sheets.get(name, number) == number for name, number in sheets_now.items())
