"""How the baseline has done in real time, against the simple benchmarks."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.evaluation.autoregression import direct_autoregression
from engine.evaluation.comparison import Gain, p_value_against_the_best
from engine.methods.bvar.fit import BvarFit
from engine.numerics.arrays import Floats, trailing_mean
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Chart, Column, Line
from engine.results.tabulate import text


def track_record(fit: BvarFit) -> Section:
    frequency, name = fit.sample.frequency, fit.settings.response
    y, leads, unit = fit.sample.values[name], fit.past_forecasts.shape[1], fit.sample.units[name]
    scores, blocks, findings = [], [], []
    for horizon in sorted({1, min(frequency.per_year, leads), leads}):
        outcomes = sliding_window_view(np.append(y[1:], np.full(horizon, np.nan)), horizon).mean(axis=1)
        own = fit.past_forecasts[:, :horizon].mean(axis=1)
        origins = np.flatnonzero(~np.isnan(outcomes - own))
        if not len(origins):
            continue
        squares = {
            key: (outcomes - one)[origins] ** 2 for key, one in _benchmarks(y, frequency.per_year, horizon).items()
        }
        best, losses = min(squares, key=lambda key: squares[key].sum()), (outcomes - own)[origins] ** 2
        ratios = {key: np.sqrt(losses.sum() / one.sum()) if one.any() else np.nan for key, one in squares.items()}
        gain, periods = (
            Gain(ratios[best], p_value_against_the_best(losses, squares.values(), horizon)),
            fit.sample.periods,
        )
        scores.append(
            {
                "horizon": horizon,
                "scored": f"{periods[origins[0] + horizon]} to {periods[-1]}",
                "rmse": np.sqrt(losses.mean()),
                "rmse_ratio": ratios["the random walk"],
                "best_benchmark": best,
                "rmse_ratio_to_best": gain.rmse_ratio,
                "p_value_against_best": gain.p_value,
            }
        )
        blocks.append(
            {
                "horizon": horizon,
                "period": [periods[at + horizon] for at in origins],
                "origin": [periods[at] for at in origins],
                "actual": outcomes[origins],
                "forecast": own[origins],
            }
        )
        if horizon == min(frequency.per_year, leads):
            size, certainty = gain.in_words()
            findings.append(
                f"Since {periods[origins[0] + horizon]}, the baseline's errors {frequency.duration(horizon)} ahead "
                f"(RMSE) were {size} those of {best}, the best simple benchmark{certainty}."
            )
    if not scores:
        return Section(findings=["The sample is too short for a track record."])
    horizon_column = {"horizon": tabulate.horizon_column(frequency)}
    accuracy = horizon_column | {
        "scored": text("Scored"),
        "rmse": Column("RMSE", unit),
        "rmse_ratio": Column("RMSE ÷ random walk's"),
        "best_benchmark": text("Best simple benchmark"),
        "rmse_ratio_to_best": Column("RMSE ÷ the best one's"),
        "p_value_against_best": Column("Its p-value"),
    }
    past = horizon_column | {"period": tabulate.period_column(fit.sample.calendar), "origin": text("Made in")}
    past |= {"actual": Column("Outcome", unit), "forecast": Column("Forecast", unit)}
    note = (
        "Averages over the horizon. The VAR is estimated anew each year from the data up to then, as they stand today."
    )
    tables = {
        "forecasts": tabulate.stack("Track record", past, blocks, note),
        "accuracy": tabulate.stack(
            "Accuracy",
            accuracy,
            scores,
            f"{note} The best benchmark is picked with hindsight, and its p-value allows for that.",
        ),
    }
    panels = []
    for steps in tables["accuracy"].frame.horizon:
        rows, ahead = tables["forecasts"].rows_where("horizon", steps), f"{frequency.duration(steps)} ahead"
        chart = Chart(f"{name}, {ahead}", "forecasts", rows, (Line("actual", "outcome"), Line("forecast")), unit=unit)
        panels.append(
            tabulate.panel(tables, "forecasts", chart, rows=rows, variant=ahead, variant_id=tabulate.horizon_id(steps))
        )
    return Section(tables, [*panels, replace(tabulate.panel(tables, "accuracy"), findings=tuple(findings))], findings)


def _benchmarks(y: Floats, per_year: int, horizon: int) -> dict[str, Floats]:
    walk, lags = trailing_mean(y, per_year), max(per_year + 1, 2)
    return {
        "the random walk": walk,
        "the last value": y,
        "the mean so far": np.cumsum(y) / np.arange(1, len(y) + 1),
        f"a direct AR({lags})": direct_autoregression(y, lags, horizon, "average", walk),
    }
