"""`bmsy fit` and `bmsy report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Interval, NoReport, SavedFit, Seed, Source, open_fit
from bmsy.cli.data_options import data_options
from bmsy.errors import InputError

if TYPE_CHECKING:
    from bmsy.posterior.fit import Fit

_HEADLINE_ROWS = 8


@data_options
def fit(
    source: Source,
    data: dict[str, Any],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder of results. Default: NAME-results.")
    ] = None,
    seed: Seed = None,
    production: Annotated[
        str | None, typer.Option(metavar="CURVE", help="schaefer, fox or pella-tomlinson.")
    ] = None,
    interval: Interval = 0.95,
    no_report: NoReport = False,
) -> None:
    """Fit a stock, and write its results and report."""
    with terminal.progress("Reading the data") as progress:
        from bmsy.files import check_folder
        from bmsy.spec.source import read_assessment

        stock, spec = read_assessment(source, **data)
        progress("Loading the sampler")
        from bmsy.posterior.fitting import fit_quietly, with_sampling
        from bmsy.posterior.tables import limits
        from bmsy.report.folder import write_results

        spec = with_sampling(spec.replace(production=production or spec.production), seed=seed)
        folder = out or Path(f"{Path(source).stem}-results")
        limits(interval)
        check_folder(folder)
        result = fit_quietly(stock, spec, progress=progress)
        progress("Writing the results")
        outdated = write_results(result, folder, report=not no_report, interval=interval)
    show(result, interval)
    terminal.say(
        f"\nResults are in {folder}" + ("" if no_report else f"; open {folder / 'report.html'}")
    )
    if outdated:
        terminal.say(
            f"Moved to {folder / 'outdated'}, as they show an earlier fit: {', '.join(outdated)}"
        )
    terminal.exit_unless_converged(result)


def report(
    saved: SavedFit,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html beside the fit.")
    ] = None,
    interval: Interval = 0.95,
) -> None:
    """Write the report of a saved fit."""
    from bmsy.report.folder import refresh_report

    result, folder = open_fit(saved)
    if out and (out.is_dir() or not out.suffix):
        out = out / "report.html"
    elif out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the report is a web page. Give a name that ends in .html.")
    terminal.say(f"Wrote {refresh_report(result, folder, out, interval)}")
    terminal.exit_unless_converged(result)


def show(result: "Fit", interval: float) -> None:
    from bmsy.formats import percent
    from bmsy.posterior.words import model_sentences

    terminal.say(f"{result.spec.name} (seed {result.seed})", "bold")
    terminal.say(" ".join(model_sentences(result.stock, result.spec)))
    terminal.say_list("Notes on the data", result.stock.notes)
    terminal.say_table(result.priors().rename(columns=str.capitalize), "Parameter", numbers=False)
    estimates = result._estimates(interval)
    by_series = result.summary().index.str.contains("[", regex=False)
    terminal.say_table(
        estimates if by_series.sum() <= _HEADLINE_ROWS else estimates[~by_series], "Estimate"
    )
    terminal.say_list("Cautions", result.cautions, "yellow")
    terminal.say()
    terminal.say_verdict(result)
    headline, *details = result._status()
    terminal.say(headline, "bold")
    for sentence in details:
        terminal.say(sentence)
    terminal.say(
        "Kobe quadrants: " + ", ".join(f"{k} {percent(p)}" for k, p in result.kobe().items())
    )
