"""Settings of inflation uncertainty."""

from dataclasses import dataclass

from engine.methods.method import Method, MethodSettings
from engine.settings import setting

_SEARCH = "Search"


@dataclass(frozen=True, kw_only=True)
class UncertaintySettings(MethodSettings):
    series: str = setting("", "Inflation", "A rate of inflation, seasonally adjusted.", role="series")
    mean_shifts: bool = setting(
        True, "States also shift the mean", "Estimates μ₂, μ₃ and μ₄. Off, only variances switch."
    )
    starts: int = setting(
        32, "Starting points", "More make a local maximum less likely.", low=1, high=1000, group=_SEARCH
    )
    seed: int = setting(0, "Seed", "The same seed gives the same starting points.", low=0, high=2**31, group=_SEARCH)


UNCERTAINTY = Method(
    "uncertainty",
    "Inflation uncertainty",
    "Tell short-run from long-run uncertainty, and use either in other analyses.",
    UncertaintySettings,
    "engine.methods.uncertainty.analysis",
)
