"""Cells of data that the user has corrected."""

import math
from collections.abc import Sequence
from dataclasses import replace

from engine.reading.reader import Dataset
from engine.series.periods import parse_period
from engine.series.series import Series
from engine.study.study import Correction


def in_file(dataset: Dataset, correction: Correction) -> float | None:
    series = _series_of(dataset, correction)
    value = series.at(parse_period(correction.period).ordinal) if series else math.nan
    return None if math.isnan(value) else value


def _series_of(dataset: Dataset, correction: Correction) -> Series | None:
    series = dataset.series.get(dataset.find(correction.series) or "")
    if not series or series.readings:  # A nowcast would still use the days as they were read.
        return None
    period = parse_period(correction.period)
    return series if period.frequency == series.frequency and period.ordinal in dataset.span else None


def is_disputed(dataset: Dataset, correction: Correction) -> bool:
    """Say whether the file has changed in that cell, and not to the corrected value."""
    now = in_file(dataset, correction)
    return bool(_series_of(dataset, correction)) and now not in (correction.was, correction.value)


def cell_in_words(value: float | None) -> str:
    return "empty" if value is None else f"{value:.15g}"


def correction_in_words(dataset: Dataset, correction: Correction) -> str:
    old, new = cell_in_words(in_file(dataset, correction)), cell_in_words(correction.value)
    return f"'{correction.series}' in {correction.period} is corrected from {old} to {new}."


def dispute_in_words(dataset: Dataset, correction: Correction) -> str:
    return (
        f"'{correction.series}' in {correction.period} was corrected from {cell_in_words(correction.was)} to "
        f"{cell_in_words(correction.value)}, and in the file it is now {cell_in_words(in_file(dataset, correction))}."
    )


def corrected(dataset: Dataset, corrections: Sequence[Correction]) -> Dataset:
    if not corrections:
        return dataset
    series, problems = dict(dataset.series), list(dataset.problems)
    for correction in corrections:
        found = _series_of(dataset, correction)
        if not found:
            problems.append(
                f"The correction of '{correction.series}' in {correction.period} is not used: there is no such cell. "
                f"{dataset.why_ambiguous(correction.series)}".strip()
            )
            continue
        if in_file(dataset, correction) == correction.value != correction.was:  # The file has been mended.
            continue
        one, ordinal = series[found.name], parse_period(correction.period).ordinal
        problems = [problem for problem in problems if problem != one.faults.get(ordinal)]
        if is_disputed(dataset, correction):
            problems.append(f"{dispute_in_words(dataset, correction)} The correction is still used.")
        one = one.within(range(min(one.first, ordinal), max(one.first + len(one.values), ordinal + 1)))
        one.values[ordinal - one.first] = math.nan if correction.value is None else correction.value
        note = correction_in_words(dataset, correction)
        faults = {at: fault for at, fault in one.faults.items() if at != ordinal}
        series[found.name] = replace(one, faults=faults, notes=(*one.notes, note))
    return replace(dataset, series=series, problems=tuple(problems))
