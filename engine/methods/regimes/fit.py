"""Fitting the switching model, in any units."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.methods.regimes import search
from engine.methods.regimes.forms import ConstrainedForm, Form, FreeForm, means_of, persistence_gap
from engine.methods.regimes.hamilton import Filter, Models, rows_of
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Floats
from engine.numerics.likelihood import Likelihood

_NEAR_THE_TOP = 1.0  # EM only approximates the ergodic start, so it may misrank maxima as close as this.
_MOST_FINALISTS = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """In the data's units, with states in order of variance. One state is Wilkie's model."""

    model: Models
    log_likelihood: float
    parameter_count: int
    filtered: Floats
    smoothed: Floats
    converged: bool = True
    at_floor: bool = False
    on_bound: bool = False
    errors: Floats | None = None  # of `figures(model)`


def figures(model: Models) -> Floats:
    """For each state its means, slopes, standard deviations and correlations; then the moves."""
    deviations, batch = np.sqrt(np.diagonal(model.covariances, axis1=-2, axis2=-1)), model.moves.shape[:-2]
    correlations = model.covariances / deviations[..., None] / deviations[..., None, :]
    by_state = [
        means_of(model.coefficients),
        model.coefficients[..., 1:].reshape(*deviations.shape[:-1], -1),
        deviations,
        correlations[..., *np.triu_indices(deviations.shape[-1], 1)],
    ]
    return np.concatenate([np.concatenate(by_state, -1).reshape(*batch, -1), model.moves.reshape(*batch, -1)], -1)


def fit_one_state(y: Floats, lags: int) -> Fit:
    centre, spread, series = y.mean(axis=0), y.std(axis=0), y.shape[1]
    rows = rows_of((y - centre) / spread, lags)
    coefficients = np.linalg.lstsq(rows[:, :-series], rows[:, -series:])[0].T
    errors = rows[:, -series:] - rows[:, :-series] @ coefficients.T
    covariance = errors.T @ errors / len(rows)
    if np.linalg.eigvalsh(covariance)[0] < 1e-12:
        raise InputError(
            "A series follows exactly from its own past or from the others, so it has no shocks. Check its "
            "transformation."
        )
    model = _in_units(Models(coefficients[None], covariance[None], np.ones((1, 1))), centre, np.diag(spread))
    score = -len(rows) / 2 * (series * (np.log(2 * np.pi) + 1) + np.linalg.slogdet(model.covariances[0])[1])
    return Fit(
        model,
        float(score),
        coefficients.size + series * (series + 1) // 2,
        np.ones((len(rows), 1)),
        np.ones((len(rows), 1)),
    )


def _in_units(model: Models, centre: Floats, scale: Floats) -> Models:
    """A model of z as a model of centre + scale z."""
    shape = model.coefficients.shape[:-1]
    slopes = (scale @ model.coefficients[..., 1:]).reshape(*shape, -1, len(scale)) @ np.linalg.inv(scale)
    coefficients = np.concatenate([scale @ model.coefficients[..., :1], slopes.reshape(*shape, -1)], axis=-1)
    coefficients[..., 0] += persistence_gap(coefficients) @ centre
    return Models(coefficients, scale @ model.covariances @ scale.T, model.moves)


def fit_regimes(y: Floats, settings: RegimeSettings, check: Callable[[], None] = lambda: None) -> Fit:
    # Whitened by the one-state errors, every data set looks alike to the search, and the floor is a plain number.
    one_state = fit_one_state(y, settings.lags)
    centre, scale = y.mean(axis=0), np.linalg.cholesky(one_state.model.covariances[0])
    series, states, floor = y.shape[1], settings.states, settings.variance_floor
    engine = Filter(rows_of(np.linalg.solve(scale, (y - centre).T).T, settings.lags), series, states)
    random = np.random.default_rng(settings.seed)
    form: Form
    if settings.model == "constrained":
        form = _constrained_form(y, engine, settings, check)
        starts = [
            np.append(random.normal(0, 2, series), random.uniform(1.2, 3)) for _ in range(min(settings.starts, 12))
        ]
    else:
        form = free = FreeForm(series, settings.lags, states, settings.switching, floor)
        models, scores, shares = search.candidates(
            engine, settings.starts, floor, "variance" not in settings.switching, random, check
        )
        finalists = _finalists(scores, shares) if len(settings.switching) == 3 else list(range(len(scores))[:12])
        starts = [free.vector(models.pick(index), shares[index]) for index in finalists]
    likelihood = Likelihood(lambda batch: engine.log_likelihood(form.models(batch)), form.low, form.high)
    maxima = [likelihood.climb(start, check=check) for start in starts]
    reached = form.models(np.array([one.parameters for one in maxima]))
    spikes = search.is_spike(reached, engine.infer(reached).smoothed.mean(axis=1), floor)
    best = max(zip(maxima, spikes, strict=True), key=lambda pair: (not pair[1], pair[0].log_likelihood))[0]

    found = form.models(best.parameters[None])
    inference, white = engine.infer(found), found.pick(0)
    sizes, levels = np.linalg.slogdet(white.covariances)[1].round(9), means_of(white.coefficients)[:, 0]
    order = np.lexsort((white.coefficients[:, 0, 1], levels.round(6), sizes))

    def in_order(batch: Floats) -> Models:
        coefficients, covariances, moves = _in_units(form.models(batch), centre, scale)
        return Models(coefficients[:, order], covariances[:, order], moves[:, order][..., order])

    constrained = settings.model == "constrained"
    return Fit(
        model=in_order(best.parameters[None]).pick(0),
        log_likelihood=best.log_likelihood - len(engine.rows) * float(np.log(np.diag(scale)).sum()),
        parameter_count=len(best.parameters) + constrained * (one_state.parameter_count + 2),
        filtered=inference.filtered[:, order],
        smoothed=np.minimum(inference.smoothed[0][:, order], 1),
        converged=best.converged,
        at_floor=bool(np.linalg.eigvalsh(white.covariances).min() < search.AT_FLOOR * floor),
        on_bound=bool(best.on_bound.any()),
        errors=likelihood.standard_errors(
            best.parameters, ~best.on_bound, lambda batch: figures(in_order(batch)), check
        ),
    )


def _finalists(scores: Floats, shares: Floats) -> list[int]:
    """The best few, and the best that divide the sample otherwise: the leaders often all climb the same hill."""
    near = np.flatnonzero(scores > scores[0] - _NEAR_THE_TOP)
    first_of_kind = np.unique(np.round(25 * np.sort(shares[near])), axis=0, return_index=True)[1]
    return sorted({*near[:_MOST_FINALISTS], *near[np.sort(first_of_kind)[: 2 * _MOST_FINALISTS]]})


def _constrained_form(
    y: Floats, engine: Filter, settings: RegimeSettings, check: Callable[[], None]
) -> ConstrainedForm:
    """Steps one and two: average the one-series fits' moves, and fit the ordinary VAR to the demeaned series."""
    moves = np.mean(
        [fit_regimes(column[:, None], replace(settings, model="full"), check).model.moves for column in y.T], axis=0
    )
    x, now = engine.rows[:, 1 : -engine.series], engine.rows[:, -engine.series :]
    slopes = np.linalg.lstsq(x, now)[0].T
    errors = now - x @ slopes.T
    return ConstrainedForm(slopes, errors.T @ errors / len(errors), moves)
