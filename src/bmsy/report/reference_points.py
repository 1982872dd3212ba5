"""The report's section on further reference points."""

from pathlib import Path

from bmsy.advice.reference_points import ReferencePoints, points_table
from bmsy.posterior.fit import Fit
from bmsy.report.parts import Section, render

RESULT, FILE = ReferencePoints, "refpoints.json"


def section(fit: Fit, result: ReferencePoints) -> Section:
    record = result._record.of(fit)
    body = render("record.html", record=record, frame=points_table(record))
    return Section("Further reference points", body)


def saved(fit: Fit, folder: Path) -> ReferencePoints | None:
    return ReferencePoints._saved(fit, folder / FILE)
