"""Retrospective analysis: does the estimate for a year change as later years are added?"""

from functools import partial

import pandas as pd

from bmsy.diagnostics import statistics
from bmsy.diagnostics.refits import Refitter, against_full, left_out, none_usable, status_paths
from bmsy.diagnostics.result import FLAG, PASS, STATUS, Outcome, listed, verdicts
from bmsy.diagnostics.subsets import peel
from bmsy.formats import year_list
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import LABELS


def peel_years(fit: Fit, peels: int) -> list[int]:
    """The last year of each peel."""
    return [int(year) for year in fit.stock.years[-2::-1][:peels]]


def run_peels(fit: Fit, years: list[int], refitter: Refitter) -> pd.DataFrame:
    """The status paths of the peels that converged. `peel` is the last year of each."""
    paths = []
    for year in years:
        refit = refitter.run("peels", f"peel to {year}", partial(peel, fit.stock, fit.spec, year))
        if refit.fit:
            paths.append(status_paths(refit.fit).assign(peel=year))
    return pd.concat(paths, ignore_index=True) if paths else pd.DataFrame()


def mohns_rho(
    peels: pd.DataFrame, full: pd.DataFrame, log: pd.DataFrame, limits: tuple[float, float]
) -> Outcome:
    if outcome := none_usable(log):
        return outcome
    finals, rows = _finals(peels, full), []
    for quantity in STATUS:
        mine = finals[finals["quantity"] == quantity]
        rho = statistics.mohns_rho(mine["median"].to_numpy(), mine["full"].to_numpy())
        rows.append((quantity, len(mine), rho))
    details = pd.DataFrame(rows, columns=["quantity", "peels", "rho"])
    known = details["rho"].notna()
    details["status"] = verdicts(~details["rho"].between(*limits), known)
    values = listed(f"{r.rho:+.3f} for {LABELS[r.quantity]}" for r in details[known].itertuples())
    outside = [LABELS[name] for name in details.loc[details["status"] == FLAG, "quantity"]]
    place = f"outside this range for {listed(outside)}" if outside else "within this range"
    used = peels["peel"].nunique()
    idle = sorted(set(peels["peel"]) - set(finals.loc[finals["quantity"] == STATUS[1], "peel"]))
    message = (
        f"Over {used} peel{'s' * (used > 1)} rho is {values}. The accepted range is "
        f"{limits[0]:g} to {limits[1]:g}, and rho is {place}.{left_out(log)}"
        + f" F has no relative error in {year_list(idle)}, when the catch was zero."
        * bool(idle)
    )
    return Outcome(FLAG if outside else PASS, message, details)


def within_bands(peels: pd.DataFrame, full: pd.DataFrame, log: pd.DataFrame) -> Outcome:
    if outcome := none_usable(log):
        return outcome
    details = _finals(peels, full).drop(columns="year")
    strays = [
        f"{LABELS[quantity]} in {year_list(sorted(years))}"
        for quantity, years in details[details["outside"]].groupby("quantity")["peel"]
    ]
    message = (
        f"Peels end outside the full fit's 95% interval for {listed(strays)}."
        if strays
        else "Every peel ends inside the full fit's 95% interval."
    )
    return Outcome(FLAG if strays else PASS, message + left_out(log), details)


def _finals(peels: pd.DataFrame, full: pd.DataFrame) -> pd.DataFrame:
    last = peels[peels["year"] == peels["peel"]]
    return against_full(last[["peel", *last.columns.drop("peel")]], full)
