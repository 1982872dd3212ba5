"""The report's section on status, and the headline that it shares with the first page."""

import pandas as pd

from bmsy import formats
from bmsy.diagnostics.result import Diagnostics
from bmsy.plots.style import KOBE
from bmsy.posterior import words
from bmsy.posterior.ensemble import QUANTITIES
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import is_approximate, quadrants_of, years_of
from bmsy.posterior.track_record import track_record_of
from bmsy.report.document import Block, Heading, Section, Table, Text, texts, warnings_of
from bmsy.report.doubts import warned_headline
from bmsy.report.subject import Subject


def sentences(subject: Subject) -> list[str]:
    """The headline, with the gravest doubt about it, and then the numbers."""
    _, *numbers = status_sentences(subject.source, subject.findings)
    return [warned_headline(subject.source, subject.findings, subject.first(Diagnostics)), *numbers]


def section(subject: Subject) -> Section:
    source, (headline, *numbers) = subject.source, sentences(subject)
    kobe = source.kobe()
    meanings = {name: text[0].upper() + text[1:] for name, text in quadrants_of(source).items()}
    quadrants = pd.DataFrame(
        [[meanings[name], formats.percent(p)] for name, p in kobe.items()],
        kobe.index.str.capitalize(),
        ["Meaning", "Probability"],
    )
    kind = "approximate" if is_approximate(source) else "posterior"
    blocks: list[Block] = [
        Text(headline, "lead"),
        *texts([" ".join(numbers)]),
        *warnings_of(subject.findings),
        Table(
            f"The probability of each quadrant of the Kobe plot in {years_of(source)[-1]}.",
            quadrants,
            words=1,
            shades=[[KOBE[name]] * 2 for name in kobe.index],
        ),
        Table(
            "Reference points and status. Biomass is at the start of the year. The estimates are "
            f"{kind} medians, and are only as good as the model and the priors.",
            estimates(subject, main=True),
        ),
    ]
    if subject.track_record and isinstance(source, Fit):
        record = track_record_of(source)
        blocks.append(Heading("Track record on real stocks"))
        if not record.table.empty:
            caption = "The status that full assessments gave to stocks like this one."
            blocks.append(Table(caption, words.track_record_table(record)))
        blocks.append(Text(words.track_record_note(record), "small"))
    return Section("Status", blocks)


def estimates(subject: Subject, *, main: bool) -> pd.DataFrame:
    """The rows of the summary that mean the same in every model, or else all the others."""
    table = words.estimates_table(subject.source, subject.interval)
    return table[subject.source.summary().index.isin(QUANTITIES) == main]
