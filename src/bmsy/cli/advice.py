"""Advice and diagnostics on the terminal."""

from bmsy.advice import wording
from bmsy.advice.record import Record
from bmsy.cli import terminal
from bmsy.diagnostics.result import Diagnostics, tally

# Years in a matrix on the terminal; the files have them all.
_COLUMNS = 12


def show_projection(record: Record) -> None:
    if record.alarm:
        terminal.say(record.alarm, "bold red")
    terminal.say_list("Assumptions", record.notes)
    shown = wording.some_years(wording.matrix(record, "green"), _COLUMNS)
    terminal.say(f"\n{wording.matrix_title(record, 'green')}, %", "bold")
    terminal.say_table(shown.map(lambda chance: wording.cell(chance, "green")), "Policy")
    terminal.say_table(wording.summary_table(record), "Policy")
    terminal.say(f"\n{wording.summary_key(record)}")
    terminal.say_table(wording.largest_table(record), wording.goal(record))
    terminal.say()
    show_advice(record)


def show_advice(record: Record) -> None:
    """The advised catches, with all that must be read beside them."""
    for sentence in wording.advice(record):
        terminal.say(sentence, "bold")


def show_checks(result: Diagnostics) -> None:
    table = result.summary().set_index("title")
    remedies = (" Remedy: " + table["remedy"]).where(table["remedy"] != "", "")
    shown = table.assign(
        Result=table["status"].replace({"flag": "FLAG", "could not run": "COULD NOT RUN"}),
        Finding=table["message"] + remedies,
    )
    terminal.say_table(shown[["Result", "Finding"]], "Check", numbers=False)
    terminal.say(f"\n{tally(result)}", "bold")
