"""The method `forecast`, from series to result."""

from dataclasses import replace

import numpy as np

from engine.errors import located
from engine.forecasting.assumed import effects_of
from engine.forecasting.entries import faults_of
from engine.forecasting.findings import findings_of, notes_of, warnings_of
from engine.forecasting.fit import WARM_UP, Fit, fit_forecast, judged_steps, leads_for, point_forecasts, with_effects
from engine.forecasting.inputs import given_for
from engine.forecasting.judgement import known_figures
from engine.forecasting.outlook import Outlook, make_outlook
from engine.forecasting.outlook_tables import outlook_tables
from engine.forecasting.panels import panels_of
from engine.forecasting.percentages import in_ordinary_percent
from engine.forecasting.settings import ForecastSettings
from engine.forecasting.steps import outside_links, retired_among
from engine.forecasting.steps_report import warnings_of_links
from engine.forecasting.tables import model_tables
from engine.framework.method import Inputs
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.growth import index_at, rate_by_name, rate_of, with_unit_of_rate
from engine.series.sample import Sample, require_distinct_and_moving


def run(inputs: Inputs, settings: ForecastSettings, progress: Progress) -> Result:
    """Fit the forecast, refit it with any known figures, and lay the judgement on it."""
    settings.check_workable()
    stated = settings.rate or rate_by_name(inputs.series[settings.target])
    target = with_unit_of_rate(inputs.series[settings.target], stated)
    sample = common_sample([target], settings.start, settings.end)
    resolved = replace(settings, rate=stated).suited_to(sample.frequency)
    sample.require(WARM_UP + 2 * max(resolved.horizons), "a forecast with a track record")
    require_distinct_and_moving(sample)

    def blank_with(known: Floats) -> tuple[Sample, Forecast]:
        values = {target.name: np.append(sample.values[target.name], known)}
        longer = replace(sample, span=range(sample.span.start, sample.span.stop + len(known)), values=values)
        rate, last_index = rate_of(target, stated), index_at(target, sample.span[-1])
        blank = Forecast(longer.history(target.name), rate=rate, known=len(known), last_index=last_index)
        return longer, replace(blank, estimated=target.estimated)

    def fit_with(known: Floats) -> Fit:
        """Fit the model with these known figures. Of the other judgement, only retired entries have a say."""
        longer, blank = blank_with(known)

        def estimate() -> Fit:
            given = given_for(
                longer, inputs.series, resolved, target.span.stop - sample.span.stop, blank.rate, inputs.target
            )
            steps = judged_steps(longer, resolved, given, blank, outside_links(settings.judgement, target))
            points = point_forecasts(
                longer, resolved, given, steps, leads_for(longer, resolved, inputs.years_ahead), progress
            )
            return fit_forecast(longer, resolved, given, blank, points)

        return inputs.estimated(known.tobytes() + repr(retired_among(settings.judgement, blank)).encode(), estimate)

    on_data = fit_with(np.zeros(0))
    if faults := faults_of(settings.judgement, on_data.forecast):
        with located(f"Judgement, row {min(faults) + 1}"):
            raise faults[min(faults)]
    fit = fit_with(known_figures(on_data.forecast, settings.judgement))
    effects = effects_of(
        inputs.assumed, inputs.series, settings.indicators, fit.forecast, fit.errors, fit.steering.pushes
    )
    result = _report(
        make_outlook(with_effects(fit, effects), on_data, resolved), rate_is_assumed=stated != settings.rate
    )
    return replace(result, warnings=(*warnings_of_links(settings.judgement, target), *result.warnings))


def _report(outlook: Outlook, rate_is_assumed: bool) -> Result:
    tables = outlook_tables(outlook) | model_tables(outlook)
    result = Result(
        title=f"Forecast: {outlook.settings.target}",
        settings=outlook.settings,
        tables=tables,
        panels=tuple(panels_of(outlook, tables)),
        findings=tuple(findings_of(outlook)),
        warnings=tuple(warnings_of(outlook, rate_is_assumed)),
        notes=tuple(notes_of(outlook)),
        forecast=outlook.forecast,
    )
    return in_ordinary_percent(result, outlook.fit)
