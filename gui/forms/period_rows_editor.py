"""A small table with a row for each coming period of a forecast."""

from collections.abc import Sequence

from PySide6.QtWidgets import QSizePolicy

from engine.errors import InputError
from engine.framework.method import PeriodGrid
from engine.messages import worded
from engine.results.forecast import Forecast
from engine.series.periods import parse_period
from engine.settings import Option, Settings, Value
from gui.forms.rows_editor import RowsEditor, cell_text
from gui.widgets.text_grid import Address

Texts = tuple[str, ...]
_PERIOD = 0  # its column


class PeriodRowsEditor(RowsEditor):
    """A row that cannot be used does not hold up the others: it is handed over as text, to be kept and shown again."""

    def __init__(self, option: Option, rules: PeriodGrid) -> None:
        super().__init__(option, fills_its_place=True)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self._rules = rules
        self._forecast: Forecast | None = None
        self._in_force: tuple[Settings, ...] = ()

    def show_rows(self, rows: tuple[Settings, ...], refused: Sequence[Texts], forecast: Forecast) -> None:
        self._forecast, self._in_force = forecast, rows
        if not self.grid.open_cell():
            self._lay_out([*map(self._texts_of, rows), *refused], forecast)
        self._show_hints(forecast)
        self._show_faults(self._sorted_out()[2])

    def entries(self) -> tuple[tuple[Settings, ...], tuple[Texts, ...]]:
        """Return the rows that can be used, and the text of those that cannot."""
        rows, refused, faults = self._sorted_out()
        self._show_faults(faults)
        return rows, refused

    def _texts_of(self, row: Settings) -> Texts:
        return tuple("" if value is False else cell_text(column, value) for column, value in row.values())

    def _lay_out(self, rows: list[Texts], forecast: Forecast) -> None:
        """The coming periods in order, each with its rows or an empty one. Then the rest, such as those retired."""
        coming = range(forecast.first_beyond_data, forecast.coming.stop)
        empty = ("",) * (self.grid.columnCount() - 1)
        laid: list[Texts] = []
        for ordinal in coming:
            own = [texts for texts in rows if self._ordinal(texts) == ordinal]
            laid += own or [(forecast.history.frequency.label(ordinal), *empty)]
        laid += [texts for texts in rows if self._ordinal(texts) not in coming]
        if [tuple(texts) for texts in self.grid.texts() if any(texts)] != laid:
            self.grid.fill(laid)

    def _ordinal(self, texts: Sequence[str]) -> int | None:
        """None unless the row names a period of the forecast's kind."""
        assert self._forecast
        try:
            period = parse_period(texts[_PERIOD])
        except InputError:
            return None
        return period.ordinal if period.frequency == self._forecast.history.frequency else None

    def _show_hints(self, forecast: Forecast) -> None:
        hints, headings = {}, []
        for index, texts in enumerate(self.grid.texts()):
            ordinal = self._ordinal(texts)
            is_past = ordinal is not None and ordinal < forecast.first_beyond_data
            own = forecast.of_component(self._subject(texts))
            figures = {} if ordinal is None or own is None else self._rules.hints(own, ordinal)
            for place, column in enumerate(self._columns):
                if column.key in figures:
                    hints[index, place] = f"was {figures[column.key]}" if is_past else figures[column.key]
            headings.append("retired" if is_past and self._is_retired(texts) else "")
        self.grid.hint(hints)
        self.grid.setVerticalHeaderLabels(headings)
        self.grid.verticalHeader().setVisible(any(headings))

    def _subject(self, texts: Sequence[str]) -> str:
        return dict(zip((column.key for column in self._columns), texts, strict=True)).get(self._rules.subject, "")

    def _is_retired(self, texts: Sequence[str]) -> bool:
        """Whether a past period had an entry while it was still to come."""
        return any(self._ordinal(self._texts_of(row)) == self._ordinal(texts) for row in self._in_force)

    def _show_faults(self, faults: dict[Address, str]) -> None:
        self.grid.mark(faults)
        texts = self.grid.texts()
        said = [f"Not used, {texts[row][_PERIOD] or f'row {row + 1}'}: {fault}" for (row, _), fault in faults.items()]
        self.notice.say("\n".join(said[:3]))

    def _sorted_out(self) -> tuple[tuple[Settings, ...], tuple[Texts, ...], dict[Address, str]]:
        assert self._forecast
        typed = {index: tuple(texts) for index, texts in enumerate(self.grid.texts()) if any(texts[1:])}
        rows: dict[int, Settings] = {}
        errors: dict[Address, InputError] = {}
        for index, texts in typed.items():
            row = self._read_row(texts)
            if not isinstance(row, Settings):
                errors |= {(index, column): error for column, error in row.items()}
            elif self._is_newly_past(texts):
                errors[index, _PERIOD] = InputError("That period is past: the data already have it.")
            else:
                rows[index] = row
        # Of two that conflict, the one that was in force stays so.
        order = sorted(rows, key=lambda index: rows[index] not in self._in_force)
        for place, error in self._rules.faults([rows[index] for index in order], self._forecast).items():
            errors[order[place], self._column_of(error)] = error
            del rows[order[place]]
        faults = {address: worded(error.message, self._label) for address, error in sorted(errors.items())}
        usable = sorted(rows.values(), key=lambda row: self._ordinal(self._texts_of(row)) or 0)
        return tuple(usable), tuple(texts for index, texts in typed.items() if index not in rows), faults

    def _is_newly_past(self, texts: Texts) -> bool:
        assert self._forecast
        ordinal = self._ordinal(texts)
        return ordinal is not None and ordinal < self._forecast.first_beyond_data and not self._is_retired(texts)

    def _read_cell(self, column: Option, text: str) -> Value:
        """Excel copies 0.8 points as 0.8%."""
        return super()._read_cell(column, text.removesuffix("%").strip() or text if column.kind is float else text)
