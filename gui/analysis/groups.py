"""The grid of a basket's components: the group of each, and what helps to forecast it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.methods.basket.settings import BasketSettings, ComponentInputs, Group
from engine.names import find_name
from engine.phrases import suggest
from engine.results.result import Result
from engine.settings import Option
from engine.study.study import Analysis
from gui.forms.editors import Context
from gui.widgets.controls import Label
from gui.widgets.layout import column
from gui.widgets.text_grid import TextGrid

_HOW = (
    "Type or paste a group for each component. Groups make the bars, and core inflation can leave them out. "
    "Predictors and indicators are series' names, with ; between them."
)


class GroupPane(QWidget):
    changed = Signal(str, object)  # never: one edit may change several settings
    chosen = Signal(str)  # never: its panel has no variants
    regrouped = Signal(object)  # by attribute

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._settings, self._context, self._names = BasketSettings(), Context(), list[str]()
        self.grid, self.notice = (
            TextGrid(["Group", "Predictors", "Indicators"], fills_its_place=True),
            Label(kind="caution"),
        )
        self.grid.verticalHeader().setMaximumWidth(260)
        self.grid.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.grid.horizontalHeader().setMinimumSectionSize(110)
        self.grid.edited.connect(self._take)
        self._is_refused = False
        self.grid.paste_refused.connect(self.notice.say)
        title, how = Label("Components", scale=1.1, bold=True), Label(_HOW, "muted", 0.92)
        self.setLayout(column(title, how, self.grid, self.notice, grow=self.grid, margin=8))

    def display(self, analysis: Analysis, result: Result, context: Context) -> None:
        assert isinstance(analysis.settings, BasketSettings) and context.automatic
        names, self._context = context.automatic.names_under("components"), context
        if (analysis.settings, names) == (self._settings, self._names) or self.grid.open_cell():
            return
        self._settings, self._names = analysis.settings, names
        homes = {name: group.name for group in self._settings.group for name in group.components}
        inputs = {row.name: row for row in self._settings.component}
        rows = [(homes.get(name, ""), inputs.get(name, ComponentInputs())) for name in names]
        self.grid.fill([[home, "; ".join(own.predictors), "; ".join(own.indicators)] for home, own in rows])
        self.grid.label_rows(names)
        self.grid.mark({})
        self.notice.say("")
        self._is_refused = False

    def _take(self) -> None:
        self.grid.label_rows(self._names)
        groups: dict[str, list[str]] = {}
        inputs = []
        for place, (name, (group, *listed)) in enumerate(zip(self._names, self.grid.texts(), strict=False)):
            if group:
                groups.setdefault(find_name(group, groups) or group, []).append(name)
            try:
                predictors, indicators = map(self._series_in, listed)
            except InputError as error:
                self.grid.mark({(place, at): error.message for at, text in enumerate(listed, 1) if text})
                self._is_refused = True
                self.notice.say(f"Not used yet: {error.message}")
                return
            if predictors or indicators:
                inputs.append(ComponentInputs(name=name, predictors=predictors, indicators=indicators))
        self.grid.mark({})
        self.notice.say("")
        self._is_refused = False
        self.regrouped.emit(
            {
                "group": tuple(Group(name=name, components=tuple(members)) for name, members in groups.items()),
                "component": tuple(inputs),
                "without": tuple(name for name in self._settings.without if name in groups or name in self._names),
            }
        )

    def _series_in(self, text: str) -> tuple[str, ...]:
        known, found = self._context.series, []
        for name in filter(None, map(str.strip, text.split(";"))):
            if not (match := find_name(name, known)):
                raise InputError(f"There is no series called '{name}'. {suggest(name, known, 4)}")
            found.append(match)
        return tuple(dict.fromkeys(found))

    def finish_editing(self) -> bool:
        self.grid.finish_typing()
        return not self._is_refused
