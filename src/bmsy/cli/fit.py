"""`bmsy fit` and `bmsy report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import Interval, NoReport, SavedFit, Seed, Source, open_fit
from bmsy.cli.compare import SCENARIOS, list_scenarios
from bmsy.cli.data_options import data_options
from bmsy.cli.diagnose import show_checks, write_diagnostics
from bmsy.errors import InputError

if TYPE_CHECKING:
    from bmsy.posterior.fit import Fit
    from bmsy.spec.spec import Spec
    from bmsy.stock.stock import Stock

_HEADLINE_ROWS = 8
# Names in a folder of results that no scenario's folder may take.
_TAKEN = (
    "fit.nc", "summary.json", "summary.csv", "trajectories.csv", "report.html", "diagnostics.json",
    "projection.json", "projection.csv", SCENARIOS, "comparison", "outdated",
)  # fmt: skip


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
    diagnose: Annotated[
        bool, typer.Option("--diagnose", help="Also run the diagnostics of the base case.")
    ] = False,
    scenarios: Annotated[bool, typer.Option(help="Fit the specification's scenarios.")] = True,
) -> None:
    """Fit a stock and its scenarios, and write its results and report."""
    with terminal.progress("Reading the data") as progress:
        from bmsy.files import check_folder
        from bmsy.spec.scenarios import variations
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
        varied = variations(source, stock, spec, data) if scenarios else {}
        result = fit_quietly(stock, spec, progress=progress)
        progress("Writing the results")
        outdated = write_results(result, folder, report=not no_report, interval=interval)
    show(result, interval)
    if diagnose:
        with terminal.progress("Diagnosing") as progress:
            checks = write_diagnostics(
                result, folder, progress, report=not no_report, interval=interval
            )
        show_checks(checks)
    others = _fit_scenarios(varied, result.seed, folder, not no_report, interval) if varied else []
    terminal.say(
        f"\nResults are in {folder}" + ("" if no_report else f"; open {folder / 'report.html'}")
    )
    if outdated:
        terminal.say(
            f"Moved to {folder / 'outdated'}, as they show an earlier fit: {', '.join(outdated)}"
        )
    if others:
        terminal.say(f"To compare and pool the scenarios, run `bmsy compare` on {folder}")
    terminal.exit_unless_converged(result, *others)


def _fit_scenarios(
    varied: dict[str, tuple["Stock", "Spec"]], seed: int, home: Path, report: bool, interval: float
) -> list["Fit"]:
    from bmsy.files import safe_names
    from bmsy.posterior.fitting import fit_quietly, with_sampling
    from bmsy.report.folder import write_results
    from bmsy.spec.scenarios import BASE

    folders, fits = safe_names(varied, _TAKEN), []
    for name, (stock, spec) in varied.items():
        if spec.sampling.seed is None:
            spec = with_sampling(spec, seed=seed)  # so that one seed repeats the whole run
        with terminal.progress(f"Fitting the scenario {name}"):
            try:
                result = fit_quietly(stock, spec)
            except InputError as error:
                raise InputError(f"Scenario '{name}': {error}") from None
            write_results(result, home / folders[name], report=report, interval=interval)
        terminal.say(f"\nScenario {name}, in {home / folders[name]}", "bold")
        terminal.say_verdict(result)
        terminal.say(result._status()[0])
        for caution in result.cautions:
            terminal.say(f"- {caution}", "yellow")
        fits.append(result)
    list_scenarios({BASE: "."} | folders, home)
    return fits


def report(
    saved: SavedFit,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html beside the fit.")
    ] = None,
    interval: Annotated[
        float | None, typer.Option(metavar="P", help="Default: that of the fit's tables.")
    ] = None,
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
    from bmsy.posterior.words import brief_priors, model_sentences

    terminal.say(f"{result.spec.name} (seed {result.seed})", "bold")
    terminal.say(" ".join(model_sentences(result.stock, result.spec)))
    terminal.say_list("Notes on the data", result.stock.notes)
    terminal.say_table(brief_priors(result.priors()), "Parameter", numbers=False)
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
