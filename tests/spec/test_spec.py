import math

import numpy as np
import pytest
from model_cases import CASES
from scipy import stats

import bmsy
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_from_toml, spec_to_toml

STOCK = CASES["schaefer"].assessment()[0]


def lognormal(prior):
    mu, sigma = prior.parameters
    return stats.lognorm(sigma, scale=math.exp(mu))


def test_a_lognormal_has_the_scale_that_it_names():
    by_mean = lognormal(bmsy.LogNormal(mean=300, cv=0.8))
    assert (by_mean.mean(), by_mean.std()) == pytest.approx((300, 240))
    by_median = lognormal(bmsy.LogNormal(median=300, log_sd=0.8))
    assert by_median.ppf([0.5, stats.norm.cdf(1)]) == pytest.approx([300, 300 * math.exp(0.8)])
    assert lognormal(bmsy.LogNormal(lower=2, upper=9)).interval(0.95) == pytest.approx((2, 9))
    assert lognormal(bmsy.LogNormal(resilience="Very.low")).interval(0.95) == pytest.approx(
        (0.015, 0.1)
    )
    shark = bmsy.LogNormal(natural_mortality=0.1, taxon="shark or ray", cv=0.3)
    assert lognormal(shark).median() == pytest.approx(0.041)


def test_a_beta_has_its_mean_and_cv():
    prior = stats.beta(*bmsy.Beta(mean=0.8, cv=0.1).parameters)
    assert (prior.mean(), prior.std()) == pytest.approx((0.8, 0.08))


@pytest.mark.parametrize("name", CASES)
def test_resolved_specification_survives_toml_and_is_final(name):
    stock, spec = CASES[name].assessment()
    resolved, _ = resolve(stock, spec)
    assert spec_from_toml(spec_to_toml(resolved)) == resolved
    assert resolve(stock, resolved) == (resolved, {})


def test_priors_from_the_data_file_yield_to_the_users():
    suggested = {"r": {"resilience": "low"}, "initial_depletion": {"lower": 0.5, "upper": 0.9}}
    stock = bmsy.Stock(STOCK.years, STOCK.catch, STOCK.series, suggested_priors=suggested)
    spec, origins = resolve(stock, bmsy.Spec(priors={"f_msy": 0.1}))
    assert spec.priors.r is None
    assert spec.priors.initial_depletion == bmsy.LogNormal(lower=0.5, upper=0.9)
    assert (origins["initial_depletion"], origins["K"]) == ("data file", "default")


def test_specifications_are_frozen_and_take_numpy_numbers():
    spec = bmsy.Spec(
        catch_cv=np.full(8, 0.1), priors={"K": np.int64(900)}, sampling={"seed": np.int64(3)}
    )
    assert (spec.catch_cv, spec.priors.K, spec.sampling.seed) == ((0.1,) * 8, 900, 3)
    assert bmsy.LogNormal(median=np.int64(5), cv=np.float32(0.5)).median == 5
    with pytest.raises(ValueError, match="frozen"):
        spec.production = "fox"


RANGE = {"lower": 0.2, "upper": 0.6}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prodution": "fox"}, "Did you mean 'production'"),
        ({"production": "shaefer"}, "Did you mean 'schaefer'"),
        ({"priors": {"k": 3}}, "Did you mean 'K'"),
        ({"priors": {"r": {"median": 0.3, "logsd": 1}}}, "priors.*r: .*Did you mean 'log_sd'"),
        ({"priors": {"r": {"median": 0.3}}}, "Give median or mean with cv or log_sd"),
        ({"priors": {"r": {"median": 0.3, "sd": 0.1}}}, "does not name its scale"),
        ({"priors": {"r": {"mean": 0.3, "sd": 0.1}}}, "normal prior does not suit"),
        ({"priors": {"r": {"median": -1, "cv": 1}}}, "greater than 0"),
        ({"priors": {"r": {"lower": 0.8, "upper": 0.2}}}, "must be below upper"),
        ({"priors": {"r": [0.3, 0.5]}}, "is not a prior"),
        ({"priors": {"r": True}}, "is not a prior"),
        ({"priors": {"r": math.nan}}, "is not a prior"),
        ({"priors": {"K": 0}}, "above 0"),
        ({"priors": {"K": {"resilience": "low"}}}, "for r only"),
        ({"priors": {"initial_depletion": {"beta": {"mean": 0.9, "cv": 0.5}}}}, "cv below 0.333"),
        ({"priors": {"creep": 2}}, "0.02 for 2%"),
        ({"priors": {"r": 0.3, "f_msy": 0.1}}, "one of the two"),
        ({"priors": {"shape": 1.2}}, "pella-tomlinson"),
        ({"priors": {"observation_df": 3}}, "student-t"),
        ({"priors": {"r_ratio": 0.5}}, "regime_change"),
        ({"regime_year": 2003}, "needs both"),
        ({"regime_year": 2000, "regime_change": "r"}, "from 2001 to 2007"),
        ({"process_error": "ar1", "priors": {"process_sd": 0}}, "no process error"),
        ({"mean_unbiased": True, "observation_error": "student-t"}, "has no mean"),
        ({"catch_error": "under-reported"}, "needs catch_cv"),
        ({"catch_error": "under-reported", "catch_cv": {2001: 0}}, "needs catch_cv"),
        ({"catch_cv": [0.1, 0.2]}, "2 values for the 8 years"),
        ({"catch_cv": [0.1, -0.2]}, "greater than or equal to 0"),
        ({"catch_cv": {1990: 0.1}}, "1990 is not a catch year"),
        ({"timing": "middle"}, "Did you mean 'mid'"),
        ({"timing": {"cpue": 6}}, "less than 1"),
        ({"timing": {"CPUE": 0.5}}, "Did you mean 'cpue'"),
        ({"shared_q": ["cpue", "survey"]}, r"list of groups"),
        ({"shared_q": [["cpue", "survey"], ["cpue"]]}, "listed twice"),
        (
            {"shared_q": [["cpue", "survey"]], "priors": {"series": {"cpue": {"q": 1}}}},
            "different priors",
        ),
        ({"min_observation_sd": 0, "priors": {"observation_sd": 0}}, "no observation error"),
        ({"priors": {"depletion": {2030: RANGE}}}, "2030 is not a catch year"),
        ({"priors": {"f_over_fmsy": {2002: RANGE}}}, "catch in 2002 is 0"),
        ({"sampling": {"draws": 0}}, "draws"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(settings, message):
    with pytest.raises(bmsy.InputError, match=message):
        resolve(STOCK, bmsy.Spec(**settings))


def test_no_index_needs_a_prior_on_status():
    with pytest.raises(bmsy.InputError, match="prior on status"):
        resolve(bmsy.Stock(STOCK.years, STOCK.catch), bmsy.Spec())
