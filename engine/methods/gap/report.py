"""The result of the output gap."""

import pandas as pd

from engine.methods.gap import findings
from engine.methods.gap.fit import CENTRAL, GapFit
from engine.methods.gap.panels import all_panels
from engine.methods.gap.settings import FILTERS, GapSettings
from engine.methods.gap.tables import all_tables
from engine.results.result import Result
from engine.series.series import Series


def report(fit: GapFit, output: Series) -> Result:
    tables = all_tables(fit)
    return Result(
        title=f"Output gap: {fit.settings.series}",
        settings=fit.settings,
        tables=tables,
        panels=all_panels(fit, tables),
        findings=findings.findings(fit),
        warnings=findings.warnings(fit, output),
        notes=findings.notes(fit),
        series=_series_for_others(fit),
    )


def _series_for_others(fit: GapFit) -> dict[str, Series]:
    def gap(label: str, values: pd.Series, two_sided: bool) -> Series:
        return fit.sample.series(f"Gap, {label}", values.to_numpy(), fit.unit, two_sided)

    two_sided = {name for name in fit.gaps if _uses_later_data(name, fit.settings)}
    series = {name: gap(FILTERS[name], fit.gaps[name], name in two_sided) for name in fit.gaps}
    series["mean"] = gap("mean of methods", fit.mean_gap, bool(two_sided))
    series[CENTRAL] = gap("central estimate", fit.central.gap, not two_sided.isdisjoint(fit.central.members))
    for name in fit.real_time:
        if name in two_sided or name == CENTRAL:
            label = FILTERS.get(name, "central estimate")
            series[f"{name}_real_time"] = gap(f"{label}, real time", fit.real_time[name], two_sided=False)
    return series


def _uses_later_data(method: str, settings: GapSettings) -> bool:
    if method == "als":  # filtered, but its ρ or its lags may be chosen on the whole sample
        return settings.als_rho is None or settings.als_lags_by_aic
    return method != "hp_one_sided"
