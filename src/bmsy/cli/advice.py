"""Advice and diagnostics on the terminal. What matters most comes first; the files have it all."""

from collections.abc import Sequence

from bmsy.advice import advised, wording
from bmsy.advice.catch_grid import without_repeats
from bmsy.advice.outcomes import MATRICES
from bmsy.advice.record import Record, shown_findings
from bmsy.cli import terminal
from bmsy.diagnostics.result import (
    FLAG,
    NOT_APPLICABLE,
    NOT_RUN,
    PASS,
    REPORTED,
    Diagnostics,
    result_of,
)
from bmsy.findings import SERIOUS, Finding, graded, labelled, without_verdict
from bmsy.formats import figure

# Years of the Kobe II matrix that fit beside the other columns.
_YEARS = 5
_QUIET = {PASS: "Passed", REPORTED: "For information only", NOT_APPLICABLE: "Not applicable"}


def show_projection(record: Record) -> None:
    show_advice(record)
    _show_labelled(shown_findings(record))
    terminal.say_table(advised.largest_table(record), wording.goal(record))
    _show_policies(record)
    terminal.say_list("Assumptions", record.notes)


def show_advice(record: Record) -> None:
    """The advised catches. The caller must show the findings beside them."""
    for warning in filter(None, [record.alarm, advised.outdated(record)]):
        terminal.say(warning, "bold red")
    for sentence in advised.sentences(record):
        terminal.say(sentence, "bold")
    if context := advised.context(record):
        terminal.say(context)


def show_checks(result: Diagnostics, of_fit: Sequence[Finding]) -> None:
    """Each check that needs attention in full, and the others by name."""
    flags = [check for check in result.checks if check.status == FLAG]
    for serious, style in ((True, "bold red"), (False, "yellow")):
        for check in flags:
            if (check.grade == SERIOUS) == serious:
                label = result_of(check).upper()
                terminal.say(f"\n{label}: {check.title}. {check.message} {check.remedy}", style)
        if serious:
            _show_labelled(graded(without_verdict(of_fit), SERIOUS))
    show_not_run(result)
    terminal.say()
    for status, title in _QUIET.items():
        if titles := [check.title for check in result.checks if check.status == status]:
            terminal.say(f"{title}: {'; '.join(titles)}.")


def show_not_run(result: Diagnostics) -> None:
    """Such a check is no finding, and must not be taken for a pass."""
    titles: dict[str, list[str]] = {}
    for check in result.checks:
        if check.status == NOT_RUN:
            titles.setdefault(f"{check.message} {check.remedy}", []).append(check.title)
    for reason, names in titles.items():
        terminal.say(f"\n{NOT_RUN.upper()}: {'; '.join(names)}. {reason}", "yellow")


def _show_labelled(findings: Sequence[Finding]) -> None:
    for finding in findings:
        terminal.say(f"\n{labelled(finding)}", "bold red" if finding.grade == SERIOUS else "yellow")


def _show_policies(record: Record) -> None:
    goal = record.values["goal"] if record.values["goal"] in MATRICES else "green"
    matrix = wording.some_years(wording.matrix(record, goal), _YEARS)
    summary = record.tables["summary"].set_index("policy")
    table = matrix.map(lambda chance: f"{wording.cell(chance, goal)}%")
    if None in record.values["constant_catches"] or record.values["max_change"]:
        unit = f" ({record.unit})" if record.unit else ""
        table[f"First catch{unit}"] = summary["first_catch"].map(figure)
    if "p_overfished" in summary:
        table[f"Overfished in {wording.last_year(record)}"] = summary["p_overfished"].map(
            lambda chance: f"{wording.cell(chance, 'risk')}%"
        )
    table[f"Risk of collapse by {wording.last_year(record)}"] = summary["p_collapse"].map(
        lambda chance: f"{wording.cell(chance, 'risk')}%"
    )
    terminal.say(f"\n{wording.matrix_title(record, goal)} in each year", "bold")
    terminal.say_table(without_repeats(table, record), "Policy")
