"""Production curves, reference points, and equilibrium and per-recruit theory.

Pure functions of numbers, arrays or labelled posterior draws. A value outside a formula's domain
raises `InputError`.
"""

from bmsy.theory.equilibria import (
    catch_equilibria,
    catch_limits,
    economics,
    effort_msy,
    equilibrium,
    kobe_quadrant,
    msy_points,
    pretty_good_yield,
    surplus_production,
)
from bmsy.theory.noise import stochastic_msy
from bmsy.theory.per_recruit import (
    biomass_per_recruit,
    cohort_biomass,
    f_01,
    f_max,
    f_over_m_from_length,
    l_opt,
    lc_max,
    lc_opt,
    mean_length,
    mean_weight,
    meets_three_rules,
    potential_yield,
    relative_biomass,
    t_opt,
    yield_per_recruit,
)
from bmsy.theory.recruitment import beverton_holt, beverton_holt_optimum, ricker, ricker_optimum

__all__ = [
    "beverton_holt",
    "beverton_holt_optimum",
    "biomass_per_recruit",
    "catch_equilibria",
    "catch_limits",
    "cohort_biomass",
    "economics",
    "effort_msy",
    "equilibrium",
    "f_01",
    "f_max",
    "f_over_m_from_length",
    "kobe_quadrant",
    "l_opt",
    "lc_max",
    "lc_opt",
    "mean_length",
    "mean_weight",
    "meets_three_rules",
    "msy_points",
    "potential_yield",
    "pretty_good_yield",
    "relative_biomass",
    "ricker",
    "ricker_optimum",
    "stochastic_msy",
    "surplus_production",
    "t_opt",
    "yield_per_recruit",
]
