"""Names that the output gap's tables, charts and sentences share."""

from engine.framework.outliers import SHADE_COLUMN
from engine.methods.gap.fit import CENTRAL, GapFit
from engine.methods.gap.settings import FILTERS
from engine.results.result import Column


def gap_unit(fit: GapFit) -> str:
    return "% of potential" if fit.settings.scale == "log" else fit.sample.units[fit.settings.series]


def method_labels(fit: GapFit) -> dict[str, str]:
    labels = {name: FILTERS[name] for name in fit.settings.filters}
    for name in labels.keys() & {"hp", "hp_one_sided"}:
        labels[name] += f" (λ = {fit.settings.hp_lambda:,g})"
    return labels


def estimate_labels(fit: GapFit) -> dict[str, str]:
    return method_labels(fit) | {CENTRAL: "Central estimate"}


def shade(fit: GapFit) -> str | None:
    """Describe the column that marks unusual periods. Tables have it only if there are any."""
    return "unusual" if fit.outliers.flags.any() else None


def shade_column(fit: GapFit) -> dict[str, Column]:
    return SHADE_COLUMN if shade(fit) else {}
