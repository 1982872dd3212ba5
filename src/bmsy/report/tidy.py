"""Results as tidy tables, for other programs: a row for each value, with its year and its unit.

Each function yields the tables of one kind of result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmsy.advice import wording
from bmsy.advice.outcomes import MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, Result, record_of
from bmsy.advice.reference_points import ReferencePoints
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.residuals import residual_table
from bmsy.diagnostics.result import Diagnostics
from bmsy.findings import Finding, as_records
from bmsy.model.added import added_names
from bmsy.posterior import curves, tables, words
from bmsy.posterior.conditions import fitted_estimates
from bmsy.posterior.ensemble import QUANTITIES, Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import (
    Posterior,
    inputs_of,
    is_approximate,
    members,
    quadrants_of,
    unit_of,
    years_of,
)
from bmsy.report.advice_tables import advice_table, marked_as_scenario, record_csv
from bmsy.report.tables import csv_text
from bmsy.spec.priors import EFFECTS

# The intervals of saved diagnostics and advice.
_SAVED = 0.95
_WEIGHTS = (
    *tables.IN_CATCH_UNIT, "K_by_year", "msy_by_year",
    "catch", "reported_catch", "stochastic_msy", "pgy", "b_pgy_lower",
    "b_pgy_upper", "tipping_point", "mey", "b_mey", "b_open_access", "catch_open_access",
)  # fmt: skip
_UNITS = {
    **dict.fromkeys(
        ("r", "r_before", "f_msy", "f_msy_before", "harvest_rate", "creep", "f_mey"), "per year"
    ),
    **dict.fromkeys(("f_pgy_lower", "f_pgy_upper", "initial_f", "r_by_year"), "per year"),
    **dict.fromkeys(("b_over_bmsy", "f_over_fmsy", "depletion", "initial_depletion"), "ratio"),
    **dict.fromkeys(("r_ratio", "K_ratio"), "ratio"),
    **dict.fromkeys(("effort_msy", "effort_mey", "effort_open_access"), "{} per unit of index"),
    **dict.fromkeys(_WEIGHTS, "{}"),
    "process_deviation": "log scale",
    **dict.fromkeys(EFFECTS, "log scale per unit of the covariate"),
    "q": "index per {}",
    "profit_mey": "currency",
}


@dataclass(frozen=True)
class Table:
    """`name` is short and stable, and `about` says what the rows are."""

    name: str
    about: str
    csv: str


def of_posterior(
    source: Posterior, findings: Sequence[Finding], interval: float
) -> Iterator[Table]:
    year = int(years_of(source)[-1])
    kobe = source.kobe().rename_axis("quadrant").reset_index(name="probability")
    kobe.insert(1, "meaning", kobe["quadrant"].map(quadrants_of(source)))
    kobe.insert(2, "year", year)
    found = pd.DataFrame(as_records(findings), columns=["code", "grade", "message", "remedy"])
    draws = "Approximate" if is_approximate(source) else "Posterior"
    for name, about, frame in (
        ("estimates", "Each parameter and reference point.", _estimates(source, interval)),
        (
            "trajectories",
            f"Biomass, status and F by year. Biomass is at the start of the year. `harvest_rate` "
            f"is the {words.name_of_f(source)}, F.",
            _trajectories(source, interval),
        ),
        ("kobe-quadrants", "The probability of each Kobe quadrant in the last year.", kobe),
        (
            "final-year-draws",
            f"{draws} draws of status in the last year, and of the reference points. All rows "
            "have the same weight. `unit` is that of biomass, K, B_MSY and MSY.",
            _final_draws(source),
        ),
        ("findings", "Everything that must be read with these results.", found),
    ):
        yield Table(name, about, csv_text(frame, source))


def of_fit(fit: Fit, checks: Diagnostics | None) -> Iterator[Table]:
    """What only one model has."""
    catch = {"year": fit.stock.years, "catch": fit.stock.catch, "unit": _unit("catch", fit)}
    yield Table("catches", "The catches in the data.", csv_text(pd.DataFrame(catch), fit))
    yield Table("priors", "Each prior that was used.", csv_text(fit.priors().reset_index(), fit))
    if fit.stock.covariates:
        frame = pd.DataFrame(fit.stock.covariates).rename_axis(index="year", columns="covariate")
        rows = frame.sort_index().unstack().dropna().reset_index(name="value")
        yield Table(
            "covariates", "The covariates in the data, in their own units.", csv_text(rows, fit)
        )
    if fit.stock.estimates:
        about = "Each estimate from another source, and the model's value with its interval."
        yield Table("fitted-estimates", about, csv_text(_fitted_estimates(fit), fit))
    if not fit.stock.series:
        return
    yield Table(
        "fitted-indices",
        "Each index value, in the unit of its series. `lower` and `upper` are the interval of the "
        "fitted value, and `predictive_lower` and `predictive_upper` that of a new observation.",
        csv_text(_fitted_indices(fit), fit),
    )
    residuals = checks.tables["residuals"] if checks else residual_table(fit)
    shown = residuals.filter(["series", "time", "observed", "fitted", "residual", "one_step"])
    yield Table(
        "residuals",
        "`residual` is ln(observed/fitted)."
        + " `one_step` is the one-step-ahead residual, as a normal score." * ("one_step" in shown),
        csv_text(_dated(shown).assign(unit="log scale"), fit),
    )


def of_checks(fit: Fit, checks: Diagnostics) -> Iterator[Table]:
    yield Table("checks", "Each diagnostic check.", csv_text(checks.summary().reset_index(), fit))
    saved = {name: table for name, table in checks.tables.items() if not table.empty}
    if "peels" in saved:
        last = int(fit.stock.years[-1])
        paths = pd.concat([saved["status"].assign(peel=last), saved["peels"]], ignore_index=True)
        ends = paths.pop("peel")
        paths.insert(0, "years_removed", last - ends)
        paths.insert(1, "last_year", ends)
        yield Table(
            "peels",
            "The retrospective analysis. The rows with no years removed are the full fit.",
            csv_text(_with_units(paths, fit, _SAVED), fit),
        )
    if "hindcasts" in saved:
        yield Table(
            "hindcasts",
            "Each index value as predicted from earlier values, in the unit of its series. "
            "`previous` is the last value before it, which is the naive forecast.",
            csv_text(_dated(saved["hindcasts"]).assign(unit="index", interval=_SAVED), fit),
        )
    if "without_series" in saved:
        paths = saved["without_series"].set_index("without").reset_index()
        yield Table(
            "series-influence",
            "The status by year, from a fit without each series in turn.",
            csv_text(_with_units(paths, fit, _SAVED), fit),
        )


def of_advice(source: Posterior, result: Result) -> Iterator[Table]:
    record = record_of(result)
    if isinstance(result, Projection):
        yield from _of_projection(source, record)
    elif isinstance(result, ReferencePoints):
        table = _with_units(_by_series(record.tables["summary"]), source, _SAVED)
        about = "More reference points. `share` is the share of the draws in which each exists."
        yield Table("reference-points", about, record_csv(table, record))
    else:
        table = record.tables["summary"].assign(
            year=record.values["year"], unit="ratio", interval=_SAVED
        )
        about = "F/M, B/K and Lc/Lc_opt, with the probability that each rule is met."
        yield Table("three-rules", about, record_csv(table, record))


def of_members(source: Comparison | Ensemble, interval: float) -> Iterator[Table]:
    """Of each scenario, or of each fit of an ensemble."""
    if isinstance(source, Ensemble):
        fits = dict(zip(source.names, source.fits, strict=True))
        more = [{"weight": weight} for weight in source.weights]
    else:
        fits, more = source.fits, [{}] * len(source.fits)
    for name, make in (("estimates", _estimates), ("trajectories", _trajectories)):
        parts = {
            label: make(fit, interval).assign(**columns, converged=fit.converged)
            for (label, fit), columns in zip(fits.items(), more, strict=True)
        }
        table = pd.concat(parts, names=["fit", None]).reset_index("fit")
        if approximate := [label for label, fit in fits.items() if is_approximate(fit)]:
            table["approximate"] = table["fit"].isin(approximate)
        yield Table(f"{name}-by-fit", f"The {name} of each fit that is compared.", csv_text(table))


def _of_projection(source: Posterior, record: Record) -> Iterator[Table]:
    unit, policies = _unit("catch", source), record.tables["summary"]["policy"]
    constant = dict(zip(policies, record.values["constant_catches"], strict=True))

    def text(table: pd.DataFrame) -> str:
        table = marked_as_scenario(table, record)
        table.insert(1, "constant_catch", table["policy"].map(constant))
        return record_csv(table, record)

    yield Table(
        "advice",
        "The largest constant catch that meets the goal, by probability, and the ICES advice.",
        record_csv(advice_table(record).assign(unit=unit), record),
    )
    kinds = {f"p_{name}": name for name in (*MATRICES, *wording.risks(record))}
    chances = record.tables["probabilities"].rename(columns=kinds)
    chances = chances.melt(["policy", "year"], list(kinds.values()), "matrix", "probability")
    chances.insert(3, "meaning", [wording.matrix_title(record, m) for m in chances["matrix"]])
    yield Table(
        "kobe-matrices",
        "The Kobe II matrices. `unit` is that of `constant_catch`.",
        text(chances.assign(unit=unit)),
    )
    yield Table(
        "projection-summary",
        "The catches of each policy, and its status and risks in the last year.",
        text(record.tables["summary"].assign(year=wording.last_year(record), unit=unit)),
    )
    paths = record.tables["bands"][["policy", "quantity", "year", "median", "lower", "upper"]]
    yield Table(
        "projected-trajectories",
        "Biomass, catch and status under each policy, by year.",
        text(_with_units(paths, source, _SAVED)),
    )


def _estimates(source: Posterior, interval: float) -> pd.DataFrame:
    table = _by_series(source.summary(interval=interval).reset_index())
    year = pd.Series(years_of(source)[-1], table.index, "Int64")
    table.insert(2, "year", year.where(table["quantity"].isin(tables.BY_YEAR)))
    return _with_units(table, source, interval)


def _trajectories(source: Posterior, interval: float) -> pd.DataFrame:
    return _with_units(source.trajectories(interval=interval), source, interval)


def _final_draws(source: Posterior) -> pd.DataFrame:
    parts = []
    for fit, rows in members(source):
        draws = dict(tables.scalars(fit.posterior))
        parts.append(pd.DataFrame({name: draws[name][rows] for name in QUANTITIES}))
    table = pd.concat(parts, ignore_index=True)
    if isinstance(source, Ensemble):
        table.insert(0, "fit", np.repeat(source.names, list(map(len, parts))))
    table.insert(0, "draw", table.index + 1)
    table.insert(1, "year", years_of(source)[-1])
    return table.assign(unit=_unit("biomass", source))


def _fitted_indices(fit: Fit) -> pd.DataFrame:
    columns = {
        "observed": "observed",
        "se": "log_se",
        0.5: "fitted",
        curves.BANDS[0]: "lower",
        curves.BANDS[-1]: "upper",
        "new_lower": "predictive_lower",
        "new_upper": "predictive_upper",
    }
    parts = {
        each.name: curves.index_fit(fit, each.name).assign(
            observed=each.value, se=np.nan if each.se is None else each.se
        )
        for each in fit.stock.series
    }
    table = pd.concat(parts, names=["series", "time"])[list(columns)].rename(columns=columns)
    return _dated(table.reset_index()).assign(unit="index", interval=_SAVED)


def _fitted_estimates(fit: Fit) -> pd.DataFrame:
    parts, draws = [], fitted_estimates(fit.stock, inputs_of(fit), fit.posterior)
    for each, fitted in zip(fit.stock.estimates, draws, strict=True):
        lower, _, median, _, upper = curves.bands(fitted)
        given = {"series": each.name, "quantity": each.quantity, "year": each.years}
        given |= {"observed": each.value, "log_se": each.se}
        unit = "per year" if each.quantity == "f" else "ratio"
        parts.append(pd.DataFrame(given).assign(fitted=median, lower=lower, upper=upper, unit=unit))
    return pd.concat(parts).assign(interval=_SAVED)


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    """With the calendar year before each time."""
    table = table.copy()
    table.insert(1, "year", np.floor(table["time"] + 1e-9).astype(int))
    return table


def _by_series(table: pd.DataFrame) -> pd.DataFrame:
    """A row such as q[survey] gets the series in a column of its own."""
    parts = table["quantity"].str.partition("[")
    table = table.assign(quantity=parts[0])
    table.insert(1, "series", parts[2].str[:-1])
    return table


def _with_units(table: pd.DataFrame, source: Posterior, interval: float) -> pd.DataFrame:
    units = {name: _unit(name, source) for name in table["quantity"].unique()}
    return table.assign(unit=table["quantity"].map(units), interval=interval)


def _unit(quantity: str, source: Posterior) -> str:
    if isinstance(source, Fit) and source.extension and quantity in added_names(source.posterior):
        return "as in the extension"
    usual = "log scale" if quantity.endswith("_sd") else "none"
    return _UNITS.get(quantity, usual).format(unit_of(source) or "unit of catch")
