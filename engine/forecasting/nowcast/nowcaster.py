"""The nowcast: the model's forecasts, moved by the target's own months and by the indicators."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.forecasting.nowcast.effects import Effect, Effects
from engine.forecasting.nowcast.indicators import Indicator
from engine.forecasting.nowcast.own_months import OwnMonths
from engine.forecasting.nowcast.terms import Baseline
from engine.numerics.arrays import Floats


class Nowcaster:
    """Sends each indicator to the target's own months, if it has some, or else straight to the target."""

    def __init__(self, baseline: Baseline, without_predictors: Floats, months: OwnMonths | None) -> None:
        self.baseline = baseline
        self.months = months
        self._without_predictors = without_predictors
        self._direct = Effects(baseline)
        self._by_month = months and Effects(months.baseline)

    def effects(self, indicators: Sequence[Indicator], leads: int) -> dict[str, Effect]:
        """Return what each indicator adds to the forecasts, by its name. The effects add up.

        The target's own months count only if they are among the indicators. Indicators that are slower than those
        months then work on the errors that are left.
        """
        base, months = self.baseline, self.months
        if not months or not self._by_month or months.indicator not in indicators:
            return self._direct.of(indicators, leads)
        others = [one for one in indicators if one is not months.indicator]
        monthly = [one for one in others if one.series.frequency.per_year >= months.baseline.per_year]
        effects = self._through_months(months, self._by_month, monthly, leads)
        if slower := [one for one in others if one not in monthly]:
            so_far = base.forecasts[:, :leads] + sum(effect.adds for effect in effects.values())
            rest = Baseline(base.span, base.per_year, base.values, base.outliers, so_far, base.rate)
            effects |= Effects(rest).of(slower, leads)
        return {one.name: effects[one.name] for one in indicators}

    def _through_months(
        self, months: OwnMonths, by_month: Effects, indicators: Sequence[Indicator], leads: int
    ) -> dict[str, Effect]:
        """Forecast the months, add the indicators one by one, and credit each with the change in the added-up forecast.

        The months' forecast takes the place of that from the target's own past. What the predictors add stays.
        """

        def change(new: Floats, old: Floats) -> Floats:
            shared = min(new.shape[1], old.shape[1], leads)
            moves = np.where(months.is_in_use[:, None], new[:, :shared] - old[:, :shared], 0)
            return np.pad(moves, ((0, 0), (0, leads - shared)))

        forecasts = months.baseline.forecasts[:, : leads * months.adding.parts]
        so_far = months.added_up(forecasts)
        effects = {months.indicator.name: Effect(change(so_far, self._without_predictors), months.is_in_use)}
        for name, effect in by_month.of(indicators, forecasts.shape[1]).items():
            forecasts = forecasts + effect.adds
            before, so_far = so_far, months.added_up(forecasts)
            in_use = months.at_target_origins(effect.has_weight)
            effects[name] = replace(effect, adds=change(so_far, before), has_weight=in_use)
        return effects
