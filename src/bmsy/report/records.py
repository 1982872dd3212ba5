"""The report's sections on further reference points and on the three rules."""

import pandas as pd

from bmsy.advice.record import Record, record_of
from bmsy.advice.reference_points import ReferencePoints, points_table
from bmsy.advice.three_rules import ThreeRules, rules_table
from bmsy.posterior.interface import Posterior
from bmsy.report.document import Section, Table, texts, warnings_of


def points_section(source: Posterior, result: ReferencePoints) -> Section:
    record = record_of(result).of(source)
    return _section("Further reference points", record, points_table(record))


def rules_section(source: Posterior, result: ThreeRules) -> Section:
    record = record_of(result).of(source)
    return _section("Three rules", record, rules_table(record))


def _section(title: str, record: Record, frame: pd.DataFrame) -> Section:
    above = [*texts([record.alarm], "alarm"), *warnings_of(record.findings)]
    return Section(title, [*above, Table(f"{title}.", frame), *texts(record.notes, "small")])
