"""Settings of the combined forecast."""

from dataclasses import dataclass, replace
from typing import Self

from engine.errors import InputError
from engine.forecasting.entries import Entry
from engine.framework.offers import Offer, Topic
from engine.framework.outliers import OutlierSettings
from engine.framework.targets import USUAL_HORIZONS, require_horizons, require_target, target_kind_setting
from engine.messages import Key, Message
from engine.phrases import suggest
from engine.results.result import SUMMARY, Result
from engine.series.growth import rate_setting
from engine.series.meanings import costs_among
from engine.series.new_bases import Judged
from engine.series.periods import Frequency
from engine.series.recipe import Recipe
from engine.series.typed_levels import Rescaler
from engine.settings import borrowed, setting

_MOST = {"predictors": 240, "indicators": 12, "outside_forecasts": 12, "costs": 12}
USUAL_RATE = 2.5  # which inflation has tended to in most countries since the 1990s, and so has some hindsight
AS_IN_0_3 = {"long_run": "none", "holidays": "none", "bands": "past_errors"}  # the keys that bring back its numbers
_NOWCAST, _TARGET, _MORE, _JUDGEMENT = "Nowcast", "Inflation target", "More", "Judgement"  # groups of settings


@dataclass(frozen=True, kw_only=True)
class FanSettings(OutlierSettings):
    """Holds the settings that suit any forecast of inflation. One that is added here reaches the basket too."""

    long_run: str = setting(
        "target",
        "Far ahead, drawn towards",
        "Inflation tends to return to its usual rate. The path without that pull is shown too.",
        choices={
            "target": "The target, or else a rule",
            "rule": "A rule, even with a target",
            "none": "Nothing",
        },
        group=_TARGET,
    )
    holidays: str = borrowed(Recipe, "holidays", group=_MORE, applies=lambda settings: True)
    bands: str = setting(
        "adaptive",
        "Bands from",
        "Adaptive bands narrow again once a surge has passed.",
        choices={"adaptive": "Recent errors and inflation", "past_errors": "Past errors alone"},
        group=_MORE,
    )
    skewed_bands: bool = setting(
        True, "Skewed bands", "Inflation surprises further upwards than downwards, above all far ahead.", group=_MORE
    )
    band_low: float | None = setting(
        None, "Band from, %", "The target band for year-on-year inflation.", group=_TARGET, unset="none"
    )
    band_high: float | None = setting(
        None, "Band to, %", "The chance of being inside it is shown.", group=_TARGET, unset="none"
    )
    judgement: tuple[Entry, ...] = setting(
        (), "Judgement", "What you know of coming periods that the model does not.", group=_JUDGEMENT, judgement=True
    )
    fan_width: float = setting(
        1.0,
        "Width of the fan",
        "As a multiple of the model's: 1.2 is a fifth wider.",
        low=0.1,
        high=10,
        group=_JUDGEMENT,
        judgement=True,
    )
    chance_above: float = setting(
        0.5,
        "Chance of being above the path",
        "0.6 skews the fan upwards, and leaves the central path where it is.",
        low=0.2,
        high=0.8,
        group=_JUDGEMENT,
        judgement=True,
    )
    anchor: float | None = setting(
        None,
        "Own anchor, % a year",
        "Your own view of where the year-on-year path ends. It is laid over the model's anchor.",
        low=-99,
        high=1e9,
        group=_JUDGEMENT,
        judgement=True,
        unset="none",
    )
    anchor_pull: float = setting(
        1.0,
        "Share of the way there",
        "1 ends the path at the anchor.",
        low=0,
        high=1,
        group=_JUDGEMENT,
        judgement=True,
        applies=lambda settings: settings.anchor is not None,
    )
    fan_note: str = setting(
        "", "Why", "A note on the width, the skew and the anchor.", group=_JUDGEMENT, judgement=True
    )

    @property
    def band(self) -> tuple[float, float] | None:
        """Return the target band, if both its ends are given."""
        if self.band_low is None or self.band_high is None:
            return None
        return self.band_low, self.band_high

    def anchor_target(self, of_projection: tuple[float, ...]) -> float | None:
        """Return the target that the forecast is drawn towards: the middle of its own band, or of the projection's."""
        ends = self.band or of_projection
        return sum(ends) / len(ends) if ends and self.long_run == "target" else None

    def fan_in_words(self) -> list[str]:
        """Describe the judgement on the fan as a whole, in clauses."""
        words = []
        if self.fan_width != 1:
            words.append(f"the fan is {self.fan_width:g} times as wide as the model's")
        if self.chance_above != 0.5:
            words.append(f"the chance of being above the path is {self.chance_above:.0%}")
        if self.anchor is not None and self.anchor_pull:
            way = "to" if self.anchor_pull == 1 else f"{self.anchor_pull:.0%} of the way to"
            words.append(f"the model's last figure is pulled {way} {self.anchor:g}% a year")
        return words

    def with_judgement(self, of: Self, known_from: Self) -> Self:
        as_data = [entry for entry in known_from.judgement if entry.known]
        periods = {entry.ordinal for entry in as_data if not entry.subject}
        as_data += [entry for entry in known_from.judgement if entry.ordinal in periods and not entry.known]
        taken = {(entry.ordinal, entry.subject) for entry in as_data}
        judged = [
            entry
            for entry in of.judgement
            if not (entry.known or entry.ordinal in periods or (entry.ordinal, entry.subject) in taken)
        ]
        others = {option.attribute: value for option, value in of.values() if option.about.judgement}
        return replace(replace(self, **others), judgement=(*as_data, *judged))

    def idle_judgement(self) -> list[str]:
        if self.anchor_pull == 1 or (self.anchor is not None and self.anchor_pull):
            return []
        return [
            Message("The anchor has no effect without both ", Key("anchor"), " and ", Key("anchor_pull"), " above 0.")
        ]

    def _check_band(self) -> None:
        if self.band_low is None and self.band_high is None:
            return
        if self.band is None or not -100 < self.band[0] < self.band[1]:
            raise InputError(
                "The target band needs both ends, ", Key("band_low"), " below ", Key("band_high"), ", as in 1 and 3."
            )


@dataclass(frozen=True, kw_only=True)
class ForecastSettings(FanSettings):
    target: str = setting("", "Series to forecast", "Usually inflation: a price index as a growth rate.", role="series")
    rate: str | None = rate_setting("target")
    predictors: tuple[str, ...] = setting(
        (),
        "Predictors",
        "Optional. They may start later, end earlier or be quarterly.",
        role="series",
        apart_from="target",
        assumable=True,
        may_be_slower=True,
    )
    costs: tuple[str, ...] = setting(
        (),
        "Costs",
        "Prices that push inflation up when they rise, such as world food prices and the price of foreign currency.",
        role="series",
        any_frequency=True,
        untransformed=True,
        assumable=True,
        apart_from="target",
        suggests=costs_among,
    )
    indicators: tuple[str, ...] = setting(
        (),
        "Indicators",
        "Series that come out before the target, down to daily: fuel prices, a flash estimate, its own months.",
        role="series",
        any_frequency=True,
        assumable=True,
        group=_NOWCAST,
    )
    outside_forecasts: tuple[str, ...] = setting(
        (),
        "Outside forecasts",
        "Others' forecasts of inflation over the coming year, in percent, dated by when they were made.",
        role="series",
        apart_from="target",
        any_frequency=True,
        group=_NOWCAST,
    )
    horizons: tuple[int, ...] | None = setting(
        None, "Periods ahead", "The horizons that the track record covers.", low=1, high=60
    )
    target_kind: str = target_kind_setting(group=_MORE)
    what_if: tuple[tuple[str, float], ...] = setting(
        (),
        "Latest values, if different",
        "In prepared units. Predictive, not causal: “Scenarios and shocks” answers such questions better.",
        among="predictors",
        replaces_latest=True,
        group=_MORE,
        applies=lambda settings: bool(settings.what_if),  # The window offers scenarios instead.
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

    def with_levels(self, rescaled: Rescaler) -> Self:
        return replace(self, judgement=tuple(entry.with_level(self.target, rescaled) for entry in self.judgement))

    def judgement_on(self, series: str) -> list[Judged]:
        return [entry.judged for entry in self.judgement if series == self.target and entry.has_a_figure]

    def suited_to(self, frequency: Frequency) -> "ResolvedForecast":
        filled = self.resolved(ResolvedForecast, {"horizons": USUAL_HORIZONS[frequency]})
        require_horizons(filled.horizons)
        if self.outside_forecasts and frequency.per_year not in filled.horizons:  # the year in which they are rivals
            return replace(filled, horizons=tuple(sorted((*filled.horizons, frequency.per_year))))
        return filled

    def check_workable(self) -> None:
        require_target(self.target)
        if self.target in self.predictors:
            raise InputError(
                f"'{self.target}' is both the target and a predictor. "
                "Take it out of the predictors: its own past is always used."
            )
        for key in ("outside_forecasts", "costs"):
            if self.target in self.names_under(key):
                raise InputError(f"'{self.target}' is the target. Take it out of ", Key(key), ".")
        for key, most in _MOST.items():
            if (count := len(self.names_under(key))) > most:
                raise InputError(f"There are {count} {key.replace('_', ' ')}, and the limit is {most}. Use fewer.")
        self._check_band()
        self._require_among_predictors("what_if")
        self._require_among_predictors("publication_lags")

    def _require_among_predictors(self, key: str) -> None:
        for name in self.names_under(key):
            if name not in self.predictors:
                raise InputError(
                    Key(key), f" names '{name}', which is not one of the predictors. {suggest(name, self.predictors)}"
                )


class ResolvedForecast(ForecastSettings):
    horizons: tuple[int, ...]


HEADINGS = {SUMMARY: "The forecast", "indicators": "The nowcast", "forecasts": "The model's track record"}


def forecast_offers(result: Result, leads: bool) -> list[Offer]:
    """List what a forecast offers the briefing, if it is the one that the bank publishes."""
    if not leads:
        return []
    return [
        Offer(Topic.FORECAST),
        Offer(Topic.FORECAST, part="table"),
        Offer(Topic.JUDGEMENT, "judgement", "table"),
        Offer(Topic.NOWCAST, "indicators", "table"),
        Offer(Topic.OUTSIDE_FORECASTS, "outside_forecasts"),
        Offer(Topic.TRACK_RECORD, "forecasts"),
    ]
