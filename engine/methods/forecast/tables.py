"""The tables of the combined forecast."""

from dataclasses import replace

import numpy as np

from engine.methods.forecast.error_bands import Fan, at_horizon
from engine.methods.forecast.findings import predictors_record
from engine.methods.forecast.fit import Fit
from engine.methods.forecast.inputs import latest_value
from engine.methods.forecast.track_record import NOMINAL_COVERAGES, RECENT_YEARS
from engine.methods.forecast.yearly import Yearly
from engine.methods.unusual import SHADE_COLUMN
from engine.numerics.arrays import Flags
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import Block, share, text

_YEARS_SHOWN = 6
_FEWEST_PERIODS_SHOWN = 15
_ABOUT_FAN = "Bands come from this forecast's own past errors. The fan starts from the last outcome."
_INSIDE_BAND = share("Chance inside the target band")


def tables_of(fit: Fit) -> dict[str, Table]:
    tables = {"outlook": _outlook(fit)}
    if fit.yearly:
        note = f"The rise in prices over a year, in percent. {_ABOUT_FAN}"
        tables["year_on_year"] = _fan_table(fit, fit.yearly.fan, "Year on year", "%", note)
        tables["calendar"] = _calendar(fit, fit.yearly)
    note = f"Each {fit.sample.frequency.noun} by itself. {_ABOUT_FAN}"
    tables["path"] = _fan_table(fit, fit.path, "Path", fit.unit, note)
    if fit.predictors:
        tables["contributions"] = _contributions(fit)
    return tables | {
        "forecasts": _past_forecasts(fit),
        "accuracy": _accuracy(fit),
        "calibration": _calibration(fit),
        "components": _components(fit),
        **fit.learnable.unusual.tables(),
    }


def _outlook(fit: Fit) -> Table:
    sample, kind, what_if = fit.sample, fit.settings.target_kind, fit.path.what_if
    columns = {
        "horizon": tabulate.horizon_column(sample.frequency),
        "covers": text("Average over" if kind == "average" else "Period"),
        **{name: fans.fan_columns(fit.unit)[name] for name in ("forecast", "lower_90", "upper_90")},
    }
    if what_if is not None:
        columns["what_if"] = Column("What if", fit.unit)
    if fit.yearly:
        columns["year_on_year"] = Column("Year on year at its end", "%")
    rows = [
        {
            "horizon": horizon,
            "covers": sample.frequency.describe(fit.covered_at(horizon)),
            "forecast": backtest.latest_mean,
            **backtest.latest_bands(),
            "what_if": None if what_if is None else at_horizon(what_if, horizon, kind),
            "year_on_year": fit.yearly.along_path[horizon - 1] if fit.yearly else None,
        }
        for horizon, backtest in fit.backtests.items()
    ]
    note = f"Forecasts of {fit.settings.target} made with data to {sample.periods[-1]}."
    return tabulate.stack("Outlook", columns, rows, note)


def _fan_table(fit: Fit, fan: Fan, title: str, unit: str, note: str) -> Table:
    sample, per_year = fit.sample, fit.sample.frequency.per_year
    past = min(len(sample.span) - per_year + 1, max(_YEARS_SHOWN * per_year, _FEWEST_PERIODS_SHOWN))
    columns = {"period": tabulate.period_column(sample.calendar), **fans.fan_columns(unit)}
    future = {"forecast": fan.forecast, **fan.bands}
    if fan.what_if is not None:
        columns["what_if"] = Column("What if", unit)
        future["what_if"] = fan.what_if
    values: dict[str, object] = {
        "period": sample.frequency.labels(sample.span.stop - past, past + len(fan.forecast)),
        **fans.history_then(fan.history[-past:], future),
    }
    if fan.inside_band is not None:
        columns["inside_band"] = _INSIDE_BAND
        columns |= {"band_low": Column("Target, lower"), "band_high": Column("Target, upper")}
        values["inside_band"] = np.append(np.full(past, np.nan), fan.inside_band)
        values |= {"band_low": fit.settings.band_low, "band_high": fit.settings.band_high}
    unusual = fit.learnable.unusual.flags[-past:]
    columns |= _shade_column(unusual)
    values["unusual"] = np.append(unusual, np.zeros(len(fan.forecast))).astype(int)
    return tabulate.stack(title, columns, [values], note)


def _shade_column(flags: Flags) -> dict[str, Column]:
    """Programs always get it, and people only where it marks something."""
    return {name: replace(column, for_programs=not flags.any()) for name, column in SHADE_COLUMN.items()}


def _calendar(fit: Fit, yearly: Yearly) -> Table:
    rows = [
        {
            "period": entry.period,
            "measure": entry.measure,
            "forecast": entry.figure.forecast,
            **entry.figure.bands,
            "inside_band": entry.figure.inside_band,
        }
        for entry in yearly.calendar
    ]
    columns = {
        "period": tabulate.period_column(fit.sample.calendar),
        "measure": text("Measure"),
        "forecast": Column("Forecast", "%"),
        **fans.band_columns("%"),
    }
    if fit.settings.band:
        columns["inside_band"] = _INSIDE_BAND
    note = (
        "Year-on-year inflation. "
        "An average is the geometric mean over the period, with outcomes for the part that has passed."
    )
    return tabulate.stack("By quarter and year", columns, rows, note)


def _contributions(fit: Fit) -> Table:
    frequency = fit.sample.frequency
    columns = {
        "predictor": text("Predictor"),
        "dated": text("Latest in"),
        "latest": Column("Latest value", style="mixed"),
    }
    predictors: dict[str, object] = {
        "predictor": list(fit.predictors),
        "dated": [frequency.label(predictor.used[-1]) for predictor in fit.predictors.values()],
        "latest": [latest_value(predictor) for predictor in fit.predictors.values()],
    }
    own_past = {"predictor": "The series' own past", "dated": "", "latest": np.nan}
    total = {"predictor": "Forecast", "dated": "", "latest": np.nan}
    for horizon, backtest in fit.backtests.items():
        name = f"contribution_{horizon}"
        parts = at_horizon(fit.contributions.T, horizon, fit.settings.target_kind)
        columns[name] = Column(frequency.duration(horizon), fit.unit, "mixed")
        predictors[name] = parts
        own_past[name] = backtest.latest_mean - parts.sum()
        total[name] = backtest.latest_mean
    note = (
        "What each predictor's distance from its own trend adds to the latest forecast. "
        f"This is prediction, not cause and effect. {predictors_record(fit)}"
    )
    return tabulate.stack("Contributions", columns, [predictors, own_past, total], note)


def _past_forecasts(fit: Fit) -> Table:
    sample = fit.sample
    columns = {
        "horizon": tabulate.horizon_column(sample.frequency),
        "period": tabulate.period_column(sample.calendar),
        "origin": text("Made in"),
        **fans.fan_columns(fit.unit),
        "random_walk": Column("Random walk", fit.unit),
    }
    columns |= _shade_column(fit.learnable.unusual.flags)
    note = "Each forecast and its band use only data up to the period they were made in, as those data stand today."
    if fit.settings.target_kind == "average":
        note += " Outcomes and forecasts are averages over the horizon."
    return tabulate.stack("Track record", columns, [_forecasts_at(fit, horizon) for horizon in fit.backtests], note)


def _forecasts_at(fit: Fit, horizon: int) -> Block:
    sample, backtest = fit.sample, fit.backtests[horizon]
    origins = sample.span[backtest.first :]
    by_origin = {
        "actual": backtest.actual,
        "forecast": backtest.forecasts.mean,
        **fans.bands_of(backtest.forecasts),
        "random_walk": fit.track_record.random_walk,
        "unusual": np.append(fit.learnable.unusual.flags[horizon:], np.zeros(horizon)).astype(int),
    }
    return {
        "horizon": horizon,
        "period": sample.frequency.labels(origins.start + horizon, len(origins)),
        "origin": sample.frequency.labels(origins.start, len(origins)),
        **{name: values[backtest.first :] for name, values in by_origin.items()},
    }


def _accuracy(fit: Fit) -> Table:
    sample, rows = fit.sample, []
    for horizon, score in fit.track_record.scores.items():
        scored = sample.span[fit.backtests[horizon].first + horizon :]
        rows.append({"horizon": horizon, "scored": sample.frequency.describe(scored), **score._asdict()})
    columns = {
        "horizon": tabulate.horizon_column(sample.frequency),
        "scored": text("Scored"),
        "rmse": Column("RMSE", fit.unit),
        "rmse_ratio": Column("RMSE ÷ random walk's"),
        "recent_rmse_ratio": Column(f"The same, last {RECENT_YEARS} years"),
        "dm_p_value": Column("Diebold-Mariano p-value"),
        "mean_error": Column("Mean of outcome less forecast"),
        "coverage_90": share("Inside the 90% band"),
        "best_benchmark": text("Best simple benchmark"),
        "rmse_ratio_to_best": Column("RMSE ÷ the best one's"),
        "recent_rmse_ratio_to_best": Column(f"The same, last {RECENT_YEARS} years"),
        "p_value_against_best": Column("Its p-value"),
    }
    note = (
        "The random walk is the mean of the last year's values. The best simple benchmark is picked with hindsight "
        "from that, the last value, the mean so far and two autoregressions, all with the seasons. "
        "A ratio below 1 beats it; a p-value above 0.05 means that the difference may be chance, "
        "and an empty one that there are too few forecasts to test."
    )
    return tabulate.stack("Accuracy", columns, rows, note)


def _calibration(fit: Fit) -> Table:
    columns = {"band": text("Band"), "ideal": share("Ideal")}
    values: dict[str, object] = {"band": [f"{level:.0%}" for level in NOMINAL_COVERAGES], "ideal": NOMINAL_COVERAGES}
    for horizon, coverages in fit.track_record.calibration.items():
        columns[f"covered_{horizon}"] = share(fit.sample.frequency.duration(horizon))
        values[f"covered_{horizon}"] = coverages
    note = (
        "The share of past outcomes inside each band. "
        "Below the ideal line the bands were too narrow; above it, too wide."
    )
    return tabulate.stack("Calibration", columns, [values], note)


def _components(fit: Fit) -> Table:
    duration = fit.sample.frequency.duration
    rows = [
        {
            "component": component.label,
            "weight": component.weight,
            **{f"forecast_{horizon}": value for horizon, value in component.latest.items()},
            **{f"rmse_ratio_{horizon}": ratio for horizon, ratio in component.rmse_ratios.items()},
        }
        for component in fit.track_record.components
    ]
    columns = {
        "component": text("Component"),
        "weight": share("Weight"),
        **{f"forecast_{horizon}": Column(f"Forecast, {duration(horizon)}", fit.unit) for horizon in fit.backtests},
        **{f"rmse_ratio_{horizon}": Column(f"RMSE ratio, {duration(horizon)}") for horizon in fit.backtests},
    }
    note = "Each component's latest forecast, and its past RMSE over the random walk's. The weights are fixed."
    return tabulate.stack("Components", columns, rows, note)
