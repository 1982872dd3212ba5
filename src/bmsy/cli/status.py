"""A stock's status on the terminal."""

from collections.abc import Sequence

from bmsy.cli import terminal
from bmsy.findings import Finding
from bmsy.formats import percent
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior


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
