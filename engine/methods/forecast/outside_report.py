"""The table and sentences on outside forecasts."""

import math

from engine.methods.forecast.fit import Fit
from engine.methods.forecast.outside import Outside, Rival
from engine.methods.forecast.track_record import Gain
from engine.phrases import counted
from engine.results import tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import figure, text

_FAR_AHEAD = 4  # months beyond one period of the target
_WILD = 3  # times the model's RMSE


def _unit(fit: Fit) -> str:
    return "%" if fit.forecast.rate else fit.unit


def outside_tables(fit: Fit) -> dict[str, Table]:
    if not (outside := fit.outside):
        return {}
    rows = [
        {
            "forecaster": rival.dated.name,
            "dated": rival.dated.latest,
            "forecast": rival.dated.values[-1],
            "model": outside.before[-1],
            "weight": rival.weight,
            "scored": len(outside.scored(rival)),
            "rmse": outside.rmse(rival.dated.values, rival),
            "model_rmse": outside.rmse(outside.before, rival),
            "combined_rmse": outside.rmse(outside.combined, rival),
        }
        for rival in outside.rivals
    ]
    columns = {
        "forecaster": text("Forecaster"),
        "dated": text("Made in"),
        "forecast": Column("The coming year", _unit(fit)),
        "model": Column("The model's", _unit(fit)),
        "weight": tabulate.share("Weight"),
        "scored": tabulate.count("Origins scored"),
        "rmse": Column("Its RMSE"),
        "model_rmse": Column("The model's"),
        "combined_rmse": Column("Both combined"),
    }
    note = "The coming year is that after the target's last value. Each weight rests on the record up to its origin."
    return {"outside_forecasts": tabulate.stack("Outside forecasts", columns, rows, note)}


def outside_findings(fit: Fit) -> list[str]:
    return [_finding(fit, fit.outside, rival) for rival in fit.outside.rivals] if fit.outside else []


def _finding(fit: Fit, outside: Outside, rival: Rival) -> str:
    name, latest = rival.dated.name, rival.dated.values[-1]
    if math.isnan(latest):
        return f"{name} has no weight, since it has no forecast from the last year."
    sign = "%" if fit.forecast.rate else ""
    lead = f"For the coming year {name} says {figure(latest)}{sign} ({rival.dated.latest}), and the model "
    lead += f"{figure(outside.before[-1])}{sign}."
    if not rival.has_record:
        return f"{lead} It has no weight until more of its forecasts have an outcome."
    size, certainty = Gain(*outside.against(rival)).in_words()
    record = f"Over {counted(len(outside.scored(rival)), 'origin')}, the combination's errors were {size} its own"
    return f"{lead} It has a weight of {rival.weight:.0%}. {record}{certainty}."


def outside_warnings(fit: Fit) -> list[str]:
    if not fit.outside:
        return []
    warnings = []
    for rival in fit.outside.rivals:
        name, ahead = rival.dated.name, rival.dated.months_ahead
        if ahead > _FAR_AHEAD + 12 // fit.sample.frequency.per_year:
            warnings.append(
                f"'{name}' is dated {ahead} months past the target's last value, and the track record assumes the same "
                "at every origin, which flatters it. Date each forecast by when it was made, not by what it is for."
            )
        if fit.outside.rmse(rival.dated.values, rival) > _WILD * fit.outside.rmse(fit.outside.before, rival):
            unit = "in percent" if fit.forecast.rate else "in the target's units"
            warnings.append(f"'{name}' has been far off. Check that it is a forecast of the coming year, {unit}.")
    return warnings
