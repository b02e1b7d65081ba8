"""The tables that belong to adaptive least squares alone."""

import numpy as np

from engine.methods.gap.als import Als, last_lag_p_value
from engine.methods.gap.fit import AlsFit, GapFit
from engine.methods.gap.settings import GapSettings, effective_sample
from engine.numerics import residuals
from engine.results.result import Column, Table
from engine.results.tabulate import count, figures, table, text
from engine.series.sample import Sample

LR_CRITICAL = 2.3  # the article's, at 5%
_Z_95 = 1.959964

Figure = tuple[str, str, float]  # key, label, value


def als_tables(fit: AlsFit, whole: GapFit) -> dict[str, Table]:
    return {
        "als_coefficients": _coefficients(fit.model, whole),
        "fit": _fit(fit, whole.sample, whole.settings),
        "als_lags": _lag_choice(fit),
    }


def _coefficients(model: Als, whole: GapFit) -> Table:
    names = ["Constant", "Trend", *(f"Lag {lag}" for lag in range(1, model.lags + 1))]
    known = np.flatnonzero(~np.isnan(model.smoothed.coefficients[:, 0]))
    filtered, smoothed = model.filtered.coefficients[known], model.smoothed.coefficients[known]
    margin = _Z_95 * np.sqrt(model.smoothed.variances[known])
    blocks = []
    for at, name in enumerate(names):
        paths = {
            "filtered": (Column("Filtered"), filtered[:, at]),
            "smoothed": (Column("Smoothed"), smoothed[:, at]),
            "lower": (Column("Lower 95%"), smoothed[:, at] - margin[:, at]),
            "upper": (Column("Upper 95%"), smoothed[:, at] + margin[:, at]),
        }
        blocks.append({"coefficient": (text("Coefficient"), name), **whole.dated(known + model.lags, paths)})
    note = (
        "Filtered values use data up to their date, though a past unusual period is bridged to the next ordinary one. "
        "Smoothed values, and their band, use the whole sample. "
        "The band assumes independent errors, and is too narrow around a persistent cycle."
    )
    return table("ALS coefficients", *blocks, note=note)


def _fit(fit: AlsFit, sample: Sample, settings: GapSettings) -> Table:
    rows = [*_model_figures(fit.model, settings), *_drift_figures(fit), *_error_figures(fit.model, sample)]
    note = (
        f"The article rejects fixed coefficients at an LR above {LR_CRITICAL}. A persistent cycle around a fixed trend "
        "nearly always exceeds that without lags, and often with them, so no verdict is given. "
        "Ljung-Box rejects for any cyclical gap, which is no fault in it, and Jarque-Bera too assumes independence."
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
    return [
        ("als_rho_likeliest", likeliest, fit.likeliest_rho),
        ("als_rho_standard_error", "Its standard error", fit.rho_standard_error),
        ("als_lr", "LR against fixed coefficients", fit.likelihood_ratio),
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
    least = min(candidate.aic for candidate in fit.candidates)
    rows = [
        {
            "lags": (count("Lags"), model.lags),
            "rho": (Column("ρ"), model.rho),
            "aic": (Column("AIC"), aic),
            "best": (text("Lowest AIC"), "yes" if aic == least else "no"),
            "last_lag_matters": (text("Last lag ever leaves its band"), _last_lag_matters(model)),
            "last_lag_p_value": (Column("Last lag's p-value"), last_lag_p_value(model) if model.lags else np.nan),
        }
        for model, aic in fit.candidates
    ]
    note = (
        "All models are scored on the same observations. "
        "Leaving the band means that the longest lag's smoothed coefficient is at some date more than 1.96 standard "
        "errors from zero. With so many dates that is no 5% test; the p-value, for fixed coefficients, is one. "
        "AIC picks the best one-step predictor, not the best gap."
    )
    return table("ALS lag choice", *rows, note=note)


def _last_lag_matters(model: Als) -> str:
    if not model.lags:
        return "no lag"
    return "yes" if leaves_its_band(model) else "no"


def leaves_its_band(model: Als) -> bool:
    """Say whether the last lag's smoothed coefficient is ever more than 1.96 standard errors from zero."""
    coefficient, variance = model.smoothed.coefficients[:, -1], model.smoothed.variances[:, -1]
    return bool(np.any(np.abs(coefficient) > _Z_95 * np.sqrt(variance)))
