"""Results as plain tables and sentences: what is shown, saved and read back for the report."""

import json
import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from html import escape
from typing import Any, Self, TypeVar

import pandas as pd

from bmsy.errors import InputError
from bmsy.findings import SERIOUS, TWO_MODES, Finding, as_records, labelled, without_verdict
from bmsy.posterior.cautions import WIDTH
from bmsy.posterior.conditions import RECENT_CONDITIONS
from bmsy.posterior.ensemble import EQUAL_WEIGHTS
from bmsy.posterior.extension_record import EXTENDED
from bmsy.posterior.interface import Posterior, fingerprint
from bmsy.posterior.option_findings import APPROXIMATE, NOISY_POINTS
from bmsy.spec.cautions import HIGH_START
from bmsy.stock.notes import SHORT_LAST_CATCH

FORMAT_VERSION = 2
# What a projection's `ices_rule` can be. Format 1 took the rule's ramp draw by draw.
MEDIAN_RULE, EARLIER_RULE = "median", "draw-by-draw"
_NOT_IN_FORMAT_1 = (
    "ices_b_over_bmsy", "ices_share_of_f_msy", "ices_p_collapse", "p_collapse_unfished",
    "overshoots", "last_catch", "last_catch_year", "last_catch_is_estimated", "largest_past_catch",
    "largest_past_catch_year",
)  # fmt: skip
# Cautions that bear directly on the advised catch.
_ON_THE_CATCH = (
    EXTENDED,
    APPROXIMATE,
    NOISY_POINTS,
    WIDTH,
    TWO_MODES,
    HIGH_START,
    EQUAL_WEIGHTS,
    RECENT_CONDITIONS,
    *SHORT_LAST_CATCH,
)
Kind = TypeVar("Kind", bound="Result")


@dataclass(frozen=True, eq=False)
class Record:
    """`alarm` is empty if the fit converged. `values` are settings and single results. A
    projection has `steps_per_year`, `random_walk` and `overfished_below` only where they are not
    the model's default.

    `findings` are those that are `carried`. Checks that are run later add to them, so they are
    never written into `notes`.
    """

    fingerprint: str
    alarm: str
    unit: str
    values: dict[str, Any]
    notes: list[str]
    tables: dict[str, pd.DataFrame]
    findings: tuple[Finding, ...] = ()

    @property
    def converged(self) -> bool:
        return not self.alarm

    @property
    def approximate(self) -> bool:
        """Whether any of the draws come from a mode."""
        return any(finding.code == APPROXIMATE for finding in self.findings)

    def to_json(self) -> str:
        """Strict JSON: a number that does not exist is null, and one without limit "inf"."""
        tables = {
            name: [{k: strict(v) for k, v in row.items()} for row in table.to_dict("records")]
            for name, table in self.tables.items()
        }
        head = {"format_version": FORMAT_VERSION, "converged": self.converged}
        plain = {"tables": tables, "findings": as_records(self.findings)}
        return json.dumps(head | vars(self) | plain, allow_nan=False) + "\n"

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        """The inverse of `to_json`, for every format up to FORMAT_VERSION."""
        fields = {k: v for k, v in document.items() if k not in ("format_version", "converged")}
        fields["tables"] = {
            name: pd.DataFrame([{k: _loose(v) for k, v in row.items()} for row in rows])
            for name, rows in document["tables"].items()
        }
        fields["findings"] = tuple(Finding(**each) for each in document.get("findings", ()))
        if document["format_version"] == 1 and "ices_advice" in fields["values"]:
            added = {"interim_years": 0, "ices_rule": EARLIER_RULE}
            fields["values"] = fields["values"] | added | dict.fromkeys(_NOT_IN_FORMAT_1)
            fields["tables"]["largest_catch"]["p_collapse"] = math.nan
        return cls(**fields)

    def of(self, source: Posterior) -> Self:
        """Itself, unless it was made from something else."""
        if self.fingerprint != fingerprint(source):
            raise InputError(
                "That result comes from another fit, or from an ensemble. "
                "Give the report only results that were made from its own fit."
            )
        return self


class Result:
    """Prints as its warnings and its `_blocks`, which are paragraphs and tables of text."""

    _record: Record

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The serious findings, and the cautions that bear directly on the advised catch."""
        return self._record.findings

    def _blocks(self) -> list[str | pd.DataFrame]:
        raise NotImplementedError

    def _warnings(self) -> list[str]:
        record = self._record
        return [*filter(None, [record.alarm]), *map(labelled, shown_findings(record))]

    def __repr__(self) -> str:
        return "\n\n".join(b if isinstance(b, str) else b.to_string() for b in blocks_of(self))

    def _repr_html_(self) -> str:
        parts = [f'<p style="color:#b2182b">{escape(each)}</p>' for each in self._warnings()]
        parts += (
            f"<p>{escape(b)}</p>" if isinstance(b, str) else b.to_html() for b in self._blocks()
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def carried(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Those that must be read beside advice."""
    return tuple(each for each in findings if each.grade == SERIOUS or each.code in _ON_THE_CATCH)


def shown_findings(record: Record) -> list[Finding]:
    """The findings to show. A failure to converge has its own alarm."""
    return without_verdict(record.findings)


def record_of(result: Result) -> Record:
    return result._record


def blocks_of(result: Result) -> list[str | pd.DataFrame]:
    return [*result._warnings(), *result._blocks()]


def with_findings(result: Kind, findings: Iterable[Finding]) -> Kind:
    """A copy that carries what it should of `findings`, those of a fit and its checks."""
    carrying = copy(result)
    carrying._record = replace(result._record, findings=carried(findings))
    return carrying


def strict(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "inf"
    return value


def _loose(value: Any) -> Any:
    return math.nan if value is None else math.inf if value == "inf" else value
