"""From the user's assumptions, near-term forecast and scenarios to the model's paths."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, located
from engine.framework.method import Inputs
from engine.messages import Key
from engine.methods.policy.data import QUARTERLY
from engine.methods.policy.equations import FOREIGN, HOME, LEVELS
from engine.methods.policy.fit import Fit
from engine.methods.policy.paths import Cells, Path
from engine.methods.policy.settings import PolicyScenario, PolicySettings
from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.phrases import suggest
from engine.results.forecast import Forecast
from engine.series.alignment import converted, require_same_calendar
from engine.series.periods import parse_period
from engine.series.series import Series
from engine.structural.settings import BASELINE, Cell, read_cell

_FAR = 20  # times the baseline: a growth rate has been typed for an index
# Between the last yearly rates of the model's prices and of the near-term forecast's: points, and a share of the rate.
_MOST_APART, _MOST_SHARE_APART = 0.3, 0.02


@dataclass(frozen=True, eq=False)
class Outlook:
    """Holds the baseline, and every other path by its name."""

    fit: Fit
    levels: Mapping[str, Floats]  # through history, with the model's estimates in any blanks
    baseline: Path
    near_term: int  # how many of its quarters have another forecast's inflation
    assumed: Mapping[str, tuple[Path, Path]]  # by the projection's assumption: the path before it, and with it
    scenarios: Mapping[str, Path]  # the user's
    cells: Mapping[str, Cells]  # of those
    offered: Mapping[str, Path]  # the unchanged rate, and then any way to the target

    @property
    def coming(self) -> range:
        stop = self.fit.economy.sample.span.stop
        return range(stop, stop + len(self.baseline.states))

    @property
    def paths(self) -> dict[str, Path]:
        return {BASELINE: self.baseline, **self.scenarios, **self.offered}

    def whole(self, name: str, path: Path) -> Floats:
        """Join a variable's history and path. 'year_on_year' is inflation in ordinary percent."""
        if name == "year_on_year":
            prices = self.whole("prices", path)
            return np.append(np.full(4, np.nan), 100 * np.expm1(np.minimum((prices[4:] - prices[:-4]) / 100, 600)))
        return np.append(self.levels[name] if name in LEVELS else self.fit.history(name), path[name])


def outlook_of(fit: Fit, settings: PolicySettings, inputs: Inputs) -> Outlook:
    """Work out the baseline, which follows the rule but for the assumptions and the near term, and the other paths."""
    levels = {name: _level(fit, name) for name in LEVELS if name in fit.economy.in_file}
    rule = Path.under_the_rule(
        fit.solution, fit.states[-1], {name: one[-1] for name, one in levels.items()}, settings.horizon
    )
    coming = range(fit.economy.sample.span.stop, fit.economy.sample.span.stop + settings.horizon)
    stages: list[Cells] = [{}]
    for one in inputs.assumed:
        role = settings.roles[one.path.name]
        stages.append({**stages[-1], **_cells_from(one.levels, role, fit, coming)})
    staged = [rule.above(settings.floor, cells) for cells in stages]
    assumed = dict(zip((one.name for one in inputs.assumed), itertools.pairwise(staged), strict=True))
    baseline, near_term = staged[-1], 0
    if forecast := inputs.results[settings.near_term].forecast if settings.near_term else None:
        by_model, judged = (_prices_by(one, levels["prices"], coming) for one in (forecast.by_the_model(), forecast))
        # As in the projection, the forecast gains the effects of the assumptions that it lacks.
        lacking = [pair for name, pair in assumed.items() if name not in [one.name for one in forecast.assumed]]
        added = sum((after["prices"] - before["prices"] for before, after in lacking), np.zeros(settings.horizon))
        near_term = min(settings.near_term_quarters, len(by_model))
        baseline = rule.above(settings.floor, {**stages[-1], **_of_prices(by_model[:near_term] + added[:near_term])})
        # The forecast takes judgement, such as a tax step, for a one-off, and so does this model, in every quarter.
        if (steps := judged - by_model).any():
            stepped = baseline["prices"] + np.pad(steps, (0, settings.horizon - len(steps)), mode="edge")
            baseline = baseline.with_one_offs(settings.floor, {**stages[-1], **_of_prices(stepped)})

    scenarios, cells = {}, {}
    for scenario in settings.scenario:
        with located(f"The scenario '{scenario.name}'"):
            cells[scenario.name] = found = _cells_of(scenario, settings, inputs, fit, baseline, levels)
            scenarios[scenario.name] = baseline.above(
                settings.floor, found, _shocks_of(scenario, fit), scenario.anticipated
            )
    held = baseline.through({("rate", step): fit.history("rate")[-1] for step in range(settings.horizon)})
    offered = {"Unchanged rate": held}
    if settings.on_target_by:
        quarter = parse_period(settings.on_target_by).within(QUARTERLY)[-1]
        if quarter not in coming:
            raise InputError(Key("on_target_by"), f" must be one of the coming quarters, {QUARTERLY.describe(coming)}.")
        offered[f"On target by {QUARTERLY.label(quarter)}"] = baseline.on_target_at(
            quarter - coming.start, levels["prices"]
        )
    return Outlook(
        fit,
        levels,
        baseline,
        near_term,
        assumed,
        scenarios,
        cells,
        dict(zip(unique_names(offered, scenarios), offered.values(), strict=True)),
    )


def _level(fit: Fit, name: str) -> Floats:
    """Add up a level's smoothed rate, through its last observation."""
    economy = fit.economy
    data, sums = (
        economy.to_model(name, economy.in_file[name].over(economy.sample.span)),
        np.cumsum(fit.history(LEVELS[name])) / 4,
    )
    last = np.flatnonzero(~np.isnan(data))[-1]
    return sums + data[last] - sums[last]


def _cells_from(series: Series, role: str, fit: Fit, coming: range) -> Cells:
    """Take a path from a series that is in the units of the file."""
    require_same_calendar(fit.economy.in_file["prices"], series)
    values = converted(series, QUARTERLY, "mean").over(coming)
    if role in LEVELS and np.any(values <= 0):
        raise InputError(f"The path of '{series.name}' must be a level above zero.")
    return {(role, step): one for step, one in enumerate(fit.economy.to_model(role, values)) if not np.isnan(one)}


def _of_prices(levels: Floats) -> Cells:
    return {("prices", step): level for step, level in enumerate(levels)}


def _prices_by(forecast: Forecast, prices: Floats, coming: range) -> Floats:
    """Carry the model's prices on by another forecast's year-on-year rates, in which seasons cancel.

    There are none unless that forecast has the model's own inflation in its last quarter.
    """
    if not (forecast.rate and forecast.history.frequency.per_year >= QUARTERLY.per_year):
        return np.zeros(0)
    span, index = range(coming.start - 1, coming.stop), forecast.index()
    means = converted(index or forecast.headline(), QUARTERLY, "mean")
    factors = (
        means.over(span) / means.over(range(span.start - 4, span.stop - 4)) if index else 1 + means.over(span) / 100
    )
    (last, *yearly), own = 100 * np.log(factors), prices[-1] - prices[-5]
    if not abs(last - own) < _MOST_APART + _MOST_SHARE_APART * abs(own):
        return np.zeros(0)
    levels = list(prices)
    for rate in itertools.takewhile(np.isfinite, yearly):
        levels.append(levels[-4] + rate)
    return np.array(levels[len(prices) :])


def _shocks_of(scenario: PolicyScenario, fit: Fit) -> dict[str, float]:
    sizes = dict(zip(fit.solution.shocks, fit.solution.sizes(fit.parameters), strict=True))
    if unknown := [name for name in scenario.by if name.upper() not in sizes]:
        raise InputError(f"There is no shock '{unknown[0]}'. {suggest(unknown[0], [one.lower() for one in sizes], 15)}")
    return {name.upper(): sizes[name.upper()] or 1.0 for name in scenario.by}


def _cells_of(
    scenario: PolicyScenario,
    settings: PolicySettings,
    inputs: Inputs,
    fit: Fit,
    baseline: Path,
    levels: Mapping[str, Floats],
) -> Cells:
    """Read a scenario's paths, by the user's series or the model's variables. Typed cells win over linked ones."""
    economy, steps = fit.economy, len(baseline.states)
    coming = range(economy.sample.span.stop, economy.sample.span.stop + steps)
    roles = {name: name for name in HOME + FOREIGN * economy.is_open} | settings.roles
    if unknown := [name for name, _ in (*scenario.paths, *scenario.linked) if name not in roles]:
        raise InputError(f"'{unknown[0]}' is none of the model's series or variables. {suggest(unknown[0], roles, 30)}")
    cells: dict[tuple[str, int], float] = {}
    for name, link in scenario.linked:
        cells |= _cells_from(inputs.series[link].index or inputs.series[link], roles[name], fit, coming)
    first = parse_period(scenario.start).within(QUARTERLY).start - coming.start if scenario.start else 0
    for name, given in scenario.paths:
        role = roles[name]
        typed = dict(enumerate(given, first)) if isinstance(given, tuple) else dict.fromkeys(range(first, steps), given)
        read = {step: cell for step, text in typed.items() if (cell := read_cell(text)) != Cell("free") and step >= 0}
        if max(read, default=0) >= steps:
            raise InputError(
                f"The path of '{name}' runs beyond {QUARTERLY.label(coming[-1])}. Raise ", Key("horizon"), "."
            )
        base = economy.to_file(role, baseline[role])
        held = float(economy.to_file(role, levels[role] if role in LEVELS else fit.history(role))[-1])
        for step, (kind, amount) in read.items():
            held = {
                "value": amount,
                "flat": held,
                "percent": base[step] * (1 + amount / 100),
                "points": base[step] + amount,
            }[kind]
            if role in LEVELS and not base[step] / _FAR < held < base[step] * _FAR:
                raise InputError(
                    f"'{name}' is {held:g}, which cannot be meant. Give the level, about {base[step]:.6g}."
                )
            cells[role, step] = float(economy.to_model(role, np.array(held)))
    return cells
