"""`bmsy project`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bmsy.cli import terminal
from bmsy.cli.arguments import NoReport, Seed
from bmsy.errors import InputError

if TYPE_CHECKING:
    from bmsy.workflow.saved import Done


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
    years: Annotated[int, option("N", "Number of years to project.")] = 10,
    catch: Annotated[Many, option('"C C ..."', "Constant catches. Default: a grid.")] = None,
    schedule: Annotated[Many, option('"C C ..."', "Add a catch for each year in turn.")] = None,
    harvest_rate: Annotated[Many, option("F", "Add constant values of F.")] = None,
    effort: Annotated[Many, option("E", "Add constant efforts (catch divided by index).")] = None,
    series: Series = None,
    f_msy: Annotated[Many, option("X", "Add multiples of F_MSY.")] = None,
    current_rate: Annotated[Many, option("X", "Add multiples of the last F.")] = None,
    msy: Annotated[Many, option("X", "Add fractions of MSY.")] = None,
    escapement: Annotated[Many, option("B", "Add constant escapements.")] = None,
    hockey_stick: Annotated[
        Many, option('"X TRIGGER LIMIT"', 'Add a hockey stick; that of ICES is "1 0.5 0.3".')
    ] = None,
    interim_catch: Annotated[
        Many, option('"C C ..."', "Catches of the years before the policies start, or none.")
    ] = None,
    interim_years: Annotated[
        int, option("N", "Further years before the policies start, at the last F.")
    ] = 0,
    max_change: Annotated[
        float | None, option("X", "Upper bound on the yearly change in catch: 0.2 is 20%.")
    ] = None,
    biomass_error_sd: Annotated[
        float, option("SD", "Error (log-sd) in the biomass that a rule uses.")
    ] = 0.0,
    r_factor: Annotated[float, option("X", "Multiply the future r by this.")] = 1.0,
    k_factor: Annotated[
        float, option("X", "Multiply the future K by this.", "--K-factor", "--k-factor")
    ] = 1.0,
    covariate: Annotated[
        Many, option('"NAME=X X ..."', "A covariate's value in each year ahead; the last goes on.")
    ] = None,
    limit: Annotated[float, option("X", "B_lim as a multiple of B_MSY.")] = 0.3,
    goal: Annotated[
        str, option("NAME", "For the largest catch: green, biomass, harvest_rate or limit.")
    ] = "green",
    probability: Annotated[float, option("P", "Probability of meeting the goal.")] = 0.6,
    by: Annotated[int | None, option("YEAR", "Year of the goal. Default: the last.")] = None,
    seed: Seed = None,
    out: Annotated[Path | None, option("DIR", "Folder of results. Default: the fit's.")] = None,
    no_report: NoReport = False,
) -> None:
    """Project a saved fit under catches and other policies, and give catch advice."""
    with terminal.progress("Opening the fit") as progress:
        from bmsy.advice.record import record_of
        from bmsy.cli.advice import show_projection
        from bmsy.spec.steps import ProjectionOptions
        from bmsy.workflow.saved import project_saved

        lists = {
            "catch": catch,
            "effort": effort,
            "harvest_rate": harvest_rate,
            "f_msy": f_msy,
            "current_rate": current_rate,
            "msy": msy,
            "escapement": escapement,
        }
        options = ProjectionOptions(
            **{key: _numbers(f"--{key.replace('_', '-')}", texts) for key, texts in lists.items()},
            schedule=tuple(_numbers("--schedule", [text]) for text in schedule or ()),
            hockey_stick=tuple(map(_hockey_stick, hockey_stick or ())),
            series=series,
            years=years,
            interim_catch=_interim(interim_catch),
            interim_years=interim_years,
            max_change=max_change,
            biomass_error_sd=biomass_error_sd,
            r_factor=r_factor,
            K_factor=k_factor,
            covariates=_covariates(covariate),
            limit=limit,
            goal=goal,
            probability=probability,
            by=by,
            seed=seed,
        )
        result, done = project_saved(saved, options, out, not no_report, progress)
    show_projection(record_of(result))
    close(done)


def close(done: "Done") -> None:
    terminal.say_update(done.update, done.page, stale=done.stale)
    terminal.exit_unless_converged(done.source)


def _numbers(name: str, texts: list[str] | None) -> tuple[float, ...]:
    """Numbers apart by spaces or commas. 20,000 could be one catch or two, and is refused."""
    found: list[float] = []
    for text in texts or ():
        if re.search(r"(^|[\s,])[1-9]\d{0,2},\d{3}($|[\s,.])", text):
            raise InputError(
                f"{name} {text}: the comma may be a thousands separator. Write numbers without it, "
                'and with spaces between them, as in "20000 25000".'
            )
        try:
            found += map(float, re.split(r"[\s,]+", text.strip()))
        except ValueError:
            raise InputError(f'{name} {text}: give numbers, as in "10 15 20".') from None
    return tuple(found)


def _interim(texts: list[str] | None) -> tuple[float, ...] | None:
    if not texts:
        return None
    return () if texts == ["none"] else _numbers("--interim-catch", texts)


def _covariates(texts: list[str] | None) -> dict[str, tuple[float, ...]] | None:
    found = {}
    for text in texts or ():
        name, _, values = text.rpartition("=")
        if not name.strip() or name.strip() in found or re.search(r"\d,\d", values):
            raise InputError(
                f"--covariate {text}: give each covariate once, with decimal points and with "
                'spaces between its values, as in "sst=15.2 15.4".'
            )
        found[name.strip()] = _numbers("--covariate", [values])
    return found or None


def _hockey_stick(text: str) -> tuple[float, ...]:
    given = _numbers("--hockey-stick", [text])
    if len(given) != 3:
        raise InputError(
            f"--hockey-stick {text}: give the multiple of F_MSY, and the trigger and limit as "
            'multiples of B_MSY, as in "1 0.5 0.3".'
        )
    return given
