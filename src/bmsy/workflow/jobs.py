"""From a batch's arguments to one job for each stock."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bmsy.errors import InputError, unknown
from bmsy.posterior.storage import stock_to_dataset
from bmsy.reading.read import read_stocks
from bmsy.results.names import stock_folders
from bmsy.spec.resolve import resolve
from bmsy.spec.scenarios import BASE, variations
from bmsy.spec.source import data_and_spec
from bmsy.spec.spec import Spec, with_sampling
from bmsy.spec.toml import spec_to_toml
from bmsy.stock.stock import Stock
from bmsy.workflow.plan import Pages, Plan
from bmsy.workflow.settings_table import SettingsTable
from bmsy.workflow.steps import key_of


@dataclass(frozen=True)
class Job:
    """The plan for one stock, or the `reason` why there is none."""

    name: str
    folder: str = ""
    plan: Plan | None = None
    reason: str = ""
    faulty_data: bool = False

    @cached_property
    def key(self) -> str:
        """Changes with anything that changes the results."""
        plan = self.plan
        assert plan is not None
        fits = [
            (name, stock_to_dataset(stock).to_dict(), spec_to_toml(resolve(stock, spec)[0]))
            for name, (stock, spec) in {
                BASE: (plan.stock, plan.spec),
                **(plan.scenarios or {}),
            }.items()
        ]
        return key_of(fits, repr((plan.diagnostics, plan.projection, plan.pages)))


def read_jobs(
    sources: list[str],
    *,
    data: dict[str, Any],
    settings: Path | None,
    seed: int | None,
    report: bool,
    assess: bool = False,
) -> list[Job]:
    """A source with one stock gives a job named by its stem; one with many, a job for each."""
    if not sources:
        raise InputError("A batch needs specifications, or a table of stocks. None was given.")
    table = SettingsTable(settings) if settings else None
    jobs: list[Job] = []
    origins: list[str] = []
    for source in {Path(source).resolve(): source for source in sources}.values():
        data_settings = None
        try:
            data_settings, spec = data_and_spec(source, data)
            stocks = read_stocks(data_settings)
        except InputError as error:
            if len(sources) == 1:
                raise
            stocks, spec = {"": error}, Spec()
        for name, stock in stocks.items():
            alone = len(stocks) == 1 and not (table and name in table.rows)
            job = Job(Path(source).stem if alone else name)
            title = (spec.name if alone else "") or name or job.name
            try:
                plan = _plan(job.name, stock, spec.replace(name=title), table, seed)
                plan = replace(plan, pages=Pages(report=report or assess))
                if assess:
                    chosen = data if len(stocks) == 1 else data | {"stock": name}
                    varied = variations(source, plan.stock, plan.spec, chosen)
                    plan = replace(plan, scenarios=varied).as_whole(source)
                jobs.append(replace(job, plan=plan))
            except InputError as error:
                faulty = error is stock and data_settings is not None
                jobs.append(replace(job, reason=str(error), faulty_data=faulty))
            origins.append(source)
    names = [job.name for job in jobs]
    for name in table.rows if table and "stock" not in data else ():
        if name not in names:
            problem = unknown("stock", name, names).partition(" Choose from")[0]
            jobs.append(Job(name, reason=f"The settings have a row but the data do not. {problem}"))
            origins.append("")
    counts = Counter(names)
    unique = [
        job.name if counts[job.name] < 2 else f"{job.name} ({origin})"
        for job, origin in zip(jobs, origins, strict=True)
    ]
    folders = stock_folders(unique)
    return [
        replace(job, name=name, folder=folders[name])
        for job, name in zip(jobs, unique, strict=True)
    ]


def _plan(
    name: str, stock: Stock | InputError, spec: Spec, table: SettingsTable | None, seed: int | None
) -> Plan:
    if isinstance(stock, InputError):
        raise stock
    spec = with_sampling(table.apply(name, stock, spec) if table else spec, seed=seed)
    resolve(stock, spec)
    if spec.sampling.seed is None:
        # From the name, so that the draws depend on neither the order nor the run.
        digest = hashlib.sha256(name.encode(errors="replace")).digest()
        spec = with_sampling(spec, seed=int.from_bytes(digest[:4]) // 2)
    return Plan(stock, spec)
