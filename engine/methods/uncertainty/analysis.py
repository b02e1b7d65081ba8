"""The method `uncertainty`, from series to result."""

import numpy as np

from engine.errors import InputError
from engine.methods.method import Inputs
from engine.methods.uncertainty import kim
from engine.methods.uncertainty.fit import NOISE_FLOOR, Fit, fit_uncertainty
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.numerics.arrays import is_constant, runs_of
from engine.phrases import list_some
from engine.progress import Progress
from engine.results import tabulate
from engine.results.estimates import ESTIMATE_COLUMNS, search_warnings
from engine.results.result import Chart, Column, Line, Result, Table
from engine.results.tabulate import figure, panel, share
from engine.series.alignment import common_sample
from engine.series.sample import Sample

_FEWEST = 40
_MEANINGS = (
    "Trend shocks, usual size (q₀)",
    "Trend shocks, extra when high (q₁)",
    "Passing shocks, usual size (h₀)",
    "Passing shocks, extra when high (h₁)",
    "Mean shift, long-run state high (μ₂)",
    "Mean shift, short-run state high (μ₃)",
    "Mean shift, both high (μ₄)",
    "Long-run state stays low",
    "Long-run state stays high",
    "Short-run state stays low",
    "Short-run state stays high",
)
_KINDS = {"short_run": "Short-run", "long_run": "Long-run"}


def run(inputs: Inputs, settings: UncertaintySettings, progress: Progress) -> Result:
    data = inputs.series
    if not settings.series:
        raise InputError("Choose the inflation series ('series').")
    sample = common_sample([data[settings.series]], settings.start, settings.end)
    sample.require(_FEWEST, "inflation uncertainty")
    values, unit = sample.values[settings.series], sample.units[settings.series]
    if is_constant(np.diff(values)):
        raise InputError(
            f"'{settings.series}' is constant or a straight line, so it has no uncertainty. Check its transformation."
        )
    fit = fit_uncertainty(values, settings, progress)
    filtered, smoothed = kim.states(values, fit.parameters)

    paths = {kind: getattr(smoothed, kind) for kind in _KINDS} | {
        f"{kind}_filtered": getattr(filtered, kind) for kind in _KINDS
    }
    labels = {kind: f"{word} uncertainty" for kind, word in _KINDS.items()}
    labels |= {f"{kind}_filtered": f"{label}, filtered" for kind, label in labels.items()}
    q0, q1, h0, h1 = fit.parameters[:4]
    variances = {
        "short_run_variance": h0**2 + smoothed.short_run * ((h0 + h1) ** 2 - h0**2),
        "long_run_variance": q0**2 + smoothed.long_run * ((q0 + q1) ** 2 - q0**2),
    }
    variance_labels = {f"{kind}_variance": f"{word} variance" for kind, word in _KINDS.items()}
    period = {"period": tabulate.period_column(sample.calendar)}
    trends = {
        "inflation": values,
        "trend": smoothed.trend,
        "underlying": smoothed.trend + smoothed.shift,
        "trend_filtered": filtered.trend,
    }
    trend_labels = [settings.series, "Trend", "Trend with the states' shifts", "Trend, filtered"]
    tables = {
        "parameters": _parameters(fit, settings),
        "probabilities": tabulate.stack(
            "Probabilities",
            period
            | {key: share(label) for key, label in labels.items()}
            | {key: Column(label) for key, label in variance_labels.items()},
            [{"period": sample.periods, **paths, **variances}],
            "The probability of each high-variance state. Short-run: large shocks that pass. Long-run: large "
            "shocks to the "
            "trend. Smoothed values use all the data; filtered ones use data up to their date, with parameters from "
            "all of it.",
        ),
        "trend": tabulate.stack(
            "Trend",
            period | {key: Column(label, unit) for key, label in zip(trends, trend_labels, strict=True)},
            [{"period": sample.periods, **trends}],
            "Inflation and its permanent part, smoothed with all the data.",
        ),
        "fit": tabulate.figures(
            "Fit",
            [
                ("log_likelihood", "Log-likelihood", fit.log_likelihood),
                ("observations", "Observations scored", len(values) - 1),
                ("converged", "Converged (1 = yes, 0 = no)", fit.converged),
                (
                    "agreeing_starts",
                    f"Of the best {fit.finalists} searches, those that reached this maximum",
                    fit.agreeing,
                ),
            ],
            "The first observation places the trend, and is not scored.",
        ),
    }
    rows = range(len(values))
    trend = Chart(
        f"{settings.series} and its trend",
        "trend",
        rows,
        (Line("inflation", "outcome"), Line("trend"), *[Line("underlying")] * settings.mean_shifts),
        unit=unit,
    )
    both = Chart("Probability of high uncertainty", "probabilities", rows, tuple(map(Line, _KINDS)), limits=(0, 1))
    each = [
        Chart(labels[kind], "probabilities", rows, (Line(kind), Line(f"{kind}_filtered", "dashed")), limits=(0, 1))
        for kind in _KINDS
    ]
    return Result(
        title=f"Inflation uncertainty: {settings.series}",
        settings=settings,
        tables=tables,
        panels=(
            panel(tables, "parameters", trend, both, title="Summary"),
            panel(tables, "probabilities", *each),
            panel(
                tables,
                "trend",
                Chart(trend.title, "trend", rows, (*trend.lines, Line("trend_filtered", "dashed")), unit=unit),
            ),
            panel(tables, "parameters"),
            panel(tables, "fit"),
        ),
        findings=_findings(sample, smoothed, unit),
        warnings=(*_warnings(fit), *sample.warnings),
        notes=(
            sample.description,
            f"The search {'converged' if fit.converged else 'did not converge'}, from {settings.starts} "
            "starting points.",
        ),
        series={
            key: sample.series((labels | variance_labels)[key], path, "probability" * (key in paths), True)
            for key, path in (paths | variances).items()
        },
    )


def _parameters(fit: Fit, settings: UncertaintySettings) -> Table:
    rows = [
        {
            "label": label,
            "estimate": estimate,
            "standard_error": error,
            "name": name,
            "remark": "on its bound" if bound else "no standard error" if np.isnan(error) else "",
        }
        for name, label, estimate, error, bound in zip(
            kim.PARAMETERS, _MEANINGS, fit.parameters, fit.errors, fit.on_bound, strict=True
        )
        if settings.mean_shifts or not name.startswith("mu")
    ]
    note = (
        f"Sizes are standard deviations. h₀ is at least {NOISE_FLOOR:.0%} of the standard deviation of the series' "
        "changes."
    )
    return tabulate.stack("Parameters", ESTIMATE_COLUMNS, rows, note)


def _findings(sample: Sample, smoothed: kim.States, unit: str) -> tuple[str, ...]:
    findings = [
        f"In {sample.periods[-1]} trend inflation is {tabulate.with_unit(smoothed.trend[-1], unit)}"
        + f", or {figure(smoothed.trend[-1] + smoothed.shift[-1])} with the states' shifts in the mean"
        * bool(smoothed.shift.any())
        + f". The probability of high uncertainty is {smoothed.short_run[-1]:.0%} for the short run and "
        f"{smoothed.long_run[-1]:.0%} for the long run."
    ]
    for kind, word in _KINDS.items():
        runs = sorted(runs_of(getattr(smoothed, kind) >= 0.5), key=len, reverse=True)
        spans = [sample.frequency.describe(sample.span[run.start : run.stop]) for run in sorted(runs[:4], key=min)]
        more = f", and in {len(runs) - 4} shorter spells" * (len(runs) > 4)
        findings.append(
            f"{word} uncertainty was high in {list_some(spans)}{more}."
            if runs
            else f"{word} uncertainty was never likely to be high."
        )
    return tuple(findings)


def _warnings(fit: Fit) -> list[str]:
    warnings = search_warnings(
        fit.converged, [label for label, bound in zip(_MEANINGS, fit.on_bound, strict=True) if bound], fit.errors
    )
    if fit.agreeing == 1:
        warnings.append(
            "Only one search reached this maximum, so a higher one may exist. Try more starting points ('starts')."
        )
    return warnings
