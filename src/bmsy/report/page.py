"""The assessment report: one HTML file that needs nothing else."""

import json
import math
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd
from markupsafe import Markup

from bmsy import formats, plots
from bmsy.files import write_text
from bmsy.plots.style import KOBE, grid_size
from bmsy.posterior import curves, words
from bmsy.posterior.fit import Fit
from bmsy.posterior.prior_check import prior_predictive
from bmsy.report import extras
from bmsy.report.parts import PANELS, Section, figure, render
from bmsy.report.repeat import repeat_files
from bmsy.theory.status import QUADRANTS


def write_report(
    fit: Fit, path: str | PathLike[str], *results: Any, interval: float = 0.95
) -> None:
    """Write the report. Each of `results` adds a section: they are what `diagnose`, `project`,
    `reference_points` and `three_rules` returned for this fit."""
    write_text(path, report_html(fit, results, interval))


def report_html(fit: Fit, results: tuple[Any, ...], interval: float) -> str:
    sections = [
        _status(fit),
        Section("Estimates", render("estimates.html", estimates=fit._estimates(interval))),
        Section("Figures", _figures(fit)),
        *extras.sections(fit, results),
        _convergence(fit),
        _data(fit),
        _model(fit),
        _repeat(fit),
    ]
    first, last = fit.stock.years[[0, -1]]
    return render(
        "page.html",
        title=fit.spec.name or "Stock assessment",
        subtitle=f"{fit.spec.production.title()} surplus-production assessment, {first}-{last}",
        alarm="" if fit.converged else str(fit.convergence),
        sections=sections,
    )


def _status(fit: Fit) -> Section:
    quadrants = [
        (name, QUADRANTS[name], formats.percent(share), KOBE[name])
        for name, share in fit.kobe().items()
    ]
    return Section(
        "Status",
        render("status.html", fit=fit, sentences=fit._status(), quadrants=quadrants),
    )


def _figures(fit: Fit) -> Markup:
    year, tall = fit.stock.years[-1], (4.7, 4.2)
    figures = [
        figure(
            partial(plots.kobe, fit),
            f"Kobe plot: the median path, and draws for {year} with each quadrant's share.",
            tall,
        ),
        figure(
            partial(plots.production_curve, fit),
            "Surplus production. A catch above the curve shrinks the stock.",
            tall,
        ),
        figure(partial(plots.b_over_bmsy, fit), "B/B_MSY. Below 1 the stock is overfished."),
        figure(partial(plots.f_over_fmsy, fit), "F/F_MSY. Above 1 there is overfishing."),
        figure(partial(plots.biomass, fit), "Biomass at the start of each year."),
        figure(partial(plots.catch, fit), "Catch against MSY."),
    ]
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
    return Markup('<div class="figures">{}</div>').format(Markup().join(figures))


def _pages(names: list[str], size: int = PANELS) -> list[list[str]]:
    return [names[start : start + size] for start in range(0, len(names), size)]


def _convergence(fit: Fit) -> Section:
    table = fit.convergence.table()
    shown = pd.DataFrame(
        {
            "R-hat": table["r_hat"].map("{:.4f}".format),
            "Bulk ESS": table["ess_bulk"].map("{:,.0f}".format),
            "Tail ESS": table["ess_tail"].map("{:,.0f}".format),
        }
    ).rename(index=lambda row: words.label(row, fit.spec, fit.stock.years[-1]))
    return Section(
        "Convergence", render("convergence.html", verdict=fit.convergence, measures=shown)
    )


def _data(fit: Fit) -> Section:
    series = pd.DataFrame(
        [
            [s.time.size, f"{s.time[0]:g}", f"{s.time[-1]:g}", "no" if s.se is None else "yes"]
            for s in fit.stock.series
        ],
        index=fit.stock.series_names,
        columns=["Values", "From", "To", "Standard errors"],
    )
    height = 5.5 + 0.25 * math.ceil(len(series) / 3) if len(series) else 3
    caption = "The data." + " A question mark is an unknown catch." * bool(
        pd.isna(fit.stock.catch).any()
    )
    plot = figure(partial(plots.data, fit), caption, (9, height))
    return Section("Data", render("data.html", notes=fit.stock.notes, series=series, plot=plot))


def _model(fit: Fit) -> Section:
    def named(frame: pd.DataFrame, year: int | None = None) -> pd.DataFrame:
        return frame.rename(
            index=lambda row: words.label(row, fit.spec, year), columns=str.capitalize
        )

    check = prior_predictive(fit.stock, fit.spec, draws=4000)
    implied = check.summary.map(formats.figure).rename(columns={"lower": "2.5%", "upper": "97.5%"})
    return Section(
        "Model and priors",
        render(
            "model.html",
            options=words.model_sentences(fit.stock, fit.spec),
            priors=named(words.brief_priors(fit.priors())),
            check=check._sentence(),
            implied=named(implied, fit.stock.years[-1]),
        ),
    )


def _repeat(fit: Fit) -> Section:
    versions = json.loads(fit._tree.attrs["versions"])
    return Section(
        "Repeating this run",
        render(
            "repeat.html",
            seed=fit.seed,
            created=fit._tree.attrs["created"],
            versions=", ".join(f"{name} {number}" for name, number in versions.items()),
            files=repeat_files(fit),
        ),
    )
