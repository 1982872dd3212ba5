"""`Policy`: a way of setting each year's catch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from bmsy.advice.population import Population
from bmsy.errors import InputError
from bmsy.theory.domains import NOT_NEGATIVE, POSITIVE, number, numbers

# B_trigger and B_lim of the ICES rule, as multiples of B_MSY.
TRIGGER, LIMIT = 0.5, 0.3


@dataclass(frozen=True)
class State:
    """What a rule knows when it sets a catch. Each array has one value for each draw.

    `biomass` is at the start of `year`, with any error of observation. `previous_catch` is what
    was set for the year before, as reported.
    """

    year: int
    biomass: np.ndarray
    previous_catch: np.ndarray
    K: np.ndarray
    msy: np.ndarray
    b_msy: np.ndarray
    f_msy: np.ndarray
    _step: int = field(repr=False)
    _true_biomass: np.ndarray = field(repr=False)
    _population: Population = field(repr=False)


@dataclass(frozen=True, repr=False)
class Policy:
    """A way of setting catches, for `bmsy.project`. Make one with a method such as `Policy.catch`.

    `catch`, `schedule`, `effort` and `custom` set the catch as it would be reported. The others
    act on the stock itself, and so set the true catch. The two differ only if the fit has
    `catch_cv`, or if the fits of an ensemble have different catches.
    """

    name: str
    _rule: Callable[[State], Any]
    _reported: bool = False
    # Whether each draw is managed by its own true reference points.
    _clairvoyant: bool = False
    _constant: float | None = None

    @classmethod
    def catch(cls, catch: float) -> Self:
        """The same catch every year, in the unit of the data."""
        catch = number("catch", catch, NOT_NEGATIVE)
        return cls(f"Catch {_text(catch)}", lambda _: catch, _reported=True, _constant=catch)

    @classmethod
    def schedule(cls, catches: Sequence[float]) -> Self:
        """A catch for each year from the first of the policy. The last one is then kept."""
        given = catch_list("A schedule", catches)
        if not given:
            raise InputError("A schedule needs at least one catch.")
        name = f"Catches {' / '.join(map(_text, given))}"
        return cls(name, lambda state: given[min(state._step, len(given) - 1)], _reported=True)

    @classmethod
    def harvest_rate(cls, rate: float) -> Self:
        """The same share of the biomass at the start of every year."""
        share = (lambda x: (x >= 0) & (x <= 2)), "a share of the biomass, such as 0.2 for 20%"
        rate = number("The harvest rate", rate, share)
        return cls(f"Harvest rate {_text(rate)}", lambda state: rate * state.biomass)

    @classmethod
    def effort(cls, effort: float, *, series: str | None = None) -> Self:
        """The same effort every year, in units of catch over the index `series`.

        The catch is effort times the expected index, with its creep and hyperstability.
        """
        effort = number("effort", effort, NOT_NEGATIVE)

        def rule(state: State) -> np.ndarray:
            population = state._population
            q, power = population.catchability(population.choose_series(series), state.year)
            K = population.productivity.K  # the index's scale, which no scenario changes
            return effort * q * K * (state._true_biomass / K) ** power

        name = f"Effort {_text(effort)}" + (f" of {series}" if series else "")
        return cls(name, rule, _reported=True)

    @classmethod
    def f_msy(cls, multiple: float = 1.0) -> Self:
        """A multiple of each draw's own F_MSY, which assumes that it is known perfectly."""
        multiple = number("The multiple of F_MSY", multiple, NOT_NEGATIVE)
        return cls._knowing(f"{_text(multiple)} F_MSY", lambda s: multiple * s.f_msy * s.biomass)

    @classmethod
    def current_rate(cls, multiple: float = 1.0) -> Self:
        """A multiple of each draw's harvest rate in the last year of the fit."""
        multiple = number("The multiple of the current rate", multiple, NOT_NEGATIVE)
        name = f"{_text(multiple)} current rate"
        return cls(name, lambda state: multiple * state._population.last_rate * state.biomass)

    @classmethod
    def msy(cls, fraction: float = 1.0) -> Self:
        """A fraction of each draw's own MSY, which assumes that it is known perfectly."""
        fraction = number("The fraction of MSY", fraction, NOT_NEGATIVE)
        return cls._knowing(f"{_text(fraction)} MSY", lambda state: fraction * state.msy)

    @classmethod
    def escapement(cls, biomass: float) -> Self:
        """Catch whatever the stock holds above `biomass` at the start of the year."""
        biomass = number("escapement", biomass, NOT_NEGATIVE)
        return cls(f"Escapement {_text(biomass)}", lambda s: np.maximum(s.biomass - biomass, 0))

    @classmethod
    def hockey_stick(
        cls, *, multiple: float = 1.0, trigger: float = TRIGGER, limit: float = LIMIT
    ) -> Self:
        """F = `multiple` F_MSY min(1, B/B_trigger), and no catch below B_lim.

        `trigger` and `limit` are multiples of each draw's own B_MSY. The defaults are ICES's.
        """
        multiple = number("multiple", multiple, NOT_NEGATIVE)
        trigger, limit = number("trigger", trigger, POSITIVE), number("limit", limit, NOT_NEGATIVE)
        if not limit <= trigger <= 5:
            raise InputError(
                f"A hockey stick cannot have trigger {trigger:g} and limit {limit:g}. Give both as "
                "multiples of B_MSY, such as 0.5 and 0.3, with the limit no higher."
            )

        def rule(state: State) -> np.ndarray:
            share = hockey_stick_share(state.biomass / state.b_msy, trigger, limit)
            return multiple * share * state.f_msy * state.biomass

        name = f"Hockey stick {_text(multiple)} F_MSY, {_text(trigger)} / {_text(limit)} B_MSY"
        return cls._knowing(name, rule)

    @classmethod
    def custom(cls, rule: Callable[[State], Any], *, name: str = "Own rule") -> Self:
        """`rule(state)` returns the year's catch: one number, or one for each draw.

        `state` has `year`, and arrays by draw: `biomass` (as observed), `previous_catch`, `K`,
        `msy`, `b_msy` and `f_msy`.
        """
        if not callable(rule):
            raise InputError("Give a function, such as lambda state: 0.2 * state.biomass.")

        def checked(state: State) -> np.ndarray:
            what = f"The catch of '{name}' in {state.year}"
            catch = numbers(what, rule(state), NOT_NEGATIVE)
            if catch.shape not in ((), state.biomass.shape):
                raise InputError(f"{what} must be one number, or one for each draw.")
            return catch

        return cls(str(name), checked, _reported=True)

    @classmethod
    def _knowing(cls, name: str, rule: Callable[[State], Any]) -> Self:
        return cls(f"{name} (perfect knowledge)", rule, _clairvoyant=True)

    def __repr__(self) -> str:
        return f"<Policy: {self.name}>"


def hockey_stick_share(b_over_bmsy: np.ndarray, trigger: float, limit: float) -> np.ndarray:
    return np.minimum(1, b_over_bmsy / trigger) * (b_over_bmsy >= limit)


def catch_list(name: str, catches: Any) -> list[float]:
    array = np.atleast_1d(numbers(name, catches, NOT_NEGATIVE))
    if array.ndim > 1:
        raise InputError(f"{name} must be a plain list of catches.")
    return array.tolist()


def _text(value: float) -> str:
    return f"{value:,.12g}"
