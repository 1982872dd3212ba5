"""`bmsy diagnose`."""

from typing import Annotated

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import NoReport, SavedFit
from bmsy.findings import CAUTION, NOTE, graded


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
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="Also diagnose each scenario in the folder.")
    ] = False,
    no_report: NoReport = False,
) -> None:
    """Run the checklist of diagnostics on a saved fit, and add it to the report."""
    with terminal.progress("Opening the fit") as progress:
        from bmsy.cli.advice import show_checks
        from bmsy.cli.status import show_headline
        from bmsy.diagnostics.result import tally
        from bmsy.spec.steps import DiagnosticsOptions
        from bmsy.workflow.saved import diagnose_saved

        options = DiagnosticsOptions(
            peels=peels, rho_limits=rho_limits, refits=refits, draws=draws, scenarios=scenarios
        )
        cases, done = diagnose_saved(saved, options, not no_report, progress)
    for i, case in enumerate(cases.values()):
        assert case.diagnostics is not None
        terminal.say("\n" * bool(i) + case.fit.spec.name, "bold")
        show_headline(case.fit, case.findings, case.diagnostics)
        terminal.say(tally(case.diagnostics))
        show_checks(case.diagnostics, case.fit.findings)
        lesser = graded(case.fit.findings, CAUTION, NOTE)
        terminal.say_findings(lesser, " on the data and the fit")
    terminal.say_update(done.update, done.page, stale=done.stale)
    terminal.exit_unless_converged(*(case.fit for case in cases.values()))
