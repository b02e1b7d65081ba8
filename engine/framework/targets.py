"""Settings that every method shares which forecasts one series at several horizons."""

from engine.errors import InputError
from engine.messages import Key
from engine.series.periods import Frequency
from engine.settings import setting

USUAL_HORIZONS = {Frequency.ANNUAL: (1, 2), Frequency.QUARTERLY: (1, 4, 8), Frequency.MONTHLY: (1, 6, 12)}


def target_kind_setting(group: str = "") -> str:
    return setting(
        "average",
        "What to forecast",
        "The mean of the coming periods, or the last of them alone.",
        choices={"average": "Average over the horizon", "period": "Value at the horizon"},
        group=group,
    )


def require_target(target: str) -> None:
    if not target:
        raise InputError("Choose the series to forecast (", Key("target"), ").")


def require_horizons(horizons: tuple[int, ...]) -> None:
    if not horizons:
        raise InputError(Key("horizons", label="Periods ahead"), " is empty. Give at least one, such as 1.")
