"""The tables of the fitted regime model."""

import itertools

import numpy as np

from engine.framework.outliers import SHADE_COLUMN
from engine.methods.regimes.fit import REGIME_MODEL, STATES, WILKIE_MODEL, Fit, Fits, figures
from engine.methods.regimes.hamilton import ergodic
from engine.methods.regimes.reading import Reading
from engine.methods.regimes.settings import RegimeSettings
from engine.names import unique_names
from engine.numerics import residuals
from engine.numerics.arrays import runs_of
from engine.results import tabulate
from engine.results.estimates import ESTIMATE_COLUMNS
from engine.results.result import Column, Table
from engine.results.tabulate import Block, Filled, share, text
from engine.series.sample import Sample


def fit_tables(reading: Reading) -> dict[str, Table]:
    return {
        "states": _states(reading),
        "probabilities": _probabilities(reading),
        "episodes": _episodes(reading),
        "parameters": _parameters(reading.settings, reading.fits),
        "comparison": _comparison(reading.sample, reading.fits),
        "residuals": _residuals(reading.sample, reading.fits),
        "fit": _fit(reading),
    }


def series_keys(settings: RegimeSettings) -> list[str]:
    """Name the series' columns in the table of probabilities, so that they do not clash with its others."""
    chances = [f"{state}_{kind}" for state in STATES[settings.states] for kind in ("filtered", "smoothed")]
    return unique_names(settings.variables, ["period", "shock_period", "state", *chances, *SHADE_COLUMN])


def _states(reading: Reading) -> Table:
    sample, name = reading.sample, reading.settings.variables[0]
    states, moves = STATES[reading.settings.states], reading.fits.regimes.model.moves
    characters = reading.characters[name]
    columns: Filled = {
        "state": (text("State"), [state.title() for state in states]),
        **{f"to_{state}": (share(f"Moves to {state}"), moves[:, at]) for at, state in enumerate(states)},
        "duration": (Column("Expected duration", f"{sample.frequency.noun}s"), 1 / (1 - np.diag(moves))),
        "long_run_share": (share("Long-run share"), ergodic(moves)),
        "average": (Column(f"Average of {name}", sample.units[name]), [one.average for one in characters]),
        "typical_move": (Column("Typical move", reading.unit_of_moves(name)), [one.move for one in characters]),
        "character": (
            text("What it is like"),
            [one.description.capitalize() or "Nothing marked" for one in characters],
        ),
    }
    note = (
        f"The transition matrix, by the state that is left. The shock state is {_mark_of_shock(reading)}. "
        "The long-run share follows from the matrix. It can exceed the share of dated periods, which leaves out "
        "every period whose probability is under a half."
    )
    return tabulate.table("States", columns, note=note)


def _mark_of_shock(reading: Reading) -> str:
    settings = reading.settings
    if settings.constrained:
        return "the one whose means and variance may be higher"
    marks = {"variance": "larger variance", "mean": "higher mean", "persistence": "higher persistence"}
    mark = next(mark for part, mark in marks.items() if part in settings.switching)
    if settings.shock == "volatile":
        return f"the one with the {mark}"
    return f"the rare one or, if that does not decide, the one with the {mark}"


def _probabilities(reading: Reading) -> Table:
    sample, settings, fits = reading.sample, reading.settings, reading.fits
    columns = _period_column(sample, fits)
    for key, name, values in zip(series_keys(settings), settings.variables, fits.scored.T, strict=True):
        columns[key] = Column(name, sample.units[name]), values
    for at, state in reversed(list(enumerate(STATES[settings.states]))):
        for kind, chances in [("smoothed", fits.regimes.smoothed), ("filtered", fits.regimes.filtered)]:
            columns[f"{state}_{kind}"] = share(f"{state.title()}, {kind}"), chances[:, at]
    columns["shock_period"] = tabulate.count("Shock period"), reading.dated.astype(int)
    note = (
        "Smoothed probabilities use all the data. "
        "Filtered ones use data up to their date, with parameters from all of it."
    )
    return tabulate.table("Probabilities", {**columns, **_outlier_column(fits)}, note=note)


def _period_column(sample: Sample, fits: Fits) -> dict[str, tuple[Column, object]]:
    return {"period": (tabulate.period_column(sample.calendar), sample.periods[fits.lags :])}


def _outlier_column(fits: Fits) -> Filled:
    return {"unusual": (SHADE_COLUMN["unusual"], fits.outliers.flags[fits.lags :].astype(int))}


def _episodes(reading: Reading) -> Table:
    sample, fits = reading.sample, reading.fits
    periods = sample.periods[fits.lags :]
    episodes = runs_of(reading.dated)
    values = [fits.scored[episode, 0] for episode in episodes]
    columns: Filled = {
        "start": (text("From"), [periods[episode[0]] for episode in episodes]),
        "end": (text("To"), [periods[episode[-1]] for episode in episodes]),
        "length": (tabulate.count("Length", f"{sample.frequency.noun}s"), [len(episode) for episode in episodes]),
        "mean": (Column(f"Mean of {reading.settings.variables[0]}"), [one.mean() for one in values]),
        "highest": (Column("Highest"), [one.max() for one in values]),
        "probability": (share("Mean probability"), [fits.regimes.smoothed[episode, -1].mean() for episode in episodes]),
        "lowest": (Column("Lowest"), [one.min() for one in values]),
    }
    note = "Periods whose smoothed probability of the shock state is at least a half."
    return tabulate.table("Shock episodes", columns, note=note)


def _parameters(settings: RegimeSettings, fits: Fits) -> Table:
    states, terms = STATES[settings.states], _terms(settings)
    labelled = [(f"{state}_{key}", f"{state.title()}: {label}") for state in states for key, label in terms]
    labelled += [(f"{old}_to_{new}", f"Moves from {old} to {new}") for old, new in itertools.product(states, repeat=2)]
    why_no_error = "from steps 1 and 2" if settings.constrained else "no standard error"
    rows = [
        _estimate(key, label, value, error, why_no_error if np.isnan(error) else "")
        for (key, label), value, error in zip(labelled, figures(fits.regimes.model), fits.regimes.errors, strict=True)
    ]
    rows += [
        _estimate(f"wilkie_{key}", f"Wilkie: {label}", value, np.nan, "for comparison")
        for (key, label), value in zip(terms, figures(fits.wilkie.model), strict=False)
    ]
    note = (
        "A state's mean is where the series would settle if that state lasted. "
        "It is poorly known where persistence is near 1."
    )
    return tabulate.stack("Parameters", ESTIMATE_COLUMNS, rows, note)


def _estimate(name: str, label: str, value: float, error: float, remark: str) -> Block:
    return {"name": name, "label": label, "estimate": value, "standard_error": error, "remark": remark}


def _terms(settings: RegimeSettings) -> list[tuple[str, str]]:
    """The key and the label of each of one state's `figures`."""
    lags = range(1, settings.lags + 1)
    if len(settings.variables) == 1:
        slopes = [(f"lag{lag}_1_1", f"coefficient on lag {lag}") for lag in lags]
        return [("mean_1", "mean"), *slopes, ("sd_1", "standard deviation")]
    numbered = list(enumerate(settings.variables, start=1))
    means = [(f"mean_{i}", f"mean of {name}") for i, name in numbered]
    slopes = [
        (f"lag{lag}_{i}_{j}", f"{name} on {other}, lag {lag}")
        for (i, name), lag, (j, other) in itertools.product(numbered, lags, numbered)
    ]
    deviations = [(f"sd_{i}", f"standard deviation of {name}") for i, name in numbered]
    correlations = [
        (f"correlation_{i}_{j}", f"correlation of {name} and {other}")
        for (i, name), (j, other) in itertools.combinations(numbered, 2)
    ]
    return [*means, *slopes, *deviations, *correlations]


def _comparison(sample: Sample, fits: Fits) -> Table:
    regimes, wilkie = _measures(sample, fits, fits.regimes), _measures(sample, fits, fits.wilkie)
    columns: Filled = {
        "measure": (text("Measure"), list(regimes)),
        "regimes": (Column(REGIME_MODEL, style="mixed"), list(regimes.values())),
        "wilkie": (Column(WILKIE_MODEL, style="mixed"), list(wilkie.values())),
    }
    note = (
        "Wilkie's model has one state. The likelihood and AICc often favour regimes even in noise: go by the test. "
        "Residuals are those of each period's likelier state, standardised; picking it with hindsight flatters R². "
        "A p-value below 0.05 says that residuals are not random."
    )
    if np.isnan(fits.regimes.aicc):
        note += " AICc needs more periods than parameters."
    return tabulate.table("Against the Wilkie model", columns, note=note)


def _measures(sample: Sample, fits: Fits, fit: Fit) -> dict[str, float]:
    lags = residuals.portmanteau_lags(fit.observations, sample.frequency.per_year)
    measures = {
        "Log-likelihood": fit.log_likelihood,
        "Parameters": fit.parameter_count,
        "AICc (lower is better)": fit.aicc,
    }
    errors, standardised = (part[fits.used] for part in fits.residuals(fit))
    for at, name in enumerate(sample.values):
        prefix = f"{name}: " if len(sample.values) > 1 else ""
        column = standardised[:, at]
        measures |= {
            f"{prefix}R²": 1 - np.mean(errors[:, at] ** 2) / fits.scored[fits.used, at].var(),
            f"{prefix}Skewness of residuals": residuals.skewness(column),
            f"{prefix}Portmanteau test, {lags} lags, p-value": residuals.ljung_box(column, lags)[1],
            f"{prefix}Turning-point test, p-value": residuals.turning_points(column)[1],
            f"{prefix}Difference-sign test, p-value": residuals.difference_sign(column)[1],
        }
    return measures


def _residuals(sample: Sample, fits: Fits) -> Table:
    _, regimes = fits.residuals(fits.regimes)
    _, wilkie = fits.residuals(fits.wilkie)
    blocks = [
        {
            "series": (text("Series"), name),
            **_period_column(sample, fits),
            "regimes": (Column(REGIME_MODEL), regimes[:, at]),
            "wilkie": (Column(WILKIE_MODEL), wilkie[:, at]),
            **_outlier_column(fits),
        }
        for at, name in enumerate(sample.values)
    ]
    return tabulate.table("Residuals", *blocks, note="In standard deviations of each period's likelier state.")


def _fit(reading: Reading) -> Table:
    settings, fit, wilkie = reading.settings, reading.fits.regimes, reading.fits.wilkie
    normal, shuffled = reading.evidence.normal, reading.evidence.shuffled
    rows = [
        ("log_likelihood", "Log-likelihood", fit.log_likelihood),
        ("aicc", "AICc", fit.aicc),
        ("wilkie_log_likelihood", "Log-likelihood of Wilkie's model", wilkie.log_likelihood),
        ("wilkie_aicc", "AICc of Wilkie's model", wilkie.aicc),
        ("observations", "Observations scored", fit.observations),
        ("converged", "Converged (1 = yes, 0 = no)", fit.converged),
        ("starts", "Starting points of the search", settings.starts),
        ("variance_floor", "Variance floor, as a share of the one-state variance", settings.variance_floor),
        ("at_floor", "A state is at the floor (1 = yes, 0 = no)", fit.at_floor),
    ]
    if normal:
        rows.append(("p_value", "P-value against one state with normal errors", normal.p_value))
        rows.append(("simulations", "Simulations that this test took", normal.draws))
    if shuffled:
        rows.append(
            ("p_value_shuffled", "P-value against one state with more lags and shuffled errors", shuffled.p_value)
        )
    note = "The likelihood is conditional on the first observation, and starts from the long-run shares."
    return tabulate.figures("Fit", rows, note)
