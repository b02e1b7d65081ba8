"""The tables that compare the methods' gaps."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from engine.methods.gap.als_tables import als_tables
from engine.methods.gap.central import FREQUENCY_FILTERS
from engine.methods.gap.fit import CENTRAL, GapFit
from engine.methods.gap.settings import FILTERS
from engine.phrases import list_some
from engine.results.result import Column, Table
from engine.results.tabulate import count, figures, share, stack, table, text
from engine.series.fourier import HALF_LIFE_YEARS


def all_tables(fit: GapFit) -> dict[str, Table]:
    tables = {"comparison": _comparison(fit), "gaps": _gaps(fit), "potential": _potential(fit)}
    if fit.settings.scale == "level" and (percent := fit.percent_gaps) is not None:
        note = "Each gap as a percentage of that method's potential."
        tables["gaps_percent"] = _by_period(fit, "Gaps in percent", fit.estimate_labels, percent, note)
    tables["evidence"] = _evidence(fit)
    if len(fit.settings.filters) > 1:
        tables |= {"correlations": _correlations(fit), "sign_agreement": _sign_agreement(fit)}
    if fit.revisions:
        tables |= {"reliability": _reliability(fit), "real_time": _first_and_final(fit)}
    tables["stationarity"] = _stationarity(fit)
    if fit.als:
        tables |= als_tables(fit.als, fit)
    return tables | fit.outliers.tables()


def _comparison(fit: GapFit) -> Table:
    sample, gaps = fit.sample, fit.estimates
    common = gaps.dropna()
    last = gaps.dropna(how="all").index[-1]
    columns = {
        "method": (text("Method"), list(fit.estimate_labels.values())),
        "latest": (Column(f"Gap in {sample.periods[last]}"), gaps.loc[last]),
        "volatility": (Column("Standard deviation"), common.std()),
        "lowest": (Column("Lowest"), gaps.min()),
        "trough": (text("Lowest in"), np.array(sample.periods)[gaps.idxmin()]),
        "rss": (Column("Residual sum of squares"), (common**2).sum()),
    }
    span = sample.frequency.describe(sample.span[common.index[0] : common.index[-1] + 1])
    note = (
        f"Deviation and sum of squares cover {span}, where every method has a gap. "
        "A smaller sum does not make a gap better."
    )
    if "baxter_king" in gaps:
        note += " Baxter-King gives none for the last three years."
    return table("The methods compared", columns, note=note)


def _by_period(fit: GapFit, title: str, labels: Mapping[str, str], values: pd.DataFrame, note: str) -> Table:
    columns = {key: (Column(label), values[key]) for key, label in labels.items()}
    return table(title, fit.dated(fit.gaps.index, columns), note=note)


def _gaps(fit: GapFit) -> Table:
    columns = {name: (Column(label), fit.gaps[name]) for name, label in fit.method_labels.items()} | {
        "mean": (Column("Mean of the methods"), fit.mean_gap),
        "lowest": (Column("Lowest"), fit.gaps.min(axis=1)),
        "highest": (Column("Highest"), fit.gaps.max(axis=1)),
        CENTRAL: (Column("Central estimate"), fit.central.gap),
        "central_lowest": (Column("Its lowest method"), fit.central.lowest),
        "central_highest": (Column("Its highest method"), fit.central.highest),
    }
    meaning = f"Output less potential, {fit.unit}." if fit.unit else "Output less potential."
    note = (
        f"{meaning} {_central_rule(fit)} Only filtered ALS with a fixed ρ and the one-sided HP use no later data. "
        "A cell is empty where a method gives no estimate."
    )
    return table("Gaps", fit.dated(fit.gaps.index, columns), note=note)


def _central_rule(fit: GapFit) -> str:
    def quoted(names: list[str]) -> str:
        return list_some(f"“{FILTERS[name]}”" for name in names)

    members = fit.central.members
    if len(members) == 1:
        return f"The central estimate is {quoted(members)}."
    alike = [name for name in members if name in FREQUENCY_FILTERS]
    if not 1 < len(alike) < len(members):
        return f"The central estimate is the average of {quoted(members)}."
    others = ", ".join(quoted([name]) for name in members if name not in alike)
    return f"The central estimate gives equal weight to {others} and the average of {quoted(alike)}."


def _evidence(fit: GapFit) -> Table:
    central = fit.central
    rows = [
        ("central", f"Central estimate in {fit.sample.periods[central.latest]}", central.gap[central.latest]),
        ("typical_revision", "Typical later revision", central.revision.typical if central.revision else np.nan),
        ("revision_margin", "Margin for later revisions", central.margin),
        ("random_walk_p_value", "p-value of a random walk with drift", central.random_walk_p_value),
    ]
    note = (
        "Output is called above or below potential only if the central estimate exceeds the margin, its methods agree "
        "on the sign, and a random walk is rejected at 5%. Up to one first estimate in ten is revised by more than the "
        "margin. Revisions to the data, and errors that all methods share, come on top."
    )
    return figures("Above or below potential?", rows, note)


def _potential(fit: GapFit) -> Table:
    labels = {"output": fit.settings.series, **fit.estimate_labels}
    values = pd.DataFrame({"output": fit.sample.values[fit.settings.series], **fit.potentials})
    return _by_period(fit, "Potential output", labels, values, "Output, and each method's potential.")


def _by_pair(fit: GapFit, title: str, values: pd.DataFrame, column: Callable[[str], Column], note: str) -> Table:
    columns = {name: (column(FILTERS[name]), values[name]) for name in fit.gaps}
    return table(title, {"method": (text("Method"), list(fit.method_labels.values())), **columns}, note=note)


def _correlations(fit: GapFit) -> Table:
    return _by_pair(fit, "Correlations", fit.gaps.corr(), Column, "Between each pair of gaps.")


def _sign_agreement(fit: GapFit) -> Table:
    same_sign = np.sign(fit.gaps).corr(lambda a, b: np.mean(a == b))
    note = "The share of periods in which two methods agree on whether output is above potential."
    return _by_pair(fit, "Agreement in sign", same_sign, share, note)


def _reliability(fit: GapFit) -> Table:
    columns = {
        "method": text("Method"),
        "mean_absolute_revision": Column("Mean absolute revision"),
        "rms_revision": Column("RMS revision"),
        "noise_to_signal": Column("Revision ÷ gap's deviation"),
        "correlation": Column("Correlation, first with final"),
        "sign_changes": share("Sign changed"),
    }
    rows = [{"method": label, **asdict(fit.revisions[name])} for name, label in fit.estimate_labels.items()]
    note = (
        "Each method was re-estimated at every date on the data up to then, and compared with its final estimate. "
        "A one-sided method is never revised, which does not make it right. "
        "Revisions to the data themselves come on top."
    )
    return stack("Real-time reliability", columns, rows, note)


def _first_and_final(fit: GapFit) -> Table:
    first, blocks = fit.real_time.dropna(how="all"), []
    final = fit.estimates.loc[first.index]
    for name, label in fit.estimate_labels.items():
        gaps = {"real_time": (Column("At the time"), first[name]), "final": (Column("Final"), final[name])}
        blocks.append({"method": (text("Method"), label), **fit.dated(first.index, gaps)})
    note = "The gap as it would have been estimated at each date, and as it is estimated now."
    return table("First and final gaps", *blocks, note=note)


def _stationarity(fit: GapFit) -> Table:
    columns = {
        "series": text("Series"),
        "frequency": count("Frequency k"),
        "statistic": Column("τ"),
        "critical": Column("5% value"),
        "verdict": text("Verdict"),
        "f_statistic": Column("F for smooth breaks"),
        "f_critical": Column("Its 5% value"),
        "persistent_critical": Column("τ's 5% value if persistent"),
    }
    tests = {f"{fit.settings.series}, around a trend": fit.output_stationarity}
    tests |= {f"Gap: {label}": fit.gap_stationarity[name] for name, label in fit.method_labels.items()}
    rows = [{"series": tested, "verdict": test.verdict, **asdict(test)} for tested, test in tests.items()]
    note = (
        "The Fourier KPSS test allows smooth breaks. Its published 5% values are for series with little persistence: "
        "a stationary cycle often exceeds τ's, and nearly always F's, so a large F is no evidence of breaks. "
        f"“Not stationary” needs a τ above the last column, which is for shocks that take {HALF_LIFE_YEARS} years "
        "to halve. Most filters give a stationary gap whatever the data, so passing does not make a gap right."
    )
    return stack("Stationarity", columns, rows, note)
