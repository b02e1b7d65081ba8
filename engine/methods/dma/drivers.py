"""Which predictors matter throughout, and which only in episodes."""

from dataclasses import dataclass

import numpy as np

from engine.methods.dma.comparison import Contest
from engine.methods.dma.design import Regressor
from engine.numerics.arrays import Floats, runs_of

THROUGHOUT = 0.75  # the share of periods in which a predictor must clear the bar


@dataclass(frozen=True, eq=False)
class Driver:
    regressor: Regressor
    forced: bool
    probability: Floats  # of inclusion, by period
    share_of_periods: float  # at or above the bar
    episodes: list[range]

    @property
    def verdict(self) -> str:
        if self.forced:
            return "always included"
        if self.share_of_periods >= THROUGHOUT:
            return "throughout"
        return "in episodes" if self.episodes else "rarely"


@dataclass(frozen=True, eq=False)
class Drivers:
    bar: float  # the inclusion probability from which a predictor matters
    shortest_episode: int
    by_horizon: dict[int, list[Driver]]  # the likeliest first


def find_drivers(contests: list[Contest], prior_inclusion: float, per_year: int) -> Drivers:
    # An irrelevant predictor hovers near its prior, so the bar stands clear of that: odds half as high again.
    bar = max(0.6, 3 * prior_inclusion / (2 + prior_inclusion))
    shortest = max(per_year, 2)
    return Drivers(bar, shortest, {contest.design.horizon: _ranked(contest, bar, shortest) for contest in contests})


def _ranked(contest: Contest, bar: float, shortest: int) -> list[Driver]:
    design, drivers = contest.design, []
    for column in range(design.own, len(design.regressors)):
        probability = contest.averaged.inclusion[:, column]
        above = probability >= bar
        episodes = [design.forecast_span[run.start : run.stop] for run in runs_of(above) if len(run) >= shortest]
        forced = column < design.kept
        drivers.append(Driver(design.regressors[column], forced, probability, float(np.mean(above)), episodes))
    return sorted(drivers, key=lambda driver: -driver.probability.mean())
