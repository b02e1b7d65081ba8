"""The tables of the regime model's forecasts and scenarios."""

import numpy as np

from engine.methods.regimes.fit import STATES
from engine.methods.regimes.outlook import SAMPLE_PATHS, Case, Fan, Outlook, past_prices
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Floats
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import Block, Filled, share, text
from engine.series.sample import Sample

SAMPLE_COLUMNS = {f"path_{number}": Column(f"Path {number}") for number in range(1, SAMPLE_PATHS + 1)}
_TAIL_COLUMNS = {"p01": Column("1% quantile"), "p99": Column("99% quantile")}
_FEWEST_YEARS_SHOWN = 5


def outlook_tables(sample: Sample, settings: RegimeSettings, outlook: Outlook) -> dict[str, Table]:
    tables = {
        "state_forecast": _states_ahead(sample, settings, outlook),
        "scenarios": _scenarios(sample, settings, outlook),
    }
    if any(case.price_fan for case in outlook.cases):
        tables["price_level"] = _price_level(sample, settings, outlook)
    tables["exceedance"] = _exceedance(sample, outlook)
    if settings.export_paths:
        tables["paths"] = _paths(sample, settings, outlook)
    return tables


def case_label(sample: Sample, case: Case) -> str:
    return f"{case.series}, {case.model.lower()}" if len(sample.values) > 1 else case.model


def coming_periods(sample: Sample, outlook: Outlook) -> list[str]:
    return sample.frequency.labels(sample.span.stop, outlook.steps)


def price_unit(sample: Sample) -> str:
    return f"{sample.periods[-1]} = 100"


def _states_ahead(sample: Sample, settings: RegimeSettings, outlook: Outlook) -> Table:
    chances = zip(STATES[settings.states], outlook.state_chances.T, strict=True)
    columns: Filled = {
        "period": (tabulate.period_column(sample.calendar), coming_periods(sample, outlook)),
        **{state: (share(f"{state.title()} state"), values) for state, values in chances},
    }
    note = f"The probability of each state, given the data to {sample.periods[-1]}."
    return tabulate.table("States ahead", columns, note=note)


def _scenarios(sample: Sample, settings: RegimeSettings, outlook: Outlook) -> Table:
    blocks = []
    for case in outlook.cases:
        history = _recent(sample, outlook, case)
        deviation = np.append(np.full(len(history), np.nan), case.deviation)
        blocks.append({**_fan_block(sample, case, history, case.mean, case.fan), "deviation": deviation})
    columns = {
        **_key_columns(sample),
        **fans.fan_columns("", "Expected path"),
        "median": Column("Median"),
        "deviation": Column("Standard deviation"),
        **_TAIL_COLUMNS,
        **SAMPLE_COLUMNS,
    }
    note = f"The expected path and standard deviation are exact. {_simulation_note(settings)}"
    return tabulate.stack("Scenarios", columns, blocks, note)


def _price_level(sample: Sample, settings: RegimeSettings, outlook: Outlook) -> Table:
    blocks = []
    for case in outlook.cases:
        rate, fan = outlook.rates[case.series], case.price_fan
        if rate and fan:
            history = past_prices(_recent(sample, outlook, case), rate)
            blocks.append(_fan_block(sample, case, history, fan.quantiles["median"], fan))
    columns = _key_columns(sample) | fans.fan_columns("", "Median") | _TAIL_COLUMNS | SAMPLE_COLUMNS
    return tabulate.stack("Price level", columns, blocks, f"{price_unit(sample)}. {_simulation_note(settings)}")


def _exceedance(sample: Sample, outlook: Outlook) -> Table:
    blocks: list[Filled] = [
        {
            "case": (text("Model"), case_label(sample, case)),
            "period": (tabulate.period_column(sample.calendar), coming_periods(sample, outlook)),
            "threshold": (Column("Threshold"), outlook.thresholds[case.series]),
            "then": (share("Above it in that period"), case.above),
            "by_then": (share("Above it at least once by then"), case.ever_above),
        }
        for case in outlook.cases
    ]
    return tabulate.table("Chance above threshold", *blocks, note="Shares of the simulated paths.")


def _paths(sample: Sample, settings: RegimeSettings, outlook: Outlook) -> Table:
    coming = coming_periods(sample, outlook)
    numbers = np.arange(1, settings.export_paths + 1)
    blocks = [
        {"case": case_label(sample, case), "path": numbers, **dict(zip(coming, case.exported, strict=True))}
        for case in outlook.cases
    ]
    columns = {"case": text("Model"), "path": tabulate.count("Path")} | {period: Column(period) for period in coming}
    return tabulate.stack("Paths", columns, blocks, "One simulated path of the rate in each row.")


def _key_columns(sample: Sample) -> dict[str, Column]:
    return {"case": text("Model"), "period": tabulate.period_column(sample.calendar)}


def _recent(sample: Sample, outlook: Outlook, case: Case) -> Floats:
    """The history that a fan shows: at least as long as its future."""
    return sample.values[case.series][-max(outlook.steps, _FEWEST_YEARS_SHOWN * sample.frequency.per_year) :]


def _fan_block(sample: Sample, case: Case, history: Floats, centre: Floats, fan: Fan) -> Block:
    periods = sample.frequency.labels(sample.span.stop - len(history), len(history) + len(centre))
    future = {"forecast": centre, **fan.quantiles, **dict(zip(SAMPLE_COLUMNS, fan.samples.T, strict=True))}
    return {"case": case_label(sample, case), "period": periods, **fans.history_then(history, future)}


def _simulation_note(settings: RegimeSettings) -> str:
    return (
        f"Quantiles of {settings.paths:,} paths with seed {settings.seed}. "
        "Parameters are taken as known, so the true range is wider."
    )
