"""What dynamic model averaging has to say in sentences."""

import numpy as np

from engine.evaluation.comparison import warnings_of_narrow_bands
from engine.messages import Key, Message
from engine.methods.dma.comparison import LABELS, Contest
from engine.methods.dma.driver_findings import drivers_elsewhere, what_mattered, where_inclusion_differs
from engine.methods.dma.fit import Fit
from engine.methods.dma.settings import SIMPLE_BENCHMARKS
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import counted, list_some
from engine.results import tabulate
from engine.series.periods import parse_period

_LEAST_NOISE_SHARE = 0.005  # of a forecast's variance; below it the band is 14 times as wide as noise would make it


def findings_of(fit: Fit, year_on_year: bool) -> list[str]:
    """Say what mattered, what is forecast and how well. Claims on other horizons allow for how many there are."""
    findings = [what_mattered(fit, year_on_year)] if fit.settings.choices else []
    findings += [_headline(fit, fit.headline), _against_simple_benchmarks(fit)]
    return [*findings, *where_inclusion_differs(fit), *drivers_elsewhere(fit, year_on_year), *_best_methods(fit)]


def _headline(fit: Fit, contest: Contest) -> str:
    frequency, dma = fit.sample.frequency, contest.averaged.dma
    covered = fit.covered_at(contest.design.horizon)
    verb, when = ("average", "over") if len(covered) > 1 else ("be", "in")
    mean, lower, upper = (fit.sample.as_shown(fit.settings.target, one[-1]) for one in (dma.mean, *dma.interval(0.9)))
    return (
        f"With data to {frequency.label(fit.sample.span[-1])}, {fit.settings.target} is forecast to {verb} "
        f"{tabulate.with_unit(mean, fit.unit)} {when} {frequency.describe(covered)} "
        f"(90% band {tabulate.between(lower, upper)})."
    )


def _about_the_same(ratio: float) -> bool:
    return round(100 * ratio) == 100


def _lower_or_higher(ratio: float) -> str:
    if _about_the_same(ratio):
        return "about the same as"
    return f"{abs(ratio - 1):.0%} {'lower' if ratio < 1 else 'higher'} than"


def _against_simple_benchmarks(fit: Fit) -> str:
    frequency, board = fit.sample.frequency, fit.scoreboard
    gaps = [
        f"{_lower_or_higher(one.scores['dma'].rmse_ratio_to_best).rsplit(' ', 1)[0]} at {frequency.duration(horizon)}"
        for horizon, one in board.by_horizon.items()
    ]
    return (
        f"Against the best simple benchmark over {frequency.describe(board.window)}, the typical error (RMSE) was "
        f"{'; '.join([list_some(gaps, len(gaps)), *_certainty(fit)])}."
    )


def _certainty(fit: Fit) -> list[str]:
    """Clauses on the differences that are large enough to be quoted."""
    clear, unclear, untested = [], [], []
    for horizon, standings in fit.scoreboard.by_horizon.items():
        ahead, ratio = fit.sample.frequency.duration(horizon), standings.scores["dma"].rmse_ratio_to_best
        if _about_the_same(ratio):
            continue
        if np.isnan(standings.p_value):
            untested.append(ahead)
        elif standings.p_value * len(fit.contests) <= SIGNIFICANT:
            clear.append(f"the {'gain' if ratio < 1 else 'loss'} at {ahead}")
        else:
            unclear.append(ahead)
    clauses = []
    if clear:
        clauses.append(f"{list_some(clear, len(clear))} {'are' if len(clear) > 1 else 'is'} too large to be chance")
    if unclear:
        where = f" at {list_some(unclear, len(unclear))}" if len(unclear) < len(fit.contests) else ""
        clauses.append(f"the difference{'s' if len(unclear) > 1 else ''}{where} may be chance")
    if untested:
        clauses.append(f"at {list_some(untested, len(untested))} there are too few independent forecasts for a test")
    return clauses


def _best_simple_benchmarks(fit: Fit) -> str:
    horizons: dict[str, list[str]] = {}
    for horizon, standings in fit.scoreboard.by_horizon.items():
        horizons.setdefault(standings.best_simple, []).append(fit.sample.frequency.duration(horizon))
    each = [f"{SIMPLE_BENCHMARKS[name]} at {list_some(ahead, len(ahead))}" for name, ahead in horizons.items()]
    return f"The best simple benchmark was {'; '.join(each)}."


def _best_methods(fit: Fit) -> list[str]:
    if not fit.settings.compare:
        return []
    unbeaten, winners = [], []
    for horizon, standings in fit.scoreboard.by_horizon.items():
        ahead = fit.sample.frequency.duration(horizon)
        name, best = min(standings.scores.items(), key=lambda entrant: entrant[1].rmse)
        if best.rmse_ratio_to_best >= 1:
            unbeaten.append(ahead)
        else:
            gain = _lower_or_higher(best.rmse_ratio_to_best)
            winners.append(f"at {ahead}, {LABELS[name]} (RMSE {gain} the best simple benchmark's)")
    findings = []
    if unbeaten:
        findings.append(f"Nothing tried here beats the best simple benchmark at {list_some(unbeaten, len(unbeaten))}.")
    if winners:
        findings.append(
            f"The best of {len(fit.scoreboard.scored)} methods: {'; '.join(winners)}. "
            "Picked with hindsight, a winner looks better than it is, so this is no evidence that it will win again."
        )
    return findings


def warnings_of(fit: Fit) -> list[str]:
    warnings = [*fit.sample.warnings, *_about_outliers(fit)]
    scores = {ahead: standings.scores["dma"] for ahead, standings in fit.scoreboard.by_horizon.items()}
    warnings += warnings_of_narrow_bands(
        {fit.sample.frequency.duration(ahead): (one.coverage_90, one.forecasts, ahead) for ahead, one in scores.items()}
    )
    if periods := _periods_of_vast_bands(fit):
        warnings.append(
            f"The bands for {list_some(periods)} are extremely wide: a predictor moved far beyond its recent range, "
            "where its coefficient was unknown. Do not rely on those forecasts."
        )
    if any(map(_lacks_finite_variance, fit.contests)):
        warnings.append(
            Message(
                "With this κ some forecast distributions have no finite variance, "
                "so their bands are very wide and their variance split is only indicative. Raise ",
                Key("kappa"),
                ".",
            )
        )
    if fit.settings.scaling == "none" and fit.settings.prior_variance < 1:
        warnings.append(
            "Without scaling, a prior variance below 1 pulls coefficients to zero in the data's own units. "
            "The articles use 100."
        )
    return warnings


def _about_outliers(fit: Fit) -> list[str]:
    sample, warnings = fit.sample, list[str]()
    if untreated := fit.data.untreated:
        warnings.append(
            Message(
                f"The data have {counted(len(untreated), 'extreme period')}, the latest in "
                f"{sample.frequency.label(untreated[-1])}, which may distort later results. To learn less from such "
                "periods, use ",
                Key("outliers", "auto"),
                ".",
            )
        )
    if fit.data.is_in_a_crisis:
        warnings.append(
            f"The latest values of {fit.settings.target} are extreme one after another, so the forecast no longer "
            "takes that for a one-off. The models have seen little like it, and the bands are wide."
        )
    if latest := [name for name, flags in fit.data.outliers.found.items() if flags[-1]]:
        warnings.append(
            f"The latest value of {list_some(latest)}, for {sample.periods[-1]}, is unusual, and the forecast "
            "treats it as a one-off. If it is the start of something lasting, the central forecast will miss that."
        )
    return warnings


def _periods_of_vast_bands(fit: Fit) -> list[str]:
    ordinals: set[int] = set()
    for contest in fit.contests:
        variances = contest.averaged.variance_split
        noise_share = variances[:, 0] / variances.sum(axis=1)
        ordinals.update(contest.design.forecast_span[row] for row in np.flatnonzero(noise_share < _LEAST_NOISE_SHARE))
    return [fit.sample.frequency.label(ordinal) for ordinal in sorted(ordinals)]


def _lacks_finite_variance(contest: Contest) -> bool:
    freedom = contest.averaged.dma.freedom
    return freedom is not None and freedom.min() <= 2


def notes_of(fit: Fit) -> list[str]:
    sample, board, asked_start = fit.sample, fit.scoreboard, fit.settings.evaluation_start
    notes = [sample.description, _models_searched(fit), _best_simple_benchmarks(fit)]
    notes += fit.data.outliers.notes(
        "The models and the benchmarks learn nothing from an unusual value, and forecast from what was expected "
        "in its place. Forecasts are still scored against what happened."
    )
    for name in board.left_out:
        notes.append(f"{LABELS[name]} is left out: it has too many coefficients to start forecasting in time.")
    if asked_start and board.window.start > parse_period(asked_start).within(sample.frequency).start:
        first = sample.frequency.label(board.window.start)
        notes.append(f"Scoring starts in {first}, when every method first has a forecast.")
    return notes


def _models_searched(fit: Fit) -> str:
    settings = fit.settings
    if settings.search == "occam":
        return (
            f"A dynamic Occam's window searched among {settings.choices} predictors and lags. "
            "Probabilities refer to the models in the window."
        )
    verb = "were" if settings.model_count > 1 else "was"
    return f"{counted(settings.model_count, 'model')} {verb} tried at each horizon."
