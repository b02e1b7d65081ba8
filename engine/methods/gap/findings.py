"""What the output gap says in words."""

import pandas as pd

from engine.messages import Key, Message
from engine.methods.gap.als import LARGEST_RHO, NEAR_LARGEST_RHO, Als
from engine.methods.gap.fit import GapFit
from engine.methods.gap.labels import gap_unit, method_labels
from engine.methods.gap.settings import effective_sample
from engine.phrases import list_some
from engine.results.tabulate import figure, with_unit
from engine.series.series import Series

_NEVER_REVISED = 1e-6  # revisions this small, against the gap's deviation, are rounding


def findings(fit: GapFit) -> tuple[str, ...]:
    return (_latest(fit), _trough(fit), *_reliability(fit))


def _latest(fit: GapFit) -> str:
    known = fit.gaps.dropna(how="all")
    latest = known.iloc[-1].dropna()
    opening = f"In {fit.sample.periods[known.index[-1]]} the gap is {with_unit(latest.mean(), gap_unit(fit))}"
    if len(latest) == 1:
        return f"{opening}."
    agreement = "all agree on its sign" if latest.min() * latest.max() > 0 else "they disagree on its sign"
    return (
        f"{opening} on average over {len(latest)} methods. "
        f"They range from {figure(latest.min())} to {figure(latest.max())}, and {agreement}."
    )


def _trough(fit: GapFit) -> str:
    mean = fit.mean_gap
    return f"The gap was lowest in {fit.sample.periods[mean.idxmin()]}, at {with_unit(mean.min(), gap_unit(fit))}."


def _reliability(fit: GapFit) -> list[str]:
    """About the steadiest and the least steady of the methods that are ever revised."""
    sign_changes = pd.Series(
        {name: own.sign_changes for name, own in fit.revisions.items() if own.noise_to_signal > _NEVER_REVISED}
    )
    if sign_changes.empty:
        return []
    labels = method_labels(fit)
    extremes = sign_changes.sort_values().index[[0, -1]].unique()
    shares = list_some(f"{sign_changes[name]:.0%} of dates for {labels[name]}" for name in extremes)
    return [f"The latest estimate is the least certain. Later data changed the gap's sign at {shares}."]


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
    if "nominal" in output.name.lower():
        return [f"'{output.name}' is named as nominal, so its gap would mix prices with output."]
    return []


def notes(fit: GapFit) -> tuple[str, ...]:
    if fit.settings.real_time and fit.real_time.empty:
        return (fit.sample.description, "The sample is too short to check real-time reliability.")
    return (fit.sample.description,)
