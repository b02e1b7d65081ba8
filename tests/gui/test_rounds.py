"""A bank's forecast rounds, in the window."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.methods.forecast import analysis as forecast_method
from engine.project.storage import load_project
from gui.shell.navigator import Place
from tests.helpers import REFERENCE, table

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")[["cpi", "unemp"]]
NAME = "Inflation forecast"
COLUMNS = ["period", "add", "set", "year_on_year", "index", "known", "note"]


class Desk:
    def __init__(self, user, window, file):
        self.user, self.window, self.file = user, window, file

    def start(self, frame):
        frame.to_excel(self.file)
        self.user.command("open", self.file)
        self.user.click(self.window.files.dialog.open_button)
        self.user.click(self.window.start_button)
        self.user.click(self.window.analysis_page.run_button)

    def go_to(self, *place):
        self.window.go_to(Place(*place))
        self.user.wait()

    @property
    def editor(self):
        return self.window.analysis_page.pane.editor

    def select(self, period, column):
        """Without a period, the spare last row."""
        self.go_to("analysis", NAME, "judgement")
        periods = [texts[0] for texts in self.editor.grid.texts()]
        self.editor.grid.setCurrentCell(periods.index(period), COLUMNS.index(column))

    def type(self, period, column, text):
        self.select(period, column)
        grid = self.editor.grid
        self.user.qtbot.keyClick(grid, text[0])
        self.user.qtbot.keyClicks(grid.open_cell(), text[1:])
        self.user.qtbot.keyClick(grid.open_cell(), Qt.Key.Key_Return)
        self.user.wait()

    def paste(self, period, column, text):
        self.select(period, column)
        QApplication.clipboard().setText(text)
        self.user.qtbot.keyClick(self.editor.grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        self.user.wait()

    def marked(self):
        grid = self.editor.grid
        cells = [(row, column) for row in range(grid.rowCount()) for column in range(grid.columnCount())]
        return [
            (grid.item(row, 0).text(), COLUMNS[column]) for row, column in cells if grid.item(row, column).toolTip()
        ]

    def publish(self, name):
        self.user.command("publish")
        self.user.type(self.window.rounds.dialog.name, name)
        self.user.click(self.window.rounds.dialog.publish_button)

    def refresh(self, frame):
        frame.to_excel(self.file)
        self.user.command("refresh")

    @property
    def project(self):
        return self.window.document.project

    @property
    def yearly(self):
        assert self.project.is_current(NAME)
        return table(self.project.outcomes[NAME].result, "year_on_year").set_index("period")


@pytest.fixture
def desk(user, window, tmp_path):
    return Desk(user, window, tmp_path / "data.xlsx")


def test_three_rounds_with_a_vat_rise_a_known_figure_and_a_corrected_typo(desk, user, window, tmp_path):
    desk.start(RAW[:"2009Q1"])
    desk.type("2009Q4", "add", "0,8")
    desk.type("2009Q4", "note", "VAT rise")
    march = desk.yearly
    assert list(march.index[(march.forecast - march.model).abs() > 1e-9]) == ["2009Q4", "2010Q1", "2010Q2", "2010Q3"]
    desk.publish("March")

    typo = RAW[:"2009Q2"].copy()
    typo.loc["2009Q2", "cpi"] += 10
    desk.refresh(typo)
    desk.refresh(RAW[:"2009Q2"])
    desk.paste("2009Q3", "index", f"{RAW.cpi['2009Q3']}\tyes\tFlash estimate")
    june = desk.yearly
    assert june.lower_90["2009Q3"] == june.upper_90["2009Q3"] == pytest.approx(100 * RAW.cpi.pct_change(4)["2009Q3"])
    desk.go_to("review", "What changed")
    changes = desk.project.changes
    assert "'March'" in window.review_page.view.heading.text() and len(table(changes, "revisions")) == 0
    assert f"from {march.forecast['2010Q3']:.2f} to {june.forecast['2010Q3']:.2f}" in changes.findings[1]
    desk.publish("June")

    desk.refresh(RAW)
    desk.type("2009Q4", "add", "1.2")
    september = desk.yearly
    judgement = table(desk.project.outcomes[NAME].result, "judgement")
    assert list(judgement.status) == ["retired", "in force"] and judgement.outcome_as_entered[0] == pytest.approx(
        RAW.cpi["2009Q3"]
    )
    desk.publish("September")
    user.command("save", tmp_path / "bank.macrodrift")
    user.command("export_all", tmp_path / "report.xlsx")

    saved = load_project(tmp_path / "bank.macrodrift")
    assert [one.name for one in saved.rounds] == ["March", "June", "September"] and not user.told
    for frozen, seen in zip(saved.rounds, (march, june, september), strict=True):
        np.testing.assert_array_equal(table(frozen.results[NAME], "year_on_year").forecast, seen.forecast)
    then, now = june.forecast["2010Q3"], september.forecast["2010Q3"]
    front = " ".join(
        str(cell) for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Contents"].values for cell in row
    )
    assert f"The forecast for 2010Q3 is {now:.2f}%" in front and f"moved from {then:.2f} to {now:.2f}%" in front
    sheet = pd.read_excel(tmp_path / "report.xlsx", "What changed - Forecast change", header=2, engine="openpyxl")
    row = sheet[sheet.Period == "2010Q3"].iloc[0]
    # The known figure came true, so all of the change is the larger VAT effect.
    assert list(
        row[["Last round", "This round", "From judgement", "From new data", "From revised data"]]
    ) == pytest.approx([then, now, now - then, 0, 0], abs=1e-9)
    paths = pd.read_excel(
        tmp_path / "report.xlsx", "Published - Published paths", header=2, engine="openpyxl"
    ).set_index("Period")
    assert list(paths.loc["2010Q3", ["March", "June", "September"]]) == pytest.approx(
        [march.forecast["2010Q3"], then, now]
    )

    desk.go_to("rounds")
    window.rounds_page.round.choose("March")
    window.rounds_page.round.activated.emit(2)
    user.files.append(tmp_path / "march.xlsx")
    user.click(window.rounds_page.export_button)
    old = [str(row) for row in openpyxl.load_workbook(tmp_path / "march.xlsx").worksheets[0].values]
    assert any(f"2010Q1 is {march.forecast['2010Q1']:.2f}%" in row for row in old)


def test_the_fan_follows_without_estimating_and_undo_takes_it_back(desk, user, monkeypatch):
    desk.start(RAW)
    before = desk.yearly.forecast
    monkeypatch.setattr(forecast_method, "fit_forecast", lambda *_: pytest.fail("estimated again"))
    desk.paste("2009Q4", "add", "0.5%\n\n-0,25\n")
    assert [(one.period, one.add) for one in desk.project.study.analyses[NAME].settings.judgement] == [
        ("2009Q4", 0.5),
        ("2010Q2", -0.25),
    ]
    assert desk.yearly.forecast["2009Q4"] > before["2009Q4"] + 0.4 and desk.window.analysis_page.stale.isHidden()
    user.command("undo")
    assert desk.yearly.forecast.equals(before) and not any(any(texts[1:]) for texts in desk.editor.grid.texts())


def test_bad_entries_are_marked_kept_saved_and_undone_while_good_ones_count(desk, user, window, tmp_path):
    desk.start(RAW)
    desk.type("2010Q1", "set", "1")
    desk.type("2010Q2", "add", "lots")
    desk.paste("", "period", "2001Q1\t1\n2010Q1\t2")
    desk.type("2010Q3", "add", "1")
    bad = [("2010Q1", "add"), ("2010Q2", "add"), ("2001Q1", "period")]
    assert desk.marked() == bad and "is past" in desk.editor.notice.text()
    assert [one.period for one in desk.project.study.analyses[NAME].settings.judgement] == ["2010Q1", "2010Q3"]
    desk.publish("Too soon")
    assert "cannot be used" in user.told[0] and not desk.project.rounds
    user.command("undo")
    user.command("undo")
    assert desk.marked() == [("2010Q2", "add")]
    user.command("redo")
    user.command("save", tmp_path / "a.macrodrift")
    user.command("open", tmp_path / "a.macrodrift")
    assert "cannot be used" in window.analysis_page.stale.text()
    desk.go_to("analysis", NAME, "judgement")
    assert desk.marked() == bad and ["2010Q2", "lots"] in [texts[:2] for texts in desk.editor.grid.texts()]


def test_deleting_a_round_is_undone_and_publishing_is_not(desk, user, window):
    desk.start(RAW)
    desk.publish("March")
    desk.go_to("rounds")
    user.answers.append("Delete")
    user.click(window.rounds_page.delete_button)
    counts = [len(desk.project.rounds)]
    for _ in range(2):
        user.command("undo")
        counts.append(len(desk.project.rounds))
    assert counts == [0, 1, 1]


def test_a_rate_in_the_file_gets_one_question(desk, user, window):
    desk.start((100 * RAW[["cpi"]].pct_change()).dropna().rename(columns={"cpi": "ipca"}))
    question = window.analysis_page.rate_question
    assert question.isVisible() and question.answers["pct"].text() == "% on the quarter before"
    user.click(question.answers["pct"])
    assert question.isHidden() and desk.yearly.actual["2009Q3"] == pytest.approx(100 * RAW.cpi.pct_change(4)["2009Q3"])
