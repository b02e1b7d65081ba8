"""What the regime model asks of its settings and its sample."""

from engine.errors import InputError
from engine.messages import Key
from engine.methods.regimes.settings import SWITCHES, RegimeSettings, ResolvedRegimeSettings
from engine.series.sample import Sample, require_distinct_and_moving

_FEWEST_SCORED = 20
_MOST_PARAMETERS = 400
_MOST_SIMULATED = 1e8
_MOST_EXPORTED = 5e6
_EXCEL_ROWS = 1_048_000


def require_a_model(settings: RegimeSettings) -> None:
    if not settings.variables:
        raise InputError("Choose at least one inflation series (", Key("variables"), ").")
    if not settings.switching:
        raise InputError("Something must differ between states. Choose it under ", Key("switching"), ".")
    if settings.constrained and (settings.states != 2 or len(settings.switching) < len(SWITCHES)):
        raise InputError(
            "The constrained model has two states and decides itself what switches. Leave ",
            Key("states"),
            " and ",
            Key("switching"),
            " as they were.",
        )


def require_estimable(sample: Sample, settings: RegimeSettings) -> None:
    series = len(settings.variables)
    per_equation = 1 + series * settings.lags + series
    if not settings.constrained:
        per_equation *= settings.states
    sample.require(settings.lags + max(_FEWEST_SCORED, 2 * per_equation), "this regime model")
    require_distinct_and_moving(sample)
    if not settings.constrained and series * per_equation > _MOST_PARAMETERS:
        raise InputError(
            "This model has too many parameters to estimate in full. Use fewer series or lags, or the constrained ",
            Key("model"),
            ".",
        )


def require_room_for_paths(sample: Sample, settings: ResolvedRegimeSettings) -> None:
    series = len(settings.variables)
    steps = settings.years * sample.frequency.per_year
    if settings.paths * steps * series > _MOST_SIMULATED:
        raise InputError(
            f"That makes more than {_MOST_SIMULATED:,.0f} simulated values. Ask for fewer ",
            Key("paths"),
            " or ",
            Key("years"),
            ".",
        )
    rows_per_path = 2 * series  # in each of the two models
    most = int(min(settings.paths, _MOST_EXPORTED / (steps * rows_per_path), _EXCEL_ROWS / rows_per_path))
    if settings.export_paths > most:
        raise InputError(
            f"At most {most:,} of these paths can be exported: a workbook cannot hold more, or no more are simulated. ",
            "Lower ",
            Key("export_paths"),
            ".",
        )
