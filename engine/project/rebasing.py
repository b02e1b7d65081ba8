"""Keeping what the user has typed in step with a series that has moved to a new base since."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

from engine.errors import InputError
from engine.series.new_bases import rescaled_by
from engine.study.corrections import in_file
from engine.study.data import Data
from engine.study.runner import Runner
from engine.study.study import Correction, Study

ROUNDING = 0.002  # An index that is published to one decimal may be this far from its rescaled self.


def on_new_bases(study: Study, before: Mapping[str, Data], after: Mapping[str, Data]) -> Study:
    """Rescale each level that was typed for the data `before`, such as a judged index, to suit the data `after`."""
    runners = Runner(study, before), Runner(study, after)

    @functools.cache
    def factor_of(series: str) -> float | None:
        try:
            old, new = (one.index or one for one in (runner.series(series) for runner in runners))
        except InputError:  # The run will say what is wrong.
            return None
        return rescaled_by(old, new)

    def rescaled(series: str, level: float) -> float:
        return _times(level, factor_of(series))

    analyses = {name: replace(one, settings=one.settings.with_levels(rescaled)) for name, one in study.analyses.items()}
    return replace(study, analyses=analyses)


def _times(level: float, factor: float | None) -> float:
    return float(f"{level * factor:.7g}") if factor else level


def with_corrections_rescaled(old: Data, new: Data) -> Data:
    """A corrected cell that kept its old base would be a spike in the new series."""

    def rescaled(correction: Correction) -> Correction:
        was, now = (data.as_read.series.get(data.as_read.find(correction.series) or "") for data in (old, new))
        if not (was and now and (factor := rescaled_by(was, now))):
            return correction
        value = correction.value and _times(correction.value, factor)
        cell, expected = in_file(new.as_read, correction), correction.was and correction.was * factor
        is_same_cell = cell and expected and math.isclose(cell, expected, rel_tol=ROUNDING)
        return replace(correction, value=value, was=cell if is_same_cell else expected)

    return replace(new, source=replace(new.source, correction=tuple(map(rescaled, new.source.correction))))
