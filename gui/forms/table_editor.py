"""A number for each series: from a further table of the project, or typed or pasted."""

from engine.errors import InputError, located
from engine.names import find_name
from engine.numbers_as_text import typed_number
from engine.settings import Option, TableOrNumbers
from gui.forms.editors import Editor
from gui.widgets.controls import Choice, Label
from gui.widgets.text_grid import TextGrid

_TYPED = ()


class TableEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.choice, self.grid = Choice(option.about.label), TextGrid(["Series", option.about.label])
        self.grid.verticalHeader().hide()
        self._hint = Label(kind="muted", scale=0.92)
        self.choice.activated.connect(self.edited)
        self.grid.edited.connect(self.edited)
        self.grid.paste_refused.connect(self._hint.say)
        self._hold(self.choice, self.grid, self._hint)

    def display(self, value: TableOrNumbers | None) -> None:
        tables = dict.fromkeys([*self.context.tables, *([value] if isinstance(value, str) else [])])
        unset = None, self.option.about.unset.capitalize()
        self.choice.offer([unset, *((name, f"The table {name}") for name in tables), (_TYPED, "Typed or pasted")])
        self.choice.choose(_TYPED if isinstance(value, tuple) else value)
        self.grid.setVisible(isinstance(value, tuple))
        if isinstance(value, tuple):
            if not self.grid.open_cell() and (not self._can_be_read() or self._pairs() != value):
                self.grid.fill([[name, repr(number).removesuffix(".0")] for name, number in value])
            self._hint.say("Paste two columns: names, and numbers.")
        else:
            self._hint.say("" if tables else "For numbers that change, add their table with Add data.")

    def value(self) -> TableOrNumbers | None:
        return self._pairs() if self.choice.value == _TYPED else self.choice.value

    def _can_be_read(self) -> bool:
        try:
            self._pairs()
        except InputError:
            return False
        return True

    def _pairs(self) -> tuple[tuple[str, float], ...]:
        """A name that still waits for its number does not count."""
        pairs: dict[str, float] = {}
        for name, number in self.grid.texts():
            if not number:
                continue
            name = find_name(name, self.context.series) or name
            if not name or name in pairs:
                raise InputError(f"'{name}' is listed twice." if name else f"The number {number} has no name.")
            with located(name):
                pairs[name] = typed_number(number, percent_sign=True)
        return tuple(pairs.items())

    def finish_typing(self) -> None:
        self.grid.finish_typing()
