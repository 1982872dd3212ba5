"""The files of a comparison of fits."""

import json
from functools import partial
from pathlib import Path

from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import records
from bmsy.files import write_text
from bmsy.plots.comparison import kobe_overlay, overlay
from bmsy.posterior import ensemble
from bmsy.posterior.tables import LABELS
from bmsy.report.folder import csv_text, set_aside
from bmsy.report.parts import Section, figure, render

PAGE, FORMAT_VERSION = "comparison.html", 1
_FROM_ENSEMBLE = (
    "projection.html", "projection*.json", "projection*.csv", "refpoints.json", "refpoints.csv",
    "three-rules.json", "three-rules.csv",
)  # fmt: skip


def write_comparison(comparison: Comparison, files: list[Path], folder: Path) -> list[str]:
    """`files` are the saved fits. Returns the names of older files moved to outdated/."""
    table = comparison.summary().reset_index()
    document = {
        "format_version": FORMAT_VERSION,
        "converged": comparison.converged,
        "estimates": records(table),
        "scores": records(comparison.scores.reset_index()),
        "notes": comparison.notes,
    }
    texts = {
        PAGE: _page(comparison),
        "comparison.csv": csv_text(table),
        "comparison.json": json.dumps(document, indent=2, allow_nan=False) + "\n",
    }
    outdated = []
    if (folder / ensemble.FILE).exists():
        # An earlier pool, and the advice made from it, must not pass for this one.
        outdated = set_aside(folder, [ensemble.FILE, *_FROM_ENSEMBLE])
    for name, text in texts.items():
        write_text(folder / name, text)
    if comparison.ensemble:
        ensemble.save_ensemble(comparison.ensemble, folder / ensemble.FILE, files)
    return outdated


def _page(comparison: Comparison) -> str:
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
    cautions = [(name, text) for name, fit in comparison.fits.items() for text in fit.cautions]
    parts = {"comparison": comparison, "figures": figures, "cautions": cautions}
    return render(
        "page.html",
        title="Comparison of fits",
        subtitle=", ".join(comparison.fits),
        alarm=comparison._alarm(),
        sections=[
            Section(title, render("comparison.html", part=title, **parts))
            for title in ("Estimates", "Figures", "Scores and notes")
        ],
    )
