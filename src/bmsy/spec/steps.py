"""The `[diagnostics]` and `[projection]` tables: what is done with a fit once it is made.

They are no part of a `Spec`, so a change to them never outdates the fit.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from bmsy.errors import InputError
from bmsy.settings import Settings
from bmsy.spec.spec import Whole

Number = Annotated[float, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]


def _many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _many_lists(value: Any) -> Any:
    """One list of numbers stands for a list of one such list."""
    value = _many(value)
    return [value] if value and not isinstance(value[0], list | tuple) else value


def _interim(value: Any) -> Any:
    return [] if value == "none" else _many(value)


def _hockey_sticks(value: Any) -> Any:
    if any(len(_many(each)) != 3 for each in _many_lists(value)):
        raise ValueError(
            "Give the multiple of F_MSY, and the trigger and limit as multiples of B_MSY, "
            "as in [1, 0.5, 0.3]."
        )
    return _many_lists(value)


Numbers = Annotated[tuple[Number, ...], BeforeValidator(_many)]
Lists = tuple[tuple[Number, ...], ...]


class DiagnosticsOptions(Settings):
    """The options of `bmsy diagnose`. One that is None takes the default of `bmsy.diagnose`."""

    peels: Whole | None = None
    rho_limits: tuple[Number, Number] | None = None
    refits: Switch | None = None
    draws: Whole | None = None
    scenarios: Switch = False


class ProjectionOptions(Settings):
    """The options of `bmsy project`. One that is None takes the default of `bmsy.project`."""

    catch: Numbers = ()
    schedule: Annotated[Lists, BeforeValidator(_many_lists)] = ()
    effort: Numbers = ()
    series: str | None = None
    harvest_rate: Numbers = ()
    f_msy: Numbers = ()
    current_rate: Numbers = ()
    msy: Numbers = ()
    escapement: Numbers = ()
    hockey_stick: Annotated[Lists, BeforeValidator(_hockey_sticks)] = ()
    years: Whole | None = None
    interim_catch: Annotated[tuple[Number, ...], BeforeValidator(_interim)] | None = None
    interim_years: Whole | None = None
    max_change: Number | None = None
    biomass_error_sd: Number | None = None
    r_factor: Number | None = None
    K_factor: Number | None = None
    covariates: dict[str, Numbers] | None = None
    limit: Number | None = None
    goal: str | None = None
    probability: Number | None = None
    by: Whole | None = None
    seed: Whole | None = None


def steps_from_tables(document: dict[str, Any]) -> tuple[DiagnosticsOptions, ProjectionOptions]:
    def read(table: Literal["diagnostics", "projection"], kind: Any) -> Any:
        try:
            return kind(**document.get(table, {}))
        except InputError as error:
            raise InputError(f"[{table}]: {error}") from None

    return read("diagnostics", DiagnosticsOptions), read("projection", ProjectionOptions)
