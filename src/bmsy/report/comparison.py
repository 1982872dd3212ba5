"""A comparison of fits: its page, its document, and the report's sections on several fits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bmsy.diagnostics.comparison import Comparison, estimates_text, kobe_text, scores_text
from bmsy.diagnostics.result import records
from bmsy.findings import Finding, as_records
from bmsy.plots.comparison import kobe_overlay, overlay
from bmsy.posterior import ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.headline import status_sentences
from bmsy.posterior.interface import fingerprint
from bmsy.posterior.tables import LABELS
from bmsy.report.changes import changes_table
from bmsy.report.document import Block, Document, Section, Table, texts, warnings_of
from bmsy.report.pictures import WIDE, WIDTH, Picture
from bmsy.report.subject import Subject
from bmsy.report.web import html_of

FORMAT_VERSION = 1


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
    estimates = [*_pooled_status(comparison), *_estimates(comparison)]
    sections = [
        Section("Estimates", [*estimates, *warnings_of(comparison.findings)]),
        Section("Figures", _pictures(comparison, "comparison")),
        Section("Scores and notes", _scores(comparison)),
    ]
    alarm = ensemble.unconverged_alarm(comparison.fits)
    return html_of(Document("Comparison of fits", ", ".join(comparison.fits), alarm, sections))


def scenarios_section(subject: Subject, comparison: Comparison) -> Section:
    """Fits without chosen weights are not pooled here."""
    if not comparison.weighted:
        comparison = replace(comparison, ensemble=None)
    unsaid = {
        name: [each for each in fit.findings if each not in subject.findings]
        for name, fit in comparison.fits.items()
    }
    blocks = [
        *_pooled_status(comparison, subject.findings),
        *_estimates(comparison, subject.base),
        *warnings_of(ensemble.pooled_findings(unsaid)),
        *_pictures(comparison, "scenarios"),
        *_scores(comparison),
    ]
    return Section("Scenarios", blocks)


def pooled_section(comparison: Comparison) -> Section:
    """For the report of the ensemble itself."""
    blocks = [*_estimates(comparison), *_pictures(comparison, "pooled")]
    return Section("Pooled fits", blocks)


def _pooled_status(comparison: Comparison, checked: Sequence[Finding] = ()) -> list[Block]:
    """`checked` are the findings of one of its fits, with those of the diagnostics."""
    if not (comparison.ensemble and comparison.weighted):
        return []
    headline, *numbers = status_sentences(comparison.ensemble, [*checked, *comparison.findings])
    return [*texts([f"Ensemble: {headline}"], "lead"), *texts([" ".join(numbers)])]


def _estimates(comparison: Comparison, base: Fit | None = None) -> list[Block]:
    """Changes are from `base`, if it is among the fits, and otherwise from the first."""
    others = dict(comparison.fits)
    own = (name for name, fit in others.items() if base and fingerprint(fit) == fingerprint(base))
    name = next(own, next(iter(others)))
    changed = changes_table(others.pop(name), others)
    caption = "The estimates of each fit: medians and 95% intervals."
    if comparison.weighted:
        caption += " The weights are a judgement, and are not estimated from the data."
    elif comparison.ensemble:
        caption += (
            " No weights were given, so the ensemble counts every fit the same. Use it only if "
            "the fits are equally plausible."
        )
    return [
        Table(f"How each fit differs from '{name}', and what that does.", changed, words=2),
        Table(caption, estimates_text(comparison)),
        Table("The probability of each Kobe quadrant, in each fit.", kobe_text(comparison)),
    ]


def _pictures(comparison: Comparison, stem: str) -> list[Picture]:
    quantities = ["b_over_bmsy", "f_over_fmsy"]
    if not ensemble.why_not_one_scale(comparison.fits):
        quantities.append("biomass")
    caption = "Status in each fit's last year: medians and 95% intervals."
    return [
        Picture(f"{stem}-kobe", caption, partial(kobe_overlay, comparison), (WIDTH, 3.6)),
        *(
            Picture(
                f"{stem}-{name}",
                f"{LABELS[name]}: each fit's median, with 95% bands if there are at most four.",
                partial(overlay, comparison, quantity=name),
                WIDE,
            )
            for name in quantities
        ),
    ]


def _scores(comparison: Comparison) -> list[Block]:
    scores = scores_text(comparison)
    table = [] if scores.empty else [Table("Predictive scores. Higher is better.", scores)]
    return [*table, *texts(comparison.notes, "small")]
