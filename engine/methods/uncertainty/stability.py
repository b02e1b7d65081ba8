"""Whether the spells would have been dated otherwise a period ago, or a year ago."""

from dataclasses import dataclass, replace

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.fit import fit_uncertainty
from engine.methods.uncertainty.parameters import Kind
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.verdict import Verdict
from engine.numerics.arrays import Flags, Floats
from engine.progress import Progress

_FRESH_STARTS = 5
_REAL_CHANGE = 0.2  # in a probability; from 0.48 to 0.52 is none
_FEWEST_REDATED = 4  # periods, and at least a year, for a revision to be worth a warning


@dataclass(frozen=True, eq=False)
class Revision:
    """Holds the periods that a shorter sample dates otherwise."""

    kind: Kind
    left_out: int  # of the last periods
    redated: Flags


def redated(before: Floats, after: Floats) -> Flags:
    """Flag the periods that moved into a spell or out of one, among those that two smoothed probabilities share."""
    after = after[: len(before)]
    return ((before >= 0.5) != (after >= 0.5)) & (np.abs(after - before) > _REAL_CHANGE)


def largest_revision(
    values: Floats, per_year: int, settings: UncertaintySettings, verdict: Verdict, progress: Progress
) -> Revision | None:
    """Refit without the last period and the last year, and return the largest redating, or None if none is large.

    A few starts are fresh, since another maximum may have been the best.
    """
    if not verdict.dated:
        return None
    revisions = []
    briefer = replace(settings, starts=min(settings.starts, _FRESH_STARTS))
    for index, left_out in enumerate(sorted({1, per_year})):
        if not kim.size_of_changes(values[:-left_out]) > 0:
            continue
        earlier = fit_uncertainty(values[:-left_out], briefer, progress.part(index, 2), near=verdict.fit).smoothed
        revisions += [
            Revision(kind, left_out, redated(earlier.chance_of_high(kind), verdict.fit.smoothed.chance_of_high(kind)))
            for kind in verdict.dated
        ]
    large = [one for one in revisions if one.redated.sum() >= max(_FEWEST_REDATED, per_year)]
    return max(large, key=lambda one: one.redated.sum(), default=None)
