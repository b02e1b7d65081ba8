"""The method `regimes`, from series to result."""

import functools

import numpy as np

from engine.framework.method import Inputs
from engine.methods.regimes import checks
from engine.methods.regimes.evidence import probe_latest, weigh_evidence
from engine.methods.regimes.fit import fit_both
from engine.methods.regimes.outliers import OutlierFlags, outliers_of
from engine.methods.regimes.outlook import look_ahead
from engine.methods.regimes.reading import Reading
from engine.methods.regimes.report import report
from engine.methods.regimes.settings import RegimeSettings
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.growth import rate_of, with_unit_of_rate


def run(inputs: Inputs, settings: RegimeSettings, progress: Progress) -> Result:
    """Fit both models, test one against the other, simulate their futures, and report."""
    checks.require_a_model(settings)
    series = [with_unit_of_rate(inputs.series[name], settings.rate) for name in settings.variables]
    sample = common_sample(series, settings.start, settings.end)
    settings = settings.suited_to(sample.frequency)
    checks.require_estimable(sample, settings)
    outlier_periods, left_in = outliers_of(sample, settings)
    outliers = OutlierFlags.of(outlier_periods)
    checks.require_enough_left(sample, settings, outliers)
    checks.require_room_for_paths(sample, settings)

    y = np.column_stack(list(sample.values.values()))
    fits = fit_both(y, settings, functools.partial(progress.update, 0.1, "Searching for the maximum"), outliers)
    evidence = weigh_evidence(y, outliers, settings, progress.part(1, 3))
    fragility = None
    if not evidence.keeps_one_state:
        fragility = probe_latest(fits, settings, functools.partial(progress.update, 0.7, "Checking the latest state"))
    rates = {name: rate_of(inputs.series[name], settings.rate) for name in settings.variables}
    outlook = look_ahead(sample, settings, fits, rates, functools.partial(progress.update, 0.9, "Simulating scenarios"))
    return report(Reading(sample, settings, fits, evidence, fragility, outlier_periods, left_in), outlook)
