"""The prior that a life history implies, for reading and for pasting into a specification."""

from dataclasses import dataclass

import pandas as pd
import tomli_w

from bmsy.errors import InputError
from bmsy.findings import Finding, labelled, ranked
from bmsy.formats import figure
from bmsy.spec.distributions import LogNormal
from bmsy.spec.life_cautions import life_history_findings, limits
from bmsy.spec.life_prior import implied, with_life_history
from bmsy.spec.spec import Spec
from bmsy.theory.production import bmsy_over_k


@dataclass(frozen=True)
class LifeHistoryPrior:
    """The prior that a life history implies. `bmsy.life_history_prior` makes it.

    Attributes:
        summary: The prior's `median`, its 95% limits `lower` and `upper`, and the value `at_means`
            of the inputs. Its rows are `f_msy`, and `shape` and `bmsy_over_k` or a shark's `r`.
        findings: What the prior means, which parts of it are used, and any doubts.
        toml: The priors that the specification uses, as text to put in place of the life history.
    """

    summary: pd.DataFrame
    findings: tuple[Finding, ...]
    toml: str

    def __repr__(self) -> str:
        table = self.summary.map(figure).to_string()
        return "\n\n".join([table, *map(labelled, self.findings), self.toml])


def life_history_prior(spec: Spec) -> LifeHistoryPrior:
    """Show the prior on F_MSY and the shape that a specification's life history implies.

    A fit does not need this step. It derives the same prior by itself.

    Args:
        spec: A specification whose priors have a `life_history`. The manual's page "Priors from
            life history" lists its keys.

    Examples:
        >>> shark = {
        ...     "max_age": 60,
        ...     "maturity": {"age_50": 15},
        ...     "female_pups": 1.48,
        ...     "natural_mortality": {"mean": 0.077, "cv": 0.2},
        ... }
        >>> prior = bmsy.life_history_prior(bmsy.Spec(priors={"life_history": shark}))
        >>> print(prior.summary.loc["r", "at_means"].round(3))
        0.078
    """
    if not isinstance(spec, Spec):
        raise InputError("Give a Spec, as in bmsy.Spec(priors={'life_history': {...}}).")
    if (life := spec.priors.life_history) is None:
        raise InputError(
            "The specification has no life history. Add [priors.life_history], with the keys on "
            'the manual\'s page "Priors from life history".'
        )
    prior, (used, origins) = implied(life), with_life_history(spec)
    rows = {"f_msy": [*limits(prior.f_msy), prior.at_means["f_msy"]]}
    text = _table("f_msy", prior.f_msy)
    if prior.shape is None:
        rows["r"] = [2 * each for each in rows["f_msy"]]
    else:
        rows["shape"] = [*limits(prior.shape), prior.at_means["shape"]]
        rows["bmsy_over_k"] = [bmsy_over_k(each) for each in rows["shape"]]
        shape = _table("shape", prior.shape)
        if "shape" not in origins:
            lines = ['Not in use. It needs production = "pella-tomlinson", and no other shape.']
            shape = "".join(f"# {line}\n" for line in lines + shape.splitlines())
        text += f"\n{shape}"
    return LifeHistoryPrior(
        pd.DataFrame.from_dict(rows, "index", columns=["median", "lower", "upper", "at_means"]),
        ranked(life_history_findings(used, origins)),
        f"# From {origins['f_msy']}. Use it in place of [priors.life_history].\n{text}",
    )


def _table(name: str, prior: LogNormal) -> str:
    """A table of its own, since a file that has [priors] already cannot have it twice."""
    return f"[priors.{name}]\n{tomli_w.dumps(prior.to_toml())}"
