"""One panel of a result: findings or caption, then its charts or its table."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QTabBar, QWidget

from engine.results.presentation import ChartEdit, Spot
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table
from engine.study.wording import in_words
from gui.results.table_view import TableView
from gui.results.words import Words
from gui.widgets import theme
from gui.widgets.controls import Choice, Label, button
from gui.widgets.layout import Slot, column, holding, row
from gui.work.document import Document

if TYPE_CHECKING:
    from gui.charts.grid import ChartGrid

_ROWS_BESIDE_CHART = 4  # A headline table this short is shown under its chart.
_EDITING = "Title, dates and axis. Drag across a chart to zoom, and double-click it to see all dates."


def _flat_charts(panel: Panel) -> list[Chart | HeatMap]:
    """A surface is for the report: on screen the explorer draws its own."""
    return [chart for chart in panel.charts if not isinstance(chart, Surface)]


def _table_view(panel: Panel, table: Table) -> TableView:
    view = TableView(table, panel.rows)
    if panel.rows and panel.variant and table.frame.iloc[panel.rows, 0].nunique() == 1:
        view.hideColumn(0)  # It only repeats the variant.
    return view


class ResultView(QWidget):
    pinned = Signal(Spot)

    def __init__(self, document: Document | None = None) -> None:
        """With a document, charts that are edited or pinned stay so in its project."""
        super().__init__()
        self._document, self._analysis = document, ""
        self._drawn_as: object = None
        self._result: Result | None = None
        self._panels: list[Panel] = []
        self.heading = Label("Results", scale=1.25, bold=True)
        self.variant, self.page = Choice("Which", letters=14), Choice("Page of charts", letters=10)
        self.mode = QTabBar(drawBase=False, expanding=False)
        self.mode.setAccessibleName("Chart or table")
        for words in ("Chart", "Table"):
            self.mode.addTab(words)
        self.copy_button = button("Copy", self.copy, tip="Copies the table for Excel, or the charts as a picture.")
        self.save_button = button("Save…", self._save_picture, tip="As PNG, SVG or PDF, at a size that you choose.")
        self.edit_button = button("Edit…", self._edit_chart, tip=_EDITING)
        self.edit_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that the chart that was clicked keeps the focus
        self.pin_button = button("Pin", self._pin, tip="Adds what is in view to the briefing.")
        self.words = Words()
        self.words.refolded.connect(self._fit_words)
        self.body = Slot()
        self._veil = QWidget(self)  # Fades a result that is out of date.
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.chart_grid: ChartGrid | None = None
        self.table_view: TableView | None = None
        commands = self.edit_button, self.pin_button, self.copy_button, self.save_button
        for command in commands:
            command.setStyleSheet("QPushButton { padding: 4px 9px; }")
        top = row(self.heading, self.variant, self.page, self.mode, *commands, grow=self.heading)
        self.setLayout(column(top, self.words, self.body, grow=self.body))
        for signal in (self.variant.activated, self.page.activated, self.mode.currentChanged):
            signal.connect(self.redraw)

    def show_panel(self, result: Result, key: str, stale: bool = False, analysis: str = "") -> None:
        self._analysis = analysis
        self._veil.setStyleSheet(f"background: #88{theme.current().window[1:]}")
        self._veil.setVisible(stale)
        self._veil.raise_()
        panels = result.pages.get(key) or result.pages[result.panels[0].key]
        if result is self._result and panels[0] is self._panels[0]:
            if self._look() != self._drawn_as:
                self.redraw()
            return
        self._result, self._panels = result, panels
        variant = self.variant.value
        if len(panels) > 1:  # Otherwise the last choice is kept, for the next panel that has variants.
            self.variant.offer((panel.variant, panel.variant) for panel in panels)
            self.variant.setMinimumContentsLength(min(max(len(panel.variant) for panel in panels), 34))
            self.variant.choose(variant if any(panel.variant == variant for panel in panels) else panels[0].variant)
        self.page.setCurrentIndex(0)
        self.redraw()

    def shows(self, key: str) -> bool:
        """Say whether the page of this key is in view. No key means the first."""
        return bool(self._result and self._panels[0].key == (key or self._result.panels[0].key))

    def turn_to(self, variant: str) -> bool:
        """Show a variant. Returns False if the panel in view has no such variant."""
        if variant not in (panel.variant for panel in self._panels):
            return False
        if len(self._panels) > 1 and self.variant.value != variant:
            self.variant.choose(variant)
            self.redraw()
        return True

    def redraw(self) -> None:
        if not (result := self._result):
            return
        panel = self._panel
        table = result.tables[panel.table].for_people()
        headline = panel.key == result.panels[0].key
        has_chart = bool(_flat_charts(panel) or panel.responses)
        as_chart = has_chart and self.mode.currentIndex() == 0
        short = len(panel.rows or table.frame) <= _ROWS_BESIDE_CHART

        self.heading.say(result.title if headline else panel.title)
        self.variant.setVisible(len(self._panels) > 1)
        self.mode.setVisible(has_chart)
        self._show_charts(result, _flat_charts(panel), as_chart)
        self.table_view = _table_view(panel, table) if not as_chart or (headline and short) else None
        self._fill_body(panel, as_chart)

        caption = in_words(panel.caption, result.settings) + (
            "" if len(table.frame) or as_chart else " There are none."
        )
        if headline:
            self.words.show_summary(result, "" if as_chart else caption)  # That describes the table.
        else:
            self.words.show_caption(caption.strip())
        self._fit_words()
        self._drawn_as = self._look()

    @property
    def _panel(self) -> Panel:
        return self._panels[self.variant.currentIndex() if len(self._panels) > 1 else 0]

    def _spot(self, place: int | None = None) -> Spot:
        """Of the chart at this place on the page, or of all that is in view."""
        spot = Spot.of(self._analysis, self._panel)
        if place is None:
            return spot if self.chart_grid else replace(spot, part="table")
        flat = [index for index, chart in enumerate(self._panel.charts) if not isinstance(chart, Surface)]
        return replace(spot, index=flat[(self.page.value or 0) + place])

    def _look(self) -> object:
        return theme.current(), self._document and self._document.project.presentation.charts

    def _keep_edit(self, place: int, edit: ChartEdit) -> None:
        if self._document:
            project = self._document.project
            presentation = project.presentation.with_chart(self._spot(place), edit)
            self._drawn_as = theme.current(), presentation.charts  # The grid has redrawn itself.
            self._document.edit(replace(project, presentation=presentation))

    def _pin(self, place: int | None = None) -> None:
        self.pinned.emit(self._spot(place if len(self._panel.charts) > 1 else None))

    def _edit_chart(self) -> None:
        if grid := self.chart_grid:
            grid.ask_for_edit(next((at for at, frame in enumerate(grid.frames) if frame.hasFocus()), 0))

    def _show_charts(self, result: Result, charts: list[Chart | HeatMap], wanted: bool) -> None:
        from gui.charts.grid import PER_PAGE, ChartGrid  # late: pyqtgraph is slow to load

        pages = range(0, len(charts), PER_PAGE)
        self.page.offer((start, f"{start + 1} to {min(start + PER_PAGE, len(charts))}") for start in pages)
        self.page.setVisible(wanted and len(pages) > 1)
        self.chart_grid = None
        if wanted and charts:
            first = self.page.value or 0
            shown, kept = (
                charts[first : first + PER_PAGE],
                self._document.project.presentation.charts if self._document else {},
            )
            edits = {place: kept[spot] for place in range(len(shown)) if (spot := self._spot(place)) in kept}
            self.chart_grid = ChartGrid(shown, result.tables, theme.current(), edits, can_pin=bool(self._document))
            self.chart_grid.edited.connect(self._keep_edit)
            self.chart_grid.pinned.connect(self._pin)

    def _fill_body(self, panel: Panel, as_chart: bool) -> None:
        from gui.results.explorer import Explorer  # late: pyqtgraph is slow to load

        if self.chart_grid and self.table_view:
            self.table_view.setFixedHeight(self.table_view.full_height)
            self.table_view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        parts: list[QWidget] = [part for part in (self.chart_grid, self.table_view) if part]
        self.copy_button.setVisible(bool(parts))
        self.pin_button.setVisible(bool(parts and self._document))
        for command in (self.edit_button, self.save_button):
            command.setVisible(bool(self.chart_grid))
        if as_chart and panel.responses:
            parts = [Explorer(panel.responses)]
        self.body.put(holding(column(*parts, grow=parts[0])))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._veil.resize(self.size())
        self._fit_words()

    def _fit_words(self) -> None:
        self.words.fit(self.width(), self.height())

    def copy(self) -> None:
        if self.chart_grid:
            QGuiApplication.clipboard().setImage(self.chart_grid.picture())
        elif self.table_view:
            self.table_view.copy()

    def _save_picture(self) -> None:
        if self.chart_grid:
            self.chart_grid.save(self.heading.text())
