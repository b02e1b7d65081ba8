"""How the baseline has done in real time, against the simple benchmarks."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.evaluation.benchmarks import simple_benchmarks
from engine.evaluation.comparison import PastForecasts
from engine.methods.bvar.fit import BvarFit
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Chart, Column, Line
from engine.results.tabulate import Filled, text

_NOTE = "Averages over the horizon. The VAR is estimated anew each year from the data up to then, as they stand today."


def track_record(fit: BvarFit) -> Section:
    """Score the response's past forecasts one period ahead, a year ahead, and at the longest horizon."""
    frequency, name, periods = fit.sample.frequency, fit.settings.response, fit.sample.periods
    y, leads, unit = fit.sample.values[name], fit.past_forecasts.shape[1], fit.sample.units[name]
    scores, blocks, findings = list[Filled](), list[Filled](), []
    for horizon in sorted({1, min(frequency.per_year, leads), leads}):
        outcomes = sliding_window_view(np.append(y[1:], np.full(horizon, np.nan)), horizon).mean(axis=1)
        forecasts = fit.past_forecasts[:, :horizon].mean(axis=1)
        origins = np.flatnonzero(~np.isnan(outcomes - forecasts))
        if not len(origins):
            continue
        past = PastForecasts(horizon, outcomes[origins], forecasts[origins])
        rivals = {
            key: one[origins] for key, one in simple_benchmarks(y, frequency.per_year, horizon, "average").items()
        }
        best, gain = past.against_the_best(rivals)
        first = periods[origins[0] + horizon]
        scores.append(
            {
                "horizon": (tabulate.horizon_column(frequency), horizon),
                "scored": (text("Scored"), f"{first} to {periods[-1]}"),
                "rmse": (Column("RMSE", unit), past.rmse),
                "rmse_ratio": (Column("RMSE ÷ random walk's"), past.rmse_ratio(rivals["the random walk"])),
                "best_benchmark": (text("Best simple benchmark"), best),
                "rmse_ratio_to_best": (Column("RMSE ÷ the best one's"), gain.rmse_ratio),
                "p_value_against_best": (Column("Its p-value"), gain.p_value),
            }
        )
        blocks.append(
            {
                "horizon": scores[-1]["horizon"],
                "period": (tabulate.period_column(fit.sample.calendar), [periods[at + horizon] for at in origins]),
                "origin": (text("Made in"), [periods[at] for at in origins]),
                "actual": (Column("Outcome", unit), past.outcomes),
                "forecast": (Column("Forecast", unit), past.forecasts),
            }
        )
        if horizon == min(frequency.per_year, leads):
            size, certainty = gain.in_words()
            findings.append(
                f"Since {first}, the baseline's errors {frequency.duration(horizon)} ahead "
                f"(RMSE) were {size} those of {best}, the best simple benchmark{certainty}."
            )
    if not scores:
        return Section(findings=["The sample is too short for a track record."])
    hindsight = "The best benchmark is picked with hindsight, and its p-value allows for that."
    tables = {
        "forecasts": tabulate.table("Track record", *blocks, note=_NOTE),
        "accuracy": tabulate.table("Accuracy", *scores, note=f"{_NOTE} {hindsight}"),
    }
    panels = []
    for steps in tables["accuracy"].frame.horizon:
        rows, ahead = tables["forecasts"].rows_where("horizon", steps), f"{frequency.duration(steps)} ahead"
        chart = Chart(f"{name}, {ahead}", "forecasts", rows, (Line("actual", "outcome"), Line("forecast")), unit=unit)
        panels.append(
            tabulate.panel(tables, "forecasts", chart, rows=rows, variant=ahead, variant_id=tabulate.horizon_id(steps))
        )
    return Section(tables, [*panels, replace(tabulate.panel(tables, "accuracy"), findings=tuple(findings))], findings)
