"""Whether the sampler's chains agree."""

import numpy as np
from matplotlib.axes import Axes

from bmsy.plots import style
from bmsy.posterior import words
from bmsy.posterior.fit import Fit
from bmsy.posterior.tables import flat, scalars

_BINS = 20
_MOST_PANELS = 15  # each series has two parameters, and an extension can add one for every year
_ALWAYS = ("msy", "b_over_bmsy", "f_over_fmsy", "r", "K")


def ranked_quantities(fit: Fit) -> list[str]:
    """Those that the convergence rule covers. Of many, the main ones and those that mix worst."""
    measures = fit.convergence.measures

    def priority(name: str) -> tuple[bool, bool, float]:
        each = measures[name]
        return name not in _ALWAYS, each.passes, min(each.ess_bulk, each.ess_tail)

    names = [name for name in _draws(fit) if name in measures]
    chosen = sorted(names, key=priority)[:_MOST_PANELS]
    return [name for name in names if name in chosen]


def _draws(fit: Fit) -> dict[str, np.ndarray]:
    draws = dict(scalars(fit.posterior))
    if "season_coefficient" in fit.posterior:
        seasons = flat(fit.posterior["season_coefficient"]).T
        draws |= {f"season[{i}]": each for i, each in enumerate(seasons, 1)}
    return draws


def chain_ranks(fit: Fit, quantities: list[str], *, ax: style.AxesLike = None) -> list[Axes]:
    """A panel for each quantity: each chain's draws by rank, over the number that is expected."""
    draws, chains = _draws(fit), fit.posterior.sizes["chain"]
    drawn = style.panels(ax, len(quantities), height=1.6)
    for name, each in zip(quantities, drawn, strict=True):
        ranks = (draws[name].argsort().argsort().reshape(chains, -1) + 0.5) / draws[name].size
        for i, own in enumerate(ranks):
            height, edges = np.histogram(own, _BINS, (0, 1), density=True)
            colour = style.COLOURS[i % len(style.COLOURS)]
            each.stairs(height, edges, baseline=None, color=colour, lw=0.9)
        style.reference_line(each, 1)
        label = words.label(name, fit.spec, fit.stock.years[-1])
        each.set_title(style.wrapped(label), fontsize="medium", loc="left")
        each.set(xlim=(0, 1), ylim=(0, max(2, each.get_ylim()[1])))
        each.set_xticks([0.07, 0.5, 0.93], ["lowest", "rank", "highest"])
        each.tick_params(axis="x", length=0)
    for each in drawn[::3]:
        each.set_ylabel("Frequency")
    style.flag(drawn[0], fit)
    return drawn
