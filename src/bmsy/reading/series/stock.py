"""Read a stock by its plan."""

from bmsy.findings import Finding
from bmsy.reading.plan.plan import Plan
from bmsy.reading.series.catch import seasonal, yearly
from bmsy.reading.series.indices import all_series
from bmsy.reading.wording import Guess
from bmsy.stock.stock import Stock


def read_by(plan: Plan) -> Stock:
    notes = list(plan.notes)
    years, catch = yearly(plan, notes)
    notes += plan.index_notes
    series = all_series(plan, notes)
    found = [note for note in dict.fromkeys(notes) if isinstance(note, Finding)]
    plan.guesses = [note for note in notes if isinstance(note, Guess)]
    return Stock(
        years,
        catch,
        tuple(series),
        plan.name,
        tuple(dict.fromkeys(map(str, notes))),
        plan.priors,
        graded_notes=tuple(Finding(f.code, f.grade, f.message, f.remedy) for f in found),
        seasonal_catch=seasonal(plan.catch),
    )
