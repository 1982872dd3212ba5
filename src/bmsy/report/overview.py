"""The overview page of a batch."""

from functools import partial

import pandas as pd

from bmsy import formats
from bmsy.plots.overview import kobe_overview
from bmsy.report.document import Document, Section, WebOnly
from bmsy.report.pictures import WIDTH, Picture
from bmsy.report.web import html_of


def overview_page(results: pd.DataFrame, reports: dict[str, str]) -> str:
    """`results` is a batch's table, and `reports` the relative path of each folder's report."""
    results = results.set_axis(range(1, len(results) + 1))
    fitted = results[results["status"] != "failed"]
    counts = ", ".join(f"{n} {status}" for status, n in results["status"].value_counts().items())
    values = {"rows": results.to_dict("index"), "reports": reports, "formats": formats}
    sections = [Section("Stocks", [WebOnly("overview.html", values)])]
    if len(fitted):
        caption = "Median status in each stock's last year. Numbers are those of the table."
        if serious := int((fitted["serious"] != "").sum()):
            counts += f"; {serious} with serious findings"
            caption += " A stock with a serious finding may be far from where it is drawn."
        picture = Picture("kobe", caption, partial(kobe_overview, fitted), (WIDTH, 4.7))
        sections.insert(0, Section("Status", [picture]))
    unusable = int((results["status"] != "converged").sum())
    alarm = f"Not fit for advice: {unusable} of {len(results)}. The table says why."
    subtitle = f"{len(results)} in all: {counts}"
    return html_of(Document("Stock assessments", subtitle, alarm * bool(unusable), sections))
