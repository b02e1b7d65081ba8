"""The method `dma`, from series to result."""

from engine.methods.dma.comparison import run_contest
from engine.methods.dma.design import build_design
from engine.methods.dma.fit import Averager
from engine.methods.dma.report import Report
from engine.methods.dma.settings import DmaSettings
from engine.methods.method import Inputs
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.sample import require_distinct_and_moving


def run(inputs: Inputs, settings: DmaSettings, progress: Progress) -> Result:
    data = inputs.series
    settings.check_workable()
    sample = common_sample(list(data.values()), settings.start, settings.end)
    settings = settings.suited_to(sample.frequency)
    require_distinct_and_moving(sample)
    designs = [build_design(sample, settings, horizon) for horizon in reversed(settings.horizons or ())][::-1]
    contests = [
        run_contest(
            sample,
            Averager(design, settings),
            progress.part(index, len(designs), f"Averaging models, {sample.frequency.duration(design.horizon)} ahead"),
        )
        for index, design in enumerate(designs)
    ]
    return Report(sample, settings, contests).result()
