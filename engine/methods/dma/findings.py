"""What dynamic model averaging has to say in sentences."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.dma.comparison import LABELS, Contest
from engine.methods.dma.fit import Fit
from engine.methods.dma.scoreboard import Score
from engine.methods.dma.settings import BENCHMARKS
from engine.phrases import counted, list_some
from engine.results import tabulate
from engine.results.tabulate import figure
from engine.series.periods import parse_period

_SIGNIFICANT = 0.05
_LEAST_COVERAGE = 0.85  # of a 90% band
_LEAST_NOISE_SHARE = 0.005  # of a forecast's variance


def findings_of(fit: Fit) -> list[str]:
    nearest_a_year = min(fit.contests, key=lambda contest: abs(contest.design.horizon - fit.sample.frequency.per_year))
    findings = [_headline(fit, nearest_a_year), _against_benchmark(fit), *_best_methods(fit)]
    if fit.settings.choices:
        findings.append(_what_mattered(fit, nearest_a_year.design.horizon))
    return findings


def _headline(fit: Fit, contest: Contest) -> str:
    frequency, dma = fit.sample.frequency, contest.averaged.dma
    covered = fit.covered_at(contest.design.horizon)
    verb, when = ("average", "over") if len(covered) > 1 else ("be", "in")
    lower, upper = dma.interval(0.9)
    return (
        f"With data to {frequency.label(fit.sample.span[-1])}, {fit.settings.target} is forecast to {verb} "
        f"{tabulate.with_unit(dma.mean[-1], fit.unit)} {when} {frequency.describe(covered)} "
        f"(90% band {figure(lower[-1])} to {figure(upper[-1])})."
    )


def _benchmark_in_words(fit: Fit) -> str:
    benchmark = fit.settings.benchmark
    return "the random walk" if benchmark == "random_walk" else f"the benchmark ({BENCHMARKS[benchmark]})"


def _own_scores(fit: Fit) -> dict[str, Score]:
    """DMA's scores, by the horizon in words."""
    duration = fit.sample.frequency.duration
    return {duration(horizon): standings.scores["dma"] for horizon, standings in fit.scoreboard.by_horizon.items()}


def _against_benchmark(fit: Fit) -> str:
    scores = _own_scores(fit)
    verdicts = [
        f"{abs(score.msfe_ratio - 1):.0%} {'lower' if score.msfe_ratio < 1 else 'higher'} at {ahead}"
        for ahead, score in scores.items()
    ]
    clear = [ahead for ahead, score in scores.items() if score.dm_p_value < _SIGNIFICANT]
    if clear:
        certainty = f"The difference is significant at {list_some(clear)}."
    else:
        certainty = "No difference is significant at 5%."
    return (
        f"Against {_benchmark_in_words(fit)}, {fit.sample.frequency.describe(fit.scoreboard.window)}, "
        f"DMA's mean squared error was {list_some(verdicts)}. {certainty}"
    )


def _best_methods(fit: Fit) -> list[str]:
    unbeaten, winners = [], []
    for horizon, standings in fit.scoreboard.by_horizon.items():
        ahead = fit.sample.frequency.duration(horizon)
        rivals = [(name, score) for name, score in standings.scores.items() if name != fit.settings.benchmark]
        name, best = min(rivals, key=lambda rival: rival[1].msfe_ratio)
        if best.msfe_ratio >= 1:
            unbeaten.append(ahead)
        elif fit.settings.compare:
            certainty = "significant" if best.dm_p_value < _SIGNIFICANT else "not significant"
            winners.append(f"at {ahead}, {LABELS[name]} (ratio {best.msfe_ratio:.2f}, {certainty})")
    findings = []
    if unbeaten:
        findings.append(f"Nothing tried here beats {_benchmark_in_words(fit)} at {list_some(unbeaten)}.")
    if winners:
        methods = len(fit.scoreboard.scored)
        findings.append(f"The best of {methods} methods, picked with hindsight: {'; '.join(winners)}.")
    return findings


def _what_mattered(fit: Fit, horizon: int) -> str:
    clauses = []
    for verdict in ("throughout", "in episodes"):
        names = [driver.regressor.label for driver in fit.drivers.by_horizon[horizon] if driver.verdict == verdict]
        if names:
            clauses.append(f"{list_some(names)} mattered {verdict}")
    return f"At {fit.sample.frequency.duration(horizon)}, {'; '.join(clauses) or 'no predictor mattered clearly'}."


def warnings_of(fit: Fit) -> list[str]:
    warnings = list(fit.sample.warnings)
    narrow = [
        f"{score.coverage_90:.0%} at {ahead}"
        for ahead, score in _own_scores(fit).items()
        if score.coverage_90 < _LEAST_COVERAGE
    ]
    if narrow:
        warnings.append(f"The 90% bands have been too narrow. The share of outcomes inside was {list_some(narrow)}.")
    if periods := _periods_of_extreme_bands(fit):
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


def _periods_of_extreme_bands(fit: Fit) -> list[str]:
    ordinals: set[int] = set()
    for contest in fit.contests:
        parts = contest.averaged.variance_parts
        noise_share = parts[:, 0] / parts.sum(axis=1)
        ordinals.update(contest.design.forecast_span[row] for row in np.flatnonzero(noise_share < _LEAST_NOISE_SHARE))
    return [fit.sample.frequency.label(ordinal) for ordinal in sorted(ordinals)]


def _lacks_finite_variance(contest: Contest) -> bool:
    freedom = contest.averaged.dma.freedom
    return freedom is not None and freedom.min() <= 2


def notes_of(fit: Fit) -> list[str]:
    sample, board, asked_start = fit.sample, fit.scoreboard, fit.settings.evaluation_start
    notes = [sample.description, _models_searched(fit)]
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
