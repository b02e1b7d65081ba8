"""The result of the combined forecast."""

from engine.methods.forecast.findings import findings_of, notes_of, warnings_of
from engine.methods.forecast.outlook import Outlook
from engine.methods.forecast.outlook_tables import outlook_tables
from engine.methods.forecast.panels import panels_of
from engine.methods.forecast.tables import model_tables
from engine.results.result import Result


def report(outlook: Outlook, rate_is_assumed: bool) -> Result:
    tables = outlook_tables(outlook) | model_tables(outlook)
    return Result(
        title=f"Forecast: {outlook.settings.target}",
        settings=outlook.settings,
        tables=tables,
        panels=tuple(panels_of(outlook, tables)),
        findings=tuple(findings_of(outlook)),
        warnings=tuple(warnings_of(outlook, rate_is_assumed)),
        notes=tuple(notes_of(outlook)),
        forecast=outlook.forecast,
    )
