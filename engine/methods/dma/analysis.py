"""The method `dma`, from series to result."""

from engine.framework.method import Inputs
from engine.methods.dma.fit import fit_dma
from engine.methods.dma.report import report
from engine.methods.dma.settings import DmaSettings
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.behaviour import looks_year_on_year
from engine.series.growth import rate_of
from engine.series.sample import require_distinct_and_moving


def run(inputs: Inputs, settings: DmaSettings, progress: Progress) -> Result:
    settings.check_workable()
    sample = common_sample(list(inputs.series.values()), settings.start, settings.end)
    resolved = settings.suited_to(sample.frequency)
    require_distinct_and_moving(sample)
    target = inputs.series[settings.target]
    rate = rate_of(target, None)
    return report(fit_dma(sample, resolved, progress), rate, rate.yearly if rate else looks_year_on_year(target))
