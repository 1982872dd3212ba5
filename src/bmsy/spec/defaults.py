"""What a `Spec` leaves unsaid for one stock: bmsy's defaults, or a preset's."""

import math
from typing import Any

import numpy as np

from bmsy.spec import presets
from bmsy.spec.bounds import Bounds
from bmsy.spec.distributions import Beta, LogNormal, Prior
from bmsy.spec.life_prior import with_life_history
from bmsy.spec.priors import ALTERNATIVES, RATIOS, SeriesPriors
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Stock

DEFAULT = "default"


def with_defaults(stock: Stock, spec: Spec) -> tuple[Spec, dict[str, str]]:
    """A copy of `spec` that leaves nothing to a default, and the origin of each value added."""
    spec, origins = with_life_history(spec)
    options = _options(stock, spec, origins) | {"name": spec.name or stock.name}
    spec = spec.replace(**options)
    return spec.replace(priors=spec.priors.replace(**_priors(stock, spec, origins))), origins


def default_priors(stock: Stock, spec: Spec) -> dict[str, Prior]:
    """bmsy's own, for every parameter that the model has."""
    defaults: dict[str, Prior] = {
        "r": LogNormal(median=0.2, log_sd=0.75),
        "K": LogNormal(median=8 * float(np.nanmax(stock.catch)), cv=1),
        "initial_depletion": LogNormal(median=0.9, cv=0.25),
        "process_sd": LogNormal(median=0.08, log_sd=0.5),
        "q": "flat",
        "observation_sd": LogNormal(median=0.15, log_sd=0.7),
    }
    if spec.production == "pella-tomlinson":
        defaults["shape"] = LogNormal(median=1.478, log_sd=0.6)
    if spec.process_error == "ar1":
        defaults["process_autocorrelation"] = Beta(alpha=2, beta=2)
    if spec.has_robust_errors:
        defaults["observation_df"] = 4.0
    for name in spec.regime_parameters:
        defaults[f"{name}_ratio"] = LogNormal(median=1, log_sd=0.5)
    if spec.walks:
        defaults["fishing_sd"] = LogNormal(median=0.3, log_sd=1)
        defaults["catch_sd"] = LogNormal(median=0.1, log_sd=0.5)
        defaults["initial_f"] = LogNormal(median=0.1, log_sd=3)
    return defaults


def preset_origin(spec: Spec) -> str:
    return f"{presets.PRESETS[spec.preset]} preset" if spec.preset else DEFAULT


def _options(stock: Stock, spec: Spec, origins: dict[str, str]) -> dict[str, Any]:
    origin, floors = preset_origin(spec), {}
    for series in stock.series:
        floor = per_series(spec.min_observation_sd, series.name)
        if floor is None:
            added = series.se is not None and spec.standard_errors != "relative"
            floor = presets.FLOORS[spec.preset][added]
            origins[f"min_observation_sd[{series.name}]"] = origin
        floors[series.name] = floor
    options: dict[str, Any] = {}
    if spec.preset == "spict" and spec.steps_per_year is None:
        periods = stock.seasonal_catch.per_year if stock.seasonal_catch else 1
        options["steps_per_year"] = math.ceil(presets.SPICT_STEPS / periods) * periods
    efforts = [series.name for series in stock.series if series.from_effort]
    if spec.preset == "spict" and spec.walks and spec.effort_series is None and efforts:
        options["effort_series"] = efforts
    unsaid = presets.OPTIONS.get(spec.preset or "", {}).keys() - spec.model_fields_set
    origins |= dict.fromkeys([*sorted(unsaid), *options], origin)
    if bounds := presets.BOUNDS.get(spec.preset or ""):
        own = spec.bounds.given() if spec.bounds else {}
        origins |= {f"bounds[{name}]": origin for name in bounds if name not in own}
        options["bounds"] = Bounds(**bounds | own)
    return options | {"min_observation_sd": floors}


def _priors(stock: Stock, spec: Spec, origins: dict[str, str]) -> dict[str, Any]:
    offered = {name: (prior, DEFAULT) for name, prior in default_priors(stock, spec).items()}
    for name, entry in _of_preset(stock, spec).items():
        usual = next((usual for usual, other in ALTERNATIVES if other == name), name)
        if usual in offered or _has_ratio(name, spec):
            if usual != name:
                del offered[usual]
            offered[name] = entry
    added: dict[str, Any] = {}
    for name, (prior, origin) in offered.items():
        spellings = next((pair for pair in ALTERNATIVES if name in pair), (name,))
        if (ratio := f"{name}_ratio") in RATIOS and isinstance(getattr(spec.priors, ratio), float):
            continue
        if all(getattr(spec.priors, spelling) is None for spelling in spellings):
            added[name] = stock.suggested_priors.get(name, prior)
            origins[name] = "data file" if name in stock.suggested_priors else origin
    if "observation_sd_ratio" in added and spec.sampling.method == "mode":
        # SPiCT has no prior on the ratio for effort.
        series = dict(spec.priors.series)
        for name in spec.effort_series or ():
            if (own := series.get(name, SeriesPriors())).observation_sd_ratio is None:
                series[name] = own.replace(observation_sd_ratio="flat")
                origins[f"observation_sd_ratio[{name}]"] = preset_origin(spec)
        added["series"] = series
    return added


def _of_preset(stock: Stock, spec: Spec) -> dict[str, tuple[Prior, str]]:
    if spec.preset is None:
        return {}
    priors = presets.preset_priors(spec.preset, float(np.nanmax(stock.catch)))
    entries = {name: (prior, preset_origin(spec)) for name, prior in priors.items()}
    if spec.preset == "spict" and spec.sampling.method != "mode":
        origin = f"{preset_origin(spec)}, narrowed for sampling"
        entries |= {name: (prior, origin) for name, prior in presets.SPICT_FOR_SAMPLING.items()}
    return entries


def _has_ratio(name: str, spec: Spec) -> bool:
    """Whether `name` is a ratio of two errors that the model both has."""
    if name not in RATIOS or (name == "catch_sd_ratio" and not spec.walks):
        return False
    return all(getattr(spec.priors, each) != 0 for each in RATIOS[name])
