"""The report's last sections: how the fit or the ensemble was made."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd

from bmsy import formats, plots
from bmsy.findings import NOTE, Finding, graded
from bmsy.posterior import words
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import provenance
from bmsy.posterior.prior_check import implied_sentence, prior_predictive
from bmsy.report.parts import Section, figure, render
from bmsy.report.repeat import repeat_files


def members(ensemble: Ensemble, findings: Sequence[Finding]) -> Section:
    rows = {
        name: [
            f"{weight:.3g}",
            " ".join(words.model_sentences(fit.stock, fit.spec)),
            fit.convergence,
        ]
        for name, weight, fit in zip(ensemble.names, ensemble.weights, ensemble.fits, strict=True)
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Weight", "Model", "Convergence"])
    return Section("Pooled fits", render("members.html", fits=table, notes=graded(findings, NOTE)))


def convergence(fit: Fit) -> Section:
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


def data(fit: Fit, findings: Sequence[Finding]) -> Section:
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
    return Section(
        "Data", render("data.html", notes=graded(findings, NOTE), series=series, plot=plot)
    )


def model(fit: Fit) -> Section:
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
            check=implied_sentence(check),
            implied=named(implied, fit.stock.years[-1]),
        ),
    )


def repeat(fit: Fit) -> Section:
    made = provenance(fit)
    return Section(
        "Repeating this run",
        render(
            "repeat.html",
            seed=fit.seed,
            created=made["created"],
            versions=", ".join(f"{name} {number}" for name, number in made["versions"].items()),
            files=repeat_files(fit),
        ),
    )
