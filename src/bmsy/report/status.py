"""The report's first section: the status, and how far to trust it."""

from collections.abc import Sequence

from bmsy import formats
from bmsy.findings import Finding
from bmsy.plots.style import KOBE
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior
from bmsy.report.parts import Section, render
from bmsy.theory.status import QUADRANTS


def section(source: Posterior, findings: Sequence[Finding], *, track_record: bool) -> Section:
    quadrants = [
        (name, QUADRANTS[name], formats.percent(share), KOBE[name])
        for name, share in source.kobe().items()
    ]
    body = render(
        "status.html",
        converged=source.converged,
        sentences=status_sentences(source, findings),
        quadrants=quadrants,
        findings=findings,
    )
    return Section("Status", body)
