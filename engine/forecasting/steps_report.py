"""What a forecast says of judged steps that are now data, and of extreme periods at the end of its sample."""

from collections.abc import Sequence

import numpy as np

from engine.forecasting.entries import Entry
from engine.forecasting.fit import Fit
from engine.forecasting.outlook import Outlook
from engine.forecasting.steps import Steps, outside_links
from engine.messages import Key, Message
from engine.numerics.arrays import runs_of
from engine.phrases import counted, list_some
from engine.series.growth import percent
from engine.series.series import Series

_MANY_STEPS = 4  # in a year, all the same way


def note_on_steps(fit: Fit) -> list[str]:
    steps, first, periods = fit.learnable.steps, fit.sample.span.start, fit.sample.periods
    sizes, places = _in_points(steps), np.flatnonzero(steps.sizes).tolist()
    if not places:
        return []
    said = [f"{periods[at]} ({steps.points.get(first + at, sizes[at]):+z.2f})" for at in places[-_MANY_STEPS:]]
    earlier = [counted(len(places) - len(said), "earlier period")] if len(places) > len(said) else []
    return [
        f"The judgement for {list_some([*earlier, *said], 5)} is retired, since that is now data. The model learns "
        "from the outcome less the entry, so that a one-off is not counted twice. Remove an entry if what it stood for "
        "is going to last."
    ]


def warnings_of_links(entries: Sequence[Entry], series: Series, whose: str = "") -> list[str]:
    judged = [entry for entry in entries if entry.has_a_figure]
    kept, last_year = outside_links(judged, series), series.span[-series.frequency.per_year :]
    if not (lost := [entry.period for entry in judged if entry not in kept and entry.ordinal in last_year]):
        return []
    is_typed_later = any(entry.index and entry.ordinal >= series.span.stop for entry in kept)
    again = " An index that was typed on the old base brings the step in later instead: type it on the new one."
    return [
        f"The judgement{whose} for {list_some(dict.fromkeys(lost))} falls on a new base, whose change is estimated "
        "without it. So the year-on-year rate lacks that step, until the publisher's linked series is used."
        + (again if is_typed_later else "")
    ]


def _in_points(steps: Steps) -> np.ndarray:
    return percent(steps.sizes) if steps.rate else steps.sizes


def warnings_of_steps(steps: Steps, fit: Fit, whose: str = "") -> list[str]:
    """Warn of retired entries that did not come true. `whose` names a basket's component, as in " for 'Food'"."""
    frequency, warnings = fit.sample.frequency, []
    last_year = fit.sample.span[-frequency.per_year :]
    if missed := [frequency.label(ordinal) for ordinal in steps.missed if ordinal in last_year]:
        warnings.append(
            f"The judgement{whose} for {list_some(missed)} did not come true: the outcome is nearer to what the model "
            "expected without it. So it is not taken out of the outcome. If the step is still to come, move the entry "
            "to its new period."
        )
    warnings += [
        f"The judgement{whose} for {frequency.label(ordinal)} came true only in part. Just "
        f"{steps.points[ordinal]:+.2f} is taken out of what the model learns from."
        for ordinal in steps.partial
        if ordinal in last_year
    ]
    if doubtful := [frequency.label(ordinal) for ordinal in steps.doubtful if ordinal in last_year]:
        sizes = sum(steps.points[ordinal] for ordinal in steps.doubtful if ordinal in last_year)
        warnings.append(
            f"The judgement{whose} for {list_some(doubtful)} may not have come true: the outcome is nearer to what the "
            "model expected without it, though by no more than the model often errs. It is still taken out of what the "
            f"model learns from. If the step did not happen, this forecast is too {'low' if sizes > 0 else 'high'}: "
            "remove the entry."
        )
    recent = _in_points(steps)[-frequency.per_year :]
    alike = int(np.count_nonzero(recent * recent.sum() > 0))
    if alike >= _MANY_STEPS:
        way = "low" if recent.sum() > 0 else "high"
        warnings.append(
            f"Retired judgement{whose} in {frequency.duration(alike)} of the last year keeps {recent.sum():+.2f} "
            "points from the model, as one-offs. If they were a view of the trend instead, this forecast is too "
            f"{way}: remove those entries."
        )
    return warnings


def warning_of_a_step_in_the_nowcast(outlook: Outlook) -> list[str]:
    """Warn that a flash estimate, or the target's own months, may already hold the step that an entry adds."""
    fit, rate = outlook.fit, outlook.forecast.rate
    added = sum(entry.add or 0 for entry in outlook.settings.judgement if entry.ordinal == fit.forecast.first_coming)
    if not (fit.nowcast and added):
        return []
    ends = np.array([fit.nowcast.without_any[-1], fit.nowcast.forecasts[-1]])
    moved = float(np.diff(percent(rate.log_change(ends)) if rate else ends)[0])
    if moved / added < 0.5:
        return []
    return [
        f"The indicators already add {moved:+.2f} to {fit.sample.frequency.label(fit.forecast.first_coming)}, and the "
        f"judgement {added:+.2f} more. If they show the same step, it is counted twice: take the indicators' part out "
        "of the entry until that period is data."
    ]


def warnings_of_latest_outliers(fit: Fit) -> list[str]:
    learnable, name = fit.learnable, fit.settings.target
    if not learnable.extreme[-1]:
        return []
    if learnable.lasting[-1]:
        spell = fit.sample.frequency.describe(fit.sample.span[runs_of(learnable.extreme)[-1].start :])
        fact = (
            f"'{name}' has been extreme in every period from {spell}, so the forecast no longer takes that for a "
            "one-off, and widens the bands. The model has seen little like it: if this is a crisis, expect it to be "
            "too slow, most of all a year ahead. If it is known to be over, as when a tax was phased in, list those "
            "periods under "
        )
        return [Message(fact, Key("exclude"), ".")]
    fact = (
        f"{fit.sample.periods[-1]} is extreme for '{name}', and the forecast takes it for a one-off. The bands are "
        "wider, in case it is not. Check the value. If it is a known step, such as a tax, list that period under "
    )
    lasting = Message(". If it is the start of something lasting, set ", Key("outliers", "none"), ".")
    rebased = Message(" If the index has a new base, list the period under ", Key("new_bases", of="series"), ".")
    return [Message(fact, Key("exclude"), lasting, rebased if fit.forecast.last_index else "")]
