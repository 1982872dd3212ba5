"""`bmsy life-history`."""

from typing import Annotated

import typer

from bmsy.cli import terminal
from bmsy.errors import InputError
from bmsy.formats import figure

_LABELS = {"f_msy": "F_MSY", "shape": "Shape m", "bmsy_over_k": "B_MSY/K", "r": "r (Schaefer)"}


def life_history(
    source: Annotated[
        str, typer.Argument(metavar="SPEC", help="A TOML file with [priors.life_history].")
    ],
    toml: Annotated[bool, typer.Option("--toml", help="Print only the TOML.")] = False,
) -> None:
    """Show the prior that a life history implies, and print it as TOML."""
    from bmsy.spec.life_summary import life_history_prior
    from bmsy.spec.source import locate
    from bmsy.spec.toml import read_toml, spec_from_tables

    if (path := locate(source)).suffix.lower() != ".toml":
        raise InputError(f"{path} is not a specification. Give a file whose name ends in .toml.")
    document = read_toml(path)
    try:
        prior = life_history_prior(spec_from_tables(document))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if toml:
        for finding in prior.findings:
            terminal.say(str(finding), error=True)
    else:
        table = prior.summary.map(figure).rename(index=_LABELS)
        terminal.say_table(table.set_axis(["Median", "2.5%", "97.5%", "At the means"], axis=1))
        terminal.say_findings(prior.findings)
        terminal.say()
    typer.echo(prior.toml, nl=False)
