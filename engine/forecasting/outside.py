"""Others' forecasts of the coming year, combined with the model's by their real-time record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.forecasting.nowcast.regression import Moments
from engine.forecasting.smoothing import moving_mean
from engine.numerics.arrays import Flags, Floats, Integers
from engine.numerics.scores import diebold_mariano
from engine.series.alignment import LARGEST_VALUE, require_same_calendar
from engine.series.growth import Rate, percent
from engine.series.readings import DAY_SLOTS, LAST_DAY
from engine.series.sample import Sample
from engine.series.series import Series

_RECORD_YEARS = 10  # a half-life
_DOUBT = 0.25  # the standard deviation of a weight around equal weights, before any record
_OLDEST_MONTHS, _FURTHEST_MONTHS = 12, 4  # behind and ahead of the target
_ODD = 8  # times the usual gap to the model
_GAPS_TO_KNOW_USUAL = 12  # Until a rival has had more forecasts than this, none is taken for odd.


@dataclass(frozen=True, eq=False)
class Dated:
    """Holds one outside forecast, as it was known at each origin."""

    name: str
    values: Floats  # as known at each origin; NaN where there is none, or only an old one
    latest: str  # the date of the last
    cut_from: str  # the date of a later one, which is too far ahead to be about the coming year


@dataclass(frozen=True, eq=False)
class Rival:
    """Holds an outside forecast with its weight in the combination."""

    dated: Dated
    weight: float  # the latest
    has_record: bool
    is_odd: bool  # Its latest forecast is so far off that it is taken for a slip.


@dataclass(frozen=True, eq=False)
class Outside:
    """Holds the combination with the outside forecasts, and its record.

    Forecasts and outcomes are of the coming year, at each origin: in percent, if the target is a known rate.
    """

    rivals: Sequence[Rival]
    adds: Floats  # (origin, lead from 1), in the target's units
    outcomes: Floats
    before: Floats
    combined: Floats
    per_year: int

    def scored(self, rival: Rival) -> Integers:
        """Return the origins at which the rival has a forecast whose outcome is known."""
        return np.flatnonzero(~np.isnan(self.outcomes - rival.dated.values))

    def rmse(self, forecasts: Floats, rival: Rival) -> float:
        """Return the RMSE of `forecasts` over the origins at which the rival has a forecast."""
        errors = (self.outcomes - forecasts)[self.scored(rival)]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan

    def against(self, rival: Rival, other: Floats | None = None) -> tuple[float, float]:
        """Divide the combination's RMSE by the rival's, or by that of `other` at the same origins.

        Also returns the Diebold-Mariano p-value of the difference.
        """
        other = rival.dated.values if other is None else other
        theirs = self.rmse(other, rival)
        losses = (self.outcomes - self.combined) ** 2 - (self.outcomes - other) ** 2
        ratio = self.rmse(self.combined, rival) / theirs if theirs > 1e-8 * np.nanmax(np.abs(self.outcomes)) else np.nan
        return ratio, diebold_mariano(losses[self.scored(rival)], self.per_year)


def dated(prepared: Series, target: Series, sample: Sample, periods_back: int) -> Dated:
    """Give each origin the latest outside forecast that it could have had.

    Each origin sees as far past its own last outcome as today's does. A period counts as known at its end.
    """
    require_same_calendar(target, prepared)
    series = prepared.as_read if prepared.as_read and prepared.transform == "level" else prepared
    present = np.flatnonzero(np.abs(series.values) < LARGEST_VALUE)
    if readings := series.readings:
        stamps, values, labels = readings.stamps, readings.values, readings.dates(np.arange(len(readings.values)))
    elif len(present):
        ends = (series.first + present + 1) * 12 // series.frequency.per_year - 1
        stamps, values = ends * DAY_SLOTS + LAST_DAY, series.values[present]
        labels = list(np.array(series.periods)[present])
    else:
        raise InputError(f"The outside forecast '{prepared.name}' has no values. Leave it out.")
    step = 12 // sample.frequency.per_year * DAY_SLOTS
    target_ends = target.span.stop * step - 1
    today, cut_from = max(stamps[-1], target_ends - _OLDEST_MONTHS * DAY_SLOTS), ""
    if today > target_ends + _FURTHEST_MONTHS * DAY_SLOTS:
        months = min(12 // min(series.frequency.per_year, sample.frequency.per_year), 3)
        today, cut_from = target_ends + months * DAY_SLOTS, str(labels[-1])
    today = today - periods_back * step if stamps[-1] >= today else sample.span.stop * step - 1
    cuts = today - step * np.arange(len(sample.span))[::-1]
    places = np.searchsorted(stamps, cuts, "right") - 1
    last_months = (np.array(sample.span) + 1) * step // DAY_SLOTS - 1
    is_fresh = (places >= 0) & (last_months - stamps[places] // DAY_SLOTS < _OLDEST_MONTHS)
    return Dated(prepared.name, np.where(is_fresh, values[places], np.nan), str(labels[max(places[-1], 0)]), cut_from)


def combine(
    y: Floats, forecasts: Floats, others: Sequence[Dated], per_year: int, rate: Rate | None, has_nowcast: bool
) -> Outside:
    """Move the model's forecasts towards the outside ones.

        the shift in the coming year = Σ weight(i) × (rival(i) − model)

    Sums are made in logs, if the target is a known rate.
    """
    history, ahead = (rate.log_change(values) if rate else values for values in (y, forecasts))
    weights = np.full(per_year, 1 / per_year)
    if rate:
        year = rate.year_weights(per_year)
        weights = np.pad(year, (per_year - len(year), 0))
    theirs = np.column_stack([one.values for one in others])
    outcomes = sliding_window_view(np.append(history[1:], np.full(per_year, np.nan)), per_year) @ weights
    before = ahead[:, :per_year] @ weights
    gaps = (np.log1p(np.maximum(theirs, -99) / 100) if rate else theirs) - before[:, None]
    usual = np.sqrt(moving_mean(np.vstack([np.full(len(others), np.nan), gaps[:-1] ** 2]), _RECORD_YEARS * per_year))
    is_odd = (np.abs(gaps) > _ODD * usual) & (np.cumsum(~np.isnan(gaps), axis=0) > _GAPS_TO_KNOW_USUAL)
    gaps[is_odd] = np.nan
    shares, has_record = _shares(gaps, outcomes - before, per_year)
    shift = np.sum(shares * np.nan_to_num(gaps), axis=1)

    shape = _shape(forecasts.shape[1], per_year, bool(rate and rate.yearly), has_nowcast)
    moved = ahead + np.outer(shift, shape / (shape[:per_year] @ weights))
    adds = np.where(shift[:, None] != 0, (rate.from_log_change(moved) if rate else moved) - forecasts, 0)
    rivals = [
        Rival(one, float(shares[-1, at]), bool(has_record[-1, at]), bool(is_odd[-1, at]))
        for at, one in enumerate(others)
    ]
    shown = [percent(values) if rate else values for values in (outcomes, before, before + shift)]
    return Outside(rivals, adds, shown[0], shown[1], shown[2], per_year)


def _shares(gaps: Floats, errors: Floats, per_year: int) -> tuple[Floats, Flags]:
    """Weight the rivals (origin, rival), and say which have a record.

    The model's errors e are regressed on the gaps G between rivals and model. The weights are drawn towards equal ones
    for the model and the k rivals that count, by a rule of this project's own:

        w = (G'G + p I)⁻¹ (G'e + p / (k + 1)),    p = periods a year × the residual variance / 0.25²

    Negative weights become zero, and a sum above 1 is scaled down to 1.
    """
    present, count = ~np.isnan(gaps), gaps.shape[1]
    scored = np.cumsum(np.pad(present & ~np.isnan(errors)[:, None], ((per_year, 0), (0, 0)))[:-per_year], axis=0)
    has_record = scored >= max(per_year, 4)
    counts = present & has_record
    known = np.where(present.any(axis=1), errors, np.nan)
    moments = Moments.known(np.nan_to_num(gaps), known, _RECORD_YEARS * per_year, delay=per_year)
    # A year's forecasts overlap, and so say about as much as one.
    noise = np.maximum(moments.residual_variance(), 1e-6 * moments.yy / np.maximum(moments.rows, 1) + 1e-30) * per_year
    pull = noise / _DOUBT**2
    matrices = moments.xx * counts[:, :, None] * counts[:, None] + pull[:, None, None] * np.eye(count)
    sums = counts * (moments.xy + (pull / (counts.sum(axis=1) + 1))[:, None])
    shares = np.maximum(np.linalg.solve(matrices, sums[:, :, None])[:, :, 0], 0)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1), has_record


def _shape(leads: int, per_year: int, is_yearly: bool, has_nowcast: bool) -> Floats:
    """Spread a change in the coming year over the leads. It leaves a nowcast alone, and halves in each later year."""
    lead, spared = np.arange(1, leads + 1), int(has_nowcast and per_year > 1)
    ramp = per_year - spared if is_yearly else max(spared * per_year / 4, 1)
    return np.minimum((lead - spared) / ramp, 1) * 0.5 ** (np.maximum(lead - per_year, 0) / per_year)
