"""Everything that the time-varying VAR estimates."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.framework.outliers import OutlierPeriods
from engine.methods.var import kalman, responses, verdicts
from engine.methods.var.band_draws import draw_bands
from engine.methods.var.bands import at_every_date, dates_to_draw
from engine.methods.var.checks import require_precision
from engine.methods.var.labels import band_label
from engine.methods.var.scores import Scores, after_training, choices, grid_scores, log_score, usual_rows
from engine.methods.var.settings import ResolvedVar
from engine.methods.var.simulation import simulate
from engine.methods.var.start import from_training
from engine.methods.var.verdicts import Verdicts
from engine.numerics.arrays import Flags, Floats
from engine.numerics.threads import both, map_in_order
from engine.progress import Progress
from engine.results import fans
from engine.results.responses import Kinds, Responses
from engine.series.periods import parse_period
from engine.series.sample import Sample
from engine.structural.system import Systems

_FEWEST_FOR_TESTS = 20  # usual periods after the training
MOST_DATES_TESTED = 12
_ROOTS_KEPT = 3  # for the dates that are compared by default
_DRAWS_OF_SHOCKS = 1000  # for scenarios and named shocks


@dataclass(frozen=True, eq=False)
class VarFit:
    """Holds the estimates in the data's units, for each date after the training periods."""

    sample: Sample
    settings: ResolvedVar  # with the λ and shrinkage that were used
    dates: list[int]  # those to compare
    kinds: Kinds  # of response
    bands: tuple[Floats, ...]  # lower and upper, around `responses`; or none
    dates_drawn: int  # at the others the bands are interpolated
    shares: Floats  # of variance at the last horizon: (date, variable, shock)
    coefficients: Floats
    factors: Floats  # Cholesky factors of the errors' covariance
    systems: dict[int, Systems]  # the estimate and then draws, at the dates to compare and the last
    volatility: Floats
    roots: Floats
    forecast: Floats  # (step, variable)
    forecast_draws: Floats  # (draw, step, variable)
    log_score: float  # without outliers and the periods that they are regressors for
    scores: Scores  # empty unless λ and shrinkage were chosen
    outliers: OutlierPeriods
    calm: Flags  # not explosive, and with no outlier as the outcome or among the regressors
    verdicts: Verdicts

    @functools.cached_property
    def periods(self) -> list[str]:
        return self.sample.periods[self.settings.training :]

    @functools.cached_property
    def responses(self) -> Floats:
        """Return the responses of the kind that the settings ask for."""
        return next(iter(self.kinds.values()))

    @functools.cached_property
    def forecast_bands(self) -> dict[str, Floats]:
        """Return each end of the forecast's bands, as (step, variable)."""
        return fans.quantile_bands(self.forecast_draws)

    @functools.cached_property
    def explorable(self) -> Responses:
        """Return the responses of every kind, as the window explores them."""
        names = self.settings.variables
        return Responses(
            periods=tuple(self.periods),
            variables=names,
            units=tuple(self.sample.units[name] for name in names),
            kinds=self.kinds,
            bands=self.bands,
            band_label=band_label(self.settings),
            unstable=self.explosive.astype(float),
            focus=(self.focus, self.most_changed_shock()),
        )

    @property
    def focus(self) -> int:
        """Return the place of the variable of interest."""
        return self.settings.variables.index(self.settings.response)

    @property
    def explosive(self) -> Flags:
        return self.roots >= 1

    @functools.cached_property
    def is_outlier(self) -> Flags:
        return self.outliers.flags[self.settings.training :]

    @property
    def latest_calm(self) -> int:
        return int(np.flatnonzero(self.calm)[-1])

    def peaks(self, shock: int) -> Floats:
        """Return the largest response of the variable of interest, at each date to compare."""
        paths = self.responses[self.dates, :, self.focus, shock]
        return np.take_along_axis(paths, np.abs(paths).argmax(axis=1)[:, None], axis=1)[:, 0]

    def most_changed_shock(self) -> int:
        """Pick the shock to show first: that of the findings, or else the one whose effect changes most."""
        if self.verdicts.transmission and self.verdicts.transmission[0].is_clear:
            return self.verdicts.transmission[0].shock
        dates = self.dates if len(self.dates) > 1 else [0, -1]
        effects = self.kinds.orthogonal[dates, :, self.focus]
        change = np.abs(effects[-1] - effects[0]).sum(axis=0)
        change[self.focus] = -1
        return int(change.argmax())


def fit_var(sample: Sample, settings: ResolvedVar, progress: Progress) -> VarFit:
    """Filter the VAR, and work out its responses, bands, tests and forecasts."""
    data = observations(sample, settings)
    centre, scale = data.start.centre, data.start.scale
    # Through the data: to filter, for the roots, to smooth and to choose. The bands count for two more.
    passes = 2 + (settings.estimate == "smoothed") + (len(choices(settings)) + 1 if settings.choose else 0)
    check = _counting(progress, passes * len(data.y), passes / (passes + 2))
    scores = grid_scores(data, settings, check) if settings.choose else {}
    if scores:
        lambda_, shrinkage = max(scores, key=scores.__getitem__)
        settings = replace(settings, lambda_=lambda_, shrinkage=shrinkage)

    filtered = paths = kalman.run_filter(data, settings, check, keep_p=True)
    require_precision(paths, sample, settings.lags)
    if settings.estimate == "smoothed":
        filtered = replace(paths, coefficients=paths.coefficients.copy(), coefficient_covariances=np.zeros((0, 0, 0)))
        kalman.smooth(paths, settings, check)

    shown, usual = after_training(settings), usual_rows(paths, settings)
    roots = kalman.largest_roots(paths.coefficients, check)
    calm = (usual & (roots < 1))[shown]
    dates = _dates_to_compare(sample, settings, calm)
    sources = kalman.last_stable(roots)[shown] if settings.stability == "hold" else np.arange(len(roots))[shown]
    coefficients, covariances = paths.coefficients[sources], paths.error_covariances[shown]
    drawn = dates_to_draw(paths, len(sources), dates, settings) if settings.draws else []
    compared = sorted({*dates[-MOST_DATES_TESTED:], len(sources) - 1}, reverse=True)
    paths = replace(paths, kept_roots=dict.fromkeys(sources[compared[:_ROOTS_KEPT]].tolist()))
    last_part = progress.part(passes / 2, passes / 2 + 1, "Drawing bands" if drawn else "Working out responses")
    last_part.update(0)

    def systems_at(date: int) -> Systems:
        return _systems(paths, sources[date], shown.start + date, data, settings)

    def all_but_bands() -> tuple[Floats, Verdicts, tuple[Floats, Floats], dict[int, Systems]]:
        impacts = responses.impacts(covariances, "deviation", scale)
        return (
            responses.responses(coefficients, impacts, settings.horizon, scale),
            _verdicts(data, filtered, paths, calm, dates, settings, last_part.check),
            simulate(sample, data.y, paths, sources[-1], settings),
            dict(zip(compared, map_in_order(systems_at, compared), strict=True)),
        )

    bands, others = both(
        lambda: draw_bands(paths, sources, drawn, scale, settings, last_part) if drawn else np.zeros(0), all_but_bands
    )
    orthogonal, tested, (forecast, forecast_draws), systems = others
    kinds = Kinds(orthogonal, settings.shock, settings.cumulate)
    volatility = np.sqrt(np.diagonal(covariances, 0, 1, 2)) * scale
    if drawn and len(drawn) < len(sources):
        shocks = volatility[:, None] if settings.shock == "unit" else 1
        bands = at_every_date(bands, drawn, next(iter(kinds.values())), volatility[:, :, None] / shocks)
    squares = np.einsum("dhik,dhik->dik", orthogonal, orthogonal)
    return VarFit(
        sample=sample,
        settings=settings,
        dates=dates,
        kinds=kinds,
        bands=tuple(bands),
        dates_drawn=len(drawn),
        shares=squares / squares.sum(axis=2, keepdims=True),
        coefficients=_in_data_units(coefficients, centre, scale, settings.lags),
        factors=np.linalg.cholesky(covariances) * scale[:, None],
        systems=systems,
        volatility=volatility,
        roots=roots[shown],
        forecast=centre + scale * forecast,
        forecast_draws=centre + scale * forecast_draws,
        log_score=log_score(paths, usual, scale),
        scores=scores,
        outliers=_outlier_periods(sample, settings, paths),
        calm=calm,
        verdicts=tested,
    )


def _counting(progress: Progress, rows: int, share: float) -> Callable[[], None]:
    """Return a check to call at each row of each pass through the data, which take that share of the time."""
    done = itertools.count()
    return lambda: progress.update(share * min(next(done) / rows, 1), "Filtering")


def observations(sample: Sample, settings: ResolvedVar) -> kalman.Observations:
    """Standardise the sample by its training periods."""
    values, excluded = np.column_stack(list(sample.values.values())), settings.excluded(sample)
    start = from_training(values, excluded, settings)
    return kalman.Observations((values - start.centre) / start.scale, start, excluded, sample.frequency.per_year)


def _systems(paths: kalman.Paths, source: int, row: int, data: kalman.Observations, settings: ResolvedVar) -> Systems:
    """With the coefficients of the filter's row `source`. Without bands, every draw is the estimate."""
    coefficients, factors = paths.coefficients[[source]], np.linalg.cholesky(paths.error_covariances[[row]])
    count = _DRAWS_OF_SHOCKS // 4 if settings.is_large(len(data.y)) else _DRAWS_OF_SHOCKS
    drawn, drawn_factors = coefficients.repeat(count, axis=0), factors
    if settings.draws:
        sampler = responses.Sampler(paths, replace(settings, draws=count))
        drawn, drawn_factors = sampler.coefficients(source), sampler.factors(row)
    factors = np.concatenate([factors, np.broadcast_to(drawn_factors, (len(drawn), *factors.shape[1:]))])
    centre, scale = data.start.centre, data.start.scale
    return Systems(
        _in_data_units(np.concatenate([coefficients, drawn]), centre, scale, settings.lags), factors * scale[:, None]
    )


def _outlier_periods(sample: Sample, settings: ResolvedVar, paths: kalman.Paths) -> OutlierPeriods:
    """Put each outlier that was found down to the variables whose errors were at least half the largest."""
    sizes = np.abs(paths.surprises)
    blamed = paths.found_outliers[:, None] & (2 * sizes >= sizes.max(axis=1, keepdims=True))
    found = np.pad(blamed, ((settings.lags, 0), (0, 0)))
    return OutlierPeriods(sample, settings, dict(zip(settings.variables, found.T, strict=True)))


def _verdicts(
    data: kalman.Observations,
    filtered: kalman.Paths,
    paths: kalman.Paths,
    calm: Flags,
    dates: list[int],
    settings: ResolvedVar,
    check: Callable[[], None],
) -> Verdicts:
    """The published start is not tested: its early estimates are so far off that they would pass for changes."""
    usual, scale = usual_rows(paths, settings), data.start.scale
    if not settings.draws or settings.prior == "published" or usual.sum() < _FEWEST_FOR_TESTS or not calm.any():
        return Verdicts()
    steps = verdicts.tested_steps(settings, data.per_year)
    latest = after_training(settings).start + int(np.flatnonzero(calm)[-1])
    sources = verdicts.sources(paths, latest, scale, settings, steps)
    dates = [date for date in dates if calm[date]]
    if not 2 <= len(dates) <= MOST_DATES_TESTED:
        return Verdicts(sources=sources)
    constant = kalman.constant_coefficients(data, filtered, settings, check)
    comparison = verdicts.Comparison(filtered, constant, dates, scale, settings, steps)
    return Verdicts(*comparison.changes(usual, check), sources)


def _in_data_units(coefficients: Floats, centre: Floats, scale: Floats, lags: int) -> Floats:
    slopes = coefficients[:, :, 1:] * scale[:, None] / np.tile(scale, lags)
    intercepts = centre + coefficients[:, :, 0] * scale - slopes @ np.tile(centre, lags)
    return np.concatenate([intercepts[:, :, None], slopes], axis=2)


def _dates_to_compare(sample: Sample, settings: ResolvedVar, calm: Flags) -> list[int]:
    span = sample.span[settings.training :]
    if settings.dates:
        return sorted({parse_period(date).within(sample.frequency)[-1] - span.start for date in settings.dates})
    early, middle, last = len(span) // 6, len(span) // 2, len(span) - 1
    if not settings.avoid_explosive or not calm.any():
        return sorted({early, middle, last})
    offered = np.flatnonzero(calm)
    return sorted({int(offered[np.abs(offered - date).argmin()]) for date in (early, middle, last)})
