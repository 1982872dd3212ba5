"""`Policy`: a way of setting each year's catch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from bmsy.advice.population import Population
from bmsy.advice.year import Rate
from bmsy.errors import InputError
from bmsy.theory.domains import NOT_NEGATIVE, POSITIVE, number, numbers

# B_trigger and B_lim of the ICES rule, as multiples of B_MSY.
TRIGGER, LIMIT = 0.5, 0.3
# A harvest rate above 2 is a percentage, unless the stock renews itself several times a year.
_USUAL_RATE, _MOST_RATE, _MOST_F_MSY = 2, 10, 3
_SHARE = "a share of the biomass, such as 0.2 for 20%"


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
    """A way to set each year's catch, for `bmsy.project`. Make one with a method below.

    `catch`, `schedule`, `effort` and `custom` set the catch as it would be reported. The others
    act on the stock itself, and so set the true catch. The two differ only if the fit has
    uncertain catches, or if the fits of an ensemble have different catches. With steps within the
    year, a policy on F or on effort fishes at that rate through the year.

    Attributes:
        name: The label of the policy in tables and figures.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> policies = [bmsy.Policy.catch(250), bmsy.Policy.harvest_rate(0.2)]
        >>> table = bmsy.project(fit, policies=policies).summary()
    """

    name: str
    # It gives the year's catch, or a `Rate`.
    _rule: Callable[[State], Any]
    _reported: bool = False
    # Whether each draw is managed by its own true reference points.
    _clairvoyant: bool = False
    _by_effort: bool = False
    _constant: float | None = None

    @classmethod
    def catch(cls, catch: float) -> Self:
        """The same catch every year.

        Args:
            catch: The catch, in the unit of the data.
        """
        catch = number("catch", catch, NOT_NEGATIVE)
        return cls(f"Catch {_text(catch)}", lambda _: catch, _reported=True, _constant=catch)

    @classmethod
    def schedule(cls, catches: Sequence[float]) -> Self:
        """A given catch for each year. After the last of them, that catch continues.

        Args:
            catches: The catches from the first year of the policy, in the unit of the data.
        """
        given = catch_list("A schedule", catches)
        if not given:
            raise InputError("A schedule needs at least one catch.")
        name = f"Catches {' / '.join(map(_text, given))}"
        return cls(name, lambda state: given[min(state._step, len(given) - 1)], _reported=True)

    @classmethod
    def harvest_rate(cls, rate: float) -> Self:
        """The same harvest rate every year.

        Args:
            rate: F as the fit defines it. With yearly steps that is the catch as a share of the
                biomass at the start of the year: 0.2 is 20%.
        """
        rate = number("The harvest rate", rate, (lambda x: (x >= 0) & (x <= _MOST_RATE), _SHARE))

        def rule(state: State) -> Rate:
            by_step = any(member.by_step for member in state._population.members)
            if rate > max(_USUAL_RATE, by_step * _MOST_F_MSY * np.median(state.f_msy)):
                raise InputError(f"The harvest rate must be {_SHARE}, not {rate:g}.")
            return Rate(rate * state.biomass)

        return cls(f"Harvest rate {_text(rate)}", rule)

    @classmethod
    def effort(cls, effort: float, *, series: str | None = None) -> Self:
        """The same effort every year.

        The catch is effort times the expected index, with all that changes its catchability.

        Args:
            effort: The effort, in the unit of catch divided by the unit of the index.
            series: The name of that index. It is needed if there are several.
        """
        effort = number("effort", effort, NOT_NEGATIVE)

        def rule(state: State) -> Rate:
            population = state._population
            q, power = population.catchability(population.choose_series(series), state.year)
            K = population.productivity.K  # the index's scale, which no scenario changes
            return Rate(effort * q * K * (state._true_biomass / K) ** power, power)

        name = f"Effort {_text(effort)}" + (f" of {series}" if series else "")
        return cls(name, rule, _reported=True, _by_effort=True)

    @classmethod
    def f_msy(cls, multiple: float = 1.0) -> Self:
        """A multiple of each draw's own F_MSY. This assumes that F_MSY is known perfectly.

        Args:
            multiple: F/F_MSY.
        """
        multiple = number("The multiple of F_MSY", multiple, NOT_NEGATIVE)
        name = f"{_text(multiple)} F_MSY"
        return cls._knowing(name, lambda state: Rate(multiple * state.f_msy * state.biomass))

    @classmethod
    def current_rate(cls, multiple: float = 1.0) -> Self:
        """A multiple of each draw's harvest rate in the last year of the fit.

        Args:
            multiple: 1 keeps the last harvest rate, and 0.8 lowers it by 20%.
        """
        multiple = number("The multiple of the current rate", multiple, NOT_NEGATIVE)
        name = f"{_text(multiple)} current rate"
        return cls(name, lambda s: Rate(multiple * s._population.last_rate * s.biomass))

    @classmethod
    def msy(cls, fraction: float = 1.0) -> Self:
        """A fraction of each draw's own MSY. This assumes that MSY is known perfectly.

        Args:
            fraction: The catch divided by MSY.
        """
        fraction = number("The fraction of MSY", fraction, NOT_NEGATIVE)
        return cls._knowing(f"{_text(fraction)} MSY", lambda state: fraction * state.msy)

    @classmethod
    def escapement(cls, biomass: float) -> Self:
        """Catch all the biomass above a fixed level, at the start of each year.

        Args:
            biomass: The biomass to leave, in the unit of the catch.
        """
        biomass = number("escapement", biomass, NOT_NEGATIVE)
        return cls(f"Escapement {_text(biomass)}", lambda s: np.maximum(s.biomass - biomass, 0))

    @classmethod
    def hockey_stick(
        cls, *, multiple: float = 1.0, trigger: float = TRIGGER, limit: float = LIMIT
    ) -> Self:
        """F = `multiple` F_MSY min(1, B/B_trigger), and no catch below B_lim.

        Each draw uses its own reference points. The defaults are those of ICES.

        Args:
            multiple: F/F_MSY when the biomass is above B_trigger.
            trigger: B_trigger, as a multiple of B_MSY.
            limit: B_lim, as a multiple of B_MSY.
        """
        multiple = number("multiple", multiple, NOT_NEGATIVE)
        trigger, limit = number("trigger", trigger, POSITIVE), number("limit", limit, NOT_NEGATIVE)
        if not limit <= trigger <= 5:
            raise InputError(
                f"A hockey stick cannot have trigger {trigger:g} and limit {limit:g}. Give both as "
                "multiples of B_MSY, such as 0.5 and 0.3, with the limit not above the trigger."
            )

        def rule(state: State) -> Rate:
            share = hockey_stick_share(state.biomass / state.b_msy, trigger, limit)
            return Rate(multiple * share * state.f_msy * state.biomass)

        name = f"Hockey stick {_text(multiple)} F_MSY, {_text(trigger)} / {_text(limit)} B_MSY"
        return cls._knowing(name, rule)

    @classmethod
    def custom(cls, rule: Callable[[State], Any], *, name: str = "Own rule") -> Self:
        """Your own harvest control rule.

        Args:
            rule: A function of `state` that returns the year's catch: one number, or one for each
                draw. `state` has `year`, and arrays by draw: `biomass` (as observed),
                `previous_catch`, `K`, `msy`, `b_msy` and `f_msy`.
            name: The label of the policy in tables and figures.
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
