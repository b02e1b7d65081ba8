"""A VAR at the end of its sample, with its shocks named: all that scenarios need, and that they do not change."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.numerics.arrays import Flags, Floats, Integers
from engine.phrases import list_names, suggest
from engine.progress import Progress
from engine.series.sample import Sample
from engine.series.series import Series
from engine.structural import futures
from engine.structural.conditions import Condition, assumed_condition, conditions_of, data_conditions
from engine.structural.futures import Futures
from engine.structural.identification import Restriction, Rotations, rotate, rotate_with_weights
from engine.structural.plausibility import Move, shares_of_surprise, weighted_by_likelihood
from engine.structural.settings import Scenario, StructuralSettings
from engine.structural.system import Systems
from engine.structural.turmoil import extra_deviations
from engine.structural.unfinished import unfinished_period
from engine.structural.units import Units

_PLAUSIBLE = 3  # standard deviations
_RUNAWAY = 10  # times the median draw's largest shock: such a draw holds the path only by ever larger corrections


@dataclass(frozen=True, eq=False)
class Identified:
    """Holds the responses to the named shocks. System 0 is the estimate, with the draws' mean impact."""

    names: tuple[str, ...]
    restrictions: Sequence[Restriction]  # none, if shocks are by order
    systems: Integers  # which one each is
    impulses: Floats  # (system, horizon from 0, response, shock)
    rotations: Rotations | None
    by_order: Floats  # the impulses that were rotated
    seed: int
    _weighted: dict[tuple[object, ...], Rotations] = field(default_factory=dict)  # Editing a path reuses them.

    def delivering(
        self, places: Sequence[int], moves: Sequence[Move], per_year: int, progress: Progress
    ) -> "Identified":
        """Draw the rotations again, in proportion to how likely the shocks at `places` are to make these moves."""
        if not self.restrictions or not moves:
            return self
        key = tuple(places), tuple(moves)
        drawn = self.by_order[1:]
        if key not in self._weighted:
            self._weighted[key] = rotate_with_weights(
                drawn,
                self.restrictions,
                self.seed,
                lambda columns: shares_of_surprise(drawn, columns[..., list(places)], moves),
                lambda weights, shares: weighted_by_likelihood(weights, shares, per_year),
                progress,
            )
        return _rotated(self.by_order, self.restrictions, self._weighted[key], self.seed)


def identify(
    by_order: Floats, variables: Sequence[str], restrictions: Sequence[Restriction], seed: int, progress: Progress
) -> Identified:
    """Name the shocks: by their signs and zeros, or without restrictions by the variables' order."""
    if not restrictions:
        return Identified(tuple(variables), (), np.arange(len(by_order)), by_order, None, by_order, seed)
    if (longest := max(one.periods for one in restrictions)) > by_order.shape[1]:
        raise InputError(f"Signs cannot hold for {longest} periods, beyond the ", Key("horizon"), ". Raise that.")
    return _rotated(by_order, restrictions, rotate(by_order[1:], restrictions, seed, progress), seed)


def _rotated(by_order: Floats, restrictions: Sequence[Restriction], rotations: Rotations, seed: int) -> Identified:
    """Resample the draws by their weights, and rotate their responses.

    a draw's responses = Θ(h) Q;    the estimate's = Θ(h) Θ(0)⁻¹ × the mean over the draws of Θ(0) Q
    """
    kept = rotations.resampled()
    drawn = by_order[kept + 1] @ rotations.columns[kept, None]
    central = by_order[0] @ np.linalg.solve(by_order[0, 0], drawn[:, 0].mean(axis=0))
    names = tuple(one.name for one in restrictions)
    impulses = np.concatenate([central[None], drawn])
    return Identified(names, restrictions, np.append(0, kept + 1), impulses, rotations, by_order, seed)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Holds what one scenario leads to. Its paths are (system, step, variable)."""

    scenario: Scenario
    expected: Floats
    baseline: Floats  # the same systems' expected baseline
    drawn: Floats
    shock_sizes: Floats  # by step, in standard deviations
    dropped: float  # the share of draws that would need implausible shocks
    first_step: int  # that has a cell
    assumed: tuple[str, ...]  # the variables that have a path
    notes: tuple[str, ...]
    rotations: Rotations | None  # with their weights, if shocks that are named by signs deliver it


class Structure:
    """Holds a VAR's named shocks and its baseline forecast, and works out scenarios from them."""

    def __init__(
        self,
        sample: Sample,
        series: Sequence[Series],
        systems: Systems,
        restrictions: Sequence[Restriction],
        settings: StructuralSettings,
        horizon: int,
        seed: int,
        rates: Mapping[str, str | None],
        progress: Progress,
    ) -> None:
        """Identify the shocks and forecast the baseline. Values of `series` beyond the sample are conditions."""
        self.sample = sample
        self.horizon = horizon
        self.variables = tuple(one.name for one in series)
        self.coming = range(sample.span.stop, sample.span.stop + horizon)
        self.units = [Units(one, self.coming.start, horizon, rates.get(one.name)) for one in series]
        beyond = (one.over(range(0) if Key("end") in sample.cut_by else self.coming) for one in series)
        self.known = [values[np.cumprod(~np.isnan(values)) > 0] for values in beyond]
        self.by_order = systems.impulses(horizon)
        self.shocks = identify(self.by_order, self.variables, restrictions, seed, progress)
        values = np.column_stack([sample.values[name] for name in self.variables])
        forecasts = systems.forecasts(values[::-1][: systems.lags], horizon)
        self._free = futures.unconditional(forecasts, self.by_order, seed)
        self.extra_deviations = extra_deviations(systems, sample, self._with_known(values), settings, horizon)
        self._seed = seed
        self._data = data_conditions(self.known, horizon)
        estimates = [] if Key("end") in sample.cut_by else map(unfinished_period, series)
        self.unfinished = {at: one for at, one in enumerate(estimates) if one and len(self.known[at]) < horizon}
        # The estimates move the starting point, and bind no scenario: one may still set that period.
        begun = [
            Condition(
                at, np.eye(horizon)[[len(self.known[at])]], np.array([one.value]), np.zeros(1, bool), 0, one.deviation
            )
            for at, one in self.unfinished.items()
        ]
        if begun:
            paths = futures.conditioned(self._free, self.by_order, [*self._data, *begun], forecasts, progress).paths
            self._free = Futures(paths, self._free.shocks)
        self.baseline = self._by_any_shocks(self._data, self._free.expected, progress)

    def assuming(self, paths: Sequence[Series], progress: Progress) -> tuple["Structure", list[Floats]]:
        """Move the baseline to meet the projection's assumptions. Its fan keeps its width, since they may not hold.

        Also returns the expected paths (system, step, variable) before any, and after each in turn is added.
        """
        conditions, stages = list(self._data), [self.baseline.expected]
        for path in paths:
            variable = self.variables.index(path.name)
            conditions += assumed_condition(variable, path, self.coming, len(self.known[variable]))
            stages.append(futures.conditioned(self._free, self.by_order, conditions, stages[0], progress).expected)
        moved, shift = copy.copy(self), (stages[-1] - stages[0])[:, None]
        moved._free, moved.baseline = (Futures(one.paths + shift, one.shocks) for one in (self._free, self.baseline))
        return moved, stages

    def explained_by(self, paths: Sequence[Series], focus: int) -> Floats:
        """Say how much of a steady unit more of the variable `focus` would come with these series' paths, by step.

        With P and X the responses of `focus` and of the assumed values to all coming shocks, the smallest shocks that
        make that unit are u = P⁺ 1. The answer is P X⁺ X u.
        """
        lags = np.subtract.outer(np.arange(self.horizon), np.arange(self.horizon))
        reach = (self.by_order[0][np.maximum(lags, 0)] * (lags >= 0)[..., None, None]).transpose(2, 0, 1, 3)
        reach = reach.reshape(len(self.variables), self.horizon, -1)  # (variable, step, shock and its step)
        variables = [self.variables.index(path.name) for path in paths]
        rows = [
            one.weights @ reach[variable]
            for variable, path in zip(variables, paths, strict=True)
            for one in assumed_condition(variable, path, self.coming, len(self.known[variable]))
        ]
        if not rows:
            return np.zeros(self.horizon)
        assumed, shocks = np.vstack(rows), np.linalg.lstsq(reach[focus], np.ones(self.horizon))[0]
        return reach[focus] @ np.linalg.lstsq(assumed, assumed @ shocks)[0]

    def _with_known(self, values: Floats) -> Floats:
        ragged = np.full((max(map(len, self.known)), len(self.known)), np.nan)
        for variable, known in enumerate(self.known):
            ragged[: len(known), variable] = known
        return np.vstack([values, ragged])

    def _by_any_shocks(self, conditions: Sequence[Condition], baseline: Floats, progress: Progress) -> Futures:
        """Meet the conditions with all the shocks.

        Recent outliers spread the drawn paths further. The expected ones rest on usual times alone.
        """
        usual = futures.conditioned(self._free, self.by_order, conditions, baseline, progress)
        widened = self.extra_deviations.any(axis=0)
        if not widened.any():
            return usual
        of_errors = self.by_order @ np.linalg.inv(self.by_order[:, :1])[..., widened]
        extra = self.extra_deviations[:, widened]
        start = futures.with_more_shocks(self._free, of_errors, extra, self._seed)
        impulses = np.concatenate([self.by_order, of_errors], axis=3)
        scales = np.hstack([np.ones(self.extra_deviations.shape), extra])
        wide = futures.conditioned(start, impulses, conditions, baseline, progress, scales=scales)
        return Futures(wide.paths + (usual.expected - wide.expected)[:, None], usual.shocks)

    def year_ahead(self, first_step: int = 0) -> int:
        """Return the step that sentences speak of: the last of the year from `first_step`, within the horizon."""
        return min(first_step + self.sample.frequency.per_year, self.horizon) - 1

    def outcome(self, scenario: Scenario, series: Mapping[str, Series], progress: Progress) -> Outcome:
        """Work out a scenario, with all the shocks or only with those that it names under `by`.

        Naming the shocks, and judging the scenario by their size, follows Antolín-Díaz, Petrella and Rubio-Ramírez
        (2021).
        """
        conditions, notes = conditions_of(scenario, self.units, self.known, self.baseline.expected[0], series)
        rotations = None
        if scenario.by:
            places = self._places(scenario)
            first_step = max(map(len, self.known))
            moves = [Move(one.variable, max(one.first_step - first_step, 0)) for one in conditions]
            named = self.shocks.delivering(places, moves, self.sample.frequency.per_year, progress)
            start = Futures(self.baseline.paths[named.systems], np.zeros((len(named.systems), self.horizon, 1)))
            baseline = start.expected
            impulses = named.impulses[..., places]
            rotations = named.rotations
            found = futures.conditioned(start, impulses, conditions, baseline, progress, first_step)
            shocks = found.shocks
        else:
            baseline = self.baseline.expected
            found = self._by_any_shocks([*self._data, *conditions], baseline, progress)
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
        kept = self._can_deliver(sizes.max(axis=1)) | (not scenario.by)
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
            rotations,
        )

    def _can_deliver(self, largest: Floats) -> Flags:
        """Flag the systems whose largest shock is not too large. The estimate always passes.

        Under signs the weights have judged what is plausible, whatever the size, so only runaway draws fail.
        """
        median = np.median(largest)
        limit = _RUNAWAY * median if self.shocks.restrictions else max(_PLAUSIBLE, 2 * median)
        return largest <= max(limit, largest[0])

    def _places(self, scenario: Scenario) -> list[int]:
        names = self.shocks.names
        for name in scenario.by:
            if name not in names:
                raise InputError(
                    f"'{scenario.name}' is delivered by '{name}', which is no shock. {suggest(name, names)}"
                )
        return [names.index(name) for name in scenario.by]
