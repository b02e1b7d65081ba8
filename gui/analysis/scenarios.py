"""The grid of assumed paths that stands beside the scenarios of a VAR or of the policy model."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from engine.errors import InputError
from engine.names import find_name, unique_names
from engine.phrases import suggest
from engine.results.result import Result
from engine.series.meanings import is_named_as
from engine.series.periods import parse_period
from engine.settings import Cells, Option, Value
from engine.structural.settings import BASELINE, LEVELS, Scenario, StructuralSettings, read_cell
from engine.structural.units import moves_in_points
from engine.study.study import Analysis
from gui.analysis.quotation_question import QuotationQuestion
from gui.forms.editors import Context
from gui.forms.typed import number_or_text
from gui.widgets.controls import Choice, Label, button, configured
from gui.widgets.layout import Slot, column, row
from gui.widgets.text_grid import Address, TextGrid

_HOW = (
    "Type or paste, in the units of your file. Blank cells are free, and show what follows in grey. "
    "Write =NAME in a column to take its path from that series."
)


class ScenarioPane(QWidget):
    """Whatever is typed goes into the settings, so that a cell which cannot be used is marked but never lost."""

    changed = Signal(str, object)  # attribute, value
    chosen = Signal(str)  # the name of the scenario in view

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._attribute = option.attribute
        self._row_type = option.row_type
        self._scenarios: tuple[Scenario, ...] = ()
        self._variables: list[str] = []
        self._periods: list[str] = []
        self._context = Context()
        self._shown: tuple[Analysis, Result, Context] | None = None
        self.choice = Choice("Scenario", letters=14)
        self.choice.activated.connect(self._choose)
        self.name = configured(QLineEdit(), accessibleName="Name", placeholderText="Name")
        self.name.editingFinished.connect(self._take)
        self.by = configured(QLineEdit(), accessibleName="Delivered by")
        self.by.editingFinished.connect(self._take)
        announcing = self._row_type.option("anticipated")
        self.announced = QCheckBox(announcing.about.label if announcing else "")
        self.announced.setToolTip(announcing.about.help if announcing else "")
        self.announced.clicked.connect(self._take)
        self.by.setPlaceholderText("each path's own shock" if announcing else "any shocks")
        self.percent = configured(QLineEdit("10"), accessibleName="Percent above the baseline", maximumWidth=64)
        self.points = configured(QLineEdit("1"), accessibleName="Percentage points above the baseline", maximumWidth=64)
        self.percent_unit, self.points_unit = Label("%", wrap=False), Label("points", wrap=False)
        self._rates: set[str] = set()  # the variables that move in points
        self.quotation = QuotationQuestion()
        self.quotation.answered.connect(self.changed)
        self.add, self.remove = button("New", self._add), button("Remove", self._remove)
        self.hold = button("Hold flat", lambda: self._fill(lambda _: "flat"), tip="In the selected cells")
        self.above = button(
            "Above the baseline by",
            lambda: self._fill(self._above),
            tip="In the selected cells: points for a rate, percent for a level",
        )
        self.grid, self._slot, self.notice = TextGrid([]), Slot(), Label(kind="caution")
        title, how = Label(option.about.label, scale=1.1, bold=True), Label(_HOW, "muted", 0.92)
        parts = (
            row(self.choice, self.name, self.add, self.remove, grow=self.name),
            self.quotation,
            row(self.hold, self.above, self.percent, self.percent_unit, self.points, self.points_unit, None),
            self._slot,
            self.notice,
            row(Label("Delivered by", wrap=False), self.by, self.announced, grow=self.by),
        )
        self.setLayout(column(title, how, *parts, grow=self._slot, margin=8))
        self.announced.setVisible(bool(announcing))

    @property
    def _current(self) -> Scenario | None:
        return next((one for one in self._scenarios if one.name == self.choice.value), None)

    def display(self, analysis: Analysis, result: Result, context: Context) -> None:
        self._shown, self._context, wanted = (analysis, result, context), context, self.choice.value
        self._scenarios = getattr(analysis.settings, self._attribute)
        names = [one.name for one in self._scenarios]
        self.choice.offer((name, name) for name in names)
        self.choice.choose(wanted if wanted in names else next(iter(names), None))
        baseline = result.tables[LEVELS].frame.query(f"scenario == '{BASELINE}'").dropna(subset="difference")
        self._periods, variables = list(baseline.period.unique()), analysis.settings.names_under("variables")
        if variables != self._variables:
            self._variables, self.grid = variables, TextGrid(variables, fills_its_place=True, fits_columns=True)
            self.grid.edited.connect(self._take)
            self.grid.paste_refused.connect(self.notice.say)
            self.grid.itemSelectionChanged.connect(self._show_amounts)
            self._slot.put(self.grid)
        self._rates = _rates_among(variables, result, context)
        self._show_amounts()
        if isinstance(analysis.settings, StructuralSettings):
            self.quotation.display(analysis.settings)
        else:
            self.quotation.hide()
        scenario = self._current
        for box, text in [(self.name, scenario and scenario.name), (self.by, scenario and ", ".join(scenario.by))]:
            if not box.isModified():
                box.setText(text or "")
        self.remove.setEnabled(bool(scenario))
        self.announced.setChecked(getattr(scenario, "anticipated", False))
        if not self.grid.open_cell():
            self.grid.fill(self._texts(scenario))
        self.grid.label_rows(self._periods)
        levels = result.tables[LEVELS].frame.dropna(subset="difference")
        own = levels[levels.scenario == (scenario and scenario.name)]
        self.grid.hint(
            {
                (self._periods.index(one.period), variables.index(one.variable)): f"{one.forecast:.5g}"
                for one in (own if len(own) else baseline).itertuples()
                if one.variable in variables
            }
        )
        self._show_faults()

    def _texts(self, scenario: Scenario | None) -> list[list[str]]:
        columns = []
        for name in self._variables:
            cells = self._cells(scenario, dict(scenario.paths).get(name, ())) if scenario else []
            if scenario and (link := dict(scenario.linked).get(name)):
                free = [*cells, ""].index("")
                cells[free : free + 1] = [f"={link}"]
            columns.append(cells)
        rows = max(len(self._periods), *map(len, columns), 0)
        return [[cells[at] if at < len(cells) else "" for cells in columns] for at in range(rows)]

    def _cells(self, scenario: Scenario, given: Cells) -> list[str]:
        """From the first coming period. Those that are past are dropped."""
        first = parse_period(self._periods[0])
        late = parse_period(scenario.start).within(first.frequency).start - first.ordinal if scenario.start else 0
        cells = given[max(-late, 0) :] if isinstance(given, tuple) else (given,) * (len(self._periods) - max(late, 0))
        return [""] * max(late, 0) + [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]

    def _show_faults(self) -> None:
        faults: dict[Address, str] = {}
        for place, texts in enumerate(self.grid.texts()):
            for variable, text in enumerate(texts):
                try:
                    if text.startswith("=") and not self._link(text):
                        raise InputError(f"There is no series '{text[1:]}'. {suggest(text[1:], self._context.series)}")
                    read_cell("" if text.startswith("=") else self._cell(self._variables[variable], text))
                except InputError as error:
                    faults[place, variable] = error.message
        self.grid.mark(faults)
        self.notice.say(next(iter(faults.values()), ""))

    def _cell(self, variable: str, text: str) -> float | str:
        """Excel copies a rate of 5 as 5%. Of a price, 5% might be its growth or its distance from the baseline."""
        return number_or_text(text.rstrip("%٪")) if self._is_a_percentage(variable, text) else number_or_text(text)

    def _is_a_percentage(self, variable: str, text: str) -> bool:
        is_number = not isinstance(number_or_text(text.rstrip("%٪")), str)
        is_price = is_named_as("market_price", variable) or is_named_as("exchange_rate", variable)
        return is_number and not is_price and self._context.series.get(variable) in ("level", "diff")

    def turn_to(self, name: str) -> None:
        if any(one.name == name for one in self._scenarios):
            self.choice.choose(name)
            self._choose()

    def _link(self, text: str) -> str | None:
        return find_name(text[1:].strip(), self._context.series) if text.startswith("=") else None

    def _typed(self) -> tuple[dict[str, Cells], dict[str, str]]:
        """The paths, and the linked series."""
        paths: dict[str, Cells] = {}
        linked = {}
        for name, texts in zip(self._variables, zip(*self.grid.texts(), strict=True), strict=True):
            if links := list(filter(None, map(self._link, texts))):
                linked[name] = links[0]
            cells = ["" if self._link(text) else self._cell(name, text) for text in texts]
            if used := max((number for number, cell in enumerate(cells, 1) if cell != ""), default=0):
                paths[name] = tuple(cells[:used])
        return paths, linked

    def _take(self) -> None:
        old, (paths, linked) = self._current, self._typed()
        others = [one.name for one in self._scenarios if one is not old]
        name = unique_names([self.name.text().strip() or (old.name if old else "Scenario")], [BASELINE, *others])[0]
        by = tuple(dict.fromkeys(filter(None, map(str.strip, self.by.text().split(",")))))
        self.name.setModified(False)
        self.by.setModified(False)
        more = {"name": name, "by": by} | ({"anticipated": self.announced.isChecked()} if self.announced.text() else {})
        if old:  # An analysis file may give paths to variables that have no column here.
            others_paths = {key: self._cells(old, cells) for key, cells in old.paths if key not in self._variables}
            paths |= {key: tuple(map(number_or_text, cells)) for key, cells in others_paths.items()}
        new = self._new(**more, paths=paths, linked=linked, start=self._periods[0])
        if not old and (paths or linked):
            self._report((*self._scenarios, new), name)
        elif old and (self._new(**old.to_keys() | more) != old or self._texts(old) != self._texts(new)):
            self._report(tuple(new if one is old else one for one in self._scenarios), name)

    def _new(self, **keys: Value) -> Scenario:
        scenario = self._row_type.from_keys(keys)
        assert isinstance(scenario, Scenario)
        return scenario

    def _report(self, scenarios: tuple[Scenario, ...], in_view: str) -> None:
        self.choice.offer([(in_view, in_view)])
        self.changed.emit(self._attribute, scenarios)
        self.chosen.emit(in_view)

    def _add(self) -> None:
        name = unique_names(["Scenario"], [one.name for one in self._scenarios])[0]
        self._report((*self._scenarios, self._new(name=name)), name)
        self.name.setFocus()
        self.name.selectAll()

    def _remove(self) -> None:
        old = self._current
        self._report(tuple(one for one in self._scenarios if one is not old), "")

    def _choose(self) -> None:
        if self._shown:
            self.display(*self._shown)
        self.chosen.emit(self.choice.value)

    def _fill(self, text_for: Callable[[str], str]) -> None:
        """`text_for` takes a variable."""
        cells = [(index.row(), index.column()) for index in self.grid.selectedIndexes()]
        self.grid.type_in({cell: text_for(self._variables[cell[1]]) for cell in cells if cell[0] < len(self._periods)})
        if not cells:
            self.notice.say("Select the cells first, or click a variable's heading for all periods.")

    def _above(self, variable: str) -> str:
        """The amount goes in as it was typed, so that the grid marks one that cannot be read."""
        box, unit = (self.points, "") if variable in self._rates else (self.percent, "%")
        amount = box.text().strip(" %٪")
        return f"base{'' if amount.startswith(('+', '-', '−')) else '+'}{amount}{unit}"

    def _show_amounts(self) -> None:
        """Only those that the selected cells would take."""
        selected = {self._variables[index.column()] for index in self.grid.selectedIndexes()} or set(self._variables)
        for widget in (self.percent, self.percent_unit):
            widget.setVisible(bool(selected - self._rates))
        for widget in (self.points, self.points_unit):
            widget.setVisible(bool(selected & self._rates))
        are_both = bool(selected - self._rates and selected & self._rates)
        self.percent_unit.setText("% for levels" if are_both else "%")
        self.points_unit.setText("points for rates" if are_both else "points")

    def finish_editing(self) -> bool:
        self.grid.finish_typing()
        if self.name.isModified() or self.by.isModified():
            self._take()
        return True


def _rates_among(variables: list[str], result: Result, context: Context) -> set[str]:
    past = result.tables[LEVELS].frame.query(f"scenario == '{BASELINE}'").dropna(subset="actual")
    recent = {str(name): rows.actual.to_numpy() for name, rows in past.groupby("variable")}
    return {
        name
        for name in variables
        if name in recent and moves_in_points(name, context.series.get(name, "level"), recent[name])
    }
