"""The tables that banks publish: years and quarters across, with the last round beside each figure."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from engine.projection.measures import status_of, variables_of, yearly_figures
from engine.results import tabulate
from engine.results.forecast import Forecast
from engine.results.result import Column, Table, decimals_for
from engine.results.tabulate import Filled, text
from engine.series.alignment import converted
from engine.series.periods import Frequency, Period
from engine.series.series import Series

Figures = Callable[[Period], float]


@dataclass(frozen=True)
class Row:
    """Holds one row's figures for any period: this round's, and the last round's."""

    label: str
    now: Figures
    before: Figures
    decimals: int = 1


def inflation_rows(forecast: Forecast, previous: Forecast | None) -> dict[str, Row]:
    """Make a row for the headline, each core measure and each group, by the name that programs know it by."""
    earlier = variables_of(previous) if previous else {}
    decimals = 1 if forecast.rate else decimals_for(float(np.abs(forecast.path).max()))
    return {
        key: Row(one.history.name, _figures_of(one), _figures_of(earlier.get(key)), decimals)
        for key, one in variables_of(forecast).items()
    }


def _figures_of(forecast: Forecast | None) -> Figures:
    if not forecast:
        return lambda period: np.nan
    slower = [one for one in Frequency if one.per_year <= forecast.history.frequency.per_year]
    by_frequency = {frequency: yearly_figures(forecast, frequency) for frequency in slower}
    return lambda period: by_frequency[period.frequency].at(period.ordinal) if period.frequency in slower else np.nan


def row_of_levels(label: str, now: Series, before: Series | None, decimals: int) -> Row:
    """Make a row of a series' means, as of an assumed path or the output gap."""

    def means(series: Series | None) -> Figures:
        def at(period: Period) -> float:
            if not series or period.frequency.per_year > series.frequency.per_year:
                return np.nan
            return converted(series, period.frequency, "mean").at(period.ordinal)

        return at

    return Row(label, means(now), means(before), decimals)


def row_of_growth(label: str, now: Series, before: Series | None) -> Row:
    """Make a row of a level's growth on a year earlier, as of output."""
    levels = row_of_levels(label, now, before, 1)

    def growth(means: Figures) -> Figures:
        return lambda at: 100 * (means(at) / means(Period(at.frequency, at.ordinal - at.frequency.per_year)) - 1)

    return Row(label, growth(levels.now), growth(levels.before))


def periods_of(forecast: Forecast, frequency: Frequency, since: int) -> list[Period]:
    """List a frequency's periods from the one that holds the ordinal `since` to the last that is forecast whole."""
    size = forecast.history.frequency.per_year // frequency.per_year
    return [Period(frequency, at) for at in range(since // size, forecast.coming.stop // size)] if size else []


def figures_table(rows: Mapping[str, Row], forecast: Forecast) -> Table:
    """List every figure from the start of last year: by month, by quarter and by year."""
    per_year = forecast.history.frequency.per_year
    since = (forecast.first_coming // per_year - 1) * per_year
    periods = [one for frequency in reversed(Frequency) for one in periods_of(forecast, frequency, since)]
    blocks: list[Filled] = [
        {
            "variable": (text("Variable"), key),
            "period": (tabulate.period_column(forecast.history.calendar), list(map(str, periods))),
            "year_on_year": (Column("Year on year", "%"), list(map(row.now, periods))),
            "previous": (Column("Last round", "%"), list(map(row.before, periods))),
        }
        for key, row in rows.items()
    ]
    note = "A quarter's or a year's figure is the index's mean over that of a year earlier."
    return tabulate.table("All figures", *blocks, note=note)


def published_table(title: str, rows: list[Row], forecast: Forecast, note: str) -> Table:
    """Lay rows out with last year and the coming ones across, and then the quarters from the last that is over."""
    per_year = forecast.history.frequency.per_year
    periods = periods_of(forecast, Frequency.ANNUAL, forecast.first_coming - per_year)
    periods += periods_of(forecast, Frequency.QUARTERLY, forecast.first_coming - per_year // 4)
    cells: dict[str, tuple[Column, object]] = {"variable": (text(""), [row.label for row in rows])}
    for period in periods:
        mark = "*" if status_of(period, forecast) == "forecast" else ""
        cells[str(period)] = text(f"{period}{mark}"), [_cell(row, period) for row in rows]
    has_previous = any(not np.isnan(row.before(period)) for row in rows for period in periods)
    brackets = " The last round's figures are in brackets." if has_previous else ""
    return tabulate.table(title, cells, note=f"{note} A star marks a period that is not over.{brackets}")


def _cell(row: Row, period: Period) -> str:
    now, before = row.now(period), row.before(period)
    if np.isnan(now):
        return ""
    return f"{now:z,.{row.decimals}f}" + ("" if np.isnan(before) else f" ({before:z,.{row.decimals}f})")
