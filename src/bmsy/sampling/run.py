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
