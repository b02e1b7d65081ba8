"""Finding where an index moves to a new base, and linking across that.

A statistical office sets an index back to 100 every few years. Where the two bases stand in one column, the step
between them would pass for a fall in prices. Real falls must be left alone, so a step counts only if it is far beyond
the series' usual moves, is no season, is not made up again, and is of a kind that such a series does not really have.
The rules are the project's own, and docs/series.md lists them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.messages import Key, Message
from engine.numerics.arrays import Floats
from engine.phrases import list_names
from engine.series.meanings import is_named_as
from engine.series.periods import Period, parse_period
from engine.series.series import NewBase, Series

# Sizes are changes in logs, less the usual change.
_SMALLEST_TO_100 = 0.04  # A rebasing after five years of 1% inflation is larger.
_SMALLEST_IN_PRICES = 0.14  # The US index of transport prices fell by 10% in November 2008.
_SMALLEST_OTHERWISE = 0.2  # Output and employment fell by up to 15% in 2020.
_FAR = 8  # times the usual move
_CALM = 5  # the same, for the moves around it
_SMOOTH = 0.015  # the usual move of a series that is taken for a price index, whatever its name
_WILDEST_INDEX = 0.05  # A series whose usual move is larger is a rate or a market price.
_SMALLEST_USUAL_MOVE = 0.001
_YEARS_AROUND, _FEWEST_MOVES = 3, 8  # from which the usual move is measured
_USUAL_SHARE, _ITS_DEVIATIONS = 0.8, 1.28  # Four in five normal moves lie within 1.28 standard deviations.
_ORDINARY_MOVE = 0.015  # A named base with a smaller step than this may be in a file that is linked already.
_YEARS_SINCE_BASE = 2.5  # A new index comes out up to this long after its base year.
_NEAR_100 = 96, 105  # where a new index starts, before allowing for the growth since its base year
_NO_NEED_TO_REBASE = 50, 110  # A base is never moved away from 100, as a price that is cut by decree is.
_SMALLEST_RESCALING = 0.003  # Less may be rounding, or a revision.
_MOST_SCATTER = 0.02  # in logs, of the ratios between a rescaled series and the old one


@dataclass(frozen=True, eq=False)
class _Step:
    """One large move, with those around it, each less the usual change."""

    size: float
    before: Floats  # the moves of the year before, and of the year after
    after: Floats
    usual_move: float
    yearly_growth: float
    levels: tuple[float, float]  # on either side of it
    per_year: int

    @property
    def stands_alone(self) -> bool:
        """A crash or a devaluation goes on, or is made up. A mistyped value and a season come back."""
        calm = max(_CALM * self.usual_move, abs(self.size) / 10)
        around = np.concatenate([self.before, self.after])
        made_up = -np.sum(self.after) / self.size
        beside = np.append(self.before[-1:], self.after[:3]) * np.sign(self.size)
        is_calm = np.all((beside < calm) & (-beside < max(calm, abs(self.size) / 4)))  # A tax may go the other way.
        return bool(is_calm and np.all(np.abs(around) < abs(self.size) / 2) and made_up < 0.5)

    @property
    def is_a_change_of_units(self) -> bool:
        tens = round(self.size / np.log(10))
        return tens != 0 and abs(self.size - tens * np.log(10)) < _CALM * self.usual_move

    @property
    def lands_on_100(self) -> bool:
        lowest, highest = _NEAR_100
        highest *= np.exp(_YEARS_SINCE_BASE * max(self.yearly_growth, 0))
        return self.size < -_SMALLEST_TO_100 and bool(lowest < self.levels[1] < highest)

    def is_a_new_base(self, of_prices: bool, can_rise: bool) -> bool:
        if abs(self.size) < _FAR * self.usual_move or self.usual_move > _WILDEST_INDEX or not self.stands_alone:
            return False
        if of_prices and (self.lands_on_100 or self.size < -_SMALLEST_IN_PRICES):
            return True
        has_stayed = len(self.after) >= min(self.per_year, 2)
        is_large = abs(self.size) > _SMALLEST_OTHERWISE
        if self.lands_on_100 and (has_stayed or is_large):
            return True
        low, high = _NO_NEED_TO_REBASE
        is_a_fall_in_an_index = self.size < 0 and self.usual_move < _SMOOTH and not low < self.levels[0] < high
        return has_stayed and is_large and (can_rise or self.is_a_change_of_units or is_a_fall_in_an_index)


def _steps(series: Series) -> Iterable[tuple[int, _Step]]:
    """The large moves, by the ordinal of the value that each leads to."""
    known, per_year = np.flatnonzero(~np.isnan(series.values)), series.frequency.per_year
    levels = series.values[known]
    if len(levels) <= _FEWEST_MOVES or levels.min() <= 0:
        return
    moves, periods = np.diff(np.log(levels)), np.diff(known)
    distances = np.abs(moves - np.median(moves))
    if np.mean(moves == 0) > 0.5:  # a peg, or a price that is set by decree
        return
    reach = max(_YEARS_AROUND * per_year, _FEWEST_MOVES)
    year = max(per_year, 3)
    for at in np.flatnonzero(distances > max(_SMALLEST_TO_100, _CALM * np.median(distances))).tolist():
        # Later moves help only where there are too few earlier ones.
        others = moves[max(at - reach, 0) : at] if at >= _FEWEST_MOVES else np.delete(moves[: reach + 1], at)
        centre = float(np.median(others))
        deviation = float(np.quantile(np.abs(others - centre), _USUAL_SHARE)) / _ITS_DEVIATIONS
        usual_move = max(deviation, _SMALLEST_USUAL_MOVE)
        apart = moves - centre * periods
        around = apart[max(at - year, 0) : at], apart[at + 1 : at + 1 + year]
        step = _Step(apart[at], *around, usual_move, centre * per_year, (levels[at], levels[at + 1]), per_year)
        yield series.first + int(known[at + 1]), step


def find_new_bases(series: Series, name: str, becomes_growth: bool) -> list[int]:
    """Find the ordinals at which a new base starts. `name` is that of the series which is made from this one."""
    words = f"{series.name} {series.unit}"
    if series.readings or (is_named_as("rate", words) and not becomes_growth):
        return []
    names = [series.name, name] if becomes_growth else [series.name]
    is_part = any(is_named_as("part", one) or is_named_as("market_price", one) for one in names)
    of_prices = any(is_named_as("prices", one) for one in names) and not is_part
    # Single prices do jump. Only the whole index, or output at a later year's prices, rises by a new base.
    can_rise = is_named_as("output", series.name) or (is_named_as("headline", series.name) and of_prices)
    return [ordinal for ordinal, step in _steps(series) if step.is_a_new_base(of_prices, can_rise)]


def named_bases(series: Series, periods: Sequence[str]) -> list[int]:
    """Give the ordinals of those periods that the data have reached."""
    ordinals = []
    for text in periods:
        period = parse_period(text)
        if period.frequency != series.frequency:
            example = series.frequency.label(period.within(series.frequency).start)
            raise InputError(Key("new_bases", of="series"), f" must name a {series.frequency.noun}, such as {example}.")
        ordinals += [period.ordinal] if period.ordinal in series.span[1:] else []
    return ordinals


@dataclass(frozen=True)
class Judged:
    """Holds what a forecast's judgement says of one period's prices, in the units of an entry."""

    period: Period
    add: float = 0
    change: float | None = None
    year_on_year: float | None = None
    index: float | None = None


def linked(
    series: Series, name: str, ordinals: Iterable[int], is_sure: bool = False, judgement: Sequence[Judged] = ()
) -> Series:
    """Rescale what comes before each new base, so that the change into it is the one that was to be expected."""
    values, bases, per_year = series.values, list(series.new_bases), series.frequency.per_year
    judged = [(one.period.ordinal - series.first, one) for one in judgement if one.period.frequency == series.frequency]
    for ordinal in sorted(set(ordinals) - {base.ordinal for base in bases}):
        at = ordinal - series.first
        earlier = np.flatnonzero(values[: max(at, 0)] > 0)
        if not len(earlier) or not series.at(ordinal) > 0:
            continue
        last = earlier[-1]
        entries = [one for place, one in judged if place == at]
        growth = _expected_growth(values, last, at, per_year, [place for place, _ in judged])
        growth = _as_judged(growth, entries, values[: at + 1], per_year) if last == at - 1 else growth
        levels = float(values[last]), float(values[at])
        factor = float(levels[1] / levels[0] / np.exp(growth))
        source = series.source or series.name
        is_judged = bool(entries and last == at - 1)
        bases.append(NewBase(name, source, series.frequency, ordinal, *levels, factor, is_sure, is_judged))
        values = np.where(np.arange(len(values)) < at, values * factor, values)
    return replace(series, values=values, new_bases=tuple(bases)) if bases else series


def _as_judged(expected: float, judgement: Sequence[Judged], values: Floats, per_year: int) -> float:
    """The change in logs into the last of `values`, which is the first on its base."""
    for one in judgement:
        if one.change is not None:
            return float(np.log1p(one.change / 100))
        if one.year_on_year is not None and len(values) > per_year and values[-1 - per_year] > 0:
            return float(np.log((1 + one.year_on_year / 100) * values[-1 - per_year] / values[-2]))
        # An index on the new base says no more than the data do.
        if one.index and abs(np.log(one.index / values[-2]) - expected) < abs(np.log(one.index / values[-1])):
            return float(np.log(one.index / values[-2]))
    return float(np.log(max(np.exp(expected) + sum(one.add for one in judgement) / 100, 0.01)))


def unlinked(series: Series, base: NewBase) -> Series:
    """Undo the link across one new base."""
    values = np.where(np.arange(len(series.values)) < base.ordinal - series.first, 1 / base.factor, 1) * series.values
    return replace(series, values=values, new_bases=tuple(one for one in series.new_bases if one != base))


def _expected_growth(values: Floats, last: int, at: int, per_year: int, one_offs: Sequence[int]) -> float:
    """In logs, from the value `last` to the value `at`, as an outlier would be filled in.

    The moves into the values `one_offs` teach it nothing.
    """
    from engine.numerics.outliers import find_outliers  # late: numba is slow to load

    moves = np.diff(np.log(np.where(values > 0, values, np.nan)))
    past = moves[:last][np.cumsum(~np.isnan(moves[:last])) > 0]
    if len(past) < per_year:  # Too early for a forecast, so the year around it serves.
        around = np.append(past, moves[at : at + per_year])
        return float(np.nanmedian(around)) * (at - last) if np.isfinite(around).any() else 0.0
    past = np.where(np.isnan(past), np.nanmedian(past), past)
    leads_to = np.arange(last - len(past), at) + 1
    ahead = leads_to > last
    unknown = ahead | (np.isin(leads_to, one_offs) & (leads_to > leads_to[0] + per_year))
    return float(find_outliers(np.append(past, np.zeros(at - last)), per_year, unknown).expected[ahead].sum())


def remarks_on(bases: Iterable[NewBase]) -> tuple[list[str], list[str]]:
    """Word warnings of the bases that were found, and notes on those that the user named."""
    by_period: dict[tuple[str, bool], dict[str, NewBase]] = {}
    for base in bases:
        by_period.setdefault((base.period, base.is_sure), {}).setdefault(base.source, base)
    warnings, notes = list[str](), list[str]()
    for (period, is_sure), alike in by_period.items():
        first, *others = alike.values()
        noun = first.frequency.noun
        assumed = 100 * (first.after / (first.before * first.factor) - 1)
        verb = "has" if is_sure else "seems to have"
        too = f" So {'do' if len(others) > 1 else 'does'} {list_names(list(alike)[1:], 3)}." if others else ""
        whence = "the judgement" if first.is_judged else "an estimate"
        fact = (
            f"'{first.source}' {verb} a new base from {period}: it goes from {first.before:,.6g} to {first.after:,.6g}."
            f"{too} The two bases are linked, with {whence} for that {noun}'s unknown change ({assumed:+z.2f}%), "
            "which stays in the year-on-year rate for a year. For the exact figure, use the publisher's linked series, "
            "or join the two bases with the formula splice()."
        )
        found, named = Key("find_new_bases", of="series"), Key("new_bases", of="series")
        if is_sure and all(abs(np.log(one.factor)) < _ORDINARY_MOVE for one in alike.values()):
            doubt = " So small a step may be a real change. If the file is linked already, take the period out of "
            warnings.append(Message(fact, doubt, named, "."))
        elif is_sure:
            notes.append(fact)
        else:
            warnings.append(
                Message(fact, " To confirm it, list it under ", named, ". If the move is real, turn off ", found, ".")
            )
    return warnings, notes


def rescaled_by(old: Series, new: Series) -> float | None:
    """Find the factor by which all of a series' values have changed, apart from rounding and revisions, if any."""
    ratios = new.over(old.span) / np.where(old.over(old.span) == 0, np.nan, old.over(old.span))
    ratios = ratios[~np.isnan(ratios)][-_YEARS_AROUND * max(old.frequency.per_year, 4) :]
    if len(ratios) < 4 or old.frequency != new.frequency or ratios.min() <= 0:
        return None
    logs = np.log(ratios)
    size = float(np.median(logs))
    is_uniform = np.quantile(np.abs(logs - size), _USUAL_SHARE) < min(abs(size) / 10, _MOST_SCATTER)
    reaches_the_end = abs(logs[-1] - size) < abs(size) / 2
    return float(np.exp(size)) if is_uniform and reaches_the_end and abs(size) > _SMALLEST_RESCALING else None
