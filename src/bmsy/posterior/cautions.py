"""Warnings that go with a fit, whether or not it converged."""

import numpy as np
import xarray as xr

from bmsy.formats import percent, year_list
from bmsy.model.inputs import Inputs
from bmsy.model.results import PosteriorEquations
from bmsy.sampling.verdict import Convergence
from bmsy.spec.distributions import LogNormal
from bmsy.spec.resolve import scalar_priors
from bmsy.spec.spec import Spec
from bmsy.stock.cautions import cautions as data_cautions
from bmsy.stock.stock import Stock
from bmsy.theory.dynamics import MIN_SURVIVAL

# The share of draws from which leaning on the catch guard is reported.
GUARD_SHARE = 0.01


def fit_cautions(
    stock: Stock, spec: Spec, inputs: Inputs, posterior: xr.Dataset, verdict: Convergence
) -> list[str]:
    from bmsy.sampling.causes import two_modes

    found = (
        data_cautions(stock)
        if stock.series
        else ["There is no abundance index, so the answer mostly reflects the priors."]
    )
    found += [_guard(inputs, posterior), *_conflicts(spec, posterior)]
    if verdict.converged:  # otherwise the verdict has said it
        last = posterior.isel(year=-1)
        found.append(
            two_modes({name: last[name].values for name in verdict.measures if name in last})
        )
    return list(filter(None, found))


def _guard(inputs: Inputs, posterior: xr.Dataset) -> str:
    leaning = PosteriorEquations(inputs, posterior).overdraft > 0
    share, by_year = leaning.any(axis=-1).mean(), leaning.mean(axis=(0, 1))
    if share < GUARD_SHARE:
        return ""
    years = (inputs.first_year + np.flatnonzero(by_year >= by_year.max() / 4)).tolist()
    return (
        f"In {percent(share)} of draws the stock can barely yield its catch, mostly in "
        f"{year_list(years)}: less than {MIN_SURVIVAL:.0%} of it would be left, so the catch guard "
        "shapes the result. Check those catches, and whether the priors allow a large enough K."
    )


def _conflicts(spec: Spec, posterior: xr.Dataset) -> list[str]:
    """A prior in the wrong unit gives a fit that converges and is wrong."""
    found = []
    for name, prior in scalar_priors(spec).items():
        if isinstance(prior, LogNormal):
            mu, sigma = prior.parameters
            if abs(distance := (np.log(posterior[name].median().item()) - mu) / sigma) > 3.5:
                found.append(
                    f"The data pull {name} {abs(distance):.0f} standard deviations "
                    f"{'above' if distance > 0 else 'below'} its prior, so the estimates are a "
                    "compromise between the two. Check that prior and the data, and their units."
                )
    return found
