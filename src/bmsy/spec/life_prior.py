"""The prior that a life history implies, and how it takes its place among the other priors."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import percent
from bmsy.spec import life_draws
from bmsy.spec.distributions import LogNormal, log_sd_from_cv
from bmsy.spec.life_history import LifeHistory
from bmsy.spec.spec import Spec

# The key of the priors, and of the origins, under which a fit records the life history as JSON.
KEY = "life_history"
# With more than this share of the draws unusable, the rest no longer describe what was written.
_MOST_LOST = 0.25
# One uncertain input puts all draws on a line, and a prior must have a density off that line.
_MOST_CORRELATION, _LEAST_LOG_SD = 0.99, 0.01


@dataclass(frozen=True)
class Implied:
    """`lost` is the share of the draws left out, and `upper` the others' 97.5% limit of F_MSY."""

    f_msy: LogNormal
    shape: LogNormal | None
    at_means: dict[str, float]
    lost: float
    upper: float


@lru_cache(maxsize=64)
def implied(life: LifeHistory) -> Implied:
    """Rounded as it is printed, so that the printed prior is exactly the one in use."""
    central = life_draws.at_means(life)
    if not central["f_msy"] > 0:
        rate = f" (r is {2 * central['f_msy']:.3g})" * life.is_shark
        raise _refusal(f"With these values {why_lost(life)}{rate}. {remedy_for_lost(life)}")
    draws = life_draws.draws(life)
    usable = np.all([each > 0 for each in draws.values()], axis=0)
    if (lost := float(1 - usable.mean())) > _MOST_LOST:
        raise _refusal(f"In {percent(lost)} of draws {why_lost(life)}. {remedy_for_lost(life)}")
    rate, shape = draws["f_msy"][usable], None
    if np.log(rate).std() < _LEAST_LOG_SD:
        values = " and ".join(f"{name} = {value:.4g}" for name, value in central.items())
        raise _refusal(
            f"It gives {values} with almost no uncertainty. Say how well its values are known, "
            f"as in natural_mortality = {{ mean = 0.2, cv = 0.25 }}."
        )
    if life.is_shark:
        # The logarithms of rates near zero would widen the prior towards high rates too.
        log_sd = log_sd_from_cv(rate.std() / rate.mean())
        f_msy = _rounded(math.log(rate.mean()) - log_sd**2 / 2, log_sd)
    else:
        logs = np.log([rate, draws["shape"][usable]])
        f_msy, shape = (_rounded(each.mean(), each.std()) for each in logs)
        correlation = np.clip(np.corrcoef(logs)[0, 1], -_MOST_CORRELATION, _MOST_CORRELATION)
        shape = shape.replace(f_msy_correlation=round(float(correlation), 3))
    return Implied(f_msy, shape, central, lost, float(np.quantile(rate, 0.975)))


def why_lost(life: LifeHistory) -> str:
    if life.is_shark:
        return "the stock cannot replace itself even without fishing"
    return "the yield has no maximum at any plausible F"


def remedy_for_lost(life: LifeHistory) -> str:
    if life.is_shark:
        return (
            "Check female_pups (for each female and year), maturity, pup_survival, and that "
            "natural_mortality is a rate of death and not of survival."
        )
    return (
        "This happens when steepness is high and fish spawn before they are caught, or when "
        "they never grow to a length_50. Check steepness, selectivity, maturity, growth and "
        "natural_mortality, or give a prior on f_msy instead."
    )


def with_life_history(spec: Spec) -> tuple[Spec, dict[str, str]]:
    """A copy with the implied priors in place of the life history, and their origins."""
    if (life := spec.priors.life_history) is None:
        return spec, {}
    found, own = implied(life), spec.priors
    priors = {"f_msy": found.f_msy}
    unsaid = own.shape is None and own.bmsy_over_k is None
    if found.shape and unsaid and spec.production == "pella-tomlinson":
        priors["shape"] = found.shape
    basis = "pups and survival" if life.is_shark else f"{life.biomass_kind} biomass"
    origins = dict.fromkeys(priors, f"life history ({basis})")
    origins[KEY] = life.model_dump_json(exclude_none=True)
    return spec.replace(priors=own.replace(life_history=None, **priors)), origins


def recorded(origins: dict[str, str]) -> LifeHistory | None:
    """The life history that `with_life_history` replaced."""
    return LifeHistory.model_validate_json(origins[KEY]) if KEY in origins else None


def make_way(priors: dict[str, Any], changes: dict[str, Any], production: str) -> None:
    """Remove from a base case's [priors] table what a scenario's `changes` displace."""
    if KEY in changes and KEY not in priors:
        of_shark = isinstance(changes[KEY], dict) and "female_pups" in changes[KEY]
        for name in ("r", "f_msy", *(() if of_shark else ("shape", "bmsy_over_k"))):
            priors.pop(name, None)
    elif KEY in priors and KEY not in changes and {"r", "f_msy"} & set(changes):
        # The shape keeps the prior that it had.
        own = {name: priors.get(name) for name in (KEY, "shape", "bmsy_over_k")}
        base = Spec(production=production, priors=dict(own.items()))
        del priors[KEY]
        if isinstance(shape := with_life_history(base)[0].priors.shape, LogNormal):
            priors["shape"] = shape.to_toml()
    unlinked = {"r", KEY} & set(changes) or not isinstance(changes.get("f_msy", {}), dict)
    if unlinked and isinstance(priors.get("shape"), dict):
        priors["shape"].pop("f_msy_correlation", None)


def _rounded(mu: float, sigma: float) -> LogNormal:
    median, log_sd = f"{math.exp(mu):.4g}", f"{max(sigma, _LEAST_LOG_SD):.3g}"
    return LogNormal(median=float(median), log_sd=float(log_sd))


def _refusal(message: str) -> InputError:
    return InputError(f"priors.{KEY}: {message}")
