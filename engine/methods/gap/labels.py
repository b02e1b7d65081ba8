"""Names that the output gap's tables, charts and sentences share."""

from engine.methods.gap.fit import GapFit
from engine.methods.gap.settings import FILTERS


def gap_unit(fit: GapFit) -> str:
    return "% of potential" if fit.settings.scale == "log" else fit.sample.units[fit.settings.series]


def method_labels(fit: GapFit) -> dict[str, str]:
    labels = {name: FILTERS[name] for name in fit.settings.filters}
    for name in labels.keys() & {"hp", "hp_one_sided"}:
        labels[name] += f" (λ = {fit.settings.hp_lambda:,g})"
    return labels
