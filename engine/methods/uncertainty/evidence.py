"""Whether the variances switch at all, and if so which: bootstrap tests of likelihood ratios."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.clustering import clustering, without_spikes
from engine.methods.uncertainty.parameters import KINDS, Kind
from engine.methods.uncertainty.persistence import persistence_of, persistence_of_any
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.methods.uncertainty.shocks import Shuffler
from engine.numerics.arrays import Floats, is_constant
from engine.numerics.resampling import SimulatedTest, sequential_test
from engine.progress import Progress

_BATCH = 40  # Most tests that find nothing end within the first.

_Statistic = Callable[[Floats], Floats]  # of each of several series
_Simulate = Callable[[int, np.random.Generator], Floats]  # so many series, for which the null hypothesis holds


@dataclass(frozen=True)
class Evidence:
    """Holds the test of any switching, and those of each kind."""

    overall: SimulatedTest  # against constant variances
    by_kind: Mapping[Kind, SimulatedTest]  # against only the other kind switching; empty unless `overall` rejects

    def supports(self, kind: Kind) -> bool:
        return kind in self.by_kind and self.by_kind[kind].rejects


def weigh_evidence(y: Floats, simulations: int, seed: int, progress: Progress) -> Evidence:
    """Test whether any variance switches, and if so each kind's. `y` is NaN in periods that are to have no say."""
    overall = against_constant(y, simulations, seed, progress.part(0, 3))
    if not overall.rejects:
        return Evidence(overall, {})
    by_kind = {
        kind: against_other_kind(y, kind, simulations, seed, progress.part(index, 3))
        for index, kind in enumerate(KINDS, start=1)
    }
    return Evidence(overall, by_kind)


def against_constant(y: Floats, simulations: int, seed: int, progress: Progress) -> SimulatedTest:
    """Test whether any variance switches, against series made of the data's shocks in another order."""
    y = kim.from_first_seen(without_spikes(y))
    if is_constant(np.diff(y[~np.isnan(y)])):  # The spikes were its only shocks.
        return SimulatedTest(1.0, 0, 0)
    return _bootstrap(y, _spells_of_any_kind, Shuffler(y, seed).series, simulations, seed, progress)


def _spells_of_any_kind(series: Floats) -> Floats:
    """Two log likelihood ratios. The first is the less misled by cycles; the second sees more of the trend's spells."""
    return clustering(series) + persistence_of_any(series)


def against_other_kind(y: Floats, kind: Kind, simulations: int, seed: int, progress: Progress) -> SimulatedTest:
    """Test whether this kind's variance switches, given that the other may."""
    y = kim.from_first_seen(y)
    others = [other for other in KINDS if other != kind]
    simulate = functools.partial(_drawn, y, quick_fits(y[None], others).parameters[0])
    return _bootstrap(y, functools.partial(persistence_of, kind), simulate, simulations, seed, progress)


def _bootstrap(
    y: Floats, statistic: _Statistic, simulate: _Simulate, simulations: int, seed: int, progress: Progress
) -> SimulatedTest:
    """One function gives the statistic of the data and of the simulations, so its roughness cannot bias the test."""

    def simulated() -> Iterator[float]:
        done = 0
        while done < simulations:
            progress.update(done / simulations, "Testing against constant variances")
            count = min(_BATCH, simulations - done)
            yield from statistic(simulate(count, np.random.default_rng([seed, done])))
            done += count

    return sequential_test(statistic(y[None])[0], simulated())


def _drawn(y: Floats, parameters: Floats, count: int, random: np.random.Generator) -> Floats:
    """Series from the model, with the gaps of `y`. One more period leaves the earlier draws as they were."""
    q0, q1, h0, h1 = parameters[:4]
    low_stays, high_stays = parameters[-4:].reshape(2, 2).T
    for_states, for_shocks = random.spawn(2)
    chances = for_states.random((len(y), count, 2))
    high = chances < (1 - low_stays) / (2 - low_stays - high_stays)
    for t in range(1, len(y)):
        high[t] = chances[t] < np.where(high[t - 1], high_stays, 1 - low_stays)
    lasting, passing = (for_shocks.standard_normal(high.shape) * np.where(high, [q0 + q1, h0 + h1], [q0, h0])).T
    return np.where(np.isnan(y), np.nan, np.cumsum(lasting, axis=1) + passing)
