"""What an empty window shows: the questions that the program answers."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

import resources
from engine.methods.catalogue import METHODS
from gui.widgets.controls import Label, button
from gui.widgets.layout import column, holding, row
from gui.widgets.text import menu_text

_MOST_RECENT, _LONGEST_NAME = 4, 26


class Welcome(QWidget):
    """`pick` and `example` are given the method that was asked for, if any."""

    def __init__(
        self,
        pick: Callable[[str], None],
        paste: Callable[[], None],
        example: Callable[[Path, str], None],
        reopen: Callable[[Path], None],
        recent: Sequence[Path],
    ) -> None:
        super().__init__()
        self.open_button = button("Open a workbook or project…", lambda: pick(""), "primary")
        self.own_data: dict[str, QPushButton] = {}
        self.examples: list[QPushButton] = []
        questions = QGridLayout()
        questions.setColumnStretch(0, 1)
        for name, method in METHODS.items():
            if path := resources.EXAMPLE_OF_METHOD.get(name):
                self.own_data[name] = button("With my data…", functools.partial(pick, name), tip=method.summary)
                self.examples.append(button("Example", functools.partial(example, path, name)))
                parts = Label(method.question, scale=1.1), Label(method.title, "muted", wrap=False)
                for at, part in enumerate([*parts, self.own_data[name], self.examples[-1]]):
                    questions.addWidget(part, len(self.examples), at)
                    part.setAccessibleDescription(method.question)
        reopening = [
            button(menu_text(path.name[:_LONGEST_NAME]), functools.partial(reopen, path), tip=str(path))
            for path in recent[:_MOST_RECENT]
        ]
        page = column(
            Label("MacroDrift", scale=2.2, bold=True),
            Label("It reads Excel workbooks and CSV files as they are laid out. You can drop one on this window."),
            row(self.open_button, button("Paste cells from Excel", paste), None),
            row(Label("Recent" if reopening else "", bold=True, wrap=False), *reopening, None),
            Label(" "),
            Label("What do you want to know?", scale=1.25, bold=True),
            questions,
            Label("File > Open example has more: a nowcast, judgement, and Solar Hijri data.", "muted"),
        )
        card = holding(page)
        card.setFixedWidth(self.fontMetrics().averageCharWidth() * 125)
        self.setLayout(column(None, row(None, card, None), None))
