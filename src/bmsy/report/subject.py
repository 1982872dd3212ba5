"""`Subject`: all that one report is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any, TypeVar

import pandas as pd

from bmsy.diagnostics.comparison import Comparison
from bmsy.findings import Finding
from bmsy.posterior.ensemble import EQUAL_WEIGHTS, Ensemble
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import Posterior, fingerprint, fits_of, name_of

Kind = TypeVar("Kind")


@dataclass(frozen=True, eq=False)
class Subject:
    """`results` is the work that was done on `source`, and `findings` are those of them all."""

    source: Posterior
    results: Sequence[Any]
    findings: Sequence[Finding]
    interval: float
    track_record: bool

    def all_of(self, kind: type[Kind]) -> list[Kind]:
        return [each for each in self.results if isinstance(each, kind)]

    def first(self, kind: type[Kind]) -> Kind | None:
        return next(iter(self.all_of(kind)), None)

    @property
    def base(self) -> Fit:
        """The fit itself, or the first of an ensemble."""
        return fits_of(self.source)[0]

    @cached_property
    def pooled(self) -> Comparison | None:
        """An ensemble's own fits, side by side."""
        if not isinstance(pool := self.source, Ensemble):
            return None
        weighted = all(each.code != EQUAL_WEIGHTS for each in self.findings)
        fits = dict(zip(pool.names, pool.fits, strict=True))
        return Comparison(fits, pd.DataFrame(), pool, (), weighted)

    @cached_property
    def others(self) -> dict[str, Fit]:
        """The fits that are pooled or compared with `base`."""
        comparison = self.pooled or self.first(Comparison)
        fits = comparison.fits if comparison else {}
        return {k: fit for k, fit in fits.items() if fingerprint(fit) != fingerprint(self.base)}

    @property
    def name(self) -> str:
        """The stock's. Fits that were named one by one may share only their first words."""
        names = [fit.spec.name.split() for fit in fits_of(self.source)]
        alike = takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))
        shared = " ".join(words[0] for words in alike).strip(" ,:;-(")
        return name_of(self.source) or shared or self.base.stock.name or self.base.spec.name
