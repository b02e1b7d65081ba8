"""What the data panel says about a series."""

import warnings
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats, is_constant, runs_of
from engine.series.fourier import FEWEST_VALUES, fourier_kpss, kpss_verdict, persistent_kpss_critical
from engine.series.meanings import is_named_as
from engine.series.series import Series

# The project's own rules of thumb for suggesting a transformation.
_FEWEST_TO_TELL = 8
_TRENDING, _CLEARLY_TRENDING = 0.6, 0.8  # the size of a series' correlation with time
_QUICK_TO_RETURN = 0.15  # variance of changes over that of levels, which is 2(1 − ρ) for an AR(1); so ρ < 0.925
_LARGEST_NAMED_RATE = 50  # its median; an "exchange rate" or "inflation index" above that is no percentage
_LARGEST_UNNAMED_RATE = 30
_MOSTLY_RISING = 0.7  # the share of changes that are rises; a rate goes both ways
_LARGEST_RATIO = 100  # of a share or a survey's balance, in percent


@dataclass(frozen=True)
class Fact:
    """Holds one line of the data panel."""

    name: str
    value: str
    remark: str = ""


def longest_stretch(series: Series) -> Floats:
    """Give the values of the longest run without a gap."""
    runs = runs_of(~np.isnan(series.values))
    return series.values[max(runs, key=len)] if runs else series.values[:0]


def summary(series: Series) -> list[Fact]:
    """Describe a series' span, its gaps and its summary statistics."""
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
    """Run ADF with lags by AIC, KPSS and Fourier KPSS, all with a constant, on the longest unbroken stretch."""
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
    chance = "p < 0.001" if adf_p < 0.001 else f"p = {adf_p:.3f}"
    verdict = "a unit root is rejected" if adf_p < 0.05 else "a unit root is not rejected, nor shown"
    facts = [
        Fact("ADF", f"{adf:.2f}, {chance}", verdict),
        Fact("KPSS", _against(level, *critical), kpss_verdict(level, *critical)),
    ]
    for name, test in fourier.items():
        figures = _against(test.statistic, test.critical, test.persistent_critical)
        facts.append(Fact(name, f"{figures}, k = {test.frequency}", test.verdict))
    return facts


def _against(statistic: float, critical: float, persistent_critical: float) -> str:
    if_persistent = (
        f" ({persistent_critical:.3f} if persistent)" if critical < min(statistic, persistent_critical) else ""
    )
    return f"{statistic:.3f}, 5% value {critical:.3f}{if_persistent}"


def suggest_transform(series: Series) -> tuple[str, str]:
    """Suggest a transformation, with the reason. It is a rule of thumb, quick enough for every series of a file."""
    values = series.values[~np.isnan(series.values)]
    if len(values) < _FEWEST_TO_TELL or is_constant(values):
        return "level", "It is too short or too still to tell."
    changes = np.diff(values)
    words = f"{series.name} {series.unit}"
    drift = abs(np.corrcoef(values, np.arange(len(values)))[0, 1])
    named_as_rate = is_named_as("rate", words) and np.median(np.abs(values)) < _LARGEST_NAMED_RATE
    named_as_amount = is_named_as("amount", words) and not named_as_rate and drift > _TRENDING
    if values.min() > 0 and (named_as_amount or is_named_as("exchange_rate", words)):
        return "log_diff_annualised", "Its name suggests an index, an amount or an exchange rate."
    if changes.var() > _QUICK_TO_RETURN * values.var():
        return "level", "It returns to its mean quickly."
    if named_as_rate or (np.abs(values).max() < _LARGEST_UNNAMED_RATE and np.mean(changes > 0) < _MOSTLY_RISING):
        return "level", "It looks like a rate, which economists usually leave as it is."
    return _for_a_wandering_series(values, drift)


def _for_a_wandering_series(values: Floats, drift: float) -> tuple[str, str]:
    """`drift` is the size of its correlation with time."""
    if values.min() <= 0:
        if drift > _CLEARLY_TRENDING:
            return "diff", "It trends, and is not always positive."
        return "level", "It has no clear trend."
    if drift < _TRENDING and values.max() < _LARGEST_RATIO:
        return "level", "It moves within a range, like a ratio or a survey."
    return "log_diff_annualised", "It is positive and trends or wanders, like an index or an amount."
