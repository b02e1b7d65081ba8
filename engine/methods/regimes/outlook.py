"""The tables and panels of the regime model's forecasts and scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import Fit
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Floats
from engine.results import fans, tabulate
from engine.results.result import Chart, Column, Line, Panel, Table
from engine.results.tabulate import figure, panel, share, text
from engine.series.growth import UNKNOWN_RATE, Rate
from engine.series.sample import Sample

_SAMPLE_PATHS = 10
_MOST_SIMULATED, _MOST_EXPORTED, _EXCEL_ROWS = 1e8, 5e6, 1_048_000


def check_size(settings: RegimeSettings, steps: int) -> None:
    series = len(settings.variables)
    if settings.paths * steps * series > _MOST_SIMULATED:
        raise InputError(
            f"That makes more than {_MOST_SIMULATED:,.0f} simulated values. Ask for fewer 'paths' or 'years'."
        )
    most = int(min(settings.paths, _MOST_EXPORTED / (2 * steps * series), _EXCEL_ROWS / (2 * series)))
    if settings.export_paths > most:
        raise InputError(
            f"At most {most:,} of these paths can be exported: a workbook cannot hold more, or no more are simulated. "
            "Lower 'export_paths'."
        )


class Outlook:
    def __init__(
        self,
        sample: Sample,
        settings: RegimeSettings,
        fits: Mapping[str, Fit],
        rates: Mapping[str, Rate | None],
        states: Mapping[str, str],
        check: Callable[[], None],
    ) -> None:
        self._sample, self._settings, self._models = sample, settings, list(fits)
        self._steps = steps = (settings.years or 0) * sample.frequency.per_year
        self._coming = sample.frequency.labels(sample.span.stop, steps)
        self._past = min(len(sample.span), max(steps, 5 * sample.frequency.per_year))
        self._thresholds = {
            name: float(f"{np.quantile(values, 0.9):.2g}") if settings.threshold is None else settings.threshold
            for name, values in sample.values.items()
        }
        self._blocks: dict[str, list[dict[str, Any]]] = {
            name: [] for name in ("scenarios", "price_level", "exceedance", "paths")
        }
        start = scenarios.latest_lags(np.column_stack(list(sample.values.values())), settings.lags)
        chances = {}
        for model, fit in fits.items():
            with np.errstate(over="ignore", invalid="ignore"):
                chances[model], means, deviations = scenarios.exact_moments(fit.model, fit.filtered[-1], start, steps)
            if not np.all(deviations < 1e100):
                raise InputError(
                    f"The model '{model}' is explosive, and its scenarios grow beyond any number. Give inflation as a "
                    "rate, or ask for fewer 'years'."
                )
            paths = scenarios.simulate(fit.model, fit.filtered[-1], start, steps, settings.paths, settings.seed, check)
            for at, name in enumerate(sample.values):
                check()
                self._add(name, model, paths[:, at], means[:, at], deviations[:, at], rates[name])
        self.tables = self._tabulate(dict(zip(states, chances[self._models[0]].T, strict=True)), states)
        self.notes = [
            f"No price level is simulated for '{name}'. "
            + ("Year-on-year rates do not give one period's change." if rate else UNKNOWN_RATE)
            for name, rate in rates.items()
            if not rate or rate.yearly
        ]

    def _case(self, name: str, model: str) -> str:
        return f"{name}, {model[0].lower()}{model[1:]}" if len(self._sample.values) > 1 else model

    def _add(self, name: str, model: str, paths: Floats, mean: Floats, deviation: Floats, rate: Rate | None) -> None:
        history, case = self._sample.values[name][-self._past :], self._case(name, model)
        keys = {"case": case, "period": self._sample.periods[-self._past :] + self._coming}

        def fan(values: Floats, centre: Floats | None) -> dict[str, Floats]:
            samples = {f"path_{index + 1}": values[:, index].copy() for index in range(_SAMPLE_PATHS)}
            levels = {"p01": 0.01, **fans.BAND_LEVELS, "median": 0.5, "p99": 0.99}
            quantiles = dict(zip(levels, np.quantile(np.sort(values), list(levels.values()), axis=1), strict=True))
            return {"forecast": quantiles["median"] if centre is None else centre, **quantiles, **samples}

        deviations = np.append(np.full(self._past, np.nan), deviation)
        self._blocks["scenarios"].append(
            keys | fans.history_then(history, fan(paths, mean)) | {"deviation": deviations}
        )
        above = paths > self._thresholds[name]
        ever = np.logical_or.accumulate(above, axis=0).mean(axis=1)
        self._blocks["exceedance"].append(
            {
                "case": case,
                "period": self._coming,
                "threshold": self._thresholds[name],
                "then": above.mean(axis=1),
                "by_then": ever,
            }
        )
        if count := self._settings.export_paths:
            self._blocks["paths"].append(
                {
                    "case": case,
                    "path": np.arange(1, count + 1),
                    **dict(zip(self._coming, paths[:, :count].copy(), strict=True)),
                }
            )
        if rate and not rate.yearly:
            past = np.cumsum(rate.log_change(history))
            levels = 100 * np.exp(np.minimum(np.cumsum(rate.log_change(paths), axis=0), 600))
            self._blocks["price_level"].append(
                keys | fans.history_then(100 * np.exp(np.minimum(past - past[-1], 600)), fan(levels, None))
            )

    def _tabulate(self, chances: dict[str, Floats], states: Mapping[str, str]) -> dict[str, Table]:
        period, settings = tabulate.period_column(self._sample.calendar), self._settings
        keys = {"case": text("Model"), "period": period}
        tails = {"p01": Column("1% quantile"), "p99": Column("99% quantile")}
        samples = {f"path_{index + 1}": Column(f"Path {index + 1}") for index in range(_SAMPLE_PATHS)}
        simulated = (
            f"Quantiles of {settings.paths:,} paths with seed {settings.seed}. Parameters are taken as known, "
            "so the true range is wider."
        )
        tables = {
            "state_forecast": tabulate.stack(
                "States ahead",
                {"period": period} | {key: share(label) for key, label in states.items()},
                [{"period": self._coming, **chances}],
                f"The probability of each state, given the data to {self._sample.periods[-1]}.",
            ),
            "scenarios": tabulate.stack(
                "Scenarios",
                keys
                | fans.fan_columns("", "Expected path")
                | {"median": Column("Median"), "deviation": Column("Standard deviation")}
                | tails
                | samples,
                self._blocks["scenarios"],
                f"The expected path and standard deviation are exact. {simulated}",
            ),
        }
        if blocks := self._blocks["price_level"]:
            note = f"{self._sample.periods[-1]} = 100. {simulated}"
            tables["price_level"] = tabulate.stack(
                "Price level", keys | fans.fan_columns("", "Median") | tails | samples, blocks, note
            )
        columns = {
            "threshold": Column("Threshold"),
            "then": share("Above it in that period"),
            "by_then": share("Above it at least once by then"),
        }
        tables["exceedance"] = tabulate.stack(
            "Chance above threshold", keys | columns, self._blocks["exceedance"], "Shares of the simulated paths."
        )
        if blocks := self._blocks["paths"]:
            columns = {"case": text("Model"), "path": tabulate.count("Path")} | {
                period: Column(period) for period in self._coming
            }
            tables["paths"] = tabulate.stack("Paths", columns, blocks, "One simulated path of the rate in each row.")
        return tables

    def panels(self) -> list[Panel]:
        tables, future = self.tables, self._coming[0]
        states = tuple(map(Line, list(tables["state_forecast"].columns)[1:]))
        panels = [
            panel(
                tables,
                "state_forecast",
                Chart(
                    "Probability of each state",
                    "state_forecast",
                    range(self._steps),
                    states,
                    limits=(0, 1),
                    kind="stacked",
                ),
            )
        ]
        samples = [Line(f"path_{index + 1}", "faint", "Sample paths") for index in range(_SAMPLE_PATHS)]
        for name, unit in self._sample.units.items():
            variant = name * (len(self._sample.units) > 1)
            for key in ("scenarios", "price_level", "exceedance"):
                cases = (
                    {
                        case: tables[key].rows_where("case", case)
                        for case in (self._case(name, model) for model in self._models)
                    }
                    if key in tables
                    else {}
                )
                if not cases or not all(cases.values()):
                    continue
                rows = range(min(one.start for one in cases.values()), max(one.stop for one in cases.values()))
                if key == "exceedance":
                    title = f"above {tabulate.with_unit(self._thresholds[name], unit)}"
                    charts = [
                        Chart(f"{case}: {title}", key, own, (Line("then"), Line("by_then")), limits=(0, 1))
                        for case, own in cases.items()
                    ]
                else:
                    own_unit = unit if key == "scenarios" else f"{self._sample.periods[-1]} = 100"
                    charts = [
                        fans.fan_chart(case, tables, key, own, own_unit, future, *samples)
                        for case, own in cases.items()
                    ]
                    edges = tables[key].frame.iloc[rows][["actual", "lower_90", "upper_90"]].to_numpy()
                    charts = [replace(one, limits=one.limits or (np.nanmin(edges), np.nanmax(edges))) for one in charts]
                panels.append(panel(tables, key, *charts, rows=rows, variant=variant))
        return [*panels, panel(tables, "paths")] if "paths" in tables else panels

    def finding(self) -> str:
        name, count = next(iter(self._sample.values)), len(self._sample.values)
        own, (switching, wilkie) = self._blocks["scenarios"][0], self._blocks["exceedance"][::count]
        unit = self._sample.units[name]
        return (
            f"For {self._coming[-1]}, {name} is expected at {tabulate.with_unit(own['forecast'][-1], unit)} (90% band "
            f"{figure(own['lower_90'][-1])} to "
            f"{figure(own['upper_90'][-1])}). The chance that it exceeds {figure(self._thresholds[name])} at least "
            "once by then is "
            f"{switching['by_then'][-1]:.0%}, against {wilkie['by_then'][-1]:.0%} in Wilkie's model."
        )
