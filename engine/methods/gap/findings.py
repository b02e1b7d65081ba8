"""What the output gap says in words."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.gap.als import LARGEST_RHO, NEAR_LARGEST_RHO, Als
from engine.methods.gap.central import ALS, why_left_out
from engine.methods.gap.fit import CENTRAL, GapFit
from engine.methods.gap.settings import FILTERS, effective_sample
from engine.phrases import list_some
from engine.results.tabulate import figure
from engine.series.behaviour import unlike_output
from engine.series.series import Series

_NEVER_REVISED = 1e-6  # revisions this small, against the gap's deviation, are rounding
_TREATMENT = "Each trend was fitted as if output had passed smoothly through them. Their gap is output less that trend."


def findings(fit: GapFit) -> tuple[str, ...]:
    """Give the latest gap, whether its sign can be trusted, the methods left out, and its history."""
    return (_latest(fit), _side(fit), *_left_out(fit), _history(fit))


def _amount(fit: GapFit, name: str, row: int) -> str:
    """One estimate's gap, to a tenth of a percent wherever there is a percentage."""
    percent = fit.percent_gaps
    if percent is None:
        return _in_output_units(fit.estimates[name][row], sign="+")
    return f"{percent[name][row]:+.1f}%" if round(percent[name][row], 1) else "0.0%"


def _in_output_units(value: float, sign: str = "") -> str:
    """To two digits."""
    rounded = float(f"{value:.2g}")
    digits = figure(rounded) if abs(rounded) < 1 else f"{rounded:,.{int(abs(rounded) < 10)}f}"
    return sign + digits if rounded > 0 else digits


def _latest(fit: GapFit) -> str:
    row = fit.central.latest
    period = fit.sample.periods[row]
    gap = _amount(fit, CENTRAL, row)
    unit = " in the series' own units" if fit.percent_gaps is None else " of potential"
    counted, chosen = fit.gaps.loc[row, fit.central.members].dropna(), len(fit.settings.filters)
    if len(counted) == 1:
        return f"In {period} the gap is about {gap}{unit}. That rests on one method, and others may differ widely."
    low, high = _amount(fit, counted.idxmin(), row), _amount(fit, counted.idxmax(), row)
    methods = f"{len(counted)} of the {chosen} methods" if len(counted) < chosen else f"the {chosen} methods"
    return f"In {period}, {methods} put the gap between {low} and {high}{unit}; the central estimate is {gap}."


def _side(fit: GapFit) -> str:
    central = fit.central
    if not (central.revision and central.stands_out):
        return Message(
            "That does not show whether output is above or below potential: ", _why_not(fit), *_no_cycle(fit)
        )
    side = "above" if central.gap[central.latest] > 0 else "below"
    if central.like_a_random_walk:
        return (
            f"Output is {side} its trend by more than the usual revisions, but that may be a lasting shift and no gap: "
            "its growth cannot be told from that of a random walk, which has no cycle."
        )
    return (
        f"Output is probably {side} potential: such estimates are typically revised by about "
        f"{_size(fit, central.revision.typical)}, and seldom by more than {_size(fit, central.margin)}."
    )


def _size(fit: GapFit, revision: float) -> str:
    if fit.percent_gaps is None:
        return _in_output_units(revision)
    if fit.settings.scale != "log":
        revision *= 100 / fit.potentials[CENTRAL][fit.central.latest]
    return f"{revision:.{int(revision < 3)}f} points"


def _why_not(fit: GapFit) -> str:
    central = fit.central
    if central.seasonal:
        return "the series looks seasonal, so the gap may only be the time of year."
    if not fit.settings.real_time:
        return Message("later revisions were not measured, as ", Key("real_time"), " is off.")
    if central.revision is None:
        return "the sample is too short to measure how much such estimates are later revised."
    if abs(central.gap[central.latest]) > central.margin:
        return "the methods disagree on the sign."
    return (
        f"such estimates are typically revised by about {_size(fit, central.revision.typical)}, "
        f"and a revision of {_size(fit, central.margin)} cannot be ruled out."
    )


def _no_cycle(fit: GapFit) -> list[str]:
    if not fit.central.like_a_random_walk:
        return []
    return [" Nor is there clear evidence of a cycle: these methods would draw such gaps in a random walk too."]


def _left_out(fit: GapFit) -> list[str]:
    """The methods that a reader of the tables would find outside the stated range."""
    central, row = fit.central, fit.central.latest
    latest = fit.gaps.loc[row]
    outside = latest[(latest < central.lowest[row]) | (latest > central.highest[row])]
    sentences = []
    if "linear" in outside:
        sentences.append(
            f"A straight trend gives {_amount(fit, 'linear', row)}. It is left out, because it takes any change in "
            "trend growth for a gap."
        )
    als = [name for name in ALS if name in outside]
    if als and set(ALS).isdisjoint(central.members):
        sentences.append(
            f"ALS gives {_amount(fit, als[0], row)}. It is left out, because with these settings it measures no cycle."
        )
    return sentences


def _history(fit: GapFit) -> str:
    percent = fit.percent_gaps
    row = int((fit.estimates if percent is None else percent)[CENTRAL].idxmin())
    trough = f"The central estimate was lowest in {fit.sample.periods[row]}, at {_amount(fit, CENTRAL, row)}."
    if percent is not None and percent[CENTRAL].iloc[row] <= -100:
        trough = f"The series is zero or less in {fit.sample.periods[row]}, where a gap in percent means nothing."
    revisions = fit.revisions.get(CENTRAL)
    if revisions is None or not revisions.noise_to_signal > _NEVER_REVISED:
        return trough
    return (
        f"At {revisions.sign_changes:.0%} of past dates, the estimate made at the time had the opposite sign to "
        f"today's estimate for that date. {trough}"
    )


def warnings(fit: GapFit, output: Series) -> tuple[str, ...]:
    about_als = _als_warnings(fit.als.model) if fit.als else []
    return (*about_als, *_input_warnings(output), *fit.sample.warnings)


def _als_warnings(model: Als) -> list[str]:
    found: list[str] = []
    if effective_sample(model.rho) < model.size:
        found.append(_interpolation_warning(model))
    elif model.lags:
        found.append("With lags of output, the ALS gap is each period's surprise rather than the business cycle.")
    if model.rho > NEAR_LARGEST_RHO:
        found.append(f"ρ is at its upper limit of {LARGEST_RHO:g}.")
    return found


def _interpolation_warning(model: Als) -> Message:
    return Message(
        f"ALS has an effective sample of {effective_sample(model.rho):.2f} observations for {model.size} coefficients, "
        "so it all but interpolates the data. "
        "Its gaps say nothing about the cycle, and a small residual sum of squares does not make a gap better. Leave ",
        Key("als_lags"),
        " and ",
        Key("als_rho"),
        " empty for a cyclical gap.",
    )


def _input_warnings(output: Series) -> list[str]:
    if output.transform not in ("level", "log"):
        return [f"'{output.name}' is a change or a growth rate. A gap needs the level of output."]
    if "nominal" in output.name.lower() and not unlike_output(output):  # Otherwise the runner has said it.
        return [f"'{output.name}' is named as nominal, so its gap would mix prices with output."]
    return []


def notes(fit: GapFit) -> tuple[str, ...]:
    return (fit.sample.description, *_not_counted(fit), *fit.outliers.notes(_TREATMENT))


def _not_counted(fit: GapFit) -> list[str]:
    row, reasons = fit.central.latest, []
    for name in fit.settings.filters:
        if name in fit.central.members and not np.isnan(fit.gaps[name][row]):
            continue
        reason = "no estimate yet" if name in fit.central.members else why_left_out(name, fit.settings)
        reasons.append(f"“{FILTERS[name]}” ({reason})")
    if not reasons:
        return []
    return [f"The range and the central estimate for {fit.sample.periods[row]} leave out {list_some(reasons, 9)}."]
