"""The tables of dynamic model averaging."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.framework.outliers import SHADE_COLUMN
from engine.methods.dma.comparison import LABELS, Contest, Factors
from engine.methods.dma.fit import Fit
from engine.methods.dma.placebos import tested_span
from engine.methods.dma.settings import BENCHMARKS, SENSITIVITY_GRID
from engine.names import unique_names
from engine.numerics.resampling import SIGNIFICANT
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import Filled, share, text

VARIANCE_SOURCES = {"noise": "Noise", "coefficients": "Uncertain coefficients", "models": "Models disagree"}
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
    """Name the column that marks outliers, if there are any. A predictor may have its usual name."""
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


def lambda_keys(fit: Fit) -> list[str]:
    return [f"lambda_{value!r}" for value in fit.settings.lambda_grid]


def _horizon(fit: Fit, horizon: int) -> Filled:
    return {"horizon": (tabulate.horizon_column(fit.sample.frequency), horizon)}


def _dates(fit: Fit, horizon: int, span: range) -> Filled:
    periods = fit.sample.frequency.labels(span.start, len(span))
    return {**_horizon(fit, horizon), "period": (tabulate.period_column(fit.sample.calendar), periods)}


def _by_period(fit: Fit, title: str, columns: Callable[[Contest], Filled], note: str) -> Table:
    """Build a table with a row for each forecast at each horizon."""
    blocks = [{**_dates(fit, one.design.horizon, one.design.forecast_span), **columns(one)} for one in fit.contests]
    return _shaded(fit, tabulate.table(title, *blocks, note=note))


def _outlook(fit: Fit) -> Table:
    frequency, unit, rows = fit.sample.frequency, fit.unit, []
    covers = text("Average over" if fit.settings.target_kind == "average" else "Period")
    for contest in fit.contests:
        horizon, averaged = contest.design.horizon, contest.averaged
        lower, upper = averaged.dma.interval(0.9)
        rows.append(
            {
                **_horizon(fit, horizon),
                "covers": (covers, frequency.describe(fit.covered_at(horizon))),
                "dma": (Column("DMA forecast", unit), averaged.dma.mean[-1]),
                "lower_90": (Column("Lower 90%", unit), lower[-1]),
                "upper_90": (Column("Upper 90%", unit), upper[-1]),
                "dms": (Column("Best model (DMS)", unit), averaged.dms.mean[-1]),
            }
        )
    return tabulate.table("Outlook", *rows, note=f"Forecasts made with data to {fit.sample.periods[-1]}.")


def _forecasts(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        design, averaged, unit = contest.design, contest.averaged, fit.unit
        origins = fit.sample.frequency.labels(design.forecast_span.start - design.horizon, len(design.forecast_span))
        bands = fans.bands_of(averaged.dma)
        return {
            "origin": (text("Made in"), origins),
            "actual": (Column("Outcome", unit), design.outcomes),
            "dma": (Column("DMA forecast", unit), averaged.dma.mean),
            **{name: (column, bands[name]) for name, column in fans.band_columns(unit).items()},
            "dms": (Column("Best model (DMS)", unit), averaged.dms.mean),
            "median_model": (Column("Median model", unit), contest.entrants["median_model"].mean),
            "log_score": (Column("Log score"), averaged.dma.exact_log_score),
            "expected_size": (Column("Expected number of predictors"), averaged.inclusion[:, design.own :].sum(axis=1)),
            "best_probability": (share("Best model's probability"), averaged.best_probability),
        }

    note = "Each forecast uses only data up to the period it was made in, and is dated by the period it is for."
    if fit.settings.target_kind == "average":
        note += " Outcomes and forecasts are averages over the horizon."
    return _by_period(fit, "Forecasts", columns, note)


def _drivers(fit: Fit) -> Table:
    describe = fit.sample.frequency.describe
    rows = [
        {
            **_horizon(fit, horizon),
            "predictor": (text("Predictor"), driver.regressor.label),
            "matters": (Column("Matters", style="text", for_programs=True), driver.verdict),
            "mean": (share("Mean probability"), driver.probability.mean()),
            "latest": (share("Latest probability"), driver.probability[-1]),
            "share_of_periods": (share(f"Time at {fit.drivers.bar:.0%} or more"), driver.share_of_periods),
            "episodes": (text("Clearest in"), describe(driver.episode) if driver.episode else "none"),
            "p_value": (Column("p-value"), driver.p_value),
            "verdict": (text("Verdict"), driver.in_plain_words),
        }
        for horizon, drivers in fit.drivers.by_horizon.items()
        for driver in drivers
    ]
    table = tabulate.table("Which predictors matter", *rows, note=_drivers_note(fit))
    for_people = ("horizon", "predictor", "verdict", *table.columns)
    return replace(table, columns={name: table.columns[name] for name in for_people})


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
    tested, blocks = fit.regressors[fit.settings.kept :], []
    for contest in fit.contests:
        horizon = contest.design.horizon
        evidence = {driver.regressor: driver.evidence for driver in fit.drivers.by_horizon[horizon] if driver.evidence}
        needed = {threshold_key(fit): (Column("Needed to pass"), evidence[tested[0]].threshold)}
        paths = {regressor.key: (Column(regressor.label), evidence[regressor].path) for regressor in tested}
        blocks.append({**_dates(fit, horizon, tested_span(contest.design)), **needed, **paths})
    note = (
        "How closely each predictor went with the target, in the strongest stretch of years that holds each date. "
        "A placebo typically scores 1 in any one stretch. A predictor passes if it rises above what is needed."
    )
    return _shaded(fit, tabulate.table("Evidence against placebos", *blocks, note=note))


def _inclusion_and_noise(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        drivers = {driver.regressor: driver for driver in fit.drivers.by_horizon[contest.design.horizon]}
        keys, block = noise_keys(fit), {}
        for predictor in fit.predictors:
            block[predictor.key] = share(predictor.label), drivers[predictor].probability
            if evidence := drivers[predictor].evidence:
                for key, end, values in zip(keys[predictor.key], ("low", "high"), evidence.noise_range, strict=True):
                    block[key] = share(f"{predictor.label}: noise, {end}"), values
        return block

    note = (
        "The weight of the models that have each predictor. The band holds nine in ten of its placebos at each date, "
        "each tried as the only predictor. Noise leaves the band now and then: "
        "the verdict is under “Which predictors matter”."
    )
    return _by_period(fit, "Inclusion and noise", columns, note)


def _inclusion(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        paths = contest.averaged.inclusion[:, fit.first_predictor :].T
        return {one.key: (share(one.label), path) for one, path in zip(fit.predictors, paths, strict=True)}

    note = (
        "The weight of the models that have each predictor, in the forecast for each period. "
        f"{fit.settings.prior_inclusion:.0%} is where it starts. "
        "Noise wanders far from there, so a high weight alone proves nothing."
    )
    return _by_period(fit, "Inclusion probabilities", columns, note)


def _coefficients(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        paths = contest.averaged.coefficients.T
        return {one.key: (Column(one.label), path) for one, path in zip(fit.regressors, paths, strict=True)}

    note = (
        f"The change in the forecast of {fit.settings.target} for one more unit of each regressor, "
        "averaged over models. A model without the predictor counts as zero. Lag 0 is the latest value known. "
        "These are not causal effects, and those of noise drift too."
    )
    return _by_period(fit, "Coefficients", columns, note)


def _best_model(fit: Fit) -> Table:
    labels = np.array([predictor.label for predictor in fit.predictors], object)

    def columns(contest: Contest) -> Filled:
        members = contest.averaged.best_model[:, fit.first_predictor :]
        return {
            "probability": (share("Probability"), contest.averaged.best_probability),
            "size": (tabulate.count("Size"), members.sum(axis=1)),
            "predictors": (text("Predictors"), ["; ".join(labels[model]) or "none" for model in members]),
        }

    note = "The model with the most weight when each forecast was made. "
    note += "It also has the constant and the target's lags. Noise often gets into it."
    return _by_period(fit, "Best model", columns, note)


def _variance(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        split = contest.averaged.variance_split
        total = split.sum(axis=1)
        shares = {key: (share(label), split[:, at] / total) for at, (key, label) in enumerate(VARIANCE_SOURCES.items())}
        return {"total": (Column("Forecast variance"), total), **shares}

    note = (
        "Shares of the forecast's variance: "
        "noise that no model explains, doubt about coefficients, and disagreement among models."
    )
    return _by_period(fit, "Sources of uncertainty", columns, note)


def _lambda_weights(fit: Fit) -> Table:
    def columns(contest: Contest) -> Filled:
        weights, grid = contest.averaged.lambda_weights, fit.settings.lambda_grid
        each = {key: (share(f"λ = {grid[at]:g}"), weights[:, at]) for at, key in enumerate(lambda_keys(fit))}
        return {"expected": (Column("Expected λ"), weights @ grid), **each}

    note = "The weight of each λ, from its record when each forecast was made."
    return _by_period(fit, "Weights of λ", columns, note)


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
    rivals, blocks = [name for name in board.scored if name != benchmark], []
    for horizon, standings in board.by_horizon.items():
        gains = {name: (Column(LABELS[name]), standings.gains[name]) for name in rivals}
        blocks.append({**_dates(fit, horizon, board.window), **gains})
    note = (
        f"The benchmark's squared errors ({BENCHMARKS[benchmark]}) less each method's, added up over time. "
        "A method is ahead of it while its line rises, which may be luck."
    )
    return _shaded(fit, tabulate.table("Gains over time", *blocks, note=note))


def _sensitivity(fit: Fit) -> Table:
    frequency, rows = fit.sample.frequency, []
    for horizon, standings in fit.scoreboard.by_horizon.items():
        for alpha in SENSITIVITY_GRID:
            ratios = {
                name: (Column(f"λ = {forgetting:g}"), standings.sensitivity[Factors(alpha, forgetting)])
                for name, forgetting in SENSITIVITY_COLUMNS.items()
            }
            rows.append({**_horizon(fit, horizon), "alpha": (Column("α"), alpha), **ratios})
    note = (
        f"DMA's mean squared error over the benchmark's ({BENCHMARKS[fit.settings.benchmark]}), "
        f"{frequency.describe(fit.scoreboard.window)}. "
        "This is hindsight: nobody could have picked the best cell in advance, "
        "so its accuracy is not a forecast record."
    )
    return tabulate.table("Sensitivity (hindsight)", *rows, note=note)
