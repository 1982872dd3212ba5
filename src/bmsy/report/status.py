"""The report's first section: the status, and how far to trust it."""

from collections.abc import Sequence

from bmsy import formats
from bmsy.findings import Finding
from bmsy.plots.style import KOBE
from bmsy.posterior import words
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import Posterior
from bmsy.posterior.track_record import track_record_of
from bmsy.report.parts import Section, render
from bmsy.theory.status import QUADRANTS


def section(source: Posterior, findings: Sequence[Finding], *, track_record: bool) -> Section:
    quadrants = [
        (name, QUADRANTS[name], formats.percent(share), KOBE[name])
        for name, share in source.kobe().items()
    ]
    note, table = "", None
    if track_record and isinstance(source, Fit):
        record = track_record_of(source)
        note = words.track_record_note(record)
        table = None if record.table.empty else words.track_record_table(record)
    body = render(
        "status.html",
        converged=source.converged,
        sentences=status_sentences(source, findings),
        quadrants=quadrants,
        findings=findings,
        record_note=note,
        record_table=table,
    )
    return Section("Status", body)
