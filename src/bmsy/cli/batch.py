"""`bmsy batch`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Seed
from bmsy.cli.data_options import data_options
from bmsy.errors import InputError
from bmsy.results import names


@data_options
def batch(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="Specifications, or a table of many stocks."),
    ],
    data: dict[str, Any],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder of results.")] = Path(
        names.BATCH_FOLDER
    ),
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Table of settings, a row for each stock.")
    ] = None,
    seed: Seed = None,
    report: Annotated[bool, typer.Option(help="Write a report for each stock.")] = False,
    assess: Annotated[
        bool, typer.Option("--assess", help="Do a whole assessment of each stock, with its report.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Fit many stocks. Run again, it redoes only what is unfinished or changed."""
    with terminal.progress("Reading the data") as progress:
        from bmsy.workflow.batches import run_batch
        from bmsy.workflow.jobs import read_jobs

        jobs = read_jobs(
            sources, data=data, settings=settings, seed=seed, report=report, assess=assess
        )
        done = run_batch(jobs, out, workers, scheduler, progress)
    table = done.table
    for status in ("not converged", "failed"):
        rows = table[table["status"] == status]
        terminal.say_list(status.upper(), rows["stock"] + ": " + rows["reason"], "red")
    counts = ", ".join(f"{n} {status}" for status, n in table["status"].value_counts().items())
    terminal.say(f"\n{len(table)} in all: {counts}. Kept from an earlier run: {done.kept}.")
    if approximate := (table["method"] == "mode").sum():
        terminal.say(f"Approximate fits, by the mode: {approximate}.", "yellow")
    if serious := (table["serious"] != "").sum():
        terminal.say(f"With SERIOUS findings: {serious}. The table gives them.", "red")
    terminal.say_update(
        done.update, out / names.BATCH_PAGE, f"Results are in {out / names.BATCH_TABLE}"
    )
    if (table["status"] == "failed").all():
        raise InputError("No stock could be fitted. The reasons are above.")
    if not table["converged"].all():
        sys.exit(terminal.NOT_CONVERGED)
