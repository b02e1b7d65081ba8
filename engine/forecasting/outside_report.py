"""The table and sentences on outside forecasts."""

import math

import numpy as np

from engine.evaluation.comparison import Gain
from engine.forecasting.fit import Fit
from engine.forecasting.outside import Outside, Rival
from engine.phrases import counted
from engine.results import tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import figure, text

_WILD, _WORSE = 3, 1.02  # times the model's RMSE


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
    size, certainty = Gain(*outside.against(rival, outside.before)).in_words()
    over_theirs = Gain(*outside.against(rival)).in_words()[0]
    return (
        f"{lead} It has a weight of {rival.weight:.0%}. Over {counted(len(outside.scored(rival)), 'origin')}, combined "
        f"errors were {size} the model's alone{certainty}, and {over_theirs} {name}'s."
    )


def outside_warnings(fit: Fit) -> list[str]:
    if not (outside := fit.outside):
        return []
    warnings, unit = [], "in percent" if fit.forecast.rate else "in the target's units"
    for rival in outside.rivals:
        own, model = rival.dated, outside.rmse(outside.before, rival)
        errors = (outside.outcomes - own.values)[outside.scored(rival)]
        if own.cut_from:
            warnings.append(
                f"'{own.name}' runs to {own.cut_from}, long after the target, and is used to {own.latest} only. "
                "Date each forecast by when it was made, not by what it is for."
            )
        if rival.is_odd:
            warnings.append(f"The latest forecast of '{own.name}' is so far off that it is not used. Check it.")
        usual = max(model, np.nanstd(outside.outcomes) / 2)  # A late nowcast makes the model's errors tiny.
        if len(errors) and (outside.rmse(own.values, rival) > _WILD * usual or abs(errors.mean()) > usual):
            warnings.append(f"'{own.name}' has been far off. Check that it is a forecast of the coming year, {unit}.")
        elif rival.weight and outside.rmse(outside.combined, rival) > _WORSE * model:
            warnings.append(f"With '{own.name}', past forecasts were worse than without. Consider leaving it out.")
    return warnings
