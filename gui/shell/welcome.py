"""What an empty window shows."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

import resources
from gui.widgets.controls import Label, button
from gui.widgets.layout import column, holding, row
from gui.widgets.text import menu_text


class Welcome(QWidget):
    def __init__(
        self,
        pick: Callable[[], None],
        paste: Callable[[], None],
        example: Callable[[Path], None],
        reopen: Callable[[Path], None],
        recent: Sequence[Path],
    ) -> None:
        super().__init__()
        self.open_button = button("Open a workbook…", pick, "primary")
        self.examples = [
            button(menu_text(words), functools.partial(example, path)) for words, path in resources.EXAMPLES.items()
        ]
        reopening: list[QWidget] = [
            button(menu_text(path.name), functools.partial(reopen, path), tip=str(path)) for path in recent[:5]
        ]
        if reopening:
            reopening = [Label(" "), Label("Recent", bold=True), *reopening]
        card = holding(
            column(
                Label("MacroDrift", scale=2.2, bold=True),
                Label(
                    "Open an Excel workbook or CSV file of monthly, quarterly or annual series, laid out as it is. "
                    "You can also drop it on this window.",
                    scale=1.1,
                ),
                row(self.open_button, button("Paste cells from Excel", paste), None),
                Label(" "),
                Label("Or try an example", bold=True),
                *self.examples,
                *reopening,
            )
        )
        card.setFixedWidth(self.fontMetrics().averageCharWidth() * 70)
        self.setLayout(column(None, row(None, card, None), None))
