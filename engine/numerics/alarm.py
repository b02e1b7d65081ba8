"""How a recent extreme period widens the bands. It may be a one-off, or the start of a crisis, and only time tells."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Flags, Floats

# In 48 countries' consumer prices, the month after an extreme was missed by about this share of the extreme's own
# miss, and mostly in the same direction. After one ordinary month, most of that was gone.
_SAME_WAY, _OTHER_WAY = 0.6, 0.3
_LEFT_AFTER_AN_ORDINARY_PERIOD = 0.5
_HALF_LIFE_AHEAD = 0.25  # years


@dataclass(frozen=True, eq=False)
class Alarm:
    """At each origin, the standard deviation that is added to the next period's error, below and above the forecast."""

    sizes: Floats  # (below and above, origin)
    per_year: int

    def of_sum(self, weights: Floats, last: int) -> Floats:
        """The same, for a weighted sum of the coming periods up to lead `last`, whose errors are taken as separate."""
        further = np.arange(last - len(weights), last)
        return self.sizes * np.linalg.norm(weights * 0.5 ** (further / (_HALF_LIFE_AHEAD * self.per_year)))


def alarm_of(misses: Floats, extreme: Flags, lasting: Flags, per_year: int) -> Alarm:
    """`misses` are the one-step errors. A crisis that has lasted may end as suddenly, and so widens both sides."""
    sizes = np.zeros((2, len(misses)))
    for at in np.flatnonzero(extreme):
        shares = np.array([_SAME_WAY if lasting[at] else _OTHER_WAY, _SAME_WAY])[:: 1 if misses[at] > 0 else -1]
        fading = abs(misses[at]) * _LEFT_AFTER_AN_ORDINARY_PERIOD ** np.arange(len(misses) - at)
        sizes[:, at:] = np.maximum(sizes[:, at:], np.outer(shares, fading))
    return Alarm(sizes, per_year)
