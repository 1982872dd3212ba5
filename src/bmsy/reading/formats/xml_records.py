"""XML with one record for each year, as ICES's stock assessment graphs export it."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from bmsy.errors import InputError
from bmsy.reading.cells import clean
from bmsy.reading.table import Grid, Row


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|[\w:]+[\s>])", text[:200])) and text.rstrip().endswith(">")


def read_xml(text: str, name: str) -> list[Grid]:
    try:
        if "<!ENTITY" in text:  # They can unpack to any size, and no export has them.
            raise ElementTree.ParseError("it defines entities")
        records = list(_records(ElementTree.fromstring(text.strip()), {}))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{name} cannot be read as XML ({error}). Save it as CSV.") from None
    if not records:
        raise InputError(f"{name} is XML or a web page, with no record of a Year. Save it as CSV.")
    header = list(dict.fromkeys(key for record in records for key in record))
    rows: list[Row] = [
        (line, [record.get(key, "") for key in header]) for line, record in enumerate(records, 1)
    ]
    return [Grid(name, [(0, [*header]), *rows])]


def _records(element: ElementTree.Element, above: dict[str, str]) -> Iterator[dict[str, str]]:
    """Each element that has a year, with the fields of those that it lies in."""
    own = {c.tag.rpartition("}")[2]: clean(c.text or "") for c in element if not len(c)}
    if "year" in map(str.casefold, own):
        yield above | own
    else:
        for child in element:
            yield from _records(child, above | own)
