"""Make one stock's plan from its tracks."""

import math

from bmsy.reading.cells import TO_BE_ESTIMATED
from bmsy.reading.formats.cmsy import Entry
from bmsy.reading.plan.catch import catch_years, check_span, plan_catch
from bmsy.reading.plan.errors import pair_errors, plan_errors
from bmsy.reading.plan.indices import plan_indices
from bmsy.reading.plan.marks import note_guesses
from bmsy.reading.plan.periods import plan_periods
from bmsy.reading.plan.plan import IndexPlan, Plan
from bmsy.reading.questions import Answer, Question
from bmsy.reading.series.catch import total
from bmsy.reading.series.indices import observations
from bmsy.reading.settings import DataSettings
from bmsy.reading.table import Table, as_role
from bmsy.reading.track import Track
from bmsy.reading.wording import Notes, spans


def make_plan(
    name: str,
    tables: list[Table],
    tracks: list[Track],
    entry: Entry,
    settings: DataSettings,
    notes: Notes,
) -> Plan:
    window = settings.years or (entry.first or -math.inf, entry.last or math.inf)
    plan = Plan(
        name, tables, tracks, plan_catch(tables[0], tracks, settings, notes), window, (0, 0)
    )
    plan.notes, plan.years = notes, catch_years(total(plan.catch, []), window, plan.where)
    _keep_catches_to_be_estimated(plan)
    plan_periods(plan.catch)
    if settings.series == ():
        plan.index_notes.append("No index was used, since `series` is empty.")
    elif entry.has_index or settings.series:
        _add_indices(plan, settings)
    _add_priors(plan, entry)
    note_guesses(plan, settings)
    return plan


def _keep_catches_to_be_estimated(plan: Plan) -> None:
    """Other marks of a missing catch do not make a first or last year one of the stock's."""
    marked = (
        math.floor(track.time(row))
        for track in plan.catch.parts
        for row in track.rows
        if track.column.cells[row] == TO_BE_ESTIMATED
    )
    years = [*plan.years, *(year for year in marked if plan.window[0] <= year <= plan.window[1])]
    plan.years = min(years), max(years)
    check_span(*plan.years, plan.where)


def _add_indices(plan: Plan, settings: DataSettings) -> None:
    plan.indices = plan_indices(plan, settings)
    paired = pair_errors(plan)
    values = {index: observations(index, []) for index in plan.indices}
    if settings.years:
        _stretch(plan, [time for times in values.values() for time in times])
    for index in plan.indices:
        index.sources = paired.get(index.track, {})
        if inside := plan.within(values[index]):
            index.errors = plan_errors(index, inside)
        else:
            _refuse_empty(plan, index, values[index], settings)


def _stretch(plan: Plan, times: list[float]) -> None:
    """If `years` takes in index values that would be dropped, the stock's years cover them all."""
    years = [math.floor(time) for time in times if plan.window[0] <= time < plan.window[1] + 1]
    if years and not plan.period[0] <= min(years) <= max(years) <= plan.period[1]:
        plan.years = min(plan.years[0], *years), max(plan.years[1], *years)
        check_span(*plan.years, plan.where)


def _refuse_empty(
    plan: Plan, index: IndexPlan, values: dict[float, float], settings: DataSettings
) -> None:
    track = index.track
    # A table of many stocks or fleets has no room to leave a column out for one of them.
    shared = track.table.having("stock") or (track.label and track.table.having("catch"))
    if settings.series is None and (shared or (plan.name and track.table.kind == "effort")):
        return
    others = [other.name for other in plan.indices if other is not index]
    answers = [
        Answer("It is to be left out", series=others)
        if track.label or settings.series
        else as_role("It is to be left out", "ignore", track.column)
    ]
    reason = " in {}-{}".format(*plan.period) if values else ""
    if values and not settings.years:
        years = [min(plan.years[0], int(min(values))), max(plan.years[1] + 1, int(max(values)))]
        answers.append(Answer(f"Keep {spans(values)}, whose catches are unknown", years=years))
    raise Question(f"{track.place()}: the series has no usable value{reason}.", *answers)


def _add_priors(plan: Plan, entry: Entry) -> None:
    notes: Notes = []
    plan.priors = dict(entry.priors)
    if entry.first not in (None, plan.years[0]) and "initial_depletion" in plan.priors:
        del plan.priors["initial_depletion"]
        notes.append(
            f"The id file's starting depletion is for {entry.first:g}, not {plan.years[0]}, "
            "and was not used."
        )
    if plan.priors:
        notes.append(
            f"The id file gives priors for {' and '.join(plan.priors)}, "
            "which apply unless you set your own."
        )
    plan.index_notes[:0] = notes
