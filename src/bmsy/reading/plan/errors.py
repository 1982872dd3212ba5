"""Whose each column of errors is, which of a series' errors is used, and on what scale."""

import re
from collections import defaultdict
from typing import Any, Literal

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.plan.plan import ErrorPlan, IndexPlan, Plan
from bmsy.reading.questions import Question
from bmsy.reading.series.errors import at_times
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Table, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import guessed, role_setting, spans


def pair_errors(plan: Plan) -> dict[Track, dict[str, Track]]:
    """Each index's errors, by role."""
    paired: dict[Track, dict[str, Track]] = defaultdict(dict)
    groups: dict[tuple[Table, str, str | None], list[Track]] = defaultdict(list)
    for track in plan.tracks:
        if track.role in ERROR_ROLES:
            beside = track.table.kind != "se" and track.column.role != "value"
            groups[track.table, track.role, track.label if beside else None].append(track)
    for (table, role, label), errors in groups.items():
        if label is None:
            owners = _owners_elsewhere(table, errors, plan)
        else:
            kin = [t for t in plan.tracks if t.table is table and t.label == label]
            wanted = all(error.column.chosen for error in errors)
            owners = [t for t in kin if t.role == "index" or not (wanted or t.role in ERROR_ROLES)]
        for error, owner in _pairs(errors, owners, label is not None, plan):
            if owner.role != "index":
                plan.index_notes.append(
                    f"{error.place()} was not used: it belongs to the {owner.role}."
                )
            elif first := paired[owner].get(role):
                raise Question(
                    f"{error.place()} is a second error for '{owner.name}', after {first.place()}.",
                    as_role("The first is the one to use", "ignore", error.column),
                    as_role("The second is the one to use", "ignore", first.column),
                )
            else:
                paired[owner][role] = error
    return paired


def _owners_elsewhere(table: Table, errors: list[Track], plan: Plan) -> list[Track]:
    """With a table of errors for each table of indices, the two lists go in the same order."""
    owners = [track for track in plan.tracks if track.role == "index"]
    titles = [owner.name for owner in owners]
    tables = [[t for t in plan.tables if t.kind == kind] for kind in ("se", "index")]
    named = all(names.match(e.column.owner or e.name, titles) is not None for e in errors)
    if named or table.kind != "se" or not len(tables[0]) == len(tables[1]) > 1:
        return owners
    at = names.match(table.title, [other.title for other in tables[1]])
    partner = tables[1][tables[0].index(table) if at is None else at]
    return [owner for owner in owners if owner.table is partner]


def _title(owner: Track, owners: list[Track], beside: bool) -> str:
    """What "se of ..." must call a series."""
    title = owner.column.name if beside else owner.name
    twins = [o for o in owners if (o.column.name if beside else o.name) == title]
    return title if title and len(twins) == 1 else owner.column.address


def _pairs(
    errors: list[Track], owners: list[Track], beside: bool, plan: Plan
) -> list[tuple[Track, Track]]:
    titles = [owner.column.name if beside else owner.name for owner in owners]
    pairs, loose = [], []
    for error in errors:
        title = error.column.name if beside else error.name
        if wanted := error.column.owner:
            keys = [_title(owner, owners, beside) for owner in owners]
            pairs.append(
                (error, owners[keys.index(names.pick("series", wanted, keys, error.place()))])
            )
        elif (
            at := titles.index(title) if titles.count(title) == 1 else names.match(title, titles)
        ) is not None:
            pairs.append((error, owners[at]))
        elif any(error.column.cells[row] != "" for row in error.rows) and error.column.filled:
            loose.append(error)
    for error in loose if beside else ():
        _refuse_place_name(error)
    taken = [owner for _, owner in pairs]
    free = [owner for owner in owners if owner.role == "index" and owner not in taken]
    before = [[o for o in owners if beside and _precedes(o, error)][-1:] for error in loose]
    nearest = [owner for found in before for owner in found if owner not in taken]
    # Errors in a block after several series go in order; otherwise each follows its own.
    in_order = [errors.index(error) for error in loose] == [owners.index(o) for o in free]
    if beside and len(free) == len(loose) == 1 and _precedes(free[0], loose[0]):
        found = free
    elif len(set(nearest)) == len(loose):
        found = nearest
    elif len(free) == len(loose) and (beside or not pairs or in_order):
        found = free
    elif not free and not beside and not any(error.column.chosen for error in loose):
        plan.index_notes += [f"{e.place()} was not used: no series has its name." for e in loose]
        return pairs
    else:
        raise _whose(loose[0], [_title(owner, owners, beside) for owner in free], titles)
    for error, owner in zip(loose, found, strict=True):
        column = error.column
        if owner.role != "index":
            if names.role_of(column.name) in ("lower", "upper") and names.core(column.name):
                raise _series_or_error(error, "could be a series or the limit of an interval")
        elif (
            len(free) > 1 or (names.core(column.name) and not column.chosen) or _apart(owner, error)
        ):
            pin = {column.address: f"{error.role} of {_title(owner, owners, beside)}"}
            message = f"{error.place()} was paired with '{owner.name}' by position."
            marks, other = (
                {column: "it is paired by position"},
                "name the right series in that setting",
            )
            if error.label and not beside:  # One role cannot name a series for each label.
                plan.index_notes.append(f"{message} If that is wrong, give both the same label.")
            elif any(index.track is owner for index in plan.indices):
                plan.index_notes.append(
                    guessed("guessed_error", message, marks, other, columns=pin)
                )
    return pairs + list(zip(loose, found, strict=True))


def _precedes(owner: Track, error: Track) -> bool:
    return owner.column.position < error.column.position


def _apart(owner: Track, error: Track) -> bool:
    """Whether a measurement that is not used, and whose error this may be, lies between them."""
    return error.table is owner.table and any(
        owner.column.position < column.position < error.column.position and column.fractional
        for column in error.table.having("ignore")
        if not error.column.chosen and names.role_of(column.name) not in ERROR_ROLES
    )


def _whose(error: Track, free: list[str], titles: list[str]) -> InputError:
    column = error.column
    if column.chosen and not free:
        return InputError(
            f"{error.place()} is set as an error, but no index is left for it. Correct `columns`."
        )
    return Question(
        f"{error.place()}: cannot tell which series this error belongs to, among {listed(titles)}. "
        f"Say so with {role_setting(column.address, f'{error.role} of NAME')}.",
        *(as_role(f"It belongs to '{t}'", f"{error.role} of {t}", column) for t in free[:5]),
        as_role("It belongs to no index", "ignore", column),
    )


def _series_or_error(error: Track, doubt: str) -> Question:
    return Question(
        f"{error.place()} {doubt}.",
        as_role("It is an abundance index", "index", error.column),
        as_role("It is an error of the index before it", error.role, error.column),
        as_role("It is to be left out", "ignore", error.column),
    )


def _refuse_place_name(error: Track) -> None:
    """SE_LL may be the south-east's longliners, and SD25 a subdivision."""
    name = error.column.name
    capitals = re.search(r"(?<![A-Za-z])S[ED](?![A-Za-z])", name)
    if capitals and len(names.core(name)) > 1 and not error.column.chosen:
        raise _series_or_error(
            error, "could be a series or the error of one, and no series has its name"
        )


def plan_errors(index: IndexPlan, values: dict[float, float]) -> ErrorPlan | None:
    """Which of the index's errors is used for its `values`, and how it is converted."""
    given = {role: at_times(e, index.track, values, []) for role, e in index.sources.items()}
    found = {role: index.sources[role] for role in given if not np.isnan(given[role]).all()}
    if not found:
        return None
    se = found.get("se")
    # A CV says its scale, so it is safer than a standard error that does not.
    scaled = se and ("se_scale" in se.column.given or names.says_log(se.column.name))
    order = ("se", "cv", "lower", "upper") if scaled else ("cv", "se", "lower", "upper")
    role = min((r for r in order if r in found), key=lambda r: not found[r].column.chosen)
    if role in ("lower", "upper"):
        return _limits(found, given, values)
    error = found.pop(role)
    scale: Any = error.column.given.get("se_scale") if role == "se" else "cv"
    if scale is None and error.table.kind == "se" and "cv" in names.words(error.table.title):
        scale = "cv"
    if scale == "cv":
        return ErrorPlan(cv_form(error, given[role]), [error], found)
    return ErrorPlan(scale or "log", [error], found, guessed=not scaled)


def cv_form(error: Track, cv: np.ndarray) -> Literal["cv", "percent"]:
    column = error.column
    signs = any("%" in as_text(column.cells[row]) for row in error.rows)
    named = "%" in column.name + column.unit
    named = named or bool({"pse", "pct", "percent"}.intersection(names.words(column.name)))
    # A workbook stores 20% as 0.2, whatever its header says.
    return "percent" if signs or np.nanmedian(cv) > (1 if named else 3) else "cv"


def limit_level(lower: str, upper: str) -> int:
    """The percentage between two limits, by their names."""
    low, high = (re.findall(r"\d+", name) for name in (lower, upper))
    if len(low) == len(high) == 1 and int(low[0]) + int(high[0]) == 100 > 2 * int(low[0]) > 0:
        return int(high[0]) - int(low[0])  # Percentiles, such as p10 and p90.
    return 90 if {"90", "05"}.intersection(low) else 80 if "80" in low else 95


def _limits(
    found: dict[str, Track], given: dict[str, np.ndarray], values: dict[float, float]
) -> ErrorPlan:
    limits = [found.pop(role) for role in ("lower", "upper") if role in found]
    left_out = as_role("The limits are to be left out", "ignore", *(t.column for t in limits))
    if len(limits) == 1:
        raise Question(
            f"{limits[0].place()} looks like one limit of an interval, and the other is missing.",
            left_out,
            as_role("It is an abundance index", "index", limits[0].column),
        )
    value = np.array(list(values.values()))
    if (outside := (given["lower"] > value) | (given["upper"] < value)).any():
        raise Question(
            f"{limits[0].place()}: in {spans(np.array(list(values))[outside])} the index is not "
            f"between this and '{limits[1].column.name}'. Correct the limits.",
            left_out,
        )
    return ErrorPlan(
        "limits", limits, found, level=limit_level(*(limit.column.name for limit in limits))
    )
