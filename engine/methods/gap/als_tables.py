"""The tables that belong to adaptive least squares alone."""

import numpy as np

from engine.methods.gap.als import Als
from engine.methods.gap.fit import AlsFit
from engine.methods.gap.settings import GapSettings, effective_sample
from engine.numerics import residuals
from engine.results.result import Column, Table
from engine.results.tabulate import count, figures, period_column, stack, text
from engine.series.sample import Sample

_LR_CRITICAL = 2.3  # at 5%
_Z_95 = 1.959964

Figure = tuple[str, str, float]  # key, label, value


def als_tables(fit: AlsFit, sample: Sample, settings: GapSettings) -> dict[str, Table]:
    return {
        "als_coefficients": _coefficients(fit.model, sample),
        "fit": _fit(fit, sample, settings),
        "als_lags": _lag_choice(fit),
    }


def _coefficients(model: Als, sample: Sample) -> Table:
    columns = {
        "coefficient": text("Coefficient"),
        "period": period_column(sample.calendar),
        "filtered": Column("Filtered"),
        "smoothed": Column("Smoothed"),
        "lower": Column("Lower 95%"),
        "upper": Column("Upper 95%"),
    }
    names = ["Constant", "Trend", *(f"Lag {lag}" for lag in range(1, model.lags + 1))]
    known = ~np.isnan(model.smoothed.coefficients[:, 0])
    periods = np.array(sample.periods[-len(known) :])[known]
    filtered, smoothed = model.filtered.coefficients[known], model.smoothed.coefficients[known]
    margin = _Z_95 * np.sqrt(model.smoothed.variances[known])
    blocks = [
        {
            "coefficient": name,
            "period": periods,
            "filtered": filtered[:, at],
            "smoothed": smoothed[:, at],
            "lower": smoothed[:, at] - margin[:, at],
            "upper": smoothed[:, at] + margin[:, at],
        }
        for at, name in enumerate(names)
    ]
    note = "Filtered values use data up to their date. Smoothed values, and their band, use the whole sample."
    return stack("ALS coefficients", columns, blocks, note)


def _fit(fit: AlsFit, sample: Sample, settings: GapSettings) -> Table:
    rows = [*_model_figures(fit.model, settings), *_drift_figures(fit), *_error_figures(fit.model, sample)]
    note = (
        "A cyclical gap is persistent, so Ljung-Box rejects for it by design. "
        "The bands and the LR test assume that it does not."
    )
    return figures("ALS fit", rows, note)


def _model_figures(model: Als, settings: GapSettings) -> list[Figure]:
    remembered = effective_sample(model.rho) if model.rho else len(model.y)
    return [
        ("als_lags", "Lags of output", model.lags),
        ("als_rho", "ρ, by maximum likelihood" if settings.als_rho is None else "ρ, fixed", model.rho),
        ("als_effective_sample", "Effective sample size, in the long run", remembered),
        ("als_log_likelihood", "Log-likelihood", model.log_likelihood()),
    ]


def _drift_figures(fit: AlsFit) -> list[Figure]:
    likeliest = "ρ by maximum likelihood"
    if fit.likeliest_rho == 0:
        likeliest += " (on its bound: no standard error)"
    ratio = fit.likelihood_ratio
    verdict = "rejected" if ratio > _LR_CRITICAL else "not rejected"
    return [
        ("als_rho_likeliest", likeliest, fit.likeliest_rho),
        ("als_rho_standard_error", "Its standard error", fit.rho_standard_error),
        ("als_lr", f"LR against fixed coefficients, which are {verdict} (5% value {_LR_CRITICAL})", ratio),
    ]


def _error_figures(model: Als, sample: Sample) -> list[Figure]:
    errors = model.scaled_errors
    lags = residuals.portmanteau_lags(len(errors), sample.frequency.per_year)
    ljung_box, ljung_box_p = residuals.ljung_box(errors, lags)
    jarque_bera, jarque_bera_p = residuals.jarque_bera(errors)
    return [
        ("als_ljung_box", f"Ljung-Box on the scaled errors, {lags} lags", ljung_box),
        ("als_ljung_box_p", "Its p-value", ljung_box_p),
        ("als_jarque_bera", "Jarque-Bera on the scaled errors", jarque_bera),
        ("als_jarque_bera_p", "Its p-value", jarque_bera_p),
    ]


def _lag_choice(fit: AlsFit) -> Table:
    columns = {
        "lags": count("Lags"),
        "rho": Column("ρ"),
        "aic": Column("AIC"),
        "best": text("Lowest AIC"),
        "last_lag_matters": text("Last lag ever leaves its band"),
    }
    least = min(candidate.aic for candidate in fit.candidates)
    rows = [
        {
            "lags": model.lags,
            "rho": model.rho,
            "aic": aic,
            "best": "yes" if aic == least else "no",
            "last_lag_matters": _last_lag_matters(model),
        }
        for model, aic in fit.candidates
    ]
    note = (
        "All models are scored on the same observations. "
        "The last column says whether the longest lag's smoothed coefficient "
        "is ever more than 1.96 standard errors from zero. "
        "AIC picks the best one-step predictor, not the best gap."
    )
    return stack("ALS lag choice", columns, rows, note)


def _last_lag_matters(model: Als) -> str:
    if not model.lags:
        return "no lag"
    coefficient, variance = model.smoothed.coefficients[:, -1], model.smoothed.variances[:, -1]
    return "yes" if np.any(np.abs(coefficient) > _Z_95 * np.sqrt(variance)) else "no"
