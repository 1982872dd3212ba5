"""A block of a sheet or text file: A8:E14, rows 8:14, or columns F:H."""

import re
from dataclasses import replace
from itertools import pairwise

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.questions import Answer
from bmsy.reading.table import Grid
from bmsy.reading.tables.header import kind_of

_BLOCK = re.compile(r"([A-Z]{0,3})(\d{0,7}):([A-Z]{0,3})(\d{0,7})")


def cut(grid: Grid, block: str) -> Grid:
    """Only the cells of `block`. Rows and columns keep their numbers."""
    match = _BLOCK.fullmatch(re.sub(r"[\s$]", "", block.upper()))
    if match is None or not any(match.groups()):
        raise InputError(
            f"block: '{block}' is not a block. Write cells as A8:E14, rows as 8:14, or columns "
            "as F:H. The block must include the header."
        )
    left, right = max(column_number(match[1]), 1), column_number(match[3]) or None
    top, bottom = int(match[2] or 0), int(match[4] or 10**9)
    rows = [
        (line, [""] * (left - 1) + cells[left - 1 : right])
        for line, cells in grid.rows
        if top <= line <= bottom and any(cell != "" for cell in cells[left - 1 : right])
    ]
    if not rows:
        raise InputError(f"{grid.name} has nothing in the block {block}. Check `block`.")
    name = f"{grid.name}, block {block}"
    return replace(grid, name=name, rows=rows, notes=list(grid.notes), chosen=True)


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def blocks_from(grid: Grid, starts: list[int]) -> list[str]:
    """The blocks of rows that begin at the top and at each of `starts`."""
    edges = [grid.rows[0][0], *starts, grid.rows[-1][0] + 1]
    return [f"{first}:{after - 1}" for first, after in pairwise(edges)]


def blocks_across(starts: list[int], last: int) -> list[str]:
    """The blocks of columns that begin at each of `starts`."""
    edges = pairwise([1, *starts[1:], last + 1])
    return [f"{column_letters(first)}:{column_letters(after - 1)}" for first, after in edges]


def block_answers(grid: Grid, blocks: list[str]) -> list[Answer]:
    """Each block alone, and all together where their headers say what each is."""
    answers = [
        Answer(f"The table in {block} is wanted", block={grid.key: block} if grid.key else block)
        for block in blocks[:8]
    ]
    if grid.kind == "index" and blocks[1:]:
        return [Answer("Each table holds indices", block={grid.key: blocks}), *answers]
    kinds = {block: kind_of(cut(grid, block)) for block in blocks if grid.kind == "file"}
    return (sets_of_tables(kinds, "block") if all(kinds.values()) else []) + answers


def sets_of_tables(found: dict[str, str], key: str) -> list[Answer]:
    """Sheets or blocks whose kinds make one stock's tables. R's lists may hold several sets."""
    groups: dict[str, dict[str, list[str]]] = {}
    for title, kind in found.items():
        groups.setdefault(title.rpartition("/")[0], {}).setdefault(kind, []).append(title)
    answers = []
    # The catch takes one table, so where there are several, each gets a set of its own.
    for kinds in (
        group | {"catch": [title]}
        for group in groups.values()
        for title in group.get("catch", ())
        if len(group) > 1 and names.catch_part(title) != "discards"
    ):
        sets = [kinds]
        if "index" in kinds and "effort" in kinds:  # The index may be made from that effort.
            sets.insert(0, {kind: titles for kind, titles in kinds.items() if kind != "effort"})
        if len(kinds.get("index", ())) > 1 and "se" not in kinds:
            sets += [sets[0] | {"index": [title]} for title in kinds["index"][:4]]
        for one in sets:
            meaning = ", ".join(f"the {kind} in {listed(titles)}" for kind, titles in one.items())
            chosen = {kind: titles if titles[1:] else titles[0] for kind, titles in one.items()}
            answers.append(Answer(f"Read {meaning}", **{key: chosen}))
    return answers[:8]
