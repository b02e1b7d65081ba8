"""The method `tvp_var`, from series to result."""

import numpy as np

from engine.framework.method import Inputs
from engine.methods.var import checks
from engine.methods.var.fit import fit_var
from engine.methods.var.report import report
from engine.methods.var.runaway import require_bounded
from engine.methods.var.settings import VarSettings
from engine.methods.var.structural import Estimated, with_structure
from engine.methods.var.tables import all_tables
from engine.numerics.threads import both
from engine.progress import Progress
from engine.results.result import Result, Table
from engine.series.alignment import common_sample
from engine.series.growth import rate_of
from engine.structural.scenario_report import ScenarioReport


def run(inputs: Inputs, settings: VarSettings, progress: Progress) -> Result:
    """Check the sample, fit the VAR unless only a scenario has changed, and report."""
    checks.require_variables(settings)
    settings.check_rows(settings.shocks)
    series = [inputs.series[name] for name in settings.variables]
    sample = common_sample(series, settings.start, settings.end)
    resolved = settings.reaching(inputs.years_ahead, sample.frequency).suited_to(sample.frequency)
    checks.require_usable_sample(sample, resolved)
    rate = rate_of(inputs.series[resolved.response], settings.rate)

    def estimate() -> tuple[Estimated, dict[str, Table]]:
        fit = fit_var(sample, resolved, progress)
        require_bounded(fit, rate)
        return both(lambda: with_structure(fit, series, progress.part(9, 10)), lambda: all_tables(fit))

    with np.errstate(over="ignore", invalid="ignore"):  # What overflows is refused just after.
        estimated, tables = inputs.estimated(b"", estimate)
        scenarios = ScenarioReport(estimated.structure, resolved, resolved.response, inputs, progress.part(9, 10))
        return report(estimated, tables, scenarios, settings, rate)
