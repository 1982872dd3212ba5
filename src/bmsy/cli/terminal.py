"""Printing to the terminal. Text is never read as markup, since it holds users' names."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bmsy.findings import CAUTION, NOTE, SERIOUS, Finding, graded, without_verdict

if TYPE_CHECKING:
    import pandas as pd

    from bmsy.posterior.fit import Fit
    from bmsy.posterior.interface import Posterior
    from bmsy.results.store import Update

NOT_CONVERGED = 3
_LONG_WAIT = re.compile(r"Compiling.*|.*\(this will take minutes\)")


def say(text: str = "", style: str = "", *, error: bool = False, indent: str = "") -> None:
    """In a file or a pipe, a paragraph stays on one line, where a search can find it."""
    from bmsy.cli.layout import wrapped

    console, text = _console(error), _printable(text)
    if console.is_terminal:
        text = "\n".join(wrapped(text, console.width, indent))
    console.print(text, style=style or None, soft_wrap=True)


def say_list(title: str, items: Iterable[str], style: str = "") -> None:
    if items := list(items):
        say(f"\n{title}", "bold")
        for item in items:
            say(f"- {item}", style, indent="  ")


def say_table(frame: "pd.DataFrame", title: str = "", *, numbers: bool = True) -> None:
    """A table of text, with the index as its first column."""
    from bmsy.cli.layout import table_parts

    console = _console(False)
    columns = [[title, *frame.index], *([name, *cells] for name, cells in frame.items())]
    texts = [list(map(_printable, column)) for column in columns]
    for titles, *rows in table_parts(texts, console.width, numbers):
        console.print("\n".join(["", *titles]), style="bold", soft_wrap=True)
        console.print("\n".join(line for row in rows for line in row), soft_wrap=True)


def say_findings(findings: Iterable[Finding], whose: str = "") -> None:
    """A failure to converge is left to `say_verdict`."""
    shown = without_verdict(findings)
    say_list(f"SERIOUS findings{whose}", map(str, graded(shown, SERIOUS)), "red")
    say_list(f"Cautions{whose}", map(str, graded(shown, CAUTION)), "yellow")
    say_list(f"Notes{whose}", map(str, graded(shown, NOTE)))


def say_update(
    update: "Update", page: Path | None, results: str = "", *, stale: Path | None = None
) -> None:
    say(f"\n{results or f'Results are in {update.folder}'}" + (f"; open {page}" if page else ""))
    if stale:
        say(f"{stale} was not updated. Run `bmsy report` to update it.", "yellow")
    if update.outdated:
        say(f"Earlier results were moved to {update.outdated}: {_some(update.replaced)}")
    if update.left:
        say(
            "These files show an earlier fit, but were kept because you have edited them: "
            + _some(update.left),
            "yellow",
        )


def _some(files: tuple[str, ...], most: int = 6) -> str:
    return ", ".join(files[:most]) + f" and {len(files) - most} more" * (len(files) > most)


def say_verdict(fit: "Fit") -> None:
    say(str(fit.convergence), "green" if fit.converged else "bold red")


def exit_unless_converged(*fits: "Posterior") -> None:
    if not all(fit.converged for fit in fits):
        say(
            "NOT CONVERGED: the results were written, but do not use them for advice.",
            "bold red",
            error=True,
        )
        sys.exit(NOT_CONVERGED)


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """A function to tell each stage to. Away from a terminal only a long wait is mentioned."""
    from rich.text import Text

    said: set[str] = set()
    with _console(True).status(Text(first)) as status:

        def update(stage: str) -> None:
            if (wait := _LONG_WAIT.match(stage)) and wait[0] not in said:
                said.add(wait[0])
                status.console.print(_printable(wait[0]), soft_wrap=not status.console.is_terminal)
            status.update(Text(_printable(stage.partition(". ")[0])))

        yield update


def _console(error: bool) -> Any:
    from rich.console import Console

    stream = sys.stderr if error else sys.stdout
    width = None if stream.isatty() else 160
    return Console(stderr=error, width=width, markup=False, highlight=False, emoji=False)


def _printable(text: object) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", str(text))
