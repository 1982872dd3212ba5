"""Pair error columns with their series, and put the errors on the log scale."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.series.tracks import Track, match_name
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.wording import role_setting, setting, spans

Errors = dict[str, Track]  # By role.


def pair_errors(tracks: list[Track], notes: list[str]) -> dict[Track, Errors]:
    paired: dict[Track, Errors] = defaultdict(dict)
    groups: dict[tuple[object, ...], list[Track]] = defaultdict(list)
    for track in tracks:
        if track.role in ERROR_ROLES:
            beside = track.table.kind != "se" and track.column.role != "value"
            groups[track.table, track.role, track.label if beside else None].append(track)
    for (table, role, label), errors in groups.items():
        if label is None:
            owners = [track for track in tracks if track.role == "index"]
        else:
            kin = [track for track in tracks if track.table is table and track.label == label]
            owners = [track for track in kin if track.role not in ERROR_ROLES]
        for error, owner in _pairs(errors, owners, label is not None, notes):
            if owner.role != "index":
                notes.append(f"{error.place()} was not used: it belongs to the {owner.role}.")
            elif str(role) in paired[owner]:
                raise InputError(
                    f"{error.place()} is a second error for '{owner.name}', after "
                    f"{paired[owner][str(role)].place()}. Leave one out, as in "
                    f"{role_setting(error.column.key, 'ignore')}."
                )
            else:
                paired[owner][str(role)] = error
    return paired


def _pairs(
    errors: list[Track], owners: list[Track], beside: bool, notes: list[str]
) -> list[tuple[Track, Track]]:
    titles = [owner.column.name if beside else owner.name for owner in owners]
    pairs, loose = [], []
    for error in errors:
        title = error.column.name if beside else error.name
        if error.column.owner:
            title = names.pick("series", error.column.owner, titles, error.place())
        found = titles.index(title) if title in titles else match_name(title, titles)
        if found is not None:
            pairs.append((error, owners[found]))
        elif any(error.column.cells[row] != "" for row in error.rows) and error.column.filled:
            loose.append(error)
    _refuse_place_names(loose if beside else [])
    taken = [owner for _, owner in pairs]
    free = [owner for owner in owners if owner.role == "index" and owner not in taken]
    before = [
        [o for o in owners if o.column.position < e.column.position][-1:] if beside else []
        for e in loose
    ]
    nearest = [owner for found in before for owner in found if owner not in taken]
    # Errors in a block after several series go in order; otherwise each follows its own.
    in_turn = len(set(nearest)) == len(loose)
    in_order = [errors.index(error) for error in loose] == [owners.index(o) for o in free]
    if beside and len(free) == len(loose) == 1 and _precedes(free[0], loose[0]):
        found_owners = free
    elif in_turn:
        found_owners = nearest
    elif len(free) == len(loose) and (beside or not pairs or in_order):
        found_owners = free
    elif not free and not beside:
        notes.extend(f"{error.place()} was not used: no series has its name." for error in loose)
        return pairs
    else:
        example = f"{loose[0].role} of {free[0].name if free else 'SERIES'}"
        raise InputError(
            f"{loose[0].place()}: cannot tell which series this error belongs to, among "
            f"{listed(titles)}. Say so with {role_setting(loose[0].column.key, example)}, "
            "or give it the role index or ignore."
        )
    for error, owner in zip(loose, found_owners, strict=True):
        if (
            owner.role != "index"
            and names.role_of(error.column.name) in ("lower", "upper")
            and names.core(error.column.name)
        ):
            raise InputError(
                f"{error.place()} could be a series or the limit of an interval. "
                f"Set {role_setting(error.column.key, 'index')}, or ignore."
            )
        if owner.role == "index" and (len(free) > 1 or names.core(error.column.name)):
            notes.append(f"{error.place()} was paired with '{owner.name}' by position.")
    return pairs + list(zip(loose, found_owners, strict=True))


def _precedes(owner: Track, error: Track) -> bool:
    return owner.column.position < error.column.position


def _refuse_place_names(errors: list[Track]) -> None:
    """SE_LL may be the south-east's longliners, and SD25 a subdivision."""
    for error in errors:
        name = error.column.name
        if (
            re.search(r"(?<![A-Za-z])S[ED](?![A-Za-z])", name)
            and len(names.core(name)) > 1
            and not error.column.chosen
        ):
            raise InputError(
                f"{error.place()} could be a series or the error of one, and no series has its "
                f"name. Set {role_setting(name, 'index')}, or se."
            )


def log_errors(
    index: Track,
    values: dict[float, float],
    errors: Errors,
    scale: str | None,
    notes: list[str],
) -> np.ndarray | None:
    """The standard error of the logarithm of each of `values`, NaN where there is none."""
    found = {role: _at_times(error, index, list(values), notes) for role, error in errors.items()}
    found = {role: numbers for role, numbers in found.items() if not np.isnan(numbers).all()}
    value = np.array(list(values.values()))
    # A CV says its scale, so it is safer than a standard error that does not.
    explicit = "se" in found and (scale or names.says_log(errors["se"].column.name))
    if "cv" in found and not explicit:
        used, se = ["cv"], _from_cv(errors["cv"], found["cv"], notes)
    elif "se" in found:
        used, se = ["se"], _from_se(errors["se"], found["se"], value, scale, notes)
    elif found:
        used, se = ["lower", "upper"], _from_limits(errors, found, values, notes)
    else:
        if errors:
            notes.append(f"'{index.name}' has no errors in the years of its values.")
        return None
    notes.extend(f"{errors[role].place()} was not used." for role in found if role not in used)
    if gaps := [time for time, error in zip(values, se, strict=True) if np.isnan(error)]:
        notes.append(
            f"'{index.name}' has no standard error for {spans(gaps)}; "
            "the largest of its others will be used."
        )
    if zeros := [time for time, error in zip(values, se, strict=True) if error == 0]:
        notes.append(f"'{index.name}' has a standard error of 0 in {spans(zeros)}, kept as given.")
    return se


def _at_times(error: Track, index: Track, times: list[float], notes: list[str]) -> np.ndarray:
    if error.table is index.table:
        rows = [row for row in error.rows if index.column.cells[row] != ""]
        rows = [row for row in rows if index.clock.times.values[row] is not None]
        error = replace(error, clock=index.clock, rows=rows)
    found = error.read(notes)
    yearly = {float(math.floor(time)): entry for time, entry in found.items()}
    if error.table is not index.table and len(yearly) == len(found):
        found, times = yearly, [math.floor(time) for time in times]
    for value, row in (found[time] for time in times if time in found):
        if value < 0 and error.role != "lower":
            raise InputError(
                f"{error.place(row)}: an error cannot be negative ({value:g}). Correct it, or if "
                f"it marks a missing value, set {setting('missing', [f'{value:.15g}'])}."
            )
    return np.array([found[time][0] if time in found else np.nan for time in times])


def _from_cv(error: Track, cv: np.ndarray, notes: list[str]) -> np.ndarray:
    column = error.column
    signs = ["%" in as_text(column.cells[row]) for row in error.rows]
    named = "%" in column.name + column.unit or {"pse", "pct", "percent"} & {
        *names.words(column.name)
    }
    # A workbook stores 20% as 0.2, whatever its header says.
    percent = any(signs) or np.nanmedian(cv) > (1 if named else 3)
    notes.append(
        f"{error.table.place(column)}: CVs{' in percent' if percent else ''} were converted to "
        "log-scale standard errors, as sqrt(ln(1 + CV^2))."
    )
    return np.sqrt(np.log1p((cv / 100 if percent else cv) ** 2))


def _from_se(
    error: Track, se: np.ndarray, value: np.ndarray, scale: str | None, notes: list[str]
) -> np.ndarray:
    table = error.table
    if scale == "cv" or (scale is None and table.kind == "se" and "cv" in names.words(table.title)):
        return _from_cv(error, se, notes)
    if scale == "natural":
        notes.append(
            f"{table.place(error.column)}: natural-scale errors were converted to the log "
            "scale, as sqrt(ln(1 + (se/index)^2))."
        )
        return np.sqrt(np.log1p((se / value) ** 2))
    if scale is None and not names.says_log(error.column.name):
        large, follows = np.nanmedian(se) > 1, _follows_index(se, value)
        # A table of errors is on the log scale by JABBA's convention, which outweighs a pattern.
        if large or (follows and table.kind != "se"):
            raise InputError(
                f"{error.place()}: these errors ({np.nanmin(se):.3g} to {np.nanmax(se):.3g}) "
                f"{'are large for the log scale' if large else 'rise and fall with the index'}, "
                f"so they may be in the index's own unit. Set {setting('se_scale', 'natural')} "
                'if so, and otherwise "log" or "cv".'
            )
        notes.append(
            f"{table.name}: standard errors were taken to be on the log scale. "
            "If they are not, set `se_scale`."
        )
        if follows:
            notes.append(
                f"{table.name}: some errors rise and fall with their index, as natural-scale "
                f"ones do. If they are such, set {setting('se_scale', 'natural')}."
            )
    return se


def _follows_index(se: np.ndarray, value: np.ndarray) -> bool:
    """Whether errors look like a fraction of the index more than like fractions themselves."""
    x, y = np.log(value[se > 0]), np.log(se[se > 0])
    if x.size < 4 or y.std() < 1e-9 or x.std() < 1e-9 or not 0.01 < np.exp(np.median(y - x)) < 1.5:
        return False
    steadier = (y - x).std() < y.std() and np.corrcoef(x, y)[0, 1] > 0.6
    return bool(steadier or np.exp(np.median(y)) < 0.01)


def _from_limits(
    errors: Errors, found: dict[str, np.ndarray], values: dict[float, float], notes: list[str]
) -> np.ndarray:
    if len(found) == 1:
        alone = errors[next(iter(found))]
        raise InputError(
            f"{alone.place()} looks like one limit of an interval, and the other is missing. Say "
            f"what it holds, as in {role_setting(alone.column.key, 'ignore')}, or index."
        )
    value, lower, upper = np.array(list(values.values())), found["lower"], found["upper"]
    if (outside := (lower > value) | (upper < value)).any():
        raise InputError(
            f"{errors['lower'].place()}: in {np.array(list(values))[outside][0]:.6g} the index "
            f"is not between this and '{errors['upper'].column.name}'. Correct the limits, or "
            f"set {role_setting(errors['lower'].column.key, 'ignore')} and the same for the other."
        )
    digits = set(names.words(errors["lower"].column.name))
    level = 90 if digits & {"90", "05"} else 80 if "80" in digits else 95
    z = NormalDist().inv_cdf(0.5 + level / 200)
    notes.append(
        f"{errors['lower'].table.name}: '{errors['lower'].column.name}' and "
        f"'{errors['upper'].column.name}' were read as {level}% limits, giving log-scale errors "
        f"ln(upper/lower)/{2 * z:.2f}."
    )
    if (lower <= 0).any():
        notes.append(
            f"{errors['lower'].place()}: where it is not above zero, the error comes from the "
            "upper limit alone."
        )
    with np.errstate(all="ignore"):
        return np.where(lower > 0, np.log(upper / lower) / (2 * z), np.log(upper / value) / z)
