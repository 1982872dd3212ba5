"""Divide a table's columns of values by the labels of its rows."""

from collections import Counter, defaultdict

from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.plan.clocks import VALUES
from bmsy.reading.questions import Question
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Table, as_role
from bmsy.reading.track import Track


def tracks_of(table: Table, rows: list[int], stock: str = "") -> list[Track]:
    """One track for each column of values and each set of labels among `rows`."""
    labels = table.having("series", "fleet", "season")
    labels = [c for c in labels if c.varies] or [c for c in labels if c.role == "series"][:1]
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
    for row in rows:
        key = tuple(as_text(column.cells[row]) for column in labels)
        groups[spellings.setdefault(tuple(map(str.casefold, key)), key)].append(row)
    values = table.having(*VALUES)
    counts = Counter(column.role for column in values)
    tracks = []
    for column in values:
        role = column.role or ""
        alone = counts[role] == 1
        assert column.clock is not None
        for parts, members in groups.items():
            label = " ".join(filter(None, parts))
            if len(groups) > 1 and not label and any(column.cells[row] != "" for row in members):
                raise Question(
                    f"{table.place(labels[0], members[:1])} is empty, so the row belongs to no "
                    "series. Fill it in.",
                    as_role("The column is only a remark", "ignore", labels[0]),
                )
            name = (label if alone else f"{label} {column.name}".strip()) or column.name or role
            track = Track(name, role, table, column, members, column.clock, label, stock)
            if role == "value":
                _name_by_labels(track, parts)
            tracks.append(track)
    return tracks


def _name_by_labels(track: Track, parts: tuple[str, ...]) -> None:
    """In a fully long table a label, not a column, says catch or index."""
    roles = {names.role_of(part): part for part in parts}
    role = next((r for r in (*ERROR_ROLES, "catch", "effort", "index", "ignore") if r in roles), "")
    track.role, track.by_label = role or "index", bool(role)
    if role and len(parts) > 1:
        track.label = " ".join(part for part in parts if part != roles[role])
        track.name = track.label if role in ("catch", "index") and track.label else track.name
