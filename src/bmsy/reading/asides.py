"""Covariates and estimates of F or status: columns that are neither catch nor index.

They are set aside before the roles are assigned, so that the other stages pass over them.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.cells import as_text
from bmsy.reading.plan.clocks import main_year
from bmsy.reading.plan.plan import Plan
from bmsy.reading.plan.stocks import Stocks
from bmsy.reading.questions import Answer, Question
from bmsy.reading.settings import ASIDE_KINDS, COVARIATE, DataSettings
from bmsy.reading.table import Column, Table, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, role_setting, spans
from bmsy.stock.other_data import ESTIMATED, Estimates
from bmsy.stock.stock import Stock

# In a table that was given as estimates, these names need no setting.
_BY_NAME = {"f": "f", "ffmsy": "f_over_fmsy", "foverfmsy": "f_over_fmsy", "bk": "depletion"}
_BY_NAME |= {"depletion": "depletion", "bbmsy": "b_over_bmsy", "boverbmsy": "b_over_bmsy"}
_ERRORS = ("se", "cv")
_PERIODS = ("month", "quarter")
# A year needs this share of the values of the fullest. It may lack a week, but not a month.
_COMPLETE = 0.95


def set_aside(tables: list[Table], settings: DataSettings) -> None:
    """Give each such column its `aside`, and the role of one that the user left out."""
    for table in tables:
        for name in settings.named_covariates:
            for column in table.named(name):
                if column.role in (None, COVARIATE):
                    column.role, column.name, column.evidence = COVARIATE, name, "setting"
        if table.kind in ASIDE_KINDS:
            _own_roles(table)
        for column in table.having(COVARIATE, *ESTIMATED):
            column.aside = str(column.role)
        _claim_errors(table)
        for column in (column for column in table.columns if column.aside):
            column.role, column.evidence = "ignore", "setting"


def _own_roles(table: Table) -> None:
    """In a table that holds nothing else."""
    for column in table.having(None):
        role = names.role_of(column.name)
        if role in ("stock", *_PERIODS):
            column.role = role
        elif not (column.name and column.numeric):
            column.role = "ignore"
        elif table.kind == "covariates":
            column.role = COVARIATE
        elif quantity := _BY_NAME.get(names.fold(column.name)):
            column.role = quantity
        elif role in _ERRORS:
            column.role = role
        else:
            raise Question(
                f"{table.place(column)}: its name does not say what it is an estimate of.",
                *(as_role(f"It is {each}", each, column) for each in ESTIMATED),
                as_role("It is to be left out", "ignore", column),
            )
    if not table.having("year"):
        raise InputError(f"{table.name}: name its years with {role_setting('NAME', 'year')}.")
    if not table.having(COVARIATE, *ESTIMATED) and not any(c.chosen for c in table.columns):
        raise InputError(f"{table.name} has no named column of {table.kind}. Add a header.")


def _claim_errors(table: Table) -> None:
    """The errors of estimates: those that a setting or their name gives to one."""
    estimates = table.having(*ESTIMATED)
    kinds = {c: c.role or names.role_of(c.name) for c in table.columns}
    others = [c for c in table.columns if kinds[c] not in (*_ERRORS, "year")]
    for column in (c for c in table.columns if estimates and kinds[c] in _ERRORS):
        at = names.match(column.name, [other.name for other in others])
        owners = table.named(column.owner) if column.owner else [] if at is None else [others[at]]
        if not (owners or column.owner) and table.kind in ASIDE_KINDS and len(estimates) == 1:
            owners = estimates
        if owners and owners[0] in estimates:
            column.aside, column.owner = str(kinds[column]), owners[0].key


def with_asides(stock: Stock, plan: Plan, stocks: Stocks, wanted: str | None) -> Stock:
    covariates: dict[str, dict[int, float]] = {}
    estimates: list[Estimates] = []
    notes: Notes = []
    for table in [*plan.tables, *plan.asides]:
        own = table in plan.tables
        rows = stocks.rows_of(table, plan.name) if own else _rows(table, plan.name or wanted, notes)
        for column in table.columns:
            if column.aside == COVARIATE:
                values = _by_year(table, column, rows, notes)
                if covariates.setdefault(column.key, values) != values:
                    raise InputError(
                        f"{table.place(column)}: another covariate has this name. Rename one, or "
                        f"leave one out with {role_setting(table.aim(column), 'ignore')}."
                    )
            elif column.aside in ESTIMATED:
                estimates += _estimates(table, column, rows, stock, notes)
    if not (covariates or estimates or notes):
        return stock
    notes = [*stock.notes, *(note for table in plan.asides for note in table.notes), *notes]
    said = tuple(dict.fromkeys(map(str, notes)))
    return replace(stock, covariates=covariates, estimates=tuple(estimates), notes=said)


def _rows(table: Table, stock: str | None, notes: Notes) -> list[int]:
    """Of a table of its own, which may be for several stocks."""
    rows = list(range(len(table.lines)))
    for column in table.having("stock")[:1]:
        labels = [as_text(cell) for cell in column.cells]
        if not stock and column.varies:
            raise InputError(
                f"{table.name} has rows for several stocks, and the catches name none. Keep the "
                "rows of one stock."
            )
        mine = names.find(stock or labels[0], labels)
        rows = [row for row in rows if labels[row] == mine]
        if not rows:
            notes.append(
                f"{table.name} was not used, since it has no row for the stock '{stock}'. Its "
                f"stocks are {listed(dict.fromkeys(labels), 4)}."
            )
    return rows


def _by_year(table: Table, column: Column, rows: list[int], notes: Notes) -> dict[int, float]:
    """A long table may repeat a year's value. A covariate's parts of a year are averaged."""
    before = [year for year in table.having("year") if year.position < column.position]
    clock = before[-1] if before and not main_year(table).chosen else main_year(table)
    track = Track(column.key, column.aside, table, column, rows, clock)
    parts = [clock, *filter(None, [track.within])]
    distinct = {tuple(each.cells[row] for each in (column, *parts)): row for row in rows}
    track.rows = sorted(distinct.values())
    years: dict[int, list[float]] = defaultdict(list)
    for time, (value, _) in track.read(notes).items():
        years[math.floor(time)].append(value)
    if several := [year for year, values in years.items() if len(set(values)) > 1]:
        if column.aside != COVARIATE:
            raise InputError(
                f"{track.place()}: {spans(several)} has more than one value, and a series of "
                "estimates takes one for each year. Give the value for the whole year, or put "
                "each study in a column of its own."
            )
        most = math.ceil(_COMPLETE * max(map(len, years.values())))
        if short := [year for year, values in years.items() if len(values) < most]:
            notes.append(
                f"{track.place()}: {spans(short)} had fewer than {most} values, and so was left "
                "out, since the mean of a part of a year can mislead."
            )
        years = {year: values for year, values in years.items() if year not in short}
        notes.append(f"{track.place()}: the values within each year were averaged.")
    return {
        year: values[0] if len(set(values)) == 1 else math.fsum(values) / len(values)
        for year, values in years.items()
    }


def _estimates(
    table: Table, column: Column, rows: list[int], stock: Stock, notes: Notes
) -> list[Estimates]:
    values = _by_year(table, column, rows, notes)
    if outside := [year for year in values if year not in stock.years]:
        notes.append(f"{table.place(column)}: {spans(outside)} has no catch, and was not used.")
    if not (values := {year: value for year, value in values.items() if year not in outside}):
        return []
    if bad := [year for year, value in values.items() if value <= 0]:
        raise InputError(
            f"{table.place(column)}: the estimate for {spans(bad)} is not above 0. Give it on the "
            "natural scale, or leave it empty."
        )
    own = [c for c in table.columns if c.aside in _ERRORS and c.owner == column.key]
    errors = _log_errors(table, own[0], rows, values, notes) if own else {}
    if not errors:
        raise InputError(
            f"{table.place(column)}: these estimates have no errors, which decide their weight. "
            f"Add a column of CVs named '{column.key}_cv', or name the column that has them with "
            f"{role_setting('NAME', f'cv of {column.key}')}."
        )
    if own[1:]:
        notes.append(f"{table.name}: columns not used: {listed(c.key for c in own[1:])}.")
    if lacking := values.keys() - errors.keys():
        notes.append(f"{table.place(own[0])}: {spans(lacking)} took the largest of the errors.")
    se = [errors.get(year, max(errors.values())) for year in values]
    columns = map(np.array, (list(values), list(values.values()), se))
    try:
        return [Estimates(column.key, column.aside, *columns)]
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _log_errors(
    table: Table, column: Column, rows: list[int], values: dict[int, float], notes: Notes
) -> dict[int, float]:
    given = _by_year(table, column, rows, notes)
    errors = {year: error for year, error in given.items() if year in values}
    scale = "cv" if column.aside == "cv" else column.given.get("se_scale")
    if min(errors.values(), default=1) <= 0:
        raise InputError(f"{table.place(column)}: an error must be above 0. Correct it.")
    if scale is None and errors and not names.says_log(column.name):
        aim = table.aim(column)
        raise Question(
            f"{table.place(column)}: the scale of these standard errors is not stated.",
            Answer("They are in the unit of the estimates", se_scale={aim: "natural"}),
            Answer("They are on the log scale", se_scale={aim: "log"}),
        )
    if scale in (None, "log"):
        return errors
    if scale == "natural":
        errors = {year: error / values[year] for year, error in errors.items()}
    elif any("%" in as_text(cell) for cell in (column.name, column.unit, *column.cells)):
        errors = {year: error / 100 for year, error in errors.items()}
    if max(errors.values(), default=0) > 3:
        raise InputError(
            f"{table.place(column)} gives a CV of {max(errors.values()):.3g}. Give CVs as "
            "fractions, such as 0.3 for 30%, or put % in the name of the column."
        )
    return {year: math.sqrt(math.log1p(cv**2)) for year, cv in errors.items()}
