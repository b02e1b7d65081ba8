"""Whether two forecasts are of the same series. An analysis keeps its name when its target is changed."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.results.forecast import Forecast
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
