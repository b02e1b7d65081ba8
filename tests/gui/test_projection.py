"""The projection's page: its settings, and the grid of assumptions."""

import pytest
from PySide6.QtCore import Qt

from engine.errors import InputError
from engine.project.project import Project
from engine.study.analysis_file import parse_study
from gui.forms.typed import typed_band
from gui.shell.navigator import Place
from tests.engine.projection.economy import BASKET, DEARER, FORECAST, HEAD, VAR, WITH_OIL, desk_with


@pytest.fixture
def page(user, window, tmp_path):
    desk_with(tmp_path, FORECAST)
    window.files.start_with(Project.reading(parse_study(HEAD + FORECAST + BASKET + WITH_OIL + VAR + DEARER, tmp_path)))
    window.go_to(Place("projection"))
    user.wait()
    return window.projection_page


def choose(user, choice, value):
    choice.choose(value)
    choice.activated.emit(choice.currentIndex())
    user.wait()


def test_it_runs_by_itself_and_follows_its_choice_target_and_horizon(user, window, page):
    assert page.view.chart_grid and page.forecast.currentText() == "Direct (automatic)"
    choose(user, page.forecast, "Basket")
    choose(user, page.horizon, 3)
    user.type(page.target, "2 ± 1")
    user.qtbot.keyClick(page.target, Qt.Key.Key_Return)
    user.wait()
    result = window.document.project.projection
    assert (result.settings.forecast, result.settings.target, len(result.forecast.path)) == ("Basket", (1, 3), 36)
    for key in result.pages:
        window.go_to(Place("projection", panel="" if key == "summary" else key))
        user.wait()
        assert page.view.shows(key) and (window.width(), window.height()) == (1366, 728)
    window.go_to(Place("analysis", "Direct"))
    assert "is a cross-check" in window.analysis_page.role.text()


def test_an_assumption_is_added_pasted_marked_undone_and_removed(user, window, page):
    def year_ahead():
        return window.document.project.projection.tables["outlook"].frame.forecast[1]

    window.go_to(Place("projection", panel="assumptions"))
    choose(user, page.assumptions.add, "oil")
    flat = year_ahead()
    user.paste(page.assumptions.grid, (0, 0), "150\n160")
    (oil,) = window.document.project.study.projection.assumptions
    assert (oil.start, oil.path[:3]) == ("2024-09", (150, 160, "flat")) and year_ahead() > flat + 2
    user.paste(page.assumptions.grid, (2, 0), "dear")
    assert "'dear' is not a plain number" in page.assumptions.notice.text() and "dear" in page.fault.text()
    assert window.document.edit_to_undo == "the change to the assumptions"
    user.command("undo")
    assert year_ahead() > flat + 2 and not page.fault.text()
    user.click(page.assumptions.remove)
    assert not window.document.project.study.projection.assumptions


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("2", (2,)),
        ("2,5%", (2.5,)),
        ("1 to 3", (1, 3)),
        ("1-3", (1, 3)),
        ("-1, 3", (-1, 3)),
        ("4 +/- 2", (2, 6)),
        ("", ()),
    ],
)
def test_a_target_is_typed_as_people_write_it(text, band):
    assert typed_band(text) == band


def test_a_target_in_words_is_refused():
    with pytest.raises(InputError, match="'two' is not a number"):
        typed_band("two")


def test_a_cost_is_suggested_and_one_click_uses_it(user, window, page):
    window.go_to(Place("analysis", "Direct"))
    picker = window.analysis_page.form.fields["costs"].editor
    assert picker.suggestion.isVisible() and next(iter(picker.items())) == "oil"
    user.click(picker.suggestion)
    assert window.document.project.study.analyses["Direct"].settings.costs == ("oil",)
    assert not picker.suggestion.isVisible()
