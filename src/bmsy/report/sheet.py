"""The report's first page, which stands alone and fits one sheet of A4."""

import math
import unicodedata
from functools import partial

import numpy as np
import pandas as pd

from bmsy.advice import advised, wording
from bmsy.advice.catch_grid import LAST, has_mark
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, carried, record_of
from bmsy.diagnostics.result import FLAG, NOT_RUN, PASS, Diagnostics
from bmsy.findings import CAUTION, SERIOUS, Finding, Grade, graded, without_verdict
from bmsy.formats import figure, listed
from bmsy.plots.summary import status_panels
from bmsy.posterior import words
from bmsy.posterior.conditions import conditions_text
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import fits_of, unit_of, years_of
from bmsy.posterior.tables import LABELS
from bmsy.posterior.track_record import track_record_of
from bmsy.report import status
from bmsy.report.changes import is_another_status
from bmsy.report.document import (
    Block,
    Heading,
    Items,
    Role,
    Section,
    Table,
    Text,
    texts,
)
from bmsy.report.doubts import DOUBTS
from bmsy.report.pictures import WIDTH, Picture
from bmsy.report.subject import Subject

_TERMS = (
    "Overfished means that the stock is too small. Overfishing means that too large a share of it "
    "is caught. B is the biomass (the total weight of the stock), and F is the fishing pressure."
)
_KEY_NUMBERS = {
    "b_over_bmsy": "Stock size. Below 1, it is smaller than B_MSY",
    "f_over_fmsy": "Fishing pressure. Above 1, it is higher than F_MSY",
    "msy": "The largest yearly catch that can be sustained",
    "b_msy": "The biomass that gives MSY",
    "f_msy": "The fishing pressure that gives MSY",
}
_GRADES: dict[Grade, str] = {SERIOUS: "serious finding", CAUTION: "caution"}
_GOALS = {
    "green": "The goal is a large enough stock, with no overfishing.",
    "biomass": "The goal is a large enough stock.",
    "harvest_rate": "The goal is no overfishing.",
    "limit": "The goal is to keep the stock above its lower limit.",
}
# In millimetres: the page within its margins, less a reserve, and the limits of the figure.
_PAGE, _LEAST_FIGURE, _MOST_FIGURE = 262, 55, 115
# The height that the figure keeps, rather than make room for one more finding of each grade.
_FIGURE_KEEPS = {SERIOUS: 58, CAUTION: 78}
# For each kind of text, as page.css and word.py set it: letters in a line, the height of a line,
# and the space around the paragraph.
_TYPE = {
    "": (117, 4.2, 1.6),
    "small": (133, 3.7, 1.5),
    "lead": (89, 5.1, 1.9),
    "serious": (113, 4.2, 3.7),
    "caution": (113, 4.2, 3.7),
    "alarm": (104, 4.2, 3.7),
    "title": (54, 7.4, 1),
}


def section(subject: Subject, title: str, alarm: str) -> Section:
    """The figure takes the room that the text leaves. If that is too little, the last findings
    are counted and not quoted. `title` and `alarm` stand above it."""
    projection = subject.first(Projection)
    record = record_of(projection) if projection and subject.source.converged else None
    headline, *numbers = status.sentences(subject)
    above: list[Block] = [Text(headline, "lead"), Text(_TERMS, "small"), Heading("Advice")]
    above += [*_advice(subject, record), Heading("How far to trust this")]
    estimated = " ".join([*numbers[:2], "This assumes that the model is right." * bool(numbers)])
    above.append(Items([*filter(None, [estimated, *_evidence(subject)])]))
    key_numbers = _key_numbers(subject)
    catch = _advised(record) if record else math.nan
    mark = (record.values["advice_year"], catch) if record and math.isfinite(catch) else None
    caption = (
        "Left: catch, stock size and fishing pressure. Lines are the best estimates (medians), and "
        "bands are 50% and 95% intervals. Right: the Kobe plot, with the stock's path through the "
        "years. Green is the safe area. The rings hold 50%, 80% and 95% of the probability for "
        f"{years_of(subject.source)[-1]}."
    )
    fixed = [Text(""), *texts([alarm], "alarm"), *above, key_numbers, Text(caption, "small")]
    room = _PAGE - _text_height(title, "title") - sum(map(_height, fixed))
    quoted = without_verdict(carried(subject.findings))
    while True:
        findings = _findings(subject, quoted)
        left = room - sum(map(_height, findings))
        if not quoted or left >= _FIGURE_KEEPS.get(quoted[-1].grade, 0):
            break
        quoted.pop()
    size = WIDTH, float(np.clip(left, _LEAST_FIGURE, _MOST_FIGURE)) / 25.4
    picture = Picture("summary", caption, partial(status_panels, subject.source, mark), size)
    return Section("Summary", [*above, *findings, key_numbers, picture], front=True)


def _advised(record: Record) -> float:
    table = record.tables["largest_catch"].set_index("probability")
    catch = float(table.loc[record.values["probability"], "catch"])
    return advised.rounded_down(catch) if math.isfinite(catch) else catch


def _advice(subject: Subject, record: Record | None) -> list[Block]:
    last, last_words = _last_catch(subject, record)
    before = f"The last catch was {last_words}." if last_words else ""
    if not subject.source.converged:
        return [Text(f"No catch is advised from a fit that did not converge. {before}")]
    if not record:
        return [Text(f"This report has no catch advice; `bmsy project` adds it. {before}")]
    catch, year = _advised(record), record.values["advice_year"]
    if math.isfinite(catch):
        amount = wording.amount(catch, record.unit)
        lead = f"Catch at most {amount} a year from {year}."
        if change := record.values["max_change"]:
            lead = f"From {year}, move the catch to {amount}, by at most {change * 100:g}% a year."
        if last > 0:
            before = f"That is {_against(catch / last)} the last catch ({last_words})."
    else:
        lead = "No catch meets the goal." if math.isnan(catch) else "The goal sets no catch limit."
    if scenario := wording.scenario(record):
        lead = f"{scenario}: {lead}"
    first, *others = advised.sentences(record)
    said = [_GOALS.get(record.values["goal"]), first, _if_continued(record)]
    if subject.others and not subject.pooled:
        said.append("This advice is from the base case alone.")
    if graded(subject.findings, SERIOUS):
        before += " Read the serious findings below before you use this advice."
    return [
        *texts([advised.outdated(record)], "serious"),
        Text(f"{lead} {before.strip()}".strip(), "lead"),
        Text(" ".join(filter(None, said))),
        *(Text(each, "small", "For comparison:") for each in others),
    ]


def _last_catch(subject: Subject, record: Record | None) -> tuple[float, str]:
    """As a number and in words. NaN and nothing if it is unknown, or if pooled fits differ."""
    catches = {float(fit.stock.catch[-1]) for fit in fits_of(subject.source)}
    last, estimated = catches.pop() if len(catches) == 1 else math.nan, False
    if record and record.values["last_catch"] is not None:
        last, estimated = record.values["last_catch"], record.values["last_catch_is_estimated"]
    amount = wording.amount(last, unit_of(subject.source))
    said = f"{'an estimated ' * estimated}{amount} in {years_of(subject.source)[-1]}"
    return last, said * math.isfinite(last)


def _against(ratio: float) -> str:
    if ratio >= 2:
        return f"{figure(ratio, 2)} times"
    if abs(ratio - 1) < 0.005:
        return "about the same as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"


def _if_continued(record: Record) -> str:
    goal, year = record.values["goal"], record.values["by"]
    is_limit = goal == "limit"
    chances = wording.matrix(record, "below_limit" if is_limit else goal)[year]
    for name, chance in (1 - chances if is_limit else chances).items():
        if has_mark(name, LAST):
            return (
                "If the last catch continued, the probability of meeting that goal would be "
                f"{wording.cell(chance, goal)}%."
            )
    return ""


def _evidence(subject: Subject) -> list[str]:
    """What the track record, the checks and the other fits say, in a sentence or two each."""
    if not subject.source.converged:
        return ["The numbers below are not reliable. The annex on convergence says why."]
    return [_track_record(subject), _checks(subject), _other_fits(subject)]


def _track_record(subject: Subject) -> str:
    if not subject.track_record or not isinstance(subject.source, Fit):
        return ""
    record = track_record_of(subject.source)
    ranges = [
        f"{LABELS[name]} between {figure(row['lower'], 2)} and {figure(row['upper'], 2)}"
        for name, row in record.table.iterrows()
    ]
    if not ranges:
        return ""
    return (
        "For real stocks with similar results, full assessments found "
        f"{', and '.join(ranges)} "
        f"(95% ranges{'; only a rough guide for this stock' * bool(record.reasons)})."
    )


def _checks(subject: Subject) -> str:
    if not isinstance(subject.source, Fit):
        return ""
    if not (result := subject.first(Diagnostics)):
        return "This report has no diagnostic checks of the model; `bmsy diagnose` adds them."
    statuses = [check.status for check in result.checks]
    passed, flagged, missing = map(statuses.count, (PASS, FLAG, NOT_RUN))
    return (
        f"The model passed {passed} of {passed + flagged} diagnostic checks."
        + f" Another {missing} could not be run." * bool(missing)
    )


def _other_fits(subject: Subject) -> str:
    source, fits = subject.source, subject.pooled.fits if subject.pooled else subject.others
    year = years_of(source)[-1]
    alike = {k: fit for k, fit in fits.items() if fit.converged and fit.stock.years[-1] == year}
    if not alike:
        return ""
    ranges = []
    for name in ("b_over_bmsy", "f_over_fmsy"):
        medians = [fit.summary().loc[name, "median"] for fit in alike.values()]
        ends = dict.fromkeys(map(figure, (min(medians), max(medians))))
        ranges.append(f"{LABELS[name]} is {' to '.join(ends)}")
    kind = "pooled fits" if subject.pooled else f"other scenario{'s' * (len(fits) > 1)}"
    count = len(fits) if alike == fits else f"{len(alike)} of the {len(fits)}"
    apart = [k for k, fit in alike.items() if is_another_status(source.kobe(), fit.kobe())]
    return f"In {count} {kind}, {' and '.join(ranges)}." + (
        f" The most probable status is different in {listed(apart, 3)}." * bool(apart)
    )


def _findings(subject: Subject, quoted: list[Finding]) -> list[Block]:
    """Those that are `quoted`, and how many others there are."""
    rest = [each for each in without_verdict(subject.findings) if each not in quoted]
    more = " and ".join(
        f"{n} {'more ' * bool(graded(quoted, grade))}{kind}{'s' * (n > 1)}"
        for grade, kind in _GRADES.items()
        if (n := len(graded(rest, grade)))
    )
    pointer = more and f"The section Status, on the next page, has {more}."
    role: Role = "serious" if graded(rest, SERIOUS) else "small"
    return [*map(_quote, quoted), *texts([pointer], role)]


def _quote(finding: Finding) -> Text:
    """With its meaning in place of its remedy, which is the analyst's concern."""
    meaning = f" {DOUBTS[finding.code]}." if finding.code in DOUBTS else ""
    role: Role = "serious" if finding.grade == SERIOUS else "caution"
    return Text(finding.message, role, f"{role.capitalize()}:{meaning}")


def _key_numbers(subject: Subject) -> Table:
    table = words.estimates_table(subject.source, subject.interval)
    rows = table.iloc[subject.source.summary().index.get_indexer(list(_KEY_NUMBERS))]
    columns = {
        "Meaning": list(_KEY_NUMBERS.values()),
        "Estimate": rows.iloc[:, 0],
        f"{subject.interval * 100:g}% interval": rows.iloc[:, 1] + " to " + rows.iloc[:, 2],
    }
    title = "Key numbers. MSY is the maximum sustainable yield."
    conditions = {conditions_text(fit.stock, fit.spec) for fit in fits_of(subject.source)}
    if any(conditions):
        which = "the conditions of each fit" if len(conditions) > 1 else conditions.pop()
        title += f" They are for {which}."
    return Table(title, pd.DataFrame(columns), 1)


def _height(block: Block) -> float:
    """In millimetres, erring on the high side."""
    match block:
        case Text():
            return _text_height(f"{block.label} {block.text}", block.role)
        case Items():
            return 1 + sum(_text_height(f"    {each}", block.role) - 1.2 for each in block.items)
        case Table():
            widest = [
                max(_letters(text) for text, _ in column)
                for column in zip(*block.rows, strict=True)
            ]
            return 8 + 4.6 * (1 + len(block.frame)) * math.ceil(sum(widest) / 125)
        case _:
            return 7


def _text_height(text: str, role: str) -> float:
    letters, line, around = _TYPE[role]
    return around + line * max(1, math.ceil(_letters(text) / letters))


def _letters(text: str) -> float:
    """Its width, in average letters."""
    return sum(
        2.3 if unicodedata.east_asian_width(c) in "WF" else 1.5 if c.isupper() else 1
        for c in text.replace("_MSY", "msy")
    )
