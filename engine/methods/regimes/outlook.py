"""Both models' simulated futures, summed up in numbers. The paths themselves are too many to keep."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import REGIME_MODEL, WILKIE_MODEL, Fit, Fits
from engine.methods.regimes.settings import ResolvedRegimeSettings
from engine.numerics.arrays import Floats
from engine.results.fans import BAND_LEVELS
from engine.series.growth import Rate
from engine.series.sample import Sample

SAMPLE_PATHS = 10
LEVELS = {"p01": 0.01, **BAND_LEVELS, "median": 0.5, "p99": 0.99}
_LARGEST_DEVIATION = 1e100
_LARGEST_LOG_PRICE = 600  # its exponential is still finite


@dataclass(frozen=True, eq=False)
class Fan:
    quantiles: Mapping[str, Floats]  # by their names in `LEVELS`
    samples: Floats  # (step, path), of the first few paths


@dataclass(frozen=True, eq=False)
class Case:
    """Holds the future of one series under one model. Its arrays run by step."""

    series: str
    model: str
    mean: Floats
    deviation: Floats
    fan: Fan
    price_fan: Fan | None  # with the last outcome at 100; None unless the rate gives each period's change
    above: Floats  # the chance of being above the threshold
    ever_above: Floats  # and of having been so at least once
    exported: Floats  # (step, path)


@dataclass(frozen=True, eq=False)
class Outlook:
    """Holds both models' futures, for every series."""

    steps: int
    state_chances: Floats  # (step, state)
    thresholds: Mapping[str, float]
    rates: Mapping[str, Rate | None]
    cases: tuple[Case, ...]  # by series: the regime model's, then Wilkie's

    def cases_of(self, series: str) -> tuple[Case, Case]:
        regimes, wilkie = (case for case in self.cases if case.series == series)
        return regimes, wilkie


def look_ahead(
    sample: Sample,
    settings: ResolvedRegimeSettings,
    fits: Fits,
    rates: Mapping[str, Rate | None],
    check: Callable[[], None],
) -> Outlook:
    """Simulate both models from the last observation, and sum up their paths."""
    steps = settings.years * sample.frequency.per_year
    start = scenarios.latest_lags(fits.y, settings.lags)
    thresholds = {name: _threshold(values, settings.threshold) for name, values in sample.values.items()}
    cases, state_chances = [], {}
    for model, fit in [(REGIME_MODEL, fits.regimes), (WILKIE_MODEL, fits.wilkie)]:
        state_chances[model], means, deviations = _finite_moments(model, fit, start, steps)
        paths = scenarios.simulate(fit.model, fit.filtered[-1], start, steps, settings.paths, settings.seed, check)
        for at, name in enumerate(sample.values):
            check()
            drawn = paths[:, at]
            above = drawn > thresholds[name]
            case = Case(
                series=name,
                model=model,
                mean=means[:, at],
                deviation=deviations[:, at],
                fan=_fan(drawn),
                price_fan=_price_fan(drawn, rates[name]),
                above=above.mean(axis=1),
                ever_above=np.logical_or.accumulate(above, axis=0).mean(axis=1),
                exported=drawn[:, : settings.export_paths].copy(),
            )
            cases.append(case)
    cases.sort(key=lambda case: settings.variables.index(case.series))  # so that one series' rows stand together
    return Outlook(steps, state_chances[REGIME_MODEL], thresholds, rates, tuple(cases))


def past_prices(history: Floats, rate: Rate) -> Floats:
    """Return the price level, with the last outcome at 100."""
    log_prices = np.cumsum(rate.log_change(history))
    return _price_index(log_prices - log_prices[-1])


def _threshold(values: Floats, chosen: float | None) -> float:
    """By default the rate that is exceeded in a tenth of the sample, to two digits."""
    return float(f"{np.quantile(values, 0.9):.2g}") if chosen is None else chosen


def _finite_moments(model: str, fit: Fit, start: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    with np.errstate(over="ignore", invalid="ignore"):
        chances, means, deviations = scenarios.exact_moments(fit.model, fit.filtered[-1], start, steps)
    if not np.all(deviations < _LARGEST_DEVIATION):
        fact = f"The model '{model}' is explosive, and its scenarios grow beyond any number. "
        raise InputError(fact, "Give inflation as a rate, or ask for fewer ", Key("years"), ".")
    return chances, means, deviations


def _fan(paths: Floats) -> Fan:
    quantiles = np.quantile(np.sort(paths), list(LEVELS.values()), axis=1)
    return Fan(dict(zip(LEVELS, quantiles, strict=True)), paths[:, :SAMPLE_PATHS].copy())


def _price_fan(paths: Floats, rate: Rate | None) -> Fan | None:
    if not rate or rate.yearly:
        return None
    return _fan(_price_index(np.cumsum(rate.log_change(paths), axis=0)))


def _price_index(log_prices: Floats) -> Floats:
    return 100 * np.exp(np.minimum(log_prices, _LARGEST_LOG_PRICE))
