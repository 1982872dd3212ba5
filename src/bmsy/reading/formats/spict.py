"""SPiCT's input, as R's list or as text that names each vector: timeC, obsC, timeI, obsI."""

import re
from collections.abc import Iterator
from typing import Any

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading.cells import Cell, as_text, is_missing, is_number, rough
from bmsy.reading.names import is_factor
from bmsy.reading.table import Grid, Row
from bmsy.reading.wording import dropped_factors

_NAME = r"(?:(?:time|obs|stdevfac)[CIE]|dt[ce])"
# A name, as in obsI, obsI2, inp$obsI[[2]] or $obsI$spring, with whatever assigns to it.
_KEY = re.compile(rf"(?<![\w.])({_NAME})(?:[._]?(\d+)|\[\[(\d+)\]\]|\$(\w+))?(?![\w.])[\"']?")
_VALUES = r"[\"']?[ \t]*(?:<-|[=:,;])?\s*(?:c\(|\[1\])?\s*(?:[-+.\d]|NA\b)"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def is_spict(text: str) -> bool:
    """Whether numbers follow both names. In a table's header, one is followed by the other."""
    start = text[:200_000]
    return all(re.search(rf"\b{key}{_VALUES}", start) for key in ("timeC", "obsC"))


def read_spict(text: str, name: str) -> list[Grid]:
    vectors: dict[str, Any] = {}
    # A comment that is only a name labels the numbers below it.
    text = re.sub(rf"(?m)^[ \t]*#+[ \t]*({_NAME}\d*):?[ \t]*$", r"\1", text)
    text = re.sub(r"#.*|(?m:^)[ \t]*\[\d+\]", "", text)
    keys = list(_KEY.finditer(text))
    for key, after in zip(keys, [*(key.start() for key in keys[1:]), len(text)], strict=True):
        where = f"{name}, row {text.count(chr(10), 0, key.start()) + 1}, {key[0]}"
        label = key[2] or key[3] or key[4]
        for inner, values in _vectors(text[key.end() : after], where):
            series = vectors.setdefault(key[1], {})
            number = len(series) + 1 if key[1].endswith("I") else 1
            if (title := label or inner or str(number)) in series:
                raise InputError(f"{where} is given twice. Remove one.")
            series[title] = values
    return spict_grids(vectors, name)


def _vectors(text: str, where: str) -> Iterator[tuple[str, list[Cell]]]:
    """The vectors after a name. Code that would have to be run to know them is refused."""
    text = re.sub(r"^\s*(<-|[=:,;])", "", text)
    if not (code := re.match(r"\s*(list\(|c\(|\d+L?:\d)", text)):
        # Bare numbers run up to the next line that starts with a word.
        text = re.split(r"\n\s*(?!NA\b)[\"']?[$A-Za-z]", text)[0]
        tabbed = re.search(r"[;\t]", text) and re.search(r"\d,\d", text)
        cells = re.split(
            r"[ \t]*[;\t\n][ \t]*| +" if tabbed else r"[ \t]*[,;\t\n][ \t]*| +", text.strip()
        )
        lines = text.strip().count("\n")
        cells = [cell for cell in cells if cell] if lines else cells
        while cells and cells[-1] in ("", "$"):
            cells.pop()
        if bad := [cell for cell in cells if not (is_number(cell) or is_missing(cell))]:
            raise _is_code(where, bad[0])
        if cells:
            yield "", list(cells)
        return
    item = rf"(?:{_NUMBER}L?(?::\d+L?)?|NA(?:_real_|_integer_)?|NaN)"
    vector = re.compile(
        rf"\s*(?:[`\"]?([\w. ]+)[`\"]?\s*=\s*)?(c\((?:\s*{item}\s*,?)*+\s*\)|{item})[ \t]*"
    )
    listing, at = code[1] == "list(", code.end() * (code[1] == "list(")
    while found := vector.match(text, at):
        values: list[Cell] = []
        for word in re.findall(item, found[2].replace("L", "")):
            first, colon, last = word.partition(":")
            if colon and not (first.isdigit() and 0 <= int(last) - int(first) < 10_000):
                raise _is_code(where, word)
            numbers = range(int(first), int(last) + 1) if colon else [word]
            values += ["" if word.startswith("N") else float(number) for number in numbers]
        yield (found[1] or "").strip(), values
        at = found.end()
        if not (listing and text.startswith(",", at)):
            break
        at += 1
    closed = re.match(r"\s*\)[ \t]*([,);\n]|$)" if listing else r"[,);\n]|$", text[at:])
    if not at or not closed:
        raise _is_code(where, text[at:].strip().split("\n")[0][:30])


def _is_code(where: str, text: str) -> InputError:
    return InputError(
        f"{where}: '{text}' is not a number, and bmsy runs no R code. Write the numbers out, or "
        "save the list in R with saveRDS()."
    )


def spict_grids(vectors: dict[str, Any], name: str) -> list[Grid]:
    """`vectors` has a list of cells under each name, or a dict of such lists."""
    grids = []
    for letter, kind in (("C", "catch"), ("I", "index"), ("E", "effort")):
        values, times = (_series(vectors.get(key + letter)) for key in ("obs", "time"))
        if not values:
            continue
        if times.keys() == values.keys():
            times = {title: times[title] for title in values}
        sizes = [[len(vector) for vector in each.values()] for each in (values, times)]
        if sizes[0] != sizes[1] or (kind != "index" and len(values) > 1):
            raise InputError(
                f"{name}: obs{letter} has {sizes[0]} values and time{letter} has {sizes[1]}. "
                "Give one time for each value."
            )
        rows: list[Row] = [(0, ["year", kind, *["series"] * (kind == "index")])]
        for (title, vector), clock in zip(values.items(), times.values(), strict=True):
            label = title if not title.isdigit() else "obsI" + title * (len(values) > 1)
            for line, (time, value) in enumerate(zip(clock, vector, strict=True), start=1):
                rows.append((line, [time, value, label][: len(rows[0][1])]))
        grids.append(Grid(f"{name}, obs{letter}", rows, kind=kind, fixed=True))
    if not grids or grids[0].kind != "catch":
        raise InputError(f"{name}: obsC has no values. SPiCT's input must have catches.")
    lengths = [cell for vector in _series(vectors.get("dtc")).values() for cell in vector]
    if any(is_number(cell) and float(as_text(cell).replace(",", ".")) > 1.001 for cell in lengths):
        raise InputError(f"{name}: dtc has a catch that spans over a year. Give catches by year.")
    unused = [key for key in vectors if not re.fullmatch("(obs|time)[CIE]|dtc", key)]
    if factors := [key for key in unused if is_factor(key) and _weighs(vectors[key])]:
        grids[0].notes.append(dropped_factors(name, factors))
    if unused := [key for key in unused if key not in factors]:
        grids[0].notes.append(f"{name}: only the data were read, and not {listed(unused)}.")
    return grids


def _weighs(factors: Any) -> bool:
    """SPiCT fills them with 1, which changes nothing."""
    cells = (cell for vector in _series(factors).values() for cell in vector)
    return any(is_number(cell) and rough(cell) != 1 for cell in cells)


def _series(value: Any) -> dict[str, list[Cell]]:
    found = value if isinstance(value, dict) else {"1": value}
    return {title: vector for title, vector in found.items() if vector}
