"""The production curve of each draw in one year, and its reference points."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bmsy.theory import production, stochastic


@dataclass(frozen=True, eq=False)
class Productivity:
    """Each array has one value for each draw.

    `impaired_below` is 0 where production is never lowered. `points_sd` is the process error that
    the reference points allow for, and so 0 where they are deterministic.
    """

    r: np.ndarray
    K: np.ndarray
    shape: np.ndarray
    impaired_below: np.ndarray
    points_sd: np.ndarray

    @cached_property
    def b_msy(self) -> np.ndarray:
        return production.b_msy(self.K, self.shape) * self._factors[0]

    @cached_property
    def f_msy(self) -> np.ndarray:
        return production.f_msy(self.r, self.shape) * self._factors[1]

    @cached_property
    def msy(self) -> np.ndarray:
        return production.msy(self.r, self.K, self.shape) * self._factors[2]

    @cached_property
    def log_limit(self) -> np.ndarray | None:
        """As `theory.dynamics` takes it."""
        with np.errstate(divide="ignore"):
            return np.log(self.impaired_below) if self.impaired_below.any() else None

    def scaled(self, r: float | np.ndarray, K: float | np.ndarray) -> Self:
        return replace(self, r=self.r * r, K=self.K * K)

    def of(self, draws: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[draws] for field in fields(self)))

    @cached_property
    def _factors(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            f_msy = production.f_msy(self.r, self.shape)
            return np.where(
                self.points_sd > 0, stochastic.factors(f_msy, self.shape, self.points_sd), 1.0
            )
