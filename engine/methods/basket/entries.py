"""Judgement on one component, or on the whole basket."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.forecasting.entries import Entry, faults_of
from engine.phrases import suggest
from engine.results.forecast import Forecast
from engine.settings import Option, setting


@dataclass(frozen=True, kw_only=True)
class ComponentEntry(Entry):
    """Holds an entry of judgement that may name one component."""

    component: str = setting(
        "",
        "Component",
        "The figures are then that component's own. Blank means the whole basket.",
        role="series",
        untransformed=True,
    )

    @property
    def subject(self) -> str:
        return self.component

    @classmethod
    def options(cls) -> tuple[Option, ...]:
        """List the settings with the component second, as the grid shows them."""
        period, *figures, component = super().options()
        return period, component, *figures


def faults_by_component(entries: Sequence[ComponentEntry], forecast: Forecast) -> dict[int, InputError]:
    """Check each entry against its component's forecast, and return the faults by place in the list."""
    faults: dict[int, InputError] = {}
    for name in dict.fromkeys(entry.component for entry in entries):
        places = [place for place, entry in enumerate(entries) if entry.component == name]
        if of_component := forecast.of_component(name):
            found = faults_of([entries[place] for place in places], of_component)
            faults |= {places[index]: fault for index, fault in found.items()}
            continue
        option, known = ComponentEntry.option("component"), forecast.breakdown.current if forecast.breakdown else ()
        assert option
        fault = InputError(option.mention, f" is '{name}', which is not in the basket now. {suggest(name, known)}")
        faults |= {place: fault for place in places if entries[place].ordinal >= forecast.first_coming}
    return faults
