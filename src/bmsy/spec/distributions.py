"""Prior distributions. Each names the scale of its numbers."""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from bmsy.errors import InputError, unknown
from bmsy.settings import Settings

# Strict, so that true is not taken for 1.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(gt=0, lt=1)]

Z_95 = 1.959963984540054
RESILIENCE = {
    "very low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 0.8),
    "high": (0.6, 1.5),
}
# F_MSY/M, from Zhou et al. (2012) by way of Froese et al. (2016).
F_MSY_OVER_M = {"bony fish": 0.87, "shark or ray": 0.41}
# The shape's mean and sd, from Thorson et al. (2012) by way of SPiCT's examples. As there, the
# mean serves as the median, and sd/mean as the log-sd.
SHAPE_BY_ORDER = {
    "Clupeiformes": (0.599, 0.342),
    "Gadiformes": (1.729, 0.937),
    "Perciformes": (1.064, 0.590),
    "Pleuronectiformes": (1.353, 0.739),
    "Scorpaeniformes": (1.970, 1.074),
    "other": (1.431, 0.805),
    "all": (1.478, 0.849),
}


def log_sd_from_cv(cv: float) -> float:
    return math.sqrt(math.log1p(cv * cv))


def _spaced(word: Any) -> Any:
    return re.sub(r"[\s._-]+", " ", word).strip().lower() if isinstance(word, str) else word


def _order(name: Any) -> str | None:
    known = {order.lower(): order for order in SHAPE_BY_ORDER}
    if name is not None and str(_spaced(name)) not in known:
        # Many orders have similar names, so only a slip of spelling gets a suggestion.
        if get_close_matches(str(_spaced(name)), known, cutoff=0.88):
            raise ValueError(unknown("order", name, SHAPE_BY_ORDER))
        raise ValueError(
            f"There are no figures for the order '{name}'. Choose from: "
            f"{', '.join(SHAPE_BY_ORDER)}. Perciformes has its older, wide meaning, which takes in "
            'tunas, mackerels, jacks and breams. For an order that is not listed, use "other".'
        )
    return known.get(_spaced(name))


class Distribution(Settings):
    family: ClassVar[str]

    @property
    def parameters(self) -> tuple[float, ...]:
        """The standard parameters of the family."""
        raise NotImplementedError

    def to_toml(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def __repr__(self) -> str:
        given = self.model_dump(exclude_none=True)
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in given.items())})"


class LogNormal(Distribution):
    """A lognormal prior. Its numbers are in the unit of the parameter. Give one of these five:

    - `median` or `mean`, with `cv` or `log_sd`.
    - `lower` and `upper`.
    - `resilience`, for r.
    - `natural_mortality` and `taxon`, with `cv` or `log_sd`, for F_MSY.
    - `order`, for the shape.

    Args:
        median: The median.
        mean: The mean, in place of the median.
        cv: The coefficient of variation: 0.3 is 30%.
        log_sd: The standard deviation of the logarithm, which is sqrt(ln(1 + cv^2)).
        lower: The 2.5% quantile. It is not a bound.
        upper: The 97.5% quantile. It is not a bound.
        resilience: "very low", "low", "medium" or "high".
        natural_mortality: M, per year.
        taxon: "bony fish" (the median is 0.87 M) or "shark or ray" (0.41 M).
        order: A taxonomic order, such as "Gadiformes"; or "other" or "all".
        f_msy_correlation: For the shape only: the correlation of its logarithm with ln F_MSY.

    Examples:
        >>> print(bmsy.LogNormal(lower=0.2, upper=0.8))
        lognormal, median 0.4, log-sd 0.354
    """

    family = "lognormal"
    median: Positive | None = None
    mean: Positive | None = None
    cv: Positive | None = None
    log_sd: Positive | None = None
    lower: Positive | None = None
    upper: Positive | None = None
    resilience: Annotated[
        Literal["very low", "low", "medium", "high"] | None, BeforeValidator(_spaced)
    ] = None
    natural_mortality: Positive | None = None
    taxon: Annotated[Literal["bony fish", "shark or ray"] | None, BeforeValidator(_spaced)] = None
    order: Annotated[str | None, BeforeValidator(_order)] = None
    f_msy_correlation: Annotated[Number, Field(gt=-1, lt=1)] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = set(self.model_dump(exclude_none=True)) - {"f_msy_correlation"}
        centres = ({"median"}, {"mean"}, {"natural_mortality", "taxon"})
        ways = [centre | {spread} for centre in centres for spread in ("cv", "log_sd")]
        if "natural_mortality" in given and given not in ways:
            raise ValueError(
                "natural_mortality needs taxon ('bony fish' or 'shark or ray'), and cv or log_sd."
            )
        if given not in (*ways, {"lower", "upper"}, {"resilience"}, {"order"}):
            raise ValueError(
                f"A lognormal prior cannot be made from {', '.join(sorted(given)) or 'nothing'}. "
                "Give median or mean with cv or log_sd; or lower and upper; or resilience."
            )
        if self.lower and self.upper and self.lower >= self.upper:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")
        return self

    @property
    def parameters(self) -> tuple[float, float]:
        if self.order:
            mean, sd = SHAPE_BY_ORDER[self.order]
            return math.log(mean), sd / mean
        lower, upper = RESILIENCE[self.resilience] if self.resilience else (self.lower, self.upper)
        if lower and upper:
            return math.log(lower * upper) / 2, math.log(upper / lower) / (2 * Z_95)
        sigma = self.log_sd or log_sd_from_cv(self.cv or 0)
        if self.natural_mortality and self.taxon:
            return math.log(F_MSY_OVER_M[self.taxon] * self.natural_mortality), sigma
        if self.mean:
            return math.log(self.mean) - sigma**2 / 2, sigma
        return math.log(self.median or 0), sigma

    def __str__(self) -> str:
        mu, sigma = self.parameters
        text = f"lognormal, median {_figure(math.exp(mu))}, log-sd {sigma:.3g}"
        if self.f_msy_correlation:
            text += f", correlation with F_MSY {self.f_msy_correlation:g}"
        if self.order:
            return f"{text} (order: {self.order})"
        if self.resilience:
            return f"{text} ({self.resilience} resilience)"
        if self.natural_mortality:
            return f"{text} (M = {self.natural_mortality:g}, {self.taxon})"
        return text


class Beta(Distribution):
    """A prior between 0 and 1. Give `mean` with `cv` or `sd`, or give `alpha` and `beta`.

    Args:
        mean: The mean, from 0 to 1.
        cv: The coefficient of variation: 0.1 is 10%.
        sd: The standard deviation.
        alpha: The first shape parameter.
        beta: The second shape parameter.

    Examples:
        >>> priors = bmsy.Priors(initial_depletion=bmsy.Beta(mean=0.8, cv=0.1))
    """

    family = "beta"
    mean: Share | None = None
    cv: Positive | None = None
    sd: Positive | None = None
    alpha: Positive | None = None
    beta: Positive | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = set(self.model_dump(exclude_none=True))
        if given not in ({"mean", "cv"}, {"mean", "sd"}, {"alpha", "beta"}):
            raise ValueError("A beta prior needs mean with cv or sd; or alpha and beta.")
        if self.mean and self.parameters[0] <= 0:
            raise ValueError(
                f"No beta distribution with mean {self.mean:g} is that wide. "
                f"Keep cv below {math.sqrt(1 / self.mean - 1):.3g}, or use a lognormal prior."
            )
        return self

    @property
    def parameters(self) -> tuple[float, float]:
        if self.mean is None:
            return self.alpha or 0, self.beta or 0
        sd = self.sd or (self.cv or 0) * self.mean
        size = self.mean * (1 - self.mean) / sd**2 - 1
        return self.mean * size, (1 - self.mean) * size

    def to_toml(self) -> dict[str, Any]:
        return {"beta": super().to_toml()}

    def __str__(self) -> str:
        a, b = self.parameters
        return f"beta({a:.3g}, {b:.3g}), mean {a / (a + b):.3g}"


class HalfNormal(Distribution):
    """A prior for a standard deviation: the absolute value of Normal(0, `scale`).

    Args:
        scale: The standard deviation of that normal distribution.

    Examples:
        >>> priors = bmsy.Priors(observation_sd=bmsy.HalfNormal(scale=0.2))
    """

    family = "half_normal"
    scale: Positive

    @property
    def parameters(self) -> tuple[float]:
        return (self.scale,)

    def to_toml(self) -> dict[str, Any]:
        return {"half_normal": self.scale}

    def __str__(self) -> str:
        return f"half-normal, scale {self.scale:g}"


class InverseGammaVariance(Distribution):
    """A prior for a standard deviation whose square is inverse-gamma, as in JABBA.

    Args:
        shape: The shape of the distribution of the variance.
        scale: Its scale. The mean of the variance is scale/(shape - 1).

    Examples:
        >>> priors = bmsy.Priors(process_sd=bmsy.InverseGammaVariance(shape=4, scale=0.01))
    """

    family = "inverse_gamma_variance"
    shape: Positive
    scale: Positive

    @property
    def parameters(self) -> tuple[float, float]:
        return self.shape, self.scale

    def to_toml(self) -> dict[str, Any]:
        return {"inverse_gamma_variance": [self.shape, self.scale]}

    def __str__(self) -> str:
        return f"inverse-gamma on the variance, shape {self.shape:.4g}, scale {self.scale:.4g}"


class Normal(Distribution):
    """A prior for what may be positive or negative: creep, or the effect of a covariate.

    Args:
        mean: The mean, per year or per unit of the covariate: 0.02 is about 2%.
        sd: The standard deviation, in the same unit.

    Examples:
        >>> priors = bmsy.Priors(creep=bmsy.Normal(mean=0.02, sd=0.01))
    """

    family = "normal"
    mean: Number
    sd: Positive

    @property
    def parameters(self) -> tuple[float, float]:
        return self.mean, self.sd

    def __str__(self) -> str:
        return f"normal, mean {self.mean:g}, sd {self.sd:g}"


@dataclass(frozen=True)
class Tied:
    """An error that is a fixed multiple of the error named `to`."""

    multiple: float
    to: str


# A number fixes the parameter; the two words are improper priors.
Prior: TypeAlias = Distribution | Tied | float | str
IMPROPER = {"flat": "flat on ln q", "uniform": "uniform on q"}


def family(prior: Prior) -> str:
    if isinstance(prior, Distribution):
        return prior.family
    if isinstance(prior, Tied):
        return "tied"
    return prior if isinstance(prior, str) else "fixed"


def describe(prior: Prior, parameter: str = "") -> str:
    if isinstance(prior, Distribution):
        return str(prior)
    if isinstance(prior, Tied):
        return f"{prior.multiple:g} times {prior.to}"
    if prior == "flat" and parameter != "q":
        return "flat on the log scale"
    return IMPROPER[prior] if isinstance(prior, str) else f"fixed at {_figure(prior)}"


def parse_prior(value: Any) -> Prior:
    """A prior from its spelling in a specification."""
    if isinstance(value, Distribution):
        return value
    if isinstance(value, str) and value in IMPROPER:
        return value
    if isinstance(value, dict):
        return _from_table(value)
    if hasattr(value, "__float__") and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise InputError(
        f"{value!r} is not a prior. Give a number to fix the parameter, "
        "or a table such as { median = 0.3, cv = 0.5 }."
    )


def _from_table(table: dict[str, Any]) -> Distribution:
    named = ("beta", "half_normal", "inverse_gamma_variance")
    for key in table:
        if key not in (keys := (*LogNormal.model_fields, "sd", *named)):
            raise InputError(unknown("key", key, keys))
    match table:
        case {"beta": dict(values), **rest} if not rest:
            return Beta(**values)
        case {"beta": [alpha, beta], **rest} if not rest:
            return Beta(alpha=alpha, beta=beta)
        case {"half_normal": scale, **rest} if not rest:
            return HalfNormal(scale=scale)
        case {"inverse_gamma_variance": [shape, scale], **rest} if not rest:
            return InverseGammaVariance(shape=shape, scale=scale)
        case {"mean": mean, "sd": sd, **rest} if not rest:
            return Normal(mean=mean, sd=sd)
    if any(key in named for key in table):
        raise InputError(
            "Write { beta = { mean = 0.8, cv = 0.1 } }, { half_normal = 0.2 } "
            "or { inverse_gamma_variance = [shape, scale] }, with no other key."
        )
    if "sd" in table:
        raise InputError("sd does not name its scale. Give cv or log_sd.")
    return LogNormal(**table)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
