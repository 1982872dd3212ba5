"""The model's free variables as one unconstrained vector, the space in which samplers move."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bmsy.model.equations import Equations
from bmsy.model.form import FISHING, STATES, Block
from bmsy.model.inputs import Inputs

_LOG_FAMILIES = ("lognormal", "half_normal", "inverse_gamma_variance")


@dataclass(frozen=True)
class Added(Block):
    """A parameter of an extension. Its `values` are the sampler's own: see `Extension`."""

    @property
    def name(self) -> str:
        return self.parameter


class Layout:
    """Follows the order of the model's variables, and PyMC's default transforms. The parameters of
    an extension come after the model's own, and before the states."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.blocks = [block for block in inputs.form.blocks if block.free]
        self.families = {block.name: block.family for block in self.blocks}
        sizes = {block.name: inputs.prior_parameters(block)[0].size for block in self.blocks}
        for name, centre in (inputs.extension.centres if inputs.extension else {}).items():
            self.blocks.append(Added(name, "added", vector=centre.ndim > 0))
            sizes[name], self.families[name] = centre.size, "added"
        for name, present in ((STATES, inputs.form.stochastic), (FISHING, inputs.form.walk)):
            if present:
                sizes[name], self.families[name] = inputs.n_states, "flat"
        self.bounds = np.cumsum([0, *sizes.values()])
        self.slices = {name: slice(*self.bounds[i : i + 2]) for i, name in enumerate(sizes)}
        self.size = int(self.bounds[-1])
        # Which places of a point the plain model has too.
        self.is_own = np.repeat([self.families[n] != "added" for n in sizes], [*sizes.values()])

    def values(self, points: Any, xp: Any = np) -> dict[str, Any]:
        """Each variable on its own scale, for points along the last axis. Points may stop short
        of the states."""
        values = {}
        for name, place in self.slices.items():
            value = points[..., place]
            if self.families[name] in _LOG_FAMILIES:
                value = xp.exp(value)
            elif self.families[name] == "beta":
                value = 1 / (1 + xp.exp(-value))
            values[name] = value
        return values

    def points(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """The inverse of `values`."""
        parts = []
        for name in self.slices:
            value = values[name]
            if self.families[name] in _LOG_FAMILIES:
                value = np.log(value)
            elif self.families[name] == "beta":
                value = np.log(value) - np.log1p(-value)
            parts.append(value)
        return np.concatenate(parts, axis=-1)

    def equations(self, points: np.ndarray) -> Equations:
        return Equations(self.inputs.form, self.inputs.data, self.values(points))
