"""The options that come from JABBA and SPiCT, each with its log-density worked out by hand.

`by_hand` follows docs/model.md step by step with SciPy, and shares no code with bmsy.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from model_cases import lognormal, sd_of
from scipy import stats
from scipy.interpolate import BSpline

import bmsy
from bmsy.stock.stock import SeasonalCatch

YEARS = np.arange(2000, 2005)
YEARLY = [(2000, 1, 40.0), (2001, 1, 55.0), (2002, 1, 0.0), (2003, 1, 90.0), (2004, 1, 70.0)]
# Start, length and catch. 2001 is known only as a whole, and half of 2004 is not known.
HALVES = [
    (2000, 0.5, 10.0), (2000.5, 0.5, 30.0), (2001, 1, 55.0), (2002, 0.5, 0.0), (2002.5, 0.5, 42.0),
    (2003, 0.5, 30.0), (2003.5, 0.5, 60.0), (2004, 0.5, 20.0),
]  # fmt: skip
CPUE = bmsy.Series("cpue", [2001, 2003, 2004], [2.1, 1.7, 1.2])
SURVEY = bmsy.Series("survey", [2001.3, 2002.5, 2004.9], [410.0, 260, 300], [0.1, 0.2, 0.3])
R, K, START, SD, Q, OBSERVATION_SD = 0.35, 1000.0, 0.8, 0.09, (0.0024, 0.5), (0.12, 0.2)
WALK_SD, CATCH_SD, FIRST_F, SEASON = 0.25, 0.15, 0.06, (-0.4, 0.3)


@dataclass
class Case:
    """`changed` and `more` are as in model_cases.py. `errors` are those of the catches, without the
    walk."""

    spec: dict = field(default_factory=dict)
    priors: dict = field(default_factory=dict)
    records: list = field(default_factory=lambda: YEARLY)
    changed: dict = field(default_factory=dict)
    errors: dict = field(default_factory=dict)
    known: tuple = ((0.1, 0.1, 0.1), (0.1, 0.2, 0.3))
    factors: tuple = ((1, 1, 1), (1, 1, 1))
    catch_factors: dict = field(default_factory=dict)
    more: float = 0.0

    def __post_init__(self):
        self.n = self.spec.get("steps_per_year", 1)
        self.walks = self.spec.get("fishing") == "random-walk"
        self.times = 2000 + np.arange(5 * self.n + 1) / self.n
        self.biomass = 820 - 60 * (self.times - 2000) + 25 * np.sin(5 * self.times)
        self.level = 0.07 * np.exp(0.3 * np.cos(3 * self.times))

    def assessment(self):
        parts = [(start, catch) for start, length, catch in self.records if length < 1]
        seasonal = SeasonalCatch(2, *zip(*parts, strict=True)) if parts else None
        catch = [sum(c for start, _, c in self.records if start // 1 == year) for year in YEARS]
        stock = bmsy.Stock(YEARS, catch, (CPUE, SURVEY), seasonal_catch=seasonal)
        return stock, bmsy.Spec(**self.spec, priors=bmsy.Priors(**self.priors))

    def steps_of(self, start, length):
        return np.flatnonzero((self.times >= start) & (self.times < start + length))

    def rates(self):
        """With the walk: F in each step."""
        pattern = np.ones(self.n)
        if self.records is HALVES:
            bump = BSpline.basis_element([-1, 0, 1, 2], extrapolate=False)
            middle = 2 * (np.arange(self.n) + 0.5) / self.n
            shifts = range(-2, 4)
            pattern = np.exp(sum(SEASON[k % 2] * np.nan_to_num(bump(middle - k)) for k in shifts))
        rates = self.level[:-1] * np.tile(pattern / pattern.mean(), 5)
        for start, length, catch in self.records:
            rates[self.steps_of(start, length)] *= catch > 0
        return rates

    def catches(self):
        """The true catch of each step."""
        if self.walks:
            return self.rates() * self.biomass[:-1] / self.n
        catches = np.zeros(5 * self.n)
        # The second half of 2004 is guessed from that of 2003, and 2001 has the mean shares.
        guess = [(2004.5, 0.5, 60.0)] * (self.records is HALVES)
        for start, length, catch in self.records + guess:
            steps = self.steps_of(start, length)
            shares = np.where(steps % self.n < self.n / 2, 15, 44) ** (self.records is HALVES)
            catches[steps] = catch * math.exp(self.errors.get(start, 0)) * shares / shares.sum()
        return catches

    def yearly_f(self):
        if not self.walks:
            return (self.catches() / self.biomass[:-1]).reshape(5, -1).sum(axis=1)
        pattern = (self.rates() / self.level[:-1]).reshape(5, -1)
        return self.level[:-1].reshape(5, -1).mean(axis=1) * pattern.mean(axis=1)

    def process(self):
        dt, expected = 1 / self.n, [START * K]
        for biomass, catch in zip(self.biomass, self.catches(), strict=False):
            growth = R * (1 - biomass / K)
            growth *= min(1, biomass / K / self.spec.get("impaired_below", 1e-9))
            change = growth * dt - catch / biomass
            expected.append(biomass * (math.exp(change) if self.walks else 1 + change))
        noisy = {"first-index": 2001}.get(since := self.spec.get("process_error_from", 0), since)
        sd = np.where(self.times < noisy, 0.01, SD) * math.sqrt(dt)
        return stats.norm(np.log(expected) - self.walks * sd**2 / 2, sd).logpdf(
            np.log(self.biomass)
        )

    def walk(self):
        moves = np.diff(np.log([FIRST_F, *self.level]))
        total = stats.norm(0, WALK_SD / math.sqrt(self.n)).logpdf(moves).sum()
        for start, length, catch in self.records:
            if catch:
                estimated = CATCH_SD * self.catch_factors.get(start // 1, 1)
                sd = math.hypot(sd_of(self.spec.get("catch_cv", 0)), estimated)
                taken = self.catches()[self.steps_of(start, length)].sum()
                total += stats.norm(math.log(taken), sd).logpdf(math.log(catch))
        return total

    def observations(self):
        terms = []
        for i, series in enumerate((CPUE, SURVEY)):
            for j, (time, value) in enumerate(zip(series.time, series.value, strict=True)):
                sd = math.hypot(self.known[i][j], self.factors[i][j] * OBSERVATION_SD[i])
                seen = math.log(value)
                mean = math.log(Q[i]) + np.interp(time, self.times, np.log(self.biomass))
                if series.name in self.spec.get("effort_series", ()):
                    seen = math.log(YEARLY[int(time) - 2000][2] / value)
                    mean = math.log(self.rates()[self.steps_of(time, 1)].mean() / Q[i])
                robust = self.spec.get("observation_error", {}).get(series.name) == "student-t"
                terms.append(
                    (stats.t(4, mean, sd) if robust else stats.norm(mean, sd)).logpdf(seen)
                )
        return terms

    def _terms(self):
        levels = [np.log(series.value).mean() for series in (CPUE, SURVEY)]
        largest = 90
        terms = {
            "r": (R, lognormal(R, 0.2, 0.75)),
            "K": (K, lognormal(K, 8 * largest, sd_of(1))),
            "initial_depletion": (START, lognormal(START, 0.9, sd_of(0.25))),
            "process_sd": (SD, lognormal(SD, 0.08, 0.5)),
            "q_flat": (np.log(np.array(Q) * K) - levels, 0),
            "observation_sd_lognormal": (OBSERVATION_SD, lognormal(OBSERVATION_SD, 0.15, 0.7)),
            "log_state": (np.log(self.biomass / K), 0),
        }
        if self.walks:
            terms |= {
                "fishing_sd": (WALK_SD, lognormal(WALK_SD, 0.3, 1)),
                "catch_sd": (CATCH_SD, lognormal(CATCH_SD, 0.1, 0.5)),
                "initial_f": (FIRST_F, lognormal(FIRST_F, 0.1, 3)),
                "log_fishing": (np.log(self.level), 0),
            }
            if self.records is HALVES:
                terms["season_normal"] = SEASON, stats.norm(0, 2).logpdf(SEASON)
        return {name: term for name, term in (terms | self.changed).items() if term}

    def variables(self):
        return {name: np.array(value, float) for name, (value, _) in self._terms().items()}

    def by_hand(self):
        priors = sum(np.sum(logp) for _, logp in self._terms().values())
        walk = self.walk() if self.walks else 0
        return priors + self.process().sum() + walk + sum(self.observations()) + self.more


WALK = {"fishing": "random-walk"}
Z = np.array([0.5, -1, 0.2, 1.5])
_P = Case().biomass[:5] / K
_B_FACTOR = 1 - SD**2 / (R / 2 * (2 - R / 2) ** 2)

CASES = {
    "four steps": Case({"steps_per_year": 4}),
    "seasonal catches": Case(
        {"steps_per_year": 4},
        records=HALVES,
        errors={2004.5: 0.2},
        changed={"catch_error_normal": ([0.2], stats.norm(0, sd_of(0.5)).logpdf(0.2))},
    ),
    "estimated catch error": Case(
        {"steps_per_year": 2, "catch_cv": {"2003-2004": 0.2}, "catch_sd_factor": {"2000-2001": 3}},
        {"catch_sd": {"median": 0.1, "log_sd": 0.5}},
        errors=dict(
            zip(
                (2000, 2001, 2003, 2004),
                Z * np.hypot([0, 0, sd_of(0.2), sd_of(0.2)], CATCH_SD * np.array([3, 3, 1, 1])),
                strict=True,
            )
        ),
        changed={
            "catch_sd": (CATCH_SD, lognormal(CATCH_SD, 0.1, 0.5)),
            "catch_error_normal": (Z, stats.norm.logpdf(Z)),
        },
    ),
    "yearly walk": Case(WALK),
    "walk in three steps": Case(
        WALK | {"steps_per_year": 3, "catch_cv": 0.1, "catch_sd_factor": {"2000-2001": 2}},
        catch_factors={2000: 2, 2001: 2},
    ),
    "seasonal walk": Case(WALK | {"steps_per_year": 6}, records=HALVES),
    "effort": Case(WALK | {"steps_per_year": 2, "effort_series": ["cpue"]}),
    "one robust series": Case({"observation_error": {"survey": "student-t"}}),
    "factors": Case(
        {"standard_errors": "relative", "observation_sd_factor": {"cpue": {"2003-2004": 2.5}}},
        known=((0.1, 0.1, 0.1), (0.1, 0.1, 0.1)),
        factors=((1, 2.5, 2.5), (0.5, 1, 1.5)),
    ),
    "ratios": Case(
        WALK,
        {
            "observation_sd_ratio": {"median": 1, "log_sd": 2},
            "catch_sd_ratio": {"median": 2, "log_sd": 0.7},
        },
        more=stats.norm(0, 2).logpdf(np.log(np.divide(OBSERVATION_SD, SD))).sum()
        + stats.norm(math.log(2), 0.7).logpdf(math.log(CATCH_SD / WALK_SD)),
    ),
    "fixed ratios": Case(
        WALK,
        {"catch_sd_ratio": 0.6, "series": {"survey": {"observation_sd_ratio": 0.2 / SD}}},
        changed={
            "catch_sd": None,
            "observation_sd_lognormal": ([0.12], lognormal(0.12, 0.15, 0.7)),
        },
    ),
    "flat priors": Case(
        priors=dict.fromkeys(("r", "K", "process_sd", "observation_sd"), "flat"),
        changed=dict.fromkeys(("r", "K", "process_sd", "observation_sd_lognormal"))
        | {
            "r_log_flat": (math.log(R), 0),
            "K_log_flat": (math.log(K), 0),
            "process_sd_log_flat": (math.log(SD), 0),
            "observation_sd_log_flat": (np.log(OBSERVATION_SD), 0),
        },
    ),
    "bounds": Case(
        {
            "bounds": {
                "depletion": [0.65, 0.78],
                "process_sd": [0, 0.08],
                "observation_sd": {"upper": 0.15},
                "K": [1100, math.inf],
                "q": [0.0025, 1],
            }
        },
        more=-500
        * np.sum(
            np.log([*(_P / _P.clip(0.65, 0.78)), SD / 0.08, 0.2 / 0.15, K / 1100, 24 / 25]) ** 2
        ),
    ),
    "impaired": Case({"impaired_below": 0.7}),
    "impaired walk": Case(WALK | {"impaired_below": 0.7, "steps_per_year": 2}),
    "process error from the first index": Case({"process_error_from": "first-index"}),
    "process error from a year": Case({"process_error_from": 2003, "steps_per_year": 2}),
    "stochastic reference points": Case(
        {"reference_points": "stochastic"},
        {"b_over_bmsy": {2003: {"median": 1, "log_sd": 0.3}}},
        more=stats.norm(0, 0.3).logpdf(math.log(_P[3] / (0.5 * _B_FACTOR))),
    ),
}
