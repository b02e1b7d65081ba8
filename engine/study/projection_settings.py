"""The section [projection]: which forecast the bank publishes, its target, its horizon and its assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from engine.errors import InputError, located
from engine.framework.method import USUAL_YEARS_AHEAD
from engine.messages import Key
from engine.series.periods import Frequency, parse_period
from engine.series.typed_levels import Rescaler
from engine.settings import Cells, Role, Settings, Value, setting
from engine.structural.settings import read_cell

MOST_YEARS_AHEAD = 3
LATER_INFLATION = {"forecast": "The forecast's", "average": "The average of both", "model": "The policy model's"}


@dataclass(frozen=True, kw_only=True)
class Assumption(Settings):
    """Holds the path that one series is assumed to take, in the units of the user's file."""

    series: str = setting("", "Series", "Such as the price of oil.", role="series", untransformed=True)
    path: Cells = setting((), "Path", "One figure for each period, or one for all. 'flat' holds the last figure.")
    start: str | None = setting(None, "First period", "By default, the first that has no data.", role="period")
    linked: str | None = setting(
        None, "Linked to", "A series that holds the path, such as futures.", role="series", unset="none"
    )
    note: str = setting("", "Note", "Where the path comes from.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.series:
            raise InputError("An assumption needs a ", Key("series"), ".")
        if self.start:
            parse_period(self.start)

    @property
    def takes_a_step(self) -> bool:
        """Say whether the path moves away from the last of the data by a stated amount, as 'base+20%' does."""
        cells = map(read_cell, self.path if isinstance(self.path, tuple) else [self.path])
        return any(kind in ("percent", "points") and amount for kind, amount in cells)

    def with_levels(self, rescaled: Rescaler) -> Self:
        """Rescale the numbers. Text, such as 'flat', goes by the data and needs no change."""

        def cell(given: float | str) -> float | str:
            return given if isinstance(given, str) else rescaled(self.series, given, None)

        return replace(self, path=tuple(map(cell, self.path)) if isinstance(self.path, tuple) else cell(self.path))


@dataclass(frozen=True, kw_only=True)
class ProjectionSettings(Settings):
    forecast: str | None = setting(
        None,
        "Forecast",
        "The forecast or basket that the bank publishes.",
        role="analysis",
        unset="the first with judgement, or else the first",
    )
    target: tuple[float, ...] = setting(
        (), "Target, %", "A point such as 2, or a band such as 1, 3.", low=-99, high=1e6
    )
    horizon: int | None = setting(
        None, "Horizon", "1, 2 or 3 years, or else a number of periods, such as 30.", low=1, high=36, unset="2 years"
    )
    later_inflation: str = setting(
        "forecast",
        "Later inflation",
        "Whose it is after the first quarters, if the project has a policy model.",
        choices=LATER_INFLATION,
    )
    assumptions: tuple[Assumption, ...] = setting((), "Assumptions", "Paths for oil, the exchange rate and so on.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.target) > 2 or list(self.target) != sorted(self.target):
            raise InputError(Key("target"), " is a point, such as 2, or a band from low to high, such as [1, 3].")
        names = [one.series for one in self.assumptions]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"There are two assumptions about '{twice[0]}'. Keep one.")

    @classmethod
    def from_keys(cls, keys: Mapping[str, Value], other_keys: tuple[str, ...] = ()) -> Self:
        """Read the section, in which assumptions may also be given by series, as in { oil = [80, 85] }."""
        keys = dict(keys)
        if isinstance(target := keys.get("target"), list) and len(target) == 2 and target[0] == target[1]:
            keys["target"] = target[0]
        if isinstance(given := keys.get("assumptions"), Mapping) and "series" not in given:
            keys["assumptions"] = _rows_from(given)
        return super().from_keys(keys, other_keys)

    def years_ahead(self, frequency: Frequency) -> float:
        """Return the horizon in years. No projection is as short as three periods, so up to 3 means years."""
        if self.horizon is None or self.horizon <= MOST_YEARS_AHEAD:
            return self.horizon or USUAL_YEARS_AHEAD
        if self.horizon > (most := MOST_YEARS_AHEAD * frequency.per_year):
            raise InputError(
                "The projection's ", Key("horizon"), f" is {frequency.duration(self.horizon)}, and the limit is {most}."
            )
        return self.horizon / frequency.per_year

    def with_renamed(self, role: Role, old: str, new: str | None) -> Self:
        """Rename or remove a series or an analysis. A removed series takes its assumption along."""
        kept = tuple(one for one in self.assumptions if new or role != "series" or one.series != old)
        return Settings.with_renamed(replace(self, assumptions=kept), role, old, new)

    def with_levels(self, rescaled: Rescaler) -> Self:
        return replace(self, assumptions=tuple(one.with_levels(rescaled) for one in self.assumptions))


def _rows_from(given: Mapping[str, Value]) -> list[dict[str, Value]]:
    """Turn a table by series into rows. The table may also have `paths`, `linked` and `start`, as a scenario does."""
    if not any(isinstance(given.get(key), Mapping) for key in ("paths", "linked")):
        return [{"series": name, **_keys_from(name, value)} for name, value in given.items()]
    paths, linked = given.get("paths", {}), given.get("linked", {})
    shared = {key: value for key, value in given.items() if key not in ("paths", "linked")}
    return [
        {"series": name, "linked": linked.get(name), **shared, **_keys_from(name, paths.get(name, []))}
        for name in {**paths, **linked}
    ]


def _keys_from(name: str, value: Value) -> Mapping[str, Value]:
    """Read one series' value: cells, the name of a series that holds them, cells by period, or a row's own keys."""
    if isinstance(value, str):
        try:
            read_cell(value)
        except InputError:
            return {"linked": value}
    if not isinstance(value, Mapping):
        return {"path": value}
    if not any(key[:1].isdigit() for key in value):
        return value
    with located(f"The assumption about '{name}'"):
        periods = {parse_period(key): cell for key, cell in value.items()}
        if len({period.frequency for period in periods}) > 1:
            raise InputError("Its periods must all be months, all quarters or all years.")
    first = min(periods, key=lambda period: period.ordinal)
    cells = {period.ordinal: cell for period, cell in periods.items()}
    return {"start": str(first), "path": [cells.get(at, "") for at in range(first.ordinal, max(cells) + 1)]}
