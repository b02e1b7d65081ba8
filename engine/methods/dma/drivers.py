"""Which predictors matter, and when: the verdict of the test against placebos, set beside their inclusion.

The test takes one predictor at a time and has hindsight. Inclusion probabilities weigh all predictors together, in real
time. The two can differ, and a reader sees both, so nothing is said on the strength of one that the other contradicts.
"""

from dataclasses import dataclass

import numpy as np

from engine.averaging.design import Regressor
from engine.methods.dma.comparison import Contest
from engine.methods.dma.design import Data
from engine.methods.dma.placebos import Evidence, weigh_evidence
from engine.methods.dma.settings import ResolvedDma
from engine.numerics.arrays import Flags, Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.progress import Progress

_EVEN_ODDS = 0.5  # below this inclusion probability, the models that lack a predictor outweigh those that have it
_OFTEN = 1 / 3  # of all periods: a high probability for so long stands out on a chart


@dataclass(frozen=True, eq=False)
class Driver:
    """Sets the test of one predictor at one horizon beside its inclusion probabilities."""

    regressor: Regressor
    forced: bool
    probability: Floats  # of inclusion, by period
    span: range  # those periods
    bar: float  # an inclusion probability that stands clear of the prior
    evidence: Evidence | None  # None if it was not tested

    @property
    def share_of_periods(self) -> float:
        return float(np.mean(self.probability >= self.bar))

    @property
    def p_value(self) -> float:
        return self.evidence.p_value if self.evidence else np.nan

    @property
    def passes(self) -> bool:
        return self.p_value <= SIGNIFICANT

    @property
    def _when_clearest(self) -> Flags:
        """The periods of `span` in which the test finds the effect, which may be all of them or none."""
        periods = self.evidence.strongest if self.evidence and not self.evidence.steady else self.span
        return np.isin(self.span, periods)

    @property
    def inclusion_when_clearest(self) -> float:
        """Return the mean inclusion in the test's strongest stretch, or NaN if that ends before the first forecast."""
        inside = self.probability[self._when_clearest]
        return float(inside.mean()) if len(inside) else np.nan

    @property
    def passes_with_little_weight(self) -> bool:
        return self.passes and self.inclusion_when_clearest < _EVEN_ODDS

    @property
    def episode(self) -> range | None:
        """Return when it mattered most clearly, if its inclusion was then high, and no lower than at other times."""
        if not self.evidence or not self.passes or self.evidence.steady:
            return None
        borne_out = self.inclusion_when_clearest >= max(_EVEN_ODDS, self.probability.mean())
        return self.evidence.strongest if borne_out else None

    @property
    def dates_unclear(self) -> bool:
        return self.verdict == "in episodes" and not self.episode and not self.passes_with_little_weight

    @property
    def often_included(self) -> bool:
        return self.share_of_periods >= _OFTEN

    @property
    def included_without_passing(self) -> bool:
        return self.verdict == "rarely" and (self.often_included or bool(self.probability[-1] >= self.bar))

    @property
    def verdict(self) -> str:
        if self.forced:
            return "always included"
        if not self.evidence:
            return "not tested"
        if not self.passes:
            return "rarely"
        return "throughout" if self.evidence.steady else "in episodes"

    @property
    def in_plain_words(self) -> str:
        """Word the verdict for people. Programs get "rarely", which says nothing of how often it is included."""
        if self.passes_with_little_weight:
            return "passes, but has little weight"
        if self.dates_unclear:
            return "passes, but dates unclear"
        if self.included_without_passing:
            return f"{'often' if self.often_included else 'now'} included, but unproven"
        return "could be chance" if self.verdict == "rarely" else self.verdict


@dataclass(frozen=True, eq=False)
class Drivers:
    bar: float  # an inclusion probability that stands clear of the prior
    by_horizon: dict[int, list[Driver]]  # those that pass first, and then the likeliest


def find_drivers(data: Data, contests: list[Contest], settings: ResolvedDma, progress: Progress) -> Drivers:
    """Test and rank the predictors at each horizon."""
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
        forced = column < design.kept
        drivers.append(Driver(regressor, forced, probability, design.forecast_span, bar, evidence.get(regressor)))
    return sorted(drivers, key=lambda driver: (not driver.passes, -driver.probability.mean()))
