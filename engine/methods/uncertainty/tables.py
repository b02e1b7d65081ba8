"""The tables of inflation uncertainty."""

from collections.abc import Mapping

import numpy as np

from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.parameters import NOISE_FLOOR, PARAMETERS
from engine.numerics.arrays import Floats
from engine.results import tabulate
from engine.results.estimates import ESTIMATE_COLUMNS
from engine.results.result import Column, Table
from engine.results.tabulate import share
from engine.series.sample import Sample

PARAMETER_LABELS = {
    "q0": "Trend shocks, usual size (q₀)",
    "q1": "Trend shocks, extra when high (q₁)",
    "h0": "Passing shocks, usual size (h₀)",
    "h1": "Passing shocks, extra when high (h₁)",
    "mu2": "Mean shift, long-run state high (μ₂)",
    "mu3": "Mean shift, short-run state high (μ₃)",
    "mu4": "Mean shift, both high (μ₄)",
    "long_low_stays": "Long-run state stays low",
    "long_high_stays": "Long-run state stays high",
    "short_low_stays": "Short-run state stays low",
    "short_high_stays": "Short-run state stays high",
}


def tables_of(sample: Sample, name: str, fit: Fit) -> dict[str, Table]:
    return {
        "parameters": _parameters(fit),
        "probabilities": _probabilities(sample, fit),
        "trend": _trend(sample, name, fit),
        "fit": _fit(sample, fit),
    }


def measures_of(fit: Fit) -> dict[str, tuple[Column, Floats]]:
    """The measures of uncertainty, which are both a table and series for other analyses."""
    return {
        "short_run": (share("Short-run uncertainty"), fit.smoothed.short_run),
        "long_run": (share("Long-run uncertainty"), fit.smoothed.long_run),
        "short_run_filtered": (share("Short-run uncertainty, filtered"), fit.filtered.short_run),
        "long_run_filtered": (share("Long-run uncertainty, filtered"), fit.filtered.long_run),
        "short_run_variance": (Column("Short-run variance"), fit.short_run_variance),
        "long_run_variance": (Column("Long-run variance"), fit.long_run_variance),
    }


def _parameters(fit: Fit) -> Table:
    rows = [
        {
            "name": parameter.name,
            "label": PARAMETER_LABELS[parameter.name],
            "estimate": fit.parameters[at],
            "standard_error": fit.errors[at],
            "remark": _remark(fit, at),
        }
        for at, parameter in enumerate(PARAMETERS)
        if fit.estimated[at]
    ]
    note = (
        "Sizes are standard deviations. "
        f"h₀ is at least {NOISE_FLOOR:.0%} of the standard deviation of the series' changes."
    )
    return tabulate.stack("Parameters", ESTIMATE_COLUMNS, rows, note)


def _remark(fit: Fit, at: int) -> str:
    if fit.on_bound[at]:
        return "on its bound"
    return "no standard error" if np.isnan(fit.errors[at]) else ""


def _probabilities(sample: Sample, fit: Fit) -> Table:
    note = (
        "The probability of each high-variance state. "
        "Short-run: large shocks that pass. Long-run: large shocks to the trend. "
        "Smoothed values use all the data; filtered ones use data up to their date, with parameters from all of it."
    )
    return _by_period("Probabilities", sample, measures_of(fit), note)


def _trend(sample: Sample, name: str, fit: Fit) -> Table:
    unit = sample.units[name]
    paths = {
        "inflation": (Column(name, unit), sample.values[name]),
        "trend": (Column("Trend", unit), fit.smoothed.trend),
        "underlying": (Column("Trend with the states' shifts", unit), fit.smoothed.trend + fit.smoothed.shift),
        "trend_filtered": (Column("Trend, filtered", unit), fit.filtered.trend),
    }
    return _by_period("Trend", sample, paths, "Inflation and its permanent part, smoothed with all the data.")


def _by_period(title: str, sample: Sample, paths: Mapping[str, tuple[Column, Floats]], note: str) -> Table:
    columns = {"period": tabulate.period_column(sample.calendar)} | {key: column for key, (column, _) in paths.items()}
    block = {"period": sample.periods} | {key: values for key, (_, values) in paths.items()}
    return tabulate.stack(title, columns, [block], note)


def _fit(sample: Sample, fit: Fit) -> Table:
    rows = [
        ("log_likelihood", "Log-likelihood", fit.log_likelihood),
        ("observations", "Observations scored", len(sample.span) - 1),
        ("converged", "Converged (1 = yes, 0 = no)", fit.converged),
        ("agreeing_starts", f"Of the best {fit.finalists} searches, those that reached this maximum", fit.agreeing),
    ]
    return tabulate.figures("Fit", rows, "The first observation places the trend, and is not scored.")
