"""Outliers: the settings, and the account of them, that methods share.

In the code, an outlier is a period that a model learns little or nothing from. It is either `found` to be extreme, or
`excluded` by the user. People are shown the plainer words "unusual period", and released tables keep those words.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.framework.method import MethodSettings
from engine.messages import Key, Message
from engine.numerics.arrays import Flags, runs_of
from engine.phrases import list_some
from engine.results import tabulate
from engine.results.result import Column, Table
from engine.series.periods import parse_period
from engine.series.sample import Sample
from engine.settings import setting

TABLE = "unusual_periods"
SHADE_COLUMN = {"unusual": Column("Unusual period", style="integer")}
_GROUP = "Unusual periods"
_NAMED = 6  # stretches of unusual periods, in the note


@dataclass(frozen=True, kw_only=True)
class OutlierSettings(MethodSettings):
    outliers: str = setting(
        "auto",
        "Extreme periods",
        "A period like 2020Q2 would rule the estimates for years. It is found from data up to then, and stays in view.",
        choices={"auto": "Find them, and learn little from them", "none": "Treat them like any other"},
        group=_GROUP,
    )
    exclude: tuple[str, ...] = setting(
        (),
        "Also set aside",
        "Periods to learn nothing from, as in 2020Q2, 2020Q3. A year stands for all its periods.",
        role="period",
        group=_GROUP,
    )

    def excluded(self, sample: Sample) -> Flags:
        """Flag each period of the sample that `exclude` names."""
        named = [ordinal for period in self.exclude for ordinal in parse_period(period).within(sample.frequency)]
        return np.isin(sample.span, named)


@dataclass(frozen=True, eq=False)
class OutlierPeriods:
    """Flags have one entry for each period of the sample."""

    sample: Sample
    settings: OutlierSettings
    found: Mapping[str, Flags]  # by the series that was extreme

    @property
    def flags(self) -> Flags:
        return np.any([self.settings.excluded(self.sample), *self.found.values()], axis=0)

    def tables(self) -> dict[str, Table]:
        """Tabulate the outliers, if there are any."""
        named, periods = self.settings.excluded(self.sample), self.sample.periods
        rows = [
            {"period": periods[index], "reason": "Set aside in the settings" if named[index] else self._reason(index)}
            for index in np.flatnonzero(self.flags).tolist()
        ]
        columns = {"period": tabulate.period_column(self.sample.calendar), "reason": tabulate.text("Why")}
        note = "They stay in the data and in the charts, where they are shaded. Each was judged on the data up to it."
        return {TABLE: tabulate.stack("Unusual periods", columns, rows, note)} if rows else {}

    def _reason(self, index: int) -> str:
        return f"An extreme move in {list_some(name for name, flags in self.found.items() if flags[index])}"

    def notes(self, treatment: str) -> list[str]:
        """Name the outliers in a note. `treatment` is a sentence on what the method does about them."""
        sample, notes = self.sample, list[str]()
        spells = [sample.frequency.describe(sample.span[run.start : run.stop]) for run in runs_of(self.flags)]
        if spells:
            count = f" (the latest {_NAMED} of {len(spells)} stretches)" if len(spells) > _NAMED else ""
            notes.append(f"Unusual periods{count}: {list_some(spells[-_NAMED:], _NAMED)}. {treatment}")
        outside = [
            period
            for period in self.settings.exclude
            if not np.isin(parse_period(period).within(sample.frequency), sample.span).any()
        ]
        if outside:
            notes.append(Message(Key("exclude"), f" names {list_some(outside)}, which the sample does not include."))
        return notes
