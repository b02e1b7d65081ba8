"""What the rest of the program knows about a method."""

import importlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from engine.errors import InputError
from engine.progress import Progress
from engine.result import Result
from engine.series.periods import Frequency, parse_period
from engine.series.series import Series
from engine.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class MethodSettings(Settings):
    start: str | None = setting(
        None, "First period", "Leave out earlier data, as in 1990Q1.", role="period", group="Sample", unset="earliest"
    )
    end: str | None = setting(
        None, "Last period", "Leave out later data, as in 2019Q4.", role="period", group="Sample", unset="latest"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for option in self.options():
            value = getattr(self, option.attribute)
            for period in filter(None, value if option.many else [value]) if option.about.role == "period" else ():
                try:
                    parse_period(period)
                except InputError as error:
                    raise InputError(f"'{option.key}' ({option.about.label}): {error}") from None

    def suited_to(self, frequency: Frequency) -> "MethodSettings":
        """These settings with the automatic ones filled in."""
        return self

    def with_defaults(self, defaults: Mapping[str, Any]) -> Self:
        return replace(self, **{key: value for key, value in defaults.items() if getattr(self, key) is None})


@dataclass(frozen=True)
class Preset:
    """Named values for some settings. Keys given beside a preset win over it."""

    title: str
    keys: Mapping[str, Any]
    panel: str = ""  # where its effect shows


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    settings: type[MethodSettings]
    module: str  # has run(data, settings, progress); imported late, since numba and statsmodels load slowly
    presets: Mapping[str, Preset] = field(default_factory=dict)
    follow_up: Preset | None = None  # offered beside a result, as one click
    wants_levels: bool = False  # its series are not turned into growth rates
    handles_seasons: bool = False
    describe_work: Callable[[Mapping[str, Series], Any], str] | None = None

    def run(self, data: Mapping[str, Series], settings: MethodSettings, progress: Progress) -> Result:
        result: Result = importlib.import_module(self.module).run(data, settings, progress)
        return result


def half_life(factor: float | None, period: str) -> str:
    """How long a discount factor takes to halve an observation's weight."""
    if factor is None:
        return ""
    return "never forgets" if factor == 1 else f"half-life {math.log(0.5) / math.log(factor):,.0f} {period}s"
