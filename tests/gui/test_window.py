import os
import subprocess
import sys
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

import main
import resources
from engine.framework.method import Method
from engine.study.analysis_file import load_study
from gui import app
from gui.charts.surface import SurfaceView
from gui.results.explorer import Explorer
from gui.shell import help_window
from gui.shell.navigator import Place
from gui.work.worker import THREAD_NAME
from tests.helpers import REFERENCE, ROOT, table

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")


def open_data(user, window, path):
    user.command("open", path)
    user.click(window.files.dialog.open_button)


def field(window, key):
    return window.analysis_page.form.fields[key]


def tick(user, window, key, *names):
    for name in names:
        field(window, key).editor.items()[name].setCheckState(0, Qt.CheckState.Checked)
        user.wait()


def result(window):
    return window.document.project.outcomes[window.navigator.place.name].result


def test_from_launch_to_report_in_four_clicks(user, window, tmp_path):
    user.click(window.welcome.examples[0])
    user.click(window.analysis_page.run_button)
    user.command("export", tmp_path / "report")  # The fourth click is Save, in the file dialog.
    summary = [cell for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"].values for cell in row]
    assert (
        result(window).findings[0] in summary
        and pytest.approx(table(result(window), "outlook").year_on_year[0]) in summary
    )


def test_own_workbook_through_dma_gives_what_the_command_line_gives(user, window, command, tmp_path):
    RAW.to_excel(tmp_path / "mine.xlsx")
    open_data(user, window, tmp_path / "mine.xlsx")
    assert window.data_panel.inspection.prepared.name == "realgdp"
    user.command("dma")
    tick(user, window, "predictors", "m1", "unemp")
    user.type(field(window, "horizons").editor.line, "1, 2")
    user.type(field(window, "lambda").editor.line, "0,97")
    user.click(window.analysis_page.run_button)
    assert (
        window.analysis_page.workload.text().startswith("4 models")
        and "23 quarters" in field(window, "lambda").remark.text()
    )
    assert {name: recipe.transform for name, recipe in window.document.project.study.series.items()} == dict.fromkeys(
        ["cpi", "m1"], "log_diff_annualised"
    )
    user.click(window.analysis_page.follow_up)
    assert window.navigator.place.panel == "accuracy" and window.analysis_page.view.table_view.model().rowCount() == 21

    user.command("export", tmp_path / "report.xlsx")
    user.command("save_analysis", tmp_path / "a.toml")
    assert command("run", tmp_path / "a.toml", "--tables", tmp_path)[0] == 0
    exported = pd.read_excel(tmp_path / "report.xlsx", "Forecasts", header=2, engine="openpyxl")[
        "DMA forecast (% a year)"
    ]
    np.testing.assert_allclose(
        exported, pd.read_csv(tmp_path / "Dynamic model averaging/forecasts.csv").dma_percent, rtol=1e-13
    )


def test_two_rounds(user, window, tmp_path):
    RAW[:-1].to_excel(tmp_path / "data.xlsx")
    open_data(user, window, tmp_path / "data.xlsx")
    user.click(window.start_button)
    tick(user, window, "predictors", "unemp")
    user.click(window.analysis_page.run_button)
    user.command("save", tmp_path / "round.macrodrift")
    window.close()

    later = RAW.copy()
    later.loc["2009Q2", "cpi"] += 0.5
    later.to_excel(tmp_path / "moved.xlsx")
    (tmp_path / "data.xlsx").unlink()
    window = user.launch()
    assert window.files.recent[0] == tmp_path / "round.macrodrift"
    user.command("open", tmp_path / "round.macrodrift")
    assert "in 2009Q2" in result(window).findings[0] and window.analysis_page.stale.isHidden()
    user.answers.append("Find it…")
    user.command("refresh", tmp_path / "moved.xlsx")
    assert window.navigator.place == Place("review", "What changed") and window.review_page.view.chart_grid
    user.command("export_all", tmp_path / "report.xlsx")

    change = pd.read_excel(tmp_path / "report.xlsx", "What changed - Forecast change", header=2, engine="openpyxl")
    np.testing.assert_allclose(
        change["From revised data"] + change["From new data"], change["This round"] - change["Last round"], atol=1e-12
    )
    assert change["From revised data"].abs().max() > 0.01 and change["From new data"].abs().max() > 0.01
    assert pd.read_excel(tmp_path / "report.xlsx", "What changed - Revisions", header=2, engine="openpyxl").iloc[
        0, :2
    ].tolist() == [
        "cpi",
        "2009Q2",
    ]


def test_every_panel_draws_and_fits_a_small_screen(user, window, example):
    window.use_theme("dark")
    window.files.start_with(example)
    user.wait()
    view = window.analysis_page.view
    for name, outcome in window.document.project.outcomes.items():
        for key, (panel, *_) in outcome.result.pages.items():
            for mode in (1, 0):
                view.mode.setCurrentIndex(mode)
                window.go_to(Place("analysis", name, "" if panel is outcome.result.panels[0] else key))
                user.qtbot.wait(5)
                assert view.heading.text() in (panel.title, outcome.result.title) and not window.grab().isNull()
                assert (window.width(), window.height()) == (1366, 728), key


@pytest.fixture
def ran(user, window):
    user.click(window.welcome.examples[0])
    user.click(window.analysis_page.run_button)
    return window.analysis_page


def test_an_edit_makes_the_result_stale_and_undo_brings_it_back(user, window, ran):
    first = result(window)
    tick(user, window, "predictors", "Spending growth")
    assert ran.stale.isVisible()
    user.click(ran.run_button)
    assert result(window) is not first and ran.stale.isHidden()
    user.command("undo")
    assert result(window) is first and ran.stale.isHidden()
    user.command("redo")
    assert "Spending growth" in result(window).settings.predictors


def test_a_bad_entry_or_bad_data_is_said_in_the_window_s_words(user, window, ran):
    user.type(field(window, "horizons").editor.line, "soon")
    user.click(ran.run_button)
    assert field(window, "horizons").fault.text() == "'soon' is not a number."
    user.type(field(window, "horizons").editor.line, "4")
    user.type(field(window, "start").editor.line, "2050")
    user.click(ran.run_button)
    assert "No period is left between “First period” (2050)" in ran.fault.text()


def test_tables_and_charts_copy(user, window, ran):
    ran.view.copy()
    assert QApplication.clipboard().image().width() == 2580
    ran.view.table_view.copy()
    lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
    assert lines[0][2] == "Year on year (%)" and float(lines[1][2].replace(",", ".")) == pytest.approx(
        table(result(window), "outlook").year_on_year[0], rel=1e-14
    )
    rise = 100 * (RAW.cpi["2005Q1"] / RAW.cpi["2004Q1"] - 1)
    assert ran.view.chart_grid.frames[0].body.describe(5, 0).startswith(f"2005Q1\nOutcome: {rise:.2f}")


@pytest.fixture
def stalled(monkeypatch):
    """An engine that ignores Cancel until released, as a compiler does."""
    release, real = threading.Event(), Method.run
    monkeypatch.setattr(Method, "run", lambda *arguments: release.wait(30) and real(*arguments))
    yield release
    release.set()


def test_cancel_frees_the_window_at_once_and_the_run_never_delivers(user, window, stalled):
    user.click(window.welcome.examples[0])
    window.analysis_page.run_button.click()
    user.qtbot.wait(50)
    assert window.activity.progress_bar.isVisible() and not window.analysis_page.run_button.isEnabled()
    window.activity.cancel_button.click()
    assert window.analysis_page.run_button.isEnabled() and not window.activity.progress_bar.isVisible()
    stalled.set()
    user.qtbot.waitUntil(
        lambda: not any(thread.name == THREAD_NAME for thread in threading.enumerate()), timeout=60_000
    )
    assert window.document.project.outcomes == {}


def run_program(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script],
        cwd=resources.FOLDER.parent,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_closing_while_the_kernels_first_compile_is_clean(tmp_path):
    script = """
import sys, main
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from gui.shell.analysis_commands import AnalysisCommands

real = AnalysisCommands.run
AnalysisCommands.run = lambda *arguments: (real(*arguments), QTimer.singleShot(1500, QApplication.closeAllWindows))
sys.addaudithook(lambda event, _: event.startswith("socket.") and print(event))
sys.argv[1:] = ["--example"]
sys.exit(main.main())
"""
    done = run_program(script, MACRODRIFT_CACHE=str(tmp_path))
    assert (done.returncode, done.stdout) == (0, "") and "Traceback" not in done.stderr


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_and_logged(user, window, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(Method, "run", lambda *_: 1 / 0)
    log = main._open_log()
    app.report_unexpected_errors(window)
    user.click(window.welcome.examples[0])
    user.click(window.analysis_page.run_button)
    assert (
        str(log) in user.told[0]
        and "ZeroDivisionError" in log.read_text()
        and window.analysis_page.run_button.isEnabled()
    )


def test_unsaved_work_is_asked_about(user, window, ran, tmp_path):
    tick(user, window, "predictors", "Spending growth")
    user.answers += ["Cancel", "Save"]
    user.files.append(tmp_path / "a.macrodrift")
    for still_open in (True, False):
        window.close()
        user.wait()
        assert window.isVisible() == still_open
    assert (tmp_path / "a.macrodrift").exists()


def test_work_is_recovered_after_a_kill(user):
    script = """
import os, resources
from PySide6.QtWidgets import QApplication
from engine.project.project import Project
from engine.project import editing
from engine.study.analysis_file import load_study
from gui.shell import main_window
from gui.work import autosave

app, autosave.DELAY_MS = QApplication([]), 10
window = main_window.MainWindow()
project = Project.reading(load_study(next(iter(resources.EXAMPLES.values()))))
window.document.edit(editing.with_settings(project, "Inflation forecast", horizons=[7]))
while not window.autosave.copy.path.exists():
    app.processEvents()
os._exit(9)
"""
    assert run_program(script).returncode == 9
    window = user.launch()
    user.answers.append("Recover")
    assert window.files.offer_recovery()
    user.wait()
    assert window.document.unsaved and window.document.project.study.analyses[
        "Inflation forecast"
    ].settings.horizons == (7,)
    assert not user.launch().files.offer_recovery(), "a copy that an open window holds is not abandoned"


def test_a_question_in_the_preview_is_answered_and_saved(user, window, tmp_path):
    (tmp_path / "a.csv").write_text("Year;a\n2001;1.234\n2002;987\n")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / "a.csv")])
    window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
    )
    user.wait()
    dialog = window.files.dialog
    assert "cell B2" in dialog.fault.text() and not dialog.open_button.isEnabled()
    user.click(dialog.answers.findChildren(QPushButton)[1])
    user.click(dialog.open_button)
    user.command("save_analysis", tmp_path / "a.toml")
    assert (
        load_study(tmp_path / "a.toml").sources[""].decimal == "comma"
        and window.data_panel.inspection.raw.values[0] == 1234
    )


def test_pasted_cells_join_the_project_and_are_prepared(user, window):
    user.click(window.welcome.examples[0])
    QApplication.clipboard().setText(
        "\t<b>oil</b>\n" + "".join(f"2000-{month:02}\t{month},5\n" for month in range(1, 9))
    )
    user.answers.append("Add to this project")
    user.command("paste")
    user.click(window.files.dialog.open_button)
    panel = window.data_panel
    panel.show_project("<b>oil</b>")
    choice = panel.form.fields["frequency"].editor.choice
    choice.choose("quarterly")
    choice.activated.emit(0)
    user.wait()
    assert (
        panel.inspection.prepared.values.tolist() == [2.5, 5.5]
        and panel.heading.textFormat() == Qt.TextFormat.PlainText
    )


def test_one_click_adjusts_for_seasons_and_a_gap_becomes_a_series(user, window):
    open_data(user, window, REFERENCE / "iran_gdp.csv")
    user.command("output_gap")
    user.click(window.analysis_page.run_button)
    before = table(result(window), "gaps").hp.std()
    user.click(window.analysis_page.adjust)
    assert table(result(window), "gaps").hp.std() < before / 2 and window.analysis_page.adjust.isHidden()
    window.analysis_page.series_menu.actions()[0].trigger()
    user.command("uncertainty")
    assert "Gap, ALS, filtered" in [field(window, "series").editor.choice.itemText(index) for index in range(3)]


def test_var_order_slider_and_surface(user, window):
    window.files.open_example(resources.FOLDER / "examples/us_var.toml", run=True)
    user.wait()
    window.go_to(Place("analysis", "Shocks to inflation", "explorer"))
    explorer = window.analysis_page.view.findChild(Explorer)
    explorer.date.setValue(10)
    user.wait()
    surface = explorer.findChild(SurfaceView)
    assert (
        surface.marked == 10
        and explorer.slots["dates"].content.title == "Response of Inflation to Spending growth, in 1966Q4"
    )
    before = surface.grab().toImage()
    user.qtbot.mousePress(surface, Qt.MouseButton.LeftButton, pos=QPoint(50, 50))
    user.qtbot.mouseMove(surface, QPoint(120, 60))
    user.qtbot.mouseRelease(surface, Qt.MouseButton.LeftButton)
    assert surface.grab().toImage() != before

    picker = field(window, "variables").editor
    picker.list.setCurrentItem(picker.items()["GDP growth"])
    picker.move_current(-1)
    assert window.document.project.study.analyses["Shocks to inflation"].settings.variables[:2] == (
        "GDP growth",
        "Spending growth",
    )


def test_help_opens_at_the_page_of_the_method(user, window):
    user.click(window.welcome.examples[0])
    window.show_help()
    assert window.help.browser.toPlainText().startswith("Inflation forecast")
    assert sorted(help_window.PAGES) == sorted(path.stem for path in resources.MANUAL.glob("*.md"))


def test_a_heat_map_names_its_rows(user, window):
    window.files.open_example(resources.FOLDER / "examples/us_inflation.toml", run=True)
    user.wait()
    window.go_to(Place("analysis", "Drivers of inflation", "inclusion"))
    axis = window.analysis_page.view.chart_grid.frames[0].body.getAxis("left")
    spacing, places = axis.tickValues(*axis.range, 400)[0]
    assert sorted(axis.tickStrings(places, 1, spacing)) == sorted(result(window).settings.predictors)


def test_an_unfinished_analysis_does_not_block_export_all(user, window, tmp_path):
    user.command("US forecast with judgement")
    user.command("tvp_var")
    user.command("export_all", tmp_path / "all.xlsx")
    assert (
        "Contents" in openpyxl.load_workbook(tmp_path / "all.xlsx") and "Time-varying VAR: A VAR needs" in user.told[0]
    )


def test_tab_reaches_the_settings_and_run_in_the_order_seen(user, window):
    user.click(window.welcome.examples[0])
    window.navigator.setFocus()
    reached = []
    for _ in range(14):
        window.focusNextPrevChild(True)
        reached.append(window.focusWidget().accessibleName() or window.focusWidget().text())
    wanted = ["Series to forecast", "Transformation", "Predictors", "Costs", "Periods ahead", "Nowcast", "Run"]
    assert [name for name in dict.fromkeys(reached) if name in wanted] == wanted


def test_an_earlier_version_s_result_is_shown_with_a_note_until_it_is_run(user, window, tmp_path):
    def noted():
        labels = window.analysis_page.view.findChildren(QLabel)
        return any("MacroDrift 0.1.0 made this" in label.text() for label in labels if label.isVisible())

    user.command("open", ROOT / "tests/engine/project/format_1/saved.macrodrift")
    stored = result(window)
    user.command("export", tmp_path / "report")
    summary = [cell for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"].values for cell in row]
    assert noted() and result(window) is stored and summary.count(stored.version_note) == 1
    user.click(window.analysis_page.run_button)
    assert not noted() and not result(window).from_another_version and window.document.unsaved


def test_the_window_asks_for_a_series_that_it_cannot_be_sure_of(user, window, tmp_path):
    RAW[["cpi", "unemp"]].rename(columns={"cpi": "GDPCTPI"}).to_csv(tmp_path / "mine.csv")
    open_data(user, window, tmp_path / "mine.csv")
    user.command("output_gap")
    assert field(window, "series").editor.value() == ""
    assert any("Which series is real output?" in label.text() for label in window.findChildren(QLabel))
