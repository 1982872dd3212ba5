"""The correlation of F_MSY and the shape holds wherever their prior is used."""

import numpy as np
import pytest
from life_cases import KOB, PT, SHARK, spec_of
from scipy import stats

import bmsy
from bmsy.diagnostics.draws import points_of
from bmsy.diagnostics.linear import Linearisation
from bmsy.diagnostics.prior_influence import log_priors
from bmsy.report.repeat import life_history_remarks, repeat_files
from bmsy.spec.toml import spec_from_toml

MEDIANS, SDS, RHO = np.array([0.12, 0.9]), np.array([0.3, 0.2]), -0.9
JOINT = {
    "f_msy": {"median": 0.12, "log_sd": 0.3},
    "shape": {"median": 0.9, "log_sd": 0.2, "f_msy_correlation": RHO},
}
NORMAL = stats.multivariate_normal(np.log(MEDIANS), np.outer(SDS, SDS) * [[1, RHO], [RHO, 1]])
YEARS = np.arange(1980, 2020)
KNOWN = {"K": 1000, "initial_depletion": 1, "process_sd": 0.03, "observation_sd": 0.1}


def logs(draws):
    r, shape = (np.ravel(draws[name]) for name in ("r", "shape"))
    return np.log([r / shape, shape])


def assert_is_the_prior(sample, n=None):
    """Within four standard errors, for `n` independent draws."""
    error = 4 / np.sqrt(n or sample.shape[1])
    assert (sample.mean(axis=1) - np.log(MEDIANS)) / SDS == pytest.approx([0, 0], abs=error)
    assert sample.std(axis=1) == pytest.approx(SDS, rel=error / np.sqrt(2))
    assert np.corrcoef(sample)[0, 1] == pytest.approx(RHO, abs=error * (1 - RHO**2))


@pytest.fixture(scope="module")
def uninformed():
    """The mode for a stock that is hardly fished, with an index too noisy to say anything."""
    spec = bmsy.Spec(priors=JOINT | KNOWN | {"observation_sd": 30, "q": 1}, **PT)
    stock = bmsy.Stock(YEARS[:8], np.full(8, 2.0), (bmsy.Series("index", YEARS[:8], [1e3] * 8),))
    return bmsy.fit(stock, spec, method="mode", seed=1)


def test_the_mode_and_the_prior_group(uninformed):
    assert_is_the_prior(logs(uninformed.posterior))
    assert_is_the_prior(logs(uninformed.draws["prior"]))


def test_the_prior_check(uninformed):
    """r is F_MSY times the shape, so the correlation sets its spread."""
    r = bmsy.prior_predictive(uninformed.stock, uninformed.spec).summary.loc["r"]
    assert np.log(r["upper"] / r["lower"]) / 3.92 == pytest.approx(
        NORMAL.cov.sum() ** 0.5, rel=0.04
    )


def test_simulation():
    spec = bmsy.Spec(priors=JOINT | KNOWN, **PT)
    truths = [bmsy.simulate(spec, years=YEARS[:5], catch=1, seed=i)[1] for i in range(40)]
    assert_is_the_prior(np.hstack([logs(each) for each in truths]))


def test_prior_influence_scales_the_two_as_one(uninformed):
    densities = log_priors(uninformed)
    assert list(densities) == ["f_msy_and_shape"]
    assert densities["f_msy_and_shape"] == pytest.approx(
        NORMAL.logpdf(logs(uninformed.posterior).T)
    )


def test_the_linearised_model():
    """A stock recovers from half of K in one step, so its index varies as its growth does."""
    priors = (
        JOINT | KNOWN | {"initial_depletion": 0.5, "process_sd": 0, "observation_sd": 30, "q": 1}
    )
    stock = bmsy.Stock(YEARS[:5], np.full(5, 2.0), (bmsy.Series("index", YEARS[1:5], [600] * 4),))
    fit = bmsy.fit(stock, bmsy.Spec(priors=priors, **PT), method="mode", seed=1)
    f_msy, m = np.exp(NORMAL.rvs(20_000, random_state=1)).T
    growth = np.log1p(f_msy * m * (1 - 0.5 ** (m - 1)) / (m - 1))
    loadings = Linearisation(points_of(fit)).model().loadings
    assert np.linalg.norm(loadings[0]) == pytest.approx(growth.std(), rel=0.05)


@pytest.mark.slow
def test_a_saved_fit_keeps_the_prior_and_its_origin(tmp_path):
    stock, spec = bmsy.read_assessment("hake")[0], spec_of(KOB, **PT)
    pasted = spec_from_toml(
        f'[model]\nproduction = "pella-tomlinson"\n{bmsy.life_history_prior(spec).toml}'
    )
    fit, again = (bmsy.fit(stock, each, method="mode", seed=1) for each in (spec, pasted))
    assert fit.spec == again.spec and fit.posterior.equals(again.posterior)
    assert "f_msy_correlation = -0.933" in repeat_files(fit)["assessment.toml"]
    fit.save(tmp_path / "fit.nc")
    saved = bmsy.load(tmp_path / "fit.nc")
    table = saved.priors()
    assert table.loc["shape", "prior"].endswith("correlation with F_MSY -0.933")
    assert table.loc["shape", "origin"] == "life history (exploitable biomass)"
    assert table.loc["life_history[steepness]", "prior"] == "0.8 (CV 0.15)"
    assert "life_history" in [each.code for each in saved.findings]
    _, *table = life_history_remarks(saved, {"the same": fit, "pasted": again})
    assert spec_from_toml("\n".join(table)).priors.life_history == spec.priors.life_history


def inside(draws, truth, share):
    lower, upper = np.quantile(draws, [(1 - share) / 2, (1 + share) / 2])
    return lower < truth < upper


@pytest.mark.slow
def test_the_correlation_recovers_the_shape_from_f_msy():
    """A stock held near B_MSY shows its F_MSY, and only the correlation then shows its shape."""
    true = {"f_msy": 0.12 * np.exp(2.6 * 0.3), "shape": 0.9 * np.exp(2.6 * RHO * 0.2)}
    known = KNOWN | {"initial_depletion": 0.27, "q": 1e-3, "K": None, "observation_sd": 0.05}
    spec = bmsy.Spec(priors=known | true | {"K": 1000}, **PT)
    stock, _ = bmsy.simulate(spec, years=YEARS, harvest_rate=true["f_msy"], seed=1)
    known |= {"K": {"median": 1000, "cv": 0.5}, "initial_depletion": {"median": 0.27, "cv": 0.5}}
    apart = JOINT | {"shape": {"median": 0.9, "log_sd": 0.2}}
    joint, independent = (
        bmsy.fit(stock, bmsy.Spec(priors=known | each, **PT), seed=1).posterior
        for each in (JOINT, apart)
    )
    assert all(inside(joint[name], value, 0.99) for name, value in true.items())
    assert not inside(independent["shape"], true["shape"], 0.95)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("priors", "true", "name"),
    [
        ({"life_history": KOB}, {"f_msy": 0.1085, "shape": 0.922}, "f_msy"),
        ({"life_history": SHARK}, {"f_msy": 0.0393, "shape": 1.478}, "f_msy"),
        ({"shape": {"order": "Clupeiformes"}}, {"r": 0.2, "shape": 0.599}, "shape"),
    ],
    ids=["fish", "shark", "order"],
)
def test_recovery_where_the_data_say_little(priors, true, name):
    spec = bmsy.Spec(priors=KNOWN | true, **PT)
    stock, _ = bmsy.simulate(spec, years=YEARS, harvest_rate=0.002, seed=1)
    plain, informed = (
        bmsy.fit(stock, bmsy.Spec(priors=KNOWN | each, **PT), method="mode", seed=1).posterior[name]
        for each in ({}, priors)
    )
    errors = [np.sqrt((np.log(each / true[name]) ** 2).mean()) for each in (plain, informed)]
    assert inside(informed, true[name], 0.99)
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.slow
def test_the_report_and_the_checks_show_the_joint_prior(tmp_path):
    fit = bmsy.fit(bmsy.read_assessment("hake")[0], spec_of(KOB, **PT), seed=1)
    checks = bmsy.diagnose(fit, peels=1)
    assert "f_msy_and_shape" in checks["prior_sensitivity"].details["prior"].tolist()
    bmsy.write_report(fit, tmp_path / "report.html", checks)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "#   [priors.life_history]" in page
    assert all(words in page for words in ("-0.933", "(exploitable biomass)", "Life history, k"))
