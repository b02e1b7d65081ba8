"""The method `bvar`, from series to result."""

from dataclasses import replace

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.messages import Key
from engine.methods.bvar.fit import fewest_rows, fit_bvar
from engine.methods.bvar.report import estimated, report
from engine.methods.bvar.settings import BvarSettings, ResolvedBvar
from engine.phrases import suggest
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample, hindsight_warnings
from engine.series.sample import require_distinct_and_moving
from engine.structural.scenario_report import ScenarioReport

_MOST_NUMBERS = 60_000_000  # in the draws' coefficients and responses


def run(inputs: Inputs, settings: BvarSettings, progress: Progress) -> Result:
    """Estimate the VAR, or reuse its estimate, and work out the scenarios."""
    _check(settings)
    series = [inputs.series[name] for name in settings.variables]
    sample = common_sample(series, settings.start, settings.end)
    sample = replace(sample, warnings=tuple(hindsight_warnings(series)))  # A ragged end is used, and so no loss.
    resolved = settings.reaching(inputs.years_ahead, sample.frequency).suited_to(sample.frequency, len(sample.span))
    sample.require(resolved.lags + fewest_rows(resolved), "this VAR")
    require_distinct_and_moving(sample)
    _require_modest_size(resolved)
    series = [inputs.series[name] for name in resolved.variables]
    estimate = inputs.estimated(
        b"", lambda: estimated(fit_bvar(sample, series, resolved, progress.part(0, 2)), progress.part(2, 4))
    )
    scenarios = ScenarioReport(estimate.fit.structure, resolved, resolved.response, inputs, progress.part(3, 4))
    return report(estimate, scenarios, settings)


def _check(settings: BvarSettings) -> None:
    if len(settings.variables) < 2:
        raise InputError("A VAR needs at least two ", Key("variables"), ".")
    for key in ("response", "foreign", "persistent"):
        for name in settings.names_under(key):
            if name not in settings.variables:
                raise InputError(
                    Key(key), f" names '{name}', which is not a variable. {suggest(name, settings.variables)}"
                )
    if len(settings.foreign) == len(settings.variables):
        raise InputError("At least one variable must be domestic. Take it out of ", Key("foreign"), ".")
    settings.check_rows(settings.shock)


def _require_modest_size(settings: ResolvedBvar) -> None:
    each = len(settings.variables) ** 2 * (settings.lags + settings.horizon + 1)
    if each * max(settings.draws, 1) > _MOST_NUMBERS or (not settings.draws and each * 1000 > _MOST_NUMBERS):
        raise InputError(
            "This VAR is too large for memory. Set ", Key("draws"), f" between 1 and {_MOST_NUMBERS // each:,}."
        )
