"""A VAR at the end of its sample, with its shocks named: all that scenarios need, and that they do not change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.structural import futures
from engine.methods.structural.conditions import conditions_of, data_conditions
from engine.methods.structural.futures import Futures
from engine.methods.structural.identification import Restriction, Rotations, rotate
from engine.methods.structural.settings import Scenario
from engine.methods.structural.system import Systems
from engine.methods.structural.units import Units
from engine.numerics.arrays import Floats, Integers
from engine.phrases import list_names, suggest
from engine.progress import Progress
from engine.series.sample import Sample
from engine.series.series import Series

_PLAUSIBLE = 3  # standard deviations


@dataclass(frozen=True, eq=False)
class Identified:
    """System 0 is the estimate, with the draws' mean impact."""

    names: tuple[str, ...]
    restrictions: Sequence[Restriction]  # none, if shocks are by order
    systems: Integers  # which one each is
    impulses: Floats  # (system, horizon from 0, response, shock)
    rotations: Rotations | None


def identify(
    by_order: Floats, variables: Sequence[str], restrictions: Sequence[Restriction], seed: int, progress: Progress
) -> Identified:
    if not restrictions:
        return Identified(tuple(variables), (), np.arange(len(by_order)), by_order, None)
    if (longest := max(one.periods for one in restrictions)) > by_order.shape[1]:
        raise InputError(f"Signs cannot hold for {longest} periods, beyond the ", Key("horizon"), ". Raise that.")
    rotations = rotate(by_order[1:], restrictions, seed, progress)
    kept = rotations.resampled()
    drawn = by_order[kept + 1] @ rotations.columns[kept, None]
    central = by_order[0] @ np.linalg.solve(by_order[0, 0], drawn[:, 0].mean(axis=0))
    names = tuple(one.name for one in restrictions)
    return Identified(names, restrictions, np.append(0, kept + 1), np.concatenate([central[None], drawn]), rotations)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one scenario. All are (system, step, variable)."""

    scenario: Scenario
    expected: Floats
    baseline: Floats  # the same systems' expected baseline
    drawn: Floats
    shock_sizes: Floats  # by step, in standard deviations
    dropped: float  # the share of draws that would need implausible shocks
    first_step: int  # that has a cell
    assumed: tuple[str, ...]  # the variables that have a path
    notes: tuple[str, ...]


class Structure:
    def __init__(
        self,
        sample: Sample,
        series: Sequence[Series],
        systems: Systems,
        restrictions: Sequence[Restriction],
        horizon: int,
        seed: int,
        rates: Mapping[str, str | None],
        progress: Progress,
    ) -> None:
        """`series` may run beyond the sample, and those values are then conditions too."""
        self.sample, self.horizon, self.variables = sample, horizon, tuple(one.name for one in series)
        self.coming = range(sample.span.stop, sample.span.stop + horizon)
        self.units = [Units(one, self.coming.start, horizon, rates.get(one.name)) for one in series]
        beyond = (one.over(range(0) if Key("end") in sample.cut_by else self.coming) for one in series)
        self.known = [values[np.cumprod(~np.isnan(values)) > 0] for values in beyond]
        self.by_order = systems.impulses(horizon)
        self.shocks = identify(self.by_order, self.variables, restrictions, seed, progress)
        recent = np.column_stack([sample.values[name] for name in self.variables])[::-1][: systems.lags]
        self._free = futures.unconditional(systems.forecasts(recent, horizon), self.by_order, seed)
        self._data = data_conditions(self.known, horizon)
        self.baseline = futures.conditioned(self._free, self.by_order, self._data, self._free.expected, progress)

    def year_ahead(self, first_step: int = 0) -> int:
        """The step that sentences speak of."""
        return min(first_step + self.sample.frequency.per_year, self.horizon) - 1

    def outcome(self, scenario: Scenario, series: Mapping[str, Series], progress: Progress) -> Outcome:
        conditions, notes = conditions_of(scenario, self.units, self.known, self.baseline.expected[0], series)
        if scenario.by:
            systems = self.shocks.systems
            start = Futures(self.baseline.paths[systems], np.zeros((len(systems), self.horizon, 1)))
            baseline, first_step = start.expected, max(map(len, self.known))
            impulses = self.shocks.impulses[..., self._places(scenario)]
            found = futures.conditioned(start, impulses, conditions, baseline, progress, first_step)
            shocks = found.shocks
        else:
            baseline = self.baseline.expected
            found = futures.conditioned(self._free, self.by_order, [*self._data, *conditions], baseline, progress)
            shocks = found.shocks - self.baseline.shocks
        if not futures.is_met(found, conditions, baseline):
            by = f"{list_names(scenario.by)} alone cannot" if scenario.by else "No shocks can"
            raise InputError(
                f"{by} deliver the paths of '{scenario.name}'. Each variable with a path needs a shock that moves it "
                "within the period, and no shock comes in a period that already has data. Name more under ",
                Key("by"),
                ", or clear some cells.",
            )
        sizes = np.linalg.norm(shocks, axis=2)
        # Signs admit shocks that hardly move the variable. The path would take such huge ones that it rules them out.
        largest = sizes.max(axis=1)
        kept = (largest <= max(_PLAUSIBLE, 2 * np.median(largest), largest[0])) | (not scenario.by)
        assumed = tuple(self.variables[one.variable] for one in conditions)
        return Outcome(
            scenario,
            found.expected[kept],
            baseline[kept],
            found.drawn[kept[1:]],
            np.median(sizes, axis=0),
            1 - kept.mean(),
            min((one.first_step for one in conditions), default=0),
            assumed,
            tuple(notes),
        )

    def _places(self, scenario: Scenario) -> list[int]:
        names = self.shocks.names
        for name in scenario.by:
            if name not in names:
                raise InputError(
                    f"'{scenario.name}' is delivered by '{name}', which is no shock. {suggest(name, names)}"
                )
        return [names.index(name) for name in scenario.by]
