"""The stock of model_cases.py with covariates, drift and other estimates, worked out by hand.

The equations are those of docs/covariates.md.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from model_cases import BIOMASS, CATCH, CPUE, LEVEL, SURVEY, Case, Point, lognormal
from scipy import stats

import bmsy

SST = np.array([14.1, 15.0, 13.2, 14.6, 15.5, 13.9, 14.8, 15.9])
RAIN = np.array([820.0, 400, 1310, 950, 610, 700, 1120, 530, 880])  # to the year after the catches
COVARIATES = {"sst": dict(enumerate(SST, 2000)), "rain": dict(enumerate(RAIN, 2000))}
R_DRIFT = np.array([0.3, 0.22, 0.25, 0.1, 0.14, 0.02, -0.04, 0])
Q_DRIFT = np.array([0, 0.05, 0.02, 0.1, 0.18, 0.15, 0.21, 0.3, 0.26])  # 2000 to 2008
ESTIMATES = (
    bmsy.Estimates("tags", "f", [2001, 2004], [0.08, 0.2], [0.2, 0.3]),
    bmsy.Estimates("lengths", "f_over_fmsy", [2004, 2007], [1.3, 0.6], 0.4),
    bmsy.Estimates("other", "depletion", [2002], [0.7], 0.1),
    bmsy.Estimates("more", "b_over_bmsy", [2007], [1.5], 0.25),
)


@dataclass
class Varying(Point):
    """Each is the logarithm of what a year's r, K or q is multiplied by."""

    log_r: np.ndarray = field(default_factory=lambda: np.zeros(8))
    log_k: np.ndarray = field(default_factory=lambda: np.zeros(8))
    log_q: dict = field(default_factory=dict)

    def in_force(self, t):
        r, K = super().in_force(t)
        return r * math.exp(self.log_r[t]), K * math.exp(self.log_k[t])

    def observations(self):
        # A higher q is the same as a lower index.
        def lowered(series):
            change = self.log_q.get(series.name, np.zeros(9))[series.time.astype(int) - 2000]
            return replace(series, value=series.value * np.exp(-change))

        return Point.observations(replace(self, series=tuple(map(lowered, self.series))))


@dataclass
class Terms(Case):
    estimates: tuple = ()

    def assessment(self):
        stock, spec = super().assessment()
        return replace(stock, covariates=COVARIATES, estimates=self.estimates), spec


def effects(*rows):
    """The model's variable is an effect times its covariate's sd, and so is its prior."""
    value, mean, sd, scale = np.array(rows).T
    return value * scale, stats.norm(mean * scale, sd * scale).logpdf(value * scale)


def walk(values, sd):
    return stats.norm(0, sd).logpdf(np.diff(values)).sum()


def estimated(f_msy_2004, f_msy_2007):
    f = np.array(CATCH) / BIOMASS[:8]
    model = [f[1], f[4], f[4] / f_msy_2004, f[7] / f_msy_2007, 0.8, 1.2]
    errors = stats.norm(np.log(model), [0.2, 0.3, 0.4, 0.4, 0.1, 0.25])
    return errors.logpdf(np.log([0.08, 0.2, 1.3, 0.6, 0.7, 1.5])).sum()


SURVEY_RAIN = RAIN[[2, 5, 8]]
TERM_CASES = {
    "covariate on r, with its defaults": Terms(
        {"r_covariates": "sst"},
        # The mean is 14.625 and the sd 0.8212.
        point=Varying(log_r=-0.2 * (SST - 14.625)),
        changed={"r_effect_normal": effects((-0.2, 0, 0.365, SST.std()))},
    ),
    "two covariates on K, one of them fixed, and a regime": Terms(
        {
            "K_covariates": ["sst", "rain"],
            "reference_conditions": {"sst": 15, "rain": 800},
            "regime_year": 2004,
            "regime_change": "K",
        },
        {"K_effect": {"sst": {"mean": -0.1, "sd": 0.2}, "rain": 0.0002}, "K_ratio": 0.8},
        Varying(log_k=-0.15 * (SST - 15) + 0.0002 * (RAIN[:8] - 800), old=(4, 1, 1.25)),
        changed={"K_effect_normal": effects((-0.15, -0.1, 0.2, SST.std()))},
    ),
    "covariates without process error": Terms(
        {"r_covariates": "sst", "K_covariates": "sst", "reference_conditions": {"sst": 15}},
        {"process_sd": 0, "r_effect": {"sst": {"mean": 0, "sd": 1}}, "K_effect": {"sst": 0.1}},
        Varying(process_sd=0, log_r=0.3 * (SST - 15), log_k=0.1 * (SST - 15)),
        changed={
            "process_sd": None,
            "log_state": None,
            "r_effect_normal": effects((0.3, 0, 1, SST.std())),
        },
    ),
    "covariate on one q, with creep": Terms(
        {"q_covariates": {"survey": "rain"}, "reference_conditions": {"rain": 900}},
        {"q_effect": {"rain": {"mean": 0, "sd": 0.001}}, "creep": 0.01},
        Varying(log_q={"survey": 0.0005 * (RAIN - 900)}, creep=(0.01, 0.01)),
        changed={"q_effect_normal": effects((0.0005, 0, 0.001, SURVEY_RAIN.std()))},
    ),
    "drift in r, and estimates": Terms(
        priors={"r_drift_sd": {"median": 0.05, "log_sd": 0.5}},
        point=Varying(log_r=R_DRIFT),
        changed={
            "r_drift_sd": (0.08, lognormal(0.08, 0.05, 0.5)),
            "r_drift_walk": (R_DRIFT[:-1], walk(R_DRIFT, 0.08)),
        },
        estimates=ESTIMATES,
        more=estimated(0.175 * math.exp(0.14), 0.175),
    ),
    "drift in each q": Terms(
        priors={"q_drift_sd": 0.1, "series": {"cpue": {"q_drift_sd": {"half_normal": 0.1}}}},
        point=Varying(log_q={"cpue": Q_DRIFT, "survey": Q_DRIFT[2] - Q_DRIFT}),
        changed={
            "q_drift_sd_half_normal": ([0.07], stats.halfnorm(0, 0.1).logpdf(0.07)),
            "q_drift_walk": (
                [*Q_DRIFT[1:8], *(Q_DRIFT[2] - Q_DRIFT[3:])],
                walk(Q_DRIFT[:8], 0.07) + walk(Q_DRIFT[2:], 0.1),
            ),
        },
    ),
    "a shared q with drift and a covariate": Terms(
        {
            "shared_q": [["cpue", "survey"]],
            "q_covariates": "rain",
            "reference_conditions": {"rain": 900},
        },
        {"q_drift_sd": 0.1, "q_effect": {"rain": -0.0003}},
        Varying(
            q=(0.03, 0.03),
            log_q=dict.fromkeys((CPUE.name, SURVEY.name), Q_DRIFT - 0.0003 * (RAIN - 900)),
        ),
        changed={
            "q_flat": ([math.log(30) - LEVEL], 0),
            "q_drift_walk": (Q_DRIFT[1:], walk(Q_DRIFT, 0.1)),
        },
    ),
    "estimates without an index": Terms(
        point=Varying(series=()),
        changed={"q_flat": None, "observation_sd_lognormal": None},
        estimates=ESTIMATES,
        more=estimated(0.175, 0.175),
    ),
}
