"""Fits and whole assessments on the terminal."""

from bmsy.advice.record import record_of
from bmsy.cli import terminal
from bmsy.cli.advice import show_advice, show_checks
from bmsy.cli.status import show_status
from bmsy.diagnostics.comparison import Comparison, estimates_text, kobe_text, scores_text
from bmsy.diagnostics.result import tally
from bmsy.findings import CAUTION, SERIOUS, graded
from bmsy.posterior import words
from bmsy.posterior.headline import status_sentences
from bmsy.results import names
from bmsy.results.store import Update
from bmsy.spec.scenarios import BASE
from bmsy.workflow.running import Case, Work

_HEADLINE_ROWS = 8


def show_fits(work: Work) -> None:
    base = work.cases[BASE]
    _show_model(base)
    terminal.say_table(words.brief_priors(base.fit.priors()), "Parameter", numbers=False)
    estimates = words.estimates_table(base.fit, work.plan.pages.interval or 0.95)
    by_series = base.fit.summary().index.str.contains("[", regex=False)
    terminal.say_table(
        estimates if by_series.sum() <= _HEADLINE_ROWS else estimates[~by_series], "Estimate"
    )
    _show_result(base)
    if base.diagnostics:
        show_checks(base.diagnostics)
    _show_scenarios(work)
    if work.plan.scenarios:
        terminal.say(f"\nTo compare and pool the scenarios, run `bmsy compare` on {base.folder}")


def show_assessment(work: Work) -> None:
    """The answer first. The tables are in the report."""
    base = work.cases[BASE]
    assert base.diagnostics is not None and work.projection is not None
    _show_model(base)
    _show_result(base)
    terminal.say(f"\nDiagnostics: {tally(base.diagnostics)}")
    _show_scenarios(work)
    terminal.say("\nAdvice from the base case" if work.plan.scenarios else "\nAdvice", "bold")
    show_advice(record_of(work.projection))


def show_comparison(comparison: Comparison) -> None:
    terminal.say_table(estimates_text(comparison), "Median (95% interval)")
    terminal.say_table(kobe_text(comparison), "Kobe quadrants")
    if not comparison.scores.empty:
        terminal.say_table(scores_text(comparison), "Predictive scores")
    terminal.say_list("Notes", comparison.notes)
    terminal.say_findings(graded(comparison.findings, SERIOUS, CAUTION))
    if comparison.ensemble and comparison.weighted:
        terminal.say(f"\nEnsemble: {' '.join(status_sentences(comparison.ensemble))}", "bold")
    elif comparison.ensemble:
        terminal.say(
            "\nThe ensemble counts every fit the same, since no weights were given. "
            "For a pooled status, choose them with --weights."
        )


def close(work: Work, update: Update) -> None:
    for remark in work.remarks:
        terminal.say(f"\n{remark}", "yellow")
    if work.kept:
        terminal.say(f"\nKept from an earlier run: {', '.join(work.kept)}.")
    page = update.folder / names.REPORT if work.plan.pages.report else None
    terminal.say_update(update, page)
    terminal.exit_unless_converged(*work.fits.values())


def _show_model(case: Case) -> None:
    terminal.say(f"{case.fit.spec.name} (seed {case.fit.seed})", "bold")
    terminal.say(" ".join(words.model_sentences(case.fit.stock, case.fit.spec)))


def _show_result(case: Case) -> None:
    terminal.say_findings(case.findings)
    terminal.say()
    terminal.say_verdict(case.fit)
    show_status(case.fit, case.findings)


def _show_scenarios(work: Work) -> None:
    said = work.cases[BASE].findings
    for name, case in list(work.cases.items())[1:]:
        terminal.say(f"\nScenario {name}, in {case.folder}", "bold")
        terminal.say_verdict(case.fit)
        show_status(case.fit, case.findings, brief=True)
        if case.diagnostics:
            terminal.say(f"Diagnostics: {tally(case.diagnostics)}")
        own = [each for each in case.findings if each not in said]
        terminal.say_findings(own, f" of {name} alone")
