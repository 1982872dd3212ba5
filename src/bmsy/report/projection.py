"""The report's section on catch advice."""

from functools import partial

from bmsy.advice import advised, wording
from bmsy.advice.catch_grid import without_repeats
from bmsy.advice.outcomes import MATRICES
from bmsy.advice.projection import Projection
from bmsy.advice.record import Record, record_of
from bmsy.plots.advice import SHADES, fan, kobe_matrix
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.interface import Posterior, name_of
from bmsy.report.document import (
    Block,
    Document,
    Heading,
    Items,
    Section,
    Table,
    Text,
    WebOnly,
    texts,
    warnings_of,
)
from bmsy.report.pictures import WIDTH, Picture
from bmsy.report.slider import slider_values
from bmsy.report.web import html_of

# Years in one table, so that it fits on a printed page.
_COLUMNS = 15
_CAPTIONS = {
    "b_over_bmsy": "Projected B/B_MSY. Lines are medians, and bands are 50% and 95% intervals. "
    "Lighter colours are larger catches. The policies start at the dotted line.",
    "f_over_fmsy": "Projected F/F_MSY. For a collapsing stock it may rise above the figure.",
    "biomass": "Projected biomass at the start of each year.",
    "catch": "The catch that is taken. It falls when the stock can no longer yield it.",
}


def section(source: Posterior, result: Projection) -> Section:
    record = record_of(result).of(source)
    lead, *others = advised.sentences(record)
    slider = slider_values(record)
    outcomes = without_repeats(wording.summary_table(record), record)
    choice = (
        f"The largest constant catch that gives {wording.goal(record)}, for several "
        "probabilities. Managers choose which probability is acceptable."
    )
    blocks: list[Block] = [
        *texts([record.alarm], "alarm"),
        *texts([advised.outdated(record)], "serious"),
        *warnings_of(record.findings),
        Text(lead, "lead"),
        *texts([*others, advised.context(record)]),
        Table(choice, advised.largest_table(record)),
        Items(record.notes, "small"),
        *([WebOnly("slider.html", slider)] if slider else []),
        Heading("Outcome of each policy"),
        Table(f"Outcomes. {wording.summary_key(record)}", outcomes),
        *(
            Picture(f"projection-{name}", text, partial(fan, result, quantity=name), (WIDTH, 2.1))
            for name, text in _CAPTIONS.items()
        ),
        Heading("Kobe II strategy matrices"),
        *(table for name in MATRICES for table in _matrix(record, name)),
        Heading("Risk of falling below the limit"),
        *(table for name in wording.risks(record) for table in _matrix(record, name)),
    ]
    return Section("Catch advice", blocks)


def matrix_pictures(result: Projection) -> list[Picture]:
    """The Kobe II matrices as figures. A report has them as tables."""
    record = record_of(result)
    size = WIDTH, 1 + 0.19 * len(record.tables["summary"])
    return [
        Picture(
            f"kobe_matrix-{name}",
            wording.matrix_title(record, name),
            partial(kobe_matrix, result, matrix=name),
            size,
        )
        for name in MATRICES
    ]


def projection_page(source: Posterior, projection: Projection) -> str:
    """For a projection that is saved apart from a report."""
    pooled = f"Pooled from {', '.join(source.names)}" if isinstance(source, Ensemble) else ""
    title = "Projection of an ensemble" if pooled else "Projection"
    alarm = record_of(projection).alarm
    return html_of(Document(title, pooled or name_of(source), alarm, [section(source, projection)]))


def _matrix(record: Record, name: str) -> list[Table]:
    whole, tables = without_repeats(wording.matrix(record, name), record).rename_axis(None), []
    key = f" Catches are in {record.unit}." * bool(record.unit)
    if name in MATRICES:
        key += f" Shades start at {', '.join(f'{band:.0%}' for band in wording.BANDS)}."
    if name != "harvest_rate":
        key += " Biomass is at the start of the year, so a catch first shows in the year after."
    rounded = "rounded down" if name in MATRICES else "rounded up"
    for start in range(0, whole.shape[1], _COLUMNS):
        part = whole.iloc[:, start : start + _COLUMNS]
        shades = part.map(lambda chance: SHADES[wording.band(chance)]).values.tolist()
        tables.append(
            Table(
                f"{wording.matrix_title(record, name)}, in percent, {rounded}."
                + (" Continued." if start else key),
                part.map(partial(wording.cell, name=name)),
                shades=shades if name in MATRICES else None,
            )
        )
    return tables
