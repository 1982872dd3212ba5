"""`Plan`: all that a specification asks for, read and checked before anything is fitted."""

from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, Self

from bmsy.errors import InputError
from bmsy.results import names
from bmsy.spec.improper import check_samplable
from bmsy.spec.resolve import resolve
from bmsy.spec.scenarios import variations
from bmsy.spec.source import read_assessment, read_steps
from bmsy.spec.spec import Spec, with_sampling
from bmsy.spec.steps import DiagnosticsOptions, ProjectionOptions
from bmsy.stock.stock import Stock


@dataclass(frozen=True)
class Pages:
    """How results are shown. None keeps to what the folder has."""

    report: bool = True
    interval: float | None = None
    track_record: bool | None = None


@dataclass(frozen=True)
class Plan:
    """It holds no path, so it can travel to a worker. A step that is None is not taken.

    A `whole` assessment also compares its scenarios, and shows them in its one report.
    """

    stock: Stock
    spec: Spec
    scenarios: dict[str, tuple[Stock, Spec]] | None = None
    diagnostics: DiagnosticsOptions | None = None
    projection: ProjectionOptions | None = None
    whole: bool = False
    pages: Pages = field(default_factory=Pages)

    @property
    def folders(self) -> dict[str, str]:
        """The sub-folder of each scenario."""
        return names.scenario_folders(self.scenarios or ())

    def as_whole(self, source: str | PathLike[str]) -> Self:
        diagnostics, projection = read_steps(source)
        return replace(self, diagnostics=diagnostics, projection=projection, whole=True)


def read_plan(
    source: str | PathLike[str],
    data: dict[str, Any],
    pages: Pages,
    *,
    seed: int | None = None,
    production: str | None = None,
    method: str | None = None,
    scenarios: bool = True,
) -> Plan:
    """The fits of a specification. `data`, `seed`, `production` and `method` override it."""
    stock, spec = read_assessment(source, **data)
    spec = spec.replace(production=production) if production else spec
    spec = with_sampling(spec, seed=seed, method=method)
    check_samplable(stock, resolve(stock, spec)[0])
    varied = variations(source, stock, spec, data) if scenarios else None
    for name, (own, changed) in (varied or {}).items():
        try:
            check_samplable(own, resolve(own, changed)[0])
        except InputError as error:
            raise InputError(f"Scenario '{name}': {error}") from None
    return Plan(stock, spec, varied, pages=pages)
