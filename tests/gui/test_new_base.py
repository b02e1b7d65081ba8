from tests.helpers import CASES, table


def test_one_click_undoes_the_link_across_a_new_base(window, user):
    def latest():
        return table(window.document.project.outcomes["f"].result, "year_on_year").actual.dropna().iloc[-1]

    window.files.open_example(CASES / "rebase_recent.toml", run=True)
    user.wait()
    assert 1 < latest() < 3
    user.click(window.analysis_page.unlink)
    assert latest() < -30 and not window.analysis_page.unlink.isVisible()
    user.command("undo")
    assert 1 < latest() < 3
