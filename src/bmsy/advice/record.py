"""Results as plain tables and sentences: what is shown, saved and read back for the report."""

import json
import math
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bmsy.errors import InputError
from bmsy.posterior.fit import Fit
from bmsy.posterior.sidecar import read_sidecar

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Record:
    """`alarm` is empty if the fit converged. `values` are settings and single results."""

    fingerprint: str
    alarm: str
    unit: str
    values: dict[str, Any]
    notes: list[str]
    tables: dict[str, pd.DataFrame]

    @property
    def converged(self) -> bool:
        return not self.alarm

    def to_json(self) -> str:
        """Strict JSON: a number that does not exist is null, and one without limit "inf"."""
        tables = {
            name: [{k: strict(v) for k, v in row.items()} for row in table.to_dict("records")]
            for name, table in self.tables.items()
        }
        head = {"format_version": FORMAT_VERSION, "converged": self.converged}
        return json.dumps(head | vars(self) | {"tables": tables}, allow_nan=False) + "\n"

    @classmethod
    def saved(cls, fit: Fit, path: Path) -> Self | None:
        """What a command left in `path`, if that was for this very fit."""

        def build(document: dict[str, Any]) -> Any:
            del document["format_version"], document["converged"]
            tables = {
                name: pd.DataFrame([{k: _loose(v) for k, v in row.items()} for row in rows])
                for name, rows in document["tables"].items()
            }
            return cls(**document | {"tables": tables})

        return read_sidecar(fit, path, FORMAT_VERSION, build)

    def of(self, fit: Fit) -> Self:
        """Itself, unless it was made from something else."""
        if self.fingerprint != fit._fingerprint:
            raise InputError(
                "That result comes from another fit, or from an ensemble. "
                "Give the report only results that were made from its own fit."
            )
        return self


class Result:
    """Prints as its `_blocks`, which are paragraphs and tables of text."""

    _record: Record

    @classmethod
    def _saved(cls, fit: Fit, path: Path) -> Self | None:
        """A result with its record and without its draws, which is all that a report needs."""
        if (record := Record.saved(fit, path)) is None:
            return None
        result = cls.__new__(cls)
        result._record = record
        return result

    def _blocks(self) -> list[str | pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(b if isinstance(b, str) else b.to_string() for b in self._blocks())

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{escape(b)}</p>" if isinstance(b, str) else b.to_html() for b in self._blocks()
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def strict(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "inf"
    return value


def _loose(value: Any) -> Any:
    return math.nan if value is None else math.inf if value == "inf" else value
