"""The report's section on catch advice."""

from functools import partial
from typing import Any

import pandas as pd
from markupsafe import Markup

from bmsy.advice import advised, wording
from bmsy.advice.outcomes import BAND_NAMES, MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, record_of, shown_findings
from bmsy.findings import SERIOUS, graded
from bmsy.plots.advice import F_CEILING, SHADES, fan
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.interface import Posterior, name_of
from bmsy.report.parts import Section, figure, render

# Years in one table, so that it fits on a printed page.
_COLUMNS = 15
_CAPTIONS = {
    "b_over_bmsy": "B/B_MSY, with 50% and 95% bands. The policies start at the dotted line.",
    "f_over_fmsy": "F/F_MSY. The rate of a collapsing stock may run off the top.",
    "biomass": "Biomass at the start of each year.",
    "catch": "The catch taken. A constant catch fans out where the stock cannot yield it.",
}


def section(source: Posterior, result: Projection) -> Section:
    record_of(result).of(source)
    return _section(result)


def projection_page(source: Posterior, projection: Projection) -> str:
    """For a projection that is saved apart from a report."""
    pooled = f"Pooled from {', '.join(source.names)}" if isinstance(source, Ensemble) else ""
    return render(
        "page.html",
        title="Projection of an ensemble" if pooled else "Projection",
        subtitle=pooled or name_of(source),
        alarm=record_of(projection).alarm,
        sections=[section(source, projection)],
    )


def _section(projection: Projection) -> Section:
    record = record_of(projection)
    figures = [
        figure(partial(fan, projection, quantity=name), caption)
        for name, caption in _CAPTIONS.items()
    ]
    body = render(
        "projection.html",
        record=record,
        advice=advised.sentences(record),
        context=advised.context(record),
        outdated=advised.outdated(record),
        largest=advised.largest_table(record),
        goal=wording.goal(record),
        summary=wording.summary_table(record),
        key=wording.summary_key(record),
        matrices={wording.matrix_title(record, n): _blocks(record, n) for n in MATRICES},
        risk={wording.matrix_title(record, "below_limit"): _blocks(record, "below_limit")},
        shades=SHADES,
        bands=wording.BANDS,
        figures=Markup().join(figures),
        slider=_slider(record),
    )
    return Section("Catch advice", body)


def _blocks(record: Record, name: str) -> list[pd.DataFrame]:
    """A matrix as cells of text and shade, cut into pieces that fit the page."""
    cells = wording.matrix(record, name).map(
        lambda chance: (wording.cell(chance, name), wording.band(chance) * (name in MATRICES))
    )
    return [cells.iloc[:, i : i + _COLUMNS] for i in range(0, cells.shape[1], _COLUMNS)]


def _slider(record: Record) -> dict[str, Any] | None:
    """Everything that the script shows, so that it has nothing to compute but positions."""
    summary, chances = record.tables["summary"], record.tables["probabilities"]
    if len(summary) < 2:
        return None
    past, ahead = record.tables["history"], record.tables["bands"]
    rows = {name: wording.matrix_title(record, name) for name in (*MATRICES, "below_limit")}
    rows |= {"shortfall": "P(shortfall so far)", "collapse": "P(collapse so far)"}
    shown = {row: wording.some_years(wording.matrix(record, row), _COLUMNS) for row in rows}
    years = chances["year"].unique().tolist()
    panels = {"b_over_bmsy": "B/B_MSY", "f_over_fmsy": "F/F_MSY"}

    def bands(table: pd.DataFrame) -> list[list[list[float]]]:
        chosen = (table.loc[table["quantity"] == name, BAND_NAMES] for name in panels)
        return [each.round(3).values.T.tolist() for each in chosen]

    def top(name: str) -> float:
        before, after = (t.loc[t["quantity"] == name, "upper"].max() for t in (past, ahead))
        return 1.05 * max(1.2, before, min(after, F_CEILING) if name == "f_over_fmsy" else after)

    steps, catches = [], record.values["constant_catches"]
    for name, catch in zip(summary["policy"], catches, strict=True):
        green = wording.cell(shown["green"].loc[name].iloc[-1], "green")
        steps.append(
            {
                "name": name if catch is None else f"{name} {record.unit}".strip(),
                "verdict": f"Green in {years[-1]} with a probability of {green}%.",
                "bands": bands(ahead[ahead["policy"] == name]),
                "cells": [
                    [wording.cell(chance, row) for chance in shown[row].loc[name]] for row in rows
                ],
            }
        )
    # Start at the last of the catches that meet the goal, or else at the first policy.
    table = record.tables["largest_catch"].set_index("probability")
    largest = table.loc[record.values["probability"], "catch"]
    safe = [i for i, catch in enumerate(catches) if catch is not None and catch <= largest]
    return {
        "label": "Policy" if None in catches else "Catch",
        "start": safe[-1] if safe else 0,
        "rows": list(rows.values()),
        "panels": [{"label": label, "top": top(name)} for name, label in panels.items()],
        "pastYears": past["year"].unique().tolist(),
        "past": bands(past),
        "years": years,
        "columns": shown["green"].columns.tolist(),
        "steps": steps,
        "converged": record.converged,
        "serious": bool(graded(shown_findings(record), SERIOUS)),
    }
