"""The planned errors of an index, as standard errors of its logarithm."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from bmsy.reading.plan.plan import ErrorPlan, IndexPlan
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, spans


def log_errors(index: IndexPlan, values: dict[float, float], notes: Notes) -> np.ndarray | None:
    """One for each of `values`, NaN where there is none."""
    for error in index.sources.values():
        at_times(error, index.track, values, notes)
    if (errors := index.errors) is None:
        if index.sources:
            notes.append(f"'{index.name}' has no errors in the years of its values.")
        return None
    se = converted(errors, index.track, values, notes)
    notes += errors.notes
    notes.extend(f"{error.place()} was not used." for error in errors.unused.values())
    if gaps := [time for time, error in zip(values, se, strict=True) if np.isnan(error)]:
        notes.append(
            f"'{index.name}' has no standard error for {spans(gaps)}; "
            "the largest of its others will be used."
        )
    if zeros := [time for time, error in zip(values, se, strict=True) if error == 0]:
        notes.append(f"'{index.name}' has a standard error of 0 in {spans(zeros)}, kept as given.")
    return se


def at_times(error: Track, index: Track, values: dict[float, float], notes: Notes) -> np.ndarray:
    """The error's numbers as they stand, at the times of an index's `values`."""
    if error.table is index.table:
        rows = [row for row in error.rows if index.column.cells[row] != ""]
        rows = [row for row in rows if index.clock.times.values[row] is not None]
        error = replace(error, clock=index.clock, rows=rows)
    found, times = error.read(notes), list(values)
    yearly = {float(math.floor(time)): entry for time, entry in found.items()}
    if error.table is not index.table and len(yearly) == len(found):
        found, times = yearly, [math.floor(time) for time in times]
    if error.role != "lower":
        error.refuse_negative({time: found[time] for time in times if time in found})
    return np.array([found[time][0] if time in found else np.nan for time in times])


def converted(
    errors: ErrorPlan, index: Track, values: dict[float, float], notes: Notes
) -> np.ndarray:
    given, *more = (at_times(error, index, values, []) for error in errors.tracks)
    value, first = np.array(list(values.values())), errors.tracks[0]
    where = first.table.place(first.column)
    if errors.form == "log":
        return given
    if errors.form == "natural":
        notes.append(
            f"{where}: natural-scale errors were converted to the log scale, as "
            "sqrt(ln(1 + (se/index)^2))."
        )
        return np.sqrt(np.log1p((given / value) ** 2))
    if errors.form != "limits":
        percent = errors.form == "percent"
        notes.append(
            f"{where}: CVs{' in percent' if percent else ''} were converted to log-scale standard "
            "errors, as sqrt(ln(1 + CV^2))."
        )
        return np.sqrt(np.log1p((given / 100 if percent else given) ** 2))
    lower, upper, z = given, more[0], NormalDist().inv_cdf(0.5 + errors.level / 200)
    notes.append(
        f"{first.table.name}: '{first.column.name}' and '{errors.tracks[1].column.name}' were read "
        f"as {errors.level}% limits, giving log-scale errors ln(upper/lower)/{2 * z:.2f}."
    )
    if (lower <= 0).any():
        notes.append(
            f"{first.place()}: where it is not above zero, the error comes from the upper limit "
            "alone."
        )
    with np.errstate(all="ignore"):
        return np.where(lower > 0, np.log(upper / lower) / (2 * z), np.log(upper / value) / z)
