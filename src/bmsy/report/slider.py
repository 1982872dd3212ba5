"""The numbers behind the slider that tries each policy, on a screen."""

from typing import Any

import numpy as np
import pandas as pd

from bmsy.advice import wording
from bmsy.advice.outcomes import BAND_NAMES, MATRICES
from bmsy.advice.record import Record, shown_findings
from bmsy.findings import SERIOUS, graded
from bmsy.plots.advice import F_CEILING, recent_past

_COLUMNS = 15


def slider_values(record: Record) -> dict[str, Any] | None:
    """Everything that the script shows, so that it has nothing to compute but positions."""
    summary, chances = record.tables["summary"], record.tables["probabilities"]
    # The draws of a fit that is far from converged can overflow.
    if len(summary) < 2 or not np.isfinite(record.tables["bands"][BAND_NAMES].values).all():
        return None
    past, ahead = recent_past(record), record.tables["bands"]
    rows = {
        name: wording.matrix_title(record, name) for name in (*MATRICES, *wording.risks(record))
    }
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
                "name": name if catch is None else _with_unit(name, record.unit),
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
        "adviceYear": record.values["advice_year"],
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


def _with_unit(name: str, unit: str) -> str:
    catch, bracket, mark = name.partition(" (")
    return f"{catch} {unit}".strip() + bracket + mark
