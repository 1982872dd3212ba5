"""The report's annexes: how the fit was made. An ensemble's are those of its first fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from string import ascii_uppercase

import pandas as pd

from bmsy import formats, plots
from bmsy.advice.projection import Projection
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Diagnostics
from bmsy.errors import InputError
from bmsy.findings import NOTE, graded
from bmsy.plots.chains import chain_ranks, ranked_quantities
from bmsy.posterior import model_words, words
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import is_approximate, provenance
from bmsy.posterior.prior_check import implied_sentence, prior_predictive
from bmsy.report import diagnostics, extension, figures, status
from bmsy.report.document import Block, Heading, Items, Listing, Section, Table, Text, texts
from bmsy.report.pictures import WIDTH, Picture, in_panels
from bmsy.report.repeat import life_history_remarks, repeat_files
from bmsy.report.subject import Subject
from bmsy.sampling.verdict import r_hat_text

_MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "r_hat": ("R-hat", r_hat_text),
    "ess_bulk": ("Bulk ESS", "{:,.0f}".format),
    "ess_tail": ("Tail ESS", "{:,.0f}".format),
    "value": ("Value", lambda value: "none" if math.isnan(value) else f"{value:.3g}"),
    "limit": ("Limit", "{:g}".format),
    "passes": ("Passes", lambda passes: "yes" if passes else "NO"),
}


def sections(subject: Subject) -> list[Section]:
    fit, checks = subject.base, subject.first(Diagnostics)
    parts = {
        "Data": of_one_fit(subject, _data(subject)),
        "Model and priors": of_one_fit(subject, _model(fit)),
        "Other estimates": _estimates(subject),
        "Convergence": _verdicts(subject.pooled) if subject.pooled else _convergence(fit),
        "Numbers behind the checks": diagnostics.details(checks) if checks else [],
        "Repeating this run": _repeat(subject),
    }
    filled = [(title, blocks) for title, blocks in parts.items() if blocks]
    return [
        Section(f"Annex {letter}. {title}", blocks)
        for letter, (title, blocks) in zip(ascii_uppercase, filled, strict=False)
    ]


def of_one_fit(subject: Subject, blocks: Sequence[Block]) -> list[Block]:
    """For an ensemble, say which fit they show. So does each caption, as figures are exported."""
    if not subject.pooled:
        return list(blocks)
    name = next(iter(subject.pooled.fits))
    blocks = [
        replace(each, caption=f"{each.caption} This is the fit '{name}' alone.")
        if isinstance(each, Picture)
        else each
        for each in blocks
    ]
    said = (
        f"This section is about '{name}'. The section Pooled fits says "
        "how the others differ, and `bmsy report` writes a report of any of them."
    )
    return [Text(said, "small"), *blocks]


def _data(subject: Subject) -> list[Block]:
    fit, blocks = subject.base, list[Block]()
    if notes := graded(subject.findings, NOTE):
        blocks += [Text("Notes, such as what was dropped or assumed in reading the data:")]
        blocks += [Items(list(map(str, notes)))]
    series = pd.DataFrame(
        [
            [s.time.size, f"{s.time[0]:g}", f"{s.time[-1]:g}", "no" if s.se is None else "yes"]
            for s in fit.stock.series
        ],
        index=fit.stock.series_names,
        columns=["Values", "From", "To", "Standard errors"],
    )
    height = min(9, 4 + 0.2 * math.ceil(len(series) / 3)) if len(series) else 2.4
    unknown = " A question mark is an unknown catch." * bool(pd.isna(fit.stock.catch).any())
    blocks.append(Picture("data", f"The data.{unknown}", partial(plots.data, fit), (WIDTH, height)))
    return blocks if series.empty else [*blocks, Table("The abundance indices.", series)]


def _model(fit: Fit) -> list[Block]:
    def named(frame: pd.DataFrame, year: int | None = None) -> pd.DataFrame:
        return frame.rename_axis(None).rename(
            index=lambda row: words.label(row, fit.spec, year), columns=str.capitalize
        )

    blocks: list[Block] = [
        Items(model_words.model_sentences(fit.stock, fit.spec)),
        *extension.model_blocks(fit),
        Table("The priors.", named(model_words.brief_priors(fit.priors())), words=2),
        *figures.prior_pictures(fit),
        Heading("What the priors imply"),
    ]
    try:
        check = prior_predictive(fit.stock, fit.spec, draws=4000)
    except InputError as error:  # a flat prior
        return [*blocks, Text(str(error))]
    blocks.append(Text(implied_sentence(check)))
    implied = check.summary.map(formats.figure).rename(columns={"lower": "2.5%", "upper": "97.5%"})
    if not implied.empty:
        caption = "Estimates from the priors and the catches alone."
        blocks.append(Table(caption, named(implied, fit.stock.years[-1])))
    return blocks


def _estimates(subject: Subject) -> list[Block]:
    table = status.estimates(subject, main=False)
    caption = "The other parameters. Standard deviations are on the log scale."
    return [] if table.empty else [Table(caption, table)]


def _verdicts(pooled: Comparison) -> list[Block]:
    verdicts = {name: str(fit.convergence) for name, fit in pooled.fits.items()}
    return [Table("The verdict on each fit.", pd.Series(verdicts).to_frame("Verdict"), words=1)]


def _convergence(fit: Fit) -> list[Block]:
    verdict, shown = fit.convergence, {}
    for column, values in verdict.table().items():
        title, text = _MEASURES.get(column, (column.replace("_", " ").capitalize(), formats.figure))
        shown[title] = values.map(lambda v, text=text: v if isinstance(v, str) else text(v))
    table = pd.DataFrame(shown).rename(lambda row: words.label(row, fit.spec, fit.stock.years[-1]))
    blocks: list[Block] = [Text(str(verdict), "" if verdict.converged else "alarm")]
    if not verdict.attempts:
        table = table.rename(lambda row: row[0].upper() + row[1:]) if is_approximate(fit) else table
        return blocks if table.empty else [*blocks, Table("Measures of convergence.", table)]
    rule = (
        "Measures of convergence. A fit has converged if there is no divergence after warm-up, and "
        "each quantity has a rank-normalised R-hat below 1.01 and bulk and tail effective sample "
        "sizes (ESS) above 400."
    )
    if not verdict.mixed:
        table["Passes"] = [_MEASURES["passes"][1](m.passes) for m in verdict.measures.values()]
    again = (
        "Each run changed the sampler's settings, never the model. The results are every draw of "
        "the last run."
    )
    return [
        *blocks,
        Table(rule, table),
        *_rank_plots(fit),
        Heading("Runs of the sampler"),
        Items([f"Run {i}: {attempt}" for i, attempt in enumerate(verdict.attempts, 1)]),
        *texts([again * (len(verdict.attempts) > 1)], "small"),
    ]


def _rank_plots(fit: Fit) -> list[Picture]:
    if fit.posterior.sizes["chain"] == 1:  # it would agree perfectly with itself
        return []
    shown, total = ranked_quantities(fit), len(fit.convergence.measures)
    caption = (
        "Rank plots. The draws of all the chains are ranked together, and each line shows where "
        "those of one chain fall. If the chains agree, every line stays near the dashed one."
    )
    if len(shown) < total:
        caption += (
            f" Of the {total} quantities, these are the main ones and those that were sampled "
            "least well."
        )
    return in_panels(
        "chain_ranks", caption, lambda names: partial(chain_ranks, fit, names), shown, height=1.6
    )


def _repeat(subject: Subject) -> list[Block]:
    fit, others = subject.base, subject.others
    checks, projection = subject.first(Diagnostics), subject.first(Projection)
    cautions = extension.why_not_repeated(fit, others)
    remarks = [*cautions, *life_history_remarks(fit, others)]
    files, made = repeat_files(fit, others, checks, projection, remarks), provenance(fit)
    commands = [f"bmsy {'assess' if others or checks or projection else 'fit'} assessment.toml"]
    comparison = subject.pooled or subject.first(Comparison)
    if comparison and comparison.ensemble and comparison.weighted:
        weights = dict(zip(comparison.ensemble.names, comparison.ensemble.weights, strict=True))
        order = [*(name for name in weights if name not in others), *others]
        given = ",".join(f"{weights[name]:.12g}" for name in order)
        if len(order) == 1 + len(others):
            commands.append(f"bmsy compare assessment-results --weights {given}")
    versions = ", ".join(f"{name} {number}" for name, number in made["versions"].items())
    pooled = (
        " For the ensemble, give the folder of the comparison to `bmsy project`, with any options "
        "under [projection], and to `bmsy report`."
    )
    same = " With the same versions on the same kind of machine, the draws are the same."
    return [
        *extension.repeat_blocks(fit, others),
        Text(
            f"Save the files below in one folder and run `{'`, and then `'.join(commands)}`."
            f"{pooled * bool(subject.pooled)}{same * (not cautions)}"
        ),
        Text(f"Fitted {made['created']} with seed {fit.seed}. {versions}.", "small"),
        *(Listing(name, text) for name, text in files.items()),
    ]
