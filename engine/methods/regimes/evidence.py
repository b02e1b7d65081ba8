"""Whether the data need a second state, and whether the latest reading hangs on one observation.

Under one state the moves are not identified, so the likelihood ratio has no known distribution and is simulated. A
second state also gains from fat tails, or from too few lags. So a second test gives one state the lags that it needs,
and its own errors in random order, which keeps their tails and breaks up their spells.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from engine.errors import InputError
from engine.methods.regimes.fit import Fits, fit_one_state, fit_regimes
from engine.methods.regimes.hamilton import Filter, rows_of
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.scenarios import latest_lags
from engine.methods.regimes.settings import RegimeSettings
from engine.methods.regimes.statistic import likelihood_ratios
from engine.numerics.arrays import Flags, Floats
from engine.numerics.resampling import SimulatedTest, sequential_test
from engine.progress import Progress

_TESTING = "Testing against one state"
_LONGEST_MEMORY = 12  # lags: a year of months
_PERIODS_PER_SLOPE = 10  # that a longer memory needs
_LARGEST_BATCH = 20  # simulations; a test that finds nothing stops early, and wastes the rest of its batch
_FREEDOM, _REWEIGHTINGS = 8, 20  # of the Student t that the shuffled errors are fitted with
_VALUES_PER_BATCH = 2_000_000


class Verdict(Enum):
    UNTESTED = auto()
    ONE_STATE = auto()  # no evidence against it
    LARGE_MOVES = auto()  # one state with normal errors is rejected, but not one with the errors as they are
    REGIMES = auto()


@dataclass(frozen=True)
class Evidence:
    """Holds the two tests against one state."""

    normal: SimulatedTest | None = None  # against one state with normal errors; None if the test is off
    shuffled: SimulatedTest | None = None  # with more lags and its own errors; None unless the first rejects
    hangs_on_last: bool = False  # the first test's verdict, on the last observation

    @property
    def verdict(self) -> Verdict:
        if self.normal is None:
            return Verdict.UNTESTED
        if self.shuffled is None:
            return Verdict.ONE_STATE
        return Verdict.REGIMES if self.shuffled.rejects else Verdict.LARGE_MOVES

    @property
    def keeps_one_state(self) -> bool:
        return self.verdict is Verdict.ONE_STATE


@dataclass(frozen=True, eq=False)
class Fragility:
    """Holds how the dating changes with one observation fewer or more."""

    in_shock_before: Flags | None  # as fitted without the last observation; None if that cannot be done
    turns_on_next: bool  # an ordinary next observation would change the latest period's state


def weigh_evidence(y: Floats, outliers: OutlierFlags, settings: RegimeSettings, progress: Progress) -> Evidence:
    """Test against one state with normal errors and, if that rejects, against one with shuffled errors."""
    if not settings.simulations:
        return Evidence()
    lags, used = settings.lags, outliers.used(settings.lags)
    check = functools.partial(progress.update, 0, _TESTING)
    observed = likelihood_ratios(y[None], used, settings, check)[0]
    one_fewer = likelihood_ratios(y[None, :-1], used[:-1], settings, check)[0]

    random = np.random.default_rng(settings.seed)

    def ratios(
        order: int, coefficients: Floats, draw: Callable[[Floats, Flags], Floats], part: Progress
    ) -> Iterator[float]:
        """On series from a one-state model with `order` lags. `draw` makes errors out of its residuals."""
        residuals = y[order:] - rows_of(y, order)[:, : -y.shape[1]] @ coefficients.T
        first = np.where(outliers.flags[:order, None], np.median(y, axis=0), y[:order])
        batch = _batch_size(y, lags)
        usual = outliers.used(order)
        for done in range(0, settings.simulations, batch):
            errors = np.array([draw(residuals, usual) for _ in range(min(batch, settings.simulations - done))])
            samples = one_state_samples(coefficients, first, errors)
            update = functools.partial(part.update, done / settings.simulations, _TESTING)
            # A search that fails must not count as evidence.
            yield from np.nan_to_num(likelihood_ratios(samples, used, settings, update), nan=np.inf)

    least_squares = fit_one_state(y, lags, outliers).model.coefficients[0]
    simulated, again = itertools.tee(
        ratios(lags, least_squares, functools.partial(_normal_errors, random), progress.part(0, 2))
    )
    normal = sequential_test(observed, simulated)
    hangs_on_last = sequential_test(one_fewer, again).rejects != normal.rejects
    if not normal.rejects:
        return Evidence(normal, None, hangs_on_last)
    order = _memory(y, outliers, lags)
    robust = _robust_coefficients(y, order, outliers)
    reordered = ratios(order, robust, functools.partial(_shuffled_errors, random), progress.part(1, 2))
    return Evidence(normal, sequential_test(observed, reordered), hangs_on_last)


def _robust_coefficients(y: Floats, order: int, outliers: OutlierFlags) -> Floats:
    """Fit one state with Student t errors, by least squares that are reweighted by (ν + n)/(ν + e'Σ⁻¹e).

    With heavy tails, plain least squares leave residuals that are blurred by their own error. The data would then fit
    two states better than any shuffle of those residuals does, with no spell in them.
    """
    rows, count = rows_of(y, order)[outliers.used(order)], y.shape[1]
    x, now = rows[:, :-count], rows[:, -count:]
    weights = np.ones(len(rows))
    for _ in range(_REWEIGHTINGS):
        roots = np.sqrt(weights)[:, None]
        sizes = np.maximum(np.linalg.norm(x * roots, axis=0), 1e-300)
        coefficients = np.linalg.lstsq(x * roots / sizes, now * roots)[0] / sizes[:, None]
        errors = now - x @ coefficients
        standard = errors / np.maximum(errors.std(axis=0), 1e-300)
        precision = np.linalg.pinv((standard * roots).T @ (standard * roots) / len(rows))
        weights = (_FREEDOM + count) / (_FREEDOM + np.sum(standard @ precision * standard, axis=1))
    return coefficients.T


def _normal_errors(random: np.random.Generator, residuals: Floats, usual: Flags) -> Floats:
    root = np.linalg.cholesky(residuals[usual].T @ residuals[usual] / usual.sum())
    return random.standard_normal(residuals.shape) @ root.T


def _shuffled_errors(random: np.random.Generator, residuals: Floats, usual: Flags) -> Floats:
    errors = random.choice(residuals[usual], len(residuals))
    errors[usual] = random.permutation(residuals[usual])
    return errors


def _memory(y: Floats, outliers: OutlierFlags, lags: int) -> int:
    """The lags that one state needs by AIC, and no fewer than the model's."""
    series = y.shape[1]
    longest = max(
        order
        for order in range(lags, max(min(_LONGEST_MEMORY, len(y) // 2), lags) + 1)
        if order == lags or outliers.used(order).sum() >= _PERIODS_PER_SLOPE * order * series
    )
    rows = rows_of((y - y.mean(axis=0)) / y.std(axis=0), longest)[outliers.used(longest)]

    def criterion(order: int) -> float:
        x, now = rows[:, : 1 + order * series], rows[:, -series:]
        errors = now - x @ np.linalg.lstsq(x, now)[0]
        covariance = errors.T @ errors / len(rows)
        if order > lags and np.linalg.eigvalsh(covariance)[0] < 1e-9:  # an exact pattern leaves nothing to shuffle
            return np.inf
        return float(len(rows) * np.linalg.slogdet(covariance)[1] + 2 * order * series**2)

    return min(range(lags, longest + 1), key=criterion)


def _batch_size(y: Floats, lags: int) -> int:
    width = 1 + y.shape[1] * (lags + 1)
    return int(np.clip(_VALUES_PER_BATCH // (len(y) * width**2), 1, _LARGEST_BATCH))


def one_state_samples(coefficients: Floats, first: Floats, errors: Floats) -> Floats:
    """Run a VAR on `errors` (sample, period, series), after the values `first`."""
    count, lags = len(errors), len(first)
    oldest_first = coefficients[:, 1:].reshape(len(coefficients), lags, -1)[:, ::-1].reshape(len(coefficients), -1)
    samples = np.concatenate([np.tile(first, (count, 1, 1)), errors + coefficients[:, 0]], axis=1)
    for t in range(lags, samples.shape[1]):
        samples[:, t] += samples[:, t - lags : t].reshape(count, -1) @ oldest_first.T
    return samples


def probe_latest(fits: Fits, settings: RegimeSettings, check: Callable[[], None]) -> Fragility:
    """Refit without the last observation, and filter with one more that the normal state expects."""
    try:
        before = fit_regimes(fits.y[:-1], settings, check, fits.outliers.without_last(), with_errors=False).in_shock
    except InputError:  # The last observation is the series' only shock.
        before = None
    model, lags = fits.regimes.model, fits.lags
    ordinary = model.coefficients[0] @ latest_lags(fits.y, lags)
    rows = rows_of(np.vstack([fits.y, ordinary]), lags) * np.append(fits.outliers.judged(lags), True)[:, None]
    smoothed = Filter(rows, fits.y.shape[1], settings.states).infer(model.pick(None)).smoothed[0]
    return Fragility(before, bool((smoothed[-2, -1] >= 0.5) != fits.regimes.in_shock[-1]))
