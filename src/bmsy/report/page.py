"""The assessment report: one HTML file that needs nothing else."""

from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import Any

from markupsafe import Markup

from bmsy import plots
from bmsy.advice.projection import Projection
from bmsy.advice.record import Result, with_findings
from bmsy.advice.reference_points import ReferencePoints
from bmsy.advice.three_rules import ThreeRules
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics, all_findings
from bmsy.errors import InputError
from bmsy.files import write_text
from bmsy.findings import Finding, ranked
from bmsy.plots.style import grid_size
from bmsy.posterior import curves, words
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, alarm, as_posterior, name_of, years_of
from bmsy.report import annex, comparison, diagnostics, projection, records, status
from bmsy.report.parts import PANELS, Section, figure, render

# What `write_report` can show beside the fit, in the order of the page.
_SECTIONS: dict[type, Callable[[Posterior, Any], Section]] = {
    Projection: projection.section,
    ReferencePoints: records.points_section,
    ThreeRules: records.rules_section,
    Diagnostics: diagnostics.section,
}


def write_report(
    fit: Fit | Ensemble,
    path: str | PathLike[str],
    *results: Any,
    interval: float = 0.95,
    track_record: bool = True,
) -> None:
    """Write the report of a fit or an ensemble, as one HTML file.

    Each of `results` adds a section: they are what `diagnose`, `project`, `reference_points` and
    `three_rules` returned for this fit, or what `compare` returned for it and its scenarios.
    `interval` is the probability inside the intervals of the table of estimates.
    `track_record=False` leaves out the comparison with full assessments.

        bmsy.write_report(fit, "report.html", bmsy.diagnose(fit), bmsy.project(fit))
    """
    source = as_posterior(fit, "write_report")
    write_text(path, report_html(source, results, interval=interval, track_record=track_record))


def report_html(
    source: Posterior,
    results: Sequence[Any],
    *,
    interval: float,
    track_record: bool,
    findings: Sequence[Finding] | None = None,
) -> str:
    """`findings` default to those of the source and of `results`."""
    for result in results:
        if not isinstance(result, (*_SECTIONS, Comparison)):
            raise InputError(
                f"A report cannot show a {type(result).__name__}. "
                "Give it what diagnose, project, compare, reference_points or three_rules returned."
            )
    if findings is None:
        carried = (each for r in results if isinstance(r, Result) for each in r.findings)
        findings = ranked([*all_findings(source, results), *carried])
    results = [with_findings(r, findings) if isinstance(r, Result) else r for r in results]
    estimates = render("estimates.html", estimates=words.estimates_table(source, interval))
    sections = [
        status.section(source, findings, track_record=track_record),
        Section("Estimates", estimates),
        Section("Figures", _figures(source)),
        *(
            make(source, r)
            for kind, make in _SECTIONS.items()
            for r in results
            if isinstance(r, kind)
        ),
        *(comparison.section(r, findings) for r in results if isinstance(r, Comparison)),
    ]
    if isinstance(source, Fit):
        kind = f"{source.spec.production.title()} surplus-production assessment"
        sections += [annex.convergence(source), annex.data(source, findings)]
        sections += [annex.model(source), annex.repeat(source)]
    else:
        assert isinstance(source, Ensemble)
        kind = "Ensemble of surplus-production assessments"
        sections.append(annex.members(source, findings))
    first, last = years_of(source)[[0, -1]]
    return render(
        "page.html",
        title=name_of(source) or "Stock assessment",
        subtitle=f"{kind}, {first}-{last}",
        alarm=alarm(source),
        sections=sections,
    )


def _figures(source: Posterior) -> Markup:
    year, tall = years_of(source)[-1], (4.7, 4.2)
    caption = f"Kobe plot: the median path, and draws for {year} with each quadrant's share."
    figures = [figure(partial(plots.kobe, source), caption, tall)]
    if isinstance(source, Fit):
        caption = "Surplus production. A catch above the curve shrinks the stock."
        figures.append(figure(partial(plots.production_curve, source), caption, tall))
    figures += [
        figure(partial(plots.b_over_bmsy, source), "B/B_MSY. Below 1 the stock is overfished."),
        figure(partial(plots.f_over_fmsy, source), "F/F_MSY. Above 1 there is overfishing."),
        figure(partial(plots.biomass, source), "Biomass at the start of each year."),
        figure(partial(plots.catch, source), "Catch against MSY."),
    ]
    if isinstance(source, Fit):
        figures += _model_figures(source)
    return Markup('<div class="figures">{}</div>').format(Markup().join(figures))


def _model_figures(fit: Fit) -> list[Markup]:
    figures = []
    for names in _pages(fit.stock.series_names):
        caption = (
            "Observed index (points) and its fit, with 50% and 95% bands. "
            "Grey bars hold 95% of what the model would observe."
        )
        figures.append(
            figure(partial(plots.index_fits, fit, series=names), caption, grid_size(len(names)))
        )
    if fit.spec.priors.process_sd != 0:
        caption = (
            "Process deviations. A long run on one side of zero suggests a change in productivity."
        )
        figures.append(figure(partial(plots.process_deviations, fit), caption, (9, 2.8)))
    for names in _pages(list(curves.estimated(fit)), 21):
        caption = "Prior against posterior. Where the two match, the data said little."
        draw = partial(plots.prior_posterior, fit, parameters=names)
        figures.append(figure(draw, caption, grid_size(len(names), height=1.6)))
    return figures


def _pages(names: list[str], size: int = PANELS) -> list[list[str]]:
    return [names[start : start + size] for start in range(0, len(names), size)]
