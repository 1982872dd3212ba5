"""SPiCT's data as blocks of numbers, each under a comment such as `# Time of index 1`."""

import re
from collections import defaultdict

from bmsy.errors import InputError
from bmsy.reading.cells import Cell, is_missing, is_number, rough
from bmsy.reading.formats.spict import spict_grids
from bmsy.reading.names import words
from bmsy.reading.table import Grid

_LETTERS = {"catch": "C", "catches": "C", "index": "I", "indices": "I", "effort": "E"}
_PLAIN = {"of", "the", "for", "series", "observation", "observations", "obs", "values", "data"}
_KINDS = {"number": "count", "time": "time", "times": "time"}


def _blocks(text: str) -> list[tuple[int, str, list[Cell]]]:
    """Each run of cells, with the comment just above it and that comment's row."""
    blocks: list[tuple[int, str, list[Cell]]] = [(1, "", [])]
    for line, content in enumerate(text.split("\n"), start=1):
        cells, _, comment = content.partition("#")
        blocks[-1][2].extend(cells.split())
        if comment.strip("# \r\t-=") and not cells.strip():
            blocks.append((line, comment.strip("# \r\t"), []))
    return [block for block in blocks if block[2]]


def _meaning(label: str) -> tuple[str, str, str] | None:
    """Whether it is a count, times or observations; of what; and the series' number."""
    tokens = [word for word in words(label) if word not in _PLAIN]
    letters = [_LETTERS[word] for word in tokens if word in _LETTERS]
    kinds = [_KINDS[word] for word in tokens if word in _KINDS]
    numbers = [word for word in tokens if word.isdigit()]
    if len(letters) != 1 or kinds[1:] or len(tokens) != 1 + len(kinds) + len(numbers[:1]):
        return None
    kind = kinds[0] if kinds else "obs"
    if kind == "count" and not re.search("obs|values", label, re.IGNORECASE) and letters == ["I"]:
        kind = "series"
    return kind, letters[0], "".join(numbers)


def is_spict_blocks(text: str) -> bool:
    blocks = _blocks(text[:200_000]) if text.lstrip().startswith("#") else []
    numbers = all(is_number(cell) or is_missing(cell) for *_, cells in blocks for cell in cells[:1])
    said = {meaning[:2] for _, label, _ in blocks if (meaning := _meaning(label))}
    named = "spict" in text[:500].casefold() and len(blocks) > 3
    return numbers and (named or ("count", "C") in said or {("time", "C"), ("obs", "C")} <= said)


def read_spict_blocks(text: str, name: str) -> list[Grid]:
    def fault(line: int, what: str) -> InputError:
        return InputError(
            f"{name}, row {line}: this looks like SPiCT's data file, but {what}. Correct it, or "
            "save SPiCT's input list in R with saveRDS()."
        )

    vectors: dict[str, dict[str, list[Cell]]] = defaultdict(dict)
    counts = []
    for line, label, cells in _blocks(text):
        if (meaning := _meaning(label)) is None:
            raise fault(line, f"'{label[:60]}' names no count, times, catch, index or effort")
        if bad := [cell for cell in cells if not (is_number(cell) or is_missing(cell))]:
            raise fault(line, f"'{bad[0]}' under '{label}' is not a number")
        kind, letter, number = meaning
        if kind in ("count", "series"):
            counts.append((line, label, meaning, [rough(cell) for cell in cells]))
        elif vectors[kind + letter].setdefault(number or "1", cells) is not cells:
            raise fault(line, f"'{label}' comes twice")
    for line, label, (kind, letter, number), stated in counts:
        sizes = [
            len(v) for key, v in vectors.get(f"obs{letter}", {}).items() if number in ("", key)
        ]
        found = [len(sizes)] if kind == "series" else sizes or [0]
        if stated != found:
            raise fault(line, f"'{label}' does not agree with the data, which have {found}")
    return spict_grids(vectors, name)
