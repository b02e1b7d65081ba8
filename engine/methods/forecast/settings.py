"""Settings of the combined forecast."""

from dataclasses import dataclass

from engine.methods.dma.settings import BY_FREQUENCY, target_kind_setting
from engine.methods.method import Method, MethodSettings
from engine.series.growth import rate_setting
from engine.series.periods import Frequency
from engine.settings import setting

_TARGET, _WHAT_IF, _MORE = "Inflation target", "What if", "More"


@dataclass(frozen=True, kw_only=True)
class ForecastSettings(MethodSettings):
    target: str = setting("", "Series to forecast", "Usually inflation: a price index as a growth rate.", role="series")
    rate: str | None = rate_setting("target")
    predictors: tuple[str, ...] = setting(
        (), "Predictors", "Optional. They may start later or end earlier.", role="series", apart_from="target"
    )
    horizons: tuple[int, ...] | None = setting(
        None, "Periods ahead", "The horizons that the track record covers.", low=1, high=60
    )
    target_kind: str = target_kind_setting(group=_MORE)
    band_low: float | None = setting(
        None, "Band from, %", "The target band for year-on-year inflation.", group=_TARGET, unset="none"
    )
    band_high: float | None = setting(
        None, "Band to, %", "The chance of being inside it is shown.", group=_TARGET, unset="none"
    )
    what_if: tuple[tuple[str, float], ...] = setting(
        (),
        "Latest values, if different",
        "Shows the forecast with these beside the baseline. Predictive, not causal.",
        among="predictors",
        replaces_latest=True,
        group=_WHAT_IF,
    )
    publication_lags: tuple[tuple[str, int], ...] = setting(
        (),
        "Publication lags",
        "Periods by which a predictor always comes out after the target. The track record then waits for it too.",
        low=0,
        high=24,
        among="predictors",
        group=_MORE,
    )

    def suited_to(self, frequency: Frequency) -> "ForecastSettings":
        return self.resolved(type(self), {"horizons": BY_FREQUENCY[frequency]["horizons"]})


FORECAST = Method(
    "forecast",
    "Inflation forecast",
    "One forecast worth publishing, with a fan chart and its track record. Start here.",
    ForecastSettings,
    "engine.methods.forecast.analysis",
    handles_seasons=True,
)
