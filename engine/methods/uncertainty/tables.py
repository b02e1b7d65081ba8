"""The tables of inflation uncertainty."""

import numpy as np

from engine.framework.outliers import SHADE_COLUMN, OutlierPeriods
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.parameters import KINDS, NOISE_FLOOR, PARAMETERS, Kind
from engine.methods.uncertainty.verdict import Standing, Verdict
from engine.numerics.arrays import Floats, runs_of
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import list_some
from engine.results import tabulate
from engine.results.estimates import ESTIMATE_COLUMNS
from engine.results.result import Column, Table
from engine.results.tabulate import Filled, period_column, share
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
KIND_LABELS: dict[Kind, str] = {"short_run": "Short-run", "long_run": "Long-run"}
SPELL_COLUMN = "high_spell"
_UNCLEAR = "Kind unclear"


def tables_of(sample: Sample, name: str, verdict: Verdict, outliers: OutlierPeriods) -> dict[str, Table]:
    shades = {key: (column, outliers.flags.astype(int)) for key, column in SHADE_COLUMN.items()}
    shades[SPELL_COLUMN] = (tabulate.count("Spell of high uncertainty"), verdict.in_a_spell.astype(int))
    tables = {
        "parameters": _parameters(verdict.fit),
        "probabilities": _probabilities(sample, verdict, shades),
        "trend": _trend(sample, name, verdict.fit, shades),
        "fit": _fit(verdict),
    }
    if verdict.dated:
        tables["spells"] = _spells(sample, name, verdict)
    return tables | outliers.tables()


def kind_label(verdict: Verdict, kind: Kind) -> str:
    return _UNCLEAR if verdict.standing[kind] is Standing.KIND_UNCLEAR else KIND_LABELS[kind]


def measures_of(fit: Fit) -> dict[str, tuple[Column, Floats]]:
    """Return the measures of uncertainty, which are both a table and series for other analyses."""
    return {
        "short_run": (share("Short-run uncertainty"), fit.smoothed.short_run),
        "long_run": (share("Long-run uncertainty"), fit.smoothed.long_run),
        "short_run_filtered": (share("Short-run uncertainty, filtered"), fit.filtered.short_run),
        "long_run_filtered": (share("Long-run uncertainty, filtered"), fit.filtered.long_run),
        "short_run_variance": (Column("Short-run variance"), fit.expected_variance("short_run")),
        "long_run_variance": (Column("Long-run variance"), fit.expected_variance("long_run")),
    }


def _parameters(fit: Fit) -> Table:
    names = np.array([parameter.name for parameter in PARAMETERS])[fit.estimated].tolist()
    remarks = np.select([fit.on_bound, np.isnan(fit.errors)], ["on its bound", "no standard error"], "")
    block = {
        "name": names,
        "label": [PARAMETER_LABELS[name] for name in names],
        "estimate": fit.parameters[fit.estimated],
        "standard_error": fit.errors[fit.estimated],
        "remark": remarks[fit.estimated].tolist(),
    }
    note = (
        "Sizes are standard deviations. "
        f"h₀ is at least {NOISE_FLOOR:.0%} of the standard deviation of the series' changes."
    )
    return tabulate.stack("Parameters", ESTIMATE_COLUMNS, [block], note)


def _probabilities(sample: Sample, verdict: Verdict, shades: Filled) -> Table:
    note = (
        "The probability of each high-variance state. "
        "Short-run: large shocks that pass. Long-run: large shocks to the trend. "
        "Smoothed values use all the data; filtered ones use data up to their date, with parameters from all of it."
    )
    if unsupported := [KIND_LABELS[kind].lower() for kind in KINDS if verdict.standing[kind] is not Standing.SUPPORTED]:
        note += (
            f" The {list_some(unsupported)} probabilities are not shown to mark changes in that kind of uncertainty."
        )
    return _by_period("Probabilities", sample, {**measures_of(verdict.fit), **shades}, note)


def _trend(sample: Sample, name: str, fit: Fit, shades: Filled) -> Table:
    unit = sample.units[name]
    paths = {
        "inflation": (Column(name, unit), sample.values[name]),
        "trend": (Column("Trend", unit), fit.smoothed.trend),
        "underlying": (Column("Trend with the states' shifts", unit), fit.smoothed.trend + fit.smoothed.shift),
        "trend_filtered": (Column("Trend, filtered", unit), fit.filtered.trend),
    }
    return _by_period(
        "Trend", sample, {**paths, **shades}, "Inflation and its permanent part, smoothed with all the data."
    )


def _by_period(title: str, sample: Sample, paths: Filled, note: str) -> Table:
    return tabulate.table(title, {"period": (period_column(sample.calendar), sample.periods), **paths}, note=note)


def _spells(sample: Sample, name: str, verdict: Verdict) -> Table:
    labelled = [(kind_label(verdict, kind), spell) for kind in verdict.dated for spell in verdict.spells(kind)]
    labelled += [(_UNCLEAR, spell) for spell in runs_of(verdict.of_either_kind)]
    labels, spells = zip(*sorted(labelled, key=lambda one: -one[1].stop), strict=True)
    columns = {
        "kind": (tabulate.text("Uncertainty"), labels),
        "first": (period_column(sample.calendar, "From"), [sample.periods[spell[0]] for spell in spells]),
        "last": (period_column(sample.calendar, "To"), [sample.periods[spell[-1]] for spell in spells]),
        "length": (tabulate.count("Length", f"{sample.frequency.noun}s"), [len(spell) for spell in spells]),
        "inflation": (Column("Mean inflation", sample.units[name]), [sample.values[name][at].mean() for at in spells]),
    }
    note = "Spells in which high uncertainty was more likely than not, judged with hindsight. The latest comes first."
    return tabulate.table("Spells", columns, note=note)


def _fit(verdict: Verdict) -> Table:
    fit, evidence = verdict.fit, verdict.evidence
    rows: list[tuple[str, str, float]] = [
        ("log_likelihood", "Log-likelihood", fit.log_likelihood),
        ("observations", "Observations scored", fit.scored),
        ("converged", "Converged (1 = yes, 0 = no)", fit.converged),
        ("agreeing_starts", f"Of the best {fit.finalists} searches, those that reached this maximum", fit.agreeing),
        ("starts", "Starting points of the search", fit.starts),
    ]
    note = "The first observation places the trend, and is not scored."
    if evidence:
        rows.append(("p_value", "Test against constant variances: p-value", evidence.overall.p_value))
        rows.append(("simulations", "Simulations that this test used", evidence.overall.draws))
        for kind, test in evidence.by_kind.items():
            label = f"Test that the {KIND_LABELS[kind].lower()} variance is constant: p-value"
            rows.append((f"p_value_{kind}", label, test.p_value))
        note += f" A p-value of {SIGNIFICANT} or less counts as evidence that the size of shocks has changed."
    return tabulate.figures("Fit", rows, note)
