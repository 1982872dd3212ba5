"""The assessment report: which sections it has, and in what order."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any

from bmsy.advice.projection import Projection
from bmsy.advice.record import Result, with_findings
from bmsy.advice.reference_points import ReferencePoints
from bmsy.advice.three_rules import ThreeRules
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics, all_findings
from bmsy.errors import InputError
from bmsy.files import write_text
from bmsy.findings import Finding, ranked
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, alarm, as_posterior, is_approximate, years_of
from bmsy.report import annex, comparison, diagnostics, figures, projection, records, sheet, status
from bmsy.report.document import Document, Section
from bmsy.report.pictures import Picture
from bmsy.report.subject import Subject
from bmsy.report.web import html_of

_ADVICE: dict[type[Any], Callable[[Posterior, Any], Section]] = {
    Projection: projection.section,
    ReferencePoints: records.points_section,
    ThreeRules: records.rules_section,
}


def write_report(
    fit: Fit | Ensemble,
    path: str | PathLike[str],
    *results: Any,
    interval: float = 0.95,
    track_record: bool = True,
) -> None:
    """Write the report of a fit or an ensemble, as one HTML file.

    Args:
        fit: A fit or an ensemble.
        path: The file to write.
        *results: Each adds a section. They are what `diagnose`, `project`, `reference_points` and
            `three_rules` returned for this fit, or what `compare` returned for it and its
            scenarios.
        interval: The probability inside the intervals of the tables of estimates.
        track_record: False leaves out the comparison with full assessments.

    Examples:
        >>> bmsy.write_report(fit, "report.html", bmsy.project(fit))
    """
    source = as_posterior(fit, "write_report")
    subject = subject_of(source, results, interval=interval, track_record=track_record)
    write_text(path, html_of(report_document(subject)))


def subject_of(
    source: Posterior,
    results: Sequence[Any],
    *,
    interval: float,
    track_record: bool,
    findings: Sequence[Finding] | None = None,
) -> Subject:
    """`findings` default to those of the source and of `results`."""
    for result in results:
        if not isinstance(result, (*_ADVICE, Diagnostics, Comparison)):
            raise InputError(
                f"A report cannot show a {type(result).__name__}. "
                "Give it what diagnose, project, compare, reference_points or three_rules returned."
            )
    if findings is None:
        carried = (each for r in results if isinstance(r, Result) for each in r.findings)
        findings = ranked([*all_findings(source, results), *carried])
    results = [with_findings(r, findings) if isinstance(r, Result) else r for r in results]
    return Subject(source, results, findings, interval, track_record)


def report_document(subject: Subject) -> Document:
    source, fit = subject.source, subject.base
    sections = [
        status.section(subject),
        *(make(source, each) for kind, make in _ADVICE.items() for each in subject.all_of(kind)),
        figures.history(source),
        *(comparison.scenarios_section(subject, each) for each in subject.all_of(Comparison)),
    ]
    kind = f"{fit.spec.production.title()} surplus-production assessment"
    if subject.pooled:
        kind = f"Ensemble of {len(subject.pooled.fits)} surplus-production assessments"
        sections.append(comparison.pooled_section(subject.pooled))
    if pictures := figures.fit_pictures(fit):
        sections.append(Section("Fit to the data", annex.of_one_fit(subject, pictures)))
    sections += [diagnostics.section(source, each) for each in subject.all_of(Diagnostics)]
    title, (first, last) = subject.name or "Stock assessment", years_of(source)[[0, -1]]
    sections = [sheet.section(subject, title, alarm(source)), *sections, *annex.sections(subject)]
    method = ". Approximate, by the mode" * is_approximate(source)
    return Document(title, f"{kind}, {first}-{last}{method}", alarm(source), sections)


def all_pictures(subject: Subject) -> list[Picture]:
    """Those of the report, and the Kobe II matrices."""
    matrices = map(projection.matrix_pictures, subject.all_of(Projection))
    return [*report_document(subject).pictures, *(each for some in matrices for each in some)]
