"""The method `output_gap`, from series to result."""

from dataclasses import replace

import numpy as np

from engine.framework.method import Inputs
from engine.methods.gap import checks
from engine.methods.gap.fit import fit_gaps
from engine.methods.gap.report import report
from engine.methods.gap.settings import GapSettings
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample


def run(inputs: Inputs, settings: GapSettings, progress: Progress) -> Result:
    checks.require_complete_settings(settings)
    given = output = inputs.series[settings.series]
    if output.transform == "log" and settings.scale == "log":  # Its log must not be taken twice.
        output = replace(output, values=np.exp(output.values), unit="")
    sample = common_sample([output], settings.start, settings.end)
    resolved = settings.suited_to(sample.frequency)
    checks.require_usable_sample(sample, resolved)
    return report(fit_gaps(sample, resolved, progress), given)
