"""Which new reading moved a nowcast: it is run again as each indicator's new values are let in."""

from collections.abc import Iterator, Mapping

from engine.errors import InputError
from engine.names import find_name
from engine.phrases import list_some
from engine.progress import Progress
from engine.project.attribution import Stages, Steps
from engine.project.differences import new_values_in_words, paired
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Column
from engine.series.series import Series
from engine.study.data import Data
from engine.study.runner import Runner
from engine.study.study import MAIN

Held = dict[tuple[str, str], Series]  # series without their new values, by table and name


def nowcast_news(stages: Stages | None, steps: Mapping[str, Steps], progress: Progress) -> Section:
    rows, findings = [], []
    for name, own in steps.items():
        if not (own.old.indicators and stages and all(own.between)):
            continue
        try:
            moves = list(_moves(name, own, stages, progress))
        except InputError:  # An indicator that is held back may no longer be usable. The whole is still explained.
            continue
        rows += [
            {"analysis": name, "series": series, "values": values, "effect": move} for series, values, move in moves
        ]
        if moves:
            period = own.new.history.frequency.label(own.new.first_coming)
            largest = sorted(moves, key=lambda move: -abs(move[2]))
            said = list_some((f"{move:+z.2f} from {series} ({values})" for series, values, move in largest), 3)
            findings.append(f"{name}: new readings moved the nowcast for {period} by {said}.")
    if not rows:
        return Section()
    labels = {"analysis": "Analysis", "series": "Indicator", "values": "New readings"}
    columns = {key: tabulate.text(label) for key, label in labels.items()} | {"effect": Column("Effect", "points")}
    note = (
        "On the first coming period, year on year where the forecast has that. With all other new data in, each "
        "indicator's new readings are let in, in this order. They are part of the change from new data."
    )
    tables = {"nowcast_news": tabulate.stack("What moved the nowcast", columns, rows, note)}
    return Section(tables, [tabulate.panel(tables, "nowcast_news")], findings)


def _moves(name: str, steps: Steps, stages: Stages, progress: Progress) -> Iterator[tuple[str, str, float]]:
    """Each indicator that has news, its new values in words, and their effect."""
    runner, revised = stages.with_new_data, stages.revised.data
    study, data = runner.study, runner.data
    held: Held = {}
    labels = {}
    for indicator in steps.old.indicators:
        recipe = runner.recipe(indicator)
        table = recipe.data or MAIN
        pairs = {} if recipe.analysis else paired(revised[table], data[table])
        if (source := find_name(recipe.source or indicator, pairs)) and (words := new_values_in_words(*pairs[source])):
            old, new = pairs[source]
            held[table, new.name], labels[table, new.name] = old, (indicator, words)

    def nowcast() -> float:
        forecast = Runner(study, _holding(data, held)).result(name, progress).forecast
        assert forecast
        return forecast.headline().at(steps.new.first_coming)

    before = nowcast() if held else 0
    for key, label in labels.items():
        del held[key]
        after = nowcast()
        yield *label, after - before
        before = after


def _holding(data: Mapping[str, Data], held: Held) -> dict[str, Data]:
    tables = {}
    for table, one in data.items():
        series = {name: held.get((table, name), own) for name, own in one.dataset.series.items()}
        tables[table] = one.holding(series)
    return tables
