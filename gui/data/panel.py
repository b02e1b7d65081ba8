"""The series: a searchable list, how each is prepared, and what it looks like."""

import functools
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QSplitter, QTabWidget, QWidget

from engine.errors import InputError
from engine.messages import Message
from engine.numbers_as_text import typed_number
from engine.phrases import list_names
from engine.project import correcting, editing
from engine.project.project import Project
from engine.series import diagnostics
from engine.series.new_bases import remarks_on
from engine.series.recipe import Recipe
from engine.series.transforms import TRANSFORMS
from engine.settings import Value
from engine.study.study import MAIN, Correction
from engine.study.wording import in_words
from gui.data.cells import CellsView
from gui.data.formula_dialog import FormulaDialog
from gui.data.inspection import Inspection, facts_table, inspect
from gui.data.together import TogetherDialog
from gui.forms.editors import Context
from gui.forms.form import SettingsForm
from gui.results.table_view import TableView
from gui.widgets import theme
from gui.widgets.controls import Label, button, configured
from gui.widgets.dialogs import ask, ask_new_name
from gui.widgets.layout import Slot, column, holding, row, scrolling
from gui.widgets.text import matches, tooltip
from gui.work.document import Document
from gui.work.worker import Worker

_CORRECTING = "Type over a value as read to correct it. The file is not changed, and Del brings its value back."
_NOT_CORRECTABLE = (
    "These values are worked out, from other series or from days or weeks, so correct them at their source."
)


class DataPanel(QSplitter):
    rerun_asked = Signal(list)  # analyses

    def __init__(self, document: Document) -> None:
        super().__init__(childrenCollapsible=False)
        self._document = document
        self._names: list[str] = []
        self._descriptions: dict[str, str] = {}
        self._shown = ""  # the state of the project that the inspection is of
        self._inspector, self._tester = Worker(self), Worker(self)
        self.inspection: Inspection | None = None
        self.addWidget(self._make_list_pane())
        self.addWidget(self._make_series_pane())
        self.setStretchFactor(1, 1)
        self.setSizes([290, 900])

    def _make_list_pane(self) -> QWidget:
        self.search = configured(
            QLineEdit(),
            placeholderText="Search the series",
            clearButtonEnabled=True,
            accessibleName="Search the series",
        )
        self.search.textChanged.connect(self._search)
        self.list = configured(QListWidget(), uniformItemSizes=True, textElideMode=Qt.TextElideMode.ElideMiddle)
        self.list.setAccessibleName("Series")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_series)
        self.remove_button = button("Remove", self._remove)
        buttons = row(
            button("Duplicate", self._copy, tip="A second series from the same data, to prepare differently."),
            button("Formula…", self._new_formula, tip="A new series worked out from others."),
            button("Rename…", self._rename),
            self.remove_button,
        )
        self.form = SettingsForm(Recipe, skip=("source", "data", "analysis"))
        self.form.changed.connect(lambda attribute, value: self._change(**{attribute: value}))
        steps = scrolling(holding(column(self.form, None, margin=2)))
        left = column(self.search, self.list, buttons, steps, margin=8)
        left.setStretchFactor(self.list, 6)
        left.setStretchFactor(steps, 5)
        return holding(left)

    def _make_series_pane(self) -> QWidget:
        self.heading = Label("Series", scale=1.25, bold=True)
        self.origin = Label(kind="muted")
        self.caution = Label(kind="caution")
        self.advice = Label(kind="muted")
        self._seasonal = Label(kind="caution")
        self.use_advice = button("Use it", self._use_advice)
        self.adjust = button("Adjust with X-13", lambda: self._change(seasonal_adjustment="x13"))
        self.tabs = QTabWidget()
        self.pages = {name: Slot() for name in ("Chart", "Table", "Statistics and tests")}
        for name, page in self.pages.items():
            self.tabs.addTab(page, name)
        self.together_button = button("Plot with other series…", self._plot_together)
        self.tabs.setCornerWidget(self.together_button)
        self.cells: CellsView | None = None
        self._refused_a_cell = False
        self._cells_of = ""
        self.tabs.currentChanged.connect(self._test)
        right = column(
            self.heading,
            self.origin,
            self.caution,
            row(self._seasonal, self.adjust, grow=self._seasonal),
            row(self.advice, self.use_advice, grow=self.advice),
            self.tabs,
            grow=self.tabs,
            margin=8,
        )
        return holding(right)

    @property
    def name(self) -> str:
        return self._names[self.list.currentRow()] if 0 <= self.list.currentRow() < len(self._names) else ""

    def show_project(self, select: str = "") -> None:
        names = editing.series_names(self._document.project)
        select = select or self.name
        place = self.list.currentRow()
        self.list.blockSignals(True)
        if names != self._names:
            self._names = names
            self.list.clear()
            self.list.addItems([" ".join(name.split()) for name in names])
            descriptions = self._descriptions = editing.descriptions(self._document.project)
            for index, name in enumerate(names):
                self.list.item(index).setToolTip(tooltip(descriptions[name]))
            self._filter()
        self.list.setCurrentRow(names.index(select) if select in names else min(max(place, 0), len(names) - 1))
        self.list.blockSignals(False)
        self._show_series()

    def finish_editing(self) -> bool:
        """Take in what is typed but not yet confirmed. False if an entry is refused."""
        self._refused_a_cell = False
        if self.cells:
            self.cells.finish_typing()
        return self.form.finish_editing() and not self._refused_a_cell

    def _search(self) -> None:
        self._filter()
        shown = [index for index in range(len(self._names)) if not self.list.isRowHidden(index)]
        if shown and self.list.currentRow() not in shown:
            self.list.setCurrentRow(shown[0])

    def _filter(self) -> None:
        for index, name in enumerate(self._names):
            self.list.setRowHidden(index, not matches(self.search.text(), f"{name} {self._descriptions[name]}"))

    def _show_series(self) -> None:
        name, runner = self.name, self._document.runner()
        recipe = runner.recipe(name)
        self.form.display(recipe, Context(series={other: "" for other in self._names if other != name}))
        self.remove_button.setText("Reset" if self._is_as_read(name) else "Remove")
        self.remove_button.setEnabled(name in runner.study.series)
        state = repr(
            (name, runner.study.series, list(map(id, runner.data.values())), list(runner.results), theme.current())
        )
        if not name or state == self._shown:
            return
        self._shown = state
        self.heading.say(name)
        self._tester.cancel()
        self._inspector.start(
            "", lambda progress: inspect(runner, name, progress), self._show_inspection, self._show_failure
        )

    def _show_failure(self, error: InputError) -> None:
        self.inspection = None
        self.caution.say(in_words(error.message))
        for part in (self.origin, self.advice, self._seasonal, self.use_advice, self.adjust, self.tabs):
            part.hide()

    def _show_inspection(self, found: Inspection) -> None:
        from gui.charts.grid import ChartGrid  # late: pyqtgraph is slow to load

        self.inspection = found
        self._show_remarks(found)
        self.tabs.show()
        charts, tables = found.charts()
        self.pages["Chart"].put(ChartGrid(charts, tables, theme.current()))
        self._show_tables(found)
        self.pages["Statistics and tests"].put(TableView(facts_table(diagnostics.summary(found.prepared))))
        self._test()

    def _show_tables(self, found: Inspection) -> None:
        project, (as_read, *others) = self._document.project, found.tables()
        origin, old = correcting.origin_of(project, self.name), self.cells
        was_in_use = bool(old and old.hasFocus())
        self.cells = CellsView(as_read, correcting.corrections_of(project, origin)) if origin else None
        hint = Label(_CORRECTING if origin else _NOT_CORRECTABLE, "muted")
        views = row(self.cells or TableView(as_read), *map(TableView, others))
        self.pages["Table"].put(holding(column(hint, views, grow=views, margin=4)))
        if self.cells and origin:
            self.cells.typed.connect(functools.partial(self._correct, origin))
            self.cells.restored.connect(functools.partial(self._restore, origin))
            if old and self._cells_of == self.name:
                self.cells.continue_from(old)
            if was_in_use:
                self.cells.setFocus()
        self._cells_of = self.name

    def _correct(self, origin: correcting.Origin, period: str, text: str) -> None:
        try:
            value = typed_number(text) if text else None
            self._document.edit(correcting.with_correction(self._document.project, origin, period, value))
        except InputError as error:
            self._refused_a_cell = True
            ask(self, in_words(error.message))

    def _restore(self, origin: correcting.Origin, correction: Correction) -> None:
        self._document.edit(correcting.without_correction(self._document.project, origin, correction))

    def _plot_together(self) -> None:
        TogetherDialog(self, self._document.project, self.name).open()

    def _show_remarks(self, found: Inspection) -> None:
        project, raw = self._document.project, found.raw
        recipe = project.runner().recipe(self.name)
        data = project.data.get(recipe.data or "")
        place = f"the analysis '{recipe.analysis}'" if recipe.analysis or not data else data.source.label
        origin = (
            f"From '{raw.name}'{f' ({raw.unit})' if raw.unit else ''} in {place}: {raw.describe()}, {raw.frequency}."
        )
        if recipe.formula:
            origin = f"From its formula: {raw.describe()}, {raw.frequency}."
        warnings, notes = remarks_on(found.prepared.new_bases)
        self.origin.say(in_words(Message(" ").join([origin, *found.prepared.notes, *warnings, *notes])))
        self.caution.say(in_words(Message("\n").join(found.cautions)))
        self._seasonal.say("This series looks seasonal." if found.seasonal else "")
        self.adjust.setVisible(found.seasonal)
        advised = recipe.transform == "level" and found.suggested_transform != "level" and not recipe.analysis
        self.advice.say(f"Suggested: {TRANSFORMS[found.suggested_transform].words}. {found.reason}" if advised else "")
        self.use_advice.setVisible(advised)

    def _use_advice(self) -> None:
        if self.inspection:
            self._change(transform=self.inspection.suggested_transform)

    def _test(self) -> None:
        """Only when asked for, since statsmodels is slow to load."""
        if self.inspection and self.tabs.currentWidget() is (page := self.pages["Statistics and tests"]):
            series = self.inspection.prepared
            self._tester.start(
                "",
                lambda _: diagnostics.summary(series) + diagnostics.stationarity_tests(series),
                lambda facts: page.put(TableView(facts_table(facts))),
                self._show_failure,
            )

    def _change(self, **changes: Value) -> None:
        project = self._document.project
        self._document.edit(
            editing.with_recipe(project, self.name, replace(project.runner().recipe(self.name), **changes))
        )

    def _edit(self, project: Project, select: str) -> None:
        self._document.edit(project)
        self.show_project(select)

    def _copy(self) -> None:
        self._edit(*editing.with_copy_of_series(self._document.project, self.name))

    def _new_formula(self) -> None:
        dialog = FormulaDialog(self, self._document.project)
        if dialog.exec():
            self._edit(dialog.project, dialog.name.text().strip())

    def _rename(self) -> None:
        if name := ask_new_name(self, "Rename series", self.name):
            self.rename(name)

    def rename(self, name: str) -> None:
        """Rename the series.

        Results carry the name in their sentences and tables, so those that were up to date are made again.
        """
        before = self._document.project
        try:
            after = editing.with_series_renamed(before, self.name, name)
        except InputError as error:
            ask(self, in_words(error.message))
            return
        self._edit(after, name)
        own = [title for title, result in before.current_results().items() if not result.from_another_version]
        if affected := [title for title in own if not after.is_current(title)]:
            self.rerun_asked.emit(affected)

    def _remove(self) -> None:
        project, name = self._document.project, self.name
        users = [title for title, one in project.study.analyses.items() if name in one.settings.series_names()]
        made_from = [other for other, recipe in project.study.series.items() if name in recipe.series_names()]
        losses = [f"Removing '{name}' takes it out of {list_names(users)}."] if users else []
        if made_from:
            losses.append(f"It is used to make {list_names(made_from)}, which must then be prepared anew.")
        if self._is_as_read(name) or not losses or ask(self, " ".join(losses), "Remove"):
            self._edit(editing.without_recipe(project, name), "")

    def _is_as_read(self, name: str) -> bool:
        main = self._document.project.data.get(MAIN)
        return bool(main and name in main.dataset.series)
