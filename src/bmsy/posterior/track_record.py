"""Where full assessments put the status of stocks whose data and fit looked like this one.

A Student-t regression, printed in docs/trust.md. benchmarks/track_record.py fits its coefficients.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bmsy.posterior.cautions import absurd_size, span
from bmsy.posterior.interface import is_altered
from bmsy.posterior.tables import flat
from bmsy.spec.cautions import first_catches
from bmsy.spec.distributions import LogNormal
from bmsy.spec.resolve import drifting_groups, series_priors

if TYPE_CHECKING:
    from bmsy.posterior.fit import Fit

QUANTITIES = ("b_over_bmsy", "f_over_fmsy")
COEFFICIENTS = Path(__file__).with_suffix(".json")
DEGREES_OF_FREEDOM = 4
FEATURES = {
    "b_width": "the width of the interval for B/B_MSY",
    "f_width": "the width of the interval for F/F_MSY",
    "start": "the size of the first catches",
    "years": "the number of years",
    "f_msy": "F_MSY",
    "process_sd": "the process error",
    "easing": "the fall in the harvest rate",
}
UNCONVERGED = "it did not converge"
STALE_YEARS = 3
# The log-sd of a prior on K or MSY. The default's is 0.83.
NARROW_SIZE = 0.5
# How far beyond its learned range a term may lie without a remark, as a share of that range.
MARGIN = 0.15


@dataclass(frozen=True)
class TrackRecord:
    """`table` has a row for each quantity to which the track record applies, and the columns
    median, lower, upper and p_below_one. With no row, `reasons` says why; otherwise it says how
    the fit is unlike those that were learned from."""

    table: pd.DataFrame
    reasons: tuple[str, ...]


def track_record_of(fit: "Fit", learned: Mapping[str, Any] | None = None) -> TrackRecord:
    """`learned` stands in for the shipped coefficients, for cross-validation."""
    if not fit.stock.series:
        return TrackRecord(pd.DataFrame(), ("it has no abundance index",))
    if absurd_size(fit.stock, fit.posterior):
        return TrackRecord(pd.DataFrame(), ("its estimate of the stock's size is not plausible",))
    learned = learned or _shipped()
    values = features(fit)
    if not np.isfinite(values["b_over_bmsy"]) or np.isnan(list(values.values())).any():
        return TrackRecord(pd.DataFrame(), ("its draws are not usable",))
    # After a year without catch F is zero, and needs no second opinion.
    rows = {q: predict(q, values, learned) for q in QUANTITIES if np.isfinite(values[q])}
    outside = [
        f"{FEATURES.get(name, 'the estimated status')} is outside their range"
        for name, (low, high) in learned["ranges"].items()
        if np.isfinite(values["f_over_fmsy"]) or name not in ("f_over_fmsy", "easing")
        if max(low - values[name], values[name] - high) > MARGIN * (high - low)
    ]
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")
    return TrackRecord(table, tuple(dict.fromkeys([*_unlike(fit), *outside])))


def chance_below(row: pd.Series, threshold: float) -> float:
    """The probability, by a row of a track record, that its quantity is below `threshold`."""
    from scipy.special import stdtr, stdtrit

    scale = np.log(row["upper"] / row["median"]) / stdtrit(DEGREES_OF_FREEDOM, 0.975)
    return float(stdtr(DEGREES_OF_FREEDOM, np.log(threshold / row["median"]) / scale))


def features(fit: "Fit") -> dict[str, float]:
    """The log medians of status, and FEATURES."""
    posterior = fit.posterior
    last = {name: flat(posterior[name])[:, -1] for name in (*QUANTITIES, "biomass")}
    harvest = np.median(flat(posterior["harvest_rate"]), axis=0)
    f_msy = flat(posterior["f_msy"])
    with np.errstate(all="ignore"):
        logged = {name: np.median(last[name]) for name in QUANTITIES} | {
            "b_width": np.log(span(last["b_over_bmsy"])),
            # F/F_MSY for a catch of 1, so that a catch of zero has a width too.
            "f_width": np.log(span(1 / (last["biomass"] * f_msy))),
            "years": harvest.size,
            "f_msy": np.median(f_msy),
            "process_sd": np.median(posterior["process_sd"]),
            "easing": harvest[-1] / harvest.max(),
        }
        values = {name: float(np.log(value)) for name, value in logged.items()}
    return values | {"start": first_catches(fit.stock)}


def predict(
    quantity: str, values: Mapping[str, float], learned: Mapping[str, Any]
) -> dict[str, float]:
    from scipy.special import stdtr, stdtrit  # slow to import, and opening a fit does not need it

    # The fit's own estimate is never clipped: a more extreme one must stay more extreme.
    terms = {name: np.clip(values[name], *learned["ranges"][name]) for name in FEATURES}
    terms |= {"constant": 1, "estimate": values[quantity]}
    centre, log_scale = (
        sum(weight * terms[name] for name, weight in learned[quantity][part].items())
        for part in ("centre", "log_scale")
    )
    scale = np.exp(log_scale)
    reach = stdtrit(DEGREES_OF_FREEDOM, 0.975) * scale
    return {
        "median": float(np.exp(centre)),
        "lower": float(np.exp(centre - reach)),
        "upper": float(np.exp(centre + reach)),
        "p_below_one": float(stdtr(DEGREES_OF_FREEDOM, -centre / scale)),
    }


def _unlike(fit: "Fit") -> list[str]:
    stock, spec = fit.stock, fit.spec
    by_series = series_priors(stock, spec)
    unseen = stock.years[-1] - int(max(series.time[-1] for series in stock.series))
    differences = {
        UNCONVERGED: not fit.converged,
        f"its index ends {unseen} years before its catches": unseen > STALE_YEARS,
        "it has a prior on status": bool(spec.priors.on_status()),
        "it has a prior on q": any(q != "flat" for q in by_series["q"].values()),
        "its prior nearly fixes the stock's size": any(
            not isinstance(prior, LogNormal) or prior.parameters[1] < NARROW_SIZE
            for prior in (spec.priors.K, spec.priors.msy)
            if prior not in (None, "flat")
        ),
        "its model is extended": is_altered(fit),
        "it is a mode, and not a posterior": spec.sampling.method == "mode",
        "its F follows a random walk": spec.walks,
        "its reference points are stochastic": spec.reference_points == "stochastic",
        "it has a change of regime": spec.regime_year is not None,
        "its productivity changes from year to year": bool(
            spec.r_covariates or spec.K_covariates or spec.priors.r_drift_sd
        ),
        "its catchability changes from year to year": bool(
            spec.q_covariates or drifting_groups(stock, spec)
        ),
        "it has other estimates of F or status": bool(stock.estimates),
        "it has under-reported catches": spec.catch_error == "under-reported",
        "its index is not taken as proportional to biomass": any(
            prior != neutral
            for name, neutral in (("creep", 0), ("hyperstability", 1))
            for prior in by_series.get(name, {}).values()
        ),
    }
    return [text for text, holds in differences.items() if holds]


@cache
def _shipped() -> dict[str, Any]:
    return json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
