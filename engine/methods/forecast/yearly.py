"""Year-on-year inflation, as central banks publish it, from the path of period inflation."""

from typing import Any

import numpy as np

from engine.methods.forecast.record import Paths, Record
from engine.methods.forecast.settings import ForecastSettings
from engine.numerics.arrays import Floats
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.series.growth import Rate
from engine.series.periods import Frequency
from engine.series.sample import Sample

UNIT = "% year on year"


def percent(log_change: Floats) -> Floats:
    return 100 * np.expm1(np.minimum(log_change, 600))


class YearOnYear:
    """Sums and bands are made in logs, and then turned into percent."""

    def __init__(self, sample: Sample, settings: ForecastSettings, rate: Rate, combined: Floats) -> None:
        self._sample, self._settings, self._rate, self._combined = sample, settings, rate, combined
        per_year = sample.frequency.per_year
        self._year = np.ones(1 if rate.yearly else per_year)
        self._changes = rate.log_change(sample.values[settings.target])
        self._paths = Paths(self._changes, rate.log_change(combined), per_year)
        self._has_band = settings.band_low is not None and settings.band_high is not None

    def along(self, path: Floats | None = None) -> Floats:
        """For each period of the sample, then for this path of period inflation, or else the forecast."""
        changes = np.append(self._changes, self._rate.log_change(self._combined[-1] if path is None else path))
        return percent(np.append(np.full(len(self._year) - 1, np.nan), np.convolve(changes, self._year, "valid")))

    def _summed_up(self, record: Record) -> dict[str, float]:
        latest = record.latest()
        row = {
            name: float(percent(values)[0])
            for name, values in ({"forecast": latest.mean} | fans.bands_of(latest)).items()
        }
        if self._has_band:
            row["inside_band"] = record.chance_between(
                *np.log1p(np.array([self._settings.band_low, self._settings.band_high]) / 100)
            )
        return row

    def fan(self, past: int, what_if: Floats | None) -> Table:
        sample, leads = self._sample, self._paths.leads
        rows = [self._summed_up(self._paths.record(self._year, lead)) for lead in range(1, leads + 1)]
        future = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        columns = {"period": tabulate.period_column(sample.calendar), **fans.fan_columns("%")}
        values: dict[str, Any] = {"period": sample.frequency.labels(sample.span.stop - past, past + leads)}
        if what_if is not None:
            columns["what_if"], future["what_if"] = Column("What if", "%"), self.along(what_if)[-leads:]
        if self._has_band:
            columns |= {
                "inside_band": tabulate.share("Chance inside the target band"),
                "band_low": Column("Target, lower"),
                "band_high": Column("Target, upper"),
            }
            values |= {"inside_band": np.append(np.full(past, np.nan), future.pop("inside_band"))}
            values |= {"band_low": self._settings.band_low, "band_high": self._settings.band_high}
        values |= fans.history_then(self.along()[-past - leads : -leads], future)
        note = (
            "The rise in prices over a year, in percent. Bands come from this forecast's own past errors. The fan "
            "starts from the last outcome."
        )
        return tabulate.stack("Year on year", columns, [values], note)

    def by_quarter_and_year(self) -> Table:
        """Every quarter and year that ends within the forecast."""
        sample, rows = self._sample, []
        per_year, origin = sample.frequency.per_year, sample.span[-1]
        for frequency in (Frequency.QUARTERLY, Frequency.ANNUAL):
            size = per_year // frequency.per_year
            for lead in (lead for lead in range(1, self._paths.leads + 1) if size and (origin + lead + 1) % size == 0):
                period = frequency.label((origin + lead) // size)
                measures = {
                    "average" if size > 1 else f"whole {frequency.noun}": np.convolve(
                        self._year, np.full(size, 1 / size)
                    )
                }
                if frequency is Frequency.ANNUAL and size > 1:
                    measures["end of year"] = self._year
                for measure, weights in measures.items():
                    row = self._summed_up(self._paths.record(weights, lead))
                    rows += [{"period": period, "measure": measure, **row}] * (not np.isnan(row["forecast"]))
        columns = {
            "period": tabulate.period_column(sample.calendar),
            "measure": tabulate.text("Measure"),
            "forecast": Column("Forecast", "%"),
        }
        columns |= fans.band_columns("%") | (
            {"inside_band": tabulate.share("Chance inside the target band")} if self._has_band else {}
        )
        note = (
            "Year-on-year inflation. An average is the geometric mean over the period, with outcomes for the part "
            "that has passed."
        )
        return tabulate.stack("By quarter and year", columns, rows, note)
