"""`bmsy compare`, and the list of scenarios that `bmsy fit` leaves for it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import open_fit
from bmsy.errors import InputError

if TYPE_CHECKING:
    from bmsy.diagnostics.comparison import Comparison

SCENARIOS = "scenarios.json"


def compare(
    saved: Annotated[
        list[Path],
        typer.Argument(metavar="FIT...", help="Saved fits, or one folder of a fit with scenarios."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: comparison, inside a folder of scenarios."),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(metavar="W,W,...", help="Weights in the ensemble, in order. Default: equal."),
    ] = None,
) -> None:
    """Overlay and tabulate saved fits, and pool them into an ensemble."""
    with terminal.progress("Opening the fits") as progress:
        from bmsy.diagnostics.comparison import compare_quietly
        from bmsy.files import check_folder
        from bmsy.report.comparison import PAGE, write_comparison

        if len(saved) == 1:
            home = saved[0].parent if saved[0].is_file() else saved[0]
            paths, folder = _scenarios(home), out or home / "comparison"
            fits = {name: open_fit(path)[0] for name, path in paths.items()}
            saved = list(paths.values())
        else:
            opened, folder = [open_fit(path)[0] for path in saved], out or Path("comparison")
            names = _names([fit.spec.name for fit in opened], saved)
            fits = dict(zip(names, opened, strict=True))
        check_folder(folder)
        if (folder / "fit.nc").exists():
            raise InputError(
                f"{folder} holds a fit, whose projections the ensemble's would overwrite. "
                "Give --out a folder of its own."
            )
        progress("Comparing")
        comparison = compare_quietly(fits, _weights(weights))
        outdated = write_comparison(comparison, [_file(path) for path in saved], folder)
    _show(comparison)
    terminal.say(f"\nResults are in {folder}; open {folder / PAGE}")
    if outdated:
        terminal.say(f"Moved to {folder / 'outdated'}: {', '.join(outdated)}")
    terminal.exit_unless_converged(*fits.values())


def list_scenarios(folders: dict[str, str], home: Path) -> None:
    """Without this list, the folder of a scenario that was since removed would still count."""
    from bmsy.files import write_text

    document = {"format_version": 1, "folders": folders}
    write_text(home / SCENARIOS, json.dumps(document, indent=2) + "\n")


def _scenarios(home: Path) -> dict[str, Path]:
    try:
        folders = json.loads((home / SCENARIOS).read_text(encoding="utf-8"))["folders"]
        return {name: home / folder for name, folder in folders.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{home} has no list of fitted scenarios. Give two or more fits, or the folder that "
            "`bmsy fit` wrote for a specification with [scenarios]."
        ) from None


def _file(path: Path) -> Path:
    return (path / "fit.nc" if path.is_dir() else path).expanduser()


def _names(titles: list[str], paths: list[Path]) -> list[str]:
    """The fits' own names if those tell them apart, and otherwise their places."""
    files = [_file(path).resolve() for path in paths]
    if len(set(files)) < len(files):
        raise InputError("A fit is given twice. Give each once, and use --weights to favour one.")
    short = [file.parent.name if file.name == "fit.nc" else file.stem for file in files]
    choices = titles, short, list(map(str, paths))
    return next(names for names in choices if all(names) and len(set(names)) == len(names))


def _weights(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--weights {text}: give numbers with commas between, as in 2,1,1."
        ) from None


def _show(comparison: "Comparison") -> None:
    terminal.say_table(comparison._estimates(), "Median (95% interval)")
    terminal.say_table(comparison._kobe(), "Kobe quadrants")
    if not comparison.scores.empty:
        terminal.say_table(comparison._scores(), "Predictive scores")
    terminal.say_list("Notes", comparison.notes)
    if comparison.ensemble:
        terminal.say(f"\nEnsemble: {' '.join(comparison.ensemble._status())}", "bold")
