"""What an assumed path of a predictor or an indicator does to the forecast.

The model's forecast already allows for each series' past. So only *surprises* count: how far the path departs from
what the series' own past would lead one to expect. Their effect is learnt from the model's own past errors, by local
projections (Jordà 2005), and so is never counted twice.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.forecasting.costs import Pushes
from engine.forecasting.smoothing import moving_mean
from engine.framework.method import Assumed
from engine.numerics.arrays import Floats, trailing_mean
from engine.results.fans import NORMAL_95
from engine.results.forecast import Effect, Forecast
from engine.series.alignment import converted
from engine.series.growth import from_logs, rate_of
from engine.series.series import Series

_YEARS_LEARNT_FROM = 20
_MEAN_YEARS = 10  # the half-life of a series' usual level
_YEARS_OF_RESPONSE = 2
_FEWEST_ROWS = 12
_EARLIER_YEARS = 0.25, 2  # the half-lives of the forecast's own trends
_LARGEST_PERSISTENCE = 0.98
_CLEARLY_BETTER = 0.99  # of the squared surprises
# The prior on the response, in standard deviations of the one-step error for one of the surprise. The first two periods
# may have any response. Later ones change smoothly, and their size halves every year.
_AT_ONCE, _LATER = 0.5, 0.15
_SMOOTH_YEARS = 0.5


@dataclass(frozen=True, eq=False)
class _Surprises:
    past: Floats  # for each period of the target's history; NaN where the series has none
    coming: Floats  # from the first period without data to the forecast's last; 0 where nothing is assumed
    against: str  # in words, the path that would be no surprise, if that can be said


def effects_of(
    assumed: Sequence[Assumed],
    data: Mapping[str, Series],
    indicators: Collection[str],
    model: Forecast,
    errors: Floats,
    pushes: Pushes | None = None,
) -> list[Effect]:
    """Work out each assumption's effect. That of a cost follows from its push, and any other is learnt."""
    costs = [one.name for one in pushes.costs] if pushes else []
    others = [one for one in assumed if one.path.name not in costs]
    effects = {one.name: one for one in _learnt(others, data, indicators, model, errors)}
    for one in assumed:
        if pushes and one.path.name in costs:
            place = costs.index(one.path.name)
            levels, doubt = pushes.of_changes(place, pushes.changes_along(place, one.levels, model.coming))
            reach = np.abs(_on_the_year(doubt, model))
            effects[one.name] = Effect(one.name, levels, reach, reach, _usual_growth(12 * pushes.costs[place].drift))
    return [effects[one.name] for one in assumed]


def _usual_growth(annual: float) -> str:
    """Describe the path that an assumption is measured against, from its growth in log percent a year."""
    size = float(from_logs(annual))
    return f"its usual {'rise' if size > 0 else 'fall'} of {abs(size):.1f}% a year"


def _on_the_year(levels: Floats, model: Forecast) -> Floats:
    """Turn effects on the level of prices, down the first axis, into those on the year-on-year rate."""
    earlier = np.zeros((model.history.frequency.per_year, *levels.shape[1:]))
    return levels - np.concatenate([earlier, levels])[: len(levels)]


def _learnt(
    assumed: Sequence[Assumed], data: Mapping[str, Series], indicators: Collection[str], model: Forecast, errors: Floats
) -> list[Effect]:
    """Learn each assumption's effect. `errors` (origin, lead) are the model's, as `Forecast.in_logs` has them.

    error(t − 1, j + 1) = Σ β(k, j) surprise(k, t) + the rest          over the assumed series k
    effect(k, T)        = Σ β(k, j) × the assumed surprise(k, T − j)    over j
    """
    found = [_surprises(one.path, data[one.path.name], one.path.name in indicators, model) for one in assumed]
    if not found:
        return []
    per_year, leads = model.history.frequency.per_year, len(model.path)
    recent = slice(-_YEARS_LEARNT_FROM * per_year, None)
    past = np.column_stack([one.past for one in found])[1:][recent]
    errors = errors[:-1, : _YEARS_OF_RESPONSE * per_year][recent]
    # Most of a distant error comes from the later surprises. A first estimate takes that out, for a sharper second.
    responses = _responses(past, errors - _from_later(past, _responses(past, errors, per_year)), per_year)
    effects = []
    for one, surprises, (mean, covariance) in zip(assumed, found, responses, strict=True):
        lags = np.subtract.outer(np.arange(len(surprises.coming))[-leads:], np.arange(len(mean)))
        on_levels = model.levels_of(np.where(lags >= 0, surprises.coming[np.maximum(lags, 0)], 0))
        on_year = _on_the_year(on_levels, model)
        reach = NORMAL_95 * np.sqrt(np.maximum(np.sum(on_year @ covariance * on_year, axis=1), 0))
        effects.append(Effect(one.name, on_levels @ mean, reach, reach, surprises.against))
    return effects


def _surprises(path: Series, series: Series, is_an_indicator: bool, model: Forecast) -> _Surprises:
    """Take from each value its forecast by an AR(1) around the series' moving mean.

    A growth rate that keeps pace with inflation, as a currency's may, is first taken in real terms. The nowcast has
    already used an indicator's newest readings, so those are no surprise. The path may start before the forecast, as
    in the month of a flash estimate. What it assumes there still has its later effects to come.
    """
    history, per_year = model.history, model.history.frequency.per_year
    known, path = (converted(one, history.frequency, "mean") for one in (series, path))
    span = range(history.first, model.coming.stop)
    count = max(min(known.span.stop, model.first_coming) - span.start, 2)
    values = np.where(np.array(span) < known.span.stop, known.over(span), path.over(span))
    surprises = _less_expected(values, count, per_year)
    rate, against = rate_of(series, None), ""
    if rate:
        usual = moving_mean(values[:count], _MEAN_YEARS * per_year)[-1:]
        against = _usual_growth(float(rate.annual(usual, series.frequency.per_year)[0]))
    if rate and model.rate and not (rate.yearly or model.rate.yearly):
        inflation = (
            trailing_mean(model.in_logs(model.by_period().values), per_year) * per_year / series.frequency.per_year
        )
        in_real_terms = _less_expected(
            values - rate.from_log_change(np.append(inflation[0], inflation[:-1])), count, per_year
        )
        if np.nansum(in_real_terms[:count] ** 2) < _CLEARLY_BETTER * np.nansum(surprises[:count] ** 2):
            surprises, against = in_real_terms, "its keeping pace with inflation as usual"
    in_nowcast = is_an_indicator & (np.array(span[count:]) < known.span.stop)
    past = np.pad(surprises[:count], (0, len(history.values) - count), constant_values=np.nan)
    return _Surprises(past, np.where(in_nowcast, 0, np.nan_to_num(surprises[count:])), against)


def _less_expected(values: Floats, count: int, per_year: int) -> Floats:
    """Return each value less its forecast. Only the first `count`, which are data, teach that forecast."""
    # One mean serves all periods. A moving one would share its errors with the model's, and seem to explain them.
    usual = moving_mean(values[:count], _MEAN_YEARS * per_year)[-1]
    now, before = values[1:] - usual, values[:-1] - usual
    products, squares = (np.nansum((one * before)[: count - 1]) for one in (now, before))
    persistence = np.clip(products / squares, 0, _LARGEST_PERSISTENCE) if squares else 0
    return np.append(np.nan, now - persistence * before)


def _from_later(surprises: Floats, responses: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Return what the surprises after each period's own add to the error at each lead."""
    means = np.array([mean for mean, _ in responses])  # (series, lag)
    count, leads = len(surprises), means.shape[1]
    padded, added = np.pad(np.nan_to_num(surprises), ((0, leads), (0, 0))), np.zeros((count, leads))
    for delay in range(1, leads):
        added[:, delay:] += padded[delay : delay + count] @ means[:, : leads - delay]
    return added


def _responses(surprises: Floats, errors: Floats, per_year: int) -> list[tuple[Floats, Floats]]:
    """Regress the errors at each lead on all the surprises, and shrink each series' responses together.

    With b the estimates, S their covariance and K the prior's covariance:

        mean = K (K + S)⁻¹ b;    covariance = K − K (K + S)⁻¹ K
    """
    count, leads = surprises.shape[1], errors.shape[1]
    sizes = np.sqrt(np.nansum(surprises**2, axis=0) / np.maximum(np.sum(~np.isnan(surprises), axis=0), 1))
    x = np.nan_to_num(surprises / np.where(sizes > 0, sizes, np.inf))
    # Earlier surprises explain much of what the model got wrong, and nothing of the newest.
    earlier = np.hstack([moving_mean(x, years * per_year) for years in _EARLIER_YEARS])
    regressors = np.hstack([x, np.vstack([np.zeros(earlier.shape[1]), earlier[:-1]])])
    unit = float(np.nanstd(errors[:, 0])) or 1.0
    estimates, residuals = np.zeros((count, leads)), np.zeros(errors.shape)
    spreads = np.zeros((count, leads))  # the standard error of each estimate, over that of the residuals
    for lead in range(leads):
        rows = ~np.isnan(errors[:, lead]) & x.any(axis=1)
        if rows.sum() >= _FEWEST_ROWS + regressors.shape[1]:
            z, y = (values - values.mean(axis=0) for values in (regressors[rows], errors[rows, lead] / unit))
            inverse = np.linalg.inv(z.T @ z + 1e-6 * np.eye(z.shape[1]))
            coefficients = inverse @ z.T @ y
            estimates[:, lead], spreads[:, lead] = coefficients[:count], np.sqrt(np.diag(inverse))[:count]
            residuals[rows, lead] = (y - z @ coefficients) / np.sqrt(len(y) - z.shape[1] - 1)
    # One origin's errors go together from lead to lead, and so do the estimates. A lead without any keeps the prior.
    variances = [
        np.outer(one, one) * (residuals.T @ residuals) + np.diag(np.where(one > 0, 1e-12, 1e6)) for one in spreads
    ]
    years = np.arange(leads) / per_year
    later = _LATER * 0.5**years
    prior = np.outer(later, later) * np.exp(-np.abs(np.subtract.outer(years, years)) / _SMOOTH_YEARS)
    prior += np.diag(_AT_ONCE**2 * (np.arange(leads) < 2))
    responses = []
    for estimate, variance, size in zip(estimates, variances, sizes, strict=True):
        gain, scale = prior @ np.linalg.inv(prior + variance), unit / size if size else 0
        responses.append((scale * gain @ estimate, scale**2 * (prior - gain @ prior)))
    return responses
