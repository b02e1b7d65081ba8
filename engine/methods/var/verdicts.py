"""Tests of what the findings claim. Each holds for all the shocks, horizons and dates that it searches, together."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.methods.var import kalman, responses
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Flags, Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.results.responses import variance_shares

DRAWS = 499
_BLOCK = 24  # rows, or draws


@dataclass(frozen=True)
class Change:
    """Holds the clearest difference that one shock shows between two dates."""

    shock: int
    dates: tuple[int, int]
    horizon: int
    values: tuple[float, float]
    band: tuple[float, float]  # of the later less the earlier; for sizes, of the later over the earlier
    p_value: float
    strength: float

    @property
    def is_clear(self) -> bool:
        return self.p_value <= SIGNIFICANT


@dataclass(frozen=True)
class Source:
    """Describes another variable's shock as a source of the variance of the variable of interest."""

    shock: int
    band: tuple[float, float]  # of its share
    p_value: float  # of its having no effect
    raises: bool  # whether its clearest effect is upward

    @property
    def is_clear(self) -> bool:
        return self.p_value <= SIGNIFICANT


@dataclass(frozen=True)
class Verdicts:
    """Holds the tests' results. Each is empty if it was not tested, and changes come clearest first."""

    transmission: tuple[Change, ...] = ()
    sizes: tuple[Change, ...] = ()
    sources: tuple[Source, ...] = ()


def tested_steps(settings: ResolvedVar, per_year: int) -> list[int]:
    """Choose a few horizons to test, none beyond two years: each one more that is searched costs the others power."""
    return sorted({min(step, settings.horizon) for step in (0, 1, per_year // 2, per_year, 2 * per_year)})


def _search(observed: Floats, chance: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cell's strength, its p-value as the largest of all cells, and its half of a band that holds for them all.

    `chance` has draws of `observed` under the null hypothesis along its first axis (Westfall and Young's max-T).
    """
    chance = np.abs(chance)
    unit = np.quantile(chance, 0.975, axis=0)  # not a standard deviation, since cells differ in their tails
    unit = np.where(unit > 1e-9 * unit.max(), unit, np.inf)  # A cell that the order fixes is never evidence.
    strength = np.abs(observed) / unit
    largest = np.sort((chance / unit).reshape(len(chance), -1).max(axis=1))
    p_values = (1 + len(largest) - np.searchsorted(largest, strength)) / (1 + len(largest))
    critical = largest[-int(SIGNIFICANT * (1 + len(largest)))]
    return strength, p_values, critical * np.where(np.isinf(unit), 0, unit)


def sources(
    paths: kalman.Paths, row: int, scale: Floats, settings: ResolvedVar, steps: list[int]
) -> tuple[Source, ...]:
    """Test whether each other shock moves the variable of interest at the filter's `row`.

    Its effect is cumulated to each of `steps`, and the clearest counts.
    """
    focus = settings.variables.index(settings.response)
    others = [shock for shock in range(len(scale)) if shock != focus]
    sampler = responses.Sampler(paths, replace(settings, draws=DRAWS, bands="all"))
    drawn = responses.responses_of(focus, sampler.coefficients(row), sampler.factors(row), settings.horizon, scale)
    factor = np.linalg.cholesky(paths.error_covariances[[row]])
    estimate = responses.responses_of(focus, paths.coefficients[[row]], factor, settings.horizon, scale)
    effect, effects = (np.cumsum(values, axis=1)[:, steps][..., others] for values in (estimate, drawn))
    strength, p_values, _ = _search(effect[0], effects - effect)
    clearest = strength.argmax(axis=0)
    shares = variance_shares(drawn[:, :, None])[:, -1, 0]
    lower, upper = np.quantile(shares, [(1 - settings.coverage) / 2, (1 + settings.coverage) / 2], axis=0)
    return tuple(
        Source(shock, (lower[shock], upper[shock]), float(p_values[step, at]), bool(effect[0, step, at] > 0))
        for at, (shock, step) in enumerate(zip(others, clearest, strict=True))
    )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Compares filtered estimates at a few dates with what the same filter finds when coefficients are constant.

    Estimates at two dates share data and a prior, so their difference needs joint draws. These come from a bootstrap
    that keeps the regressors, the gains and the path of volatility, and resamples the standardised errors.
    """

    filtered: kalman.Paths
    constant: Floats  # (equation, regressor): the whole sample's coefficients
    dates: list[int]
    scale: Floats
    settings: ResolvedVar
    steps: list[int]

    @property
    def _rows(self) -> list[int]:
        return [date + self.settings.training - self.settings.lags for date in self.dates]

    @property
    def _precision(self) -> type:
        """Single precision is ample for draws, and halves the time of a large VAR's."""
        return np.float32 if self.settings.is_large(len(self.filtered.gains) + self.settings.lags) else np.float64

    def changes(self, usual: Flags, check: Callable[[], None]) -> tuple[tuple[Change, ...], tuple[Change, ...]]:
        """Test for changes in transmission, and in the size of shocks. Errors are resampled from the `usual` rows."""
        errors = self._resampled_errors(usual)
        factors = np.linalg.cholesky(self.filtered.error_covariances[self._rows])
        noise = np.array([self._noise_in_factor(errors, row) for row in self._rows])
        return self._transmission(factors, noise, self._refiltered(errors, check)), self._sizes(factors, noise)

    def _resampled_errors(self, usual: Flags) -> Floats:
        """(row, draw, variable)"""
        random = np.random.default_rng(self.settings.seed)
        pool = self.filtered.standard_errors[usual]
        pool = np.vstack([pool, -pool]) / np.sqrt(np.mean(pool**2, axis=0))
        picks = random.integers(len(pool), size=(self._rows[-1] + 1, DRAWS))
        factors = np.linalg.cholesky(self.filtered.error_covariances[: len(picks)])
        errors = np.empty((*picks.shape, pool.shape[1]), self._precision)
        for start in range(0, len(picks), _BLOCK):
            rows = slice(start, start + _BLOCK)
            errors[rows] = pool.take(picks[rows], axis=0) @ np.ascontiguousarray(factors[rows].swapaxes(1, 2))
        return errors

    def _refiltered(self, errors: Floats, check: Callable[[], None]) -> list[Floats]:
        """For each date, the coefficients (draw, equation, regressor) that the filter finds."""
        paths, rows = self.filtered, self._rows
        found = []
        misses = np.tile((paths.first_coefficients - self.constant).astype(errors.dtype), (DRAWS, 1, 1))
        n, k = self.constant.shape
        stops = sorted({*range(_BLOCK, len(errors), _BLOCK), *(row + 1 for row in rows)})
        for start, stop in itertools.pairwise([0, *stops]):  # in blocks, for matrix products that are worth their loads
            check()
            x = paths.regressors[start:stop].astype(errors.dtype, copy=False)
            gains = paths.gains[start:stop].reshape(-1, n * k).astype(errors.dtype, copy=False)
            fitted = (x @ misses.reshape(-1, k).T).reshape(-1, DRAWS, n)
            carried = (x @ gains.reshape(-1, k).T).reshape(len(x), -1, n)
            surprises = np.empty((DRAWS, len(gains)), errors.dtype)
            for at, done in enumerate(range(0, len(gains), n)):
                surprises[:, done : done + n] = (
                    errors[start + at] - fitted[at] - surprises[:, :done] @ carried[at, :done]
                )
            misses += (surprises @ gains).reshape(misses.shape)
            if stop - 1 in rows:
                found.append(self.constant + misses)
        return found

    def _noise_in_factor(self, errors: Floats, row: int) -> Floats:
        """Draws of N, such that the estimated Cholesky factor of Q is the true one times N."""
        weights = kalman.covariance_weights(self.filtered, row, self.settings)
        expected = np.tensordot(weights, self.filtered.error_covariances[: row + 1], 1)
        estimated = np.tile(1e-9 * expected, (DRAWS, 1, 1))
        for start in range(0, DRAWS, _BLOCK):
            weighted = errors[: row + 1, start : start + _BLOCK] * np.sqrt(weights)[:, None, None]
            estimated[start : start + _BLOCK] += weighted.transpose(1, 2, 0) @ weighted.transpose(1, 0, 2)
        return np.linalg.inv(np.linalg.cholesky(expected)) @ np.linalg.cholesky(estimated)

    def _unit_responses(self, coefficients: Floats, factors: Floats) -> Floats:
        """(item, horizon, shock), of the variable of interest."""
        impact = responses.impacts_from_factors(factors, "unit", self.scale)
        focus = self.settings.variables.index(self.settings.response)
        values = responses.responses_of(focus, coefficients, impact, self.steps[-1], self.scale)
        return (np.cumsum(values, axis=1) if self.settings.cumulate else values)[:, self.steps]

    def _transmission(self, factors: Floats, noise: Floats, refiltered: list[Floats]) -> tuple[Change, ...]:
        # Under the null hypothesis the dates share their responses on impact, but each keeps its own sizes of shock.
        sizes = np.diagonal(factors, axis1=1, axis2=2)[:, None]
        alike = (factors / sizes).mean(axis=0) * sizes
        chance = [self._unit_responses(refiltered[at], alike[at] @ noise[at]) for at in range(len(factors))]
        return self._clearest(self._unit_responses(self.filtered.coefficients[self._rows], factors), np.array(chance))

    def _sizes(self, factors: Floats, noise: Floats) -> tuple[Change, ...]:
        observed = np.log(np.diagonal(factors, axis1=1, axis2=2) * self.scale)
        chance = np.log(np.diagonal(noise, axis1=2, axis2=3))
        return tuple(
            replace(change, values=tuple(np.exp(change.values)), band=tuple(np.exp(change.band)))
            for change in self._clearest(observed[:, None], chance[:, :, None])
        )

    def _clearest(self, observed: Floats, chance: Floats) -> tuple[Change, ...]:
        """From values by (date, horizon, shock), and their draws by (date, draw, horizon, shock)."""
        earlier, later = np.array(list(itertools.combinations(range(len(self.dates)), 2))).T
        differences = observed[later] - observed[earlier]
        strength, p_values, margins = _search(differences, (chance[later] - chance[earlier]).swapaxes(0, 1))
        found = []
        for shock in range(observed.shape[2]):
            pair, step = np.unravel_index(strength[..., shock].argmax(), strength.shape[:2])
            cell, first, second = (pair, step, shock), earlier[pair], later[pair]
            change = Change(
                shock=shock,
                dates=(self.dates[first], self.dates[second]),
                horizon=self.steps[step],
                values=(observed[first, step, shock], observed[second, step, shock]),
                band=(differences[cell] - margins[cell], differences[cell] + margins[cell]),
                p_value=float(p_values[cell]),
                strength=float(strength[cell]),
            )
            found.append(change)
        return tuple(sorted(found, key=lambda change: -change.strength))
