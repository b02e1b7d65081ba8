"""Forecasting each component, and adding them up as a forecaster could have at each origin."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, located
from engine.forecasting.costs import Pushes
from engine.forecasting.fit import Fit, Points, fit_forecast, judged_steps, leads_for, point_forecasts
from engine.forecasting.inputs import Given, given_for, without_outlier_periods
from engine.forecasting.settings import ResolvedForecast
from engine.forecasting.steps import Steps, outside_links, steps_in
from engine.forecasting.steps_report import warnings_of_links, warnings_of_steps
from engine.framework.method import Inputs
from engine.methods.basket import prices
from engine.methods.basket.bases import shared_bases
from engine.methods.basket.basket import Basket
from engine.methods.basket.settings import BasketSettings, ComponentInputs
from engine.numerics.arrays import Floats
from engine.numerics.outliers import OUTLIER_SIZE
from engine.progress import Progress
from engine.results.breakdown import Breakdown
from engine.results.forecast import Forecast
from engine.series import baskets
from engine.series.alignment import common_sample
from engine.series.growth import Rate, percent
from engine.series.sample import Sample
from engine.series.series import NewBase, Series

YEARS_KEPT = 5  # of each component's history, in the forecast record
_FEWEST_OWN = 10  # periods, and at least a year, before a new component is forecast from its own past


class WithInputs(NamedTuple):
    """Holds what the projection's assumptions need of a component that has predictors, indicators or costs."""

    settings: ResolvedForecast
    errors: Floats
    pushes: Pushes | None


@dataclass(frozen=True, eq=False)
class BottomUp:
    """Holds the forecast of the components' sum. Of the judgement, only retired entries have a say in it."""

    fit: Fit  # of the sum, with the components' paths in its forecast record
    direct: Floats  # (origin, lead): the total, forecast as one series
    summed: Floats
    expected: Floats  # each component's latest change, as forecast a period earlier
    warnings: list[str]
    with_inputs: Mapping[int, WithInputs]  # by place


def forecast_bottom_up(
    basket: Basket, settings: BasketSettings, inputs: Inputs, progress: Progress, known: int = 0
) -> BottomUp:
    """Forecast the total from its components, and also directly, from every origin.

    The basket's last `known` periods are known figures, which are not yet in the data.
    """
    rate = Rate(compounded=False, periods=basket.frequency.per_year, yearly=False)
    total = basket.total
    target = replace(total, values=rate.from_log_change(np.log1p(total.values / 100)), unit="% a year")
    sample = common_sample([target])
    resolved = settings.as_a_forecast(total.name).suited_to(basket.frequency)
    resolved.check_workable()
    given = given_for(sample, {**inputs.series, total.name: target}, resolved, 0, rate, inputs.target)
    leads = leads_for(sample, resolved, inputs.years_ahead)
    linked = replace(total, new_bases=_bases_of_the_whole(basket))
    past = Forecast(target, rate=rate, known=known, last_index=_last_index(basket, known), estimated=linked.estimated)
    components = _Components(basket, settings, inputs.series, past, given)
    in_components = components.steps_of_total()

    def both_ways(steps: Steps, leads: int, progress: Progress) -> tuple[Points, Points, Floats]:
        direct = point_forecasts(sample, resolved, given, steps, leads, progress.part(0, len(basket.names) + 1))
        return direct, *components.added_up(direct, steps.sizes - in_components.sizes, progress)

    def learnt_from(steps: Steps) -> Floats:
        return without_outlier_periods(sample, given, resolved, steps).target

    def one_step(steps: Steps) -> Floats:
        return both_ways(steps, basket.frequency.per_year, progress.part(0, 1000))[1].combined[:, 0]

    on_total = [entry for entry in settings.judgement if not entry.component]
    steps = steps_in(past, outside_links(on_total, linked), learnt_from, one_step, in_components)
    direct, summed, (earlier, latest) = both_ways(steps, leads, progress)
    blank = replace(past, breakdown=components.breakdown(latest))
    fit = fit_forecast(sample, resolved, given, blank, summed)
    warnings = [said for one in components.forecast.values() for said in one.warnings(fit)]
    warnings += warnings_of_links(on_total, linked)
    for name, component in zip(basket.names, basket.components, strict=True):
        warnings += warnings_of_links(
            [one for one in settings.judgement if one.component == name], component, f" on '{name}'"
        )
    return BottomUp(
        fit, direct.combined, summed.combined, earlier[0], list(dict.fromkeys(warnings)), components.with_inputs
    )


def estimate_key(basket: Basket, settings: BasketSettings) -> bytes:
    """Return a key for all of the judgement that the estimate depends on: retired entries, and known figures."""
    retired = [replace(one, note="") for one in settings.judgement if one.ordinal in basket.span]
    return repr(retired).encode() + hashlib.sha256(basket.changes.tobytes()).digest()


@dataclass(frozen=True, eq=False)
class _Component:
    """Holds a component that has enough of a past to be forecast from it."""

    rows: slice  # of the basket's periods
    sample: Sample
    settings: ResolvedForecast
    given: Given
    steps: Steps

    def warnings(self, total: Fit) -> list[str]:
        of_predictors = [said for one in self.given.predictors.values() for said in one.warnings]
        of_steps = warnings_of_steps(self.steps, total, f" on '{self.settings.target}'")
        return [*self.given.warnings, *of_predictors, *of_steps]


class _Components:
    def __init__(
        self, basket: Basket, settings: BasketSettings, data: Mapping[str, Series], total: Forecast, of_total: Given
    ) -> None:
        assert total.rate
        self._basket = basket
        self._settings = settings
        self._data = data
        self._total = total
        self._of_total = of_total
        self._rate = total.rate
        self._young = max(basket.frequency.per_year, _FEWEST_OWN)
        inputs: dict[int, ComponentInputs] = {}
        for row in settings.component:
            if inputs.setdefault(basket.place_of(row.name, "component"), row) is not row:
                raise InputError(f"'{row.name}' is given its own inputs twice. Put them in one section.")
        self.forecast: dict[int, _Component] = {}  # by place
        self.with_inputs: dict[int, WithInputs] = {}
        self._error_variances = np.zeros(len(basket.names))
        for place, name in enumerate(basket.names):
            known = np.flatnonzero(~np.isnan(basket.changes[:, place]))
            if len(known) and known[-1] - known[0] >= self._young:
                with located(f"The component '{name}'"):
                    rows = slice(int(known[0]), int(known[-1]) + 1)
                    self.forecast[place] = self._component(place, rows, inputs.get(place, ComponentInputs()))

    def _component(self, place: int, rows: slice, inputs: ComponentInputs) -> _Component:
        basket = self._basket
        name = basket.names[place]
        total = self._total.history
        rates = self._rate.from_log_change(np.log1p(basket.changes[:, place] / 100))
        values = np.where(np.isnan(rates), total.values, rates)[rows]
        target = replace(total, name=name, first=basket.span.start + rows.start, values=values)
        settings = self._settings.as_a_forecast(
            name, predictors=inputs.predictors, indicators=inputs.indicators, costs=()
        )
        settings.check_workable()
        sample = common_sample([target])
        resolved = settings.suited_to(basket.frequency)
        left_out = max(basket.components[place].span.stop - sample.span.stop, 0)
        longer = replace(target, values=np.append(values, np.zeros(left_out)))  # Indicators keep their lead.
        given = given_for(sample, {**self._data, name: longer}, resolved, left_out, self._rate)
        given = replace(given, outlier_beyond=OUTLIER_SIZE)  # Large moves are common in a component, and often last.
        # Each is drawn to its own recent rate. The step towards a target comes once they are added up.
        given = replace(given, costs=self._of_total.costs, aim=given.aim and (None, 0))
        level = basket.components[place].at(sample.span[-1]) if basket.kind == "index" else None
        past = Forecast(target, rate=self._rate, last_index=level)
        entries = outside_links(
            [one for one in self._settings.judgement if one.component == name], basket.components[place]
        )
        return _Component(rows, sample, resolved, given, judged_steps(sample, resolved, given, past, entries))

    def steps_of_total(self) -> Steps:
        """Work out what the components' judged steps added to the total's log change.

        With k(i) a component's step in logs, and R the total's change in percent:

            added = Σ s(i) (100 + r(i)) (1 − exp(−k(i)));    the total's step = −ln(1 − added / (100 + R))
        """
        basket = self._basket
        sizes = np.zeros(basket.changes.shape)
        for place, one in self.forecast.items():
            sizes[one.rows, place] = one.steps.sizes
        added = np.sum(basket.shares * (100 + np.nan_to_num(basket.changes)) * -np.expm1(-sizes), axis=1)
        return Steps(-np.log1p(-added / (100 + basket.aggregate)), self._rate, basket.frequency.per_year)

    def added_up(self, total: Points, on_total: Floats, progress: Progress) -> tuple[Points, Floats]:
        """Forecast each component, and add the paths with the shares that were known at each origin.

            level(l) = Σ s(i) exp(the sum of i's forecast log changes up to lead l);    log change(l) = Δ ln level(l)

        s is the origin's shares moved by its price changes, so later weights are never used ahead of time. Returns the
        total's record with the sum's forecasts, and the components' in percent (last two origins, lead, component).

        A step that was judged on the total is taken to have lifted every component alike, and a one-off in the total
        is one in every component. One with too short a past of its own follows the direct forecast of the total.
        """
        basket, direct = self._basket, total.combined
        one_offs = tuple(basket.periods[at] for at in np.flatnonzero(total.learnable.in_target))
        anchor, pushes = total.steering.anchor, total.steering.pushes
        levels, last_two = np.zeros((2, *direct.shape)), []  # with and without the anchor
        anchors, strengths = np.zeros(len(direct)), np.zeros(pushes.estimates.shape if pushes else 0)
        next_shares = baskets.price_updated(basket.shares, basket.changes)
        for place, shares in enumerate(next_shares.T):
            forecasts = np.array([direct, total.unanchored])
            its_anchor = anchor.level.copy() if anchor else np.zeros(len(direct))
            its_strengths = pushes.estimates.copy() if pushes else strengths
            if one := self.forecast.get(place):
                stage = progress.part(place + 1, len(basket.names) + 1)
                points = self._points_of(place, one_offs, on_total, direct.shape[1], stage)
                first = self._young if one.rows.start else 0
                forecasts[:, one.rows][:, first:] = points.combined[first:], points.unanchored[first:]
                if points.steering.anchor:
                    its_anchor[one.rows][first:] = points.steering.anchor.level[first:]
                if points.steering.pushes:
                    its_strengths[one.rows][first:] = points.steering.pushes.estimates[first:]
            logs = self._rate.log_change(forecasts)
            errors = (basket.changes[1:, place] - percent(logs[0, :-1, 0]))[-YEARS_KEPT * basket.frequency.per_year :]
            self._error_variances[place] = np.nansum(errors**2) / max(np.sum(~np.isnan(errors)), 1)
            levels += shares[:, None] * np.exp(np.clip(np.cumsum(logs, axis=2), -300, 300))
            anchors += shares * its_anchor
            strengths += shares[:, None] * its_strengths if pushes else 0
            last_two.append(logs[0, -2:])
        summed, unanchored = np.diff(np.log(levels), axis=2, prepend=0)
        # Every component takes the same step, which brings the mean of their anchors to the total's.
        step = (
            (anchor.level - anchors)[:, None] * anchor.shares + anchor.held_down if anchor else np.zeros(direct.shape)
        )
        step /= 100 * basket.frequency.per_year
        whole = replace(
            total,
            combined=self._rate.from_log_change(summed + step),
            unanchored=self._rate.from_log_change(unanchored),
            steering=replace(total.steering, pushes=pushes and replace(pushes, estimates=strengths)),
        )
        return whole, percent(np.transpose(last_two, (1, 2, 0)) + step[-2:, :, None])

    def _points_of(
        self, place: int, one_offs: tuple[str, ...], on_total: Floats, leads: int, progress: Progress
    ) -> Points:
        one = self.forecast[place]
        steps = replace(one.steps, sizes=one.steps.sizes + on_total[one.rows])
        with located(f"The component '{one.settings.target}'"):
            points = point_forecasts(
                one.sample, replace(one.settings, exclude=one_offs), one.given, steps, leads, progress
            )
        has_inputs = one.settings.predictors or one.settings.indicators or one.given.costs
        if has_inputs and one.sample.span.stop == self._basket.span.stop:
            self.with_inputs[place] = WithInputs(one.settings, points.errors, points.steering.pushes)
        return points

    def breakdown(self, paths: Floats) -> Breakdown:
        """Make the record of the components, once they have been added up."""
        basket = self._basket
        kept = slice(-YEARS_KEPT * basket.frequency.per_year, None)
        levels = np.array([one.at(basket.span[-1]) if basket.kind == "index" else np.nan for one in basket.components])
        steps = {
            (basket.names[place], ordinal): points * float(basket.shares[ordinal - basket.span.start, place])
            for place, one in self.forecast.items()
            for ordinal, points in one.steps.points.items()
        }
        return Breakdown(
            tuple(basket.names),
            basket.changes[kept],
            basket.shares[kept],
            np.where(basket.shares[-1] > 0, paths, np.nan),
            levels,
            error_variances=self._error_variances,
            steps=steps,
        )


def _bases_of_the_whole(basket: Basket) -> tuple[NewBase, ...]:
    shared = shared_bases(basket.components, basket.headline)
    return tuple(
        {base.ordinal: base for one in basket.components for base in one.new_bases if base.ordinal in shared}.values()
    )


def _last_index(basket: Basket, known: int) -> float | None:
    if not (basket.headline and basket.rebuilds_headline and prices.kind_of([basket.headline]) == "index"):
        return None
    level = basket.headline.at(basket.span[-1] - known)
    return level if level > 0 else None
