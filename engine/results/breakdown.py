"""A forecast's components, and the groups and measures of core inflation that are made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.numerics.arrays import Floats
from engine.series import baskets

ON_TOTAL = "Judgement on the total"  # the contribution of what no component holds
MEDIAN = 0.5  # the trim that leaves only the middle


@dataclass(frozen=True, eq=False)
class Core:
    """A measure of core inflation. It either leaves components out, or ranks them and trims the ends."""

    key: str
    label: str
    without: tuple[int, ...] = ()  # the places of those that it leaves out
    trim: float | None = None
    changes: Floats = field(default_factory=lambda: np.zeros(0))  # if it ranks: its past, then the model's forecast


@dataclass(frozen=True, eq=False)
class Breakdown:
    """A basket's components, as percentage changes on the period before. Arrays are (period, component)."""

    names: tuple[str, ...]
    changes: Floats  # of the last periods of the history
    shares: Floats
    paths: Floats  # of each coming period; NaN for a component that has left the basket
    last_indices: Floats  # NaN if the data hold changes
    model_paths: Floats | None = None  # `paths` without their judgement, if they have any
    error_variances: Floats | None = None  # of each component's recent forecasts one period ahead
    groups: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # by name, the places of their components
    cores: tuple[Core, ...] = ()
    steps: Mapping[tuple[str, int], float] = field(default_factory=dict)  # what retired entries added to the total

    @property
    def current(self) -> list[str]:
        return [name for name, share in zip(self.names, self.shares[-1], strict=True) if share]

    @property
    def coming_shares(self) -> Floats:
        """Return the shares in the coming periods: the last ones, moved by the forecast prices."""
        growth = 1 + np.nan_to_num(np.vstack([self.changes[-1], self.paths[:-1]])) / 100
        return baskets.normalised(self.shares[-1] * np.cumprod(growth, axis=0))

    @property
    def coming_total(self) -> Floats:
        """Return the change in the components' sum in each coming period."""
        return baskets.weighted_sum(self.paths, self.coming_shares)

    def whole(self) -> tuple[Floats, Floats]:
        """Return the changes and the shares, through the history and the forecast."""
        return np.vstack([self.changes, self.paths]), np.vstack([self.shares, self.coming_shares])

    def changes_of(self, places: Sequence[int]) -> Floats:
        """Return the changes of these components taken together, through the history and the forecast."""
        changes, shares = (values[:, list(places)] for values in self.whole())
        return baskets.weighted_sum(changes, baskets.normalised(shares))

    def changes_in(self, core: Core) -> Floats:
        """Return a core measure's changes, through the history and the forecast.

        Forecasts are less dispersed than outcomes, so trimming them would tell little. A measure that ranks is
        therefore forecast as a series of its own, and moves by that same measure of what is added to the components.
        """
        if core.trim is None:
            return self.changes_of([place for place in range(len(self.names)) if place not in core.without])
        added, shares = self.paths - self.by_the_model().paths, self.coming_shares
        is_median = core.trim == MEDIAN
        moved = baskets.weighted_median(added, shares) if is_median else baskets.trimmed_mean(added, shares, core.trim)
        return core.changes + np.pad(moved, (len(self.changes), 0))

    def by_the_model(self) -> "Breakdown":
        """Return the components without their judgement."""
        return self if self.model_paths is None else replace(self, paths=self.model_paths, model_paths=None)

    def judged(self, paths: Floats) -> "Breakdown":
        """Return the components with these paths, and remember the model's."""
        return replace(self, paths=paths, model_paths=self.by_the_model().paths)

    def moved_to(self, paths: Floats) -> "Breakdown":
        """Return the components with these paths as the model's own."""
        moved = self.judged(paths)
        cores = (one if one.trim is None else replace(one, changes=moved.changes_in(one)) for one in self.cores)
        return replace(moved, model_paths=None, cores=tuple(cores))

    def adding_up_to(self, totals: Floats, fixed: Floats | None = None) -> "Breakdown":
        """Move the components so that their sum changes by `totals` in the first coming periods.

        The difference d goes to each in proportion to its share s and its error variance v, as in the weighted least
        squares of Wickramasuriya, Athanasopoulos and Hyndman (2019). Components that are `fixed` take none of it.

            r(i) ← r(i) + d s(i) v(i) / Σ s(j)² v(j)
        """
        paths, changes, shares = self.paths.copy(), self.changes[-1], self.shares[-1]
        variances = np.ones(len(self.names)) if self.error_variances is None else self.error_variances
        for lead, total in enumerate(totals):
            shares = baskets.price_updated(shares, changes)
            takes = shares * variances * (1 if fixed is None else 1 - fixed[lead])
            if takes.any():
                paths[lead] += (total - shares @ np.nan_to_num(paths[lead])) * takes / (shares @ takes)
            changes = paths[lead] = np.maximum(paths[lead], -99)
        return self.moved_to(paths)

    def advanced(self, count: int) -> "Breakdown":
        """Take the first `count` coming periods for past ones."""
        return replace(
            self,
            changes=np.vstack([self.changes, self.paths[:count]]),
            shares=np.vstack([self.shares, self.coming_shares[:count]]),
            paths=self.paths[count:],
            model_paths=None if self.model_paths is None else self.model_paths[count:],
            last_indices=self.last_indices * np.prod(1 + self.paths[:count] / 100, axis=0),
        )

    def reaching(self, leads: int, per_year: int) -> "Breakdown":
        """Cut the forecast to this many periods, or lengthen it by repeating its last year."""

        def fitted(values: Floats, rows: int) -> Floats:
            while len(values) < rows:
                values = np.concatenate([values, values[-per_year:]])
            return values[:rows]

        whole = len(self.changes) + leads
        return replace(
            self,
            paths=fitted(self.paths, leads),
            model_paths=None if self.model_paths is None else fitted(self.model_paths, leads),
            cores=tuple(
                one if one.trim is None else replace(one, changes=fitted(one.changes, whole)) for one in self.cores
            ),
        )
