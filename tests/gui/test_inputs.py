"""The kinds of input that no shipped method has yet: another analysis's result, and a small table of the user's."""

from dataclasses import dataclass

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.errors import InputError
from engine.framework.method import Method, MethodSettings
from engine.messages import Key
from engine.methods.catalogue import METHODS
from engine.settings import Settings, setting
from gui.shell.navigator import Place


@dataclass(frozen=True, kw_only=True)
class Judgement(Settings):
    period: str = setting("", "Period", "When it applies.", role="period")
    size: float | None = setting(None, "Size, %", "How much.", low=-50, high=50)
    kind: str = setting("add", "Kind", "What it does.", choices={"add": "Add to it", "set": "Replace it"})
    series: str | None = setting(None, "Series", "What it changes.", role="series")

    def __post_init__(self):
        super().__post_init__()
        if self.kind == "set" and self.size is None:
            raise InputError("Give the new value under ", Key("size"), ".")


@dataclass(frozen=True, kw_only=True)
class JudgedSettings(MethodSettings):
    baseline: str = setting("", "Baseline", "The forecast to adjust.", role="analysis")
    rivals: tuple[str, ...] = setting((), "Compare with", "Other forecasts.", role="analysis")
    judgements: tuple[Judgement, ...] = setting((), "Judgements", "What the model cannot know.")


class Page:
    def __init__(self, user, window):
        self.user, self.window = user, window
        self.form = window.analysis_page.form
        self.field = self.form.fields["judgements"]
        self.grid = self.field.editor.grid

    @property
    def settings(self):
        return self.window.document.project.study.analyses["Judged"].settings

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        """Through the window, so that its own shortcuts compete for the key."""
        self.user.qtbot.keyClick(self.window.windowHandle(), key, modifier)
        self.user.wait()

    def type(self, row, column, text):
        self.grid.setFocus()
        self.grid.setCurrentCell(row, column)
        for letter in text:
            self.user.qtbot.keyClicks(self.window.focusWidget(), letter)

    def paste(self, row, column, text):
        QApplication.clipboard().setText(text)
        self.grid.setFocus()
        self.grid.setCurrentCell(row, column)
        self.press(Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


@pytest.fixture
def page(user, window, monkeypatch):
    monkeypatch.setitem(METHODS, "judged", Method("judged", "Judged", "For tests.", JudgedSettings, ""))
    user.click(window.welcome.examples[0])
    window.analyses.new("judged")
    window.activateWindow()
    user.wait()
    return Page(user, window)


def test_another_analysis_is_chosen_and_never_itself(page):
    others = [name for name in page.window.document.project.study.analyses if name != "Judged"]
    choice, boxes = page.form.fields["baseline"].editor.choice, page.form.fields["rivals"].editor.boxes
    assert [choice.itemText(index) for index in range(choice.count())] == ["Choose an analysis", *others]
    assert list(boxes) == others
    choice.choose(others[0])
    choice.activated.emit(1)
    boxes[others[1]].click()
    assert (page.settings.baseline, page.settings.rivals) == (others[0], (others[1],))


def test_typing_adds_a_row_and_leaves_a_spare_one(page):
    assert page.grid.texts() == [["", "", "", ""]]
    page.type(0, 0, "2010Q1")
    page.press(Qt.Key.Key_Tab)
    page.type(0, 1, "0,5")
    page.press(Qt.Key.Key_Return)
    assert page.settings.judgements == (Judgement(period="2010Q1", size=0.5),)
    assert page.grid.texts() == [["2010Q1", "0,5", "", ""], ["", "", "", ""]] and page.grid.currentRow() == 1


def test_a_cell_that_is_still_open_is_taken_before_a_run(page):
    page.type(0, 1, "2")
    assert page.form.finish_editing() and page.settings.judgements == (Judgement(size=2),)


def test_a_paste_grows_the_grid_and_is_undone_in_one_step(page):
    page.paste(0, 0, "Period\tSize, %\tKind\tSeries\r\n2010Q1\t-1,25\treplace it\tinflation\r\n\r\n2010Q2\t3\r\n")
    rows = Judgement(period="2010Q1", size=-1.25, kind="set", series="Inflation"), Judgement(period="2010Q2", size=3)
    assert page.settings.judgements == rows and page.grid.rowCount() == 4 and page.window.files.dialog is None
    page.user.command("undo")
    assert page.grid.texts() == [["", "", "", ""]]
    page.user.command("redo")
    assert page.grid.texts()[0] == ["2010Q1", "-1.25", "Replace it", "Inflation"] and page.grid.rowCount() == 3


def test_a_paste_that_is_too_wide_is_not_cut_short(page):
    page.paste(0, 3, "Inflation\t1\n")
    assert "room for only 1 column" in page.field.editor.notice.text() and page.settings.judgements == ()


def test_delete_clears_the_selected_cells(page):
    page.paste(0, 0, "2010Q1\t1\n2010Q2\t2\n")
    page.grid.clearSelection()
    page.grid.selectRow(1)
    page.press(Qt.Key.Key_Delete)
    assert page.settings.judgements == (Judgement(period="2010Q1", size=1),) and page.grid.rowCount() == 2


@pytest.mark.parametrize(
    ("cells", "column", "message"),
    [
        ("2010Q2\tmuch", 1, "'much' is not a number."),
        ("2010Q2\t99", 1, "“Size, %” must be between -50 and 50, not 99."),
        ("soon\t1", 0, "'soon'"),
        ("2010Q2\t1\tReplace", 2, "Did you mean 'Replace it'?"),
        ("2010Q2\t1\t\tInflatoin", 3, "Did you mean 'Inflation'?"),
        ("2010Q2\t\tset", 1, "Give the new value under “Size, %”."),
    ],
)
def test_a_refused_cell_is_marked_with_its_message(page, cells, column, message):
    page.paste(0, 0, f"2010Q1\t1\n{cells}\n")
    assert page.field.fault.text().startswith("Row 2: ") and message in page.field.fault.text()
    marked = [(row, one) for row in range(3) for one in range(4) if page.grid.item(row, one).toolTip()]
    assert marked == [(1, column)] and not page.form.finish_editing()


def test_refused_cells_outlast_other_edits_and_a_look_elsewhere_until_they_are_put_right(page):
    page.paste(0, 0, "2010Q1\tmuch\n2010Q2\t2\n")
    typed = page.grid.texts()
    page.form.fields["rivals"].editor.boxes["Inflation forecast"].click()
    page.window.go_to(Place("analysis", "Inflation forecast"))
    page.user.wait()
    page.window.go_to(Place("analysis", "Judged"))
    page.user.wait()
    assert page.grid.isVisible() and page.grid.texts() == typed
    assert page.field.fault.text() and page.settings.judgements == ()
    page.type(0, 1, "1")
    page.press(Qt.Key.Key_Return)
    assert [row.size for row in page.settings.judgements] == [1, 2]
    assert not page.field.fault.text() and not page.grid.item(0, 1).toolTip()


def test_a_failed_run_brings_its_setting_into_view(user, window, monkeypatch):
    def refuse(*_):
        raise InputError("Shorten the ", Key("publication_lags"), ".")

    monkeypatch.setattr(Method, "run", refuse)
    user.click(window.welcome.examples[0])
    page = window.analysis_page
    for group in ("Inflation target", "Nowcast", "Sample"):
        page.form.folds[group].setChecked(True)
    user.click(page.run_button)
    field = page.form.fields["publication_lags"]
    assert page.fault.text() == "Shorten the “Publication lags”."
    assert field.visibleRegion().boundingRect().height() == field.height()
