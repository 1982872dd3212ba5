"""The findings that go with a fit, whether or not it converged."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bmsy.findings import CAUTION, SERIOUS, Finding
from bmsy.formats import figure, percent, year_list
from bmsy.model.inputs import Inputs
from bmsy.model.results import PosteriorEquations
from bmsy.posterior.conditions import condition_findings
from bmsy.posterior.option_findings import option_findings
from bmsy.posterior.tables import LABELS, flat
from bmsy.sampling.modes import two_modes
from bmsy.sampling.verdict import Convergence
from bmsy.spec.cautions import beside_the_catch, plausible
from bmsy.spec.distributions import LogNormal
from bmsy.spec.resolve import scalar_priors
from bmsy.spec.spec import Spec
from bmsy.stock.cautions import data_findings
from bmsy.stock.stock import Stock
from bmsy.theory.dynamics import MIN_SURVIVAL, OSCILLATING_RATE

# The share of draws from which leaning on the catch guard is reported.
GUARD_SHARE = 0.01
# Likewise for a growth rate at which the stock oscillates.
OSCILLATING_SHARE = 0.025
# Upper over lower 95% limit. docs/trust.md shows how wrong the fits beyond these are.
UNBOUNDED = {"K": 10, "biomass": 20}
LOOSE_BIOMASS, WIDE = 10, 5
# The 99th and 97.5th percentiles of a prior, in standard deviations.
FAR_IN_PRIOR, HIGH_IN_PRIOR = 2.326, 1.96
HIGH_HARVEST, WIDEST_STATUS = 0.7, 10
WIDTH = "width"
ABSURD_SIZE, SIZE_UNBOUNDED, SIZE_UNCERTAIN = "absurd_size", "size_unbounded", "size_uncertain"
_ONLY_ESTIMATES = (
    "There is no abundance index, so the answer rests on the other estimates and on the priors."
)
_NO_INDEX = Finding(
    "no_index",
    CAUTION,
    "There is no abundance index, so the answer mostly reflects the priors.",
    "Add a CPUE or survey series if there is one.",
)


def fit_findings(
    stock: Stock, spec: Spec, inputs: Inputs, posterior: xr.Dataset, verdict: Convergence
) -> list[Finding]:
    """All come from what a saved fit holds, so an older fit gets the present findings too.

    `Fit.findings` adds `spec.cautions.input_findings`.
    """
    no_index = replace(_NO_INDEX, message=_ONLY_ESTIMATES) if stock.estimates else _NO_INDEX
    found: list[Finding | None] = [
        no_index if each.code == _NO_INDEX.code else each
        for each in data_findings(stock)
        if stock.series or each.code == _NO_INDEX.code
    ]
    with np.errstate(all="ignore"):
        found += [
            _guard(inputs, posterior),
            *_conflicts(spec, PosteriorEquations(inputs, posterior)),
        ]
        found += [absurd_size(stock, posterior) or _loose_size(spec, posterior)]
        found += [_harvest(posterior, spec), _wide_status(posterior)]
        found += option_findings(spec, inputs, posterior)
        found += condition_findings(stock, spec, inputs, posterior)
    found += verdict.notes
    if verdict.converged:
        found.append(_oscillating(posterior, spec))  # otherwise the verdict names it
        last = posterior.isel(year=-1)
        found.append(
            two_modes({name: last[name].values for name in verdict.measures if name in last})
        )
    else:
        found.insert(0, verdict.finding)
    return list(filter(None, found))


def span(draws: np.ndarray) -> float:
    """The upper 95% limit over the lower."""
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return float(upper / lower)


def absurd_size(stock: Stock, posterior: xr.Dataset) -> Finding | None:
    largest, limits = np.nanmax(stock.catch), plausible("step" in posterior.dims)
    for name in ("msy", "K"):
        median, (low, high) = float(np.median(posterior[name])), limits[name]
        if not low <= median / largest <= high:
            remedy = (
                "Check that the priors on K, msy and q are in the unit of the catch, and that "
                "those on r and f_msy are yearly rates."
            )
            if median > largest:
                remedy += (
                    " If the stock really is this large, fishing has not shown what it can "
                    "yield: do not base a catch limit on this MSY."
                )
            message = f"The estimate of {LABELS[name]} is {beside_the_catch(median, stock)}"
            return Finding(ABSURD_SIZE, SERIOUS, message, remedy)
    return None


def _loose_size(spec: Spec, posterior: xr.Dataset) -> Finding | None:
    spans = {"K": span(flat(posterior["K"])), "biomass": span(flat(posterior["biomass"])[:, -1])}
    reach = _reach(spec, posterior) if spans["K"] > WIDE else 0
    widths = (
        f"the 95% interval spans a factor of {figure(spans['K'], 2)} for K, and of "
        f"{figure(spans['biomass'], 2)} for the last biomass"
    )
    if reach > HIGH_IN_PRIOR:
        widths += ", and only the prior keeps the stock from being larger still"
    remedy = (
        "Add what is known of its size: a survey of absolute biomass with a prior on its q, or a "
        "prior on K or on f_over_fmsy from other evidence."
    )
    if reach > FAR_IN_PRIOR or any(spans[name] > limit for name, limit in UNBOUNDED.items()):
        message = (
            f"The data do not bound the size of the stock: {widths}. MSY and F/F_MSY then come "
            "mostly from the priors, and such fits usually miss overfishing."
        )
        remedy += " Until then, do not use this fit to raise the catch."
        return Finding(SIZE_UNBOUNDED, SERIOUS, message, remedy)
    if reach > HIGH_IN_PRIOR or spans["biomass"] > LOOSE_BIOMASS:
        message = (
            f"The data say little about the size of the stock: {widths}. Such fits often "
            "underestimate F/F_MSY."
        )
        return Finding(SIZE_UNCERTAIN, CAUTION, message, remedy)
    return None


def _wide_status(posterior: xr.Dataset) -> Finding | None:
    last = {name: flat(posterior[name])[:, -1] for name in ("b_over_bmsy", "f_over_fmsy")}
    # F is exactly zero in a year without catch.
    spans = {name: span(draws) for name, draws in last.items() if draws.any()}
    wide = [f"{figure(s)} for {LABELS[name]}" for name, s in spans.items() if s > WIDEST_STATUS]
    if not wide:
        return None
    return Finding(
        WIDTH,
        CAUTION,
        f"The status is very uncertain: its 95% interval spans a factor of {' and '.join(wide)}. "
        "A catch limit from this fit is also very uncertain.",
        "Add data, or priors that can be justified. Until then, do not use this fit to raise the "
        "catch.",
    )


def _reach(spec: Spec, posterior: xr.Dataset) -> float:
    """The upper 95% limit of the stock's size, in standard deviations of its prior.

    The catches rule out a small stock, so an interval can be narrow though the data set no top.
    """
    name = "K" if spec.priors.msy is None else "msy"
    if not isinstance(prior := getattr(spec.priors, name), LogNormal):
        return 0
    mu, sigma = prior.parameters
    return float((np.log(np.quantile(posterior[name], 0.975)) - mu) / sigma)


def _harvest(posterior: xr.Dataset, spec: Spec) -> Finding | None:
    steps = spec.steps
    is_high = flat(posterior["harvest_rate"]) > HIGH_HARVEST * steps
    if not (years := posterior["year"].values[is_high.mean(axis=0) >= 0.25].tolist()):
        return None
    step, length = ("year", "yearly steps") if steps == 1 else ("step", "steps this long")
    what = "F may be very high" if spec.walks or steps > 1 else "The harvest rate may be near 1"
    return Finding(
        "high_harvest_rate",
        CAUTION,
        f"{what} in {year_list(years)}: in at least a quarter of the "
        f"draws, the catch is over {HIGH_HARVEST:.0%} of the biomass at the start of the {step}. "
        f"A model with {length} describes such fishing poorly.",
        "Check those catches, and that the priors on K and q do not make the stock too small. "
        f"For a short-lived species, set steps_per_year = {min(4 * steps, 48)} under [model].",
    )


def _oscillating(posterior: xr.Dataset, spec: Spec) -> Finding | None:
    limit = OSCILLATING_RATE * spec.steps
    if (share := float((posterior["r"].values > limit).mean())) < OSCILLATING_SHARE:
        return None
    return Finding(
        "oscillating",
        CAUTION,
        f"In {percent(share)} of draws r is above {limit}. The model's time step is too long for "
        "such fast growth: its biomass can jump up and down from step to step, and so follow the "
        "noise in the index.",
        "If the stock cannot grow that fast, give r a narrower prior. If it can, raise "
        "steps_per_year under [model].",
    )


def _guard(inputs: Inputs, posterior: xr.Dataset) -> Finding | None:
    if inputs.form.walk:
        return None
    leaning = PosteriorEquations(inputs, posterior).survival < MIN_SURVIVAL
    share, by_year = leaning.any(axis=-1).mean(), leaning.mean(axis=(0, 1))
    if share < GUARD_SHARE:
        return None
    years = inputs.years_of(by_year >= by_year.max() / 4)
    return Finding(
        "catch_guard",
        CAUTION,
        f"In {percent(share)} of draws the stock can barely yield its catch, mostly in "
        f"{year_list(years)}: less than {MIN_SURVIVAL:.0%} of it would be left, so the catch guard "
        "shapes the result.",
        "Check those catches, and whether the priors allow a large enough K.",
    )


def _conflicts(spec: Spec, equations: PosteriorEquations) -> list[Finding]:
    """A prior in the wrong unit gives a fit that converges and is wrong."""
    found = []
    for name, prior in scalar_priors(spec).items():
        if isinstance(prior, LogNormal):
            mu, sigma = prior.parameters
            if abs(distance := (np.log(np.median(equations.scalar(name))) - mu) / sigma) > 3.5:
                message = (
                    f"The data pull {name} {abs(distance):.0f} standard deviations "
                    f"{'above' if distance > 0 else 'below'} its prior, so the estimates are a "
                    "compromise between the two."
                )
                remedy = "Check that prior and the data, and their units."
                found.append(Finding("prior_conflict", CAUTION, message, remedy))
    return found
