"""The central estimate, and what the data let one say of its sign."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from engine.methods.gap.settings import ResolvedGap
from engine.numerics import residuals
from engine.numerics.arrays import Flags, Floats, is_constant
from engine.numerics.resampling import SIGNIFICANT

ALS = ("als", "als_smoothed")
_TWO_SIDED_TWIN = {"als": "als_smoothed", "hp_one_sided": "hp"}
# These remove the same slow swings and give much the same gap, so together they count as one kind of method.
FREQUENCY_FILTERS = ("hp", "hp_one_sided", "baxter_king", "christiano_fitzgerald")
_YEARS_TO_SETTLE = 3  # A younger estimate has not had its revisions yet.
_YEARS_PER_REVISION = 3  # Revisions persist, so that this many years give one independent reading of their size.


@dataclass(frozen=True)
class RevisionSize:
    typical: float  # the root mean square
    margin: float  # which the next revision exceeds one time in ten, allowing for a short record


@dataclass(frozen=True, eq=False)
class Central:
    """Holds the average of the methods that measure a cycle, their range, and the evidence on its sign."""

    members: list[str]
    gap: pd.Series
    lowest: pd.Series  # of the members
    highest: pd.Series
    revision: RevisionSize | None  # None if it was not measured
    random_walk_p_value: float
    seasonal: bool

    @property
    def margin(self) -> float:
        return self.revision.margin if self.revision else np.nan

    @property
    def latest(self) -> int:
        """Return the last row that has an estimate."""
        return int(self.gap.dropna().index[-1])

    @property
    def stands_out(self) -> bool:
        """Say whether the latest estimate exceeds the margin, and all its methods agree on the sign."""
        row = self.latest
        return not self.seasonal and abs(self.gap[row]) > self.margin and self.lowest[row] * self.highest[row] > 0

    @property
    def like_a_random_walk(self) -> bool:
        return self.random_walk_p_value > SIGNIFICANT


def members(settings: ResolvedGap) -> list[str]:
    """List the chosen methods that measure a cycle around a trend that can bend, each once, or else the others.

    A straight line takes every change in trend growth for a gap. ALS with lags or an estimated ρ leaves only surprises.
    """
    once = [name for name in settings.filters if _TWO_SIDED_TWIN.get(name) not in settings.filters]
    unsuited = {"linear"}
    if settings.als_lags != 0 or settings.als_lags_by_aic or not settings.als_rho:
        unsuited |= set(ALS)
    return [name for name in once if name not in unsuited] or once


def why_left_out(name: str, settings: ResolvedGap) -> str:
    """Say why a chosen method is not among the `members`."""
    if _TWO_SIDED_TWIN.get(name) in settings.filters:
        return "its two-sided form is preferred"
    return "it cannot bend" if name == "linear" else "it measures no cycle"


def average(gaps: pd.DataFrame) -> pd.Series:
    """Average the gaps, with the same weight for each kind of method that has a value."""
    kinds = ["frequency" if name in FREQUENCY_FILTERS else name for name in gaps]
    return gaps.T.groupby(np.array(kinds)).mean().mean()


def first_estimates(real_time: pd.DataFrame, names: list[str]) -> pd.Series:
    """Average the real-time gaps as a run at each date would have: without Baxter-King, which stops 3 years short."""
    return average(real_time[[name for name in names if name != "baxter_king"] or names])


def revision_size(revisions: pd.Series, per_year: int) -> RevisionSize:
    """Measure the revisions that have settled, by the project's own rule. `revisions` has a row for each period.

    margin = their root mean square × the 95% point of a t with one degree of freedom for every three years
    """
    settled = revisions.iloc[: -_YEARS_TO_SETTLE * per_year].dropna()
    readings = max(len(settled) / (_YEARS_PER_REVISION * per_year), 1)
    typical = float(np.sqrt(np.mean(settled**2)))
    return RevisionSize(typical, typical * float(stats.t.ppf(1 - SIGNIFICANT, readings)))


def random_walk_p_value(y: Floats, outliers: Flags, per_year: int) -> float:
    """Test growth between ordinary periods by Ljung-Box. A cycle makes it predictable, and a random walk does not."""
    growth = np.diff(y)[~(outliers[1:] | outliers[:-1])]
    if is_constant(growth):
        return 1.0
    return residuals.ljung_box(growth, residuals.portmanteau_lags(len(growth), per_year))[1]
