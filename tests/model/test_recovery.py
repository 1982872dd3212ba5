"""Each option recovers, from simulated data, what the plain model gets wrong.

"Right" is a truth inside the 99% interval, and "wrong" one outside the 95% interval. Each effect
is made large against the noise.
"""

import numpy as np
import pytest
import xarray as xr

import bmsy
from bmsy.sampling.verdict import judge

YEARS = np.arange(1980, 2020)
HARVEST = np.interp(YEARS, [1980, 1992, 1998, 2006, 2019], [0.02, 0.34, 0.34, 0.05, 0.25])
TRUE = {"r": 0.4, "K": 1000, "initial_depletion": 1, "process_sd": 0.03, "observation_sd": 0.03}
KNOWN = {"initial_depletion": 1, "K": {"median": 1000, "cv": 1}}
SEED = 1

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")]


def simulate(true=None, series=None, harvest=HARVEST, years=YEARS, **options):
    spec = bmsy.Spec(priors=TRUE | (true or {}), min_observation_sd=0, **options)
    return bmsy.simulate(spec, years=years, harvest_rate=harvest, series=series, seed=SEED)


def fit(stock, priors=None, **options):
    spec = bmsy.Spec(priors=KNOWN | (priors or {}), **{"min_observation_sd": 0.02} | options)
    # One short run: the effects dwarf Monte Carlo error, and R-hat is still checked.
    posterior = bmsy.fit(stock, spec, seed=SEED, draws=240).posterior
    assert judge({"biomass": posterior.biomass_next.values}, np.zeros(1)).r_hat < 1.1
    return posterior


def last(values):
    return values.isel(year=-1, missing_dims="ignore")


def inside(draws, truth, interval):
    lower, upper = np.quantile(last(draws), [(1 - interval) / 2, (1 + interval) / 2])
    return lower < last(truth).item() < upper


def assert_recovers(name, truth, plain, extended):
    assert not inside(plain[name], truth[name], 0.95), "the plain model is not wrong"
    assert inside(extended[name], truth[name], 0.99), "the option is not right"


def width(draws):
    return np.log(last(draws)).std().item()


def test_uncertain_catch():
    """Taken as exact, errors in the catch pass for process error."""
    stock, truth = simulate(catch_cv=0.5)
    assert_recovers("process_sd", truth, fit(stock), fit(stock, catch_cv=0.5))


def test_under_reported_catch():
    options = {"catch_cv": 0.5, "catch_error": "under-reported"}
    stock, truth = simulate(**options)
    assert (truth.catch >= stock.catch).all()
    assert_recovers("msy", truth, fit(stock), fit(stock, **options))


def test_missing_catch():
    stock, truth = simulate()
    gap = (YEARS >= 1990) & (YEARS < 1996)
    zeros, unknown = (
        bmsy.Stock(YEARS, np.where(gap, value, stock.catch), stock.series) for value in (0, np.nan)
    )
    estimated = fit(unknown)
    assert_recovers("process_sd", truth, fit(zeros), estimated)
    total = estimated.catch[..., gap].sum("year")
    assert inside(total, (truth.biomass * truth.harvest_rate)[gap].sum(), 0.99)


def test_time_within_the_year():
    """Dated to the start of the year, the index seems to fall before the catch is taken."""
    pulses = np.where(YEARS % 4 == 3, 0.5, 0.03)
    stock, truth = simulate(harvest=pulses, timing=0.75)
    assert_recovers("K", truth, fit(stock), fit(stock, timing=0.75))


def test_index_in_the_year_after_the_last_catch():
    stock, truth = simulate({"process_sd": 0.2}, {"survey": np.arange(1980, 2021)})
    (survey,) = stock.series
    cut = bmsy.Stock(YEARS, stock.catch, (bmsy.Series("survey", YEARS, survey.value[:-1]),))
    known = {"observation_sd": 0.03, "q": 1e-3}
    without, used = fit(cut, known), fit(stock, known)
    assert inside(used.biomass_next, truth.biomass_next, 0.99)
    assert width(used.biomass_next) < width(without.biomass_next) / 3


def test_shared_catchability():
    """Productivity fell between two periods of one survey. Separate q's hide the decline."""
    periods = {"early": YEARS[:15], "late": YEARS[30:]}
    regime = {"regime_year": 1996, "regime_change": "K"}
    stock, truth = simulate({"q": 0.01, "K": 400, "K_ratio": 0.4}, periods, 0.05, **regime)
    noisy = {"process_sd": 0.1}
    plain, shared = fit(stock, noisy), fit(stock, noisy, shared_q=[list(periods)])
    for each in (truth, plain, shared):
        each["decline"] = each.biomass.sel(year=2019) / each.biomass.sel(year=1990)
    assert_recovers("decline", truth, plain, shared)


def test_shared_variance():
    """One value cannot show how noisy a series is; its sister series can."""
    stock, truth = simulate({"observation_sd": 0.7}, {"long": YEARS, "short": YEARS[-1:]})
    prior = {"observation_sd": {"median": 0.15, "log_sd": 0.5}, "process_sd": 0.03}
    plain, shared = fit(stock, prior), fit(stock, prior, shared_observation_sd=[["long", "short"]])
    # What 40 values can show is the spread that they happen to have.
    truth["observation_sd"][:] = np.log(stock.series[0].value / truth.biomass.values).std()
    short = (each.sel(series="short") for each in (truth, plain, shared))
    assert_recovers("observation_sd", *short)


@pytest.mark.parametrize("q", [1.0, {"median": 1, "cv": 0.1}])
def test_survey_of_absolute_biomass(q):
    """A lightly fished stock shows nothing of its size, so the plain model follows K's prior."""
    stock, truth = simulate({"q": 1.0}, harvest=0.002)
    vague = {"K": {"median": 100, "log_sd": 0.5}}
    extended = fit(stock, vague | {"series": {"index": {"q": q}}})
    assert_recovers("K", truth, fit(stock, vague), extended)


@pytest.mark.parametrize("creep", [0.03, {"mean": 0, "sd": 0.03}])
def test_catchability_creep(creep):
    stock, truth = simulate({"creep": 0.03})
    assert_recovers("depletion", truth, fit(stock), fit(stock, {"creep": creep}))


@pytest.mark.parametrize("power", [0.4, {"median": 1, "log_sd": 0.6}])
def test_hyperstability(power):
    stock, truth = simulate({"hyperstability": 0.4, "observation_sd": 0.02})
    assert_recovers("depletion", truth, fit(stock), fit(stock, {"hyperstability": power}))


def test_student_t():
    stock, truth = simulate()
    (index,) = stock.series
    spoilt = bmsy.Series("index", YEARS, index.value * np.where(YEARS == 2019, 3, 1))
    stock, known = (
        bmsy.Stock(YEARS, stock.catch, (spoilt,)),
        {"observation_sd": 0.03, "process_sd": 0.03},
    )
    robust = fit(stock, known, observation_error="student-t")
    assert_recovers("b_over_bmsy", truth, fit(stock, known), robust)


def test_ar1():
    """The plain model takes each year's deviation for new, and so cannot foresee the next."""
    years = np.arange(1900, 2020)
    true = {"process_sd": 0.15, "process_autocorrelation": 0.8, "observation_sd": 0.02}
    stock, truth = simulate(true, years=years, harvest=0.1, process_error="ar1")
    known = {"r": 0.4, "K": 1000, "observation_sd": 0.02, "q": 1e-3}
    plain, ar1 = (
        fit(stock, known, min_observation_sd=0, process_error=e) for e in ("independent", "ar1")
    )
    deviations = truth.process_deviation
    realised = xr.corr(deviations, deviations.shift(year=1))
    assert inside(ar1.process_autocorrelation, realised, 0.99)
    assert width(ar1.biomass_next) < 0.85 * width(plain.biomass_next)


def test_mean_unbiased():
    """An absolute survey that is right on average has its median too low."""
    surveys = {f"survey {i}": YEARS for i in range(3)}
    known = {"q": 1.0, "observation_sd": 0.9}
    stock, truth = simulate(known, surveys, 0.1, mean_unbiased=True)
    known |= {"process_sd": 0.03}
    assert_recovers("biomass", truth, fit(stock, known), fit(stock, known, mean_unbiased=True))


def test_prior_on_f_msy():
    """A prior on r meant for Schaefer's curve doubles F_MSY under Fox's."""
    stock, truth = simulate({"r": 0.2, "observation_sd": 0.4}, harvest=0.02, production="fox")
    from_m = {"natural_mortality": 0.2 / 0.87, "taxon": "bony fish", "cv": 0.15}
    plain = fit(stock, {"r": {"median": 0.4, "cv": 0.15}}, production="fox")
    assert_recovers("f_msy", truth, plain, fit(stock, {"f_msy": from_m}, production="fox"))


def test_prior_on_msy():
    stock, truth = simulate({"observation_sd": 0.4}, harvest=0.002)
    informed = fit(stock, {"K": None, "msy": {"median": 100, "cv": 0.3}})
    assert_recovers("msy", truth, fit(stock, {"K": None}), informed)


@pytest.mark.parametrize("quantity", ["depletion", "b_over_bmsy", "f_over_fmsy"])
def test_prior_on_status(quantity):
    """Three years of index cannot correct a prior on K that is too large; known status can."""
    stock, truth = simulate(series={"index": YEARS[:3]}, harvest=np.linspace(0.02, 0.35, 40))
    large = {
        "K": {"median": 8000, "log_sd": 0.7},
        "r": {"median": 0.4, "cv": 0.2},
        "process_sd": 0.03,
    }
    status = {quantity: {2019: {"median": last(truth[quantity]).item(), "cv": 0.1}}}
    catch_only = bmsy.Stock(YEARS, stock.catch)
    assert_recovers("msy", truth, fit(stock, large), fit(catch_only, large | status))


@pytest.mark.parametrize("change", ["r", "K"])
def test_change_of_regime(change):
    options = {"regime_year": 2000, "regime_change": change}
    harvest = np.interp(
        YEARS, [1980, 1988, 1995, 2003, 2010, 2019], [0.02, 0.5, 0.03, 0.25, 0.02, 0.2]
    )
    stock, truth = simulate({f"{change}_ratio": 0.4}, harvest=harvest, **options)
    extended = fit(stock, **options)
    assert_recovers({"r": "msy", "K": "K"}[change], truth, fit(stock), extended)
    assert inside(extended.msy_before, truth.msy_before, 0.99)
