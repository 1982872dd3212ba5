"""Fits and whole assessments on the terminal: the answer first, then what may make it wrong."""

from collections.abc import Sequence

from bmsy.advice.record import record_of
from bmsy.cli import terminal
from bmsy.cli.advice import show_advice, show_not_run
from bmsy.cli.status import show_headline, show_numbers
from bmsy.diagnostics.comparison import Comparison, estimates_text, kobe_text, scores_text
from bmsy.diagnostics.result import tally
from bmsy.diagnostics.scores import EXPLANATION
from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding, graded
from bmsy.posterior import model_words, words
from bmsy.posterior.ensemble import unconverged_alarm
from bmsy.posterior.headline import headline_of
from bmsy.results import names
from bmsy.results.store import Update
from bmsy.spec.scenarios import BASE
from bmsy.workflow.running import Case, Work

_HEADLINE_ROWS = 8


def show_fits(work: Work) -> None:
    base = work.cases[BASE]
    _show_answer(base)
    _show_evidence(base)
    estimates = words.estimates_table(base.fit, work.plan.pages.interval or 0.95)
    by_series = base.fit.summary().index.str.contains("[", regex=False)
    terminal.say_table(
        estimates if by_series.sum() <= _HEADLINE_ROWS else estimates[~by_series], "Estimate"
    )
    terminal.say(f"\n{' '.join(model_words.model_sentences(base.fit.stock, base.fit.spec))}")
    terminal.say_table(model_words.brief_priors(base.fit.priors()), "Parameter", numbers=False)
    _show_scenarios(work)
    if work.plan.scenarios:
        terminal.say(f"\nTo compare and pool the scenarios, run `bmsy compare` on {base.folder}")


def show_assessment(work: Work) -> None:
    """The tables are in the report."""
    base = work.cases[BASE]
    assert work.projection is not None
    _show_answer(base)
    terminal.say("\nAdvice from the base case" if work.plan.scenarios else "\nAdvice", "bold")
    show_advice(record_of(work.projection))
    _show_evidence(base)
    _show_scenarios(work)


def show_comparison(comparison: Comparison, findings: Sequence[Finding]) -> None:
    """`findings` are those of the fits and of their saved diagnostics."""
    if alarm := unconverged_alarm(comparison.fits):
        terminal.say(alarm, "bold red")
    if comparison.ensemble and comparison.weighted:
        terminal.say("Ensemble:", "bold")
        show_headline(comparison.ensemble, findings)
    elif comparison.ensemble:
        terminal.say(
            "No weights were given, so every fit has the same weight in the ensemble. "
            "To get a status for the ensemble, choose the weights with --weights."
        )
    terminal.say_findings(graded(findings, SERIOUS))
    estimates = estimates_text(comparison)
    about = [name for name in ("Year", "Weight") if name in estimates]
    ranges = estimates.drop(columns=about).map(lambda cell: "\n(".join(cell.rsplit(" (", 1)))
    terminal.say_table(ranges, "Median (95% interval)")
    terminal.say_table(estimates[about].join(kobe_text(comparison)), "Kobe quadrants")
    if not comparison.scores.empty:
        scores = scores_text(comparison).filter(regex="^(?!Leave one out)")
        terminal.say_table(scores, "Predictive scores")
        terminal.say(
            "A higher score is better, but a difference of less than two standard errors (SE) is "
            "not evidence."
        )
    terminal.say_findings(graded(findings, CAUTION))
    terminal.say_list("Notes", (note for note in comparison.notes if not _on_scores(note)))


def close(work: Work, update: Update) -> None:
    for remark in work.remarks:
        terminal.say(f"\n{remark}", "yellow")
    if work.kept:
        terminal.say(f"\nKept from an earlier run: {', '.join(work.kept)}.")
    page = update.folder / names.REPORT if work.plan.pages.report else None
    terminal.say_update(update, page)
    terminal.exit_unless_converged(*work.fits.values())


def _on_scores(note: str) -> bool:
    """Leave-one-out is the poorer guide, so it and its notes are left to the page."""
    return note == EXPLANATION or note.startswith("Leave-one-out")


def _show_answer(case: Case) -> None:
    terminal.say(f"{case.fit.spec.name} (seed {case.fit.seed})", "bold")
    terminal.say_verdict(case.fit)
    terminal.say()
    show_headline(case.fit, case.findings, case.diagnostics)


def _show_evidence(case: Case) -> None:
    terminal.say_findings(graded(case.findings, SERIOUS))
    show_numbers(case.fit, case.findings)
    terminal.say_findings(graded(case.findings, CAUTION, NOTE))
    if case.diagnostics:
        terminal.say(f"\nDiagnostics: {tally(case.diagnostics)}")
        show_not_run(case.diagnostics)


def _show_scenarios(work: Work) -> None:
    said = work.cases[BASE].findings
    for name, case in list(work.cases.items())[1:]:
        terminal.say(f"\nScenario {name}, in {case.folder}", "bold")
        terminal.say_verdict(case.fit)
        terminal.say(headline_of(case.fit, case.findings).text)
        if case.diagnostics:
            terminal.say(f"Diagnostics: {tally(case.diagnostics)}")
        own = [each for each in case.findings if each not in said]
        terminal.say_findings(own, f" of {name} alone")
