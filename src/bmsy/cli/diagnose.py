"""`bmsy diagnose`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import NoReport, SavedFit, open_fit
from bmsy.errors import ConvergenceWarning

if TYPE_CHECKING:
    from bmsy.diagnostics.result import Diagnostics
    from bmsy.posterior.fit import Fit


def diagnose(
    saved: SavedFit,
    peels: Annotated[
        int, typer.Option(metavar="N", help="Retrospective peels, and years to hindcast.")
    ] = 5,
    rho_limits: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="Accepted range of Mohn's rho.")
    ] = (-0.15, 0.2),
    refits: Annotated[bool, typer.Option(help="Run the checks that refit the model.")] = True,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draws per chain in refits. Default: until converged."),
    ] = None,
    no_report: NoReport = False,
) -> None:
    """Run the checklist of diagnostics on a saved fit, and add it to the report."""
    with terminal.progress("Opening the fit") as progress:
        fit, folder = open_fit(saved)
        result = write_diagnostics(
            fit,
            folder,
            progress,
            report=not no_report,
            peels=peels,
            rho_limits=rho_limits,
            refits=refits,
            draws=draws,
        )
    terminal.say(fit.spec.name, "bold")
    show_checks(result)
    page = "" if no_report else f"; open {folder / 'report.html'}"
    terminal.say(f"\nThe numbers are in {folder / 'diagnostics.json'}{page}")
    terminal.exit_unless_converged(fit)


def write_diagnostics(
    fit: "Fit",
    folder: Path,
    progress: Callable[[str], None],
    *,
    report: bool,
    interval: float | None = None,
    **options: Any,
) -> "Diagnostics":
    from bmsy.diagnostics import checklist
    from bmsy.diagnostics.result import FILE
    from bmsy.files import check_folder
    from bmsy.report.folder import refresh_report

    check_folder(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the first check says it
        result = checklist.diagnose(fit, progress=progress, **options)
    result.save(folder / FILE)
    if report:
        progress("Writing the report")
        refresh_report(fit, folder, interval=interval)
    return result


def show_checks(result: "Diagnostics") -> None:
    table = result.summary().set_index("title")
    remedies = (" Remedy: " + table["remedy"]).where(table["remedy"] != "", "")
    shown = table.assign(
        Result=table["status"].replace({"flag": "FLAG", "could not run": "COULD NOT RUN"}),
        Finding=table["message"] + remedies,
    )
    terminal.say_table(shown[["Result", "Finding"]], "Check", numbers=False)
    terminal.say(f"\n{result._headline()}", "bold")
