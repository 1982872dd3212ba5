"""The time of an extended fit over that of the plain fit, in one run.

python benchmarks/extension.py
"""

import statistics
import time

import numpy as np
import pymc as pm

import bmsy

SEEDS = (1, 2, 3)


def extensions(plain):
    """Their data are made from the plain fit, so that they agree with the stock's."""
    rng, middle = np.random.default_rng(0), plain.posterior.median(("chain", "draw"))
    rate, biomass = middle["harvest_rate"].values, middle["biomass"].values
    returns = rng.binomial(200, 0.7 * rate[-10:])
    survey = biomass * rng.lognormal(0, 0.3, biomass.size)

    def estimate(model):
        pm.LogNormal("estimate", pm.math.log(model["harvest_rate"][-1]), 0.3, observed=rate[-1])

    def tags(model):
        chance = pm.Beta("reporting", 14, 6) * model["harvest_rate"][-10:]
        pm.Binomial("returns", 200, chance, observed=returns)

    def effects(model):
        effect = pm.HalfNormal("spread", 0.2) * pm.Normal("score", dims="year")
        pm.LogNormal("survey", pm.math.log(model["biomass"]) + effect, 0.25, observed=survey)

    return {"one estimate": estimate, "ten years of tags": tags, "an effect by year": effects}


def seconds(assessment, extend):
    """The median processor time, and how many of the fits converged."""
    times, converged = [], 0
    for seed in SEEDS:
        start = time.process_time()
        converged += bmsy.fit(*assessment, extend=extend, seed=seed, cores=1).converged
        times.append(time.process_time() - start)
    return statistics.median(times), converged


def main():
    for name in ("albacore", "simulated"):
        assessment = bmsy.read_assessment(name)
        cases = extensions(bmsy.fit(*assessment))  # which also loads the libraries
        plain, _ = seconds(assessment, None)
        print(f"{name}: {plain:.2f} s without an extension")
        for title, extend in cases.items():
            taken, converged = seconds(assessment, extend)
            print(f"  {title:20}{taken / plain:5.2f} times, {converged} of {len(SEEDS)} converged")


if __name__ == "__main__":
    main()
