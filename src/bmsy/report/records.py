"""The report's sections on further reference points and on the three rules."""

from bmsy.advice.record import record_of
from bmsy.advice.reference_points import ReferencePoints, points_table
from bmsy.advice.three_rules import ThreeRules, rules_table
from bmsy.posterior.interface import Posterior
from bmsy.report.parts import Section, render


def points_section(source: Posterior, result: ReferencePoints) -> Section:
    record = record_of(result).of(source)
    body = render("record.html", record=record, frame=points_table(record))
    return Section("Further reference points", body)


def rules_section(source: Posterior, result: ThreeRules) -> Section:
    record = record_of(result).of(source)
    return Section("Three rules", render("record.html", record=record, frame=rules_table(record)))
