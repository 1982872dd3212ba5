"""The `bmsy` command. Commands import what they need when run, so that `--help` is quick."""

import sys

import typer

from bmsy.cli.check import check
from bmsy.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def bmsy() -> None:
    """Bayesian surplus-production stock assessment."""


app.command()(check)


def main() -> None:
    try:
        app(prog_name="bmsy")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
