"""Two published life histories."""

import bmsy

PT = {"production": "pella-tomlinson"}
# Silver kob, as in JABBA-Select's example.
KOB = {
    "max_age": 20,
    "l_inf": 1372,
    "k": 0.115,
    "t0": -0.815,
    "weight_exponent": 3.07,
    "maturity": {"age_50": 2.5, "age_95": 2.6},
    "selectivity": {"length_50": 300, "length_95": 344.17},
    "natural_mortality": {"mean": 0.18, "cv": 0.25},
    "steepness": {"mean": 0.8, "cv": 0.15},
}
# Mollet's white shark, with an invented CV.
SHARK = {
    "max_age": 60,
    "maturity": {"age_50": 15},
    "female_pups": 8.9 / 6,
    "natural_mortality": {"mean": 0.07675, "cv": 0.2},
}


def spec_of(life, priors=None, **options):
    return bmsy.Spec(priors={"life_history": life} | (priors or {}), **options)
