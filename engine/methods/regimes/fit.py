"""Fitting the switching model, in any units."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.methods.regimes import search
from engine.methods.regimes.forms import ConstrainedForm, Form, FreeForm, means_of, persistence_gap
from engine.methods.regimes.hamilton import Filter, Models, rows_of
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.settings import SWITCHES, RegimeSettings
from engine.numerics.arrays import Flags, Floats, is_constant
from engine.numerics.likelihood import Likelihood, Maximum

STATES = {2: ("normal", "shock"), 3: ("normal", "elevated", "shock")}  # their names, by how many there are
REGIME_MODEL = "Regime model"
WILKIE_MODEL = "Wilkie model"
_NEAR_THE_TOP = 1.0  # EM only approximates the ergodic start, so it may misrank maxima as close as this.
_MOST_FINALISTS = 4
_MOST_RESTRICTED_CLIMBS = 12  # for a model that EM does not fit, so that its ranking says little
_TOO_COMMON = 1.2  # times an even share: no shock state takes more than 60% of the sample, or 40% among three


@dataclass(frozen=True, eq=False)
class Fit:
    """Holds a fitted model in the data's units, with the shock state last. With one state it is Wilkie's model."""

    model: Models
    log_likelihood: float
    parameter_count: int
    observations: int  # that the likelihood scores
    filtered: Floats
    smoothed: Floats
    converged: bool = True
    at_floor: bool = False
    on_bound: Flags = field(default_factory=lambda: np.zeros(0, bool))  # by free parameter
    errors: Floats = field(default_factory=lambda: np.zeros(0))  # of `figures(model)`; may be left empty

    @property
    def aicc(self) -> float:
        """Return −2 ln L + 2nk/(n − k − 1), for n observations and k parameters."""
        n, k = self.observations, self.parameter_count
        return -2 * self.log_likelihood + 2 * n * k / (n - k - 1) if n > k + 1 else np.nan

    @property
    def in_shock(self) -> Flags:
        return self.smoothed[:, -1] >= 0.5


@dataclass(frozen=True, eq=False)
class Fits:
    """Holds the regime model and Wilkie's, fitted to the same data."""

    y: Floats  # (period, series)
    lags: int
    regimes: Fit
    wilkie: Fit
    outliers: OutlierFlags

    @property
    def scored(self) -> Floats:
        return self.y[self.lags :]

    @property
    def used(self) -> Flags:
        return self.outliers.used(self.lags)

    def residuals(self, fit: Fit) -> tuple[Floats, Floats]:
        """Return the errors under each period's likelier state: as they are, and in its standard deviations."""
        x = rows_of(self.y, self.lags)[:, : -self.y.shape[1]]
        state = fit.smoothed.argmax(axis=1)
        errors = self.scored - np.einsum("tik,tk->ti", fit.model.coefficients[state], x)
        return errors, errors / np.sqrt(np.diagonal(fit.model.covariances, axis1=1, axis2=2))[state]


def fit_both(y: Floats, settings: RegimeSettings, check: Callable[[], None], outliers: OutlierFlags) -> Fits:
    wilkie = fit_one_state(y, settings.lags, outliers)
    return Fits(y, settings.lags, fit_regimes(y, settings, check, outliers), wilkie, outliers)


def figures(model: Models) -> Floats:
    """List each state's means, slopes, standard deviations and correlations, and then the moves."""
    batch = model.moves.shape[:-2]
    deviations = np.sqrt(np.diagonal(model.covariances, axis1=-2, axis2=-1))
    correlations = model.covariances / deviations[..., None] / deviations[..., None, :]
    by_state = [
        means_of(model.coefficients),
        model.coefficients[..., 1:].reshape(*deviations.shape[:-1], -1),
        deviations,
        correlations[..., *np.triu_indices(deviations.shape[-1], 1)],
    ]
    return np.concatenate([np.concatenate(by_state, -1).reshape(*batch, -1), model.moves.reshape(*batch, -1)], -1)


def fit_one_state(y: Floats, lags: int, outliers: OutlierFlags | None = None) -> Fit:
    """Fit an ordinary VAR by least squares, which is Wilkie's model."""
    series = y.shape[1]
    outliers = outliers or OutlierFlags.nothing(len(y))
    usual = y[~outliers.flags]
    centre, deviation = usual.mean(axis=0), np.where(is_constant(usual), 1.0, usual.std(axis=0))
    rows = rows_of((y - centre) / deviation, lags)[outliers.used(lags)]
    coefficients = np.linalg.lstsq(rows[:, :-series], rows[:, -series:])[0].T
    errors = rows[:, -series:] - rows[:, :-series] @ coefficients.T
    covariance = errors.T @ errors / len(rows)
    if np.linalg.eigvalsh(covariance)[0] < 1e-12:
        raise InputError(
            "A series follows exactly from its own past or from the others, so it has no shocks. "
            "Check its transformation."
        )
    model = _in_units(Models(coefficients[None], covariance[None], np.ones((1, 1))), centre, np.diag(deviation))
    score = -len(rows) / 2 * (series * (np.log(2 * np.pi) + 1) + np.linalg.slogdet(model.covariances[0])[1])
    parameter_count = coefficients.size + series * (series + 1) // 2
    certain = np.ones((len(y) - lags, 1))
    return Fit(model, float(score), parameter_count, len(rows), filtered=certain, smoothed=certain)


def _in_units(model: Models, centre: Floats, scale: Floats) -> Models:
    """A model of z as a model of centre + scale z."""
    shape = model.coefficients.shape[:-1]
    slopes = (scale @ model.coefficients[..., 1:]).reshape(*shape, -1, len(scale)) @ np.linalg.inv(scale)
    coefficients = np.concatenate([scale @ model.coefficients[..., :1], slopes.reshape(*shape, -1)], axis=-1)
    coefficients[..., 0] += persistence_gap(coefficients) @ centre
    return Models(coefficients, scale @ model.covariances @ scale.T, model.moves)


def fit_regimes(
    y: Floats,
    settings: RegimeSettings,
    check: Callable[[], None] = lambda: None,
    outliers: OutlierFlags | None = None,
    with_errors: bool = True,
) -> Fit:
    """Fit the switching model by maximum likelihood, from several starts. In state j:

        y(t) = intercept(j) + Σ Ψ(j, lag) y(t − lag) + ε(t),    ε(t) ~ N(0, Σ(j))

    The state follows a Markov chain, and Hamilton's filter gives the likelihood.
    """
    outliers = outliers or OutlierFlags.nothing(len(y))
    # Whitened by the one-state errors, every data set looks alike to the search, and the floor is a plain number.
    one_state = fit_one_state(y, settings.lags, outliers)
    centre, scale = y[~outliers.flags].mean(axis=0), np.linalg.cholesky(one_state.model.covariances[0])
    rows = rows_of(np.linalg.solve(scale, (y - centre).T).T, settings.lags)
    hamilton = Filter(rows * outliers.used(settings.lags)[:, None], y.shape[1], settings.states)

    if settings.constrained:
        form, starts = _constrained_problem(hamilton, scale, _average_moves(y, settings, check, outliers), settings)
    else:
        form, starts = _free_problem(hamilton, settings, check)
    likelihood = Likelihood(lambda batch: hamilton.log_likelihood(form.models(batch)), form.low, form.high)
    maxima = [likelihood.climb(start, check=check) for start in starts]
    best = _best(maxima, form, hamilton, settings.variance_floor)

    found = form.models(best.parameters[None])
    inference = Filter(rows * outliers.judged(settings.lags)[:, None], y.shape[1], settings.states).infer(found)
    order = [0, 1] if settings.constrained else order_of_states(found.pick(0), inference.smoothed[0], settings.shock)

    def in_order(batch: Floats) -> Models:
        coefficients, covariances, moves = _in_units(form.models(batch), centre, scale)
        return Models(coefficients[:, order], covariances[:, order], moves[:, order][..., order])

    parameter_count = len(best.parameters)
    if settings.constrained:  # Its first two steps estimated two moves and the one-state model.
        parameter_count += 2 + one_state.parameter_count
    errors = np.zeros(0)
    if with_errors:
        errors = likelihood.standard_errors(
            best.parameters, ~best.on_bound, lambda batch: figures(in_order(batch)), check
        )
    return Fit(
        model=in_order(best.parameters[None]).pick(0),
        log_likelihood=best.log_likelihood - one_state.observations * float(np.log(np.diag(scale)).sum()),
        parameter_count=parameter_count,
        observations=one_state.observations,
        filtered=inference.filtered[:, order],
        smoothed=np.minimum(inference.smoothed[0][:, order], 1),
        converged=best.converged,
        at_floor=bool(np.linalg.eigvalsh(found.covariances).min() < search.AT_FLOOR * settings.variance_floor),
        on_bound=best.on_bound,
        errors=errors,
    )


def _best(maxima: list[Maximum], form: Form, hamilton: Filter, floor: float) -> Maximum:
    """The highest that is no spike, if there is one."""
    reached = form.models(np.array([one.parameters for one in maxima]))
    spikes = search.is_spike(reached, hamilton.infer(reached).smoothed.mean(axis=1), floor)
    sound = [one for one, spike in zip(maxima, spikes, strict=True) if not spike]
    return max(sound or maxima, key=lambda one: one.log_likelihood)


def order_of_states(model: Models, smoothed: Floats, shock: str) -> list[int]:
    """Order the states so that the shock state is last.

    They go by variance; where that is common by mean, and then by persistence. But a common state is no rare shock.

    Rarity alone would swap the names of two states of about equal shares from one quarter to the next.
    """
    variances = np.linalg.slogdet(model.covariances)[1].round(9)
    means = means_of(model.coefficients)[:, 0].round(6)
    order = np.lexsort((model.coefficients[:, 0, 1], means, variances)).tolist()
    if shock == "volatile":
        return order
    shares = smoothed.mean(axis=0)
    last = next(state for state in reversed(order) if shares[state] <= _TOO_COMMON / len(order))
    return [*(state for state in order if state != last), last]


def _free_problem(hamilton: Filter, settings: RegimeSettings, check: Callable[[], None]) -> tuple[Form, list[Floats]]:
    """The full model's form, and the starts from which to climb."""
    floor, switching = settings.variance_floor, settings.switching
    form = FreeForm(hamilton.series, settings.lags, settings.states, switching, floor)
    random = np.random.default_rng(settings.seed)
    common_variance = "variance" not in switching
    models, scores, shares = search.candidates(hamilton, settings.starts, floor, common_variance, random, check)
    if len(switching) == len(SWITCHES):
        finalists = _finalists(scores, shares)
    else:
        finalists = list(range(min(len(scores), _MOST_RESTRICTED_CLIMBS)))
    return form, [form.vector(models.pick(index), shares[index]) for index in finalists]


def _finalists(scores: Floats, shares: Floats) -> list[int]:
    """The best few, and the best that divide the sample otherwise: the leaders often all climb the same hill."""
    near = np.flatnonzero(scores > scores[0] - _NEAR_THE_TOP)
    first_of_kind = np.unique(np.round(25 * np.sort(shares[near])), axis=0, return_index=True)[1]
    return sorted({*near[:_MOST_FINALISTS], *near[np.sort(first_of_kind)[: 2 * _MOST_FINALISTS]]})


def _average_moves(y: Floats, settings: RegimeSettings, check: Callable[[], None], outliers: OutlierFlags) -> Floats:
    """The constrained model's first step."""
    full = replace(settings, model="full")
    fits = [fit_regimes(column[:, None], full, check, outliers, with_errors=False) for column in y.T]
    return np.mean([fit.model.moves for fit in fits], axis=0)


def _constrained_problem(
    hamilton: Filter, scale: Floats, moves: Floats, settings: RegimeSettings
) -> tuple[Form, list[Floats]]:
    """Its second step fits the ordinary VAR to the demeaned series, which `scale` has whitened."""
    rows = hamilton.rows[hamilton.used]
    x, now = rows[:, 1 : -hamilton.series], rows[:, -hamilton.series :]
    slopes = np.linalg.lstsq(x, now)[0].T
    errors = now - x @ slopes.T
    random = np.random.default_rng(settings.seed)
    starts = [
        np.append(np.abs(random.normal(0, 2, hamilton.series)), random.uniform(1.2, 3))
        for _ in range(min(settings.starts, _MOST_RESTRICTED_CLIMBS))
    ]
    whitening = np.linalg.solve(scale, np.diag(np.linalg.norm(scale, axis=1)))
    return ConstrainedForm(slopes, errors.T @ errors / len(errors), moves, whitening), starts
