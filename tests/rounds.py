"""A bank's desk that goes through rounds, and what must hold in every one of them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.project import editing
from engine.project.project import CHANGES, PROJECTION, Project
from engine.project.refresh import refresh
from engine.project.review import reviewed
from engine.project.rounds import publish
from engine.study.analysis_file import parse_study

CAUSES = ["program_version", "revised_data", "new_data", "settings", "assumptions", "judgement", "not_split"]


class Desk:
    """`frames` are the whole history of each file, by its name without .csv. `study` may be the text of one."""

    def __init__(self, folder, frames, study, period):
        self.folder = folder
        self.frames = {name: frame.set_axis(frame.index.astype(str)) for name, frame in frames.items()}
        self.write_up_to(period)
        self.take(Project.reading(parse_study(study, folder) if isinstance(study, str) else study))

    def write_up_to(self, period):
        self.period = period
        for name, frame in self.frames.items():
            known = frame[frame.index <= period[: len(frame.index[0])]]
            known.rename_axis("period").to_csv(self.folder / f"{name}.csv")

    def go_on_to(self, period):
        self.write_up_to(period)
        self.project = refresh(self.project)

    def change(self, analysis, **keys):
        settings = self.project.study.analyses[analysis].settings
        changed = vars(settings.from_keys(settings.to_keys() | keys))
        self.take(editing.with_settings(self.project, analysis, **changed))

    def change_projection(self, **keys):
        study = self.project.study
        self.take(
            replace(
                self.project,
                study=replace(study, projection=study.projection.from_keys(study.projection.to_keys() | keys)),
            )
        )

    def take(self, project):
        self.project = reviewed(project.brought_up_to_date())

    def publish(self):
        self.project = publish(self.project, f"Data to {self.period}", "2030-01-01")

    def table(self, key, of=PROJECTION):
        return self.project.all_results()[of].tables[key].frame

    def figures(self, variable="headline", column="year_on_year"):
        return self.table("figures").query("variable == @variable").set_index("period")[column]

    @property
    def forecast(self):
        return self.project.projection.forecast

    @property
    def coming(self):
        return self.forecast.history.frequency.labels(self.forecast.first_coming, len(self.forecast.path))

    @property
    def said(self):
        return " ".join([*self.project.projection.findings, *self.project.projection.warnings])


def largest_inconsistency(desk):
    """How far one period's figure differs between tables, or the components from their sum."""
    headline = desk.figures()
    scenarios, path = desk.table("scenarios"), desk.table("path").set_index("period")
    others = [
        path.forecast.combine_first(path.actual),
        desk.table("outlook").set_index("period").forecast,
        desk.table("contributions").groupby("period").year_on_year.sum(),
        *((one.year_on_year - one.difference).set_axis(one.period) for _, one in scenarios.groupby("scenario")),
    ]
    tables = desk.project.projection.tables
    others += [
        tables[key].frame.set_index("period").forecast for key in ("scenario_paths", "cross_checks") if key in tables
    ]
    if "groups" in tables:
        others.append(desk.table("groups").set_index("period").drop(columns="total").sum(axis=1))
    printed = desk.table("table").set_index("variable").loc["Headline"]
    assert all(cell.split(" ")[0] == f"{headline[period]:z,.1f}" for period, cell in printed.items())
    return max((one - headline).abs().max() for one in others)


def largest_unexplained_change(desk):
    """How far the last round plus the causes is from this round, and the surprises from the surprise."""
    change = desk.table("forecast_change", CHANGES)
    change = change[change.forecast == change.forecast.iloc[0]].set_index("period")
    now, previous = desk.figures(), desk.figures(column="previous")
    latest = desk.forecast.history.frequency.label(desk.forecast.first_coming - 1)
    return max(
        (previous + change[CAUSES].sum(axis=1) - now).abs().max(),
        change.not_split.abs().max(),
        abs(desk.table("surprises").year_on_year.sum() - (now[latest] - previous[latest])),
    )


def moved_by_other_units(desk, folder, renames, seed=0):
    """How far any figure moves if each series has another base, another place in its file, and perhaps another name."""
    random, frames = np.random.default_rng(seed), {}
    study = desk.project.study
    fixed = {one.series for one in study.projection.assumptions}  # Their typed paths are in the units of the file.
    fixed |= {study.series[name].source for name in fixed if name in study.series}
    for name, frame in desk.frames.items():
        is_weights = len(str(frame.index[0])) == 4
        factors = np.full(frame.shape[1], 0.1) if is_weights else random.uniform(0.5, 20, frame.shape[1])
        frames[name] = (frame * np.where(frame.columns.isin(fixed), 1, factors)).iloc[
            :, random.permutation(frame.shape[1])
        ]
    for old, new in renames.items():
        study = replace(study, analyses=study.with_series_renamed(old, new).analyses)
    other = _elsewhere(
        study, folder, {name: frame.rename(columns=renames) for name, frame in frames.items()}, desk.period
    )
    ours, theirs = (
        one.table("figures").replace(renames).set_index(["variable", "period"]).year_on_year for one in (desk, other)
    )
    assert set(ours.index) == set(theirs.index)
    return (ours - theirs).abs().max()


def moved_by_an_outcome_as_forecast(desk, folder, headline):
    """How far the headline's outlook moves if the next period comes out as projected and as assumed.

    The first file has the price index `headline`, and any components.
    """
    forecast, period, runner = desk.forecast, desk.coming[0], desk.project.runner()
    changes = {headline: forecast.on_period_before().at(forecast.first_coming)}
    if basket := forecast.breakdown:
        changes |= dict(zip(basket.names, basket.paths[0], strict=True))
    prices = next(iter(desk.frames.values()))
    levels = {name: prices[name][desk.period] * (1 + change / 100) for name, change in changes.items()}
    for assumption in desk.project.study.projection.assumptions:
        source = runner.recipe(assumption.series).source or assumption.series
        levels[source] = runner.assumed_levels(assumption).levels.at(forecast.first_coming)
    frames = {name: frame.copy() for name, frame in desk.frames.items()}
    for frame in frames.values():
        if period in frame.index:
            frame.loc[period] = pd.Series(levels)
    other = _elsewhere(desk.project.study, folder, frames, period)
    return (other.figures() - desk.figures())[desk.coming].abs().max()


def _elsewhere(study, folder, frames, period):
    for name, source in study.sources.items():
        study = study.with_source(name, replace(source, file=str(folder / source.label)))
    return Desk(folder, frames, study, period)
