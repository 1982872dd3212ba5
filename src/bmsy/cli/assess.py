"""`bmsy assess` and `bmsy prune`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Interval, Method, NoReport, Out, Seed, Source, TrackRecord
from bmsy.cli.data_options import data_options


@data_options
def assess(
    source: Source,
    data: dict[str, Any],
    out: Out = None,
    seed: Seed = None,
    method: Method = None,
    interval: Interval = 0.95,
    no_report: NoReport = False,
    track_record: TrackRecord = True,
) -> None:
    """Do a whole assessment: fit, scenarios, diagnostics, projection and report."""
    with terminal.progress("Reading the data") as progress:
        from bmsy.results import names
        from bmsy.workflow.plan import Pages, read_plan

        plan = read_plan(
            source, data, Pages(not no_report, interval, track_record), seed=seed, method=method
        )
        from bmsy.cli import work
        from bmsy.workflow.running import run

        folder = out or names.default_folder(source)
        done, update = run(plan.as_whole(source), folder, None, progress)
    work.show_assessment(done)
    work.close(done, update)


def prune(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of results.")],
    keep: Annotated[
        int, typer.Option(metavar="N", help="Leave this many of the newest dated folders.")
    ] = 0,
) -> None:
    """Delete the replaced results in FOLDER/outdated. Files that you added or edited stay."""
    from bmsy.results.prune import prune

    count = len(prune(folder, keep=keep))
    terminal.say(f"Deleted {count} file{'s' * (count != 1)} of replaced results in {folder}.")
