"""P-values from simulation."""

from collections.abc import Iterable
from dataclasses import dataclass

SIGNIFICANT = 0.05  # the level of every verdict


@dataclass(frozen=True)
class SimulatedTest:
    p_value: float
    draws: int
    as_large: int  # draws whose statistic reached the observed one

    @property
    def rejects(self) -> bool:
        return self.p_value <= SIGNIFICANT


def sequential_test(observed: float, simulated: Iterable[float], enough: int = 10) -> SimulatedTest:
    """Find a p-value by simulation, and stop once `enough` draws reach the observed statistic.

        p = as large / draws if it stops early, and otherwise (as large + 1) / (draws + 1)

    It is exact all the same (Besag and Clifford 1991).

    `simulated` gives the statistic on data for which the null hypothesis holds. Make it lazy, or nothing is saved.
    """
    draws = as_large = 0
    for statistic in simulated:
        draws, as_large = draws + 1, as_large + bool(statistic >= observed)
        if as_large == enough:
            return SimulatedTest(as_large / draws, draws, as_large)
    return SimulatedTest((as_large + 1) / (draws + 1), draws, as_large)
