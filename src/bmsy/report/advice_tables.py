"""A projection's tables, as CSV."""

import pandas as pd

from bmsy.advice import wording
from bmsy.advice.outcomes import MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import record_of
from bmsy.report.tables import csv_text


def projection_tables(projection: Projection) -> dict[str, str]:
    record = record_of(projection)
    matrices = {name: wording.matrix(record, name) for name in (*MATRICES, "below_limit")}
    values = record.values
    largest = record.tables["largest_catch"].assign(goal=values["goal"], by=values["by"])
    ices = pd.DataFrame({"catch": [values["ices_advice"]]})
    advice = pd.concat({"largest_catch": largest, "ices": ices}, names=["rule", None])
    tables = {
        "summary": record.tables["summary"],
        "advice": advice.reset_index("rule")
        .assign(first_year=values["advice_year"])
        .astype({"by": "Int64"}),
        "kobe": pd.concat(matrices, names=["matrix"]).reset_index(),
        "probabilities": record.tables["probabilities"],
        "trajectories": projection.trajectories(),
    }
    constant = dict(zip(matrices["green"].index, values["constant_catches"], strict=True))
    # A table of a scenario must not pass for one of the fit.
    factors = {name: values[name] for name in ("r_factor", "K_factor") if values[name] != 1}
    texts = {}
    for name, table in tables.items():
        catch = {"constant_catch": table["policy"].map(constant)} if "policy" in table else {}
        texts[name] = csv_text(table.assign(**catch, **factors), record)
    return texts
