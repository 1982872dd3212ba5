"""Covariates in a specification: their effects, defaults and checks, and the findings on them."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from bmsy.errors import InputError, unknown
from bmsy.findings import CAUTION, NOTE, Finding
from bmsy.formats import figure, listed, year_list
from bmsy.spec.distributions import Normal, Prior
from bmsy.spec.priors import TARGETS
from bmsy.spec.spec import Spec, per_series
from bmsy.stock.stock import Stock

# The default prior's sd for the effect of one standard deviation of a covariate, on the log scale.
EFFECT_SD = 0.3
# A prior beyond this, on that scale, was meant for another unit.
_ABSURD_EFFECT = 5
_CONFOUNDED = 0.85
# An outlier is this many interquartile ranges beyond the quartiles, of at least so many values.
_OUTLYING, _FEWEST = 4, 10


@dataclass(frozen=True)
class Effect:
    """One coefficient: of `covariate` on ln r, on ln K, or on the ln q that `series` share."""

    target: str
    covariate: str
    series: tuple[str, ...] = ()

    @property
    def parameter(self) -> str:
        return f"{self.target}_effect"

    @property
    def label(self) -> str:
        return " on ".join(filter(None, (self.covariate, " + ".join(self.series))))

    @property
    def row(self) -> str:
        """Its name in tables."""
        return f"{self.parameter}[{self.label}]"

    @property
    def affected(self) -> str:
        if self.series:
            return f"the catchability of {' and '.join(self.series)}"
        return "productivity" if self.target == "r" else "carrying capacity"

    def prior(self, spec: Spec) -> Prior:
        return getattr(spec.priors, self.parameter)[self.covariate]

    def years(self, stock: Stock) -> list[int]:
        """Those in which the covariate must have a value."""
        times = [each.time for each in stock.series if each.name in self.series] or [stock.years]
        return np.unique(np.concatenate(times).astype(int)).tolist()

    def values(self, stock: Stock) -> np.ndarray:
        return np.array([stock.covariates[self.covariate][year] for year in self.years(stock)])


def effects(stock: Stock, spec: Spec, target: str | None = None) -> list[Effect]:
    """All of the model's, or those on one of r, K and q."""
    found = [Effect(each, name) for each in ("r", "K") for name in spec.covariates_on(each)]
    shared = {name: group for group in spec.shared_q for name in group}
    for group in dict.fromkeys(shared.get(name, (name,)) for name in stock.series_names):
        own = [per_series(spec.q_covariates, name) or () for name in group]
        if any(set(names) != set(own[0]) for names in own):
            raise InputError(
                f"q_covariates: {', '.join(group)} share one q but have different covariates. "
                "Give them the same."
            )
        found += [Effect("q", name, group) for name in own[0]]
    return [effect for effect in found if target in (None, effect.target)]


def with_covariate_defaults(stock: Stock, spec: Spec, origins: dict[str, str]) -> Spec:
    """The defaults come from the data. Once they are written down, a peel cannot move them."""
    for name in spec.reference_conditions or ():
        if name not in spec.covariate_names and name not in stock.covariates:
            raise InputError(f"reference_conditions: {_not_there(stock, name)}")
    if not (used := effects(stock, spec)):
        return spec
    reference = dict(spec.reference_conditions or {})
    priors: dict[str, Any] = {}
    for effect in used:
        _check_values(stock, effect)
    for effect in used:
        name, key = effect.covariate, effect.parameter
        years = {year for each in used if each.covariate == name for year in each.years(stock)}
        values = np.array([stock.covariates[name][year] for year in sorted(years)])
        sd = float(values.std())
        if name not in reference:
            reference[name] = round(float(values.mean()), 2 - math.floor(math.log10(sd))) + 0.0
            origins[f"reference_conditions[{name}]"] = "default: its mean"
        by_name = priors.setdefault(key, dict(getattr(spec.priors, key) or {}))
        if name not in by_name:
            by_name[name] = Normal(mean=0, sd=float(f"{EFFECT_SD / sd:.3g}"))
            origins[f"{key}[{name}]"] = "default"
        _check_scale(effect, by_name[name], reference[name], values)
    return spec.replace(reference_conditions=reference, priors=spec.priors.replace(**priors))


def _not_there(stock: Stock, name: str) -> str:
    if stock.covariates:
        return unknown("covariate", name, stock.covariates)
    return (
        f"The data have no covariate '{name}'. Give its file with covariates = \"FILE\" under "
        f'[data], or name its column with columns = {{ "{name}" = "covariate" }}.'
    )


def _check_values(stock: Stock, effect: Effect) -> None:
    key, name = f"{effect.target}_covariates", effect.covariate
    if name not in stock.covariates:
        raise InputError(f"{key}: {_not_there(stock, name)}")
    if missing := [year for year in effect.years(stock) if year not in stock.covariates[name]]:
        needed = "in which the index has one" if effect.series else "with a catch"
        raise InputError(
            f"{key}: '{name}' has no value in {year_list(missing)}, and needs one in every year "
            f"{needed}. Fill in those years, for example with the mean of the nearest years, or "
            "choose other years with `years` under [data]."
        )
    values = effect.values(stock)
    if np.ptp(values) <= 1e-9 * abs(values).max():
        raise InputError(
            f"{key}: '{name}' is {values[0]:g} in every year that is fitted, so it can have no "
            f"effect on {effect.affected}. Leave it out."
        )


def _check_scale(effect: Effect, prior: Any, reference: float, values: np.ndarray) -> None:
    name, low, high = effect.covariate, values.min(), values.max()
    size = abs(prior.mean) + prior.sd if isinstance(prior, Normal) else abs(prior)
    if size * values.std() > _ABSURD_EFFECT:
        raise InputError(
            f"priors.{effect.parameter}: the effect of '{name}' is for one of its units, and it "
            f"runs from {figure(low)} to {figure(high)}, so this prior would change "
            f"{effect.affected} more than a hundredfold. Give it in that unit, or remove it to "
            "use the default."
        )
    check_unit("reference_conditions", name, reference, values)


def check_unit(key: str, name: str, value: float, fitted: np.ndarray) -> None:
    """An anomaly in place of a temperature would otherwise pass for an extreme climate."""
    low, high = fitted.min(), fitted.max()
    if not low - 2 * (high - low) <= value <= high + 2 * (high - low):
        raise InputError(
            f"{key}: {value:g} is far from the values of '{name}', which run "
            f"from {figure(low)} to {figure(high)}. Give it in the unit of the data."
        )


def covariate_findings(stock: Stock, spec: Spec) -> list[Finding]:
    """`spec` need not be resolved, but must be one that can be."""
    found, used = [], effects(stock, spec) if stock.series or spec.covariate_names else []
    used = [e for e in used if set(e.years(stock)) <= set(stock.covariates.get(e.covariate, ()))]
    if idle := [name for name in stock.covariates if name not in spec.covariate_names]:
        keys = ", ".join(f"{target}_covariates" for target in TARGETS)
        message = f"The data have covariates that this model does not use: {listed(idle)}."
        found.append(Finding("unused_covariate", NOTE, message, f"To use one, see {keys}."))
    found += dict.fromkeys(filter(None, (_outliers(stock, effect) for effect in used)))
    pairs = [
        (effect, what, values, remedy)
        for effect in used
        for what, values, remedy in _rivals(stock, spec, effect)
    ]
    pairs += [
        (a, f"'{b.covariate}'", b.values(stock), "Keep one of the two.")
        for a, b in combinations(used, 2)
        if (a.target, a.series) == (b.target, b.series)
    ]
    for effect, what, values, remedy in pairs:
        own = effect.values(stock)
        if own.std() * values.std() and abs(r := np.corrcoef(own, values)[0, 1]) > _CONFOUNDED:
            message = (
                f"The covariate '{effect.covariate}' goes closely with {what} (correlation "
                f"{r:.2f}), so the data can hardly separate its effect on {effect.affected}."
            )
            found.append(Finding("confounded_covariate", CAUTION, message, remedy))
    return found


def _outliers(stock: Stock, effect: Effect) -> Finding | None:
    """A slip, or a code for a gap, would decide the effect and move both of its defaults."""
    values, years = effect.values(stock), np.array(effect.years(stock))
    low, high = np.quantile(values, [0.25, 0.75])
    far = np.maximum(low - values, values - high) > _OUTLYING * (high - low)
    if low == high or values.size < _FEWEST or not far.any():  # such as 1 for a rare event
        return None
    return Finding(
        "covariate_outlier",
        CAUTION,
        f"The covariate '{effect.covariate}' is far from its other values in "
        f"{year_list(years[far].tolist())}: {', '.join(f'{x:g}' for x in np.unique(values[far]))}, "
        f"where the others run from {figure(values[~far].min())} to {figure(values[~far].max())}. "
        "So few values then decide its effect.",
        "Check that they are not mistakes, or codes for a missing value. If the covariate is "
        "skewed, as river flow is, use its logarithm.",
    )


def _rivals(stock: Stock, spec: Spec, effect: Effect) -> list[tuple[str, np.ndarray, str]]:
    """What else changes the same quantity: in words, by year, and the remedy."""
    years = np.array(effect.years(stock))
    trend = "time, as any trend in the stock or the fishery does"
    remedy = "Give the effect a prior from other evidence, and compare with a fit without it."
    if effect.series and spec.priors.of_series(effect.series[0], "creep") not in (None, 0):
        trend, remedy = "time, as creep does", "Keep one of the two, or fix one of them."
    rivals = [(trend, years, remedy)]
    if effect.target in spec.regime_parameters:
        rivals.append(("the regime", 1 * (years < spec.regime_year), "Keep one of the two."))
    return rivals
