"""The findings on a prior that comes from a life history."""

import math
from collections.abc import Iterator

from bmsy.findings import CAUTION, NOTE, Finding
from bmsy.formats import figure, percent
from bmsy.spec.distributions import Z_95, LogNormal
from bmsy.spec.life_draws import share_below_least
from bmsy.spec.life_history import LEAST_STEEPNESS, LifeHistory, Uncertain, mean_of
from bmsy.spec.life_prior import Implied, implied, recorded, remedy_for_lost, why_lost
from bmsy.spec.spec import Spec
from bmsy.theory.production import SHAPES, bmsy_over_k

MEANING, UNUSED_SHAPE, DOUBTFUL = "life_history", "life_history_shape", "life_history_doubtful"
# Shares of the draws, and of the recruits, from which something is reported.
_SOME_LOST, _MANY_SURVIVE = 0.025, 0.1
_HIGH_RATE, _POOR_FIT = 0.7, 1.25


def life_history_findings(spec: Spec, origins: dict[str, str]) -> list[Finding]:
    """`spec` and `origins` are those of `with_life_history`, or of a fit."""
    if (life := recorded(origins)) is None:
        return []
    prior = implied(life)
    found = [Finding(MEANING, NOTE, _meaning(life, spec))]
    if prior.shape and not origins.get("shape", "").startswith("life history"):
        found.append(_unused_shape(prior.shape, spec))
    return found + [Finding(DOUBTFUL, CAUTION, *each) for each in _doubts(life, prior)]


def limits(prior: LogNormal) -> tuple[float, float, float]:
    """The median and the 95% limits."""
    mu, sigma = prior.parameters
    return math.exp(mu), math.exp(mu - Z_95 * sigma), math.exp(mu + Z_95 * sigma)


def _meaning(life: LifeHistory, spec: Spec) -> str:
    if life.is_shark:
        said = (
            "The prior on F_MSY comes from pups and survival. It is half of the rate r at which a "
            "small stock grows, whatever the production curve, and assumes that all ages are "
            "fished alike."
        )
    else:
        said = (
            f"The prior on F_MSY comes from the life history. It is a year's catch at MSY over "
            f"the {life.biomass_kind} biomass at the start of that year, and not the F of fully "
            f"selected ages. The indices should follow the {life.biomass_kind} biomass too."
        )
    if spec.walks or spec.steps > 1 or (spec.preset == "spict" and spec.steps_per_year is None):
        said += (
            " This model's F is nearly instantaneous. The prior is not converted, since at "
            "equilibrium that F is also the year's catch over the biomass."
        )
    if spec.reference_points == "stochastic":
        said += " The prior is on the deterministic F_MSY."
    return said


def _unused_shape(shape: LogNormal, spec: Spec) -> Finding:
    median, lower, upper = limits(shape)
    implies = (
        f"The life history implies a shape of {figure(median)} ({figure(lower)} to "
        f"{figure(upper)}), with B_MSY at {bmsy_over_k(median):.2f} K."
    )
    only = "Only the prior on F_MSY comes from the life history, with its whole uncertainty."
    if (fixed := SHAPES.get(spec.production)) is None:
        message = f"{implies} The shape that you set is used instead. {only}"
        return Finding(UNUSED_SHAPE, NOTE, message, "To use both, remove shape or bmsy_over_k.")
    return Finding(
        UNUSED_SHAPE,
        NOTE if lower <= fixed <= upper else CAUTION,
        f"{implies} {spec.production.title()}'s curve fixes the shape at {fixed:g}, with B_MSY at "
        f"{bmsy_over_k(fixed):.2f} K. {only}",
        'To use both, set production = "pella-tomlinson" under [model].',
    )


def _doubts(life: LifeHistory, prior: Implied) -> Iterator[tuple[str, str]]:
    """Each message with its remedy."""
    median, _, upper = limits(prior.f_msy)
    if prior.lost >= _SOME_LOST:
        yield (
            f"In {percent(prior.lost)} of the draws from the life history, {why_lost(life)}. They "
            f"are left out, which {'raises' if life.is_shark else 'can lower'} the prior on F_MSY.",
            remedy_for_lost(life),
        )
    needed = ("natural_mortality",) if life.is_shark else ("natural_mortality", "steepness")
    if exact := [name for name in needed if not isinstance(getattr(life, name), Uncertain)]:
        yield (
            f"The life history takes {' and '.join(exact)} as exactly known, so the prior on "
            "F_MSY is probably too narrow.",
            "Give a mean and a cv.",
        )
    steepness = life.steepness
    if isinstance(steepness, Uncertain) and (
        (cut := share_below_least("steepness", steepness)) >= _SOME_LOST
    ):
        yield (
            f"Of the distribution of steepness, {percent(cut)} is below {LEAST_STEEPNESS:g}. That "
            "part is left out, which raises the prior on F_MSY.",
            "Give steepness a smaller cv.",
        )
    surviving = math.exp(-mean_of(life.natural_mortality) * life.max_age)
    if surviving > _MANY_SURVIVE and not life.is_shark:
        yield (
            f"Without fishing, {percent(surviving)} of the recruits reach max_age "
            f"({life.max_age}), and the life history counts no older fish.",
            "Give the greatest age of the species, and not the plus group of an assessment. "
            "Check natural_mortality too.",
        )
    if median > _HIGH_RATE:
        yield (
            f"The life history puts F_MSY at {figure(median)}. At such a rate the biomass changes "
            "much within a year, which whole ages and yearly steps describe poorly.",
            "Check the life history. If it is right, set steps_per_year under [model], and try a "
            "wider prior on f_msy as a scenario.",
        )
    if prior.shape and not 0.1 <= (peak := bmsy_over_k(limits(prior.shape)[0])) <= 0.9:
        yield (
            f"The life history puts B_MSY at {peak:.2f} K, which is an extreme production curve.",
            "Check steepness and selectivity, and try another shape as a scenario.",
        )
    if upper > _POOR_FIT * prior.upper:
        yield (
            "A lognormal prior describes this life history poorly: its upper 95% limit of F_MSY "
            f"is {figure(upper)}, while that of the draws is {figure(prior.upper)}.",
            "Try a narrower prior on f_msy as a scenario.",
        )
