"""The report's section on status, and the headline that it shares with the first page."""

import pandas as pd

from bmsy import formats
from bmsy.diagnostics.result import Diagnostics
from bmsy.findings import SERIOUS, graded
from bmsy.plots.style import KOBE
from bmsy.posterior import words
from bmsy.posterior.ensemble import QUANTITIES
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import quadrants_of, years_of
from bmsy.posterior.tables import LABELS
from bmsy.posterior.track_record import track_record_of
from bmsy.report.document import Block, Heading, Section, Table, Text, texts, warnings_of
from bmsy.report.subject import Subject

_POOR_FIT = "the model does not follow the data well"
_REVISED = "the estimates change when new years of data are added"
# What a serious flag means, for a reader who does not know the check.
DOUBTS = {
    "series_influence": "the result depends on a single abundance index",
    "status_source": "the result comes from the assumptions (priors) and not from the data",
    "mode_and_posterior": "this fit is approximate, and the full calculation gives another status",
    "mohns_rho": _REVISED,
    "peels_within_bands": _REVISED,
    "process_trend": "the stock's productivity seems to have changed over time",
    "runs": _POOR_FIT,
    "one_step_bias": _POOR_FIT,
    "one_step_autocorrelation": _POOR_FIT,
    "one_step_normality": _POOR_FIT,
    "predictive_spread": _POOR_FIT,
    "predictive_outliers": _POOR_FIT,
}


def sentences(subject: Subject) -> list[str]:
    """The headline, with the gravest doubt about it, and then the numbers."""
    headline, *numbers = status_sentences(subject.source, subject.findings)
    return [f"{headline} {_warning(subject)}".strip(), *numbers]


def section(subject: Subject) -> Section:
    source, (headline, *numbers) = subject.source, sentences(subject)
    kobe = source.kobe()
    quadrants = pd.DataFrame(
        [
            [quadrants_of(subject.source)[name].capitalize(), formats.percent(p)]
            for name, p in kobe.items()
        ],
        kobe.index.str.capitalize(),
        ["Meaning", "Probability"],
    )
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
            "posterior medians, and are only as good as the model and the priors.",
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


def _warning(subject: Subject) -> str:
    serious = {each.code for each in graded(subject.findings, SERIOUS)}
    if not serious or not subject.source.converged:
        return ""
    if "series_influence" in serious and (reversal := _reversal(subject.first(Diagnostics))):
        return f"Warning: {reversal}."
    if doubt := next((text for code, text in DOUBTS.items() if code in serious), ""):
        return f"Warning: the estimated status may be wrong, because {doubt}."
    return "Warning: the results may be wrong. Read the serious findings below."


def _reversal(checks: Diagnostics | None) -> str:
    if not checks or (rows := checks["series_influence"].details).empty:
        return ""
    rows = rows[rows["outside"] & ((rows["median"] > 1) != (rows["full"] > 1))]
    if rows.empty:
        return ""
    row = rows.loc[rows["relative_change"].abs().idxmax()]
    return (
        f"the status is reversed if the index {row['without']} is left out. "
        f"{LABELS[row['quantity']]} is then {formats.figure(row['median'])} instead of "
        f"{formats.figure(row['full'])}"
    )
