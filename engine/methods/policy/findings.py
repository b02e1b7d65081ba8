"""What the policy model has to say in sentences."""

from collections.abc import Sequence

import numpy as np

from engine.evaluation.comparison import warnings_of_narrow_bands
from engine.messages import Key, Message
from engine.methods.policy.data import QUARTERLY
from engine.methods.policy.fit import Fit
from engine.methods.policy.outlook import Outlook
from engine.methods.policy.paths import Path, effect_of_a_point
from engine.methods.policy.record import Record
from engine.methods.policy.settings import PolicySettings
from engine.phrases import list_names, list_some
from engine.series.periods import parse_period

_NEAR_ZERO = 0.25  # points, within which a gap is not given a sign
_LONGEST_ANNOUNCED = 6  # quarters
_RECENT = 20  # quarters, over which the model's fit to the country is judged
_PEGGED, _STILL = 1.0, 0.1  # standard deviations of depreciation at an annual rate, and of the policy rate
_FAR_ABOVE_TARGET, _HIGH_INFLATION = 5, 15
_FAR_FROM_THE_RULE, _HARDLY_MEANT = 3, 6  # points
_IN_PERCENT = "Check the units: a rate of 5% must be given as 5."
_TOO_WIDE = 0.97  # of outcomes inside a 90% band
_CLEARLY_WORSE = 1.1


def _signed(value: float, above: str, below: str, near: str) -> str:
    return near if abs(value) < _NEAR_ZERO else (above if value > 0 else below).format(f"{abs(value):.1f}")


def where_we_are(fit: Fit) -> str:
    gap = _signed(fit.history("gap")[-1], "{}% above potential", "{}% below potential", "close to potential")
    stance = _signed(
        fit.history("rate_gap")[-1],
        "tight: the real rate was {} points above",
        "loose: the real rate was {} points below",
        "about neutral: the real rate was close to",
    )
    return (
        f"By the model, in {fit.economy.sample.periods[-1]} output was {gap}. Policy was {stance} its neutral level of "
        f"{fit.history('neutral')[-1]:z.1f}%."
    )


def _at(outlook: Outlook, name: str, path: Path, step: int) -> float:
    return float(outlook.whole(name, path)[step - len(outlook.coming)])


def _when(outlook: Outlook, step: int) -> str:
    return QUARTERLY.label(outlook.coming[step])


def where_we_are_going(outlook: Outlook, floor: float | None) -> str:
    steps = [step for step in (3, 7) if step < len(outlook.coming)]
    inflation, rate = (
        " and ".join(f"{_at(outlook, name, outlook.baseline, step):z,.2f}% in {_when(outlook, step)}" for step in steps)
        for name in ("year_on_year", "rate")
    )
    assumed = (
        f"With the assumptions about {list_names(outlook.assumed)}" if outlook.assumed else "Under the model's rule"
    )
    at_floor = int(np.sum(np.isclose(outlook.baseline["rate"], np.nan if floor is None else floor, atol=1e-6)))
    held = f" The floor holds it up for {QUARTERLY.duration(at_floor)}." if at_floor else ""
    return (
        f"{assumed}, inflation is {inflation}. The policy rate goes from {outlook.fit.history('rate')[-1]:z,.2f}% to "
        f"{rate}.{held}"
    )


def effect_of_policy(fit: Fit) -> str:
    own = effect_of_a_point(fit.solution)
    if not own.min() < -0.005:
        return "With these parameters, a higher policy rate does not lower inflation."
    others = [-effect_of_a_point(one).min() for one in fit.plausible] or [-own.min()]
    low, high = np.quantile(others, [0.05, 0.95])
    return (
        f"A rate that is a point higher for a year lowers year-on-year inflation by at most {-own.min():.2f} points, "
        f"after {QUARTERLY.duration(int(own.argmin()) + 1)}. That effect is mostly assumed, not estimated: plausible "
        f"parameters give {low:.2f} to {high:.2f}."
    )


def of_paths(outlook: Outlook, settings: PolicySettings) -> list[str]:
    """Speak of each scenario, of an unchanged rate unless that is the baseline, and of any way to the target."""
    said = [_of_path(outlook, one.name, one.by) for one in settings.scenario]
    unchanged, *to_target = outlook.offered
    if not np.allclose(outlook.paths[unchanged]["rate"], outlook.baseline["rate"], atol=0.005):
        said.append(_of_path(outlook, unchanged, ()))
    return said + [_of_way_to_target(outlook, title, settings) for title in to_target]


def about_scenario(title: str, settings: PolicySettings) -> str:
    """Say what the projection should add to a scenario's figures."""
    by = next(one.by for one in settings.scenario if one.name == title)
    cause = f"It is brought about by shocks to {list_some(by)}. " if by else ""
    return f"{cause}That is the policy model's effect, which is mostly assumed."


def _apart(outlook: Outlook, title: str, name: str) -> np.ndarray:
    return (outlook.whole(name, outlook.paths[title]) - outlook.whole(name, outlook.baseline))[-len(outlook.coming) :]


def _furthest(values: np.ndarray) -> int:
    return int(np.abs(values).argmax())


def _of_path(outlook: Outlook, title: str, by: Sequence[str]) -> str:
    """Speak of the quarter in which a path's inflation is furthest from the baseline's."""
    if title in outlook.cells and not outlook.cells[title]:
        return f"{title}: it has no path for the coming quarters, and so equals the baseline."
    inflation, rate, gap = (_apart(outlook, title, name) for name in ("year_on_year", "rate", "gap"))
    step, cause = _furthest(inflation), f", brought about by shocks to {list_some(by)}" if by else ""
    return (
        f"{title}{cause}: inflation is {_at(outlook, 'year_on_year', outlook.paths[title], step):z,.2f}% in "
        f"{_when(outlook, step)}, {inflation[step]:+z,.2f} points on the baseline. At their furthest from it, the rate "
        f"differs by {rate[_furthest(rate)]:+z,.2f} points and the output gap by {gap[_furthest(gap)]:+z,.2f}."
    )


def _of_way_to_target(outlook: Outlook, title: str, settings: PolicySettings) -> str:
    path, step = (
        outlook.paths[title],
        parse_period(settings.on_target_by or "").within(QUARTERLY)[-1] - outlook.coming.start,
    )
    rate, gap = (_apart(outlook, title, name) for name in ("rate", "gap"))
    peak = _furthest(rate)
    return (
        f"For inflation of {_at(outlook, 'year_on_year', path, step):z,.2f}% in {_when(outlook, step)}, the model "
        f"needs a rate of {path['rate'][peak]:z,.2f}% in {_when(outlook, peak)}, {rate[peak]:+z,.2f} points on the "
        f"baseline. That moves the output gap by up to {gap[_furthest(gap)]:+z,.2f} points."
    )


def track_record(record: Record) -> str:
    score = record.scores[1]
    (walk, walk_is_sure), (rival, rival_is_sure) = score.over_walk.in_words(), score.over_forecast.in_words()
    wide = ", so they are too wide" if score.coverage > _TOO_WIDE else ""
    return (
        f"Its past errors a year ahead (RMSE) were {walk} those of the random walk{walk_is_sure}. They were {rival} "
        f"those of the inflation forecast{rival_is_sure}. Its 90% bands held {score.coverage:.0%} of outcomes{wide}."
    )


def warnings_on(title: str, outlook: Outlook, settings: PolicySettings) -> list[str]:
    """Warn of a path that asks too much of the model."""
    warnings, announced = [], [one for one in settings.scenario if one.name == title and one.anticipated]
    if announced and sum(name == "rate" for name, _ in outlook.cells[title]) > _LONGEST_ANNOUNCED:
        warnings.append(
            f"'{title}' announces the rate for more than {_LONGEST_ANNOUNCED} quarters. Models of this kind then give "
            "effects that are far too large. Shorten it, or let it come as surprises."
        )
    apart = np.abs(outlook.paths[title]["rate"] - outlook.baseline["rate"]).max()
    if apart > _FAR_FROM_THE_RULE and title in list(outlook.offered)[1:]:
        warnings.append(f"'{title}' takes the rate {apart:,.1f} points from the baseline. A later date asks for less.")
    if apart > _HARDLY_MEANT and title in outlook.scenarios:
        warnings.append(
            f"'{title}' takes the rate {apart:,.1f} points from the baseline, and the model just scales up small "
            f"effects. {_IN_PERCENT}"
        )
    return warnings


def warnings_of(outlook: Outlook, record: Record, settings: PolicySettings) -> list[str]:
    fit = outlook.fit
    warnings = [*fit.economy.sample.warnings, *_misfits(fit, settings)]
    last, first = fit.history("rate")[-1], outlook.baseline["rate"][0]
    if outlook.assumed and abs(first - last) > _HARDLY_MEANT:
        warnings.append(f"With the assumptions the rate goes from {last:.2f}% to {first:.2f}% at once. {_IN_PERCENT}")
    if settings.near_term and not outlook.near_term:
        fact = (
            f"The first quarters are the model's own, since '{settings.near_term}' does not forecast the same prices "
            "from the same date. Choose another forecast under "
        )
        warnings.append(Message(fact, Key("near_term"), "."))
    if settings.exchange_rate and not settings.exchange_rate_up:
        fact = f"A rise in '{settings.exchange_rate}' is taken to be a weaker currency. Say which it is under "
        warnings.append(Message(fact, Key("exchange_rate_up"), "."))
    if fit.parameters["mean_neutral"] < 0 and "mean_neutral" not in dict(settings.parameters):
        fact = (
            f"The last fifteen years give a long-run real rate of {fit.parameters['mean_neutral']:.1f}%, which "
            "pulls the rule's rate down. If that is not your view, set 'mean_neutral' under "
        )
        warnings.append(Message(fact, Key("parameters"), "."))
    if (ratio := record.scores[1].over_walk.rmse_ratio) > _CLEARLY_WORSE:
        warnings.append(
            f"The model's errors a year ahead were {ratio - 1:.0%} larger than the random walk's. "
            "It may not fit this country."
        )
    warnings += [said for title in outlook.paths for said in warnings_on(title, outlook, settings)]
    coverages = {
        QUARTERLY.duration(one.horizon): (one.coverage, len(one.past.outcomes), one.horizon) for one in record.scores
    }
    return warnings + warnings_of_narrow_bands(coverages)


def _misfits(fit: Fit, settings: PolicySettings) -> list[str]:
    """The model is of a country with a floating currency, whose bank moves a rate to meet a target."""
    inflation, target = (fit.history(name)[-_RECENT:].mean() for name in ("inflation", "target"))
    warnings, shown = [], 100 * np.expm1(min(inflation / 100, 600))
    if fit.economy.is_open and fit.history("depreciation")[-_RECENT:].std() < _PEGGED:
        warnings.append(
            f"'{settings.exchange_rate}' has hardly moved for five years. The model does not fit a peg, "
            "where the rate must follow the foreign one."
        )
    if inflation > _HIGH_INFLATION or inflation > target + _FAR_ABOVE_TARGET:
        warnings.append(
            f"Inflation has averaged {shown:,.0f}% for five years, far above any target that holds it. The model takes "
            "the target to be believed, so its paths and its effect of policy are not to be trusted here."
        )
    if fit.history("rate")[-_RECENT:].std() < _STILL:
        warnings.append(
            f"'{settings.policy_rate}' has hardly moved for five years. "
            f"The model's rule does not describe such a policy. {_IN_PERCENT}"
        )
    return warnings


def notes_of(outlook: Outlook, settings: PolicySettings) -> list[str]:
    fit = outlook.fit
    economy, values = fit.economy, fit.parameters
    long_run = (
        f"In the long run the model has growth of {values['mean_potential_growth']:z.1f}%, a real rate of "
        f"{values['mean_neutral']:z.1f}% and inflation of {values['mean_target']:z.1f}%. Every path heads there, so "
        "check them. They are 'mean_potential_growth', 'mean_neutral' and 'mean_target' under "
    )
    notes = [economy.sample.description, Message(long_run, Key("parameters"), "."), *economy.notes]
    if any("seasonal adjustment" in one.hindsight for one in economy.in_file.values()):
        notes.append("Seasonal adjustment uses later data, which flatters the track record somewhat.")
    if (last := economy.in_file["output"].span.stop) < economy.sample.span.stop:
        notes.append(f"'{settings.output}' ends in {QUARTERLY.label(last - 1)}. Later output is the model's estimate.")
    if "target" not in economy.observed:
        notes.append(f"No target is given, so the model estimates one: {fit.history('target')[-1]:z.1f}% at the end.")
    if outlook.near_term:
        notes.append(
            f"Inflation in the first {QUARTERLY.duration(outlook.near_term)} is that of '{settings.near_term}'."
        )
    notes.append("The model's output gaps are shallow in a deep recession. Your view of history can correct that.")
    return notes + economy.outliers.notes("Shocks to output and one-offs in prices may be ten times as large there.")
