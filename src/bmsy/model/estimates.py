"""Estimates of F or of status from other sources: ln(estimate) ~ Normal(ln(model's value), se).

A prior on status has the same equation, so the two share their arrays' layout.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock
from bmsy.theory.production import Values

if TYPE_CHECKING:
    from bmsy.model.equations import Equations

STATUS, ESTIMATE = "status", "estimate"


def status_inputs(stock: Stock, spec: Spec) -> dict[str, np.ndarray]:
    """The arrays of the priors on status, and of the estimates, series after series."""
    priors = [(name, year, *prior.parameters) for name, year, prior in spec.priors.on_status()]
    estimates = [
        (each.quantity, *row)
        for each in stock.estimates
        for row in zip(each.years, np.log(each.value), each.se, strict=True)
    ]
    return _arrays(STATUS, priors, stock, spec) | _arrays(ESTIMATE, estimates, stock, spec)


def _arrays(kind: str, rows: Sequence[tuple], stock: Stock, spec: Spec) -> dict[str, np.ndarray]:
    if not rows:
        return {}
    quantity, year, mu, sd = map(np.array, zip(*rows, strict=True))
    year = year - stock.years[0]
    arrays = {"year": year, "state": year * spec.steps, "mu": mu, "sd": sd}
    arrays["is_fishing"] = 1.0 * np.isin(quantity, ("f", "f_over_fmsy"))
    arrays |= {f"is_{name}": 1.0 * (quantity == name) for name in ("b_over_bmsy", "f_over_fmsy")}
    return {f"{kind}_{key}": value for key, value in arrays.items()}


def log_quantity(model: "Equations", kind: str) -> Values:
    """ln of the model's value for each prior on status, or for each estimate."""
    data, xp = model.data, model.xp
    at, is_f = data[f"{kind}_state"], data[f"{kind}_is_fishing"]
    b_msy, f_msy, _ = model.reference_points(at)
    of_biomass = model.states[..., at] - model.log_regime("K", at)
    of_biomass = of_biomass - data[f"{kind}_is_b_over_bmsy"] * xp.log(b_msy)
    # The sum keeps the logarithm finite for a value of biomass in a year without catch.
    of_fishing = xp.log(model.fishing.yearly_rate[..., data[f"{kind}_year"]] + (1 - is_f))
    of_fishing = of_fishing - data[f"{kind}_is_f_over_fmsy"] * xp.log(f_msy)
    return (1 - is_f) * of_biomass + is_f * of_fishing
