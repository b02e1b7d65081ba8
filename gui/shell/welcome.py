"""What an empty window shows."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QPushButton, QWidget

import resources
from gui.widgets.basic import Label, button, column, holding, menu_text, row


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

        def opener(words: str, path: Path, action: Callable[[Path], None]) -> QPushButton:
            return button(menu_text(words), lambda: action(path), tip=str(path) * (action is reopen))

        self.open_button = button("Open a workbook…", pick, "primary")
        self.examples = [opener(words, path, example) for words, path in resources.EXAMPLES.items()]
        files = [opener(path.name, path, reopen) for path in recent[:5]]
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
                *[Label(" "), Label("Recent", bold=True), *files][: 7 * bool(files)],
            )
        )
        card.setFixedWidth(self.fontMetrics().averageCharWidth() * 70)
        self.setLayout(column(None, row(None, card, None), None))
