"""A stock's status on the terminal."""

from collections.abc import Sequence

from bmsy.cli import terminal
from bmsy.findings import Finding
from bmsy.formats import percent
from bmsy.posterior import words
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior
from bmsy.posterior.track_record import track_record_of


def show_status(source: Posterior, findings: Sequence[Finding], *, brief: bool = False) -> None:
    """`brief` is for a scenario, which gets the headline alone."""
    headline, *details = status_sentences(source, findings)
    terminal.say(headline, "" if brief else "bold")
    if brief:
        return
    for sentence in details:
        terminal.say(sentence)
    terminal.say(
        "Kobe quadrants: " + ", ".join(f"{k} {percent(p)}" for k, p in source.kobe().items())
    )
    if isinstance(source, Fit):
        record = track_record_of(source)
        if not record.table.empty:
            terminal.say_table(words.track_record_table(record), "Track record")
        terminal.say(words.track_record_note(record))
