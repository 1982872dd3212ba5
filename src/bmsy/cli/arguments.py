"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A data file, a specification or an example's name.")
]
SavedFit = Annotated[Path, typer.Argument(metavar="FIT", help="A fit.nc, or the folder it is in.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the random numbers.")]
Method = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="nuts (the default) samples; mode is a fast approximation."),
]
Interval = Annotated[
    float, typer.Option(metavar="P", help="Probability inside the tables' intervals.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder of results. Default: NAME-results.")
]
TrackRecord = Annotated[
    bool, typer.Option(help="Show in the report where full assessments put similar stocks.")
]
