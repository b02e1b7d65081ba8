"""The series: a searchable list, how each is prepared, and what it looks like."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QLineEdit, QListWidget, QSplitter, QTabWidget

from engine.errors import InputError
from engine.phrases import list_some
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.results import tabulate
from engine.results.result import Chart, Column, Line, Table
from engine.series import diagnostics
from engine.series.recipe import Recipe
from engine.series.seasonal import looks_seasonal
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS
from engine.study.runner import Runner
from engine.study.study import MAIN
from engine.study.wording import in_words
from gui.forms.editors import Context
from gui.forms.form import SettingsForm
from gui.forms.series_picker import matches
from gui.results.table_view import TableView
from gui.widgets import theme
from gui.widgets.basic import Label, Slot, ask, button, column, configured, holding, row, scrolling, tooltip
from gui.work.document import Document
from gui.work.worker import Worker


@dataclass(frozen=True, eq=False)
class _Inspection:
    raw: Series
    prepared: Series
    cautions: list[str]
    seasonal: bool
    suggestion: tuple[str, str]


def _inspect(runner: Runner, name: str, progress: Progress) -> _Inspection:
    raw = runner.source_series(name, progress)
    try:
        prepared = runner.series(name, progress)
    except InputError as error:
        return _Inspection(raw, raw, [str(error)], False, diagnostics.suggest_transform(raw))
    faults = list(dict.fromkeys(prepared.faults.values()))
    cautions = faults[:2] + [f"{len(faults) - 2} more periods have a fault."] * (len(faults) > 2)
    return _Inspection(
        raw,
        prepared,
        cautions,
        looks_seasonal(prepared.values, prepared.frequency.per_year),
        diagnostics.suggest_transform(raw),
    )


def _table_of(*series: tuple[str, Series]) -> Table:
    spans, first = [one.span for _, one in series], series[0][1]
    span = range(min(one.start for one in spans), max(max(one.stop for one in spans), spans[0].start + 1))
    columns = {"period": tabulate.period_column(first.calendar)} | {
        label: Column(label, one.unit) for label, one in series
    }
    return tabulate.stack(
        first.name,
        columns,
        [{"period": first.frequency.labels(span.start, len(span)), **{label: one.over(span) for label, one in series}}],
    )


def _facts_table(facts: list[diagnostics.Fact]) -> Table:
    columns = {
        "name": tabulate.text("Prepared series"),
        "value": tabulate.text("Value"),
        "remark": tabulate.text("Remark"),
    }
    return tabulate.stack("Statistics", columns, map(vars, facts))


class DataPanel(QSplitter):
    def __init__(self, document: Document) -> None:
        super().__init__(childrenCollapsible=False)
        self._document, self._names, self._shown = document, list[str](), ""
        self._inspector, self._tester = Worker(self), Worker(self)
        self.inspection: _Inspection | None = None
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
            button("Copy", self._copy, tip="A second series from the same data, to prepare differently."),
            button("Rename…", self._rename),
            self.remove_button,
        )
        self.form = SettingsForm(Recipe, skip=("source", "data", "analysis"))
        self.form.changed.connect(lambda attribute, value: self._change(**{attribute: value}))
        steps = scrolling(holding(column(self.form, None, margin=2)))
        left = column(self.search, self.list, buttons, steps, margin=8)
        left.setStretchFactor(self.list, 6)
        left.setStretchFactor(steps, 5)

        self.heading, self.origin, self.caution = (
            Label("Series", scale=1.25, bold=True),
            Label(kind="muted"),
            Label(kind="caution"),
        )
        self.advice, self._seasonal = Label(kind="muted"), Label(kind="caution")
        self.use_advice = button(
            "Use it", lambda: self._change(transform=self.inspection.suggestion[0]) if self.inspection else None
        )
        self.adjust = button("Adjust with X-13", lambda: self._change(seasonal_adjustment="x13"))
        self.tabs, self.pages = QTabWidget(), {name: Slot() for name in ("Chart", "Table", "Statistics and tests")}
        for name, page in self.pages.items():
            self.tabs.addTab(page, name)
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
        self.addWidget(holding(left))
        self.addWidget(holding(right))
        self.setStretchFactor(1, 1)
        self.setSizes([290, 900])

    @property
    def name(self) -> str:
        return self._names[self.list.currentRow()] if 0 <= self.list.currentRow() < len(self._names) else ""

    def show_project(self, select: str = "", redraw: bool = False) -> None:
        names, select, place = editing.series_names(self._document.project), select or self.name, self.list.currentRow()
        self._shown *= not redraw
        self.list.blockSignals(True)
        if names != self._names:
            self._names = names
            self.list.clear()
            self.list.addItems([" ".join(name.split()) for name in names])
            for index, name in enumerate(names):
                self.list.item(index).setToolTip(tooltip(name))
            self._filter()
        self.list.setCurrentRow(names.index(select) if select in names else min(max(place, 0), len(names) - 1))
        self.list.blockSignals(False)
        self._show_series()

    def _search(self) -> None:
        self._filter()
        shown = [index for index in range(len(self._names)) if not self.list.isRowHidden(index)]
        if shown and self.list.currentRow() not in shown:
            self.list.setCurrentRow(shown[0])

    def _filter(self) -> None:
        for index, name in enumerate(self._names):
            self.list.setRowHidden(index, not matches(self.search.text(), name))

    def _show_series(self) -> None:
        name, runner = self.name, self._document.runner()
        recipe = runner.recipe(name)
        self.form.display(recipe, Context(series={other: "" for other in self._names if other != name}))
        self.remove_button.setText("Reset" if self._is_as_read(name) else "Remove")
        self.remove_button.setEnabled(name in runner.study.series)
        if (
            not name
            or (state := repr((name, runner.study.series, list(map(id, runner.data.values())), list(runner.results))))
            == self._shown
        ):
            return
        self._shown = state
        self.heading.say(name)
        self._tester.cancel()
        self._inspector.start(
            "", lambda progress: _inspect(runner, name, progress), self._show_inspection, self._show_failure
        )

    def _show_failure(self, error: InputError) -> None:
        self.inspection = None
        self.caution.say(str(error))
        for part in (self.origin, self.advice, self._seasonal, self.use_advice, self.adjust, self.tabs):
            part.hide()

    def _show_inspection(self, found: _Inspection) -> None:
        from gui.charts.grid import ChartGrid  # late, so that the window opens sooner

        self.inspection, raw, prepared = found, found.raw, found.prepared
        project = self._document.project
        recipe = project.runner().recipe(self.name)
        data = project.data.get(recipe.data or "")
        place = f"the analysis '{recipe.analysis}'" if recipe.analysis or not data else data.source.label
        self.origin.say(
            " ".join([f"From '{raw.name}' in {place}: {raw.describe()}, {raw.frequency}.", *prepared.notes])
        )
        self.caution.say(in_words("\n".join(found.cautions)))
        self._seasonal.say("This series looks seasonal." * found.seasonal)
        self.adjust.setVisible(found.seasonal)
        advised = recipe.transform == "level" != found.suggestion[0] and not recipe.analysis
        self.advice.say(f"Suggested: {TRANSFORMS[found.suggestion[0]].words}. {found.suggestion[1]}" * advised)
        self.use_advice.setVisible(advised)
        self.tabs.show()

        changed = prepared.frequency != raw.frequency or not np.array_equal(
            prepared.over(raw.span), raw.over(raw.span), equal_nan=True
        )
        versions = [("As read", raw), ("Prepared", prepared)][: 1 + changed]
        tables = {label: _table_of((label, one)) for label, one in versions}
        charts = [
            Chart(label, label, range(len(tables[label].frame)), (Line(label),), unit=one.unit)
            for label, one in versions
        ]
        self.pages["Chart"].put(ChartGrid(charts, tables, theme.current()))
        self.pages["Table"].put(
            TableView(_table_of(*(pair for pair in versions if pair[1].frequency == prepared.frequency)))
        )
        self.pages["Statistics and tests"].put(TableView(_facts_table(diagnostics.summary(prepared))))
        self._test()

    def _test(self) -> None:
        """Only when asked for, since statsmodels is slow to load."""
        if self.inspection and self.tabs.currentWidget() is (page := self.pages["Statistics and tests"]):
            series = self.inspection.prepared
            self._tester.start(
                "",
                lambda _: diagnostics.summary(series) + diagnostics.stationarity_tests(series),
                lambda facts: page.put(TableView(_facts_table(facts))),
                self._show_failure,
            )

    def _change(self, **changes: Any) -> None:
        project = self._document.project
        self._document.edit(
            editing.with_recipe(project, self.name, replace(project.runner().recipe(self.name), **changes))
        )

    def _edit(self, project: Project, select: str) -> None:
        self._document.edit(project)
        self.show_project(select)

    def _copy(self) -> None:
        self._edit(*editing.with_copy_of_series(self._document.project, self.name))

    def _rename(self) -> None:
        name, accepted = QInputDialog.getText(self, "Rename series", "New name", text=self.name)
        try:
            if accepted and name.strip():
                self._edit(editing.with_series_renamed(self._document.project, self.name, name.strip()), name.strip())
        except InputError as error:
            ask(self, str(error))

    def _remove(self) -> None:
        project, name = self._document.project, self.name
        users = [f"'{title}'" for title, one in project.study.analyses.items() if name in one.settings.series_names()]
        if (
            self._is_as_read(name)
            or not users
            or ask(self, f"Removing '{name}' takes it out of {list_some(users)}.", "Remove")
        ):
            self._edit(editing.without_recipe(project, name), "")

    def _is_as_read(self, name: str) -> bool:
        main = self._document.project.data.get(MAIN)
        return bool(main and name in main.dataset.series)
