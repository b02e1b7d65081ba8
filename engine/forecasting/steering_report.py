"""What a forecast says of its anchor, its costs and its moving holidays."""

import re

import numpy as np

from engine.forecasting.costs import Pushes
from engine.forecasting.fit import Fit
from engine.messages import Key, Message
from engine.names import plain
from engine.phrases import list_names, list_some
from engine.results import tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import text
from engine.series.growth import from_logs
from engine.series.meanings import is_named_as

_RISE = 10  # percent, for the table's measure of a cost's strength
_PLAINLY_AGAINST = 0.25  # A strength below this has been pushed there by the record, from its prior of 1.
_PER_HOME_CURRENCY = re.compile(r"(us.?)?(usd|dollars?|eur|euros?)[ _]per[ _]|.*([nr]eer|effective)")
_WHICH_WAY = Message(
    "An exchange rate must be the price of foreign currency, which rises as your own falls. Turn one that is quoted "
    "the other way round with a ",
    Key("formula", of="series"),
    " such as 1 / rate.",
)
_TOO_DEAR = 1.1  # times the RMSE without the anchor


def _added_in_a_year(pushes: Pushes, fit: Fit) -> tuple[int, np.ndarray]:
    """Return the step that is a year ahead, or nearest to it, and what each cost adds to its year-on-year rate."""
    forecast, per_year = fit.forecast, fit.sample.frequency.per_year
    assert forecast.rate
    step = min(per_year, len(forecast.path)) - 1
    fading = pushes.fading[step] if forecast.rate.yearly else pushes.fading[: step + 1].sum() / per_year
    logs, headline = pushes.sizes[-1] * pushes.signals[-1] * fading, forecast.headline().at(forecast.coming[step])
    return step, logs * (100 + headline) / 100 * np.exp(-logs.sum() / 200)


def _is_a_currency(name: str) -> bool:
    return is_named_as("exchange_rate", name) or bool(_PER_HOME_CURRENCY.match(plain(name)))


def costs_finding(fit: Fit) -> list[str]:
    if not (pushes := fit.steering.pushes):
        return []
    step, added = _added_in_a_year(pushes, fit)
    each = list_some(f"{one.name} {size:+z.2f}" for one, size in zip(pushes.costs, added, strict=True))
    total = f"{abs(added.sum()):.2f} points"
    effect = f"add {total} to" if added.sum() > 0 else f"take {total} off"
    when = fit.sample.frequency.label(fit.forecast.coming[step])
    effect = effect if round(added.sum(), 2) else "add next to nothing to"
    # One country's record seldom shows which way a rate is quoted, so the reader must see what is taken for granted.
    currencies = [one.name for one in pushes.costs if _is_a_currency(one.name)]
    way = f" A rise in {list_names(currencies)} counts as a weaker currency." if currencies else ""
    return [f"Recent moves in costs {effect} the model's figure for {when} ({each}).{way}"]


def costs_tables(fit: Fit, on_data: Fit) -> dict[str, Table]:
    if not (pushes := fit.steering.pushes):
        return {}
    frequency, (step, added) = fit.sample.frequency, _added_in_a_year(pushes, fit)
    rise = np.pad([100 * np.log1p(_RISE / 100) * frequency.per_year / 12], (0, frequency.per_year - 1))
    passed_on = [100 * np.expm1(pushes.of_changes(place, rise)[0][-1]) for place in range(len(added))]
    block: tabulate.Filled = {
        "cost": (text("Cost"), [one.name for one in pushes.costs]),
        "dated": (text("Used up to"), [frequency.label(one.levels.span[-1]) for one in pushes.costs]),
        "recent": (Column("Recent rise beyond its usual one", "% a year"), from_logs(12 * pushes.signals[-1])),
        "added": (Column(f"Adds to {frequency.label(fit.forecast.coming[step])}", "points"), added),
        "passed_on": (Column(f"Prices a year after a rise of {_RISE}%", "%"), passed_on),
        "strength": (Column("Strength, against other countries'"), np.maximum(pushes.estimates[-1], 0)),
    }
    note = (
        "Each cost's effect starts from what it is in other countries, a strength of 1, and this series' own errors "
        f"correct that. This is prediction, not cause and effect. {_costs_record(on_data)}"
    )
    return {"costs": tabulate.table("Costs", block, note=note)}


def _costs_record(fit: Fit) -> str:
    gains, frequency = fit.track_record.from_costs, fit.sample.frequency
    horizon = min(gains, key=lambda one: abs(one - frequency.per_year))
    size, certainty = gains[horizon].in_words()
    return f"With the costs, past errors {frequency.duration(horizon)} ahead were {size} without them{certainty}."


def steering_warnings(fit: Fit, on_data: Fit) -> list[str]:
    frequency, warnings = fit.sample.frequency, [said for one in fit.given.costs for said in one.warnings]
    for place, cost in enumerate(fit.given.costs):
        pushes = fit.steering.pushes
        assert pushes
        if fit.sample.span.stop - cost.levels.span.stop > frequency.per_year:
            last = frequency.label(cost.levels.span[-1])
            warnings.append(f"The cost '{cost.name}' stopped in {last}. Its later moves are not in this forecast.")
        elif _PER_HOME_CURRENCY.match(plain(cost.name)):
            warnings.append(Message(f"By its name, '{cost.name}' may rise when your currency does. ", _WHICH_WAY))
        elif pushes.estimates[-1, place] < _PLAINLY_AGAINST:
            fact = f"Inflation has not risen with '{cost.name}' in the past, so this cost has little or no effect. "
            warnings.append(Message(fact, _WHICH_WAY))
    gains = on_data.track_record.from_anchor
    if gains and (ratio := gains[max(gains)].rmse_ratio) > _TOO_DEAR:
        fact = f"The anchor made past errors {frequency.duration(max(gains))} ahead {ratio - 1:.0%} larger. "
        warnings.append(
            Message(fact, "If this series does not return to a usual rate, turn off ", Key("long_run"), ".")
        )
    return warnings


def steering_notes(fit: Fit, on_data: Fit) -> list[str]:
    frequency, notes = fit.sample.frequency, list[str]()
    if gains := on_data.track_record.from_anchor:
        size, certainty = gains[max(gains)].in_words()
        today = "" if fit.given.target is None else " Those forecasts were all drawn towards today's target."
        ahead = frequency.duration(max(gains))
        notes.append(f"With the anchor, past errors {ahead} ahead were {size} without it{certainty}.{today}")
    if fit.given.costs:
        notes.append(_costs_record(on_data))
    if learnt := [
        one.name
        for one in fit.forecast.assumed
        if one.name in fit.settings.predictors and one.name not in fit.settings.costs
    ]:
        fact = (
            f"Once the assumed values of {list_names(learnt)} are data, the predictors' own estimate takes over, and "
            "the forecast may move although they came true. A price moves it more steadily if it is among the "
        )
        notes.append(Message(fact, Key("costs"), "."))
    unused = [one.name for one in fit.given.costs if one.runs_ahead and one.name not in fit.settings.indicators]
    if unused and fit.sample.cut_by[-1:] != (Key("end"),):
        notes.append(
            f"The newest values of {list_names(unused)} are later than the last {frequency.noun} of inflation. They "
            "count only if the projection has an assumption about that series."
        )
    if fit.given.holidays and (names := fit.given.holidays.names):
        notes.append(f"A test found {list_some(names, 6)} in this series. The path follows the dates of each year.")
    return notes
