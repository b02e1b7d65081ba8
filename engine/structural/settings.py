"""Scenarios and named shocks, as both VARs take them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from engine.errors import InputError
from engine.framework.method import USUAL_YEARS_AHEAD
from engine.framework.offers import Offer, Topic
from engine.framework.outliers import OutlierSettings
from engine.messages import Key
from engine.names import plain
from engine.numbers_as_text import read_number, typed_number
from engine.phrases import list_names, suggest
from engine.results.result import Result
from engine.series.growth import rate_setting
from engine.series.meanings import Meaning, is_named_as
from engine.series.periods import Frequency, parse_period
from engine.series.typed_levels import Rescaler
from engine.settings import Cells, Settings, setting

SCENARIOS, SHOCKS = "scenarios", "shocks"  # the keys of the panels that their grids stand beside
BASELINE = "baseline"
LEVELS = "scenario_levels"  # the table in the units of the paths
EXCHANGE_RATE = "exchange rate"  # the pattern that depends on how its variable is quoted
QUOTATIONS = {"weaker": "A weaker currency", "stronger": "A stronger currency"}  # what a rise in it means
_NAMED_AS: dict[Meaning, tuple[str, str]] = {
    "activity": ("a measure of activity", "'gdp' or 'unemployment'"),
    "prices": ("prices", "'cpi' or 'inflation'"),
    "interest_rate": ("an interest rate", "'policy_rate' or 'interest'"),
    "exchange_rate": ("an exchange rate", "'exchange_rate' or 'dollar'"),
}
_OPPOSITE = {"+": "-", "-": "+", "0": "0"}
SIGNS = {"+": "up", "-": "down", "0": "none at first"}
PATTERNS: dict[str, dict[Meaning, str]] = {
    "demand": {"activity": "+", "prices": "+", "interest_rate": "+"},
    "supply": {"activity": "-", "prices": "+"},
    "policy": {"interest_rate": "+", "activity": "-", "prices": "-"},
    EXCHANGE_RATE: {"exchange_rate": "+", "prices": "+", "activity": "0"},
}
_RELATIVE = re.compile(r"base(?:line)?\s*([+-])\s*([\d.,].*)", re.IGNORECASE)
MOST_SCENARIOS = 200


class Cell(NamedTuple):
    kind: Literal["free", "value", "flat", "percent", "points"]
    amount: float = 0.0


def read_cell(given: float | str) -> Cell:
    if not isinstance(given, str):
        return Cell("value", given)
    text = plain(given)
    if text in ("", "flat"):
        return Cell("flat" if text else "free")
    if found := _RELATIVE.fullmatch(given.strip().replace("−", "-")):
        amount = typed_number(found[2], percent_sign=True) * (1 if found[1] == "+" else -1)
        return Cell("percent" if re.search("[%٪]", found[2]) else "points", amount)
    if (number := read_number(given)) and not (number.percent or number.flag):
        return Cell("value", typed_number(given))
    raise InputError(f"'{given}' is not a plain number, nor one of 'flat', 'base+10%' and 'base+1'.")


@dataclass(frozen=True, kw_only=True)
class Scenario(Settings):
    name: str = setting("", "Name", "As it goes into the report.")
    paths: tuple[tuple[str, Cells], ...] = setting(
        (), "Paths", "By variable, in the units of your file. Blank cells are free.", among="variables"
    )
    linked: tuple[tuple[str, str], ...] = setting(
        (),
        "Linked paths",
        "By variable, a series that holds its path.",
        role="series",
        among="variables",
        any_frequency=True,
    )
    start: str | None = setting(None, "First period", "Of the paths. By default the first coming one.", role="period")
    by: tuple[str, ...] = setting((), "Delivered by", "Only these shocks bring the path about. By default, any.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip() or plain(self.name) == BASELINE:
            raise InputError("A scenario needs a ", Key("name"), f" other than '{BASELINE}'.")
        if self.start:
            parse_period(self.start)

    def with_levels(self, rescaled: Rescaler) -> Self:
        """Rescale the paths. Numbers are levels. Text, such as base+10%, goes by the baseline and needs no change."""

        def cell(name: str, given: float | str) -> float | str:
            return given if isinstance(given, str) else rescaled(name, given, None)

        paths = {
            name: tuple(cell(name, one) for one in cells) if isinstance(cells, tuple) else cell(name, cells)
            for name, cells in self.paths
        }
        return replace(self, paths=tuple(paths.items()))


@dataclass(frozen=True, kw_only=True)
class Shock(Settings):
    name: str = setting("", "Name", "Such as supply. Without signs, a ready-made pattern of that name is used.")
    signs: tuple[tuple[str, str], ...] = setting(
        (), "Signs", "How it moves each variable: +, - or 0.", among="variables"
    )
    periods: int = setting(1, "Periods", "For how long the signs hold. A zero holds on impact.", low=1, high=24)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise InputError("A shock needs a ", Key("name"), ".")


def shocks_setting() -> tuple[Shock, ...]:
    return setting(
        (), "Shocks", "Named by their signs. Without any, the variables' order identifies them.", beside=SHOCKS
    )


def pattern_named(name: str) -> str:
    """Spell a shock's name as `PATTERNS` would."""
    return plain(name).replace("_", " ").replace("-", " ")


def pattern_signs(name: str, variables: Sequence[str], exchange_rate_up: str | None = None) -> dict[str, str]:
    """Put a ready-made pattern on the variables whose names say what they are. That of the currency weakens it."""
    pattern = PATTERNS.get(pattern_named(name))
    if pattern is None:
        raise InputError(
            f"The shock '{name}' needs ", Key("signs"), f". The ready-made ones are {list_names(PATTERNS)}."
        )
    signs = {}
    for meaning, sign in pattern.items():
        found = [one for one in variables if means(meaning, one)]
        if (
            not found
            and meaning == "activity"
            and (jobless := [one for one in variables if "unem" in plain(one) or "unrate" in plain(one)])
        ):
            found, sign = jobless, _OPPOSITE[sign]
        if meaning == "exchange_rate" and exchange_rate_up == "stronger":
            sign = _OPPOSITE[sign]
        if found:
            signs[found[0]] = sign
        elif meaning != "interest_rate" or "policy" in plain(name):
            words, examples = _NAMED_AS[meaning]
            raise InputError(
                f"The shock '{name}' needs {words}, and no variable is named as such. Give that series a name like "
                f"{examples}, or give the shock's ",
                Key("signs"),
                " yourself.",
            )
    return signs


def means(meaning: Meaning, name: str) -> bool:
    """Stricter than `is_named_as`, for which an exchange rate would pass as an interest rate."""
    if plain(name) == "prices":
        return meaning == "prices"
    others: list[Meaning] = ["prices", "exchange_rate"]
    return is_named_as(meaning, name) and not any(is_named_as(one, name) for one in others if one != meaning)


@dataclass(frozen=True, kw_only=True)
class StructuralSettings(OutlierSettings):
    variables: tuple[str, ...] = setting(
        (),
        "Variables, slowest first",
        "Unless shocks are named by their signs, one moves only itself and later variables within its own period.",
        role="series",
        ordered=True,
        assumable=True,
        may_be_slower=True,
    )
    scenario: tuple[Scenario, ...] = setting(
        (), "Scenarios", "Assumed paths of some variables.", judgement=True, beside=SCENARIOS
    )
    rate: str | None = rate_setting("response", "More")
    published: str = setting(
        "",
        "Lay scenarios on",
        "A forecast, with its judgement, to which each scenario's difference from the baseline is added.",
        role="analysis",
        group="Published forecast",
        applies=lambda settings: bool(settings.published),  # The projection takes every scenario without being asked.
    )
    exchange_rate_up: str | None = setting(
        None,
        "A rise in the exchange rate is",
        "For the ready-made exchange-rate shock. A price of the dollar rises as your currency weakens, and most "
        "effective indices as it strengthens.",
        choices=QUOTATIONS,
        unset="not said: taken as weaker",
        applies=lambda settings: bool(settings.exchange_rate_up or settings.quoted_variable()),
    )

    @property
    def named_shocks(self) -> tuple[Shock, ...]:
        """Return the shocks. Each VAR keeps them under a key of its own."""
        raise NotImplementedError

    def reaching(self, years: float, frequency: Frequency) -> Self:
        """Lengthen an automatic horizon for a projection that looks further than usual."""
        if years <= USUAL_YEARS_AHEAD or "horizon" in self.to_keys():
            return self
        return self.from_keys(self.to_keys() | {"horizon": max(math.ceil(years * frequency.per_year), 5)})

    def main_series(self) -> str:
        return next(iter(self.names_under("response")), "") or of_most_interest(self.variables)

    def quoted_variable(self) -> str | None:
        """Name the exchange rate, if a ready-made shock depends on which way it is quoted."""
        is_needed = any(not one.signs and pattern_named(one.name) == EXCHANGE_RATE for one in self.named_shocks)
        return next((name for name in self.variables if is_needed and means("exchange_rate", name)), None)

    def with_levels(self, rescaled: Rescaler) -> Self:
        return replace(self, scenario=tuple(one.with_levels(rescaled) for one in self.scenario))

    def check_rows(self, shocks: Sequence[Shock]) -> None:
        if len(self.scenario) > MOST_SCENARIOS:
            raise InputError(
                f"There are {len(self.scenario):,} scenarios, and the limit is {MOST_SCENARIOS}. Use fewer, or share "
                "them among several analyses."
            )
        for noun, names in [("scenario", [one.name for one in self.scenario]), ("shock", [one.name for one in shocks])]:
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(f"Two {noun}s are called '{twice[0]}'. Rename one.")
        named = [(one.name, name) for one in self.scenario for name, _ in (*one.paths, *one.linked)]
        for owner, name in [*named, *((one.name, name) for one in shocks for name, _ in one.signs)]:
            if name not in self.variables:
                raise InputError(f"'{owner}' names '{name}', which is not a variable. {suggest(name, self.variables)}")


def of_most_interest(names: Sequence[str]) -> str:
    """Pick the first variable that is named as prices, or else the last."""
    for name in names:
        if is_named_as("prices", name) and not is_named_as("uncertainty", name):
            return name
    return names[-1] if names else ""


def scenario_offers(result: Result, otherwise: str | None) -> list[Offer]:
    """Offer the briefing the scenarios on the published forecast or, failing that, the panel `otherwise`."""
    assert isinstance(result.settings, StructuralSettings)
    is_laid_on = any(panel.key == "published" for panel in result.panels)
    return [Offer(Topic.SCENARIOS, "published" if is_laid_on else otherwise)] if result.settings.scenario else []
