"""`bmsy check`: what was read and assumed, without fitting."""

import json
import math
import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli.arguments import Source
from bmsy.cli.data_options import data_options
from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding, as_records, graded

if TYPE_CHECKING:
    from bmsy.stock.stock import Series, Stock


@data_options
def check(
    source: Source,
    data: dict[str, Any],
    as_json: Annotated[bool, typer.Option("--json", help="Print every value, as JSON.")] = False,
    priors: Annotated[
        bool, typer.Option("--priors", help="Also show the priors, and what they imply.")
    ] = False,
) -> None:
    """Show what was read and assumed, without fitting."""
    from bmsy.spec.cautions import findings_before_fit
    from bmsy.spec.resolve import resolve
    from bmsy.spec.scenarios import variations
    from bmsy.spec.source import read_assessment

    stock, spec = read_assessment(source, **data)
    if stock.series or priors:
        resolve(stock, spec)  # raises if the specification names what the data lack
    findings = findings_before_fit(stock, spec)
    document, lines = _as_dict(stock, findings), _as_lines(stock, findings)
    if scenarios := variations(source, stock, spec, data):
        lines += ["", f"Scenarios: {', '.join(scenarios)}"]
    if priors:
        from bmsy.posterior.prior_check import prior_predictive

        implied = prior_predictive(stock, spec)
        lines += ["", repr(implied)]
        document["prior_predictive"] = {
            "impossible": implied.impossible,
            "estimates": implied.summary.to_dict(orient="index"),
        }
    typer.echo(json.dumps(document, allow_nan=False) if as_json else "\n".join(lines))


def _as_dict(stock: "Stock", findings: tuple[Finding, ...]) -> dict[str, Any]:
    from bmsy.stock.cautions import as_cautions

    def numbers(values: Any) -> list[float | None] | None:
        return None if values is None else [None if math.isnan(v) else v for v in values.tolist()]

    return {
        "years": stock.years.tolist(),
        "catch": numbers(stock.catch),
        "series": {
            s.name: {"time": numbers(s.time), "value": numbers(s.value), "se": numbers(s.se)}
            for s in stock.series
        },
        "notes": [*stock.notes, *as_cautions(findings), *map(str, graded(findings, SERIOUS))],
        "findings": as_records(findings),
    }


def _as_lines(stock: "Stock", findings: tuple[Finding, ...]) -> list[str]:
    known = sum(not math.isnan(catch) for catch in stock.catch)
    rows = [
        ("", "Years", "Values", "Range", "Log-scale SE"),
        ("Catch", f"{stock.years[0]}-{stock.years[-1]}", str(known), _range(stock.catch), ""),
        *map(_series_row, stock.series),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [stock.name, ""] if stock.name else []
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    width = min(shutil.get_terminal_size().columns, 100)
    for title, grade in (("Notes", NOTE), ("Warnings", CAUTION), ("SERIOUS findings", SERIOUS)):
        items = [str(finding) for finding in findings if finding.grade == grade]
        lines += ["", title] if items else []
        for item in items:
            lines += textwrap.wrap(
                item, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
    return lines


def _series_row(series: "Series") -> tuple[str, str, str, str, str]:
    years = f"{series.time[0]:.6g}-{series.time[-1]:.6g}"
    se = "none" if series.se is None else _range(series.se)
    return f"Index {series.name}", years, str(series.time.size), _range(series.value), se


def _range(values: Any) -> str:
    known = [value for value in values if not math.isnan(value)]
    # No thousands separators: this is where a user checks that 1,234 was read as meant.
    ends = [f"{v:.0f}" if 1000 <= v < 1e12 else f"{v:.4g}" for v in (min(known), max(known))]
    return " to ".join(dict.fromkeys(ends))
