"""Any series on one chart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtWidgets import QDialog, QWidget

from engine.errors import InputError
from engine.phrases import list_some
from engine.project import editing
from engine.project.project import Project
from engine.results import tabulate
from engine.results.result import Chart, Column, Line, Panel, Result
from engine.series.series import Series
from engine.settings import Settings, setting
from engine.study.wording import in_words
from gui.forms.editors import Context
from gui.forms.form import SettingsForm
from gui.results.view import ResultView
from gui.widgets.controls import Label
from gui.widgets.layout import column, holding, row
from gui.work.worker import Worker

_SCALES = {"own": "As they are", "standard": "Standardised", "index": "First common period = 100"}


@dataclass(frozen=True, kw_only=True)
class Together(Settings):
    series: tuple[str, ...] = setting((), "Series", "Each as it is prepared.", role="series", untransformed=True)
    scale: str = setting("own", "Scale", "For series in different units.", choices=_SCALES)


def plotted(series: Sequence[Series], scale: str) -> Result:
    """Plot several series, at the highest frequency among them."""
    if len({one.calendar for one in series}) > 1:
        raise InputError("These series are in different calendars, so they have no period in common.")
    frequency = max((one.frequency for one in series), key=lambda one: one.per_year)
    alike = [_repeated(one, frequency.per_year // one.frequency.per_year) for one in series]
    span = range(min(one.span.start for one in alike), max(one.span.stop for one in alike))
    values = _scaled(np.array([one.over(span) for one in alike]), scale)
    units = {one.unit for one in series}
    unit = {"standard": "standard deviations", "index": "index"}.get(scale) or (units.pop() if len(units) == 1 else "")
    named = {f"series_{at}": Column(one.name, one.unit if scale == "own" else "") for at, one in enumerate(series)}
    block = {"period": frequency.labels(span.start, len(span)), **dict(zip(named, values, strict=True))}
    table = tabulate.stack("Series", {"period": tabulate.period_column(series[0].calendar), **named}, [block])
    lines = tuple(Line(key, label=one.heading if not unit else "") for key, one in named.items())
    chart = Chart(list_some((one.name for one in series), 4), "series", range(len(span)), lines, unit=unit)
    mixed = len({one.frequency for one in series}) > 1
    said = (f"A slower series is repeated in each {frequency.noun} of its period.",) if mixed else ()
    return Result("Series together", Settings(), {"series": table}, (Panel("", "", "series", charts=(chart,)),), said)


def _repeated(series: Series, times: int) -> Series:
    return replace(series, first=series.first * times, values=series.values.repeat(times), faults={})


def _scaled(values: np.ndarray, scale: str) -> np.ndarray:
    common = values[:, np.isfinite(values).all(axis=0)]
    if scale == "own":
        return values
    if not common.size:
        raise InputError("These series have no period in common, so they cannot be put on one scale.")
    if scale == "index":
        if (common[:, 0] <= 0).any():
            raise InputError("An index needs values above zero in the first common period.")
        return 100 * values / common[:, :1]
    deviations = common.std(axis=1, keepdims=True)
    return (values - common.mean(axis=1, keepdims=True)) / np.where(deviations > 0, deviations, 1)


class TogetherDialog(QDialog):
    def __init__(self, parent: QWidget, project: Project, first: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plot series together")
        self.resize(parent.window().size() * 0.88)
        self._project, self._chosen, self._worker = project, Together(series=(first,)), Worker(self)
        self.form, self.view, self.fault = SettingsForm(Together), ResultView(), Label(kind="caution")
        self.form.changed.connect(self._change)
        left, right = holding(column(self.form, None)), holding(column(self.fault, self.view, grow=self.view))
        left.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        self.setLayout(row(left, right, grow=right, margin=8))
        self.finished.connect(self.deleteLater)
        self._show()

    def _change(self, attribute: str, value: object) -> None:
        self._chosen = replace(self._chosen, **{attribute: value})  # type: ignore[arg-type]
        self._show()

    def _show(self) -> None:
        chosen, runner = self._chosen, self._project.runner()
        self.form.display(chosen, Context(series=dict.fromkeys(editing.series_names(self._project), "level")))
        if not chosen.series:
            self._worker.cancel()
            self._refuse(InputError("Tick the series to plot."))
            return
        self._worker.start(
            "",
            lambda progress: plotted([runner.series(name, progress) for name in chosen.series], chosen.scale),
            self._draw,
            self._refuse,
        )

    def _draw(self, result: Result) -> None:
        self.fault.say("")
        self.view.show()
        self.view.show_panel(result, "")

    def _refuse(self, error: InputError) -> None:
        self.fault.say(in_words(error.message))
        self.view.hide()
