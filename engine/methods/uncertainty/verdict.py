"""What may be said of each kind of uncertainty, given the tests and the estimates."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.evidence import Evidence
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.parameters import KINDS, Kind
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.numerics.arrays import Flags, Floats, runs_of

LEAST_RATIO = 1.5  # of the high state's shocks to the low state's, for a state to be about variance


class Standing(enum.Enum):
    UNTESTED = enum.auto()
    NO_EVIDENCE = enum.auto()
    NOT_ABOUT_VARIANCE = enum.auto()  # the variance switches, but the fitted state has caught something else
    KIND_UNCLEAR = enum.auto()  # this state dates the spells, but the other kind of shock would explain them as well
    SUPPORTED = enum.auto()


@dataclass(frozen=True, eq=False)
class Verdict:
    """Holds the fit with the standing of each kind, and dates the spells that may be named."""

    fit: Fit
    evidence: Evidence | None
    standing: Mapping[Kind, Standing]
    of_either_kind: Flags  # large shocks beside the spells of the one kind that is supported

    def spells(self, kind: Kind) -> list[range]:
        if self.standing[kind] not in (Standing.SUPPORTED, Standing.KIND_UNCLEAR):
            return []
        return runs_of(is_high(self.fit, kind) & ~self.of_either_kind)

    @property
    def dated(self) -> list[Kind]:
        """List the kinds that have spells to name."""
        return [kind for kind in KINDS if self.spells(kind)]

    @property
    def in_a_spell(self) -> Flags:
        flags = self.of_either_kind.copy()
        for kind in self.dated:
            flags |= is_high(self.fit, kind)
        return flags

    @property
    def unclear_now(self) -> range | None:
        """Return the spell that the sample ends in, if its kind cannot be told."""
        spells = runs_of(self.of_either_kind)
        spells += [one for kind in KINDS if self.standing[kind] is Standing.KIND_UNCLEAR for one in self.spells(kind)]
        return next((spell for spell in spells if spell.stop == len(self.of_either_kind)), None)


def judge(values: Floats, fit: Fit, evidence: Evidence | None) -> Verdict:
    """Decide each kind's standing from the tests and the fitted states. The rules are this project's own."""
    of_either_kind = np.zeros(len(values), bool)
    if evidence is None:
        return Verdict(fit, None, dict.fromkeys(KINDS, Standing.UNTESTED), of_either_kind)
    standing = dict.fromkeys(KINDS, Standing.NO_EVIDENCE)
    supported = [kind for kind in KINDS if evidence.supports(kind)]
    for kind in supported:
        standing[kind] = Standing.SUPPORTED if _is_about_variance(fit, kind) else Standing.NOT_ABOUT_VARIANCE
    candidates = [kind for kind in KINDS if _is_about_variance(fit, kind)]
    if evidence.overall.rejects and not supported and candidates:
        standing[max(candidates, key=lambda kind: _swing(fit, kind))] = Standing.KIND_UNCLEAR
    if len(supported) == 1 and standing[supported[0]] is Standing.SUPPORTED:
        of_either_kind = _given_to_the_other(values, fit, supported[0])
        of_either_kind[-1] |= _has_just_returned(is_high(fit, supported[0]))
    return Verdict(fit, evidence, standing, of_either_kind)


def _given_to_the_other(values: Floats, fit: Fit, kind: Kind) -> Flags:
    """Periods that the fit leaves to the unsupported state, and that would be this kind's if it alone switched.

    Without them a turbulent episode would go unmentioned, only because its kind is in doubt.
    """
    alone = kim.states(values, quick_fits(kim.from_first_seen(values)[None], [kind]).parameters[0])[1]
    other = next(other for other in KINDS if other != kind)
    return (
        (alone.chance_of_high(kind) >= 0.5) & is_high(fit, other) & ~is_high(fit, kind) & _is_about_variance(fit, other)
    )


def _has_just_returned(high: Flags) -> bool:
    """Whether a further spell opens in the last period. Only later ones can show if its shock passes or lasts."""
    return bool(high[-1] and not high[-2] and high[:-1].any())


def is_high(fit: Fit, kind: Kind) -> Flags:
    return fit.smoothed.chance_of_high(kind) >= 0.5


def caught_the_mean(fit: Fit, kind: Kind) -> bool:
    """Say whether the high state's shift is larger than its shocks. Those to the trend add up over a spell."""
    size, spells = fit.sizes(kind)[1], runs_of(is_high(fit, kind))
    if kind == "long_run" and spells:
        size *= math.sqrt(sum(map(len, spells)) / len(spells))
    return abs(fit.shift(kind)) > size


def _is_about_variance(fit: Fit, kind: Kind) -> bool:
    low, high = fit.sizes(kind)
    two_states = is_high(fit, kind).any() and not is_high(fit, kind).all()
    return bool(two_states and high >= LEAST_RATIO * low and not caught_the_mean(fit, kind))


def _swing(fit: Fit, kind: Kind) -> float:
    """How much this kind moves the variance of the series' changes, which a passing shock enters twice."""
    return float(fit.expected_variance(kind).std()) * (2 if kind == "short_run" else 1)
