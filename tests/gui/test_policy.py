"""The policy model's two grids."""

import pytest

import resources
from engine.project.project import Project
from engine.study.analysis_file import load_study
from gui.shell.navigator import Place

NAME = "Policy model"


def opened(user, window, panel):
    window.files.start_with(
        Project.reading(load_study(resources.EXAMPLE_OF_METHOD["policy_model"])).brought_up_to_date()
    )
    window.go_to(Place("analysis", NAME, panel))
    user.wait()
    return window.analysis_page.pane


def test_the_responses_follow_a_parameter_and_a_bad_one_is_marked(user, window):
    def first_response():
        return (
            window.document.project.current_results()[NAME]
            .tables["responses"]
            .frame.query("response == 'gap'")
            .value.iloc[0]
        )

    pane = opened(user, window, "responses")
    before = first_response()
    user.paste(pane.grid, (1, 0), "0.2")
    assert window.document.project.study.analyses[NAME].settings.parameters == (("rate_effect", 0.2),)
    assert first_response() < 1.5 * before < 0 and pane.grid.texts()[1][1] == "0.2"
    user.paste(pane.grid, (0, 0), "1.5")
    assert "must be below 1" in pane.notice.text() and pane.grid.texts()[0][0] == "1.5"
    assert (window.width(), window.height()) == (1366, 728)


def test_a_path_is_typed_and_announced(user, window):
    def scenario():
        return window.document.project.study.analyses[NAME].settings.scenario[0]

    pane = opened(user, window, "scenarios")
    user.click(pane.announced)
    user.paste(pane.grid, (0, 0), "2")
    assert scenario().anticipated and dict(scenario().paths)["Treasury bill rate"][:2] == (2, "base+1")
    rows = window.document.project.current_results()[NAME].tables["scenarios"].frame
    assert rows[(rows.scenario == scenario().name) & (rows.variable == "rate")].forecast.iloc[0] == pytest.approx(2)
