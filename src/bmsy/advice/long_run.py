"""Equilibria and long-run yield under the options that `bmsy.theory` does not have."""

import numpy as np

from bmsy import theory
from bmsy.advice.member import Member
from bmsy.advice.population import Population
from bmsy.advice.productivity import Productivity
from bmsy.advice.year import Rate
from bmsy.theory import noise, production
from bmsy.theory.domains import crossing

_LEAST_RUNS = 1000


def stochastic_msy(population: Population) -> np.ndarray:
    """The largest long-run mean catch of a constant F, by each fit's own dynamics."""
    now, seed = population.productivity, population.fits[0].seed
    if any(member.by_step or member.fit.spec.impaired_below for member in population.members):
        return np.concatenate([_simulated_msy(member, seed) for member in population.members])
    return theory.stochastic_msy(
        r=now.r,
        K=now.K,
        shape=now.shape,
        process_sd=population.draws("process_sd"),
        autocorrelation=population.draws("process_autocorrelation", 0.0),
        mean_unbiased=population.mean_unbiased,
        seed=seed,
    )


def catch_equilibria(catch: np.ndarray, now: Productivity) -> dict[str, np.ndarray]:
    """As in `bmsy.theory`, with production lowered below `impaired_below`."""
    if now.log_limit is None:
        return theory.catch_equilibria(catch, r=now.r, K=now.K, shape=now.shape)

    def produced(state: np.ndarray) -> np.ndarray:
        return now.K * np.exp(state) * growth(np.exp(state), now)

    peak = crossing(lambda x: produced(x + 1e-6) > produced(x), -30.0, np.zeros(now.K.size))
    found = {
        "stable": np.exp(crossing(lambda x: produced(x) > catch, peak, 0.0)),
        "tipping_point": np.exp(crossing(lambda x: produced(x) < catch, -300.0, peak))
        * (catch > 0),
    }
    exists = catch <= produced(peak) * (1 + 1e-9)
    return {name: np.where(exists, now.K * each, np.nan) for name, each in found.items()}


def pretty_good_yield(share: float, now: Productivity) -> dict[str, np.ndarray]:
    """As in `bmsy.theory`, with production lowered below `impaired_below`."""
    found = theory.pretty_good_yield(r=now.r, K=now.K, shape=now.shape, share=share)
    if now.log_limit is None:
        return found
    catch = found["pgy"]
    ends = catch_equilibria(catch, now)
    low, high = ends["tipping_point"], ends["stable"]
    # Growth per unit of biomass now has a peak, and no higher rate has an equilibrium.
    fastest = crossing(lambda p: growth(p * (1 + 1e-6), now) > growth(p, now), low / now.K, 1.0)
    rates = growth(np.minimum(fastest, high / now.K), now)
    return found | {
        "b_pgy_lower": low,
        "b_pgy_upper": high,
        "f_pgy_lower": catch / high,
        "f_pgy_upper": rates,
    }


def growth(depletion: np.ndarray, now: Productivity) -> np.ndarray:
    """Production per unit of biomass."""
    return production.relative_growth(np.log(depletion), now.r, now.shape) * kept(depletion, now)


def kept(depletion: np.ndarray, now: Productivity) -> np.ndarray:
    """The share of the usual production that `impaired_below` leaves."""
    limit = now.impaired_below
    return np.divide(depletion, limit, np.ones(limit.size), where=depletion < limit)


def _simulated_msy(member: Member, seed: int) -> np.ndarray:
    """As `theory.stochastic_msy`, but a year costs more, so the run is shorter and starts from the
    equilibrium of each F."""
    if not (member.step_sd.any() or member.periods > 1 or member.fit.spec.impaired_below):
        return member.productivity.msy
    draws = np.tile(np.arange(member.rows.size), 2 * max(1, _LEAST_RUNS // member.rows.size))
    now, spread = member.productivity.of(draws), member.spread[:, draws]
    sd, mean = member.step_sd[draws], member.mean_deviation[draws]
    rho = member.draws("process_autocorrelation", 0.0)[draws]
    rates = noise.MULTIPLES[:, None] * production.f_msy(now.r, now.shape)
    settled = theory.equilibrium(rates, r=now.r, K=now.K, shape=now.shape)["biomass"]
    biomass = np.maximum(settled, noise.TRACE * now.K)
    years, rng = int(np.clip(20 / np.median(rates), 40, 400)), np.random.default_rng(seed)

    def shocks() -> np.ndarray:
        half = rng.standard_normal((member.steps, draws.size // 2))
        # Each run has a mirror image, which cancels most of its luck.
        return np.concatenate([half, -half], axis=1)

    deviation, total = sd * shocks(), np.zeros(rates.shape)
    for count in range(years):
        deviation = noise.next_deviation(deviation, shocks(), sd, rho)
        year = member.year(now, deviation + mean, spread, draws)
        for i, rate in enumerate(rates):
            fished = year.at_rate(biomass[i], Rate(rate * biomass[i]))
            biomass[i] = fished.left
            total[i] += fished.catch * (count >= years // 4)
    by_draw = total.reshape(len(rates), -1, member.rows.size).mean(axis=1)
    return noise.peak(by_draw / (years - years // 4))
