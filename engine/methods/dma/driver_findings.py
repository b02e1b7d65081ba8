"""What dynamic model averaging says of its predictors in sentences."""

from engine.methods.dma.drivers import Driver
from engine.methods.dma.fit import Fit
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import chance_in_words, list_some

_MOST_UNPROVEN_NAMED = 4  # Noise is often included, so there may be many. The table marks them all.
_ALREADY_KNOWN = (
    ", but that is no evidence about future price changes: a year-on-year rate also holds past ones, and knowing "
    "those can be enough to pass"
)


def what_mattered(fit: Fit, year_on_year: bool) -> str:
    """Name the predictors that beat their placebos at the headline horizon."""
    horizon, settings = fit.headline.design.horizon, fit.settings
    if not settings.tests_drivers:
        return "The test against placebos is turned off, so no predictor is said to matter."
    passed = [driver for driver in fit.drivers.by_horizon[horizon] if driver.passes]
    known = ["its own past"] if settings.own_lags else []
    beyond = f", given {list_some([*known, *settings.forced])}" if known or settings.forced else ""
    task = f"at predicting {settings.target} {fit.sample.frequency.duration(horizon)} ahead{beyond}"
    if not passed:
        return f"No predictor did clearly better than noise {task}. A weak effect could go unseen."
    rest = " For the rest, the evidence is too weak to rule out chance." if len(passed) < settings.choices else ""
    return f"{_named(fit, passed)} did clearly better than noise {task}{_caveat(fit, horizon, year_on_year)}.{rest}"


def where_inclusion_differs(fit: Fit) -> list[str]:
    """Explain what a reader of the inclusion charts would find at odds with the headline horizon's verdicts."""
    horizon = fit.headline.design.horizon
    drivers, ahead = fit.drivers.by_horizon[horizon], fit.sample.frequency.duration(horizon)
    clauses = [*_not_borne_out(drivers), *_unproven(fit, drivers)]
    return [f"At {ahead}, {clause}" for clause in clauses]


def drivers_elsewhere(fit: Fit, year_on_year: bool) -> list[str]:
    """Name those that pass at other horizons, with p-values times the number of horizons (Bonferroni)."""
    findings = []
    for horizon, drivers in fit.drivers.by_horizon.items():
        clear = [driver for driver in drivers if driver.p_value * len(fit.contests) <= SIGNIFICANT]
        if clear and horizon != fit.headline.design.horizon:
            passed = f"{_named(fit, clear)} did clearly better than noise{_caveat(fit, horizon, year_on_year)}."
            ahead = fit.sample.frequency.duration(horizon)
            findings += [f"At {ahead}, {clause}" for clause in (passed, *_not_borne_out(clear))]
    return findings


def _caveat(fit: Fit, horizon: int, year_on_year: bool) -> str:
    """A single year-on-year rate a year or more ahead holds no past price changes."""
    overlaps = fit.settings.target_kind == "average" or horizon < fit.sample.frequency.per_year
    return _ALREADY_KNOWN if year_on_year and overlaps else ""


def _named(fit: Fit, drivers: list[Driver]) -> str:
    """Every one of them, so that none hides behind a count."""
    return list_some((f"{driver.regressor.label} ({_when(fit, driver)})" for driver in drivers), len(drivers))


def _when(fit: Fit, driver: Driver) -> str:
    if driver.episode:
        return f"most clearly {fit.sample.frequency.describe(driver.episode)}"
    if driver.passes_with_little_weight:
        return "though with little weight in the forecasts"
    return "at unclear dates" if driver.dates_unclear else "throughout"


def _not_borne_out(drivers: list[Driver]) -> list[str]:
    clauses = []
    if light := [driver for driver in drivers if driver.passes_with_little_weight]:
        names = [
            f"{driver.regressor.label} ({chance_in_words(driver.inclusion_when_clearest)} on average)"
            for driver in light
        ]
        clauses.append(
            f"the inclusion probability of {list_some(names, len(names))} was low even where the test finds an effect. "
            "The test takes each predictor by itself and has hindsight, so it can find what added little to the "
            "forecasts at the time."
        )
    if undated := [driver.regressor.label for driver in drivers if driver.dates_unclear]:
        clauses.append(
            f"no dates are given for {list_some(undated, len(undated))}, because the test's evidence and the "
            "inclusion probability are highest at different times."
        )
    return clauses


def _unproven(fit: Fit, drivers: list[Driver]) -> list[str]:
    unproven = [driver for driver in drivers if driver.included_without_passing]
    if not unproven:
        return []
    names = [f"{driver.regressor.label} ({_how_much_included(fit, driver)})" for driver in unproven]
    return [
        f"{list_some(names, _MOST_UNPROVEN_NAMED)} had an inclusion probability of {fit.drivers.bar:.0%} or more, "
        "but did not pass the test. That leaves the question open: an unrelated series can get such a weight by "
        "chance, and the test can miss an effect that is weak, brief or seen only beside other predictors."
    ]


def _how_much_included(fit: Fit, driver: Driver) -> str:
    if driver.often_included:
        return f"in {driver.share_of_periods:.0%} of {fit.sample.frequency.noun}s"
    return f"{chance_in_words(driver.probability[-1])} now"
