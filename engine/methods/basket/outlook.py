"""The basket's forecast as it is published: with its known figures, assumptions, judgement and core measures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.errors import located
from engine.forecasting.assumed import effects_of
from engine.forecasting.entries import Entry
from engine.forecasting.judgement import known_figures, with_component_entries
from engine.forecasting.outlook import Outlook, make_outlook
from engine.framework.method import Inputs
from engine.methods.basket.basket import Basket
from engine.methods.basket.bottom_up import BottomUp
from engine.methods.basket.entries import ComponentEntry, faults_by_component
from engine.methods.basket.settings import BasketSettings
from engine.numerics.arrays import Floats
from engine.results.forecast import Effect, Forecast
from engine.series.growth import percent


def require_usable_judgement(settings: BasketSettings, model: Forecast) -> None:
    if faults := faults_by_component(settings.judgement, model):
        with located(f"Judgement, row {min(faults) + 1}"):
            raise faults[min(faults)]


def with_known_figures(basket: Basket, model: Forecast, settings: BasketSettings) -> Basket:
    """Lengthen the basket by the periods for which the total is known, as from a flash estimate.

    A component whose figure is given keeps it. The others start from their forecasts, with their judgement, and share
    what is left of the surprise.
    """
    assert model.rate and model.breakdown
    known = percent(model.rate.log_change(known_figures(model, _on_total(settings.judgement))))
    if not len(known):
        return basket
    periods, names = model.coming[: len(known)], model.breakdown.names
    given = {(entry.ordinal, entry.component) for entry in settings.judgement if entry.fixed_by}
    is_fixed = np.array([[(ordinal, name) in given for name in names] for ordinal in periods], float)
    judged = with_component_entries(model, _by_component(settings.judgement)).breakdown
    assert judged
    filled = judged.adding_up_to(known, is_fixed)
    changes = filled.paths[: len(known)]
    values = filled.last_indices * np.cumprod(1 + changes / 100, axis=0) if basket.kind == "index" else changes
    components = [
        replace(one, values=np.append(one.over(range(one.first, periods.start)), added))
        for one, added in zip(basket.components, values.T, strict=True)
    ]
    return replace(
        basket,
        components=components,
        span=range(basket.span.start, periods.stop),
        changes=np.vstack([basket.changes, changes]),
        shares=np.vstack([basket.shares, filled.coming_shares[: len(known)]]),
        official=np.append(basket.official, known),
    )


def with_assumptions(estimate: BottomUp, model: Forecast, inputs: Inputs) -> Forecast:
    """Let each assumption move the components that have its series among their inputs, and so the total."""
    assert model.breakdown
    moves: dict[str, dict[int, Effect]] = {}
    for place, (settings, errors, pushes) in estimate.with_inputs.items():
        names = *settings.predictors, *settings.indicators, *(one.name for one in estimate.fit.given.costs)
        assumed = [one for one in inputs.assumed if one.path.name in names]
        history = replace(
            model.history, first=model.first_coming - len(errors), values=model.history.values[-len(errors) :]
        )
        for effect in effects_of(
            assumed, inputs.series, settings.indicators, replace(model, history=history), errors, pushes
        ):
            moves.setdefault(effect.name, {})[place] = effect
    for name, by_place in moves.items():
        before = model.breakdown
        assert before
        paths = before.paths.copy()
        for place, effect in by_place.items():
            paths[:, place] = percent(np.log1p(paths[:, place] / 100) + np.diff(effect.levels, prepend=0))
        after = before.moved_to(paths)
        levels = np.cumsum(np.log1p(after.coming_total / 100) - np.log1p(before.coming_total / 100))
        reach: Floats = np.sum([before.shares[-1, place] * one.below for place, one in by_place.items()], axis=0)
        model = replace(
            model.assuming([Effect(name, levels, reach, reach, next(iter(by_place.values())).about)]), breakdown=after
        )
    return model


def judged_outlook(estimate: BottomUp, on_data: BottomUp, model: Forecast, settings: BasketSettings) -> Outlook:
    """Lay the judgement first on the components, and then on their sum."""
    moved = with_component_entries(model, _by_component(settings.judgement))
    on_total = _on_total(settings.judgement)
    resolved = settings.as_a_forecast(model.history.name, judgement=on_total).suited_to(model.history.frequency)
    outlook = make_outlook(replace(estimate.fit, forecast=model), on_data.fit, resolved, moved.path)
    return replace(outlook, forecast=replace(outlook.forecast, breakdown=moved.breakdown))


def _on_total(entries: Sequence[ComponentEntry]) -> tuple[Entry, ...]:
    return tuple(Entry.from_keys(entry.to_keys()) for entry in entries if not entry.component)


def _by_component(entries: Sequence[ComponentEntry]) -> dict[str, list[ComponentEntry]]:
    return {name: [one for one in entries if one.component == name] for entry in entries if (name := entry.component)}
