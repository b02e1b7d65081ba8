"""The model's numbers. No judgement enters them, but for figures that are known and steps that are past."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.evaluation.horizons import weights_for
from engine.forecasting.band_scale import drift_of
from engine.forecasting.components import LARGEST_SIGNAL, Components, forecast_components
from engine.forecasting.entries import Entry
from engine.forecasting.error_bands import FEWEST_ERRORS, FIRST_SCORED, Backtest, Outcomes, Paths
from engine.forecasting.inputs import Given, Learnable, Predictors, signals_of, without_outlier_periods
from engine.forecasting.nowcast.nowcaster import Nowcaster
from engine.forecasting.nowcast.own_months import own_months_in
from engine.forecasting.nowcast.record import Nowcast, make_nowcast
from engine.forecasting.nowcast.terms import Baseline
from engine.forecasting.outside import Outside, combine
from engine.forecasting.settings import ResolvedForecast
from engine.forecasting.steering import Steering, steering_of
from engine.forecasting.steps import Steps, steps_in
from engine.forecasting.track_record import TrackRecord, track_record_of
from engine.framework.method import USUAL_YEARS_AHEAD
from engine.numerics.alarm import alarm_of
from engine.numerics.arrays import Floats
from engine.numerics.seasons import seasonal_factors
from engine.progress import Progress
from engine.results.forecast import Effect, Forecast, Pull
from engine.series.growth import from_logs
from engine.series.sample import Sample

WARM_UP = FIRST_SCORED + FEWEST_ERRORS  # periods before the first band


@dataclass(frozen=True, eq=False)
class Fit:
    """Holds the model's forecast, its bands and its track record, before any judgement on coming periods."""

    sample: Sample
    settings: ResolvedForecast
    given: Given
    nowcast: Nowcast | None
    outside: Outside | None
    ahead: Floats  # by lead: what these two add to the latest forecast
    learnable: Learnable
    forecast: Forecast  # the model's path, so far without bands or horizons
    what_if: Floats | None
    clipped: list[str]  # the predictors whose what-if is beyond the signal's limit
    paths: Paths
    log_paths: Paths | None  # the same in log changes, if the target is a known kind of rate
    backtests: dict[int, Backtest]  # by horizon, the shortest first
    track_record: TrackRecord
    contributions: Floats  # (lead, predictor)
    seasonal_swing: float  # from the lowest season to the highest
    errors: Floats  # as `Points` has them
    steering: Steering
    pushed: Floats  # by lead: what the costs add to the latest forecast

    @property
    def predictors(self) -> Predictors:
        return self.given.predictors

    @property
    def unit(self) -> str:
        return self.sample.units[self.settings.target]


@dataclass(frozen=True, eq=False)
class Points:
    """Holds the forecasts from every origin, without bands."""

    learnable: Learnable
    signals: Floats
    components: Components
    alone: Floats | None  # without the predictors, if there are any
    nowcast: Nowcast | None
    outside: Outside | None
    combined: Floats  # (origin, lead from 1)
    steering: Steering
    unanchored: Floats  # `combined` without the anchor

    @property
    def steered(self) -> Floats:
        """Return the forecasts with the anchor and the costs, but without the steps and what runs ahead."""
        return self.steering.applied(self.components.combined)

    @property
    def errors(self) -> Floats:
        """Return the errors (origin, lead) without the nowcast, the outliers and the steps: in logs, for a rate."""
        rate, forecasts = self.learnable.steps.rate, self.steered
        leads = forecasts.shape[1]
        outcomes = sliding_window_view(np.append(self.learnable.target[1:], np.full(leads, np.nan)), leads)
        return rate.log_change(outcomes) - rate.log_change(forecasts) if rate else outcomes - forecasts


def leads_for(sample: Sample, settings: ResolvedForecast, years: float = USUAL_YEARS_AHEAD) -> int:
    """Return how many periods to forecast: two years or `years` if the sample allows, and at least each horizon."""
    wanted = round(max(years, USUAL_YEARS_AHEAD) * sample.frequency.per_year)
    return max(*settings.horizons, min(wanted, len(sample.span) - WARM_UP))


def point_forecasts(
    sample: Sample, settings: ResolvedForecast, given: Given, steps: Steps, leads: int, progress: Progress
) -> Points:
    """Forecast from every origin: combine the five models, steer them, and add the nowcast and outside forecasts."""
    y = sample.values[settings.target]
    per_year = sample.frequency.per_year
    predictors = given.predictors
    rate = steps.rate
    learnable = without_outlier_periods(sample, given, settings, steps)
    usual = learnable.target
    signals = signals_of(sample, predictors, learnable, supposed={})

    def from_own_past(signals: Floats, progress: Progress) -> tuple[Components, Steering]:
        components = forecast_components(usual, signals, per_year, leads, progress, given.holidays)
        return components, steering_of(usual, sample.span, components, rate, per_year, given.aim, given.costs)

    components, steering = from_own_past(signals, progress.part(0, 1, "Forecasting"))
    closing = Progress(lambda *_: progress.update(1))
    steered, alone, nowcast = steering.applied(components.combined), None, None
    plain = components
    if predictors:
        plain, its_steering = from_own_past(signals[:, :0], closing)
        alone = its_steering.applied(plain.combined)
    if settings.indicators:
        baseline = Baseline(sample.span, per_year, steps.taken_from(y), learnable.in_target, steered, rate)
        # The target's own months take the place of this. They keep the steering, but for the period that they are in.
        replaced = plain.combined
        replaced[:, 0] += steered[:, 0] - components.combined[:, 0]
        nowcast = _nowcast(baseline, replaced, given, sample, settings, closing)

    def completed(forecasts: Floats) -> tuple[Floats, Outside | None]:
        forecasts = steps.put_back(forecasts + nowcast.adds if nowcast else forecasts)
        if not given.outside:
            return forecasts, None
        outside = combine(y, forecasts, given.outside, per_year, rate, nowcast is not None)
        return forecasts + outside.adds, outside

    combined, outside = completed(steered)
    unanchored = completed(steering.applied(components.combined, with_anchor=False))[0]
    return Points(learnable, signals, components, alone, nowcast, outside, combined, steering, unanchored)


def judged_steps(
    sample: Sample, settings: ResolvedForecast, given: Given, past: Forecast, entries: Sequence[Entry]
) -> Steps:
    """Size the steps that retired entries stand for, against the whole model's one-step forecasts."""

    def one_step(steps: Steps) -> Floats:
        return point_forecasts(sample, settings, given, steps, sample.frequency.per_year, Progress()).combined[:, 0]

    return steps_in(
        past, entries, lambda steps: without_outlier_periods(sample, given, settings, steps).target, one_step
    )


def fit_forecast(sample: Sample, settings: ResolvedForecast, given: Given, blank: Forecast, points: Points) -> Fit:
    """Add bands, a track record and the predictors' contributions to the point forecasts.

    `blank` has the history and its units, and no path yet.
    """
    y = sample.values[settings.target]
    per_year = sample.frequency.per_year
    predictors = given.predictors
    learnable, signals, components, combined = points.learnable, points.signals, points.components, points.combined
    usual = learnable.target
    ahead = combined - learnable.steps.put_back(points.steered)

    # The forecast is linear in the last signals, and nothing that was learnt depends on them.
    effects = components.effects * (1 - anchor.shares[-1, :, None] if (anchor := points.steering.anchor) else 1)
    contributions = effects * signals[-1]
    what_if, clipped = None, []
    if settings.what_if:
        supposed = signals_of(sample, predictors, learnable, dict(settings.what_if))[-1]
        what_if = combined[-1] + (effects @ supposed - contributions.sum(axis=1))
        at_limit = {name for name, signal in zip(predictors, supposed, strict=True) if abs(signal) >= LARGEST_SIGNAL}
        clipped = [name for name, _ in settings.what_if if name in at_limit]

    is_skewed = settings.skewed_bands and blank.rate is not None
    less_steps = learnable.steps.taken_from(y)
    steps_left = learnable.steps.put_back(combined) - combined

    def paths_in(units: Callable[[Floats], Floats]) -> Paths:
        without_steps = units(combined - steps_left)
        misses = np.append(0, units(less_steps)[1:] - without_steps[:-1, 0])
        alarm = alarm_of(misses, learnable.extreme, learnable.lasting, per_year)
        drift = None
        if settings.bands == "adaptive" and blank.rate and per_year > 1:
            drift = drift_of(usual, blank.rate, per_year, units)
        learnt = Outcomes(units(usual), without_steps)
        return Paths(Outcomes(units(y), units(combined)), learnt, alarm, is_skewed, drift)

    paths = paths_in(np.asarray)
    log_paths = paths_in(blank.rate.log_change) if blank.rate else None
    backtests = {
        horizon: paths.backtest(weights_for(horizon, settings.target_kind), horizon)
        for horizon in sorted(settings.horizons)
    }
    return Fit(
        sample=sample,
        settings=settings,
        given=given,
        nowcast=points.nowcast,
        outside=points.outside,
        ahead=ahead[-1],
        learnable=learnable,
        forecast=_with_anchor(replace(blank, path=combined[-1], indicators=settings.indicators), points, given),
        what_if=what_if,
        clipped=clipped,
        paths=paths,
        log_paths=log_paths,
        backtests=backtests,
        track_record=track_record_of(
            y,
            usual,
            per_year,
            settings.target_kind,
            backtests,
            components,
            points.steering,
            points.alone,
            ahead,
            points.unanchored,
        ),
        contributions=contributions,
        seasonal_swing=float(np.ptp(seasonal_factors(usual, per_year, per_year)[-1])),
        errors=points.errors,
        steering=points.steering,
        pushed=(points.steered - points.steering.applied(components.combined, with_costs=False))[-1],
    )


def _with_anchor(forecast: Forecast, points: Points, given: Given) -> Forecast:
    """Record how far the anchor has drawn the latest forecast, and towards what."""
    if not (anchor := points.steering.anchor):
        return forecast
    levels = forecast.levels_of(forecast.in_logs(forecast.path) - forecast.in_logs(points.unanchored[-1]))
    recent, level = (float(from_logs(one[-1])) for one in (anchor.recent, anchor.level))
    return replace(forecast, pull=Pull(levels, level, recent, given.target, bool(anchor.held_down[-1].any())))


def with_effects(fit: Fit, effects: Sequence[Effect]) -> Fit:
    """Add the effects of the projection's assumptions to the latest forecast. The track record has none."""
    what_if = None if fit.what_if is None else replace(fit.forecast, path=fit.what_if).assuming(effects).path
    return replace(fit, forecast=fit.forecast.assuming(effects), what_if=what_if)


def _nowcast(
    baseline: Baseline, replaced: Floats, given: Given, sample: Sample, settings: ResolvedForecast, progress: Progress
) -> Nowcast:
    """Make the nowcast, through the target's own months if an indicator adds up to the target.

    Of several such, the one that reaches furthest counts, whether it is listed or comes with the target.
    """
    indicators = list(given.indicators)
    own_months = [given.own] if given.own else []
    excluded = settings.excluded(sample)
    finds_outliers = settings.outliers == "auto"
    candidates = sorted([*indicators, *own_months], key=lambda one: -one.last / one.series.frequency.per_year)
    stepped = sample.values[settings.target]
    found = (
        own_months_in(one, baseline, stepped, excluded, finds_outliers, progress, settings.holidays == "auto")
        for one in candidates
    )
    months = next(filter(None, found), None)
    if given.own and (months.indicator is given.own if months else settings.target in settings.indicators):
        indicators.insert(0, given.own)
    return make_nowcast(Nowcaster(baseline, replaced, months), indicators, progress)
