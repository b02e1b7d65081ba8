"""What the regime model asks of its settings and its sample."""

from engine.errors import InputError
from engine.messages import Key
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.settings import SWITCHES, RegimeSettings, ResolvedRegimeSettings
from engine.series.sample import Sample, require_distinct_and_moving

_FEWEST_SCORED = 20
_FEWEST_SIMULATIONS = 19  # with fewer, no p-value reaches 0.05
_MOST_PARAMETERS = 400
_MOST_SIMULATED = 1e8
_MOST_EXPORTED = 5e6
_EXCEL_ROWS = 1_048_000


def require_a_model(settings: RegimeSettings) -> None:
    """Refuse settings that describe no model, whatever the data."""
    if not settings.variables:
        raise InputError("Choose at least one inflation series (", Key("variables"), ").")
    if not settings.switching:
        raise InputError("Something must differ between states. Choose it under ", Key("switching"), ".")
    if 0 < settings.simulations < _FEWEST_SIMULATIONS:
        fact = f"The test can find nothing with fewer than {_FEWEST_SIMULATIONS} simulations. "
        raise InputError(fact, "Raise ", Key("simulations"), ", or turn the test off with 0.")
    if settings.constrained and (settings.states != 2 or len(settings.switching) < len(SWITCHES)):
        fact = "The constrained model has two states and decides itself what switches. "
        raise InputError(fact, "Leave ", Key("states"), " and ", Key("switching"), " as they were.")


def _per_equation(settings: RegimeSettings) -> int:
    in_one_state = 1 + len(settings.variables) * (settings.lags + 1)
    return in_one_state if settings.constrained else in_one_state * settings.states


def _periods_needed(settings: RegimeSettings) -> int:
    return max(_FEWEST_SCORED, 2 * _per_equation(settings))


def require_estimable(sample: Sample, settings: RegimeSettings) -> None:
    """Refuse a sample that is too short, or a model that has too many parameters."""
    sample.require(settings.lags + _periods_needed(settings), "this regime model")
    require_distinct_and_moving(sample)
    if not settings.constrained and len(settings.variables) * _per_equation(settings) > _MOST_PARAMETERS:
        fact = "This model has too many parameters to estimate in full. "
        raise InputError(fact, "Use fewer series or lags, or the constrained ", Key("model"), ".")


def require_enough_left(sample: Sample, settings: RegimeSettings, outliers: OutlierFlags) -> None:
    """Refuse a sample that is too short without its outliers."""
    left, needed = int(outliers.used(settings.lags).sum()), _periods_needed(settings)
    if left < needed:
        fact = f"Setting the unusual periods aside leaves {sample.frequency.duration(left)}, and this model needs "
        advice = "Use a longer sample, or change ", Key("exclude"), " or ", Key("outliers"), "."
        raise InputError(fact, f"{needed}. ", *advice)


def require_room_for_paths(sample: Sample, settings: ResolvedRegimeSettings) -> None:
    """Refuse more paths than memory or a workbook can hold."""
    series = len(settings.variables)
    steps = settings.years * sample.frequency.per_year
    if settings.paths * steps * series > _MOST_SIMULATED:
        fact = f"That makes more than {_MOST_SIMULATED:,.0f} simulated values. "
        raise InputError(fact, "Ask for fewer ", Key("paths"), " or ", Key("years"), ".")
    rows_per_path = 2 * series  # in each of the two models
    most = int(min(settings.paths, _MOST_EXPORTED / (steps * rows_per_path), _EXCEL_ROWS / rows_per_path))
    if settings.export_paths > most:
        fact = (
            f"At most {most:,} of these paths can be exported: a workbook cannot hold more, or no more are simulated. "
        )
        raise InputError(fact, "Lower ", Key("export_paths"), ".")
