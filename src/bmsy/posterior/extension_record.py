"""What a fit keeps of its extension, and what it says about it. This needs no PyMC."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from bmsy.findings import CAUTION, NOTE, Finding
from bmsy.formats import listed

EXTENDED = "extended"
OWN_TRACE = Finding(
    "own_trace",
    NOTE,
    "The draws were sampled outside bmsy, from the model of build_model. The seed and the sampling "
    "settings in the specification do not repeat them.",
)


@dataclass(frozen=True)
class ExtensionRecord:
    """`parameters` has each one's prior, in words. `source` is never run. `probes` has each term's
    log-density at a few points, by which the function is known again."""

    source: str
    parameters: dict[str, str]
    derived: list[str]
    observations: list[str]
    potentials: list[str]
    probes: dict[str, list[list[float]]]

    @property
    def changes_density(self) -> bool:
        """If not, it adds only derived quantities to the posterior of the plain model."""
        return bool(self.parameters or self.observations or self.potentials)

    @property
    def additions(self) -> str:
        """Such as "the observation 'tags' and the parameter 'bias'"."""
        kinds = {
            ("observation", "observations"): self.observations,
            ("potential", "potentials"): self.potentials,
            ("parameter", "parameters"): list(self.parameters),
            ("derived quantity", "derived quantities"): self.derived,
        }
        *most, last = (
            f"the {kind[len(names) > 1]} {listed(names, 4)}"
            for kind, names in kinds.items()
            if names
        )
        return f"{'; '.join(most)}{';' * (len(most) > 1)} and {last}" if most else last

    @property
    def sentence(self) -> str:
        return f"The model is extended by the analyst's own code, which adds {self.additions}."

    @property
    def finding(self) -> Finding:
        if not self.changes_density:
            return Finding(EXTENDED, NOTE, f"{self.sentence} That changes no other estimate.")
        if not (self.observations or self.potentials):
            return Finding(
                EXTENDED,
                CAUTION,
                f"{self.sentence} It has no observation and no potential, so it adds no evidence "
                "about the stock.",
                "If one of those parameters was meant as data, give it its value with observed=.",
            )
        return Finding(
            EXTENDED,
            CAUTION,
            f"{self.sentence} The estimates include this. Projections start from them, and "
            "then follow bmsy's own equations, without any effect that the code adds.",
            "Review that code with the assessment, and compare this fit with one without it.",
        )

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))
