"""The influence of priors, and the checks on the estimates themselves."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import bmsy
from bmsy.diagnostics import prior_influence


@pytest.mark.parametrize(
    ("prior", "variable", "power"),
    [
        (bmsy.LogNormal(median=3, log_sd=0.4), stats.lognorm(0.4, scale=3), 1),
        (bmsy.Beta(alpha=5, beta=2), stats.beta(5, 2), 1),
        (bmsy.HalfNormal(scale=0.3), stats.halfnorm(scale=0.3), 1),
        (bmsy.InverseGammaVariance(shape=4, scale=2), stats.invgamma(4, scale=2), 0.5),
    ],
)
def test_moments_on_the_log_scale_match_integration(prior, variable, power):
    mean = variable.expect(lambda x: power * np.log(x))
    variance = variable.expect(lambda x: (power * np.log(x) - mean) ** 2)
    assert prior_influence._log_moments(prior) == approx((mean, variance), rel=1e-5)


def test_a_tight_prior_on_f_msy_is_kept_whatever_the_shape_and_is_reported(fox):
    found = bmsy.diagnose(fox, refits=False)
    row = found["prior_contraction"].details.set_index("parameter").loc["f_msy"]
    assert row["variance_ratio"] == approx(np.log(fox.posterior["f_msy"]).var().item() / 0.05**2)
    assert fox.summary().loc["f_msy", "median"] == approx(0.3, rel=0.05)
    assert "F_MSY" in found["prior_contraction"].message


def with_draws(fit, **draws):
    tree = fit._tree.copy()
    tree["posterior"] = fit.posterior.assign(draws)
    return bmsy.Fit(tree)


def test_an_index_that_says_nothing_leaves_the_status_to_the_priors(checked):
    years = np.arange(2000, 2008)
    vague = bmsy.Series("A", years, np.arange(1.0, 9), se=np.full(8, 5.0))
    spec = bmsy.Spec(priors=bmsy.Priors(K=bmsy.LogNormal(median=1000, cv=0.3)))
    fit = bmsy.fit(bmsy.Stock(years, np.full(8, 20.0), (vague,)), spec, seed=1)
    found = bmsy.diagnose(fit, refits=False)
    assert found["status_source"].message.startswith("The status comes from the priors")
    assert found["prior_contraction"].details["variance_ratio"].tolist() == approx(
        [1] * 5, abs=0.15
    )
    assert checked["status_source"].status == "pass"


@pytest.mark.parametrize(("share", "status"), [(0.95, "flag"), (0.01, "pass")])
def test_sensitivity_matches_the_closed_form_for_a_normal_posterior(albacore, share, status):
    """The prior on K supplies `share` of the precision of ln K, and MSY goes as K."""
    z = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    K = albacore.posterior["K"].copy(
        data=250 * np.exp(np.sqrt(np.log(2) * share) * z).reshape(4, -1)
    )
    found = prior_influence.sensitivity(with_draws(albacore, K=K, msy=K / 10))
    # The cumulative Jensen-Shannon distance to the normal whose prior has the power 1.01.
    x = np.linspace(z.min(), z.max(), 2001)
    p, q = stats.norm.cdf(x), stats.norm.cdf(x * np.sqrt(1 + 0.01 * share))
    divergence = p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))
    expected = np.sqrt(divergence.sum() / (p + q).sum()) / np.log2(1.01)
    assert found.details.set_index("prior").loc["K", "msy"] == approx(expected, rel=0.03)
    assert ("K (" in found.message) == (status == "flag")


def test_the_change_in_an_estimate_matches_the_closed_form():
    """A normal prior gives a tenth of the precision, and lies 3 posterior sd below the mean."""
    z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    found = prior_influence._change(0.2 * z, -0.1 * (z + 3) ** 2 / 2)

    def mean(power):
        return 0.2 * -0.3 * (power - 1) / (1 + 0.1 * (power - 1))

    assert np.log1p(found) == approx((mean(1) - mean(1.001)) / np.log2(1.001), rel=0.005)


def judged(change, most=0.16):
    rows = [("r", 0.03, 0.02), ("K", 0.04, 0.15), ("all priors", 0.08, most)]
    table = pd.DataFrame(rows, columns=["prior", "b_over_bmsy", "msy"])
    changes = {"b_over_bmsy_change": change, "msy_change": change}
    return prior_influence.judge_sensitivity(table.assign(**changes), str)


def test_a_prior_is_named_only_for_the_quantities_that_it_moves():
    assert judged(0.5).message.startswith(
        "B/B_MSY is sensitive to the priors together (0.08). "
        "MSY is sensitive to the prior on K (0.15)."
    )


def test_a_sensitivity_that_changes_no_answer_is_reported_and_not_flagged():
    assert (judged(0.5).status, judged(0.1).status) == ("flag", "report only")
    assert judged(0.1, most=0.3).status == "flag"


def test_a_prior_on_k_that_is_four_times_too_large_is_flagged(albacore, checked):
    priors = albacore.spec.priors.replace(K=bmsy.LogNormal(median=1000, log_sd=0.1))
    fit = bmsy.fit(albacore.stock, albacore.spec.replace(priors=priors))
    assert prior_influence.sensitivity(fit).status == "flag"
    assert checked["prior_sensitivity"].status == "report only"


def test_a_uniform_prior_on_q_counts_as_a_prior(albacore):
    tree = albacore._tree.copy()
    tree.attrs["specification"] = tree.attrs["specification"].replace('"flat"', '"uniform"')
    assert "q" not in prior_influence.log_priors(albacore)
    log_q = np.log(albacore.posterior["q"].values).ravel()
    assert prior_influence.log_priors(bmsy.Fit(tree))["q"] == approx(log_q)


def test_an_extreme_curve_and_a_wide_interval_are_flagged(albacore, checked):
    draws = albacore.posterior
    # The ratio of the limits of F/F_MSY is about 3, and so about 27 for its cube.
    changed = with_draws(albacore, b_msy=0.05 * draws["K"], f_over_fmsy=draws["f_over_fmsy"] ** 3)
    found = bmsy.diagnose(changed, refits=False)
    for name in ("production_curve", "width"):
        assert (checked[name].status, found[name].status) == ("pass", "flag")
