"""The method `regimes`, from series to result."""

import functools
import itertools
from collections.abc import Mapping

import numpy as np

from engine.errors import InputError
from engine.methods.method import Inputs
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import Fit, figures, fit_one_state, fit_regimes
from engine.methods.regimes.hamilton import ergodic, rows_of
from engine.methods.regimes.outlook import Outlook, check_size
from engine.methods.regimes.settings import SWITCHES, RegimeSettings
from engine.names import unique_names
from engine.numerics import residuals
from engine.numerics.arrays import Floats, runs_of
from engine.phrases import list_some
from engine.progress import Progress
from engine.results import tabulate
from engine.results.estimates import ESTIMATE_COLUMNS, search_warnings
from engine.results.result import Chart, Column, Line, Panel, Result, Table
from engine.results.tabulate import figure, panel, share, text
from engine.series.alignment import common_sample
from engine.series.growth import rate_of, with_unit_of_rate
from engine.series.sample import Sample, require_distinct_and_moving

_STATES = {2: ("normal", "shock"), 3: ("normal", "elevated", "shock")}
_MOST_PARAMETERS = 400


def run(inputs: Inputs, settings: RegimeSettings, progress: Progress) -> Result:
    data = inputs.series
    if not settings.variables:
        raise InputError("Choose at least one inflation series ('variables').")
    if not settings.switching:
        raise InputError("Something must differ between states. Choose it under 'switching'.")
    constrained, n = settings.model == "constrained", len(settings.variables)
    if constrained and (settings.states != 2 or len(settings.switching) < len(SWITCHES)):
        raise InputError(
            "The constrained model has two states and decides itself what switches. Leave 'states' and 'switching' as "
            "they were."
        )
    sample = common_sample(
        [with_unit_of_rate(data[name], settings.rate) for name in settings.variables], settings.start, settings.end
    )
    settings = settings.suited_to(sample.frequency)
    per_equation = 1 + n * settings.lags + n
    sample.require(
        settings.lags + max(20, 2 * per_equation * (1 if constrained else settings.states)), "this regime model"
    )
    require_distinct_and_moving(sample)
    if not constrained and settings.states * n * per_equation > _MOST_PARAMETERS:
        raise InputError(
            "This model has too many parameters to estimate in full. Use fewer series or lags, or the constrained "
            "'model'."
        )
    check_size(settings, (settings.years or 0) * sample.frequency.per_year)

    y = np.column_stack(list(sample.values.values()))
    fits = {
        "Regime model": fit_regimes(y, settings, functools.partial(progress.update, 0.1, "Searching for the maximum")),
        "Wilkie model": fit_one_state(y, settings.lags),
    }
    rates = {name: rate_of(data[name], settings.rate) for name in settings.variables}
    states = {state: f"{state.title()} state" for state in _STATES[settings.states]}
    outlook = Outlook(
        sample, settings, fits, rates, states, functools.partial(progress.update, 0.7, "Simulating scenarios")
    )
    return _Report(sample, settings, y, fits).result(outlook)


class _Report:
    def __init__(self, sample: Sample, settings: RegimeSettings, y: Floats, fits: Mapping[str, Fit]) -> None:
        self._sample, self._settings, self._fits = sample, settings, fits
        self._fit, self._names, self._states = fits["Regime model"], settings.variables, _STATES[settings.states]
        self._span, self._periods = sample.span[settings.lags :], sample.periods[settings.lags :]
        self._period, self._y = tabulate.period_column(sample.calendar), y[settings.lags :]
        self._x = rows_of(y, settings.lags)[:, : -len(self._names)]
        self._episodes = runs_of(self._fit.smoothed[:, -1] >= 0.5)
        taken = [
            "period",
            "shock_period",
            "state",
            *(f"{state}_{kind}" for state in self._states for kind in ("filtered", "smoothed")),
        ]
        self._keys = unique_names(self._names, taken)

    def result(self, outlook: Outlook) -> Result:
        fit, settings = self._fit, self._settings
        tables = {
            "states": self._state_table(),
            "probabilities": self._probabilities(),
            "episodes": self._episode_table(),
            "parameters": self._parameters(),
            "comparison": self._comparison(),
            "residuals": self._residual_table(),
            "fit": self._fit_table(),
            **outlook.tables,
        }
        status = (
            f"The search {'converged' if fit.converged else 'did not converge'}, from {settings.starts} "
            "starting points."
        )
        floor = (
            f"The variance floor, {settings.variance_floor:.2%} of the one-state variance, "
            f"{'binds' if fit.at_floor else 'does not bind'}."
        )
        return Result(
            title=f"Inflation regimes: {list_some(self._names, 3)}",
            settings=settings,
            tables=tables,
            panels=(*self._panels(tables), *outlook.panels()),
            findings=(*self._findings(), outlook.finding()),
            warnings=(*self._warnings(), *self._sample.warnings),
            notes=(self._sample.description, f"{status} {floor}", *outlook.notes),
            series={
                f"shock_{kind}": self._sample.series(
                    f"Shock probability, {kind}", getattr(fit, kind)[:, -1], "probability", True
                )
                for kind in ("smoothed", "filtered")
            },
        )

    def _state_table(self) -> Table:
        moves = self._fit.model.moves
        columns = {"state": text("State")} | {f"to_{state}": share(f"Moves to {state}") for state in self._states}
        columns |= {
            "duration": Column("Expected duration", f"{self._sample.frequency.noun}s"),
            "long_run_share": share("Long-run share"),
        }
        values = {
            "state": [state.title() for state in self._states],
            **{f"to_{state}": moves[:, at] for at, state in enumerate(self._states)},
        }
        values |= {"duration": 1 / (1 - np.diag(moves)), "long_run_share": ergodic(moves)}
        rule = (
            "larger variance"
            if "variance" in self._settings.switching
            else "higher mean"
            if "mean" in self._settings.switching
            else "higher persistence"
        )
        return tabulate.stack(
            "States",
            columns,
            [values],
            f"The transition matrix, by the state that is left. The shock state is the one with the {rule}.",
        )

    def _probabilities(self) -> Table:
        columns = {"period": self._period} | {
            key: Column(name, self._sample.units[name]) for key, name in zip(self._keys, self._names, strict=True)
        }
        values = {"period": self._periods, **dict(zip(self._keys, self._y.T, strict=True))}
        for (at, state), kind in itertools.product(reversed(list(enumerate(self._states))), ("smoothed", "filtered")):
            columns[f"{state}_{kind}"], values[f"{state}_{kind}"] = (
                share(f"{state.title()}, {kind}"),
                getattr(self._fit, kind)[:, at],
            )
        columns["shock_period"], values["shock_period"] = (
            tabulate.count("Shock period"),
            (self._fit.smoothed[:, -1] >= 0.5).astype(int),
        )
        note = (
            "Smoothed probabilities use all the data. Filtered ones use data up to their date, with parameters "
            "from all of it."
        )
        return tabulate.stack("Probabilities", columns, [values], note)

    def _episode_table(self) -> Table:
        first = self._names[0]
        rows = [
            {
                "start": self._periods[run[0]],
                "end": self._periods[run[-1]],
                "length": len(run),
                "mean": self._y[run, 0].mean(),
                "highest": self._y[run, 0].max(),
                "probability": self._fit.smoothed[run, -1].mean(),
            }
            for run in self._episodes
        ]
        columns = {
            "start": text("From"),
            "end": text("To"),
            "length": tabulate.count("Length", f"{self._sample.frequency.noun}s"),
        }
        columns |= {
            "mean": Column(f"Mean of {first}"),
            "highest": Column("Highest"),
            "probability": share("Mean probability"),
        }
        return tabulate.stack(
            "Shock episodes", columns, rows, "Periods whose smoothed probability of the shock state is at least a half."
        )

    def _parameters(self) -> Table:
        names, lags = self._names, range(1, self._settings.lags + 1)
        of = {name: f" of {name}" * (len(names) > 1) for name in names}
        terms = [(f"mean_{i}", f"mean{of[name]}") for i, name in enumerate(names, 1)]
        terms += [
            (f"lag{lag}_{i}_{j}", f"{name} on {other}, lag {lag}" if len(names) > 1 else f"coefficient on lag {lag}")
            for (i, name), lag, (j, other) in itertools.product(enumerate(names, 1), lags, enumerate(names, 1))
        ]
        terms += [(f"sd_{i}", f"standard deviation{of[name]}") for i, name in enumerate(names, 1)]
        terms += [
            (f"correlation_{i}_{j}", f"correlation of {a} and {b}")
            for (i, a), (j, b) in itertools.combinations(enumerate(names, 1), 2)
        ]
        labelled = [(f"{state}_{key}", f"{state.title()}: {label}") for state in self._states for key, label in terms]
        labelled += [
            (f"{old}_to_{new}", f"Moves from {old} to {new}") for old, new in itertools.product(self._states, repeat=2)
        ]
        assert self._fit.errors is not None
        unknown = "from steps 1 and 2" if self._settings.model == "constrained" else "no standard error"
        rows = [
            {
                "name": key,
                "label": label,
                "estimate": estimate,
                "standard_error": error,
                "remark": unknown * bool(np.isnan(error)),
            }
            for (key, label), estimate, error in zip(labelled, figures(self._fit.model), self._fit.errors, strict=True)
        ]
        rows += [
            {
                "name": f"wilkie_{key}",
                "label": f"Wilkie: {label}",
                "estimate": estimate,
                "standard_error": np.nan,
                "remark": "for comparison",
            }
            for (key, label), estimate in zip(terms, figures(self._fits["Wilkie model"].model), strict=False)
        ]
        note = (
            "A state's mean is where the series would settle if that state lasted. It is poorly known where "
            "persistence is near 1."
        )
        return tabulate.stack("Parameters", ESTIMATE_COLUMNS, rows, note)

    def _errors(self, fit: Fit) -> tuple[Floats, Floats]:
        """Under each period's likelier state: as they are, and in that state's standard deviations."""
        state = fit.smoothed.argmax(axis=1)
        errors = self._y - np.einsum("tik,tk->ti", fit.model.coefficients[state], self._x)
        return errors, errors / np.sqrt(np.diagonal(fit.model.covariances, axis1=1, axis2=2))[state]

    def _aicc(self, fit: Fit) -> float:
        n, k = len(self._y), fit.parameter_count
        return -2 * fit.log_likelihood + 2 * n * k / (n - k - 1) if n > k + 1 else np.nan

    def _comparison(self) -> Table:
        lags = residuals.portmanteau_lags(len(self._y), self._sample.frequency.per_year)
        sides = []
        for fit in self._fits.values():
            side = {
                "Log-likelihood": fit.log_likelihood,
                "Parameters": fit.parameter_count,
                "AICc (lower is better)": self._aicc(fit),
            }
            for name, values, errors, scaled in zip(
                self._names, self._y.T, *(one.T for one in self._errors(fit)), strict=True
            ):
                prefix = f"{name}: " * (len(self._names) > 1)
                side[f"{prefix}R²"] = 1 - np.mean(errors**2) / values.var()
                side[f"{prefix}Skewness of residuals"] = residuals.skewness(scaled)
                side[f"{prefix}Portmanteau test, {lags} lags, p-value"] = residuals.ljung_box(scaled, lags)[1]
                side[f"{prefix}Turning-point test, p-value"] = residuals.turning_points(scaled)[1]
                side[f"{prefix}Difference-sign test, p-value"] = residuals.difference_sign(scaled)[1]
            sides.append(side)
        columns = {
            "measure": text("Measure"),
            "regimes": Column("Regime model", style="mixed"),
            "wilkie": Column("Wilkie model", style="mixed"),
        }
        values = {"measure": list(sides[0]), "regimes": list(sides[0].values()), "wilkie": list(sides[1].values())}
        note = (
            "Wilkie's model has one state. Residuals are those of each period's likelier state, standardised; picking "
            "it with hindsight "
            "flatters R². A p-value below 0.05 says that residuals are not random."
        )
        note += " AICc needs more periods than parameters." * bool(np.isnan(self._aicc(self._fit)))
        return tabulate.stack("Against the Wilkie model", columns, [values], note)

    def _residual_table(self) -> Table:
        switching, wilkie = (self._errors(fit)[1].T for fit in self._fits.values())
        blocks = [
            {"series": name, "period": self._periods, "regimes": switching[at], "wilkie": wilkie[at]}
            for at, name in enumerate(self._names)
        ]
        columns = {
            "series": text("Series"),
            "period": self._period,
            "regimes": Column("Regime model"),
            "wilkie": Column("Wilkie model"),
        }
        return tabulate.stack("Residuals", columns, blocks, "In standard deviations of each period's likelier state.")

    def _fit_table(self) -> Table:
        fit, wilkie = self._fits.values()
        rows = [
            ("log_likelihood", "Log-likelihood", fit.log_likelihood),
            ("aicc", "AICc", self._aicc(fit)),
            ("wilkie_log_likelihood", "Log-likelihood of Wilkie's model", wilkie.log_likelihood),
            ("wilkie_aicc", "AICc of Wilkie's model", self._aicc(wilkie)),
            ("observations", "Observations scored", len(self._y)),
            ("converged", "Converged (1 = yes, 0 = no)", fit.converged),
            ("variance_floor", "Variance floor, as a share of the one-state variance", self._settings.variance_floor),
            ("at_floor", "A state is at the floor (1 = yes, 0 = no)", fit.at_floor),
        ]
        return tabulate.figures(
            "Fit", rows, "The likelihood is conditional on the first observation, and starts from the long-run shares."
        )

    def _panels(self, tables: Mapping[str, Table]) -> list[Panel]:
        rows, unit = range(len(self._y)), self._sample.units[self._names[0]]
        shaded = Chart(
            f"{list_some(self._names, 3)}, with shock periods shaded",
            "probabilities",
            rows,
            tuple(map(Line, self._keys)),
            unit=unit,
            shade="shock_period",
        )
        chances = [
            Chart(
                f"Probability of the {state} state",
                "probabilities",
                rows,
                (Line(f"{state}_smoothed"), Line(f"{state}_filtered", "dashed")),
                limits=(0, 1),
            )
            for state in reversed(self._states[1:])
        ]
        errors = [
            Chart(
                name,
                "residuals",
                tables["residuals"].rows_where("series", name),
                (Line("regimes"), Line("wilkie", "dashed")),
                unit="standard deviations",
            )
            for name in self._names
        ]
        return [
            panel(tables, "states", shaded, title="Summary"),
            panel(tables, "probabilities", *chances),
            *(panel(tables, name) for name in ("episodes", "parameters", "comparison")),
            panel(tables, "residuals", *errors),
            panel(tables, "fit"),
        ]

    def _findings(self) -> list[str]:
        fit, frequency = self._fit, self._sample.frequency
        spans = [frequency.describe(self._span[run.start : run.stop]) for run in self._episodes]
        findings = [
            f"In {self._periods[-1]} the probability of the shock state is {fit.filtered[-1, -1]:.0%}. A shock lasts "
            f"{figure(1 / (1 - fit.model.moves[-1, -1]))} {frequency.noun}s on average, and takes "
            f"{ergodic(fit.model.moves)[-1]:.0%} of the time.",
            f"Shock periods: {list_some(spans, 5)}."
            if spans
            else "No period is more likely than not to be a shock period.",
        ]
        own, wilkie = map(self._aicc, self._fits.values())
        if not np.isnan(own):
            verdict = (
                "the regimes are worth their extra parameters"
                if own < wilkie
                else "Wilkie's one-state model is the better one"
            )
            findings.append(f"By AICc, {verdict} ({own:,.1f} with regimes, {wilkie:,.1f} without).")
        return findings

    def _warnings(self) -> list[str]:
        fit = self._fit
        assert fit.errors is not None
        bound = (
            "σ, so the shock state is no more volatile"
            if self._settings.model == "constrained"
            else "a probability of moving between states, which is 0 or 1"
        )
        warnings = search_warnings(fit.converged, [bound] * fit.on_bound, fit.errors)
        if fit.at_floor:
            warnings.append(
                "One state's variance is at the floor: it fits its periods almost exactly, and may be no real regime. "
                "Try a higher 'variance_floor'."
            )
        if (fewest := fit.smoothed.sum(axis=0).min()) < 3 * self._x.shape[1] + 2:
            warnings.append(
                f"One state rests on about {self._sample.frequency.duration(round(fewest))}, too few to say much "
                "about it."
            )
        if not scenarios.is_stable(fit.model):
            warnings.append(
                "The fitted model is explosive, so its scenarios widen without limit. Do not use the long horizons."
            )
        return warnings
