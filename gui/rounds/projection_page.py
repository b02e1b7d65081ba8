"""The projection, with its settings and assumptions. It follows each edit."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtWidgets import QLineEdit, QWidget

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.project import editing
from engine.project.project import PROJECTION, Project, title_beside
from engine.project.review import with_projection_up_to_date
from engine.projection.report import ASSUMPTIONS
from engine.projection.sources import able_to_lead, sources_of
from engine.results.result import Result
from engine.series.periods import Period
from engine.settings import Value
from engine.study.assumptions import AssumedLevels
from engine.study.projection_settings import LATER_INFLATION, MOST_YEARS_AHEAD, ProjectionSettings
from engine.study.wording import in_words
from gui.forms.typed import as_text, typed_band
from gui.results.view import ResultView
from gui.rounds.assumptions import AssumptionsPane
from gui.widgets.controls import Choice, Label, configured
from gui.widgets.layout import column, holding, row
from gui.work.document import Document
from gui.work.worker import Worker


class _Made(NamedTuple):
    project: Project
    levels: dict[str, AssumedLevels]
    faults: list[str]


class ProjectionPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.worker = Worker(self)
        self._tried_for = ""  # the project's review fingerprint
        self._levels: dict[str, AssumedLevels] = {}
        self._faults: list[str] = []
        self._shown: tuple[Result, Result] | None = None  # the latest result, and what the view has of it
        document.replaced.connect(self.leave)
        self.forecast, self.horizon = Choice("Made from", letters=26), Choice("Horizon", letters=9)
        self.forecast.activated.connect(lambda: self._change(forecast=self.forecast.value))
        self.horizon.activated.connect(lambda: self._change(horizon=self.horizon.value))
        self.later, self._later_label = Choice("Later inflation", letters=18), Label("Later inflation", wrap=False)
        self.later.offer(LATER_INFLATION.items())
        self.later.activated.connect(lambda: self._change(later_inflation=self.later.value))
        self.target = configured(QLineEdit(), accessibleName="Target", placeholderText="2, or 1 to 3", maximumWidth=110)
        self.target.editingFinished.connect(self.finish_editing)
        self.fault, self.status = Label(kind="caution"), Label(kind="muted", scale=1.15)
        self.assumptions = AssumptionsPane()
        self.assumptions.changed.connect(lambda assumptions: self._change(assumptions=assumptions))
        self.assumptions.setFixedWidth(self.fontMetrics().averageCharWidth() * 58)
        self.view, self._filler = ResultView(document), QWidget()
        labelled = [
            (Label(words, wrap=False), box)
            for words, box in [("Made from", self.forecast), ("Target, %", self.target), ("Horizon", self.horizon)]
        ]
        results = column(self.status, self.view, self._filler, grow=self.view)
        results.setStretchFactor(self._filler, 1)
        right = holding(results)
        body = holding(row(self.assumptions, right, grow=right))
        top = row(*(widget for pair in labelled for widget in pair), self._later_label, self.later, None)
        self.setLayout(column(top, self.fault, body, grow=body, margin=8))

    def show_projection(self, panel: str) -> None:
        project = self._document.project
        self._update()
        result = (
            project.projected.result
            if project.projected and (project.projection or self.worker.job or self._faults)
            else None
        )
        self._show_settings(project, result)
        self.fault.say("" if self.worker.job else " ".join(self._faults))
        self.status.say("Bringing this up to date…" if self.worker.job and not result else "")
        self.view.setVisible(bool(result))
        self._filler.setVisible(not result)
        self.assumptions.setVisible(panel == ASSUMPTIONS)
        if panel == ASSUMPTIONS:
            forecast = result.forecast if result else None
            ordinals = range(forecast.first_beyond_data, forecast.coming.stop) if forecast else ()
            periods = [Period(forecast.history.frequency, at) for at in ordinals if forecast]
            names, assumed = editing.series_names(project), project.study.projection.assumptions
            self.assumptions.display(assumed, periods, names, editing.assumable_series(project), self._levels)
        if result and not (
            self.worker.job and self.view.shows(panel)
        ):  # The last drawing stays until there is a new one.
            is_stale = not (project.projection or self.worker.job)
            self.view.show_panel(
                self._as_shown(project, result), panel, is_stale, title_beside(PROJECTION, project.study.analyses)
            )

    def _as_shown(self, project: Project, result: Result) -> Result:
        """Lead each page with its findings, and add the lead's warnings, which bear on the projection as its own do."""
        if not self._shown or self._shown[0] is not result:
            lead = project.outcomes.get(next(iter(result.settings.analysis_names()), ""))
            said = [in_words(one, lead.result.settings) for one in lead.result.warnings] if lead else []
            panels = tuple(replace(one, caption="\n".join([*one.findings, one.caption])) for one in result.panels)
            self._shown = result, replace(result, warnings=(*result.warnings, *said), panels=panels)
        return self._shown[1]

    def _show_settings(self, project: Project, result: Result | None) -> None:
        wanted, study = project.study.projection, project.study
        automatic = sources_of(study.with_projection(forecast=None), project.current_results())
        default = f"{automatic.lead} (automatic)" if automatic else "Automatic"
        self.forecast.offer([(None, default), *((name, name) for name in able_to_lead(study))])
        self.forecast.choose(wanted.forecast)
        years = [(1, "1 year"), (None, "2 years"), (MOST_YEARS_AHEAD, "3 years")]
        is_other = (wanted.horizon or 0) > MOST_YEARS_AHEAD
        self.horizon.offer([*years, *[(wanted.horizon, f"{wanted.horizon} periods")] * is_other])
        self.horizon.choose(None if wanted.horizon == 2 else wanted.horizon)
        self.later.choose(wanted.later_inflation)
        has_policy = any(METHODS[one.method].models_policy for one in study.analyses.values())
        for widget in (self._later_label, self.later):
            widget.setVisible(has_policy or wanted.later_inflation != ProjectionSettings().later_inflation)
        if not self.target.isModified():
            self.target.setText(" to ".join(map(as_text, wanted.target)))
        used = result.settings.target if result and isinstance(result.settings, ProjectionSettings) else ()
        self.target.setPlaceholderText(" to ".join(map(as_text, used)) or "2, or 1 to 3")

    def _update(self) -> None:
        project, runner = self._document.project, self._document.runner()
        if project.review_fingerprint() == self._tried_for:
            return

        def work(progress: Progress) -> _Made:
            made, failures = with_projection_up_to_date(project, runner, progress)
            analyses, levels = project.study.analyses, {}
            for assumption in project.study.projection.assumptions:
                with contextlib.suppress(InputError):  # The failures say why.
                    levels[assumption.series] = runner.assumed_levels(assumption)
            faults = [
                f"'{name}' cannot run. {in_words(error.message, analyses[name].settings)}"
                if name in analyses
                else in_words(error.message)
                for name, error in failures.items()
            ]
            return _Made(made, levels, faults[:1])

        def done(made: _Made) -> None:
            self._tried_for = (
                made.project.review_fingerprint()
            )  # An analysis that cannot run is not tried again and again.
            self._levels, self._faults = self._levels | made.levels, made.faults
            self._document.take_reviews(made.project)

        self._tried_for = project.review_fingerprint()
        self.worker.start("", work, done, lambda error: self.fault.say(in_words(error.message)))

    def leave(self) -> None:
        self.worker.cancel()
        self._tried_for, self._faults, self._levels = "", [], {}

    def _change(self, **changes: Value) -> None:
        project = self._document.project
        self._document.edit(replace(project, study=project.study.with_projection(**changes)))

    def finish_editing(self) -> bool:
        """Take in what is being typed. Returns False if the target cannot be read."""
        self.assumptions.grid.finish_typing()
        if not self.target.isModified():
            return True
        try:
            target = ProjectionSettings(target=typed_band(self.target.text())).target
        except InputError as error:
            self.fault.say(in_words(error.message, ProjectionSettings()))
            return False
        self.target.setModified(False)
        self.fault.say("")
        self._change(target=target)
        return True
