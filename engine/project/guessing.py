"""Which series a new analysis is about. A wrong guess would be reported as a finding, so none is made unless sure."""

from collections.abc import Callable, Sequence

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.project.project import Project
from engine.series.behaviour import unlike_output
from engine.series.meanings import Meaning, is_named_as


def guess_main_series(project: Project, names: Sequence[str], wants_output: bool) -> str | None:
    """Headline prices, or real output, among the series `names`."""
    if len(names) == 1:
        others: tuple[Meaning, ...] = ("prices", "rate", "not_real_output") if wants_output else ("output",)
        named_otherwise = any(is_named_as(other, names[0]) for other in others)
        return None if named_otherwise else names[0]
    runner = project.runner()
    sources = {name: runner.recipe(name).source or name for name in names if not runner.recipe(name).analysis}
    words = {name: f"{name} {source}" for name, source in sources.items()}

    def the_one(fits: Callable[[str], bool]) -> str | None:
        """Several preparations of one column count as one series."""
        found = [name for name in sources if fits(name)]
        return found[0] if len({(runner.recipe(name).data, sources[name]) for name in found}) == 1 else None

    if wants_output:
        return the_one(lambda name: _is_output(project, name, words[name]))
    chosen = _chosen_before(project)
    return (
        the_one(lambda name: name in chosen and is_named_as("prices", words[name]))
        or the_one(lambda name: _is_prices(words[name]) and is_named_as("headline", words[name]))
        or the_one(lambda name: _is_prices(words[name]))
    )


def _chosen_before(project: Project) -> list[str]:
    """The main series of the analyses that are about inflation."""
    analyses = [one for one in project.study.analyses.values() if not METHODS[one.method].wants_levels]
    return [name for one in analyses for name in one.settings.series_names()[:1]]


def _is_prices(words: str) -> bool:
    return is_named_as("prices", words) and not is_named_as("part", words) and not is_named_as("expectation", words)


def _is_output(project: Project, name: str, words: str) -> bool:
    if not is_named_as("output", words) or any(is_named_as(other, words) for other in ("not_real_output", "prices")):
        return False
    try:
        return unlike_output(project.runner().source_series(name, Progress())) is None
    except InputError:
        return False
