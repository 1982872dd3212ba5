"""Flat priors: a mode can have them, but a posterior needs them to be held by something."""

from bmsy.errors import InputError
from bmsy.formats import figure, listed
from bmsy.spec.defaults import default_priors
from bmsy.spec.distributions import LogNormal
from bmsy.spec.presets import SPICT_FOR_SAMPLING, preset_priors
from bmsy.spec.priors import ALTERNATIVES
from bmsy.spec.resolve import scalar_priors, sd_ratios, series_priors
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock


def flat_priors(stock: Stock, spec: Spec) -> list[str]:
    """The parameters of a resolved specification, other than q, that have a flat prior."""
    flat = [name for name, prior in scalar_priors(spec).items() if prior == "flat"]
    errors = series_priors(stock, spec).get("observation_sd", {})
    return flat + ["observation_sd"] * ("flat" in errors.values())


def unheld(stock: Stock, spec: Spec) -> list[str]:
    """Those flat priors that can make the posterior improper.

    A prior on the ratio of two errors holds one of them, if the other has a proper prior.
    """
    flat, ratios, held = flat_priors(stock, spec), sd_ratios(stock, spec), set()
    errors = series_priors(stock, spec).get("observation_sd", {})
    if any(errors[group] != "flat" for group in ratios):
        held.add("process_sd")
    if all(group in ratios for group, prior in errors.items() if prior == "flat"):
        held |= {"observation_sd"} if "process_sd" not in set(flat) - held else set()
    pair = {"fishing_sd", "catch_sd"}
    if isinstance(spec.priors.catch_sd_ratio, LogNormal) and not pair <= set(flat):
        held |= pair
    return [name for name in flat if name not in held]


def check_samplable(stock: Stock, spec: Spec) -> None:
    """Refuse a resolved specification that asks for a posterior which may not exist."""
    if spec.sampling.method == "mode" or not (names := unheld(stock, spec)):
        return
    proper = _proper(stock, spec)
    lines = "; ".join(f"{name} = {_spelt(proper[name])}" for name in names)
    raise InputError(
        f"The prior on {listed(names)} is flat{', as in SPiCT' * (spec.preset == 'spict')}. The "
        "posterior may then not exist, so it cannot be sampled. Find the mode instead, with "
        '--method mode or method = "mode" under [sampling]. Or give a prior from what is known of '
        f"the stock under [priors], in the form {lines}."
    )


def for_sampling(stock: Stock, spec: Spec) -> tuple[Spec, list[str]]:
    """The nearest specification to a resolved one that can be sampled, and the priors changed."""
    proper, names = _proper(stock, spec), unheld(stock, spec)
    if spec.preset == "spict":
        # By value, since a specification that was copied from a fit no longer knows its origins.
        own = preset_priors("spict", 1)
        names += [
            n for n in SPICT_FOR_SAMPLING if n not in names and getattr(spec.priors, n) == own[n]
        ]
    series = {
        name: own.replace(observation_sd=proper["observation_sd"])
        if own.observation_sd == "flat" and "observation_sd" in names
        else own
        for name, own in spec.priors.series.items()
    }
    changes = {name: proper[name] for name in names if getattr(spec.priors, name) is not None}
    if spec.priors.observation_sd != "flat":
        changes.pop("observation_sd", None)
    priors = spec.priors.replace(**changes, series=series)
    return spec.replace(priors=priors, sampling=spec.sampling.replace(method=None)), names


def _proper(stock: Stock, spec: Spec) -> dict[str, LogNormal]:
    priors = default_priors(stock, spec) | (SPICT_FOR_SAMPLING if spec.preset == "spict" else {})
    found = {name: prior for name, prior in priors.items() if isinstance(prior, LogNormal)}
    found.setdefault("catch_sd", LogNormal(median=0.1, log_sd=0.5))
    # About F_MSY = r/2, and MSY = the largest catch/2.
    for (usual, other), share in zip(ALTERNATIVES, (1 / 2, 1 / 16), strict=False):
        found[other] = found[usual].replace(median=share * (found[usual].median or 0))
    return found


def _spelt(prior: LogNormal) -> str:
    median = figure(prior.median or 0, 2).replace(",", "")
    return f"{{ median = {median}, log_sd = {prior.parameters[1]:.1f} }}"
