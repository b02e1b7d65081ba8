"""How the model's forecasts of inflation did in the past, and the bands that follow from that."""

from dataclasses import dataclass

import numpy as np

from engine.evaluation.comparison import Gain, PastForecasts
from engine.evaluation.horizons import at_horizon
from engine.forecasting.anchor import aim_for
from engine.forecasting.band_scale import drift_of
from engine.forecasting.components import forecast_components
from engine.forecasting.error_bands import Outcomes, Paths
from engine.forecasting.steering import steering_of
from engine.methods.policy.fit import Fit
from engine.numerics.alarm import alarm_of
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.outliers import find_outliers_in_target
from engine.progress import Progress
from engine.results import fans
from engine.series.growth import Rate

RATE = Rate(compounded=False, periods=4, yearly=False)  # of the model's inflation
FIRST_SCORED = 16  # quarters into the sample


@dataclass(frozen=True)
class Score:
    """Holds the record of the mean inflation over one horizon."""

    horizon: int
    past: PastForecasts
    over_walk: Gain
    over_forecast: Gain
    coverage: float  # of the 90% band


@dataclass(frozen=True, eq=False)
class Record:
    scores: list[Score]
    reaches: dict[str, Floats]  # by band's edge and by lead: its distance from the year-on-year path, in log percent


def record_of(fit: Fit) -> Record:
    """Score the model against the random walk and against the method `forecast`, on the same quarterly inflation."""
    inflation, leads = fit.history("inflation")[1:], fit.past_forecasts.shape[1]
    walk, nothing = trailing_mean(inflation, 4), np.zeros(len(inflation), bool)
    own = np.where(np.isnan(fit.past_forecasts[1:]), walk[:, None], fit.past_forecasts[1:])
    usual = find_outliers_in_target(inflation, 4, nothing, True).expected
    models = forecast_components(usual, np.zeros((len(usual), 0)), 4, leads, Progress())
    rival = steering_of(usual, range(len(usual)), models, RATE, 4, aim_for(None)).applied(models.combined)
    outcomes, calm = Outcomes(inflation, own), alarm_of(inflation, nothing, nothing, 4)
    paths = Paths(outcomes, outcomes, calm, True, drift_of(inflation, RATE, 4, np.asarray))

    scores = []
    for horizon in (one for one in (1, 4, 8) if one <= leads):
        backtest, scored = paths.backtest(np.ones(horizon) / horizon, horizon), slice(FIRST_SCORED, -horizon)
        past = PastForecasts(horizon, backtest.actual[scored], backtest.forecasts.mean[scored])
        rivals = (past.gain_over(one[scored]) for one in (walk, at_horizon(rival, horizon, "average")))
        held = past.coverage(*(edge[scored] for edge in backtest.forecasts.interval(0.9)))
        scores.append(Score(horizon, past, next(rivals), next(rivals), held))
    yearly = [paths.backtest(np.ones(4) / 4, lead).forecasts for lead in range(1, leads + 1)]
    edges = [{name: edge[-1] - one.mean[-1] for name, edge in fans.bands_of(one).items()} for one in yearly]
    return Record(scores, {name: np.array([one[name] for one in edges]) for name in fans.BAND_LEVELS})
