"""Steps in the price level that were judged beforehand, such as a rise in a tax, once they are in the data.

An entry moves prices for good, and says nothing of later inflation. So the model must learn from the outcome less the
entry. It would otherwise take the step for higher inflation, and count it a second time.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.forecasting.components import forecast_components
from engine.forecasting.entries import Entry, wrong_kind
from engine.forecasting.judgement import with_entries
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.series.growth import Rate, percent
from engine.series.periods import parse_period
from engine.series.series import Series

_PLAIN_MISS = 2.5  # standard deviations of the model's one-step errors
_MEDIAN_ERROR = 0.6745  # of a normal distribution, in standard deviations
_YEARS_OF_ERRORS = 5
_FEWEST_PERIODS = 8  # before a step, for the model to have a forecast of it


@dataclass(frozen=True, eq=False)
class Steps:
    """Holds the size of the judged step in each period of the history, and which entries did not come true."""

    sizes: Floats  # for each period: in log changes if the target is a known kind of rate, and else in its own units
    rate: Rate | None
    per_year: int
    missed: tuple[int, ...] = ()  # the ordinals of entries that plainly did not come true, and so are not taken out
    doubtful: tuple[int, ...] = ()  # the outcome is nearer to the model's figure, but within the usual error of both
    partial: tuple[int, ...] = ()  # the outcome is plainly short of the entry, and only what came is taken out
    points: Mapping[int, float] = field(default_factory=dict)  # by ordinal: each step in the units of an entry's `add`

    @classmethod
    def none(cls, periods: int, rate: Rate | None, per_year: int) -> "Steps":
        return cls(np.zeros(periods), rate, per_year)

    @property
    def _stay(self) -> Floats:
        """Return a one for each period that a step stays in the target: a year's for a year-on-year rate, or one."""
        return np.ones(self.per_year if self.rate and self.rate.yearly else 1)

    def shifted(self, values: Floats, by: Floats) -> Floats:
        """Add `by`, which is in the units of `sizes`, to values in the target's units."""
        moved = self.rate.from_log_change(self.rate.log_change(values) + by) if self.rate else values + by
        return np.where(by == 0, values, moved)

    def with_step(self, at: int, ordinal: int, start: Floats, end: Floats) -> "Steps":
        """Add a step from the figure `start` to the figure `end`, in the row `at`."""
        ends, sizes = np.append(start, end), self.sizes.copy()
        ends = self.rate.log_change(ends) if self.rate else ends
        sizes[at] += ends[1] - ends[0]
        said = percent(ends - ends[0] * self.rate.yearly) if self.rate else ends
        return replace(self, sizes=sizes, points={**self.points, ordinal: float(said[1] - said[0])})

    def taken_from(self, values: Floats) -> Floats:
        """Return the history less its steps."""
        return self.shifted(values, -np.convolve(self.sizes, self._stay)[: len(values)])

    def put_back(self, forecasts: Floats) -> Floats:
        """Add to forecasts (origin, lead from 1) what the steps up to each origin still add to a year-on-year rate."""
        left = np.zeros(forecasts.shape)
        for lead in range(1, min(len(self._stay), forecasts.shape[1] + 1)):
            left[:, lead - 1] = np.convolve(self.sizes, self._stay[lead:])[: len(forecasts)]
        return self.shifted(forecasts, left) if left.any() else forecasts


def retired_among(entries: Sequence[Entry], past: Forecast) -> list[Entry]:
    """Return what was judged for the periods of the history. Of a known figure, only its `add` was judged."""
    retired = []
    for entry in entries:
        is_past = past.history.first + _FEWEST_PERIODS <= entry.ordinal < past.first_coming
        if not is_past or parse_period(entry.period).frequency != past.history.frequency:
            continue
        if entry.add:
            retired.append(Entry(period=entry.period, add=entry.add))
        # A year-on-year rate that is set says nothing of whether it will stay there.
        elif entry.fixed_by and not entry.known and not (past.rate and past.rate.yearly):
            retired.append(Entry.from_keys({key: entry.to_keys()[key] for key in ("period", entry.fixed_by)}))
    return retired


def steps_in(
    past: Forecast,
    entries: Sequence[Entry],
    learnt_from: Callable[[Steps], Floats],
    whole_model: Callable[[Steps], Floats],
    so_far: Steps | None = None,
) -> Steps:
    """Size each retired entry, as what it adds to the model's forecast of a period earlier.

    That forecast depends on the earlier steps, so they are taken in turn, with the quick forecast from the target's own
    past as `learnt_from` gives it. `whole_model` gives the one-step forecasts with all their inputs, and is asked once
    for what those add.
    """
    history, per_year = past.history, past.history.frequency.per_year
    steps = so_far or Steps.none(len(history.values), past.rate, per_year)
    retired = retired_among(entries, past)

    def from_own_past() -> tuple[Floats, Floats]:
        """Return the one-step forecast from each origin, and each period's error."""
        usual = learnt_from(steps)
        forecasts = forecast_components(usual, np.zeros((len(usual), 0)), per_year, 1, Progress()).combined
        return steps.put_back(forecasts)[:, 0], np.append(0, usual[1:] - forecasts[:-1, 0])

    beyond = whole_model(steps) - from_own_past()[0] if any(entry.fixed_by for entry in retired) else 0
    for ordinal in sorted({entry.ordinal for entry in retired}):
        at, (forecasts, errors) = ordinal - history.first, from_own_past()
        model = (forecasts + beyond)[at - 1 : at]
        model = steps.shifted(model, steps.sizes[at : at + 1])  # what a basket's components were judged to add
        judged = _judged(past, model, [entry for entry in retired if entry.ordinal == ordinal])
        # The median, or a surge some years ago would hide every miss.
        usual_error = np.median(np.abs(errors[max(at - _YEARS_OF_ERRORS * per_year, 1) : at])) / _MEDIAN_ERROR
        outcome = history.values[at : at + 1]
        # An outcome beyond the judged figure holds the whole step, and so does a link that was made with it.
        falls_short = ordinal not in past.estimated and not (outcome - judged) * (judged - model) >= 0
        is_plain = not abs(outcome - judged) <= _PLAIN_MISS * usual_error
        if falls_short and not abs(outcome - judged) <= abs(outcome - model):
            if is_plain:
                steps = replace(steps, missed=(*steps.missed, ordinal))
                continue
            steps = replace(steps, doubtful=(*steps.doubtful, ordinal))
        elif falls_short and is_plain:
            steps, judged = replace(steps, partial=(*steps.partial, ordinal)), outcome
        if not np.isnan(judged[0]):
            steps = steps.with_step(at, ordinal, model, judged)
    return steps


def outside_links(entries: Sequence[Entry], series: Series) -> list[Entry]:
    """Leave out the entries for periods whose change is an estimate that was made without them. It has no step."""
    unjudged = {base.ordinal_in(series.frequency) for base in series.new_bases if not base.is_judged}
    return [entry for entry in entries if entry.ordinal not in unjudged]


def _judged(past: Forecast, model: Floats, entries: Sequence[Entry]) -> Floats:
    """Return the figure that the entries of one period made of the model's, or NaN if they cannot be used."""
    ordinal, index = entries[0].ordinal, past.index() if past.last_index else None
    then = Forecast(
        past.history.within(range(past.history.first, ordinal)),
        model,
        rate=past.rate,
        last_index=index.at(ordinal - 1) if index else None,
    )
    try:
        return with_entries(then, entries) if not any(wrong_kind(one, then) for one in entries) else model * np.nan
    except InputError:
        return model * np.nan
