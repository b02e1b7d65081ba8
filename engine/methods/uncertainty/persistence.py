"""Whether high-variance states last: Kim's likelihood with lasting states, against states drawn afresh each period.

States that are drawn afresh make heavy tails, but no spells. Both likelihoods thus allow for lone large shocks, and
their ratio rises only if large shocks come together. Against a constant variance it would rise with either.
"""

import itertools
from collections.abc import Collection

import numpy as np
from scipy import special

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.parameters import KINDS, Kind
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.numerics.arrays import Floats

# Where each kind's pair stands among the parameters: its usual and extra size, and how likely each state is to stay.
_SIZES: dict[Kind, list[int]] = {"long_run": [0, 1], "short_run": [2, 3]}
_STAYS: dict[Kind, list[int]] = {"long_run": [7, 8], "short_run": [9, 10]}
# The alternatives to constant variances. Shocks to the trend are the harder to see, so alone they must grow more.
_RATIOS = ((2.5, 1.0), (1.0, 3.5), (2.0, 2.0))  # of the high state's shocks to the low one's, in the order of KINDS
_LOW_AND_HIGH_STAY = ((0.97, 0.9), (0.99, 0.95), (0.98, 0.98))  # spells of 10, 20 and 50 periods
_LEAST_DRIFT = 0.1  # of the passing shocks' size, or a trend that seems still could have no spells to find


def persistence_of_any(series: Floats) -> Floats:
    """Return for each series ln Σ L(lasting states) − ln Σ L(states drawn afresh), over fixed alternatives.

    Each alternative keeps the series' mean variances: the low state's is that over 1 + P(high) (ratio² − 1).
    """
    constant = quick_fits(series, []).parameters
    noise, drift = (constant[:, _SIZES[kind][0]] for kind in KINDS)
    sizes = noise, np.maximum(drift, _LEAST_DRIFT * noise)
    alternatives = np.tile(constant, (len(_RATIOS) * len(_LOW_AND_HIGH_STAY), 1, 1))
    for parameters, (ratios, stays) in zip(alternatives, itertools.product(_RATIOS, _LOW_AND_HIGH_STAY), strict=True):
        for kind, size, ratio in zip(KINDS, sizes, ratios, strict=True):
            low = size / np.sqrt(1 + _share_high(np.array(stays)) * (ratio**2 - 1))
            parameters[:, _SIZES[kind]], parameters[:, _STAYS[kind]] = np.outer(low, [1, ratio - 1]), stays
    return _log_ratio(series, alternatives, KINDS)


def persistence_of(kind: Kind, series: Floats) -> Floats:
    """Return the log-likelihood that a rough fit of each series loses if this kind's states do not last."""
    return _log_ratio(series, quick_fits(series, KINDS).parameters[None], [kind])


def _log_ratio(series: Floats, lasting: Floats, kinds: Collection[Kind]) -> Floats:
    """`lasting` is (alternative, series, parameter). A state drawn afresh is high as often as the lasting one."""
    afresh = lasting.copy()
    for kind in kinds:
        high = _share_high(lasting[..., _STAYS[kind]])
        afresh[..., _STAYS[kind]] = np.stack([1 - high, high], axis=-1)
    with_spells, without = (
        special.logsumexp(kim.log_densities(series, batch).sum(axis=2), axis=1) for batch in (lasting, afresh)
    )
    return np.asarray(with_spells - without)


def _share_high(stays: Floats) -> Floats:
    """A chain's long-run share of high periods, from how likely its low and its high state are to stay."""
    return np.asarray((1 - stays[..., 0]) / (2 - stays.sum(axis=-1)))
