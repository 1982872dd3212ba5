"""`batch`: many stocks at once, each in a folder of its own, with a table of them all."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from bmsy.errors import ConvergenceWarning, InputError
from bmsy.libraries import available_cores
from bmsy.posterior.fitting import is_fit_of
from bmsy.report.overview import overview_page
from bmsy.report.tables import csv_text
from bmsy.results import names
from bmsy.results.contents import Contents, in_the_way
from bmsy.results.record import digest
from bmsy.results.store import Store, Update, open_store
from bmsy.workflow import running, steps
from bmsy.workflow.cluster import run_on_cluster
from bmsy.workflow.jobs import Job, read_jobs
from bmsy.workflow.pools import run_locally
from bmsy.workflow.rows import Row, failed_row, fitted_row, results_table
from bmsy.workflow.steps import Say

Task = tuple[Job, Contents]


def batch(
    sources: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    out: str | PathLike[str] = names.BATCH_FOLDER,
    settings: str | PathLike[str] | None = None,
    seed: int | None = None,
    report: bool = False,
    assess: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
    **data: Any,
) -> pd.DataFrame:
    """Fit many stocks. When you run it again, it repeats only what is unfinished or has changed.

    A stock that fails gets a row with the reason, and does not stop the others.

    Args:
        sources: Specifications, or a table of many stocks.
        out: The folder for the results. Each stock gets a folder inside it.
        settings: A table with a row of settings for each stock.
        seed: Seed of the random numbers.
        report: True writes a report for each stock.
        assess: True does a whole assessment of each stock, with its report, as `bmsy.assess` does.
        workers: The number of local processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: A function, such as `print`, that is called with news of the work.
        **data: Keys of a specification's [data] table.

    Returns:
        The table that is saved as results.csv, with a row for each stock.

    Warns:
        ConvergenceWarning: If any stock failed or did not converge.

    Examples:
        >>> table = bmsy.batch(["hake", "albacore"], out="region", workers=1)
    """
    sources = [sources] if isinstance(sources, str | PathLike) else sources
    jobs = read_jobs(
        [str(source) for source in sources],
        data=data,
        settings=None if settings is None else Path(settings).expanduser(),
        seed=seed,
        report=report,
        assess=assess,
    )
    table = run_batch(jobs, Path(out), workers, scheduler, progress or (lambda _: None)).table
    if unusable := ", ".join(table.loc[~table["converged"], "stock"]):
        text = f"NOT CONVERGED or failed: {unusable}. The column 'reason' says why."
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    return table


@dataclass(frozen=True)
class Batch:
    """`kept` is the number of stocks whose fit came from an earlier run."""

    table: pd.DataFrame
    kept: int
    update: Update


def run_batch(
    jobs: list[Job], out: Path, workers: int | None, scheduler: str | None, say: Say
) -> Batch:
    """Each stock is saved as it ends. The earlier table and page stay until the new are whole."""
    if workers and scheduler:
        raise InputError("--workers is for local cores, and --scheduler for a cluster. Give one.")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}.")
    with open_store(out, folders=None) as store, closing(_Stocks(store.contents.path)) as stocks:
        store.contents.claim(names.OF_BATCH)
        if todo := [job for job in jobs if stocks.needs_work(job)]:
            say(f"0 of {len(todo)} stocks fitted")
            tasks = stocks.tasks(todo)
            results = (
                run_on_cluster(work, tasks, scheduler)
                if scheduler
                else run_locally(work, tasks, workers or available_cores())
            )
            with closing(results):
                for done, ((job, _), result) in enumerate(results, 1):
                    stocks.save(job, result)
                    say(f"{done} of {len(todo)} stocks fitted")
        table = results_table([stocks.rows[job.folder] for job in jobs])
        store.contents.put(names.BATCH_TABLE, csv_text(table))
        store.contents.put(names.BATCH_PAGE, overview_page(table, stocks.reports))
        return Batch(table, stocks.kept, store.commit())


def work(task: Task) -> tuple[Contents, bool]:
    """A stock's new contents, and whether its fit was kept. A worker may share no disk."""
    job, contents = task[0], task[1].copy()
    assert job.plan is not None
    done = running.carry_out(job.plan, contents, 1, lambda _: None)
    contents.put(names.BATCH_KEY, _marker(job, contents))
    return contents, "fit" in done.kept


def _marker(job: Job, contents: Contents) -> bytes:
    """A folder that differs from its marker has work to be done."""
    files = {
        f"{folder}{name}": digest(content)
        for folder, each in [("", contents), *((f"{k}/", v) for k, v in contents.folders.items())]
        for name, content in each.files.items()
        if name != names.BATCH_KEY
    }
    return json.dumps({"key": job.key, "files": files}, sort_keys=True).encode()


@dataclass
class _Stocks:
    """The folders of a batch's stocks. A fault in one of them becomes that stock's row."""

    out: Path
    rows: dict[str, Row] = field(default_factory=dict)
    reports: dict[str, str] = field(default_factory=dict)
    kept: int = 0
    _open: dict[str, tuple[ExitStack, Store]] = field(default_factory=dict)

    def needs_work(self, job: Job) -> bool:
        if job.plan is None:
            self._fail(job, job.reason, outdated=job.faulty_data)
            return False
        if not (self.out / job.folder / names.BATCH_KEY).exists():
            return True
        try:
            with ExitStack() as stack:
                contents = self._store(job, stack).contents
        except InputError:
            return True
        if contents.files.get(names.BATCH_KEY) != _marker(job, contents):
            return True
        self._succeed(job, contents, kept=True)
        return False

    def tasks(self, jobs: list[Job]) -> Iterator[Task]:
        """Each folder is locked only while its stock is under way."""
        for job in jobs:
            assert job.plan is not None
            try:
                with ExitStack() as stack:
                    store = self._store(job, stack)
                    running.claim(job.plan, store.contents)
                    store.contents.claim([names.BATCH_KEY])
                    self._open[job.folder] = stack.pop_all(), store
            except InputError as error:
                self.rows[job.folder] = failed_row(job, str(error))
            else:
                yield job, store.contents

    def save(self, job: Job, result: tuple[Contents, bool] | BaseException) -> None:
        stack, store = self._open.pop(job.folder)
        if isinstance(result, BaseException):
            stack.close()
            known = isinstance(result, InputError)
            reason = str(result) if known else f"The fit stopped: {result!r}"
            earlier, plan = steps.earlier_fit(store.contents), job.plan
            sound = earlier and plan and is_fit_of(earlier, plan.stock, plan.spec)
            self._fail(job, reason, outdated=not sound)
            return
        try:
            with stack:
                store.contents, kept = result
                store.commit()
        except InputError as error:
            self.rows[job.folder] = failed_row(job, str(error))
        else:
            self._succeed(job, store.contents, kept=kept)

    def close(self) -> None:
        for stack, _ in self._open.values():
            stack.close()

    def _store(self, job: Job, stack: ExitStack) -> Store:
        folder = self.out / job.folder
        if folder.is_symlink() or folder.is_file():
            raise InputError(in_the_way({folder: "is needed for results, but is no plain folder"}))
        planned = job.plan.folders.values() if job.plan else ()
        return stack.enter_context(open_store(folder, folders=planned))

    def _succeed(self, job: Job, contents: Contents, *, kept: bool) -> None:
        self.rows[job.folder] = fitted_row(job, contents)
        self.kept += kept
        if names.REPORT in contents.files:
            self.reports[job.folder] = f"{job.folder}/{names.REPORT}"

    def _fail(self, job: Job, reason: str, *, outdated: bool) -> None:
        """Results from earlier data must not pass for those of the data that failed."""
        folder = self.out / job.folder
        try:
            with ExitStack() as stack:
                fitted = any((folder / name).is_file() for name in (names.BATCH_KEY, names.JOURNAL))
                if fitted and not outdated:
                    reason += " Its folder holds the results of an earlier run."
                elif fitted:
                    store = self._store(job, stack)
                    for contents in (store.contents, *store.contents.folders.values()):
                        contents.retire_all()
                    if moved := store.commit().outdated:
                        place = moved.relative_to(self.out).as_posix()
                        reason += f" Earlier results were moved to {place}."
        except InputError as error:
            reason += f" Its folder still holds earlier results. {error}"
        self.rows[job.folder] = failed_row(job, reason)
