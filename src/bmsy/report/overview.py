"""The overview page of a batch."""

from functools import partial

import pandas as pd

from bmsy import formats
from bmsy.plots.overview import kobe_overview
from bmsy.report.parts import Section, figure, render


def overview_page(results: pd.DataFrame, reports: dict[str, str]) -> str:
    """`results` is a batch's table, and `reports` the relative path of each folder's report."""
    results = results.set_axis(range(1, len(results) + 1))
    fitted = results[results["status"] != "failed"]
    counts = ", ".join(f"{n} {status}" for status, n in results["status"].value_counts().items())
    rows = render("overview.html", rows=results.to_dict("index"), reports=reports, formats=formats)
    sections = [Section("Stocks", rows)]
    if len(fitted):
        caption = "Median status in each stock's last year. Numbers are those of the table."
        if serious := int((fitted["serious"] != "").sum()):
            counts += f"; {serious} with serious findings"
            caption += " A stock with a serious finding may be far from where it is drawn."
        sections.insert(
            0, Section("Status", figure(partial(kobe_overview, fitted), caption, (9, 6)))
        )
    unusable = int((results["status"] != "converged").sum())
    return render(
        "page.html",
        title="Stock assessments",
        subtitle=f"{len(results)} in all: {counts}",
        alarm=f"Not fit for advice: {unusable} of {len(results)}. The table says why."
        * bool(unusable),
        sections=sections,
    )
