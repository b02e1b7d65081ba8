"""The panels and charts of the time-varying VAR."""

from collections.abc import Mapping
from dataclasses import replace

from engine.framework import outliers
from engine.methods.var.fit import VarFit
from engine.methods.var.labels import band_label, lag_key, pair_label, step_key, variable_keys
from engine.results import fans
from engine.results.result import SUMMARY, Band, Chart, Line, Panel, Surface, Table, limits_without_spikes
from engine.results.tabulate import panel

_MOST_LAGS_CHARTED = 4
_SHOCK_TITLES = {
    "deviation": "Rise of one standard deviation in {}",
    "unit": "Rise of 1 in {}",
    "generalised": "Rise of one standard deviation in {} (generalised)",
}


def all_panels(fit: VarFit, tables: Mapping[str, Table]) -> tuple[Panel, ...]:
    panels = [_summary(fit, tables), _explorer(fit, tables), _through_time(fit, tables)]
    for name in sorted(fit.settings.variables, key=lambda name: name != fit.settings.response):
        panels += [_variance_decomposition(fit, tables, name), _coefficients(fit, tables, name)]
    panels += [_volatility(fit, tables), _forecasts(fit, tables)]
    optional = ("transmission_changes", "size_changes", outliers.TABLE, "choice")
    panels += [panel(tables, name) for name in optional if name in tables]
    return tuple(panels)


def _response_unit(fit: VarFit) -> str:
    return fit.sample.units[fit.settings.response]


def _explosive_shade(fit: VarFit) -> str | None:
    return "unstable" if fit.explosive.any() else None


def _outlier_shade(fit: VarFit) -> str | None:
    return "unusual" if fit.is_outlier.any() else None


def _shade(fit: VarFit) -> str | None:
    """A chart has one shade, so where both kinds of date occur it stands for both."""
    if fit.explosive.any() and fit.is_outlier.any():
        return "doubtful"
    return _explosive_shade(fit) or _outlier_shade(fit)


def _grid_blocks(fit: VarFit) -> list[tuple[str, range]]:
    """For each shock to the variable of interest, a title and its rows of the response grid."""
    pairs, dates = [pair_label(fit.settings.response, shock) for shock in fit.settings.variables], len(fit.periods)
    return [(f"Response of {pair}", range(at * dates, (at + 1) * dates)) for at, pair in enumerate(pairs)]


def _summary(fit: VarFit, tables: Mapping[str, Table]) -> Panel:
    latest_first = [fit.periods[date] for date in reversed(fit.dates)]
    lines = tuple(map(Line, latest_first))
    bands: tuple[Band, ...] = ()
    if fit.bands:
        latest = latest_first[0]
        bands = (Band(f"lower_{latest}", f"upper_{latest}", f"{band_label(fit.settings)}, {latest}"),)
    charts = []
    for name in fit.settings.variables:
        rows = tables["chosen_dates"].rows_where("shock", name)
        title = _SHOCK_TITLES[fit.settings.shock].format(name) + (", cumulated" if fit.settings.cumulate else "")
        charts.append(Chart(title, "chosen_dates", rows, lines, bands, _response_unit(fit), x="horizon"))
    return panel(tables, "effects", *charts, title="Summary", id=SUMMARY)


def _explorer(fit: VarFit, tables: Mapping[str, Table]) -> Panel:
    steps = tuple(map(step_key, range(fit.settings.horizon + 1)))
    surfaces = tuple(
        Surface(title, "response_grid", rows, steps, _response_unit(fit)) for title, rows in _grid_blocks(fit)
    )
    caption = tables["response_grid"].note
    return Panel(
        "Explore responses", caption, "response_grid", charts=surfaces, responses=fit.explorable, id="explorer"
    )


def _through_time(fit: VarFit, tables: Mapping[str, Table]) -> Panel:
    horizon = fit.settings.horizon
    steps = sorted({1, min(fit.sample.frequency.per_year, horizon), horizon})
    lines = tuple(Line(step_key(step)) for step in steps)
    charts = []
    for shock, (title, rows) in enumerate(_grid_blocks(fit)):
        limits = limits_without_spikes(fit.responses[:, steps, fit.focus, shock])
        charts.append(
            Chart(title, "response_grid", rows, lines, unit=_response_unit(fit), limits=limits, shade=_shade(fit))
        )
    rows_of_interest = range(len(fit.settings.variables) * len(fit.periods))
    return panel(tables, "response_grid", *charts, title="Responses through time", rows=rows_of_interest)


def _variance_decomposition(fit: VarFit, tables: Mapping[str, Table], name: str) -> Panel:
    rows = tables["variance_decomposition"].rows_where("response", name)
    lines = tuple(map(Line, variable_keys(fit.settings)))
    chart = Chart(f"What moves {name}", "variance_decomposition", rows, lines, limits=(0, 1), kind="stacked")
    return panel(tables, "variance_decomposition", chart, rows=rows, variant=name)


def _coefficients(fit: VarFit, tables: Mapping[str, Table], equation: str) -> Panel:
    rows = tables["coefficients"].rows_where("equation", equation)
    lags = range(1, min(fit.settings.lags, _MOST_LAGS_CHARTED) + 1)
    charts = []
    for key, name in zip(variable_keys(fit.settings), fit.settings.variables, strict=True):
        lines = tuple(Line(lag_key(key, lag), label=f"Lag {lag}") for lag in lags)
        charts.append(Chart(f"On {name}", "coefficients", rows, lines, shade=_outlier_shade(fit)))
    return panel(tables, "coefficients", *charts, rows=rows, variant=equation)


def _volatility(fit: VarFit, tables: Mapping[str, Table]) -> Panel:
    rows = range(len(fit.periods))
    charts = [
        Chart(name, "volatility", rows, (Line(key, label="Standard deviation"),), shade=_outlier_shade(fit))
        for key, name in zip(variable_keys(fit.settings), fit.settings.variables, strict=True)
    ]
    roots = Chart("Largest root", "volatility", rows, (Line("largest_root"),), shade=_explosive_shade(fit))
    return panel(tables, "volatility", *charts, roots)


def _forecasts(fit: VarFit, tables: Mapping[str, Table]) -> Panel:
    sample = fit.sample
    first_coming = sample.frequency.label(sample.span.stop)
    shade = "unusual" if tables["forecasts"].frame["unusual"].any() else None
    charts = []
    for name in fit.settings.variables:
        rows = tables["forecasts"].rows_where("variable", name)
        chart = fans.fan_chart(name, tables, "forecasts", rows, sample.units[name], first_coming)
        charts.append(replace(chart, shade=shade))
    return panel(tables, "forecasts", *charts)
