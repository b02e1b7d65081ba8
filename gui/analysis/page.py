"""An analysis: its settings on the left, its results on the right."""

import functools
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.methods.method import Method, MethodSettings, Preset
from engine.progress import Progress
from engine.project import editing
from engine.results.result import Result
from engine.series.growth import is_rate
from gui.forms.editors import Context
from gui.forms.form import SettingsForm
from gui.results.view import ResultView
from gui.widgets.basic import Choice, Label, button, column, holding, menu_text, row, scrolling
from gui.work.document import Document
from gui.work.worker import Worker


class AnalysisPage(QSplitter):
    run_asked = Signal(str)
    turn_asked = Signal(str)  # the panel to show once there is a new result
    said = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(childrenCollapsible=False)
        self._document, self.name, self._panel = document, "", ""
        self._shown_for: tuple[str, str] | None = None
        self.form: SettingsForm | None = None
        self._estimator, self._estimated = Worker(self), ""
        self._latest: list[str] = []

        self._method_title, self._settings_area = Label("Settings", scale=1.1, bold=True), scrolling()
        self.presets = Choice("Published set-ups")
        self.presets.activated.connect(lambda: self._apply(self.presets.value))
        self.workload = Label(kind="muted")
        self.run_button = button("Run", self.run, "primary", "Run this analysis (F5)")
        self.settings_pane = holding(
            column(
                self._method_title,
                self.presets,
                self._settings_area,
                row(self.run_button, self.workload, grow=self.workload),
                grow=self._settings_area,
                margin=8,
            )
        )
        self.settings_pane.setMinimumWidth(self.fontMetrics().averageCharWidth() * 42)

        self.fault, self.stale = Label(kind="caution"), Label(kind="caution")
        self.view, self._invitation = ResultView(), Label(kind="muted", scale=1.15)
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.follow_up = button("", lambda: self._apply(self._method.follow_up, run=True))
        self.adjust = button("Adjust for seasons and run again", self._adjust_for_seasons)
        self.save_series = QPushButton("Save as series")
        self.save_series.setToolTip("Makes an estimate a series that other analyses can use.")
        self.series_menu = QMenu(self)
        self.save_series.setMenu(self.series_menu)
        results = column(
            self.fault,
            self.stale,
            self.view,
            self._invitation,
            row(self.adjust, self.follow_up, self.save_series, None),
            margin=8,
        )
        for part in (self.view, self._invitation):
            results.setStretchFactor(part, 1)
        self.addWidget(self.settings_pane)
        self.addWidget(holding(results))
        self.setStretchFactor(1, 1)
        self.setSizes([290, 900])

    @property
    def _method(self) -> Method:
        return METHODS[self._document.project.study.analyses[self.name].method]

    @property
    def _settings(self) -> MethodSettings:
        return self._document.project.study.analyses[self.name].settings

    @property
    def _result(self) -> Result | None:
        outcome = self._document.project.outcomes.get(self.name)
        return outcome.result if outcome else None

    def show_analysis(self, name: str, panel: str) -> None:
        self.name, self._panel = name, panel
        if self._shown_for != (name, self._method.name):
            self._shown_for = name, self._method.name
            self.form = SettingsForm(self._method.settings)
            self.form.changed.connect(self._change)
            self.form.transformed.connect(self._transform)
            self._settings_area.setWidget(holding(column(self.form, None, margin=2)))
            self._method_title.say(self._method.title)
            self.presets.offer(
                [
                    (None, "Start from a published set-up…"),
                    *((preset, preset.title) for preset in self._method.presets.values()),
                ]
            )
            self.presets.setVisible(bool(self._method.presets))
        self._show_settings()
        self._show_result()
        self._estimate()

    def _show_settings(self) -> None:
        project, settings = self._document.project, self._settings
        runner, used = project.runner(), settings.series_names()
        names = [name for name in editing.series_names(project) if runner.recipe(name).analysis != self.name]
        frequency = editing.frequency_of(project, used[0] if used else None)
        try:
            automatic = settings.suited_to(frequency)
        except InputError:
            automatic = settings
        others = [name for name in names if name != getattr(settings, "target", None)]
        predictors, variables = getattr(settings, "predictors", ()), getattr(settings, "variables", ())
        transforms = {name: runner.recipe(name).transform for name in names}
        known_rates = all(is_rate(transforms.get(name, "")) for name in variables or used[:1])
        context = Context(
            series=transforms,
            period=frequency.noun,
            automatic=automatic,
            suggestions={"predictors": others, "forced": predictors, "response": variables, "what_if": self._latest},
            predictors=predictors,
            transformable=True,
            hidden=frozenset(["rate"] * known_rates),
        )
        assert self.form
        self.form.display(settings, context)

    def _show_result(self) -> None:
        result, current, follow_up = self._result, self._document.project.is_current(self.name), self._method.follow_up
        self.view.setVisible(bool(result))
        self._invitation.say(f"{self._method.summary}\n\nChoose the series on the left, then press Run." * (not result))
        self.stale.say(
            "Out of date: the settings or data have changed since this was run. Press Run."
            * bool(result and not current)
        )
        self.adjust.setVisible(bool(result and result.seasonal and current))
        self.follow_up.setVisible(bool(result and follow_up and self._with(follow_up) != self._settings))
        self.follow_up.setText(follow_up.title if follow_up else "")
        offered = result.series if result else {}
        self.save_series.setVisible(bool(offered))
        self.series_menu.clear()
        for key, series in offered.items():
            self.series_menu.addAction(menu_text(series.name), functools.partial(self._save_series, key))
        if result:
            self.view.show_panel(result, self._panel, not current)

    def _estimate(self) -> None:
        """Off the window's thread, since preparing a series may run X-13 or another analysis."""
        runner, name, method, settings = self._document.runner(), self.name, self._method, self._settings
        if (state := repr((name, runner.study, list(map(id, runner.data.values()))))) == self._estimated:
            return
        self._estimated = state
        self.fault.say("")

        def work(progress: Progress) -> tuple[str, list[str]]:
            data = runner.inputs(name, progress).series if method.describe_work or hasattr(settings, "what_if") else {}
            values = (data[one].values[~np.isnan(data[one].values)] for one in getattr(settings, "predictors", ()))
            return method.describe_work(data, settings) if method.describe_work else "", [
                f"{one[-1]:.4g}" if len(one) else "" for one in values
            ]

        def show(workload: str, latest: list[str]) -> None:
            self.workload.say(workload)
            if latest != self._latest and name == self.name and name in self._document.project.study.analyses:
                self._latest = latest
                self._show_settings()

        too_many = "Too many models: see Model search"
        self._estimator.start(
            "", work, lambda found: show(*found), lambda error: show(too_many * ("max_size" in str(error)), [])
        )

    def _change(self, attribute: str, value: object) -> None:
        self._document.edit(editing.with_settings(self._document.project, self.name, **{attribute: value}))

    def _transform(self, series: str, transform: str) -> None:
        self._document.edit(editing.with_transform(self._document.project, self.name, series, transform))

    def _with(self, preset: Preset) -> MethodSettings:
        return self._settings.from_keys(self._settings.to_keys() | dict(preset.keys))

    def _apply(self, preset: Preset | None, run: bool = False) -> None:
        self.presets.setCurrentIndex(0)
        if preset:
            self._document.edit(editing.with_settings(self._document.project, self.name, **vars(self._with(preset))))
            self.said.emit(f"Applied: {preset.title}")
        if preset and run:
            self.turn_asked.emit(preset.panel)
            self.run()

    def _adjust_for_seasons(self) -> None:
        project = self._document.project
        for name in self._result.seasonal if self._result else ():
            project = editing.with_recipe(
                project, name, replace(project.runner().recipe(name), seasonal_adjustment="x13")
            )
        self._document.edit(project)
        self.run()

    def _save_series(self, key: str) -> None:
        project, name = editing.with_result_as_series(self._document.project, self.name, key)
        self._document.edit(project)
        self.said.emit(f"'{name}' is now a series, which other analyses can use.")

    def run(self) -> None:
        if self.form and self.form.finish_editing():
            self.fault.say("")
            self.run_asked.emit(self.name)
