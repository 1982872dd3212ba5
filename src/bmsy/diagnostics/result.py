"""`Check`, the one kind of result that every check returns, and `Diagnostics`, the checklist."""

import json
import math
import os
import textwrap
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, cast

import pandas as pd

from bmsy.diagnostics.grades import grade_of
from bmsy.errors import InputError, unknown
from bmsy.files import write_text
from bmsy.findings import SERIOUS, Finding, Grade, ranked
from bmsy.posterior.interface import Posterior, fingerprint

FORMAT_VERSION = 2
PASS, FLAG, REPORTED, NOT_APPLICABLE, NOT_RUN = STATUSES = (
    "pass", "flag", "report only", "not applicable", "could not run",
)  # fmt: skip
# The quantities of status, on which most checks are made.
STATUS = ("b_over_bmsy", "f_over_fmsy")
# Above this a quantity is sensitive to a prior.
SENSITIVE = 0.05
NO_INDEX = "There is no abundance index."


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a check found, before the checklist gives it a name and a remedy."""

    status: str
    message: str
    details: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """The result of one diagnostic check.

    Attributes:
        name: A stable name for programs, such as "mohns_rho".
        title: The name for readers.
        status: "pass", "flag", "report only", "not applicable" or "could not run".
        message: What was found.
        remedy: What to do, if anything is needed.
        details: The numbers, as a table.
        grade: For a flag, "serious", "caution" or "note".

    Examples:
        >>> check = bmsy.load("hake-results/diagnostics.json")["runs"]
        >>> passed = check.status == "pass"
    """

    name: str
    title: str
    status: str
    message: str
    remedy: str
    details: pd.DataFrame
    grade: str = ""

    def _paragraph(self) -> str:
        text = f"{result_of(self).upper():15}{self.title}. {self.message} {self.remedy}"
        return textwrap.fill(text, 100, subsequent_indent=" " * 15)

    def __repr__(self) -> str:
        numbers = "" if self.details.empty else f"\n\n{self.details.to_string(index=False)}"
        return self._paragraph() + numbers


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """The results of all the checks on a fit. `bmsy.diagnose` makes it.

    Attributes:
        checks: Each `Check`, in order. One can also be chosen by its name, as below.
        tables: The numbers behind the figures.
        converged: Whether the fit converged.

    Examples:
        >>> checks = bmsy.load("hake-results/diagnostics.json")
        >>> rho = checks["mohns_rho"].details
    """

    checks: tuple[Check, ...]
    tables: dict[str, pd.DataFrame]
    converged: bool
    _fingerprint: str
    _settings: dict[str, Any]
    _approximate: bool = False
    _overfished_below: float = 1.0

    def __getitem__(self, name: str) -> Check:
        by_name = {check.name: check for check in self.checks}
        if name not in by_name:
            raise InputError(unknown("check", name, by_name))
        return by_name[name]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The flags. Convergence is left out, since it is among the fit's own findings."""
        return ranked(
            Finding(
                check.name,
                cast(Grade, check.grade),
                f"{check.title}. {check.message}",
                check.remedy,
            )
            for check in self.checks
            if check.status == FLAG and check.name != "convergence"
        )

    def summary(self) -> pd.DataFrame:
        """A row for each check."""
        columns = ["name", "title", "status", "message", "remedy", "grade"]
        rows = [[getattr(check, column) for column in columns] for check in self.checks]
        return pd.DataFrame(rows, columns=columns).set_index("name")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every check and table as JSON, with null for a number that does not exist.

        Args:
            path: The file to write. `bmsy.load` opens it.
        """
        write_text(path, diagnostics_json(self))

    def __repr__(self) -> str:
        return "\n".join([tally(self), "", *(check._paragraph() for check in self.checks)])

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            table = self.summary().to_html(index_names=False)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(tally(self))}</p>{table}</div>'
        )


def with_grades(
    checks: Iterable[Check], status: pd.DataFrame, overfished_below: float = 1.0
) -> tuple[Check, ...]:
    """`status` is the table of the fit's own paths."""
    return tuple(
        replace(check, grade=grade_of(check.name, check.details, status, overfished_below))
        if check.status == FLAG
        else check
        for check in checks
    )


def result_of(check: Check) -> str:
    """The status, as it is shown to a reader."""
    return "serious flag" if check.grade == SERIOUS else check.status


def tally(result: Diagnostics) -> str:
    """How many checks have each status."""
    counts = Counter(check.status for check in result.checks)
    serious = sum(check.grade == SERIOUS for check in result.checks)
    names = {FLAG: f"{FLAG} ({serious or 'none'} serious)"}
    parts = ", ".join(f"{counts[s]} {names.get(s, s)}" for s in STATUSES if counts[s])
    doubt = " The fit has NOT CONVERGED, so none of them can be trusted." * (not result.converged)
    rough = " They are approximate, as is the fit by the mode." * result._approximate
    return f"{len(result.checks)} checks: {parts}.{rough}{doubt}"


def is_of_mode(result: Diagnostics) -> bool:
    """Whether the checks are of a fit by the mode, and so approximate."""
    return result._approximate


def overfished_level(result: Diagnostics) -> float:
    """The `overfished_below` of the fit that was checked."""
    return result._overfished_below


def all_findings(source: Posterior, results: Iterable[object]) -> tuple[Finding, ...]:
    """The one list that every output shows: the source's, and those of its diagnostics."""
    checked = (result for result in results if isinstance(result, Diagnostics))
    said = {finding.code for finding in source.findings}  # such as the width
    flags = (each for result in checked for each in result.findings if each.code not in said)
    return ranked([*source.findings, *flags])


def is_of(result: Diagnostics, source: Posterior) -> bool:
    return result._fingerprint == fingerprint(source)


def settings_of(result: Diagnostics) -> dict[str, Any]:
    """The options that `diagnose` was given."""
    return dict(result._settings)


def diagnostics_json(result: Diagnostics) -> str:
    document = {
        "format_version": FORMAT_VERSION,
        "fingerprint": result._fingerprint,
        "converged": result.converged,
        **({"approximate": True} if result._approximate else {}),
        **({"overfished_below": result._overfished_below} if result._overfished_below != 1 else {}),
        "settings": result._settings,
        "checks": [vars(check) | {"details": records(check.details)} for check in result.checks],
        "tables": {name: records(table) for name, table in result.tables.items()},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def diagnostics_from_document(document: dict[str, Any]) -> Diagnostics:
    """The inverse of `diagnostics_json`, for every format up to FORMAT_VERSION."""
    checks = tuple(Check(**c | {"details": _frame(c["details"])}) for c in document["checks"])
    tables = {name: _frame(rows) for name, rows in document["tables"].items()}
    if document["format_version"] == 1:
        checks = with_grades(checks, tables["status"])
    made = document["converged"], document["fingerprint"], document["settings"]
    options = document.get("approximate", False), document.get("overfished_below", 1.0)
    return Diagnostics(checks, tables, *made, *options)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows that strict JSON can hold."""
    return [
        {
            key: None if isinstance(cell, float) and not math.isfinite(cell) else cell
            for key, cell in row.items()
        }
        for row in table.to_dict(orient="records")
    ]


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        [{key: math.nan if cell is None else cell for key, cell in row.items()} for row in rows]
    )


def verdicts(flagged: pd.Series, known: pd.Series) -> pd.Series:
    """The status of each row of a check's details."""
    return flagged.map({True: FLAG, False: PASS}).where(known, NOT_APPLICABLE)


def listed(items: Any) -> str:
    """Such as 'a, b and c'."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
