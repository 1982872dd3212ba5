"""The findings on a stock and its specification that need no fit."""

import math
from datetime import UTC, datetime

import numpy as np

from bmsy.findings import CAUTION, SERIOUS, Finding, ranked
from bmsy.formats import figure
from bmsy.spec.covariates import covariate_findings
from bmsy.spec.defaults import default_priors
from bmsy.spec.distributions import LogNormal
from bmsy.spec.life_cautions import life_history_findings
from bmsy.spec.life_prior import with_life_history
from bmsy.spec.spec import Spec
from bmsy.stock.cautions import data_findings
from bmsy.stock.notes import (
    ADDED_UP,
    INCOMPLETE_LAST_CATCH,
    ends_within_a_year,
    last_catch_finding,
    note_findings,
    partly_estimated,
    with_periods_estimated,
)
from bmsy.stock.stock import Stock

# docs/trust.md gives the evidence for these limits. They, and those of `plausible`, are multiples
# of the largest catch.
START_LIMIT = 0.3
ABSURD_PRIOR, HIGH_START = "absurd_prior", "high_start"
FIRST_YEARS = 3
# A prior on initial depletion with a larger log-sd does not assume an unfished stock.
_VAGUE_START = 0.6
_QUARTILE = 0.6745  # of the standard normal


def findings_before_fit(stock: Stock, spec: Spec) -> tuple[Finding, ...]:
    """`spec` is as the user gave it, without the defaults."""
    given = spec.priors.initial_depletion is not None
    default_start = not given and "initial_depletion" not in stock.suggested_priors
    found = input_findings(stock, spec, default_start, datetime.now(UTC).year)
    found += life_history_findings(*with_life_history(spec))
    return ranked([*data_findings(stock), *found])


def input_findings(stock: Stock, spec: Spec, default_start: bool, this_year: int) -> list[Finding]:
    """On the priors beside the catches, the last catch and the reader's notes.

    `default_start` says whether initial_depletion was left at its default.
    """
    notes, stepped = note_findings(stock), spec.has_steps
    found = [_absurd_prior(stock, spec), _high_start(stock, spec, default_start)]
    if spec.catch_sd_factor or spec.observation_sd_factor:
        notes = [each for each in notes if each.code != "dropped_weights"]
    if stepped and stock.seasonal_catch:
        notes = [with_periods_estimated(each) for each in notes if ADDED_UP not in each.message]
    if stepped and ends_within_a_year(stock):
        found.append(partly_estimated(stock))
    elif all(each.code != INCOMPLETE_LAST_CATCH for each in notes):
        found.append(last_catch_finding(stock, this_year))
    return [*filter(None, found), *covariate_findings(stock, spec), *notes]


def first_catches(stock: Stock) -> float:
    """The mean of the first known catches, over the largest catch."""
    known = stock.catch[~np.isnan(stock.catch)]
    return float(known[:FIRST_YEARS].mean() / known.max())


def plausible(stepped: bool) -> dict[str, tuple[float, float]]:
    """With steps within the year, a stock that grows fast can yield several times K."""
    return {"K": (0.1 if stepped else 1, 100), "msy": (0.01, 10)}


def beside_the_catch(value: float, stock: Stock) -> str:
    largest = float(np.nanmax(stock.catch))
    return (
        f"{figure(value)}, which is {figure(value / largest, 2)} times the largest catch "
        f"({figure(largest)}). That is not plausible for a fished stock."
    )


def _high_start(stock: Stock, spec: Spec, default_start: bool) -> Finding | None:
    share, first = first_catches(stock), int(stock.years[0])
    early = (q != "f_over_fmsy" and y < first + FIRST_YEARS for q, y, _ in spec.priors.on_status())
    if share <= START_LIMIT or any(early):
        return None
    start = (
        f"The catches start high, at {share:.0%} of the largest, so the stock may have been "
        f"reduced by fishing before {first}."
    )
    prior = spec.priors.initial_depletion or spec.preset == "spict"
    if prior is True or (isinstance(prior, LogNormal) and prior.parameters[1] > _VAGUE_START):
        return None
    if default_start:
        return Finding(
            HIGH_START,
            SERIOUS,
            f"{start} But initial_depletion is at its default, which assumes a nearly unfished "
            "stock. Such fits often miss overfishing.",
            "Add the earlier catches, or set initial_depletion under [priors] from the history of "
            "the fishery, such as { median = 0.5, cv = 0.3 } for a stock that was fully fished.",
        )
    # The examples and a fit's own specification spell the default out, and are often copied.
    if spec.priors.initial_depletion == default_priors(stock, spec)["initial_depletion"]:
        return Finding(
            HIGH_START,
            CAUTION,
            f"{start} The prior on initial_depletion was set, but equals the default, which "
            "assumes a nearly unfished stock.",
            "Check it against the history of the fishery, and try a lower one as a scenario.",
        )
    return None


def _absurd_prior(stock: Stock, spec: Spec) -> Finding | None:
    """Three quarters of the prior must be out of range, so that a vague one passes."""
    for name, (low, high) in plausible(spec.has_steps).items():
        if (prior := getattr(spec.priors, name)) in (None, "flat"):
            continue
        mu, sigma = prior.parameters if isinstance(prior, LogNormal) else (math.log(prior), 0)
        relative, spread = mu - math.log(np.nanmax(stock.catch)), _QUARTILE * sigma
        if relative + spread < math.log(low) or relative - spread > math.log(high):
            return Finding(
                ABSURD_PRIOR,
                SERIOUS,
                f"The prior on {name} is centred on {beside_the_catch(math.exp(mu), stock)}",
                f"Give {name} in the unit of the catch (tonnes and thousands of tonnes are often "
                "confused), or remove this prior to use the default.",
            )
    return None
