"""How a recent extreme period widens the bands. It may be a one-off, or the start of a crisis, and only time tells."""

from dataclasses import dataclass, replace

import numpy as np

from engine.numerics.arrays import Flags, Floats
from engine.numerics.scores import Forecasts

# In 48 countries' consumer prices, the month after an extreme was missed by about this share of the extreme's own
# miss, and mostly in the same direction. After one ordinary month, most of that was gone.
_SAME_WAY, _OTHER_WAY = 0.6, 0.3
_LEFT_AFTER_AN_ORDINARY_PERIOD = 0.5
_HALF_LIFE_AHEAD = 0.25  # years


@dataclass(frozen=True, eq=False)
class Alarm:
    """Holds, for each origin, the standard deviation that is added to the next period's error on each side."""

    sizes: Floats  # (below and above, origin)
    lasting: Floats  # by origin: the same on both sides, but only for a run of extremes
    per_year: int

    def widened(self, forecasts: Forecasts, weights: Floats, last: int) -> Forecasts:
        """Widen the forecasts, made at the last origins, of a weighted sum of the coming periods up to lead `last`.

        Each side's variance gains Σ (weight × size × fading)², as if the added errors were independent. Those of a
        crisis that has lasted all go the same way, and so gain (Σ weight × size × fading)².
        """
        further, scale = np.arange(last - len(weights), last), forecasts.scale
        fading = 0.5 ** (further / (_HALF_LIFE_AHEAD * self.per_year))
        added = self.sizes[:, -len(scale) :] * np.linalg.norm(weights * fading)
        added = np.maximum(added, self.lasting[-len(scale) :] * np.abs(weights @ fading))
        if not added.any():
            return forecasts
        sides = np.hypot([side * scale for side in forecasts.stretch], added)
        scale = np.where(scale > 0, scale, sides.max(axis=0))
        below, above = np.divide(sides, scale, out=np.ones(sides.shape), where=scale > 0)
        return replace(forecasts, scale=scale, stretch=(below, above))


def alarm_of(misses: Floats, surprises: Flags, lasting: Flags, per_year: int) -> Alarm:
    """Work out how far each origin's bands widen, from the one-step errors `misses`.

    `surprises` flags the outliers that were found, and the `lasting` moves that followed them.

        size(t) = share × the miss × 0.5^(periods since the surprise),    the largest over the surprises so far

    The rule is this project's own. A crisis that has lasted may end as suddenly, and so widens both sides alike.
    """
    sizes, of_runs = np.zeros((2, len(misses))), np.zeros(len(misses))
    miss = 0.0
    for at in np.flatnonzero(surprises):
        shares = np.array([_SAME_WAY if lasting[at] else _OTHER_WAY, _SAME_WAY])[:: 1 if misses[at] > 0 else -1]
        miss = max(abs(misses[at]), miss) if lasting[at] and lasting[at - 1] else abs(misses[at])
        fading = miss * _LEFT_AFTER_AN_ORDINARY_PERIOD ** np.arange(len(misses) - at)
        sizes[:, at:] = np.maximum(sizes[:, at:], np.outer(shares, fading))
        of_runs[at:] = np.maximum(of_runs[at:], _SAME_WAY * lasting[at] * fading)
    return Alarm(sizes, of_runs, per_year)
