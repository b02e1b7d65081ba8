"""Settings of dynamic model averaging."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.framework.method import Method, Preset, half_life
from engine.framework.outliers import OutlierSettings
from engine.framework.targets import USUAL_HORIZONS, require_horizons, require_target, target_kind_setting
from engine.messages import Key
from engine.numerics.threads import thread_count
from engine.phrases import counted, expected_time
from engine.series.alignment import common_sample
from engine.series.periods import Frequency
from engine.series.series import Series
from engine.settings import Value, setting

MOST_MODELS = 2**30
_MANY_MODELS = 2**20  # from here on, an unattended run says beforehand how long it will take
MOST_REGRESSORS = 250
SENSITIVITY_GRID = (0.9, 0.95, 0.97, 0.99, 1.0)
BENCHMARKS = {
    "random_walk": "Random walk",
    "last_value": "Last value",
    "recursive_ar": "Recursive AR",
    "recursive_ols": "Recursive OLS",
    "tvp_ar": "TVP-AR",
    "tvp": "TVP, all predictors",
    "bma": "BMA",
    "mean_so_far": "Mean so far",
}
SIMPLE_BENCHMARKS = {  # as a sentence names them
    "random_walk": "the random walk (the last year's mean)",
    "last_value": "the last value",
    "recursive_ar": "a regression on its own past (recursive AR)",
    "mean_so_far": "the mean so far",
}
FEWEST_PLACEBOS = 19  # with fewer, no p-value can reach 5%
BY_FREQUENCY: dict[Frequency, dict[str, Value]] = {
    Frequency.ANNUAL: {"kappa": 0.95, "training": 10, "window": 10},
    Frequency.QUARTERLY: {"kappa": 0.98, "training": 20, "window": 20},
    Frequency.MONTHLY: {"kappa": 0.97, "training": 36, "window": 24},
}

_LAGS, _NOISE, _SEARCH, _SCORING = "Lags and priors", "Error variance", "Model search", "Comparison"


@dataclass(frozen=True, kw_only=True)
class DmaSettings(OutlierSettings):
    target: str = setting("", "Series to forecast", "Usually inflation: a price index as a growth rate.", role="series")
    predictors: tuple[str, ...] = setting(
        (), "Predictors", "Every combination of them is a model.", role="series", apart_from="target"
    )
    horizons: tuple[int, ...] | None = setting(
        None, "Periods ahead", "One or more horizons, as in 1, 4, 8.", low=1, high=120
    )
    target_kind: str = target_kind_setting()
    lambda_: float = setting(
        0.99,
        "How fast coefficients may change (λ)",
        "Each period, older data keep this share of their weight. 1 holds coefficients fixed.",
        low=0.5,
        high=1,
        explain=half_life,
        applies=lambda settings: not settings.lambda_grid,
    )
    alpha: float = setting(
        0.99,
        "How fast the best model may change (α)",
        "Each period, a model's past record keeps this share of its weight.",
        low=0.01,
        high=1,
        explain=half_life,
    )

    own_lags: int = setting(2, "Lags of the target", "Every model has these.", low=0, high=36, group=_LAGS)
    predictor_lags: int = setting(
        1,
        "Lags of each predictor",
        "1 is the latest value. Each lag enters or leaves on its own.",
        low=1,
        high=24,
        group=_LAGS,
    )
    training: int | None = setting(
        None, "Training periods", "Learnt from before the first forecast is made.", low=2, high=10_000, group=_LAGS
    )
    scaling: str = setting(
        "training",
        "Scaling",
        "Standardising over the training periods makes results independent of units.",
        choices={"training": "Standardise over training", "none": "None, as in the articles"},
        group=_LAGS,
    )
    prior_variance: float = setting(
        0.1,
        "Prior variance of coefficients",
        "Smaller values pull early coefficients towards zero. The articles use 100, unscaled.",
        low=1e-8,
        high=1e10,
        group=_LAGS,
    )
    lambda_grid: tuple[float, ...] = setting(
        (),
        "Average over these λ",
        "As in 0.95, 0.97, 0.99, 1. Each is weighted by its record so far. Replaces the single λ.",
        low=0.5,
        high=1,
        group=_LAGS,
    )

    variance: str = setting(
        "ewma",
        "Rule",
        "How each model tracks the size of its errors.",
        choices={
            "ewma": "Moving average (EWMA)",
            "recursive": "All past errors",
            "rolling": "Rolling window",
            "conjugate": "Conjugate (fastest)",
        },
        group=_NOISE,
    )
    kappa: float | None = setting(
        None,
        "How fast it may change (κ)",
        "Each period, older errors keep this share of their weight.",
        low=0.5,
        high=1,
        explain=half_life,
        group=_NOISE,
        applies=lambda settings: settings.variance in ("ewma", "conjugate"),
    )
    window: int | None = setting(
        None,
        "Window",
        "The number of past errors that the rolling rule uses.",
        low=1,
        high=10_000,
        group=_NOISE,
        applies=lambda settings: settings.variance == "rolling",
    )
    initial_variance: float | None = setting(
        None,
        "Starting value",
        "After scaling. By default, the target's variance over the training periods.",
        low=1e-30,
        high=1e30,
        group=_NOISE,
    )

    forced: tuple[str, ...] = setting(
        (),
        "Always included",
        "Predictors that every model has.",
        role="series",
        among="predictors",
        apart_from="target",
        group=_SEARCH,
    )
    prior_inclusion: float = setting(
        0.5,
        "Prior inclusion probability",
        "Below 0.5 favours small models, in every period.",
        low=0.001,
        high=0.999,
        group=_SEARCH,
    )
    max_size: int | None = setting(
        None,
        "Most predictors in a model",
        "Lags count one each; those always included do not count.",
        low=0,
        high=MOST_REGRESSORS,
        group=_SEARCH,
        unset="no limit",
    )
    search: str = setting(
        "all",
        "Search",
        "Occam's window follows the best models and their neighbours, which suits many predictors.",
        choices={"all": "Every model", "occam": "Dynamic Occam's window"},
        group=_SEARCH,
    )
    occam_size: int = setting(
        20,
        "Models kept in the window",
        "At most this many pass to the next period, with their neighbours.",
        low=1,
        high=1000,
        group=_SEARCH,
        applies=lambda settings: settings.search == "occam",
    )
    occam_threshold: float = setting(
        0.05,
        "Least weight kept",
        "As a share of the best model's weight.",
        low=0,
        high=1,
        group=_SEARCH,
        applies=lambda settings: settings.search == "occam",
    )

    placebos: int = setting(
        499,
        "Placebos",
        "A predictor matters only if it beats this many noise series made to resemble it. 0 turns the test off.",
        low=0,
        high=9999,
        group=_SCORING,
    )
    compare: bool = setting(
        False, "Compare with other methods", "Adds the literature's table of methods and settings.", group=_SCORING
    )
    sensitivity: bool = setting(
        True,
        "Map accuracy over α and λ",
        "25 more runs per horizon.",
        group=_SCORING,
        applies=lambda settings: settings.compare,
    )
    benchmark: str = setting(
        "random_walk",
        "Benchmark",
        "For the tables' ratios; the findings use the best simple one. The random walk is the last year's mean.",
        choices=BENCHMARKS,
        group=_SCORING,
    )
    evaluation_start: str | None = setting(
        None,
        "Score from",
        "The first period whose forecast is scored.",
        role="period",
        group=_SCORING,
        unset="earliest",
    )
    evaluation_end: str | None = setting(
        None, "Score to", "The last period whose forecast is scored.", role="period", group=_SCORING, unset="latest"
    )

    @property
    def optional_predictors(self) -> tuple[str, ...]:
        return tuple(name for name in self.predictors if name not in self.forced)

    @property
    def lambdas(self) -> tuple[float, ...]:
        return self.lambda_grid or (self.lambda_,)

    @property
    def choices(self) -> int:
        """Count the regressors that a model may have or lack."""
        return len(self.optional_predictors) * self.predictor_lags

    @property
    def tests_drivers(self) -> bool:
        return self.placebos > 0 and self.choices > 0

    @property
    def largest_size(self) -> int:
        return self.choices if self.max_size is None else min(self.max_size, self.choices)

    @property
    def model_count(self) -> int:
        return sum(math.comb(self.choices, size) for size in range(self.largest_size + 1))

    @property
    def kept(self) -> int:
        """Count the regressors that every model has."""
        return 1 + self.own_lags + len(self.forced) * self.predictor_lags

    @property
    def has_too_many_models(self) -> bool:
        return self.search == "all" and self.model_count > MOST_MODELS

    @property
    def takes_long(self) -> bool:
        return self.search == "all" and _MANY_MODELS <= self.model_count <= MOST_MODELS

    def suited_to(self, frequency: Frequency) -> "ResolvedDma":
        filled = self.resolved(ResolvedDma, {"horizons": USUAL_HORIZONS[frequency], **BY_FREQUENCY[frequency]})
        require_horizons(filled.horizons)
        return replace(filled, horizons=tuple(sorted(filled.horizons)))

    def _largest_size_that_fits(self) -> int:
        counts = itertools.accumulate(math.comb(self.choices, size) for size in range(self.choices + 1))
        return sum(count <= MOST_MODELS for count in counts) - 1

    def check_workable(self) -> None:
        """Refuse settings that cannot be run, whatever the data."""
        require_target(self.target)
        if self.target in (*self.predictors, *self.forced):
            raise InputError(
                f"'{self.target}' is both the target and a predictor. ",
                "Take it out of the predictors: its own past enters through ",
                Key("own_lags"),
                ".",
            )
        if 0 < self.placebos < FEWEST_PLACEBOS:
            raise InputError(
                Key("placebos"),
                f" must be at least {FEWEST_PLACEBOS}, or no predictor could pass the test. 0 turns the test off.",
            )
        regressors = self.kept + self.choices
        if regressors > MOST_REGRESSORS:
            raise InputError(
                f"These predictors and lags make {regressors} regressors, and the limit is {MOST_REGRESSORS}. "
                "Use fewer predictors or lags."
            )
        if self.has_too_many_models:
            raise InputError(
                f"{self.choices} predictors and lags make more than the {MOST_MODELS:,} models "
                "that can be tried one by one. Under Model search, limit the predictors in a model (",
                Key("max_size"),
                f", at most {self._largest_size_that_fits()}) or use Occam's window (",
                Key("search", "occam"),
                ").",
            )


class ResolvedDma(DmaSettings):
    horizons: tuple[int, ...]
    training: int
    kappa: float
    window: int


def describe_work(data: Mapping[str, Series], settings: DmaSettings) -> str:
    """Say how many models a run will try, and roughly how long it will take."""
    if settings.has_too_many_models:
        return "Too many models: see Model search"
    settings.check_workable()
    sample = common_sample(list(data.values()), settings.start, settings.end)
    seconds = _expected_seconds(settings.suited_to(sample.frequency), len(sample.span))
    duration = expected_time(seconds)
    if settings.search == "occam":
        return f"Up to {_models_in_window(settings):,} models a period, {duration}"
    return f"{counted(settings.model_count, 'model')}, {duration}"


def _models_in_window(settings: DmaSettings) -> int:
    return min(settings.model_count, settings.occam_size * (settings.choices + 1))


def _expected_seconds(settings: ResolvedDma, rows: int) -> float:
    # Occam's window filters its models afresh in each period, over half the rows on average.
    models = _models_in_window(settings) * rows // 2 if settings.search == "occam" else settings.model_count
    runs = len(settings.lambdas)
    if settings.compare:
        runs += 25 if settings.sensitivity else 10
    nanoseconds = _nanoseconds_per_model_and_row(settings, rows)
    averaging = nanoseconds * models * runs / thread_count()
    # Measured, in nanoseconds a row: each predictor's range of noise, and each of its placebos.
    testing = settings.choices * (15_000 + 60 * settings.placebos) if settings.tests_drivers else 0
    return 1e-9 * (averaging + testing) * rows * len(settings.horizons)


def _nanoseconds_per_model_and_row(settings: DmaSettings, rows: int) -> float:
    """On a fast core. `width` is how many regressors eight neighbouring models use between them."""
    if settings.search == "occam":
        width = settings.kept + min(settings.largest_size, 5 + rows / 12) + 6
    elif settings.largest_size < settings.choices:
        width = settings.kept + settings.largest_size + 7
    elif settings.variance == "conjugate":
        return 8  # the tree, whose cost does not grow with the width
    else:
        width = settings.kept + settings.choices / 2 + 1.5
    return 10 + 0.12 * width**2


DMA = Method(
    "dma",
    "Dynamic model averaging",
    "Forecast with every combination of predictors, and see which mattered when.",
    DmaSettings,
    "engine.methods.dma.analysis",
    question="Which predictors have mattered, and when?",
    presets={
        "quarterly_two_lags": Preset(
            "Quarterly, two lags of each predictor",
            {"own_lags": 1, "predictor_lags": 2, "horizons": [1, 4, 8], "variance": "ewma", "outliers": "none"},
        ),
        "monthly_phillips_curve": Preset(
            "Monthly Phillips curve",
            {
                "own_lags": 2,
                "predictor_lags": 1,
                "horizons": [1, 6, 12],
                "target_kind": "period",
                "variance": "rolling",
                "window": 24,
                "prior_variance": 100.0,
                "scaling": "none",
                "outliers": "none",
            },
        ),
    },
    follow_up=Preset("Compare methods", {"compare": True}, panel="accuracy"),
    wants_period_rates=True,
    as_first_released={"placebos": 0, "outliers": "none", "exclude": []},
    describe_work=describe_work,
)
