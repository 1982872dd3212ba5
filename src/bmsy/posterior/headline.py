"""The status of a stock in a few sentences."""

from collections.abc import Sequence

from bmsy.findings import Finding
from bmsy.formats import figure, percent
from bmsy.posterior.interface import Posterior, unit_of, years_of


def status_sentences(source: Posterior, findings: Sequence[Finding] | None = None) -> list[str]:
    """The headline, and then the numbers. `findings` default to the source's own."""
    summary, kobe, unit = source.summary(), source.kobe(), unit_of(source)

    def estimate(name: str) -> str:
        return figure(summary.loc[name, "median"])

    overfished, overfishing = kobe["red"] + kobe["yellow"], kobe["red"] + kobe["orange"]
    return [
        f"In {years_of(source)[-1]} the stock {_likelihood(overfished, 'overfished')}, and it "
        f"{_likelihood(overfishing, 'subject to overfishing')}.",
        f"Biomass was {estimate('b_over_bmsy')} times B_MSY, with a probability of "
        f"{percent(overfished)} that it was below B_MSY.",
        f"The harvest rate was {estimate('f_over_fmsy')} times F_MSY, with a probability of "
        f"{percent(overfishing)} that it was above F_MSY.",
        f"MSY is {estimate('msy')} {unit + ' ' if unit else ''}a year.",
    ]


def _likelihood(probability: float, state: str) -> str:
    if 0.4 <= probability <= 0.6:
        return f"was about as likely as not to be {state}"
    adverb = "probably" if 0.1 < probability < 0.9 else "very probably"
    return f"was {adverb} {'' if probability > 0.5 else 'not '}{state}"
