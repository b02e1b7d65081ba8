"""The result of the method `uncertainty`."""

from engine.methods.uncertainty.findings import findings_of, search_note, warnings_of
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.panels import panels_of
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.tables import measures_of, tables_of
from engine.results.result import Result
from engine.series.sample import Sample
from engine.series.series import Series


def report(sample: Sample, settings: UncertaintySettings, fit: Fit) -> Result:
    tables = tables_of(sample, settings.series, fit)
    return Result(
        title=f"Inflation uncertainty: {settings.series}",
        settings=settings,
        tables=tables,
        panels=panels_of(sample, settings, tables),
        findings=findings_of(sample, settings.series, fit.smoothed),
        warnings=(*warnings_of(fit), *sample.warnings),
        notes=(sample.description, search_note(settings, fit)),
        series=_series(sample, fit),
    )


def _series(sample: Sample, fit: Fit) -> dict[str, Series]:
    return {
        key: sample.series(column.label, values, "probability" if column.style == "share" else "", two_sided=True)
        for key, (column, values) in measures_of(fit).items()
    }
