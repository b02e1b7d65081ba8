"""From what the user has typed or linked to a series' assumed levels, and on to each model's own form of them."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.series.alignment import converted, require_same_calendar
from engine.series.growth import is_rate
from engine.series.meanings import is_named_as_a_cost
from engine.series.periods import Period, parse_period
from engine.series.recipe import Recipe
from engine.series.series import Series
from engine.series.transforms import transform
from engine.structural.settings import read_cell
from engine.study.projection_settings import MOST_YEARS_AHEAD, Assumption

_YEARS_HELD = MOST_YEARS_AHEAD + 1  # by a single figure, since the series may end before the prices do
_FAR = 20  # times the last level: a growth rate has been typed for an index, or the other way round


@dataclass(frozen=True, eq=False)
class AssumedLevels:
    """Holds a series as it is in the file, with its assumed path after its data."""

    levels: Series
    first_assumed: int
    first_typed: Period  # where a path without a `start` begins

    @property
    def coming(self) -> range:
        return range(self.first_assumed, self.levels.span.stop)

    def prepared_as(self, recipe: Recipe, model_series: Series) -> Series:
        """Convert and transform the path as a model's series is. The result has that series' name."""
        levels = converted(self.levels, model_series.frequency, recipe.aggregate)
        prepared = transform(levels, recipe.transform)
        return replace(prepared, name=model_series.name, index=None, notes=(), faults={})

    def as_typed(self, assumption: Assumption) -> Assumption:
        """Return the assumption with this very path typed in, so that new data no longer move it."""
        path, start = tuple(self.levels.over(self.coming).tolist()), self.levels.frequency.label(self.first_assumed)
        return replace(assumption, path=path, start=start, linked=None)


def as_in_file(series: Series) -> Series:
    """Return the levels that a prepared series is made from."""
    return series.as_read or series.index or series


def first_to_assume(series: Series) -> Period:
    """Return the first period, at the prepared series' frequency, for which the data are not complete."""
    in_file = as_in_file(series)
    return Period(series.frequency, Period(in_file.frequency, in_file.span.stop).within(series.frequency).start)


def assumed_levels(assumption: Assumption, series: Series, linked: Series | None) -> AssumedLevels:
    """Lay a path after a series' data. Typed cells win over linked ones, and blank ones lie on a straight line.

    Cells are for the prepared series' periods, unless the assumption's `start` is another kind of period.
    """
    in_file = as_in_file(series)
    if not in_file.span:
        raise InputError("The series has no values.")
    first, frequency = in_file.span.stop, in_file.frequency
    last = in_file.at(first - 1)
    cells = _linked_cells(linked.index or linked, in_file) if linked else {}
    cells |= _typed_cells(assumption, in_file, first_to_assume(series))
    cells = {at: cells[at] for at in sorted(cells) if first <= at < first + _YEARS_HELD * frequency.per_year}
    if _is_a_price(series):
        for at, level in cells.items():
            if not last / _FAR < level < last * _FAR:
                raise InputError(
                    f"It is {level:g} in {frequency.label(at)}, which cannot be meant. "
                    f"Give the level, lately {last:.6g}."
                )
    path = np.interp(range(first, max(cells, default=first - 1) + 1), [first - 1, *cells], [last, *cells.values()])
    values = np.append(in_file.over(in_file.span), path)
    return AssumedLevels(
        replace(in_file, first=in_file.span.start, values=values, readings=None), first, first_to_assume(series)
    )


def _is_a_price(series: Series) -> bool:
    """Tell a price or an index, which moves by percentages, from a rate or a gap, which may take any value."""
    in_file = as_in_file(series)
    lowest = np.nanmin(in_file.over(in_file.span)[-2 * in_file.frequency.per_year :], initial=np.inf)
    return bool(lowest > _FAR or (lowest > 0 and (is_rate(series.transform) or is_named_as_a_cost(series.name))))


def _linked_cells(linked: Series, in_file: Series) -> dict[int, float]:
    require_same_calendar(in_file, linked)
    if linked.faults:
        raise InputError(linked.faults[max(linked.faults)])
    if linked.frequency.per_year > in_file.frequency.per_year:
        linked = converted(linked, in_file.frequency, "mean")
    known = [at for at in linked.span if not np.isnan(linked.at(at))]
    return {one: linked.at(at) for at in known for one in Period(linked.frequency, at).within(in_file.frequency)}


def _typed_cells(assumption: Assumption, in_file: Series, first: Period) -> dict[int, float]:
    """Read the cells by the file's ordinals. 'flat' repeats the figure before, and 'base' is the last of the data.

    One cell alone, or a 'flat' at the end, holds from then on.
    """
    coming = Period(in_file.frequency, in_file.span.stop)
    start = parse_period(assumption.start) if assumption.start else first
    if start.frequency.per_year > in_file.frequency.per_year:
        raise InputError(f"The series is {in_file.frequency}, so its path cannot start in {start}.")
    given = assumption.path
    if not isinstance(given, tuple):
        given = (given,) * (
            coming.within(start.frequency).start + _YEARS_HELD * start.frequency.per_year - start.ordinal
        )
    elif given and read_cell(given[-1]).kind == "flat":
        given += given[-1:] * _YEARS_HELD * start.frequency.per_year
    level = last = in_file.at(coming.ordinal - 1)
    cells: dict[int, float] = {}
    for ordinal, (kind, amount) in enumerate(map(read_cell, given), start.ordinal):
        periods = Period(start.frequency, ordinal).within(in_file.frequency)
        if kind != "free" and periods.stop > coming.ordinal:
            level = {"value": amount, "flat": level, "percent": last * (1 + amount / 100), "points": last + amount}[
                kind
            ]
            cells |= dict.fromkeys(periods, level)
    return cells
