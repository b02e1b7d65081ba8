"""A study is what an analysis file says: where the data are, how series are made, and which analyses to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from engine.framework.method import MethodSettings
from engine.reading.options import ReadOptions
from engine.series.periods import parse_period
from engine.series.recipe import Recipe
from engine.settings import Settings, Value, setting
from engine.study.projection_settings import ProjectionSettings

MAIN = ""  # the name of the table under [data]


@dataclass(frozen=True, kw_only=True)
class Correction(Settings):
    """A cell of data as the user has typed it."""

    series: str = setting("", "Series", "As the file calls it.")
    period: str = setting("", "Period", "As in 2024Q3 or 2024-09.")
    value: float | None = setting(None, "Value", "Without one, the cell counts as empty.", unset="empty")
    was: float | None = setting(None, "In the file", "If the file comes to differ, a warning says so.", unset="empty")

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_period(self.period)


@dataclass(frozen=True, kw_only=True)
class Source(ReadOptions):
    """A table of data, and how to read it. In memory `file` is absolute; in an analysis file it is relative."""

    file: str | None = setting(None, "File", "A workbook or text file.")
    text: str | None = setting(None, "Pasted cells", "Stands in for a file.")
    correction: tuple[Correction, ...] = setting((), "Corrected cells", "The file itself is never changed.")

    @property
    def label(self) -> str:
        """Name the table for people. Bytes of the name that are no UTF-8 are shown as question marks."""
        return Path(self.file).name.encode(errors="replace").decode() if self.file else "Pasted cells"

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{option.name: getattr(self, option.name) for option in fields(ReadOptions)})


@dataclass(frozen=True)
class Analysis:
    method: str
    settings: MethodSettings
    refused: tuple[tuple[str, ...], ...] = ()  # rows typed into its grid that cannot be used; kept, so none is lost

    @property
    def has_judgement(self) -> bool:
        return bool(self.refused) or self.settings != self.settings.without_judgement()


@dataclass(frozen=True)
class Study:
    """Never changed in place, so an earlier state can be kept for undo, or run while the user edits."""

    sources: Mapping[str, Source] = field(default_factory=dict)
    series: Mapping[str, Recipe] = field(default_factory=dict)
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    projection: ProjectionSettings = field(default_factory=ProjectionSettings)

    @property
    def files(self) -> list[str]:
        return [source.file for source in self.sources.values() if source.file]

    def with_source(self, name: str, source: Source) -> "Study":
        return replace(self, sources={**self.sources, name: source})

    def with_series(self, name: str, recipe: Recipe) -> "Study":
        return replace(self, series={**self.series, name: recipe})

    def with_analysis(self, name: str, analysis: Analysis) -> "Study":
        return replace(self, analyses={**self.analyses, name: analysis})

    def with_projection(self, **changes: Value) -> "Study":
        return replace(self, projection=replace(self.projection, **changes))

    def with_series_renamed(self, old: str, new: str | None) -> "Study":
        """Rename a series. With None, the series is removed, and so is every mention of it."""
        series = {}
        for name, recipe in self.series.items():
            if name != old:
                series[name] = recipe.with_renamed("series", old, new)
            elif new:
                series[new] = recipe.for_any_name(old)
        analyses = {
            name: replace(one, settings=one.settings.with_renamed("series", old, new))
            for name, one in self.analyses.items()
        }
        return Study(self.sources, series, analyses, self.projection.with_renamed("series", old, new))

    def with_analysis_renamed(self, old: str, new: str | None) -> "Study":
        """Rename an analysis. With None, the analysis is removed, and so are the series saved from it."""
        study = self
        for name, recipe in self.series.items():
            if recipe.analysis == old and new:
                study = study.with_series(name, replace(recipe, analysis=new))
            elif recipe.analysis == old:
                study = study.with_series_renamed(name, None)
        analyses = {}
        for name, one in study.analyses.items():
            if called := new if name == old else name:
                analyses[called] = replace(one, settings=one.settings.with_renamed("analysis", old, new))
        return replace(study, analyses=analyses, projection=study.projection.with_renamed("analysis", old, new))
