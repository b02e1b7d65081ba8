"""The method `uncertainty`, from series to result."""

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.method import Inputs
from engine.methods.uncertainty.fit import fit_uncertainty
from engine.methods.uncertainty.report import report
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.numerics.arrays import is_constant
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample

_FEWEST_PERIODS = 40


def run(inputs: Inputs, settings: UncertaintySettings, progress: Progress) -> Result:
    if not settings.series:
        raise InputError("Choose the inflation series (", Key("series"), ").")
    sample = common_sample([inputs.series[settings.series]], settings.start, settings.end)
    sample.require(_FEWEST_PERIODS, "inflation uncertainty")
    values = sample.values[settings.series]
    if is_constant(np.diff(values)):
        raise InputError(
            f"'{settings.series}' is constant or a straight line, so it has no uncertainty. Check its transformation."
        )
    return report(sample, settings, fit_uncertainty(values, settings, progress))
