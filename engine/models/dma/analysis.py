"""The method `dma`, from series to result."""

from collections.abc import Mapping

from engine.models.dma.comparison import run_contest
from engine.models.dma.design import build_design
from engine.models.dma.fit import Averager
from engine.models.dma.report import Report
from engine.models.dma.settings import DmaSettings
from engine.progress import Progress
from engine.result import Result
from engine.series.sample import common_sample, require_distinct_and_moving
from engine.series.series import Series


def run(data: Mapping[str, Series], settings: DmaSettings, progress: Progress) -> Result:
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
