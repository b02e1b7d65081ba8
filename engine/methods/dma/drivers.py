"""Which predictors matter throughout, which only in episodes, and which cannot be told from noise."""

from dataclasses import dataclass

import numpy as np

from engine.methods.dma.comparison import Contest
from engine.methods.dma.design import Data, Regressor
from engine.methods.dma.placebos import Evidence, weigh_evidence
from engine.methods.dma.settings import ResolvedDma
from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class Driver:
    regressor: Regressor
    forced: bool
    probability: Floats  # of inclusion, by period
    share_of_periods: float  # at or above the bar
    evidence: Evidence | None  # None if it was not tested

    @property
    def p_value(self) -> float:
        return self.evidence.p_value if self.evidence else np.nan

    @property
    def passes(self) -> bool:
        return self.p_value <= SIGNIFICANT

    @property
    def episode(self) -> range | None:
        """When it mattered most clearly, unless that was throughout or never."""
        return self.evidence.strongest if self.evidence and self.passes and not self.evidence.steady else None

    @property
    def verdict(self) -> str:
        if self.forced:
            return "always included"
        if not self.evidence:
            return "not tested"
        if not self.passes:
            return "rarely"
        return "in episodes" if self.episode else "throughout"

    @property
    def in_plain_words(self) -> str:
        """The verdict "rarely" is kept for programs. It says nothing of how often a predictor is included."""
        return "not told from noise" if self.verdict == "rarely" else self.verdict


@dataclass(frozen=True, eq=False)
class Drivers:
    bar: float  # an inclusion probability that stands clear of the prior
    by_horizon: dict[int, list[Driver]]  # those that pass first, and then the likeliest


def find_drivers(data: Data, contests: list[Contest], settings: ResolvedDma, progress: Progress) -> Drivers:
    prior = settings.prior_inclusion
    bar = max(0.6, 3 * prior / (2 + prior))  # odds half as high again
    by_horizon = {}
    for index, contest in enumerate(contests):
        part = progress.part(index, len(contests))
        evidence = weigh_evidence(data, contest.design, settings, part) if settings.tests_drivers else {}
        by_horizon[contest.design.horizon] = _ranked(contest, bar, evidence)
    return Drivers(bar, by_horizon)


def _ranked(contest: Contest, bar: float, evidence: dict[Regressor, Evidence]) -> list[Driver]:
    design, drivers = contest.design, []
    for column in range(design.own, len(design.regressors)):
        regressor, probability = design.regressors[column], contest.averaged.inclusion[:, column]
        share = float(np.mean(probability >= bar))
        drivers.append(Driver(regressor, column < design.kept, probability, share, evidence.get(regressor)))
    return sorted(drivers, key=lambda driver: (not driver.passes, -driver.probability.mean()))
