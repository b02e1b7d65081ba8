"""The method `tvp_var`, from series to result."""

from engine.methods.method import Inputs
from engine.methods.var import checks
from engine.methods.var.fit import fit_var
from engine.methods.var.report import report
from engine.methods.var.settings import VarSettings
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.growth import rate_of


def run(inputs: Inputs, settings: VarSettings, progress: Progress) -> Result:
    checks.require_variables(settings)
    sample = common_sample([inputs.series[name] for name in settings.variables], settings.start, settings.end)
    resolved = settings.suited_to(sample.frequency)
    checks.require_usable_sample(sample, resolved)
    fit = fit_var(sample, resolved, progress)
    return report(fit, rate_of(inputs.series[resolved.response], None))
