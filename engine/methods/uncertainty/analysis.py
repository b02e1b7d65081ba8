"""The method `uncertainty`, from series to result."""

import numpy as np

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.framework.outliers import OutlierPeriods
from engine.messages import Key
from engine.methods.uncertainty.evidence import weigh_evidence
from engine.methods.uncertainty.fit import fit_uncertainty
from engine.methods.uncertainty.outliers import Seen, what_is_seen
from engine.methods.uncertainty.report import report
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import largest_revision
from engine.methods.uncertainty.verdict import judge
from engine.numerics.arrays import is_constant
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.sample import Sample

_FEWEST_PERIODS = 40


def run(inputs: Inputs, settings: UncertaintySettings, progress: Progress) -> Result:
    """Fit the model, test whether its variances switch, and report what the tests allow."""
    if not settings.series:
        raise InputError("Choose the inflation series (", Key("series"), ").")
    sample = common_sample([inputs.series[settings.series]], settings.start, settings.end)
    sample.require(_FEWEST_PERIODS, "inflation uncertainty")
    values = sample.values[settings.series]
    if is_constant(np.diff(values)):
        raise InputError(
            f"'{settings.series}' is constant or a straight line, so it has no uncertainty. Check its transformation."
        )
    seen = _seen(sample, settings)
    fit = fit_uncertainty(seen.capped, settings, progress.part(0, 3))
    evidence = None
    if settings.simulations:
        evidence = weigh_evidence(seen.ordinary, settings.simulations, settings.seed, progress.part(1, 3))
    verdict = judge(seen.capped, fit, evidence)
    revision = largest_revision(seen.capped, sample.frequency.per_year, settings, verdict, progress.part(2, 3))
    return report(sample, settings, OutlierPeriods(sample, settings, {settings.series: seen.found}), verdict, revision)


def _seen(sample: Sample, settings: UncertaintySettings) -> Seen:
    values = sample.values[settings.series]
    automatic = settings.outliers == "auto"
    seen = what_is_seen(values, sample.frequency.per_year, settings.excluded(sample), automatic)
    left = values[~np.isnan(seen.capped)]
    if len(left) < _FEWEST_PERIODS:
        raise InputError(
            Key("exclude"),
            f" leaves {sample.frequency.duration(len(left))}, and inflation uncertainty needs {_FEWEST_PERIODS}. "
            "Set fewer periods aside.",
        )
    if is_constant(np.diff(values[~np.isnan(seen.ordinary)])):
        raise InputError(
            f"Apart from its unusual periods, '{settings.series}' is constant or a straight line, so it has no "
            "uncertainty. Check its transformation."
        )
    return seen
