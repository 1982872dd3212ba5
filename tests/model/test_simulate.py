import numpy as np
import pytest
from scipy import stats

import bmsy

TRUE = {"r": 0.4, "K": 1000, "initial_depletion": 1, "process_sd": 0, "observation_sd": 0.2, "q": 2}
LONG = np.arange(1, 4001)


def simulate(priors=None, years=LONG, **options):
    spec = bmsy.Spec(priors=TRUE | (priors or {}), min_observation_sd=0, **options)
    return bmsy.simulate(spec, years=years, harvest_rate=0.1, seed=1)


def errors(stock, truth):
    return stock.series[0].value / (2 * truth.biomass.values)


def test_a_constant_rate_settles_at_each_regimes_equilibrium():
    ratios = {"r_ratio": 0.5, "K_ratio": 0.8}
    stock, truth = simulate(ratios, np.arange(300), regime_year=100, regime_change="both")
    assert truth.biomass.sel(year=[99, 299]).values == pytest.approx([1250 * (1 - 0.1 / 0.8), 750])
    assert stock.catch[-1] == pytest.approx(75)


def test_errors_are_median_unbiased_unless_asked():
    noisy = {"process_sd": 0.3, "observation_sd": 0.5, "r": 0.6}
    for unbiased, centre in ((False, np.median), (True, np.mean)):
        stock, truth = simulate(noisy, mean_unbiased=unbiased, catch_cv=0.5)
        for ratio in (
            errors(stock, truth),
            np.exp(truth.process_deviation),
            truth.catch / stock.catch,
        ):
            assert centre(ratio) == pytest.approx(1, abs=0.03)


def test_ar1_deviations_have_their_correlation_and_marginal_sd():
    _, truth = simulate({"process_sd": 0.1, "process_autocorrelation": 0.7}, process_error="ar1")
    e = truth.process_deviation.values
    assert np.corrcoef(e[1:], e[:-1])[0, 1] == pytest.approx(0.7, abs=0.04)
    assert e.std() == pytest.approx(0.1, rel=0.07)


def test_student_t_errors():
    residuals = np.log(errors(*simulate(observation_error="student-t"))) / 0.2
    assert stats.kstest(residuals, stats.t(4).cdf).pvalue > 0.001
    assert stats.kstest(residuals, stats.norm.cdf).pvalue < 0.001


def test_a_prior_on_status_weighs_the_stocks_drawn():
    """Two normals on the log scale, with equal sds, multiply to one halfway between them."""
    start, status = {"median": 0.8, "log_sd": 0.4}, {2000: {"median": 0.45, "log_sd": 0.4}}
    spec = bmsy.Spec(priors=TRUE | {"initial_depletion": start, "depletion": status})
    truths = [bmsy.simulate(spec, years=[2000, 2001], catch=1, seed=i)[1] for i in range(100)]
    drawn = np.log([truth.depletion[0].item() for truth in truths])
    assert stats.kstest(drawn, stats.norm(np.log(0.6), 0.4 / 2**0.5).cdf).pvalue > 0.001


def test_a_catch_that_the_stock_cannot_yield_is_cut():
    stock, _ = bmsy.simulate(bmsy.Spec(priors=TRUE), years=range(2000, 2003), catch=5000)
    assert stock.catch[0] == pytest.approx(900)


@pytest.mark.parametrize(
    ("priors", "given", "message"),
    [
        (TRUE, {}, "either catch or harvest_rate"),
        (TRUE, {"catch": [1, 2]}, "one a year"),
        (TRUE, {"catch": [1, np.nan, 2]}, "every year"),
        ({}, {"catch": 1}, "Give K or msy"),
    ],
)
def test_bad_input(priors, given, message):
    with pytest.raises(bmsy.InputError, match=message):
        bmsy.simulate(bmsy.Spec(priors=priors), years=range(2000, 2003), **given)
