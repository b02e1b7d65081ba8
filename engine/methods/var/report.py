"""The tables, charts and findings of the time-varying VAR."""

import itertools
from dataclasses import dataclass

import numpy as np

from engine.methods.var.settings import SHOCKS, VarSettings
from engine.names import unique_names
from engine.numerics.arrays import Floats, runs_of
from engine.phrases import list_some
from engine.results import fans, tabulate
from engine.results.result import (
    Band,
    Chart,
    Column,
    Line,
    Panel,
    Responses,
    Result,
    Surface,
    Table,
    limits_without_spikes,
)
from engine.results.tabulate import figure, panel, share, text
from engine.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Estimate:
    """In the data's units, for each date after the training periods."""

    settings: VarSettings
    dates: list[int]  # those to compare
    by_shock: dict[str, Floats]
    bands: tuple[Floats, ...]
    shares: Floats
    coefficients: Floats
    volatility: Floats
    roots: Floats
    forecast: Floats
    forecast_draws: Floats
    log_score: float
    scores: dict[tuple[float, float], float]  # by λ and shrinkage, if they were chosen


def _kind(shock: str, cumulated: bool) -> str:
    return SHOCKS[shock] + ", cumulated" * cumulated


class Report:
    def __init__(self, sample: Sample, estimate: Estimate) -> None:
        self._sample, self._estimate, self._settings = sample, estimate, estimate.settings
        settings = estimate.settings
        self._names, self._steps = settings.variables, (settings.horizon or 0) + 1
        self._keys = unique_names(self._names, ["period", "response", "largest_root", "unstable"])
        self._focus = self._names.index(settings.response or "")
        self._periods = sample.periods[settings.training :]
        self._period = tabulate.period_column(sample.calendar)
        self._kinds = {
            _kind(shock, cumulated): np.cumsum(values, axis=1) if cumulated else values
            for cumulated in (False, True)
            for shock, values in estimate.by_shock.items()
        }
        self._kind = _kind(settings.shock, settings.cumulate)
        self._values = self._kinds[self._kind]
        self._band = f"{settings.coverage:.0%} band"
        self._meaning = (
            f"Shock: {self._kind.lower()}. Coefficients are {settings.estimate}, and held fixed over the horizon."
        )
        self._tables = {
            "effects": self._effects(),
            "responses": self._long_responses(),
            "response_grid": self._grid(),
            "chosen_dates": self._chosen_dates(),
            "variance_decomposition": self._decomposition(),
            "coefficients": self._coefficients(),
            "volatility": self._volatility(),
            "forecasts": self._forecasts(),
        }
        if estimate.scores:
            self._tables["choice"] = self._choice()

    def result(self) -> Result:
        settings, sample = self._settings, self._sample
        notes = [
            sample.description,
            f"The order is {', '.join(self._names)}.",
            f"The one-step log predictive likelihood is {self._estimate.log_score:,.2f}.",
        ]
        if self._estimate.scores:
            chosen = (
                f"λ = {settings.lambda_:g} and " * (settings.drift == "forgetting")
                + f"shrinkage = {settings.shrinkage:g}"
            )
            notes.append(
                f"The whole sample was used to choose {chosen}, so even filtered paths have that much hindsight."
            )
        return Result(
            title=f"Time-varying VAR: responses of {settings.response}",
            settings=settings,
            tables=self._tables,
            panels=tuple(self._panels()),
            findings=self._findings(),
            warnings=(*self._unstable_warning(), *sample.warnings),
            notes=tuple(notes),
        )

    def _peaks(self, shock: int) -> Floats:
        paths = self._values[self._estimate.dates, :, self._focus, shock]
        return np.take_along_axis(paths, np.abs(paths).argmax(axis=1)[:, None], axis=1)[:, 0]

    def _effects(self) -> Table:
        peaks = {
            f"peak_{self._periods[date]}": Column(f"Peak effect in {self._periods[date]}")
            for date in self._estimate.dates
        }
        rows = [
            {
                "shock": name,
                **dict(zip(peaks, self._peaks(shock), strict=True)),
                "share": self._estimate.shares[-1, -1, self._focus, shock],
            }
            for shock, name in enumerate(self._names)
        ]
        columns = {"shock": text("Shock to"), **peaks, "share": share(f"Share of variance in {self._periods[-1]}")}
        note = (
            f"The largest response of {self._settings.response} within "
            f"{self._sample.frequency.duration(self._steps - 1)}. {self._meaning}"
        )
        return tabulate.stack("Peak effects", columns, rows, note)

    def _pairs(self) -> list[tuple[int, int]]:
        """(response, shock), with the variable of interest first."""
        return sorted(
            itertools.product(range(len(self._names)), range(len(self._names))), key=lambda pair: pair[0] != self._focus
        )

    def _long_responses(self) -> Table:
        layers = dict(zip(("value", "lower", "upper"), (self._values, *self._estimate.bands), strict=False))
        keys = {
            "period": np.repeat(np.array(self._periods, object), self._steps),
            "horizon": np.tile(np.arange(self._steps), len(self._periods)),
        }
        blocks = (
            keys
            | {"shock": self._names[shock], "response": self._names[response]}
            | {name: layer[:, :, response, shock].ravel() for name, layer in layers.items()}
            for response, shock in self._pairs()
        )
        columns = {
            "period": self._period,
            "shock": text("Shock"),
            "response": text("Response"),
            "horizon": tabulate.horizon_column(self._sample.frequency),
        }
        table = tabulate.stack(
            "All responses", columns | {name: Column(name.title()) for name in layers}, blocks, self._meaning
        )
        return Table(table.title, table.frame, table.columns, table.note, in_workbook=False)

    def _grid(self) -> Table:
        steps = {
            f"h{step}": Column(f"After {self._sample.frequency.duration(step)}" if step else "Impact")
            for step in range(self._steps)
        }
        blocks = (
            {
                "pair": f"{self._names[response]} to {self._names[shock]}",
                "period": self._periods,
                "unstable": (self._estimate.roots >= 1).astype(int),
            }
            | dict(zip(steps, self._values[:, :, response, shock].T, strict=True))
            for response, shock in self._pairs()
        )
        columns = {
            "pair": text("Response to shock"),
            "period": self._period,
            **steps,
            "unstable": tabulate.count("Explosive"),
        }
        return tabulate.stack(
            "Responses",
            columns,
            blocks,
            f"By date and by {self._sample.frequency.noun}s after the shock. {self._meaning}",
        )

    def _chosen_dates(self) -> Table:
        layers = dict(zip(("", "lower_", "upper_"), (self._values, *self._estimate.bands), strict=False))
        columns = {
            "shock": text("Shock to"),
            "horizon": tabulate.count(f"{self._sample.frequency.noun.title()}s after the shock"),
        }
        sources = {}
        for date, (prefix, layer) in itertools.product(self._estimate.dates, layers.items()):
            columns[prefix + self._periods[date]] = Column(f"{prefix[:-1].title()} {self._periods[date]}".strip())
            sources[prefix + self._periods[date]] = layer[date, :, self._focus]
        blocks = (
            {
                "shock": name,
                "horizon": np.arange(self._steps),
                **{key: values[:, shock] for key, values in sources.items()},
            }
            for shock, name in enumerate(self._names)
        )
        note = f"Responses of {self._settings.response}. {self._meaning}"
        note += f" The {self._band} reflects doubt about the coefficients only." * bool(self._estimate.bands)
        return tabulate.stack("Responses at chosen dates", columns, blocks, note)

    def _decomposition(self) -> Table:
        blocks = (
            {
                "response": name,
                "period": self._periods,
                **dict(zip(self._keys, self._estimate.shares[:, -1, response].T, strict=True)),
            }
            for response, name in enumerate(self._names)
        )
        columns = {"response": text("Variable"), "period": self._period} | dict(
            zip(self._keys, map(share, self._names), strict=True)
        )
        note = (
            f"Each shock's share of the forecast error variance {self._sample.frequency.duration(self._steps - 1)} "
            "on. It depends on the order."
        )
        return tabulate.stack("Variance decomposition", columns, blocks, note)

    def _coefficients(self) -> Table:
        lagged = list(itertools.product(range(1, self._settings.lags + 1), zip(self._keys, self._names, strict=True)))
        terms = {"constant": Column("Constant")} | {
            f"{key}_lag{lag}": Column(f"{name}, lag {lag}") for lag, (key, name) in lagged
        }
        blocks = (
            {
                "equation": name,
                "period": self._periods,
                **dict(zip(terms, self._estimate.coefficients[:, at].T, strict=True)),
            }
            for at, name in enumerate(self._names)
        )
        note = f"In the data's units, {self._settings.estimate}. Charts show up to four lags."
        return tabulate.stack(
            "Coefficients", {"equation": text("Equation"), "period": self._period, **terms}, blocks, note
        )

    def _volatility(self) -> Table:
        roots = self._estimate.roots
        values = {"period": self._periods, **dict(zip(self._keys, self._estimate.volatility.T, strict=True))}
        columns = {"period": self._period} | dict(zip(self._keys, map(Column, self._names), strict=True))
        columns |= {"largest_root": Column("Largest root"), "unstable": tabulate.count("Explosive")}
        note = (
            "The standard deviation of each variable's one-step error, and the VAR's largest root. From 1 up it is "
            "explosive."
        )
        return tabulate.stack(
            "Volatility and stability",
            columns,
            [values | {"largest_root": roots, "unstable": (roots >= 1).astype(int)}],
            note,
        )

    def _forecasts(self) -> Table:
        sample, estimate, ahead = self._sample, self._estimate, self._steps - 1
        past = min(len(sample.span), max(8 * sample.frequency.per_year, 2 * ahead))
        blocks = []
        for at, name in enumerate(self._names):
            history = sample.values[name][-past:]
            future = {"forecast": estimate.forecast[:, at]} | fans.quantile_bands(estimate.forecast_draws[:, :, at])
            blocks.append(
                {"variable": name, "period": sample.frequency.labels(sample.span.stop - past, past + ahead)}
                | fans.history_then(history, future)
            )
        columns = {"variable": text("Variable"), "period": self._period, **fans.fan_columns("")}
        note = (
            f"Iterated from the coefficients of {sample.periods[-1]}. Bands cover shocks and doubt about those "
            "coefficients, but not their further drift."
        )
        return tabulate.stack("Forecasts", columns, blocks, note)

    def _choice(self) -> Table:
        ranked = sorted(self._estimate.scores.items(), key=lambda item: -item[1])
        columns = {
            "lambda": Column("λ"),
            "shrinkage": Column("Shrinkage"),
            "log_score": Column("Log predictive likelihood"),
        }
        rows = [{"lambda": keep, "shrinkage": shrinkage, "log_score": score} for (keep, shrinkage), score in ranked]
        return tabulate.stack(
            "Choice of λ and shrinkage",
            columns,
            rows,
            "Summed over one-step forecasts after the training periods, best first.",
        )

    def _panels(self) -> list[Panel]:
        tables, names, estimate, focus = self._tables, self._names, self._estimate, self._settings.response
        dates, unit = [self._periods[date] for date in estimate.dates], self._sample.units[focus or ""]
        bands = (Band(f"lower_{dates[-1]}", f"upper_{dates[-1]}", f"{self._band}, {dates[-1]}"),) * bool(estimate.bands)
        compared = [
            Chart(
                f"Shock to {name}",
                "chosen_dates",
                tables["chosen_dates"].rows_where("shock", name),
                tuple(map(Line, reversed(dates))),
                bands,
                unit,
                x="horizon",
            )
            for name in names
        ]
        shade = "unstable" if estimate.roots.max() >= 1 else None
        steps = sorted({min(step, self._steps - 1) for step in (1, self._sample.frequency.per_year, self._steps - 1)})
        through_time, surfaces = [], []
        for name in names:
            title, rows = (
                f"Response of {focus} to {name}",
                tables["response_grid"].rows_where("pair", f"{focus} to {name}"),
            )
            limits = limits_without_spikes(self._values[:, steps, self._focus, names.index(name)])
            through_time.append(
                Chart(
                    title,
                    "response_grid",
                    rows,
                    tuple(Line(f"h{step}") for step in steps),
                    unit=unit,
                    limits=limits,
                    shade=shade,
                )
            )
            surfaces.append(
                Surface(title, "response_grid", rows, tuple(f"h{step}" for step in range(self._steps)), unit)
            )
        explorer = Responses(
            periods=tuple(self._periods),
            variables=names,
            units=tuple(self._sample.units[name] for name in names),
            kinds={self._kind: self._values, **self._kinds, "Share of variance": estimate.shares},
            bands=estimate.bands,
            band_label=self._band,
            unstable=(estimate.roots >= 1).astype(float),
            focus=(self._focus, self._most_changed()),
        )
        panels = [
            panel(tables, "effects", *compared, title="Summary"),
            Panel(
                "Explore responses",
                tables["response_grid"].note,
                "response_grid",
                charts=tuple(surfaces),
                responses=explorer,
            ),
            panel(
                tables,
                "response_grid",
                *through_time,
                title="Responses through time",
                rows=range(len(names) * len(self._periods)),
            ),
        ]
        for name in sorted(names, key=lambda name: name != focus):
            rows = tables["variance_decomposition"].rows_where("response", name)
            stacked = Chart(
                f"What moves {name}",
                "variance_decomposition",
                rows,
                tuple(map(Line, self._keys)),
                limits=(0, 1),
                kind="stacked",
            )
            terms = list(tables["coefficients"].columns)[3:]
            paths = [
                Chart(
                    f"On {other}",
                    "coefficients",
                    rows,
                    tuple(
                        Line(term, label=f"Lag {lag}") for lag, term in enumerate(terms[at :: len(names)][:4], start=1)
                    ),
                )
                for at, other in enumerate(names)
            ]
            panels.append(panel(tables, "variance_decomposition", stacked, rows=rows, variant=name))
            panels.append(panel(tables, "coefficients", *paths, rows=rows, variant=name))
        everything = range(len(self._periods))
        volatility = [
            Chart(name, "volatility", everything, (Line(key),)) for key, name in zip(self._keys, names, strict=True)
        ]
        volatility.append(Chart("Largest root", "volatility", everything, (Line("largest_root"),), shade=shade))
        future = self._sample.frequency.label(self._sample.span.stop)
        fan_charts = [
            fans.fan_chart(
                name,
                tables,
                "forecasts",
                tables["forecasts"].rows_where("variable", name),
                self._sample.units[name],
                future,
            )
            for name in names
        ]
        panels += [panel(tables, "volatility", *volatility), panel(tables, "forecasts", *fan_charts)]
        return [*panels, panel(tables, "choice")] if estimate.scores else panels

    def _most_changed(self) -> int:
        """The shock whose one-deviation effect on the variable of interest differs most between the dates compared."""
        dates = self._estimate.dates if len(self._estimate.dates) > 1 else [0, -1]
        effects = self._estimate.by_shock["deviation"][dates, :, self._focus]
        change = np.abs(effects[-1] - effects[0]).sum(axis=0)
        change[self._focus] = -1
        return int(change.argmax())

    def _findings(self) -> tuple[str, ...]:
        estimate, focus, shock = self._estimate, self._settings.response, self._most_changed()
        shares = estimate.shares[-1, -1, self._focus]
        others = sorted((at for at in range(len(shares)) if at != self._focus), key=lambda at: -shares[at])[:2]
        peaks = list_some(
            f"{figure(peak)} in {self._periods[date]}"
            for peak, date in zip(self._peaks(shock), estimate.dates, strict=True)
        )
        change = f"The effect that changed most is that of {self._names[shock]}. Its peak on {focus} was {peaks}."
        if estimate.bands and len(estimate.dates) > 1:
            lower, upper = (
                band[[estimate.dates[0], estimate.dates[-1]], 1:, self._focus, shock] for band in estimate.bands
            )
            apart = np.any(lower.max(axis=0) > upper.min(axis=0))
            change += f" The first and last {self._band}s " + (
                "part at some horizon." if apart else "overlap at every horizon after impact, so this may be chance."
            )
        return (
            f"In {self._periods[-1]}, its own shocks explain {shares[self._focus]:.0%} of the variance of {focus}, "
            "followed by "
            f"{list_some(f'{self._names[at]} ({shares[at]:.0%})' for at in others)}.",
            change,
            "The shocks are identified by the order of the variables alone. Another order can give other responses.",
        )

    def _unstable_warning(self) -> list[str]:
        span = self._sample.span[self._settings.training :]
        runs = [
            self._sample.frequency.describe(span[run.start : run.stop]) for run in runs_of(self._estimate.roots >= 1)
        ]
        handling = (
            "The last stable coefficients stand in there, where there are any."
            if self._settings.stability == "hold"
            else "Responses there do not die out."
        )
        return [f"The VAR is explosive in {list_some(runs, 4)}. {handling}"] if runs else []
