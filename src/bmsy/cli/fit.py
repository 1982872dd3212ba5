"""`bmsy fit` and `bmsy report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Interval, Method, NoReport, Out, SavedFit, Seed, Source, TrackRecord
from bmsy.cli.data_options import data_options


@data_options
def fit(
    source: Source,
    data: dict[str, Any],
    out: Out = None,
    seed: Seed = None,
    method: Method = None,
    production: Annotated[
        str | None, typer.Option(metavar="CURVE", help="schaefer, fox or pella-tomlinson.")
    ] = None,
    interval: Interval = 0.95,
    no_report: NoReport = False,
    diagnose: Annotated[bool, typer.Option("--diagnose", help="Also run the diagnostics.")] = False,
    scenarios: Annotated[bool, typer.Option(help="Fit the specification's scenarios.")] = True,
    track_record: TrackRecord = True,
) -> None:
    """Fit a stock and its scenarios, and write its results and report."""
    with terminal.progress("Reading the data") as progress:
        from bmsy.results import names
        from bmsy.spec.source import read_steps
        from bmsy.workflow.plan import Pages, read_plan

        pages = Pages(not no_report, interval, track_record)
        plan = read_plan(
            source,
            data,
            pages,
            seed=seed,
            method=method,
            production=production,
            scenarios=scenarios,
        )
        if diagnose:
            plan = replace(plan, diagnostics=read_steps(source)[0])
        from bmsy.cli import work
        from bmsy.workflow.running import run

        done, update = run(plan, out or names.default_folder(source), None, progress)
    work.show_fits(done)
    work.close(done, update)


def report(
    saved: SavedFit,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html beside the fit.")
    ] = None,
    interval: Annotated[
        float | None, typer.Option(metavar="P", help="Default: that of the fit's tables.")
    ] = None,
    track_record: Annotated[
        bool | None,
        typer.Option(
            help="Show where full assessments put similar stocks. Default: as in the last report.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Write the report of a saved fit or ensemble."""
    from bmsy.workflow.plan import Pages
    from bmsy.workflow.saved import report_saved

    done = report_saved(saved, out, Pages(True, interval, track_record))
    terminal.say_update(done.update, None, f"Wrote {done.page}")
    terminal.exit_unless_converged(done.source)
