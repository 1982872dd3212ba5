"""A plan as the user sees it, column by column, and the settings that would pin its guesses."""

from collections import defaultdict
from typing import Any

from bmsy.reading import names
from bmsy.reading.plan.clocks import clock_role, main_year
from bmsy.reading.plan.plan import Plan
from bmsy.reading.questions import merged
from bmsy.reading.settings import ROLES, DataSettings
from bmsy.reading.table import Column, Table
from bmsy.reading.track import Track

_SCALES = {"log": "log scale", "natural": "index's unit", "cv": "fraction", "percent": "percent"}


def outline(plan: Plan) -> list[dict[str, Any]]:
    """A record for each column. `evidence` is setting, format, name, table or guess."""
    uses: dict[Column, dict[str, Track]] = defaultdict(dict)
    scales = {}
    reasons: dict[Column, dict[str, None]] = defaultdict(dict)
    for column, reason in (mark for guess in plan.guesses for mark in guess.marks.items()):
        reasons[column][reason] = None
    for track in plan.catch.parts:
        uses[track.column]["catch"] = track
    for index in plan.indices:
        for track in [index.track, *(index.catch.parts if index.catch else ())]:
            uses[track.column][index.name] = track
        for track in index.errors.tracks if index.errors else ():
            assert index.errors is not None
            uses[track.column][index.name] = (
                index.track if track.table is index.track.table else track
            )
            scales[track.column] = _SCALES.get(index.errors.form, f"{index.errors.level}% limit")
            if index.errors.guessed:
                reasons[track.column]["its scale is not stated"] = None
    records = []
    for table in [*plan.tables, *plan.asides]:
        for column in table.columns:
            used, role = uses.get(column, {}), _role(column, table, plan, bool(uses.get(column)))
            why = dict.fromkeys([column.reason] * (column.evidence == "guess")) | reasons[column]
            if column.timed_by_position and used:
                why["its years are those beside it"] = None
            clocks = [c.key for t in list(used.values())[:1] for c in (t.clock, t.within) if c]
            evidence = "setting" if column.evidence == "list" else column.evidence
            records.append(
                {
                    "table": table.name,
                    "column": column.name,
                    "position": column.position,
                    "role": role,
                    "series": list(used),
                    "time": clocks,
                    "unit": scales.get(column) or column.unit or names.bracketed(column.name),
                    "evidence": "guess" if any(why) else evidence,
                    "reason": "; ".join(filter(None, why)),
                }
            )
    return records


def _role(column: Column, table: Table, plan: Plan, used: bool) -> str:
    roles = dict.fromkeys(track.role for track in plan.tracks if track.column is column)
    if column.aside:
        return column.aside
    if used:
        return ", ".join(roles)
    keys = ("year", "month", "quarter", "season", "fraction", "series", "fleet", "stock")
    return str(column.role) if column.role in keys else "ignore"


def pinned(plan: Plan, settings: DataSettings) -> DataSettings:
    """`settings`, with each guess's own pin, and with what was assumed at no risk."""
    columns: dict[str, Any] = {}
    for record, (table, column) in zip(
        outline(plan),
        ((t, c) for t in [*plan.tables, *plan.asides] for c in t.columns),
        strict=True,
    ):
        if column.evidence == "guess":
            unused = record["role"] == "ignore" and column.role != "index"
            if column.role == "year":
                unused = all(other.clock is not column for other in table.columns)
            role = "ignore" if unused else column.role
            if role in ROLES and table.named(column.address):
                columns.setdefault(column.address, role)
        if column.timed_by_position and column.clock and record["series"]:
            columns[column.clock.address] = clock_role(table, column.clock)
            if columns[column.clock.address] == "year":  # Or it would displace the table's own.
                columns.setdefault(main_year(table).address, "year")
    changes: dict[str, Any] = {"columns": columns}
    errors = [index.errors for index in plan.indices if index.errors]
    standard = [each for each in errors if each.tracks[0].role == "se"]
    guessed = [each.tracks[0] for each in standard if each.guessed]
    aimed = {track.table.aim(track.column): "log" for track in guessed}
    changes["se_scale"] = "log" if guessed and len(guessed) == len(standard) else aimed
    if plan.catch.guessed and not plan.catch.once:
        changes["catch_series"] = [track.name for track in plan.catch.parts]
    if not settings.sheet and (
        sheets := {t.kind: t.grid.sheet for t in plan.tables if t.grid.sheet}
    ):
        kinds = [table.kind for table in plan.tables]
        if len(set(kinds)) == len(kinds) and not any(table.grid.fixed for table in plan.tables):
            changes["sheet"] = sheets.get("file", sheets) if len(sheets) == 1 else sheets
    for pin in [{key: v for key, v in changes.items() if v}, *(g.pin for g in plan.guesses)]:
        settings = settings.replace(**merged(settings, pin))
    return settings
