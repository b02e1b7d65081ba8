"""What all countries' experience adds to a forecast from one country's past: the anchor, and the push of costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.forecasting.anchor import Anchor, anchor_of
from engine.forecasting.components import Components
from engine.forecasting.costs import Cost, Pushes, pushes_of
from engine.numerics.arrays import Floats
from engine.series.growth import Rate

Aim = tuple[float | None, float]  # the anchor's goal and the share of the way to it; without a goal it takes no step


@dataclass(frozen=True, eq=False)
class Steering:
    """Holds the anchor and the costs of one series. Both are in log percent a year."""

    rate: Rate | None
    per_year: int
    anchor: Anchor | None = None
    pushes: Pushes | None = None

    def applied(self, forecasts: Floats, with_anchor: bool = True, with_costs: bool = True) -> Floats:
        """Steer forecasts (origin, lead from 1) that are in the target's units."""
        adds = [self.anchor.pull] if self.anchor and with_anchor else []
        adds += [self.pushes.adds] if self.pushes and with_costs else []
        return self.rate.raised(forecasts, np.sum(adds, axis=0), self.per_year) if adds and self.rate else forecasts


def steering_of(
    usual: Floats,
    span: range,
    components: Components,
    rate: Rate | None,
    per_year: int,
    aim: Aim | None,
    costs: Sequence[Cost] = (),
) -> Steering:
    """Work out the anchor, if there is an `aim`, and then the costs. They need a monthly or quarterly rate."""
    if rate is None or per_year == 1:
        return Steering(rate, per_year)
    values, anchor = rate.annual(usual, per_year), None
    if aim:
        adjusted, ahead = (
            rate.annual(one, per_year)
            for one in (usual - components.seasons[:, 0], components.mean - components.seasons[:, 1:])
        )
        anchor = anchor_of(values, values - adjusted, ahead, per_year, rate.yearly, *aim)
        if components.moving_seasons:  # That model's seasons cannot be told from its trend, so it is not drawn.
            anchor.pull[:] *= 1 - components.moving_seasons[0][:, None]
    if not costs:
        return Steering(rate, per_year, anchor)
    anchored = rate.annual(components.combined, per_year) + (anchor.pull if anchor else 0)
    return Steering(rate, per_year, anchor, pushes_of(costs, span, values, anchored, rate.yearly))
