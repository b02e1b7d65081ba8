"""The tables of the forecast as it is published."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.forecasting.entries import Entry
from engine.forecasting.findings import warnings_of_judgement
from engine.forecasting.fit import Fit
from engine.forecasting.outlook import Fan, Outlook
from engine.forecasting.tables import shade_column
from engine.numerics.arrays import Floats
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import Block, share, text
from engine.series.growth import percent
from engine.series.series import Series

_YEARS_SHOWN = 6
_FEWEST_PERIODS_SHOWN = 15
_ABOUT_FAN = "The fan starts from the last outcome."
_INSIDE_BAND = share("Chance inside the target band")


def outlook_tables(outlook: Outlook) -> dict[str, Table]:
    """Build the outlook, the table of judgement, and a fan's table for each measure that the target allows."""
    tables, noun = {"outlook": _outlook(outlook)}, outlook.fit.sample.frequency.noun
    if outlook.year_on_year:
        about = "The rise in prices over a year, in percent."
        tables["year_on_year"] = _fan_table(outlook, outlook.year_on_year, "Year on year", "%", about)
        tables["calendar"] = _calendar(outlook)
    if outlook.on_period_before and outlook.index:
        about = f"The rise in prices on the {noun} before, in percent."
        tables["changes"] = _fan_table(outlook, outlook.on_period_before, f"On the {noun} before", "%", about)
        tables["index"] = _fan_table(outlook, outlook.index, "Index", outlook.index.series.unit, "The level of prices.")
        tables["figures"] = _figures(outlook, outlook.on_period_before.series, outlook.index.series)
    about = f"Each {noun} by itself, in the units of the target."
    tables["path"] = _fan_table(outlook, outlook.path, "Path", outlook.fit.unit, about)
    tables["judgement"] = _judgement(outlook)
    return tables


def _for_programs(columns: Mapping[str, Column], hidden: bool) -> dict[str, Column]:
    return {name: replace(column, for_programs=hidden) for name, column in columns.items()}


def _outlook(outlook: Outlook) -> Table:
    """Tabulate the forecast by horizon. Programs get the target's units, and people percentages if there are any."""
    forecast, frequency, unit = outlook.forecast, outlook.fit.sample.frequency, outlook.fit.unit
    in_target_units = {
        "covers": text("Average over" if outlook.settings.target_kind == "average" else "Period"),
        **{name: fans.fan_columns(unit)[name] for name in ("forecast", "lower_90", "upper_90")},
    }
    if outlook.settings.what_if:
        in_target_units["what_if"] = Column("What if", unit)
    columns = {
        "horizon": tabulate.horizon_column(frequency),
        **_for_programs(in_target_units, bool(outlook.year_on_year)),
    }
    columns |= _ordinary_columns(outlook)
    columns |= _for_programs({"model": Column("Model", unit)}, bool(outlook.year_on_year) or not outlook.is_judged)
    rows = [
        {
            "horizon": horizon.steps,
            "covers": frequency.describe(horizon.covers),
            **vars(figure),
            **figure.bands,
            **_ordinary_figures(outlook, horizon.steps),
        }
        for horizon, figure in zip(forecast.horizons, outlook.by_horizon.values(), strict=True)
    ]
    note = f"Forecasts of {outlook.settings.target} made with data to {outlook.on_data.sample.periods[-1]}"
    if forecast.known:
        note += f" and known figures to {outlook.fit.sample.periods[-1]}"
    return tabulate.stack("Outlook", columns, rows, f"{note}.")


def _ordinary_columns(outlook: Outlook) -> dict[str, Column]:
    if not outlook.year_on_year:
        return {}
    sample = outlook.fit.sample
    columns = {
        "period": tabulate.period_column(sample.calendar),
        "year_on_year": Column("Year on year", "%"),
        "year_on_year_lower_90": Column("Lower 90%", "%"),
        "year_on_year_upper_90": Column("Upper 90%", "%"),
        "year_on_year_model": Column("Model alone", "%", for_programs=not outlook.is_judged),
    }
    if outlook.settings.what_if:
        columns["year_on_year_what_if"] = Column("What if", "%")
    if outlook.index:
        columns["change"] = Column(f"On the {sample.frequency.noun} before", "%")
        columns["index"] = Column("Index", outlook.index.series.unit)
    return columns


def _ordinary_figures(outlook: Outlook, steps: int) -> Block:
    if not outlook.year_on_year:
        return {}
    yearly, last = outlook.year_on_year.figures[steps - 1], outlook.forecast.coming[steps - 1]
    others = {"change": outlook.on_period_before, "index": outlook.index}
    return {
        "period": outlook.fit.sample.frequency.label(last),
        "year_on_year": yearly.forecast,
        **{f"year_on_year_{name}": value for name, value in (vars(yearly) | yearly.bands).items()},
        **{name: fan.figures[steps - 1].forecast for name, fan in others.items() if fan},
    }


def _fan_table(outlook: Outlook, fan: Fan, title: str, unit: str, about: str) -> Table:
    sample, forecast, settings = outlook.fit.sample, outlook.forecast, outlook.settings
    per_year = sample.frequency.per_year
    past = min(len(sample.span) - per_year + 1, max(_YEARS_SHOWN * per_year, _FEWEST_PERIODS_SHOWN))
    span = range(forecast.first_coming - max(past, forecast.known + 1), forecast.coming.stop)
    actual = fan.series.over(range(span.start, forecast.first_coming))
    start = actual[-forecast.known - 1 :]  # the last of the data, and the known figures, which have no band

    def line(future: list[float], lead_in: Floats = start) -> Floats:
        return np.concatenate([np.full(len(actual) - len(lead_in), np.nan), lead_in, future])

    columns = {"period": tabulate.period_column(sample.calendar), **fans.fan_columns(unit)}
    values: dict[str, object] = {
        "period": sample.frequency.labels(span.start, len(span)),
        "actual": np.append(actual, np.full(len(fan.figures), np.nan)),
        "forecast": line([figure.forecast for figure in fan.figures]),
        **{name: line([figure.bands[name] for figure in fan.figures]) for name in fans.BAND_LEVELS},
        "what_if": line([figure.what_if for figure in fan.figures]),
        "model": line([figure.model for figure in fan.figures], np.append(start[0], fan.before_known)),
        "without_anchor": line([figure.without_anchor for figure in fan.figures]),
        "inside_band": line([figure.inside_band for figure in fan.figures], np.zeros(0)),
        "band_low": settings.band_low,
        "band_high": settings.band_high,
        "known": [int(forecast.first_beyond_data <= ordinal < forecast.first_coming) for ordinal in span],
        "unusual": np.isin(span, np.array(sample.span)[outlook.fit.learnable.outliers.flags]).astype(int),
    }
    if settings.what_if:
        columns["what_if"] = Column("What if", unit)
    if settings.band and fan is outlook.year_on_year:
        columns |= {
            "inside_band": _INSIDE_BAND,
            "band_low": Column("Target, lower"),
            "band_high": Column("Target, upper"),
        }
    columns["model"] = Column("Model alone", unit, for_programs=not (outlook.is_judged or forecast.known))
    if forecast.pull:
        columns["without_anchor"] = Column("Without the anchor", unit, for_programs=fan is not outlook.headline)
    columns["known"] = Column("Known, but not in the data", style="integer", for_programs=not forecast.known)
    columns |= shade_column(outlook.fit.learnable.outliers.flags[-len(actual) :])
    return tabulate.stack(title, columns, [values], f"{about} {_ABOUT_FAN}")


def _calendar(outlook: Outlook) -> Table:
    rows = [{**vars(entry), **vars(entry.figure), **entry.figure.bands} for entry in outlook.calendar]
    columns = {
        "period": tabulate.period_column(outlook.fit.sample.calendar),
        "measure": text("Measure"),
        "forecast": Column("Year on year", "%"),
        **fans.band_columns("%"),
    }
    if outlook.settings.band:
        columns["inside_band"] = _INSIDE_BAND
    columns["model"] = Column("Model alone", "%", for_programs=not outlook.is_judged)
    note = (
        "Year-on-year inflation. An average is the index's mean over that of a year earlier, as statistical offices "
        "publish it, with outcomes for the part that has passed."
    )
    if outlook.index:
        columns |= {
            "change": Column("Index on the one before", "%"),
            "index": Column("Index", outlook.index.series.unit),
        }
    else:
        note += " It is approximate, since the index is not known."
    return tabulate.stack("By quarter and year", columns, rows, note)


def _figures(outlook: Outlook, changes: Series, index: Series) -> Table:
    forecast, frequency, yearly = outlook.forecast, changes.frequency, outlook.headline.series
    span = range(forecast.first_beyond_data - frequency.per_year, forecast.coming.stop)
    before = yearly.over(range(span.start - 1, span.stop - 1))
    dropping_out = changes.over(range(span.start - frequency.per_year, span.stop - frequency.per_year))
    base_effect = percent(np.log1p(before / 100) - np.log1p(dropping_out / 100)) - before
    columns = {
        "period": tabulate.period_column(changes.calendar),
        "status": text("Is"),
        "change": Column(f"On the {frequency.noun} before", "%"),
        "year_on_year": Column("Year on year", "%"),
        "index": Column("Index", index.unit),
        "base_effect": Column("Base effect", "points"),
        "own_effect": Column(f"This {frequency.noun}'s effect", "points"),
    }
    values = {
        "period": frequency.labels(span.start, len(span)),
        "status": [_status(outlook, ordinal) for ordinal in span],
        "change": changes.over(span),
        "year_on_year": yearly.over(span),
        "index": index.over(span),
        "base_effect": base_effect,
        "own_effect": yearly.over(span) - before - base_effect,
    }
    note = (
        f"Year-on-year inflation moves from one {frequency.noun} to the next by two effects. The base effect is that "
        f"of the {frequency.noun} a year earlier dropping out. The other is that of the new one."
    )
    return tabulate.stack(f"By {frequency.noun}", columns, [values], note)


def _status(outlook: Outlook, ordinal: int) -> str:
    if ordinal < outlook.forecast.first_beyond_data:
        return "outcome"
    if ordinal < outlook.forecast.first_coming:
        return "known"
    judged = any(entry.ordinal == ordinal and entry.key_in_use for entry in outlook.settings.judgement)
    return "judged" if judged else "forecast"


def _judgement(outlook: Outlook) -> Table:
    fan = outlook.on_period_before or outlook.headline
    unit = fan.series.unit
    columns = {
        "period": tabulate.period_column(fan.series.calendar),
        "status": text("Status"),
        "entry": text("Entry"),
        "model": Column("Model alone", unit),
        "forecast": Column("Forecast", unit),
        "outcome": Column("Outcome", unit),
        "outcome_as_entered": Column("Outcome, in the entry's terms"),
        "note": text("Note"),
    }
    entries = sorted(outlook.settings.judgement, key=lambda entry: entry.ordinal)
    rows = [_entry_row(outlook, fan, entry) for entry in entries]
    blank = dict.fromkeys(("model", "forecast", "outcome", "outcome_as_entered"), np.nan)
    rows += [
        {"period": "all", "status": "in force", "entry": words, "note": outlook.settings.fan_note, **blank}
        for words in outlook.settings.fan_in_words()
    ]
    note = (
        "Judgement moves the forecast and its bands. An entry is retired once its period is data, and the model then "
        "learns from the outcome less the entry."
    )
    if any(row["status"] == "retired" for row in rows):
        note += " The model's figure is then its forecast a period earlier, and an addition's outcome is the rest."
    note = " ".join([note, *warnings_of_judgement(outlook)])
    return replace(tabulate.stack("Judgement", columns, rows, note), in_workbook=bool(rows))


def _entry_row(outlook: Outlook, fan: Fan, entry: Entry) -> Block:
    forecast, ordinal = outlook.forecast, entry.ordinal
    row = {"period": fan.series.frequency.label(ordinal), "entry": entry.in_words(), "note": entry.note}
    if ordinal < (forecast.first_beyond_data if entry.known else forecast.first_coming):
        views = {"year_on_year": forecast.year_on_year(), "index": forecast.index() if forecast.last_index else None}
        as_entered = views.get(entry.fixed_by, fan.series)
        outcome, model = fan.series.at(ordinal), _one_period_before(outlook.fit, ordinal)
        in_its_terms = (
            outcome - model if entry.key_in_use == "add" else as_entered.at(ordinal) if as_entered else np.nan
        )
        outcomes = {"outcome": outcome, "outcome_as_entered": in_its_terms}
        if ordinal in forecast.estimated:
            outcomes = dict.fromkeys(outcomes, np.nan)
        return {**row, "status": "retired", "model": model, "forecast": np.nan, **outcomes}
    model = np.append(fan.before_known, [figure.model for figure in fan.figures])[ordinal - forecast.first_beyond_data]
    figures = {"model": model, "forecast": fan.series.at(ordinal), "outcome": np.nan, "outcome_as_entered": np.nan}
    return {**row, "status": "known" if entry.known else "in force", **figures}


def _one_period_before(fit: Fit, ordinal: int) -> float:
    """Return the model's forecast of a past period, in the units of the table of judgement."""
    if ordinal - 1 not in fit.sample.span:
        return np.nan
    forecasts = (fit.log_paths or fit.paths).backtest(np.ones(1), 1).forecasts.mean
    return float((percent(forecasts) if fit.log_paths else forecasts)[ordinal - 1 - fit.sample.span.start])
