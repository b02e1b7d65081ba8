"""Whether two forecasts are of the same series. An analysis keeps its name when its target is changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.project.project import PROJECTION, Project, Round
from engine.projection.sources import is_same_inflation, leading_forecasts
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.series import Series
from engine.study.runner import Runner

_YEARS_COMPARED = 5
# How far two histories may lie apart, in standard deviations: if they are made from the same series of the data, which
# may have been revised; and if they are not, as when the publisher has renamed it.
_REVISED, _RENAMED = 0.5, 0.05


@dataclass(frozen=True, eq=False)
class Target:
    """What a forecast was of."""

    outcome: Series  # in the units of its headline, without figures that are only known
    sources: frozenset[tuple[str | None, ...]]
    estimated: tuple[int, ...] = ()  # the ordinals at which a new base starts

    @classmethod
    def of(cls, forecast: Forecast, analysis: str, runner: Runner) -> "Target":
        """Say what a forecast was of. A basket without a headline is made from all its series."""
        used, name = runner.settings(analysis).series_names(), forecast.history.name
        recipes = [runner.recipe(one).for_any_name(one) for one in ([name] if name in used else used)]
        sources = {(one.data, one.source, one.formula, one.minus, one.divided_by) for one in recipes}
        headline = forecast.headline()
        return cls(
            headline.within(range(headline.first, forecast.first_beyond_data)), frozenset(sources), forecast.estimated
        )

    def is_same_as(self, other: "Target") -> bool:
        own, theirs = self.outcome, other.outcome
        if (own.frequency, own.calendar, own.unit) != (theirs.frequency, theirs.calendar, theirs.unit):
            return False
        pairs = np.array([own.values, theirs.over(range(own.first, own.first + len(own.values)))])
        pairs = pairs[:, ~np.isnan(pairs).any(axis=0)][:, -_YEARS_COMPARED * max(own.frequency.per_year, 2) :]
        if not pairs.size:
            return self.sources == other.sources
        # The median, so that a mistyped value that has since been corrected changes nothing.
        apart = np.median(np.abs(pairs[0] - pairs[1]))
        return bool(apart <= (_REVISED if self.sources == other.sources else _RENAMED) * pairs.std(axis=1).min())


def as_it_stands(target: Target, forecast: Forecast, runner: Runner) -> Target | None:
    """Prepare an earlier forecast's target again, with a `runner` that has its study and today's data."""
    try:
        series = runner.series(forecast.history.name)
    except InputError:
        return None
    today = Forecast(series, rate=forecast.rate).headline()
    outcome = today if forecast.rate else replace(today, unit=target.outcome.unit)
    found = Target(outcome, target.sources, series.estimated)
    return found if target.is_same_as(found) else None


@dataclass(frozen=True, eq=False)
class Projected:
    """Holds a projection's record, the analysis that it was made from, and what it was of."""

    forecast: Forecast
    lead: str
    target: Target
    is_as_its_lead: bool  # nothing from another analysis has moved it, or given it components

    @classmethod
    def of(cls, forecast: Forecast, lead: str, runner: Runner, results: Mapping[str, Result]) -> "Projected":
        own = results[lead].forecast
        assert own
        same_path = np.allclose(
            own.headline().over(forecast.coming), forecast.headline().over(forecast.coming), 0, 1e-9
        )
        is_same = (
            same_path and own.first_coming == forecast.first_coming and bool(own.breakdown) == bool(forecast.breakdown)
        )
        return cls(forecast, lead, Target.of(forecast, lead, runner), is_same)

    def is_of_same_series_as(self, other: "Projected") -> bool:
        """Allow for revisions, and also for a change from a forecast to a basket of the same inflation."""
        same_clock = self.forecast.history.frequency == other.forecast.history.frequency
        return self.target.is_same_as(other.target) or (same_clock and is_same_inflation(self.forecast, other.forecast))


def projection_in(frozen: Round, project: Project) -> Projected | None:
    """Return what a round projected. Before rounds kept a projection, that was the forecast which led its briefing.

    A round without its study is read with the project's.
    """
    runner = frozen.runner() if frozen.study else project.runner()
    leads = leading_forecasts(runner.study, frozen.results)
    forecast = (frozen.reviews.get(PROJECTION) or frozen.results[leads[0]]).forecast if leads else None
    return Projected.of(forecast, leads[0], runner, frozen.results) if forecast and len(forecast.path) else None


def projection_now(project: Project) -> Projected | None:
    if not (forecast := project.projection and project.projection.forecast):
        return None
    results = project.current_results()
    return Projected.of(forecast, leading_forecasts(project.study, results)[0], project.runner(), results)
