"""One small stock under every model option, each with its log-density worked out by hand.

`by_hand` follows the equations in docs/model.md year by year with SciPy, and shares no code with
bmsy. `variables` says where the same point lies in the PyMC model's variables.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import stats

import bmsy

YEARS = np.arange(2000, 2008)
CATCH = [40.0, 55, 0, 90, 120, 80, 60, 45]
CPUE = bmsy.Series("cpue", [2000, 2001, 2003, 2004, 2007], [2.1, 1.9, 1.7, 1.2, 1.1])
SURVEY = bmsy.Series("survey", [2002, 2005, 2008], [410.0, 260, 300], [0.1, np.nan, 0.25])
KNOWN_SD = {"cpue": [0.1] * 5, "survey": [0.1, 0.25, 0.25]}
BIOMASS = [850.0, 830, 800, 840, 700, 610, 590, 600, 640]


def lognormal(value, median, log_sd):
    return stats.lognorm(log_sd, scale=median).logpdf(value)


def sd_of(cv):
    return math.sqrt(math.log(1 + cv**2))


@dataclass
class Point:
    r: float = 0.35
    K: float = 1000.0
    m: float = 2.0
    initial: float = 0.8
    process_sd: float = 0.09
    rho: float = 0.0
    df: float = 0.0
    unbiased: bool = False
    q: tuple = (0.0024, 0.5)
    sd: tuple = (0.12, 0.2)
    creep: tuple = (0, 0)
    creep_from: tuple = (2000, 2002)
    power: tuple = (1, 1)
    delay: tuple = (0, 0)
    old: tuple = (0, 1, 1)  # years of the old regime, and its r and K over the new ones
    catch: list = field(default_factory=lambda: CATCH)
    biomass: list = field(default_factory=lambda: BIOMASS)
    series: tuple = (CPUE, SURVEY)

    def in_force(self, t):
        years, r, K = self.old
        return (self.r * r, self.K * K) if t < years else (self.r, self.K)

    def expected(self, t, biomass):
        """Next year's biomass before process error, and the guard's log-weight."""
        r, K = self.in_force(t)
        P, m = biomass / K, self.m
        growth = -r * P * math.log(P) if m == 1 else r / (m - 1) * P * (1 - P ** (m - 1))
        left = (P + growth - self.catch[t] / K) / P
        if left >= 0.1:
            return biomass * left, 0
        return biomass * 0.01 / (0.2 - left), -10 * math.log(2 - 10 * left) ** 2

    def path(self):
        if self.process_sd:
            return self.biomass
        path = [self.initial * self.in_force(0)[1]]
        for t in range(len(self.catch)):
            path.append(self.expected(t, path[-1])[0])
        return path

    def process(self):
        path = self.path()
        steps = [self.expected(t, biomass) for t, biomass in enumerate(path[:-1])]
        total = sum(guard for _, guard in steps)
        if not self.process_sd:
            return total
        e = np.log(path) - np.log([self.initial * self.in_force(0)[1], *(b for b, _ in steps)])
        lag = abs(np.subtract.outer(range(len(e)), range(len(e))))
        mean = np.full(len(e), -(self.process_sd**2) / 2 * self.unbiased)
        return total + stats.multivariate_normal(mean, self.process_sd**2 * self.rho**lag).logpdf(e)

    def observations(self):
        log_path, terms = np.log(self.path()), []
        for i, series in enumerate(self.series):
            for time, value, known in zip(
                series.time, series.value, KNOWN_SD[series.name], strict=True
            ):
                time = time + self.delay[i]
                biomass = math.exp(np.interp(time - 2000, range(len(log_path)), log_path))
                index = self.q[i] * self.K * (biomass / self.K) ** self.power[i]
                index *= math.exp(self.creep[i] * (time - self.creep_from[i]))
                sd = math.hypot(known, self.sd[i])
                mean = math.log(index) - sd**2 / 2 * self.unbiased
                error = stats.t(self.df, mean, sd) if self.df else stats.norm(mean, sd)
                terms.append(error.logpdf(math.log(value)))
        return terms


@dataclass
class Case:
    """`changed` maps each variable that differs from the default model to its value and its
    log-prior, or to None if it is not there. `more` is any further term of the density."""

    spec: dict = field(default_factory=dict)
    priors: dict = field(default_factory=dict)
    point: Point = field(default_factory=Point)
    changed: dict = field(default_factory=dict)
    more: float = 0.0
    reported: list = field(default_factory=lambda: CATCH)

    def assessment(self):
        stock = bmsy.Stock(YEARS, self.reported, self.point.series)
        return stock, bmsy.Spec(**self.spec, priors=bmsy.Priors(**self.priors))

    def _terms(self):
        p = self.point
        levels = [np.log(series.value).mean() for series in (CPUE, SURVEY)]
        terms = {
            "r": (p.r, lognormal(p.r, 0.2, 0.75)),
            "K": (p.K, lognormal(p.K, 8 * 120, sd_of(1))),
            "initial_depletion": (p.initial, lognormal(p.initial, 0.9, sd_of(0.25))),
            "process_sd": (p.process_sd, lognormal(p.process_sd, 0.08, 0.5)),
            "q_flat": (np.log(np.array(p.q) * p.K) - levels, 0),
            "observation_sd_lognormal": (p.sd, lognormal(p.sd, 0.15, 0.7).sum()),
            "log_state": (np.log(np.array(p.biomass) / p.K), 0),
        }
        return {name: term for name, term in (terms | self.changed).items() if term}

    def variables(self):
        return {name: np.array(value, float) for name, (value, _) in self._terms().items()}

    def by_hand(self):
        priors = sum(np.sum(logp) for _, logp in self._terms().values())
        return priors + self.point.process() + sum(self.point.observations()) + self.more


PT = {"production": "pella-tomlinson"}
ERRORS = np.array([0.1, 0.05, 0.2, 0.02, 0.15, 0.3, 0.07])
TRUE_CATCH = list(np.array(CATCH) * np.exp(np.insert(ERRORS, 2, 0)))
LEVEL = np.log([*CPUE.value, *SURVEY.value]).mean()
FRACTIONAL = bmsy.Series("survey", [2002.25, 2005.75, 2008.5], SURVEY.value, SURVEY.se)
F_2004 = 120 / 700 / (0.35 / 2)

CASES = {
    "schaefer": Case(),
    "fox": Case({"production": "fox"}, point=Point(m=1)),
    "fixed shape": Case(PT, {"shape": 0.6}, Point(m=0.6)),
    "bmsy over k": Case(PT, {"bmsy_over_k": 3**-0.5}, Point(m=3)),
    "estimated shape": Case(
        PT, point=Point(m=1.3), changed={"shape": (1.3, lognormal(1.3, 1.478, 0.6))}
    ),
    "estimated shape at one": Case(
        PT, point=Point(m=1), changed={"shape": (1, lognormal(1, 1.478, 0.6))}
    ),
    "no process error": Case(
        priors={"process_sd": 0},
        point=Point(process_sd=0),
        changed={"process_sd": None, "log_state": None},
    ),
    "guard": Case(point=Point(biomass=[850, 830, 800, 840, 85, 61, 90, 100, 64])),
    "prior families": Case(
        priors={
            "r": {"resilience": "medium"},
            "K": {"mean": 900, "cv": 0.5},
            "initial_depletion": {"beta": {"mean": 0.75, "sd": 0.1}},
            "process_sd": {"inverse_gamma_variance": [4, 0.01]},
            "observation_sd": {"half_normal": 0.3},
            "q": "uniform",
        },
        changed={
            "r": (0.35, lognormal(0.35, 0.4, math.log(2) / stats.norm.ppf(0.975))),
            "K": (1000, lognormal(1000, 900 / math.sqrt(1.25), sd_of(0.5))),
            "initial_depletion": (0.8, stats.beta(0.75 * 17.75, 0.25 * 17.75).logpdf(0.8)),
            "process_sd": None,
            "process_sd_inverse_gamma_variance": (
                0.0081,
                stats.invgamma(4, 0, 0.01).logpdf(0.0081),
            ),
            "observation_sd_lognormal": None,
            "observation_sd_half_normal": ((0.12, 0.2), stats.halfnorm(0, 0.3).logpdf([0.12, 0.2])),
            "q_flat": None,
            "q_uniform": (Case().variables()["q_flat"], math.log(0.0024 * 0.5)),
        },
    ),
    "uncertain catch": Case(
        {"catch_cv": 0.2},
        point=Point(catch=TRUE_CATCH),
        changed={"catch_error_normal": (ERRORS, stats.norm(0, sd_of(0.2)).logpdf(ERRORS))},
    ),
    "catch cv by year": Case(
        {"catch_cv": [0.3, 0, 0.3, 0, 0, 0, 0, 0.1]},
        point=Point(catch=[40 * math.exp(0.1), *CATCH[1:-1], 45 * math.exp(-0.2)]),
        changed={
            "catch_error_normal": (
                [0.1, -0.2],
                stats.norm(0, [sd_of(0.3), sd_of(0.1)]).logpdf([0.1, -0.2]),
            )
        },
    ),
    "under-reported and missing catch": Case(
        {"catch_cv": {2001: 0.4}, "catch_error": "under-reported"},
        reported=[40, 55, 0, 90, 120, np.nan, 60, 45],
        point=Point(catch=[40, 55 * math.exp(0.3), 0, 90, 120, 90 * math.exp(-0.1), 60, 45]),
        changed={
            "catch_error_half_normal": ([0.3], stats.halfnorm(0, sd_of(0.4)).logpdf(0.3)),
            "catch_error_normal": ([-0.1], stats.norm(0, sd_of(0.5)).logpdf(-0.1)),
        },
    ),
    "mid-year": Case({"timing": {"cpue": "mid"}}, point=Point(delay=(0.5, 0))),
    "times from the data, one after the last catch": Case(
        {"timing": 0.3},
        point=Point(
            series=(CPUE, FRACTIONAL),
            delay=(0.3, 0),
            biomass=[*BIOMASS, 660],
            catch=[*CATCH, 45 * math.exp(0.2)],
        ),
        changed={"catch_error_normal": ([0.2], stats.norm(0, sd_of(0.5)).logpdf(0.2))},
    ),
    "shared q and variance": Case(
        {"shared_q": [["cpue", "survey"]], "shared_observation_sd": [["survey", "cpue"]]},
        {"creep": 0.01},
        Point(q=(0.03, 0.03), sd=(0.7, 0.7), creep=(0.01, 0.01), creep_from=(2000, 2000)),
        changed={
            "q_flat": ([math.log(30) - LEVEL], 0),
            "observation_sd_lognormal": ([0.7], lognormal(0.7, 0.15, 0.7)),
        },
    ),
    "priors by series": Case(
        priors={
            "series": {
                "cpue": {"q": {"median": 0.002, "cv": 0.3}},
                "survey": {"q": 0.5, "observation_sd": 0.2},
            }
        },
        changed={
            "q_flat": None,
            "q_lognormal": ([0.0024], lognormal(0.0024, 0.002, sd_of(0.3))),
            "observation_sd_lognormal": ([0.12], lognormal(0.12, 0.15, 0.7)),
        },
    ),
    "creep and hyperstability": Case(
        priors={
            "series": {
                "cpue": {"creep": {"mean": 0.01, "sd": 0.02}, "hyperstability": 0.6},
                "survey": {"hyperstability": {"median": 1, "log_sd": 0.3}},
            }
        },
        point=Point(creep=(0.03, 0), power=(0.6, 1.2)),
        changed={
            "creep_normal": ([0.03], stats.norm(0.01, 0.02).logpdf(0.03)),
            "hyperstability_lognormal": ([1.2], lognormal(1.2, 1, 0.3)),
        },
    ),
    "student-t": Case({"observation_error": "student-t"}, point=Point(df=4)),
    "student-t with estimated df": Case(
        {"observation_error": "student-t"},
        {"observation_df": {"median": 5, "log_sd": 0.5}},
        Point(df=3),
        changed={"observation_df": (3, lognormal(3, 5, 0.5))},
    ),
    "ar1": Case(
        {"process_error": "ar1"},
        point=Point(rho=0.6),
        changed={"process_autocorrelation": (0.6, stats.beta(2, 2).logpdf(0.6))},
    ),
    "mean-unbiased": Case(
        {"mean_unbiased": True, "process_error": "ar1", "catch_cv": 0.2},
        {"process_autocorrelation": -0.3},
        Point(unbiased=True, rho=-0.3, catch=TRUE_CATCH),
        changed={
            "catch_error_normal": (
                ERRORS,
                stats.norm(-(sd_of(0.2) ** 2) / 2, sd_of(0.2)).logpdf(ERRORS),
            )
        },
    ),
    "f_msy and msy": Case(
        PT,
        {
            "shape": 3,
            "f_msy": {"natural_mortality": 0.2, "taxon": "bony fish", "cv": 0.3},
            "msy": {"median": 70, "cv": 0.5},
        },
        Point(m=3),
        changed={
            "r": None,
            "K": None,
            "f_msy": (0.35 / 3, lognormal(0.35 / 3, 0.87 * 0.2, sd_of(0.3))),
            "msy": (350 / 3**1.5, lognormal(350 / 3**1.5, 70, sd_of(0.5))),
        },
    ),
    "joint prior on f_msy and shape": Case(
        PT,
        {
            "f_msy": {"median": 0.2, "log_sd": 0.3},
            "shape": {"median": 1.1, "log_sd": 0.2, "f_msy_correlation": -0.9},
        },
        Point(m=1.4),
        changed={"r": None, "f_msy": (0.25, -math.log(0.25)), "shape": (1.4, -math.log(1.4))},
        more=stats.multivariate_normal(np.log([0.2, 1.1]), [[0.09, -0.054], [-0.054, 0.04]]).logpdf(
            np.log([0.25, 1.4])
        ),
    ),
    "shape by order": Case(
        PT,
        {"shape": {"order": "Gadiformes"}},
        Point(m=1.3),
        changed={"shape": (1.3, lognormal(1.3, 1.729, 0.937 / 1.729))},
    ),
    "status priors without an index": Case(
        priors={
            "depletion": {2002: {"median": 0.7, "log_sd": 0.2}},
            "b_over_bmsy": {2007: {"median": 0.9, "log_sd": 0.3}},
            "f_over_fmsy": {2004: {"median": 1.5, "log_sd": 0.4}},
        },
        point=Point(series=()),
        changed={"q_flat": None, "observation_sd_lognormal": None},
        more=stats.norm(np.log([0.7, 0.9, 1.5]), [0.2, 0.3, 0.4])
        .logpdf(np.log([0.8, 1.2, F_2004]))
        .sum(),
    ),
    "regime": Case(
        {"regime_year": 2004, "regime_change": "both"},
        {
            "depletion": {2002: {"median": 0.7, "log_sd": 0.2}},
            "f_over_fmsy": {2003: {"median": 1.5, "log_sd": 0.4}},
        },
        Point(old=(4, 2, 1.25)),
        changed={
            "r_ratio": (0.5, lognormal(0.5, 1, 0.5)),
            "K_ratio": (0.8, lognormal(0.8, 1, 0.5)),
        },
        more=stats.norm(np.log([0.7, 1.5]), [0.2, 0.4])
        .logpdf(np.log([800 / 1250, 90 / 840 / 0.35]))
        .sum(),
    ),
    "regime without process error": Case(
        {"regime_year": 2004, "regime_change": "K"},
        {"process_sd": 0, "K_ratio": 0.8},
        Point(process_sd=0, old=(4, 1, 1.25)),
        changed={"process_sd": None, "log_state": None},
    ),
}


def laid_out(case):
    """The case's layout, and its point in the unconstrained variables."""
    from bmsy.model.inputs import model_inputs
    from bmsy.model.layout import Layout
    from bmsy.spec.resolve import resolve

    stock, spec = case.assessment()
    layout = Layout(model_inputs(stock, resolve(stock, spec)[0]))
    return layout, layout.points({k: np.atleast_1d(v) for k, v in case.variables().items()})


def in_python(model, outputs):
    """PyTensor's own evaluation of a graph, with nothing to compile."""
    from pytensor.compile.mode import Mode

    mode = Mode(linker="py", optimizer=None)
    return model.compile_fn(outputs, inputs=model.value_vars, mode=mode, on_unused_input="ignore")


def model_point(model, case):
    point = {}
    for name, value in case.variables().items():
        variable = model.rvs_to_values[model[name]].name
        if variable.endswith("_log__"):
            value = np.log(value)
        elif variable.endswith("_logodds__"):
            value = np.log(value / (1 - value))
        point[variable] = value
    assert len(point) == len(model.value_vars)
    return point
