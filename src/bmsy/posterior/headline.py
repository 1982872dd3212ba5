"""The status of a stock in a few sentences, no surer than the record on real stocks allows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bmsy.findings import SERIOUS, Finding, graded
from bmsy.formats import figure, percent
from bmsy.posterior.cautions import ABSURD_SIZE, SIZE_UNBOUNDED, SIZE_UNCERTAIN
from bmsy.posterior.interface import (
    Posterior,
    by_year,
    fits_of,
    is_altered,
    is_approximate,
    members,
    overfished_below,
    unit_of,
    years_of,
)
from bmsy.posterior.track_record import QUANTITIES, TrackRecord, chance_below, track_record_of
from bmsy.posterior.words import name_of_f
from bmsy.spec.cautions import ABSURD_PRIOR, HIGH_START, START_LIMIT, first_catches
from bmsy.stock.notes import SHORT_LAST_CATCH

Answer = Literal["yes", "probably", "unclear", "probably not", "no"]

_SHORT_DATA = ("short_catch", "short_index")
_STATES = ("overfished", "subject to overfishing")
_ADVERBS = {
    "yes": "very probably",
    "probably": "probably",
    "probably not": "probably not",
    "no": "very probably not",
}
# The first of these that applies is named.
_HELP = {
    **dict.fromkeys((ABSURD_PRIOR, ABSURD_SIZE), "Checking the priors and their units"),
    **dict.fromkeys(SHORT_LAST_CATCH, "A complete catch for the last year"),
    HIGH_START: "Earlier catches, or a prior on initial depletion from the fishery's history,",
    **dict.fromkeys((SIZE_UNBOUNDED, SIZE_UNCERTAIN), "Evidence on the stock's absolute size"),
}


@dataclass(frozen=True)
class Headline:
    """`overfished` and `overfishing` are "yes", "probably", "unclear", "probably not" or "no"."""

    text: str
    overfished: Answer
    overfishing: Answer

    def __str__(self) -> str:
        return self.text


def status_sentences(source: Posterior, findings: Sequence[Finding] | None = None) -> list[str]:
    """The headline, and then the numbers. `findings` default to the source's own."""
    headline = headline_of(source, findings).text
    if not source.converged:
        return [headline]
    summary, unit = source.summary(), unit_of(source)

    def estimate(name: str) -> str:
        return figure(summary.loc[name, "median"])

    overfished, overfishing = _probabilities(source)
    return [
        headline,
        f"Biomass was {estimate('b_over_bmsy')} times B_MSY, with a probability of "
        f"{percent(overfished)} that it was below {_limit(source)}.",
        f"The {name_of_f(source)} was {estimate('f_over_fmsy')} times F_MSY, with a probability "
        f"of {percent(overfishing)} that it was above F_MSY.",
        f"MSY is {estimate('msy')} {unit + ' ' if unit else ''}a year.",
        "These numbers assume that the model is right. The status in words also allows for how "
        "often such fits are wrong about real stocks.",
    ]


def headline_of(source: Posterior, findings: Sequence[Finding] | None = None) -> Headline:
    findings = source.findings if findings is None else findings
    if not source.converged:
        which = "The fit" if len(members(source)) == 1 else "A pooled fit"
        return Headline(f"{which} did not converge, so no status is given.", "unclear", "unclear")
    records = [track_record_of(fit) for fit, _ in members(source)]
    said = answers(source, findings, records)
    text = _text(years_of(source)[-1], said, findings)
    if overfished_below(source) != 1:
        text += f" Overfished here means below {_limit(source)}."
    if is_approximate(source):
        text += " This comes from an approximate fit."
    if is_altered(source):
        text += " The model is extended by the analyst's own code."
    return Headline(text, *said)


def answers(
    source: Posterior, findings: Sequence[Finding], records: Sequence[TrackRecord]
) -> tuple[Answer, Answer]:
    """Whether the stock is overfished, and subject to overfishing. Each member has a record."""
    # A default that is written down, as when a run is repeated, makes the fit no better.
    serious = {each.code for each in findings if each.grade == SERIOUS or each.code == HIGH_START}
    if ABSURD_PRIOR in serious or any(record.table.empty for record in records):
        return "unclear", "unclear"
    weak = (
        any(record.reasons for record in records)
        or any(each.code in _SHORT_DATA for each in findings)
        # Even the assessment's own initial depletion, as a prior, does not make such fits reliable.
        or any(first_catches(fit.stock) > START_LIMIT for fit in fits_of(source))
    )
    doubts = {"serious": bool(serious), "weak": weak}
    # Only a fit with no catch in its last year lacks a row, and its F is then below F_MSY.
    below = [record.table["p_below_one"].reindex(QUANTITIES, fill_value=1) for record in records]
    b_below, f_below = np.average(below, 0, [rows.size for _, rows in members(source)])
    if (threshold := overfished_below(source)) != 1:
        below = [chance_below(record.table.loc["b_over_bmsy"], threshold) for record in records]
        b_below = np.average(below, 0, [rows.size for _, rows in members(source)])
    posterior = _probabilities(source)
    overfished = _answer(posterior[0], b_below, **doubts)
    overfishing = _answer(posterior[1], 1 - f_below, **doubts)
    if overfishing == "probably not" and serious.intersection(SHORT_LAST_CATCH):
        overfishing = "unclear"
    if overfishing == "no" and any(each.code in SHORT_LAST_CATCH for each in findings):
        overfishing = "probably not"
    return overfished, overfishing


def _probabilities(source: Posterior) -> tuple[float, float]:
    kobe = source.kobe()
    overfished = kobe["red"] + kobe["yellow"]
    if (threshold := overfished_below(source)) != 1:
        overfished = (by_year(source, "b_over_bmsy")[:, -1] < threshold).mean()
    return overfished, kobe["red"] + kobe["orange"]


def _limit(source: Posterior) -> str:
    threshold = overfished_below(source)
    return "B_MSY" if threshold == 1 else f"{threshold:g} B_MSY"


def _answer(posterior: float, record: float, *, serious: bool, weak: bool) -> Answer:
    """From the two probabilities of the bad state. docs/trust.md shows how often each is wrong."""
    sure = not (serious or weak)
    if sure and posterior >= 0.9 and record >= 0.8:
        return "yes"
    # The posterior errs towards optimism, so when it is sure of bad news it is usually right.
    if posterior >= 0.9 or (posterior >= 0.6 and (posterior + record) / 2 >= 0.7):
        return "probably"
    if sure and posterior <= 0.25 and record <= 0.3:
        return "no"
    # Fits with a serious finding err mostly towards optimism, so good news needs more support.
    most = (0.2, 0.25) if serious else (0.4, 0.35)
    return "probably not" if posterior <= most[0] and record <= most[1] else "unclear"


def _text(year: int, said: tuple[Answer, Answer], findings: Sequence[Finding]) -> str:
    pairs = list(zip(said, _STATES, strict=True))
    known = [f"was {_ADVERBS[answer]} {state}" for answer, state in pairs if answer != "unclear"]
    unknown = " or ".join(state for answer, state in pairs if answer == "unclear")
    if not unknown:
        return f"In {year} the stock {known[0]}, and it {known[1]}."
    if known:
        text = f"In {year} the stock {known[0]}, but the data cannot tell whether it was {unknown}."
    else:
        text = f"The data cannot tell whether the stock was {unknown} in {year}."
    return f"{text} {_help(findings)} would help."


def _help(findings: Sequence[Finding]) -> str:
    if any(each.code == "no_index" for each in findings):
        return "An abundance index"
    for among in (graded(findings, SERIOUS), findings):
        codes = {each.code for each in among}
        if named := [text for code, text in _HELP.items() if code in codes]:
            return named[0]
        if graded(among, SERIOUS):
            return "Dealing with the serious findings"
    return "A longer or more precise index, or priors from other evidence on this stock,"
