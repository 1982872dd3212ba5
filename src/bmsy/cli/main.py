"""The `bmsy` command. Commands import what they need when run, so that `--help` is quick."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from bmsy.cli.assess import assess, prune
from bmsy.cli.batch import batch
from bmsy.cli.check import check
from bmsy.cli.compare import compare
from bmsy.cli.diagnose import diagnose
from bmsy.cli.example import example
from bmsy.cli.export import export
from bmsy.cli.fit import fit, report
from bmsy.cli.life_history import life_history
from bmsy.cli.project import project
from bmsy.cli.refpoints import refpoints
from bmsy.cli.terminal import say
from bmsy.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"bmsy {version('bmsy')}")
        raise typer.Exit


@app.callback()
def bmsy(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version)
    ] = False,
) -> None:
    """Bayesian surplus-production stock assessment."""


_COMMANDS: tuple[Callable[..., None], ...] = (
    assess, fit, check, example, report, export, diagnose, project, refpoints, life_history,
    compare, batch, prune,
)  # fmt: skip
for command in _COMMANDS:
    # Without this, the list of commands cuts each sentence at the end of its first line.
    app.command(short_help=command.__doc__)(command)


def main() -> None:
    atexit.register(gc.freeze)  # spares a last search of the libraries' objects for garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the console cannot show is no fault
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(prog_name="bmsy")
    except InputError as error:
        say(f"Error: {error}", error=True)
        sys.exit(2)
