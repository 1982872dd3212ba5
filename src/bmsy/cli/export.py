"""`bmsy export`."""

from pathlib import Path
from typing import Annotated

import typer

from bmsy.cli import terminal


def export(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The results of a fit or of an ensemble.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the exported files.")],
    format: Annotated[
        str, typer.Option(metavar="TYPE", help="File type of the figures: png, svg or pdf.")
    ] = "png",
) -> None:
    """Write the report for Word, each figure as a file, and each table as CSV."""
    with terminal.progress("Opening the results") as progress:
        from bmsy.findings import SERIOUS, graded
        from bmsy.workflow.exporting import export_saved, summary_of

        done, subject = export_saved(folder, out, format, progress)
    terminal.say(summary_of(done), "bold")
    terminal.say_findings(graded(subject.findings, SERIOUS))
    terminal.say_list("Notes", done.notes, "yellow")
    terminal.exit_unless_converged(subject.source)
