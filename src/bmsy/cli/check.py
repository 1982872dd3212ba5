"""`bmsy check`: what was read and assumed, without fitting."""

import json
import math
import shutil
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli.arguments import Source
from bmsy.cli.data_options import data_options
from bmsy.errors import InputError
from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding, as_records, graded

if TYPE_CHECKING:
    from bmsy.stock.stock import Series, Stock

_EVIDENCE = {
    "setting": "your setting",
    "format": "the file's format",
    "name": "its name or contents",
    "table": "the table that it is in",
}


@data_options
def check(
    source: Source,
    data: dict[str, Any],
    as_json: Annotated[bool, typer.Option("--json", help="Print every value, as JSON.")] = False,
    priors: Annotated[
        bool, typer.Option("--priors", help="Also show the priors, and what they imply.")
    ] = False,
    write: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a new specification that pins the guesses."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the data, as .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Show what was read and assumed, without fitting."""
    from bmsy.reading.plan.outline import outline
    from bmsy.spec.cautions import findings_before_fit
    from bmsy.spec.resolve import resolve
    from bmsy.spec.scenarios import variations
    from bmsy.spec.source import read_with_plan

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: give a name that ends in .png, .svg or .pdf.")
    stock, spec, plan, settings = read_with_plan(source, data)
    if stock.series or priors:
        resolve(stock, spec)  # raises if the specification names what the data lack
    findings = findings_before_fit(stock, spec)
    records = outline(plan)
    document = _as_dict(stock, findings) | {"plan": records}
    lines = _as_lines(stock, records, findings)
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
    if write:
        from bmsy.spec.pinning import write_pinned

        write_pinned(write, source, stock, plan, settings)
        lines += ["", f"The specification, with the guesses pinned, is in {write}"]
    if plot:
        _draw(stock, plot)
        lines += ["", f"The figure is in {plot}"]
    typer.echo(json.dumps(document, allow_nan=False) if as_json else "\n".join(lines))


def _draw(stock: "Stock", path: Path) -> None:
    from matplotlib.figure import Figure

    from bmsy import plots
    from bmsy.files import writing

    canvas = Figure(figsize=(9, 6), layout="constrained")
    plots.data(stock, ax=canvas.subplots())
    with writing(path) as draft:
        canvas.savefig(draft, dpi=150)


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


def _as_lines(
    stock: "Stock", plan: list[dict[str, Any]], findings: tuple[Finding, ...]
) -> list[str]:
    known = sum(not math.isnan(catch) for catch in stock.catch)
    rows = [
        ("", "Years", "Values", "Range", "Log-scale SE"),
        ("Catch", f"{stock.years[0]}-{stock.years[-1]}", str(known), _range(stock.catch), ""),
        *map(_series_row, stock.series),
        *_other_rows(stock),
    ]
    lines = [stock.name, ""] if stock.name else []
    lines += _aligned(rows)
    if seasonal := stock.seasonal_catch:
        lines.append(f"The catch is also kept in {seasonal.per_year} parts of each year.")
    for table in dict.fromkeys(record["table"] for record in plan):
        lines += ["", f"Plan for {table}", *_plan_lines([r for r in plan if r["table"] == table])]
    width = min(shutil.get_terminal_size().columns, 100)
    for title, grade in (("Notes", NOTE), ("Warnings", CAUTION), ("SERIOUS findings", SERIOUS)):
        items = [str(finding) for finding in findings if finding.grade == grade]
        lines += ["", title] if items else []
        for item in items:
            lines += textwrap.wrap(
                item, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
    return lines


def _plan_lines(records: list[dict[str, Any]]) -> list[str]:
    rows: list[tuple[str, ...]] = [("Column", "Role", "Series", "Time", "Unit", "Evidence")]
    # The notes list them, and an export may have a hundred.
    unused = [r for r in records if r["role"] == "ignore" and r["evidence"] != "guess"]
    hidden = unused if len(unused) > 10 else []
    for record in (record for record in records if record not in hidden):
        series = record["series"]
        rows.append(
            (
                record["column"] or f"({record['position']})",
                "not used" if record["role"] == "ignore" else record["role"],
                ", ".join(series) if len(series) < 4 else f"{len(series)} series",
                ", ".join(record["time"]),
                record["unit"],
                _EVIDENCE.get(record["evidence"], f"GUESS: {record['reason']}"),
            )
        )
    return _aligned(rows) + [f"{len(hidden)} more columns are not used."] * bool(hidden)


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _series_row(series: "Series") -> tuple[str, str, str, str, str]:
    years = f"{series.time[0]:.6g}-{series.time[-1]:.6g}"
    se = "none" if series.se is None else _range(series.se)
    return f"Index {series.name}", years, str(series.time.size), _range(series.value), se


def _other_rows(stock: "Stock") -> list[tuple[str, str, str, str, str]]:
    def row(name: str, years: Any, values: Any, se: str) -> tuple[str, str, str, str, str]:
        return name, f"{min(years)}-{max(years)}", str(len(years)), _range(values), se

    rows = [row(f"Covariate {k}", v, v.values(), "") for k, v in stock.covariates.items() if v]
    return rows + [
        row(f"Estimates {each.name}", each.years, each.value, _range(each.se))
        for each in stock.estimates
    ]


def _range(values: Any) -> str:
    known = [value for value in values if not math.isnan(value)]
    # No thousands separators: this is where a user checks that 1,234 was read as meant.
    ends = [f"{v:.0f}" if 1000 <= v < 1e12 else f"{v:.4g}" for v in (min(known), max(known))]
    return " to ".join(dict.fromkeys(ends))
