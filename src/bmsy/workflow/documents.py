"""A folder's saved results as figures, and as a Word file. Nothing is fitted."""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from bmsy.findings import Finding
from bmsy.posterior.interface import Posterior
from bmsy.report.page import all_pictures, report_document
from bmsy.report.word import docx_of
from bmsy.results.contents import Contents
from bmsy.workflow.pages import subject_in
from bmsy.workflow.plan import Pages


def figures_of(
    contents: Contents, source: Posterior, findings: Sequence[Finding]
) -> dict[str, Callable[[], Figure]]:
    """Every figure, in the report's order, by a stable name such as "retrospective-b_over_bmsy".

    Each is drawn when it is called, at its printed size, and raises if it cannot be.
    """
    pictures = all_pictures(subject_in(contents, source, findings, Pages()))
    return {picture.name: picture.figure for picture in pictures}


def word_report(contents: Contents, source: Posterior, findings: Sequence[Finding]) -> bytes:
    """The content of a .docx file, with all that the folder's HTML report has."""
    return docx_of(report_document(subject_in(contents, source, findings, Pages())))
