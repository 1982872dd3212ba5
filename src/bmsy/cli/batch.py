"""`bmsy batch`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Seed
from bmsy.cli.data_options import data_options
from bmsy.errors import InputError


@data_options
def batch(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="Specifications, or a table of many stocks."),
    ],
    data: dict[str, Any],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder of results.")] = Path(
        "batch-results"
    ),
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Table of settings, a row for each stock.")
    ] = None,
    seed: Seed = None,
    report: Annotated[bool, typer.Option(help="Write a report for each stock.")] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Fit many stocks. Run again, it redoes only what is unfinished or changed."""
    if workers and scheduler:
        raise InputError("--workers is for local cores, and --scheduler for a cluster. Give one.")
    with terminal.progress("Reading the data") as progress:
        from bmsy.batch.jobs import plan
        from bmsy.batch.run import run_batch
        from bmsy.files import check_folder
        from bmsy.libraries import available_cores

        check_folder(out)
        jobs = plan(sources, data=data, settings=settings, seed=seed, report=report)
        table, kept = run_batch(
            jobs, out, workers=workers or available_cores(), scheduler=scheduler, say=progress
        )
    for status in ("not converged", "failed"):
        rows = table[table["status"] == status]
        terminal.say_list(status.upper(), rows["stock"] + ": " + rows["reason"], "red")
    counts = ", ".join(f"{n} {status}" for status, n in table["status"].value_counts().items())
    terminal.say(f"\n{len(table)} in all: {counts}. Kept from an earlier run: {kept}.")
    terminal.say(f"Results are in {out / 'results.csv'}; open {out / 'index.html'}")
    if (table["status"] == "failed").all():
        raise InputError("No stock could be fitted. The reasons are above.")
    if not table["converged"].all():
        sys.exit(terminal.NOT_CONVERGED)
