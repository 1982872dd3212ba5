"""A model's form: which options and families of prior are in use.

It is all that the model's code may branch on. Everything else is data, so one graph serves every
stock, length, peel and prior value of the same form.
"""

from dataclasses import dataclass

# The latent variables, at the start of each step and at the end of the last: ln(B/K), with the
# latest regime's K; and with the random walk, ln F without its seasonal pattern.
STATES, FISHING = "log_state", "log_fishing"
IMPROPER_FAMILIES = ("flat", "uniform", "log_flat")
# The family of a drift, whose values follow a random walk.
WALK = "walk"


@dataclass(frozen=True)
class Block:
    """The values of one parameter that have one family of prior."""

    parameter: str
    family: str
    vector: bool = False

    @property
    def name(self) -> str:
        # The bare name is kept for the parameter itself, not for its square or a part of it.
        indirect = self.vector or self.family in ("inverse_gamma_variance", "log_flat")
        return f"{self.parameter}_{self.family}" if indirect else self.parameter

    @property
    def free(self) -> bool:
        """Whether it is a variable of the model."""
        return self.family not in ("fixed", "tied")


@dataclass(frozen=True)
class Form:
    blocks: tuple[Block, ...]
    stochastic: bool
    within_step: bool
    mean_unbiased: bool
    status_priors: bool
    steps: int = 1
    periods: int = 1  # the parts of a year that have catches of their own
    walk: bool = False
    effort: bool = False
    some_robust: bool = False  # some series have Student-t errors, and others not
    quiet_start: bool = False
    impaired: bool = False
    stochastic_points: bool = False
    bounded: tuple[str, ...] = ()
    ratios: tuple[str, ...] = ()
    joint_prior: bool = False  # the priors on F_MSY and the shape are correlated
    effects: tuple[str, ...] = ()  # what each effect of a covariate is on: r, K or q
    estimates: bool = False

    def of(self, parameter: str) -> list[Block]:
        return [block for block in self.blocks if block.parameter == parameter]

    @property
    def room(self) -> Block | None:
        """The first that is free of the parameters that make room for the catch."""
        free = (b for name in ("K", "msy", "r", "f_msy") for b in self.of(name) if b.free)
        return next(free, None)

    @property
    def drifts(self) -> list[Block]:
        return [block for block in self.blocks if block.family == WALK]

    @property
    def productivity_varies(self) -> bool:
        """Whether a covariate or a drift changes r or K from year to year."""
        return bool({"r", "K"} & {*self.effects} or self.of("r_drift"))

    @property
    def by_step(self) -> bool:
        """Whether yearly results leave out some of what the model estimates."""
        return self.walk or self.steps > 1
