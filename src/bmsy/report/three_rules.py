"""The report's section on the three rules."""

from pathlib import Path

from bmsy.advice.three_rules import ThreeRules, rules_table
from bmsy.posterior.fit import Fit
from bmsy.report.parts import Section, render

RESULT, FILE = ThreeRules, "three-rules.json"


def section(fit: Fit, result: ThreeRules) -> Section:
    record = result._record.of(fit)
    return Section("Three rules", render("record.html", record=record, frame=rules_table(record)))


def saved(fit: Fit, folder: Path) -> ThreeRules | None:
    return ThreeRules._saved(fit, folder / FILE)
