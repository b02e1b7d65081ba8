"""The tables and panels that belong to adaptive least squares alone."""

import numpy as np

from engine.methods.gap import als
from engine.methods.gap.filters import MOST_AIC_LAGS
from engine.methods.gap.settings import GapSettings, effective_sample
from engine.numerics import residuals
from engine.numerics.arrays import Floats
from engine.results import tabulate
from engine.results.result import Band, Chart, Column, Line, Panel, Table
from engine.series.sample import Sample

_LR_CRITICAL = 2.3
_Z = 1.959964


def als_tables(y: Floats, fit: als.Als, sample: Sample, settings: GapSettings) -> dict[str, Table]:
    return {
        "als_coefficients": _coefficients(fit, sample),
        "fit": _fit(fit, sample, settings),
        "als_lags": _lag_choice(y, settings, fit),
    }


def als_panels(tables: dict[str, Table]) -> list[Panel]:
    table = tables["als_coefficients"]
    charts = tuple(
        Chart(
            name,
            "als_coefficients",
            table.rows_where("coefficient", name),
            (Line("smoothed"), Line("filtered", "dashed")),
            (Band("lower", "upper", "95% band"),),
            limits=_band_limits(table, name),
        )
        for name in table.frame.coefficient.unique()
    )
    return [
        tabulate.panel(tables, "als_coefficients", *charts),
        tabulate.panel(tables, "fit"),
        tabulate.panel(tables, "als_lags"),
    ]


def _band_limits(table: Table, name: str) -> tuple[float, float]:
    """The first filtered values rest on a handful of observations, and would flatten the rest."""
    rows = table.frame[table.frame.coefficient == name]
    low, high = rows.lower.quantile(0.02), rows.upper.quantile(0.98)
    return float(low - 0.3 * (high - low)), float(high + 0.3 * (high - low))


def als_warnings(fit: als.Als) -> list[str]:
    warnings = []
    if effective_sample(fit.rho) < fit.size:
        warnings.append(
            f"ALS has an effective sample of {effective_sample(fit.rho):.2f} observations for {fit.size} "
            "coefficients, so it "
            "all but interpolates the data. Its gaps say nothing about the cycle, and a small residual sum of squares "
            "does not make a gap better. Leave 'als_lags' and 'als_rho' empty for a cyclical gap."
        )
    elif fit.size > 2:
        warnings.append("With lags of output, the ALS gap is each period's surprise rather than the business cycle.")
    if fit.rho > 0.99 * als.LARGEST_RHO:
        warnings.append(f"ρ is at its upper limit of {als.LARGEST_RHO:g}.")
    return warnings


def _coefficients(fit: als.Als, sample: Sample) -> Table:
    names = ["Constant", "Trend", *(f"Lag {lag}" for lag in range(1, fit.size - 1))]
    known = ~np.isnan(fit.smoothed[0][:, 0])
    periods = np.array(sample.periods[-len(known) :])[known]
    (smoothed, variances), filtered = (path[known] for path in fit.smoothed), fit.filtered[0][known]
    reach = _Z * np.sqrt(variances)
    blocks = [
        {
            "coefficient": name,
            "period": periods,
            "filtered": filtered[:, at],
            "smoothed": smoothed[:, at],
            "lower": (smoothed - reach)[:, at],
            "upper": (smoothed + reach)[:, at],
        }
        for at, name in enumerate(names)
    ]
    columns = {"coefficient": tabulate.text("Coefficient"), "period": tabulate.period_column(sample.calendar)}
    columns |= {
        "filtered": Column("Filtered"),
        "smoothed": Column("Smoothed"),
        "lower": Column("Lower 95%"),
        "upper": Column("Upper 95%"),
    }
    note = "Filtered values use data up to their date. Smoothed values, and their band, use the whole sample."
    return tabulate.stack("ALS coefficients", columns, blocks, note)


def _fit(fit: als.Als, sample: Sample, settings: GapSettings) -> Table:
    best = fit if settings.als_rho is None else als.Als(fit.x, fit.y, als.likeliest_rho(fit.x, fit.y))
    ratio = max(2 * (best.log_likelihood() - als.Als(fit.x, fit.y, 0).log_likelihood()), 0)
    lags = residuals.portmanteau_lags(len(fit.scaled_errors), sample.frequency.per_year)
    box, normality = residuals.ljung_box(fit.scaled_errors, lags), residuals.jarque_bera(fit.scaled_errors)
    verdict = "rejected" if ratio > _LR_CRITICAL else "not rejected"
    rows = [
        ("als_lags", "Lags of output", fit.size - 2),
        ("als_rho", "ρ, " + ("by maximum likelihood" if best is fit else "fixed"), fit.rho),
        (
            "als_effective_sample",
            "Effective sample size, in the long run",
            min(effective_sample(fit.rho), len(fit.y)) if not fit.rho else effective_sample(fit.rho),
        ),
        ("als_log_likelihood", "Log-likelihood", fit.log_likelihood()),
        (
            "als_rho_likeliest",
            "ρ by maximum likelihood" + " (on its bound: no standard error)" * (best.rho == 0),
            best.rho,
        ),
        ("als_rho_standard_error", "Its standard error", als.rho_standard_error(best)),
        ("als_lr", f"LR against fixed coefficients, which are {verdict} (5% value {_LR_CRITICAL})", ratio),
        ("als_ljung_box", f"Ljung-Box on the scaled errors, {lags} lags", box[0]),
        ("als_ljung_box_p", "Its p-value", box[1]),
        ("als_jarque_bera", "Jarque-Bera on the scaled errors", normality[0]),
        ("als_jarque_bera_p", "Its p-value", normality[1]),
    ]
    note = (
        "A cyclical gap is persistent, so Ljung-Box rejects for it by design. The bands and the LR test assume "
        "that it does not."
    )
    return tabulate.figures("ALS fit", rows, note)


def _lag_choice(y: Floats, settings: GapSettings, chosen: als.Als) -> Table:
    rho = settings.als_rho if settings.als_lags_by_aic or chosen.size > 2 else None
    compared = als.compare_lags(y, max(MOST_AIC_LAGS, chosen.size - 2), rho)
    compared = [(fit, aic) for fit, aic in compared if np.isfinite(fit.log_likelihood())]
    least = min(aic for _, aic in compared)
    rows = []
    for fit, aic in compared:
        coefficient, variance = (path[:, -1] for path in fit.smoothed)
        leaves = "yes" if np.any(np.abs(coefficient) > _Z * np.sqrt(variance)) else "no"
        rows.append(
            {
                "lags": fit.size - 2,
                "rho": fit.rho,
                "aic": aic,
                "best": "yes" * bool(aic == least) or "no",
                "last_lag_matters": leaves if fit.size > 2 else "no lag",
            }
        )
    columns = {
        "lags": tabulate.count("Lags"),
        "rho": Column("ρ"),
        "aic": Column("AIC"),
        "best": tabulate.text("Lowest AIC"),
        "last_lag_matters": tabulate.text("Last lag ever leaves its band"),
    }
    note = (
        "All models are scored on the same observations. The last column says whether the longest lag's smoothed "
        "coefficient is ever more than 1.96 standard errors from zero. AIC picks the best one-step predictor, not the "
        "best gap."
    )
    return tabulate.stack("ALS lag choice", columns, rows, note)
