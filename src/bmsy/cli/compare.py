"""`bmsy compare`."""

from pathlib import Path
from typing import Annotated

import typer

from bmsy.cli import terminal
from bmsy.errors import InputError


def compare(
    saved: Annotated[
        list[Path],
        typer.Argument(metavar="FIT...", help="Saved fits, or one folder of a fit with scenarios."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: comparison, inside a folder of scenarios."),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(metavar="W,W,...", help="Weights in the ensemble, in order. Default: equal."),
    ] = None,
) -> None:
    """Overlay and tabulate saved fits, and pool them into an ensemble."""
    with terminal.progress("Opening the fits") as progress:
        from bmsy.cli.work import show_comparison
        from bmsy.workflow.saved import compare_saved

        comparison, findings, update, page = compare_saved(saved, out, _weights(weights), progress)
    show_comparison(comparison, findings)
    terminal.say_update(update, page, f"Results are in {page.parent}")
    terminal.exit_unless_converged(*comparison.fits.values())


def _weights(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--weights {text}: give numbers with commas between, as in 2,1,1."
        ) from None
