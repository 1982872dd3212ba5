"""`bmsy project`."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import NoReport, Seed, open_fit
from bmsy.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from bmsy.advice.policies import Policy
    from bmsy.advice.record import Record
    from bmsy.posterior.ensemble import Ensemble
    from bmsy.posterior.fit import Fit

# Years in a matrix on the terminal; the files have them all.
_COLUMNS = 12


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


Many = list[str] | None
Series = Annotated[
    str | None, option("NAME", "The index that defines effort, if there are several.")
]


def project(
    saved: Annotated[
        Path, typer.Argument(metavar="FIT", help="A fit.nc or an ensemble.json, or its folder.")
    ],
    years: Annotated[int, option("N", "Years under the policies.")] = 10,
    catch: Annotated[Many, option("'C C ...'", "Constant catches. Default: a grid.")] = None,
    schedule: Annotated[Many, option("'C C ...'", "Add a catch for each year in turn.")] = None,
    harvest_rate: Annotated[Many, option("F", "Add constant harvest rates.")] = None,
    effort: Annotated[Many, option("E", "Add constant efforts, as catch over index.")] = None,
    series: Series = None,
    f_msy: Annotated[Many, option("X", "Add multiples of F_MSY.")] = None,
    current_rate: Annotated[Many, option("X", "Add multiples of the last harvest rate.")] = None,
    msy: Annotated[Many, option("X", "Add fractions of MSY.")] = None,
    escapement: Annotated[Many, option("B", "Add constant escapements.")] = None,
    hockey_stick: Annotated[
        Many, option("'X TRIGGER LIMIT'", "Add a hockey stick; ICES's is '1 0.5 0.3'.")
    ] = None,
    interim_catch: Annotated[
        Many, option("'C C ...'", "Catches of the years before the policies start, or none.")
    ] = None,
    max_change: Annotated[float | None, option("X", "Cap on yearly change: 0.2 is 20%.")] = None,
    biomass_error_sd: Annotated[float, option("SD", "Log-sd of the biomass a rule sees.")] = 0.0,
    r_factor: Annotated[float, option("X", "Scenario: multiply r.")] = 1.0,
    k_factor: Annotated[
        float, option("X", "Scenario: multiply K, as by 0.7.", "--K-factor", "--k-factor")
    ] = 1.0,
    limit: Annotated[float, option("X", "B_lim as a multiple of B_MSY.")] = 0.3,
    goal: Annotated[
        str, option("NAME", "For the largest catch: green, biomass, harvest_rate or limit.")
    ] = "green",
    probability: Annotated[float, option("P", "Probability of meeting the goal.")] = 0.6,
    by: Annotated[int | None, option("YEAR", "Year of the goal. Default: the last.")] = None,
    seed: Seed = None,
    no_report: NoReport = False,
) -> None:
    """Project a saved fit under catches and other policies, and give catch advice."""
    with terminal.progress("Opening the fit") as progress, verdict_left_to_the_command():
        from bmsy.advice import projection
        from bmsy.advice.policies import Policy
        from bmsy.posterior.fit import Fit
        from bmsy.report.projection import PAGE, ensemble_page, projection_files

        source, folder = open_source(saved)
        if series and not effort:
            raise InputError("--series only says which index --effort means. Give both or neither.")
        policies = [Policy.schedule(_numbers("--schedule", [text])) for text in schedule or ()]
        policies += [Policy.effort(each, series=series) for each in _numbers("--effort", effort)]
        for make, texts in (
            (Policy.harvest_rate, harvest_rate),
            (Policy.f_msy, f_msy),
            (Policy.current_rate, current_rate),
            (Policy.msy, msy),
            (Policy.escapement, escapement),
        ):
            policies += map(make, _numbers(f"--{make.__name__.replace('_', '-')}", texts))
        policies += map(_hockey_stick, hockey_stick or ())
        progress("Projecting")
        result = projection.project(
            source,
            catches=_numbers("--catch", catch) if catch else "grid",
            policies=policies,
            years=years,
            interim_catch=_interim(interim_catch),
            max_change=max_change,
            biomass_error_sd=biomass_error_sd,
            r_factor=r_factor,
            K_factor=k_factor,
            limit=limit,
            goal=goal.replace("-", "_"),
            probability=probability,
            by=by,
            seed=seed,
        )
        files = projection_files(result)
        progress("Writing the results")
        if not isinstance(source, Fit) and not no_report:
            files[PAGE] = ensemble_page(result, source.names)
        closing = save(source, folder, files, report=not no_report, page=PAGE)
    _show(result._record)
    terminal.say(f"\n{closing}")
    exit_unless_converged(source)


@contextmanager
def verdict_left_to_the_command() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


def open_source(path: Path) -> tuple["Fit | Ensemble", Path]:
    """A saved fit or ensemble, and its folder, which must take the results."""
    from bmsy.files import check_folder
    from bmsy.posterior.ensemble import FILE, load_ensemble

    path = path.expanduser()
    if path.is_dir() and not (path / "fit.nc").exists() and (path / FILE).exists():
        path = path / FILE
    found = (load_ensemble(path), path.parent) if path.suffix == ".json" else open_fit(path)
    check_folder(found[1])
    return found


def save(
    source: "Fit | Ensemble", folder: Path, files: dict[str, str], *, report: bool, page: str = ""
) -> str:
    """Write `files` together, bring the report up to date, and say where things are."""
    from bmsy.files import writing
    from bmsy.posterior.fit import Fit
    from bmsy.report.folder import refresh_report, set_aside

    with ExitStack() as drafts:
        for name, text in files.items():
            drafts.enter_context(writing(folder / name)).write_bytes(text.encode())
    said = f"Wrote {', '.join(files)} in {folder}"
    if not isinstance(source, Fit):
        set_aside(folder, [page] if page and page not in files else [])
        return said + f"; open {folder / page}" * (page in files)
    if report:
        return f"{said}; open {refresh_report(source, folder)}"
    return said + ". report.html was not updated." * (folder / "report.html").exists()


def exit_unless_converged(source: "Fit | Ensemble") -> None:
    from bmsy.posterior.fit import Fit

    terminal.exit_unless_converged(*([source] if isinstance(source, Fit) else source.fits))


def _numbers(name: str, texts: list[str] | None) -> list[float]:
    """Numbers apart by spaces or commas. 20,000 could be one catch or two, and is refused."""
    found: list[float] = []
    for text in texts or ():
        if re.search(r"(^|[\s,])[1-9]\d{0,2},\d{3}($|[\s,.])", text):
            raise InputError(
                f"{name} {text}: a comma here could mark thousands. Write numbers without one, "
                "and with spaces between them, as in '20000 25000'."
            )
        try:
            found += map(float, re.split(r"[\s,]+", text.strip()))
        except ValueError:
            raise InputError(f"{name} {text}: give numbers, as in '10 15 20'.") from None
    return found


def _interim(texts: list[str] | None) -> list[float] | None:
    if not texts:
        return None
    return [] if texts == ["none"] else _numbers("--interim-catch", texts)


def _hockey_stick(text: str) -> "Policy":
    from bmsy.advice.policies import Policy

    given = _numbers("--hockey-stick", [text])
    if len(given) != 3:
        raise InputError(
            f"--hockey-stick {text}: give the multiple of F_MSY, and the trigger and limit as "
            "multiples of B_MSY, as in '1 0.5 0.3'."
        )
    return Policy.hockey_stick(multiple=given[0], trigger=given[1], limit=given[2])


def _show(record: "Record") -> None:
    from bmsy.advice import wording

    if record.alarm:
        terminal.say(record.alarm, "bold red")
    terminal.say_list("Assumptions", record.notes)
    shown = wording.some_years(wording.matrix(record, "green"), _COLUMNS)
    terminal.say(f"\n{wording.matrix_title(record, 'green')}, %", "bold")
    terminal.say_table(shown.map(lambda chance: wording.cell(chance, "green")), "Policy")
    terminal.say_table(wording.summary_table(record), "Policy")
    terminal.say(f"\n{wording.summary_key(record)}")
    terminal.say_table(wording.largest_table(record), wording.goal(record))
    terminal.say()
    for sentence in wording.advice(record):
        terminal.say(sentence, "bold")
