"""What the time-varying VAR says in words."""

import re

from engine.messages import Key, Message
from engine.methods.var.fit import MOST_DATES_TESTED, VarFit
from engine.methods.var.labels import band_label
from engine.methods.var.verdicts import Change, Source
from engine.names import plain
from engine.numerics.arrays import runs_of
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import chance_in_words, list_some
from engine.results.tabulate import figure
from engine.series.meanings import is_named_as
from engine.structural.turmoil import UNUSUAL_START

_BORDERLINE = (SIGNIFICANT / 2, SIGNIFICANT * 2)
_INTEREST_RATE = re.compile(
    r"^(i|r|rates?)$|interest|(policy|bank|base|cash|key|call|short|discount|overnight|deposit|lending).?rate|"
    r"fed.*funds|\bffr\b|t.?bill|\btbi\b|\btb\dm|\bgs\d|yield|\brepo\b|selic|(eur|l)ibor|sofr|sonia|juros|"
    r"\binteres\b|\binteret\b|zins|ставк|نرخ (بهره|سود)"
)


def findings(fit: VarFit) -> tuple[str, ...]:
    """Say whether transmission and shock sizes changed, and which shocks matter, as far as each was tested."""
    if not fit.verdicts.sources:
        return (_why_untested(fit),)
    if not fit.verdicts.transmission:
        untested = Message(
            "No change over time is claimed: the test needs from 2 to ",
            f"{MOST_DATES_TESTED} ",
            Key("dates"),
            " that are neither explosive nor unusual.",
        )
        return untested, _sources_of_variance(fit), *_price_puzzle(fit)
    return _transmission(fit), _sizes(fit), _sources_of_variance(fit), *_price_puzzle(fit)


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


def _is_borderline(p_value: float) -> bool:
    return _BORDERLINE[0] < p_value <= _BORDERLINE[1]


def _p(test: Change | Source) -> str:
    if test.p_value < 0.01:
        return "p < 0.01"
    digits = 3 if abs(test.p_value - SIGNIFICANT) < 0.005 else 2  # enough to show on which side it falls
    return f"p = {test.p_value:.{digits}f}" + (", borderline" if _is_borderline(test.p_value) else "")


def _years_to(fit: VarFit, change: Change) -> list[str]:
    return [f"in the years to {fit.periods[date]}" for date in change.dates]


def _shocks(fit: VarFit, shock: int) -> str:
    return "its own shocks" if shock == fit.focus else f"shocks to {fit.settings.variables[shock]}"


def _transmission(fit: VarFit) -> str:
    response = fit.settings.response
    change, *others = fit.verdicts.transmission
    if not change.is_clear:
        return (
            f"There is no clear evidence that the response of {response} to shocks of a given size differs "
            f"between {_dates_tested(fit)} ({_p(change)}). Only a large change would show."
        )
    finding = (
        f"The response of {response} to {_shocks(fit, change.shock)} has changed by more than chance explains "
        f"({_p(change)}): {_effect_then_and_now(fit, change)}."
    )
    also = list_some(f"{_shocks(fit, other.shock)} ({_p(other)})" for other in others if other.is_clear)
    return f"{finding} Its response to {also} changed too." if also else finding


def _effect_then_and_now(fit: VarFit, change: Change) -> str:
    settings = fit.settings
    when = "at once"
    if change.horizon:
        when = f"{'in total over' if settings.cumulate else 'after'} {fit.sample.frequency.duration(change.horizon)}"
    first, second = ("raised" if value > 0 else "lowered" for value in change.values)
    before, after = (figure(abs(value)) for value in change.values)
    earlier, later = _years_to(fit, change)
    return (
        f"an unexpected rise of 1 in {settings.variables[change.shock]} {first} {settings.response} by {before} {when} "
        f"{earlier}, {'and' if first == second else f'but {second} it'} by {after} {later}"
    )


def _sizes(fit: VarFit) -> str:
    if fit.settings.kappa == 1:
        return Message("Nothing is claimed about the size of shocks: it is held fixed, since ", Key("kappa"), " is 1.")
    names = fit.settings.variables
    change, *others = fit.verdicts.sizes
    if not change.is_clear:
        return (
            "There is no clear evidence that the shocks themselves differed in size between the dates compared "
            f"({_p(change)})."
        )
    before, after = map(figure, change.values)
    earlier, later = _years_to(fit, change)
    finding = (
        f"The size of shocks has changed ({_p(change)}): a typical shock to {names[change.shock]} "
        f"(one standard deviation) was {before} {earlier}, and {after} {later}."
    )
    also = list_some(f"{names[other.shock]} ({_p(other)})" for other in others if other.is_clear)
    return f"{finding} Shocks to {also} changed size too." if also else finding


def _explained(fit: VarFit, source: Source, share: float) -> str:
    """With many variables, error in the others' responses can put a share outside its band. Then only that is given."""
    low, high = source.band
    said = f"{_shocks(fit, source.shock)} explain"
    if round(low, 2) <= round(share, 2) <= round(high, 2):
        return f"{said} {chance_in_words(share)} ({band_label(fit.settings)} {low:.0%} to {high:.0%}; {_p(source)})"
    return f"{said} {low:.0%} to {high:.0%} ({band_label(fit.settings)}; {_p(source)})"


def _sources_of_variance(fit: VarFit) -> str:
    settings, date = fit.settings, fit.latest_calm
    when = f"In {fit.periods[date]}"
    if date < len(fit.periods) - 1:
        when += ", the latest date that is neither explosive nor unusual"
    shares = fit.shares[date, fit.focus]
    clear = sorted((source for source in fit.verdicts.sources if source.is_clear), key=lambda one: -shares[one.shock])
    if not clear:
        nearest = min(fit.verdicts.sources, key=lambda source: source.p_value)
        return (
            f"{when}, the estimates are too uncertain to say which other shocks, if any, move {settings.response} "
            f"({_p(nearest)})."
        )
    clauses = list_some(_explained(fit, source, shares[source.shock]) for source in clear)
    finding = (
        f"{when}, shocks to {settings.response} itself explain {chance_in_words(shares[fit.focus])} of its "
        f"forecast uncertainty {fit.sample.frequency.duration(settings.horizon)} ahead. "
        f"{clauses[0].upper()}{clauses[1:]}."
    )
    return finding if len(clear) == len(fit.verdicts.sources) else f"{finding} No other shock has a clear effect."


def _price_puzzle(fit: VarFit) -> list[str]:
    names, response = fit.settings.variables, fit.settings.response
    raising = [names[source.shock] for source in fit.verdicts.sources if source.is_clear and source.raises]
    rates = [name for name in raising if _INTEREST_RATE.search(plain(name).replace("_", " "))]
    if not rates or not is_named_as("prices", response) or is_named_as("uncertainty", response):
        return []
    return [
        f"An unexpected rise in {' or '.join(rates)} is followed by higher {response}, not lower. Do not read that as "
        "the effect of policy: interest rates also rise on news of coming inflation that this VAR does not see."
    ]


def warnings(fit: VarFit) -> tuple[str, ...]:
    """Warn of borderline tests, explosive dates, an outlier among the last lags, and narrow bands."""
    found = _borderline(fit)
    if fit.explosive.any():
        found.append(_explosive_dates(fit))
    if fit.outliers.flags[-fit.settings.lags :].any():
        found.append(UNUSUAL_START)
    if fit.settings.bands == "coefficients" and fit.bands:
        fact = "The bands leave out the error in the covariances ("
        found.append(Message(fact, Key("bands"), "), so they are too narrow at short horizons."))
    return (*found, *fit.sample.warnings)


def _borderline(fit: VarFit) -> list[str]:
    verdicts, response = fit.verdicts, fit.settings.response
    tests: dict[str, tuple[Change | Source, ...]] = {
        f"a change in how {response} responds": verdicts.transmission,
        "a change in the size of shocks": verdicts.sizes,
        f"which shocks move {response}": verdicts.sources,
    }
    close = [subject for subject, found in tests.items() if found and _is_borderline(min(one.p_value for one in found))]
    if not close:
        return []
    return [f"The evidence on {' and on '.join(close)} is borderline, so a little more data may turn the verdict."]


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
    """Note the sample, the order, the outliers, and any interpolation or hindsight."""
    settings = fit.settings
    found = [
        fit.sample.description,
        f"The order is {', '.join(settings.variables)}.",
        "That order alone identifies the shocks. Another can give other responses and shares.",
        *fit.outliers.notes("The VAR learns little from them, as outcomes or as regressors."),
    ]
    if 0 < fit.dates_drawn < len(fit.periods):
        fact = f"Bands are drawn at {fit.dates_drawn} dates, those compared among them, and interpolated between. "
        fact += "There they can be a quarter too narrow or too wide, and more around a crisis. "
        found.append(Message(fact, "For every date, which takes longer, set ", Key("band_step"), " to 1."))
    if fit.scores:
        chosen = f"shrinkage = {settings.shrinkage:g}"
        if settings.drift == "forgetting":
            chosen = f"λ = {settings.lambda_:g} and {chosen}"
        found.append(f"The whole sample was used to choose {chosen}, so even filtered paths have that much hindsight.")
    return tuple(found)
