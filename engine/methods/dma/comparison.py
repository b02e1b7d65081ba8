"""Running DMA beside other methods and settings."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.methods.dma import benchmarks
from engine.methods.dma.fit import Averaged, Averager
from engine.methods.dma.settings import BENCHMARKS, SENSITIVITY_GRID
from engine.numerics.arrays import Floats
from engine.numerics.scores import Forecasts
from engine.progress import Progress
from engine.series.sample import Sample

_PUBLISHED = ((0.99, 0.99), (0.95, 0.95), (0.99, 0.95), (0.95, 0.99))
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
    """Everything that was estimated at one horizon."""

    averager: Averager
    averaged: Averaged
    entrants: dict[str, Forecasts]
    sensitivity: dict[tuple[float, float], Floats]


def run_contest(sample: Sample, averager: Averager, progress: Progress) -> Contest:
    design, settings = averager.design, averager.settings
    wanted = set(LABELS) if settings.compare else {"random_walk", "recursive_ar", settings.benchmark}
    mapped = settings.compare and settings.sensitivity
    grid = [(alpha, forgetting) for alpha in SENSITIVITY_GRID for forgetting in SENSITIVITY_GRID] if mapped else []
    pairs = [(settings.alpha, forgetting) for forgetting in settings.lambda_grid or [settings.lambda_]]
    if settings.compare:
        pairs += [*_PUBLISHED, *((settings.alpha, forgetting) for forgetting in SENSITIVITY_GRID), *grid]
    pairs = list(dict.fromkeys(pairs + [(1.0, 1.0)] * ("bma" in wanted)))
    at = {
        pair: averager.average(pair[0], pair[1:], progress.part(index, len(pairs))) for index, pair in enumerate(pairs)
    }
    done = Progress()  # The averager remembers each pair, so nothing below runs the models again.
    averaged = averager.as_set(done)
    values, regressors = sample.values[settings.target], design.z.shape[1]
    makers: dict[str, Callable[[], Forecasts]] = {
        "dma_fixed": lambda: at[settings.alpha, 1.0].dma,
        "dma_lambda_grid": lambda: averager.average(settings.alpha, SENSITIVITY_GRID, done).dma,
        "bma": lambda: at[1.0, 1.0].dma,
        "tvp": lambda: averager.single_model(regressors, settings.lambda_),
        "tvp_ar": lambda: averager.single_model(design.own, settings.lambda_),
        "recursive_ols": lambda: benchmarks.recursive_ols(design, regressors, progress),
        "recursive_ar": lambda: benchmarks.recursive_ols(design, design.own, progress),
        "last_value": lambda: benchmarks.carried_forward(design, values, 1),
        "random_walk": lambda: benchmarks.carried_forward(design, values, sample.frequency.per_year),
    }
    entrants = {"dma": averaged.dma, "dms": averaged.dms, "median_model": averager.median_model(averaged)}
    for alpha, forgetting in _PUBLISHED if settings.compare else ():
        entrants[f"dma_{alpha}_{forgetting}"] = at[alpha, forgetting].dma
        entrants[f"dms_{alpha}_{forgetting}"] = at[alpha, forgetting].dms
    entrants |= {name: make() for name, make in makers.items() if name in wanted}
    return Contest(averager, averaged, entrants, {pair: at[pair].dma.mean for pair in grid})
