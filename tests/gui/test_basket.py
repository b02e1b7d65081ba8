import resources
from gui.data.formula_dialog import FormulaDialog
from gui.shell.navigator import Place
from tests.helpers import table

NAME = "Basket (simulated)"


def test_groups_judgement_weights_and_a_formula_are_typed(user, window):
    window.files.open_example(resources.FOLDER / "examples/simulated_basket.toml", run=True)
    user.wait()
    page = window.analysis_page

    def result():
        return window.document.project.outcomes[NAME].result

    window.go_to(Place("analysis", NAME, "components"))
    user.paste(page.pane.grid, (7, 0), "Housing")
    assert "Housing" in table(result(), "groups")
    window.go_to(Place("analysis", NAME, "judgement"))
    user.paste(page.pane.editor.grid, (0, 1), "rents\t2\nRentz\t1")
    assert table(result(), "judgement").component.tolist() == ["Rents", "Electricity and gas"]
    assert "Did you mean 'Rents'" in page.pane.editor.notice.text()
    window.go_to(Place("analysis", NAME, "summary"))
    weights = page.form.fields["weights"].editor
    weights.choice.choose(())
    weights.choice.activated.emit(0)
    user.paste(weights.grid, (0, 0), "rents\t60,5%\nTravel\t39,5%")
    assert window.document.project.runner().settings(NAME).components == ("Rents", "Travel")

    dialog = FormulaDialog(window, window.document.project)
    dialog.name.setText("Both")
    for formula in ("Rents + Travl", "Rents + Travel"):
        dialog.formula.setText(formula)
        dialog.add.click()
        user.wait()
    assert "Did you mean 'Travel'" in dialog.fault.text() and dialog.project.study.series["Both"].formula == formula
