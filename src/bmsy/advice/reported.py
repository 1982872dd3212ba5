"""Whose catches are the reported ones, when the fits of an ensemble have different catches.

A scenario with doubled catches says that the stock loses two tonnes for each one reported. A quota
is set in reported catch, so in that scenario it must remove twice as much.
"""

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import figure
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.interface import Posterior, name_of
from bmsy.spec.scenarios import BASE
from bmsy.stock.stock import Stock

# The ratio of two fits' catches is the median over this many last years.
_YEARS = 3
# Catches within this factor of each other may be a revision, and not another view of the fishery.
_REVISION = 1.25
_ALONE = "Or give advice from each fit on its own."


def catch_scales(source: Posterior) -> tuple[int, list[float]]:
    """The place of the fit that has the reported catches, and each fit's catch over those."""
    if not isinstance(source, Ensemble):
        return 0, [1.0]
    base = _base(source)
    place, names = base or 0, source.names
    reported = source.fits[place].stock
    scales = [
        _scale(fit.stock, reported, f"'{name}' and '{names[place]}'")
        for name, fit in zip(names, source.fits, strict=True)
    ]
    # Catches are more often under-reported than over-reported, and a wrong guess raises the quota.
    if base is None and min(scales) < 1 / _REVISION:
        raise InputError(
            f"The recent catches of '{names[0]}' are {figure(1 / min(scales))} times those of "
            f"'{names[np.argmin(scales)]}'. Advice is in reported catch, and it is not clear which "
            "of them that is. If it is the lower, put that fit first. If it is the higher, make "
            f"the other fits scenarios of its specification, or name it '{BASE}'. {_ALONE}"
        )
    return place, scales


def _base(ensemble: Ensemble) -> int | None:
    if BASE in ensemble.names:
        return ensemble.names.index(BASE)
    # A scenario's name is its base case's, a colon and its own.
    names, stem = [fit.spec.name for fit in ensemble.fits], name_of(ensemble)
    return names.index(stem) if stem and names.count(stem) == 1 else None


def _scale(stock: Stock, reported: Stock, both: str) -> float:
    shared = min(stock.years.size, reported.years.size)  # pooled fits end in the same year
    own, other = stock.catch[-shared:], reported.catch[-shared:]
    with np.errstate(all="ignore"):
        ratios = own / other  # NaN where a catch is unknown, or both are zero
        ratios = ratios[~np.isnan(ratios)][-_YEARS:]
        scale = np.median(ratios) if ratios.size else np.nan
        if ratios.size and 1 / _REVISION <= ratios[-1] / scale <= _REVISION:
            return float(scale)
    last = " and ".join(", ".join(map(figure, each[-_YEARS:])) for each in (own, other))
    raise InputError(
        f"The last catches of {both} are not in a steady ratio (they are {last}), so it is not "
        "known what a reported catch would remove from each. Pool fits whose last catches are the "
        f"same, or differ by one factor. {_ALONE}"
    )
