"""Which predictors matter throughout, and which only in episodes."""

from engine.methods.dma.comparison import Contest
from engine.methods.dma.settings import DmaSettings
from engine.numerics.arrays import runs_of
from engine.phrases import list_some
from engine.results import tabulate
from engine.results.result import Table
from engine.series.sample import Sample

_THROUGHOUT = 0.75


def drivers_table(sample: Sample, settings: DmaSettings, contests: list[Contest]) -> Table:
    # An irrelevant predictor hovers near its prior, so the bar stands clear of that: odds half as high again.
    bar = max(0.6, 3 * settings.prior_inclusion / (2 + settings.prior_inclusion))
    shortest = max(sample.frequency.per_year, 2)
    rows = []
    for contest in contests:
        design = contest.averager.design
        for column in sorted(
            range(design.own, len(design.regressors)), key=lambda j: -contest.averaged.inclusion[:, j].mean()
        ):
            probability = contest.averaged.inclusion[:, column]
            above = probability >= bar
            episodes = [design.forecast_span[run.start : run.stop] for run in runs_of(above) if len(run) >= shortest]
            verdict = "throughout" if above.mean() >= _THROUGHOUT else "in episodes" if episodes else "rarely"
            rows.append(
                {
                    "horizon": design.horizon,
                    "predictor": design.regressors[column].label,
                    "matters": "always included" if column < design.kept else verdict,
                    "mean": probability.mean(),
                    "latest": probability[-1],
                    "share_of_periods": above.mean(),
                    "episodes": "; ".join(map(sample.frequency.describe, episodes)) or "none",
                }
            )
    columns = {
        "horizon": tabulate.horizon_column(sample.frequency),
        "predictor": tabulate.text("Predictor"),
        "matters": tabulate.text("Matters"),
        "mean": tabulate.share("Mean probability"),
        "latest": tabulate.share("Latest probability"),
        "share_of_periods": tabulate.share(f"Time at {bar:.0%} or more"),
        "episodes": tabulate.text("Episodes"),
    }
    rule = (
        f"A predictor matters when its inclusion probability is {bar:.0%} or more. It matters throughout if that holds "
        f"in {_THROUGHOUT:.0%} of periods, and in episodes if it holds for {sample.frequency.duration(shortest)} "
        "in a row. "
        "This shows what helped to predict, not what caused."
    )
    return tabulate.stack("Which predictors matter", columns, rows, rule)


def drivers_in_words(table: Table, horizon: int, ahead: str) -> str:
    rows = table.rows_where("horizon", horizon)
    names, verdicts = (table.frame[column].to_numpy()[rows] for column in ("predictor", "matters"))
    always, sometimes = (list(names[verdicts == verdict]) for verdict in ("throughout", "in episodes"))
    said = [
        f"{list_some(names)} mattered {when}"
        for names, when in [(always, "throughout"), (sometimes, "in episodes")]
        if names
    ]
    return f"{ahead}, {'; '.join(said) or 'no predictor mattered clearly'}."
