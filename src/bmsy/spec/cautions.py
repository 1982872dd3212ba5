"""The findings on a stock and its specification that need no fit."""

from bmsy.findings import Finding, ranked
from bmsy.spec.spec import Spec
from bmsy.stock.cautions import data_findings, note_findings
from bmsy.stock.stock import Stock


def findings_before_fit(stock: Stock, spec: Spec) -> tuple[Finding, ...]:
    """`spec` is as the user gave it, without the defaults."""
    return ranked([*data_findings(stock), *note_findings(stock)])
