"""From the user's series to the quarterly figures that the model observes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.framework.outliers import OutlierPeriods
from engine.messages import Key
from engine.methods.policy.equations import LEVELS
from engine.methods.policy.settings import PolicySettings
from engine.numerics.arrays import Floats, first_true
from engine.numerics.outliers import find_outliers
from engine.progress import Progress
from engine.series.alignment import converted, hindsight_warnings, limit_span, require_same_calendar
from engine.series.periods import Frequency, parse_period
from engine.series.sample import Sample
from engine.series.seasonal import adjust, looks_seasonal
from engine.series.series import Series

QUARTERLY = Frequency.QUARTERLY
_FEWEST_QUARTERS = 32
_YEARS_OF_MEANS = 15
_WITHOUT_FOREIGN_DATA = {"mean_foreign_inflation": 2.0, "mean_foreign_neutral": 0.75}
_MOST_BEHIND = 4  # quarters by which output or the rate may end before prices do


@dataclass(frozen=True, eq=False)
class Economy:
    """Holds the data by the model's names. Levels are 100 × their log, and a blank is NaN."""

    sample: Sample
    observed: Mapping[str, Floats]
    in_file: Mapping[str, Series]  # by quarter and without seasons, but otherwise as the user has them
    outliers: OutlierPeriods
    fx_sign: int  # -1 if the user's exchange rate rises as the currency strengthens
    notes: tuple[str, ...]

    @property
    def is_open(self) -> bool:
        return "fx" in self.observed

    def to_model(self, role: str, values: Floats) -> Floats:
        """Convert values from the units of the file."""
        return 100 * np.log(values) * (self.fx_sign if role == "fx" else 1) if role in LEVELS else values

    def to_file(self, role: str, values: Floats) -> Floats:
        return (
            np.exp(np.minimum(values / 100 * (self.fx_sign if role == "fx" else 1), 600)) if role in LEVELS else values
        )

    def means_up_to(self, stop: int) -> dict[str, float]:
        """Take the long-run values from the last fifteen years before the row `stop`."""

        def mean(values: Floats, otherwise: float = 0) -> float:
            recent = values[max(stop - 4 * _YEARS_OF_MEANS, 0) : stop]
            return otherwise if np.isnan(recent).all() else float(np.nanmean(recent))

        data, blank = self.observed, np.full(stop, np.nan)
        growth, inflation = (4 * np.diff(data[name], prepend=np.nan) for name in ("output", "prices"))
        targets = data.get("target", blank)[:stop]
        targets = targets[~np.isnan(targets)]
        means = {
            "mean_potential_growth": mean(growth),
            "mean_neutral": mean(data["rate"] - inflation),
            "mean_target": float(targets[-1]) if len(targets) else mean(inflation),
        }
        if not self.is_open:
            return means
        abroad = mean(data.get("foreign_inflation", blank), _WITHOUT_FOREIGN_DATA["mean_foreign_inflation"])
        real_rate = mean(data.get("foreign_rate", blank) - abroad, _WITHOUT_FOREIGN_DATA["mean_foreign_neutral"])
        return means | {"mean_foreign_inflation": abroad, "mean_foreign_neutral": real_rate}


def economy_of(inputs: Inputs, settings: PolicySettings, progress: Progress) -> Economy:
    """Gather the data up to the last whole quarter of prices. Other series may start late, end early or have blanks."""
    given = {role: inputs.series[name].index or inputs.series[name] for name, role in settings.roles.items()}
    given = {role: replace(given[role], name=name) for name, role in settings.roles.items()}
    for one in given.values():
        require_same_calendar(given["prices"], one)
    by_quarter = {role: _by_quarter(one) for role, one in given.items()}
    span = _span_of(by_quarter, settings)
    in_file = {role: _prepared(role, one, span, progress) for role, one in by_quarter.items()}
    values = {one.name: one.over(span) for one in in_file.values()}
    description = f"The sample is {QUARTERLY.describe(span)} ({QUARTERLY.duration(len(span))})."
    warnings = tuple(hindsight_warnings([inputs.series[name] for name in settings.roles]))
    sample = Sample(QUARTERLY, given["prices"].calendar, span, values, dict.fromkeys(values, ""), description, warnings)
    sample.require(_FEWEST_QUARTERS, "the policy model")

    notes = tuple(note for role, one in in_file.items() for note in one.notes if note not in given[role].notes)
    economy = Economy(
        sample,
        {},
        in_file,
        OutlierPeriods(sample, settings, {}),
        -1 if settings.exchange_rate_up == "stronger" else 1,
        notes,
    )
    observed = {role: economy.to_model(role, one.over(span)) for role, one in in_file.items()}
    if "foreign_prices" in observed:
        before = in_file["foreign_prices"].at(span.start - 1)
        observed["foreign_inflation"] = 4 * np.diff(
            observed.pop("foreign_prices"), prepend=100 * np.log(before if before > 0 else np.nan)
        )
    targets = inputs.target if settings.fixed_target is None else (settings.fixed_target,)
    if targets and "target" not in observed:
        observed["target"] = np.full(len(span), np.mean(targets))
    growth, extreme = np.diff(observed["output"], prepend=np.nan), np.zeros(len(span), bool)
    known = ~np.isnan(growth)
    extreme[known] = find_outliers(
        growth[known], 4, settings.excluded(sample)[known], settings.outliers == "auto"
    ).flags
    return replace(economy, observed=observed, outliers=OutlierPeriods(sample, settings, {settings.output: extreme}))


def _by_quarter(series: Series) -> Series:
    """Average a monthly series, unless it has a single value in each quarter, as GDP in a monthly file has."""
    months = np.flatnonzero(~np.isnan(series.values)) + series.first
    if series.frequency is not Frequency.MONTHLY or len(months) < 2 or np.any(np.diff(months) % 3):
        return converted(series, QUARTERLY, "mean")
    values = series.values[months[0] - series.first :: 3]
    return Series(
        series.name, QUARTERLY, series.calendar, int(months[0]) // 3, values, series.unit, hindsight=series.hindsight
    )


def _span_of(series: Mapping[str, Series], settings: PolicySettings) -> range:
    needed = [series[role] for role in ("output", "prices", "rate")]
    if empty := [one.name for one in series.values() if not one.span]:
        raise InputError(f"'{empty[0]}' has no whole quarter of data. Choose another series.")
    stop = min(series["prices"].span.stop, *(one.span.stop + _MOST_BEHIND for one in needed))
    span = limit_span(range(max(one.span.start for one in needed), stop), QUARTERLY, settings.start, settings.end)
    if not span:
        raise InputError(
            "Output, prices and the policy rate have no quarter in common within ",
            Key("start"),
            " and ",
            Key("end"),
            ".",
        )
    return span


def _prepared(role: str, series: Series, span: range, progress: Progress) -> Series:
    """Cut a series to the sample, check it, and take out the seasons of a level that has any."""
    series = series.within(range(series.span.start, max(min(series.span.stop, span.stop), series.span.start)))
    values = series.over(span)
    if np.isnan(values).all():
        raise InputError(
            f"'{series.name}' has no value in the sample, {QUARTERLY.describe(span)}. Choose another series."
        )
    if role not in LEVELS:
        return series
    if (low := first_true(values <= 0)) is not None:
        raise InputError(
            f"'{series.name}' is {values[low]:g} in {QUARTERLY.label(span[low])}. The policy model needs its level, "
            "which is above zero, and not a growth rate."
        )
    is_seasonal = role != "fx" and looks_seasonal(np.log(np.where(series.values > 0, series.values, np.nan)), 4)
    return adjust(series, "x13", progress, with_holidays=True) if is_seasonal else series


def views_of(settings: PolicySettings, economy: Economy) -> dict[str, Floats]:
    """Turn the user's view of history into further observations. A year stands for its quarters."""
    span, views = economy.sample.span, dict[str, Floats]()
    for one in settings.view:
        rows = [at - span.start for at in parse_period(one.period).within(QUARTERLY) if at in span]
        if not rows or (one.variable == "fx_gap" and not economy.is_open):
            why = "needs an exchange rate" if rows else f"lies outside the sample, {QUARTERLY.describe(span)}"
            raise InputError("The value for ", f"{one.period} under ", Key("view"), f" {why}.")
        views.setdefault(one.variable, np.full(len(span), np.nan))[rows] = one.value
    return views
