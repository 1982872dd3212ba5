"""From the files that the settings name to one grid for each table."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.formats.files import Sheets, read_file
from bmsy.reading.formats.frames import read_frame
from bmsy.reading.formats.r_data import R_FILES
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import ASIDE_KINDS, KINDS, PATHS, DataSettings, by_target, each
from bmsy.reading.table import Grid
from bmsy.reading.tables.blocks import cut, sets_of_tables
from bmsy.reading.tables.header import NoTableError, kind_of, named_kind
from bmsy.reading.tables.layout import find_table


class Sources:
    """Files and data frames, each parsed once however many readings are tried."""

    def __init__(self, frames: dict[str, Any] | None = None) -> None:
        self._frames = frames or {}  # These stand in for the settings' paths.
        self._opened: dict[object, Sheets] = {}

    @property
    def size(self) -> int:
        """The number of cells."""
        grids = (grid for sheets in self._opened.values() for s in sheets.values() for grid in s)
        return sum(len(cells) for grid in grids for _, cells in grid.rows)

    def grids(self, settings: DataSettings) -> list[Grid]:
        """Every table's grid, that with the catch first."""
        given = self._given(settings)
        grids: list[Grid] = []
        found: set[tuple[str, str]] = set()
        for kind, sources in given.items():
            for source in sources:
                chosen = self._choose(source, kind, settings, len(sources) > 1, found)
                seen = [(grid.kind, grid.name, grid.rows) for grid in grids]
                grids += [grid for grid in chosen if (grid.kind, grid.name, grid.rows) not in seen]
        _check_sheets(settings, found)
        ids = [grid for grid in grids if grid.kind == "cmsy_id"]
        asides = [grid for grid in grids if grid.kind in ASIDE_KINDS]
        grids = _blocks([grid for grid in grids if grid.kind in KINDS], settings)
        grids.sort(key=lambda grid: KINDS.index(grid.kind))
        if not grids or grids[0].kind not in ("file", "catch"):
            raise InputError("No table of catches is left. Check `sheet` and `block`.")
        same = [grid for grid in grids if grid.kind == "index" and grid.rows == grids[0].rows]
        if same and grids[0].kind == "catch":
            grids = [replace(grids[0], kind="file"), *(g for g in grids[1:] if g is not same[0])]
        return _with_aliases(grids + asides) + ids

    def _given(self, settings: DataSettings) -> dict[str, list[Any]]:
        given = {kind: self._frames.get(kind) or each(getattr(settings, kind)) for kind in PATHS}
        if given["file"] and given["catch"]:
            if given["index"]:
                raise InputError("With both catch and index given, the first table has no use.")
            given["index"], given["file"] = given["file"], []
        elif given["file"] and given["index"]:
            given["catch"], given["file"] = given["file"], []
        if not given["file"] and not given["catch"]:
            raise InputError(
                'No catch data are named. Set file = "FILE" or catch = "FILE" in [data].'
            )
        return given

    def _choose(
        self,
        source: Any,
        kind: str,
        settings: DataSettings,
        several: bool,
        found: set[tuple[str, str]],
    ) -> list[Grid]:
        """The grids of one source. The items of `sheet` that it has are added to `found`."""
        if not isinstance(source, str | os.PathLike):
            if (id(source), kind) not in self._opened:
                self._opened[id(source), kind] = {"": read_frame(source, kind)}
            return _as_kind(self._opened[id(source), kind][""], kind)
        path = Path(source)
        wanted = [
            (target, title)
            for target, titles in by_target(settings.sheet).items()
            for title in each(titles)
            if target in ("*", kind, path.name) or (kind == "file" and target in KINDS)
            if target != "*" or kind not in ASIDE_KINDS  # That is the sheet with the catch.
        ]
        if path not in self._opened:
            named = [
                title for titles in by_target(settings.sheet).values() for title in each(titles)
            ]
            self._opened[path] = read_file(path, named)
        sheets = self._opened[path]
        if "" in sheets:
            return _as_kind(sheets[""], kind)
        if several:  # Each of several workbooks takes the sheets that it has.
            wanted = [(t, title) for t, title in wanted if names.find(title, sheets) or "." in t]
        if not wanted:
            return _guess_sheets(sheets, path.name, kind, settings, path.name if several else kind)
        found.update(wanted)
        chosen = [
            (t, names.pick("sheet", title, sheets, path.name, "sheet" * (len(sheets) == 1)))
            for t, title in wanted
        ]
        if kind == "file" and len(chosen) > 1 and chosen[0][0] not in KINDS:
            chosen = [(kind_of(sheets[title][0], title) or "index", title) for _, title in chosen]
        kinds = [target if target in KINDS else kind for target, _ in chosen]
        if kind in ("file", "catch") and kinds.count("file") + kinds.count("catch") != 1:
            raise InputError(
                f"{path.name}: `sheet` must also name the sheet with the catch, and only one. "
                'Write sheet = { catch = "NAME", index = "NAME" } '
                "(--sheet catch=NAME --sheet index=NAME)."
            )
        pairs = dict.fromkeys(zip(kinds, (title for _, title in chosen), strict=True))
        return [grid for key, title in pairs for grid in _as_kind(sheets[title], key)]


def open_grid(path: Path) -> Grid:
    """The cells of a file that holds one table of any kind."""
    sheets = read_file(path, [])
    if len(sheets) > 1:
        raise InputError(f"{path.name} has several sheets: {listed(sheets)}. Keep only one.")
    return next(iter(sheets.values()))[0]


def _as_kind(grids: list[Grid], kind: str) -> list[Grid]:
    """Copies, for a reading to change. Of a file with several tables, those that were asked for."""
    kept = [grid for grid in grids if "file" in (kind, grid.kind) or grid.kind == kind]
    if not kept:
        raise InputError(f"{grids[0].name} has no table that can be read as `{kind}`.")
    return [replace(g, kind=kind if g.kind == "file" else g.kind, notes=[*g.notes]) for g in kept]


def _guess_sheets(
    sheets: Sheets, name: str, kind: str, settings: DataSettings, target: str
) -> list[Grid]:
    if len(sheets) == 1:
        (only,) = sheets.values()
        return [
            replace(g, name=g.name if g.fixed else name, sheet="") for g in _as_kind(only, kind)
        ]
    usable = [title for title, grids in sheets.items() if _has_table(grids[0], settings)]
    by_kind: dict[str, list[str]] = {}
    for title in usable:
        by_kind.setdefault(named_kind(title), []).append(title)
    sets = ({"catch", "index"}, {"catch", "index", "se"}, {"catch", "effort"})
    if len(usable) == 1:
        chosen = {kind: usable[0]}
    elif kind != "file" and len(by_kind.get(kind, ())) == 1:
        chosen = {kind: by_kind[kind][0]}
    elif kind == "index" and sorted(map(named_kind, usable)) == ["catch", "effort"]:
        chosen = {"effort": by_kind["effort"][0]}
    elif kind == "file" and len(by_kind) == len(usable) and set(by_kind) in sets:
        chosen = {key: titles[0] for key, titles in by_kind.items()}
    elif kind in ASIDE_KINDS:
        raise InputError(
            f"{name} has several sheets: {listed(usable or sheets)}. Choose that of the {kind} "
            f'with sheet = {{ {kind} = "NAME" }} (--sheet {kind}=NAME). If the catch is in a '
            'workbook too, add file = "NAME" (--sheet file=NAME).'
        )
    else:
        raise Question(
            f"{name} has several {'tables' if name.casefold().endswith(R_FILES) else 'sheets'}: "
            f"{listed(usable or sheets)}. Choose with `sheet` (--sheet NAME), or one for each "
            "table (--sheet catch=NAME --sheet index=NAME).",
            *_sheet_answers({title: sheets[title][0] for title in usable}, kind, target),
        )
    grids = []
    for key, title in chosen.items():
        grids += _as_kind(sheets[title], key)
        grids[-1].notes.append(
            f"{name}: the {'data were' if key == 'file' else f'{key} table was'} read from "
            f"sheet '{title}', of {len(sheets)}."
        )
    return grids


def _sheet_answers(grids: dict[str, Grid], kind: str, target: str) -> list[Answer]:
    kinds = {title: kind_of(grid, title) or "index" for title, grid in grids.items()}
    own = ("", "catch" if kind == "file" else kind)
    fit = [title for title in grids if named_kind(title) in own or kinds[title] in own] or [*grids]
    answers = [
        Answer(f"Only '{title}' is wanted", sheet=title if kind == "file" else {target: title})
        for title in fit[:8]
    ]
    if kind == "file":
        return sets_of_tables(kinds, "sheet") + answers
    if kind == "index" and len(fit := [title for title in fit if kinds[title] == kind]) > 1:
        answers.append(Answer(f"Each of {listed(fit)} holds indices", sheet={target: fit}))
    return answers


def _has_table(grid: Grid, settings: DataSettings) -> bool:
    """Whether a sheet holds data. One with a faulty table does: it must not be passed over."""
    try:
        find_table(grid, settings)
    except InputError as error:
        return not isinstance(error, NoTableError)
    return True


def _check_sheets(settings: DataSettings, found: set[tuple[str, str]]) -> None:
    for target, titles in by_target(settings.sheet).items():
        for title in each(titles):
            if (target, title) not in found:
                aim = "" if target == "*" else f" for '{target}'"
                raise names.NotThereError(
                    f"sheet: '{title}' was not used, since no workbook given{aim} has it. "
                    "Correct the setting or remove it.",
                    "sheet",
                    target,
                )


def _blocks(grids: list[Grid], settings: DataSettings) -> list[Grid]:
    """Each grid, or the blocks of it that are wanted. One file's blocks may be several tables."""
    aims, result = by_target(settings.block), []
    used: set[str] = set()
    if "*" in aims and len(grids) > 1:
        raise InputError(
            "block: There are several tables, so say which it is for, as in "
            f'block = {{ index = "{aims["*"]}" }} (--block index={aims["*"]}).'
        )
    grids = _with_aliases(grids)
    for grid in grids:
        own = [t for t in aims if t == "*" or t.casefold() in map(str.casefold, grid.aliases)]
        others = {other.kind for other in grids if other is not grid}
        parts = [t for t in aims if t in KINDS[1:] and t not in others and grid.kind == "file"]
        split = parts if set(parts) - {"catch"} else []
        used.update(own, split)
        blocks = [(t if t in split else grid.kind, b) for t in split or own for b in each(aims[t])]
        if sum(kind in ("file", "catch") for kind, _ in blocks) > 1:
            raise InputError(
                "block: The catch takes one block. Only index, se and effort take more."
            )
        result += [replace(cut(grid, block), kind=kind) for kind, block in blocks] or [grid]
    for target in aims.keys() - used:
        text = f"block: {unknown('table', target, [g.key or g.kind for g in grids])}"
        raise names.NotThereError(text, "block", target)
    return result


def _with_aliases(grids: list[Grid]) -> list[Grid]:
    counts: Counter[str] = Counter()
    for grid in grids:
        counts[grid.kind] += 1
        first = ("file", "catch") if grid.kind in ("file", "catch") else ()
        own = (grid.kind, *first, grid.file, grid.sheet, f"{grid.kind} {counts[grid.kind]}")
        grid.aliases = tuple(dict.fromkeys(filter(None, own)))
    uses = Counter(alias.casefold() for grid in grids for alias in grid.aliases)
    for grid in grids if len(grids) > 1 else ():
        free = [a for a in grid.aliases if uses[a.casefold()] == 1 and ":" not in a]
        grid.key = next(iter(free), grid.aliases[-1])
    return grids
