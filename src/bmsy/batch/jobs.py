"""From a batch's arguments to one job for each stock."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bmsy.batch.settings_table import SettingsTable
from bmsy.errors import InputError, unknown
from bmsy.files import safe_names
from bmsy.posterior.fitting import library_versions, with_sampling
from bmsy.posterior.storage import stock_to_dataset
from bmsy.spec.resolve import resolve
from bmsy.spec.source import data_and_spec
from bmsy.spec.spec import Spec
from bmsy.spec.toml import spec_to_toml
from bmsy.stock.read import read_stocks
from bmsy.stock.stock import Stock

OWN_FILES = ("results.csv", "index.html")


@dataclass(frozen=True)
class Job:
    """A stock to fit, or the `reason` why it cannot be. It holds no path, so it can travel."""

    name: str
    folder: str
    stock: Stock | None = None
    spec: Spec | None = None
    report: bool = False
    reason: str = ""

    @property
    def key(self) -> str:
        """Changes with anything that changes the results."""
        assert self.stock is not None and self.spec is not None
        data = stock_to_dataset(self.stock).to_dict()
        parts = [data, spec_to_toml(resolve(self.stock, self.spec)[0]), library_versions()]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def plan(
    sources: list[str],
    *,
    data: dict[str, Any],
    settings: Path | None,
    seed: int | None,
    report: bool,
) -> list[Job]:
    """A source with one stock gives a job named by its stem; one with many, a job for each."""
    table = SettingsTable(settings) if settings else None
    jobs: list[Job] = []
    origins: list[str] = []
    for source in {Path(source).resolve(): source for source in sources}.values():
        try:
            data_settings, spec = data_and_spec(source, data)
            stocks = read_stocks(data_settings)
        except InputError as error:
            if len(sources) == 1:
                raise
            stocks, spec = {"": error}, Spec()
        for name, stock in stocks.items():
            alone = len(stocks) == 1 and not (table and name in table.rows)
            job = Job(Path(source).stem if alone else name, "", report=report)
            title = (spec.name if alone else "") or name or job.name
            jobs.append(_filled(job, stock, spec.replace(name=title), table, seed))
            origins.append(source)
    names = [job.name for job in jobs]
    for name in table.rows if table and "stock" not in data else ():
        if name not in names:
            problem = unknown("stock", name, names).partition(" Choose from")[0]
            jobs.append(
                Job(name, "", reason=f"The settings have a row but the data do not. {problem}")
            )
            origins.append("")
    counts = Counter(names)
    unique = [
        job.name if counts[job.name] < 2 else f"{job.name} ({origin})"
        for job, origin in zip(jobs, origins, strict=True)
    ]
    folders = safe_names(unique, OWN_FILES)
    return [
        replace(job, name=name, folder=folders[name])
        for job, name in zip(jobs, unique, strict=True)
    ]


def _filled(
    job: Job, stock: Stock | InputError, spec: Spec, table: SettingsTable | None, seed: int | None
) -> Job:
    try:
        if isinstance(stock, InputError):
            raise stock
        spec = with_sampling(table.apply(job.name, stock, spec) if table else spec, seed=seed)
        resolve(stock, spec)
    except InputError as error:
        return replace(job, reason=str(error))
    if spec.sampling.seed is None:
        # From the name, so that the draws depend on neither the order nor the run.
        digest = hashlib.sha256(job.name.encode(errors="replace")).digest()
        spec = with_sampling(spec, seed=int.from_bytes(digest[:4]) // 2)
    return replace(job, stock=stock, spec=spec)
