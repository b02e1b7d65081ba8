"""A small table of the user's: each row is one settings object, and each column one of its options."""

from collections.abc import Mapping, Sequence

from engine.errors import InputError
from engine.messages import Key, worded
from engine.names import find_name, plain
from engine.phrases import suggest
from engine.series.periods import parse_period
from engine.settings import Option, Settings, Shape, Value
from gui.forms.editors import Editor
from gui.forms.typed import as_text, typed_value
from gui.widgets.controls import Label
from gui.widgets.text import tooltip
from gui.widgets.text_grid import Address, TextGrid

_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}


class RowsEditor(Editor):
    def __init__(self, option: Option, fills_its_place: bool = False) -> None:
        super().__init__(option)
        self._columns = option.row_type.options()
        self._taken = True
        self.grid = TextGrid([column.about.label for column in self._columns], fills_its_place)
        for index, column in enumerate(self._columns):
            if heading := self.grid.horizontalHeaderItem(index):
                heading.setToolTip(tooltip(column.about.help))
        self.notice = Label(kind="caution")
        self.grid.edited.connect(self._report_edit)
        self.grid.paste_refused.connect(self.notice.say)
        self._hold(self.grid, self.notice)

    def display(self, value: tuple[Settings, ...]) -> None:
        """Show the rows. Cells that already mean `value` stay as they were typed."""
        rows, faults = self._read()
        if faults or rows != value:
            self.grid.fill([[cell_text(column, cell) for column, cell in row.values()] for row in value])
            _, faults = self._read()
        self.grid.mark(faults)
        self._taken = True

    def value(self) -> tuple[Settings, ...]:
        rows, faults = self._read()
        self.grid.mark(faults)
        if faults:
            row, column = min(faults)
            raise InputError(f"Row {row + 1}: {faults[row, column]}")
        return rows

    def has_typing(self) -> bool:
        return not self._taken or self.grid.open_cell() is not None

    def finish_typing(self) -> None:
        self.grid.finish_typing()
        super().finish_typing()

    def mark_taken(self) -> None:
        self._taken = True

    def _report_edit(self) -> None:
        self._taken = False
        self.notice.say("")
        self.edited.emit()

    def _read(self) -> tuple[tuple[Settings, ...], dict[Address, str]]:
        """The rows that can be read, and what is wrong with each cell that cannot. Empty rows do not count."""
        rows = []
        faults: dict[Address, str] = {}
        for index, texts in enumerate(self.grid.texts()):
            if not any(texts):
                continue
            row = self._read_row(texts)
            if isinstance(row, Settings):
                rows.append(row)
            else:
                faults |= {(index, column): worded(error.message, self._label) for column, error in row.items()}
        return tuple(rows), faults

    def _read_row(self, texts: Sequence[str]) -> Settings | Mapping[int, InputError]:
        """The row, or else its errors by column."""
        keys, errors = {}, {}
        for index, (column, text) in enumerate(zip(self._columns, texts, strict=True)):
            try:
                keys[column.key] = column.checked(self._read_cell(column, text))
            except InputError as error:
                errors[index] = error
        if errors:
            return errors
        try:
            return self.option.row_type.from_keys(keys)
        except InputError as error:  # The cells do not agree with each other.
            return {self._column_of(error): error}

    def _column_of(self, error: InputError) -> int:
        keys = [column.key for column in self._columns]
        return keys.index(error.setting.name) if error.setting and error.setting.name in keys else 0

    def _read_cell(self, column: Option, text: str) -> Value:
        about = column.about
        if not text or column.shape is not Shape.ONE:
            return typed_value(column, text)
        if column.kind is bool:
            if plain(text) not in _YES_OR_NO:
                raise InputError(column.mention, f" must be yes or no, not '{text}'.")
            return _YES_OR_NO[plain(text)]
        if about.choices:
            return _chosen(column, text, about.choices)
        if about.role == "period":
            parse_period(text)
        elif about.role:
            known = self.context.known(about.role)
            if not (name := find_name(text, known)):
                raise InputError(f"There is no {about.role} called '{text}'. {suggest(text, known)}".strip())
            return name
        return typed_value(column, text)

    def _label(self, key: Key) -> str:
        column = self.option.row_type.option(key.name)
        return f"“{column.about.label}”" if column else str(key)


def _chosen(column: Option, text: str, choices: Mapping[str, str]) -> str:
    """By its words in the window, or by its value in the analysis file."""
    for value, words in choices.items():
        if plain(text) in (plain(words), plain(value)):
            return value
    raise InputError(column.mention, f" cannot be '{text}'. {suggest(text, choices.values())}")


def cell_text(column: Option, value: Value) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")  # every digit, since an edit of any cell reads them all again
    if value is not None and column.shape is Shape.ONE:
        return str(column.in_words(value))
    return as_text(value)
