"""One panel of a result: findings or caption, then its charts or its table."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QTabBar, QWidget

from engine.results.result import Panel, Result, Surface
from engine.study.wording import in_words
from gui.results.table_view import TableView
from gui.widgets import theme
from gui.widgets.basic import Choice, Label, Slot, button, column, holding, row, scrolling

if TYPE_CHECKING:
    from gui.charts.grid import ChartGrid

_ROWS_BESIDE_CHART = 4  # A headline table this short is shown under its chart.


def panel_titles(result: Result) -> list[str]:
    return list(dict.fromkeys(panel.title for panel in result.panels))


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
        self._result, self._panels, variant = result, panels, self.variant.value
        if len(panels) > 1:  # Otherwise the last choice is kept, for the next panel that has variants.
            self.variant.offer((panel.variant, panel.variant) for panel in panels)
            self.variant.setMinimumContentsLength(min(max(len(panel.variant) for panel in panels), 34))
            self.variant.choose(variant if any(panel.variant == variant for panel in panels) else panels[0].variant)
        self.page.setCurrentIndex(0)
        self.redraw()

    def redraw(self) -> None:
        if not (result := self._result):
            return
        # pyqtgraph is loaded with the first chart, so that the window opens sooner.
        from gui.charts.grid import PER_PAGE, ChartGrid
        from gui.results.explorer import Explorer

        panel = self._panels[self.variant.currentIndex() if len(self._panels) > 1 else 0]
        headline, table = panel.title == result.panels[0].title, result.tables[panel.table].for_people()
        charts = [chart for chart in panel.charts if not isinstance(chart, Surface)]
        as_chart = bool(charts or panel.responses) and self.mode.currentIndex() == 0
        pages = range(0, len(charts), PER_PAGE)
        self.page.offer((start, f"{start + 1} to {min(start + PER_PAGE, len(charts))}") for start in pages)
        self.heading.say(result.title if headline else panel.title)
        self.variant.setVisible(len(self._panels) > 1)
        self.page.setVisible(as_chart and len(pages) > 1)
        self.mode.setVisible(bool(charts or panel.responses))

        self.chart_grid = (
            ChartGrid(charts[self.page.value or 0 :][:PER_PAGE], result.tables, theme.current())
            if as_chart and charts
            else None
        )
        beside = headline and len(panel.rows or table.frame) <= _ROWS_BESIDE_CHART
        self.table_view = TableView(table, panel.rows) if not as_chart or beside else None
        if self.table_view and panel.rows and panel.variant and table.frame.iloc[panel.rows, 0].nunique() == 1:
            self.table_view.hideColumn(0)  # It only repeats the variant.
        if self.chart_grid and self.table_view:
            self.table_view.setFixedHeight(self.table_view.full_height)
            self.table_view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        shown = (
            [Explorer(panel.responses)]
            if as_chart and panel.responses
            else [one for one in (self.chart_grid, self.table_view) if one]
        )
        self.body.put(holding(column(*shown, grow=shown[0])))
        self.copy_button.setVisible(bool(self.chart_grid or self.table_view))
        self._save.setVisible(bool(self.chart_grid))

        lines = [Label(panel.caption, "muted")]
        if not len(table.frame):
            lines.append(Label("There are none."))
        if headline:
            lines = [
                *map(Label, result.findings),
                *(Label(in_words(warning, result.settings), "caution") for warning in result.warnings),
                *lines[as_chart:],
            ]
            lines.append(Label(in_words(" ".join(result.notes), result.settings), "muted", 0.92))
        self._words.setWidget(holding(column(*lines, None, spacing=4)))
        self._fit_words()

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
        from gui.charts.frame import save_picture

        if self.chart_grid:
            save_picture(self, self.chart_grid.picture(), self.heading.text())
