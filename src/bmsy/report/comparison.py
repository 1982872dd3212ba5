"""A comparison of fits: its page, its document, and the report's section on scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from markupsafe import Markup

from bmsy.diagnostics.comparison import Comparison, estimates_text, kobe_text, scores_text
from bmsy.diagnostics.result import records
from bmsy.findings import Finding, as_records
from bmsy.plots.comparison import kobe_overlay, overlay
from bmsy.posterior import ensemble
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.tables import LABELS
from bmsy.report.parts import Section, figure, render

FORMAT_VERSION = 1
_PARTS = ("Estimates", "Figures", "Scores and notes")


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "converged": comparison.converged,
        "weighted": comparison.weighted,
        "estimates": records(comparison.summary().reset_index()),
        "scores": records(comparison.scores.reset_index()),
        "notes": comparison.notes,
        "findings": as_records(comparison.findings),
    }


def comparison_page(comparison: Comparison) -> str:
    bodies = _bodies(comparison, comparison.findings)
    return render(
        "page.html",
        title="Comparison of fits",
        subtitle=", ".join(comparison.fits),
        alarm=ensemble.unconverged_alarm(comparison.fits),
        sections=list(map(Section, _PARTS, bodies)),
    )


def section(comparison: Comparison, shown: Sequence[Finding]) -> Section:
    """`shown` are the findings that the report already has. Unweighted fits are not pooled here."""
    if not comparison.weighted:
        comparison = replace(comparison, ensemble=None)
    others = {
        name: [each for each in fit.findings if each not in shown]
        for name, fit in comparison.fits.items()
    }
    return Section(
        "Scenarios", Markup().join(_bodies(comparison, ensemble.pooled_findings(others)))
    )


def _bodies(comparison: Comparison, findings: Sequence[Finding]) -> list[Markup]:
    quantities = ["b_over_bmsy", "f_over_fmsy"]
    if not ensemble.why_not_one_scale(comparison.fits):
        quantities.append("biomass")
    caption = "Status in each fit's last year: medians and 95% intervals."
    figures = [figure(partial(kobe_overlay, comparison), caption, (9, 5))]
    figures += [
        figure(
            partial(overlay, comparison, quantity=name),
            f"{LABELS[name]}: each fit's median, with 95% bands if there are at most four.",
            (9, 3.4),
        )
        for name in quantities
    ]
    pool = comparison.ensemble
    values = {
        "comparison": comparison,
        "sentences": status_sentences(pool) if pool and comparison.weighted else [],
        "estimates": estimates_text(comparison),
        "kobe": kobe_text(comparison),
        "scores": scores_text(comparison),
        "figures": figures,
        "findings": findings,
    }
    return [render("comparison.html", part=part, **values) for part in _PARTS]
