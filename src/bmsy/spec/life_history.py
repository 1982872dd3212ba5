"""`LifeHistory`: what is known of a species, as it is written under [priors.life_history]."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from bmsy.settings import Settings
from bmsy.spec.distributions import Number, Positive
from bmsy.theory.life_history import relative_length

# Steepness has no meaning at 0.2, where a stock only just replaces itself.
LEAST_STEEPNESS = 0.21
# Lengths in centimetres beside an l_inf in millimetres are all below this share of it.
_SHORTEST = 0.1
_OGIVE = (
    "Give age_50 and age_95, or length_50 and length_95, as in { age_50 = 3, age_95 = 4 }. "
    "For a knife edge, give only the first."
)
_OF_FISH = ("k", "selectivity", "steepness")
_ONLY_OF_FISH = (*_OF_FISH, "l_inf", "t0", "weight_exponent", "biomass")


class Uncertain(Settings):
    mean: Positive
    cv: Positive | None = None
    sd: Positive | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.cv is None) == (self.sd is None):
            raise ValueError("Give mean with one of cv and sd.")
        if self.spread > self.mean:
            raise ValueError(
                f"A CV of {self.spread / self.mean:.3g} is too wide. Keep it at 1 or below: "
                "0.25 is 25%."
            )
        return self

    @property
    def spread(self) -> float:
        return self.sd or (self.cv or 0) * self.mean


def mean_of(value: Any) -> float:
    return value.mean if isinstance(value, Uncertain) else value


def _between(
    low: float, high: float, meaning: str, share: bool = False, zero: bool = False
) -> PlainValidator:
    """A number, or a mean with its uncertainty, above `low` (or `zero`) and up to `high`."""

    def validate(value: Any) -> Uncertain | float:
        if isinstance(value, dict):
            value = Uncertain(**value)
        elif hasattr(value, "__float__") and not isinstance(value, bool) and math.isfinite(value):
            value = float(value)
        elif not isinstance(value, Uncertain):
            raise ValueError("Give a number, or a table such as { mean = 0.2, cv = 0.25 }.")
        if not low < (mean := mean_of(value)) <= high and not (zero and mean == 0):
            most = f" and at most {high:g}" * math.isfinite(high)
            raise ValueError(f"It is {meaning}, so it must be above {low:g}{most}, not {mean:g}.")
        if share and isinstance(value, Uncertain) and value.spread**2 >= mean * (1 - mean):
            raise ValueError(
                f"No share with mean {mean:g} can be that uncertain. Lower the mean, or keep cv "
                f"below {math.sqrt(1 / mean - 1):.3g}."
            )
        return value

    return PlainValidator(validate)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float | np.integer) and value % 1 == 0 else value


_TO_TOML = PlainSerializer(
    lambda value: value.model_dump(exclude_none=True) if isinstance(value, Uncertain) else value
)
Amount = Annotated[Any, _between(0, math.inf, "an amount"), _TO_TOML]
Age = Annotated[Any, _between(0, math.inf, "an age in years", zero=True), _TO_TOML]
Rate = Annotated[Any, _between(0, 5, "an instantaneous rate per year"), _TO_TOML]
Exponent = Annotated[Any, _between(2, 4, "the power of length that gives weight"), _TO_TOML]
Steepness = Annotated[Any, _between(LEAST_STEEPNESS, 1, "Beverton-Holt's h", True), _TO_TOML]
Survival = Annotated[Any, _between(0, 1, "a share", True), _TO_TOML]


class Ogive(Settings):
    """Where 50% and 95% are mature, or are selected. Without the second it is a knife edge."""

    age_50: Age | None = None
    age_95: Positive | None = None
    length_50: Amount | None = None
    length_95: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_table(cls, value: Any) -> Any:
        if not isinstance(value, dict | Ogive):
            raise ValueError(_OGIVE)
        return value

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given, by = set(self.model_dump(exclude_none=True)), self.by
        if given - {f"{by}_95"} != {f"{by}_50"}:
            raise ValueError(_OGIVE)
        if self.most is not None and self.most <= mean_of(self.half):
            raise ValueError(f"{by}_95 must be above {by}_50. For a knife edge, leave it out.")
        return self

    @property
    def by(self) -> str:
        return "age" if self.length_50 is None else "length"

    @property
    def half(self) -> Any:
        return getattr(self, f"{self.by}_50")

    @property
    def most(self) -> float | None:
        return getattr(self, f"{self.by}_95")


class LifeHistory(Settings):
    """A fish's, with steepness; or a shark's, with pups. docs/life-history.md has the keys."""

    max_age: Annotated[int, BeforeValidator(_whole), Field(strict=True, ge=2, le=400)]
    natural_mortality: Rate
    maturity: Ogive
    l_inf: Amount | None = None
    k: Rate | None = None
    t0: Annotated[Number, Field(ge=-20, le=5)] | None = None
    weight_exponent: Exponent | None = None
    selectivity: Ogive | None = None
    steepness: Steepness | None = None
    biomass: Literal["exploitable", "spawning"] | None = None
    female_pups: Amount | None = None
    pup_survival: Survival | None = None

    @property
    def is_shark(self) -> bool:
        return self.female_pups is not None

    @property
    def biomass_kind(self) -> str:
        return self.biomass or "exploitable"

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.is_shark:
            if extra := [key for key in _ONLY_OF_FISH if getattr(self, key) is not None]:
                raise ValueError(
                    "With female_pups the prior comes from births and survival alone. Remove "
                    f"{', '.join(extra)}, or remove female_pups."
                )
            if self.maturity.by == "length":
                raise ValueError("With female_pups, give maturity by age: { age_50 = 15 }.")
        elif self.pup_survival is not None:
            raise ValueError("pup_survival needs female_pups. Give that, or remove it.")
        elif missing := [key for key in _OF_FISH if getattr(self, key) is None]:
            raise ValueError(f"It lacks {', '.join(missing)}. For a shark, give female_pups.")
        for name in ("maturity", "selectivity"):
            if ogive := getattr(self, name):
                (self._check_age if ogive.by == "age" else self._check_length)(name, ogive)
        return self

    def _check_age(self, name: str, ogive: Ogive) -> None:
        if (age := mean_of(ogive.half)) >= self.max_age:
            raise ValueError(
                f"age_50 of {name} ({age:g}) must be below max_age ({self.max_age}). Give both in "
                "years. For a length, write length_50."
            )

    def _check_length(self, name: str, ogive: Ogive) -> None:
        if self.l_inf is None:
            raise ValueError(f"{name} is given by length, so l_inf is needed, in the same unit.")
        length, l_inf = mean_of(ogive.half), mean_of(self.l_inf)
        if not _SHORTEST * l_inf <= length < l_inf or (ogive.most or 0) > 2 * l_inf:
            given = " and ".join(f"{each:g}" for each in (length, ogive.most) if each)
            raise ValueError(
                f"The lengths of {name} ({given}) do not suit l_inf ({l_inf:g}). Give all lengths "
                f"in one unit: centimetres and millimetres are often mixed. If they are right, "
                f"give {name} by age."
            )
        oldest = l_inf * relative_length(self.max_age, mean_of(self.k), self.t0 or 0)
        if length >= oldest:
            raise ValueError(
                f"length_50 of {name} ({length:g}) is never reached: the length at max_age is "
                f"{oldest:.4g}. Check k, max_age and the unit of the lengths."
            )

    def in_words(self) -> dict[str, str]:
        """Each value that was given, by its key."""
        return _given(self)


def _given(table: Settings) -> dict[str, str]:
    return {key: _in_words(value) for key, value in table if value is not None}


def _in_words(value: Any) -> str:
    if isinstance(value, Uncertain):
        return f"{value.mean:g} (CV {value.spread / value.mean:.3g})"
    if isinstance(value, Ogive):
        return ", ".join(f"{key} {words}" for key, words in _given(value).items())
    return value if isinstance(value, str) else f"{value:g}"
