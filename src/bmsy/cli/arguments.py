"""Arguments that several commands take."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bmsy.errors import ConvergenceWarning

if TYPE_CHECKING:
    from bmsy.posterior.fit import Fit

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A data file, a specification or an example's name.")
]
SavedFit = Annotated[Path, typer.Argument(metavar="FIT", help="A fit.nc, or the folder it is in.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the random numbers.")]
Interval = Annotated[
    float, typer.Option(metavar="P", help="Probability inside the tables' intervals.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]


def open_fit(path: Path) -> tuple["Fit", Path]:
    """A saved fit and its folder. The command must report the verdict itself."""
    from bmsy.posterior.fit import load

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return load(path), path if path.is_dir() else path.parent
