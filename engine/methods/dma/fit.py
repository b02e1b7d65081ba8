"""All the numbers of dynamic model averaging: each horizon's forecasts, their scores, and what drove them."""

from dataclasses import dataclass

from engine.averaging.design import Regressor
from engine.methods.dma.comparison import Contest, run_contest
from engine.methods.dma.design import Data, build_design, screen
from engine.methods.dma.drivers import Drivers, find_drivers
from engine.methods.dma.scoreboard import Scoreboard, score_contests
from engine.methods.dma.settings import ResolvedDma
from engine.progress import Progress
from engine.results.forecast import periods_covered
from engine.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Fit:
    data: Data
    settings: ResolvedDma
    contests: list[Contest]  # one per horizon, the shortest first
    scoreboard: Scoreboard
    drivers: Drivers

    @property
    def sample(self) -> Sample:
        return self.data.sample

    @property
    def headline(self) -> Contest:
        """Return the contest at the horizon nearest a year. The findings speak of it, and panels show it first."""
        return min(self.contests, key=lambda contest: abs(contest.design.horizon - self.sample.frequency.per_year))

    @property
    def unit(self) -> str:
        return self.sample.units[self.settings.target]

    @property
    def regressors(self) -> tuple[Regressor, ...]:
        return self.contests[0].design.regressors

    @property
    def first_predictor(self) -> int:
        """Return its place among the regressors, after the constant and the target's lags."""
        return self.contests[0].design.own

    @property
    def predictors(self) -> tuple[Regressor, ...]:
        return self.regressors[self.first_predictor :]

    def covered_at(self, horizon: int) -> range:
        """Return the periods that the latest forecast at this horizon is for."""
        return periods_covered(self.sample.span.stop, horizon, self.settings.target_kind)


def fit_dma(sample: Sample, settings: ResolvedDma, progress: Progress) -> Fit:
    data = screen(sample, settings)
    # The longest horizon first, so that a sample that is too short is told all that it needs.
    designs = {horizon: build_design(data, settings, horizon) for horizon in reversed(settings.horizons)}
    contests, steps = [], len(designs) + settings.tests_drivers
    for index, horizon in enumerate(settings.horizons):
        part = progress.part(index, steps, f"Averaging models, {sample.frequency.duration(horizon)} ahead")
        contests.append(run_contest(data, designs[horizon], settings, part))
    scoreboard = score_contests(sample, settings, contests)
    drivers = find_drivers(data, contests, settings, progress.part(steps - 1, steps, "Testing against placebos"))
    return Fit(data, settings, contests, scoreboard, drivers)
