"""`Priors`: which prior each parameter has, and which it may have."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from bmsy.settings import Settings
from bmsy.spec.distributions import Distribution, LogNormal, Prior, Share, family, parse_prior
from bmsy.spec.life_history import LifeHistory

_SPELLINGS = {
    "fixed": "a number",
    "lognormal": "a lognormal such as { median = 0.3, cv = 0.5 }",
    "beta": "{ beta = { mean = 0.8, cv = 0.1 } }",
    "half_normal": "{ half_normal = 0.2 }",
    "inverse_gamma_variance": "{ inverse_gamma_variance = [4, 0.01] }",
    "normal": "{ mean = 0.02, sd = 0.01 }",
    "flat": '"flat"',
    "uniform": '"uniform"',
}
# The keys of a lognormal that only one parameter accepts.
_OWNERS = {
    "resilience": "r",
    "natural_mortality": "f_msy",
    "order": "shape",
    "f_msy_correlation": "shape",
}


def _one_of(
    *families: str,
    fixed: tuple[Callable[[float], bool], str] = (lambda value: value > 0, "above 0"),
    special: str = "",
) -> PlainValidator:
    """`special` names the parameter, if it has keys of its own."""

    def validate(value: Any) -> Prior:
        prior = parse_prior(value)
        if family(prior) not in families:
            choices = "; or ".join(_SPELLINGS[name] for name in families)
            raise ValueError(f"A {family(prior)} prior does not suit it. Give {choices}.")
        if isinstance(prior, float) and not fixed[0](prior):
            raise ValueError(f"A fixed value must be {fixed[1]}, not {prior:g}.")
        for key, owner in _OWNERS.items():
            if isinstance(prior, LogNormal) and getattr(prior, key) and owner != special:
                raise ValueError(f"{key} gives a prior for {owner} only.")
        return prior

    return PlainValidator(validate)


_TO_TOML = PlainSerializer(lambda p: p.to_toml() if isinstance(p, Distribution) else p)
_SCALE_FAMILIES = ("lognormal", "fixed", "flat")
_ERROR_FAMILIES = ("lognormal", "half_normal", "inverse_gamma_variance", "fixed", "flat")

PositivePrior = Annotated[Any, _one_of("lognormal", "fixed"), _TO_TOML]
ScalePrior = Annotated[Any, _one_of(*_SCALE_FAMILIES), _TO_TOML]
GrowthPrior = Annotated[Any, _one_of(*_SCALE_FAMILIES, special="r"), _TO_TOML]
FMsyPrior = Annotated[Any, _one_of(*_SCALE_FAMILIES, special="f_msy"), _TO_TOML]
ShapePrior = Annotated[Any, _one_of(*_SCALE_FAMILIES, special="shape"), _TO_TOML]
DepletionPrior = Annotated[Any, _one_of("lognormal", "beta", "fixed"), _TO_TOML]
QPrior = Annotated[Any, _one_of("flat", "uniform", "lognormal", "fixed"), _TO_TOML]
SdPrior = Annotated[Any, _one_of(*_ERROR_FAMILIES, fixed=(lambda v: v >= 0, "0 or more")), _TO_TOML]
StepPrior = Annotated[Any, _one_of(*_ERROR_FAMILIES), _TO_TOML]
CreepPrior = Annotated[
    Any,
    _one_of("normal", "fixed", fixed=(lambda v: abs(v) < 0.5, "a yearly rate, 0.02 for 2%")),
    _TO_TOML,
]
CorrelationPrior = Annotated[
    Any, _one_of("beta", "fixed", fixed=(lambda v: abs(v) < 1, "between -1 and 1")), _TO_TOML
]
DriftPrior = Annotated[
    Any,
    _one_of(*_ERROR_FAMILIES[:-1], fixed=(lambda v: 0 <= v < 1, "from 0 to 1: 0.05 is about 5%")),
    _TO_TOML,
]
EffectPrior = Annotated[Any, _one_of("normal", "fixed", fixed=(lambda _: True, "")), _TO_TOML]
StatusPrior = Annotated[Any, _one_of("lognormal"), _TO_TOML]

SERIES_PARAMETERS = ("q", "observation_sd", "creep", "hyperstability", "q_drift_sd")
# What a covariate can act on, and the priors of its effects.
TARGETS = ("r", "K", "q")
EFFECTS = tuple(f"{target}_effect" for target in TARGETS)
STATUS_QUANTITIES = ("depletion", "b_over_bmsy", "f_over_fmsy")
# Each ratio of two errors, with the one above the line and the one below.
RATIOS = {
    "observation_sd_ratio": ("observation_sd", "process_sd"),
    "catch_sd_ratio": ("catch_sd", "fishing_sd"),
}


class SeriesPriors(Settings):
    """Priors of an index series."""

    q: QPrior | None = None
    observation_sd: SdPrior | None = None
    creep: CreepPrior | None = None
    hyperstability: PositivePrior | None = None
    observation_sd_ratio: ScalePrior | None = None
    q_drift_sd: DriftPrior | None = None

    @model_validator(mode="after")
    def _ratios_fit(self) -> Self:
        for ratio, (above, below) in RATIOS.items():
            prior, own = getattr(self, ratio, None), getattr(self, above, None)
            if isinstance(prior, float) and own is not None:
                raise ValueError(
                    f"A fixed {ratio} makes {above} a multiple of {below}, so it can have no "
                    "prior of its own. Remove one of the two."
                )
            if prior not in (None, "flat") and 0 in (own, getattr(self, below, None)):
                raise ValueError(f"{ratio} needs both {above} and {below} above 0. Remove it.")
        return self


class Priors(SeriesPriors):
    """The priors of a fit. A number fixes a parameter, and one that is left out gets its default.

    `f_msy` can replace `r`, `msy` can replace `K`, and `bmsy_over_k` can replace `shape`. `q`,
    `observation_sd`, `creep` and `hyperstability` apply to every series that has no entry of its
    own in `series`. `depletion`, `b_over_bmsy` and `f_over_fmsy` map years to priors on status.
    `life_history`, a dictionary, gives the priors on `f_msy` and `shape` from the species' biology.

    Args:
        **priors: A distribution or a number for each parameter that the manual's page "Priors"
            lists. The main ones are `r` (per year), `K` (in the unit of the catch),
            `initial_depletion` (B/K in the first year) and `process_sd` (on the log scale).

    Examples:
        >>> priors = bmsy.Priors(r=bmsy.LogNormal(resilience="low"), initial_depletion=1)
    """

    r: GrowthPrior | None = None
    K: ScalePrior | None = None
    f_msy: FMsyPrior | None = None
    msy: ScalePrior | None = None
    shape: ShapePrior | None = None
    bmsy_over_k: Share | None = None
    life_history: LifeHistory | None = None
    initial_depletion: DepletionPrior | None = None
    process_sd: SdPrior | None = None
    process_autocorrelation: CorrelationPrior | None = None
    observation_df: PositivePrior | None = None
    r_ratio: PositivePrior | None = None
    K_ratio: PositivePrior | None = None
    fishing_sd: StepPrior | None = None
    initial_f: PositivePrior | None = None
    catch_sd: SdPrior | None = None
    catch_sd_ratio: ScalePrior | None = None
    r_drift_sd: DriftPrior | None = None
    r_effect: dict[str, EffectPrior] | None = None
    K_effect: dict[str, EffectPrior] | None = None
    q_effect: dict[str, EffectPrior] | None = None
    series: dict[str, SeriesPriors] = Field(default_factory=dict)
    depletion: dict[int, StatusPrior] = Field(default_factory=dict)
    b_over_bmsy: dict[int, StatusPrior] = Field(default_factory=dict)
    f_over_fmsy: dict[int, StatusPrior] = Field(default_factory=dict)

    if TYPE_CHECKING:
        # Priors take more forms than they are kept in, such as a dictionary.
        def __init__(self, **priors: Any) -> None: ...

    @model_validator(mode="after")
    def _no_parameter_twice(self) -> Self:
        for usual, other in ALTERNATIVES:
            if getattr(self, usual) is not None and getattr(self, other) is not None:
                raise ValueError(f"{other} stands in place of {usual}. Give one of the two.")
        if self.life_history and (self.r is not None or self.f_msy is not None):
            raise ValueError("life_history stands in place of r and f_msy. Give one of the three.")
        if self.f_msy_correlation and not isinstance(self.f_msy, LogNormal):
            raise ValueError(
                "The shape's f_msy_correlation needs a lognormal prior on f_msy. Give one, or "
                "remove f_msy_correlation."
            )
        return self

    @property
    def f_msy_correlation(self) -> float:
        """Of ln F_MSY with the logarithm of the shape."""
        return getattr(self.shape, "f_msy_correlation", None) or 0.0

    def of_series(self, name: str, parameter: str) -> Any:
        """The series' own prior, or else the one for all series."""
        own = getattr(self.series.get(name), parameter, None)
        return getattr(self, parameter) if own is None else own

    def on_status(self) -> list[tuple[str, int, LogNormal]]:
        """Quantity, year and prior of each prior on status."""
        return [
            (quantity, year, prior)
            for quantity in STATUS_QUANTITIES
            for year, prior in sorted(getattr(self, quantity).items())
        ]


ALTERNATIVES = (("r", "f_msy"), ("K", "msy"), ("shape", "bmsy_over_k"))
