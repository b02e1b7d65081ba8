"""What the time-varying VAR says in words."""

from engine.messages import Key, Message
from engine.methods.var.fit import MOST_DATES_TESTED, VarFit
from engine.methods.var.labels import band_label
from engine.methods.var.verdicts import Change
from engine.numerics.arrays import runs_of
from engine.phrases import list_some
from engine.results.tabulate import figure


def findings(fit: VarFit) -> tuple[str, ...]:
    if not fit.verdicts.sources:
        return (_why_untested(fit),)
    if not fit.verdicts.transmission:
        untested = Message(
            "No change over time is claimed: the test needs from 2 to ",
            f"{MOST_DATES_TESTED} ",
            Key("dates"),
            " that are neither explosive nor unusual.",
        )
        return untested, _sources_of_variance(fit)
    return _transmission(fit), _sizes(fit), _sources_of_variance(fit)


def _why_untested(fit: VarFit) -> str:
    lead = f"Nothing is claimed about what moves {fit.settings.response}, or whether that has changed: "
    if fit.settings.prior == "published":
        return Message(lead, "the tests are off under the published start (", Key("prior"), ").")
    if not fit.settings.draws:
        return Message(lead, "the tests are off, since ", Key("draws"), " is 0.")
    if not fit.calm.any():
        return f"{lead}every date is explosive or unusual."
    return f"{lead}too few usual periods follow the training to test it."


def _dates_tested(fit: VarFit) -> str:
    return list_some((fit.periods[date] for date in fit.dates if fit.calm[date]), MOST_DATES_TESTED)


def _from_and_to(fit: VarFit, change: Change) -> list[str]:
    return [
        f"{figure(value)} in the years to {fit.periods[date]}"
        for value, date in zip(change.values, change.dates, strict=True)
    ]


def _shocks(fit: VarFit, change: Change) -> str:
    return "its own shocks" if change.shock == fit.focus else f"shocks to {fit.settings.variables[change.shock]}"


def _transmission(fit: VarFit) -> str:
    settings, (change, *others) = fit.settings, fit.verdicts.transmission
    if not change.is_clear:
        return (
            f"There is no clear evidence that the response of {settings.response} to shocks of a given size differs "
            f"between {_dates_tested(fit)}. Only a large change would show."
        )
    when = "at once"
    if change.horizon:
        when = f"{'over' if settings.cumulate else 'after'} {fit.sample.frequency.duration(change.horizon)}"
    before, after = _from_and_to(fit, change)
    source = _shocks(fit, change)
    finding = (
        f"The response of {settings.response} to {source} has changed by more than chance explains: "
        f"a shock of one unit moved it {when} by {before}, and by {after}."
    )
    also = list_some(_shocks(fit, other) for other in others if other.is_clear)
    return f"{finding} Its response to {also} changed too." if also else finding


def _sizes(fit: VarFit) -> str:
    clear = [change for change in fit.verdicts.sizes if change.is_clear]
    if not clear:
        return "There is no clear evidence that the shocks themselves differed in size between the dates compared."
    names, (before, after) = fit.settings.variables, _from_and_to(fit, clear[0])
    finding = f"The size of shocks has changed: a typical shock to {names[clear[0].shock]} was {before}, and {after}."
    also = list_some(names[change.shock] for change in clear[1:])
    return f"{finding} Shocks to {also} changed size too." if also else finding


def _sources_of_variance(fit: VarFit) -> str:
    settings, date = fit.settings, fit.latest_calm
    when = f"In {fit.periods[date]}"
    if date < len(fit.periods) - 1:
        when += ", the latest date that is neither explosive nor unusual"
    shares = fit.shares[date, -1, fit.focus]
    clear = sorted((source for source in fit.verdicts.sources if source.is_clear), key=lambda one: -shares[one.shock])
    if not clear:
        return f"{when}, the estimates are too uncertain to say which other shocks, if any, move {settings.response}."
    parts = list_some(
        f"{shares[source.shock]:.0%} from shocks to {settings.variables[source.shock]} "
        f"({band_label(settings)} {source.band[0]:.0%} to {source.band[1]:.0%})"
        for source in clear
    )
    return (
        f"{when}, the uncertainty about {settings.response} {fit.sample.frequency.duration(settings.horizon)} ahead "
        f"comes {parts}. Another order of the variables can give other shares."
    )


def warnings(fit: VarFit) -> tuple[str, ...]:
    found = []
    if fit.explosive.any():
        found.append(_explosive_dates(fit))
    if fit.unusual.flags[-fit.settings.lags :].any():
        found.append(
            "The forecasts start from an unusual period, and carry it forward as if it were an ordinary one. "
            "Their bands are too narrow if the turmoil goes on."
        )
    if fit.settings.bands == "coefficients" and fit.bands:
        found.append(
            Message(
                "The bands leave out the error in the covariances (",
                Key("bands"),
                "), so they are too narrow at short horizons.",
            )
        )
    return (*found, *fit.sample.warnings)


def _explosive_dates(fit: VarFit) -> str:
    span = fit.sample.span[fit.settings.training :]
    stretches = [fit.sample.frequency.describe(span[run.start : run.stop]) for run in runs_of(fit.explosive)]
    warning = f"The VAR is explosive in {list_some(stretches)}."
    if len(stretches) > 4:
        latest = list_some(stretches[-3:])
        warning = f"The VAR is explosive at {fit.explosive.mean():.0%} of its dates, most recently in {latest}."
    if fit.settings.stability == "hold":
        return f"{warning} The last stable coefficients stand in there, where there are any."
    if fit.explosive[-1]:
        return f"{warning} Responses there do not die out, and the forecasts may run away."
    return f"{warning} Responses there do not die out."


def notes(fit: VarFit) -> tuple[str, ...]:
    settings = fit.settings
    left_out = ", without the forecasts of and from unusual periods" if fit.unusual.flags.any() else ""
    found = [
        fit.sample.description,
        f"The order is {', '.join(settings.variables)}.",
        "That order alone identifies the shocks. Another can give other responses.",
        *fit.unusual.notes("The VAR learns little from them, as outcomes or as regressors."),
        f"The one-step log predictive likelihood is {fit.log_score:,.2f}{left_out}.",
    ]
    if fit.scores:
        chosen = f"shrinkage = {settings.shrinkage:g}"
        if settings.drift == "forgetting":
            chosen = f"λ = {settings.lambda_:g} and {chosen}"
        found.append(f"The whole sample was used to choose {chosen}, so even filtered paths have that much hindsight.")
    return tuple(found)
