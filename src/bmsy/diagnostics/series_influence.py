"""The influence of each series, from refits without it."""

from functools import partial

import pandas as pd

from bmsy.diagnostics.refits import (
    CONVERGED,
    Refitter,
    against_full,
    left_out,
    none_usable,
    status_paths,
)
from bmsy.diagnostics.result import FLAG, NOT_RUN, PASS, Outcome, listed
from bmsy.diagnostics.subsets import without_series
from bmsy.formats import figure
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import LABELS


def run_without_each(fit: Fit, refitter: Refitter) -> pd.DataFrame:
    """The status paths of the refits that converged, each under the series it is `without`."""
    paths = []
    for name in fit.stock.series_names:
        subset = partial(without_series, fit.stock, fit.spec, name)
        if refit := refitter.run("without_series", f"fit without {name}", subset).fit:
            paths.append(status_paths(refit).assign(without=name))
    return pd.concat(paths, ignore_index=True) if paths else pd.DataFrame()


def influence(paths: pd.DataFrame, full: pd.DataFrame, log: pd.DataFrame) -> Outcome:
    if outcome := none_usable(log):
        return outcome
    last = paths[paths["year"] == full["year"].max()]
    details = against_full(last[["without", *last.columns.drop("without")]], full)
    details = details.drop(columns="year")
    row = details.loc[details["relative_change"].abs().idxmax()]
    most = (
        f"without {row['without']}, {LABELS[row['quantity']]} goes from {figure(row['full'])} "
        f"to {figure(row['median'])}"
    )
    if len(decisive := details.loc[details["outside"], "without"].unique()):
        message = (
            f"The final status leaves its 95% interval when {listed(decisive)} "
            f"{'is' if len(decisive) == 1 else 'are each'} dropped; {most}."
        )
        return Outcome(FLAG, message + left_out(log), details)
    if (log["outcome"] != CONVERGED).any():
        # The series that holds the fit together is the likeliest to be among those missing.
        message = f"The influence of some series is unknown; of the rest, {most}."
        return Outcome(NOT_RUN, message + left_out(log), details)
    message = f"The final status stays in its 95% interval whichever series is dropped; {most}."
    return Outcome(PASS, message, details)
