"""The tables, charts and sentences of scenarios."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.framework.method import Assumed, Inputs
from engine.messages import Key, Message
from engine.names import without_form
from engine.numerics.arrays import Floats, quantiles
from engine.phrases import list_names, list_some
from engine.progress import Progress
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.forecast import Effect, Forecast
from engine.results.result import Band, Chart, Column, Line, Panel, Table
from engine.results.tabulate import Block, figure, text
from engine.series.growth import UNKNOWN_RATE, YEAR_ON_YEAR
from engine.series.meanings import is_named_as
from engine.structural.published import YEARS_BEFORE, on_published, published_forecast
from engine.structural.settings import BASELINE, LEVELS, SCENARIOS, StructuralSettings, means
from engine.structural.structure import Outcome, Structure
from engine.structural.turmoil import turmoil_notes
from engine.structural.units import Units

_YEARLY = "scenario_year_on_year"
_LARGEST_SHOCK, _TYPICAL_SHOCK = 4, 2.5  # standard deviations
_VISIBLY_APART = 0.05  # between two forecasts of the level of prices
_DIFFERENCE_BANDS = tuple(
    Band(f"difference_{one.lower}", f"difference_{one.upper}", one.label) for one in fans.FAN_BANDS
)
_WHAT_SIGNS_GIVE = (
    "A policy shock that is named by its signs assumes the direction, and gives only a wide range for the size."
)
_ABOUT = (
    "The fan allows for shocks and for error in the estimates. "
    "The difference's band is for that error, and for the choice among shocks that fit any signs."
)


@dataclass(frozen=True)
class _View:
    title: str
    note: str
    has: Callable[[Units], bool]
    coming: Callable[[Units, Floats], Floats]
    past: Callable[[Units, range], Floats] | None
    unit: Callable[[Units], str]
    in_percent: Callable[[Units], bool] = lambda units: False  # of the baseline: so the difference is given


_VIEWS = {
    "scenarios": _View(
        "Scenarios as prepared", "In the units that the VAR works in.", lambda _: True, lambda _, values: values, None,
        lambda units: units.series.unit,
    ),
    _YEARLY: _View(
        "Scenarios, year on year", "In percent.", lambda units: units.rate is not None, Units.year_on_year,
        Units.past_year_on_year, lambda _: YEAR_ON_YEAR,
    ),
    LEVELS: _View(
        "Scenarios in levels", "In the units of your file. For an index or a price the difference is in percent.",
        lambda _: True, Units.levels, lambda units, span: units.in_file.over(span), lambda units: units.in_file.unit,
        lambda units: units.is_in_logs,
    ),
}  # fmt: skip


def _weighting(outcome: Outcome) -> str:
    if not outcome.rotations:
        return ""
    worth = outcome.rotations.effective
    return f" Draws count by how likely their shocks are to make such a move, and are then worth {worth:,.0f}."


class ScenarioReport:
    def __init__(
        self, structure: Structure, settings: StructuralSettings, response: str, inputs: Inputs, progress: Progress
    ) -> None:
        self._assumptions, self._stages = inputs.assumed, list[Floats]()
        if inputs.assumed:
            structure, self._stages = structure.assuming([one.path for one in inputs.assumed], progress.part(0, 1000))
        self._structure, self._response, self._frequency = structure, response, structure.sample.frequency
        self._is_about_prices = is_named_as("prices", response)
        self._focus = structure.variables.index(response)
        self.outcomes = {
            one.name: structure.outcome(one, inputs.series, progress.part(at, len(settings.scenario)))
            for at, one in enumerate(settings.scenario)
        }
        self._blocks: dict[tuple[str, str, int], Block] = {}
        self._rows: dict[tuple[str, str, int], range] = {}
        self._tables = {key: self._table(key) for key, view in _VIEWS.items() if any(map(view.has, structure.units))}
        self._published = published_forecast(settings, inputs, structure, self._focus)
        self._published_name = settings.published
        self._step = structure.year_ahead()

    def _table(self, key: str) -> Table:
        view, blocks, first = _VIEWS[key], [], 0
        for name in (BASELINE, *self.outcomes):
            for variable in (at for at, units in enumerate(self._structure.units) if view.has(units)):
                block = self._blocks[key, name, variable] = self._block(view, name, variable)
                self._rows[key, name, variable] = rows = range(first, first + len(np.asarray(block["period"])))
                blocks.append(block)
                first = rows.stop
        labels = {"actual": "Outcome"} if view.past else {}
        labels |= {"forecast": "Forecast", **{name: one.label for name, one in fans.band_columns("").items()}}
        labels |= {"baseline": "Baseline", "difference": "Difference"}
        labels |= {f"difference_{name}": f"Its {one.label.lower()}" for name, one in fans.band_columns("").items()}
        columns = {
            "scenario": text("Scenario"),
            "variable": text("Variable"),
            "period": tabulate.period_column(self._structure.sample.calendar),
            **{name: Column(label, style="number" if key == _YEARLY else "mixed") for name, label in labels.items()},
        }
        return tabulate.stack(view.title, columns, blocks, f"{view.note} {_ABOUT}")

    def _block(self, view: _View, name: str, variable: int) -> Block:
        structure, outcome = self._structure, self.outcomes.get(name)
        units, base = structure.units[variable], structure.baseline
        arrays = (
            (outcome.expected, outcome.baseline, outcome.drawn) if outcome else (base.expected[:1],) * 2 + (base.drawn,)
        )
        expected, baseline, drawn = (view.coming(units, values[..., variable]) for values in arrays)
        difference = 100 * (expected / baseline - 1) if view.in_percent(units) else expected - baseline
        figures = {"forecast": expected[0], **fans.quantile_bands(drawn), "baseline": baseline[0]}
        apart = {"difference": difference[0]} | {
            f"difference_{edge}": values for edge, values in fans.quantile_bands(difference).items()
        }
        span = structure.coming
        if view.past:
            first = max(span.start - YEARS_BEFORE * max(self._frequency.per_year, 3), structure.sample.span.start)
            history, span = view.past(units, range(first, span.start)), range(first, span.stop)
            figures = fans.history_then(history, figures)
            apart = {key: np.append(np.full(len(history), np.nan), values) for key, values in apart.items()}
        periods = self._frequency.labels(span.start, len(span))
        return {"scenario": name, "variable": units.series.name, "period": periods, **figures, **apart}

    def _usual_view(self, variable: int) -> str:
        """Inflation and growth year on year; a variable with a path, and any other, as in the file."""
        name, units = self._structure.variables[variable], self._structure.units[variable]
        has_path = any(name in outcome.assumed for outcome in self.outcomes.values())
        return _YEARLY if units.rate and (variable == self._focus or not has_path) else LEVELS

    def _fan(self, key: str, name: str, variable: int) -> Chart:
        units, first = self._structure.units[variable], self._frequency.label(self._structure.coming.start)
        level = f"The level behind {units.series.name}" if units.series.index else units.series.name
        title = f"{without_form(units.series.name)}, year on year" if key == _YEARLY else level
        more = [] if name == BASELINE else [Line("baseline", "dashed")]
        unit = "%" if key == _YEARLY else _VIEWS[key].unit(units)
        return fans.fan_chart(title, self._tables, key, self._rows[key, name, variable], unit, first, *more)

    def _difference(self, name: str) -> Chart:
        key, units = self._usual_view(self._focus), self._structure.units[self._focus]
        rows = self._rows[key, name, self._focus][-self._structure.horizon :]
        unit = "%" if _VIEWS[key].in_percent(units) else "points"
        return Chart(f"{name}, less the baseline", key, rows, (Line("difference"),), _DIFFERENCE_BANDS, unit)

    def _figure(self, name: str, column: str, step: int) -> float:
        values = np.asarray(self._blocks[self._usual_view(self._focus), name, self._focus][column])
        return float(values[step - self._structure.horizon])

    def section(self, has_draws: bool) -> Section:
        tables, key, panels = dict(self._tables), self._usual_view(self._focus), list[Panel]()
        everyone = range(len(self._structure.variables))
        for name in [*self.outcomes, BASELINE]:
            rows = self._rows[key, name, self._focus][-self._structure.horizon :]
            charts = [self._fan(key, name, self._focus), *([self._difference(name)] if name != BASELINE else [])]
            panel = tabulate.panel(tables, key, *charts, title="Scenarios", id=SCENARIOS, rows=rows, variant=name)
            cautions = [Message("Caution: ", one) for one in self._warnings_of(name)] if name != BASELINE else []
            panels.append(replace(panel, caption=Message(" ").join([panel.caption, *cautions])))
        for id, title, view in [
            ("all_variables", "All variables", self._usual_view),
            ("levels", "Levels", lambda _: LEVELS),
        ]:
            for name in [*self.outcomes, BASELINE]:
                charts, rows = (
                    [self._fan(view(at), name, at) for at in everyone],
                    tables[LEVELS].rows_where("scenario", name),
                )
                panels.append(tabulate.panel(tables, LEVELS, *charts, title=title, id=id, rows=rows, variant=name))
        findings = [self._finding(outcome, has_draws) for outcome in self.outcomes.values()]
        if self._published and self.outcomes:
            laid = on_published(
                self._published_name, self._published, self.outcomes, self._structure, self._focus, has_draws
            )
            effects = [
                f"{self._finding(one, has_draws, with_level=False)}{self._assumed(one)}"
                for one in self.outcomes.values()
            ]
            panels += tabulate.bearing_out([*laid.findings, *effects, *self._why_points_differ()], laid.panels)
            return Section(tables | laid.tables, panels, findings + laid.findings)
        return Section(tables, panels, findings)

    def _why_points_differ(self) -> list[str]:
        """Where the published rate is so far from the VAR's that the two differences would seem to disagree."""
        period = self._structure.coming[self._step]
        if not (self._published and self._published.rate and self._usual_view(self._focus) == _YEARLY):
            return []
        own, theirs = self._figure(BASELINE, "forecast", self._step), self._published.headline().at(period)
        if not abs((100 + own) / (100 + theirs) - 1) > _VISIBLY_APART:
            return []
        return [
            f"The effect on the level of prices is the same, but it makes {'more' if own > theirs else 'fewer'} points "
            f"on the VAR's baseline of {figure(own)}% than on the published {figure(theirs)}%."
        ]

    def summary(self) -> tuple[Table, Chart]:
        """Tabulate and chart the variable of interest: the baseline's fan, and every scenario's central path."""
        key, units = self._usual_view(self._focus), self._structure.units[self._focus]
        block, unit = dict(self._blocks[key, BASELINE, self._focus]), "%" if key == _YEARLY else units.in_file.unit
        columns = {"period": self._tables[key].columns["period"], **fans.fan_columns(unit, "Baseline")}
        for number, name in enumerate(self.outcomes, 1):
            columns[f"scenario_{number}"] = Column(name, unit)
            block[f"scenario_{number}"] = self._blocks[key, name, self._focus]["forecast"]
        table = tabulate.stack("Outlook", columns, [block], f"{self._fan(key, BASELINE, self._focus).title}.")
        lines = tuple(Line(name, "dashed") for name in columns if name.startswith("scenario_"))
        chart = self._fan(key, BASELINE, self._focus)
        return table, replace(
            chart, table="outlook", rows=range(len(table.frame)), lines=chart.lines + lines, limits=None
        )

    def _said(self, value: float) -> str:
        return f"{value:z,.2f}%" if self._usual_view(self._focus) == _YEARLY else figure(value)

    def _stated(self, name: str, step: int) -> str:
        kind = " year on year" if self._usual_view(self._focus) == _YEARLY else ""
        period = self._frequency.label(self._structure.coming[step])
        return f"{self._response} is {self._said(self._figure(name, 'forecast', step))}{kind} in {period}"

    def baseline_finding(self) -> str:
        low, high = (self._figure(BASELINE, name, self._step) for name in ("lower_90", "upper_90"))
        band = tabulate.between(low, high, "%" if self._usual_view(self._focus) == _YEARLY else "")
        return f"In the VAR's baseline, {self._stated(BASELINE, self._step)} (90% band {band})."

    def _finding(self, outcome: Outcome, has_draws: bool, with_level: bool = True) -> str:
        """For a year after the path begins."""
        name, by, shocks = outcome.scenario.name, outcome.scenario.by, self._structure.shocks
        if not outcome.assumed:
            return f"{name}: it has no path for the coming periods, and so equals the baseline."
        step = self._structure.year_ahead(outcome.first_step)
        apart, low, high = (self._figure(name, f"difference{end}", step) for end in ("", "_lower_90", "_upper_90"))
        period, unit = self._frequency.label(self._structure.coming[step]), self._unit_of_difference()
        delivered = f", delivered by {'' if shocks.restrictions else 'shocks to '}{list_names(by)}" if by else ""
        among = f", in the {1 - outcome.dropped:.0%} of draws that can deliver it" if outcome.dropped >= 0.01 else ""
        difference, band = f"{apart:+z.2f}{unit}", f"{low:+z.2f}{unit if unit == '%' else ''} to {high:+z.2f}{unit}"
        if outcome.rotations:  # The point can be far from the truth, so the range leads.
            said = f"{self._response} in {period} differs from the baseline by {band} (90% band{among}). "
            said += f"Signs pin that down only loosely. On the central path the difference is {difference}"
            # The VAR's own level would only confuse beside the published one.
            said += f", and {self._stated(name, step)}" if with_level else ""
        else:
            at_level = f"{self._stated(name, step)}, {difference} on the baseline"
            said = at_level if with_level else f"a difference of {difference} from the VAR's baseline in {period}"
            said += f" (90% band of that difference {band}{among})" if has_draws else ""
        said = f"{name}{delivered}: {said}."
        if low < 0 < high:
            return f"{said} The estimates cannot tell that from no difference."
        is_as_at_first = apart * self._figure(name, "difference", outcome.first_step) > 0
        if is_as_at_first and any(one.name in by and one.signed[self._focus] for one in shocks.restrictions):
            return f"{said} Its direction is assumed in the signs, not found."
        return said

    def _unit_of_difference(self) -> str:
        """As it follows a number. A level that is neither in logs nor a rate keeps the units of the file."""
        units = self._structure.units[self._focus]
        if self._usual_view(self._focus) == _YEARLY:
            return " points"
        if units.is_in_logs:
            return "%"
        return " points" if units.moves_in_points else f" {units.in_file.unit or 'in its own units'}"

    def _assumed(self, outcome: Outcome, with_period: bool = False) -> str:
        """In the period that its finding is for."""
        step, paths = self._structure.year_ahead(outcome.first_step), []
        for name in outcome.assumed:
            block = self._blocks[LEVELS, outcome.scenario.name, self._structure.variables.index(name)]
            level, base = (np.asarray(block[key])[step - self._structure.horizon] for key in ("forecast", "baseline"))
            series = self._structure.units[self._structure.variables.index(name)].series
            called = (series.source or f"the level behind {name}") if series.index else name
            same = figure(level) == figure(base)
            paths.append(
                f"{called} is {figure(level)} ({'as in the baseline' if same else f'baseline {figure(base)}'})"
            )
        when = self._frequency.label(self._structure.coming[step]) if with_period else "then"
        return f" By {when} {list_some(paths, 3)}." if paths else ""

    def warnings(self) -> list[str]:
        warnings = [warning for name in self.outcomes for warning in self._warnings_of(name)]
        if self.outcomes and not self._structure.units[self._focus].rate and self._is_about_prices:
            warnings.append(
                Message(f"Figures for '{self._response}' are each period's own, not yearly. ", UNKNOWN_RATE)
            )
        return warnings

    def _warnings_of(self, name: str) -> list[str]:
        outcome, warnings = self.outcomes[name], list[str]()
        sizes = outcome.shock_sizes[outcome.shock_sizes > 1e-6]
        if len(sizes) and (sizes.max() > _LARGEST_SHOCK or np.sqrt(np.mean(sizes**2)) > _TYPICAL_SHOCK):
            when = self._frequency.label(self._structure.coming[int(outcome.shock_sizes.argmax())])
            warnings.append(
                f"'{name}' is far outside experience: it takes shocks of up to {figure(sizes.max())} standard "
                f"deviations, in {when}. The VAR just scales up small effects. Check the units, or phase it in."
            )
        rates = [self._structure.variables.index(one) for one in outcome.assumed if means("interest_rate", one)]
        if rates and not outcome.scenario.by:
            fact = f"'{name}' shows what usually goes with such interest rates, not the effect of policy. For that, "
            warnings.append(Message(fact, "name a policy shock under ", Key("by"), f". {_WHAT_SIGNS_GIVE}"))
        elif rates and self._lets_the_puzzle_back(outcome, rates[0]):
            warnings.append(
                f"In '{name}', the central path of prices goes the same way as interest rates once the signs no longer "
                "hold. That is not the effect of policy. Let the shock's signs hold for more periods, such as a year."
            )
        elif rates and not self._structure.shocks.restrictions and self._is_a_price_puzzle(outcome, rates[0]):
            warnings.append(
                f"In '{name}', prices move the same way as interest rates. That is not the effect of policy: rates "
                f"also answer to news that this VAR does not see. Add variables that carry it. {_WHAT_SIGNS_GIVE}"
            )
        if outcome.rotations and outcome.assumed and outcome.rotations.are_few:
            warnings.append(
                Message(
                    f"'{name}' rests on few draws, worth {outcome.rotations.effective:,.0f} after weighting: few both "
                    "fit the signs and move the variables that have a path. Its band is unreliable. Raise ",
                    Key("draws"),
                    ", or loosen the signs.",
                )
            )
        return [*warnings, *outcome.notes]

    def _lets_the_puzzle_back(self, outcome: Outcome, rate: int) -> bool:
        """A demand shock rightly moves prices and rates together, so only shocks that part them count."""
        named = [one for one in self._structure.shocks.restrictions if one.name in outcome.scenario.by]
        parts_them = bool(named) and all(one.signed[rate] * one.signed[self._focus] < 0 for one in named)
        return parts_them and self._is_a_price_puzzle(outcome, rate)

    def _is_a_price_puzzle(self, outcome: Outcome, rate: int) -> bool:
        step = self._structure.year_ahead(outcome.first_step)
        moved = (outcome.expected - outcome.baseline)[0, : step + 1, rate].sum()
        return self._is_about_prices and moved * self._figure(outcome.scenario.name, "difference", step) > 0

    def notes(self) -> list[str]:
        notes = [
            f"'{name}' takes shocks of up to {figure(outcome.shock_sizes.max())} standard deviations."
            + _weighting(outcome)
            for name, outcome in self.outcomes.items()
            if outcome.scenario.by and outcome.assumed
        ]
        if any(outcome.assumed and not outcome.scenario.by for outcome in self.outcomes.values()):
            notes.append("A path without named shocks shows what has gone with it, in the periods before it too.")
        notes += [
            f"'{self._structure.variables[at]}' is out for {one.so_far}, and every path starts from what that implies."
            for at, one in self._structure.unfinished.items()
        ]
        if self._assumptions:
            names = list_names(one.name for one in self._assumptions)
            notes.append(
                f"The baseline follows the projection's assumptions about {names}. Its fan is as wide as without."
            )
        return notes + turmoil_notes(self._structure.variables, self._structure.extra_deviations)

    def forecast(self) -> Forecast:
        baseline = self._structure.baseline
        bands = fans.quantile_bands(baseline.drawn[..., self._focus])
        history, rate = self._structure.sample.history(self._response), self._structure.units[self._focus].rate
        forecast = Forecast(history, baseline.expected[0, :, self._focus], fans.by_level(bands), rate=rate)
        if not rate:
            return forecast
        assumed = [
            self._effect(forecast, one.name, after, before, "", self._cautions_on(one, after, before))
            for one, (before, after) in zip(self._assumptions, itertools.pairwise(self._stages), strict=True)
        ]
        paths = [one.path for one in self._assumptions]
        explained = [self._structure.explained_by(paths[:count], self._focus) for count in range(len(paths) + 1)]
        each_period = 1 if rate.yearly else 1 / self._frequency.per_year
        assumed = [
            replace(one, per_gap=-each_period * forecast.levels_of(after - before))
            for one, (before, after) in zip(assumed, itertools.pairwise(explained), strict=True)
        ]
        scenarios = [
            replace(
                self._effect(forecast, name, one.expected, one.baseline, self._about(one), self._warnings_of(name)),
                delay=one.first_step / self._frequency.per_year,
            )
            for name, one in self.outcomes.items()
        ]
        return replace(forecast, assumed=tuple(assumed), scenarios=tuple(scenarios))

    def _effect(
        self, forecast: Forecast, name: str, after: Floats, before: Floats, about: str, cautions: Sequence[str]
    ) -> Effect:
        """State the difference between two sets of paths (system, step, variable) for the projection."""
        apart = forecast.in_logs(after[..., self._focus]) - forecast.in_logs(before[..., self._focus])
        levels = forecast.levels_of(apart.T)
        yearly = levels - np.pad(levels, ((self._frequency.per_year, 0), (0, 0)))[: len(levels)]
        low, high = quantiles(yearly.T, [0.05, 0.95])
        return Effect(name, levels[:, 0], yearly[:, 0] - low, high - yearly[:, 0], about, tuple(cautions))

    def _about(self, outcome: Outcome) -> str:
        by = outcome.scenario.by
        shocks = "" if self._structure.shocks.restrictions else "shocks to "
        delivered = f"It is delivered by {shocks}{list_names(by)}." if by else ""
        signs = " Signs give the direction at first, and only a wide range for the size." if outcome.rotations else ""
        if outcome.assumed and outcome.first_step and not by:
            delivered = "The difference includes what usually comes before such a path starts."
        return f"{delivered}{signs}{self._assumed(outcome, with_period=True)}".strip()

    def _cautions_on(self, assumed: Assumed, after: Floats, before: Floats) -> list[str]:
        if not any(means("interest_rate", name) for name in (assumed.name, assumed.path.name, assumed.path.source)):
            return []
        rate, prices = (
            (after - before)[0, :, at].sum() for at in (self._structure.variables.index(assumed.path.name), self._focus)
        )
        same_way = ", and here it moves inflation the same way as the rate" if rate * prices > 0 else ""
        return [
            f"The assumption about '{assumed.name}' brings in what has usually gone with such rates{same_way}. That is "
            "not the effect of policy. For that, use a scenario that is delivered by a policy shock."
        ]
