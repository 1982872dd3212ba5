"""Telling bmsy's files from the user's in a folder without a record, as the first release wrote.

A name proves nothing. A file must have the form that bmsy gave it, and the company that it had.
"""

import codecs
import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bmsy.results import names

_RESULT = {"format_version", "fingerprint", "converged", "tables"}
_KEYS = {
    names.SUMMARY: {"name", "converged", "interval", "estimates", "kobe", "convergence", "seed"},
    names.SCENARIOS: {"format_version", "folders"},
    names.COMPARISON: {"format_version", "converged", "estimates", "scores"},
    names.ENSEMBLE: {"format_version", "members"},
    names.BATCH_KEY: {"key", "files"},
    **dict.fromkeys(names.LATER, _RESULT),
}
# For each table, the JSON file that was written with it, and how its header starts.
_TABLES = {
    names.ESTIMATES: (names.SUMMARY, "quantity,median,lower,upper,mean,converged\n"),
    names.TRAJECTORIES: (names.SUMMARY, "quantity,year,median,lower,upper,converged\n"),
    names.PROJECTION_TABLES["summary"]: (names.PROJECTION, "policy,first_catch,"),
    names.PROJECTION_TABLES["advice"]: (names.PROJECTION, "rule,probability,catch,"),
    names.PROJECTION_TABLES["kobe"]: (names.PROJECTION, "matrix,policy,"),
    names.PROJECTION_TABLES["probabilities"]: (names.PROJECTION, "policy,year,p_"),
    names.PROJECTION_TABLES["trajectories"]: (names.PROJECTION, "quantity,policy,year,"),
    names.POINTS_TABLE: (names.POINTS, "quantity,median,lower,upper,share,"),
    names.RULES_TABLE: (names.RULES, "rule,median,lower,upper,probability,"),
    names.COMPARISON_TABLE: (names.COMPARISON, "fit,converged,year,unit,weight,"),
}
_BATCH_HEADER = "stock,status,converged,year,unit,msy_median,"
_PAGE_HEAD = (
    b'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<meta name="viewport" '
    b'content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">\n<title>'
)


def recognised(folder: Path, found: Mapping[str, bytes]) -> list[str]:
    """The names in `found` that a command of bmsy wrote."""
    own = [name for name in found if _KEYS.get(name, {""}) <= set(_document(found[name], name))]
    if not {names.SUMMARY, names.ENSEMBLE, names.PROJECTION} & set(own) and not any(
        folder.glob("*.nc")
    ):
        # With no fit to belong to, they were saved from Python.
        own = [name for name in own if name not in names.LATER]
    if names.SUMMARY in own and found.get(names.FIT, b"").startswith(b"\x89HDF"):
        own.append(names.FIT)
    for name, (beside, header) in _TABLES.items():
        if beside in own and _is_table(found.get(name, b""), header):
            own.append(name)
    if names.ESTIMATES in own and not _agrees(found[names.ESTIMATES], found[names.SUMMARY]):
        own.remove(names.ESTIMATES)
    if _is_table(found.get(names.BATCH_TABLE, b""), _BATCH_HEADER):
        own.append(names.BATCH_TABLE)
    return own + [name for name in found if is_page(found[name])]


def is_page(content: bytes) -> bool:
    return (
        content.startswith(_PAGE_HEAD)
        and b"print-color-adjust: exact" in content
        and content.endswith(b"</main>\n</body>\n</html>")
    )


def _document(content: bytes, name: str) -> dict[str, Any]:
    try:
        document = json.loads(content) if name in _KEYS else {}
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig", "replace"))))


def _is_table(content: bytes, header: str) -> bool:
    """A spreadsheet that saves the file changes its line ends, or its spelling of True."""
    if not content.removeprefix(codecs.BOM_UTF8).startswith(header.encode()) or b"\r\n" in content:
        return False
    try:
        titles, *rows = _rows(content)
        at = titles.index("converged")
    except (csv.Error, ValueError):
        return False
    return all(len(row) == len(titles) and row[at] in ("True", "False") for row in rows)


def _agrees(table: bytes, summary: bytes) -> bool:
    try:
        expected = [list(row.values()) for row in json.loads(summary)["estimates"].values()]
        return [list(map(float, row[1:5])) for row in _rows(table)[1:]] == expected
    except (ValueError, AttributeError):
        return False
