"""How the forecast and its components did in the past."""

from collections.abc import Mapping

import numpy as np

from engine.methods.forecast.components import LABELS, WEIGHTS, Components
from engine.methods.forecast.record import Record, weights_for
from engine.methods.forecast.settings import ForecastSettings
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.scores import diebold_mariano
from engine.phrases import list_some
from engine.results import fans, tabulate
from engine.results.result import Column, Table
from engine.results.tabulate import share, text
from engine.series.sample import Sample

_RECENT_YEARS = 10
_NOMINAL = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def at_horizon(by_lead: Floats, horizon: int, kind: str) -> Floats:
    """What is forecast at a horizon, from values whose last axis is the lead."""
    weights = weights_for(horizon, kind)
    return by_lead[..., horizon - len(weights) : horizon] @ weights


class TrackRecord:
    def __init__(
        self, sample: Sample, settings: ForecastSettings, records: Mapping[int, Record], components: Components
    ) -> None:
        self._sample, self._settings, self._records, self._components = sample, settings, records, components
        self._unit, self._horizon = sample.units[settings.target], tabulate.horizon_column(sample.frequency)
        self._walk = trailing_mean(sample.values[settings.target], sample.frequency.per_year)
        self.tables = {
            "forecasts": self._forecasts(),
            "accuracy": self._accuracy(),
            "calibration": self._calibration(),
            "components": self._component_table(),
        }

    def _errors(self, horizon: int, forecasts: Floats) -> Floats:
        record = self._records[horizon]
        return (record.actual - forecasts)[record.first : -horizon]

    def _ratio(self, horizon: int, forecasts: Floats, last: int = 0) -> float:
        own, walk = (np.sum(self._errors(horizon, values)[-last:] ** 2) for values in (forecasts, self._walk))
        return float(np.sqrt(own / max(walk, 1e-300)))

    def _covered(self, horizon: int, coverage: float) -> float:
        lower, upper = self._records[horizon].forecasts.interval(coverage)
        return float(np.mean((self._errors(horizon, lower) >= 0) & (self._errors(horizon, upper) <= 0)))

    def _forecasts(self) -> Table:
        sample, blocks = self._sample, []
        for horizon, record in self._records.items():
            values = {
                "actual": record.actual,
                "forecast": record.forecasts.mean,
                **fans.bands_of(record.forecasts),
                "random_walk": self._walk,
            }
            origins = sample.span[record.first :]
            keys = {
                "horizon": horizon,
                "period": sample.frequency.labels(origins.start + horizon, len(origins)),
                "origin": sample.periods[record.first :],
            }
            blocks.append(keys | {name: column[record.first :] for name, column in values.items()})
        columns = {
            "horizon": self._horizon,
            "period": tabulate.period_column(sample.calendar),
            "origin": text("Made in"),
        }
        columns |= fans.fan_columns(self._unit) | {"random_walk": Column("Random walk", self._unit)}
        note = "Each forecast and its band use only data up to the period they were made in, as those data stand today."
        note += " Outcomes and forecasts are averages over the horizon." * (self._settings.target_kind == "average")
        return tabulate.stack("Track record", columns, blocks, note)

    def _accuracy(self) -> Table:
        rows = []
        for horizon, record in self._records.items():
            errors = self._errors(horizon, record.forecasts.mean)
            rows.append(
                {
                    "horizon": horizon,
                    "scored": self._sample.frequency.describe(self._sample.span[record.first + horizon :]),
                    "rmse": np.sqrt(np.mean(errors**2)),
                    "rmse_ratio": self._ratio(horizon, record.forecasts.mean),
                    "recent_rmse_ratio": self._ratio(
                        horizon, record.forecasts.mean, _RECENT_YEARS * self._sample.frequency.per_year
                    ),
                    "dm_p_value": diebold_mariano(errors**2 - self._errors(horizon, self._walk) ** 2, horizon),
                    "mean_error": errors.mean(),
                    "coverage_90": self._covered(horizon, 0.9),
                }
            )
        columns = {
            "horizon": self._horizon,
            "scored": text("Scored"),
            "rmse": Column("RMSE", self._unit),
            "rmse_ratio": Column("RMSE ÷ random walk's"),
            "recent_rmse_ratio": Column(f"The same, last {_RECENT_YEARS} years"),
            "dm_p_value": Column("Diebold-Mariano p-value"),
            "mean_error": Column("Mean of outcome less forecast"),
            "coverage_90": share("Inside the 90% band"),
        }
        note = (
            "The random walk is the mean of the last year's values. A ratio below 1 beats it; a p-value above 0.05 "
            "means that the difference may be chance, and an empty one that there are too few forecasts to test."
        )
        return tabulate.stack("Accuracy", columns, rows, note)

    def _by_horizon(self, prefix: str, label: str, style: Column) -> dict[str, Column]:
        count = self._sample.frequency.duration
        return {
            f"{prefix}_{horizon}": Column(f"{label}{count(horizon)}", style.unit, style.style)
            for horizon in self._records
        }

    def _calibration(self) -> Table:
        columns = {"band": text("Band"), "ideal": share("Ideal"), **self._by_horizon("covered", "", share(""))}
        covered = {
            f"covered_{horizon}": [self._covered(horizon, level) for level in _NOMINAL] for horizon in self._records
        }
        note = (
            "The share of past outcomes inside each band. Below the ideal line the bands were too narrow; above "
            "it, too wide."
        )
        return tabulate.stack(
            "Calibration",
            columns,
            [{"band": [f"{level:.0%}" for level in _NOMINAL], "ideal": _NOMINAL, **covered}],
            note,
        )

    def _component_table(self) -> Table:
        matrices = {LABELS[name]: matrix for name, matrix in self._components.forecasts.items()} | {
            "Combined": self._components.combined
        }
        rows, weights = [], {LABELS[name]: weight for name, weight in WEIGHTS.items()}
        for label, matrix in matrices.items():
            forecasts = {horizon: at_horizon(matrix, horizon, self._settings.target_kind) for horizon in self._records}
            rows.append(
                {"component": label, "weight": weights.get(label, 1.0)}
                | {f"forecast_{horizon}": values[-1] for horizon, values in forecasts.items()}
                | {f"rmse_ratio_{horizon}": self._ratio(horizon, values) for horizon, values in forecasts.items()}
            )
        columns = {"component": text("Component"), "weight": share("Weight")}
        columns |= self._by_horizon("forecast", "Forecast, ", Column("", self._unit)) | self._by_horizon(
            "rmse_ratio", "RMSE ratio, ", Column("")
        )
        return tabulate.stack(
            "Components",
            columns,
            rows,
            "Each component's latest forecast, and its past RMSE over the random walk's. The weights are fixed.",
        )

    def warnings(self) -> list[str]:
        frame, count = self.tables["accuracy"].frame, self._sample.frequency.duration
        worse = [
            f"{row.recent_rmse_ratio - 1:.0%} at {count(row.horizon)}"
            for row in frame.itertuples()
            if row.recent_rmse_ratio > 1.05
        ]
        advice = "If inflation has changed its ways, a later 'start' may help."
        return [
            f"In the last {_RECENT_YEARS} years its errors were larger than the random walk's, by {list_some(worse)}. "
            f"{advice}"
        ] * bool(worse)

    def finding(self) -> str:
        frame, count = self.tables["accuracy"].frame, self._sample.frequency.duration
        gains = [
            f"{abs(row.rmse_ratio - 1):.0%} {'smaller' if row.rmse_ratio < 1 else 'larger'} at {count(row.horizon)}"
            for row in frame.itertuples()
        ]
        clear = [count(row.horizon) for row in frame.itertuples() if row.dm_p_value < 0.05]
        certainty = f"significant at {list_some(clear)}" if clear else "not significant at 5%"
        held = dict.fromkeys(f"{coverage:.0%}" for coverage in (frame.coverage_90.min(), frame.coverage_90.max()))
        return (
            f"In the past its errors were {list_some(gains)} than the random walk's ({certainty}). The 90% bands "
            f"held {' to '.join(held)} of outcomes."
        )
