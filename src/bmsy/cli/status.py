"""A stock's status on the terminal."""

from collections.abc import Sequence

from bmsy.cli import terminal
from bmsy.diagnostics.result import Diagnostics
from bmsy.findings import Finding
from bmsy.formats import percent
from bmsy.posterior import words
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior
from bmsy.posterior.track_record import track_record_of
from bmsy.report.doubts import warned_headline


def show_headline(
    source: Posterior, findings: Sequence[Finding], checks: Diagnostics | None = None
) -> None:
    """The caller must show the serious findings below it."""
    terminal.say(warned_headline(source, findings, checks), "bold")


def show_numbers(fit: Fit, findings: Sequence[Finding]) -> None:
    """What the headline rests on. A fit that did not converge has no status."""
    if not fit.converged:
        return
    _, *details = status_sentences(fit, findings)
    kobe = ", ".join(f"{name} {percent(p)}" for name, p in fit.kobe().items())
    terminal.say_list("Status", [*details, f"Kobe quadrants: {kobe}."])
    record = track_record_of(fit)
    if not record.table.empty:
        terminal.say_table(words.track_record_table(record), "Track record")
    terminal.say(words.track_record_note(record))
