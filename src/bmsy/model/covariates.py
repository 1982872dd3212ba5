"""Covariates: ln r, ln K or ln q changes by the sum of effect (value - reference).

The model's variable is the effect of one standard deviation of the covariate, so that samplers and
searches meet the same scale in any unit. Priors and results are for one unit.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from bmsy.model.form import Block
from bmsy.spec.covariates import Effect, effects
from bmsy.spec.distributions import Normal
from bmsy.spec.priors import TARGETS
from bmsy.spec.spec import Spec
from bmsy.stock.stock import Stock
from bmsy.theory.production import Values

if TYPE_CHECKING:
    from bmsy.model.equations import Equations


def covariate_inputs(
    stock: Stock, spec: Spec, state_years: np.ndarray, data: dict[str, np.ndarray]
) -> list[Block]:
    """Adds `<target>_covariates`, with a column for each effect. It has a row for each state, or
    for q a row for each observation."""
    blocks = []
    for target in TARGETS:
        if not (own := effects(stock, spec, target)):
            continue
        parameter = own[0].parameter
        years = data["time"].astype(int) if target == "q" else state_years
        table = np.transpose([departures(stock, spec, effect, years) for effect in own])
        if target == "q":
            table *= np.transpose([np.isin(stock.series_names, e.series) for e in own])[
                data["series"]
            ]
        scale = np.array([effect.values(stock).std() for effect in own])
        data |= {f"{target}_covariates": table / scale, f"{parameter}_scale": scale}
        priors: list[Any] = [effect.prior(spec) for effect in own]
        free = np.array([isinstance(prior, Normal) for prior in priors])
        data[f"{parameter}_slot"] = np.argsort(np.argsort(free, kind="stable"))
        for family, chosen in (("fixed", ~free), ("normal", free)):
            rows = [
                np.multiply(getattr(p, "parameters", (p,)), s)
                for p, s in zip(priors, scale, strict=True)
            ]
            if rows := [row for row, wanted in zip(rows, chosen, strict=True) if wanted]:
                blocks.append(block := Block(parameter, family, True))
                data |= {f"{block.name}_{i}": each for i, each in enumerate(np.transpose(rows))}
    return blocks


def departures(stock: Stock, spec: Spec, effect: Effect, years: np.ndarray) -> np.ndarray:
    """The covariate less its reference value; zero in a year after the catches that has none."""
    reference = (spec.reference_conditions or {})[effect.covariate]
    values = stock.covariates[effect.covariate]
    return np.array([values.get(year, reference) - reference for year in years.tolist()])


def log_effect(model: "Equations", target: str, rows: Any = slice(None)) -> Values:
    """ln of what the covariates multiply r or K by at some states, or q at some observations."""
    if not (count := model.form.effects.count(target)):
        return 0.0
    effect, table = model.by_series(f"{target}_effect"), model.data[f"{target}_covariates"]
    # NumPy's draws keep a last axis, along which PyTensor would not broadcast.
    return sum(
        effect[..., slice(i, i + 1) if model.xp is np else i] * table[:, i][rows]
        for i in range(count)
    )


def per_unit(model: "Equations") -> dict[str, Values]:
    """The effects on each target that has any, for one unit of their covariates."""
    names = (f"{target}_effect" for target in dict.fromkeys(model.form.effects))
    return {name: model.by_series(name) / model.data[f"{name}_scale"] for name in names}
