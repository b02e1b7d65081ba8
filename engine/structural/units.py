"""A variable's coming values in the three units that people use: as prepared, as in the file, and year on year."""

import numpy as np

from engine.numerics.arrays import Floats
from engine.series.growth import percent, rate_by_name, rate_of
from engine.series.meanings import is_named_as
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS

_LARGEST_LOG = 200
_LARGEST_NAMELESS_RATE = 25  # Where a name does not tell, smaller figures pass for a rate: indices are near 100.


def moves_in_points(name: str, transform: str, recent: Floats) -> bool:
    """Say whether the file's figures, lately `recent`, are percentages, so that a change in them is in points."""
    if is_named_as("market_price", name) or is_named_as("exchange_rate", name):
        return False
    if TRANSFORMS[transform].operation in ("log_diff", "pct"):  # The name is that of the growth rate, not of the level.
        return False
    if is_named_as("interest_rate", name) or is_named_as("rate", name):
        return transform != "log" or not is_named_as("prices", name)
    return transform != "log" and bool(np.nanmin(recent) <= 0 or np.nanmax(recent) < _LARGEST_NAMELESS_RATE)


class Units:
    """Converts one variable's coming values between its prepared form, its level and its year-on-year rate.

    Methods take the coming periods along their last axis. A *stock* is the level, or its log if that is positive.
    """

    def __init__(self, series: Series, first_coming: int, horizon: int, rate: str | None) -> None:
        self.series, self.first_coming = series, first_coming
        self.in_file = series.index or series
        self.rate = rate_of(series, rate or rate_by_name(series))
        rule, per_year = TRANSFORMS[series.transform if series.index else "level"], series.frequency.per_year
        self._operation, self._times = rule.operation, per_year if rule.annualised else 1
        self.is_in_logs = rule.operation in ("log", "log_diff", "pct")
        self._adding, self._start = np.eye(horizon), np.zeros(horizon)
        if rule.operation not in ("level", "log"):
            lag = per_year if rule.yearly else 1
            apart = np.subtract.outer(np.arange(horizon), np.arange(horizon))
            self._adding = ((apart >= 0) & (apart % lag == 0)).astype(float)
            self._start = np.resize(self.stock_of(self.in_file.over(range(first_coming - lag, first_coming))), horizon)

    @property
    def moves_in_points(self) -> bool:
        recent = self.in_file.over(range(self.first_coming - 3 * self.series.frequency.per_year, self.first_coming))
        return moves_in_points(self.series.name, self.series.transform if self.series.index else "level", recent)

    def stock_of(self, levels: Floats) -> Floats:
        return np.log(levels) if self.is_in_logs else levels

    def _steps(self, prepared: Floats) -> Floats:
        if self._operation == "pct":
            return np.log1p(np.maximum(prepared / 100, -0.999999)) / self._times
        return prepared / (100 * self._times) if self._operation == "log_diff" else prepared

    def stocks(self, prepared: Floats) -> Floats:
        """Cumulate prepared values to stocks, from the last ones in the file."""
        return self._start + self._steps(prepared) @ self._adding.T

    def levels(self, prepared: Floats) -> Floats:
        """Convert prepared values to levels as in the file."""
        stocks = self.stocks(prepared)
        return np.exp(np.clip(stocks, -_LARGEST_LOG, _LARGEST_LOG)) if self.is_in_logs else stocks

    def prepared(self, stocks: Floats) -> Floats:
        """Convert stocks back to prepared values."""
        steps = np.linalg.solve(self._adding, stocks - self._start)
        if self._operation == "pct":
            return percent(steps * self._times)
        return 100 * self._times * steps if self._operation == "log_diff" else steps

    def slopes(self, prepared: Floats) -> Floats:
        """Return the slopes (stock, prepared value) at this path. Only for percentage changes does the path matter."""
        if self._operation == "pct":
            return self._adding / (self._times * (100 + prepared))
        return self._adding * self._steps(np.ones(1))

    def year_on_year(self, prepared: Floats) -> Floats:
        assert self.rate
        year = len(self.rate.year_weights(self.series.frequency.per_year))
        past = self.series.over(range(self.first_coming - year, self.first_coming))
        joined = np.concatenate([np.broadcast_to(past, (*prepared.shape[:-1], year)), prepared], axis=-1)
        sums = np.cumsum(self.rate.log_change(joined), axis=-1)
        return percent(sums[..., year:] - sums[..., :-year])

    def past_year_on_year(self, span: range) -> Floats:
        assert self.rate
        per_year = self.series.frequency.per_year
        longer = self.series.over(range(span.start - per_year, span.stop))
        return self.rate.year_on_year(longer, per_year)[per_year:]
