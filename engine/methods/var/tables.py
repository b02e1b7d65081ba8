"""The tables of the time-varying VAR."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.framework.outliers import SHADE_COLUMN
from engine.methods.var.fit import VarFit
from engine.methods.var.labels import band_label, lag_key, pair_label, step_key, variable_keys
from engine.methods.var.verdicts import Change, tested_steps
from engine.numerics.arrays import Floats, Integers
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import list_some
from engine.results import fans
from engine.results.responses import kind_label
from engine.results.result import Column, Table
from engine.results.tabulate import Filled, count, horizon_column, period_column, share, stack, table, text

_HUGE = 5_000_000  # rows; such a table holds its keys in a byte or two
_YEARS_OF_HISTORY = 8  # before a forecast


def all_tables(fit: VarFit) -> dict[str, Table]:
    tables = {
        "effects": _peak_effects(fit),
        "responses": _all_responses(fit),
        "response_grid": _response_grid(fit),
        "chosen_dates": _chosen_dates(fit),
        "variance_decomposition": _variance_decomposition(fit),
        "coefficients": _coefficients(fit),
        "volatility": _volatility(fit),
        "forecasts": _forecasts(fit),
    }
    if fit.scores:
        tables["choice"] = _choice(fit)
    if fit.verdicts.transmission:
        tables["transmission_changes"] = _transmission_changes(fit)
        tables["size_changes"] = _size_changes(fit)
    return tables | fit.outliers.tables()


def _about_responses(fit: VarFit) -> str:
    settings = fit.settings
    kind = kind_label(settings.shock, settings.cumulate).lower()
    return f"Shock: {kind}. Coefficients are {settings.estimate}, and held fixed over the horizon."


def _doubt(fit: VarFit) -> str:
    return f"doubt about the coefficients {'and covariances' if fit.settings.bands == 'all' else 'only'}"


def _horizon_in_words(fit: VarFit) -> str:
    return fit.sample.frequency.duration(fit.settings.horizon)


def _period_column(fit: VarFit) -> Filled:
    return {"period": (period_column(fit.sample.calendar), fit.periods)}


def _outlier_column(fit: VarFit) -> Filled:
    return {"unusual": (SHADE_COLUMN["unusual"], fit.is_outlier.astype(int))}


def _by_variable(fit: VarFit, values: Floats, column: Callable[[str], Column]) -> Filled:
    """Make a column for each variable, from values by (date, variable)."""
    named = zip(variable_keys(fit.settings), fit.settings.variables, values.T, strict=True)
    return {key: (column(name), path) for key, name, path in named}


def _peak_effects(fit: VarFit) -> Table:
    last = fit.latest_calm if fit.settings.avoid_explosive and fit.calm.any() else -1
    peaks = {f"peak_{fit.periods[date]}": Column(f"Peak effect in {fit.periods[date]}") for date in fit.dates}
    shock_to = text("Shock of 1 to" if fit.settings.shock == "unit" else "Shock of one standard deviation to")
    columns = {"shock": shock_to, **peaks, "share": share(f"Share of variance in {fit.periods[last]}")}
    shares = fit.shares[last, fit.focus]
    rows = [
        {"shock": name, **dict(zip(peaks, fit.peaks(shock), strict=True)), "share": shares[shock]}
        for shock, name in enumerate(fit.settings.variables)
    ]
    note = f"The largest response of {fit.settings.response} within {_horizon_in_words(fit)}. {_about_responses(fit)}"
    note += (
        " Peaks differ between dates, and shares from zero, even by chance: the findings say what is more than that."
    )
    return stack("Peak effects", columns, rows, note)


def _changes(fit: VarFit, title: str, changes: tuple[Change, ...], compared: str, note: str) -> Table:
    calendar = fit.sample.calendar
    level = f"{1 - SIGNIFICANT:.0%}"
    rows: list[Filled] = [
        {
            "shock": (text("Shock to"), fit.settings.variables[change.shock]),
            "horizon": (horizon_column(fit.sample.frequency), change.horizon),
            "earlier_period": (period_column(calendar, "From"), fit.periods[change.dates[0]]),
            "later_period": (period_column(calendar, "To"), fit.periods[change.dates[1]]),
            "earlier": (Column("Earlier", style="mixed"), change.values[0]),
            "later": (Column("Later", style="mixed"), change.values[1]),
            "lower": (Column(f"{compared}, lower {level}", style="mixed"), change.band[0]),
            "upper": (Column(f"{compared}, upper {level}", style="mixed"), change.band[1]),
            "verdict": (text("Changed?"), "Yes" if change.is_clear else "No clear evidence"),
            "p_value": (Column("p-value"), change.p_value),
        }
        for change in changes
    ]
    return table(title, *rows, note=f"{note} Bands and p-values allow for that search.")


def _transmission_changes(fit: VarFit) -> Table:
    settings, frequency = fit.settings, fit.sample.frequency
    note = (
        f"Filtered{', cumulated' if settings.cumulate else ''} responses of {settings.response} to a shock of one "
        "unit, where they differ most clearly among the dates compared and the horizons "
        f"{list_some(map(str, tested_steps(settings, frequency.per_year)))}."
    )
    return _changes(fit, "Changes in transmission", fit.verdicts.transmission, "Difference", note)


def _size_changes(fit: VarFit) -> Table:
    note = "Each shock's standard deviation, where it differs most clearly among the dates compared."
    return _changes(fit, "Changes in shock size", fit.verdicts.sizes, "Ratio", note)


def _all_responses(fit: VarFit) -> Table:
    names, steps = fit.settings.variables, fit.settings.horizon + 1
    layers = fit.explorable.columns("long")
    responses, shocks = np.transpose(fit.explorable.pairs())
    columns = {
        "period": period_column(fit.sample.calendar),
        "shock": text("Shock"),
        "response": text("Response"),
        "horizon": horizon_column(fit.sample.frequency),
        **{key: Column(key.title()) for key in layers},
    }
    rows_of_a_pair = steps * len(fit.periods)
    dates = np.arange(len(fit.periods), dtype=np.int16)
    kind = np.int8 if len(shocks) * rows_of_a_pair > _HUGE else int
    values = {
        "period": _texts(fit.periods, np.tile(np.repeat(dates, steps), len(shocks))),
        "shock": _texts(names, np.repeat(shocks.astype(np.int8), rows_of_a_pair)),
        "response": _texts(names, np.repeat(responses.astype(np.int8), rows_of_a_pair)),
        "horizon": np.tile(np.arange(steps, dtype=kind), len(fit.periods) * len(shocks)),
        **layers,
    }
    frame = pd.DataFrame(values, copy=False)
    return Table("All responses", frame, columns, _about_responses(fit), in_workbook=False, layout="long")


def _texts(texts: Sequence[str], codes: Integers) -> object:
    return pd.Categorical.from_codes(codes, texts) if len(codes) > _HUGE else pd.Series(texts).array.take(codes)


def _response_grid(fit: VarFit) -> Table:
    names, frequency = fit.settings.variables, fit.sample.frequency
    steps = {
        step_key(step): Column(f"After {frequency.duration(step)}" if step else "Impact")
        for step in range(fit.settings.horizon + 1)
    }
    columns = {
        "pair": text("Response to shock"),
        "period": period_column(fit.sample.calendar),
        **steps,
        "unstable": count("Explosive"),
        **SHADE_COLUMN,
        "doubtful": count("Explosive or unusual"),
    }
    pairs = [pair_label(names[response], names[shock]) for response, shock in fit.explorable.pairs()]
    marks = {"unstable": fit.explosive, "unusual": fit.is_outlier, "doubtful": fit.explosive | fit.is_outlier}
    values = {
        "pair": np.repeat(np.array(pairs, object), len(fit.periods)),
        "period": fit.periods * len(pairs),
        **fit.explorable.columns("grid"),
        **{name: np.tile(flags.astype(int), len(pairs)) for name, flags in marks.items()},
    }
    note = f"By date and by {frequency.noun}s after the shock. {_about_responses(fit)}"
    return replace(stack("Responses", columns, [values], note), layout="grid")


def _chosen_dates(fit: VarFit) -> Table:
    horizon = count(f"{fit.sample.frequency.noun.title()}s after the shock"), np.arange(fit.settings.horizon + 1)
    blocks = []
    for shock, name in enumerate(fit.settings.variables):
        block: dict[str, tuple[Column, object]] = {"shock": (text("Shock to"), name), "horizon": horizon}
        for date in fit.dates:
            period = fit.periods[date]
            block[period] = Column(period), fit.responses[date, :, fit.focus, shock]
            for side, edge in zip(("lower", "upper"), fit.bands, strict=False):
                block[f"{side}_{period}"] = Column(f"{side.title()} {period}"), edge[date, :, fit.focus, shock]
        blocks.append(block)
    note = f"Responses of {fit.settings.response}. {_about_responses(fit)}"
    if fit.bands:
        note += f" The {band_label(fit.settings)} reflects {_doubt(fit)}, at that date alone: it is no test of change."
    return table("Responses at chosen dates", *blocks, note=note)


def _variance_decomposition(fit: VarFit) -> Table:
    blocks = [
        {
            "response": (text("Variable"), name),
            **_period_column(fit),
            **_by_variable(fit, fit.shares[:, response], share),
            **_outlier_column(fit),
        }
        for response, name in enumerate(fit.settings.variables)
    ]
    note = (
        f"Each shock's share of the forecast error variance {_horizon_in_words(fit)} on. "
        "It depends on the order, and even a shock with no effect gets some by chance."
    )
    return table("Variance decomposition", *blocks, note=note)


def _coefficients(fit: VarFit) -> Table:
    settings = fit.settings
    terms = {"constant": Column("Constant")}
    for lag in range(1, settings.lags + 1):
        for key, name in zip(variable_keys(settings), settings.variables, strict=True):
            terms[lag_key(key, lag)] = Column(f"{name}, lag {lag}")
    blocks = [
        {
            "equation": (text("Equation"), name),
            **_period_column(fit),
            **{key: (column, fit.coefficients[:, equation, at]) for at, (key, column) in enumerate(terms.items())},
            **_outlier_column(fit),
        }
        for equation, name in enumerate(settings.variables)
    ]
    return table(
        "Coefficients", *blocks, note=f"In the data's units, {settings.estimate}. Charts show up to four lags."
    )


def _volatility(fit: VarFit) -> Table:
    columns = {
        **_period_column(fit),
        **_by_variable(fit, fit.volatility, Column),
        "largest_root": (Column("Largest root"), fit.roots),
        "unstable": (count("Explosive"), fit.explosive.astype(int)),
        **_outlier_column(fit),
    }
    note = (
        "The standard deviation of each variable's one-step error, and the VAR's largest root. "
        "From 1 up it is explosive."
    )
    return table("Volatility and stability", columns, note=note)


def _forecasts(fit: VarFit) -> Table:
    sample, ahead = fit.sample, fit.settings.horizon
    past = min(len(sample.span), max(_YEARS_OF_HISTORY * sample.frequency.per_year, 2 * ahead))
    periods = sample.frequency.labels(sample.span.stop - past, past + ahead)
    outliers = np.pad(fit.outliers.flags[-past:], (0, ahead)).astype(int)
    blocks = []
    for at, name in enumerate(fit.settings.variables):
        future = {key: path[:, at] for key, path in {"forecast": fit.forecast, **fit.forecast_bands}.items()}
        fan = fans.history_then(sample.values[name][-past:], future)
        blocks.append({"variable": name, "period": periods, "unusual": outliers, **fan})
    columns = {
        "variable": text("Variable"),
        "period": period_column(sample.calendar),
        **fans.fan_columns(""),
        **SHADE_COLUMN,
    }
    note = (
        f"Iterated from the coefficients of {sample.periods[-1]}. "
        f"Bands cover shocks and {_doubt(fit)}, but neither further drift nor another extreme period."
    )
    left_out = ", without the forecasts of and from unusual periods" if fit.outliers.flags.any() else ""
    note += f" The one-step log predictive likelihood is {fit.log_score:,.2f}{left_out}."
    return stack("Forecasts", columns, blocks, note)


def _choice(fit: VarFit) -> Table:
    pairs = sorted(fit.scores, key=fit.scores.__getitem__, reverse=True)
    columns = {
        "lambda": (Column("λ"), [lambda_ for lambda_, _ in pairs]),
        "shrinkage": (Column("Shrinkage"), [shrinkage for _, shrinkage in pairs]),
        "log_score": (Column("Log predictive likelihood"), [fit.scores[pair] for pair in pairs]),
    }
    note = "Summed over one-step forecasts after the training periods, best first. Unusual periods are left out."
    return table("Choice of λ and shrinkage", columns, note=note)
