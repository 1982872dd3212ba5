"""What a run of a sampler gives."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Run:
    """Arrays with chain and draw as their first axes, without warm-up. The statistics have ArviZ's
    names. Each draw is the last of `thin` transitions."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]
    thin: int = 1
    homes: np.ndarray | None = None  # if the chains jumped, a draw from each one's first region

    @property
    def next_starts(self) -> np.ndarray:
        """Chains that jump can all end in one mode. A run from there would lose the others, and
        would seem to converge."""
        return self.points[:, -1] if self.homes is None else self.homes
