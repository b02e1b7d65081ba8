import pytest
from numpy.testing import assert_allclose

import resources
from gui.shell.navigator import Place
from gui.widgets import text_grid
from tests.helpers import CASES, table

NAME = "Scenarios and shocks"


@pytest.fixture
def page(user, window):
    window.files.open_example(resources.FOLDER / "examples/us_scenarios.toml", run=True)
    user.wait()
    return window.analysis_page


def levels(window, scenario, variable):
    rows = table(window.document.project.outcomes[NAME].result, "scenario_levels").dropna(subset="difference")
    return rows.query("scenario == @scenario and variable == @variable")


def test_a_new_scenario_is_pasted_filled_marked_and_undone(user, window, page):
    window.go_to(Place("analysis", NAME, "scenarios"))
    user.click(page.pane.add)
    user.paste(page.pane.grid, (0, 1), "218\t0,5%\n\t1\n")
    assert_allclose(levels(window, "Scenario", "Interest rate").forecast[:2], [0.5, 1])
    assert levels(window, "Scenario", "Inflation").forecast.iloc[0] == pytest.approx(218)
    assert page.view.variant.value == "Scenario" and page.stale.isHidden()

    page.pane.grid.selectColumn(0)
    page.pane.percent.setText("-1")
    user.click(page.pane.above)
    assert_allclose(levels(window, "Scenario", "GDP growth").difference, -1)

    user.paste(page.pane.grid, (1, 1), "50%")
    assert "'50%' is not a plain number" in page.pane.notice.text()
    user.command("undo")
    user.paste(page.pane.grid, (2, 2), "high")
    assert "'high' is not a plain number" in page.pane.notice.text() and page.pane.grid.texts()[2][2] == "high"
    user.command("undo")
    assert page.pane.grid.texts()[2][2] == "" and window.document.project.is_current(NAME)


def test_above_the_baseline_is_in_points_for_a_rate_and_in_percent_for_a_level(user, window, page):
    window.go_to(Place("analysis", NAME, "scenarios"))
    pane = page.pane
    user.click(pane.add)
    pane.grid.selectColumn(2)
    assert pane.points.isVisible() and pane.points_unit.text() == "points" and not pane.percent.isVisible()
    user.click(pane.above)
    assert_allclose(levels(window, "Scenario", "Interest rate").difference, 1)
    pane.grid.selectColumn(1)
    assert pane.percent.isVisible() and not pane.points.isVisible()
    pane.grid.selectAll()
    assert (pane.percent_unit.text(), pane.points_unit.text()) == ("% for levels", "points for rates")
    user.click(pane.above)
    assert pane.grid.texts()[0] == ["base+10%", "base+10%", "base+1"]
    pane.grid.selectColumn(2)
    for typed, points in [("0,25", 0.25), ("-۵", -5)]:
        pane.points.setText(typed)
        user.click(pane.above)
        assert_allclose(levels(window, "Scenario", "Interest rate").difference, points)


@pytest.mark.parametrize("panel", ["scenarios", "shocks"])
def test_one_click_says_which_way_the_exchange_rate_is_quoted(user, window, panel):
    def effect():
        rows = table(window.document.project.outcomes["v"].result, "scenario_year_on_year")
        return rows.query("scenario == '5% weaker' and variable == 'inflation'").difference.dropna().iloc[3]

    window.files.open_example(CASES / "neer.toml", run=True)
    user.wait()
    window.go_to(Place("analysis", "v", panel))
    question = window.analysis_page.pane.quotation
    assert "What does a rise in 'exchange_rate' mean?" in question.question.text() and effect() < 0
    user.click(question.answers["stronger"])
    assert question.isHidden() and effect() > 0.4


def test_a_ready_made_currency_shock_shows_its_signs_and_follows_the_quotation_until_they_are_edited(user, window):
    window.files.open_example(CASES / "neer.toml", run=True)
    user.wait()
    window.go_to(Place("analysis", "v", "shocks"))
    pane = window.analysis_page.pane
    user.paste(pane.grid, (0, 4), "2")
    assert pane.grid.texts()[0] == ["exchange rate", "+", "0", "+", "2"]
    user.click(pane.quotation.answers["stronger"])
    assert pane.grid.texts()[0] == ["exchange rate", "-", "0", "+", "2"]
    user.paste(pane.grid, (0, 2), "+")
    (shock,) = window.document.project.study.analyses["v"].settings.shock
    assert dict(shock.signs) == {"exchange_rate": "-", "output": "+", "inflation": "+"}


def test_shocks_are_edited_in_their_grid(user, window, page):
    window.go_to(Place("analysis", NAME, "shocks"))
    assert page.pane.grid.texts()[1] == ["supply", "-", "+", "", "1"]
    user.paste(page.pane.grid, (1, 3), "0")
    rows = table(window.document.project.outcomes[NAME].result, "responses")
    assert rows.query("shock == 'supply' and response == 'Interest rate'").value.iloc[0] == pytest.approx(0, abs=1e-9)
    page.pane.patterns.actions()[-1].trigger()
    assert "Type these signs yourself" in page.pane.notice.text()


class CountingHints(text_grid._Hints):
    """A subclass, since PySide goes on calling a method that was patched and has been freed."""

    looks = 0

    def initStyleOption(self, option, index):
        self.looks += 1
        super().initStyleOption(option, index)


def test_filling_a_grid_measures_each_cell_only_a_few_times(user, qtbot, monkeypatch):
    monkeypatch.setattr(text_grid, "_Hints", CountingHints)
    qtbot.addWidget(grid := text_grid.TextGrid(list("abcdefgh"), fits_columns=True))
    grid.fill([[""] * 8] * 12)
    grid.show()
    qtbot.waitExposed(grid)
    narrow = grid.columnWidth(0)
    grid.itemDelegate().looks = 0
    grid.hint({(row, column): "123456789012" for row in range(12) for column in range(8)})
    qtbot.waitUntil(lambda: grid.columnWidth(0) > narrow)
    assert 96 <= grid.itemDelegate().looks < 10 * 96
