"""Running DMA beside other methods and settings."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.averaging.averager import Averaged, Averager
from engine.averaging.design import Design
from engine.evaluation.horizons import weights_for
from engine.methods.dma import benchmarks
from engine.methods.dma.design import Data, averager_for
from engine.methods.dma.settings import BENCHMARKS, SENSITIVITY_GRID, SIMPLE_BENCHMARKS, ResolvedDma
from engine.numerics.arrays import Floats
from engine.numerics.scores import Forecasts
from engine.progress import Progress


class Factors(NamedTuple):
    """Pairs α, which discounts a model's record, with λ, which discounts the data behind its coefficients."""

    alpha: float
    forgetting: float


_PUBLISHED = (Factors(0.99, 0.99), Factors(0.95, 0.95), Factors(0.99, 0.95), Factors(0.95, 0.99))
_BMA = Factors(1.0, 1.0)
LABELS = {
    "dma": "DMA, as set",
    "dms": "DMS, as set",
    "median_model": "Median-probability model",
    **{
        f"{kind}_{alpha}_{forgetting}": f"{kind.upper()}, α = {alpha}, λ = {forgetting}"
        for alpha, forgetting in _PUBLISHED
        for kind in ("dma", "dms")
    },
    "dma_fixed": "DMA, fixed coefficients (λ = 1)",
    "dma_lambda_grid": "DMA, λ averaged in real time",
    **dict(reversed(BENCHMARKS.items())),
}


@dataclass(frozen=True, eq=False)
class Contest:
    """Holds everything that was estimated at one horizon."""

    design: Design
    averaged: Averaged
    entrants: dict[str, Forecasts]
    sensitivity: dict[Factors, Floats]


def run_contest(data: Data, design: Design, settings: ResolvedDma, progress: Progress) -> Contest:
    """Forecast at one horizon by DMA and DMS as set, and by each rival that the settings ask for."""
    averager, needed = averager_for(design, settings), _factors_needed(settings)
    runs = {
        factors: averager.average(factors.alpha, [factors.forgetting], progress.part(index, len(needed)))
        for index, factors in enumerate(needed)
    }
    # The averager remembers each run, so nothing below goes through all the models again.
    averaged, horizon = averager.as_set(Progress()), design.horizon
    weights = weights_for(horizon, settings.target_kind)
    averaged = replace(averaged, dma=data.alarm.widened(averaged.dma, weights, horizon))
    entrants = {"dma": averaged.dma, "dms": averaged.dms, "median_model": averager.median_model(averaged)}
    if settings.compare:
        for factors in _PUBLISHED:
            entrants[f"dma_{factors.alpha}_{factors.forgetting}"] = runs[factors].dma
            entrants[f"dms_{factors.alpha}_{factors.forgetting}"] = runs[factors].dms
    entrants |= _rivals(data, averager, settings, runs, progress)
    return Contest(design, averaged, entrants, {factors: runs[factors].dma.mean for factors in _map_of(settings)})


def _map_of(settings: ResolvedDma) -> list[Factors]:
    """The cells of the sensitivity map, if there is one."""
    if not (settings.compare and settings.sensitivity):
        return []
    return [Factors(*cell) for cell in itertools.product(SENSITIVITY_GRID, repeat=2)]


def _factors_needed(settings: ResolvedDma) -> list[Factors]:
    needed = [Factors(settings.alpha, forgetting) for forgetting in settings.lambdas]
    if settings.compare:
        needed += _PUBLISHED
        needed += [Factors(settings.alpha, forgetting) for forgetting in SENSITIVITY_GRID]
        needed += _map_of(settings)
    if settings.compare or settings.benchmark == "bma":
        needed.append(_BMA)
    return list(dict.fromkeys(needed))


def _rivals(
    data: Data, averager: Averager, settings: ResolvedDma, runs: dict[Factors, Averaged], progress: Progress
) -> dict[str, Forecasts]:
    design = averager.design
    values, regressors = data.cleaned[settings.target], design.z.shape[1]
    makers: dict[str, Callable[[], Forecasts]] = {
        "dma_fixed": lambda: runs[Factors(settings.alpha, 1.0)].dma,
        "dma_lambda_grid": lambda: averager.average(settings.alpha, SENSITIVITY_GRID, Progress()).dma,
        "bma": lambda: runs[_BMA].dma,
        "tvp": lambda: averager.single_model(regressors, settings.lambda_),
        "tvp_ar": lambda: averager.single_model(design.own, settings.lambda_),
        "recursive_ols": lambda: benchmarks.recursive_ols(design, regressors, progress),
        "recursive_ar": lambda: benchmarks.recursive_ols(design, design.own, progress),
        "last_value": lambda: benchmarks.carried_forward(design, values, 1),
        "random_walk": lambda: benchmarks.carried_forward(design, values, data.sample.frequency.per_year),
        "mean_so_far": lambda: benchmarks.carried_forward(design, values, len(values)),
    }
    always = (*SIMPLE_BENCHMARKS, settings.benchmark)
    return {name: make() for name, make in makers.items() if settings.compare or name in always}
