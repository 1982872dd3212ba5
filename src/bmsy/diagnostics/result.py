"""`Check`, the one kind of result that every check returns, and `Diagnostics`, the checklist."""

import json
import math
import os
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from html import escape
from typing import Any, Self

import pandas as pd

from bmsy.errors import InputError, unknown
from bmsy.files import write_text

FILE, FORMAT_VERSION = "diagnostics.json", 1
PASS, FLAG, REPORTED, NOT_APPLICABLE, NOT_RUN = STATUSES = (
    "pass", "flag", "report only", "not applicable", "could not run",
)  # fmt: skip
# The quantities of status, on which most checks are made.
STATUS = ("b_over_bmsy", "f_over_fmsy")
# A p-value is flagged below LEVEL, and a sensitivity to a prior above SENSITIVE.
LEVEL, SENSITIVE = 0.05, 0.05
NO_INDEX = "There is no abundance index."


@dataclass(frozen=True, eq=False)
class Finding:
    """What a check found, before the checklist gives it a name and a remedy."""

    status: str
    message: str
    details: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """`status` is "pass", "flag", "report only", "not applicable" or "could not run".

    `message` says what was found, `remedy` what to do if anything needs doing, and `details`
    holds the numbers.
    """

    name: str
    title: str
    status: str
    message: str
    remedy: str
    details: pd.DataFrame

    def _paragraph(self) -> str:
        text = f"{self.status.upper():15}{self.title}. {self.message} {self.remedy}"
        return textwrap.fill(text, 100, subsequent_indent=" " * 15)

    def __repr__(self) -> str:
        numbers = "" if self.details.empty else f"\n\n{self.details.to_string(index=False)}"
        return self._paragraph() + numbers


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """Made by `bmsy.diagnose`. Index it by a check's name, as in `diagnostics["mohns_rho"]`.

    `tables` holds the numbers behind the figures, and `converged` is the verdict on the fit.
    """

    checks: tuple[Check, ...]
    tables: dict[str, pd.DataFrame]
    converged: bool
    _fingerprint: str
    _settings: dict[str, Any]

    def __getitem__(self, name: str) -> Check:
        by_name = {check.name: check for check in self.checks}
        if name not in by_name:
            raise InputError(unknown("check", name, by_name))
        return by_name[name]

    def summary(self) -> pd.DataFrame:
        """A row for each check."""
        columns = ["name", "title", "status", "message", "remedy"]
        rows = [[getattr(check, column) for column in columns] for check in self.checks]
        return pd.DataFrame(rows, columns=columns).set_index("name")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every check and table as JSON, with null for a number that does not exist."""
        document = {
            "format_version": FORMAT_VERSION,
            "fingerprint": self._fingerprint,
            "converged": self.converged,
            "settings": self._settings,
            "checks": [vars(check) | {"details": records(check.details)} for check in self.checks],
            "tables": {name: records(table) for name, table in self.tables.items()},
        }
        write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")

    @classmethod
    def _from_document(cls, document: dict[str, Any]) -> Self:
        return cls(
            tuple(Check(**c | {"details": _frame(c["details"])}) for c in document["checks"]),
            {name: _frame(rows) for name, rows in document["tables"].items()},
            document["converged"],
            document["fingerprint"],
            document["settings"],
        )

    def _headline(self) -> str:
        counts = Counter(check.status for check in self.checks)
        tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
        doubt = " The fit has NOT CONVERGED, so none of them can be trusted." * (not self.converged)
        return f"{len(self.checks)} checks: {tally}.{doubt}"

    def __repr__(self) -> str:
        return "\n".join([self._headline(), "", *(check._paragraph() for check in self.checks)])

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            table = self.summary().to_html(index_names=False)
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{escape(self._headline())}</p>{table}</div>"
        )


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
