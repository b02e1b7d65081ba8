"""Everything that the output gap estimates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.framework.outliers import SHADE_COLUMN, OutlierPeriods
from engine.methods.gap import als, central
from engine.methods.gap.central import Central
from engine.methods.gap.checks import fewest_periods, require_started
from engine.methods.gap.filters import Filters
from engine.methods.gap.outliers import flag_outliers
from engine.methods.gap.settings import FILTERS, ResolvedGap
from engine.numerics.arrays import Flags, Floats
from engine.progress import Progress
from engine.results.tabulate import Filled, period_column
from engine.series.fourier import FourierKpss, fourier_kpss
from engine.series.sample import Sample
from engine.series.seasonal import looks_seasonal

CENTRAL = "central"
_YEARS_BEFORE_REAL_TIME = 10  # or half the sample, if that is less
_FEWEST_REAL_TIME_YEARS = 4  # three for the revisions to settle, and one to measure them


@dataclass(frozen=True, eq=False)
class AlsFit:
    """Holds the ALS model that gives the gap, and the evidence on its ρ and its lags."""

    model: als.Als
    likeliest_rho: float
    rho_standard_error: float
    likelihood_ratio: float  # of the likeliest ρ against fixed coefficients
    candidates: list[als.Candidate]  # by number of lags, without those that cannot start


@dataclass(frozen=True)
class Revisions:
    """Sums up how one method's real-time gaps differ from its final ones."""

    mean_absolute_revision: float
    rms_revision: float
    noise_to_signal: float
    correlation: float
    sign_changes: float  # a share of the dates


@dataclass(frozen=True, eq=False)
class GapFit:
    """Holds every method's gap, the central estimate, and their revisions and tests.

    Frames have a row per period of the sample and a column per method, with NaN where it gives no gap.
    """

    sample: Sample
    settings: ResolvedGap
    gaps: pd.DataFrame
    central: Central
    outliers: OutlierPeriods
    potentials: dict[str, Floats]  # in output's own units. This and the next two have the central estimate too.
    real_time: pd.DataFrame  # empty unless it was asked for and the sample is long enough
    revisions: dict[str, Revisions]  # likewise
    als: AlsFit | None
    output_stationarity: FourierKpss  # around a trend
    gap_stationarity: dict[str, FourierKpss]

    @property
    def unit(self) -> str:
        return "% of potential" if self.settings.scale == "log" else self.sample.units[self.settings.series]

    @property
    def method_labels(self) -> dict[str, str]:
        smoothing = dict.fromkeys(("hp", "hp_one_sided"), f" (λ = {self.settings.hp_lambda:,g})")
        return {name: FILTERS[name] + smoothing.get(name, "") for name in self.settings.filters}

    @property
    def estimate_labels(self) -> dict[str, str]:
        return self.method_labels | {CENTRAL: "Central estimate"}

    @property
    def shade(self) -> str | None:
        """Name the column that marks outliers. Tables have it only if there are any."""
        return "unusual" if self.outliers.flags.any() else None

    def dated(self, rows: Iterable[int], columns: Filled) -> Filled:
        """Put the periods of these rows of the sample before the columns, and the mark of outliers after them."""
        at = list(rows)
        dates = {"period": (period_column(self.sample.calendar), np.array(self.sample.periods)[at])}
        marks = {self.shade: (SHADE_COLUMN[self.shade], self.outliers.flags[at].astype(int))} if self.shade else {}
        return {**dates, **columns, **marks}

    @property
    def mean_gap(self) -> pd.Series:
        return self.gaps.mean(axis=1)

    @property
    def estimates(self) -> pd.DataFrame:
        """Return the methods' gaps, and then the central one."""
        return self.gaps.assign(**{CENTRAL: self.central.gap})

    @property
    def percent_gaps(self) -> pd.DataFrame | None:
        """Return the estimates in percent of each one's potential, or None unless potential is always positive."""
        if self.settings.scale == "log":
            return self.estimates
        potentials = pd.DataFrame(self.potentials)
        return None if (potentials <= 0).any(axis=None) else 100 * self.estimates / potentials


def fit_gaps(sample: Sample, settings: ResolvedGap, progress: Progress) -> GapFit:
    """Estimate the gap by each method, finally and in real time, and average those that measure a cycle."""
    y = settings.scaled(sample.values[settings.series])
    per_year = sample.frequency.per_year
    done = 0.0
    flags = flag_outliers(y, per_year, settings.excluded(sample), settings.outliers == "auto")
    outliers = OutlierPeriods(sample, settings, {settings.series: flags})
    filters = Filters(y, flags, settings, per_year, lambda: progress.update(done, "Estimating the gaps"))
    gaps = pd.DataFrame({name: filters.final(name) for name in settings.filters})
    als_fit = None
    if set(central.ALS) & set(settings.filters):
        model = filters.als(len(y))
        require_started(model, settings.series)
        als_fit = _examine_als(model, filters.seen(len(y)), settings)

    ends = _real_time_ends(flags, settings, per_year)
    latest = {}
    for count, name in enumerate(settings.filters if ends else ()):
        done = count / len(settings.filters)
        latest[name] = pd.Series(filters.real_time(name, ends), np.array(ends) - 1)
    real_time = pd.DataFrame(latest).reindex(gaps.index)
    members = central.members(settings)
    member_gaps = gaps[members]
    estimates = gaps.assign(**{CENTRAL: central.average(member_gaps)})
    revision = None
    if ends:
        real_time[CENTRAL] = central.first_estimates(real_time, members)
        # A method that is seldom revised is no nearer the truth for that, so HP's revisions are the least allowed for.
        revisions = estimates[CENTRAL] - real_time[CENTRAL], pd.Series(filters.usual_hp_revisions(ends))
        revision = max((central.revision_size(one, per_year) for one in revisions), key=lambda size: size.margin)

    return GapFit(
        sample=sample,
        settings=settings,
        gaps=gaps,
        central=Central(
            members=members,
            gap=estimates[CENTRAL],
            lowest=member_gaps.min(axis=1),
            highest=member_gaps.max(axis=1),
            revision=revision,
            random_walk_p_value=central.random_walk_p_value(y, flags, per_year),
            seasonal=looks_seasonal(sample.values[settings.series], per_year),
        ),
        outliers=outliers,
        potentials={name: settings.unscaled(y - estimates[name].to_numpy()) for name in estimates},
        real_time=real_time,
        revisions={name: _revisions(real_time[name], estimates[name]) for name in real_time},
        als=als_fit,
        output_stationarity=fourier_kpss(y, True, per_year),
        gap_stationarity={name: fourier_kpss(gaps[name].dropna().to_numpy(), False, per_year) for name in gaps},
    )


def _real_time_ends(outliers: Flags, settings: ResolvedGap, per_year: int) -> range:
    """The lengths of sample at which each method is estimated again."""
    periods = len(outliers)
    enough_ordinary = int(np.searchsorted(np.cumsum(~outliers), fewest_periods(settings, per_year))) + 1
    first = max(min(_YEARS_BEFORE_REAL_TIME * per_year, periods // 2), enough_ordinary)
    if settings.real_time and periods - first > _FEWEST_REAL_TIME_YEARS * per_year:
        return range(first, periods + 1)
    return range(0)


def _revisions(real_time: pd.Series, gap: pd.Series) -> Revisions:
    first, final = pd.concat([real_time, gap], axis=1).dropna().to_numpy().T
    size = np.sqrt(np.mean((final - first) ** 2))
    return Revisions(
        mean_absolute_revision=np.abs(final - first).mean(),
        rms_revision=size,
        noise_to_signal=size / final.std(),
        correlation=np.corrcoef(first, final)[0, 1],
        sign_changes=np.mean(first * final < 0),
    )


def _examine_als(model: als.Als, y: Floats, settings: ResolvedGap) -> AlsFit:
    likeliest = model
    if settings.als_rho is not None:
        likeliest = als.Als(model.x, model.y, als.likeliest_rho(model.x, model.y))
    fixed = als.Als(model.x, model.y, 0)
    # A local trend's ρ says nothing about models with lags, so each of those gets its own.
    rho = settings.als_rho if settings.als_lags_by_aic or model.lags else None
    candidates = als.compare_lags(y, max(als.MOST_AIC_LAGS, model.lags), rho)
    return AlsFit(
        model=model,
        likeliest_rho=likeliest.rho,
        rho_standard_error=als.rho_standard_error(likeliest),
        likelihood_ratio=max(2 * (likeliest.log_likelihood() - fixed.log_likelihood()), 0),
        candidates=[one for one in candidates if np.isfinite(one.model.log_likelihood())],
    )
