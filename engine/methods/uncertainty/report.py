"""The result of the method `uncertainty`."""

from dataclasses import replace

from engine.framework.outliers import OutlierPeriods
from engine.methods.uncertainty.findings import findings_of, notes_of, series_notes, warnings_of
from engine.methods.uncertainty.panels import panels_of
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import Revision
from engine.methods.uncertainty.tables import measures_of, tables_of
from engine.methods.uncertainty.verdict import Verdict
from engine.results.percentages import with_percentages
from engine.results.result import Result
from engine.series.sample import Sample
from engine.series.series import Series

_RATES = "inflation", "trend", "underlying", "trend_filtered"


def report(
    sample: Sample, settings: UncertaintySettings, outliers: OutlierPeriods, verdict: Verdict, revision: Revision | None
) -> Result:
    tables = tables_of(sample, settings.series, verdict, outliers)
    result = Result(
        title=f"Inflation uncertainty: {settings.series}",
        settings=settings,
        tables=tables,
        panels=panels_of(sample, settings, tables, verdict),
        findings=findings_of(sample, settings.series, verdict, outliers),
        warnings=(*warnings_of(sample, verdict, revision), *sample.warnings),
        notes=(sample.description, *notes_of(settings, verdict, outliers)),
        series=_series(sample, settings.series, verdict),
    )
    for table in ("trend", "spells"):
        result = with_percentages(result, table, _RATES, settings.series in sample.in_logs)
    return result


def _series(sample: Sample, name: str, verdict: Verdict) -> dict[str, Series]:
    series = {}
    for key, (column, values) in measures_of(verdict.fit).items():
        kind = next(kind for kind in KINDS if key.startswith(kind))
        one = sample.series(column.label, values, "probability" if column.style == "share" else "", two_sided=True)
        series[key] = replace(one, notes=series_notes(name, verdict, kind))
    return series
