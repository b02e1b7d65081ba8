"""The tables, charts and sentences on the indicators."""

from collections.abc import Mapping

import numpy as np

from engine.evaluation.comparison import Gain
from engine.forecasting.fit import Fit
from engine.forecasting.nowcast.indicators import Indicator
from engine.forecasting.nowcast.record import Nowcast, Step
from engine.forecasting.nowcast.terms import fewest_periods
from engine.numerics.arrays import Floats, is_constant, runs_of
from engine.phrases import counted, list_names, list_some
from engine.results import tabulate
from engine.results.result import Chart, Column, Line, Panel, Table
from engine.results.tabulate import figure, text, with_unit
from engine.series.growth import YEAR_ON_YEAR, percent
from engine.series.periods import Frequency
from engine.series.readings import LAST_DAY, date_label

_ODD = 6  # standard deviations
_WORSE = 1.03  # times the RMSE without them
_STILL = 4  # periods


def _shown(fit: Fit, values: Floats) -> Floats:
    rate = fit.forecast.rate
    return percent(rate.log_change(values)) if rate else values


def _unit(fit: Fit) -> str:
    if not (rate := fit.forecast.rate):
        return fit.unit
    return YEAR_ON_YEAR if rate.yearly else f"% on the {fit.sample.frequency.noun} before"


def _period(fit: Fit) -> str:
    return fit.sample.frequency.label(fit.sample.span.stop)


def _position(fit: Fit, indicator: Indicator) -> str:
    return indicator.position(fit.sample.span.stop, fit.sample.frequency.per_year)


def _reach(fit: Fit, indicator: Indicator) -> int:
    return indicator.reach(fit.sample.span.stop, fit.sample.frequency.per_year)


def _moves(fit: Fit, nowcast: Nowcast) -> dict[str, float]:
    """What each adds to the first coming period, in the units shown. They add up."""
    steps = np.cumsum([nowcast.without_any[-1], *(effect.adds[-1, 0] for effect in nowcast.effects.values())])
    return dict(zip(nowcast.effects, np.diff(_shown(fit, steps)), strict=True))


def nowcast_tables(fit: Fit) -> dict[str, Table]:
    if not (nowcast := fit.nowcast):
        return {}
    tables = {"indicators": _indicators(fit, nowcast)}
    if nowcast.steps:
        tables["nowcast_weeks"] = _weeks(fit, nowcast)
    if nowcast.steps and len(nowcast.errors(nowcast.forecasts)):
        tables["nowcast_accuracy"] = _accuracy(fit, nowcast)
    return tables


def _indicators(fit: Fit, nowcast: Nowcast) -> Table:
    moves = _moves(fit, nowcast)
    rows = [
        {
            "indicator": one.name,
            **dict(zip(("dated", "latest"), one.latest(), strict=True)),
            "position": _position(fit, one),
            "status": _status(nowcast, one),
            "adds": moves[one.name],
            "rmse_ratio": nowcast.rmse_ratio(nowcast.forecasts, nowcast.without_each[one.name]),
        }
        for one in nowcast.indicators
    ]
    columns = {
        "indicator": text("Indicator"),
        "dated": text("Latest"),
        "latest": Column("Its value", style="mixed"),
        "position": text("Against the target"),
        "status": text("Is"),
        "adds": Column(f"Adds to {_period(fit)}", "points"),
        "rmse_ratio": Column("RMSE ÷ that without it"),
    }
    note = (
        f"The nowcast is in {_unit(fit) or 'the units of the target'}. An indicator has weight while it foretells the "
        "model's errors. Two that say the same share the effect, and either can then be spared."
    )
    return tabulate.stack("Indicators", columns, rows, note)


def _status(nowcast: Nowcast, indicator: Indicator) -> str:
    if indicator is nowcast.own_months:
        return f"the target's own {indicator.series.frequency.noun}s"
    return "in use" if nowcast.effects[indicator.name].has_weight[-1] else "without weight"


def _date(step: Step) -> str:
    edge = {0: "start of", LAST_DAY: "end of"}.get(step.day)
    return f"{edge} {Frequency.MONTHLY.label(step.month)}" if edge else date_label(step.month, step.day)


def _weeks(fit: Fit, nowcast: Nowcast) -> Table:
    steps = [step for step in nowcast.steps if nowcast.today and (step.month, step.day) <= nowcast.today]
    values = _shown(fit, np.array([step.forecasts[-1] for step in steps]))
    columns = {
        "date": text("With readings to"),
        "nowcast": Column(f"Nowcast of {_period(fit)}", _unit(fit)),
        "change": Column("Change", "points"),
    }
    block = {"date": list(map(_date, steps)), "nowcast": values, "change": np.append(np.nan, np.diff(values))}
    note = "Daily and weekly readings are cut at each date. All other data are as today: their dates are not known."
    return tabulate.stack("Nowcast, week by week", columns, [block], note)


def _accuracy(fit: Fit, nowcast: Nowcast) -> Table:
    def rmse(forecasts: Floats) -> float:
        return float(np.sqrt(np.mean((_shown(fit, nowcast.outcomes) - _shown(fit, forecasts))[nowcast.scored] ** 2)))

    rows = [
        {
            "position": _date(step) + (" (today)" if (step.month, step.day) == nowcast.today else ""),
            "rmse": rmse(step.forecasts),
            "rmse_without": rmse(nowcast.without_any),
        }
        for step in nowcast.steps
    ]
    columns = {
        "position": text("At the position of"),
        "rmse": Column("RMSE", "points"),
        "rmse_without": Column("Without indicators", "points"),
    }
    note = (
        f"Errors in {_unit(fit) or 'the target'} since {_first_scored(fit, nowcast)}, with every past nowcast cut to "
    )
    return tabulate.stack("Nowcast accuracy", columns, rows, f"{note}the same point.")


def _first_scored(fit: Fit, nowcast: Nowcast) -> str:
    return fit.sample.frequency.label(fit.sample.span[nowcast.scored.start] + 1)


def nowcast_panels(fit: Fit, tables: Mapping[str, Table]) -> list[Panel]:
    def chart(title: str, table: str, x: str, *lines: Line, unit: str = "points") -> list[Chart]:
        return [Chart(title, table, range(len(tables[table].frame)), lines, unit=unit, x=x)] if table in tables else []

    if "indicators" not in tables:
        return []
    rows = range(len(tables["indicators"].frame))
    title = f"What each indicator adds to {_period(fit)}"
    adds = Chart(title, "indicators", rows, (Line("adds"),), unit="points", kind="bars", x="indicator")
    charts = [
        *chart(f"The nowcast of {_period(fit)}", "nowcast_weeks", "date", Line("nowcast"), unit=_unit(fit)),
        *chart("Past errors by position", "nowcast_accuracy", "position", Line("rmse"), Line("rmse_without", "dashed")),
    ]
    return [tabulate.panel(tables, "indicators", adds), *(tabulate.panel(tables, one.table, one) for one in charts)]


def nowcast_findings(fit: Fit) -> list[str]:
    if not (nowcast := fit.nowcast):
        return []
    in_use = [one for one in nowcast.indicators if nowcast.effects[one.name].has_weight[-1]]
    if not in_use:
        return ["No indicator has weight, since none has clearly foretold the model's errors at this position."]
    moves, (before, after) = (
        _moves(fit, nowcast),
        _shown(fit, np.array([nowcast.without_any, nowcast.forecasts])[:, -1]),
    )
    largest = sorted(in_use, key=lambda one: -abs(moves[one.name]))
    parts = list_some((f"{moves[one.name]:+z.2f} from {one.name} (to {one.latest()[0]})" for one in largest), 3)
    finding = f"The model's nowcast for {_period(fit)} is {with_unit(after, _unit(fit))}: {figure(before)} without "
    finding += f"indicators, {parts}."
    if not len(nowcast.errors(nowcast.forecasts)):
        return [finding]
    size, certainty = Gain(nowcast.rmse_ratio(nowcast.forecasts, nowcast.without_any), nowcast.p_value()).in_words()
    return [
        f"{finding} Since {_first_scored(fit, nowcast)}, errors at this position were {size} without them{certainty}."
    ]


def nowcast_warnings(fit: Fit) -> list[str]:
    if not (nowcast := fit.nowcast):
        return []
    warnings = list[str]()
    for one in nowcast.indicators:
        if one.cut_from:
            warnings.append(
                f"'{one.name}' runs to {one.cut_from}, so the target seems out of date. It is used to "
                f"{one.latest()[0]} only."
            )
        if abs(news := nowcast.effects[one.name].news) > _ODD:
            fact = f"The latest news in '{one.name}' is {abs(news):.0f} standard deviations, and moves the nowcast. "
            warnings.append(f"{fact}Check its values.")
        warnings += list(one.bad_cells)[-1:]
    if nowcast.rmse_ratio(nowcast.forecasts, nowcast.without_any) > _WORSE:
        warnings.append("The indicators have made past nowcasts worse. See which under “Indicators”, and leave it out.")
    return warnings


def nowcast_notes(fit: Fit) -> list[str]:
    if not (nowcast := fit.nowcast):
        return []
    notes = []
    if own := nowcast.own_months:
        noun = own.series.frequency.noun
        notes.append(f"The {noun}s of '{fit.settings.target}' are in the data, so they are forecast, and added up.")
    if dated := [one.name for one in nowcast.indicators if one.day not in (None, LAST_DAY) and _reach(fit, one) > 0]:
        notes.append(f"The unfinished month of {list_names(dated)} counts here, as if its last reading were to stand.")
    for one in nowcast.indicators:
        if one is not own and _reach(fit, one) <= 0:
            fact = f"'{one.name}' ends in {one.latest()[0]}, and so is not ahead of the target. "
            notes.append(f"{fact}The track record holds it back likewise.")
        span = range(one.levels.span.start, one.last + 1)
        levels, per_year = one.levels.over(span), fit.sample.frequency.per_year
        if len(span) * per_year <= (fewest_periods(per_year) + 3) * one.series.frequency.per_year:
            needed = fit.sample.frequency.duration(fewest_periods(per_year))
            notes.append(f"'{one.name}' is too short to have weight: that needs over {needed} beside the target.")
        elif is_constant(levels[-_STILL:]) and np.mean(~np.isclose(levels[1:], levels[:-1])) > 0.5:
            notes.append(f"'{one.name}' has stopped moving. If it is no longer updated, clear its repeated values.")
        gaps = [span[run.start : run.stop] for run in runs_of(np.isnan(levels))]
        if gaps:
            where = list_some(map(one.series.describe, reversed(gaps)), 3)
            notes.append(f"'{one.name}' has {counted(len(gaps), 'gap')}, where it has no say: {where}.")
    return notes
