"""A project: a study with a copy of its data, its results, and the rounds before this one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine.errors import InputError, located
from engine.progress import Progress
from engine.results.result import Result
from engine.study.data import Data
from engine.study.runner import Runner
from engine.study.study import Study

CHANGES = "What changed"  # the name that the comparison of two rounds goes by, beside the analyses


@dataclass(frozen=True, eq=False)
class Outcome:
    fingerprint: str  # of what the result was made from
    result: Result


@dataclass(frozen=True, eq=False)
class Round:
    """How things stood just before a refresh."""

    ended: str
    results: Mapping[str, Result]


@dataclass(frozen=True, eq=False)
class Project:
    study: Study = field(default_factory=Study)
    data: Mapping[str, Data] = field(default_factory=dict)
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)  # the last of each analysis, perhaps out of date
    rounds: tuple[Round, ...] = ()
    changes: Result | None = None  # between the last of `rounds` and now

    @classmethod
    def reading(cls, study: Study, progress: Progress | None = None) -> "Project":
        return cls(study, Runner.reading(study, progress).data)

    def runner(self) -> Runner:
        """It does not know another version's results, so whatever it is asked for is this version's."""
        own = [outcome for outcome in self.outcomes.values() if not outcome.result.from_another_version]
        return Runner(self.study, self.data, {outcome.fingerprint: outcome.result for outcome in own})

    def is_current(self, analysis: str) -> bool:
        outcome = self.outcomes.get(analysis)
        return outcome is not None and outcome.fingerprint == _fingerprint(self.runner(), analysis)

    def with_data(self, name: str, data: Data) -> "Project":
        return replace(self, study=self.study.with_source(name, data.source), data={**self.data, name: data})

    def with_results(self, results: Mapping[str, Result]) -> "Project":
        """With whichever of these results, keyed by fingerprint, belong to its analyses as they are now."""
        runner, outcomes = self.runner(), {}
        for name in self.study.analyses:
            fingerprint = _fingerprint(runner, name)
            if fingerprint in results:
                outcomes[name] = Outcome(fingerprint, results[fingerprint])
            elif name in self.outcomes:
                outcomes[name] = self.outcomes[name]
        return replace(self, outcomes=outcomes)

    def _to_run(self, rerun: bool) -> list[str]:
        return [name for name in self.study.analyses if rerun or not self.is_current(name)]

    def brought_up_to_date(self, progress: Progress | None = None, rerun: bool = False) -> "Project":
        """Another version's results stay as they were, unless `rerun`."""
        progress, runner, names = progress or Progress(), self.runner(), self._to_run(rerun)
        for index, name in enumerate(names):
            with located(f"Analysis '{name}'"):
                runner.result(name, progress.part(index, len(names), name))
        return self.with_results(runner.results)

    def with_what_runs(self, progress: Progress, rerun: bool = False) -> tuple["Project", dict[str, InputError]]:
        """The same, but for analyses that fail, as one that is still being set up may; and why each fails."""
        runner, names, failures = self.runner(), self._to_run(rerun), {}
        for index, name in enumerate(names):
            try:
                runner.result(name, progress.part(index, len(names)))
            except InputError as error:
                failures[name] = error
        return self.with_results(runner.results), failures

    def all_results(self) -> dict[str, Result]:
        """For the report: what changed, if there is an earlier round, then every analysis that is up to date."""
        results = {name: self.outcomes[name].result for name in self.study.analyses if self.is_current(name)}
        title = f"{CHANGES} since the last round" if CHANGES in results else CHANGES
        if self.changes:
            results = {title: self.changes, **results}
        return {name: _with_version_note(result) for name, result in results.items()}


def _with_version_note(result: Result) -> Result:
    return replace(result, notes=(result.version_note, *result.notes)) if result.from_another_version else result


def _fingerprint(runner: Runner, analysis: str) -> str:
    """Empty for an analysis that names something which is not there."""
    try:
        return runner.fingerprint(analysis)
    except InputError:
        return ""
