"""Advice and diagnostics on the terminal."""

from bmsy.advice import advised, wording
from bmsy.advice.record import Record, shown_findings
from bmsy.cli import terminal
from bmsy.diagnostics.result import FLAG, NOT_RUN, Diagnostics, result_of, tally
from bmsy.findings import SERIOUS, labelled

# Years in a matrix on the terminal; the files have them all.
_COLUMNS = 12
_LOUD = (FLAG, NOT_RUN)


def show_projection(record: Record) -> None:
    if record.alarm:
        terminal.say(record.alarm, "bold red")
    terminal.say_list("Assumptions", record.notes)
    shown = wording.some_years(wording.matrix(record, "green"), _COLUMNS)
    terminal.say(f"\n{wording.matrix_title(record, 'green')}, %", "bold")
    terminal.say_table(shown.map(lambda chance: wording.cell(chance, "green")), "Policy")
    terminal.say_table(wording.summary_table(record), "Policy")
    terminal.say(f"\n{wording.summary_key(record)}")
    terminal.say_table(advised.largest_table(record), wording.goal(record))
    terminal.say()
    show_advice(record)


def show_advice(record: Record) -> None:
    """The advised catches, with all that must be read beside them."""
    for sentence in advised.sentences(record):
        terminal.say(sentence, "bold")
    if context := advised.context(record):
        terminal.say(context)
    for warning in filter(None, [record.alarm, advised.outdated(record)]):
        terminal.say(warning, "bold red")
    for finding in shown_findings(record):
        terminal.say(labelled(finding), "bold red" if finding.grade == SERIOUS else "yellow")


def show_checks(result: Diagnostics) -> None:
    table = result.summary().set_index("title")
    remedies = (" Remedy: " + table["remedy"]).where(table["remedy"] != "", "")
    shown = table.assign(
        Result=[result_of(c).upper() if c.status in _LOUD else c.status for c in result.checks],
        Finding=table["message"] + remedies,
    )
    terminal.say_table(shown[["Result", "Finding"]], "Check", numbers=False)
    terminal.say(f"\n{tally(result)}", "bold")
