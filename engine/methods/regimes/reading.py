"""All that was learnt about the sample, from which the tables, panels and sentences are made."""

from dataclasses import dataclass
from functools import cached_property

from engine.framework.outliers import OutlierPeriods
from engine.methods.regimes.character import Character, characters_of
from engine.methods.regimes.evidence import Evidence, Fragility, Verdict
from engine.methods.regimes.fit import Fit, Fits
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Flags
from engine.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Reading:
    """Holds the fits and the tests, and says what they allow to be claimed."""

    sample: Sample
    settings: RegimeSettings
    fits: Fits
    evidence: Evidence
    fragility: Fragility | None  # None if no state is reported
    outliers: OutlierPeriods
    left_in: Flags  # extreme periods that are not set aside

    @property
    def dated(self) -> Flags:
        """Flag the shock periods that may be named and shaded."""
        return self.fits.regimes.in_shock & (not self.evidence.keeps_one_state)

    @property
    def only_large_moves(self) -> bool:
        """Say whether the dated periods stand out, but are not shown to belong to a lasting state."""
        return self.evidence.verdict is Verdict.LARGE_MOVES

    @property
    def leading(self) -> Fit:
        """Return the model whose outlook is quoted."""
        return self.fits.wilkie if self.evidence.keeps_one_state else self.fits.regimes

    @cached_property
    def characters(self) -> dict[str, list[Character]]:
        return {name: characters_of(self.fits, at) for at, name in enumerate(self.settings.variables)}

    @property
    def shock_is_calm(self) -> bool:
        words = [states[-1].words for states in self.characters.values()]
        return any("calm" in of_series for of_series in words) and not any(
            "volatile" in of_series for of_series in words
        )

    @property
    def shock_word(self) -> str:
        """Return what sentences and charts call the last state."""
        return "calm" if self.shock_is_calm else "shock"

    def move_shown(self, name: str, state: int) -> float:
        """Return a state's typical move, in the terms in which people are told its average."""
        character = self.characters[name][state]
        return character.move_from_logs if name in self.sample.in_logs else character.move

    def unit_of_moves(self, name: str) -> str:
        unit = self.sample.units[name]
        return "points" if unit.startswith("%") else unit

    def out_of_all(self, periods: int) -> str:
        """Write a count of periods as in '5 of 44 years'."""
        return f"{periods:,} of {self.sample.frequency.duration(self.fits.wilkie.observations)}"

    def describe(self, run: range) -> str:
        """Name a stretch of the periods after the first lags."""
        return self.sample.frequency.describe(self.sample.span[self.fits.lags :][run.start : run.stop])
