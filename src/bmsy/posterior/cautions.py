"""The findings that go with a fit, whether or not it converged."""

import numpy as np
import xarray as xr

from bmsy.findings import CAUTION, Finding
from bmsy.formats import percent, year_list
from bmsy.model.inputs import Inputs
from bmsy.model.results import PosteriorEquations
from bmsy.sampling.modes import two_modes
from bmsy.sampling.verdict import Convergence
from bmsy.spec.distributions import LogNormal
from bmsy.spec.resolve import scalar_priors
from bmsy.spec.spec import Spec
from bmsy.stock.cautions import data_findings, note_findings
from bmsy.stock.stock import Stock
from bmsy.theory.dynamics import MIN_SURVIVAL

# The share of draws from which leaning on the catch guard is reported.
GUARD_SHARE = 0.01
_NO_INDEX = Finding(
    "no_index",
    CAUTION,
    "There is no abundance index, so the answer mostly reflects the priors.",
    "Add a CPUE or survey series if there is one.",
)


def fit_findings(
    stock: Stock, spec: Spec, inputs: Inputs, posterior: xr.Dataset, verdict: Convergence
) -> list[Finding]:
    """All come from what a saved fit holds, so an older fit gets the present findings too."""
    found: list[Finding | None] = [
        _NO_INDEX if each.code == _NO_INDEX.code else each
        for each in data_findings(stock)
        if stock.series or each.code == _NO_INDEX.code
    ]
    with np.errstate(all="ignore"):
        found += [_guard(inputs, posterior), *_conflicts(spec, posterior)]
    if verdict.converged:
        last = posterior.isel(year=-1)
        found.append(
            two_modes({name: last[name].values for name in verdict.measures if name in last})
        )
    else:
        found.insert(0, verdict.finding)
    return [*filter(None, found), *note_findings(stock)]


def _guard(inputs: Inputs, posterior: xr.Dataset) -> Finding | None:
    leaning = PosteriorEquations(inputs, posterior).overdraft > 0
    share, by_year = leaning.any(axis=-1).mean(), leaning.mean(axis=(0, 1))
    if share < GUARD_SHARE:
        return None
    years = (inputs.first_year + np.flatnonzero(by_year >= by_year.max() / 4)).tolist()
    return Finding(
        "catch_guard",
        CAUTION,
        f"In {percent(share)} of draws the stock can barely yield its catch, mostly in "
        f"{year_list(years)}: less than {MIN_SURVIVAL:.0%} of it would be left, so the catch guard "
        "shapes the result.",
        "Check those catches, and whether the priors allow a large enough K.",
    )


def _conflicts(spec: Spec, posterior: xr.Dataset) -> list[Finding]:
    """A prior in the wrong unit gives a fit that converges and is wrong."""
    found = []
    for name, prior in scalar_priors(spec).items():
        if isinstance(prior, LogNormal):
            mu, sigma = prior.parameters
            if abs(distance := (np.log(posterior[name].median().item()) - mu) / sigma) > 3.5:
                message = (
                    f"The data pull {name} {abs(distance):.0f} standard deviations "
                    f"{'above' if distance > 0 else 'below'} its prior, so the estimates are a "
                    "compromise between the two."
                )
                remedy = "Check that prior and the data, and their units."
                found.append(Finding("prior_conflict", CAUTION, message, remedy))
    return found
