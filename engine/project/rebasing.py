"""Keeping what the user has typed in step with a series that has moved to a new base since."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.series.new_bases import rescaled_by
from engine.series.periods import parse_period
from engine.series.series import NewBase, Series
from engine.series.typed_levels import fits, left_behind_by, times
from engine.study.corrections import in_file
from engine.study.data import Data
from engine.study.runner import Runner
from engine.study.study import Correction, Study

_ROUNDING = 0.002  # An index that is published to one decimal may be this far from its rescaled self.
_GONE = 0.25  # of its size: what may be left of a step once the publisher has linked across it


@dataclass(frozen=True)
class Rescaling:
    factor: float
    stop: int  # the first ordinal that it does not apply to


def rescaling_of(old: Series, new: Series) -> Rescaling | None:
    """Find the factor by which a series was rescaled.

    If the publisher has now linked an old base to the new one, it applies to that earlier part only.
    """
    if factor := rescaled_by(old, new):
        return Rescaling(factor, max(old.span.stop, new.span.stop))
    moved = np.flatnonzero(np.abs(new.over(old.span) - old.over(old.span)) > 5 * _ROUNDING * np.abs(old.over(old.span)))
    stop = old.span.start + int(moved[-1]) + 1 if len(moved) else old.span.stop
    factor = rescaled_by(old.within(range(old.span.start, stop)), new) if stop < old.span.stop else None
    if not factor or not old.at(stop - 1) or not new.at(stop - 1):
        return None
    steps = [abs(one.at(stop) / one.at(stop - 1) - 1) for one in (old, new)]
    return Rescaling(factor, stop) if steps[1] < steps[0] else None


def on_new_bases(study: Study, before: Mapping[str, Data], after: Mapping[str, Data]) -> Study:
    """Rescale each level that was typed for the data `before`, such as a judged index, to suit the data `after`."""
    study_after = _without_bases_that_are_gone(study, before, after)
    runners = Runner(study, before), Runner(study_after, after)

    def rescaled(series: str, level: float, ordinal: int | None) -> float:
        try:
            old, new = (runner.series(series) for runner in runners)
        except InputError:  # The run will say what is wrong.
            return level
        return times(level, _factor_for(level, ordinal, old, new))

    analyses = {name: replace(one, settings=one.settings.with_levels(rescaled)) for name, one in study.analyses.items()}
    return replace(study_after, analyses=analyses, projection=study.projection.with_levels(rescaled))


def _factor_for(level: float, ordinal: int | None, old: Series, new: Series) -> float | None:
    """No estimated link goes into a typed level if each run can apply it, since the true one may come later."""
    was, now = old.index or old, new.index or new
    if left_behind_by(new, level, ordinal):
        return None
    base = left_behind_by(old, level, ordinal)
    if base or len(old.new_bases) > len(new.new_bases):
        # Go by the last value on the level's own base, as the file had it, and so by no estimate.
        last, link = (base.ordinal_in(was.frequency) - 1, base.factor) if base else (was.span[-1], 1)
        exact = link * now.at(last) / was.at(last)
        return exact if abs(exact - 1) > _ROUNDING else None
    factor = rescaled_by(was, now)
    return None if factor and fits(new, level, ordinal, factor) else factor


def _without_bases_that_are_gone(study: Study, before: Mapping[str, Data], after: Mapping[str, Data]) -> Study:
    """Linking again where the publisher has done so would put an estimate in place of the true change."""
    recipes = dict(study.series)
    for name, recipe in [(name, recipe) for name, recipe in recipes.items() if recipe.new_bases]:
        try:
            old, new = (_sizes(Runner(study, data).series(name).new_bases, name) for data in (before, after))
        except InputError:
            continue
        gone = {base for base, size in old.items() if new.get(base, size) < _GONE * size}
        kept = tuple(period for period in recipe.new_bases if parse_period(period).ordinal not in gone)
        recipes[name] = replace(recipe, new_bases=kept)
    return replace(study, series=recipes)


def _sizes(bases: tuple[NewBase, ...], name: str) -> dict[int, float]:
    return {base.ordinal: abs(math.log(base.factor)) for base in bases if base.series == name}


def with_corrections_rescaled(old: Data, new: Data) -> Data:
    """Put corrected cells on the new base.

    A corrected cell that kept its old base would be a spike in the new series.
    """

    def rescaled(correction: Correction) -> Correction:
        was, now = (data.as_read.series.get(data.as_read.find(correction.series) or "") for data in (old, new))
        if not (was and now and (found := rescaling_of(was, now))):
            return correction
        if found.stop < was.span.stop and correction.period in was.within(range(found.stop, was.span.stop)).periods:
            return correction
        value = correction.value and times(correction.value, found.factor)
        cell, expected = in_file(new.as_read, correction), correction.was and correction.was * found.factor
        is_same_cell = cell and expected and math.isclose(cell, expected, rel_tol=_ROUNDING)
        return replace(correction, value=value, was=cell if is_same_cell else expected)

    return replace(new, source=replace(new.source, correction=tuple(map(rescaled, new.source.correction))))
