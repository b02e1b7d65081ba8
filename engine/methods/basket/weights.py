"""Finding each component's weight, and saying which names do not match."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.names import name_key, sole_former_names
from engine.numerics.arrays import Flags, Floats
from engine.phrases import list_some, nearest
from engine.series.alignment import require_same_calendar
from engine.series.periods import Frequency, Period
from engine.series.series import Series
from engine.settings import TableOrNumbers

USUAL_TOTALS = (100, 1000, 10_000)
Offered = Mapping[str, Series | float]


@dataclass(frozen=True, eq=False)
class Weights:
    """Holds the components' weights by period, and the names that found no match."""

    values: Floats  # (period, component), NaN where there is none; the last ones again where `given` is false
    given: Flags  # whether the table has any weights for each period
    frequency: Frequency | None  # None for fixed numbers
    of_headline: float | None  # its latest, if it has one or the table has a round total
    without_series: list[str]  # the names of weights that no series matches
    without_weight: Sequence[str]  # and of series that no weight does; both only if the program chose the components


def offered_weights(
    weights: TableOrNumbers | None, tables: Mapping[str, Mapping[str, Series]], series: Sequence[Series]
) -> Offered:
    """Return the weights by name: from a further table, from fixed numbers, or else from the publisher's sheet."""
    if weights is None:
        return {one.name: one.weight for one in series if one.weight is not None}
    return tables[weights] if isinstance(weights, str) else dict(weights)


def weights_of(
    components: Sequence[Series], headline: Series | None, offered: Offered, span: range, unused: Sequence[str] | None
) -> Weights:
    """Match each component to its weight, by its present or a former name, and spread that over the periods.

    `unused` are the series that an automatic choice of components has passed over; None if the user chose.
    """
    tabled = {name: one.former_names if isinstance(one, Series) else () for name, one in offered.items()}
    by_key = {name_key(old): name for name, olds in sole_former_names(tabled).items() for old in olds}
    by_key |= {name_key(name): name for name in offered}
    held = [*components, *filter(None, [headline])]
    former = sole_former_names({one.source or one.name: one.former_names for one in held})

    def match(series: Series) -> str | None:
        names = series.name, series.source, *former[series.source or series.name]
        return next((by_key[key] for key in map(name_key, names) if key in by_key), None)

    matches = [match(one) for one in components]
    of_headline = match(headline) if headline else None
    spare = [name for name in offered if name not in {of_headline, *matches}]
    if lacking := [one.name for one, found in zip(components, matches, strict=True) if found is None]:
        said = list_some(_with_nearest(name, spare) for name in lacking)
        raise InputError(f"There is no weight for {said}. Add it to the ", Key("weights"), ", or untick it.")
    chosen = [offered[name] for name in matches if name is not None]
    values = np.column_stack([_by_period(one, components[0], span) for one in chosen])
    given = ~np.isnan(values).all(axis=1)
    values = values[np.maximum.accumulate(np.where(given, np.arange(len(span)), 0))]
    latest = {name: one.at(one.span[-1]) if isinstance(one, Series) else one for name, one in offered.items()}
    totals = [latest[of_headline]] if of_headline else [latest[name] for name in spare if latest[name] in USUAL_TOTALS]
    return Weights(
        values,
        given,
        chosen[0].frequency if isinstance(chosen[0], Series) else None,
        totals[0] if totals and totals[0] >= max(latest.values()) else None,
        [] if unused is None else _not_misspelt(spare, unused),
        unused or (),
    )


def _with_nearest(name: str, others: Sequence[str]) -> str:
    meant = nearest(name, others)
    return f"'{name}' (the nearest is '{meant}')" if meant else f"'{name}'"


def _not_misspelt(spare: list[str], unused: Sequence[str]) -> list[str]:
    if any(nearest(name, unused) for name in spare):
        said = list_some(_with_nearest(name, unused) for name in spare)
        raise InputError(
            f"No series matches the weight of {said}. Make the names agree, or name the ", Key("components"), "."
        )
    return spare


def _by_period(weight: Series | float, clock: Series, span: range) -> Floats:
    if not isinstance(weight, Series):
        if weight < 0:
            raise InputError(f"A weight in the sheet is {weight:g}, and none can be negative.")
        return np.full(len(span), weight)
    require_same_calendar(clock, weight)
    theirs = np.array(span) * weight.frequency.per_year // clock.frequency.per_year
    needed = range(int(theirs[0]), int(theirs[-1]) + 1)
    if faults := [fault for ordinal, fault in weight.faults.items() if ordinal in needed]:
        raise InputError(faults[0])
    values = weight.over(needed)[theirs - needed.start]
    if (values < 0).any():
        period = Period(weight.frequency, int(theirs[np.argmax(values < 0)]))
        raise InputError(f"The weight of '{weight.name}' is negative in {period}. Is that the table of weights?")
    return values
