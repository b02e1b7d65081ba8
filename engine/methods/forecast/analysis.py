"""The method `forecast`, from series to result."""

from engine.methods.forecast.fit import WARM_UP, fit_forecast
from engine.methods.forecast.inputs import align_predictors
from engine.methods.forecast.report import report
from engine.methods.forecast.settings import ForecastSettings
from engine.methods.method import Inputs
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.growth import rate_of, with_unit_of_rate
from engine.series.sample import require_distinct_and_moving


def run(inputs: Inputs, settings: ForecastSettings, progress: Progress) -> Result:
    settings.check_workable()
    target = inputs.series[settings.target]
    sample = common_sample([with_unit_of_rate(target, settings.rate)], settings.start, settings.end)
    resolved = settings.suited_to(sample.frequency)
    sample.require(WARM_UP + 2 * max(resolved.horizons), "a forecast with a track record")
    require_distinct_and_moving(sample)
    predictors = align_predictors(sample, inputs.series, resolved)
    return report(fit_forecast(sample, resolved, predictors, rate_of(target, settings.rate), progress))
