"""The tables of advice, as CSV."""

from typing import Any

import pandas as pd

from bmsy.advice import advised, wording
from bmsy.advice.outcomes import MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, record_of, shown_findings
from bmsy.findings import CAUTION, SERIOUS, Grade, graded
from bmsy.report.tables import csv_text, verdict


def projection_tables(projection: Projection) -> dict[str, str]:
    record = record_of(projection)
    matrices = {name: wording.matrix(record, name) for name in (*MATRICES, *wording.risks(record))}
    values = record.values
    tables = {
        "summary": record.tables["summary"],
        "advice": advice_table(record),
        "kobe": pd.concat(matrices, names=["matrix"]).reset_index(),
        "probabilities": record.tables["probabilities"],
        "trajectories": projection.trajectories(),
    }
    constant = dict(zip(matrices["green"].index, values["constant_catches"], strict=True))
    texts = {}
    for name, table in tables.items():
        catch = {"constant_catch": table["policy"].map(constant)} if "policy" in table else {}
        table = marked_as_scenario(table.assign(**catch), record).assign(**_verdict(record))
        # The trajectories cannot be written again when a later check finds something.
        texts[name] = csv_text(table) if name == "trajectories" else record_csv(table, record)
    return texts


def marked_as_scenario(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """A table of changed productivity must not pass for one of the fit."""
    values = record.values
    marks = {name: values[name] for name in ("r_factor", "K_factor") if values[name] != 1}
    for name, given in values.get("covariates", {}).items():
        marks[f"covariate[{name}]"] = " ".join(f"{each:g}" for each in given)
    return table.assign(**marks)


def advice_table(record: Record) -> pd.DataFrame:
    table = marked_as_scenario(_advice(record), record).assign(**_verdict(record))
    return table.assign(**_beside(record, table["catch"]))


def record_csv(table: pd.DataFrame, record: Record) -> str:
    """Each row says if the fit converged, and has the serious findings if there are any."""
    serious = _findings(record, SERIOUS)
    table = table.assign(**_verdict(record))
    return csv_text(table.assign(serious=serious) if serious else table)


def _verdict(record: Record) -> dict[str, bool]:
    return verdict(record.converged, record.approximate)


def _findings(record: Record, grade: Grade) -> str:
    return " ".join(map(str, graded(shown_findings(record), grade)))


def _advice(record: Record) -> pd.DataFrame:
    values, largest = record.values, record.tables["largest_catch"][["probability", "catch"]]
    rules = {
        "largest_catch": largest.assign(goal=values["goal"], by=values["by"]),
        "ices": pd.DataFrame({"catch": [values["ices_advice"]]}),
    }
    table = pd.concat(rules, names=["rule", None]).reset_index("rule")
    return table.assign(first_year=values["advice_year"]).astype({"by": "Int64"})


def _beside(record: Record, catches: pd.Series) -> dict[str, Any]:
    """The columns that put the advised catches in their place."""
    values = record.values
    return {
        "last_catch": values["last_catch"],
        "largest_past_catch": values["largest_past_catch"],
        "p_collapse": [*record.tables["largest_catch"]["p_collapse"], values["ices_p_collapse"]],
        "caution": [advised.outdated(record) or advised.far_above(record, c) for c in catches],
        "fit_cautions": _findings(record, CAUTION),
    }
