"""What the data panel says about a series."""

import warnings
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats, is_constant, runs_of
from engine.series.fourier import FEWEST_VALUES, fourier_kpss, kpss_verdict, persistent_kpss_critical
from engine.series.meanings import is_named_as
from engine.series.series import Series


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    remark: str = ""


def longest_stretch(series: Series) -> Floats:
    runs = runs_of(~np.isnan(series.values))
    return series.values[max(runs, key=len)] if runs else series.values[:0]


def summary(series: Series) -> list[Fact]:
    values = series.values[~np.isnan(series.values)]
    missing = len(series.span) - len(values)
    facts = [
        Fact("Span", series.describe(), f"{series.frequency}, {series.calendar.words}"),
        Fact("Values", f"{len(values):,}", f"{missing} missing inside" if missing else ""),
    ]
    if len(values) > 1:
        figures = {"Latest": values[-1], "Mean": values.mean(), "Standard deviation": values.std(ddof=1)}
        facts += [Fact(name, f"{value:,.6g}") for name, value in figures.items()]
        facts.append(Fact("Range", f"{values.min():,.6g} to {values.max():,.6g}"))
    return facts


def stationarity_tests(series: Series) -> list[Fact]:
    """ADF with lags by AIC, KPSS and Fourier KPSS, all with a constant, on the longest unbroken stretch."""
    from statsmodels.tsa.stattools import adfuller, kpss

    values, per_year = longest_stretch(series), series.frequency.per_year
    if len(values) < FEWEST_VALUES or is_constant(np.diff(values)):
        return [Fact("Stationarity tests", "not run", f"They need {FEWEST_VALUES} values in a row that vary.")]
    values = (values - values.mean()) / values.std()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # KPSS warns when its p-value lies outside its table.
        adf, adf_p = adfuller(values)[:2]
        level, _, lags, published = kpss(values)
        fourier = {
            "Fourier KPSS": fourier_kpss(values, False, per_year),
            "Fourier KPSS, trend": fourier_kpss(values, True, per_year),
        }
    critical = published["5%"], persistent_kpss_critical(len(values), lags, per_year)
    return [
        Fact(
            "ADF",
            f"{adf:.2f}, " + ("p < 0.001" if adf_p < 0.001 else f"p = {adf_p:.3f}"),
            "a unit root is rejected" if adf_p < 0.05 else "a unit root is not rejected, nor shown",
        ),
        Fact("KPSS", _against(level, *critical), kpss_verdict(level, *critical)),
        *(
            Fact(
                name,
                f"{_against(test.statistic, test.critical, test.persistent_critical)}, k = {test.frequency}",
                test.verdict,
            )
            for name, test in fourier.items()
        ),
    ]


def _against(statistic: float, critical: float, persistent_critical: float) -> str:
    if_persistent = (
        f" ({persistent_critical:.3f} if persistent)" if critical < min(statistic, persistent_critical) else ""
    )
    return f"{statistic:.3f}, 5% value {critical:.3f}{if_persistent}"


def suggest_transform(series: Series) -> tuple[str, str]:
    """A transformation and the reason for it. A rule of thumb, quick enough for every series of a file."""
    values = series.values[~np.isnan(series.values)]
    if len(values) < 8 or is_constant(values):
        return "level", "It is too short or too still to tell."
    changes, words = np.diff(values), f"{series.name} {series.unit}"
    drift = abs(np.corrcoef(values, np.arange(len(values)))[0, 1])
    named_as_rate = is_named_as("rate", words) and np.median(np.abs(values)) < 50
    named_as_amount = is_named_as("amount", words) and not named_as_rate and drift > 0.6
    if values.min() > 0 and (named_as_amount or is_named_as("exchange_rate", words)):
        return "log_diff_annualised", "Its name suggests an index, an amount or an exchange rate."
    if changes.var() > 0.15 * values.var():
        return "level", "It returns to its mean quickly."
    if named_as_rate or (np.abs(values).max() < 30 and np.mean(changes > 0) < 0.7):
        return "level", "It looks like a rate, which economists usually leave as it is."
    return _for_a_wandering_series(values, drift)


def _for_a_wandering_series(values: Floats, drift: float) -> tuple[str, str]:
    """`drift` is the size of its correlation with time."""
    if values.min() <= 0:
        return (
            ("diff", "It trends, and is not always positive.") if drift > 0.8 else ("level", "It has no clear trend.")
        )
    if drift < 0.6 and values.max() < 100:
        return "level", "It moves within a range, like a ratio or a survey."
    return "log_diff_annualised", "It is positive and trends or wanders, like an index or an amount."
