"""Settings of the time-varying VAR."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from engine.framework.method import Method, Preset, half_life
from engine.numerics.threads import thread_count
from engine.phrases import counted, expected_time
from engine.results.responses import SHOCKS
from engine.series.alignment import common_sample
from engine.series.periods import Frequency
from engine.series.series import Series
from engine.settings import Value, setting
from engine.structural.settings import Shock, StructuralSettings, of_most_interest, scenario_offers, shocks_setting

_BY_FREQUENCY = {
    Frequency.ANNUAL: {"training": 10, "horizon": 5},
    Frequency.QUARTERLY: {"training": 20, "horizon": 10},
    Frequency.MONTHLY: {"training": 36, "horizon": 24},
}
MOST_COEFFICIENTS = 4000
_FEWEST_AFTER_TRAINING = 4
WORK_ON_BANDS = 8e10  # arithmetic operations in a large VAR: a few seconds
_RANKING = 50  # what ranking one draw of one response costs, in the same
_MANY_COEFFICIENTS, _MANY_IF_THOROUGH = 2000, 500
_RESPONSES, _DRIFT = "Responses and bands", "Drift and priors"


@dataclass(frozen=True, kw_only=True)
class VarSettings(StructuralSettings):
    shocks: tuple[Shock, ...] = shocks_setting()
    lags: int = setting(2, "Lags", "Of every variable, in every equation.", low=1, high=24)
    lambda_: float = setting(
        0.99,
        "How fast coefficients may change (λ)",
        "Each period, older data keep this share of their weight. 1 holds coefficients fixed.",
        low=0.8,
        high=1,
        explain=half_life,
        applies=lambda settings: settings.drift == "forgetting" and not settings.choose,
    )
    choose: bool = setting(False, "Choose λ and shrinkage", "By one-step predictive likelihood over the sample.")
    estimate: str = setting(
        "filtered",
        "Coefficients at each date use",
        "Smoothed paths are steadier, and use later data.",
        choices={"filtered": "Data up to then (filtered)", "smoothed": "All data (smoothed)"},
    )

    response: str | None = setting(
        None,
        "Variable of interest",
        "Its responses lead the findings and the report's charts.",
        role="series",
        among="variables",
        group=_RESPONSES,
    )
    shock: str = setting(
        "deviation",
        "Size of shock",
        "A unit shock separates changed transmission from changed volatility. Generalised responses need no order.",
        choices=SHOCKS,
        group=_RESPONSES,
    )
    cumulate: bool = setting(False, "Cumulate responses", "Adds them up over the horizon.", group=_RESPONSES)
    horizon: int | None = setting(
        None, "Periods after the shock", "Also how far forecasts go.", low=1, high=120, group=_RESPONSES
    )
    dates: tuple[str, ...] = setting(
        (),
        "Dates to compare",
        "As in 1975Q1, 1995Q1. By default, early, middle and last.",
        role="period",
        group=_RESPONSES,
    )
    avoid_explosive: bool = setting(
        True,
        "Default dates avoid explosive ones",
        "Each moves to the nearest date that is neither explosive nor unusual.",
        group=_RESPONSES,
        applies=lambda settings: not settings.dates,
    )
    draws: int = setting(
        500, "Draws for bands", "0 leaves out the bands and the tests.", low=0, high=10_000, group=_RESPONSES
    )
    bands: str = setting(
        "all",
        "Bands allow for error in",
        "With the coefficients alone, bands have no width on impact and are too narrow soon after.",
        choices={"all": "Coefficients and covariances", "coefficients": "Coefficients only"},
        group=_RESPONSES,
    )
    band_step: int | None = setting(
        None,
        "Draw bands every",
        "So many periods, and interpolate between. By default at every date, unless the VAR is large.",
        low=1,
        high=10_000,
        group=_RESPONSES,
    )
    coverage: float = setting(
        0.68, "Band covers", "As a share, such as 0.68 or 0.9.", low=0.1, high=0.99, group=_RESPONSES
    )
    seed: int = setting(0, "Seed", "The same seed gives the same draws.", low=0, high=2**31, group=_RESPONSES)
    stability: str = setting(
        "report",
        "At explosive dates",
        "Dates at which the VAR has a root of modulus 1 or more.",
        choices={"report": "Mark them", "hold": "Hold the last stable coefficients"},
        group=_RESPONSES,
    )

    drift: str = setting(
        "forgetting",
        "Drift rule",
        "How the coefficients' uncertainty grows from period to period.",
        choices={"forgetting": "Forgetting factor", "ewma": "Average of recent changes"},
        group=_DRIFT,
    )
    drift_decay: float = setting(
        0.99,
        "Memory of changes (δ)",
        "Each period, older changes keep this share of their weight.",
        low=0.8,
        high=1,
        explain=half_life,
        group=_DRIFT,
        applies=lambda settings: settings.drift == "ewma",
    )
    kappa: float = setting(
        0.96,
        "How fast volatility may change (κ)",
        "Each period, older errors keep this share of their weight.",
        low=0.8,
        high=1,
        explain=half_life,
        group=_DRIFT,
    )
    volatility_from: str = setting(
        "residuals",
        "Volatility is learnt from",
        "Forecast errors also hold the error in the coefficients, which is large at first.",
        choices={"residuals": "Residuals", "errors": "Whole forecast errors"},
        group=_DRIFT,
    )
    prior: str = setting(
        "training",
        "Start from",
        "The published start takes a persistent variable's swings for shocks, which inflates early volatility.",
        choices={"training": "Each variable's persistence in training", "published": "No persistence (published)"},
        group=_DRIFT,
    )
    shrinkage: float = setting(
        0.1,
        "Prior variance at lag 1",
        "Smaller values pull coefficients towards their start.",
        low=1e-8,
        high=1e8,
        group=_DRIFT,
        applies=lambda settings: not settings.choose,
    )
    intercept_variance: float = setting(
        4.0, "Prior variance of intercepts", "After standardising.", low=1e-8, high=1e8, group=_DRIFT
    )
    training: int | None = setting(
        None, "Training periods", "They set the scale and the start.", low=3, high=10_000, group=_DRIFT
    )

    @classmethod
    def from_keys(cls, keys: Mapping[str, Value], other_keys: tuple[str, ...] = ()) -> Self:
        """Sections `[[analysis.shock]]` work as in `bvar`, though here `shock` is also the size of one."""
        if isinstance(keys.get("shock"), list):
            keys = {"shocks" if key == "shock" else key: value for key, value in keys.items()}
        return super().from_keys(keys, other_keys)

    @property
    def coefficient_count(self) -> int:
        return len(self.variables) * (1 + len(self.variables) * self.lags)

    @property
    def takes_long(self) -> bool:
        is_thorough = self.choose or self.band_step == 1 or (self.drift, self.estimate) == ("ewma", "smoothed")
        return (_MANY_IF_THOROUGH if is_thorough else _MANY_COEFFICIENTS) < self.coefficient_count <= MOST_COEFFICIENTS

    @property
    def named_shocks(self) -> tuple[Shock, ...]:
        return self.shocks

    def suited_to(self, frequency: Frequency) -> "ResolvedVar":
        usual = _BY_FREQUENCY[frequency]
        automatic = {
            "response": of_most_interest(self.variables),
            "horizon": usual["horizon"],
            "training": max(usual["training"], 2 * len(self.variables), self.lags + 1),
        }
        return replace(self, response=self.response or None).resolved(ResolvedVar, automatic)


class ResolvedVar(VarSettings):
    response: str
    horizon: int
    training: int

    @property
    def fewest_periods(self) -> int:
        return self.training + _FEWEST_AFTER_TRAINING

    @property
    def response_count(self) -> int:
        """At one date."""
        return (self.horizon + 1) * len(self.variables) ** 2

    @property
    def work_on_a_band(self) -> float:
        """Arithmetic operations at one date."""
        n, size = len(self.variables), self.coefficient_count
        return size**3 / 3 + self.draws * (size**2 + self.horizon * n * n * (2 * n * self.lags + _RANKING))

    def is_large(self, periods: int) -> bool:
        """Its bands are drawn at some dates only, and its forecasts and scenarios take fewer draws."""
        return periods * max(self.coefficient_count**2, 30 * self.response_count) > 2e8


def describe_work(data: Mapping[str, Series], settings: VarSettings) -> str:
    if settings.coefficient_count > MOST_COEFFICIENTS:
        return "Too many coefficients: use fewer lags or variables"
    if len(settings.variables) < 2:
        return ""
    sample = common_sample([data[name] for name in settings.variables], settings.start, settings.end)
    resolved = settings.suited_to(sample.frequency)
    sample.require(resolved.fewest_periods, "this VAR")
    seconds = _expected_seconds(resolved, len(sample.span))
    return f"{counted(settings.coefficient_count, 'coefficient')}, {expected_time(seconds)}"


def _expected_seconds(settings: ResolvedVar, rows: int) -> float:
    """On fast cores. Filtering waits on memory, and gains little from more than two."""
    n, size = len(settings.variables), settings.coefficient_count
    filtering = rows * (7e-5 + 3e-11 * size**2 * (n + 20) * (3 if settings.drift == "ewma" else 1))
    if settings.choose:
        filtering *= 2 + (36 if settings.drift == "forgetting" else 6) * 1.5 / thread_count()
    dates = rows / (settings.band_step or 1)
    if settings.band_step is None and settings.is_large(rows):
        dates = min(1.5 * WORK_ON_BANDS / settings.work_on_a_band + 5, rows)
    drawing = 3.8e-11 * dates * settings.work_on_a_band / thread_count() if settings.draws else 0
    smoothing = 0.0
    if settings.estimate == "smoothed":
        smoothing = 4e-10 * rows * size**3 if settings.drift == "ewma" else filtering
    roots = 8e-10 * rows * (n * settings.lags) ** 3 / thread_count()
    return filtering + drawing + smoothing + roots + 1.5e-7 * rows * settings.response_count


_PUBLISHED = {
    "prior": "published",
    "volatility_from": "errors",
    "bands": "coefficients",
    "outliers": "none",
    "avoid_explosive": False,
}

TVP_VAR = Method(
    "tvp_var",
    "Time-varying VAR",
    "See how the effect of each shock on inflation has changed over the years.",
    VarSettings,
    "engine.methods.var.analysis",
    question="Has the effect of a shock changed?",
    offers=lambda result, leads: scenario_offers(result, "scenarios"),
    headings={"published": "Scenarios"},
    presets={"published": Preset("Koop and Korobilis's filter, as published", _PUBLISHED)},
    wants_period_rates=True,
    as_first_released=_PUBLISHED,
    describe_work=describe_work,
)
