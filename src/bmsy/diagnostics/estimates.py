"""Checks that the estimates themselves are usable."""

import numpy as np
import pandas as pd

from bmsy.diagnostics.result import FLAG, PASS, STATUS, Outcome, listed
from bmsy.formats import figure
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.cautions import WIDEST_STATUS
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import inputs_of
from bmsy.posterior.tables import LABELS

_PEAK_LIMITS = (0.1, 0.9)


def convergence(fit: Fit) -> Outcome:
    details = fit.convergence.table().rename_axis("quantity").reset_index()
    return Outcome(PASS if fit.converged else FLAG, str(fit.convergence), details)


def production_curve(fit: Fit) -> Outcome:
    peaks = fit.posterior["b_msy"] / fit.posterior["K"]
    if inputs_of(fit).form.stochastic_points:  # that B_MSY is not the top of the curve
        peaks = PosteriorEquations(inputs_of(fit), fit.posterior).bmsy_over_k
    peak = float(np.median(peaks))
    inside = _PEAK_LIMITS[0] <= round(peak, 9) <= _PEAK_LIMITS[1]
    fixed = "" if inputs_of(fit).form.of("shape")[0].free else "fixed at "
    message = (
        f"B_MSY/K is {fixed}{figure(peak)}, {'within' if inside else 'outside'} "
        f"{_PEAK_LIMITS[0]} to {_PEAK_LIMITS[1]}."
    )
    return Outcome(PASS if inside else FLAG, message, pd.DataFrame([{"bmsy_over_k": peak}]))


def width(fit: Fit) -> Outcome:
    details = fit.summary().loc[list(STATUS), ["lower", "upper"]].reset_index()
    details = details[details["upper"] > 0]  # F is exactly zero in a year without catch
    details = details.assign(ratio=details["upper"] / details["lower"])
    wide = details[details["ratio"] > WIDEST_STATUS]
    shown = details if wide.empty else wide
    ratios = listed(f"{figure(r.ratio)} for {LABELS[r.quantity]}" for r in shown.itertuples())
    message = (
        f"In {fit.stock.years[-1]} the ratio of the upper to the lower 95% limit is {ratios}. "
        f"That is {'within' if wide.empty else 'above'} the accepted ratio of {WIDEST_STATUS}."
    )
    return Outcome(PASS if wide.empty else FLAG, message, details)
