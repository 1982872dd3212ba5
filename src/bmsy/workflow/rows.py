"""The table of a batch, from the files of its stocks."""

import json
from typing import Any

import pandas as pd

from bmsy.advice.record import Record
from bmsy.findings import SERIOUS, Finding, graded, without_verdict
from bmsy.report.tables import typed_batch_table
from bmsy.results import names
from bmsy.results.contents import Contents
from bmsy.workflow.jobs import Job

Row = dict[str, Any]
_ESTIMATES = ("msy", "b_over_bmsy", "f_over_fmsy", "depletion", "b_msy", "f_msy", "r", "K")
_COLUMNS = [
    *("stock", "status", "converged", "year", "unit"),
    *(f"{name}_{part}" for name in _ESTIMATES for part in ("median", "lower", "upper")),
    *("green", "yellow", "orange", "red", "seed", "folder", "reason", "cautions", "serious"),
    *("overfished", "overfishing"),
]
_OF_ADVICE = [
    *("advice_year", "largest_catch", "largest_catch_p_collapse", "ices_advice", "ices_p_collapse"),
    *("last_catch", "largest_past_catch"),
]


def results_table(rows: list[Row]) -> pd.DataFrame:
    advised = any(_OF_ADVICE[0] in row for row in rows)
    columns = [*_COLUMNS, *_OF_ADVICE * advised, "method"]
    return typed_batch_table(pd.DataFrame(rows, columns=columns))


def failed_row(job: Job, reason: str) -> Row:
    return {"stock": job.name, "status": "failed", "converged": False, "reason": reason}


def fitted_row(job: Job, contents: Contents) -> Row:
    assert job.plan is not None
    summary = json.loads(contents.files[names.SUMMARY])
    # The verdict on a fit that converged can name a second mode, which is no failure.
    reasons = [] if summary["converged"] else summary["convergence"]["causes"]
    reasons += [
        f"The scenario '{name}' did not converge."
        for name, folder in job.plan.folders.items()
        if not json.loads(contents.folder(folder).files[names.SUMMARY])["converged"]
    ]
    converged = summary["converged"] and not reasons
    findings = without_verdict(Finding(**each) for each in summary["findings"])
    return {
        "stock": job.name,
        "status": "converged" if converged else "not converged",
        "converged": converged,
        **{key: summary[key] for key in ("year", "unit", "seed")},
        **{
            f"{name}_{part}": value
            for name in _ESTIMATES
            for part, value in summary["estimates"][name].items()
        },
        **summary["kobe"],
        **{key: summary["headline"][key] for key in ("overfished", "overfishing")},
        "method": summary.get("method", job.plan.spec.sampling.method),
        "folder": job.folder,
        "reason": " ".join(reasons),
        "cautions": " ".join(summary["cautions"]),
        "serious": " ".join(map(str, graded(findings, SERIOUS))),
        **(_advice(contents) if job.plan.whole else {}),
    }


def _advice(contents: Contents) -> Row:
    record = Record.from_document(json.loads(contents.files[names.PROJECTION]))
    table = record.tables["largest_catch"].set_index("probability")
    catch, risk = table.loc[record.values["probability"], ["catch", "p_collapse"]]
    values = record.values | {"largest_catch": catch, "largest_catch_p_collapse": risk}
    return {name: values[name] for name in _OF_ADVICE}
