"""One panel of a result: findings or caption, then its charts or its table."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QTabBar, QWidget

from engine.messages import Message
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table
from engine.study.wording import in_words
from gui.charts.frame import save_picture
from gui.results.table_view import TableView
from gui.widgets import theme
from gui.widgets.controls import Choice, Label, button
from gui.widgets.layout import Slot, column, holding, row, scrolling

if TYPE_CHECKING:
    from gui.charts.grid import ChartGrid

_ROWS_BESIDE_CHART = 4  # A headline table this short is shown under its chart.


def panel_titles(result: Result) -> list[str]:
    return list(dict.fromkeys(panel.title for panel in result.panels))


def _flat_charts(panel: Panel) -> list[Chart | HeatMap]:
    """A surface is for the report: on screen the explorer draws its own."""
    return [chart for chart in panel.charts if not isinstance(chart, Surface)]


def _table_view(panel: Panel, table: Table) -> TableView:
    view = TableView(table, panel.rows)
    if panel.rows and panel.variant and table.frame.iloc[panel.rows, 0].nunique() == 1:
        view.hideColumn(0)  # It only repeats the variant.
    return view


def _headline_words(result: Result, caption: list[Label]) -> list[Label]:
    findings = [Label(in_words(finding, result.settings)) for finding in result.findings]
    warnings = [Label(in_words(warning, result.settings), "caution") for warning in result.warnings]
    notes = Label(in_words(Message(" ").join(result.notes), result.settings), "muted", 0.92)
    return [Label(result.version_note, "caution"), *findings, *warnings, *caption, notes]


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._result: Result | None = None
        self._panels: list[Panel] = []
        self.heading = Label("Results", scale=1.25, bold=True)
        self.variant, self.page = Choice("Which", letters=14), Choice("Page of charts", letters=10)
        self.mode = QTabBar(drawBase=False, expanding=False)
        self.mode.setAccessibleName("Chart or table")
        for words in ("Chart", "Table"):
            self.mode.addTab(words)
        self.copy_button = button("Copy", self.copy, tip="Copies the table for Excel, or the charts as a picture.")
        self._save = button("Save picture…", self._save_picture)
        self._words = scrolling()
        self.body = Slot()
        self._veil = QWidget(self)  # Fades a result that is out of date.
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.chart_grid: ChartGrid | None = None
        self.table_view: TableView | None = None
        top = row(self.heading, self.variant, self.page, self.mode, self.copy_button, self._save, grow=self.heading)
        self.setLayout(column(top, self._words, self.body, grow=self.body))
        for signal in (self.variant.activated, self.page.activated, self.mode.currentChanged):
            signal.connect(self.redraw)

    def show_panel(self, result: Result, title: str | None, stale: bool = False) -> None:
        self._veil.setStyleSheet(f"background: #88{theme.current().window[1:]}")
        self._veil.setVisible(stale)
        self._veil.raise_()
        title = title if title in panel_titles(result) else result.panels[0].title
        panels = [panel for panel in result.panels if panel.title == title]
        if result is self._result and panels[0] is self._panels[0]:
            return
        self._result, self._panels = result, panels
        variant = self.variant.value
        if len(panels) > 1:  # Otherwise the last choice is kept, for the next panel that has variants.
            self.variant.offer((panel.variant, panel.variant) for panel in panels)
            self.variant.setMinimumContentsLength(min(max(len(panel.variant) for panel in panels), 34))
            self.variant.choose(variant if any(panel.variant == variant for panel in panels) else panels[0].variant)
        self.page.setCurrentIndex(0)
        self.redraw()

    def turn_to(self, variant: str) -> bool:
        """False if the panel in view has no such variant."""
        if variant not in (panel.variant for panel in self._panels):
            return False
        if len(self._panels) > 1 and self.variant.value != variant:
            self.variant.choose(variant)
            self.redraw()
        return True

    def redraw(self) -> None:
        if not (result := self._result):
            return
        panel = self._panels[self.variant.currentIndex() if len(self._panels) > 1 else 0]
        table = result.tables[panel.table].for_people()
        headline = panel.title == result.panels[0].title
        has_chart = bool(_flat_charts(panel) or panel.responses)
        as_chart = has_chart and self.mode.currentIndex() == 0
        short = len(panel.rows or table.frame) <= _ROWS_BESIDE_CHART

        self.heading.say(result.title if headline else panel.title)
        self.variant.setVisible(len(self._panels) > 1)
        self.mode.setVisible(has_chart)
        self._show_charts(result, _flat_charts(panel), as_chart)
        self.table_view = _table_view(panel, table) if not as_chart or (headline and short) else None
        self._fill_body(panel, as_chart)

        caption = [Label(in_words(panel.caption, result.settings), "muted")]
        if not len(table.frame):
            caption.append(Label("There are none."))
        if headline and as_chart:
            del caption[0]  # It describes the table.
        lines = _headline_words(result, caption) if headline else caption
        self._words.setWidget(holding(column(*lines, None, spacing=4)))
        self._fit_words()

    def _show_charts(self, result: Result, charts: list[Chart | HeatMap], wanted: bool) -> None:
        from gui.charts.grid import PER_PAGE, ChartGrid  # late: pyqtgraph is slow to load

        pages = range(0, len(charts), PER_PAGE)
        self.page.offer((start, f"{start + 1} to {min(start + PER_PAGE, len(charts))}") for start in pages)
        self.page.setVisible(wanted and len(pages) > 1)
        self.chart_grid = None
        if wanted and charts:
            first = self.page.value or 0
            self.chart_grid = ChartGrid(charts[first : first + PER_PAGE], result.tables, theme.current())

    def _fill_body(self, panel: Panel, as_chart: bool) -> None:
        from gui.results.explorer import Explorer  # late: pyqtgraph is slow to load

        if self.chart_grid and self.table_view:
            self.table_view.setFixedHeight(self.table_view.full_height)
            self.table_view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        parts: list[QWidget] = [part for part in (self.chart_grid, self.table_view) if part]
        self.copy_button.setVisible(bool(parts))
        self._save.setVisible(bool(self.chart_grid))
        if as_chart and panel.responses:
            parts = [Explorer(panel.responses)]
        self.body.put(holding(column(*parts, grow=parts[0])))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._veil.resize(self.size())
        self._fit_words()

    def _fit_words(self) -> None:
        """The text takes what it needs, up to a part of the height, and scrolls beyond that."""
        if words := self._words.widget():
            most = self.height() * (0.27 if self._panels and len(self._panels[0].charts) > 2 else 0.4)
            self._words.setFixedHeight(min(max(words.heightForWidth(self.width()), 0), int(most)))

    def copy(self) -> None:
        if self.chart_grid:
            QGuiApplication.clipboard().setImage(self.chart_grid.picture())
        elif self.table_view:
            self.table_view.copy()

    def _save_picture(self) -> None:
        if self.chart_grid:
            save_picture(self, self.chart_grid.picture(), self.heading.text())
