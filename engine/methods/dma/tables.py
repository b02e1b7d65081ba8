"""The tables of dynamic model averaging."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from engine.framework.outliers import SHADE_COLUMN
from engine.methods.dma.comparison import LABELS, Contest, Factors
from engine.methods.dma.fit import Fit
from engine.methods.dma.placebos import tested_span
from engine.methods.dma.settings import BENCHMARKS, SENSITIVITY_GRID
from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import Block, share, text

VARIANCE_PARTS = {"noise": "Noise", "coefficients": "Uncertain coefficients", "models": "Models disagree"}
SENSITIVITY_COLUMNS = {f"lambda_{forgetting:g}": forgetting for forgetting in SENSITIVITY_GRID}


def tables_of(fit: Fit) -> dict[str, Table]:
    tables = {"outlook": _outlook(fit), "forecasts": _forecasts(fit)}
    if fit.predictors:
        tables |= {"drivers": _drivers(fit), "inclusion": _inclusion(fit), "best_model": _best_model(fit)}
    tables |= {"coefficients": _coefficients(fit), "variance": _variance(fit)}
    if fit.settings.lambda_grid:
        tables["lambda_weights"] = _lambda_weights(fit)
    tables |= {"accuracy": _accuracy(fit), "cumulated_errors": _cumulated_errors(fit)}
    if fit.contests[0].sensitivity:
        tables["sensitivity"] = _sensitivity(fit)
    if fit.settings.tests_drivers:
        tables |= {"inclusion_and_noise": _inclusion_and_noise(fit), "evidence": _evidence(fit)}
    return tables | fit.data.outliers.tables()


def shade_key(fit: Fit) -> str | None:
    """Name the column that marks unusual periods, if there are any. A predictor may have its usual name."""
    if not fit.data.outliers.flags.any():
        return None
    return unique_names(SHADE_COLUMN, taken=[regressor.key for regressor in fit.regressors])[0]


def noise_keys(fit: Fit) -> dict[str, list[str]]:
    """Name, for each tested regressor's key, the columns of its placebos' range."""
    tested = fit.regressors[fit.settings.kept :] if fit.settings.tests_drivers else ()
    wanted = [f"{regressor.key}_noise_{end}" for regressor in tested for end in ("low", "high")]
    keys = unique_names(wanted, taken=[regressor.key for regressor in fit.regressors])
    return {regressor.key: keys[2 * index : 2 * index + 2] for index, regressor in enumerate(tested)}


def threshold_key(fit: Fit) -> str:
    """Name the column of the evidence that is needed to pass. A predictor may have its usual name."""
    return unique_names(["threshold"], taken=[regressor.key for regressor in fit.regressors])[0]


def _shaded(fit: Fit, table: Table) -> Table:
    if (key := shade_key(fit)) is None:
        return table
    outliers = np.array(fit.sample.periods)[fit.data.outliers.flags]
    frame = table.frame.assign(**{key: table.frame["period"].isin(outliers).astype(int)})
    return replace(table, frame=frame, columns={**table.columns, key: SHADE_COLUMN["unusual"]})


def lambda_columns(fit: Fit) -> dict[str, Column]:
    return {f"lambda_{value!r}": share(f"λ = {value:g}") for value in fit.settings.lambda_grid}


def _horizon_and_period(fit: Fit) -> dict[str, Column]:
    return {
        "horizon": tabulate.horizon_column(fit.sample.frequency),
        "period": tabulate.period_column(fit.sample.calendar),
    }


def _by_period(
    fit: Fit, title: str, columns: Mapping[str, Column], values: Callable[[Contest], Block], note: str
) -> Table:
    blocks = [
        {"horizon": contest.design.horizon, "period": _periods(fit, contest), **values(contest)}
        for contest in fit.contests
    ]
    return _shaded(fit, tabulate.stack(title, {**_horizon_and_period(fit), **columns}, blocks, note))


def _periods(fit: Fit, contest: Contest, earlier: int = 0) -> list[str]:
    span = contest.design.forecast_span
    return fit.sample.frequency.labels(span.start - earlier, len(span))


def _forecast_columns(unit: str) -> dict[str, Column]:
    return {
        "dma": Column("DMA forecast", unit),
        **fans.band_columns(unit),
        "dms": Column("Best model (DMS)", unit),
        "median_model": Column("Median model", unit),
    }


def _forecast_values(contest: Contest) -> dict[str, Floats]:
    means = {name: contest.entrants[name].mean for name in ("dma", "dms", "median_model")}
    return means | fans.bands_of(contest.averaged.dma)


def _outlook(fit: Fit) -> Table:
    frequency, rows = fit.sample.frequency, []
    for contest in fit.contests:
        horizon = contest.design.horizon
        latest = {name: values[-1] for name, values in _forecast_values(contest).items()}
        rows.append({"horizon": horizon, "covers": frequency.describe(fit.covered_at(horizon)), **latest})
    columns = {
        "horizon": tabulate.horizon_column(frequency),
        "covers": text("Average over" if fit.settings.target_kind == "average" else "Period"),
        **{name: _forecast_columns(fit.unit)[name] for name in ("dma", "lower_90", "upper_90", "dms")},
    }
    note = f"Forecasts made with data to {frequency.label(fit.sample.span[-1])}."
    return tabulate.stack("Outlook", columns, rows, note)


def _forecasts(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        design, averaged = contest.design, contest.averaged
        return {
            "origin": _periods(fit, contest, earlier=design.horizon),
            "actual": design.outcomes,
            **_forecast_values(contest),
            "log_score": averaged.dma.exact_log_score,
            "expected_size": averaged.inclusion[:, design.own :].sum(axis=1),
            "best_probability": averaged.best_probability,
        }

    columns = {
        "origin": text("Made in"),
        "actual": Column("Outcome", fit.unit),
        **_forecast_columns(fit.unit),
        "log_score": Column("Log score"),
        "expected_size": Column("Expected number of predictors"),
        "best_probability": share("Best model's probability"),
    }
    note = "Each forecast uses only data up to the period it was made in, and is dated by the period it is for."
    if fit.settings.target_kind == "average":
        note += " Outcomes and forecasts are averages over the horizon."
    return _by_period(fit, "Forecasts", columns, values, note)


def _drivers(fit: Fit) -> Table:
    frequency, bar = fit.sample.frequency, fit.drivers.bar
    rows = [
        {
            "horizon": horizon,
            "predictor": driver.regressor.label,
            "matters": driver.verdict,
            "mean": driver.probability.mean(),
            "latest": driver.probability[-1],
            "share_of_periods": driver.share_of_periods,
            "episodes": frequency.describe(driver.episode) if driver.episode else "none",
            "p_value": driver.p_value,
            "verdict": driver.in_plain_words,
        }
        for horizon, drivers in fit.drivers.by_horizon.items()
        for driver in drivers
    ]
    columns = {
        "horizon": tabulate.horizon_column(frequency),
        "predictor": text("Predictor"),
        "matters": Column("Matters", style="text", for_programs=True),
        "mean": share("Mean probability"),
        "latest": share("Latest probability"),
        "share_of_periods": share(f"Time at {bar:.0%} or more"),
        "episodes": text("Clearest in"),
        "p_value": Column("p-value"),
        "verdict": text("Verdict"),
    }
    table = tabulate.stack("Which predictors matter", columns, rows, _drivers_note(fit))
    return replace(table, columns={name: columns[name] for name in ("horizon", "predictor", "verdict", *columns)})


def _drivers_note(fit: Fit) -> str:
    if not fit.settings.tests_drivers:
        return "Nothing was tested, so no predictor is said to matter. Noise often reaches a high probability."
    return (
        "The p-value is how often the best of a set of placebos (noise made to resemble the predictors) fits as well. "
        f"A predictor passes at {SIGNIFICANT} or less, which is when its charted evidence rises above the dashed line. "
        "The evidence at each date is that of the strongest stretch of years that holds it. "
        "Dates are rough, and are given only where the inclusion probability bears them out. "
        "Each is tested by itself, so two that carry the same news may both pass, and one that does not pass may "
        "still have an effect. This shows what went before, not what caused."
    )


def _evidence(fit: Fit) -> Table:
    threshold, blocks = threshold_key(fit), []
    for contest in fit.contests:
        horizon, span = contest.design.horizon, tested_span(contest.design)
        block: dict[str, object] = {"horizon": horizon, "period": fit.sample.frequency.labels(span.start, len(span))}
        for driver in fit.drivers.by_horizon[horizon]:
            if driver.evidence:
                block |= {driver.regressor.key: driver.evidence.path, threshold: driver.evidence.threshold}
        blocks.append(block)
    columns = _horizon_and_period(fit) | {threshold: Column("Needed to pass")}
    columns |= {regressor.key: Column(regressor.label) for regressor in fit.regressors[fit.settings.kept :]}
    note = (
        "How closely each predictor went with the target, in the strongest stretch of years that holds each date. "
        "A placebo typically scores 1 in any one stretch. A predictor passes if it rises above what is needed."
    )
    return _shaded(fit, tabulate.stack("Evidence against placebos", columns, blocks, note))


def _inclusion_and_noise(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        block = {}
        for driver in fit.drivers.by_horizon[contest.design.horizon]:
            block[driver.regressor.key] = driver.probability
            if driver.evidence:
                block |= dict(zip(keys[driver.regressor.key], driver.evidence.noise_range, strict=True))
        return block

    keys, columns = noise_keys(fit), {}
    for predictor in fit.predictors:
        columns[predictor.key] = share(predictor.label)
        for key, end in zip(keys.get(predictor.key, ()), ("low", "high"), strict=False):
            columns[key] = share(f"{predictor.label}: noise, {end}")
    note = (
        "The weight of the models that have each predictor. The band holds nine in ten of its placebos at each date, "
        "each tried as the only predictor. Noise leaves the band now and then: "
        "the verdict is under “Which predictors matter”."
    )
    return _by_period(fit, "Inclusion and noise", columns, values, note)


def _inclusion(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        return dict(zip(columns, contest.averaged.inclusion[:, fit.own :].T, strict=True))

    columns = {predictor.key: share(predictor.label) for predictor in fit.predictors}
    note = (
        "The weight of the models that have each predictor, in the forecast for each period. "
        f"{fit.settings.prior_inclusion:.0%} is where it starts. "
        "Noise wanders far from there, so a high weight alone proves nothing."
    )
    return _by_period(fit, "Inclusion probabilities", columns, values, note)


def _coefficients(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        return dict(zip(columns, contest.averaged.coefficients.T, strict=True))

    columns = {regressor.key: Column(regressor.label) for regressor in fit.regressors}
    note = (
        f"The change in the forecast of {fit.settings.target} for one more unit of each regressor, "
        "averaged over models. A model without the predictor counts as zero. Lag 0 is the latest value known. "
        "These are not causal effects, and those of noise drift too."
    )
    return _by_period(fit, "Coefficients", columns, values, note)


def _best_model(fit: Fit) -> Table:
    labels = np.array([predictor.label for predictor in fit.predictors], object)

    def values(contest: Contest) -> Block:
        members = contest.averaged.best_model[:, fit.own :]
        return {
            "probability": contest.averaged.best_probability,
            "size": members.sum(axis=1),
            "predictors": ["; ".join(labels[model]) or "none" for model in members],
        }

    columns = {"probability": share("Probability"), "size": tabulate.count("Size"), "predictors": text("Predictors")}
    note = "The model with the most weight when each forecast was made. "
    note += "It also has the constant and the target's lags. Noise often gets into it."
    return _by_period(fit, "Best model", columns, values, note)


def _variance(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        parts = contest.averaged.variance_parts
        total = parts.sum(axis=1)
        return {"total": total, **dict(zip(VARIANCE_PARTS, parts.T / total, strict=True))}

    columns = {"total": Column("Forecast variance"), **{name: share(label) for name, label in VARIANCE_PARTS.items()}}
    note = (
        "Shares of the forecast's variance: "
        "noise that no model explains, doubt about coefficients, and disagreement among models."
    )
    return _by_period(fit, "Sources of uncertainty", columns, values, note)


def _lambda_weights(fit: Fit) -> Table:
    def values(contest: Contest) -> Block:
        weights = contest.averaged.lambda_weights
        return {"expected": weights @ fit.settings.lambda_grid, **dict(zip(columns, weights.T, strict=True))}

    columns = lambda_columns(fit)
    note = "The weight of each λ, from its record when each forecast was made."
    return _by_period(fit, "Weights of λ", {"expected": Column("Expected λ"), **columns}, values, note)


def _accuracy(fit: Fit) -> Table:
    frequency, board = fit.sample.frequency, fit.scoreboard
    rows = [
        {"horizon": horizon, "method": LABELS[name], "best_simple": LABELS[standings.best_simple], **score._asdict()}
        for horizon, standings in board.by_horizon.items()
        for name, score in standings.scores.items()
    ]
    columns = {
        "horizon": tabulate.horizon_column(frequency),
        "method": text("Method"),
        "msfe": Column("MSFE"),
        "msfe_ratio": Column("MSFE ÷ benchmark's"),
        "dm_p_value": Column("Diebold-Mariano p-value"),
        "mafe": Column("MAFE"),
        "log_score": Column("Mean log score"),
        "coverage_90": share("Inside the 90% band"),
        "forecasts": tabulate.count("Forecasts"),
        "rmse": Column("RMSE", fit.unit),
        "best_simple": text("Best simple benchmark"),
        "rmse_ratio_to_best": Column("RMSE ÷ best simple"),
        "p_value_against_best": Column("p-value against best simple"),
    }
    note = (
        f"Mean squared and absolute forecast errors, {frequency.describe(board.window)}. "
        f"Benchmark: {BENCHMARKS[fit.settings.benchmark]}. "
        "A ratio below 1 beats it; a p-value above 0.05 means that the difference may be chance. "
        "Each p-value is for one comparison: among many, some are small by luck. A higher log score is better."
    )
    if any(np.isnan(row["dm_p_value"]) for row in rows):
        note += " An empty p-value means too few forecasts for the test."
    return tabulate.stack("Accuracy", columns, rows, note)


def _cumulated_errors(fit: Fit) -> Table:
    board, benchmark = fit.scoreboard, fit.settings.benchmark
    periods = fit.sample.frequency.labels(board.window.start, len(board.window))
    blocks = [
        {"horizon": horizon, "period": periods, **standings.gains} for horizon, standings in board.by_horizon.items()
    ]
    columns = _horizon_and_period(fit) | {name: Column(LABELS[name]) for name in board.scored if name != benchmark}
    note = (
        f"The benchmark's squared errors ({BENCHMARKS[benchmark]}) less each method's, added up over time. "
        "A method is ahead of it while its line rises, which may be luck."
    )
    return _shaded(fit, tabulate.stack("Gains over time", columns, blocks, note))


def _sensitivity(fit: Fit) -> Table:
    frequency, rows = fit.sample.frequency, []
    for horizon, standings in fit.scoreboard.by_horizon.items():
        for alpha in SENSITIVITY_GRID:
            ratios = {
                name: standings.sensitivity[Factors(alpha, forgetting)]
                for name, forgetting in SENSITIVITY_COLUMNS.items()
            }
            rows.append({"horizon": horizon, "alpha": alpha, **ratios})
    columns = {"horizon": tabulate.horizon_column(frequency), "alpha": Column("α")}
    columns |= {name: Column(f"λ = {forgetting:g}") for name, forgetting in SENSITIVITY_COLUMNS.items()}
    note = (
        f"DMA's mean squared error over the benchmark's ({BENCHMARKS[fit.settings.benchmark]}), "
        f"{frequency.describe(fit.scoreboard.window)}. "
        "This is hindsight: nobody could have picked the best cell in advance, "
        "so its accuracy is not a forecast record."
    )
    return tabulate.stack("Sensitivity (hindsight)", columns, rows, note)
